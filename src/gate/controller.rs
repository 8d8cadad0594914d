//! A binding's `command`: from a message to an action with its arguments.

use std::fmt::Write;
use std::sync::Arc;

use super::keys;
use super::own::{self, Request};
use super::probe::Probes;
use super::scope::{Extra, Names, reads_variables};
use crate::Time;
use crate::expr::{Cond, Env, Expr};
use crate::spec::{Automaton, STUTTER};
use crate::wire::{Kind, Layout, Malformed, Path, Value};
use crate::yaml::{self, Fields, Node, Reader, suggest};

/// What a whole and finite message comes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Plain,
    /// It says more than its action does, so that it cannot go out as it is.
    SaysMore,
    /// `values` does not list its field's value, which is then given as the action.
    Unlisted,
}

enum Selector {
    /// The package's own `Command`, which holds its arguments too.
    Own,
    Fixed(String),
    /// With no `values`, the field holds the action's name.
    Field {
        path: Path,
        values: Vec<(Value, String)>,
    },
}

pub(super) struct Controller {
    layout: Arc<Layout>,
    /// The message's own stamp and all that it holds. None of them if they are to be ignored.
    stamps: (Option<Path>, Vec<Path>),
    /// As much of the last message as could be read.
    pub request: Request,
    selector: Selector,
    probes: Probes,
    /// By the name of the argument, for whichever action has it.
    args: Vec<(String, Expr)>,
    verbatim: Cond,
}

pub(super) fn action_name(r: &mut Reader, automaton: &Automaton, node: &Node) -> Option<String> {
    let name = r.text(node)?;
    if name == STUTTER || automaton.action(&name).is_some() {
        return Some(name);
    }
    let known: Vec<_> = automaton.actions.iter().map(|action| &action.name[..]).collect();
    let (list, hint) = (known.join(", "), suggest(&name, &known));
    r.error(node, format!("the spec has no action `{name}`; it has {list}{hint}"));
    None
}

/// The names of all actions' arguments, each once.
pub(super) fn argument_names(automaton: &Automaton) -> Vec<String> {
    let mut names: Vec<_> =
        automaton.actions.iter().flat_map(|a| &a.args).map(|a| a.name.clone()).collect();
    names.sort();
    names.dedup();
    names
}

impl Selector {
    fn load(
        r: &mut Reader,
        automaton: &Automaton,
        layout: &Layout,
        node: &Node,
    ) -> Option<Selector> {
        if !matches!(node.value, yaml::Value::Map(_)) {
            return action_name(r, automaton, node).map(Selector::Fixed);
        }
        let fields = r.map(node, keys::ACTION);
        let field = r.require(&fields, "field")?;
        let text = r.text(field)?;
        let path = layout.path(text.strip_prefix("msg.").unwrap_or(&text));
        let path = path.map_err(|why| r.error(field, why)).ok()?;
        let scalar = match path.kind {
            Kind::Text if !path.is_array => None,
            Kind::Number(scalar) if !path.is_array && !scalar.is_float() => Some(scalar),
            _ => {
                r.error(
                    field,
                    format!("`{text}` is not a string or an integer: {}", layout.describe()),
                );
                return None;
            }
        };
        let entries = fields.get("values").map(|values| r.entries(values)).unwrap_or_default();
        if scalar.is_some() && entries.is_empty() {
            r.error(node, "an integer field needs `values`, as in `values: {0: brake, 1: drive}`");
        }
        let mut values = Vec::new();
        for (text, key, action) in entries {
            let value = match (scalar, &key.value) {
                (None, _) => Value::Text(text),
                (Some(_), yaml::Value::Bool(flag)) => Value::Number(f64::from(*flag)),
                (Some(scalar), _) => match text.parse::<i64>() {
                    Ok(number) if scalar.holds(number as f64) => Value::Number(number as f64),
                    _ => {
                        r.error(key, format!("`{}` cannot hold `{text}`", path.text));
                        continue;
                    }
                },
            };
            values.extend(action_name(r, automaton, action).map(|action| (value, action)));
        }
        Some(Selector::Field { path, values })
    }

    fn can_select(&self, action: &str) -> bool {
        match self {
            Selector::Own => true,
            Selector::Fixed(name) => name == action,
            Selector::Field { values, .. } => {
                values.is_empty() || values.iter().any(|(_, a)| a == action)
            }
        }
    }
}

impl Controller {
    pub(super) fn own(layout: Arc<Layout>) -> Controller {
        Controller {
            stamps: (layout.stamp_path(), layout.stamp_paths()),
            layout,
            request: Request::default(),
            selector: Selector::Own,
            probes: Probes::default(),
            args: Vec::new(),
            verbatim: Cond::TRUE,
        }
    }

