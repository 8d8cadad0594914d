//! The options that name a spec and set its constants.

use std::path::{Path, PathBuf};

use anyhow::Result;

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
