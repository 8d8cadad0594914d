//! SpaceEx models to specs. What a spec cannot express is refused, with its line.

mod config;
mod inputs;
mod limits;
mod names;
mod network;
mod parse;
mod place;
mod product;
mod start;
mod term;
mod write;
mod xml;

use std::path::{Path, PathBuf};

use crate::{Spec, text};
use config::{Config, Setting};
use place::{Place, Result};

/// What the user adds to the files, or gives in place of the `.cfg`'s entries.
#[derive(Debug, Default)]
pub(crate) struct Options {
    /// By default, the `.cfg` of the same name, if there is one.
    pub config: Option<PathBuf>,
    pub system: Option<String>,
    pub initially: Option<String>,
    pub forbidden: Option<String>,
    pub constants: Vec<(String, f64)>,
    /// In seconds. The default is 1.
    pub tick: Option<f64>,
}

#[cfg(feature = "cli")]
pub(crate) struct Import {
    /// A spec that loads.
    pub yaml: String,
    /// The choices made where the model leaves several. The spec repeats them as comments.
    pub notes: Vec<String>,
    /// The `.cfg` that was read.
    pub config: Option<PathBuf>,
}

/// The spec for a model and the `.cfg` beside it.
pub(crate) fn to_yaml(path: &Path) -> Result<String> {
    read(path, &Options::default()).map(|(yaml, ..)| yaml)
}

#[cfg(feature = "cli")]
pub(crate) fn import(path: &Path, options: &Options) -> Result<Import> {
    read(path, options).map(|(yaml, notes, config)| Import { yaml, notes, config })
}

fn read(path: &Path, options: &Options) -> Result<(String, Vec<String>, Option<PathBuf>)> {
    let model = text::read(path)?;
    let beside = ["cfg", "CFG"].map(|extension| path.with_extension(extension));
    let config_path = options.config.clone().or(beside.into_iter().find(|path| path.exists()));
    let config = match &config_path {
        Some(path) => Config::parse(&path.display().to_string(), &text::read(path)?)?,
        None => Config::default(),
    };
    let (yaml, notes) = translate(&path.display().to_string(), &model, config, options)?;
    Ok((yaml, notes, config_path))
}

fn translate(
    file: &str,
    model: &str,
    mut config: Config,
    options: &Options,
) -> Result<(String, Vec<String>)> {
    for (setting, given, option) in [
        (&mut config.system, &options.system, "--system"),
        (&mut config.initially, &options.initially, "--initially"),
        (&mut config.forbidden, &options.forbidden, "--forbidden"),
    ] {
        if let Some(text) = given {
            *setting = Some(Setting { text: text.clone(), place: Place::of(option) });
        }
    }
    let file = Place::of(file);
    let components = xml::parse(&file, model)?;
    let mut system = network::instantiate(&file, &components, config.system.as_ref())?;
    let forbidden = config.forbidden.as_ref().map(|text| system.setting(text)).transpose()?;
    let start = start::settle(&mut system, config.initially.as_ref(), &options.constants)?;
    let mut automaton = product::compose(&system, &start)?;
    automaton.forbidden = forbidden.unwrap_or_default();
    inputs::resolve(&mut system, &mut automaton)?;
    let draft = write::spec(&mut system, &automaton, options.tick.unwrap_or(1.0))?;
    check_loads(&file, &draft)?;
    Ok((draft.yaml, system.notes))
}

/// Blames the part of the model from which a line that the loader refuses was written.
fn check_loads(file: &Place, draft: &write::Draft) -> Result<()> {
    let Err(error) = Spec::parse("", &draft.yaml) else { return Ok(()) };
    let error = error.to_string();
    let (position, message) =
        error.lines().next().and_then(|l| l.split_once(": ")).unwrap_or_default();
    let line = position.split(':').nth(1).and_then(|line| line.parse::<usize>().ok());
    let place = line.and_then(|line| draft.origins.get(line.checked_sub(1)?)).unwrap_or(file);
    place.refuse(format!("a spec cannot express this: {message}"))
}
