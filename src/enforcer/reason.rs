//! Why a decision was made. The words are put together only if someone reads them.

use std::fmt;
use std::sync::Arc;

use crate::Time;
use crate::expr::Term;
use crate::reach::Fault;
use crate::spec::Automaton;

/// The text of a comparison.
type Clause = Arc<str>;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Why {
    Admissible,
    Tick,
    Asked,
    Ends(Clause),
    Broken(Clause),
    Stuck(Clause),
    Unsafe(Clause),
    Fault(Fault),
    NoEdge,
    Guard(Clause),
    GuardEnds(Clause),
    Preempted,
    #[cfg(any(feature = "cli", feature = "ros"))]
    Rewritten,
    Ambiguous,
    Lost,
    WouldBreak(Clause),
    WouldEnd(Clause, Time),
    NotClear,
    Doomed,
    UnknownAction,
    ArgumentCount(usize),
    /// The numbers are an action and one of its arguments.
    NotFinite(usize, usize),
    OutOfRange(usize, usize),
    Comfort(usize, usize),
    Recovery(usize, usize),
    Unchecked,
    Unread(usize),
    BeyondRange(usize),
    StateTimeout(Option<usize>),
    CommandTimeout,
    Latched,
    #[cfg(any(feature = "cli", feature = "ros", test))]
    Invalid(&'static str),
    Outside(Arc<str>),
}

/// The reason for a decision, to display. Its words may change between releases.
#[derive(Clone, Copy)]
pub struct Reason<'a> {
    pub(super) automaton: &'a Automaton,
    pub(super) why: &'a Why,
}

/// A longer comparison goes by the name of the definition that it is part of.
const LONGEST_CLAUSE: usize = 48;

impl Reason<'_> {
    fn named(&self, clause: &Clause) -> String {
        let definitions =
            self.automaton.definitions.iter().filter(|_| clause.len() > LONGEST_CLAUSE);
        let holders = definitions.filter_map(|(name, term)| match term {
            Term::Condition(cond) if cond.has(clause) => Some((cond.size(), name.as_str())),
            _ => None,
        });
        let role = if self.automaton.safe.has(clause) { "safe condition" } else { "invariant" };
        format!("{role} {}", holders.min().map_or(&**clause, |(_, name)| name))
    }
}

impl fmt::Debug for Reason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.why.fmt(f)
    }
}

impl fmt::Display for Reason<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |variable: &usize| &self.automaton.variables[*variable].name;
        let argument = |action: &usize, i: &usize| &self.automaton.actions[*action].args[*i];
        match self.why {
            Why::Admissible => f.write_str("admissible"),
            Why::Tick => f.write_str("no command since the last tick"),
            Why::Asked => f.write_str("the controller sent a stutter"),
            Why::Ends(clause) => write!(f, "{} ends", self.named(clause)),
            Why::Broken(clause) => write!(f, "{} does not hold", self.named(clause)),
            Why::Stuck(clause) => {
                write!(f, "{} ends and no edge is admissible", self.named(clause))
            }
            Why::Unsafe(clause) => write!(f, "safe condition {clause} is violated"),
            Why::Fault(Fault::BlowUp(i)) => write!(f, "the flow of `{}` blows up", name(i)),
            Why::Fault(Fault::Domain(i)) => {
                write!(f, "the flow of `{}` leaves its domain", name(i))
            }
            Why::Fault(Fault::Reset(i)) => {
                write!(f, "the reset of `{}` has no finite value", name(i))
            }
            Why::Fault(Fault::Stiff) => f.write_str("the flow is too fast or too stiff to follow"),
            Why::Fault(Fault::Zeno) => f.write_str("endless switching in no time"),
            Why::NoEdge => f.write_str("this location has no edge for the action"),
            Why::Guard(clause) => write!(f, "guard {clause} does not hold"),
            Why::GuardEnds(clause) => {
                write!(f, "guard {clause} may not hold when the command lands")
            }
            Why::Preempted => f.write_str("the plant may take another edge of the action"),
            #[cfg(any(feature = "cli", feature = "ros"))]
            Why::Rewritten => f.write_str("the message may not go out as it came"),
            Why::Ambiguous => f.write_str("it is not known which edge the plant took"),
            Why::Lost => f.write_str("it is not known which edge the plant took, until a restart"),
            Why::WouldBreak(clause) => write!(f, "{} would not hold", self.named(clause)),
            Why::WouldEnd(clause, Time::ZERO) => {
                write!(f, "{} would end at once", self.named(clause))
            }
            Why::WouldEnd(clause, after) => {
                write!(f, "{} would end in {:.3} s", self.named(clause), after.as_secs())
            }
            Why::NotClear => f.write_str("the footprint would not stay clear"),
            Why::Doomed => f.write_str("no safe continuation was found within the lookahead"),
            Why::UnknownAction => f.write_str("the spec has no such action"),
            Why::ArgumentCount(count) => write!(f, "the action takes {count} argument(s)"),
            Why::NotFinite(action, i) => {
                write!(f, "argument `{}` is not a finite number", argument(action, i).name)
            }
            Why::OutOfRange(action, i) => {
                let (name, range) = (&argument(action, i).name, argument(action, i).range);
                write!(f, "argument `{name}` is outside [{}, {}]", range.lo, range.hi)
            }
            Why::Comfort(action, i) => {
                write!(f, "argument `{}` is past its limit for comfort", argument(action, i).name)
            }
            Why::Recovery(action, i) => {
                write!(f, "argument `{}` is past its limit in a recovery", argument(action, i).name)
            }
            Why::Unchecked => f.write_str("a recovery has no room to check it"),
            Why::Unread(i) => write!(f, "waiting for a reading of `{}`", name(i)),
            Why::BeyondRange(i) => {
                let range = self.automaton.variables[*i].range;
                write!(
                    f,
                    "a reading of `{}` is outside its range [{}, {}]",
                    name(i),
                    range.lo,
                    range.hi
                )
            }
            Why::StateTimeout(Some(i)) => {
                write!(f, "state timeout: no recent reading of `{}`", name(i))
            }
            Why::StateTimeout(None) => f.write_str("state timeout: no reading has come"),
            Why::CommandTimeout => f.write_str("command timeout: no recent valid command"),
            Why::Latched => f.write_str("a violation is latched until reset"),
            #[cfg(any(feature = "cli", feature = "ros", test))]
            Why::Invalid(text) => f.write_str(text),
            Why::Outside(text) => f.write_str(text),
        }
    }
}
