//! `acc_traffic` under the bindings for cars, with a range and with lists of objects.

use super::*;

const STEP: f64 = 0.05;
const BINDINGS: [&str; 3] = ["autoware", "autoware_objects", "radar_tracks"];
/// The way that the road points on the map, and where it starts.
const ROAD: (f64, [f64; 2]) = (2.0, [81_000.0, 49_000.0]);

/// A car 4 m long and 1.8 m wide. `at` is where its rear is along the road, and `left` is across it.
#[derive(Clone, Copy)]
struct Other {
    id: u8,
    at: f64,
    left: f64,
    speed: f64,
}

fn ahead(id: u8, at: f64, speed: f64) -> Other {
    Other { id, at, left: 0.0, speed }
}

type Fields = Vec<(String, f64)>;

fn on_map(pose: &str, along: f64, left: f64) -> Fields {
    let ((sin, cos), [x, y]) = (ROAD.0.sin_cos(), ROAD.1);
    let place = [x + along * cos - left * sin, y + along * sin + left * cos];
    let values = place.into_iter().chain([(ROAD.0 / 2.0).sin(), (ROAD.0 / 2.0).cos()]);
    let names = ["position.x", "position.y", "orientation.z", "orientation.w"];
    names.map(|name| format!("{pose}.{name}")).into_iter().zip(values).collect()
}

/// Our car, with its front bumper at `at`.
struct Car {
    rig: Rig,
    at: f64,
    speed: f64,
    /// The accelerations that it has been sent, one for each step.
    sent: Vec<f64>,
    frame: &'static str,
}

impl Car {
    fn new(binding: &str, speed: f64) -> Car {
        Car::with(&text_of(binding), speed)
    }

    fn with(binding: &str, speed: f64) -> Car {
        Car { rig: Rig::new("acc_traffic", binding), at: 0.0, speed, sent: vec![], frame: "map" }
    }

    fn publish(&mut self, topic: usize, numbers: &Fields, texts: &[(&str, &str)]) {
        let numbers = numbers.iter().map(|(path, value)| (&path[..], value as &dyn ToString));
        let all: Vec<_> =
            numbers.chain(texts.iter().map(|(path, text)| (*path, text as _))).collect();
        self.rig.publish(topic, &all);
    }

    fn odometry(&mut self) {
        if self.rig.gate.inputs[1].name == "range" && self.rig.gate.inputs[0].name != "odom" {
            return self.publish(0, &vec![("longitudinal_velocity".into(), self.speed)], &[]);
        }
        let mut fields = on_map("pose.pose", self.at - 3.8, 0.0);
        fields.push(("twist.twist.linear.x".into(), self.speed));
        self.publish(0, &fields, &[("header.frame_id", "map"), ("child_frame_id", "base_link")]);
    }

    fn sightings(&self, others: &[Other]) -> Fields {
        let (topic, mut fields) = (&self.rig.gate.inputs[1].name, Fields::new());
        if topic == "range" {
            let gaps = others.iter().filter(|it| it.left == 0.0).map(|it| it.at - self.at);
            let range = gaps.fold(f64::INFINITY, f64::min);
            return vec![("range".into(), range), ("max_range".into(), 150.0)];
        }
        for (i, other) in others.iter().enumerate() {
            let (list, values) = if topic == "radar/tracks" {
                let (x, closing) = (other.at + 2.0 - self.at, other.speed - self.speed);
                let place =
                    [("position.x", x), ("position.y", other.left), ("velocity.x", closing)];
                let rest = [("size.x", 4.0), ("size.y", 1.8), ("uuid.uuid[3]", other.id.into())];
                ("tracks", [place, rest].concat())
            } else {
                let pose = format!("objects[{i}].kinematics.initial_pose_with_covariance.pose");
                fields.extend(on_map(&pose, other.at + 2.0, other.left));
                let values = vec![
                    ("kinematics.initial_twist_with_covariance.twist.linear.x", other.speed),
                    ("kinematics.predicted_paths[1].path[2].position.x", 7.0),
                    ("classification[0].probability", 1.0),
                    ("shape.dimensions.x", 4.0),
                    ("shape.dimensions.y", 1.8),
                    ("object_id.uuid[3]", other.id.into()),
                ];
                ("objects", values)
            };
            fields.extend(values.into_iter().map(|(path, x)| (format!("{list}[{i}].{path}"), x)));
        }
        fields
    }

