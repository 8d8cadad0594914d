//! A model's expressions, with their names resolved.

use super::place::Place;
use crate::expr::{self, Binary, Expr, Unary};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    Number(f64),
    Bool(bool),
    /// An index into `System::entities`.
    Name(usize),
    /// The same with a prime: its rate in a flow, and its new value in an assignment.
    Primed(usize),
    /// That an instance is in a location.
    At(usize, usize),
    /// An operator or a function, spelt as in a spec. `-` with one operand is a sign.
    Apply(&'static str, Vec<Term>),
}

/// One conjunct.
#[derive(Clone, Debug)]
pub(super) struct Clause {
    pub term: Term,
    pub place: Place,
}

pub(super) const BINARY: [(&str, Binary); 6] = [
    ("+", Binary::Add),
    ("-", Binary::Sub),
    ("*", Binary::Mul),
    ("/", Binary::Div),
    ("min", Binary::Min),
    ("max", Binary::Max),
];

const UNARY: [(&str, Unary); 7] = [
    ("-", Unary::Neg),
    ("sqrt", Unary::Sqrt),
    ("abs", Unary::Abs),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
];

impl Term {
    pub fn for_each_leaf(&self, visit: &mut dyn FnMut(&Term)) {
        match self {
            Term::Apply(_, parts) => parts.iter().for_each(|part| part.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    /// What `pick` gives for the first leaf for which it gives anything.
    pub fn find<T>(&self, pick: impl Fn(&Term) -> Option<T>) -> Option<T> {
        let mut found = None;
        self.for_each_leaf(&mut |leaf| found = found.take().or_else(|| pick(leaf)));
        found
    }

    pub fn mentions(&self, entity: usize) -> bool {
        self.find(|leaf| (*leaf == Term::Name(entity)).then_some(())).is_some()
    }

    pub fn primed(&self) -> Option<usize> {
        self.find(|leaf| if let Term::Primed(entity) = leaf { Some(*entity) } else { None })
    }

    /// Whether any part of it is a comparison, or is made of them.
    pub fn has_condition(&self) -> bool {
        let Term::Apply(_, parts) = self else { return false };
        self.rank() <= 3 || parts.iter().any(Term::has_condition)
    }

    pub fn size(&self) -> usize {
        match self {
            Term::Apply(_, parts) => 1 + parts.iter().map(Term::size).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn replaced(&self, replace: &dyn Fn(&Term) -> Option<Term>) -> Term {
        match self {
            Term::Apply(op, parts) => {
                Term::Apply(op, parts.iter().map(|part| part.replaced(replace)).collect())
            }
            leaf => replace(leaf).unwrap_or_else(|| leaf.clone()),
        }
    }

    /// If it compares `subject` with something: `==`, `<=` or `>=` as seen from the subject, and
    /// the other side. A strict bound counts as its closure.
    pub fn compares(&self, subject: &Term) -> Option<(&'static str, &Term)> {
        let Term::Apply(op, sides) = self else { return None };
        let (forward, backward) = match *op {
            "==" => ("==", "=="),
            "<" | "<=" => ("<=", ">="),
            ">" | ">=" => (">=", "<="),
            _ => return None,
        };
        match sides.as_slice() {
            [a, b] if a == subject => Some((forward, b)),
            [a, b] if b == subject => Some((backward, a)),
            _ => None,
        }
    }

    /// Its value if `known` has that of every name in it. True is 1 and false is 0.
    pub fn value(&self, known: &dyn Fn(usize) -> Option<f64>) -> Option<f64> {
        let (op, parts) = match self {
            Term::Number(value) => return Some(*value),
            Term::Bool(value) => return Some(f64::from(*value)),
            Term::Name(entity) => return known(*entity),
            Term::Primed(_) | Term::At(..) => return None,
            Term::Apply(op, parts) => (*op, parts),
        };
        let values: Vec<_> = parts.iter().map(|part| part.value(known)).collect::<Option<_>>()?;
        let value = match (op, values.as_slice()) {
            ("and", _) => f64::from(!values.contains(&0.0)),
            ("or", _) => f64::from(values.contains(&1.0)),
            ("not", [a]) => 1.0 - a,
            ("==", [a, b]) => f64::from(a == b),
            ("!=", [a, b]) => f64::from(a != b),
            ("<", [a, b]) | (">", [b, a]) => f64::from(a < b),
            ("<=", [a, b]) | (">=", [b, a]) => f64::from(a <= b),
            ("^", [a, b]) => {
                Expr::power(Expr::Const(*a), Expr::Const(*b)).value(&expr::Env::of(&[]))
            }
            (_, [a]) => UNARY.iter().find(|(name, _)| *name == op)?.1.value(*a),
            _ => {
                let (_, op) = BINARY.iter().find(|(name, _)| *name == op)?;
                values.into_iter().reduce(|a, b| op.value(a, b))?
            }
        };
        value.is_finite().then_some(value)
    }

    /// How tightly it binds.
    fn rank(&self) -> u8 {
        match self {
            Term::Apply("or", _) => 0,
            Term::Apply("and", _) => 1,
            Term::Apply("not", _) => 2,
            Term::Apply("==" | "!=" | "<" | "<=" | ">" | ">=", _) => 3,
            Term::Apply("-", parts) if parts.len() == 1 => 6,
            Term::Number(value) if value.is_sign_negative() => 6,
            Term::Apply("+" | "-", _) => 4,
            Term::Apply("*" | "/", _) => 5,
            Term::Apply("^", _) => 7,
            _ => 8,
        }
    }

    /// As a spec spells it.
    pub fn text(&self, name: &dyn Fn(usize) -> String) -> String {
        let bracketed = |part: &Term, rank: u8| match part.text(name) {
            text if part.rank() < rank => format!("({text})"),
            text => text,
        };
        let joined = |parts: &[Term], rank, joint: &str| {
            parts.iter().map(|part| bracketed(part, rank)).collect::<Vec<_>>().join(joint)
        };
        match self {
            Term::Number(value) if *value != 0.0 && !(1e-6..1e15).contains(&value.abs()) => {
                format!("{value:e}")
            }
            Term::Number(value) => value.to_string(),
            Term::Bool(value) => value.to_string(),
            Term::Name(entity) => name(*entity),
            Term::Primed(entity) => format!("{}'", name(*entity)),
            Term::At(..) => "loc(..)".to_owned(),
            Term::Apply(op, parts) => match (self.rank(), parts.as_slice()) {
                (rank @ (0 | 1), _) => joined(parts, rank, &format!(" {op} ")),
                (2, _) => format!("not {}", joined(parts, 8, "")),
                (rank @ (4 | 5), [a, b]) => {
                    format!("{} {op} {}", bracketed(a, rank), bracketed(b, rank + 1))
                }
                (3, _) => joined(parts, 4, &format!(" {op} ")),
                (6, _) => format!("-{}", joined(parts, 7, "")),
                (7, _) => joined(parts, 8, "^"),
                _ => format!("{op}({})", joined(parts, 0, ", ")),
            },
        }
    }
}
