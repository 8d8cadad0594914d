//! Closed-loop simulation in virtual time: a controller, sensors and a plant, with the enforcer
//! between them or without it.

mod actuator;
mod campaign;
mod car;
mod chance;
mod controller;
mod fields;
mod model;
mod outcome;
mod plant;
mod plants;
mod room;
mod run;
mod scenario;
mod sensors;
mod template;
mod tour;
mod truth;
mod worst;

pub(crate) use campaign::{Campaign, campaign};
pub(crate) use car::{Recording, UNITS};
pub(crate) use outcome::{Outcome, Span};
pub(crate) use room::{Course, DRIVERS, Guarded, Sight, Trip, Worlds, trip};
pub(crate) use run::{Seen, run};
pub(crate) use scenario::Scenario;
pub(crate) use template::Template;
pub(crate) use tour::{Leg, Tour};

macro_rules! shipped {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../config/scenarios/", $name, ".yaml")))),*]
    };
}

/// The scenarios in `config/scenarios`, built in so that their names work wherever a path does.
pub(crate) const SHIPPED: &[(&str, &str)] = &shipped![
    "adversarial",
    "adversarial_traffic",
    "blackout",
    "careful",
    "clutter",
    "cut_in",
    "door",
    "emergency_stop",
    "ncap_ccrb",
    "ncap_ccrm",
    "ncap_ccrs",
    "paper",
    "r157_cut_in",
    "r157_cut_out",
    "robot_wall",
    "rough",
    "steady_city",
    "steady_motorway",
    "stop_and_go",
    "tank_overfill",
    "thermostat_random",
    "walker"
];
