//! Never less braking than was asked for. A command that brakes harder than the spec's range is
//! judged as the end of that range, and goes out as it is.

use super::brake::Brake;
use super::event::{Command, Decision};
use crate::expr::Interval;
use crate::spec::Automaton;

/// No plant is taken to brake more than this many times harder than its spec counts on.
const HARDEST: f64 = 100.0;

pub(crate) struct HardStop {
    brake: Option<Brake>,
    /// What the latest command asks of the brake, if that is all of it or more.
    asked: Option<[f64; 1]>,
    /// What the actuator has, if that is more.
    sent: Option<[f64; 1]>,
}

impl HardStop {
    pub fn new(automaton: &Automaton) -> HardStop {
        HardStop { brake: Brake::of(automaton), asked: None, sent: None }
    }

    /// Takes note of the latest command. If it is a hard stop, this gives what to judge it as.
    #[inline]
    pub fn note(&mut self, action: Option<usize>, args: &[f64]) -> Option<[f64; 1]> {
        let brake = self.brake?;
        self.asked = <[f64; 1]>::try_from(args).ok().filter(|&[asked]| {
            action == Some(brake.action) && asked <= brake.limit && asked.is_finite()
        });
        self.asked.map(|_| [brake.limit])
    }

    /// The brake's variable and all that it may come to, if the latest command is beyond its range.
    #[inline]
    pub fn overbraking(&self) -> Option<(usize, Interval)> {
        let (Brake { variable, limit, .. }, [asked]) = self.brake.zip(self.asked)?;
        (asked < limit).then(|| (variable, Interval::new(asked.max(HARDEST * limit), limit)))
    }

    /// Whether both `command` and the latest one brake with all that the spec counts on.
    pub fn covers(&self, automaton: &Automaton, command: Command<'_>) -> bool {
        self.brake.zip(self.asked).is_some_and(|(brake, _)| {
            let action = automaton.action(command.action);
            action == automaton.enforcement.fallback
                || action == Some(brake.action) && command.args == [brake.limit]
        })
    }

    /// Takes note of what the model has sent, and says whether it is still a repeat. A repeat is
    /// never weaker. An actuator may pass over it, so one that is harder is none.
    #[inline]
    pub fn send(&mut self, automaton: &Automaton, command: Command<'_>, repeat: bool) -> bool {
        let Some(brake) = self.brake.filter(|brake| brake.is_the_fallback || !repeat) else {
            return repeat;
        };
        let harder = self.asked.filter(|&[asked]| {
            asked < brake.limit
                && self.covers(automaton, command)
                && (brake.is_the_fallback || !command.args.is_empty())
        });
        let is_harder = harder.is_some_and(|harder| self.sent.is_none_or(|sent| harder < sent));
        if is_harder || !repeat {
            self.sent = harder;
        }
        repeat && !is_harder
    }

    /// What goes out for the `command` of the last `send`.
    pub fn outgoing<'a>(&'a self, automaton: &'a Automaton, command: Command<'a>) -> Command<'a> {
        self.brake.zip(self.sent.as_ref()).map_or(command, |(brake, args)| Command {
            action: &automaton.actions[brake.action].name,
            args,
        })
    }

    /// Puts back into a decision what was asked for.
    #[inline]
    pub fn restore<'a>(&'a self, mut decision: Decision<'a>) -> Decision<'a> {
        if let (Some(brake), Some(asked), Some(input)) =
            (self.brake, &self.asked, &mut decision.input)
            && input.args == [brake.limit]
        {
            input.args = asked;
            if decision.args == [brake.limit] {
                decision.args = asked;
            }
        }
        decision
    }
}
