//! A syntax tree to an expression or a condition, collecting every mistake on the way.

use super::syntax::within_limits;
use super::{Atom, Binary, Cond, Error, Expr, Form, Syntax, Unary, parse};
use crate::limits::{EXPRESSION_DEPTH, EXPRESSION_SIZE};
use crate::yaml::suggest;

pub(crate) const FUNCTIONS: [&str; 8] = ["sqrt", "abs", "min", "max", "exp", "ln", "sin", "cos"];

/// What a name or a piece of text stands for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Number(Expr),
    Condition(Cond),
}

impl Term {
    pub fn size(&self) -> usize {
        match self {
            Term::Number(expr) => expr.size(),
            Term::Condition(cond) => cond.weight(),
        }
    }

    fn depth(&self) -> usize {
        match self {
            Term::Number(expr) => expr.depth(),
            Term::Condition(cond) => cond.depth(),
        }
    }
}

impl Cond {
    /// Its size for the limits. The text of each comparison counts too, since `not` copies it.
    pub fn weight(&self) -> usize {
        let mut bytes = 0;
        self.for_each_atom(&mut |atom| bytes += atom.text.len());
        self.size() + bytes / 32
    }
}

/// Gives names their meaning. An `Err` is the message to show at the name or call.
pub(crate) trait Scope {
    fn name(&mut self, name: &str) -> Result<Term, String>;

    /// A function of the scope's own. It is asked before the built-in ones.
    fn call(&mut self, _name: &str, _args: &[Syntax]) -> Option<Result<Expr, String>> {
        None
    }
}

pub(crate) fn term(text: &str, scope: &mut dyn Scope) -> Result<Term, Vec<Error>> {
    resolve(text, scope, |resolver, syntax| resolver.term(syntax))
}

pub(crate) fn number(text: &str, scope: &mut dyn Scope) -> Result<Expr, Vec<Error>> {
    resolve(text, scope, |resolver, syntax| resolver.number(syntax))
}

pub(crate) fn condition(text: &str, scope: &mut dyn Scope) -> Result<Cond, Vec<Error>> {
    resolve(text, scope, |resolver, syntax| resolver.condition(syntax))
}

fn resolve<T>(
    text: &str,
    scope: &mut dyn Scope,
    want: fn(&mut Resolver<'_>, &Syntax) -> Option<T>,
) -> Result<T, Vec<Error>> {
    let syntax = parse(text).map_err(|error| vec![error])?;
    let mut resolver = Resolver { text, scope, errors: Vec::new(), size: 0 };
    want(&mut resolver, &syntax).ok_or(resolver.errors)
}

/// Its methods give `None` only after an error has been recorded.
struct Resolver<'a> {
    text: &'a str,
    scope: &'a mut dyn Scope,
    errors: Vec<Error>,
    /// Operations that names have stood for so far.
    size: usize,
}

