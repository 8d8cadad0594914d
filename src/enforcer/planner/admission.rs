//! Which edges are admissible.

use std::sync::Arc;

use super::forecast::{Forecast, OVERLAP};
use super::workspace::Planner;
use crate::Time;
use crate::enforcer::reason::Why;
use crate::reach::{Fault, State, Stop, Taker};
use crate::spec::{Automaton, Edge};

/// A command of the controller's, but for its arguments.
pub(in crate::enforcer) struct Request<'a> {
    pub automaton: &'a Automaton,
    pub planner: &'a mut Planner,
    pub state: &'a State,
    pub action: usize,
    /// The `clear` of a forecast from the state as it is.
    pub clear: Time,
}

impl Request<'_> {
    /// The first edge that admits it, with a forecast that is good up to `needed`.
    pub fn admit(&mut self, args: &[f64], needed: Time) -> Result<(usize, Forecast), Why> {
        let Request { automaton, state, action, clear, .. } = *self;
        let mut ranges = automaton.actions[action].args.iter().zip(args);
        if let Some(i) = ranges.position(|(declared, &value)| !declared.range.contains(value)) {
            return Err(Why::OutOfRange(action, i));
        }
        let mut refusal = Why::NoEdge;
        for edge in automaton.edges_of(state.location, Some(action)) {
            let times =
                Times { hold: automaton.enforcement.hold, needed, clear, by: Taker::Controller };
            match self.planner.admit(automaton, state, edge, args, times) {
                Ok(forecast) => return Ok((edge, forecast)),
                // An edge whose guard held says more than one whose guard did not.
                Err(why) if matches!(refusal, Why::NoEdge | Why::Guard(_)) => refusal = why,
                Err(_) => {}
            }
        }
        Err(refusal)
    }
}

struct Times {
    /// How long the edge must keep the watchdog quiet.
    hold: Time,
    /// How far the forecast after the edge must reach.
    needed: Time,
    /// The `clear` of a forecast from the state as it is. An edge that changes nothing keeps it.
    clear: Time,
    by: Taker,
}

impl Planner {
    /// Whether an edge is admissible. If it is, `crossing` belongs to the forecast after it.
    ///
    /// It looks a tick ahead at least, since a state that leaves a border slowly takes a while to get
    /// beyond the tolerance.
    fn admit(
        &mut self,
        automaton: &Automaton,
        state: &State,
        index: usize,
        args: &[f64],
        Times { hold, needed, clear, by }: Times,
    ) -> Result<Forecast, Why> {
        self.is_taken(automaton, state, index, args)?;
        let (edge, now) = (&automaton.edges[index], state.time);
        if automaton
            .space
            .as_ref()
            .is_some_and(|base| !self.stays_clear(base, state, edge, args, hold))
        {
            return Err(Why::NotClear);
        }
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
                Ok(planner.forecast(automaton, probe, needed, true))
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

    /// The edge to insert `lead` before the watchdog's usual time. To be of any use, one that is
    /// early must keep the watchdog quiet for longer than that.
    pub fn first_insertion(
        &mut self,
        automaton: &Automaton,
        state: &State,
        lead: Time,
    ) -> Option<usize> {
        let hold = if lead == Time::ZERO { lead } else { lead + OVERLAP };
        self.first_admissible(automaton, state, hold, |edge| automaton.is_insertable(edge))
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
            return forecast.lead;
        }
        let [mut then, mut kept] = std::mem::take(&mut self.spares);
        kept.copy_from(&self.crossing);
        let leads = [0, 1, 8, 64, 512].map(|part| {
            Time::from_nanos(self.headroom.as_nanos() / 512 * part).min(due - state.time)
        });
        let lead = leads.into_iter().find(|&lead| {
            then.copy_from(state);
            self.reach.advance(&mut then, due - lead, None) == Stop::Arrived
                && self.first_insertion(automaton, &then, lead).is_some()
        });
        self.crossing.copy_from(&kept);
        self.spares = [then, kept];
        lead.unwrap_or(Time::ZERO)
    }
}
