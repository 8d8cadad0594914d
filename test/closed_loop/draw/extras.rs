//! Parts that stand beside an axis.

use super::super::model::{Edge, STOP, Sensing};
use super::super::term::Term;
use super::{Draft, Jumps, Part};

impl Draft<'_> {
    /// A timer whose jumps change a gain, which is returned. No command touches it.
    pub(super) fn weather(&mut self) -> (Part, usize) {
        let (timer, gain) = (self.variable("c", 0.0), self.variable("gain", 1.0));
        let (period, strong) = (self.dice.number(0.3, 1.2), self.dice.number(1.2, 2.0));
        let guard = self.jump_guard(timer, period);
        let jump = |from, to, mut reset: Vec<(usize, Term)>| {
            reset.push((timer, 0.0.into()));
            Edge { from, action: None, guard: guard.clone(), to, reset }
        };
        let mut part = Part::new(1 + self.dice.below(2));
        part.flow(timer, |location| (1.0 + location as f64).into());
        for location in &mut part.locations {
            location.invariant.push(Term::Var(timer).at_most(period));
        }
        if part.locations.len() == 1 {
            part.edges.push(jump(0, 0, vec![(gain, Term::Num(1.0 + strong) - Term::Var(gain))]));
        } else {
            part.edges.push(jump(0, 1, vec![(gain, strong.into())]));
            part.edges.push(jump(1, 0, vec![(gain, 1.0.into())]));
            if self.family.jumps == Jumps::Guarded && self.dice.chance(0.5) {
                // Every other time the first jump leads outside its target, so a later one is made.
                let count = self.variable("n", 0.0);
                part.edges[0].reset.push((count, Term::Var(count) + 1.0));
                part.locations[1].invariant.push(Term::Var(count).at_most(1.5));
                part.edges.push(jump(0, 0, vec![(count, 0.0.into())]));
            }
        }
        part.everywhere(STOP, None, &[], &[]);
        (part, gain)
    }

    /// Two held variables that must not both be high.
    pub(super) fn valves(&mut self) -> Part {
        let valves = [self.variable("a", 0.0), self.variable("b", 0.0)];
        let [a, b] = valves.map(Term::Var);
        self.model.safe.push(match self.dice.below(3) {
            0 => a.at_most(0.25).or(b.at_most(0.25)),
            1 => (a * b).at_most(0.25),
            _ => (a + b).at_most(1.0),
        });
        let mut part = Part::new(1);
        part.everywhere(STOP, None, &[], &valves.map(|valve| (valve, 0.0.into())));
        for (valve, other) in [(valves[0], valves[1]), (valves[1], valves[0])] {
            let guard = self.dice.chance(0.25).then(|| Term::Var(other).at_most(0.5));
            let (args, value) = if self.dice.chance(0.5) {
                (vec![self.argument(0.0, 1.0, 0.0)], Term::Arg(0))
            } else {
                (vec![], 1.0.into())
            };
            let open = self.action("open", true, args);
            part.everywhere(open, None, guard.as_slice(), &[(valve, value)]);
            let shut = self.action("shut", false, vec![]);
            part.everywhere(shut, None, &[], &[(valve, 0.0.into())]);
            if self.dice.chance(0.25) {
                self.model.variables[valve].range = (0.0, 1.0);
                self.measure(valve, Sensing::Direct);
            }
        }
        if self.dice.chance(0.4) {
            let args = vec![self.argument(0.0, 1.0, 0.0), self.argument(0.0, 1.0, 0.0)];
            let mix = self.action("mix", true, args);
            part.everywhere(mix, None, &[], &[0, 1].map(|i| (valves[i], Term::Arg(i))));
        }
        part
    }

    /// A clock that a command must restart in time.
    pub(super) fn dead_man(&mut self) -> Part {
        let (clock, mut part) = (self.variable("c", 0.0), Part::new(1));
        part.flow(clock, |_| 1.0.into());
        self.model.safe.push(Term::Var(clock).at_most(self.dice.number(0.8, 2.0)));
        let (kick, restart) = (self.action("kick", false, vec![]), [(clock, 0.0.into())]);
        self.model.actions[kick].insert = true;
        part.everywhere(kick, None, &[], &restart);
        part.everywhere(STOP, None, &[], &restart[..self.dice.below(2)]);
        if self.dice.chance(0.3) {
            self.measure(clock, Sensing::Direct);
        }
        part
    }
}
