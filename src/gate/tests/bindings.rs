use super::*;

#[track_caller]
fn refused(from: &str, to: &str, expected: &str) {
    assert!(TWIST.contains(from));
    let Err(error) = build(CART, Some(&TWIST.replace(from, to)), Options::default()) else {
        panic!("`{to}` was accepted")
    };
    assert!(error.to_string().contains(expected), "{error}");
}

#[test]
fn every_mistake_is_reported_at_once_with_its_line() {
    let binding =
        TWIST.replace("d: range", "d: rnage").replace("drive", "driv").replace("write", "wirte");
    let error = build(CART, Some(&binding), Options::default()).err().unwrap().to_string();
    let lines: Vec<_> = error.lines().filter(|line| line.starts_with("binding:")).collect();
    assert_eq!(lines.len(), 3, "{error}");
    assert!(lines[0].starts_with("binding:3:") && lines[0].contains("min_range, max_range, range"));
    assert!(lines[0].ends_with("did you mean `range`?"));
    assert!(lines[1].starts_with("binding:4:") && lines[1].ends_with("did you mean `drive`?"));
    assert!(lines[2].starts_with("binding:5:") && lines[2].ends_with("did you mean `write`?"));
}

#[test]
fn wrong_types_names_and_settings_are_refused() {
    refused("version: 1", "version: 2", "version 1 only");
    refused("msg/Range", "msg/Rnage", "did you mean `sensor_msgs/msg/Range`?");
    refused("d: range", "gap: range", "it has d, speed");
    refused("d: range", "d: header.frame_id", "is not a number");
    refused("d: range", "d: min(range)", "is not an array");
    refused("d: range", "d: speed + 1", "measures nothing");
    refused("d: range", "speed: range", "`d` has no `init`");
    refused("d: range", "d: rate(range)", "whose noise is known");
    refused("{d: range}", "{d: range}, timeout: 0", "positive");
    refused("{d: range}", "{d: range}, memory: -1", "0 for none");
    refused("{d: range}", "{d: range}, nothing_hit: [far]", "a finite number");
    refused("{d: range}", "{d: max_range}, memory: 1", "reads a `Range` or a `LaserScan`");
    refused("{d: range}", "{d: range}, qos: {depth: 0}", "whole number");
    refused(
        "}}]",
        "}}, {topic: b, type: sensor_msgs/Range, set: {d: range}}]",
        "combine: {d: min}",
    );
    refused("topic: in", "topic: a b", "not a ROS topic name");
    refused("u: twist.linear.x", "w: twist.linear.x", "`args` lacks `u`");
    refused("u: twist.linear.x", "u: rate(twist.linear.x)", "only under `set`");
    refused("topic: out", "topic: out, type: geometry_msgs/Twist", "the output's type is");
    refused("x: speed", "x: u", "`stop` has no argument `u`");
    refused("angular.z: 0", "angular: 0", "not a single number");
}

#[test]
fn input_and_output_on_one_topic_is_refused() {
    refused("topic: out", "topic: in", "`in` is used twice");
    refused("topic: out", "topic: range", "`range` is used twice");
}

#[test]
fn an_output_that_would_leave_the_refused_value_in_place_is_refused() {
    refused("twist.linear.x: speed", "twist.linear.y: speed", "does not write `twist.linear.x`");
}

#[test]
fn a_fallback_that_needs_a_reading_is_refused() {
    refused("x: speed", "x: speed * d", "give it one under `fallback`");
}

#[test]
fn a_name_that_hides_a_field_needs_msg_in_front() {
    let binding = "
        version: 1
        state: [{topic: t, type: geometry_msgs/Point, set: {x: FIELD}}]
        command: {topic: in, type: std_msgs/String, action: {field: data}}
        output: {topic: out}";
    let error = build("thermostat", Some(&binding.replace("FIELD", "x")), Options::default());
    assert!(error.err().unwrap().to_string().contains("write `msg.x`"));
    let mut rig = Rig::new("thermostat", &binding.replace("FIELD", "msg.x"));
    rig.publish(0, &[("x", &24)]);
    assert_eq!((rig.command(&[("data", &"heat")]), rig.value("x")), (Kind::Forwarded, 24.0));
    rig.wait(0.9);
    assert_eq!((rig.times(Kind::Inserted).len(), rig.out_text("data")), (1, "cool"));
}

