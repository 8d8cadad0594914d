//! Expressions and conditions, with their names resolved.

use std::sync::Arc;

use super::operators::{Binary, Unary, power};

/// A number-valued expression with its names resolved and its constant parts folded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Const(f64),
    Var(usize),
    Disturbance(usize),
    Arg(usize),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    /// A constant exponent. `a ^ b` with any other is held as `exp(b * ln(a))`.
    Power(Box<Expr>, f64),
}

impl Expr {
    pub fn unary(op: Unary, a: Expr) -> Expr {
        match a {
            Expr::Const(a) => Expr::Const(op.value(a)),
            a => Expr::Unary(op, Box::new(a)),
        }
    }

    pub fn binary(op: Binary, a: Expr, b: Expr) -> Expr {
        match (op, a, b) {
            (_, Expr::Const(a), Expr::Const(b)) => Expr::Const(op.value(a, b)),
            (Binary::Add | Binary::Sub, a, Expr::Const(0.0)) => a,
            // A square is never negative, which a product of two intervals cannot know.
            (Binary::Mul, a, b) if a == b => Expr::Power(Box::new(a), 2.0),
            (_, a, b) => Expr::Binary(op, Box::new(a), Box::new(b)),
        }
    }

    pub fn power(base: Expr, exponent: Expr) -> Expr {
        match (base, exponent) {
            (Expr::Const(a), Expr::Const(p)) => Expr::Const(power(a, p)),
            (base, Expr::Const(1.0)) => base,
            (base, Expr::Const(p)) => Expr::Power(Box::new(base), p),
            (base, exponent) => {
                let log = Expr::unary(Unary::Ln, base);
                Expr::unary(Unary::Exp, Expr::binary(Binary::Mul, exponent, log))
            }
        }
    }

    /// Calls `visit` on this expression and every part of it.
    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::Unary(_, a) | Expr::Power(a, _) => a.walk(visit),
            Expr::Binary(_, a, b) => {
                a.walk(visit);
                b.walk(visit);
            }
            _ => {}
        }
    }

    /// Whether this expression or a part of it passes `test`.
    pub fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= test(part));
        found
    }

    /// A copy in which `replace` may swap each name for an expression.
    pub fn replaced(&self, replace: &dyn Fn(&Expr) -> Option<Expr>) -> Expr {
        match self {
            Expr::Unary(op, a) => Expr::unary(*op, a.replaced(replace)),
            Expr::Binary(op, a, b) => Expr::binary(*op, a.replaced(replace), b.replaced(replace)),
            Expr::Power(a, p) => Expr::power(a.replaced(replace), Expr::Const(*p)),
            leaf => replace(leaf).unwrap_or_else(|| leaf.clone()),
        }
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    pub(super) fn depth(&self) -> usize {
        match self {
            Expr::Unary(_, a) | Expr::Power(a, _) => 1 + a.depth(),
            Expr::Binary(_, a, b) => 1 + a.depth().max(b.depth()),
            _ => 1,
        }
    }
}

/// One comparison: `margin >= 0`, or `margin > 0` if it is strict.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Atom {
    pub margin: Expr,
    pub strict: bool,
    /// The comparison as the user wrote it.
    pub text: Arc<str>,
}

/// A condition, with negations pushed down into its comparisons.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cond {
    All(Vec<Cond>),
    Any(Vec<Cond>),
    Atom(Atom),
}

impl Cond {
    pub const TRUE: Cond = Cond::All(Vec::new());
    pub const FALSE: Cond = Cond::Any(Vec::new());

    /// The conjunction, flattened.
    pub fn all(parts: impl IntoIterator<Item = Cond>) -> Cond {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Cond::All(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Cond::All(flat) }
    }

    pub fn negated(&self) -> Cond {
        match self {
            Cond::All(parts) => Cond::Any(parts.iter().map(Cond::negated).collect()),
            Cond::Any(parts) => Cond::all(parts.iter().map(Cond::negated)),
            Cond::Atom(atom) => Cond::Atom(Atom {
                margin: Expr::unary(Unary::Neg, atom.margin.clone()),
                strict: !atom.strict,
                text: format!("not ({})", atom.text).into(),
            }),
        }
    }

    pub fn replaced(&self, replace: &dyn Fn(&Expr) -> Option<Expr>) -> Cond {
        match self {
            Cond::All(parts) => Cond::All(parts.iter().map(|c| c.replaced(replace)).collect()),
            Cond::Any(parts) => Cond::Any(parts.iter().map(|c| c.replaced(replace)).collect()),
            Cond::Atom(atom) => Cond::Atom(Atom {
                margin: atom.margin.replaced(replace),
                strict: atom.strict,
                text: atom.text.clone(),
            }),
        }
    }

    /// The condition on the state before a reset under which this one holds after it.
    pub fn after(&self, reset: &[(usize, Expr)]) -> Cond {
        self.replaced(&|leaf| {
            reset.iter().find(|(i, _)| *leaf == Expr::Var(*i)).map(|(_, e)| e.clone())
        })
    }

    /// The parts of a conjunction, or the condition itself.
    pub fn conjuncts(&self) -> &[Cond] {
        match self {
            Cond::All(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    pub fn for_each_atom<'a>(&'a self, visit: &mut dyn FnMut(&'a Atom)) {
        match self {
            Cond::All(parts) | Cond::Any(parts) => {
                parts.iter().for_each(|c| c.for_each_atom(visit))
            }
            Cond::Atom(atom) => visit(atom),
        }
    }

    /// Whether `text` is that of one of its own comparisons, and no copy.
    pub fn has(&self, text: &Arc<str>) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |atom| found |= Arc::ptr_eq(&atom.text, text));
        found
    }

    /// Whether a part of any comparison passes `test`.
    pub fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.for_each_atom(&mut |atom| found |= atom.margin.any(&test));
        found
    }

    pub fn size(&self) -> usize {
        match self {
            Cond::All(parts) | Cond::Any(parts) => 1 + parts.iter().map(Cond::size).sum::<usize>(),
            Cond::Atom(atom) => atom.margin.size(),
        }
    }

    pub(super) fn depth(&self) -> usize {
        match self {
            Cond::All(parts) | Cond::Any(parts) => {
                1 + parts.iter().map(Cond::depth).max().unwrap_or(0)
            }
            Cond::Atom(atom) => atom.margin.depth(),
        }
    }
}
