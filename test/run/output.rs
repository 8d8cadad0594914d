//! The formats of decisions, and the files that `run` writes.

use serde_json::{Value, json};

use crate::support::{Scratch, cli, cli_with_input};

const TRACE: &str = "t,level,action,u\n0.5,1.9,pump,0.2\n";

fn rows(csv: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_decision_in_jsonl_has_the_documented_fields_in_order() {
    let decisions = cli_with_input(&["run", "tank", "--format", "jsonl"], TRACE).exits(0).jsonl();
    let keys: Vec<_> = decisions[1].as_object().unwrap().keys().collect();
    let fields = ["t", "kind", "action", "args", "input", "from", "to", "state", "reason", "sent"];
    assert_eq!(keys, fields);
    assert_eq!(decisions[0]["state"], json!({"level": null, "pump": 0.0}));
    assert_eq!(decisions[0]["input"], Value::Null);
    assert_eq!(decisions[1]["input"], json!({"action": "pump", "args": {"u": 0.2}}));
    assert_eq!(decisions[1]["args"]["u"], decisions[1]["state"]["pump"]);
}

#[test]
fn csv_holds_the_same_values_as_jsonl() {
    let json = &cli_with_input(&["run", "tank", "--format", "jsonl"], TRACE).jsonl()[1];
    let rows = rows(&cli_with_input(&["run", "tank", "--format", "csv"], TRACE).exits(0).stdout);
    let (u, level) = (json["args"]["u"].to_string(), json["state"]["level"].to_string());
    assert_eq!(rows.len(), 3);
    assert_eq!(
        rows[0].join(","),
        "t,kind,action,args.u,input,input.u,from,to,level,pump,reason,\
         sent.action,sent.args.u,sent.repeat"
    );
    assert_eq!(
        rows[2][..10],
        ["0.5", "edited", "pump", &u, "pump", "0.2", "Stopped", "Pumping", &level, &u]
    );
    assert_eq!(rows[2][10], json["reason"]);
    assert_eq!(rows[2][11..], ["pump", &u, "false"]);
}

#[test]
fn every_format_shows_whether_a_stutter_or_a_suppression_sent_anything() {
    // Before the first command there is nothing to send.
    let spec = "{version: 1, variables: {sent: {init: 0}}, initial: A, locations: {A: {}}, \
        actions: {set: {args: {u: {}}}}, enforcement: {tick: 1}, edges: [ \
        {from: A, action: set, guard: u < 5, to: A, reset: {sent: u}}]}";
    let scratch = Scratch::new();
    let spec = scratch.write("spec.yaml", spec);
    let trace = "t,action,u\n0.5,set,9\n1,set,2\n2.5,set,9\n";
    let run = |format| cli_with_input(&["run", &spec, "--format", format], trace).exits(0);

    let set = |repeat| json!({"action": "set", "args": {"u": 2.0}, "repeat": repeat});
    let json = run("jsonl").jsonl();
    assert_eq!(
        json.iter().map(|row| (row["kind"].as_str().unwrap(), &row["sent"])).collect::<Vec<_>>(),
        [
            ("stutter", &Value::Null),
            ("suppressed", &Value::Null),
            ("forwarded", &set(false)),
            ("stutter", &set(true)),
            ("suppressed", &set(true)),
        ]
    );
    let rows = rows(&run("csv").stdout);
    assert_eq!(rows[0][8], "sent", "the variable keeps its column");
    let sent: Vec<_> = rows[1..].iter().map(|row| row[10..].join(" ")).collect();
    assert_eq!(sent, ["  ", "  ", "set 2.0 false", "set 2.0 true", "set 2.0 true"]);
    let table = run("table").stdout;
    let sent: Vec<_> = table.lines().take(6).filter_map(|l| l.split_whitespace().nth(4)).collect();
    assert_eq!(sent, ["sent", "-", "-", "new", "repeat", "repeat"]);
}

#[test]
fn text_from_a_trace_stays_text_in_a_spreadsheet_and_on_a_terminal() {
    let actions = ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1", "a,\"b\"\n=c", "\u{1b}[2J"];
    let trace = actions.map(|action| json!({"t": 0, "action": action}).to_string()).join("\n");
    let rows =
        rows(&cli_with_input(&["run", "thermostat", "--format", "csv"], &trace).exits(0).stdout);
    let inputs: Vec<_> = rows[1..7].iter().map(|row| row[3].as_str()).collect();
    assert_eq!(inputs, ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "a;'=1+1", "a,\"b\"\n'=c"]);
    let table = cli_with_input(&["run", "thermostat"], &trace).exits(0);
    assert!(!table.stdout.contains('\u{1b}') && !table.stderr.contains('\u{1b}'));
}

#[test]
fn a_broken_assumption_is_a_warning_and_not_a_decision() {
    let trace = "t,level\n0,1\n0.25,1.5\n";
    let output = cli_with_input(&["run", "tank", "--format", "jsonl"], trace).exits(0);
    assert!(output.stderr.contains("warning:") && output.stderr.contains("1 broken assumption"));
    assert_eq!(output.jsonl().len(), 1);
}

#[test]
fn a_report_and_a_plot_are_written_but_never_over_the_trace() {
    let scratch = Scratch::new();
    let trace = scratch.write("trace.svg", TRACE);
    cli(&["run", "tank", &trace, "--plot", &trace]).exits(2);
    assert_eq!(scratch.read("trace.svg"), TRACE);
    cli(&[
        "run",
        "tank",
        &trace,
        "--plot",
        &scratch.path("p.svg"),
        "--report",
        &scratch.path("r.html"),
    ])
    .exits(0);
    assert!(scratch.read("p.svg").contains("level") && scratch.read("r.html").contains("edited"));
}
