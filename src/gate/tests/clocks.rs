use super::*;

fn simulated() -> Rig {
    Rig::with(CART, Some(TWIST), Options { sim_time: true, ..Options::default() })
}

fn clock(rig: &mut Rig, seconds: f64) {
    rig.now.ros = Time::from_secs(seconds);
    rig.call(Input::Wake);
}

#[test]
fn with_no_clock_yet_only_the_fallback_goes_out() {
    let mut rig = simulated();
    rig.range(10.0);
    assert_eq!(rig.drive(1.0), Kind::Suppressed);
    rig.wait(1.0);
    assert!(rig.is_current(Fault::NoClock) && rig.sent.len() >= 10 && rig.twist() == (0.0, 0.0));
    clock(&mut rig, 5.0);
    rig.range(10.0);
    assert_eq!(rig.drive(1.0), Kind::Forwarded);
    assert!(!rig.is_current(Fault::NoClock));
}

#[test]
fn a_paused_clock_stops_the_model_and_its_timeouts() {
    let mut rig = simulated();
    clock(&mut rig, 5.0);
    rig.range(10.0);
    rig.drive(1.0);
    let sent = rig.sent.len();
    rig.wait(60.0);
    assert_eq!((rig.sent.len(), rig.value("d"), rig.mode()), (sent, 10.0, Mode::Enforcing));
    assert!(rig.is_current(Fault::ClockPaused) && rig.announced(Fault::ClockPaused) == 1);
    clock(&mut rig, 5.1);
    assert_near(rig.value("d"), 9.9, 1e-9);
    assert!(!rig.is_current(Fault::ClockPaused));
}

#[test]
fn on_a_coarse_clock_it_acts_at_the_last_step_before_the_crossing() {
    let mut rig = simulated();
    clock(&mut rig, 0.9);
    clock(&mut rig, 1.0);
    rig.range(1.38);
    rig.drive(1.0);
    (11..=14).for_each(|step| clock(&mut rig, f64::from(step) / 10.0));
    assert_eq!((rig.times(Kind::Inserted), rig.twist()), (vec![0.3], (0.0, 0.0)));
    assert_eq!(rig.gate.status().missed_deadlines, 0);
}

#[test]
fn a_command_may_bear_a_simulated_time_that_has_yet_to_reach_the_node() {
    for (step, lead, kind) in [
        (0.001, 0.05, Kind::Forwarded),
        (0.001, 0.051, Kind::Edited),
        (0.1, 0.1, Kind::Forwarded),
        (0.1, 0.101, Kind::Edited),
    ] {
        let mut rig = simulated();
        clock(&mut rig, 5.0 - step);
        clock(&mut rig, 5.0);
        rig.range(10.0);
        rig.stamp = Some(Time::from_secs(5.0 + lead));
        assert_eq!(rig.drive(1.0), kind, "{lead} ahead, in steps of {step}");
    }
}

#[test]
fn a_clock_that_jumps_back_starts_everything_afresh() {
    let mut rig = simulated();
    clock(&mut rig, 20.0);
    rig.range(0.3);
    assert_eq!(rig.mode(), Mode::Sink);
    clock(&mut rig, 1.0);
    assert_eq!((rig.mode(), rig.announced(Fault::ClockJump)), (Mode::Waiting, 1));
    rig.range(10.0);
    assert_eq!(rig.drive(1.0), Kind::Forwarded);
    clock(&mut rig, 0.5);
    assert_eq!(rig.twist(), (0.0, 0.0));
}

#[test]
fn after_a_stall_no_old_ticks_go_out_and_the_missed_deadline_is_reported() {
    let mut rig = Rig::new(&CART.replace("_timeout: 0.5", "_timeout: 9"), TWIST);
    rig.range(10.0);
    rig.drive(1.0);
    rig.sent.clear();
    rig.sleep(Time::from_secs(3.05));
    rig.call(Input::Wake);
    assert_eq!((rig.sent.len(), rig.gate.status().missed_deadlines), (1, 1));
    assert_near(rig.value("d"), 6.95, 1e-9);
    assert!(rig.notices[0].text.contains("missed by 2.850 s"), "{}", rig.notices[0]);
    assert!(rig.gate.deadline().unwrap() > rig.now.steady);
}

#[test]
fn a_stall_past_the_boundary_ends_in_a_stop_before_any_command_passes() {
    let mut rig = Rig::new(&CART.replace("_timeout: 0.5", "_timeout: 9"), TWIST);
    rig.range(2.0);
    rig.drive(1.0);
    rig.sent.clear();
    rig.sleep(Time::from_secs(1.2));
    rig.drive(1.0);
    assert_eq!((rig.twist().0, rig.times(Kind::Forwarded).len()), (0.0, 1));
}

#[test]
fn waking_a_little_late_keeps_the_models_own_times() {
    let mut rig = Rig::driving();
    rig.wait(0.15);
    rig.sleep(Time::from_secs(0.06));
    rig.call(Input::Wake);
    assert_eq!(
        (rig.times(Kind::Stutter).last(), rig.announced(Fault::MissedDeadline)),
        (Some(&0.2), 0)
    );
}

#[test]
fn a_flood_of_commands_does_not_starve_the_watchdog() {
    let mut rig = Rig::new(CART, TWIST);
    rig.range(1.3);
    for _ in 0..2000 {
        rig.drive(1.0);
        rig.sleep(Time::from_secs(0.0002));
    }
    assert!(rig.value("d") >= 1.0 && rig.twist().0 < 0.1);
}

#[test]
fn a_jump_back_before_any_message_is_not_worth_a_warning() {
    let mut rig = Rig::with(CART, Some(TWIST), Options { sim_time: true, ..Options::default() });
    for seconds in [100.0, 102.0, 100.0] {
        rig.now.ros = Time::from_secs(seconds);
        rig.call(Input::Wake);
    }
    rig.range(10.0);
    assert_eq!((rig.drive(1.0), rig.announced(Fault::ClockJump)), (Kind::Forwarded, 0));
}
