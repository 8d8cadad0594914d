//! The plants that a scenario can choose from.

use std::path::Path;
use std::rc::Rc;

use super::car::Car;
use super::model::Model;
use super::plant::Plant;
use crate::Spec;
use crate::yaml::{Fields, Reader};

/// The sections of a scenario that describe a plant.
pub(super) const SECTIONS: &[&str] = &["car", "lead", "model"];

pub(super) fn read(
    reader: &mut Reader<'_>,
    top: &Fields<'_>,
    spec: &Spec,
    folder: &Path,
) -> Rc<dyn Plant> {
    let (plant, own): (Rc<dyn Plant>, &[&str]) = match top.get("car") {
        Some(_) => (Rc::new(Car::read(reader, top, spec, folder)), &["car", "lead"]),
        None => (Rc::new(Model::read(reader, top.get("model"), spec)), &["model"]),
    };
    for node in SECTIONS.iter().filter(|key| !own.contains(key)).filter_map(|key| top.get(key)) {
        reader.error(node, "the plant is either a `car` with a `lead`, or the spec's `model`");
    }
    plant
}
