//! Where definitions come from: a bag, folders and the ament index, or the built-in ones.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::Layout;
use crate::text;

const MAX_NESTING: usize = 32;
/// Bytes in one `.msg` file, or in a type with all that it depends on as a bag embeds them.
const MAX_DEFINITION: usize = 1 << 20;
const COMMON: &str = include_str!("common.ros2msg");
const OWN: [(&str, &str); 3] = [
    ("hybrid_enforcer/msg/Command", include_str!("../../msg/Command.msg")),
    ("hybrid_enforcer/msg/Decision", include_str!("../../msg/Decision.msg")),
    ("hybrid_enforcer/msg/State", include_str!("../../msg/State.msg")),
];

/// `package/msg/Type` from that or from `package/Type`. `None` for anything else.
pub(crate) fn full_name(name: &str) -> Option<String> {
    let word = |s: &str| !s.is_empty() && s.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let (package, rest) = name.split_once('/')?;
    let rest = rest.strip_prefix("msg/").unwrap_or(rest);
    (word(package) && word(rest)).then(|| format!("{package}/msg/{rest}"))
}

/// Finds definitions: first those added as text, then in folders, then the built-in ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Library {
    added: BTreeMap<String, String>,
    folders: Vec<PathBuf>,
}

impl Library {
    /// A library that searches the sourced ROS 2, if there is one.
    pub(crate) fn from_env() -> Library {
        let prefixes = std::env::var_os("AMENT_PREFIX_PATH").unwrap_or_default();
        let folders = std::env::split_paths(&prefixes).filter(|p| p.is_absolute()).collect();
        Library { added: BTreeMap::new(), folders }
    }

    pub(crate) fn layout(&self, name: &str) -> Result<Arc<Layout>, String> {
        self.resolve(name, 0, &sections("", COMMON), &mut BTreeMap::new())
    }

    fn resolve(
        &self,
        name: &str,
        depth: usize,
        common: &BTreeMap<String, String>,
        done: &mut BTreeMap<String, Arc<Layout>>,
    ) -> Result<Arc<Layout>, String> {
        let name = full_name(name)
            .ok_or_else(|| format!("`{name}` is not a message type; write `package/msg/Type`"))?;
        if depth + done.get(&name).map_or(1, |layout| layout.depth) > MAX_NESTING {
            return Err(format!("{name} holds itself, or nests deeper than {MAX_NESTING} types"));
        }
        if let Some(layout) = done.get(&name) {
            return Ok(layout.clone());
        }
        let text = self.text(&name, common)?;
        if text.len() > MAX_DEFINITION {
            return Err(format!("the definition of {name} is over {} MiB", MAX_DEFINITION >> 20));
        }
        let mut inner = |inner: &str| self.resolve(inner, depth + 1, common, done);
        let layout = Arc::new(Layout::parse(&name, &text, &mut inner)?);
        done.insert(name, layout.clone());
        Ok(layout)
    }

    fn text(&self, name: &str, common: &BTreeMap<String, String>) -> Result<String, String> {
        if let Some(text) = self.added.get(name) {
            return Ok(text.clone());
        }
        let file = format!("{name}.msg");
        for folder in &self.folders {
            let roots = ["share", ".", "..", "../.."].map(|root| folder.join(root).join(&file));
            if let Some(path) = roots.iter().find(|path| path.is_file()) {
                return text::read(path).map_err(|error| error.to_string());
            }
        }
        let own = OWN.iter().find(|(own, _)| *own == name).map(|(_, text)| text.to_string());
        own.or_else(|| common.get(name).cloned()).ok_or_else(|| {
            let known = common.keys().chain(self.added.keys()).map(String::as_str);
            format!(
                "no definition of {name} was found (source the workspace that has it, or give \
                 `replay` its folder with --msg-path){}",
                crate::yaml::suggest(name, known)
            )
        })
    }
}

/// For recordings.
#[cfg(any(feature = "cli", test))]
impl Library {
    /// Searches `folders` before the others: install prefixes, folders of packages, or packages.
    pub(crate) fn prefer_folders(&mut self, folders: &[PathBuf]) {
        self.folders.splice(..0, folders.iter().cloned());
    }

    /// Adds a type and those it depends on, from the form in which bags embed them.
    pub(crate) fn add_schema(&mut self, name: &str, schema: &str) {
        if schema.len() > MAX_DEFINITION {
            // Kept in one piece, to be refused if the type is ever needed.
            self.added.extend(full_name(name).map(|name| (name, schema.to_owned())));
        } else {
            self.added.extend(sections(name, schema));
        }
    }

    /// Falls back on an earlier release's definition of `name` if only that one fits `sample`.
    #[cfg(feature = "cli")]
    pub(crate) fn fit(&mut self, name: &str, sample: &[u8]) {
        // The one common type whose fields changed: Range gained `variance` after Humble.
        const RANGE: &str = "sensor_msgs/msg/Range";
        if name != RANGE || self.layout(name).is_ok_and(|layout| layout.fits(sample)) {
            return;
        }
        let Some(current) = sections("", COMMON).remove(RANGE) else { return };
        for text in [current.replace("float32 variance\n", ""), current] {
            let mut other = self.clone();
            other.added.insert(RANGE.to_owned(), text);
            if other.layout(name).is_ok_and(|layout| layout.fits(sample)) {
                *self = other;
            }
        }
    }
}

/// Splits concatenated definitions. The first has no `MSG:` line and is called `first`.
fn sections(first: &str, schema: &str) -> BTreeMap<String, String> {
    let mut sections = vec![(full_name(first), String::new())];
    for line in schema.lines().filter(|line| !line.starts_with("===")) {
        if let Some(name) = line.strip_prefix("MSG:") {
            sections.push((full_name(name.trim()), String::new()));
        } else if let Some((_, text)) = sections.last_mut() {
            text.extend([line, "\n"]);
        }
    }
    sections.into_iter().filter_map(|(name, text)| Some((name?, text))).collect()
}
