//! The names that a spec's expressions can use, and where each kind is allowed.

use std::collections::HashMap;

use crate::expr::{Expr, Scope, Term};
use crate::yaml::suggest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Constant,
    Variable,
    Disturbance,
    Argument,
    Definition,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Kind::Constant => "constant",
            Kind::Variable => "variable",
            Kind::Disturbance => "disturbance",
            Kind::Argument => "argument",
            Kind::Definition => "definition",
        }
    }
}

/// Where an expression stands. A slice holds the arguments of the edge's action, as indices into
/// `Names::arguments`.
#[derive(Clone, Copy)]
pub(super) enum Place<'a> {
    Setting,
    Definition,
    Flow,
    Invariant,
    /// A signal or a limit.
    Estimate,
    Guard(&'a [usize]),
    Reset(&'a [usize]),
}

pub(super) struct Entry {
    pub name: String,
    pub kind: Kind,
    /// `None` until it is resolved, and for good if it is wrong.
    pub term: Option<Term>,
    pub used: bool,
}

#[derive(Default)]
pub(super) struct Names {
    pub entries: Vec<Entry>,
    index: HashMap<String, usize>,
    /// Every action's argument names, each once.
    pub arguments: Vec<String>,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    pub fn add(&mut self, name: &str, kind: Kind, term: Option<Term>) -> usize {
        self.index.insert(name.to_owned(), self.entries.len());
        self.entries.push(Entry { name: name.to_owned(), kind, term, used: false });
        self.entries.len() - 1
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.kind == kind)
    }
}

/// An empty message stands for a name whose own mistake is reported where it is declared.
pub(super) struct Lookup<'a> {
    pub names: &'a mut Names,
    pub place: Place<'a>,
    /// Looking for a suggestion costs a pass over all names, so only this many more are made.
    pub suggestions: usize,
}

impl Lookup<'_> {
    /// Why `leaf` cannot stand here.
    fn objection(&self, leaf: &Expr) -> Option<String> {
        Some(match (leaf, self.place) {
            (Expr::Var(_) | Expr::Disturbance(_) | Expr::Arg(_), Place::Setting) => {
                "only numbers and constants can be used here".to_owned()
            }
            (Expr::Disturbance(_), Place::Invariant | Place::Estimate | Place::Guard(_)) => {
                "a disturbance can be used only in flows and resets".to_owned()
            }
            (Expr::Arg(_), Place::Flow | Place::Invariant | Place::Estimate) => {
                "an argument can be used only in guards and resets; store it in a variable with a reset".to_owned()
            }
            (Expr::Arg(i), Place::Guard(own) | Place::Reset(own)) if !own.contains(i) => {
                format!("this edge's action has no argument `{}`", self.names.arguments[*i])
            }
            _ => return None,
        })
    }
}

impl Scope for Lookup<'_> {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        let Some(index) = self.names.find(name) else {
            let suggests = self.suggestions > 0;
            self.suggestions = self.suggestions.saturating_sub(1);
            let known = self.names.entries.iter().take_while(|_| suggests).map(|entry| &entry.name);
            return Err(format!("unknown name `{name}`{}", suggest(name, known)));
        };
        self.names.entries[index].used = true;
        let term = self.names.entries[index].term.as_ref().ok_or_else(String::new)?;

        let mut objection = None;
        let mut check = |leaf: &Expr| objection = objection.take().or_else(|| self.objection(leaf));
        match term {
            Term::Number(expr) => expr.walk(&mut check),
            Term::Condition(cond) => cond.for_each_atom(&mut |atom| atom.margin.walk(&mut check)),
        }
        if let Some(objection) = objection {
            return Err(format!("`{name}`: {objection}"));
        }

        let (Place::Guard(own) | Place::Reset(own)) = self.place else { return Ok(term.clone()) };
        let renumber = |leaf: &Expr| own.iter().position(|&i| *leaf == Expr::Arg(i)).map(Expr::Arg);
        Ok(match term {
            Term::Number(expr) => Term::Number(expr.replaced(&renumber)),
            Term::Condition(cond) => Term::Condition(cond.replaced(&renumber)),
        })
    }
}
