//! The run in the paper's Table 1.

use crate::support::{cli, project};

/// Time, kind, action, location, and `d` and `v` where they were worked out in closed form.
type Row = (f64, &'static str, &'static str, &'static str, Option<(f64, f64)>);

const ROWS: [Row; 19] = [
    (0.0, "stutter", "stutter", "InitMode", Some((95.0, 10.0))),
    (1.0, "suppressed", "stutter", "InitMode", Some((98.89, 10.0))),
    (1.285347044, "delayed", "acc", "AccelerateMode", Some((100.0, 10.0))),
    (2.0, "forwarded", "acc", "AccelerateMode", Some((102.524636, 10.714653))),
    (3.0, "forwarded", "acc", "AccelerateMode", Some((104.699983, 12.714653))),
    (4.0, "stutter", "stutter", "AccelerateMode", None),
    (5.0, "stutter", "stutter", "AccelerateMode", None),
    (5.204739919, "inserted", "cru", "CruiseMode", Some((100.0, 19.328873))),
    (6.0, "forwarded", "cru", "CruiseMode", Some((95.674682, 19.328873))),
    (7.0, "stutter", "stutter", "CruiseMode", None),
    (8.0, "stutter", "stutter", "CruiseMode", None),
    (9.0, "suppressed", "stutter", "CruiseMode", Some((79.358064, 19.328873))),
    (10.0, "stutter", "stutter", "CruiseMode", None),
    (10.720588806, "inserted", "dec", "DecelerateMode", Some((70.0, 19.328873))),
    (11.0, "stutter", "stutter", "DecelerateMode", None),
    (12.0, "stutter", "stutter", "DecelerateMode", None),
    (13.0, "stutter", "stutter", "DecelerateMode", None),
    (14.0, "stutter", "stutter", "DecelerateMode", None),
    (15.0, "stutter", "stutter", "DecelerateMode", Some((55.881507, 15.049462))),
];

fn assert_the_papers_rows(trace: &str) {
    let decisions =
        cli(&["run", "acc_paper", trace, "--until", "15", "--format", "jsonl"]).exits(0).jsonl();
    assert_eq!(decisions.len(), ROWS.len());
    for (decision, (t, kind, action, to, state)) in decisions.iter().zip(ROWS) {
        assert_eq!([&decision["kind"], &decision["action"], &decision["to"]], [kind, action, to]);
        // An instant is a whole nanosecond that is never late, and each one moves the next a little.
        assert!((decision["t"].as_f64().unwrap() - t).abs() < 5e-9, "{decision}");
        for (name, value) in state.iter().flat_map(|&(d, v)| [("d", d), ("v", v)]) {
            assert!((decision["state"][name].as_f64().unwrap() - value).abs() < 1e-6, "{decision}");
        }
    }
}

#[test]
fn the_shipped_trace_gives_the_papers_nineteen_rows() {
    assert_the_papers_rows("config/traces/paper.csv");
}

#[test]
fn the_papers_own_events_give_them_too() {
    let events = project("../shared/paper/events.csv");
    if !events.exists() {
        return crate::support::skip("the paper's events.csv is absent");
    }
    assert_the_papers_rows(events.to_str().unwrap());
}

#[test]
fn the_table_shows_each_row_and_counts_them() {
    let output = cli(&["run", "config/acc_paper.yaml", "config/traces/paper.csv", "--until", "15"])
        .exits(0)
        .says("3 forwarded, 2 suppressed, 1 delayed, 2 inserted, 11 stutter");
    let last: Vec<_> = output.stdout.lines().nth(19).unwrap().split_whitespace().collect();
    assert_eq!(
        last[..9],
        [
            "15.0",
            "stutter",
            "-",
            "stutter",
            "repeat",
            "DecelerateMode",
            "55.881507",
            "15.049462",
            "-1.000000"
        ]
    );
}

#[test]
fn the_readmes_first_run_prints_what_it_shows() {
    crate::support::sessions_match("README.md");
}
