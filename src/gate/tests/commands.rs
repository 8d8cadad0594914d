use super::*;

/// Drives with a stamp that is `age` seconds old.
fn drive_aged(rig: &mut Rig, speed: f64, age: f64) -> Kind {
    rig.stamp = Some(rig.now.ros - Time::from_secs(age));
    let kind = rig.drive(speed);
    rig.stamp = None;
    kind
}

#[test]
fn a_forwarded_command_goes_out_byte_for_byte() {
    let mut rig = Rig::driving();
    for stamp in [Time::ZERO, rig.now.ros - Time::from_secs(0.4)] {
        rig.stamp = Some(stamp);
        let bytes = rig.publish(1, &[("twist.linear.x", &0.5), ("header.frame_id", &"base")]);
        assert_eq!(rig.sent.last(), Some(&bytes));
    }
}

#[test]
fn an_edit_and_its_repeats_keep_the_arc_and_the_stamp_but_a_stop_is_stamped_now() {
    let mut rig = Rig::driving();
    rig.range(1.06);
    assert_eq!(drive_aged(&mut rig, 2.0, 0.25), Kind::Edited);
    let (speed, turn) = rig.twist();
    assert_near(speed, (1.06 - 0.01 - 1.0) / 0.05, 0.01);
    assert_eq!((turn, rig.out_age()), (0.3 * speed / 2.0, 0.25));
    rig.range(5.0);
    rig.wait(0.25);
    assert_eq!((rig.twist(), rig.out_age()), ((speed, turn), 0.5));
    rig.range(0.9);
    assert_eq!((rig.twist(), rig.out_age()), ((0.0, 0.0), 0.0));
}

#[test]
fn an_axis_that_the_binding_writes_is_not_scaled() {
    let kept = "twist.linear.x: speed, twist.angular.z: twist.angular.z";
    let mut rig = Rig::new(CART, &TWIST.replace("twist.linear.x: speed", kept));
    rig.range(1.06);
    assert_eq!((rig.drive(2.0), rig.twist().1), (Kind::Edited, 0.3));
}

#[test]
fn an_old_command_never_goes_out_as_motion_unless_its_stamps_are_to_be_ignored() {
    for (speed, range) in [(1.0, 10.0), (2.0, 1.06)] {
        let mut rig = Rig::new(CART, TWIST);
        for _ in 0..10 {
            rig.range(range);
            assert_eq!(drive_aged(&mut rig, speed, 116.0), Kind::Suppressed);
            rig.wait(0.25);
            assert_eq!(rig.twist(), (0.0, 0.0));
        }
        assert_eq!(rig.notices[0].fault.name(), "stale_command");
    }
    let mut rig = Rig::new(CART, &TWIST.replace("action: drive", "action: drive, stamp: arrival"));
    rig.range(10.0);
    assert_eq!(drive_aged(&mut rig, 1.0, 116.0), Kind::Forwarded);
}

#[test]
fn no_stamp_from_the_future_goes_out() {
    let mut rig = Rig::driving();
    assert_eq!(drive_aged(&mut rig, 0.5, -30.0), Kind::Edited);
    assert_eq!(
        (rig.twist(), rig.out_age(), rig.announced(Fault::FutureStamp)),
        ((0.5, 0.3), 0.0, 1)
    );
    rig.wait(0.25);
    assert_eq!(rig.out_age(), 0.25);
    assert_eq!(drive_aged(&mut rig, 1.0, -61.0), Kind::Suppressed);
    assert_eq!((rig.twist().0, rig.announced(Fault::ForeignStamp)), (0.5, 1));
    for (lead, kind) in [(0.04, Kind::Edited), (1e-9, Kind::Edited), (0.0, Kind::Forwarded)] {
        assert_eq!((drive_aged(&mut rig, 0.5, -lead), rig.out_age()), (kind, 0.0), "{lead}");
    }
}

#[test]
fn nothing_passes_before_the_first_reading_and_the_fallback_keeps_going_out() {
    let mut rig = Rig::new(CART, TWIST);
    rig.wait(0.95);
    assert_eq!((rig.sent.len(), rig.twist()), (10, (0.0, 0.0)));
    assert_eq!(rig.drive(1.0), Kind::Suppressed);
    assert_eq!((rig.twist(), rig.mode()), ((0.0, 0.0), Mode::Waiting));
    assert_eq!(rig.notices[0].to_string(), "waiting for a first reading of d on range");

    rig.range(10.0);
    assert_eq!(rig.drive(1.0), Kind::Forwarded);
    assert_eq!(rig.times(Kind::Forwarded), [0.0]);
    assert!(!rig.is_current(Fault::Waiting));
}

