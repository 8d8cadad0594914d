//! The sections that introduce names: constants, variables, disturbances, actions, definitions.

use std::collections::HashMap;

use super::loader::Loader;
use super::names::{Kind, Place};
use super::{Action, Argument, Disturbance, STUTTER, Variable};
use crate::expr::{self, Expr, FUNCTIONS, Interval, Scope, Term};
use crate::limits::{ACTIONS, ARGUMENTS, DISTURBANCES, VARIABLES};
use crate::yaml::{Fields, Node, Value, suggest};

/// Notes the names that an expression mentions.
struct Mentions(Vec<String>);

impl Scope for Mentions {
    fn name(&mut self, name: &str) -> Result<Term, String> {
        self.0.push(name.to_owned());
        Err(String::new())
    }
}

impl Loader<'_> {
    fn declare(&mut self, key: &Node, name: &str, kind: Kind, value: Option<Expr>) -> usize {
        if let Some(taken) = self.names.find(name) {
            let other = self.names.entries[taken].kind.word();
            self.reader.error(
                key,
                format!("the {} `{name}` has the same name as the {other}", kind.word()),
            );
        } else if FUNCTIONS.contains(&name) {
            self.reader.error(key, format!("`{name}` is a function; choose another name"));
        } else if !expr::is_name(name) {
            let rule = "use letters, digits and `_`, start with a letter, and avoid and, or, not, true and false";
            self.reader.error(key, format!("`{name}` cannot be used in expressions: {rule}"));
        }
        self.names.add(name, kind, value.map(Term::Number))
    }

    /// Declares the entries of a map, then has `resolve` give each its meaning after those that
    /// it mentions, so that their order in the file does not matter.
    fn interdependent(
        &mut self,
        node: Option<&Node>,
        kind: Kind,
        resolve: &mut dyn FnMut(&mut Self, &str, &Node) -> Option<Term>,
    ) {
        let entries = self.entries(node);
        let slots: Vec<_> =
            entries.iter().map(|(name, key, _)| self.declare(key, name, kind, None)).collect();
        let positions: HashMap<_, _> =
            entries.iter().enumerate().map(|(i, (name, ..))| (name, i)).collect();
        let mut missing = vec![0; entries.len()];
        let mut users = vec![Vec::new(); entries.len()];
        for (i, (.., value)) in entries.iter().enumerate() {
            let mut mentions = Mentions(Vec::new());
            if let Value::Text(text) = &value.value {
                // Its mistakes are reported when it is resolved for real.
                let _ = expr::term(text, &mut mentions);
            }
            for &needed in mentions.0.iter().filter_map(|name| positions.get(name)) {
                missing[i] += 1;
                users[needed].push(i);
            }
        }
        let mut ready: Vec<_> = (0..entries.len()).filter(|&i| missing[i] == 0).collect();
        while let Some(i) = ready.pop() {
            self.names.entries[slots[i]].term = resolve(self, &entries[i].0, entries[i].2);
            for &user in &users[i] {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
        for ((name, key, _), _) in entries.iter().zip(missing).filter(|(_, missing)| *missing > 0) {
            self.reader
                .error(key, format!("`{name}` rests on a {} that refers to itself", kind.word()));
        }
    }

    pub fn constants(
        &mut self,
        node: Option<&Node>,
        overrides: &[(String, f64)],
    ) -> Vec<(String, f64)> {
        self.interdependent(node, Kind::Constant, &mut |loader, name, value| {
            let written = loader.setting(value);
            let given = overrides.iter().rfind(|(key, value)| key == name && value.is_finite());
            given.map(|(_, value)| *value).or(written).map(|value| Term::Number(Expr::Const(value)))
        });
        for (name, value) in overrides {
            if self.names.find(name).is_none() {
                let hint =
                    suggest(name, self.names.of_kind(Kind::Constant).map(|entry| &entry.name));
                self.reader.error_in_file(format!(
                    "cannot set `{name}`: the spec has no such constant{hint}"
                ));
            } else if !value.is_finite() {
                self.reader
                    .error_in_file(format!("cannot set `{name}` to {value}: it must be finite"));
            }
        }
        let values = self.names.of_kind(Kind::Constant).filter_map(|entry| match entry.term {
            Some(Term::Number(Expr::Const(value))) => Some((entry.name.clone(), value)),
            _ => None,
        });
        values.collect()
    }

    pub fn definitions(&mut self, node: Option<&Node>) {
        self.interdependent(node, Kind::Definition, &mut |loader, _, value| {
            loader.expression(value, Place::Definition, expr::term, Term::size)
        });
    }

    pub fn variables(&mut self, top: &Fields<'_>) -> Vec<Variable> {
        let node = self.reader.require(top, "variables");
        let entries = self.at_most(VARIABLES, "variables", node);
        for (i, (name, key, _)) in entries.iter().enumerate() {
            self.declare(key, name, Kind::Variable, Some(Expr::Var(i)));
        }
        entries.into_iter().map(|(name, _, node)| self.variable(name, node)).collect()
    }

    fn variable(&mut self, name: String, node: &Node) -> Variable {
        let fields =
            self.reader.map(node, &["init", "range", "unit", "noise", "saturate", "readings"]);
        let range = self.optional_range(&fields);
        let init = self.within(&fields, "init", range);
        let noise = self.within(&fields, "noise", Interval::new(0.0, f64::INFINITY)).unwrap_or(0.0);
        let _unit = fields.get("unit").and_then(|node| self.reader.text(node));

        let mut stops = Interval::ENTIRE;
        let ends = [("low", (true, false)), ("high", (false, true)), ("both", (true, true))];
        if let Some(node) = fields.get("saturate")
            && let Some((low, high)) = self.reader.choice(node, &ends)
        {
            if (low && range.lo.is_infinite()) || (high && range.hi.is_infinite()) {
                self.reader
                    .error(node, format!("`{name}` needs a `range` with an end to saturate at"));
            }
            stops = Interval::new(
                if low { range.lo } else { stops.lo },
                if high { range.hi } else { stops.hi },
            );
        }
        let readings = fields.get("readings").and_then(|node| {
            let readings = self.range(node)?;
            if readings.clamped(stops) != range {
                let rule = "may differ from `range` only by going beyond an end that saturates";
                self.reader.error(node, format!("the `readings` of `{name}` {rule}"));
            }
            Some(readings)
        });
        Variable {
            name,
            init,
            range,
            readings: readings.unwrap_or(range),
            stops,
            #[cfg(feature = "cli")]
            unit: _unit,
            noise,
            is_exact: true,
            times_jumps: false,
        }
    }

    fn optional_range(&mut self, fields: &Fields<'_>) -> Interval {
        fields.get("range").and_then(|node| self.range(node)).unwrap_or(Interval::ENTIRE)
    }

    fn within(&mut self, fields: &Fields<'_>, key: &str, range: Interval) -> Option<f64> {
        let node = fields.get(key)?;
        let value = self.setting(node)?;
        if !range.contains(value) {
            self.reader.error(
                node,
                format!("`{key}` is {value}, outside the range [{}, {}]", range.lo, range.hi),
            );
        }
        Some(value)
    }

    pub fn disturbances(&mut self, node: Option<&Node>) -> Vec<Disturbance> {
        let mut disturbances = Vec::new();
        for (name, key, node) in self.at_most(DISTURBANCES, "disturbances", node) {
            self.declare(
                key,
                &name,
                Kind::Disturbance,
                Some(Expr::Disturbance(disturbances.len())),
            );
            let fields = self.reader.map(node, &["range"]);
            let range = self.reader.require(&fields, "range").and_then(|node| self.range(node));
            if range.is_some_and(|range| !range.is_finite()) {
                self.reader.error(node, format!("the disturbance `{name}` needs a finite range"));
            }
            disturbances.push(Disturbance {
                #[cfg(any(feature = "cli", feature = "ros"))]
                name,
                range: range.unwrap_or(Interval::ZERO),
            });
        }
        disturbances
    }

    pub fn actions(&mut self, top: &Fields<'_>) -> Vec<Action> {
        let node = self.reader.require(top, "actions");
        let mut actions = Vec::new();
        for (name, key, node) in self.at_most(ACTIONS, "actions", node) {
            self.label(key, &name, STUTTER);
            let fields = self.reader.map(node, &["args", "insert", "edit"]);
            let args = self.at_most(ARGUMENTS, "arguments", fields.get("args"));
            let args: Vec<_> =
                args.into_iter().map(|(name, key, node)| self.argument(name, key, node)).collect();
            let insert = fields.get("insert").and_then(|node| self.reader.flag(node));
            if insert == Some(true) && !args.is_empty() {
                self.reader
                    .error(node, format!("`{name}` has arguments, so it cannot be inserted"));
            }
            let ways = [("least", false), ("together", true)];
            let edits_together =
                fields.get("edit").and_then(|node| self.reader.choice(node, &ways)) == Some(true);
            if edits_together && args.iter().any(|arg| arg.edit_toward.is_none()) {
                self.reader.error(node, "`edit: together` needs `edit_toward` on every argument");
            }
            let insert = args.is_empty() && insert.unwrap_or(true);
            actions.push(Action { name, insert, edits_together, args });
        }
        actions
    }

    fn argument(&mut self, name: String, key: &Node, node: &Node) -> Argument {
        // Actions may share the name of an argument.
        if !self
            .names
            .find(&name)
            .is_some_and(|taken| self.names.entries[taken].kind == Kind::Argument)
        {
            self.declare(key, &name, Kind::Argument, Some(Expr::Arg(self.names.arguments.len())));
            self.names.arguments.push(name.clone());
            if self.names.arguments.len() == ARGUMENTS + 1 {
                self.reader.error(key, format!("a spec can have at most {ARGUMENTS} arguments"));
            }
        }
        let fields = self.reader.map(node, &["range", "edit_toward"]);
        let range = self.optional_range(&fields);
        Argument { name, range, edit_toward: self.within(&fields, "edit_toward", range) }
    }
}
