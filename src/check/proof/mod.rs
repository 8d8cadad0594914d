//! Decides whether a spec is enforceable, one location at a time.

mod condition;
mod explain;
mod flow;
mod prover;
mod scope;
mod search;
mod smt;
mod solver;
mod witness;
mod z3;

use std::io;
use std::sync::mpsc;

use super::deadline::Deadline;
use super::edges::reachable;
use crate::Spec;
use prover::{Finding, Refutation};
use scope::Scope;
use solver::{Keep, OUT_OF_TIME, Solver};

pub(crate) enum Verdict {
    Proved {
        locations: usize,
        scope: Scope,
    },
    Refuted(Refutation),
    /// Each location that is neither, with the reason.
    Undecided(Vec<(String, String)>),
    NoSolver,
}

/// Returns by the deadline, with what has been found until then.
pub(crate) fn prove(spec: &Spec, deadline: &Deadline, keep: Keep) -> io::Result<Verdict> {
    let automaton = spec.automaton();
    let reached = reachable(automaton, |_| true);
    let locations: Vec<_> = (0..reached.len()).filter(|&location| reached[location]).collect();

    let (sender, findings) = mpsc::channel();
    let (spec, pending) = (spec.clone(), locations.clone());
    let mut solver = Solver::new(deadline.clone(), keep);
    let scope = deadline.run(move || {
        let scope = Scope::of(spec.automaton(), &reached);
        for location in pending {
            let finding = prover::decide(&spec, location, &mut solver);
            let is_final = finding.is_final();
            // A late finding may blame the spec for what is only a lack of time.
            if solver.deadline.shielded(|| sender.send(finding).is_ok()).is_none() || is_final {
                break;
            }
        }
        scope
    })?;

    let (mut undecided, mut traceless) = (Vec::new(), None);
    for &location in &locations {
        let name = automaton.locations[location].name.clone();
        match findings.try_recv().unwrap_or_else(|_| Finding::Open(OUT_OF_TIME.to_owned())) {
            Finding::Holds => {}
            Finding::Fails(refutation) if refutation.trace.is_ok() => {
                return Ok(Verdict::Refuted(refutation));
            }
            Finding::Fails(refutation) => traceless = traceless.or(Some(refutation)),
            Finding::Open(why) => undecided.push((name, why)),
            Finding::NoSolver => return Ok(Verdict::NoSolver),
        }
    }
    Ok(match (traceless, scope) {
        (Some(refutation), _) => Verdict::Refuted(refutation),
        (None, Some(scope)) if undecided.is_empty() => {
            Verdict::Proved { locations: locations.len(), scope }
        }
        (None, _) => Verdict::Undecided(undecided),
    })
}
