//! The layers of docs/architecture.md: a module imports from no row below its own, the shells do
//! not use each other, and neither files nor modules form a circle.

mod imports;

use std::collections::VecDeque;
use std::fs;
use std::path::Path;

use imports::{Files, Graph, module_of};

const ROWS: [&[&str]; 7] = [
    &["time", "limits", "yaml", "text"],
    &["expr"],
    &["space"],
    &["spec", "reach", "enforcer"],
    &["wire", "gate"],
    &["trace", "bag", "sim", "check", "curve", "draw", "spaceex", "load", "report"],
    SHELLS,
];
const SHELLS: &[&str] = &["node", "cli"];

/// Modules whose files may still form circles.
const TANGLED: &[&str] = &[];

fn faults(files: Files, tangled: &[&str]) -> Vec<String> {
    let row = |module| ROWS.iter().position(|row| row.contains(&module));
    let (mut faults, mut within, mut between) = (Vec::new(), Graph::new(), Graph::new());
    let graph = imports::graph(files);
    for (file, used) in &graph {
        let from = module_of(file);
        if row(from).is_none() {
            faults.push(format!("{file} is in no row"));
            continue;
        }
        for other in used {
            let to = module_of(other);
            if from == to {
                if !tangled.contains(&from) {
                    within.entry(file.clone()).or_default().insert(other.clone());
                }
            } else if row(to) > row(from) {
                faults.push(format!("{file} uses {other}, which is in a row below"));
            } else if SHELLS.contains(&to) {
                faults.push(format!("{file} uses {other}, which is in the other shell"));
            } else {
                between.entry(from.to_owned()).or_default().insert(to.to_owned());
            }
        }
    }
    for graph in [within, between] {
        let mut circles: Vec<_> = graph.keys().filter_map(|start| circle(&graph, start)).collect();
        circles.sort();
        circles.dedup();
        faults.extend(circles.iter().map(|circle| format!("a circle: {}", circle.join(" -> "))));
    }
    faults
}

/// The shortest circle through `start`, from its first member in the alphabet.
fn circle<'a>(graph: &'a Graph, start: &'a str) -> Option<Vec<&'a str>> {
    let (mut ways, mut seen) = (VecDeque::from([vec![start]]), Vec::new());
    while let Some(mut way) = ways.pop_front() {
        for next in graph.get(way[way.len() - 1]).into_iter().flatten() {
            if next == start {
                let first = (0..way.len()).min_by_key(|&i| way[i])?;
                way.rotate_left(first);
                return Some(way);
            }
            if !seen.contains(&next) {
                seen.push(next);
                ways.push_back([&way[..], &[next]].concat());
            }
        }
    }
    None
}

fn source(file: &str) -> Option<String> {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(file)).ok()
}

#[test]
fn the_crate_keeps_to_its_layers() {
    let faults = faults(&source, TANGLED);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// A crate with no fault, which the tests below spoil.
const SAMPLE: [(&str, &str); 9] = [
    ("lib.rs", "mod limits; mod trace; mod sim; mod node; mod cli; pub use trace::Tally;"),
    ("limits.rs", "#[cfg(test)] mod checks { use crate::Tally; }"),
    (
        "trace/mod.rs",
        "mod json; mod step; mod tally; pub use {step::Step, tally::Tally}; \
                      struct Reader; fn read() { let step = json::parse(); drop(step); }",
    ),
    ("trace/json.rs", "pub fn parse() {}"),
    ("trace/step.rs", "pub struct Step;"),
    ("trace/tally.rs", "use super::Step; pub(in crate::trace) struct Tally(Step);"),
    ("sim.rs", "pub struct Outcome(crate::Tally);"),
    ("node.rs", "use crate::sim::Outcome; pub fn main() {}"),
    ("cli.rs", "use crate::sim::Outcome; pub fn main() {}"),
];

/// The faults of the sample once each of these lines is added to its file.
fn faults_with(lines: &[(&str, &str)]) -> Vec<String> {
    let edited = |file: &str| {
        let parts = SAMPLE.iter().chain(lines).filter(|(name, _)| *name == file);
        parts.map(|(_, text)| text.to_string()).reduce(|all, text| all + &text)
    };
    faults(&edited, &[])
}

#[test]
fn an_import_from_below_is_found_however_it_is_written() {
    for line in [
        "use crate::trace::Tally;",
        "use crate::Tally;",
        "use crate::{trace::{Tally as Count}};",
        "pub use super::trace::Tally;",
        "use crate::trace::*; fn f(_: Tally) {}",
        "fn f() { crate::trace::Tally::default(); }",
        "fn f() { vec![crate::trace::Tally::default()]; }",
        "fn f() { use crate::trace::{Tally}; }",
        "mod inner { fn f(_: Vec<crate::trace::Tally>) {} }",
    ] {
        let expected = "limits.rs uses trace/tally.rs, which is in a row below";
        assert_eq!(faults_with(&[("limits.rs", line)]), [expected], "{line}");
    }
}

#[test]
fn a_shell_that_uses_the_other_is_found() {
    for (file, other, line) in [
        ("node.rs", "cli.rs", "use crate::cli::main;"),
        ("cli.rs", "node.rs", "use crate::node::main;"),
    ] {
        let expected = format!("{file} uses {other}, which is in the other shell");
        assert_eq!(faults_with(&[(file, line)]), [expected]);
    }
}

#[test]
fn a_circle_is_found_also_through_a_re_export_or_a_mod_file() {
    for (file, line, circle) in [
        ("trace/step.rs", "use super::Tally;", "trace/step.rs -> trace/tally.rs"),
        ("trace/json.rs", "use super::Reader;", "trace/json.rs -> trace/mod.rs"),
        ("trace/tally.rs", "use crate::sim::Outcome;", "sim -> trace"),
    ] {
        assert_eq!(faults_with(&[(file, line)]), [format!("a circle: {circle}")]);
    }
}

#[test]
fn a_new_module_needs_a_row() {
    let lines = [("lib.rs", "mod extra;"), ("extra.rs", "")];
    assert_eq!(faults_with(&lines), ["extra.rs is in no row"]);
}
