//! `hybrid_enforcer gate`.

use crate::support::{Output, cli_with_input, help_examples, shell};

const BINDING: &str = "
version: 1
state: [{topic: x, type: std_msgs/msg/UInt8, set: {x: data}}]
command: {topic: in, type: std_msgs/msg/Bool, action: {field: data, values: {true: heat, false: cool}}}
output: {topic: out}
";

fn gate(lines: &str) -> Output {
    let scratch = crate::support::Scratch::new();
    let binding = scratch.write("binding.yaml", BINDING);
    cli_with_input(&["gate", "thermostat", "--binding", &binding], lines)
}

#[test]
fn each_line_is_answered_and_what_fell_due_between_them_comes_at_its_own_time() {
    let lines = "\u{feff}{\"t\": 1, \"topic\": \"x\", \"cdr\": \"0001000014\"}\r\n\n\
                 {\"t\": 1, \"topic\": \"in\", \"cdr\": \"0001000001\"}\n{\"t\": 4}";
    let answers = gate(lines).exits(0).jsonl();
    assert_eq!(answers.iter().filter(|line| line["deadline"].is_number()).count(), 3);
    for (kind, bytes) in [("forwarded", "0001000001"), ("inserted", "0001000000")] {
        let i = answers.iter().position(|line| line["kind"] == kind).unwrap();
        assert!(answers[i - 1]["send"].as_str().unwrap().starts_with(bytes), "{answers:?}");
        assert_eq!(answers[i - 1]["t"], answers[i]["t"]);
        assert!((1.0..4.0).contains(&answers[i]["t"].as_f64().unwrap()));
    }
}

#[test]
fn a_wrong_line_is_named() {
    for (line, message) in [
        (r#"{"t": 0.5}"#, "time runs backwards"),
        (r#"{"t": 1e99}"#, "`t` must be from 0"),
        (r#"{"t": 2, "topic": "y", "cdr": ""}"#, "no input `y`; it has x, in"),
        (r#"{"t": 2, "topic": "x"}"#, "both `topic` and `cdr`"),
        (r#"{"t": 2, "topic": "x", "cdr": "0é0"}"#, "hexadecimal"),
        (r#"{"t": 2, "topic": "x", "cdr": "000"}"#, "hexadecimal"),
        (r#"{"time": 2}"#, "unknown field `time`"),
    ] {
        gate(&format!("{{\"t\": 1}}\n{line}")).exits(2).says("standard input:2").says(message);
    }
}

#[test]
fn the_example_in_its_help_works() {
    shell(&help_examples(&["gate"]), ".").exits(0).says("send").says("deadline");
}
