//! Turns expressions into polynomials. `min`, `max` and `abs` become cases, and the value of any
//! other function becomes a symbol of its own.

#[cfg(feature = "cli")]
use std::collections::BTreeSet;
use std::collections::HashMap;

use dashu_ratio::RBig;

use super::budget::{Budget, Limited, TooLarge};
use super::formula::Formula;
use super::function::{Function, domain};
use super::poly::Poly;
use crate::expr::{Atom, Binary, Cond, Expr, Interval, Unary};
use crate::spec::Automaton;

const MOST_PIECES: usize = 256;
/// The highest power that is multiplied out.
const HIGHEST_POWER: f64 = 32.0;

/// The variables come first, under their own indices, and then the disturbances.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Variable,
    /// The value that a disturbance has in a flow, which may change at any time.
    Disturbance,
    /// One unknown number: an argument, or a value that a disturbance has been given.
    Unknown,
    /// A function of earlier symbols.
    Applied(Function, Poly),
}

/// The value of an expression wherever no polynomial in `when` is negative. The pieces of an
/// expression leave no gap, and agree where they meet.
#[derive(Clone, Debug)]
pub(crate) struct Piece<T = Poly> {
    pub when: Vec<Poly>,
    pub value: T,
}

impl<T> Piece<T> {
    pub fn applies(&self) -> Formula {
        Formula::all(self.when.iter().map(Formula::not_negative))
    }
}

/// The symbols that polynomials refer to.
pub(crate) struct Algebra {
    symbols: Vec<(Symbol, String, Interval)>,
    applied: HashMap<Symbol, usize>,
    variables: usize,
    #[cfg(feature = "cli")]
    disturbances: usize,
    /// The symbol of each argument, for expressions that have them.
    pub arguments: Vec<usize>,
    pub budget: Budget,
}

impl Algebra {
    pub fn new(automaton: &Automaton, budget: Budget) -> Algebra {
        let variables = automaton.variables.iter();
        let variables = variables.map(|v| (Symbol::Variable, v.name.clone(), v.range));
        let disturbances = automaton.disturbances.iter();
        let disturbances = disturbances.map(|d| (Symbol::Disturbance, d.name.clone(), d.range));
        Algebra {
            symbols: variables.chain(disturbances).collect(),
            applied: HashMap::new(),
            variables: automaton.variables.len(),
            #[cfg(feature = "cli")]
            disturbances: automaton.disturbances.len(),
            arguments: Vec::new(),
            budget,
        }
    }

    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    pub fn range(&self, symbol: usize) -> Interval {
        self.symbols[symbol].2
    }

    pub fn unknown(&mut self, name: String, range: Interval) -> usize {
        self.symbols.push((Symbol::Unknown, name, range));
        self.len() - 1
    }

    pub fn times(&mut self, a: &Poly, b: &Poly) -> Limited<Poly> {
        a.times(b, &mut self.budget)
    }

    fn apply(&mut self, function: Function, of: Poly) -> Poly {
        let one = Some(RBig::ONE);
        match (function, of.as_constant()) {
            (Function::Inverse, Some(c)) if !c.is_zero() => return Poly::constant(RBig::ONE / c),
            (Function::Sqrt | Function::Sin | Function::Power(_), _) if of.is_zero() => return of,
            (Function::Exp | Function::Cos, _) if of.is_zero() => return Poly::one(),
            (Function::Ln, c) if c == one => return Poly::default(),
            _ => {}
        }
        let (name, range) = match function {
            Function::Inverse => ("inverse", Interval::ENTIRE),
            Function::Ln => ("ln", Interval::ENTIRE),
            Function::Sqrt => ("sqrt", Interval::new(0.0, f64::INFINITY)),
            Function::Exp => ("exp", Interval::new(0.0, f64::INFINITY)),
            Function::Power(_) => ("power", Interval::new(0.0, f64::INFINITY)),
            Function::Sin => ("sin", Interval::new(-1.0, 1.0)),
            Function::Cos => ("cos", Interval::new(-1.0, 1.0)),
        };
        let symbol = Symbol::Applied(function, of);
        Poly::symbol(*self.applied.entry(symbol.clone()).or_insert_with(|| {
            self.symbols.push((symbol, name.to_owned(), range));
            self.symbols.len() - 1
        }))
    }

