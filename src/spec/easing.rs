//! The sections `signals`, `comfort` and `recovery`: limits on arguments, by the best estimate.

use super::loader::Loader;
use super::model::{Automaton, Easing, Limit, Recovery, Signal};
use super::names::{Lookup, Place};
use crate::expr::{self, Atom, Binary, Cond, Expr, Form, Scope, Syntax, Term};
use crate::limits::VARIABLES;
use crate::yaml::{Fields, Node, suggest};

/// The built-in condition that holds during a recovery.
const RECOVERING: &str = "recovering";
/// Each call of a function of this file makes a signal, and so does each name.
const MOST_SIGNALS: usize = VARIABLES;
const WINDOWS: std::ops::RangeInclusive<f64> = 0.001..=3600.0;
const USAGE: [(&str, &str); 7] = [
    ("smooth", "smooth(X, SECONDS)"),
    ("trend", "trend(VARIABLE, SECONDS)` or `trend(VARIABLE, SECONDS, SHARE)"),
    ("low", "low(VARIABLE)"),
    ("high", "high(VARIABLE)"),
    ("reading", "reading(VARIABLE)"),
    ("clamp", "clamp(X, LOW, HIGH)"),
    ("if", "if(CONDITION, THEN, ELSE)"),
];

type Resolve<T> = fn(&str, &mut dyn Scope) -> Result<T, Vec<expr::Error>>;

/// The signals so far. A name whose own mistake has been reported has no term.
#[derive(Default)]
struct Known {
    signals: Vec<Signal>,
    names: Vec<(String, Option<Term>)>,
}

impl Known {
    fn add(&mut self, signal: Signal) -> Expr {
        let index = self.signals.iter().position(|known| *known == signal).unwrap_or_else(|| {
            self.signals.push(signal);
            self.signals.len() - 1
        });
        Expr::Disturbance(index)
    }
}

struct Words<'a> {
    spec: Lookup<'a>,
    known: &'a mut Known,
    /// What the spans of a call's arguments refer to.
    text: String,
}

impl Words<'_> {
    fn part<T>(&mut self, syntax: &Syntax, resolve: Resolve<T>) -> Result<T, String> {
        let part = self.text.get(syntax.span.clone()).unwrap_or_default().to_owned();
        let whole = std::mem::replace(&mut self.text, part.clone());
        let result = resolve(&part, self);
        self.text = whole;
        result.map_err(|errors| errors.into_iter().next().map(|e| e.message).unwrap_or_default())
    }

    fn variable(&mut self, syntax: &Syntax) -> Result<usize, String> {
        match (&syntax.form, self.part(syntax, expr::number)?) {
            (Form::Name(_), Expr::Var(variable)) => Ok(variable),
            _ => Err("the first argument must be a variable of the spec".into()),
        }
    }

    fn window(&mut self, syntax: &Syntax) -> Result<f64, String> {
        match self.part(syntax, expr::number)? {
            Expr::Const(seconds) if WINDOWS.contains(&seconds) => Ok(seconds),
            _ => Err(format!(
                "the time must be a constant from {} to {} seconds",
                WINDOWS.start(),
                WINDOWS.end()
            )),
        }
    }

    fn function(&mut self, name: &str, args: &[Syntax], usage: &str) -> Result<Expr, String> {
        if self.known.signals.len() >= MOST_SIGNALS {
            return Err(format!("a spec can have at most {MOST_SIGNALS} signals and their calls"));
        }
        let signal = match (name, args) {
            ("smooth", [x, time]) => {
                Signal::Smooth(self.part(x, expr::number)?, self.window(time)?)
            }
            ("trend", [x, time]) => Signal::Trend(self.variable(x)?, self.window(time)?, 1.0),
            ("trend", [x, time, share]) => match self.part(share, expr::number)? {
                Expr::Const(share @ 0.0..=1.0) => {
                    Signal::Trend(self.variable(x)?, self.window(time)?, share)
                }
                _ => return Err("the share of the errors must be a constant from 0 to 1".into()),
            },
            ("low", [x]) => Signal::Low(self.variable(x)?),
            ("high", [x]) => Signal::High(self.variable(x)?),
            ("reading", [x]) => Signal::Reading(self.variable(x)?),
            ("clamp", [x, low, high]) => {
                let [x, low, high] = [x, low, high].map(|part| self.part(part, expr::number));
                Signal::Value(Expr::binary(Binary::Min, Expr::binary(Binary::Max, x?, low?), high?))
            }
            ("if", [condition, then, otherwise]) => Signal::Choice(
                self.part(condition, expr::condition)?,
                self.part(then, expr::number)?,
                self.part(otherwise, expr::number)?,
            ),
            _ => return Err(format!("write `{usage}`")),
        };
        Ok(self.known.add(signal))
    }
}

impl Scope for Words<'_> {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        if let Some((_, term)) = self.known.names.iter().find(|(known, _)| known == name) {
            return term.clone().ok_or_else(String::new);
        }
        if self.spec.names.find(name).is_some() {
            return self.spec.name(name);
        }
        if name == RECOVERING {
            let margin = self.known.add(Signal::Recovering);
            return Ok(Term::Condition(Cond::Atom(Atom {
                margin,
                strict: true,
                text: name.into(),
            })));
        }
        let signals = self.known.names.iter().map(|(known, _)| known);
        let all = signals.chain(self.spec.names.entries.iter().map(|entry| &entry.name));
        let hint = suggest(name, all.take(MOST_SIGNALS));
        Err(format!("unknown name `{name}`, and no signal above has it{hint}"))
    }

    fn call(&mut self, name: &str, args: &[Syntax]) -> Option<Result<Expr, String>> {
        let (_, usage) = USAGE.iter().find(|(known, _)| *known == name)?;
        Some(self.function(name, args, usage))
    }
}

