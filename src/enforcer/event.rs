//! What goes into the enforcer and what comes out of it.

use std::fmt;

use super::reason::{Reason, Why};
use crate::Time;
use crate::spec::{Automaton, STUTTER};

pub(super) type Out<'a> = &'a mut dyn FnMut(Event<'_>);

/// One measured value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub(crate) variable: usize,
    pub(crate) value: f64,
    pub(crate) age: Time,
    pub(crate) error: f64,
    /// The time, up to `age` ago, that it was taken over, and whether it is the mean over that.
    pub(crate) span: (Time, bool),
    pub(crate) is_anew: bool,
    pub(crate) is_overdue_from_start: bool,
}

impl Reading {
    /// A value taken just now, for the index that [`Spec::variable`](crate::Spec::variable) gives.
    pub fn new(variable: usize, value: f64) -> Reading {
        Reading {
            variable,
            value,
            age: Time::ZERO,
            error: 0.0,
            span: (Time::ZERO, false),
            is_anew: false,
            is_overdue_from_start: false,
        }
    }

    /// The same reading, taken `age` ago.
    #[must_use]
    pub fn aged(self, age: Time) -> Reading {
        Reading { age: age.max(Time::ZERO), ..self }
    }

    /// The same reading, off by up to `error` on top of the variable's `noise`.
    #[must_use]
    pub fn with_error(self, error: f64) -> Reading {
        Reading { error: error.abs(), ..self }
    }
}

/// What a binding can say besides.
#[cfg(any(feature = "cli", feature = "ros"))]
impl Reading {
    /// The same reading, as the variable's mean over the `span` that ends at its age.
    pub(crate) fn mean_over(self, span: Time) -> Reading {
        Reading { span: (span.max(Time::ZERO), true), ..self }
    }

    /// The same reading, true at some instant of the `span` that ends at its age.
    pub(crate) fn sometime_in(self, span: Time) -> Reading {
        Reading { span: (span.max(Time::ZERO), false), ..self }
    }

    /// The same reading, with the timeout counted from the start of its span, not the end.
    pub(crate) fn overdue_from_start(self) -> Reading {
        Reading { is_overdue_from_start: true, ..self }
    }

    /// The same reading, of something else than the last one was: it replaces the prediction.
    pub(crate) fn anew(self) -> Reading {
        Reading { is_anew: true, ..self }
    }
}

/// An action with its arguments, in the order in which the spec declares them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Command<'a> {
    /// The action's name.
    pub action: &'a str,
    /// Its arguments.
    pub args: &'a [f64],
}

impl Command<'_> {
    /// The action of a well-formed command, or `None` for a stutter.
    pub(super) fn identify(self, automaton: &Automaton) -> Result<Option<usize>, Why> {
        let Some(action) = automaton.action(self.action) else {
            return match self {
                Command { action: STUTTER, args: [] } => Ok(None),
                Command { action: STUTTER, .. } => Err(Why::ArgumentCount(0)),
                _ => Err(Why::UnknownAction),
            };
        };
        let count = automaton.actions[action].args.len();
        if self.args.len() != count {
            return Err(Why::ArgumentCount(count));
        }
        let unfit = self.args.iter().position(|arg| !arg.is_finite());
        unfit.map_or(Ok(Some(action)), |i| Err(Why::NotFinite(action, i)))
    }
}

/// What the enforcer did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// A command went out unchanged.
    Forwarded,
    /// A command went out with the nearest admissible arguments.
    Edited,
    /// A command was held back.
    Suppressed,
    /// A command that had been held back went out.
    Delayed,
    /// The enforcer sent a command of its own at a boundary.
    Inserted,
    /// The standing command goes on.
    Stutter,
    /// The plant made a jump of its own. Nothing is sent.
    Jump,
    /// The action of last resort went out.
    Fallback,
    /// The estimate left `safe`, and the fallback went out.
    Violation,
}

impl Kind {
    #[cfg(any(feature = "cli", feature = "ros", test))]
    pub(crate) const ALL: [Kind; 9] = [
        Kind::Forwarded,
        Kind::Edited,
        Kind::Suppressed,
        Kind::Delayed,
        Kind::Inserted,
        Kind::Stutter,
        Kind::Jump,
        Kind::Fallback,
        Kind::Violation,
    ];

    /// The word for it in logs and messages, such as `forwarded`.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Forwarded => "forwarded",
            Kind::Edited => "edited",
            Kind::Suppressed => "suppressed",
            Kind::Delayed => "delayed",
            Kind::Inserted => "inserted",
            Kind::Stutter => "stutter",
            Kind::Jump => "jump",
            Kind::Fallback => "fallback",
            Kind::Violation => "violation",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One decision. It borrows from the enforcer, so that making it allocates nothing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Decision<'a> {
    /// When it was due.
    pub t: Time,
    /// What was done.
    pub kind: Kind,
    /// What went out: `stutter` if nothing new did, and `None` for a jump or a silenced output.
    pub action: Option<&'a str>,
    /// The arguments of `action`.
    pub args: &'a [f64],
    /// The command that this answers.
    pub input: Option<Command<'a>>,
    /// The location before.
    pub from: &'a str,
    /// The location after.
    pub to: &'a str,
    /// The estimate after any reset, by variable. It is NaN for one that has never had a value.
    pub state: &'a [f64],
    /// Why, for people.
    pub reason: Reason<'a>,
    /// What the actuator must be sent now, if anything.
    pub send: Option<Command<'a>>,
    /// Whether `send` only restates the standing command. An actuator whose actions are
    /// increments must not apply it again.
    pub repeat: bool,
}

#[cfg(any(feature = "cli", feature = "ros"))]
impl Decision<'_> {
    /// The same decision, for a forwarded command whose message could not go out as it came.
    pub(crate) fn rewritten(self) -> Self {
        let reason = Reason { why: &Why::Rewritten, ..self.reason };
        Decision { kind: Kind::Edited, reason, ..self }
    }
}

/// A reading that the spec's bounds cannot explain.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BrokenAssumption<'a> {
    /// When the reading came.
    pub t: Time,
    /// The variable's name.
    pub variable: &'a str,
    /// The value that was read.
    pub reading: f64,
    /// The least and the greatest value that the model allowed.
    pub predicted: (f64, f64),
}

impl fmt::Display for BrokenAssumption<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let BrokenAssumption { variable, reading, predicted: (lo, hi), .. } = self;
        write!(f, "`{variable}` read {reading:.6}, further than its noise from the predicted ")?;
        if lo == hi { write!(f, "{lo:.6}") } else { write!(f, "{lo:.6} to {hi:.6}") }
    }
}

/// What the enforcer hands to its caller.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// It decided something.
    Decision(Decision<'a>),
    /// The plant or a sensor is not as the spec says. The reading has replaced the prediction.
    BrokenAssumption(BrokenAssumption<'a>),
}

/// Whether commands can pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// A variable has had no reading yet, so nothing passes.
    Waiting,
    /// Commands are judged.
    Enforcing,
    /// The fallback goes out on every tick, until its cause has gone.
    Fallback,
    /// A violation is latched until [`Enforcer::reset`](crate::Enforcer::reset).
    Sink,
}

/// Why a latched violation stays.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot reset: {0}")]
pub struct ResetError(pub(super) String);
