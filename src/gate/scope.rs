//! The names and functions of a binding's expressions.

use super::probe::{Limits, Pick, Probe, Probes};
use crate::expr::{self, Cond, Expr, Form, Scope, Syntax, Term};
use crate::spec::Automaton;
use crate::wire::{Kind, Layout, Path};
use crate::yaml::{Node, Reader, suggest};

/// The time over which `rate` looks back, unless it is told.
const DEFAULT_WINDOW: f64 = 0.25;

type Parse<T> = fn(&str, &mut dyn Scope) -> Result<T, Vec<expr::Error>>;

/// What `Expr::Disturbance(i)` stands for, since a binding has no disturbances.
pub(super) enum Extra<'a> {
    Nothing,
    /// A call of `rate`, by its operand and window.
    Rates(&'a mut Vec<(Expr, f64)>),
    /// An argument of the action that goes out, by its name.
    Arguments(&'a [String]),
}

pub(super) struct Names<'a> {
    automaton: &'a Automaton,
    layout: &'a Layout,
    probes: &'a mut Probes,
    extra: Extra<'a>,
    text: String,
    /// A name of the spec that was used although the message has a field of that name too.
    hidden: Option<String>,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        automaton: &'a Automaton,
        layout: &'a Layout,
        probes: &'a mut Probes,
        extra: Extra<'a>,
    ) -> Names<'a> {
        Names { automaton, layout, probes, extra, text: String::new(), hidden: None }
    }

    pub(super) fn compile(&mut self, r: &mut Reader, node: &Node) -> Option<Expr> {
        self.resolve(r, node, expr::number)
    }

    pub(super) fn condition(&mut self, r: &mut Reader, node: &Node) -> Option<Cond> {
        self.resolve(r, node, expr::condition)
    }

    fn resolve<T>(&mut self, r: &mut Reader, node: &Node, parse: Parse<T>) -> Option<T> {
        (self.text, self.hidden) = (r.text(node)?, None);
        let report = |errors: Vec<expr::Error>| {
            errors.into_iter().for_each(|error| r.error_in(node, error.span, error.message));
        };
        parse(&self.text.clone(), self).map_err(report).ok()
    }

    /// Like `compile`, for a value that is meant to come from the message. `x: x` would otherwise
    /// feed the model its own estimate.
    pub(super) fn compile_input(&mut self, r: &mut Reader, node: &Node) -> Option<Expr> {
        let expr = self.compile(r, node)?;
        if let Some(name) = self.hidden.take().filter(|_| !reads_message(&expr)) {
            r.error(
                node,
                format!("`{name}` is the spec's name here; write `msg.{name}` for the field"),
            );
            return None;
        }
        Some(expr)
    }

    fn of_spec(&self, name: &str) -> Option<Term> {
        let Automaton { variables, constants, definitions, .. } = self.automaton;
        let arguments = if let Extra::Arguments(names) = self.extra { names } else { &[] };
        let foreign = |part: &Expr| matches!(part, Expr::Arg(_) | Expr::Disturbance(_));
        let expr = None
            .or_else(|| variables.iter().position(|v| v.name == name).map(Expr::Var))
            .or_else(|| constants.iter().find(|(n, _)| n == name).map(|(_, c)| Expr::Const(*c)))
            .or_else(|| arguments.iter().position(|n| n == name).map(Expr::Disturbance))
            .or_else(|| match definitions.iter().find(|(n, _)| n == name)? {
                (_, Term::Number(expr)) if !expr.any(foreign) => Some(expr.clone()),
                _ => None,
            });
        expr.map(Term::Number)
    }

    fn field(&self, name: &str, array: bool) -> Result<Path, String> {
        let path = self.layout.path(name.strip_prefix("msg.").unwrap_or(name))?;
        match (&path.kind, path.is_array) {
            (Kind::Number(_), is_array) if is_array == array => Ok(path),
            (Kind::Number(_), true) => Err(format!(
                "`{name}` is an array; write `{name}[0]`, `min({name})` or `max({name})`"
            )),
            (Kind::Number(_), false) => Err(format!("`{name}` is not an array")),
            _ => Err(format!("`{name}` is not a number: {}", self.layout.describe())),
        }
    }

    fn probe(&mut self, path: Path, pick: Pick) -> Expr {
        let limits = Limits::of(self.layout, &path);
        Expr::Arg(self.probes.add(Probe { path, pick, limits }))
    }

    fn operand(&self, syntax: &Syntax, array: bool) -> Result<Path, String> {
        match &syntax.form {
            Form::Name(name) => self.field(name, array),
            _ => Err("the first argument must be a field of the message".into()),
        }
    }

    /// A part of the expression being compiled, as an expression of its own.
    fn part(&mut self, syntax: &Syntax) -> Result<Expr, String> {
        let part = self.text.get(syntax.span.clone()).unwrap_or_default().to_owned();
        let whole = std::mem::replace(&mut self.text, part.clone());
        let result = expr::number(&part, self);
        self.text = whole;
        result.map_err(|errors| errors.into_iter().next().map(|e| e.message).unwrap_or_default())
    }

    fn constant(&mut self, syntax: &Syntax) -> Result<f64, String> {
        match self.part(syntax)? {
            Expr::Const(value) => Ok(value),
            _ => Err("only numbers and constants can follow the first argument".into()),
        }
    }

    fn sector(&mut self, ranges: &Syntax, from: &Syntax, to: &Syntax) -> Result<Expr, String> {
        let (path, from, to) =
            (self.operand(ranges, true)?, self.constant(from)?, self.constant(to)?);
        if from > to || to - from > 2.0 * std::f64::consts::TAU {
            return Err("a sector's angles are in radians, the lesser first".into());
        }
        let first = self.field(&path.sibling("angle_min"), false)?;
        let increment = self.field(&path.sibling("angle_increment"), false)?;
        Ok(self.probe(path, Pick::Sector { from, to, first, increment }))
    }

    fn rate(&mut self, operand: &Syntax, window: Option<&Syntax>) -> Result<Expr, String> {
        // Taken out meanwhile, so that a rate inside a rate is refused.
        let Extra::Rates(rates) = std::mem::replace(&mut self.extra, Extra::Nothing) else {
            return Err("`rate` can be used only under `set`, and not inside another `rate`".into());
        };
        let window = window.map_or(Ok(DEFAULT_WINDOW), |window| self.constant(window));
        let result = self.part(operand).and_then(|operand| match window? {
            window if (0.0..=60.0).contains(&window) => {
                rates.push((operand, window));
                Ok(Expr::Disturbance(rates.len() - 1))
            }
            _ => Err("the window of a rate is from 0 to 60 seconds".into()),
        });
        self.extra = Extra::Rates(rates);
        result
    }
}

