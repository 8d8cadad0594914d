//! Controllers: one that behaves and several that do not.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::chance::{Chance, Stream};
use super::fields::{self, FASTEST, PERIOD, SPAN, Section};
use super::plant::{Order, Pilot, Plant};
use crate::expr::Interval;
use crate::spec::Automaton;
use crate::yaml::{Node, Reader};
use crate::{Spec, Time, text, trace};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Careful,
    Inattentive,
    FullThrottle,
    Stuck,
    Random,
    Silent,
    Constant,
    Trace,
}

const KINDS: [(&str, Kind); 8] = [
    ("careful", Kind::Careful),
    ("inattentive", Kind::Inattentive),
    ("full_throttle", Kind::FullThrottle),
    ("stuck", Kind::Stuck),
    ("random", Kind::Random),
    ("silent", Kind::Silent),
    ("constant", Kind::Constant),
    ("trace", Kind::Trace),
];

/// A random command is repeated this many times on average, long enough to do harm.
const RANDOM_DWELL: usize = 10;

#[derive(Clone)]
pub(super) struct Controller {
    kind: Kind,
    period: Time,
    /// The time of the first command.
    offset: Time,
    /// When it starts to be of its kind. Before that it is careful, or silent if it cannot be.
    from: Time,
    pilot: Option<Rc<dyn Pilot>>,
    constant: Option<Order>,
    trace: Vec<(Time, Order)>,
    pub file: Option<PathBuf>,
}

impl Controller {
    pub fn read(
        reader: &mut Reader<'_>,
        node: Option<&Node>,
        spec: &Spec,
        plant: &dyn Plant,
        folder: &Path,
    ) -> Controller {
        let automaton = spec.automaton();
        let keys = ["kind", "period", "offset", "from", "set_speed", "action", "args", "file"];
        let mut section = Section::new(reader, node, &keys);
        section.require(&["kind"]);
        let kind = section.get("kind").and_then(|node| section.reader.choice(node, &KINDS));
        for (key, owner, name) in [
            ("action", Kind::Constant, "constant"),
            ("args", Kind::Constant, "constant"),
            ("file", Kind::Trace, "trace"),
        ] {
            if section.get(key).is_some() && kind.is_some_and(|kind| kind != owner) {
                section.error(key, format!("`{key}` is only for the kind `{name}`"));
            }
        }
        let kind = kind.unwrap_or(Kind::Silent);
        let set_speed = section.number("set_speed", 0.0..=FASTEST).unwrap_or(36.0);
        let pilot = plant.pilot(automaton, set_speed);
        if pilot.is_none()
            && matches!(kind, Kind::Careful | Kind::Inattentive | Kind::FullThrottle | Kind::Stuck)
        {
            let message = "this kind needs a `car`, and an action whose one argument is an acceleration \
                           with a range; other plants take `constant`, `random`, `silent` or `trace`";
            section.error("kind", message);
        }
        section.require(match kind {
            Kind::Constant => &["action"],
            Kind::Trace => &["file"],
            _ => &[],
        });
        let file = section.text("file").map(|file| folder.join(file));
        let trace = file.as_deref().map(|file| commands(file, spec)).transpose();
        Controller {
            kind,
            period: section.time("period", PERIOD).unwrap_or(automaton.enforcement.tick),
            offset: section.time("offset", SPAN).unwrap_or_default(),
            from: section.time("from", SPAN).unwrap_or_default(),
            pilot,
            constant: constant(&mut section, automaton),
            trace: trace
                .map_err(|error| section.error("file", error.to_string()))
                .ok()
                .flatten()
                .unwrap_or_default(),
            file,
        }
    }
}

