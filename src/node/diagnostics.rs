//! The node's entry on /diagnostics.

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};
use r2r::hybrid_enforcer::msg::Status;

use crate::gate::{Level, Notice};

/// A fault that is present now.
#[derive(Clone, PartialEq)]
pub(super) struct Finding {
    pub level: Level,
    pub fault: &'static str,
    pub text: String,
}

impl Finding {
    pub(super) fn new(level: Level, fault: &'static str, text: String) -> Finding {
        // A name from a message may hold a NUL, which a ROS string cannot.
        Finding { level, fault, text: text.replace('\0', "\\0") }
    }

    pub(super) fn log(&self) {
        match self.level {
            Level::Info => tracing::info!("{}", self.text),
            Level::Warn => tracing::warn!("{}", self.text),
            Level::Error => tracing::error!("{}", self.text),
        }
    }
}

impl From<&Notice> for Finding {
    fn from(notice: &Notice) -> Finding {
        Finding::new(notice.level, notice.fault.name(), notice.to_string())
    }
}

fn severity(level: Level) -> u8 {
    match level {
        Level::Info => DiagnosticStatus::OK as u8,
        Level::Warn => DiagnosticStatus::WARN as u8,
        Level::Error => DiagnosticStatus::ERROR as u8,
    }
}

/// The worst of the mode and the findings gives the level; the message names all that is wrong.
pub(super) fn summarize(node: &str, status: &Status, findings: &[&Finding]) -> DiagnosticStatus {
    let (level, mode) = match status.mode.as_str() {
        "enforcing" => (Level::Info, "enforcing"),
        "idle" => (Level::Info, "idle"),
        "waiting" => (Level::Warn, "waiting for its first inputs"),
        "unconfigured" => (Level::Warn, "unconfigured, so nothing passes"),
        "inactive" => (Level::Warn, "inactive, so nothing passes"),
        "finalized" => (Level::Warn, "shut down, so nothing passes"),
        "sink" => (Level::Error, "latched after a violation; call ~/reset"),
        _ => (Level::Error, "in fallback"),
    };
    let shadow = status.shadow.then_some("shadow mode, commands pass unchecked");
    let faults = findings.iter().filter(|finding| finding.level != Level::Info);
    let parts = shadow.into_iter().chain([mode]).chain(faults.map(|fault| fault.text.as_str()));

    let mut values = vec![
        pair("mode", &status.mode),
        pair("location", &status.location),
        pair("margin", status.margin),
        pair("time_to_boundary", status.time_to_boundary),
        pair("broken_assumptions", status.broken_assumptions),
        pair("missed_deadlines", status.missed_deadlines),
    ];
    values.extend(status.kinds.iter().zip(&status.counts).map(|(kind, count)| pair(kind, count)));
    values.extend(findings.iter().map(|finding| pair(finding.fault, &finding.text)));
    DiagnosticStatus {
        level: findings.iter().map(|f| severity(f.level)).fold(severity(level), u8::max),
        name: format!("{}: enforcement", node.trim_start_matches('/')),
        message: parts.collect::<Vec<_>>().join("; "),
        hardware_id: node.to_owned(),
        values,
    }
}

fn pair(key: &str, value: impl ToString) -> KeyValue {
    KeyValue { key: key.to_owned(), value: value.to_string() }
}
