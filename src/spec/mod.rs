//! YAML to a checked automaton. Nothing below this module sees an unchecked one.

mod declarations;
mod easing;
mod graph;
mod jumps;
mod loader;
mod model;
mod names;
mod settings;
mod space;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

pub(crate) use model::*;

use crate::yaml::Problems;

/// The specs in `config/`, built in so that their names work wherever a path does.
#[cfg(any(feature = "cli", feature = "ros", test))]
pub(crate) const SHIPPED: [(&str, &str); 7] = [
    ("acc", include_str!("../../config/acc.yaml")),
    ("acc_paper", include_str!("../../config/acc_paper.yaml")),
    ("acc_traffic", include_str!("../../config/acc_traffic.yaml")),
    ("mobile_base", include_str!("../../config/mobile_base.yaml")),
    ("mobile_robot", include_str!("../../config/mobile_robot.yaml")),
    ("tank", include_str!("../../config/tank.yaml")),
    ("thermostat", include_str!("../../config/thermostat.yaml")),
];

#[cfg(any(feature = "cli", all(feature = "ros", test)))]
pub(crate) fn shipped(name: &str) -> Option<&'static str> {
    SHIPPED.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

/// A checked hybrid automaton with its enforcement settings. Clones share it.
#[derive(Clone, Debug)]
pub struct Spec(Arc<Automaton>);

impl Spec {
    /// Reads a spec from YAML. `file` is only used to name it in errors.
    pub fn parse(file: &str, yaml: &str) -> Result<Spec, SpecError> {
        Spec::parse_with(file, yaml, &[])
    }

    /// Like [`Spec::parse`], with new values for some of the spec's constants.
    pub fn parse_with(
        file: &str,
        yaml: &str,
        constants: &[(String, f64)],
    ) -> Result<Spec, SpecError> {
        loader::load(file, yaml, constants)
            .map(|automaton| Spec(Arc::new(automaton)))
            .map_err(SpecError)
    }

    /// The index of a variable, in the order of the file. Readings and states use these indices.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.0.variables.iter().position(|variable| variable.name == name)
    }

    pub(crate) fn automaton(&self) -> &Automaton {
        &self.0
    }
}

/// All that is wrong with a spec. It displays one problem after another, each with its line.
#[derive(Clone, Debug)]
pub struct SpecError(Problems);

impl std::error::Error for SpecError {}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
