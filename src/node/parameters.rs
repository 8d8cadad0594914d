//! The standard parameter services.

use anyhow::{Result, bail, ensure};
use r2r::QosProfile;
use r2r::rcl_interfaces::msg::{
    IntegerRange, ListParametersResult, Parameter, ParameterDescriptor, ParameterEvent,
    ParameterValue, SetParametersResult,
};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use tokio::sync::watch;

use super::clock;
use super::rcl::{Node, Publisher, Service};
use super::settings::{self, CONSTANTS, Change, DESCRIPTIONS, MAX_PRIORITY, Settings};
use super::value::Value;
use crate::{Spec, load};

pub(super) struct Parameters {
    pub settings: Settings,
    /// The spec in force, while the node is configured.
    pub spec: Option<Spec>,
    marker_frame: watch::Sender<String>,
    node: String,
    events: Publisher,
}

pub(super) fn services<S: AsMut<Parameters> + 'static>(node: &Node) -> Result<[Service<S>; 6]> {
    type Atomically = SetParametersAtomically::Service;
    let qos = QosProfile::parameters;
    Ok([
        Service::<S>::new::<ListParameters::Service>(
            node,
            "~/list_parameters",
            qos(),
            |s, asked| ListParameters::Response {
                result: s.as_mut().list(&asked.prefixes, asked.depth),
            },
        )?,
        Service::<S>::new::<GetParameters::Service>(
            node,
            "~/get_parameters",
            qos(),
            |s, asked| {
                let values = asked.names.iter().map(|name| s.as_mut().get(name)).collect();
                GetParameters::Response { values }
            },
        )?,
        Service::<S>::new::<GetParameterTypes::Service>(
            node,
            "~/get_parameter_types",
            qos(),
            |s, asked| {
                let types = asked.names.iter().map(|name| s.as_mut().get(name).type_).collect();
                GetParameterTypes::Response { types }
            },
        )?,
        Service::<S>::new::<DescribeParameters::Service>(
            node,
            "~/describe_parameters",
            qos(),
            |s, asked| {
                let descriptors =
                    asked.names.iter().map(|name| s.as_mut().describe(name)).collect();
                DescribeParameters::Response { descriptors }
            },
        )?,
        Service::<S>::new::<SetParameters::Service>(
            node,
            "~/set_parameters",
            qos(),
            |s, asked| {
                let results = asked.parameters.chunks(1).map(|one| s.as_mut().set(one)).collect();
                SetParameters::Response { results }
            },
        )?,
        Service::<S>::new::<Atomically>(node, "~/set_parameters_atomically", qos(), |s, asked| {
            SetParametersAtomically::Response { result: s.as_mut().set(&asked.parameters) }
        })?,
    ])
}

impl Parameters {
    pub(super) fn new(node: &Node, settings: Settings) -> Result<Parameters> {
        let (type_name, qos) =
            ("rcl_interfaces/msg/ParameterEvent", QosProfile::parameter_events());
        Ok(Parameters {
            marker_frame: watch::Sender::new(settings.marker_frame.clone()),
            settings,
            spec: None,
            node: node.full_name(),
            events: Publisher::new(node, "/parameter_events", type_name, qos)?,
        })
    }

    pub(super) fn marker_frame(&self) -> watch::Receiver<String> {
        self.marker_frame.subscribe()
    }

    /// Those in force, or with no spec loaded, those that have been given.
    fn constants(&self) -> Vec<(String, f64)> {
        let constants = match &self.spec {
            Some(spec) => spec.automaton().constants.clone(),
            None => self.settings.constants.clone().into_iter().collect(),
        };
        constants.into_iter().map(|(name, value)| (format!("{CONSTANTS}{name}"), value)).collect()
    }

