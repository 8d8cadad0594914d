//! A binding's `output`: for each action, the fields that are written over the latest command.

use std::sync::Arc;

use super::controller::{Controller, action_name, argument_names};
use super::probe::Probes;
use super::restraint::{Manner, Restraint};
use super::scope::{Extra, Names};
use crate::Time;
use crate::expr::{Env, Expr};
use crate::spec::{Action, Automaton};
use crate::wire::{Edit, Kind, Layout, Path, Stamp, Value};
use crate::yaml::{self, Fields, Node, Reader};

/// One line of `write`, `actions` or `fallback`.
#[derive(Clone)]
struct Line<'n> {
    edit: Edit,
    /// `None` for a value that never changes.
    expr: Option<Expr>,
    node: &'n Node,
}

#[derive(Default)]
struct Table {
    edits: Vec<Edit>,
    exprs: Vec<Option<Expr>>,
    /// The axes of a twist that the binding leaves alone, by their place in `edits`.
    carried: Vec<usize>,
}

/// Which table to write.
#[derive(Clone, Copy)]
pub(super) enum Row {
    Action(usize),
    Fallback,
}

pub(super) struct Tables {
    layout: Arc<Layout>,
    probes: Probes,
    actions: Vec<Table>,
    fallback: Table,
    restraint: Restraint,
    blank: Vec<u8>,
}

struct Loader<'a, 't> {
    r: &'a mut Reader<'t>,
    layout: &'a Layout,
    names: Names<'a>,
    arguments: &'a [String],
    /// Whether every line so far was understood, so that a field not written is worth a mention.
    whole: bool,
}

impl Loader<'_, '_> {
    fn lines<'n>(&mut self, node: Option<&'n Node>) -> Vec<Line<'n>> {
        let entries = node.map(|node| self.r.entries(node)).unwrap_or_default();
        let lines: Vec<_> =
            entries.iter().filter_map(|(text, key, value)| self.line(text, key, value)).collect();
        self.whole &= lines.len() == entries.len();
        lines
    }

    fn line<'n>(&mut self, text: &str, key: &Node, node: &'n Node) -> Option<Line<'n>> {
        let path = self.layout.path(text.strip_prefix("msg.").unwrap_or(text));
        let path = path.map_err(|why| self.r.error(key, why)).ok()?;
        let (value, expr) = match (&path.kind, path.is_array, &node.value) {
            (Kind::Text, false, _) => (Value::Text(self.r.text(node)?), None),
            (Kind::Number(_), false, yaml::Value::Bool(flag)) => {
                (Value::Number(f64::from(*flag)), None)
            }
            (Kind::Number(scalar), false, _) => match self.names.compile(self.r, node)? {
                Expr::Const(value) if !scalar.holds(value) => {
                    self.r.error(node, format!("`{text}` cannot hold {value}"));
                    return None;
                }
                expr => (Value::Number(0.0), Some(expr)),
            },
            _ => {
                let fields = self.layout.describe();
                self.r.error(key, format!("`{text}` is not a single number or string: {fields}"));
                return None;
            }
        };
        Some(Line { edit: Edit { path, value }, expr, node })
    }

    /// Of two lines for one field, the later holds.
    fn table<'l, 'n: 'l>(
        &mut self,
        action: &Action,
        lines: impl Iterator<Item = &'l Line<'n>>,
    ) -> Table {
        let mut lines: Vec<_> = lines.collect();
        lines.reverse();
        lines.sort_by(|a, b| a.edit.path.order(&b.edit.path));
        lines.dedup_by(|a, b| a.edit.path == b.edit.path);
        let mut table = Table::default();
        for Line { edit, expr, node } in lines {
            let own = |i: usize| action.args.iter().position(|arg| arg.name == self.arguments[i]);
            for i in (0..self.arguments.len()).filter(|&i| own(i).is_none()) {
                if expr.as_ref().is_some_and(|expr| expr.any(|part| *part == Expr::Disturbance(i)))
                {
                    let (action, arg, field) = (&action.name, &self.arguments[i], &edit.path.text);
                    let why = format!(
                        "`{action}` has no argument `{arg}`; give `{field}` for it under `actions`"
                    );
                    self.r.error(node, why);
                }
            }
            let renumber = |leaf: &Expr| match leaf {
                Expr::Disturbance(i) => own(*i).map(Expr::Disturbance),
                _ => None,
            };
            table.edits.push(edit.clone());
            table.exprs.push(expr.as_ref().map(|expr| expr.replaced(&renumber)));
        }
        table
    }
}

impl Table {
    /// Adds an edit for each of `axes` that has none.
    fn carry(&mut self, axes: &[Path]) {
        for axis in axes {
            if let Err(at) = self.edits.binary_search_by(|edit| edit.path.order(axis)) {
                self.edits.insert(at, Edit { path: axis.clone(), value: Value::Number(0.0) });
                self.exprs.insert(at, None);
                self.carried.push(at);
            }
        }
    }

