//! The plant's own expressions, which it evaluates and which print as a spec's.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Num(f64),
    Var(usize),
    Disturbance(usize),
    /// An action's argument, or in a binding a field or a rate.
    Arg(usize),
    Unary(Unary, Box<Term>),
    Binary(Binary, Box<Term>, Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Minus,
    Square,
    Abs,
    Sqrt,
    Sin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
}

/// What the leaves stand for: numbers to evaluate, or names to print.
pub struct Leaves<'a, T> {
    pub vars: &'a [T],
    pub disturbances: &'a [T],
    pub args: &'a [T],
}

impl<'a, T> Leaves<'a, T> {
    pub fn of(vars: &'a [T], args: &'a [T]) -> Self {
        Leaves { vars, disturbances: &[], args }
    }
}

impl Term {
    pub fn apply(self, function: Unary) -> Term {
        Term::Unary(function, Box::new(self))
    }

    pub fn with(self, operator: Binary, other: impl Into<Term>) -> Term {
        Term::Binary(operator, Box::new(self), Box::new(other.into()))
    }

    pub fn at_most(self, limit: impl Into<Term>) -> Cond {
        Cond::Below { low: self, high: limit.into(), strict: false }
    }

    pub fn at_least(self, limit: impl Into<Term>) -> Cond {
        limit.into().at_most(self)
    }

    pub fn under(self, limit: impl Into<Term>) -> Cond {
        Cond::Below { low: self, high: limit.into(), strict: true }
    }

    pub fn value(&self, at: &Leaves<f64>) -> f64 {
        match self {
            Term::Num(value) => *value,
            Term::Var(i) => at.vars[*i],
            Term::Disturbance(i) => at.disturbances[*i],
            Term::Arg(i) => at.args[*i],
            Term::Unary(function, a) => match (function, a.value(at)) {
                (Unary::Minus, a) => -a,
                (Unary::Square, a) => a * a,
                (Unary::Abs, a) => a.abs(),
                (Unary::Sqrt, a) => a.sqrt(),
                (Unary::Sin, a) => a.sin(),
            },
            Term::Binary(operator, a, b) => match (operator, a.value(at), b.value(at)) {
                (Binary::Add, a, b) => a + b,
                (Binary::Sub, a, b) => a - b,
                (Binary::Mul, a, b) => a * b,
                (Binary::Div, a, b) => a / b,
                (Binary::Min, a, b) => a.min(b),
            },
        }
    }

    pub fn text(&self, names: &Leaves<String>) -> String {
        match self {
            Term::Num(value) if value.is_sign_negative() => format!("({value})"),
            Term::Num(value) => value.to_string(),
            Term::Var(i) => names.vars[*i].clone(),
            Term::Disturbance(i) => names.disturbances[*i].clone(),
            Term::Arg(i) => names.args[*i].clone(),
            Term::Unary(function, a) => match (function, a.text(names)) {
                (Unary::Minus, a) => format!("(-{a})"),
                (Unary::Square, a) => format!("({a}^2)"),
                (Unary::Abs, a) => format!("abs({a})"),
                (Unary::Sqrt, a) => format!("sqrt({a})"),
                (Unary::Sin, a) => format!("sin({a})"),
            },
            Term::Binary(operator, a, b) => match (operator, a.text(names), b.text(names)) {
                (Binary::Add, a, b) => format!("({a} + {b})"),
                (Binary::Sub, a, b) => format!("({a} - {b})"),
                (Binary::Mul, a, b) => format!("({a} * {b})"),
                (Binary::Div, a, b) => format!("({a} / {b})"),
                (Binary::Min, a, b) => format!("min({a}, {b})"),
            },
        }
    }

    pub fn has_leaf(&self, test: &dyn Fn(&Term) -> bool) -> bool {
        match self {
            Term::Unary(_, a) => a.has_leaf(test),
            Term::Binary(_, a, b) => a.has_leaf(test) || b.has_leaf(test),
            leaf => test(leaf),
        }
    }

    /// Puts `-x` wherever the variable `x` stands.
    pub fn mirror(&mut self, x: usize) {
        match self {
            Term::Unary(_, a) => a.mirror(x),
            Term::Binary(_, a, b) => [a, b].into_iter().for_each(|side| side.mirror(x)),
            Term::Var(i) if *i == x => *self = -Term::Var(x),
            _ => {}
        }
    }
}

impl From<f64> for Term {
    fn from(value: f64) -> Term {
        Term::Num(value)
    }
}

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        self.apply(Unary::Minus)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Into<Term>> $name<T> for Term {
            type Output = Term;
            fn $method(self, other: T) -> Term {
                self.with(Binary::$name, other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

#[derive(Clone, Debug, PartialEq)]
pub enum Cond {
    Below { low: Term, high: Term, strict: bool },
    Either(Box<[Cond; 2]>),
}

impl Cond {
    pub fn or(self, other: Cond) -> Cond {
        Cond::Either(Box::new([self, other]))
    }

    /// How far inside the state is. It is negative outside.
    pub fn margin(&self, at: &Leaves<f64>) -> f64 {
        match self {
            Cond::Below { low, high, .. } => high.value(at) - low.value(at),
            Cond::Either(sides) => sides[0].margin(at).max(sides[1].margin(at)),
        }
    }

    /// Sides that are within `tolerance` of each other count as equal.
    pub fn holds(&self, at: &Leaves<f64>, tolerance: f64) -> bool {
        match self {
            Cond::Below { strict: true, .. } => self.margin(at) > tolerance,
            Cond::Below { .. } => self.margin(at) >= -tolerance,
            Cond::Either(sides) => sides.iter().any(|side| side.holds(at, tolerance)),
        }
    }

    pub fn text(&self, names: &Leaves<String>) -> String {
        match self {
            Cond::Below { low, high, strict } => {
                let sign = if *strict { "<" } else { "<=" };
                format!("{} {sign} {}", low.text(names), high.text(names))
            }
            Cond::Either(sides) => {
                format!("({} or {})", sides[0].text(names), sides[1].text(names))
            }
        }
    }

    pub fn has_leaf(&self, test: &dyn Fn(&Term) -> bool) -> bool {
        match self {
            Cond::Below { low, high, .. } => low.has_leaf(test) || high.has_leaf(test),
            Cond::Either(sides) => sides.iter().any(|side| side.has_leaf(test)),
        }
    }

    pub fn mirror(&mut self, x: usize) {
        match self {
            Cond::Below { low, high, .. } => [low, high].into_iter().for_each(|t| t.mirror(x)),
            Cond::Either(sides) => sides.iter_mut().for_each(|side| side.mirror(x)),
        }
    }
}

/// The least margin of conditions that must all hold.
pub fn margin<'a>(all: impl IntoIterator<Item = &'a Cond>, at: &Leaves<f64>) -> f64 {
    all.into_iter().map(|cond| cond.margin(at)).fold(f64::INFINITY, f64::min)
}
