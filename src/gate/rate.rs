//! A value that uses the rate of change of a reading, with the bounds that differencing gives it.

use super::intake::When;
use super::stamp::{Arrival, SKEW};
use crate::Time;
use crate::enforcer::Enforcer;
use crate::expr::{Binary, Env, Expr, Interval, Unary};
use crate::reach::NEAR;
use crate::spec::{Automaton, Edge};

/// Points kept over one window. A faster sensor is thinned out, so that memory is fixed.
const PER_WINDOW: i64 = 8;
/// Stands for a rate that nothing is known of. It is finite so that zero times it is zero.
const UNKNOWN: Interval = Interval::new(-1e12, 1e12);

/// What is known of the time up to now.
pub(super) struct Past<'a> {
    pub automaton: &'a Automaton,
    pub enforcer: &'a mut Enforcer,
    /// Now, on the gate's clock.
    pub time: Time,
    pub changes: &'a Changes,
    /// For each variable, whether the reading that it has just had missed the prediction.
    pub surprised: &'a [bool],
}

impl Past<'_> {
    /// Fills in what each variable was from `from` to `to`. One of which that is not known is
    /// undefined.
    pub(super) fn during(&mut self, from: Time, to: Time, vars: &mut Vec<Interval>) {
        vars.clear();
        vars.extend(self.enforcer.bounds_during(self.time - from, self.time - to).unwrap_or(&[]));
        vars.resize(self.automaton.variables.len(), Interval::UNDEFINED);
    }
}

/// Whether every variable in an expression has a value.
pub(super) fn is_known(expr: &Expr, vars: &[Interval]) -> bool {
    !expr.any(|part| matches!(*part, Expr::Var(i) if vars[i].is_undefined()))
}

/// What an edge can do to a variable, the lesser first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    None,
    /// Its rate jumps, so that it need never have been equal to its mean.
    Kink,
    /// It jumps itself, which is no motion.
    Reset,
}

/// Until when edges may have upset the variables whose rates are taken.
pub(super) struct Changes(Vec<Watched>);

struct Watched {
    variable: usize,
    /// That of the plant's jumps, then that of each action.
    effects: Vec<Effect>,
    kinked: Option<Time>,
    reset: Option<Time>,
}

impl Changes {
    pub(super) fn new(automaton: &Automaton, operands: impl Iterator<Item = usize>) -> Changes {
        let watch = |variable: usize| {
            let rates = || automaton.flows.iter().map(move |flow| &flow[variable]);
            let differs = rates().any(|rate| *rate != automaton.flows[0][variable]);
            let effect = |edge: &Edge| {
                let mut reset = edge.reset.iter().map(|(i, _)| *i);
                let feeds = |i| rates().any(|rate| rate.any(|part| *part == Expr::Var(i)));
                match reset.clone().any(|i| i == variable) {
                    true => Effect::Reset,
                    false if differs || reset.any(feeds) => Effect::Kink,
                    false => Effect::None,
                }
            };
            let mut effects = vec![Effect::None; automaton.actions.len() + 1];
            for edge in &automaton.edges {
                let known = &mut effects[edge.action.map_or(0, |action| action + 1)];
                *known = effect(edge).max(*known);
            }
            Watched { variable, effects, kinked: None, reset: None }
        };
        Changes(std::collections::BTreeSet::from_iter(operands).into_iter().map(watch).collect())
    }

    /// Notes an action, or else a jump, that has taken effect by `until`.
    pub(super) fn note(&mut self, action: Option<usize>, until: Time) {
        let until = if action.is_some() { until } else { until + NEAR };
        for watched in &mut self.0 {
            match watched.effects[action.map_or(0, |action| action + 1)] {
                Effect::None => {}
                Effect::Kink => watched.kinked = watched.kinked.max(Some(until)),
                Effect::Reset => watched.reset = watched.reset.max(Some(until)),
            }
        }
    }

    pub(super) fn forget(&mut self) {
        self.0.iter_mut().for_each(|watched| (watched.kinked, watched.reset) = (None, None));
    }

    fn since(&self, variable: usize, time: Time) -> Effect {
        match self.0.iter().find(|watched| watched.variable == variable) {
            Some(watched) if watched.reset >= Some(time) => Effect::Reset,
            Some(watched) if watched.kinked >= Some(time) => Effect::Kink,
            _ => Effect::None,
        }
    }
}

