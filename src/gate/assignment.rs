//! One line of a `set`: from the numbers in a message to a sample of a variable.

use super::intake::{Combine, Sample};
use super::memory::Memory;
use super::probe::Probes;
use super::rate::{Past, Rule, Window, is_known};
use super::scope::reads_variables;
use super::stamp::Arrival;
use crate::Time;
use crate::expr::{Env, Expr, Interval};

/// The step in a range by which its effect on a variable is found.
const STEP: f64 = 0.01;

pub(super) struct Assignment {
    pub variable: usize,
    pub expr: Expr,
    /// Whether it uses variables or rates, whose errors add to the variable's noise.
    pub is_derived: bool,
    pub rule: Option<Rule>,
    /// The probes in it that give the distance to the nearest thing.
    pub ranges: Vec<usize>,
}

/// What one sensor's earlier messages have left behind for one assignment.
#[derive(Clone, Default)]
pub(super) struct Trail {
    /// One for each of its `ranges`.
    memories: Vec<Memory>,
    window: Window,
    pub last: Seen,
    /// If that was blind, the nearest value that it allowed.
    blind_end: Option<f64>,
    /// When it was taken.
    taken: Time,
    vars: Vec<Interval>,
}

/// What the last message showed.
#[derive(Clone, Copy, Default)]
pub(super) enum Seen {
    #[default]
    Nothing,
    Value(f64),
    /// A value after a blind time, in which the model has lost track of the target.
    Anew(f64),
    /// Only that the target is beyond the sensor's limits.
    Clipped,
    /// No target, but one is remembered.
    Remembered,
}

impl Assignment {
    /// The value if every range were `range`.
    fn at_range(&self, range: f64, probes: &Probes, vars: &[Interval]) -> f64 {
        let is_range = |i: &usize| self.ranges.contains(i);
        let expr = self.expr.replaced(&|leaf| match *leaf {
            Expr::Arg(i) if is_range(&i) => Some(Expr::Const(range)),
            Expr::Arg(i) => Some(Expr::Const(probes.values[i])),
            _ => None,
        });
        expr.bounds(&Env::of(vars)).mid()
    }

    /// Which of two values comes from the nearer target.
    pub(super) fn nearer(&self, probes: &Probes, variables: usize) -> Combine {
        let vars = vec![Interval::point(1.0); variables];
        let at = |range| self.at_range(range, probes, &vars);
        let has_rate = self.expr.any(|part| matches!(part, Expr::Disturbance(_)));
        if !has_rate && at(1.0) > at(2.0) { Combine::Greatest } else { Combine::Least }
    }

    fn has_holes(&self, probes: &Probes) -> bool {
        self.ranges.iter().any(|&i| probes.views[i].has_holes())
    }

    /// Whether something may be behind the beams with no return.
    pub(super) fn may_miss_a_target(&self, probes: &Probes, trail: &Trail) -> bool {
        let mut memories = trail.memories.iter().zip(&self.ranges);
        self.has_holes(probes) || memories.any(|(memory, &i)| memory.may_miss(&probes.views[i]))
    }

