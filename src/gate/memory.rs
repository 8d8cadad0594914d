//! The nearest thing that a sensor saw, which is still there until it is seen to be gone.

use super::view::{Beam, View};
use crate::Time;
use crate::expr::Interval;

/// A return within this many times the minimum range can be the thing itself, coming back out.
const REAPPEARS: f64 = 3.0;
/// A range that is zero but for rounding.
const TOUCHING: f64 = 1e-6;
/// Up to this many times the minimum range, a thing is watched even if it is not the nearest.
const BRINK: f64 = 1.5;
/// Returns within this angle of each other are taken to be of one thing.
const ADJACENT: f64 = 0.1;
/// A range that grows by such a factor is more than noise, and still of the same thing.
const RECEDES: std::ops::Range<f64> = 1.1..2.0;

#[derive(Clone, Default)]
pub(super) struct Memory {
    target: Target,
    /// Bounds on the target's range, for a time in which the model has none.
    reckoned: Option<Interval>,
    /// The last message's returns that were near the minimum range.
    near: Vec<Beam>,
    /// Whether the sensor has shown that it reports what is too close, and so is not blind to it.
    tells_too_close: bool,
}

impl Memory {
    /// Whether something that was seen may be behind a beam with no return.
    pub(super) fn may_miss(&self, view: &View) -> bool {
        self.at_risk(view).hiding_place(view).is_some()
    }

    pub(super) fn is_hidden(&self) -> bool {
        matches!(self.target, Target::Hidden { .. })
    }

    /// Notes that the sensor has drawn back from a hidden thing by `distance`, or has advanced.
    pub(super) fn draw_back(&mut self, distance: f64) {
        if let Target::Hidden { backed, .. } = &mut self.target {
            *backed = (*backed + distance).max(0.0);
        }
    }

    /// Takes a message. The model `predicted` the range to be in these bounds, which a reading can
    /// miss by `noise`. Returns the bounds that stand in for what the message does not show, if any.
    pub(super) fn recall(
        &mut self,
        view: &View,
        (predicted, noise): (Interval, f64),
        now: Time,
        lasts: Time,
    ) -> Option<Interval> {
        let expected = self.expected(predicted, noise);
        let can_hide = !self.tells_too_close && view.min > 0.0;
        let old = self.at_risk(view);
        let target = old.after(view, (expected.widened(noise), can_hide), now, lasts);
        self.see(view);
        self.target = target;
        if old.hiding_place(view).is_some() && (view.has_holes() || target.stands_in(view)) {
            self.reckoned = Some(self.reckoned.map_or(expected, |seen| seen.min(expected)));
        }
        target.stands_in(view).then_some(expected)
    }

    /// Where the target is: as `predicted`, unless the model has no value or a blind sensor has left
    /// it with any from zero up. What it has then gone below zero is how far the sensor has advanced.
    fn expected(&self, predicted: Interval, noise: f64) -> Interval {
        let reckoned = self.reckoned.unwrap_or(Interval::UNDEFINED);
        let is_blind = predicted.lo <= TOUCHING
            && predicted.hi > reckoned.hi + 2.0 * noise
            && !self.is_hidden();
        match predicted.is_finite() {
            true if is_blind => reckoned + Interval::new((predicted.lo + noise).min(0.0), 0.0),
            true => predicted,
            false => reckoned,
        }
    }

    /// Takes a message at its word.
    pub(super) fn see(&mut self, view: &View) {
        self.target = Target::of(view);
        self.reckoned = view.nearest().map(|beam| Interval::point(beam.range));
        self.near.clear();
        self.near.extend(view.returns_within(REAPPEARS * view.min));
        self.tells_too_close |= view.says_too_close;
    }

