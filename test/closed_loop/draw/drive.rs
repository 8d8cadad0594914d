//! What commands do to an axis: set a value, step it, or switch between locations.

use super::super::model::{Edge, STOP, Sensing};
use super::super::term::{Binary, Term};
use super::{Draft, Jumps, Part};

pub struct Drive {
    /// Its first location is the one at rest.
    pub part: Part,
    /// What acts on the body in each location.
    pub effort: Vec<Term>,
    pub set_point: Option<usize>,
}

impl Draft<'_> {
    /// `rest` is the effort after `stop`, and `least` the least that a command can ask for.
    pub(super) fn drive(&mut self, position: usize, least: f64, rest: f64) -> Drive {
        let most = self.dice.number(1.0, 3.0);
        let mut drive = if self.stays_in_place() || self.dice.chance(0.6) {
            self.set_point(position, (least, most), rest)
        } else {
            self.gears(position, (least, most), rest)
        };
        if self.family.jumps != Jumps::None && !self.has_jump {
            self.trip(&mut drive, rest);
        } else if drive.effort.len() > 1 && self.family.jumps == Jumps::None && self.risks(0.3) {
            self.duty_limit(&mut drive.part);
        }
        drive
    }

    fn set_point(&mut self, position: usize, (least, most): (f64, f64), rest: f64) -> Drive {
        let start = if self.risks(0.15) { most / 2.0 } else { rest };
        let p = self.variable("p", start);
        self.model.variables[p].range = (least, most);
        let moving = usize::from(!self.stays_in_place() && self.dice.chance(0.5));
        let mut part = Part::new(moving + 1);
        part.everywhere(STOP, Some(0), &[], &[(p, rest.into())]);

        let guard = match self.dice.below(8) {
            0 => {
                vec![(Term::Var(position) + Term::Arg(0) * 0.3).at_most(self.dice.number(1.0, 2.0))]
            }
            1 if self.family.marks_repeats => vec![(Term::Arg(0) - Term::Var(p)).at_most(1.0)],
            _ => vec![],
        };
        let argument = self.argument(least, most, rest);
        let set = self.action("set", true, vec![argument]);
        part.everywhere(set, Some(moving), &guard, &[(p, Term::Arg(0))]);
        if self.dice.chance(0.3) {
            let (creep, level) = (self.action("creep", true, vec![]), self.dice.number(0.1, 0.6));
            part.everywhere(creep, Some(moving), &[], &[(p, level.into())]);
        }
        if self.family.marks_repeats && self.dice.chance(0.4) {
            let (more, next) = (self.action("more", true, vec![]), Term::Var(p) + 0.5);
            if self.dice.chance(0.5) {
                part.everywhere(more, Some(moving), &[], &[(p, next.with(Binary::Min, most))]);
            } else {
                part.everywhere(more, Some(moving), &[next.clone().at_most(most)], &[(p, next)]);
            }
        } else if self.dice.chance(0.2) && !self.family.enforceable {
            // Until it is read it may be anything, which can make the fallback necessary.
            self.measure(p, Sensing::Direct);
        }
        Drive { effort: vec![Term::Var(p); moving + 1], part, set_point: Some(p) }
    }

    /// At rest, slow, fast and perhaps in reverse. A guard picks the gear that `go` leads to.
    fn gears(&mut self, position: usize, (least, most): (f64, f64), rest: f64) -> Drive {
        let mut effort = vec![rest, self.dice.number(0.2, 0.8), most];
        effort.extend((least < rest && self.dice.chance(0.5)).then_some(least));
        let mut part = Part::new(effort.len());
        let (picker, threshold) = if self.dice.chance(0.6) {
            let clock = self.variable("t", 0.0);
            part.flow(clock, |_| 1.0.into());
            (Term::Var(clock), self.dice.number(0.3, 2.0))
        } else {
            (Term::Var(position), self.dice.number(0.2, 0.9) + 0.0005)
        };
        let (first, second) = self.dice.pick(&[(1, 2), (1, 2), (2, 1)]);
        let (before, after) = (picker.clone().under(threshold), picker.clone().at_least(threshold));
        let guards = match self.dice.below(4) {
            0 => [vec![before], vec![after]],
            1 => [vec![before], vec![]],
            2 => [vec![after], vec![]],
            _ => [vec![picker.at_most(threshold + 0.2)], vec![after]],
        };
        let go = self.action("go", true, vec![]);
        let picks_anew = self.family.marks_repeats && self.dice.chance(0.6);
        for from in 0..effort.len() {
            if (from == first || from == second) && !picks_anew {
                part.edge(from, go, from);
                continue;
            }
            part.edge(from, go, first).guard = guards[0].clone();
            part.edge(from, go, second).guard = guards[1].clone();
        }
        if effort.len() > 3 {
            let back = self.action("back", false, vec![]);
            part.everywhere(back, Some(3), &[], &[]);
        }
        // The fallback goes out whether its guard holds or not.
        let guard = self.risks(0.15).then(|| Term::Var(position).at_least(0.5));
        part.everywhere(STOP, Some(0), guard.as_slice(), &[]);
        if guard.is_some() && self.family.marks_repeats && self.dice.chance(0.6) {
            part.everywhere(STOP, Some(1), &[Term::Var(position).under(0.5)], &[]);
        }
        Drive { part, effort: effort.into_iter().map(Term::Num).collect(), set_point: None }
    }

    /// A timer that starts on leaving rest, and that the enforcer must not let run out.
    fn duty_limit(&mut self, part: &mut Part) -> (usize, f64) {
        let (timer, period) = (self.variable("c", 0.0), self.dice.number(0.3, 1.8));
        for location in &mut part.locations[1..] {
            location.flow.push((timer, 1.0.into()));
            location.invariant.push(Term::Var(timer).at_most(period));
        }
        for edge in part.edges.iter_mut().filter(|edge| edge.from == 0 && edge.to != 0) {
            edge.reset.push((timer, 0.0.into()));
        }
        (timer, period)
    }

    /// The plant cuts the effort by itself when a timer runs out.
    fn trip(&mut self, drive: &mut Drive, rest: f64) {
        let Drive { part, set_point, .. } = drive;
        let mut reset: Vec<_> = set_point.iter().map(|&p| (p, Term::Num(rest))).collect();
        let in_place = part.locations.len() == 1 || set_point.is_some() && self.dice.chance(0.7);
        let (timer, period) = if in_place {
            let (timer, period) = (self.variable("c", 0.0), self.dice.number(0.3, 1.0));
            let load = set_point.filter(|&p| self.model.variables[p].noise == 0.0);
            let rate = load.filter(|_| self.dice.chance(0.5)).map_or(1.0.into(), Term::Var);
            part.flow(timer, |_| rate.clone());
            for location in &mut part.locations {
                location.invariant.push(Term::Var(timer).at_most(period));
            }
            reset.push((timer, 0.0.into()));
            (timer, period)
        } else {
            self.duty_limit(part)
        };
        let guard = self.jump_guard(timer, period);
        for from in usize::from(!in_place)..part.locations.len() {
            let to = if in_place { from } else { 0 };
            let (guard, reset) = (guard.clone(), reset.clone());
            part.edges.push(Edge { from, action: None, guard, to, reset });
        }
    }
}