impl Loader<'_> {
    pub fn easing(&mut self, top: &Fields<'_>, automaton: &Automaton) -> Option<Easing> {
        let mut known = Known::default();
        for (name, key, node) in self.at_most(MOST_SIGNALS, "signals", top.get("signals")) {
            if self.names.find(&name).is_some() || name == RECOVERING || !expr::is_name(&name) {
                self.reader.error(key, format!("`{name}` is taken or is no name; choose another"));
            }
            let term =
                self.estimated(node, &mut known, expr::term, Term::size).map(|term| match term {
                    Term::Number(value @ (Expr::Const(_) | Expr::Disturbance(_))) => {
                        Term::Number(value)
                    }
                    Term::Number(value) => Term::Number(known.add(Signal::Value(value))),
                    condition => condition,
                });
            known.names.push((name, term));
        }
        let comfort = self.limits(top.get("comfort"), automaton, &mut known);
        let recovery = top.get("recovery").map(|node| self.recovery(node, automaton, &mut known));
        (!comfort.is_empty() || recovery.is_some()).then_some(Easing {
            signals: known.signals,
            comfort,
            recovery,
        })
    }

    fn estimated<T>(
        &mut self,
        node: &Node,
        known: &mut Known,
        resolve: Resolve<T>,
        size: fn(&T) -> usize,
    ) -> Option<T> {
        let text = self.reader.text(node).filter(|_| self.spend(0))?;
        let before = known.signals.len();
        let spec = Lookup { names: &mut self.names, place: Place::Estimate, suggestions: 0 };
        let result = resolve(&text, &mut Words { spec, known, text: text.clone() });
        self.spend(known.signals[before..].iter().map(Signal::size).sum());
        self.resolved(node, result, size)
    }

    /// A limit holds for every action that has an argument of that name.
    fn limits(
        &mut self,
        node: Option<&Node>,
        automaton: &Automaton,
        known: &mut Known,
    ) -> Vec<Limit> {
        let (mut limits, arguments) = (Vec::new(), self.names.arguments.clone());
        for (name, key, node) in self.entries(node) {
            self.reference(key, "argument", arguments.iter());
            let value = self.estimated(node, known, expr::number, Expr::size);
            let value = value.map(|value| known.add(Signal::Value(value)));
            for (action, declared) in automaton.actions.iter().enumerate() {
                let Some(arg) = declared.args.iter().position(|arg| arg.name == name) else {
                    continue;
                };
                let (range, toward) = (declared.args[arg].range, declared.args[arg].edit_toward);
                if toward != Some(range.lo) && toward != Some(range.hi) {
                    let why = "needs an `edit_toward` at one end of its `range`, which says on \
                               which side the limit is";
                    self.reader.error(key, format!("`{name}` of `{}` {why}", declared.name));
                }
                let is_ceiling = toward == Some(range.lo);
                limits.extend(value.clone().map(|value| Limit { action, arg, is_ceiling, value }));
            }
        }
        limits
    }

    fn recovery(&mut self, node: &Node, automaton: &Automaton, known: &mut Known) -> Recovery {
        let fields = self.reader.map(node, &["after", "start", "limit", "until"]);
        let [after, limit, until] =
            ["after", "limit", "until"].map(|key| self.reader.require(&fields, key));
        let mut leaps = Vec::new();
        for (_, key, node) in self.entries(after) {
            let names = automaton.variables.iter().map(|variable| &variable.name);
            let (variable, distance) = (self.reference(key, "variable", names), self.setting(node));
            if distance.is_some_and(|distance| distance <= 0.0) {
                self.reader.error(node, "the distance from the prediction must be above 0");
            }
            leaps.extend(variable.zip(distance));
        }
        let limits = self.limits(limit, automaton, known);
        let [start, until] = [fields.get("start"), until].map(|node| {
            node.and_then(|node| self.estimated(node, known, expr::condition, Cond::weight))
                .unwrap_or(Cond::FALSE)
        });
        if self.reader.is_clean() {
            if leaps.is_empty() || limits.is_empty() {
                self.reader.error(node, "`after` needs a variable, and `limit` an argument");
            } else if automaton.has_jumps || automaton.enforcement.fallback.is_none() {
                self.reader
                    .error(node, "a `recovery` needs a `fallback`, and a plant with no jumps");
            }
            self.need_plain_edges(node, automaton, &limits);
        }
        Recovery { leaps, limits, start, until }
    }

    /// A command may go out unchecked, so there must be no doubt of its edge or of its arguments.
    fn need_plain_edges(&mut self, node: &Node, automaton: &Automaton, limits: &[Limit]) {
        let mut actions: Vec<_> = limits.iter().map(|limit| limit.action).collect();
        actions.extend(automaton.enforcement.fallback);
        actions.sort_unstable();
        actions.dedup();
        for action in actions {
            let is_plain = |location| {
                let first = automaton.edges_of(location, Some(action)).next();
                first.is_some_and(|edge| automaton.edges[edge].guard == Cond::TRUE)
            };
            let declared = &automaton.actions[action];
            let limited = limits.iter().filter(|limit| limit.action == action).count();
            if !self.spend(automaton.locations.len()) {
                return;
            } else if limited < declared.args.len() || !(0..automaton.locations.len()).all(is_plain)
            {
                let why = "needs a limit on each argument, and from every location a first edge \
                           with no guard";
                self.reader.error(node, format!("for a `recovery`, `{}` {why}", declared.name));
            }
        }
    }
}
