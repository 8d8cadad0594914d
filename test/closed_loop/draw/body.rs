//! How an axis moves under the effort of its drive.

use super::super::model::Sensing;
use super::super::term::{Term, Unary};
use super::{Draft, Part};

/// What the limit of an axis must allow for.
pub struct Body {
    /// How far the position may yet get after `stop`.
    pub reach: Term,
    /// Whether an effort of zero or less keeps the position from rising.
    pub stops_at_once: bool,
}

impl Body {
    fn first_order(x: usize) -> Body {
        Body { reach: Term::Var(x), stops_at_once: true }
    }
}

impl Draft<'_> {
    /// The effort sets the rate of the position.
    pub(super) fn first_order(&mut self, part: &mut Part, x: usize, effort: &[Term]) -> Body {
        let (here, loss) = (|| Term::Var(x), self.dice.number(0.1, 0.5));
        let grip = self.dice.chance(0.3).then(|| self.disturbance(0.8, 1.1));
        let drift = self.risks(0.3).then(|| self.disturbance(-0.1, 0.05));
        // A nonlinear flow costs the enforcer a hundred times as much, so it is drawn seldom.
        let shape = self.dice.below(30);
        part.flow(x, |location| {
            let push = grip.iter().fold(effort[location].clone(), |push, grip| push * grip.clone());
            let rate = match shape {
                0..21 => push,
                21..28 => push - here() * loss,
                28 => push * ripple(x),
                _ => push - (here().apply(Unary::Square) + 1.0).apply(Unary::Sqrt) * (loss / 2.0),
            };
            drift.iter().fold(rate, |rate, drift| rate + drift.clone())
        });
        Body::first_order(x)
    }

    /// The position is relative to something that draws away at a speed of its own.
    pub(super) fn pursuit(&mut self, part: &mut Part, x: usize, effort: &[Term]) -> Body {
        let start = self.dice.number(0.0, 0.6);
        let (lead, whim) = (self.speed(start, 0.6), self.disturbance(-1.0, 0.5));
        part.flow(x, |location| effort[location].clone() - Term::Var(lead));
        part.flow(lead, |_| whim.clone());
        let is_one_term = effort.iter().all(|other| *other == effort[0]);
        self.measure_speed(lead, x, is_one_term.then(|| effort[0].clone() - Term::Arg(0)));
        Body::first_order(x)
    }

    /// The effort is an acceleration, which after `stop` is `-braking`.
    pub(super) fn chain(
        &mut self,
        part: &mut Part,
        x: usize,
        effort: &[Term],
        braking: f64,
    ) -> Body {
        let (start, top) = (self.dice.pick(&[0.0, 0.0, 0.5]), self.dice.number(1.2, 2.5));
        let v = self.speed(start, top);
        let error = self.dice.chance(0.4).then(|| self.disturbance(-0.1, 0.1));
        part.flow(v, |at| error.iter().fold(effort[at].clone(), |rate, e| rate + e.clone()));

        let (speed, rate) = (|| Term::Var(v), Term::Arg(0));
        let distance = speed().apply(Unary::Square) / (2.0 * braking - 0.25);
        let (flow, from_rate, distance) = match self.dice.below(14) {
            0 => (speed() * ripple(x), rate / ripple(x), distance * 1.3),
            1 | 2 => {
                let root = rate.apply(Unary::Abs).apply(Unary::Sqrt);
                (speed().apply(Unary::Square), root, distance * speed() * 0.7)
            }
            _ => (speed(), rate, distance),
        };
        part.flow(x, |_| flow.clone());
        self.measure_speed(v, x, Some(from_rate));
        if self.dice.chance(0.4) {
            self.model.safe.push(speed().at_most(self.dice.number(0.6, 1.1)));
        }
        Body { reach: Term::Var(x) + distance, stops_at_once: false }
    }

    /// Two coupled lags: the effort warms a plate, and the plate the position.
    pub(super) fn two_lags(&mut self, part: &mut Part, x: usize, effort: &[Term]) -> Body {
        let y = self.variable("y", 0.0);
        let (here, plate) = (|| Term::Var(x), || Term::Var(y));
        part.flow(x, |_| plate() - here() * 0.3);
        part.flow(y, |location| effort[location].clone() - plate() * 1.2 - here() * 0.1);
        if self.dice.chance(0.7) {
            self.measure(y, Sensing::Beside(x));
        }
        Body { reach: here() + plate().apply(Unary::Abs), stops_at_once: false }
    }

    fn speed(&mut self, start: f64, top: f64) -> usize {
        let v = self.variable("v", start);
        (self.model.variables[v].range, self.model.variables[v].saturates) = ((0.0, top), true);
        v
    }

    fn measure_speed(&mut self, v: usize, x: usize, from_rate: Option<Term>) {
        let has_position = self.model.variables[x].sensing == Sensing::Direct;
        match from_rate.filter(|_| has_position && self.dice.chance(0.85)) {
            Some(term) => {
                self.measure(v, Sensing::Rate(x, term));
                // Differencing magnifies noise, which would hide a rate that is dated wrongly.
                if self.dice.chance(0.75) {
                    for i in [x, v] {
                        self.model.variables[i].noise = self.model.variables[i].noise.min(1e-5);
                    }
                }
            }
            None if self.dice.chance(0.8) => self.measure(v, Sensing::Direct),
            None => {}
        }
    }
}

/// A factor from 0.7 to 1.3 that makes a flow nonlinear.
fn ripple(x: usize) -> Term {
    Term::Var(x).apply(Unary::Sin) * 0.3 + 1.0
}
