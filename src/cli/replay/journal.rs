//! Replaying a journal, and checking that every output comes out as it did live.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

use super::Args;
use super::session::{OPEN_LOOP, Session};
use crate::bag::journal::{Entry, Recording};
use crate::cli::Status;
use crate::gate::{Binding, DecisionEncoder, Gate, Options, Output};
use crate::{Spec, Time, load};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// Compares what the replay puts out with what the journal holds, byte for byte. Only the wording
/// of a reason may change from one release to the next.
#[derive(Default)]
struct Comparison {
    /// The outputs of the last call that the journal has not reached yet, and if each is a decision.
    pending: VecDeque<(bool, Vec<u8>)>,
    decisions: u64,
    differences: u64,
    /// The steady times of the first call, the last call and the first difference.
    start: Option<Time>,
    now: Time,
    first_difference: Option<Time>,
}

impl Comparison {
    fn call(&mut self, steady: Time) {
        while self.pending.pop_front().is_some() {
            self.differ();
        }
        self.start.get_or_insert(steady);
        self.now = steady;
    }

    fn recorded(&mut self, is_decision: bool, bytes: &[u8]) {
        self.decisions += u64::from(is_decision);
        if self
            .pending
            .pop_front()
            .is_none_or(|(kind, replayed)| kind != is_decision || !bytes.starts_with(&replayed))
        {
            self.differ();
        }
    }

    fn differ(&mut self) {
        self.differences += 1;
        self.first_difference.get_or_insert(self.now - self.start.unwrap_or_default());
    }

    fn verdict(&self, release: &str) -> String {
        let Some(first) = self.first_difference else {
            return format!(
                "The replay reproduces all {} decisions of the journal exactly.",
                self.decisions
            );
        };
        format!(
            "The replay differs from the journal in {} outputs, first {:.3} s into it. Release {release} \
             wrote the journal, and this is {}.",
            self.differences,
            first.as_secs(),
            RELEASE
        )
    }
}

pub(super) fn replay(args: &Args, recording: &Recording) -> Result<Status> {
    ensure!(
        args.remap.is_empty(),
        "a journal holds the binding's own topic names, so --remap does not apply"
    );
    let given = args.spec().map(|path| load::spec(path, &args.constants.values)).transpose()?;
    let mut constants = recording.constants.clone();
    constants.retain(|(name, _)| args.constants.values.iter().all(|(set, _)| set != name));
    let constants_are_kept =
        args.constants.values.iter().all(|set| recording.constants.contains(set));
    let (spec, same_spec) = match given.filter(|spec| spec.automaton().source != recording.spec) {
        Some(spec) => (spec, false),
        None if constants_are_kept => {
            (Spec::parse_with("the journal's spec", &recording.spec, &recording.constants)?, true)
        }
        None => {
            // Only the constants that the node was given are kept; those derived from others follow.
            let plain = Spec::parse("the journal's spec", &recording.spec)?;
            constants.retain(|constant| !plain.automaton().constants.contains(constant));
            constants.extend(args.constants.values.iter().cloned());
            (Spec::parse_with("the journal's spec", &recording.spec, &constants)?, false)
        }
    };
    let binding = args.binding.as_ref().map_or(Ok(recording.binding.clone()), Binding::load)?;
    let binding = binding.with_base(args.base.over(&recording.binding.base));
    let exact = same_spec
        && (&binding.text, &binding.base) == (&recording.binding.text, &recording.binding.base);
    let never_idle = exact && recording.options.never_idle;
    let options = Options { recorded: !exact, never_idle, ..recording.options };
    let mut gate = Gate::new(&spec, &binding, &recording.library, options)?;
    let route = recording.route(&gate)?;
    let names: Vec<_> = gate.inputs().iter().map(|topic| &topic.name[..]).collect();
    let mut session = Session::new(args, &gate, &names)?;

    let (mut comparison, mut encoder) = (Comparison::default(), DecisionEncoder::new(&spec));
    let flaw = recording.read(&route, &mut |entry, progress| {
        match entry {
            // Another spec has other deadlines than those at which the node woke.
            Entry::Call(now, input) if !exact => {
                session.catch_up(&mut gate, now);
                session.call(&mut gate, now, input, &mut |_| {});
            }
            Entry::Call(now, input) => {
                comparison.call(now.steady);
                session.call(&mut gate, now, input, &mut |output| match output {
                    Output::Send(bytes) => comparison.pending.push_back((false, bytes.to_vec())),
                    Output::Decision { decision, stamp } => {
                        let mut bytes = encoder.encode(decision, stamp).to_vec();
                        if recording.release != RELEASE {
                            // The reason comes last, as a length, its text and a terminator.
                            bytes.truncate(
                                bytes.len() - (4 + decision.reason.to_string().len() + 1),
                            );
                        }
                        comparison.pending.push_back((true, bytes));
                    }
                    Output::Notice(..) => {}
                });
            }
            Entry::Sent(bytes) => comparison.recorded(false, bytes),
            Entry::Decision(bytes) => comparison.recorded(true, bytes),
        }
        session.progress(progress)
    });
    if !exact {
        let closing = format!(
            "The spec or the binding is not the journal's, so the decisions were not compared.\n{OPEN_LOOP}"
        );
        return session.finish(&gate, flaw.as_slice(), &closing);
    }
    let status = session.finish(&gate, flaw.as_slice(), &comparison.verdict(&recording.release))?;
    Ok(if comparison.differences > 0 { Status::Failure } else { status })
}