/// Whether an expression under `set` or `args` depends on the message.
pub(super) fn reads_message(expr: &Expr) -> bool {
    expr.any(|part| matches!(part, Expr::Arg(_) | Expr::Disturbance(_)))
}

pub(super) fn reads_variables(expr: &Expr) -> bool {
    expr.any(|part| matches!(part, Expr::Var(_)))
}

impl Scope for Names<'_> {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        if let Some(term) = self.of_spec(name) {
            if self.layout.path(name).is_ok() {
                self.hidden = Some(name.to_owned());
            }
            return Ok(term);
        }
        let is_given = |probe: &Probe| matches!(probe.pick, Pick::Given(word) if word == name);
        if let Some(given) = self.probes.list.iter().position(is_given) {
            return Ok(Term::Number(Expr::Arg(given)));
        }
        let path = self.field(name, false).map_err(|why| {
            let variables = self.automaton.variables.iter().map(|variable| &variable.name);
            let known = variables.chain(self.automaton.constants.iter().map(|(name, _)| name));
            if why.ends_with('?') { why } else { why + &suggest(name, known) }
        })?;
        Ok(Term::Number(self.probe(path, Pick::Only)))
    }

    fn call(&mut self, name: &str, args: &[Syntax]) -> Option<Result<Expr, String>> {
        Some(match (name, args) {
            ("min", [array]) => self.operand(array, true).map(|p| self.probe(p, Pick::Least)),
            ("max", [array]) => self.operand(array, true).map(|p| self.probe(p, Pick::Greatest)),
            ("sector", [ranges, from, to]) => self.sector(ranges, from, to),
            ("sector", _) => Err("write `sector(ranges, FROM, TO)`, in radians".into()),
            ("rate", [operand]) => self.rate(operand, None),
            ("rate", [operand, window]) => self.rate(operand, Some(window)),
            ("rate", _) => Err("write `rate(READING)` or `rate(READING, SECONDS)`".into()),
            ("unless_zero", [field, other]) => self.constant(other).and_then(|other| {
                self.operand(field, false).map(|path| self.probe(path, Pick::UnlessZero(other)))
            }),
            ("unless_zero", _) => Err("write `unless_zero(FIELD, NUMBER)`".into()),
            _ => return None,
        })
    }
}