    fn list(&self, prefixes: &[String], depth: u64) -> ListParametersResult {
        let shallow = |rest: &str| depth == 0 || (rest.matches('.').count() as u64) < depth;
        let under = |name: &str, prefix: &str| match name.strip_prefix(prefix) {
            Some(rest) => rest.is_empty() || rest.strip_prefix('.').is_some_and(shallow),
            None => false,
        };
        let wanted = |name: &String| match prefixes {
            [] => shallow(name),
            _ => prefixes.iter().any(|prefix| under(name, prefix)),
        };
        let named = DESCRIPTIONS.iter().map(|(name, ..)| name.to_string());
        let all = named.chain(self.constants().into_iter().map(|(name, _)| name));
        let mut names: Vec<_> = all.filter(wanted).collect();
        names.sort();
        let mut prefixes: Vec<_> =
            names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.to_owned())).collect();
        prefixes.dedup();
        ListParametersResult { names, prefixes }
    }

    fn get(&self, name: &str) -> ParameterValue {
        let constant = self.constants().into_iter().find(|(known, _)| known == name);
        let value = constant.map(|(_, value)| Value::Number(value)).or(self.settings.get(name));
        value.map(Value::into_message).unwrap_or_default()
    }

    /// When a parameter of this node can change, and its description.
    fn about(&self, name: &str) -> Option<(Change, &'static str)> {
        let (change, text) = match DESCRIPTIONS.iter().find(|(known, ..)| *known == name) {
            Some(&(_, change, text)) => (change, text),
            None if name.starts_with(CONSTANTS) => (Change::Unconfigured, "A constant of the spec"),
            None => return None,
        };
        let is_fixed = change == Change::Unconfigured && !self.settings.managed;
        Some((if is_fixed { Change::Never } else { change }, text))
    }

    fn describe(&self, name: &str) -> ParameterDescriptor {
        let type_ = self.get(name).type_;
        let (change, text) = self.about(name).filter(|_| type_ != 0).unzip();
        let range = IntegerRange { from_value: 0, to_value: MAX_PRIORITY.into(), step: 1 };
        let only_then = (change == Some(Change::Unconfigured)).then_some("Only while unconfigured");
        ParameterDescriptor {
            name: name.to_owned(),
            type_,
            description: text.unwrap_or_default().to_owned(),
            additional_constraints: only_then.unwrap_or_default().to_owned(),
            read_only: change == Some(Change::Never),
            integer_range: (name == "priority").then_some(range).into_iter().collect(),
            ..ParameterDescriptor::default()
        }
    }

    /// Makes all of the changes, or none.
    fn set(&mut self, changes: &[Parameter]) -> SetParametersResult {
        let mut settings = self.settings.clone();
        if let Err(error) = changes.iter().try_for_each(|it| self.apply(it, &mut settings)) {
            return SetParametersResult { successful: false, reason: format!("{error:#}") };
        }
        self.marker_frame.send_replace(settings.marker_frame.clone());
        self.settings = settings;
        let (changed_parameters, deleted_parameters) =
            changes.iter().cloned().partition(|it| Value::of(&it.value).is_some());
        let event = ParameterEvent {
            stamp: clock::stamp(clock::system_time()),
            node: self.node.clone(),
            changed_parameters,
            deleted_parameters,
            new_parameters: Vec::new(),
        };
        if let Err(error) = self.events.publish(&event) {
            tracing::warn!("could not tell of a change of parameters: {error}");
        }
        SetParametersResult { successful: true, reason: String::new() }
    }

    fn apply(&self, Parameter { name, value }: &Parameter, settings: &mut Settings) -> Result<()> {
        match self.about(name) {
            None => bail!("there is no parameter `{name}`{}", settings::hint(name)),
            Some((Change::Never, _)) => {
                bail!("`{name}` is read-only: restart the node to change it")
            }
            Some((Change::Unconfigured, _)) => ensure!(
                self.spec.is_none(),
                "`{name}` is read-only while the node is configured: deactivate it and clean it up"
            ),
            Some((Change::Always, _)) => {}
        }
        match (Value::of(value), name.strip_prefix(CONSTANTS)) {
            (None, Some(constant)) => _ = settings.constants.remove(constant),
            (None, None) => bail!("`{name}` cannot be deleted"),
            (Some(value), None) => _ = settings.set(name, &value)?,
            (Some(value), Some(constant)) => {
                check_known(constant, &settings.spec)?;
                settings.set(name, &value)?;
            }
        }
        Ok(())
    }
}

/// A spec that does not load is left for the transition to report.
fn check_known(constant: &str, spec: &str) -> Result<()> {
    let Ok(spec) = load::spec(spec.as_ref(), &[]) else { return Ok(()) };
    let names = || spec.automaton().constants.iter().map(|(name, _)| name);
    let hint = crate::yaml::suggest(constant, names());
    ensure!(names().any(|name| name == constant), "the spec has no constant `{constant}`{hint}");
    Ok(())
}