fn constant(section: &mut Section<'_, '_, '_>, automaton: &Automaton) -> Option<Order> {
    let (node, name) = (section.get("action")?, section.text("action")?);
    let actions: Vec<_> = automaton.actions.iter().map(|action| action.name.as_str()).collect();
    let action = &automaton.actions[fields::index_of(section.reader, node, &name, &actions)?];
    let names: Vec<_> = action.args.iter().map(|argument| argument.name.as_str()).collect();
    let args =
        section.by_name("args", &names).into_iter().zip(names).filter_map(|(node, argument)| {
            if node.is_none() {
                section.error(
                    "args",
                    format!("`{name}` needs its argument `{argument}` under `args`"),
                );
            }
            section.reader.number(node?)
        });
    let args = args.collect();
    Some((name, args))
}

fn commands(file: &Path, spec: &Spec) -> Result<Vec<(Time, Order)>, text::Error> {
    let input = BufReader::new(text::open(file)?);
    let mut reader = trace::Reader::open(&file.display().to_string(), input, spec)?;
    let mut commands = Vec::new();
    while let Some(step) = reader.next_step()? {
        commands.extend(step.command.map(|command| (step.t, command)));
    }
    Ok(commands)
}

/// A controller in the course of a run.
pub(super) struct Driver<'a> {
    controller: &'a Controller,
    automaton: &'a Automaton,
    chance: Chance,
    turns: usize,
    last: Option<Order>,
}

impl<'a> Driver<'a> {
    pub fn new(controller: &'a Controller, spec: &'a Spec, seed: u64) -> Driver<'a> {
        let chance = Chance::new(seed, Stream::Controller);
        Driver { controller, automaton: spec.automaton(), chance, turns: 0, last: None }
    }

    /// The time of its next turn.
    pub fn due(&self) -> Time {
        let Controller { kind, trace, offset, period, .. } = self.controller;
        *offset
            + match kind {
                Kind::Trace => trace.get(self.turns).map_or(Time::NEVER, |(t, _)| *t),
                _ => Time::from_nanos(period.as_nanos().saturating_mul(self.turns as i64)),
            }
    }

    /// Takes a turn, given the latest readings, which are NaN before the first.
    pub fn command(&mut self, known: &[f64]) -> Option<Order> {
        let controller = self.controller;
        let careful = || controller.pilot.as_ref()?.careful(known);
        let order = match controller.kind {
            _ if self.due() < controller.from => careful(),
            Kind::Careful => careful(),
            Kind::Inattentive => controller.pilot.as_ref().and_then(|it| it.inattentive(known)),
            Kind::FullThrottle => controller.pilot.as_ref().map(|pilot| pilot.full_throttle()),
            Kind::Stuck => self.last.take().or_else(careful),
            Kind::Random => self
                .last
                .take()
                .filter(|_| !self.chance.one_in(RANDOM_DWELL))
                .or_else(|| self.random()),
            Kind::Silent => None,
            Kind::Constant => controller.constant.clone(),
            Kind::Trace => controller.trace.get(self.turns).map(|(_, order)| order.clone()),
        };
        self.turns += 1;
        self.last.clone_from(&order);
        order
    }

    /// An action with arguments stands for many commands, so it is drawn far more often.
    fn random(&mut self) -> Option<Order> {
        // A vehicle can brake far harder than it accelerates, so an even draw would just stop it.
        if let Some(pilot) = self.controller.pilot.as_ref().filter(|_| !self.chance.one_in(4)) {
            return Some(pilot.reckless(&mut self.chance));
        }
        let weight = |action: &crate::spec::Action| if action.args.is_empty() { 1 } else { 9 };
        let lots = || {
            self.automaton
                .actions
                .iter()
                .flat_map(|action| std::iter::repeat_n(action, weight(action)))
        };
        let action = lots().nth(self.chance.index(lots().count()))?;
        let args = action.args.iter().map(|argument| {
            const WITHOUT_A_RANGE: f64 = 100.0;
            let Interval { lo, hi } = argument.range;
            let lo = if lo.is_finite() { lo } else { hi.min(0.0) - WITHOUT_A_RANGE };
            let hi = if hi.is_finite() { hi } else { lo.max(0.0) + WITHOUT_A_RANGE };
            self.chance.toward_ends(Interval::new(lo, hi))
        });
        Some((action.name.clone(), args.collect()))
    }
}
