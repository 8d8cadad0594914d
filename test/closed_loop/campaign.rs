//! Many runs: what they covered, their digest, and an account of the first that failed.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::judge::Breach;
use super::model::Sensing;
use super::run::{Case, Outcome};
use crate::Kind;

#[derive(Default)]
pub struct Campaign {
    seeds: Range<u64>,
    features: BTreeMap<&'static str, u64>,
    failures: Vec<(u64, Breach, String)>,
    digest: u64,
}

/// A number from the environment.
pub fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} is not a count"));
    std::env::var(name).map_or(default, parse)
}

fn survive(case: &Case, log: Option<&mut Vec<String>>) -> Outcome {
    catch_unwind(AssertUnwindSafe(|| case.run(None, log))).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().cloned().unwrap_or("a panic".into());
        Outcome { breach: Some((Breach::Crash, text)), ..Outcome::default() }
    })
}

impl Campaign {
    pub fn over(seeds: Range<u64>) -> Campaign {
        let mut campaign = Campaign { seeds: seeds.clone(), ..Campaign::default() };
        for seed in seeds {
            let case = Case::draw(seed);
            let outcome = survive(&case, None);
            campaign.count(&case, &outcome);
            // A sum, so that the digests of several ranges add up to that of the whole.
            campaign.digest = campaign.digest.wrapping_add(outcome.digest);
            campaign.failures.extend(outcome.breach.map(|(breach, text)| (seed, breach, text)));
        }
        campaign
    }

    fn count(&mut self, case: &Case, outcome: &Outcome) {
        let had = |kind: Kind| outcome.counts[kind as usize] > 0;
        let sensings = || case.model.variables.iter().map(|variable| &variable.sensing);
        for (feature, is_there) in [
            ("unsafe without the gate", case.is_unsafe_without_the_gate()),
            ("within 0.01 of a border", outcome.closest < 0.01),
            ("insertion", had(Kind::Inserted)),
            ("edit", had(Kind::Edited)),
            ("delayed command", had(Kind::Delayed)),
            ("jump", outcome.jumps > 0),
            ("three commands in flight", outcome.most_in_flight >= 3),
            ("recovery from the fallback", outcome.has_recovered),
            ("reordered reading", outcome.has_reordered),
            ("derived reading", sensings().any(|sensing| matches!(sensing, Sensing::Beside(_)))),
            ("rate", sensings().any(|sensing| matches!(sensing, Sensing::Rate(..)))),
            ("enforceable", case.family.enforceable),
            ("no fallback", !had(Kind::Fallback) && !had(Kind::Violation)),
        ] {
            *self.features.entry(feature).or_default() += u64::from(is_there);
        }
    }

    pub fn runs_with(&self, feature: &str) -> u64 {
        self.features[feature]
    }

    pub fn assert_clean(&self) {
        let Some((seed, breach, text)) = self.failures.first() else { return };
        let (case, mut log) = (Case::draw(*seed), vec![]);
        survive(&case, Some(&mut log));
        // The first line tells how the plant and the controller behave.
        let events = setting("SOAK_EVENTS", 40) as usize;
        log.drain(log.len().min(1)..log.len().saturating_sub(events).max(log.len().min(1)));
        panic!(
            "{self}\nseed {seed}, {:?}\n\n{}\n{}\n{}\n\n{breach:?}: {text}\n\
             To see it again: scripts/soak 1 {seed}",
            case.family,
            case.model.spec(),
            case.binding.text.as_deref().unwrap_or("The default binding.\n"),
            log.join("\n"),
        );
    }
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (feature, runs) in &self.features {
            writeln!(f, "{runs:>7} {feature}")?;
        }
        for (seed, breach, text) in self.failures.iter().take(50) {
            writeln!(f, "seed {seed}: {breach:?}: {text:.200}")?;
        }
        let (seeds, failed, digest) = (&self.seeds, self.failures.len(), self.digest);
        writeln!(f, "seeds {seeds:?}: {failed} failed, digest {digest:016x}")
    }
}
