//! What the ROS arguments say to this node: its log, and which of the parameters are its own.

use std::collections::BTreeMap;

use super::settings::{CONSTANTS, is_bound};
use super::value::{Section, Value};

/// Each word, and whether it is among the `--ros-args`.
fn marked(words: &[String]) -> impl Iterator<Item = (&str, bool)> {
    words.iter().scan(false, |in_ros_args, word| {
        let inside = *in_ros_args || word == "--ros-args";
        *in_ros_args = inside && word != "--";
        Some((word.as_str(), inside))
    })
}

/// The words outside `--ros-args`. rcl would take `shadow:=true` there for a remapping.
pub(super) fn stray(words: &[String]) -> impl Iterator<Item = &str> {
    marked(words).filter(|(_, inside)| !inside).map(|(word, _)| word)
}

/// The last level given with `--log-level`, for the whole process or as `enforcer:=LEVEL`.
pub(super) fn log_level(words: &[String]) -> tracing::Level {
    let rules = words.windows(2).rev().filter(|pair| pair[0] == "--log-level").map(|it| &it[1]);
    let ours = rules.map(|rule| rule.split_once("enforcer:=").map_or(&rule[..], |(_, it)| it));
    let mut levels = ours.map(|level| level.to_lowercase().replace("fatal", "error"));
    levels.find_map(|level| level.parse().ok()).unwrap_or(tracing::Level::INFO)
}

pub(super) fn wants_rosout(words: &[String]) -> bool {
    let last = words.iter().rfind(|word| word.ends_with("able-rosout-logs"));
    last.is_none_or(|word| word != "--disable-rosout-logs")
}

/// The parameters of the node with this full name. As in rclcpp, a later section wins. A bound that
/// is given and not used gets a warning.
pub(super) fn parameters(sections: &[Section], node: &str) -> BTreeMap<String, Value> {
    let (ours, others): (Vec<_>, Vec<_>) = sections.iter().partition(|it| names(&it.nodes, node));
    let mut found = BTreeMap::new();
    for Section { nodes, parameters } in ours {
        for (name, value) in parameters {
            if let Some((old, place)) = found.insert(name, (value, nodes))
                && old != value
                && is_bound(name)
            {
                tracing::warn!("`{name}` is {value} from `{nodes}`, and not {old} from `{place}`");
            }
        }
    }
    let is_constant = |name: &String| name.starts_with(CONSTANTS);
    if !found.keys().copied().any(is_constant) {
        let has_constants = |it: &&Section| it.parameters.iter().any(|(name, _)| is_constant(name));
        for Section { nodes, .. } in others.into_iter().filter(has_constants) {
            tracing::warn!("the constants under `{nodes}` are not used: this node is {node}");
        }
    }
    found.into_iter().map(|(name, (value, _))| (name.clone(), value.clone())).collect()
}

/// The bare name counts in any namespace, so that one file can serve several robots.
fn names(section: &str, node: &str) -> bool {
    let [pattern, name] = [section, node]
        .map(|path| path.split('/').filter(|part| !part.is_empty()).collect::<Vec<_>>());
    matches(&pattern, &name) || name.last() == Some(&section)
}

fn matches(pattern: &[&str], name: &[&str]) -> bool {
    match (pattern, name) {
        ([], []) => true,
        (["**", rest @ ..], _) => (0..=name.len()).any(|skip| matches(rest, &name[skip..])),
        ([part, rest @ ..], [first, others @ ..]) => {
            (*part == "*" || part == first) && matches(rest, others)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split_whitespace().map(str::to_owned).collect()
    }

    #[test]
    fn a_section_matches_by_wildcard_full_name_or_bare_name() {
        for path in ["/**", "/**/enforcer", "/*/enforcer", "/car/*", "car/enforcer", "enforcer"] {
            assert!(names(path, "/car/enforcer"), "{path}");
        }
        for path in ["/*", "/enforcer", "/bus/enforcer", "/**/planner", "/car"] {
            assert!(!names(path, "/car/enforcer"), "{path}");
        }
    }

    #[test]
    fn a_word_outside_the_ros_arguments_is_stray() {
        assert_eq!(stray(&words("--ros-args -p a:=1 -- --ros-args -r b:=c --")).next(), None);
        assert_eq!(
            stray(&words("--ros-args -p a:=1 -- shadow:=true")).next(),
            Some("shadow:=true")
        );
    }

    #[test]
    fn the_log_level_of_another_logger_is_not_ours() {
        let line = "--ros-args --log-level WARN --log-level rcl:=debug";
        assert_eq!(log_level(&words(line)), tracing::Level::WARN);
        let line = "--ros-args --log-level warn --log-level car.enforcer:=debug";
        assert_eq!(log_level(&words(line)), tracing::Level::DEBUG);
    }
}
