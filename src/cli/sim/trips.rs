//! What `sim` says of trips through a room.

use std::fmt::Write;

use super::summary::{Row, counts, enforced_only, rounded, table_against};
use crate::Spec;
use crate::sim::{Course, Guarded, Leg, Tour, Trip};
use crate::trace::Tally;

/// Runs of one sort that a summary names.
const NAMED: usize = 3;

fn heading(against: Guarded) -> &'static str {
    if against == Guarded::Not { "without" } else { "with `approach`" }
}

fn verdict(trip: &Trip) -> String {
    trip.contact.map_or("safe".to_owned(), |t| format!("contact at {:.2} s", t.as_secs()))
}

fn metres(gap: f64) -> String {
    if gap.is_finite() { format!("{} m", rounded(gap)) } else { "-".to_owned() }
}

fn share(changed: u64, commands: u64) -> String {
    format!("{changed} of {commands} ({:.2}%)", 100.0 * changed as f64 / commands.max(1) as f64)
}

pub(super) fn one(spec: &Spec, course: &Course, trips: &[Trip; 2], against: Guarded) -> String {
    let both = |label: &str, cell: &dyn Fn(&Trip) -> String| {
        (label.to_owned(), trips.each_ref().map(cell))
    };
    let mut rows = vec![
        both("outcome", &verdict),
        both("least gap", &|Trip { least: (gap, t), .. }| match gap.is_finite() {
            true => format!("{} at {:.2} s", metres(*gap), t.as_secs()),
            false => metres(*gap),
        }),
    ];
    if course.has_goal() {
        rows.push(both("arrival", &|trip| {
            trip.arrival.map_or("none".to_owned(), |t| format!("after {:.2} s", t.as_secs()))
        }));
    }
    rows.push(both("distance", &|trip| format!("{:.2} m", trip.distance)));
    rows.push(both("commands changed", &|trip| share(trip.changed, trip.commands)));
    if trips.iter().any(|trip| trip.reached_at_rest > 0) {
        rows.push(both("reached at rest", &|trip| trip.reached_at_rest.to_string()));
    }
    rows.extend(counts(&trips[0].tally));
    rows.extend(trips[0].faults.iter().map(|fault| enforced_only("fault", fault)));
    let title = format!("A trip under {}, seed {}", spec.automaton().name, course.seed);
    table_against(&title, heading(against), rows)
}

pub(super) fn many(tour: &Tour<'_>, legs: &[Leg], has_goal: bool) -> String {
    let both = |label: &str, cell: &dyn Fn(&[&Trip]) -> String| -> Row {
        let side = |side: usize| cell(&Vec::from_iter(legs.iter().map(|leg| &leg.trips[side])));
        (label.to_owned(), [0, 1].map(side))
    };
    let mut rows = vec![
        both("contacts", &|trips| trips.iter().filter_map(|trip| trip.contact).count().to_string()),
        both("least gap", &|trips| {
            metres(trips.iter().map(|trip| trip.least.0).fold(f64::INFINITY, f64::min))
        }),
    ];
    if has_goal {
        rows.push(both("arrivals", &|trips| {
            let times: Vec<_> =
                trips.iter().filter_map(|trip| Some(trip.arrival?.as_secs())).collect();
            match times.len() {
                0 => "0".to_owned(),
                n => format!("{n} after {:.2} s on average", times.iter().sum::<f64>() / n as f64),
            }
        }));
    }
    rows.push(both("mean distance", &|trips| {
        format!("{:.2} m", trips.iter().map(|trip| trip.distance).sum::<f64>() / trips.len() as f64)
    }));
    rows.push(both("commands changed", &|trips| {
        share(trips.iter().map(|t| t.changed).sum(), trips.iter().map(|t| t.commands).sum())
    }));
    if legs.iter().any(|leg| leg.trips[0].reached_at_rest > 0) {
        rows.push(both("reached at rest", &|trips| {
            trips.iter().map(|trip| trip.reached_at_rest).sum::<u64>().to_string()
        }));
    }
    let mut tally = Tally::default();
    legs.iter().for_each(|leg| tally.add(&leg.trips[0].tally));
    let fell_back = legs.iter().filter(|leg| leg.trips[0].tally.failed()).count();
    rows.push(enforced_only("runs that fell back", fell_back));
    rows.extend(counts(&tally));
    let options = |leg: &Leg| match tour.world_of(leg) {
        Some(world) => format!("--world {world} --seed {}", leg.seed),
        None => format!("--seed {}", leg.seed),
    };
    rows.extend(worst(legs).map(|leg| enforced_only("the worst run", options(leg))));
    let shortest = legs.iter().min_by(|a, b| a.trips[0].distance.total_cmp(&b.trips[0].distance));
    rows.extend(shortest.map(|leg| {
        enforced_only(
            "least distance",
            format!("{:.2} m with {}", leg.trips[0].distance, options(leg)),
        )
    }));
    let held = |leg: &&Leg| leg.trips[0].arrival.is_none() && leg.trips[1].arrival.is_some();
    let held = legs.iter().filter(held).take(NAMED);
    rows.extend(held.map(|leg| enforced_only("kept from its goal", options(leg))));
    let title = format!("{} runs under {}", legs.len(), tour.spec.automaton().name);
    table_against(&title, heading(tour.against), rows)
}

/// The first of those that came nearest to something under the gate.
pub(super) fn worst(legs: &[Leg]) -> Option<&Leg> {
    legs.iter().min_by(|a, b| a.trips[0].least.0.total_cmp(&b.trips[0].least.0))
}

/// A row for each trip.
pub(super) fn csv(tour: &Tour<'_>, legs: &[Leg]) -> String {
    let mut text =
        "world,seed,guard,contact,arrival,least_gap,distance,commands,changed\n".to_owned();
    let other = if tour.against == Guarded::Not { "none" } else { "approach" };
    for leg in legs {
        let world = tour.world_of(leg).map(|world| world.to_string()).unwrap_or_default();
        for (trip, guard) in leg.trips.iter().zip(["enforcer", other]) {
            let [contact, arrival] =
                [trip.contact, trip.arrival].map(|t| t.map(|t| t.to_string()).unwrap_or_default());
            let Trip { least: (gap, _), distance, commands, changed, .. } = trip;
            let _ = writeln!(
                text,
                "{world},{},{guard},{contact},{arrival},{gap:.4},{distance:.3},{commands},{changed}",
                leg.seed
            );
        }
    }
    text
}

/// The result in one sentence, for the top of a report.
pub(super) fn sentence(trips: &[Trip; 2], against: Guarded) -> String {
    let [with, without] =
        trips.each_ref().map(|trip| format!("{} ({})", metres(trip.least.0), verdict(trip)));
    format!("The least gap is {with} with the enforcer and {without} {}.", heading(against))
}
