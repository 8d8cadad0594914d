//! Braking beyond the spec's range goes out as it was asked for.

use hybrid_enforcer::Kind::*;

use crate::harness::*;

fn cruising(changes: &[(&str, &str)]) -> Run {
    let mut run = Run::new(&changed(&shipped("acc"), changes));
    run.measure(0.0, &[("d", 100.0), ("v", 20.0), ("vl", 20.0)]);
    run
}

fn sent(row: &Row) -> (&str, &[f64], bool) {
    (row.send.as_deref().unwrap(), &row.sent_args, row.repeat)
}

#[test]
fn it_is_forwarded_and_the_estimate_stays_in_the_range() {
    let row = cruising(&[]).command(0.0, "drive", &[-8.0]);
    assert_eq!((row.kind, &row.args[..], row.state[3]), (Forwarded, &[-8.0][..], -6.0));
    assert_eq!(sent(&row), ("drive", &[-8.0][..], false));
}

#[test]
fn repeats_and_the_fallback_are_no_weaker_until_a_command_passes() {
    let mut run = cruising(&[]);
    run.command(0.0, "drive", &[-8.0]);
    run.command(0.2, "drive", &[f64::NAN]);
    assert_eq!(run.until(1.0).last().kind, Fallback);
    for row in &run.rows[1..] {
        assert_eq!(sent(row), ("drive", &[-8.0][..], row != run.first(Fallback)));
    }
    assert_eq!(sent(&run.command(1.01, "drive", &[1.0])), ("drive", &[-8.0][..], true));
    assert_eq!(sent(&run.command(1.02, "drive", &[-9.0])), ("drive", &[-9.0][..], false));
}

#[test]
fn it_does_not_stand_in_for_a_fallback_that_does_something_else() {
    for changes in [
        &[("  a:  {", "  lamp: {init: 0}\n  a:  {"), ("{a: -braking}}", "{a: -braking, lamp: 1}}")]
            [..],
        &[("Braking: {", "Braking: {flow: {v: a + error - 1}, ")],
        &[
            ("from: \"*\", action: drive", "from: Driving, action: drive"),
            ("l: Braking", "l: Driving"),
        ],
    ] {
        let mut run = cruising(changes);
        assert_eq!(run.command(0.0, "drive", &[-8.0]).kind, Forwarded);
        assert_eq!(sent(run.until(0.4).last()), ("drive", &[-8.0][..], true));
        assert_eq!(sent(run.until(1.0).first(Fallback)), ("brake", &[][..], false));
        assert_eq!(sent(run.last()), ("brake", &[][..], true));
    }
}

#[test]
fn where_it_could_do_harm_it_is_edited_into_the_range() {
    let row = cruising(&[("safe: d > gap", "safe: gap < d < 500")]).command(0.0, "drive", &[-8.0]);
    assert_eq!((row.kind, sent(&row)), (Edited, ("drive", &[-6.0][..], false)));
}

#[test]
fn the_set_holds_a_plant_that_obeys_it_and_one_that_cannot() {
    for braking in [6.0, 18.0] {
        let truth = |t: f64| (100.0 + 0.5 * braking * t * t, 20.0 - braking * t);
        let mut run = cruising(&[("state_timeout: 0.5", "state_timeout: 9")]);
        run.command(0.0, "drive", &[-18.0]);
        for step in 1..=10 {
            let t = f64::from(step) / 10.0;
            run.measure(t, &[("v", truth(t).1), ("vl", 20.0)]);
        }
        let old = run.reading("d", truth(0.3).0).aged(secs(0.7));
        run.read(1.0, &[old]).measure(1.0, &[("d", truth(1.0).0)]);
        assert!(run.broken.is_empty(), "{braking}: {:?}", run.broken);
    }
}

#[test]
fn once_a_command_has_let_go_the_fallback_brakes_as_the_spec_says() {
    let mut run = cruising(&[]);
    run.command(0.0, "drive", &[-18.0]);
    run.command(0.01, "drive", &[0.0]);
    assert_eq!(sent(run.until(1.0).first(Fallback)), ("brake", &[][..], false));
    assert_eq!(run.measure(1.0, &[("v", 11.0)]).broken, ["v"]);
}