#[test]
fn a_silent_controller_or_sensor_gets_the_fallback_until_it_is_back() {
    for sensor_is_silent in [false, true] {
        let mut rig = Rig::driving();
        for step in 1..=20 {
            rig.wait(0.1);
            if sensor_is_silent {
                rig.drive(1.0);
            } else {
                rig.range(10.0 - 0.1 * f64::from(step.min(5)));
            }
            assert!(step <= 5 || rig.twist() == (0.0, 0.0));
        }
        assert_near(rig.times(Kind::Fallback)[0], 0.5, 1e-6);
        assert!(rig.sent.len() >= 20);
        rig.range(9.5);
        assert_eq!((rig.drive(1.0), rig.twist()), (Kind::Forwarded, (1.0, 0.3)));
    }
}

#[test]
fn no_non_finite_float_reaches_the_actuator_and_the_next_command_works() {
    for field in ["twist.linear.x", "twist.linear.z", "twist.angular.z"] {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let mut rig = Rig::driving();
            assert_eq!(rig.command(&[(field, &bad)]), Kind::Suppressed);
            rig.wait(0.3);
            assert_eq!(rig.twist(), (1.0, 0.3));
            assert!(
                rig.sent.iter().all(|bytes| rig.gate.output.layout.check_finite(bytes).is_ok())
            );
            assert_eq!(
                (rig.drive(0.5), rig.announced(Fault::NonFiniteCommand)),
                (Kind::Forwarded, 1)
            );
        }
    }
}

#[test]
fn bad_commands_do_not_keep_the_timeout_away_nor_flood_the_log() {
    let mut rig = Rig::driving();
    for _ in 0..600 {
        rig.wait(0.01);
        rig.range(10.0);
        rig.command(&[("twist.angular.x", &f64::NAN)]);
        rig.call(Input::Message { topic: 1, bytes: &[0, 1, 0, 0, 9] });
    }
    assert_eq!((rig.mode(), rig.twist()), (Mode::Fallback, (0.0, 0.0)));
    assert_eq!((rig.announced(Fault::NonFiniteCommand), rig.announced(Fault::Malformed)), (2, 2));
    rig.wait(5.0);
    assert!(!rig.is_current(Fault::Malformed));
}

#[test]
fn stopping_sends_the_fallback_last_whatever_the_mode() {
    let mut fallen = Rig::driving();
    fallen.wait(1.05);
    for mut rig in [Rig::new(CART, TWIST), Rig::driving(), fallen] {
        rig.sent.clear();
        rig.call(Input::Stop);
        rig.range(10.0);
        rig.publish(1, &[("twist.linear.x", &1)]);
        assert_eq!((rig.sent.len(), rig.twist(), rig.gate.deadline()), (1, (0.0, 0.0), None));
    }
}

#[test]
fn the_last_resort_needs_no_command_and_no_reading() {
    for mut rig in [Rig::new(CART, TWIST), Rig::driving()] {
        let bytes = rig.gate.last_resort(Time::from_secs(3.0)).unwrap().to_vec();
        rig.sent.push(bytes);
        assert_eq!((rig.twist(), rig.out("header.stamp.sec")), ((0.0, 0.0), 3.0));
    }
}

#[test]
fn an_output_that_cannot_be_written_becomes_the_fallback() {
    let binding = TWIST
        .replace("twist.linear.x: speed", "twist.linear.x: speed, twist.linear.y: sqrt(speed)");
    let mut rig = Rig::new(CART, &binding);
    rig.range(10.0);
    assert_eq!(rig.drive(-1.0), Kind::Forwarded);
    rig.wait(0.25);
    assert_eq!((rig.twist(), rig.value("speed")), ((0.0, 0.0), 0.0));
    assert!(rig.notices.iter().any(|notice| notice.text.contains("`twist.linear.y`")));
}

#[test]
fn reset_is_refused_until_the_state_is_safe() {
    let mut rig = Rig::driving();
    rig.range(0.3);
    assert_eq!((rig.mode(), rig.twist()), (Mode::Sink, (0.0, 0.0)));
    assert!(!rig.call(Input::Reset));
    rig.range(5.0);
    assert_eq!(rig.drive(1.0), Kind::Suppressed);
    assert!(rig.call(Input::Reset));
    assert_eq!(rig.drive(1.0), Kind::Forwarded);
}

