//! The nearest thing that a sensor saw, which is still there until it is seen to be gone.

use super::view::View;
use crate::Time;
use crate::expr::Interval;

/// A return within this many times the minimum range can be the thing itself, coming back out.
const REAPPEARS: f64 = 3.0;

/// Each `angle` is the direction in which it was last.
#[derive(Clone, Copy, Default)]
pub(super) enum Memory {
    #[default]
    Nothing,
    Seen {
        angle: f64,
    },
    /// The sensor should see it, and has not since this time.
    Missing {
        angle: f64,
        since: Time,
    },
    /// It may be inside the minimum range. It was expected at about `from` when it vanished.
    Hidden {
        angle: f64,
        from: f64,
    },
}

impl Memory {
    pub(super) fn of(view: &View) -> Memory {
        view.nearest().map_or(Memory::Nothing, |angle| Memory::Seen { angle })
    }

    fn angle(self) -> Option<f64> {
        match self {
            Memory::Nothing => None,
            Memory::Seen { angle }
            | Memory::Missing { angle, .. }
            | Memory::Hidden { angle, .. } => Some(angle),
        }
    }

    /// Where a beam with no return could be hiding it.
    pub(super) fn hiding_place(self, view: &View) -> Option<f64> {
        let angle = self.angle()?;
        if view.is_dark_at(angle) {
            return Some(angle);
        }
        view.shadow_near(angle).filter(|_| view.least() > REAPPEARS * view.min)
    }

    /// What is remembered after `view`. The model `expected` the range to be in these bounds, noise
    /// included.
    pub(super) fn after(self, view: &View, expected: Interval, now: Time, lasts: Time) -> Memory {
        let Some(angle) = self.hiding_place(view) else { return Memory::of(view) };
        let is_farther = view.least() > expected.hi && self.angle() == Some(angle);
        match self {
            // Once the sensor has drawn well back, it would have come into view.
            Memory::Hidden { from, .. } if expected.mid() > from + 0.5 * view.min => {
                Memory::of(view)
            }
            Memory::Hidden { from, .. } => Memory::Hidden { angle, from },
            _ if view.min > 0.0 && expected.lo < view.min => {
                Memory::Hidden { angle, from: expected.mid().max(view.min) }
            }
            // Beams that failed have not seen it to be gone.
            _ if view.has_holes() => self,
            Memory::Seen { .. } if is_farther && lasts > Time::ZERO => {
                Memory::Missing { angle, since: now }
            }
            Memory::Missing { since, .. } if is_farther && now - since < lasts => self,
            _ => Memory::of(view),
        }
    }

    /// Whether the model's prediction stands in for what `view` does not show.
    pub(super) fn stands_in(self, view: &View) -> bool {
        match self {
            Memory::Nothing | Memory::Seen { .. } => false,
            Memory::Missing { .. } => !view.has_holes(),
            Memory::Hidden { .. } => true,
        }
    }
}
