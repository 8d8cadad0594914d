//! The planner's settings and scratch space, and the ration of work that its searches share.

use super::conditions::{barriers, obstacles};
use super::surroundings::Surroundings;
use crate::expr::Cond;
use crate::reach::{BUDGET, Reach, State};
use crate::{Spec, Time};

/// Attempts at a step that one edit, or one lookahead, may make in all.
const RATION: usize = 4 * BUDGET;
/// Insertions that `lookahead` may chain.
const SEARCH_DEPTH: usize = 64;
/// Two enclosures of one flow can differ a little. With latency, the watchdog fires this much
/// sooner, so that the enclosure made then still finds time to act.
const RESERVE: Time = Time::from_nanos(300);

pub(in crate::enforcer) struct Planner {
    pub reach: Reach,
    pub surroundings: Surroundings,
    /// How long before a boundary a command has to go out.
    pub(super) latency: Time,
    /// How much sooner again the watchdog fires on a coarse clock.
    pub anticipation: Time,
    /// How much sooner again it may fire if no insertion would work any later.
    pub(super) headroom: Time,
    /// The state at the first crossing of the last forecast that was to be kept.
    pub crossing: State,
    /// Where the last search of a forecast stopped. Boxed, like `probe`, so that lending it is cheap.
    pub(super) end: Option<Box<State>>,
    probe: Option<Box<State>>,
    pub(super) spares: [State; 2],
    pub(super) landings: [State; 2],
    /// Where the guard of a jump begins to hold.
    pub(super) opening: State,
    /// For each edge under `release: asap`, a condition that rules it out.
    pub(super) obstacles: Vec<Cond>,
    /// For each jump, and each edge whose action has others too, the negation of its guard.
    pub(super) barriers: Vec<Option<Cond>>,
    /// The states after each insertion of the search.
    pub(super) path: Vec<State>,
    pub(super) tries: usize,
}

impl Planner {
    pub fn new(spec: &Spec) -> Planner {
        let automaton = spec.automaton();
        let reach = Reach::new(spec);
        let latency = automaton.enforcement.latency;
        let headroom = if reach.is_closed_form() { Time::ZERO } else { latency };
        let depth = if automaton.enforcement.lookahead > Time::ZERO { SEARCH_DEPTH } else { 0 };
        Planner {
            latency: if headroom == Time::ZERO { latency } else { latency + RESERVE },
            headroom,
            reach,
            surroundings: Surroundings::default(),
            anticipation: Time::ZERO,
            crossing: State::initial(automaton),
            end: Some(Box::new(State::initial(automaton))),
            probe: Some(Box::new(State::initial(automaton))),
            spares: [State::initial(automaton), State::initial(automaton)],
            landings: [State::initial(automaton), State::initial(automaton)],
            opening: State::initial(automaton),
            obstacles: obstacles(automaton),
            barriers: barriers(automaton),
            path: (0..2 * depth).map(|_| State::initial(automaton)).collect(),
            tries: 0,
        }
    }

    /// Limits the work of many searches together. Give the result to `end_ration` afterwards.
    pub fn start_ration(&mut self) -> bool {
        let is_outermost = self.reach.fuel > RATION;
        self.reach.fuel = self.reach.fuel.min(RATION);
        is_outermost
    }

    pub fn end_ration(&mut self, is_outermost: bool) {
        if is_outermost {
            self.reach.fuel = usize::MAX;
        }
    }

    /// Runs `job` on a copy of `state`.
    pub fn on_copy<T>(
        &mut self,
        state: &State,
        job: impl FnOnce(&mut Planner, &mut State) -> T,
    ) -> T {
        let mut probe = self.probe.take().unwrap_or_default();
        probe.copy_from(state);
        let result = job(self, &mut probe);
        self.probe = Some(probe);
        result
    }
}
