//! A position that a drive pushes toward a limit.

use super::super::model::Sensing;
use super::super::term::{Cond, Term};
use super::body::Body;
use super::drive::Drive;
use super::{Draft, Jumps, Part};

pub struct Axis {
    pub part: Part,
    pub position: usize,
    pub set_point: Option<usize>,
    /// Whether a reset may move the position. It may not if its rate is read.
    pub can_be_moved: bool,
    /// Variables to count the other way, once the model is whole.
    pub mirrored: Vec<usize>,
}

impl Draft<'_> {
    /// `gain` is a held variable that multiplies the effort.
    pub(super) fn axis(&mut self, gain: Option<usize>) -> Axis {
        let start = self.dice.number(0.0, 0.5);
        let x = self.variable("x", start);
        if self.dice.chance(0.8) {
            self.measure(x, Sensing::Direct);
        }
        let braking = self.risks(0.45).then(|| self.dice.number(1.5, 4.0));
        let rest = braking.map_or(0.0, |braking| -braking);
        let least = if braking.is_none() && self.dice.chance(0.7) { -1.5 } else { rest };
        let Drive { mut part, mut effort, set_point } = self.drive(x, least, rest);
        if let Some(gain) = gain {
            effort = effort.into_iter().map(|effort| effort * Term::Var(gain)).collect();
        }
        let body = match braking {
            Some(braking) => self.chain(&mut part, x, &effort, braking),
            None if self.risks(0.12) => self.two_lags(&mut part, x, &effort),
            None if self.dice.chance(0.2) => self.pursuit(&mut part, x, &effort),
            None => self.first_order(&mut part, x, &effort),
        };
        self.limit(&mut part, x, &body, set_point);

        let mut sensings = self.model.variables.iter().map(|variable| &variable.sensing);
        let can_be_moved = !sensings.any(|s| matches!(s, Sensing::Rate(of, _) if *of == x));
        if self.family.marks_repeats && !self.stays_in_place() && self.risks(0.25) {
            let (shove, by) = (self.action("shove", true, vec![]), self.disturbance(0.1, 0.2));
            let to = self.dice.pick(&[Term::Var(x) + by, Term::Var(x) * 0.5, 0.3.into()]);
            part.everywhere(shove, None, &[], &[(x, to)]);
        }
        let mirrored = (x..self.model.variables.len())
            .filter(|&i| (i != x || can_be_moved) && self.dice.chance(0.25))
            .collect();
        Axis { part, position: x, set_point, can_be_moved, mirrored }
    }

    fn limit(&mut self, part: &mut Part, x: usize, body: &Body, set_point: Option<usize>) {
        let (place, is_read) = (self.dice.number(1.0, 2.0), self.model.variables[x].noise > 0.0);
        let mut limit = Term::Num(place);
        if self.dice.chance(0.35) {
            let wall = self.variable("wall", place);
            self.measure(wall, Sensing::Beside(x));
            if self.risks(0.3) {
                let creep = self.disturbance(0.0, 0.2);
                part.flow(wall, |_| creep.clone());
            }
            limit = Term::Var(wall);
        }
        let below = |term: Term, strict: bool| -> Cond {
            if strict { term.under(limit.clone()) } else { term.at_most(limit.clone()) }
        };

        let can_be_invariant = is_read || self.family.jumps != Jumps::Unguarded;
        if !can_be_invariant || self.dice.chance(0.4) {
            let lead = set_point.filter(|_| body.stops_at_once && self.risks(0.3));
            let reach = lead.iter().fold(body.reach.clone(), |x, &p| x + Term::Var(p) * 0.2);
            self.model.safe.push(below(reach, self.dice.chance(0.3)));
        } else {
            let spare = self.dice.pick(&[0.0, 0.0, 0.01, 0.1]);
            let mut room = below(body.reach.clone() + spare, false);
            if let Some(p) = set_point.filter(|_| body.stops_at_once && self.dice.chance(0.4)) {
                room = room.or(Term::Var(p).at_most(0.0));
            }
            let first = usize::from(part.locations.len() > 1 && self.dice.chance(0.5));
            part.locations[first..].iter_mut().for_each(|l| l.invariant.push(room.clone()));
            self.model.safe.push(below(Term::Var(x), spare > 0.0));
        }
        if body.stops_at_once && self.risks(0.4) {
            self.model.safe.push(Term::Var(x).at_least(self.dice.number(-0.6, -0.1)));
        }
    }
}
