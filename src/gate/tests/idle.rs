//! A controller that is done, an output that goes quiet, and a gate that is paused.

use super::*;

struct Base {
    rig: Rig,
    /// What odometry reads, forward and turning.
    speed: (f64, f64),
    range: Option<f64>,
}

fn binding(output: &str) -> String {
    let text = Binding::load("twist_range").unwrap().text.unwrap();
    text.replace("\noutput:\n", &format!("\noutput:\n  {output}\n"))
}

impl Base {
    fn with(output: &str, options: Options) -> Base {
        let rig = Rig::with("mobile_robot", Some(&binding(output)), options);
        Base { rig, speed: (0.0, 0.0), range: Some(5.0) }
    }

    fn new(output: &str) -> Base {
        Base::with(output, Options::default())
    }

    /// Runs at 20 Hz, with a command for each step if there is one.
    fn run(&mut self, seconds: f64, command: Option<(f64, f64)>) {
        for _ in 0..(seconds * 20.0).round() as usize {
            let (v, w) = self.speed;
            self.rig.publish(0, &[("twist.twist.linear.x", &v), ("twist.twist.angular.z", &w)]);
            if let Some(range) = self.range {
                self.rig.publish(1, &[("range", &range), ("max_range", &20)]);
            }
            if let Some((v, w)) = command {
                self.rig.command(&[("linear.x", &v), ("angular.z", &w)]);
            }
            self.rig.wait(0.05);
        }
    }

    /// How many messages go out in that time with the controller silent.
    fn sends_in(&mut self, seconds: f64) -> usize {
        let before = self.rig.sent.len();
        self.run(seconds, None);
        self.rig.sent.len() - before
    }

    fn is_idle(&mut self) -> bool {
        self.rig.gate.status().idle
    }

    fn fallbacks(&self) -> usize {
        self.rig.times(Kind::Fallback).len()
    }
}

#[test]
fn a_base_between_goals_is_idle_and_is_still_sent_its_stop() {
    for shadow in [false, true] {
        let mut base = Base::with("", Options { shadow, ..Options::default() });
        base.run(3.0, None);
        assert!(base.is_idle());
        base.speed.0 = 0.5;
        base.run(1.0, Some((0.5, 0.0)));
        assert!(!base.is_idle());
        base.run(0.05, Some((0.0, -0.0)));
        // It is still braking when the timeout comes.
        base.speed.0 = 0.1;
        base.run(1.0, None);
        base.speed.0 = 0.01;
        assert_eq!(base.sends_in(5.0), if shadow { 0 } else { 50 });
        assert!(base.is_idle() && base.fallbacks() == 0);
        assert_eq!(base.rig.gate.status().counts[Kind::Fallback as usize], 0);
    }
}

#[test]
fn a_controller_that_dies_on_the_move_is_a_fault_until_the_base_is_at_rest() {
    for speed in [(0.5, 0.0), (0.0, 0.5)] {
        let mut base = Base::new("quiet_after: 1");
        base.speed = speed;
        base.run(1.0, Some(speed));
        assert!(base.sends_in(4.0) >= 39);
        assert!(!base.is_idle() && base.fallbacks() >= 35);
        assert_eq!((base.rig.out("linear.x"), base.rig.out("angular.z")), (0.0, 0.0));
        base.speed = (0.0, 0.0);
        assert!(base.sends_in(0.8) == 8 && base.is_idle());
    }
}

#[test]
fn stopping_a_creep_that_odometry_cannot_see_is_an_intervention() {
    let mut base = Base::new("");
    base.run(1.0, Some((0.01, 0.0)));
    base.run(2.0, None);
    assert!(base.is_idle() && base.fallbacks() == 1);
}

#[test]
fn a_base_that_rolls_on_a_lost_sensor_and_a_babbling_controller_are_not_idle() {
    let faults: [fn(&mut Base); 3] = [
        |base| {
            base.speed.0 = 0.1;
            base.run(2.5, None);
        },
        |base| {
            base.range = None;
            base.run(1.0, None);
        },
        |base| base.run(1.0, Some((f64::NAN, 0.0))),
    ];
    for fault in faults {
        let mut base = Base::new("");
        base.run(1.0, None);
        assert!(base.is_idle());
        fault(&mut base);
        assert!(!base.is_idle() && base.fallbacks() > 0);
    }
}

#[test]
fn a_quiet_output_leaves_the_base_to_others_until_a_command_or_a_fault() {
    let mut base = Base::new("quiet_after: 1");
    base.run(1.0, Some((0.1, 0.0)));
    base.run(0.05, Some((0.0, 0.0)));
    assert!(base.sends_in(0.9) >= 8);
    base.run(0.1, None);
    base.speed.0 = 0.6;
    assert_eq!(base.sends_in(5.0), 0);
    assert!(base.is_idle() && base.rig.gate.status().broken_assumptions == 0);

    base.speed.0 = 0.0;
    base.run(0.05, Some((0.2, 0.0)));
    assert_eq!(base.rig.out("linear.x"), 0.2);
    base.run(3.0, None);
    assert_eq!(base.sends_in(1.0), 0);
    base.range = None;
    assert!(base.sends_in(3.0) >= 24 && !base.is_idle());
}

#[test]
fn quiet_after_says_what_it_needs() {
    let text = TWIST.replace("topic: out,", "topic: out, quiet_after: 1,");
    let error = build(CART, Some(&text), Options::default()).err().unwrap().to_string();
    assert!(error.contains("`quiet_after` needs a topic of the type Odometry"), "{error}");
    assert!(build("mobile_robot", Some(&binding("quiet_after: 0")), Options::default()).is_err());
}

#[test]
fn an_old_journal_keeps_its_fallbacks() {
    let mut base = Base::with("", Options { never_idle: true, ..Options::default() });
    base.run(1.0, None);
    assert!(!base.is_idle() && base.fallbacks() > 0);
}

#[test]
fn a_paused_gate_sends_one_stop_and_then_nothing_until_it_resumes() {
    for shadow in [false, true] {
        let mut base = Base::with("", Options { shadow, ..Options::default() });
        base.rig.call(Input::Pause);
        let drive = |base: &mut Base| {
            for _ in 0..20 {
                base.rig.publish(2, &[("linear.x", &0.1)]);
                base.run(0.05, None);
            }
        };
        drive(&mut base);
        assert!(base.rig.sent.is_empty() && base.rig.decisions.is_empty());
        for _ in 0..2 {
            base.rig.call(Input::Resume);
            assert_eq!(base.rig.command(&[("linear.x", &0.1)]), Kind::Forwarded);
            let before = base.rig.sent.len();
            base.rig.call(Input::Pause);
            drive(&mut base);
            let expected = if shadow { (0, 0.1) } else { (1, 0.0) };
            assert_eq!((base.rig.sent.len() - before, base.rig.out("linear.x")), expected);
        }
    }
}

#[test]
fn a_pause_does_not_clear_a_latch() {
    let mut rig = Rig::driving();
    rig.range(0.3);
    assert_eq!(rig.mode(), Mode::Sink);
    rig.call(Input::Pause);
    rig.range(10.0);
    rig.call(Input::Resume);
    assert_eq!((rig.drive(1.0), rig.mode()), (Kind::Suppressed, Mode::Sink));
}
