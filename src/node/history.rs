//! Which decisions are worth a line in the log, and which one the markers show.
//!
//! Lines are rationed, but the last one soon says what the gate is doing, and no intervention goes
//! uncounted.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use r2r::hybrid_enforcer::msg::Decision;

/// How long an intervention stays on show, and the least time between two lines of one sort.
const RECENT: Duration = Duration::from_secs(1);
/// How often interventions of one sort that go on are told of again.
const REMINDER: Duration = Duration::from_secs(5);

/// A kind of decision, and the location that it led to.
type Sort = (String, String);

#[derive(Default)]
pub(super) struct History {
    /// The sort of the last line, and its time.
    shown: Option<(Sort, Instant)>,
    logged: HashMap<Sort, Instant>,
    /// The latest decision, unless it has had its line.
    pending: Option<Decision>,
    /// Decisions since the last line, by kind.
    untold: BTreeMap<String, u64>,
    intervention: Option<(Instant, String)>,
}

fn steps_in(kind: &str) -> bool {
    !matches!(kind, "forwarded" | "stutter" | "jump")
}

fn sort(decision: &Decision) -> Sort {
    (decision.kind.clone(), decision.to_location.clone())
}

impl History {
    pub(super) fn record(&mut self, decision: Decision, now: Instant) {
        tracing::debug!("{}", describe(&decision));
        if steps_in(&decision.kind) {
            self.intervention = Some((now, format!("{} {}", decision.kind, decision.action)));
        }
        // The stutters between commands are no news.
        if decision.kind != "stutter" || decision.reason.starts_with("idle") {
            *self.untold.entry(decision.kind.clone()).or_default() += 1;
            self.pending = Some(decision);
            self.catch_up(now);
        }
    }

    /// Logs the line that is due, if one is. Call it now and then.
    pub(super) fn catch_up(&mut self, now: Instant) {
        match self.line(now) {
            Some((kind, line)) if kind == "violation" => tracing::error!("{line}"),
            Some((kind, line)) if kind == "fallback" => tracing::warn!("{line}"),
            Some((_, line)) => tracing::info!("{line}"),
            None => {}
        }
    }

    fn line(&mut self, now: Instant) -> Option<(String, String)> {
        let sort = sort(self.pending.as_ref()?);
        let has_stepped_in = |other: &String| steps_in(other) && *other != sort.0;
        let is_due = match &self.shown {
            Some((shown, when)) if *shown == sort && self.untold.keys().any(has_stepped_in) => {
                now - *when >= RECENT
            }
            Some((shown, when)) if *shown == sort => steps_in(&sort.0) && now - *when >= REMINDER,
            _ => self.logged.get(&sort).is_none_or(|&last| now - last >= RECENT),
        };
        let decision = self.pending.take_if(|_| is_due)?;
        let mut untold = std::mem::take(&mut self.untold);
        untold.retain(|kind, _| kind != "stutter");
        let counts: Vec<_> = untold.iter().map(|(kind, n)| format!("{n} {kind}")).collect();
        let mut line = describe(&decision);
        if untold.iter().any(|(kind, &n)| steps_in(kind) && n > u64::from(*kind == sort.0)) {
            line += &format!(" (since the last line: {})", counts.join(", "));
        }
        self.logged.insert(sort.clone(), now);
        self.shown = Some((sort, now));
        Some((decision.kind, line))
    }

    pub(super) fn intervention(&self, now: Instant) -> Option<&str> {
        let (when, text) = self.intervention.as_ref()?;
        (now - *when < RECENT).then_some(text)
    }
}

fn describe(decision: &Decision) -> String {
    let Decision { t, kind, action, input_action, to_location, reason, .. } = decision;
    let what = match &kind[..] {
        "stutter" => kind.clone(),
        "suppressed" => format!("{kind} {}", input_action.escape_debug()),
        _ => format!("{kind} {}", action.escape_debug()),
    };
    let colon = if reason.is_empty() { "" } else { ": " };
    format!("t={t:.3} {what} in {to_location}{colon}{reason}")
}
