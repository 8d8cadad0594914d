//! Finding and reading a spec or a scenario, by its path or its shipped name.

use std::path::Path;

use anyhow::{Result, bail};

use crate::{Spec, spec, text, yaml};

/// Reads the spec at `path`, or the shipped one of that name. A later constant wins.
pub(crate) fn spec(path: &Path, constants: &[(String, f64)]) -> Result<Spec> {
    let is_xml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml"));
    let source = match shipped(path, "spec", &spec::SHIPPED)? {
        Some(source) => source.to_owned(),
        None if is_xml => crate::spaceex::to_yaml(path)?,
        None => text::read(path)?,
    };
    let is_last = |i: usize, name: &str| constants[i + 1..].iter().all(|(later, _)| later != name);
    let constants = constants.iter().enumerate().filter(|(i, (name, _))| is_last(*i, name));
    let constants: Vec<_> = constants.map(|(_, constant)| constant.clone()).collect();
    Ok(Spec::parse_with(&path.display().to_string(), &source, &constants)?)
}

/// The built-in text that `path` names, unless a file of that name is there. If there is
/// neither, the error lists the built-in names.
pub(crate) fn shipped(
    path: &Path,
    what: &str,
    all: &[(&str, &'static str)],
) -> Result<Option<&'static str>> {
    let is_there = path.try_exists().unwrap_or(true);
    match all.iter().find(|(name, _)| path == Path::new(name)) {
        Some((_, source)) if !is_there || path.is_dir() => Ok(Some(source)),
        _ if is_there => Ok(None),
        _ => {
            let names: Vec<_> = all.iter().map(|(name, _)| *name).collect();
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let (hint, names) = (yaml::suggest(&stem, &names), names.join(", "));
            bail!(
                "there is no file or shipped {what} `{}`{hint}\nThe shipped {what}s are {names}.",
                path.display()
            )
        }
    }
}