    /// Whether the thing that `target` showed is seen to move away, in open space. It may lose any of
    /// its beams.
    fn has_receded(&self, target: Beam, view: &View) -> bool {
        let is_one = |a: &Beam, b: &Beam| {
            b.angle - a.angle <= ADJACENT
                && a.range.max(b.range) < RECEDES.start * a.range.min(b.range)
        };
        let mut things = self.near.chunk_by(is_one);
        let thing = things.find(|thing| thing.iter().any(|beam| beam.angle == target.angle));
        view.nearest().filter(|_| !view.has_backdrop()).is_some_and(|new| {
            let is_around = |old: &&Beam| (old.angle - new.angle).abs() <= 0.5 * ADJACENT;
            let mut around = thing.into_iter().flatten().filter(is_around).peekable();
            around.peek().is_some() && around.all(|old| RECEDES.contains(&(new.range / old.range)))
        })
    }

    /// The target, or else another thing that has vanished while the target stays near.
    fn at_risk(&self, view: &View) -> Target {
        if matches!(self.target, Target::Seen(beam) if self.has_receded(beam, view)) {
            return Target::Nothing;
        }
        if view.least() > BRINK * view.min || self.target.hiding_place(view).is_some() {
            return self.target;
        }
        let at_brink = |beam: &Beam| beam.range <= BRINK * view.min;
        let is_one =
            |a: &Beam, b: &Beam| b.angle - a.angle <= ADJACENT && at_brink(a) == at_brink(b);
        let mut things = self.near.chunk_by(is_one).filter(|thing| at_brink(&thing[0]));
        let gone = things.find(|thing| thing.iter().all(|beam| view.is_dark_at(beam.angle)));
        gone.map_or(self.target, |thing| Target::Seen(thing[thing.len() / 2]))
    }
}

#[derive(Clone, Copy, Default)]
enum Target {
    #[default]
    Nothing,
    Seen(Beam),
    /// The sensor should see it, and has not since this time.
    Missing {
        last: Beam,
        since: Time,
    },
    /// It may be inside the minimum range. The sensor has since `backed` off by so much, and `angle`
    /// follows its shadow.
    Hidden {
        angle: f64,
        backed: f64,
    },
}

impl Target {
    fn of(view: &View) -> Target {
        view.nearest().map_or(Target::Nothing, Target::Seen)
    }

    fn angle(self) -> Option<f64> {
        match self {
            Target::Nothing => None,
            Target::Seen(last) | Target::Missing { last, .. } => Some(last.angle),
            Target::Hidden { angle, .. } => Some(angle),
        }
    }

    /// Where a beam with no return could be hiding it.
    fn hiding_place(self, view: &View) -> Option<f64> {
        let angle = self.angle()?;
        if view.is_dark_at(angle) {
            return Some(angle);
        }
        view.shadow_near(angle)
            .filter(|_| view.has_backdrop() || view.least() > REAPPEARS * view.min)
    }

    /// What is remembered after `view`. The model `expected` the range to be in these bounds, noise
    /// included.
    fn after(
        self,
        view: &View,
        (expected, can_hide): (Interval, bool),
        now: Time,
        lasts: Time,
    ) -> Target {
        let Some(angle) = self.hiding_place(view) else { return Target::of(view) };
        let is_farther = view.least() > expected.hi && self.angle() == Some(angle);
        let may_hide = can_hide && expected.lo < view.min;
        // What is predicted may be another sensor's target, much nearer than this one's.
        let was_near = |last: Beam| last.range <= REAPPEARS * view.min.max(expected.hi);
        match self {
            // Once the sensor has drawn well back, it would have come into view.
            Target::Hidden { backed, .. } if backed > 0.5 * view.min => Target::of(view),
            Target::Hidden { backed, .. } => Target::Hidden { angle, backed },
            Target::Seen(last) | Target::Missing { last, .. } if may_hide && was_near(last) => {
                Target::Hidden { angle, backed: 0.0 }
            }
            // Beams that failed have not seen it to be gone.
            _ if view.has_holes() => self,
            Target::Seen(last) if is_farther && lasts > Time::ZERO => {
                Target::Missing { last, since: now }
            }
            Target::Missing { since, .. } if is_farther && now - since < lasts => self,
            _ => Target::of(view),
        }
    }

    /// Whether the model's prediction stands in for what `view` does not show.
    fn stands_in(self, view: &View) -> bool {
        match self {
            Target::Nothing | Target::Seen(_) => false,
            Target::Missing { .. } => !view.has_holes(),
            Target::Hidden { .. } => true,
        }
    }
}