    fn power(&mut self, base: &Poly, exponent: f64) -> Limited<Poly> {
        if exponent < 0.0 {
            let positive = self.power(base, -exponent)?;
            return Ok(self.apply(Function::Inverse, positive));
        }
        let mut product = match exponent.fract() {
            0.0 if exponent > HIGHEST_POWER => return Err(TooLarge),
            0.0 => Poly::one(),
            0.5 if exponent < HIGHEST_POWER => self.apply(Function::Sqrt, base.clone()),
            _ => return Ok(self.apply(Function::Power(exponent.to_bits()), base.clone())),
        };
        for _ in 0..exponent as usize {
            product = self.times(&product, base)?;
        }
        Ok(product)
    }

    pub fn pieces(&mut self, expr: &Expr) -> Limited<Vec<Piece>> {
        let whole = |value| Ok(vec![Piece { when: Vec::new(), value }]);
        let operands: Vec<&Expr> = match expr {
            Expr::Const(c) => return whole(Poly::number(*c)?),
            Expr::Var(i) => return whole(Poly::symbol(*i)),
            Expr::Disturbance(i) => return whole(Poly::symbol(self.variables + i)),
            Expr::Arg(i) => return whole(Poly::symbol(*self.arguments.get(*i).ok_or(TooLarge)?)),
            Expr::Unary(_, a) | Expr::Power(a, _) => vec![a],
            Expr::Binary(_, a, b) => vec![a, b],
        };
        let mut pieces = Vec::new();
        for Piece { when, value } in self.joint_pieces(&operands)? {
            let (a, b) = (&value[0], &value[value.len() - 1]);
            self.budget.spend(a.size() + b.size())?;
            for (lead, value) in self.operation(expr, a, b)? {
                match Formula::not_negative(&lead) {
                    never if never == Formula::FALSE => {}
                    always if always == Formula::TRUE => {
                        pieces.push(Piece { when: when.clone(), value });
                        break;
                    }
                    _ => pieces.push(Piece { when: [when.as_slice(), &[lead]].concat(), value }),
                }
            }
        }
        Ok(pieces)
    }

    /// The results of the outermost operation, each with what must not be negative for it.
    fn operation(&mut self, expr: &Expr, a: &Poly, b: &Poly) -> Limited<Vec<(Poly, Poly)>> {
        let greater = |a: &Poly, b: &Poly| vec![(a - b, a.clone()), (b - a, b.clone())];
        let value = match expr {
            Expr::Unary(Unary::Abs, _) => return Ok(greater(a, &-a)),
            Expr::Binary(Binary::Max, ..) => return Ok(greater(a, b)),
            Expr::Binary(Binary::Min, ..) => {
                return Ok(vec![(b - a, a.clone()), (a - b, b.clone())]);
            }
            Expr::Unary(Unary::Neg, _) => -a,
            Expr::Unary(Unary::Sqrt, _) => self.apply(Function::Sqrt, a.clone()),
            Expr::Unary(Unary::Exp, _) => self.apply(Function::Exp, a.clone()),
            Expr::Unary(Unary::Ln, _) => self.apply(Function::Ln, a.clone()),
            Expr::Unary(Unary::Sin, _) => self.apply(Function::Sin, a.clone()),
            Expr::Unary(Unary::Cos, _) => self.apply(Function::Cos, a.clone()),
            Expr::Power(_, exponent) => self.power(a, *exponent)?,
            Expr::Binary(Binary::Add, ..) => a + b,
            Expr::Binary(Binary::Sub, ..) => a - b,
            Expr::Binary(Binary::Mul, ..) => self.times(a, b)?,
            Expr::Binary(Binary::Div, ..) => {
                let inverse = self.apply(Function::Inverse, b.clone());
                self.times(a, &inverse)?
            }
            Expr::Const(_) | Expr::Var(_) | Expr::Disturbance(_) | Expr::Arg(_) => a.clone(),
        };
        Ok(vec![(Poly::default(), value)])
    }