#[test]
fn an_integer_names_the_action_and_any_other_value_is_suppressed() {
    let binding = "
        version: 1
        command: {topic: in, type: std_msgs/Int8, action: {field: data, values: {-1: cool, 1: heat}}}
        output: {topic: out}";
    let mut rig = Rig::new("thermostat", binding);
    assert_eq!(rig.command(&[("data", &1)]), Kind::Forwarded);
    assert_eq!((rig.command(&[("data", &7)]), rig.out("data")), (Kind::Suppressed, 1.0));
    rig.wait(2.5);
    assert_eq!(rig.out("data"), -1.0);
    let error = build("thermostat", Some(&binding.replace("-1: cool, ", "")), Options::default());
    assert!(
        error.err().unwrap().to_string().contains("the output for `cool` does not write `data`")
    );
}

#[test]
fn a_string_that_the_values_do_not_list_is_no_action_even_if_the_spec_has_it() {
    let binding = "
        version: 1
        command: {topic: in, type: std_msgs/String, action: {field: data, values: {'ON': heat, 'OFF': cool}}}
        output: {topic: out}";
    let mut rig = Rig::new("thermostat", binding);
    assert_eq!(
        (rig.command(&[("data", &"heat")]), rig.out_text("data")),
        (Kind::Suppressed, "OFF")
    );
}

#[test]
fn a_table_gives_each_action_its_fields_from_arguments_constants_and_definitions() {
    let output = "actions: {drive: {twist.linear.x: u, twist.linear.y: room}, stop: {twist.linear.x: 0, \
                  twist.linear.y: -near, header.frame_id: halt}}";
    let mut rig = Rig::new(CART, &TWIST.replace("write: {twist.linear.x: speed}", output));
    rig.range(1.31);
    rig.drive(1.0);
    rig.wait(0.25);
    assert_eq!(rig.twist().0, 1.0);
    assert_near(rig.out("twist.linear.y"), 0.11, 1e-6);
    rig.wait(0.1);
    assert_eq!((rig.twist(), rig.out("twist.linear.y")), ((0.0, 0.0), -1.0));
    assert_eq!(rig.out_text("header.frame_id"), "halt");
}

#[test]
fn qos_is_set_per_topic() {
    let binding = TWIST
        .replace("{d: range}", "{d: range}, qos: {reliability: best_effort, depth: 5}")
        .replace("topic: out", "topic: out, qos: {durability: transient_local}");
    let gate = Rig::new(CART, &binding).gate;
    assert_eq!(
        gate.inputs[0].qos,
        Qos { reliable: Some(false), transient_local: None, depth: Some(5) }
    );
    assert_eq!((gate.inputs[1].qos, gate.output.qos.transient_local), (Qos::default(), Some(true)));
}

#[test]
fn no_cut_of_a_binding_causes_a_panic() {
    let mut accepted = 0;
    for at in 0..TWIST.len() {
        let without = format!("{}{}", &TWIST[..at], &TWIST[at + 1..]);
        let results =
            [&TWIST[..at], &without].map(|text| build(CART, Some(text), Options::default()));
        accepted += results.iter().filter(|result| result.is_ok()).count();
    }
    assert!((1..TWIST.len() / 2).contains(&accepted));
}

#[test]
fn a_binding_of_version_1_still_loads() {
    let mut rig = Rig::new("acc", include_str!("../../../test/gate/binding_v1.yaml"));
    rig.wait(0.1);
    assert_eq!((rig.gate.inputs.len(), rig.out("data[1]")), (4, -6.0));
}

#[test]
fn the_bindings_in_the_manual_load() {
    let blocks = include_str!("../../../docs/binding.md").split("```yaml\n").skip(1);
    let whole =
        blocks.filter_map(|block| block.split("```").next()?.strip_prefix("# For the spec "));
    let loaded =
        whole.filter_map(|block| block.split_once(".\n")).map(|(spec, text)| Rig::new(spec, text));
    assert_eq!(loaded.count(), 4);
}

#[test]
fn a_rate_is_refused_for_a_variable_that_a_jump_needs_exact() {
    let ball = "
        version: 1
        variables: {d: {init: 5}, speed: {init: 0}}
        actions: {drive: {args: {u: {range: [-2, 2]}}}}
        initial: Flying
        locations: {Flying: {flow: {d: speed, speed: -10}, invariant: d >= 0}}
        edges:
          - {from: Flying, guard: speed < 0, to: Flying, reset: {speed: -speed}}
          - {from: Flying, action: drive, to: Flying, reset: {speed: u}}
        enforcement: {tick: 1}";
    let binding = TWIST.replace("{d: range}", "{d: range, speed: rate(d)}");
    let error = build(ball, Some(&binding), Options::default()).err().unwrap();
    assert!(error.to_string().contains("takes `speed` to be exact"), "{error}");
}
