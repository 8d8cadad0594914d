//! The three ways to bound one step: integrating a chain, the affine series, and Picard's iteration.

use super::affine::Affine;
use super::envelope::{self, Names};
use super::poly::{DEGREE, Poly, Step, hull};
use super::roots::Curve;
use crate::expr::{Env, Expr, Interval};
use crate::spec::Automaton;

/// The stops on which a variable's lower and upper curve are parked.
pub(super) type Parked = (Option<f64>, Option<f64>);

/// The differential inclusion of one step.
pub(super) struct Motion<'a> {
    pub automaton: &'a Automaton,
    pub start: &'a [Interval],
    pub flows: &'a [usize],
    pub superseded: &'a [Option<Interval>],
    pub disturbances: &'a [Interval],
    pub idle: &'a [usize],
}

impl Motion<'_> {
    fn is_still(&self, i: usize) -> bool {
        self.flows.iter().all(|&flow| matches!(self.automaton.flows[flow][i], Expr::Const(0.0)))
            || self.idle.contains(&i)
    }

    /// Whether no variable is held back, by a stop or by a reset that is still in flight.
    pub fn is_free(&self) -> bool {
        self.idle.is_empty()
            && (0..self.start.len()).all(|i| self.is_still(i) || self.moves_freely(i))
    }

    #[inline]
    fn moves_freely(&self, i: usize) -> bool {
        let (start, stops) = (self.start[i], self.automaton.variables[i].stops);
        self.superseded[i].is_none()
            && !rests_on(start.lo, stops.lo)
            && !rests_on(-start.hi, -stops.hi)
    }

    fn acting(&self, i: usize, own: &Poly, step: &mut Step) -> Poly {
        self.superseded[i].map_or(*own, |old| hull(own, &Poly::constant(old), step))
    }

    fn rate(&self, i: usize, acting: &[Poly], step: &mut Step) -> Poly {
        let names = Names { vars: acting, disturbances: self.disturbances, args: &[] };
        let own = &self.automaton.flows[self.flows[0]][i];
        let mut rate = envelope::bound(own, &names, step);
        for other in self.flows[1..]
            .iter()
            .map(|&flow| &self.automaton.flows[flow][i])
            .filter(|&other| other != own)
        {
            rate = hull(&rate, &envelope::bound(other, &names, step), step);
        }
        // Until its reset lands, the variable's new value does not move.
        if self.superseded[i].is_some() { hull(&rate, &Poly::ZERO, step) } else { rate }
    }

    /// Integrates a rate. A curve that rests on a stop stays there while its rate points outward,
    /// and the step ends when a curve comes to a stop.
    fn integrate(&self, i: usize, rate: &Poly, step: &mut Step) -> Poly {
        let (start, stops) = (self.start[i], self.automaton.variables[i].stops);
        if stops == Interval::ENTIRE || !rate.is_finite() {
            return rate.integral(start, step);
        }
        let held_back = |rate: Poly, start: f64, step: &mut Step| {
            let inward = |rate: Poly, step: &mut Step| match step.sign(&rate, 1.0) {
                Some(true) => rate,
                Some(false) => Poly::ZERO,
                None => rate.zip(&Poly::ZERO, Interval::hull),
            };
            let rate = if rests_on(start, stops.lo) { inward(rate, step) } else { rate };
            if rests_on(-start, -stops.hi) { inward(rate.negated(), step).negated() } else { rate }
        };
        let (lower, upper) =
            (held_back(rate.lower(), start.lo, step), held_back(rate.upper(), start.hi, step));
        // A curve that stays within rounding of a stop is put on it, or what integrates it would drift.
        let settled = |start: f64, rate: &Poly| match rate.terms() {
            [Interval::ZERO] if rests_on(start, stops.lo) => stops.lo,
            [Interval::ZERO] if rests_on(-start, -stops.hi) => stops.hi,
            _ => start,
        };
        let start = Interval::new(settled(start.lo, &lower), settled(start.hi, &upper));
        let path = Poly::between(&lower, &upper).integral(start, step);
        end_at_stops(&path, stops, step);
        path
    }

    /// `level` is scratch space, for the variables that do not change.
    pub fn chain(
        &self,
        order: &[usize],
        tube: &mut [Poly],
        acting: &mut [Poly],
        level: &mut [Interval],
        step: &mut Step,
    ) {
        for &i in order {
            let start = self.start[i];
            if self.is_still(i) {
                level[i] = self.superseded[i].map_or(start, |old| old.hull(start));
                tube[i].set_line(start, Interval::ZERO);
                acting[i].set_line(level[i], Interval::ZERO);
                continue;
            }
            level[i] = Interval::UNDEFINED;
            if let Some(rate) = self.steady_rate(i, level) {
                tube[i].set_line(start, rate);
                acting[i].set_line(start, rate);
                end_at_stops(&tube[i], self.automaton.variables[i].stops, step);
            } else {
                tube[i].set(&self.integrate(i, &self.rate(i, acting, step), step));
                match self.superseded[i] {
                    None => acting[i].set(&tube[i]),
                    Some(_) => acting[i] = self.acting(i, &tube[i], step),
                }
            }
        }
    }

    /// The rate of a free variable, if it uses only those that have a `level`.
    fn steady_rate(&self, i: usize, level: &[Interval]) -> Option<Interval> {
        let [flow] = *self.flows else { return None };
        let env = Env { vars: level, disturbances: self.disturbances, args: &[] };
        self.moves_freely(i)
            .then(|| self.automaton.flows[flow][i].bounds(&env))
            .filter(|rate| rate.is_finite())
    }

    pub fn affine(&self, affine: &mut Affine, tube: &mut [Poly], step: &mut Step) {
        affine.expand(
            |i| self.superseded[i].map_or(self.start[i], |old| old.hull(self.start[i])),
            tube,
            step,
        );
        for (i, poly) in tube.iter_mut().enumerate() {
            if self.is_still(i) {
                *poly = Poly::constant(self.start[i]);
            } else if poly.is_finite() {
                end_at_stops(poly, self.automaton.variables[i].stops, step);
            }
        }
    }

    /// A face of a set that is next to a stop, and would hardly leave it, is moved onto it for the
    /// step. That loses little, and a root such as an empty tank's is stiff there.
    pub fn park(&self, face: &mut [Interval], parked: &mut [Parked]) {
        face.copy_from_slice(self.start);
        for (i, (&start, variable)) in self.start.iter().zip(&self.automaton.variables).enumerate()
        {
            let mut park = |stop: f64, distance: f64, inward: f64| {
                (start.width() > 0.0 && distance <= 1e-6 * start.width()).then_some(stop).filter(
                    |&stop| {
                        face[i] = Interval::point(stop);
                        let env = Env { vars: face, disturbances: self.disturbances, args: &[] };
                        self.automaton.flows[self.flows[0]][i].bounds(&env).scaled(inward).lo
                            <= 1e-2 * start.width()
                    },
                )
            };
            let stops = variable.stops;
            parked[i] = (
                park(stops.lo, start.lo - stops.lo, 1.0),
                park(stops.hi, stops.hi - start.hi, -1.0),
            );
            face[i] = start;
        }
    }

    /// Finds curves whose slopes are outside the rates on their own face of the tube. By Müller's
    /// theorem no trajectory can then leave it. Picard's iteration gives the Taylor coefficients
    /// one by one, and the top one is widened until the slopes are right.
    pub fn picard(
        &self,
        tube: &mut [Poly],
        acting: &mut [Poly],
        image: &mut [Poly],
        parked: &[Parked],
        step: &mut Step,
    ) -> Result<(), usize> {
        for (poly, &start) in tube.iter_mut().zip(self.start) {
            *poly = Poly::constant(start);
        }
        for degree in 1..=DEGREE {
            self.image(tube, acting, image, parked, &mut Step { valid: 0.0, degree, ..*step });
            tube.copy_from_slice(image);
        }
        let mut escaped = 0;
        for round in 0..2 * DEGREE {
            let mut attempt = *step;
            self.image(tube, acting, image, parked, &mut attempt);
            step.valid = attempt.valid;
            if let Some(lost) = image.iter().position(|poly| !poly.is_finite()) {
                return Err(lost);
            }
            let escapes =
                |i: &usize| !tube[*i].c.iter().zip(image[*i].c).all(|(own, new)| own.encloses(new));
            let Some(first) = (0..tube.len()).find(escapes) else {
                *step = attempt;
                tube.copy_from_slice(image);
                return Ok(());
            };
            escaped = first;
            for (poly, new) in tube.iter_mut().zip(&*image) {
                let (old, top) = (poly.c[DEGREE], poly.c[DEGREE].hull(new.c[DEGREE]));
                // One that is wide enough is left alone, or those that it drives could never catch up.
                let room = if top == old {
                    0.0
                } else {
                    top.width() - old.width() + 1e-3 * top.magnitude()
                };
                *poly = Poly::from_fn(DEGREE + 1, |k| match k {
                    DEGREE => top.widened(room),
                    // A tie between two branches can make the lower terms alternate.
                    _ if round >= DEGREE / 2 => poly.c[k].hull(new.c[k]),
                    _ => new.c[k],
                });
            }
        }
        Err(escaped)
    }

    fn image(
        &self,
        tube: &[Poly],
        acting: &mut [Poly],
        image: &mut [Poly],
        parked: &[Parked],
        step: &mut Step,
    ) {
        for (i, poly) in tube.iter().enumerate() {
            acting[i] = self.acting(i, poly, step);
        }
        for (i, poly) in tube.iter().enumerate() {
            if self.is_still(i) {
                image[i] = Poly::constant(self.start[i]);
                continue;
            }
            let rate = if step.point || self.superseded[i].is_some() {
                self.rate(i, acting, step)
            } else {
                let [lower, upper] = [(poly.lower(), parked[i].0), (poly.upper(), parked[i].1)]
                    .map(|(face, stop)| {
                        acting[i] = face;
                        if stop.is_some() { Poly::ZERO } else { self.rate(i, acting, step) }
                    });
                acting[i] = *poly;
                Poly::between(&lower, &upper)
            };
            image[i] = self.integrate(i, &rate, step);
            let on = |stop: Option<f64>| {
                stop.map_or(image[i], |stop| Poly::constant(Interval::point(stop)))
            };
            image[i] = Poly::between(&on(parked[i].0), &on(parked[i].1));
            // The other curve may be on its way through the parked one.
            if parked[i] != (None, None) && image[i].is_finite() {
                end_at_a_near_stop(&image[i], self.automaton.variables[i].stops, step);
            }
        }
    }
}

/// Whether `value` has come down to `stop`, up to rounding.
fn rests_on(value: f64, stop: f64) -> bool {
    stop.is_finite() && value - stop <= 2e-13 * stop.abs().max(1.0)
}

#[inline]
fn end_at_stops(path: &Poly, stops: Interval, step: &mut Step) {
    if !stops.encloses(path.rough_range(step.valid)) {
        end_at_a_near_stop(path, stops, step);
    }
}

fn end_at_a_near_stop(path: &Poly, stops: Interval, step: &mut Step) {
    for (sign, stop) in
        [(1.0, stops.lo), (-1.0, -stops.hi)].into_iter().filter(|(_, stop)| stop.is_finite())
    {
        for face in [|c: &Interval| c.lo, |c: &Interval| c.hi] {
            if !rests_on(sign * face(&path.c[0]), stop) {
                let height = path
                    .terms()
                    .iter()
                    .enumerate()
                    .map(|(k, c)| sign * face(c) - if k == 0 { stop } else { 0.0 });
                step.valid = Curve::new(height).turns_negative(step.valid).unwrap_or(step.valid);
            }
        }
    }
}
