//! How a reason names a comparison.

use hybrid_enforcer::{Event, Kind};

use crate::harness::*;

/// `x >= 17.5` in so many characters.
fn comparison(length: usize) -> String {
    format!("{:0<length$}", "x >= 17.5")
}

fn reason(definitions: &str, invariant: &str) -> String {
    let definitions = format!("definitions: {{{definitions}}}\nsafe:");
    let changes = [("x >= 17.5", invariant), ("safe:", &definitions)];
    Run::new(&changed(HEATER, &changes)).until(3.0).first(Kind::Inserted).reason.clone()
}

#[test]
fn a_comparison_of_over_48_characters_goes_by_the_smallest_definition_that_holds_it() {
    let (short, long) = (comparison(48), comparison(49));
    assert_eq!(reason(&format!("warm: {short}"), "warm"), format!("invariant {short} ends"));
    let definitions = format!("any: x > 0, warm: {long}, fine: warm and any");
    assert_eq!(reason(&definitions, "fine"), "invariant warm ends");
    let inline = format!("any and {long}");
    assert_eq!(reason("any: x > 0", &inline), format!("invariant {long} ends"));
}

#[test]
fn of_alternatives_the_one_that_held_last_is_named() {
    assert_eq!(reason("", "x >= 40 or x >= 17.5"), "invariant x >= 17.5 ends");
}

#[test]
fn a_decision_can_be_debugged() {
    let mut text = String::new();
    Run::new(HEATER).enforcer.command(secs(0.0), "heat", &[], &mut |event: Event| {
        text = format!("{event:?}");
    });
    assert!(text.contains("Suppressed") && text.contains("x <= 19"), "{text}");
}
