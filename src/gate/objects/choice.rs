//! Which object of a list is the target.

use super::list::List;
use crate::Time;
use crate::expr::{Cond, Env, Expr, Interval};
use crate::gate::assignment::Assignment;
use crate::gate::intake::Sample;
use crate::gate::probe::{Pick, Probes};
use crate::gate::rate::Past;
use crate::gate::scope::{Extra, Names};
use crate::gate::stamp::Arrival;
use crate::spec::Automaton;
use crate::yaml::{Fields, Reader};

/// For how long a target that has dropped off the list is remembered, unless the binding says.
/// It is less than for a range, since a tracker has bridged the short gaps already.
const MEMORY: Time = Time::from_nanos(250_000_000);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::gate) enum Choice {
    /// Its numbers are in the probes.
    Object {
        is_new: bool,
    },
    Empty,
    /// The target has vanished, and the prediction stands in for it.
    Remembered,
    /// The message cannot be used, for this reason.
    Unknown(&'static str),
}

struct Target {
    id: Option<u64>,
    rank: f64,
    seen: Time,
}

pub(in crate::gate) struct Chooser {
    pub list: List,
    /// The negation of `where`. An object for which neither holds is not ruled out.
    excluded: Cond,
    rank: Expr,
    /// What each line of the `set` gives when no object counts.
    empty: Vec<f64>,
    memory: Time,
    target: Option<Target>,
    pub choice: Choice,
    /// The variables at the list's stamp, and the middle of each.
    predicted: Vec<Interval>,
    guess: Vec<f64>,
}

impl Chooser {
    pub fn load(
        r: &mut Reader,
        automaton: &Automaton,
        (fields, memory): (&Fields, Option<Time>),
        list: List,
        lines: &[Assignment],
        probes: &mut Probes,
    ) -> Option<Chooser> {
        let mut names = Names::new(automaton, &list.element, probes, Extra::Nothing);
        let filter = fields.get("where").map_or(Some(Cond::TRUE), |node| names.condition(r, node));
        let rank = r.require(fields, "least").and_then(|node| names.compile(r, node));
        let empty = r.require(fields, "empty")?;
        let mut values = vec![f64::NAN; lines.len()];
        let is_sound = r.is_clean();
        for (name, key, node) in r.entries(empty) {
            let line =
                lines.iter().position(|line| automaton.variables[line.variable].name == name);
            match (line, names.compile(r, node)) {
                (Some(line), Some(Expr::Const(value))) => values[line] = value,
                (Some(_), Some(_)) => r.error(node, "only numbers and constants can be used here"),
                (None, _) if is_sound => r.error(key, format!("this `set` has no `{name}`")),
                _ => {}
            }
        }
        for (line, value) in lines.iter().zip(&values) {
            let variable = &automaton.variables[line.variable];
            if r.is_clean() && !variable.range.contains(*value) {
                let name = &variable.name;
                r.error(empty, format!("`empty` needs a value for `{name}`, within its range"));
            }
        }

        // Here a variable that the entry sets stands for what this object would make it.
        let own = |leaf: &Expr| {
            lines
                .iter()
                .find(|line| *leaf == Expr::Var(line.variable))
                .map(|line| line.expr.clone())
        };
        let (excluded, rank) = (filter?.replaced(&own).negated(), rank?.replaced(&own));
        let is_rate = |part: &Expr| matches!(part, Expr::Disturbance(_));
        if excluded.any(is_rate) || rank.any(is_rate) {
            let why = "only the target has a `rate`, so `where` and `least` cannot rest on one";
            r.error(fields.node, why);
        }
        let is_plain = |pick: &Pick| matches!(pick, Pick::Only | Pick::Given(_));
        if probes.list.iter().any(|probe| !is_plain(&probe.pick) || probe.limits.is_some()) {
            r.error(fields.node, "of an object, only single fields can be used, and no `Range`");
        }
        Some(Chooser {
            list,
            excluded,
            rank,
            empty: values,
            memory: memory.unwrap_or(MEMORY),
            target: None,
            choice: Choice::Empty,
            predicted: Vec::new(),
            guess: Vec::new(),
        })
    }

    pub fn forget(&mut self) {
        self.list.forget();
        self.target = None;
    }

    /// Chooses from the last message.
    pub fn choose(
        &mut self,
        lines: &[Assignment],
        probes: &mut Probes,
        at: Arrival,
        past: &mut Past,
    ) {
        self.list.place(probes.values.len());
        past.during(at.taken(), at.taken(), &mut self.predicted);
        self.guess.clear();
        self.guess.extend(self.predicted.iter().map(|set| set.mid()));
        self.choice = match self.least(probes.values.len()) {
            Ok(best) => self.follow(best, lines, probes, at.taken(), past.automaton),
            Err(why) => Choice::Unknown(why),
        };
    }

    fn row(&self, object: usize, probes: usize) -> &[f64] {
        &self.list.values[object * probes..][..probes]
    }

    /// The object of least rank, with that rank.
    fn least(&self, probes: usize) -> Result<Option<(usize, f64)>, &'static str> {
        self.list.flaw.map_or(Ok(()), Err)?;
        let mut best = None;
        for object in 0..self.list.ids.len() {
            let env =
                Env { vars: &self.guess[..], disturbances: &[], args: self.row(object, probes) };
            if self.excluded.holds(&env) {
                continue;
            }
            let rank = self.rank.value(&env);
            if !rank.is_finite() {
                return Err("`least` has no value for an object that `where` does not rule out");
            } else if best.is_none_or(|(_, least)| rank < least) {
                best = Some((object, rank));
            }
        }
        Ok(best)
    }

    fn follow(
        &mut self,
        best: Option<(usize, f64)>,
        lines: &[Assignment],
        probes: &mut Probes,
        taken: Time,
        automaton: &Automaton,
    ) -> Choice {
        let fits = |object| {
            let args = self.row(object, probes.values.len());
            let env = Env { vars: &self.predicted[..], disturbances: &[], args };
            lines.iter().filter(|line| line.rule.is_none()).all(|line| {
                let read = line.expr.bounds(&env).widened(automaton.variables[line.variable].noise);
                read.intersection(self.predicted[line.variable]).is_some()
            })
        };
        let ids = &self.list.ids;
        // A tracker may give the target a new id, but one with another id beside the lane is not it.
        let may_be_target = |object: usize| {
            let env = Env {
                vars: &self.guess[..],
                disturbances: &[],
                args: self.row(object, probes.values.len()),
            };
            fits(object) && (ids[object].is_none() || !self.excluded.holds(&env))
        };
        // Unknown is not free: the target must be seen somewhere, or give way to a worse one.
        if let Some(target) = self.target.as_ref().filter(|it| taken - it.seen < self.memory)
            && best.is_none_or(|(_, rank)| rank > target.rank)
            && !(0..ids.len()).any(|i| ids[i].is_some() && ids[i] == target.id || may_be_target(i))
        {
            return Choice::Remembered;
        }
        let Some((object, rank)) = best else {
            self.target = None;
            return Choice::Empty;
        };
        let id = ids[object];
        let is_same = |old: &Target| if id.is_some() { id == old.id } else { fits(object) };
        let is_new = !self.target.as_ref().is_some_and(is_same);
        self.target = Some(Target { id, rank, seen: taken });
        let count = probes.values.len();
        probes.values.copy_from_slice(self.row(object, count));
        Choice::Object { is_new }
    }

    /// The sample for line `i` of the `set`, when no object gives one.
    pub fn stand_in(&self, i: usize, variable: usize, automaton: &Automaton) -> Option<Sample> {
        let declared = &automaton.variables[variable];
        match self.choice {
            Choice::Empty => Some(Sample { is_anew: true, ..Sample::new(variable, self.empty[i]) }),
            Choice::Remembered => {
                let set = self.predicted[variable].intersection(declared.range)?;
                let error = (0.5 * set.width() - declared.noise).max(0.0);
                Some(Sample { error, ..Sample::new(variable, set.mid()) })
            }
            Choice::Unknown(_) | Choice::Object { .. } => None,
        }
    }
}
