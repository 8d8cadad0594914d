//! Which edges are admissible.

use std::sync::Arc;

use super::{Forecast, OVERLAP, Planner};
use crate::Time;
use crate::enforcer::reason::Why;
use crate::reach::{Fault, State, Stop, Taker};
use crate::spec::{Automaton, Edge};

pub(in crate::enforcer) struct Times {
    /// How long the edge must keep the watchdog quiet.
    pub hold: Time,
    /// How far the forecast after the edge must reach.
    pub needed: Time,
    /// The `clear` of a forecast from the state as it is. An edge that changes nothing keeps it.
    pub clear: Time,
    pub by: Taker,
}

impl Planner {
    /// Whether an edge is admissible. If it is, `crossing` belongs to the forecast after it.
    ///
    /// It looks a tick ahead at least, since a state that leaves a border slowly takes a while to get
    /// beyond the tolerance.
    pub fn admit(
        &mut self,
        automaton: &Automaton,
        state: &State,
        index: usize,
        args: &[f64],
        Times { hold, needed, clear, by }: Times,
    ) -> Result<Forecast, Why> {
        self.is_taken(automaton, state, index, args)?;
        let (edge, now) = (&automaton.edges[index], state.time);
        let inside = &automaton.locations[edge.to].inside;
        let needed = needed.max(now + hold.max(automaton.enforcement.tick));
        let forecast = if self.reach.is_restatement(state, edge) {
            if needed <= clear {
                Forecast::clear_until(clear)
            } else {
                self.forecast(automaton, state, needed, true)
            }
        } else {
            self.on_copy(state, |planner, probe| {
                planner.reach.take_for(by, probe, edge, args, None).map_err(Why::Fault)?;
                Ok(planner.forecast_in_place(automaton, probe, needed, true))
            })?
        };
        // Only a crossing right now can mean that the edge leads outside.
        if forecast.first.is_some_and(|(time, _)| time == now)
            && let Some(clause) = self.reach.objection_after(state, edge, args, inside)
        {
            return Err(Why::WouldBreak(Arc::clone(clause)));
        }
        if forecast.until < now + self.least_stay(hold) {
            return Err(match forecast.stop {
                Stop::Crossed(clause) => Why::WouldEnd(clause, forecast.until - now),
                Stop::Fault(fault) => Why::Fault(fault),
                Stop::Arrived | Stop::Tired => Why::Fault(Fault::Stiff),
            });
        }
        if self.path.is_empty() || self.has_future(automaton, state, by, edge, args) {
            Ok(forecast)
        } else {
            Err(Why::Doomed)
        }
    }

    /// How long the state must stay inside after a command: for `hold` once the command has landed,
    /// and until after the watchdog would fire.
    pub fn least_stay(&self, hold: Time) -> Time {
        self.latency + hold.max(self.anticipation + Time::NANO)
    }

    /// The first admissible one of the `eligible` edges, which must have no arguments.
    pub fn first_admissible(
        &mut self,
        automaton: &Automaton,
        state: &State,
        hold: Time,
        eligible: impl Fn(&Edge) -> bool,
    ) -> Option<usize> {
        automaton.locations[state.location].edges.iter().copied().find(|&index| {
            let edge = &automaton.edges[index];
            let times = Times { hold, needed: state.time, clear: Time::ZERO, by: Taker::Other };
            eligible(edge) && self.admit(automaton, state, index, &[], times).is_ok()
        })
    }

    /// How long before its usual time the watchdog must fire for an insertion to work.
    ///
    /// A command in flight widens the box on one side, and where variables feed back on one another
    /// that spreads to the side that is about to cross. So the last moment can be too late.
    pub fn head_start(
        &mut self,
        automaton: &Automaton,
        state: &State,
        forecast: &Forecast,
    ) -> Time {
        let due = self.watchdog(forecast.until);
        if self.headroom == Time::ZERO
            || forecast.first != Some((forecast.until, false))
            || due <= state.time
        {
            return Time::ZERO;
        }
        let [mut then, mut kept] = std::mem::take(&mut self.spares);
        kept.copy_from(&self.crossing);
        let leads = [0, 1, 8, 64, 512].map(|part| {
            Time::from_nanos(self.headroom.as_nanos() / 512 * part).min(due - state.time)
        });
        let lead = leads.into_iter().find(|&lead| {
            then.copy_from(state);
            self.reach.advance(&mut then, due - lead, None) == Stop::Arrived
                && self
                    .first_admissible(automaton, &then, gain(lead), |edge| {
                        is_insertable(automaton, edge)
                    })
                    .is_some()
        });
        self.crossing.copy_from(&kept);
        self.spares = [then, kept];
        lead.unwrap_or(Time::ZERO)
    }
}

/// How long an insertion that is `lead` early must keep the watchdog quiet, to be of any use.
pub(in crate::enforcer) fn gain(lead: Time) -> Time {
    if lead == Time::ZERO { lead } else { lead + OVERLAP }
}

pub(in crate::enforcer) fn is_insertable(automaton: &Automaton, edge: &Edge) -> bool {
    edge.action.is_some_and(|action| automaton.actions[action].insert)
}
