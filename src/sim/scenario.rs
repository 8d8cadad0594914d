//! One run, checked and with nothing left to draw.

use std::path::Path;
use std::rc::Rc;

use super::actuator::Actuator;
use super::controller::Controller;
use super::fields::{self, PERIOD};
use super::plant::Plant;
use super::plants;
use super::sensors::Sensors;
use crate::yaml::{Fields, Reader};
use crate::{Spec, Time};

#[derive(Clone)]
pub(crate) struct Scenario {
    pub(super) spec: Spec,
    pub seed: u64,
    pub duration: Time,
    pub(super) plant: Rc<dyn Plant>,
    pub(super) actuator: Actuator,
    pub(super) sensors: Sensors,
    pub(super) controller: Controller,
}

impl Scenario {
    /// The result may be run only if `reader` has found nothing wrong.
    pub(super) fn read(
        reader: &mut Reader<'_>,
        top: &Fields<'_>,
        spec: &Spec,
        seed: u64,
        folder: &Path,
    ) -> Scenario {
        let plant = plants::read(reader, top, spec, folder);
        let recorded = plant.recording().map(|(_, length)| length);
        let given =
            if recorded.is_some() { top.get("duration") } else { reader.require(top, "duration") };
        let duration =
            given.and_then(|node| fields::number(reader, node, "duration", PERIOD)).or(recorded);
        let sensors = Sensors::read(reader, top.get("sensors"), spec, &*plant);
        let controller = reader.require(top, "controller");
        Scenario {
            spec: spec.clone(),
            seed,
            duration: Time::from_secs(duration.unwrap_or_default()),
            actuator: Actuator::read(reader, top.get("actuator"), spec, &*plant),
            controller: Controller::read(reader, controller, spec, &*plant, folder),
            sensors,
            plant,
        }
    }

    /// The variable that holds the distance to a collision, if the plant has one.
    pub(crate) fn gap(&self) -> Option<usize> {
        self.plant.gap()
    }

    /// The files that it reads besides the spec.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        let played = self.plant.recording().map(|(file, _)| file);
        played.into_iter().chain(self.controller.file.as_deref())
    }
}
