//! A hybrid automaton as the plant knows it. The gate gets it only as the text of a spec.

use super::dice::{Nanos, seconds};
use super::term::{Cond, Leaves, Term};

/// The fallback, which is every model's first action.
pub const STOP: usize = 0;
pub const ARGUMENTS: [&str; 2] = ["u", "w"];
pub const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    /// The true value at the start.
    pub start: f64,
    pub init: Option<f64>,
    pub range: (f64, f64),
    /// Whether the finite ends of the range are hard stops.
    pub saturates: bool,
    pub noise: f64,
    pub sensing: Sensing,
}

/// How a binding can come by a variable. With the default binding, all that is read is `Direct`.
#[derive(Clone, PartialEq)]
pub enum Sensing {
    Unread,
    Direct,
    /// A sensor gives it relative to this other variable.
    Beside(usize),
    /// It equals the term, in which the argument is the rate of that other variable.
    Rate(usize, Term),
}

pub struct Argument {
    pub range: (f64, f64),
    pub edit_toward: Option<f64>,
}

pub struct Action {
    pub name: String,
    pub args: Vec<Argument>,
    /// Whether it leads toward a border.
    pub pushes: bool,
    pub insert: bool,
}

#[derive(Clone, Default)]
pub struct Location {
    pub flow: Vec<(usize, Term)>,
    pub invariant: Vec<Cond>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Edge {
    pub from: usize,
    /// `None` for a jump.
    pub action: Option<usize>,
    pub guard: Vec<Cond>,
    pub to: usize,
    pub reset: Vec<(usize, Term)>,
}

#[derive(Default)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub disturbances: Vec<(f64, f64)>,
    pub actions: Vec<Action>,
    pub safe: Vec<Cond>,
    /// The first is the initial one.
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    pub latency: Nanos,
    /// The other entries of `enforcement`, which mean nothing to the plant.
    pub settings: Vec<String>,
}

impl Model {
    pub fn names(&self) -> Vec<String> {
        self.variables.iter().map(|variable| variable.name.clone()).collect()
    }