    /// The pieces in which each of several expressions is one polynomial.
    pub fn joint_pieces(&mut self, exprs: &[&Expr]) -> Limited<Vec<Piece<Vec<Poly>>>> {
        let mut joint = vec![Piece { when: Vec::new(), value: Vec::new() }];
        for expr in exprs {
            let pieces = self.pieces(expr)?;
            if joint.len() * pieces.len() > MOST_PIECES {
                return Err(TooLarge);
            }
            self.budget.spend(joint.len() * pieces.len())?;
            let pairs = joint.iter().flat_map(|old| pieces.iter().map(move |new| (old, new)));
            joint = pairs
                .map(|(old, new)| Piece {
                    when: [old.when.as_slice(), &new.when].concat(),
                    value: old.value.iter().chain([&new.value]).cloned().collect(),
                })
                .collect();
        }
        Ok(joint)
    }

    /// The condition as a formula. As in the enforcer, a comparison with no value does not hold.
    pub fn formula(&mut self, cond: &Cond) -> Limited<Formula> {
        self.moved(cond, &|atom| (0.0, atom.strict))
    }

    /// Like [`formula`](Self::formula), but `change` gives each comparison an amount to add to its
    /// margin, and its strictness.
    pub fn moved(
        &mut self,
        cond: &Cond,
        change: &dyn Fn(&Atom) -> (f64, bool),
    ) -> Limited<Formula> {
        let mut each = |parts: &[Cond]| -> Limited<Vec<_>> {
            parts.iter().map(|part| self.moved(part, change)).collect()
        };
        let atom = match cond {
            Cond::All(parts) => return each(parts).map(Formula::all),
            Cond::Any(parts) => return each(parts).map(Formula::any),
            Cond::Atom(atom) => atom,
        };
        let mut parts = Vec::new();
        for needed in domain(&atom.margin).iter().chain([atom]) {
            let (slack, strict) = change(needed);
            for piece in self.pieces(&needed.margin)? {
                let holds = Formula::sign(&(&piece.value + &Poly::number(slack)?), strict);
                parts.push(piece.applies().negated().or(holds));
            }
        }
        Ok(Formula::all(parts))
    }
}

/// What only the proof needs.
#[cfg(feature = "cli")]
impl Algebra {
    pub fn symbol(&self, symbol: usize) -> &Symbol {
        &self.symbols[symbol].0
    }

    pub fn name(&self, symbol: usize) -> &str {
        &self.symbols[symbol].1
    }

    /// A new unknown with the range of `symbol`.
    pub fn copy(&mut self, symbol: usize) -> Poly {
        Poly::symbol(self.unknown(self.name(symbol).to_owned(), self.range(symbol)))
    }

    /// A new unknown for the symbol of each disturbance.
    pub fn disturbance_copies(&mut self) -> HashMap<usize, Poly> {
        let symbols = self.variables..self.variables + self.disturbances;
        symbols.map(|symbol| (symbol, self.copy(symbol))).collect()
    }

    /// How many unknowns have been made.
    pub fn unknowns(&self) -> usize {
        self.len() - self.variables - self.disturbances - self.applied.len()
    }

    /// The symbol for a function's value, if it has been given one.
    pub fn find(&self, function: Function, of: &Poly) -> Option<usize> {
        self.applied.get(&Symbol::Applied(function, of.clone())).copied()
    }

    /// Every symbol that the value of `poly` rests on.
    pub fn support(&self, poly: &Poly) -> BTreeSet<usize> {
        let (mut pending, mut found) = (poly.symbols(), BTreeSet::new());
        while let Some(symbol) = pending.pop_last() {
            if let Symbol::Applied(_, of) = self.symbol(symbol) {
                pending.extend(of.symbols());
            }
            found.insert(symbol);
        }
        found
    }

