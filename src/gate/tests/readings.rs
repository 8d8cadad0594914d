use super::*;

const INF: f64 = f64::INFINITY;

fn stamped(rig: &mut Rig, offset: f64, range: f64) {
    rig.stamp = Some(rig.now.ros + Time::from_secs(offset));
    rig.range(range);
    rig.stamp = None;
}

#[test]
fn a_range_follows_rep_117() {
    for (range, expected) in
        [(INF, 20.0), (25.0, 20.0), (-INF, 0.0), (0.125, 0.125), (f64::NAN, 10.0)]
    {
        let mut rig = Rig::new(CART, &TWIST.replace("{d: range}", "{d: range}, memory: 0"));
        rig.range(10.0);
        rig.range(range);
        assert_near(rig.value("d"), expected, 1e-9);
        assert_eq!(rig.announced(Fault::NoReading), usize::from(range.is_nan()));
    }
}

#[test]
fn the_status_shows_where_the_plant_is_and_what_was_decided() {
    let mut rig = Rig::driving();
    let location = rig.gate.enforcer.location().to_owned();
    let status = rig.gate.status();
    assert_eq!((status.location, status.shadow), (location.as_str(), false));
    assert_eq!(status.counts[Kind::Forwarded as usize], 1);
    assert!((8.0..10.0).contains(&status.margin), "{}", status.margin);
    assert!(status.time_to_boundary.is_some_and(|time| (7.0..10.0).contains(&time.as_secs())));
    rig.call(Input::Message { topic: 0, bytes: &[0] });
    let notice = rig.notices.last().unwrap();
    assert_eq!((notice.fault, notice.level), (Fault::Malformed, notice::Level::Error));
}

#[test]
fn a_clear_road_is_no_broken_assumption_even_past_the_specs_range() {
    let mut rig = Rig::new(CART, TWIST);
    for _ in 0..100 {
        rig.publish(0, &[("range", &INF), ("max_range", &80)]);
        assert_eq!(rig.drive(2.0), Kind::Forwarded);
        assert_near(rig.value("d"), 50.0, 0.02);
        rig.wait(0.1);
    }
    assert!(rig.notices.is_empty());
    rig.range(3.0);
    assert_eq!(
        (rig.announced(Fault::BrokenAssumption), rig.gate.status().broken_assumptions),
        (1, 1)
    );
}

#[test]
fn readings_of_nan_end_in_the_fallback_and_one_line_of_log() {
    let mut rig = Rig::driving();
    for _ in 0..100 {
        rig.wait(0.01);
        rig.range(f64::NAN);
        rig.drive(1.0);
    }
    assert_eq!((rig.mode(), rig.notices.len()), (Mode::Fallback, 1));
}

/// What `d` becomes from eight beams, an eighth of a turn apart.
fn scan(expression: &str, first_angle: f64, beams: [f64; 8]) -> f64 {
    scanned(expression, first_angle, beams).value("d")
}

fn scanned(expression: &str, first_angle: f64, beams: [f64; 8]) -> Rig {
    let set = format!("LaserScan, set: {{d: \"{expression}\"}}");
    let mut rig = Rig::new(CART, &TWIST.replace("Range, set: {d: range}", &set));
    let paths: Vec<_> = (0..8).map(|i| format!("ranges[{i}]")).collect();
    let mut fields: Vec<(&str, &dyn ToString)> = vec![
        ("angle_min", &first_angle),
        ("angle_increment", &std::f64::consts::FRAC_PI_4),
        ("range_min", &0.1),
        ("range_max", &12),
    ];
    fields.extend(paths.iter().zip(&beams).map(|(path, beam)| (&path[..], beam as &dyn ToString)));
    rig.publish(0, &fields);
    rig
}

