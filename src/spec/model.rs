//! The checked automaton. Every index in it is valid.

use crate::Time;
use crate::expr::{Cond, Expr, Interval, Term};

/// The built-in action that changes nothing.
pub(crate) const STUTTER: &str = "stutter";
/// The built-in location that a latched violation leads to.
pub(crate) const SINK: &str = "Sink";

#[derive(Debug)]
pub(crate) struct Automaton {
    #[cfg(any(feature = "cli", feature = "ros", test))]
    pub name: String,
    /// The YAML it was read from.
    #[cfg(any(feature = "cli", feature = "ros", test))]
    pub source: String,
    /// With any overrides applied.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub constants: Vec<(String, f64)>,
    /// Written out in full. An argument in one has no meaning outside an edge.
    pub definitions: Vec<(String, Term)>,
    pub variables: Vec<Variable>,
    pub disturbances: Vec<Disturbance>,
    pub actions: Vec<Action>,
    pub safe: Cond,
    pub initial: usize,
    pub locations: Vec<Location>,
    /// The distinct flows, each with a rate for every variable.
    pub flows: Vec<Vec<Expr>>,
    pub edges: Vec<Edge>,
    /// Whether the plant has jumps of its own.
    pub has_jumps: bool,
    pub enforcement: Enforcement,
    pub space: Option<Base>,
    pub easing: Option<Easing>,
    /// The kind and name of each constant, definition, disturbance and variable that no
    /// expression mentions.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub unused: Vec<(&'static str, String)>,
}

impl Automaton {
    /// Whether nothing is uncertain, so that the state is a point.
    pub fn is_exact(&self) -> bool {
        self.enforcement.latency == Time::ZERO
            && self.variables.iter().all(|variable| variable.noise == 0.0)
            && self.disturbances.iter().all(|disturbance| disturbance.range.width() == 0.0)
    }

    pub fn disturbance_ranges(&self) -> Vec<Interval> {
        self.disturbances.iter().map(|disturbance| disturbance.range).collect()
    }

    /// Whether only resets change a variable.
    pub fn is_held(&self, variable: usize) -> bool {
        self.flows.iter().all(|flow| flow[variable] == Expr::Const(0.0))
    }

    pub fn action(&self, name: &str) -> Option<usize> {
        self.actions.iter().position(|action| action.name == name)
    }

    pub fn flow(&self, location: usize) -> &[Expr] {
        &self.flows[self.locations[location].flow]
    }

    /// The edges that leave a location, in order of priority.
    pub fn edges_from(&self, location: usize) -> impl Iterator<Item = &Edge> {
        self.locations[location].edges.iter().map(|&edge| &self.edges[edge])
    }

    /// The edges of one action that leave a location, by index and in order of priority.
    pub fn edges_of(&self, location: usize, action: Option<usize>) -> impl Iterator<Item = usize> {
        let edges = self.locations[location].edges.iter().copied();
        edges.filter(move |&edge| self.edges[edge].action == action)
    }

    pub fn can_jump(&self, location: usize) -> bool {
        self.edges_of(location, None).next().is_some()
    }

    pub fn is_insertable(&self, edge: &Edge) -> bool {
        edge.action.is_some_and(|action| self.actions[action].insert)
    }

    /// Whether it makes no difference to the plant which of two locations it is in.
    pub fn is_same_place(&self, a: usize, b: usize) -> bool {
        let (one, other) = (&self.locations[a], &self.locations[b]);
        a == b || (one.flow == other.flow && one.edges == other.edges && !self.can_jump(a))
    }

    /// Whether it makes no difference to the plant which of two edges it takes.
    pub fn are_alike(&self, a: &Edge, b: &Edge) -> bool {
        a.reset == b.reset && self.is_same_place(a.to, b.to)
    }
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub init: Option<f64>,
    /// Infinite where none is given.
    pub range: Interval,
    /// What a reading may be: `range`, and perhaps more beyond an end at which it saturates.
    pub readings: Interval,
    /// The ends of `range` at which it saturates, and infinite at the others.
    pub stops: Interval,
    #[cfg(feature = "cli")]
    pub unit: Option<String>,
    pub noise: f64,
    /// Whether noise, disturbances and latency all leave it a single value.
    pub is_exact: bool,
    /// Whether the instant or the edge of a jump rests on it.
    pub times_jumps: bool,
}

