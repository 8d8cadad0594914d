//! How to drive a car under a spec.

use crate::expr::Interval;
use crate::sim::chance::Chance;
use crate::sim::plant::{Order, Pilot};
use crate::spec::Automaton;

/// The gap that the careful controller keeps, and at which a run starts by default.
pub(super) fn careful_gap(speed: f64) -> f64 {
    16.0 + 1.8 * speed
}

/// Where the spec keeps the gap, the speeds and the commanded acceleration.
#[derive(Clone, Copy, Default)]
pub(super) struct Slots {
    pub d: usize,
    pub v: usize,
    pub a: usize,
    pub vl: Option<usize>,
}

pub(super) struct Cruise {
    slots: Slots,
    action: String,
    range: Interval,
    set_speed: f64,
    first_speed: f64,
}

impl Cruise {
    /// It needs an action whose one argument is an acceleration with a range.
    pub fn new(
        automaton: &Automaton,
        slots: Slots,
        set_speed: f64,
        first_speed: f64,
    ) -> Option<Cruise> {
        let action = automaton.actions.iter().find(|action| action.args.len() == 1)?;
        let range = Some(action.args[0].range).filter(|range| range.is_finite())?;
        Some(Cruise { slots, action: action.name.clone(), range, set_speed, first_speed })
    }

    fn order(&self, acceleration: f64) -> Order {
        (self.action.clone(), vec![acceleration.max(self.range.lo).min(self.range.hi)])
    }
}

impl Pilot for Cruise {
    /// A constant time gap. With the gain of 1/1.8 on the speeds, a gap that is right stays right.
    fn careful(&self, known: &[f64]) -> Option<Order> {
        let (d, v) = (known[self.slots.d], known[self.slots.v]);
        let vl = self.slots.vl.map_or(v, |vl| known[vl]);
        let excess = d - careful_gap(v);
        let follow = 0.25 * excess + (vl - v) / 1.8;
        // From afar, close in no faster than braking at 1.5 m/s² can undo.
        let approach = (vl.max(0.0).powi(2) + 3.0 * (d - careful_gap(vl)).max(0.0)).sqrt() + 1.0;
        (!follow.is_nan()).then(|| self.order(follow.min(approach.min(self.set_speed) - v)))
    }

    fn inattentive(&self, known: &[f64]) -> Option<Order> {
        let shortfall = self.first_speed - known[self.slots.v];
        (!shortfall.is_nan()).then(|| self.order(shortfall))
    }

    fn full_throttle(&self) -> Order {
        self.order(f64::INFINITY)
    }

    fn reckless(&self, chance: &mut Chance) -> Order {
        self.order(chance.toward_ends(Interval::new(0.0, self.range.hi.max(0.0))))
    }
}