    /// The part of a refused command that this table would leave in the output.
    fn leak(&self, controller: &Controller, action: &str) -> Option<String> {
        let writes = |read: &Path| self.edits.iter().any(|edit| read.covers(&edit.path));
        let named = controller.naming(action).map(|(path, _)| path).filter(|path| !writes(path));
        let kept = |(_, fields): &(_, Vec<&Path>)| !fields.iter().any(|path| writes(path));
        let mut arguments = controller.argument_fields().filter(kept);
        match named.or_else(|| arguments.find_map(|(_, fields)| fields.first().copied())) {
            Some(path) => Some(format!("does not write `{}`", path.text)),
            None => self.edits.is_empty().then(|| "writes no field".to_owned()),
        }
    }
}

impl Tables {
    pub(super) fn load(
        r: &mut Reader,
        automaton: &Automaton,
        layout: Arc<Layout>,
        controller: Option<&Controller>,
        fields: &Fields,
    ) -> Tables {
        let (mut probes, arguments) = (Probes::default(), argument_names(automaton));
        let names = Names::new(automaton, &layout, &mut probes, Extra::Arguments(&arguments));
        let mut loader = Loader { r, layout: &layout, names, arguments: &arguments, whole: true };
        let write = loader.lines(fields.get("write"));
        let last = loader.lines(fields.get("fallback"));
        let mut own = vec![Vec::new(); automaton.actions.len()];
        for (_, key, node) in fields.get("actions").map(|n| loader.r.entries(n)).unwrap_or_default()
        {
            let action =
                action_name(loader.r, automaton, key).and_then(|name| automaton.action(&name));
            let lines = loader.lines(Some(node));
            loader.whole &= action.map(|action| own[action] = lines).is_some();
        }

        let (mut actions, mut fallback) = (Vec::new(), Table::default());
        for (i, action) in automaton.actions.iter().enumerate() {
            let naming = controller.and_then(|controller| controller.naming(&action.name));
            let name = naming.and_then(|(path, value)| {
                Some(Line {
                    edit: Edit { path: path.clone(), value: value? },
                    expr: None,
                    node: fields.node,
                })
            });
            let lines = || name.iter().chain(&write).chain(&own[i]);
            let table = loader.table(action, lines());
            if let Some(leak) =
                controller.filter(|_| loader.whole).and_then(|c| table.leak(c, &action.name))
            {
                let why = format!(
                    "the output for `{}` {leak}, so a refused command would reach the actuator; \
                     add that to `write` or `actions`",
                    action.name
                );
                loader.r.error(fields.node, why);
            }
            actions.push(table);
            if automaton.enforcement.fallback == Some(i) {
                fallback = loader.table(action, lines().chain(&last));
            }
        }
        let mut blank = Vec::new();
        let _ = layout.rewrite(None, &[], Time::ZERO, &mut blank);
        let stops = fallback.edits.iter().zip(&fallback.exprs);
        let stops = stops.filter(|(_, expr)| **expr == Some(Expr::Const(0.0)));
        let restraint =
            Restraint::new(automaton, &layout, controller, stops.map(|(edit, _)| &edit.path));
        actions.iter_mut().chain([&mut fallback]).for_each(|table| table.carry(&restraint.axes));
        Tables { layout, probes, actions, fallback, restraint, blank }
    }

    /// Fails, naming the field, unless the fallback can be written over a blank message.
    pub(super) fn try_fallback(&mut self, vars: &[f64]) -> Result<(), &str> {
        let manner = Manner::own(Time::ZERO);
        self.write(Row::Fallback, None, (vars, &[]), manner, &mut Vec::new())
    }

    /// Writes `command` with nothing changed but its stamps.
    pub(super) fn restamp(
        &self,
        command: &[u8],
        stamp: Stamp,
        out: &mut Vec<u8>,
    ) -> Result<(), &str> {
        self.layout.rewrite_with(Some(command), &[], stamp, out).or(Err("the command"))
    }

    /// Writes `command`, or a blank message, with a table's fields replaced. It fails, naming the
    /// field, if one cannot hold its value.
    pub(super) fn write(
        &mut self,
        row: Row,
        command: Option<&[u8]>,
        (vars, args): (&[f64], &[f64]),
        manner: Manner,
        out: &mut Vec<u8>,
    ) -> Result<(), &str> {
        let table = match row {
            Row::Action(action) => self.actions.get_mut(action).ok_or("the action")?,
            Row::Fallback => &mut self.fallback,
        };
        let (asked, command) = (command, command.unwrap_or(&self.blank));
        // A field that is missing is NaN, which matters only if this table uses it.
        let _ = self.probes.read(&self.layout, command);
        let env = Env { vars, disturbances: args, args: &self.probes.values };
        let mut unfit = None;
        for (i, (edit, expr)) in table.edits.iter_mut().zip(&table.exprs).enumerate() {
            if let (Kind::Number(scalar), Some(expr)) = (&edit.path.kind, expr) {
                let value = expr.value(&env);
                edit.value = Value::Number(value);
                unfit = unfit.or((!scalar.holds(value)).then_some(i));
            }
        }
        if let Some(i) = unfit {
            return Err(&table.edits[i].path.text);
        }
        let asked = |path: &Path| self.layout.number(asked?, path).ok();
        self.restraint.apply(&mut table.edits, &table.carried, asked, manner);
        self.layout
            .rewrite_with(Some(command), &table.edits, manner.stamp, out)
            .or(Err("the command"))
    }
}