    pub fn edges_of(&self, from: usize, action: Option<usize>) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.from == from && edge.action == action)
    }

    fn rate(&self, location: usize, variable: usize) -> Option<&Term> {
        self.locations[location].flow.iter().find(|(i, _)| *i == variable).map(|(_, rate)| rate)
    }

    pub fn is_held(&self, variable: usize) -> bool {
        (0..self.locations.len()).all(|location| self.rate(location, variable).is_none())
    }

    /// For each variable, whether noise, a disturbance or latency reaches it.
    pub fn uncertain(&self) -> Vec<bool> {
        let is_late = |i: usize, edge: &Edge| {
            let changes = edge.reset.iter().any(|(j, _)| i == *j)
                || self.rate(edge.from, i) != self.rate(edge.to, i);
            self.latency > 0 && edge.action.is_some() && changes
        };
        let mut uncertain: Vec<_> = (self.variables.iter().enumerate())
            .map(|(i, v)| v.noise > 0.0 || self.edges.iter().any(|edge| is_late(i, edge)))
            .collect();
        for _ in &self.variables {
            let flows = self.locations.iter().flat_map(|location| &location.flow);
            for (i, term) in flows.chain(self.edges.iter().flat_map(|edge| &edge.reset)) {
                uncertain[*i] |= term.has_leaf(&|leaf| match leaf {
                    Term::Var(j) => uncertain[*j],
                    other => matches!(other, Term::Disturbance(_)),
                });
            }
        }
        uncertain
    }

    /// Counts a variable the other way, so that its upper limits become lower ones.
    pub fn mirror(&mut self, x: usize) {
        let variable = &mut self.variables[x];
        (variable.start, variable.init) = (-variable.start, variable.init.map(|init| -init));
        variable.range = (-variable.range.1, -variable.range.0);
        for (i, variable) in self.variables.iter_mut().enumerate() {
            if let Sensing::Rate(of, term) = &mut variable.sensing {
                assert_ne!(*of, x, "a variable whose rate is read cannot be mirrored");
                mirror_assignment(i, term, x);
            }
        }
        let flows = self.locations.iter_mut().map(|l| (&mut l.flow, &mut l.invariant));
        let edges = self.edges.iter_mut().map(|edge| (&mut edge.reset, &mut edge.guard));
        for (assignments, conditions) in flows.chain(edges) {
            assignments.iter_mut().for_each(|(i, term)| mirror_assignment(*i, term, x));
            conditions.iter_mut().for_each(|cond| cond.mirror(x));
        }
        self.safe.iter_mut().for_each(|cond| cond.mirror(x));
    }

    /// The edges as a person would write them: one entry for those that differ only in `from`.
    fn merged_edges(&self) -> Vec<(Vec<String>, &Edge)> {
        let mut merged: Vec<(Vec<String>, &Edge)> = vec![];
        for edge in &self.edges {
            let from = format!("L{}", edge.from);
            // It must stay behind the earlier edges of its action from its location.
            let earlier =
                merged.iter().rposition(|(s, e)| e.action == edge.action && s.contains(&from));
            let is_twin = |other: &Edge| Edge { from: edge.from, ..other.clone() } == *edge;
            match merged[earlier.map_or(0, |i| i + 1)..].iter_mut().find(|(_, e)| is_twin(e)) {
                Some((sources, _)) => sources.push(from),
                None => merged.push((vec![from], edge)),
            }
        }
        merged
    }

    pub fn spec(&self) -> String {
        let disturbances: Vec<_> = (0..self.disturbances.len()).map(|i| format!("e{i}")).collect();
        let (vars, args) = (self.names(), ARGUMENTS.map(String::from));
        let names = Leaves { vars: &vars, disturbances: &disturbances, args: &args };
        let all = |key: &str, conds: &[Cond]| {
            let texts: Vec<_> = conds.iter().map(|cond| cond.text(&names)).collect();
            (!conds.is_empty()).then(|| format!("{key}: '{}'", texts.join(" and ")))
        };
        let assign = |key: &str, terms: &[(usize, Term)]| {
            let lines = terms.iter().map(|(i, t)| format!("{}: '{}'", vars[*i], t.text(&names)));
            (!terms.is_empty()).then(|| format!("{key}: {}", map(lines.map(Some))))
        };

        let mut lines = vec!["version: 1\nvariables:".to_owned()];
        lines.extend(self.variables.iter().map(|v| format!("  {}: {}", v.name, v.declaration())));
        let ranges = disturbances.iter().zip(&self.disturbances);
        let ranges = ranges.map(|(name, ends)| Some(format!("{name}: {{{}}}", range(*ends))));
        lines.push(format!("disturbances: {}\nactions:", map(ranges)));
        lines.extend(self.actions.iter().map(|a| format!("  {}: {}", a.name, a.declaration())));
        lines.extend(all("safe", &self.safe));
        lines.push("initial: L0\nlocations:".to_owned());
        for (i, Location { flow, invariant }) in self.locations.iter().enumerate() {
            let entries = [assign("flow", flow), all("invariant", invariant)];
            lines.push(format!("  L{i}: {}", map(entries)));
        }
        lines.push("edges:".to_owned());
        for (from, Edge { action, guard, to, reset, .. }) in self.merged_edges() {
            let action = action.map(|action| format!("action: {}", self.actions[action].name));
            let ends = Some(format!("from: [{}], to: L{to}", from.join(", ")));
            let entries = [ends, action, all("guard", guard), assign("reset", reset)];
            lines.push(format!("  - {}", map(entries)));
        }
        let (latency, settings) = (seconds(self.latency), self.settings.join(", "));
        lines.push(format!("enforcement: {{fallback: stop, latency: {latency}, {settings}}}\n"));
        lines.join("\n")
    }
}

impl Variable {
    fn declaration(&self) -> String {
        let ends = match (self.range.0.is_finite(), self.range.1.is_finite()) {
            (true, true) => "both",
            (true, false) => "low",
            (false, _) => "high",
        };
        map([
            self.init.map(|init| format!("init: {init}")),
            (self.range != UNBOUNDED).then(|| range(self.range)),
            self.saturates.then(|| format!("saturate: {ends}")),
            (self.noise > 0.0).then(|| format!("noise: {}", self.noise)),
        ])
    }
}

impl Action {
    fn declaration(&self) -> String {
        let args = self.args.iter().zip(ARGUMENTS).map(|(arg, name)| {
            let toward = arg.edit_toward.map(|value| format!("edit_toward: {value}"));
            Some(format!("{name}: {}", map([Some(range(arg.range)), toward])))
        });
        let args = (!self.args.is_empty()).then(|| format!("args: {}", map(args)));
        map([args, (!self.insert).then(|| "insert: false".to_owned())])
    }
}

fn mirror_assignment(variable: usize, term: &mut Term, x: usize) {
    term.mirror(x);
    if variable == x {
        *term = -term.clone();
    }
}

fn range((low, high): (f64, f64)) -> String {
    format!("range: [{low}, {high}]").replace("inf", ".inf")
}

/// A YAML mapping of the entries that are there.
pub fn map(entries: impl IntoIterator<Item = Option<String>>) -> String {
    format!("{{{}}}", entries.into_iter().flatten().collect::<Vec<_>>().join(", "))
}