    /// Where `poly` has a value.
    pub fn defined(&self, poly: &Poly) -> Formula {
        Formula::all(self.support(poly).into_iter().map(|symbol| match self.symbol(symbol) {
            Symbol::Applied(function, of) => function.domain(of),
            _ => Formula::TRUE,
        }))
    }

    /// The partial derivative, through any functions. It has no value where there is none.
    pub fn derivative(&mut self, poly: &Poly, by: usize) -> Limited<Poly> {
        self.budget.spend(poly.size())?;
        let mut sum = poly.derivative(by);
        for symbol in poly.symbols() {
            let Symbol::Applied(function, of) = self.symbol(symbol).clone() else { continue };
            let inner = self.derivative(&of, by)?;
            if inner.is_zero() {
                continue;
            }
            let value = Poly::symbol(symbol);
            let outer = match function {
                Function::Inverse => -&self.times(&value, &value)?,
                Function::Sqrt => self.apply(Function::Inverse, &value + &value),
                Function::Exp => value,
                Function::Ln => self.apply(Function::Inverse, of),
                Function::Sin => self.apply(Function::Cos, of),
                Function::Cos => -&self.apply(Function::Sin, of),
                Function::Power(bits) => {
                    let inverse = self.apply(Function::Inverse, of);
                    let ratio = self.times(&value, &inverse)?;
                    self.times(&ratio, &Poly::number(f64::from_bits(bits))?)?
                }
            };
            let slope = self.times(&outer, &inner)?;
            sum = &sum + &self.times(&poly.derivative(symbol), &slope)?;
        }
        Ok(sum)
    }

    /// Replaces symbols, inside functions too. `values` also remembers those.
    pub fn substituted(&mut self, poly: &Poly, values: &mut HashMap<usize, Poly>) -> Limited<Poly> {
        for symbol in poly.symbols() {
            if let Symbol::Applied(function, of) = self.symbol(symbol).clone()
                && !values.contains_key(&symbol)
            {
                let of = self.substituted(&of, values)?;
                values.insert(symbol, self.apply(function, of));
            }
        }
        let mut sum = Poly::default();
        for (monomial, coefficient) in poly.terms() {
            let mut product = Poly::one();
            for symbol in &monomial.0 {
                let kept = Poly::symbol(*symbol);
                product = self.times(&product, values.get(symbol).unwrap_or(&kept))?;
            }
            sum.add_multiple(&product, &Default::default(), coefficient);
        }
        Ok(sum)
    }

    /// A formula with symbols replaced by `values`, and its unknowns by new ones, but for those
    /// that `kept` holds.
    pub fn instance(
        &mut self,
        formula: &Formula,
        values: &HashMap<usize, Poly>,
        kept: &HashMap<usize, Poly>,
    ) -> Limited<Formula> {
        let mut values = values.clone();
        formula.map(&mut |poly, strict| {
            for symbol in self.support(poly) {
                let is_kept = || kept.values().any(|value| *value == Poly::symbol(symbol));
                if matches!(self.symbol(symbol), Symbol::Unknown) && !is_kept() {
                    values.entry(symbol).or_insert_with(|| self.copy(symbol));
                }
            }
            Ok(Formula::sign(&self.substituted(poly, &mut values)?, strict))
        })
    }

    /// Gives each function's symbol the value that follows from those of the others.
    pub fn evaluate_functions(&self, values: &mut [Interval]) {
        for symbol in 0..values.len() {
            if let Symbol::Applied(function, of) = self.symbol(symbol) {
                values[symbol] = function.bounds(of.bounds(&|inner| values[inner]));
            }
        }
    }

    /// Whether `values` gives those of `symbols` that are functions nearly their true values.
    pub fn agrees_with(&self, values: &[f64], mut symbols: impl Iterator<Item = usize>) -> bool {
        let mut exact: Vec<_> = values.iter().copied().map(Interval::point).collect();
        self.evaluate_functions(&mut exact);
        symbols.all(|symbol| exact[symbol].widened(1e-8).contains(values[symbol]))
    }
}