    fn sense(&mut self, others: &[Other]) {
        self.odometry();
        self.publish(1, &self.sightings(others), &[("header.frame_id", self.frame)]);
    }

    /// The gap and the lead's speed, as the enforcer has them.
    fn target(&self) -> [f64; 2] {
        ["d", "vl"].map(|name| (self.rig.value(name) * 100.0).round() / 100.0)
    }

    /// Asks for an acceleration, and lets a step pass under the one that was sent before.
    fn step(&mut self, asked: f64) {
        let is_ackermann = self.rig.gate.output.name == "drive";
        if is_ackermann {
            let speed = if asked < 0.0 { 0.0 } else { self.speed + asked };
            self.rig.command(&[("drive.speed", &speed), ("drive.acceleration", &asked.abs())]);
        } else {
            self.rig.command(&[("longitudinal.acceleration", &asked)]);
        }
        let next = f64::max(self.speed + self.sent.last().unwrap_or(&0.0) * STEP, 0.0);
        (self.at, self.speed) = (self.at + 0.5 * (self.speed + next) * STEP, next);
        self.sent.push(match is_ackermann {
            true => {
                let toward = self.rig.out("drive.speed") - self.rig.value("v");
                self.rig.out("drive.acceleration") * if toward > 0.0 { 1.0 } else { -1.0 }
            }
            false => self.rig.out("longitudinal.acceleration"),
        });
        self.rig.wait(STEP);
    }

    /// Drives among the cars that `scene` gives for a step and its time. Returns the last gap.
    fn drive(&mut self, steps: u32, asked: f64, scene: impl Fn(u32, f64) -> Vec<Other>) -> f64 {
        for step in 0..steps {
            self.sense(&scene(step, f64::from(step) * STEP));
            self.step(asked);
        }
        scene(steps, f64::from(steps) * STEP).last().map_or(f64::NAN, |last| last.at - self.at)
    }

    fn hardest_braking(&self) -> f64 {
        -self.sent.iter().copied().fold(0.0, f64::min)
    }

    fn is_in_charge(&self) -> bool {
        self.rig.decisions.iter().rev().take(10).all(|decision| decision.1 == Kind::Forwarded)
    }
}

fn text_of(binding: &str) -> String {
    Binding::load(binding).unwrap().text.unwrap()
}

#[test]
fn a_faster_car_that_appears_causes_no_stab_with_a_derived_speed_or_a_measured_one() {
    for binding in BINDINGS {
        for (speed, gap) in [(20.0, 60.0), (22.0, 60.0), (27.0, 60.0), (33.0, 60.0), (27.0, 8.0)] {
            let mut car = Car::new(binding, speed);
            car.drive(20, 0.0, |_, _| vec![]);
            let from = car.at + gap;
            car.drive(120, 0.0, |_, t| vec![ahead(1, from + (speed + 4.0) * t, speed + 4.0)]);
            let hardest = car.hardest_braking();
            assert!(hardest <= 2.0 && car.is_in_charge(), "{binding} {speed} {gap}: {hardest}");
            assert_eq!(car.rig.times(Kind::Fallback), [0.0; 0], "{binding}");
        }
    }
}

#[test]
fn a_lead_that_leaves_the_lane_takes_its_speed_with_it() {
    for binding in BINDINGS {
        let gap = Car::new(binding, 25.0).drive(260, 0.0, |step, t| {
            let left = if step < 40 { 0.0 } else { 3.5 };
            let standing = (step >= 40).then_some(ahead(2, 112.0, 0.0));
            [Other { left, ..ahead(1, 50.0 + 25.0 * t, 25.0) }]
                .into_iter()
                .chain(standing)
                .collect()
        });
        assert!((2.0..4.0).contains(&gap), "{binding}: {gap}");
    }
}

#[test]
fn a_cut_in_does_not_hide_a_standing_car_farther_on() {
    for binding in &BINDINGS[1..] {
        for (speed, standing) in [(35.0, 130.0), (35.0, 140.0), (30.0, 100.0)] {
            let gap = Car::new(binding, speed).drive(260, 0.0, |step, t| {
                let clipping = Other { left: 2.2, ..ahead(2, 5.0 + speed * t, speed) };
                (step >= 2)
                    .then_some(clipping)
                    .into_iter()
                    .chain([ahead(1, standing, 0.0)])
                    .collect()
            });
            assert!((1.0..5.0).contains(&gap), "{binding} {speed} {standing}: {gap}");
        }
    }
}