impl Resolver<'_> {
    fn fail<T>(&mut self, at: &Syntax, message: impl Into<String>) -> Option<T> {
        self.errors.push(Error { span: at.span.clone(), message: message.into() });
        None
    }

    fn number(&mut self, syntax: &Syntax) -> Option<Expr> {
        match self.term(syntax)? {
            Term::Number(expr) => Some(expr),
            Term::Condition(_) => {
                self.fail(syntax, "expected a number here, but this is a condition")
            }
        }
    }

    fn condition(&mut self, syntax: &Syntax) -> Option<Cond> {
        match self.term(syntax)? {
            Term::Condition(cond) => Some(cond),
            Term::Number(_) => self
                .fail(syntax, "expected a condition such as `x >= 0` here, but this is a number"),
        }
    }

    /// Resolves all parts, even after one has failed.
    fn each<T>(
        &mut self,
        parts: &[Syntax],
        want: fn(&mut Self, &Syntax) -> Option<T>,
    ) -> Option<Vec<T>> {
        let results: Vec<_> = parts.iter().map(|part| want(self, part)).collect();
        results.into_iter().collect()
    }

    fn term(&mut self, syntax: &Syntax) -> Option<Term> {
        if self.size > EXPRESSION_SIZE {
            return None;
        }
        let term = self.unchecked_term(syntax)?;
        if matches!(syntax.form, Form::Name(_)) {
            self.size += term.size();
        }
        match (within_limits(self.size, term.depth()), term) {
            (Err(message), _) => self.fail(syntax, message),
            (_, Term::Number(Expr::Const(c))) if !c.is_finite() => {
                self.fail(syntax, "this has no finite value")
            }
            (_, term) => Some(term),
        }
    }

    fn unchecked_term(&mut self, syntax: &Syntax) -> Option<Term> {
        use Term::{Condition, Number};
        Some(match &syntax.form {
            Form::Number(value) => Number(Expr::Const(*value)),
            Form::Bool(value) => Condition(if *value { Cond::TRUE } else { Cond::FALSE }),
            Form::Name(name) => match self.scope.name(name) {
                Ok(term) => term,
                Err(message) => return self.fail(syntax, message),
            },
            Form::Call(name, args) => Number(self.call(syntax, name, args)?),
            Form::Neg(a) => Number(Expr::unary(Unary::Neg, self.number(a)?)),
            Form::Not(a) => Condition(self.condition(a)?.negated()),
            Form::Binary(op, a, b) => match (*op, self.number(a), self.number(b)?) {
                (Binary::Div, _, Expr::Const(0.0)) => return self.fail(b, "division by zero"),
                (op, a, b) => Number(Expr::binary(op, a?, b)),
            },
            Form::Power(a, b) => {
                let (a, b) = (self.number(a), self.number(b));
                Number(Expr::power(a?, b?))
            }
            Form::Compare(operands, operators) => Condition(self.chain(operands, operators)?),
            Form::And(parts) => Condition(Cond::all(self.each(parts, Self::condition)?)),
            Form::Or(parts) => Condition(Cond::Any(self.each(parts, Self::condition)?)),
        })
    }

    fn chain(&mut self, operands: &[Syntax], operators: &[&str]) -> Option<Cond> {
        let values = self.each(operands, Self::number)?;
        let links = operators.iter().zip(operands.windows(2)).zip(values.windows(2));
        Some(Cond::all(links.map(|((operator, syntax), pair)| {
            let written = &self.text[syntax[0].span.start..syntax[1].span.end];
            let text: std::sync::Arc<str> =
                written.split_whitespace().collect::<Vec<_>>().join(" ").into();
            let exceeds = |greater: usize, strict| {
                let margin =
                    Expr::binary(Binary::Sub, pair[greater].clone(), pair[1 - greater].clone());
                Cond::Atom(Atom { margin, strict, text: text.clone() })
            };
            match *operator {
                "<" => exceeds(1, true),
                "<=" => exceeds(1, false),
                ">" => exceeds(0, true),
                ">=" => exceeds(0, false),
                "==" => Cond::All(vec![exceeds(0, false), exceeds(1, false)]),
                _ => Cond::Any(vec![exceeds(0, true), exceeds(1, true)]),
            }
        })))
    }

    fn call(&mut self, syntax: &Syntax, name: &str, args: &[Syntax]) -> Option<Expr> {
        match self.scope.call(name, args) {
            Some(Ok(expr)) => return Some(expr),
            Some(Err(message)) => return self.fail(syntax, message),
            None => {}
        }
        let op = match name {
            "sqrt" => Unary::Sqrt,
            "abs" => Unary::Abs,
            "exp" => Unary::Exp,
            "ln" => Unary::Ln,
            "sin" => Unary::Sin,
            "cos" => Unary::Cos,
            "min" | "max" if !(2..EXPRESSION_DEPTH).contains(&args.len()) => {
                let most = EXPRESSION_DEPTH - 1;
                return self.fail(
                    syntax,
                    format!("`{name}` takes from 2 to {most} arguments, not {}", args.len()),
                );
            }
            "min" | "max" => {
                let op = if name == "min" { Binary::Min } else { Binary::Max };
                return self
                    .each(args, Self::number)?
                    .into_iter()
                    .reduce(|a, b| Expr::binary(op, a, b));
            }
            "log" => return self.fail(syntax, "unknown function `log`; did you mean `ln`?"),
            _ => {
                return self.fail(
                    syntax,
                    format!("unknown function `{name}`{}", suggest(name, FUNCTIONS)),
                );
            }
        };
        match args {
            [arg] => Some(Expr::unary(op, self.number(arg)?)),
            _ => self.fail(syntax, format!("`{name}` takes 1 argument, not {}", args.len())),
        }
    }
}
