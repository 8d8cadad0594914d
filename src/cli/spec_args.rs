//! The options that name a spec and set its constants.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::gate::Base;
use crate::{Spec, load};

#[derive(clap::Args)]
pub(super) struct SpecArgs {
    /// A spec in YAML, a SpaceEx model in XML, or the name of a shipped spec, such as acc
    #[arg(value_hint = clap::ValueHint::FilePath)]
    spec: PathBuf,
    #[command(flatten)]
    constants: Constants,
}

impl SpecArgs {
    pub(super) fn load(&self) -> Result<Spec> {
        load::spec(&self.spec, &self.constants.values)
    }

    pub(super) fn path(&self) -> &Path {
        &self.spec
    }

    pub(super) fn constants(&self) -> &[(String, f64)] {
        &self.constants.values
    }
}

#[derive(clap::Args)]
pub(super) struct Constants {
    /// Give one of the spec's constants another value; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = constant)]
    pub values: Vec<(String, f64)>,
}

fn constant(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    match value.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((name.trim().to_owned(), value)),
        _ => Err(format!("`{value}` is not a finite number, such as 0.5")),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "For mobile_base")]
pub(super) struct BaseArgs {
    /// The robot's corners in metres, as Nav2 takes them: "[[0.21, 0.165], [0.21, -0.165], ...]"
    #[arg(long, value_name = "CORNERS", conflicts_with = "robot_radius")]
    footprint: Option<String>,
    /// The radius of a round robot, in metres
    #[arg(long, value_name = "METRES")]
    robot_radius: Option<f64>,
    /// The frame of the footprint [default: odometry's child_frame_id]
    #[arg(long, value_name = "FRAME")]
    base_frame: Option<String>,
}

impl BaseArgs {
    /// `base`, with what has been given in its place.
    pub(super) fn over(&self, base: &Base) -> Base {
        let (footprint, robot_radius) = match (&self.footprint, self.robot_radius) {
            (None, None) => (base.footprint.clone(), base.robot_radius),
            (footprint, radius) => (footprint.clone(), radius),
        };
        Base { footprint, robot_radius, frame: self.base_frame.clone().or(base.frame.clone()) }
    }
}
