//! Random specs, bindings and plants, in closed loop through the gate. See docs/closed_loop.md.
//!
//! Only `run` touches the product. All else is written from the manual, so that the plant cannot
//! share a mistake with the enforcer.

mod binding;
mod campaign;
mod controller;
mod dice;
mod draw;
mod judge;
mod messages;
mod model;
mod motion;
mod plant;
mod run;
mod sensor;
mod term;

use campaign::Campaign;
use judge::Breach;
use run::{Case, Cheat};

const RUNS: u64 = 350;

#[test]
fn the_guarantee_holds_in_runs_that_press_against_it() {
    let campaign = Campaign::over(0..RUNS);
    campaign.assert_clean();
    for (feature, percent) in [
        ("unsafe without the gate", 60),
        ("within 0.01 of a border", 40),
        ("insertion", 40),
        ("edit", 20),
        ("delayed command", 3),
        ("jump", 20),
        ("three commands in flight", 15),
        ("recovery from the fallback", 10),
        ("reordered reading", 5),
        ("derived reading", 10),
        ("rate", 5),
        ("enforceable", 25),
        ("no fallback", 50),
    ] {
        assert!(
            campaign.runs_with(feature) * 100 >= percent * RUNS,
            "few with {feature}\n{campaign}"
        );
    }
}

/// Each of these once failed in a soak.
#[test]
fn the_guarantee_holds_where_things_share_a_nanosecond() {
    for seed in [
        4835, 9403, 11736, 24977, 27853, 28009, 30710, 36168, 42718, 49187, 72560, 77139, 84235,
        86997, 87727, 88610, 114878,
    ] {
        Campaign::over(seed..seed + 1).assert_clean();
    }
}

#[test]
fn a_plant_that_breaks_an_assumption_is_caught() {
    for (cheat, breach) in [
        (Cheat::Slow, Breach::Unsafe),
        (Cheat::Slow, Breach::OutsideInvariant),
        (Cheat::Fast, Breach::Unsafe),
        (Cheat::Noisy, Breach::BrokenAssumption),
        (Cheat::Noisy, Breach::NeedlessFallback),
    ] {
        // Stopping at once, these press hardest against their borders, and they run quickest.
        let mut cases = (0..RUNS).map(Case::draw).filter(|case| {
            case.family.enforceable && (cheat != Cheat::Slow || case.model.latency > 0)
        });
        let shows = |case: Case| case.run(Some((cheat, breach)), None).breach.is_some();
        assert!(cases.any(shows), "{cheat:?} gave no {breach:?}");
    }
}

#[test]
fn a_seed_gives_the_same_run_again() {
    let digest = |seed| Case::draw(seed).run(None, None).digest;
    assert_eq!(digest(1), digest(1));
    assert_ne!(digest(1), digest(2));
}

#[test]
#[ignore = "takes minutes; scripts/soak runs it"]
fn soak() {
    let first = campaign::setting("SOAK_FIRST", 0);
    let campaign = Campaign::over(first..first + campaign::setting("SOAK_RUNS", 100_000));
    campaign.assert_clean();
    println!("{campaign}");
}
