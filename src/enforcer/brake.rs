//! Finds the argument of a spec, if any, that can go past its range with no harm done.

use crate::expr::{Binary, Env, Expr, Interval, Unary};
use crate::spec::{Automaton, Edge};

/// An action whose one argument is an acceleration, of which `limit` is all the braking that the
/// spec counts on.
#[derive(Clone, Copy)]
pub(crate) struct Brake {
    pub action: usize,
    /// The variable that it sets.
    pub variable: usize,
    pub limit: f64,
    /// Whether the action at its limit does just what the fallback does, and so can stand in for it.
    pub is_the_fallback: bool,
}

impl Brake {
    /// A brake is edited toward the negative lower end of its range, where the fallback puts it too.
    pub fn of(automaton: &Automaton) -> Option<Brake> {
        let edges = |action| automaton.edges.iter().filter(move |e| e.action == Some(action));
        let sets = |edge: &Edge, i, to: &Expr| edge.reset.iter().any(|r| r.0 == i && r.1 == *to);
        let fallback = automaton.enforcement.fallback?;
        automaton.actions.iter().enumerate().find_map(|(action, declared)| {
            let [arg] = &declared.args[..] else { return None };
            let limit = arg.edit_toward.filter(|&limit| limit == arg.range.lo && limit < 0.0)?;
            let mut resets = edges(action).next()?.reset.iter();
            let &(i, _) = resets.find(|(_, value)| *value == Expr::Arg(0))?;
            let is_brake = edges(action).all(|edge| sets(edge, i, &Expr::Arg(0)))
                && edges(fallback).all(|edge| sets(edge, i, &Expr::Const(limit)))
                && only_helps(automaton, action, i);
            let mut all = edges(action).chain(edges(fallback));
            let target = edges(action).next()?.to;
            let is_the_fallback = all
                .all(|edge| edge.reset.len() == 1 && automaton.is_same_place(edge.to, target))
                && (0..automaton.locations.len()).all(|at| {
                    let mut edges = automaton.edges_of(at, Some(action));
                    edges.any(|edge| automaton.edges[edge].guard.conjuncts().is_empty())
                });
            is_brake.then_some(Brake { action, variable: i, limit, is_the_fallback })
        })
    }
}

/// Which way something moves when the brake is pressed harder.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shift {
    None,
    Up,
    Down,
    Either,
}

impl Shift {
    fn and(self, other: Shift) -> Shift {
        match (self, other) {
            (Shift::None, only) | (only, Shift::None) => only,
            _ if self == other => self,
            _ => Shift::Either,
        }
    }

    fn times(self, factor: Interval) -> Shift {
        match self {
            Shift::None => self,
            _ if factor.lo >= 0.0 => self,
            Shift::Up if factor.hi <= 0.0 => Shift::Down,
            Shift::Down if factor.hi <= 0.0 => Shift::Up,
            _ => Shift::Either,
        }
    }

    fn of(expr: &Expr, leaf: &dyn Fn(&Expr) -> Shift, env: &Env<Interval>) -> Shift {
        let (of, minus) = (|part| Shift::of(part, leaf, env), Interval::point(-1.0));
        match expr {
            Expr::Unary(Unary::Neg, a) => of(a).times(minus),
            Expr::Unary(Unary::Exp, a) => of(a),
            // Less of its operand could leave a function with no value.
            Expr::Unary(Unary::Sqrt | Unary::Ln, a) if of(a) == Shift::Up => Shift::Up,
            Expr::Unary(Unary::Sqrt, a) if a.bounds(env).lo >= 0.0 => of(a),
            Expr::Unary(Unary::Ln, a) if a.bounds(env).lo > 0.0 => of(a),
            Expr::Unary(_, a) => of(a).times(Interval::UNDEFINED),
            Expr::Binary(Binary::Add | Binary::Min | Binary::Max, a, b) => of(a).and(of(b)),
            Expr::Binary(Binary::Sub, a, b) => of(a).and(of(b).times(minus)),
            Expr::Binary(Binary::Mul, a, b) => {
                of(a).times(b.bounds(env)).and(of(b).times(a.bounds(env)))
            }
            Expr::Binary(Binary::Div, a, b) => {
                of(a).times(b.bounds(env)).and(of(b).times(Interval::UNDEFINED))
            }
            Expr::Power(a, p)
                if a.bounds(env).lo >= if *p < 0.0 { f64::MIN_POSITIVE } else { 0.0 } =>
            {
                of(a).times(Interval::point(*p))
            }
            Expr::Power(a, _) => of(a).times(Interval::UNDEFINED),
            _ => leaf(expr),
        }
    }
}

/// Whether a lower value of `brake` slows something that comes to rest at zero, can only widen the
/// margins of `safe` and the invariants, and has no say in any edge. A plant that brakes harder than
/// the model then stays on the safe side of it.
fn only_helps(automaton: &Automaton, action: usize, brake: usize) -> bool {
    let stops: Vec<_> = automaton.variables.iter().map(|variable| variable.stops).collect();
    let most_args = automaton.actions.iter().map(|action| action.args.len()).max().unwrap_or(0);
    let (disturbances, args) = (automaton.disturbance_ranges(), vec![f64::NAN; most_args]);
    let env = Env { vars: &stops[..], disturbances: &disturbances, args: &args };
    let mut shifts = vec![Shift::None; stops.len()];
    shifts[brake] = Shift::Down;
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (i, rate) in automaton.flows.iter().flat_map(|flow| flow.iter().enumerate()) {
            // A variable's effect on its own rate cannot carry it across where it would have been.
            let leaf = |leaf: &Expr| match *leaf {
                Expr::Var(j) if j != i => shifts[j],
                _ => Shift::None,
            };
            let shift = shifts[i].and(Shift::of(rate, &leaf, &env));
            is_settled &= std::mem::replace(&mut shifts[i], shift) == shift;
        }
    }
    let leaf = |leaf: &Expr| if let Expr::Var(i) = *leaf { shifts[i] } else { Shift::None };
    let mut helps =
        stops.iter().zip(&shifts).any(|(stops, &shift)| stops.lo == 0.0 && shift == Shift::Down);
    for location in &automaton.locations {
        location.inside.for_each_atom(&mut |atom| {
            helps &= matches!(Shift::of(&atom.margin, &leaf, &env), Shift::None | Shift::Up);
        });
    }
    let is_deaf = |edge: &Edge| {
        let hears = |part: &Expr| {
            leaf(part) != Shift::None || edge.action == Some(action) && *part == Expr::Arg(0)
        };
        let is_the_brake = |(i, value): &(usize, Expr)| *i == brake && *value == Expr::Arg(0);
        !edge.guard.any(hears)
            && edge.reset.iter().all(|reset| is_the_brake(reset) || !reset.1.any(hears))
    };
    helps && !automaton.has_jumps && automaton.edges.iter().all(is_deaf)
}
