//! What a passenger feels of a car's run: jerk, braking and the time gap.

use crate::spec::Spec;
use crate::time::Time;

/// Below this speed, in m/s, a time gap says nothing.
const CRAWL: f64 = 1.0;
/// A longer time gap is an open road, and is drawn as this.
const OPEN_ROAD: f64 = 10.0;

/// The titles of the curves that [`Ride::see`] gives.
pub(super) const CURVES: [&str; 2] = ["jerk (m/s^3)", "time gap (s)"];

/// Follows one line of a run.
#[derive(Clone)]
pub(crate) struct Ride {
    /// Where the spec keeps `d`, `v` and `a`.
    slots: [usize; 3],
    period: Time,
    latest: [Option<(Time, f64)>; 3],
    /// The time of the first new command, and the last acceleration that jerk was taken up to. What
    /// the car starts under was never chosen, so it does not count.
    marks: Option<(Time, (Time, f64))>,
    variation: f64,
    pub hardest_braking: f64,
    pub least_time_gap: Option<f64>,
}

impl Ride {
    /// `None` unless the spec has the variables of a car behind a lead.
    pub(crate) fn of(spec: &Spec) -> Option<Ride> {
        let [d, v, a] = ["d", "v", "a"].map(|name| spec.variable(name));
        let tick = spec.automaton().enforcement.tick;
        spec.variable("vl").and(Some(Ride {
            slots: [d?, v?, a?],
            // A little under a tick, so that commands with jitter are each seen.
            period: Time::from_secs(0.9 * tick.as_secs()),
            latest: [None; 3],
            marks: None,
            variation: 0.0,
            hardest_braking: 0.0,
            least_time_gap: None,
        }))
    }

    /// Takes a value of a variable. It may give a point on one of the `CURVES`.
    pub(crate) fn see(&mut self, t: Time, variable: usize, value: f64) -> Option<(usize, f64)> {
        let slot = self.slots.iter().position(|&i| i == variable).filter(|_| value.is_finite())?;
        let before = self.latest[slot].replace((t, value));
        if slot == 2 {
            if before.is_some_and(|(_, old)| old != value) {
                self.marks.get_or_insert((t, (t, value)));
            }
            return self.jerk(t, value).map(|jerk| (0, jerk));
        }
        let [Some((then, d)), Some((now, v)), _] = self.latest else { return None };
        let gap = (then == now).then(|| d / v)?;
        if v >= CRAWL {
            self.least_time_gap = Some(self.least_time_gap.map_or(gap, |least| least.min(gap)));
        }
        Some((1, if v >= CRAWL { gap.min(OPEN_ROAD) } else { f64::NAN }))
    }

    fn jerk(&mut self, t: Time, acceleration: f64) -> Option<f64> {
        let (_, last) = self.marks.as_mut()?;
        self.hardest_braking = self.hardest_braking.max(-acceleration);
        let (since, old) = (t - last.0 >= self.period).then_some(*last)?;
        *last = (t, acceleration);
        self.variation += (acceleration - old).abs();
        Some((acceleration - old) / (t - since).as_secs())
    }

    /// The mean size of the commanded acceleration's rate of change.
    pub(crate) fn mean_jerk(&self) -> f64 {
        let span = self.marks.map(|(first, (last, _))| (last - first).as_secs());
        span.filter(|&span| span > 0.0).map_or(0.0, |span| self.variation / span)
    }
}