#[test]
fn shadow_mode_passes_every_command_and_sends_nothing_of_its_own() {
    let mut rig = Rig::with(CART, Some(TWIST), Options { shadow: true, ..Options::default() });
    let early = rig.publish(1, &[("twist.linear.x", &1)]);
    rig.range(1.06);
    let fast = rig.publish(1, &[("twist.linear.x", &2)]);
    rig.wait(0.2);
    rig.range(0.8);
    rig.wait(2.0);
    assert!(rig.gate.last_resort(Time::ZERO).is_none());
    rig.call(Input::Stop);
    assert_eq!(rig.sent, [early, fast]);
    assert_eq!((rig.times(Kind::Edited).len(), rig.gate.status().broken_assumptions), (1, 0));
}

fn own(spec: &str) -> Rig {
    Rig::with(spec, None, Options::default())
}

#[test]
fn the_default_binding_starts_at_the_first_message_and_marks_repeats() {
    let mut rig = own("acc_paper");
    rig.wait(2.5);
    assert!(rig.sent.is_empty() && rig.decisions.is_empty());
    rig.publish(0, &[]);
    rig.wait(0.999);
    assert_eq!(rig.command(&[("action", &"acc")]), Kind::Suppressed);
    rig.wait(0.5);
    assert_near(rig.times(Kind::Delayed)[0], 1.285347044, 1e-6);
    assert_eq!((rig.out_text("action"), rig.out_text("header.frame_id")), ("acc", ""));
    rig.wait(1.0);
    assert_eq!((rig.out_text("action"), rig.out_text("header.frame_id")), ("acc", "stutter"));
}

#[test]
fn the_default_binding_gathers_variables_from_several_messages() {
    let mut rig = own("acc");
    for (name, value) in [("d", 80), ("v", 10), ("speed", 1)] {
        rig.publish(0, &[("names[0]", &name), ("values[0]", &value)]);
    }
    rig.publish(0, &[("names[1]", &"vl"), ("values[0]", &10)]);
    assert_eq!((rig.mode(), rig.out_text("action")), (Mode::Waiting, "brake"));
    assert_eq!((rig.announced(Fault::UnknownVariable), rig.announced(Fault::Malformed)), (1, 1));
    rig.publish(0, &[("names[0]", &"vl"), ("values[0]", &10)]);
    assert_eq!(rig.command(&[("action", &"drive"), ("args[0]", &1)]), Kind::Forwarded);
    assert_eq!(rig.command(&[("action", &"drive"), ("args[0]", &f64::NAN)]), Kind::Suppressed);
    assert_eq!(rig.command(&[("action", &"fly")]), Kind::Suppressed);
    assert_eq!((rig.out_text("action"), rig.out("args[0]")), ("drive", 1.0));
}

#[test]
fn a_spec_with_no_fallback_is_announced_once() {
    let mut rig = own(&CART.replace(", fallback: stop", ""));
    rig.wait(20.0);
    assert_eq!((rig.announced(Fault::NoFallback), rig.sent.len()), (1, 0));
    assert!(rig.is_current(Fault::NoFallback));
}

#[test]
fn a_decision_is_encoded_as_its_message_definition_says() {
    let (mut gate, layout) = (Rig::driving().gate, Library::default().layout(DECISION).unwrap());
    let (mut encoder, mut bytes) = (DecisionEncoder::new(&gate.spec), Vec::new());
    let command = message(&gate.inputs[1], Time::ZERO, &[("twist.linear.x", &0.5)]);
    let now = Now { steady: Time::from_secs(0.05), ros: Time::from_secs(9.0) };
    let mut keep = |output: Output| {
        if let Output::Decision { decision, stamp } = output {
            bytes = encoder.encode(decision, stamp).to_vec();
        }
    };
    gate.handle(now, Input::Message { topic: 1, bytes: &command }, &mut keep).unwrap();
    assert!(layout.fits(&bytes));
    let texts = ["kind", "action", "input_action", "to_location", "names[1]"];
    let texts = texts.map(|path| layout.text(&bytes, &layout.path(path).unwrap()).unwrap());
    assert_eq!(texts, ["forwarded", "drive", "drive", "Moving", "speed"]);
    let numbers = ["header.stamp.sec", "t", "args[0]", "input_args[0]", "values[1]"];
    let numbers = numbers.map(|path| layout.number(&bytes, &layout.path(path).unwrap()).unwrap());
    assert_eq!(numbers, [9.0, 0.05, 0.5, 0.5, 0.5]);
}
