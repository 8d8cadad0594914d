//! Readings of the true state: with errors, late, and at times not at all.

use std::ops::Range;

use super::chance::{Chance, Pattern};
use super::fields::{self, PERIOD, SPAN, Section};
use super::plant::Plant;
use crate::expr::Interval;
use crate::yaml::{Node, Reader};
use crate::{Spec, Time};

#[derive(Clone)]
pub(super) struct Sensors {
    pub period: Time,
    /// From when a reading is taken until it arrives.
    pub age: Time,
    pub blackouts: Vec<Range<Time>>,
    /// Each variable that is read, with the bound and the pattern of its error.
    channels: Vec<(usize, f64, Pattern)>,
}

impl Sensors {
    pub fn read(
        reader: &mut Reader<'_>,
        node: Option<&Node>,
        spec: &Spec,
        plant: &dyn Plant,
    ) -> Sensors {
        let automaton = spec.automaton();
        let keys = ["period", "age", "read", "noise", "errors", "blackouts"];
        let mut section = Section::new(reader, node, &keys);
        let names: Vec<_> =
            automaton.variables.iter().map(|variable| variable.name.as_str()).collect();
        let listed = section.list("read").iter().filter_map(|node| {
            let name = section.reader.text(node)?;
            fields::index_of(section.reader, node, &name, &names)
        });
        let mut read: Vec<_> = listed.collect();
        if section.get("read").is_none() {
            read.extend((0..names.len()).filter(|&index| plant.is_usually_read(automaton, index)));
        }
        let (noise, errors) =
            (section.by_name("noise", &names), section.patterns("errors", &names));
        let channels = read.into_iter().map(|index| {
            let given = noise[index]
                .and_then(|node| fields::number(section.reader, node, "noise", 0.0..=1e12));
            (index, given.unwrap_or(automaton.variables[index].noise), errors[index])
        });
        let channels = channels.collect();
        Sensors {
            blackouts: [&section.blackouts(), plant.blackouts()].concat(),
            period: section.time("period", PERIOD).unwrap_or(automaton.enforcement.tick),
            age: section.time("age", SPAN).unwrap_or_default(),
            channels,
        }
    }

    /// The variables and values read at `t`: none in a blackout.
    pub fn sample(&self, t: Time, state: &[f64], chance: &mut Chance) -> Vec<(usize, f64)> {
        if self.blackouts.iter().any(|blackout| blackout.contains(&t)) {
            return Vec::new();
        }
        let read = |&(index, noise, pattern): &(usize, f64, Pattern)| {
            // Short of the bound by more than the rounding of the sum, and of the integration.
            let bound = (noise - 1e-9 * (1.0 + state[index].abs())).max(0.0);
            (index, state[index] + pattern.draw(Interval::new(-bound, bound), chance))
        };
        self.channels.iter().map(read).collect()
    }
}