/// An expression with rates in it.
pub(super) struct Rule {
    /// `Disturbance(i)` is the rate of operand `i`, and after those come the message's fields.
    expr: Expr,
    /// The variables whose rates it takes.
    pub operands: Vec<usize>,
    /// The longest that it asks for. Only rates over one and the same time add up to a mean.
    window: Time,
    /// Whether each rate has a constant factor, so that means of rates give the mean of the whole.
    is_linear: bool,
}

fn is_linear(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(Binary::Add | Binary::Sub, a, b) => is_linear(a) && is_linear(b),
        Expr::Binary(Binary::Mul | Binary::Div, a, b) if matches!(**b, Expr::Const(_)) => {
            is_linear(a)
        }
        Expr::Binary(Binary::Mul, a, b) if matches!(**a, Expr::Const(_)) => is_linear(b),
        Expr::Unary(Unary::Neg, a) => is_linear(a),
        Expr::Disturbance(_) => true,
        _ => !expr.any(|part| matches!(part, Expr::Disturbance(_))),
    }
}

impl Rule {
    /// `None` for an expression with no rate. `rates` has the variable and the window of each
    /// `Disturbance`, and `twin` gives the variable that is read from a field as it is.
    pub(super) fn new(
        expr: &Expr,
        rates: &[(usize, Time)],
        twin: impl Fn(&Expr) -> Option<usize>,
    ) -> Option<Rule> {
        let (mut operands, mut window) = (Vec::new(), None);
        expr.walk(&mut |part| {
            if let Expr::Disturbance(i) = *part {
                window = window.max(Some(rates[i].1));
                if !operands.contains(&rates[i].0) {
                    operands.push(rates[i].0);
                }
            }
        });
        let renumbered = expr.replaced(&|leaf| match *leaf {
            Expr::Disturbance(i) => {
                operands.iter().position(|&v| v == rates[i].0).map(Expr::Disturbance)
            }
            // The model knows what a variable did between messages, and nothing of a mere field.
            Expr::Arg(i) => {
                Some(twin(leaf).map_or(Expr::Disturbance(operands.len() + i), Expr::Var))
            }
            _ => None,
        });
        Some(Rule { expr: renumbered, operands, window: window?, is_linear: is_linear(expr) })
    }

    /// A best guess and the bounds, at an instant at which nothing is known of the rates. `None` if
    /// a variable has no value.
    pub(super) fn unknown(&self, vars: &[Interval], fields: &[f64]) -> Option<(f64, Interval)> {
        let with = |rate| {
            let rates = self.operands.iter().map(|_| rate);
            let all: Vec<_> = rates.chain(fields.iter().map(|&f| Interval::point(f))).collect();
            self.expr.bounds(&Env { vars, disturbances: &all, args: &[] })
        };
        is_known(&self.expr, vars).then(|| (with(Interval::ZERO).mid(), with(UNKNOWN)))
    }
}

/// One message, and the stretch of time since the one that was kept before it.
#[derive(Clone, Default)]
struct Point {
    stamped: Time,
    taken: Time,
    operands: Vec<f64>,
    vars: Vec<Interval>,
    fields: Vec<Interval>,
}

/// The recent messages of one sensor, for one rule.
#[derive(Clone, Default)]
pub(super) struct Window {
    /// The message at hand, then the `kept` ones, newest first. The rest are spare.
    points: Vec<Point>,
    kept: usize,
    inputs: Vec<Interval>,
}

impl Window {
    /// Forgets the messages so far, so that no rate is taken across a change of target.
    pub(super) fn restart(&mut self) {
        self.kept = 0;
    }

