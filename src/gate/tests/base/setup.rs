//! Mistakes in a footprint, a spec's `space` or a binding's.

use super::*;

#[track_caller]
fn assert_refused(binding: &str, base: Base, words: &str) {
    let error = open(binding, base, &[]).err().unwrap().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn a_wrong_footprint_is_refused_with_the_cause() {
    for (text, words) in [
        ("", "the robot's size is not known"),
        ("[]", "the robot's size is not known"),
        ("0.2, 0.3", "is not a list of corners"),
        ("[[0,2, 0,1], [0,2, -0,1], [-0,2, 0]]", "is not a list of corners"),
        ("[[1, 1], [1, -1]]", "from 3 to 64 corners, not 2"),
        ("[[1, 1], [-1, -1], [1, -1], [-1, 1]]", "sides 1 and 3 cross"),
        ("[[1, 1], [0, 0], [-1, -1]]", "no area"),
        ("[[210, 165], [210, -165], [-210, 0]]", "to 5 m"),
        ("[[nan, 1], [1, -1], [-1, 0]]", "to 5 m"),
    ] {
        assert_refused(&binding(""), footprint(text), words);
    }
    assert_refused(&binding(""), Base { robot_radius: Some(-1.0), ..Base::default() }, "radius");
}

#[test]
fn a_footprint_may_be_closed_spread_over_lines_or_in_the_binding() {
    let closed = "[ [0.2,0.1],\n\t[0.2, -0.1] , [-2e-1, 0], [0.2, 0.1], ]";
    assert!(open(&binding(""), footprint(closed), &[]).is_ok());
    for key in ["footprint: [[0.2, 0.1], [0.2, -0.1], [-0.2, 0]]", "robot_radius: 0.2"] {
        let text = binding("").replace("space:", &format!("space:\n  {key}"));
        assert!(open(&text, Base::default(), &[]).is_ok());
    }
}

#[test]
fn a_wrong_source_is_refused_with_the_cause() {
    for (keys, words) in [
        ("}\n    - {topic: c, type: sensor_msgs/msg/PointCloud2", "`heights` is missing"),
        ("}\n    - {topic: c, type: sensor_msgs/msg/Imu", "a source is one of"),
        (", mount: {yaw: 180}", "metres and radians"),
        (", heights: [1, 0]", "[low, high]"),
        (", clear_to: 3", "is not for a sensor_msgs/msg/LaserScan"),
    ] {
        assert_refused(&binding(keys), footprint(BOX), words);
    }
}

#[test]
fn a_spec_and_a_binding_have_a_space_together_or_not_at_all() {
    let error = |spec, binding: Option<&str>| {
        build(spec, binding, Options::default()).err().unwrap().to_string()
    };
    assert!(error("mobile_base", None).contains("such as nav2"));
    assert!(error("mobile_base", Some(TWIST)).contains("such as nav2"));
    assert!(error("mobile_robot", Some(&binding(""))).contains("such as mobile_base"));
}

#[test]
fn a_spec_whose_stop_or_word_would_not_be_safe_is_refused() {
    for (old, new, words) in [
        ("{invariant: clear}", "{invariant: not clear}", "only in an invariant"),
        ("{invariant: clear}", "{invariant: clear or v < 0}", "only in an invariant"),
        ("initial:", "safe: clear\ninitial:", "only in an invariant"),
        ("side: 0, turn: 0}", "side: 0}", "resets each `command` to 0"),
        ("command: speed", "command: v", "holds a command"),
        ("braking: 1.5", "braking: 0", "`braking` must be from"),
        ("top_turn], edit_toward: 0}", "top_turn]}", "needs `edit_toward`"),
    ] {
        let text = crate::spec::shipped("mobile_base").unwrap().replace(old, new);
        let error = Spec::parse("spec", &text).unwrap_err().to_string();
        assert!(error.contains(words), "{new}: {error}");
    }
}

#[test]
fn with_no_sensors_only_a_stop_passes() {
    let spec = Spec::parse("spec", crate::spec::shipped("mobile_base").unwrap()).unwrap();
    let (mut enforcer, mut sent) = (crate::Enforcer::new(&spec), Vec::new());
    enforcer.measure(Time::ZERO, &[0, 1, 2].map(|i| crate::Reading::new(i, 0.0)), &mut |_| {});
    enforcer.command(Time::ZERO, "drive", &[0.5, 0.0, 1.0], &mut |event| {
        if let crate::Event::Decision(decision) = event {
            sent.push((decision.kind, decision.args.to_vec()));
        }
    });
    assert_eq!(sent, [(Kind::Edited, vec![0.0; 3])]);
}
