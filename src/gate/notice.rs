//! What the gate has to say besides decisions, throttled so that no fault floods the log.

use std::fmt::{self, Write};

use crate::Time;

/// How often one fault on one topic is announced, and how long it stays current.
const PERIOD: Time = Time::from_nanos(5_000_000_000);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg(any(feature = "ros", test))]
pub(crate) enum Level {
    Info,
    Warn,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    NoFallback,
    Waiting,
    NoClock,
    ClockPaused,
    ClockJump,
    MissedDeadline,
    Malformed,
    UnknownVariable,
    NoReading,
    NoTransform,
    OdometryJump,
    StaleReading,
    FutureStamp,
    ForeignStamp,
    Reordered,
    BrokenAssumption,
    NonFiniteCommand,
    StaleCommand,
    UnwritableOutput,
}

impl Fault {
    #[cfg(any(feature = "ros", test))]
    pub(crate) fn name(self) -> &'static str {
        self.describe().0
    }

    #[cfg(any(feature = "ros", test))]
    fn describe(self) -> (&'static str, Level) {
        match self {
            Fault::NoFallback => ("no_fallback", Level::Warn),
            Fault::Waiting => ("waiting", Level::Warn),
            Fault::NoClock => ("no_clock", Level::Warn),
            Fault::ClockPaused => ("clock_paused", Level::Info),
            Fault::ClockJump => ("clock_jump", Level::Warn),
            Fault::MissedDeadline => ("missed_deadline", Level::Warn),
            Fault::Malformed => ("malformed_message", Level::Error),
            Fault::UnknownVariable => ("unknown_variable", Level::Warn),
            Fault::NoReading => ("no_reading", Level::Warn),
            Fault::NoTransform => ("no_transform", Level::Error),
            Fault::OdometryJump => ("odometry_jump", Level::Warn),
            Fault::StaleReading => ("stale_reading", Level::Warn),
            Fault::FutureStamp => ("future_stamp", Level::Warn),
            Fault::ForeignStamp => ("foreign_stamp", Level::Error),
            Fault::Reordered => ("reordered", Level::Warn),
            Fault::BrokenAssumption => ("broken_assumption", Level::Warn),
            Fault::NonFiniteCommand => ("non_finite_command", Level::Warn),
            Fault::StaleCommand => ("stale_command", Level::Warn),
            Fault::UnwritableOutput => ("unwritable_output", Level::Error),
        }
    }

    /// Whether it is a condition that lasts until it is cleared, rather than an event.
    fn stands(self) -> bool {
        matches!(self, Fault::NoFallback | Fault::Waiting | Fault::NoClock | Fault::ClockPaused)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Notice {
    #[cfg(any(feature = "ros", test))]
    pub level: Level,
    pub fault: Fault,
    pub topic: Option<String>,
    /// About the occurrence that was last announced.
    pub text: String,
    /// Occurrences so far.
    pub count: u64,
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(topic) = &self.topic {
            write!(f, "{topic}: ")?;
        }
        f.write_str(&self.text)?;
        if self.count > 1 && !self.fault.stands() {
            write!(f, " ({} times so far)", self.count)?;
        }
        Ok(())
    }
}

struct Entry {
    topic: Option<usize>,
    notice: Notice,
    seen: Time,
    announced: Option<Time>,
    is_due: bool,
}

/// One entry for each fault and topic, so its size is bounded.
pub(super) struct Notices {
    topics: Vec<String>,
    entries: Vec<Entry>,
    /// The steady time of the call under way.
    pub steady: Time,
}

impl Notices {
    pub(super) fn new(topics: Vec<String>) -> Notices {
        Notices { topics, entries: Vec::new(), steady: Time::ZERO }
    }

    pub(super) fn clear(&mut self, fault: Fault) {
        self.entries.retain(|entry| entry.notice.fault != fault);
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Notice> {
        self.entries.iter().map(|entry| &entry.notice)
    }

    #[cfg(any(feature = "ros", test))]
    pub(super) fn current(&self, steady: Time) -> impl Iterator<Item = &Notice> {
        let current = move |e: &&Entry| e.notice.fault.stands() || steady - e.seen < PERIOD;
        self.entries.iter().filter(current).map(|entry| &entry.notice)
    }

    /// Hands over what has been raised since the last time, and is not throttled.
    pub(super) fn announce(&mut self, mut out: impl FnMut(&Notice)) {
        for entry in self.entries.iter_mut().filter(|entry| entry.is_due) {
            entry.is_due = false;
            out(&entry.notice);
        }
    }

    /// Counts an occurrence. `text` is formatted only if it is to be announced.
    pub(super) fn raise(&mut self, fault: Fault, topic: Option<usize>, text: fmt::Arguments<'_>) {
        let Notices { topics, entries, .. } = self;
        let found = entries.iter().position(|e| e.notice.fault == fault && e.topic == topic);
        let at = found.unwrap_or_else(|| {
            let name = topic.and_then(|t| topics.get(t)).cloned();
            let notice = Notice {
                #[cfg(any(feature = "ros", test))]
                level: fault.describe().1,
                fault,
                topic: name,
                text: String::new(),
                count: 0,
            };
            entries.push(Entry {
                topic,
                notice,
                seen: self.steady,
                announced: None,
                is_due: false,
            });
            entries.len() - 1
        });
        let entry = &mut entries[at];
        entry.notice.count += 1;
        entry.seen = self.steady;
        if entry.announced.is_none_or(|announced| self.steady - announced >= PERIOD) {
            entry.announced = Some(self.steady);
            entry.notice.text.clear();
            let _ = entry.notice.text.write_fmt(text);
            entry.is_due = true;
        }
    }
}