    /// Takes a message. Gives the rule's bounds and when they held, if its rates are known.
    pub(super) fn update(
        &mut self,
        rule: &Rule,
        at: Arrival,
        (operands, fields): (impl Iterator<Item = f64>, &[f64]),
        past: &mut Past,
    ) -> Option<(Interval, When)> {
        self.points.resize_with(PER_WINDOW as usize + 3, Point::default);
        let (taken, last) = (at.taken(), &self.points[1]);
        // Differences of stamps mean nothing if a clock was set in between.
        let slip = (at.stamped - last.stamped) - (taken - last.taken);
        if at.stamped < last.stamped || slip.max(Time::ZERO - slip) > rule.window.max(SKEW) {
            self.restart();
        }
        let from = if self.kept > 0 { self.points[1].taken.min(taken) } else { taken };
        let point = &mut self.points[0];
        (point.stamped, point.taken) = (at.stamped, taken);
        point.operands.clear();
        point.operands.extend(operands);
        past.during(from, taken, &mut point.vars);
        point.fields.resize(fields.len(), Interval::ZERO);
        for (all, &now) in point.fields.iter_mut().zip(fields) {
            *all =
                if self.kept > 0 { all.hull(Interval::point(now)) } else { Interval::point(now) };
        }
        if !is_known(&rule.expr, &point.vars) {
            self.restart();
        }
        let result = self.reach_back(rule, past.changes).map(|n| self.bounds(rule, n, past));
        let spacing = Time::from_nanos(rule.window.as_nanos() / PER_WINDOW);
        if self.kept == 0 || at.stamped - self.points[1].stamped > spacing {
            self.points.rotate_right(1);
            self.kept = (self.kept + 1).min(self.points.len() - 1);
            self.points[0].fields.clear();
            self.points[0].fields.extend(fields.iter().map(|&field| Interval::point(field)));
        }
        result
    }

    /// The point from which the rates are taken: a window back, but not across a gap or a reset.
    fn reach_back(&self, rule: &Rule, changes: &Changes) -> Option<usize> {
        let mut found = None;
        for (n, point) in self.points.iter().enumerate().skip(1).take(self.kept) {
            let span = self.points[0].stamped - point.stamped;
            let is_reset = |&v: &usize| changes.since(v, point.taken) == Effect::Reset;
            if rule.operands.iter().any(is_reset)
                || found.is_some() && span > rule.window + rule.window
            {
                break;
            }
            found = (span > Time::ZERO).then_some(n);
            if found.is_some() && span >= rule.window {
                break;
            }
        }
        found
    }

    fn bounds(&mut self, rule: &Rule, n: usize, past: &Past) -> (Interval, When) {
        let (new, old, automaton) = (&self.points[0], &self.points[n], past.automaton);
        let span = new.stamped - old.stamped;
        let stretches = self.points[..=n].windows(2).map(|pair| {
            self.inputs.clear();
            for (i, &variable) in rule.operands.iter().enumerate() {
                // A rate equals its mean at some instant only if it does not jump, and two rates
                // need not do so at the same one.
                let is_smooth = past.changes.since(variable, old.taken) == Effect::None;
                self.inputs.push(if rule.is_linear || i == 0 && is_smooth {
                    let change =
                        Interval::point(new.operands[i]) - Interval::point(old.operands[i]);
                    change
                        .widened(2.0 * automaton.variables[variable].noise)
                        .divided(span.as_secs())
                } else {
                    modelled_rate(automaton, variable, &pair[0].vars)
                });
            }
            self.inputs.extend(&pair[0].fields);
            let env = Env { vars: &pair[0].vars[..], disturbances: &self.inputs, args: &[] };
            (rule.expr.bounds(&env), (pair[0].stamped - pair[1].stamped).as_secs())
        });
        if rule.is_linear {
            let sum = stretches.fold(Interval::ZERO, |sum, (part, time)| sum + part.scaled(time));
            (sum.divided(span.as_secs()), When::MeanOver(span))
        } else {
            let all = stretches.map(|(part, _)| part).reduce(Interval::hull);
            (all.unwrap_or(Interval::UNDEFINED), When::SometimeIn(span))
        }
    }
}

/// What the spec allows a variable's rate to be, in any location.
fn modelled_rate(automaton: &Automaton, variable: usize, vars: &[Interval]) -> Interval {
    let env = Env { vars, disturbances: &automaton.disturbance_ranges(), args: &[] };
    let stops = automaton.variables[variable].stops;
    let at_rest = (stops.lo.is_finite() || stops.hi.is_finite()).then_some(Interval::ZERO);
    let rates = automaton.flows.iter().map(|flow| flow[variable].bounds(&env)).chain(at_rest);
    rates.reduce(Interval::hull).filter(|rate| rate.is_finite()).unwrap_or(UNKNOWN)
}
