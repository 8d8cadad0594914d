//! What the enforcer is doing, with all that it has to remember for that.

use super::reason::Why;
use crate::Time;

#[derive(Clone, Debug)]
pub(super) enum Phase {
    /// Commands are judged, or will be once every variable has a value. A suppressed one may wait.
    Enforcing(Option<Waiting>),
    /// The fallback goes out until the inputs are good and some edge is admissible.
    Fallback(Fallen),
    /// The same, but first the estimate has to come back inside `safe`.
    Violated(Fallen),
    /// The same, but first there has to be a reset.
    Latched(Fallen),
}

/// A suppressed command that may still go out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Waiting {
    pub action: usize,
    pub expires: Time,
    /// When it was last found not to be admissible.
    pub tried: Time,
}

#[derive(Clone, Debug)]
pub(super) struct Fallen {
    pub cause: Why,
    pub edge: Followed,
}

/// Whether the model has the fallback that the actuator has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Followed {
    Yes,
    /// A jump of the plant has undone it, so the next one is no repeat.
    Undone,
    /// A jump is in doubt, or the fallback cannot be followed at all. Only a restart helps.
    Never,
}

impl Phase {
    pub fn fallen(&self) -> Option<&Fallen> {
        match self {
            Phase::Enforcing(_) => None,
            Phase::Fallback(fallen) | Phase::Violated(fallen) | Phase::Latched(fallen) => {
                Some(fallen)
            }
        }
    }

    fn fallen_mut(&mut self) -> Option<&mut Fallen> {
        match self {
            Phase::Enforcing(_) => None,
            Phase::Fallback(fallen) | Phase::Violated(fallen) | Phase::Latched(fallen) => {
                Some(fallen)
            }
        }
    }

    /// Enters the fallback for `cause`, or gives that cause to the one that is going out.
    pub fn fall(&mut self, cause: Why) {
        match self.fallen_mut() {
            Some(fallen) => fallen.cause = cause,
            None => *self = Phase::Fallback(Fallen { cause, edge: Followed::Yes }),
        }
    }

    /// Notes how the model stands to the fallback that is going out. `Never` is for good.
    pub fn set_followed(&mut self, edge: Followed) {
        if let Some(fallen) = self.fallen_mut().filter(|fallen| fallen.edge != Followed::Never) {
            fallen.edge = edge;
        }
    }

    /// Whether only a restart can end the fallback.
    pub fn is_lost(&self) -> bool {
        self.followed() == Some(Followed::Never)
    }

    /// Changes what it takes to end the fallback that is going out.
    pub fn turn(&mut self, into: fn(Fallen) -> Phase) {
        if let Some(fallen) = self.fallen() {
            *self = into(fallen.clone());
        }
    }

    pub fn is_enforcing(&self) -> bool {
        matches!(self, Phase::Enforcing(_))
    }

    pub fn is_latched(&self) -> bool {
        matches!(self, Phase::Latched(_))
    }

    pub fn followed(&self) -> Option<Followed> {
        self.fallen().map(|fallen| fallen.edge)
    }

    /// The waiting command, unless it is too old at `now`.
    pub fn waiting_at(&self, now: Time) -> Option<Waiting> {
        match self {
            Phase::Enforcing(waiting) => waiting.filter(|waiting| now < waiting.expires),
            _ => None,
        }
    }

    pub fn set_waiting(&mut self, command: Option<Waiting>) {
        if let Phase::Enforcing(waiting) = self {
            *waiting = command;
        }
    }
}
