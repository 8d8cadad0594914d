//! What `sim` says at the end: the enforced run beside the unenforced one.

use crate::report::Ride;
use crate::sim::{Campaign, Outcome, Scenario, Span};
use crate::trace::Tally;
use crate::{Kind, Spec};

const INTERVENTIONS: [Kind; 6] = [
    Kind::Edited,
    Kind::Suppressed,
    Kind::Delayed,
    Kind::Inserted,
    Kind::Fallback,
    Kind::Violation,
];

/// A label, a cell for the enforced run and one for the unenforced. An empty last cell gives
/// its room to the one before.
pub(super) type Row = (String, [String; 2]);

pub(super) fn run(
    spec: &Spec,
    scenario: &Scenario,
    outcomes: &[Outcome; 2],
    rides: Option<&[Ride; 2]>,
) -> String {
    let both = |label: &str, cell: &dyn Fn(&Outcome) -> String| {
        (label.to_owned(), outcomes.each_ref().map(cell))
    };
    let mut rows = vec![
        both("outcome", &verdict),
        both(&least_label(scenario), &|outcome| {
            format!("{} at {:.2} s", least(scenario, outcome), outcome.margin.1.as_secs())
        }),
    ];
    let variables = &spec.automaton().variables;
    if let Some(gap) = scenario.gap() {
        rows.push(both("gap in the last quarter", &|outcome| span(outcome.settled[gap], "m")));
    } else {
        rows.extend(variables.iter().enumerate().map(|(index, variable)| {
            both(&variable.name, &|outcome| {
                span(outcome.whole[index], variable.unit.as_deref().unwrap_or(""))
            })
        }));
    }
    rows.extend(rides.into_iter().flat_map(comfort));
    rows.extend(counts(&outcomes[0].tally));
    rows.extend(
        outcomes[0].first_broken_assumption.clone().map(|first| enforced_only("the first", first)),
    );
    let title =
        format!("{} s under {}, seed {}", scenario.duration, spec.automaton().name, scenario.seed);
    table(&title, rows)
}

fn comfort(rides: &[Ride; 2]) -> [Row; 3] {
    let both =
        |label: &str, cell: fn(&Ride) -> String| (label.to_owned(), rides.each_ref().map(cell));
    [
        both("least time gap", |it| {
            it.least_time_gap.map_or("-".into(), |gap| format!("{gap:.2} s"))
        }),
        both("hardest braking", |it| format!("{:.2} m/s^2", it.hardest_braking.abs())),
        both("mean jerk", |it| format!("{:.2} m/s^3", it.mean_jerk())),
    ]
}

/// `worst` is the scenario of the worst enforced run.
pub(super) fn campaign(spec: &Spec, worst: &Scenario, campaign: &Campaign, runs: u64) -> String {
    let least = |run: &Option<(u64, Outcome)>| {
        run.as_ref().map_or_else(String::new, |(_, outcome)| least(worst, outcome))
    };
    let unsafe_runs = [campaign.failures.len() as u64, campaign.unsafe_unenforced];
    let mut rows = vec![
        ("unsafe runs".to_owned(), unsafe_runs.map(|count| count.to_string())),
        (least_label(worst), campaign.worst.each_ref().map(least)),
        enforced_only("seed of the worst run", worst.seed),
        enforced_only("runs that fell back", campaign.fell_back),
    ];
    rows.extend(counts(&campaign.tally));
    table(&format!("{runs} runs under {}", spec.automaton().name), rows)
}

/// The result in one sentence, for the top of a report.
pub(super) fn sentence(scenario: &Scenario, outcomes: &[Outcome; 2]) -> String {
    let [with, without] = outcomes
        .each_ref()
        .map(|outcome| format!("{} ({})", least(scenario, outcome), verdict(outcome)));
    format!("The {} is {with} with the enforcer and {without} without it.", least_label(scenario))
}

fn verdict(outcome: &Outcome) -> String {
    match (outcome.mishap, outcome.left_safe) {
        (Some((t, mishap)), _) => format!("{mishap} at {:.2} s", t.as_secs()),
        (None, Some(t)) => format!("unsafe at {:.2} s", t.as_secs()),
        (None, None) => "safe".to_owned(),
    }
}

fn least_label(scenario: &Scenario) -> String {
    if scenario.gap().is_some() { "least gap" } else { "least margin" }.to_owned()
}

fn least(scenario: &Scenario, outcome: &Outcome) -> String {
    match scenario.gap() {
        Some(gap) => format!("{} m", rounded(outcome.whole[gap].least)),
        None => rounded(outcome.margin.0),
    }
}

pub(super) fn rounded(value: f64) -> String {
    // Adding zero turns the -0 of a hair below zero into 0.
    if value.abs() < 1e9 {
        format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0)
    } else {
        format!("{value:.3e}")
    }
}

fn span(Span { least, most }: Span, unit: &str) -> String {
    if least > most {
        return "-".to_owned();
    }
    format!("{} to {} {unit}", rounded(least), rounded(most))
}

pub(super) fn enforced_only(label: &str, cell: impl ToString) -> Row {
    (label.to_owned(), [cell.to_string(), String::new()])
}

pub(super) fn counts(tally: &Tally) -> [Row; 3] {
    [
        enforced_only("forwarded", tally.count(Kind::Forwarded)),
        enforced_only("interventions", tally.list(&INTERVENTIONS)),
        enforced_only("broken assumptions", tally.broken_assumptions),
    ]
}

fn table(title: &str, rows: Vec<Row>) -> String {
    table_against(title, "without", rows)
}

pub(super) fn table_against(title: &str, other: &str, mut rows: Vec<Row>) -> String {
    rows.insert(0, (String::new(), ["with the enforcer", other].map(str::to_owned)));
    let width = |cell: &String| cell.chars().count().min(60);
    let labels = rows.iter().map(|(label, _)| width(label)).max().unwrap_or(0);
    let paired = rows.iter().filter(|(_, [_, without])| !without.is_empty());
    let cells = paired.map(|(_, [with, _])| width(with)).max().unwrap_or(0);
    let lines = rows
        .iter()
        .map(|(label, [with, without])| format!("{label:labels$}   {with:cells$}   {without}"));
    let lines = [title.to_owned(), String::new()].into_iter().chain(lines);
    lines
        .map(|line| crate::text::printable(line.trim_end()).into_owned())
        .collect::<Vec<_>>()
        .join("\n")
}
