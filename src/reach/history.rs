//! What acted on the plant in the recent past, for readings that are old.

use std::collections::VecDeque;

use super::flight::{Old, Superseded};
use crate::Time;
use crate::expr::Interval;

/// Edges within this many nanoseconds of one another may be remembered as one.
const SLOT: i64 = 10_000_000;
const ENTRIES_PER_VARIABLE: usize = 256;

/// The plant's jump may come this much before or after the model's, since its commands have landed
/// on whole nanoseconds. So a reading that is as close may show either side of it.
pub(crate) const NEAR: Time = Time::from_nanos(1000);

/// What recent edges superseded.
pub(crate) struct History {
    entries: VecDeque<Superseded>,
    /// How many of the newest entries one edge can have made.
    per_edge: usize,
    /// What acted on the plant before this is no longer known.
    pub(super) forgotten: Option<Time>,
}

impl History {
    pub fn new(variables: usize) -> History {
        let entries = VecDeque::with_capacity(ENTRIES_PER_VARIABLE * variables.clamp(1, 16));
        History { entries, per_edge: variables + 1, forgotten: None }
    }

    pub(super) fn record(&mut self, mut entry: Superseded) {
        let recent = self.entries.len().saturating_sub(self.per_edge)..self.entries.len();
        let absorbed = recent.rev().find(|&i| {
            self.entries[i].until <= entry.until && entry.absorb(&self.entries[i], SLOT)
        });
        if let Some(index) = absorbed {
            self.entries.remove(index);
        } else if self.entries.len() == self.entries.capacity() {
            self.forgotten =
                self.forgotten.max(self.entries.pop_front().map(|oldest| oldest.until));
        }
        self.entries.push_back(entry);
    }

    /// What may have acted after `time`. Entries are in the order of their edges, and one may end
    /// up to `latency` or `NEAR` sooner than another that came before it.
    pub(super) fn since(&self, time: Time, latency: Time) -> impl Iterator<Item = Old> {
        let recent =
            self.entries.iter().rev().take_while(move |entry| entry.until + latency + NEAR > time);
        recent.filter(move |entry| entry.until > time).map(|entry| entry.old)
    }

    /// Notes that a variable may have had the value `old` up to `until`.
    pub fn note(&mut self, variable: usize, old: Interval, until: Time) {
        self.record(Superseded::new(until, Old::Value(variable, old)));
    }

    pub fn forget_before(&mut self, time: Time) {
        self.forgotten = self.forgotten.max(Some(time));
    }

    /// Counts time from `origin` on.
    #[cfg(any(feature = "cli", feature = "ros"))]
    pub fn rebase(&mut self, origin: Time) {
        self.entries.iter_mut().for_each(|entry| entry.until = entry.until - origin);
        self.forgotten = self.forgotten.map(|time| time - origin);
    }

    /// Whether no edge has changed anything after `time`.
    pub fn is_quiet(&self, time: Time, latency: Time) -> bool {
        self.since(time, latency).next().is_none()
    }

    /// The values that a variable may have had after `time` in place of its present one.
    pub fn superseded(&self, variable: usize, time: Time, latency: Time) -> Option<Interval> {
        let values = self.since(time, latency).filter_map(|old| match old {
            Old::Value(i, value) if i == variable => Some(value),
            _ => None,
        });
        values.reduce(Interval::hull)
    }
}