#[test]
fn a_sector_holds_the_beams_that_point_into_it_wherever_the_scan_starts() {
    let beams = [9.0, 8.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    assert_eq!(scan("sector(ranges, -0.8, 0.8)", 0.0, beams), 7.0);
    assert_eq!(scan("sector(ranges, -0.8, 0.8)", -std::f64::consts::PI, beams), 3.0);
    assert_eq!(scan("sector(ranges, 0, 0)", 0.0, beams), 9.0);
    assert!(scan("sector(ranges, 0.1, 0.2)", 0.0, beams).is_nan());
    assert_eq!(scan("min(ranges) + max(ranges) + ranges[1]", 0.0, beams), 19.0);
}

#[test]
fn the_beams_of_a_scan_follow_rep_117() {
    let nan = f64::NAN;
    assert_eq!(scan("min(ranges)", 0.0, [nan, 6.0, 0.0, 5.0, INF, 30.0, 0.001, 6.0]), 5.0);
    assert_eq!(scan("min(ranges)", 0.0, [nan, INF, 30.0, INF, nan, INF, -1.0, INF]), 12.0);
    assert_eq!(scan("min(ranges)", 0.0, [5.0, -INF, 5.0, 5.0, 5.0, 5.0, 5.0, 5.0]), 0.0);
    let blind = scanned("min(ranges)", 0.0, [nan; 8]);
    assert!(blind.bounds("d").lo <= 0.0 && blind.is_current(Fault::NoReading));
}

#[test]
fn an_old_reading_is_aged_and_a_zero_stamp_is_not() {
    let mut rig = Rig::driving();
    rig.wait(0.3);
    stamped(&mut rig, -0.25, 6.0);
    assert_near(rig.value("d"), 5.75, 0.02);
    rig.stamp = Some(Time::ZERO);
    rig.range(4.0);
    assert_near(rig.value("d"), 4.0, 1e-9);
}

#[test]
fn readings_that_are_stale_reordered_or_on_another_clock_are_not_used() {
    for (offset, fault) in [
        (-0.6, Fault::StaleReading),
        (-0.1, Fault::Reordered),
        (-61.0, Fault::ForeignStamp),
        (1e8, Fault::ForeignStamp),
    ] {
        let mut rig = Rig::driving();
        stamped(&mut rig, offset, 15.0);
        assert_eq!((rig.value("d"), rig.announced(fault)), (10.0, 1));
    }
}

#[test]
fn a_future_stamp_counts_from_arrival_and_does_not_shut_out_later_readings() {
    let mut rig = Rig::driving();
    stamped(&mut rig, 0.01, 9.0);
    assert_eq!(rig.announced(Fault::FutureStamp), 0);
    stamped(&mut rig, 30.0, 8.0);
    assert_eq!((rig.value("d"), rig.announced(Fault::FutureStamp)), (8.0, 1));
    rig.wait(0.02);
    rig.range(7.0);
    assert_eq!(rig.value("d"), 7.0);
}

#[test]
fn a_system_clock_that_is_set_back_does_not_shut_out_readings() {
    let mut rig = Rig::driving();
    rig.now.ros = rig.now.ros - Time::from_secs(30.0);
    rig.range(7.0);
    assert_eq!(rig.value("d"), 7.0);
}

#[test]
fn a_topic_can_ignore_its_stamps_and_have_its_own_timeout() {
    let mut rig =
        Rig::new(CART, &TWIST.replace("{d: range}", "{d: range}, stamp: arrival, timeout: 0.25"));
    stamped(&mut rig, -5000.0, 10.0);
    assert_eq!(rig.drive(1.0), Kind::Forwarded);
    rig.wait(0.4);
    assert_near(rig.times(Kind::Fallback)[0], 0.25, 1e-6);
}

#[test]
fn in_a_burst_the_newest_reading_wins() {
    let mut rig = Rig::driving();
    (0..1000).for_each(|i| rig.range(10.0 - f64::from(i) / 128.0));
    assert_near(rig.value("d"), 10.0 - 999.0 / 128.0, 0.03);
}

#[test]
fn of_two_sensors_the_nearer_counts_and_neither_may_fall_silent() {
    let second = "}}, {topic: other, type: sensor_msgs/Range, set: {d: range}}]\ncombine: {d: min}";
    let mut rig = Rig::new(CART, &TWIST.replace("}}]", second));
    rig.range(5.0);
    assert_eq!(rig.mode(), Mode::Waiting);
    rig.publish(1, &[("range", &9)]);
    assert_eq!(rig.value("d"), 5.0);
    for _ in 0..6 {
        rig.drive(0.0);
        rig.wait(0.1);
        rig.publish(1, &[("range", &9)]);
        rig.drive(0.0);
        assert_eq!(rig.value("d"), 5.0);
    }
    assert_near(rig.times(Kind::Fallback)[0], 0.5, 1e-6);
}

/// `acc` under the Ackermann binding at 20 m/s, given the gap at each of 20 readings a second.
fn following(gaps: impl Iterator<Item = f64>, mut each: impl FnMut(crate::expr::Interval)) {
    let mut rig = Rig::shipped("acc", "ackermann");
    for gap in gaps {
        rig.publish(0, &[("twist.twist.linear.x", &20)]);
        rig.publish(1, &[("range", &gap), ("max_range", &150)]);
        rig.command(&[("drive.speed", &20)]);
        each(rig.gate.enforcer.bounds()[2]);
        rig.wait(0.05);
    }
}

#[test]
fn a_rate_encloses_the_truth_under_the_worst_noise_and_narrows_with_its_window() {
    let mut widths = Vec::new();
    let noise = |i: u32| if i % 10 < 5 { 0.2 } else { -0.2 };
    following((0..30).map(|i| 140.0 - 5.0 * 0.05 * f64::from(i) + noise(i)), |vl| {
        assert!(vl.contains(15.0), "{vl:?}");
        widths.push(vl.width());
    });
    assert!(widths[0] >= 40.0 && widths[6..].iter().all(|width| *width < 6.0), "{widths:?}");
}

#[test]
fn a_clear_road_says_nothing_of_a_leads_speed() {
    following((0..30).map(|_| INF), |vl| assert!(vl.contains(0.0), "{vl:?}"));
}

#[test]
fn a_jump_in_the_gap_says_nothing_of_a_leads_speed_until_the_window_has_passed() {
    for (before, after) in [(140.0, 100.0), (100.0, 140.0)] {
        let mut seen = Vec::new();
        following((0..30).map(|i| if i < 15 { before } else { after }), |vl| seen.push(vl));
        assert!(seen[15..].iter().all(|vl| vl.contains(20.0)), "{seen:?}");
        assert!(seen[21].width() < 6.0, "{seen:?}");
    }
}

#[test]
fn a_rate_recovers_at_once_from_a_blackout_and_from_a_future_stamp() {
    let mut rig = Rig::shipped("acc", "ackermann");
    for step in 0..40 {
        rig.wait(if step == 10 { 5.0 } else { 0.05 });
        rig.publish(0, &[("twist.twist.linear.x", &1)]);
        rig.stamp = (step == 20).then(|| rig.now.ros + Time::from_secs(30.0));
        rig.publish(1, &[("range", &100)]);
        rig.stamp = None;
        let kind = rig.command(&[("drive.speed", &1)]);
        assert!(kind == Kind::Forwarded || step == 10, "{step}: {:?}", rig.decisions.last());
    }
}

#[test]
fn a_change_of_target_is_not_taken_for_a_lead_that_speeds_off() {
    // Both stand still, the second 5 m beyond the first.
    let gaps = (0..30).map(|i| 140.0 - f64::from(i) + if i < 15 { 0.0 } else { 5.0 });
    following(gaps, |vl| assert!(vl.contains(0.0), "{vl:?}"));
}

#[test]
fn a_reading_that_waits_for_its_fellows_still_comes_before_a_jump_of_its_instant() {
    let spec = "
version: 1
variables: {d: {noise: 0.01}, e: {noise: 0.01}, c: {init: 0}}
actions: {stop: {}}
initial: L
locations: {L: {flow: {c: 1}, invariant: c <= 1}}
edges: [{from: L, to: L, reset: {c: 0, d: d - 2}}, {from: L, action: stop, to: L}]
enforcement: {tick: 10, fallback: stop}";
    let binding = "
version: 1
state:
  - {topic: one, type: geometry_msgs/msg/PointStamped, set: {d: point.x}}
  - {topic: other, type: geometry_msgs/msg/PointStamped, set: {e: point.x}}
command: {topic: in, type: std_msgs/msg/Bool, action: {field: data, values: {true: stop}}}
output: {topic: out}";
    let mut rig = Rig::new(spec, binding);
    (0..2).for_each(|topic| _ = rig.publish(topic, &[("point.x", &5)]));
    rig.wait(0.5);
    rig.sleep(Time::from_secs(0.5));
    (0..2).for_each(|topic| _ = rig.publish(topic, &[("point.x", &5)]));
    assert_near(rig.value("d"), 3.0, 0.01);
}
