//! `check`, `curve`, `import`, `draw`, the schemas and their pages, through the built tool.

#[path = "../support/mod.rs"]
mod support;

mod curve;
mod docs;
mod draw;
mod import;
mod lints;
mod proof;
mod public_models;
mod random;
mod schemas;
mod shipped;
mod timeout;

use serde_json::Value;
use support::{Output, Scratch, cli};

/// Checks a spec. A refutation's trace must make `run` fall back, so that is tried here too.
fn check(yaml: &str) -> Output {
    let folder = Scratch::new();
    check_file(&folder.write("spec.yaml", yaml), &folder)
}

fn check_file(spec: &str, folder: &Scratch) -> Output {
    let trace = folder.path("trace.jsonl");
    let output = cli(&["check", spec, "--trace", &trace, "--timeout", "400"]);
    if output.stdout.contains("See it with") {
        let decisions = cli(&["run", spec, &trace, "--format", "jsonl"]).exits(1).jsonl();
        let fault = decisions.iter().position(is_fault).expect("no fallback");
        let is_there =
            |d: &&Value| output.stdout.contains(&format!(" in {} at ", text(&d["from"])));
        // Jumps may come between that state and the fault, but they take no time to speak of.
        let there = decisions[..=fault].iter().rfind(is_there).expect("never there");
        assert!(number(&decisions[fault]["t"]) - number(&there["t"]) <= 1e-3, "{decisions:?}");
    }
    output
}

fn is_fault(decision: &Value) -> bool {
    decision["kind"] == "fallback" || decision["kind"] == "violation"
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// A spec from its `variables`, `locations` and `edges`, and more top-level lines. It starts in A
/// and has the actions `go` and `other`.
fn spec(variables: &str, locations: &str, edges: &str, more: &str) -> String {
    format!(
        "version: 1\nvariables: {{{variables}}}\nactions: {{go: {{}}, other: {{}}}}\ninitial: A\n\
         locations: {{{locations}}}\nedges: [{edges}]\nenforcement: {{tick: 1}}\n{more}\n"
    )
}

/// `text` with `old`, which must occur exactly once, replaced.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old:?} in\n{text}");
    text.replace(old, new)
}

fn shipped_spec(name: &str) -> String {
    std::fs::read_to_string(support::project(&format!("config/{name}.yaml"))).unwrap()
}

/// The names of the YAML files in a folder of the checkout.
fn yaml_files(folder: &str) -> Vec<String> {
    let paths = std::fs::read_dir(support::project(folder)).unwrap().map(|e| e.unwrap().path());
    let yaml = paths.filter(|path| path.extension().is_some_and(|extension| extension == "yaml"));
    let mut names: Vec<_> = yaml.map(|p| p.file_stem().unwrap().to_str().unwrap().into()).collect();
    assert!(!names.is_empty());
    names.sort();
    names
}