/// A mobile base, as the `space` section describes it.
#[derive(Debug)]
pub(crate) struct Base {
    /// The variables that hold its command: forward, sideways and turning.
    pub commands: [Option<usize>; 3],
    /// For each location, whether its invariant has `clear`.
    pub keeps_clear: Vec<bool>,
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub bounds: crate::space::Bounds,
}

#[derive(Debug)]
pub(crate) struct Disturbance {
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub name: String,
    pub range: Interval,
}

#[derive(Debug)]
pub(crate) struct Action {
    pub name: String,
    pub args: Vec<Argument>,
    /// Whether the enforcer may insert it. Never true of an action with arguments.
    pub insert: bool,
    /// Whether an edit moves all arguments by one factor.
    pub edits_together: bool,
}

#[derive(Debug)]
pub(crate) struct Argument {
    pub name: String,
    pub range: Interval,
    pub edit_toward: Option<f64>,
}

#[derive(Debug)]
pub(crate) struct Location {
    pub name: String,
    /// An index into `Automaton::flows`.
    pub flow: usize,
    pub invariant: Cond,
    /// The invariant and `safe` together.
    pub inside: Cond,
    /// What the plant's jumps go by: the parts of the invariant that have only exact variables.
    pub certain: Cond,
    /// `certain`, if the plant can jump from here and `inside` has other parts too.
    pub jump_trigger: Option<Cond>,
    pub edges: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub from: Vec<usize>,
    /// `None` for a jump of the plant's own.
    pub action: Option<usize>,
    pub guard: Cond,
    pub to: usize,
    /// Simultaneous assignments.
    pub reset: Vec<(usize, Expr)>,
}

impl Edge {
    pub fn assigns(&self, variable: usize) -> bool {
        self.value_of(variable).is_some()
    }

    pub fn value_of(&self, variable: usize) -> Option<&Expr> {
        self.reset.iter().find(|(i, _)| *i == variable).map(|(_, value)| value)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Release {
    #[default]
    Boundary,
    Asap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OnViolation {
    #[default]
    Latch,
    Resume,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Enforcement {
    pub tick: Time,
    pub release: Release,
    pub delay_limit: Option<Time>,
    pub hold: Time,
    pub lookahead: Time,
    pub latency: Time,
    pub state_timeout: Option<Time>,
    pub command_timeout: Option<Time>,
    /// An action with no arguments and an edge from every location.
    pub fallback: Option<usize>,
    pub on_violation: OnViolation,
}

/// Limits on arguments, by the best estimate. In here `Expr::Disturbance(i)` is signal `i`.
#[derive(Debug)]
pub(crate) struct Easing {
    /// Each uses only those before it.
    pub signals: Vec<Signal>,
    pub comfort: Vec<Limit>,
    pub recovery: Option<Recovery>,
}

/// A number that is worked out at each reading and command. Indices are variables.
#[derive(Debug, PartialEq)]
pub(crate) enum Signal {
    Value(Expr),
    Choice(Cond, Expr, Expr),
    /// A first-order lag, with its time constant in seconds.
    Smooth(Expr, f64),
    /// The rate of change over up to so many seconds, beyond what this share of the errors explains.
    Trend(usize, f64, f64),
    Low(usize),
    High(usize),
    Reading(usize),
    Recovering,
}

impl Signal {
    pub fn size(&self) -> usize {
        match self {
            Signal::Value(value) | Signal::Smooth(value, _) => value.size(),
            Signal::Choice(condition, then, other) => {
                condition.weight() + then.size() + other.size()
            }
            _ => 1,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Limit {
    pub action: usize,
    pub arg: usize,
    /// Whether the way out is down.
    pub is_ceiling: bool,
    /// It uses signals alone.
    pub value: Expr,
}

#[derive(Debug)]
pub(crate) struct Recovery {
    /// Variables, each with how far outside the prediction a reading must be to begin one.
    pub leaps: Vec<(usize, f64)>,
    /// On every argument of their actions, whose first edges have no guard.
    pub limits: Vec<Limit>,
    /// When a start outside the invariant begins one too.
    pub start: Cond,
    pub until: Cond,
}