#[test]
fn after_one_ghost_it_drives_on() {
    for binding in BINDINGS {
        let mut car = Car::new(binding, 25.0);
        car.drive(80, 0.0, |step, t| {
            let ghost = (step == 20).then_some(ahead(9, 25.4, 0.0));
            ghost.into_iter().chain([ahead(1, 60.0 + 25.0 * t, 25.0)]).collect()
        });
        assert_eq!(car.rig.times(Kind::Violation), [1.0], "{binding}");
        assert!(car.is_in_charge() && car.speed > 22.5, "{binding}: {}", car.speed);
    }
}

#[test]
fn reverse_passes_even_from_inside_the_gap_but_forward_does_not() {
    for (binding, gap) in
        [("ackermann", 1.0), ("ackermann", 3.0), ("radar_tracks", 1.0), ("autoware", 5.0)]
    {
        let mut car = Car::new(binding, 0.0);
        let parked = [ahead(1, gap, 0.0)];
        if gap < 3.2 {
            car.drive(10, 1.0, |_, _| parked.to_vec());
            assert_eq!(car.at, 0.0);
        }
        for step in 0..80 {
            car.sense(&parked);
            let kind = car.rig.command(&match binding {
                "autoware" => [
                    ("longitudinal.velocity", &-1.5 as _),
                    ("longitudinal.acceleration", &0.5 as _),
                ],
                _ => [("drive.speed", &-1.5 as &dyn ToString), ("drive.acceleration", &1)],
            });
            assert_eq!(kind, Kind::Forwarded, "{binding} at {gap} m, step {step}");
            car.speed = f64::max(car.speed - STEP, -1.5);
            car.at += car.speed * STEP;
            car.rig.wait(STEP);
        }
    }
}

#[test]
fn the_gap_and_the_speed_are_those_of_the_one_object_that_limits_most() {
    let beside = |left| Other { left, ..ahead(3, 5.0, 1.0) };
    for binding in &BINDINGS[1..] {
        for (others, expected) in [
            (vec![], [150.0, 0.0]),
            (vec![beside(2.4), beside(-2.4), ahead(4, -12.0, 9.0)], [150.0, 0.0]),
            (vec![ahead(1, 30.0, 20.0), beside(-2.2)], [5.0, 1.0]),
            (vec![ahead(1, 30.0, 20.0), ahead(2, 50.0, 4.0), beside(3.5)], [50.0, 4.0]),
            (vec![ahead(2, 60.0, 4.0), ahead(1, 30.0, 20.0)], [30.0, 20.0]),
            (vec![ahead(1, -3.0, 9.0)], [0.0, 9.0]),
            (vec![ahead(1, 90.0, -10.0)], [90.0, 0.15]),
        ] {
            let mut car = Car::new(binding, 10.0);
            car.sense(&others);
            let [gap, speed] = car.target();
            assert!(
                gap == expected[0] && (speed - expected[1]).abs() <= 0.16,
                "{binding}: {gap} {speed}"
            );
        }
    }
}

#[test]
fn another_id_is_another_target_even_in_the_same_place() {
    let derived = text_of("radar_tracks")
        .replace("min(max(v + velocity.x, 0), top_speed)", "v + rate(d)")
        .replace("d + vl^2 / (2 * lead_braking)", "d")
        .replace("vl^2", "0")
        .replace("v - vl", "0");
    for (id, is_known) in [(1, true), (2, false)] {
        let mut car = Car::with(&derived, 10.0);
        car.drive(20, 0.0, |_, t| vec![ahead(1, 60.0 + 10.0 * t, 10.0)]);
        car.sense(&[ahead(id, 70.0, 10.0)]);
        assert_eq!(car.rig.bounds("vl").lo > 6.0, is_known);
    }
}

#[test]
fn an_object_that_drops_off_the_list_is_remembered_and_one_that_is_seen_to_go_is_not() {
    let anonymous = text_of("radar_tracks").replace("id: uuid.uuid", "");
    for binding in [text_of("autoware_objects"), text_of("radar_tracks"), anonymous] {
        let gap = Car::with(&binding, 8.0).drive(240, 2.0, |step, _| {
            Vec::from_iter((step % 4 == 0).then_some(ahead(1, 40.0, 0.0)))
        });
        assert!((2.0..5.0).contains(&gap), "{gap}");

        let aside = vec![Other { left: 3.0, ..ahead(1, 40.0, 0.0) }];
        for (next, steps, expected) in [(vec![], 4, 40.0), (vec![], 5, 150.0), (aside, 1, 150.0)] {
            let mut car = Car::with(&binding, 0.0);
            car.drive(5, -1.0, |_, _| vec![ahead(1, 40.0, 0.0)]);
            car.drive(steps, -1.0, |_, _| next.clone());
            assert_near(car.target()[0], expected, 0.5);
        }
    }
}

