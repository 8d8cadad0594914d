//! Many runs drawn from one scenario, on all cores.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::chance::Chance;
use super::{Outcome, Template, run};
use crate::Spec;
use crate::trace::Tally;
use crate::yaml::Problems;

/// The sum of many runs. It does not depend on how they were shared among the cores.
#[derive(Default)]
pub(crate) struct Campaign {
    /// The seeds of the enforced runs that were not safe, in order.
    pub failures: Vec<u64>,
    pub unsafe_unenforced: u64,
    pub fell_back: u64,
    /// The seed and outcome of the run with the least margin, with the enforcer and without.
    pub worst: [Option<(u64, Outcome)>; 2],
    pub tally: Tally,
}

impl Campaign {
    fn add(&mut self, seed: u64, outcomes: [Outcome; 2]) {
        let [enforced, unenforced] = &outcomes;
        self.failures.extend((!enforced.is_safe()).then_some(seed));
        self.unsafe_unenforced += u64::from(!unenforced.is_safe());
        self.fell_back += u64::from(enforced.tally.failed());
        self.tally.add(&enforced.tally);
        for (worst, outcome) in self.worst.iter_mut().zip(outcomes) {
            if worst
                .as_ref()
                .is_none_or(|(other, known)| (outcome.margin.0, seed) < (known.margin.0, *other))
            {
                *worst = Some((seed, outcome));
            }
        }
    }
}

/// Calls `done` after each run. A run that cannot be drawn ends the campaign.
pub(crate) fn campaign(
    template: &Template,
    spec: &Spec,
    runs: u64,
    done: &(dyn Fn() + Sync),
) -> Result<Campaign, Problems> {
    let mut campaign = Campaign::default();
    let one = |index| {
        let seed = Chance::seed_of_run(template.seed, index);
        let scenario = template.draw(spec, seed)?;
        Ok((seed, [true, false].map(|enforced| run(&scenario, enforced, &mut |_| {}))))
    };
    on_all_cores(runs, one, |(seed, outcomes)| {
        campaign.add(seed, outcomes);
        done();
    })?;
    campaign.failures.sort_unstable();
    Ok(campaign)
}

/// Makes each run, by its index, and hands over the results in any order until one is an error.
pub(super) fn on_all_cores<T>(
    runs: u64,
    run: impl Fn(u64) -> Result<T, Problems> + Sync,
    add: impl FnMut(T) + Send,
) -> Result<(), Problems> {
    let (next, total) = (AtomicU64::new(0), Mutex::new(Ok(add)));
    let work = || {
        while let Some(index) =
            Some(next.fetch_add(1, Ordering::Relaxed)).filter(|index| *index < runs)
        {
            let result = run(index);
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            match (&mut *total, result) {
                (Ok(add), Ok(result)) => add(result),
                (Ok(_), Err(problems)) => *total = Err(problems),
                (Err(_), _) => return,
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    total.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}
