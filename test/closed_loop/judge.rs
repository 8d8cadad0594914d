//! Holds the plant's true state against the guarantee.

use super::dice::{Nanos, seconds};
use super::plant::Plant;

/// The guarantee allows for what flows in a nanosecond, and no margin here changes by 50 a second.
const TOLERANCE: f64 = 5e-8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Breach {
    Unsafe,
    OutsideInvariant,
    BrokenAssumption,
    NeedlessFallback,
    /// The spec or the binding did not load, something panicked, or time stood still.
    Crash,
}

pub struct Judge {
    /// The guarantee holds after this time, in seconds. It is infinite while commands cannot pass.
    from: f64,
    has_been_inside: bool,
    /// The only kind of breach to report, so that another cannot end the run before it.
    sought: Option<Breach>,
    /// The least margin while the guarantee held.
    pub closest: f64,
    pub breach: Option<(Breach, String)>,
}

impl Judge {
    pub fn new(sought: Option<Breach>) -> Judge {
        Judge {
            from: f64::INFINITY,
            has_been_inside: false,
            sought,
            closest: f64::INFINITY,
            breach: None,
        }
    }

    pub fn is_suspended(&self) -> bool {
        self.from.is_infinite()
    }

    pub fn suspend(&mut self) {
        self.from = f64::INFINITY;
    }

    pub fn resume(&mut self, from: Nanos) {
        self.from = seconds(from);
    }

    pub fn report(&mut self, breach: Breach, detail: String) {
        if self.sought.is_none_or(|sought| sought == breach) {
            self.breach.get_or_insert((breach, detail));
        }
    }

    pub fn watch(&mut self, plant: &Plant) {
        if plant.time <= self.from || self.breach.is_some() {
            return;
        }
        let (safe, invariant) = (plant.safe_margin(), plant.invariant_margin());
        assert!(plant.state().iter().all(|value| value.is_finite()), "the plant has no state");
        self.has_been_inside |= safe.min(invariant) >= 0.0;
        if !self.has_been_inside {
            return;
        }
        self.closest = self.closest.min(safe).min(invariant);
        for (breach, margin) in [(Breach::Unsafe, safe), (Breach::OutsideInvariant, invariant)] {
            if margin < -TOLERANCE {
                let (time, location, state) = (plant.time, plant.location, plant.state());
                self.report(
                    breach,
                    format!("by {:e} at {time} s in L{location} {state:?}", -margin),
                );
            }
        }
    }
}
