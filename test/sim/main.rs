//! `hybrid_enforcer sim`.

#[path = "../support/mod.rs"]
mod support;

mod campaigns;
mod cruise;
mod leads;
mod mobile_base;
mod plants;
mod rooms;
mod scenarios;
mod traffic;

use support::{Output, Scratch, cli};

/// Runs a scenario given as text, with `version` added.
fn sim(scenario: &str, options: &[&str]) -> Output {
    let scratch = Scratch::new();
    let path = scratch.write("scenario.yaml", format!("version: 1\n{scenario}"));
    cli(&[&["sim", &path], options].concat())
}

/// The cells of a row of the summary: with the enforcer, then without.
#[track_caller]
fn row(output: &Output, label: &str) -> Vec<String> {
    let mut lines = output.stdout.lines().chain(output.stderr.lines());
    let line = lines.find_map(|line| line.strip_prefix(label)?.strip_prefix("   "));
    let cells = line.unwrap_or_else(|| panic!("no row {label:?} in {output:?}")).split("   ");
    cells.map(str::trim).filter(|cell| !cell.is_empty()).map(str::to_owned).collect()
}

/// The numbers in a row of the summary, from left to right.
#[track_caller]
fn numbers(output: &Output, label: &str) -> Vec<f64> {
    row(output, label)
        .iter()
        .flat_map(|cell| cell.split(' '))
        .filter_map(|word| word.parse().ok())
        .collect()
}