    pub(super) fn load(
        r: &mut Reader,
        automaton: &Automaton,
        layout: Arc<Layout>,
        fields: &Fields,
        use_stamp: bool,
    ) -> Option<Controller> {
        let action = r.require(fields, "action");
        let selector = action.and_then(|node| Selector::load(r, automaton, &layout, node));
        let (mut probes, mut args) = (Probes::default(), Vec::new());
        let mut names = Names::new(automaton, &layout, &mut probes, Extra::Nothing);
        let entries = fields.get("args").map(|args| r.entries(args)).unwrap_or_default();
        let known = argument_names(automaton);
        for (name, key, value) in &entries {
            if !known.contains(name) {
                r.error(
                    key,
                    format!("no action has an argument `{name}`{}", suggest(name, &known)),
                );
            }
            args.extend(names.compile_input(r, value).map(|expr| (name.clone(), expr)));
        }
        let verbatim = fields.get("verbatim").and_then(|node| names.condition(r, node));
        let selector = selector?;
        for action in automaton.actions.iter().filter(|action| selector.can_select(&action.name)) {
            for arg in action.args.iter().filter(|arg| !entries.iter().any(|e| e.0 == arg.name)) {
                let (action, arg) = (&action.name, &arg.name);
                r.error(fields.node, format!("`args` lacks `{arg}`, which `{action}` takes"));
            }
        }
        let (plain, verbatim) = (Controller::own(layout), verbatim.unwrap_or(Cond::TRUE));
        let stamps = if use_stamp { plain.stamps } else { Default::default() };
        Some(Controller { stamps, selector, probes, args, verbatim, ..plain })
    }

    /// Whether `decode` needs the variables as they are now.
    pub(super) fn reads_variables(&self) -> bool {
        self.args.iter().any(|(_, expr)| reads_variables(expr))
            || self.verbatim.any(reads_variables)
    }

    /// The field that names the action, and the value of it that names `action`, if one does.
    pub(super) fn naming(&self, action: &str) -> Option<(&Path, Option<Value>)> {
        let Selector::Field { path, values } = &self.selector else { return None };
        let listed = values.iter().find(|(_, name)| name == action).map(|(value, _)| value.clone());
        Some((path, if values.is_empty() { Some(Value::Text(action.to_owned())) } else { listed }))
    }

    /// Each argument, with the fields that it is read from.
    pub(super) fn argument_fields(&self) -> impl Iterator<Item = (&Expr, Vec<&Path>)> {
        self.args.iter().map(|(_, expr)| {
            let probes = self.probes.list.iter().enumerate();
            let used = probes.filter(|(i, _)| expr.any(|part| *part == Expr::Arg(*i)));
            (expr, used.map(|(_, probe)| &probe.path).collect())
        })
    }

    /// Reads a message into `request`.
    pub(super) fn decode(
        &mut self,
        automaton: &Automaton,
        bytes: &[u8],
        vars: &[f64],
    ) -> Result<Verdict, Malformed> {
        self.request.action.clear();
        self.request.args.clear();
        let verdict = self.read_action(automaton, bytes, vars);
        self.layout.check_finite(bytes)?;
        let time = |path: &Path| self.layout.time(bytes, path).unwrap_or_default();
        let (own, all) = &self.stamps;
        self.request.stamps =
            (own.as_ref().map_or(Time::ZERO, time), all.iter().map(time).max().unwrap_or_default());
        verdict
    }

    fn read_action(
        &mut self,
        automaton: &Automaton,
        bytes: &[u8],
        vars: &[f64],
    ) -> Result<Verdict, Malformed> {
        let request = &mut self.request;
        match &self.selector {
            Selector::Own => return own::read_command(bytes, request).map(|()| Verdict::Plain),
            Selector::Fixed(name) => request.action.push_str(name),
            Selector::Field { path, values } => {
                let (text, number) = match path.kind {
                    Kind::Text => (self.layout.text(bytes, path)?, None),
                    _ => ("", Some(self.layout.number(bytes, path)?)),
                };
                let listed = values.iter().find(|(value, _)| match value {
                    Value::Text(value) => value == text,
                    Value::Number(value) => Some(*value) == number,
                });
                request.action.push_str(listed.map_or(text, |(_, action)| action));
                if listed.is_none() && !values.is_empty() {
                    number.inspect(|number| _ = write!(request.action, "{number}"));
                    return Ok(Verdict::Unlisted);
                }
            }
        }
        // A field that is missing is NaN, which matters only if this action uses it.
        let _ = self.probes.read(&self.layout, bytes);
        let env = Env { vars, disturbances: &[], args: &self.probes.values };
        for arg in
            automaton.action(&request.action).iter().flat_map(|&a| &automaton.actions[a].args)
        {
            let expr = self.args.iter().find(|(name, _)| *name == arg.name);
            request.args.push(expr.map_or(f64::NAN, |(_, expr)| expr.value(&env)));
        }
        Ok(if self.verbatim.holds(&env) { Verdict::Plain } else { Verdict::SaysMore })
    }
}
