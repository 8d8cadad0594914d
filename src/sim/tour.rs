//! Many trips drawn from one scenario in a room, perhaps through each world of a file.

use super::campaign::on_all_cores;
use super::chance::Chance;
use super::room::{Guarded, Trip, Worlds, trip};
use super::template::Template;
use crate::Spec;
use crate::yaml::Problems;

/// One run of a tour: the trip under the gate, and the one that it is compared with.
pub(crate) struct Leg {
    pub seed: u64,
    /// Which of the worlds it was in, counted from the top of their file.
    pub world: Option<usize>,
    pub trips: [Trip; 2],
}

pub(crate) struct Tour<'a> {
    pub template: &'a Template,
    pub spec: &'a Spec,
    pub worlds: Option<&'a Worlds>,
    pub against: Guarded,
}

impl Tour<'_> {
    /// The runs in order, which take the worlds in turn. Calls `done` after each.
    pub(crate) fn run(&self, runs: u64, done: &(dyn Fn() + Sync)) -> Result<Vec<Leg>, Problems> {
        let mut legs = Vec::new();
        let one = |index: u64| {
            let seed = Chance::seed_of_run(self.template.seed, index);
            let world = self.worlds.map(|worlds| index as usize % worlds.all.len());
            let course = self.in_world(world).course(self.spec, seed)?;
            let trips = [Guarded::ByGate, self.against].map(|by| trip(&course, by, &mut |_| {}));
            Ok((index, Leg { seed, world, trips }))
        };
        on_all_cores(runs, one, |leg| {
            legs.push(leg);
            done();
        })?;
        legs.sort_unstable_by_key(|(index, _)| *index);
        Ok(legs.into_iter().map(|(_, leg)| leg).collect())
    }

    /// The number that a leg's world has in its file.
    pub(crate) fn world_of(&self, leg: &Leg) -> Option<u64> {
        Some(self.worlds?.all[leg.world?].0)
    }

    /// The scenario with the grid of one of the worlds.
    pub(crate) fn in_world(&self, world: Option<usize>) -> Template {
        let mut template = self.template.clone();
        if let Some((worlds, world)) = self.worlds.zip(world) {
            template.change_grid(&worlds.all[world].1);
        }
        template
    }
}
