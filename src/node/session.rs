//! A gate with its topics and its journal: all that configuring the node makes.

use std::path::Path;

use anyhow::{Result, ensure};

use super::rcl::Node;
use super::settings::Settings;
use super::topics::{self, Topics};
use crate::bag::journal::Journal;
use crate::gate::{Base, Binding, DecisionEncoder, Gate, Options};
use crate::{check, load, wire};

pub(super) struct Session {
    pub gate: Gate,
    pub topics: Topics,
    pub journal: Option<Journal>,
    pub encoder: DecisionEncoder,
}

/// Reads the spec and the binding.
fn open_gate(settings: &Settings) -> Result<Gate> {
    ensure!(
        !settings.spec.is_empty(),
        "no spec: give its path or a shipped name, as in `--ros-args -p spec:=acc`"
    );
    let constants: Vec<_> = settings.constants.clone().into_iter().collect();
    let spec = load::spec(Path::new(&settings.spec), &constants)?;
    let binding = match settings.binding.as_str() {
        "" => Binding::own(),
        name => Binding::load(name)?,
    };
    let binding = binding.with_base(settings.base.clone());
    let options =
        Options { shadow: settings.shadow, sim_time: settings.use_sim_time, ..Options::default() };
    Ok(Gate::new(&spec, &binding, &wire::Library::from_env(), options)?)
}

impl Session {
    /// Fails as [`Session::open`] would, but opens no topic and writes no file.
    pub(super) fn rehearse(node: &Node, settings: &Settings) -> Result<()> {
        topics::plan(node, &open_gate(settings)?)?;
        let folder = Path::new(&settings.journal).parent().filter(|it| *it != Path::new(""));
        ensure!(folder.is_none_or(Path::is_dir), "there is no folder for {}", settings.journal);
        Ok(())
    }

    pub(super) fn open(node: &Node, settings: &Settings) -> Result<Session> {
        let gate = open_gate(settings)?;
        let topics = Topics::open(node, &gate)?;
        let resolve = |name: &str| node.resolve(name).unwrap_or_else(|_| name.to_owned());
        let journal = match settings.journal.as_str() {
            "" => None,
            path => Some(Journal::create(Path::new(path), &gate, &resolve)?),
        };
        let session =
            Session { encoder: DecisionEncoder::new(gate.setup().0), gate, topics, journal };
        session.announce();
        Ok(session)
    }

    fn announce(&self) {
        let (spec, binding, options) = self.gate.setup();
        let names: Vec<_> = self.topics.endpoints.iter().map(|topic| &topic.name[..]).collect();
        if let Some((output, inputs)) = names.split_last() {
            let (name, inputs) = (&spec.automaton().name, inputs.join(", "));
            tracing::info!("enforcing `{name}` on {output}, from {inputs}");
        }
        let constants = spec.automaton().constants.iter();
        let constants: Vec<_> = constants.map(|(name, value)| format!("{name}={value}")).collect();
        if !constants.is_empty() {
            tracing::info!("constants: {}", constants.join(" "));
        }
        let size = match &binding.base {
            Base { footprint: Some(corners), .. } if corners.contains(',') => {
                Some(format!("footprint: {corners}"))
            }
            base => base.robot_radius.map(|radius| format!("robot_radius: {radius}")),
        };
        match (size, &spec.automaton().space) {
            (Some(size), Some(_)) => tracing::info!("{size}"),
            (Some(_), None) => tracing::warn!("this spec makes no use of the robot's size"),
            (None, _) => {}
        }
        if let Some(journal) = &self.journal {
            tracing::info!("recording the journal in {}", journal.path().display());
        }
        for lint in check::lints(spec) {
            tracing::warn!("{lint}");
        }
        if options.shadow {
            tracing::warn!("shadow mode: every command passes unchecked");
        }
    }
}