    /// The sample from a line with no rate, by the variables as they were at the stamp. `None`
    /// while one of those has no value, which is no fault of this topic's.
    pub(super) fn sample(
        &self,
        (probes, at, memory): (&Probes, Arrival, Time),
        trail: &mut Trail,
        past: &mut Past,
    ) -> Option<Sample> {
        let range = past.automaton.variables[self.variable].range;
        let may_miss = self.may_miss_a_target(probes, trail);
        let since = std::mem::replace(&mut trail.taken, at.taken()).min(at.taken());
        let growth = if may_miss && trail.memories.iter().any(Memory::is_hidden) {
            self.growth((since, at.taken()), &mut trail.vars, past)
        } else {
            Interval::ZERO
        };
        let blind_end = trail.blind_end.take();
        if may_miss || self.is_derived || blind_end.is_some() {
            past.during(at.taken(), at.taken(), &mut trail.vars);
        }
        let mut sample = if reads_variables(&self.expr) {
            let env = Env { vars: &trail.vars[..], disturbances: &[], args: &probes.values };
            let bounds = is_known(&self.expr, &trail.vars).then(|| self.expr.bounds(&env))?;
            let bounds = bounds.intersection(range).unwrap_or(bounds);
            Sample::within(self.variable, bounds.mid(), bounds)
        } else {
            let env = Env { vars: &[], disturbances: &[], args: &probes.values };
            Sample::new(self.variable, self.expr.value(&env))
        };
        trail.last = match blind_end {
            _ if !sample.value.is_finite() => Seen::Nothing,
            Some(end) if trail.vars[self.variable].contains(end) => Seen::Anew(sample.value),
            _ => Seen::Value(sample.value),
        };
        if probes.is_clipped(&self.expr) && !sample.value.is_nan() {
            (sample.value, sample.is_anew) = (sample.value.min(range.hi), true);
            trail.last = Seen::Clipped;
        }
        trail.memories.resize_with(self.ranges.len(), Memory::default);
        if may_miss {
            return Some(self.recall((sample, growth), (probes, at, memory), trail, past));
        }
        for (memory, &i) in trail.memories.iter_mut().zip(&self.ranges) {
            memory.see(&probes.views[i]);
        }
        Some(sample)
    }

    /// How the variable has changed in a time, under any command that may have acted, with each
    /// disturbance at its centre. The prediction would not do: it also grows by mere doubt.
    fn growth(
        &self,
        (from, to): (Time, Time),
        vars: &mut Vec<Interval>,
        past: &mut Past,
    ) -> Interval {
        past.during(from, to, vars);
        let disturbances = past.automaton.disturbances.iter();
        let centres: Vec<_> = disturbances.map(|it| Interval::point(it.range.mid())).collect();
        let env = Env { vars: &vars[..], disturbances: &centres, args: &[] };
        let rates = past.automaton.flows.iter().map(|flow| flow[self.variable].bounds(&env));
        rates.reduce(Interval::hull).unwrap_or(Interval::ZERO).scaled((to - from).as_secs())
    }

    /// Unknown is not free: beams with no return do not clear away what the model expects.
    fn recall(
        &self,
        (sample, growth): (Sample, Interval),
        (probes, at, lasts): (&Probes, Arrival, Time),
        trail: &mut Trail,
        past: &Past,
    ) -> Sample {
        let noise = past.automaton.variables[self.variable].noise;
        let (predicted, mut nearer) = (trail.vars[self.variable], Combine::Least);
        let mut remembered = None::<Interval>;
        for (memory, &i) in trail.memories.iter_mut().zip(&self.ranges) {
            let view = &probes.views[i];
            let at_min = self.at_range(view.min, probes, &trail.vars);
            let slope = (self.at_range(view.min + STEP, probes, &trail.vars) - at_min) / STEP;
            let beyond_min = (predicted - Interval::point(at_min)).divided(slope);
            let range = beyond_min + Interval::point(view.min);
            nearer = if slope < 0.0 { Combine::Greatest } else { Combine::Least };
            memory.draw_back(growth.divided(slope).lo);
            if !slope.recip().is_finite() {
                memory.see(view);
            } else if let Some(expected) =
                memory.recall(view, (range, noise / slope.abs()), at.taken(), lasts)
            {
                let reckoned =
                    (expected - Interval::point(view.min)).scaled(slope) + Interval::point(at_min);
                let value = if expected == range { predicted } else { reckoned };
                remembered = Some(remembered.map_or(value, |other| nearer.of(other, value)));
            }
        }
        let (predicted, stands_in) = (remembered.unwrap_or(predicted), remembered.is_some());
        let read = Interval::point(sample.value).widened(noise + sample.error);
        let is_nearer = match nearer {
            Combine::Least => read.hi < predicted.lo,
            Combine::Greatest => read.lo > predicted.hi,
        };
        if is_nearer || !(stands_in || self.has_holes(probes)) {
            return sample;
        }
        if !stands_in {
            trail.last = Seen::Nothing;
            let (sample, nearest) = self.blind(probes, nearer, &trail.vars, past);
            trail.blind_end = Some(nearest);
            return sample;
        }
        trail.last = Seen::Remembered;
        let bounds = if read.is_finite() { nearer.of(predicted, read) } else { predicted };
        let error = (0.5 * bounds.width() - noise).max(0.0);
        Sample { error, ..Sample::new(self.variable, bounds.mid()) }
    }