#[test]
fn a_car_parked_beside_the_target_does_not_end_its_memory() {
    for binding in &BINDINGS[1..] {
        let gap = Car::new(binding, 8.0).drive(240, 2.0, |step, _| {
            let beside = Other { left: 3.5, ..ahead(2, 40.0, 0.0) };
            [beside].into_iter().chain((step % 4 == 0).then_some(ahead(1, 40.0, 0.0))).collect()
        });
        assert!((2.0..5.0).contains(&gap), "{binding}: {gap}");
    }
}

#[test]
fn a_list_that_cannot_be_understood_is_no_clear_road() {
    let lead = ahead(1, 90.0, 0.0);
    for (binding, other, frame, why) in [
        ("radar_tracks", Other { at: f64::NAN, ..lead }, "radar", "has no value"),
        ("radar_tracks", Other { speed: f64::NAN, ..lead }, "radar", "has no value"),
        ("radar_tracks", Other { speed: f64::INFINITY, ..lead }, "radar", "has no value"),
        ("autoware_objects", Other { at: f64::NAN, ..lead }, "map", "has no value"),
        ("autoware_objects", lead, "odom", "its frame is neither"),
    ] {
        let mut car = Car::new(binding, 5.0);
        car.drive(2, 0.0, |_, _| vec![]);
        car.frame = frame;
        car.drive(12, 0.0, |_, _| vec![other]);
        assert_eq!(car.rig.mode(), Mode::Fallback, "{binding}");
        assert!(
            car.rig.notices.iter().any(|it| it.to_string().contains(why)),
            "{:?}",
            car.rig.notices
        );
    }
    let mut car = Car::new("radar_tracks", 5.0);
    car.sense(&[Other { left: 9.0, speed: f64::NAN, ..lead }, lead]);
    assert_eq!(car.target()[0], 90.0);
}

#[test]
fn a_late_list_is_placed_by_where_the_car_was_and_an_outline_counts() {
    let mut car = Car::new("autoware_objects", 20.0);
    car.drive(1, 0.0, |_, _| vec![]);
    for _ in 0..4 {
        car.odometry();
        car.step(0.0);
    }
    car.odometry();
    // Seen between two poses, 0.17 s ago, with a corner 3 m behind its centre.
    let mut fields = car.sightings(&[ahead(1, 100.0, 0.0)]);
    fields.push(("objects[0].shape.footprint.points[1].x".into(), -3.0));
    car.rig.stamp = Some(car.rig.now.ros - Time::from_secs(0.17));
    car.publish(1, &fields, &[("header.frame_id", "map")]);
    car.rig.wait(0.002);
    assert_near(car.target()[0], 99.0 - car.at, 0.25);
}

#[test]
fn each_mistake_under_objects_is_named() {
    for (binding, old, new, message) in [
        ("radar_tracks", "list: tracks", "list: header", "must name an array of messages"),
        ("radar_tracks", "id: uuid.uuid", "id: uuid", "must name a number"),
        ("radar_tracks", "position.x +", "positon.x +", "did you mean `position.x`"),
        ("radar_tracks", "position.x +", "object.near +", "no field `object.near`"),
        ("radar_tracks", "position.x +", "min(size_covariance) +", "only single fields"),
        ("radar_tracks", ", vl: 0}", "}", "needs a value for `vl`"),
        ("radar_tracks", "vl: 0}", "vl: 0, a: 0}", "has no `a`"),
        ("radar_tracks", "{d: 150", "{d: v", "only numbers and constants"),
        ("radar_tracks", "v + velocity.x", "v + rate(d)", "only the target has a `rate`"),
        ("autoware_objects", "odometry: localization/kinematic_state", "", "takes both"),
        ("autoware_objects", "odometry: localization/", "odometry: ", "no entry has it"),
        ("autoware_objects", "size: shape.dimensions", "size: shape", "a geometry_msgs/Vector3"),
    ] {
        let text = text_of(binding).replace(old, new);
        let refusal =
            build("acc_traffic", Some(&text), Options::default()).err().unwrap().to_string();
        assert!(refusal.contains(message), "{new}: {refusal}");
    }
}