    /// All that failed beams tell: the nearest thing is no farther than the other beams show. It
    /// comes with the value of one that touches the sensor.
    fn blind(
        &self,
        probes: &Probes,
        nearer: Combine,
        vars: &[Interval],
        past: &Past,
    ) -> (Sample, f64) {
        let mut fields: Vec<_> = probes.values.iter().map(|&v| Interval::point(v)).collect();
        for &i in self.ranges.iter().filter(|&&i| probes.views[i].has_holes()) {
            // With no beams at all, the message or the binding is at fault.
            if probes.views[i].distances().next().is_some() {
                fields[i] = Interval::new(0.0, probes.values[i].min(probes.views[i].max));
            }
        }
        let expr = self.expr.replaced(&|leaf| match *leaf {
            Expr::Arg(i) => Some(Expr::Disturbance(i)),
            _ => None,
        });
        let bounds = expr.bounds(&Env { vars, disturbances: &fields, args: &[] });
        let range = past.automaton.variables[self.variable].range;
        let known = Some(bounds).filter(|bounds| bounds.is_finite());
        let Some(bounds) = known.and_then(|bounds| bounds.intersection(range)) else {
            return (Sample::new(self.variable, f64::NAN), f64::NAN);
        };
        // The guess is the far end, since not seeing is no violation.
        let (guess, nearest) =
            if nearer == Combine::Least { (bounds.hi, bounds.lo) } else { (bounds.lo, bounds.hi) };
        let sample = Sample::within(self.variable, guess, bounds);
        (Sample { is_anew: true, is_blind: true, ..sample }, nearest)
    }

    /// The sample from a line with a rate, given what the message showed of each of its operands.
    pub(super) fn rate_sample(
        &self,
        rule: &Rule,
        (probes, at): (&Probes, Arrival),
        seen: &[Seen],
        trail: &mut Trail,
        past: &mut Past,
    ) -> Option<Sample> {
        let range = past.automaton.variables[self.variable].range;
        if seen.iter().any(|seen| matches!(seen, Seen::Nothing)) {
            return Some(Sample::new(self.variable, f64::NAN));
        }
        // A reading that jumps is of another target, whose speed the old one's says nothing of.
        let mut is_anew = seen.iter().any(|seen| matches!(seen, Seen::Clipped | Seen::Anew(_)))
            || rule.operands.iter().any(|&operand| past.surprised[operand]);
        let values = seen.iter().filter_map(|seen| match seen {
            Seen::Value(value) | Seen::Anew(value) => Some(*value),
            _ => None,
        });
        if is_anew {
            trail.window.restart();
        }
        if values.clone().count() == seen.len()
            && let Some((bounds, when)) =
                trail.window.update(rule, at, (values.clone(), &probes.values), past)
            && !bounds.is_undefined()
        {
            if let Some(bounds) = bounds.intersection(range) {
                return Some(Sample {
                    when,
                    ..Sample::within(self.variable, bounds.mid(), bounds)
                });
            }
            // So is one whose rate is impossible.
            is_anew = true;
            trail.window.restart();
            trail.window.update(rule, at, (values, &probes.values), past);
        }
        past.during(at.taken(), at.taken(), &mut trail.vars);
        let (guess, bounds) = rule.unknown(&trail.vars, &probes.values)?;
        let bounds = bounds.intersection(range).unwrap_or(range);
        Some(Sample { is_anew, ..Sample::within(self.variable, guess, bounds) })
    }
}
