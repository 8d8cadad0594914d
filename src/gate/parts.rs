//! What a gate is made of, and what can be asked of it between calls.

use super::binding::{Binding, Error};
use super::clock::Clock;
use super::controller::Controller;
use super::intake::{Intake, Sample};
#[cfg(any(feature = "ros", test))]
use super::interface::{Now, Status};
use super::interface::{Options, Topic};
use super::notice::Notice;
use super::outlet::Outlet;
use super::rate::Changes;
use super::sensor::Sensor;
use super::sight::Sight;
use super::wiring;
use crate::enforcer::{Enforcer, Reading};
use crate::wire::Library;
use crate::{Spec, Time};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// The enforcer's time has not started, and the gate itself sends the fallback.
    Idle {
        /// The steady time at which it next does.
        tick: Time,
        /// The time of the gate's clock up to which the model has run.
        since: Option<Time>,
    },
    /// The enforcer's time started at this time of the gate's clock.
    Running {
        origin: Time,
    },
    Stopped,
}

impl Phase {
    pub(super) const FIRST: Phase = Phase::Idle { tick: Time::ZERO, since: None };
}

pub(crate) struct Gate {
    pub(super) spec: Spec,
    binding: Binding,
    pub(super) options: Options,
    pub(super) inputs: Vec<Topic>,
    pub(super) output: Topic,
    pub(super) phase: Phase,
    pub(super) clock: Clock,
    /// Whether any message has come yet.
    pub(super) has_heard: bool,
    /// One for each state topic. None for the default binding.
    pub(super) sensors: Vec<Sensor>,
    /// For a spec with a `space`.
    pub(super) sight: Option<Sight>,
    /// The steady time at which the readings that wait for their fellows go on without them.
    pub(super) waiting_until: Option<Time>,
    pub(super) intake: Intake,
    pub(super) controller: Controller,
    pub(super) enforcer: Enforcer,
    pub(super) outlet: Outlet,
    // Buffers that every message reuses.
    pub(super) samples: Vec<Sample>,
    pub(super) readings: Vec<Reading>,
}

impl Gate {
    pub(crate) fn new(
        spec: &Spec,
        binding: &Binding,
        library: &Library,
        options: Options,
    ) -> Result<Gate, Error> {
        let wiring = wiring::load(spec, binding, library)?;
        let intake = Intake::new(spec, wiring.feeds);
        let operands = wiring.sensors.iter().flat_map(Sensor::operands);
        let changes = Changes::new(spec.automaton(), operands);
        let mut outlet = Outlet::new(spec, options, &wiring.inputs, wiring.actuator, changes);
        outlet.rest = wiring.rest.filter(|_| !options.never_idle);
        Ok(Gate {
            spec: spec.clone(),
            binding: binding.clone(),
            options,
            outlet,
            inputs: wiring.inputs,
            output: wiring.output,
            phase: Phase::FIRST,
            clock: Clock::new(options.sim_time),
            has_heard: false,
            sensors: wiring.sensors,
            sight: wiring.sight,
            waiting_until: None,
            enforcer: intake.enforcer(),
            intake,
            controller: wiring.controller,
            samples: Vec::new(),
            readings: Vec::new(),
        })
    }

    /// All that it was made from, but for the definitions, which are in its topics.
    pub(crate) fn setup(&self) -> (&Spec, &Binding, Options) {
        (&self.spec, &self.binding, self.options)
    }

    /// The state topics, those of `space`, then the command topic.
    pub(crate) fn inputs(&self) -> &[Topic] {
        &self.inputs
    }

    pub(crate) fn output(&self) -> &Topic {
        &self.output
    }

    /// The steady time at which to call [`Gate::handle`] with [`Input::Wake`](super::Input::Wake).
    pub(crate) fn deadline(&self) -> Option<Time> {
        let own = match self.phase {
            Phase::Idle { tick, .. } => Some(tick),
            Phase::Running { .. } if self.options.sim_time => self.clock.pause_deadline(),
            Phase::Running { origin } => Some(origin + self.enforcer.deadline()),
            Phase::Stopped => return None,
        };
        own.into_iter().chain(self.waiting_until).min()
    }

    /// The fallback's bytes, made without the enforcer, so that they can be had after a panic and
    /// before any command. `None` in shadow mode, or if the spec has no fallback.
    #[cfg(any(feature = "ros", test))]
    pub(crate) fn last_resort(&mut self, stamp: Time) -> Option<&[u8]> {
        if self.options.shadow { None } else { self.outlet.actuator.last_resort(stamp, false) }
    }

    #[cfg(any(feature = "ros", test))]
    pub(crate) fn status(&mut self) -> Status<'_> {
        use super::rest::Activity;
        use crate::Mode;

        /// How far ahead to look for a boundary.
        const HORIZON: Time = Time::from_nanos(10_000_000_000);
        let waits = matches!(self.phase, Phase::Idle { .. });
        let time_to_boundary = if waits { None } else { self.enforcer.time_to_boundary(HORIZON) };
        Status {
            idle: self.outlet.activity() != Activity::Busy,
            mode: if waits { Mode::Waiting } else { self.enforcer.mode() },
            margin: if waits { f64::NAN } else { self.enforcer.margin() },
            time_to_boundary,
            location: self.enforcer.location(),
            counts: &self.outlet.tally.counts,
            broken_assumptions: self.outlet.tally.broken_assumptions,
            missed_deadlines: self.outlet.tally.missed_deadlines,
            shadow: self.options.shadow,
        }
    }

    /// What is around a mobile base, once it has had a scan.
    pub(crate) fn picture(&mut self) -> Option<crate::space::Picture> {
        self.enforcer.surroundings().space.as_mut()?.picture()
    }

    /// Odometry's child frame, which a picture is in. It is empty if odometry names none.
    #[cfg(feature = "ros")]
    pub(crate) fn picture_frame(&self) -> &str {
        self.sight.as_ref().map_or("", |sight| &sight.child_frame)
    }

    /// Every hit of the last scan, if it has not been asked for yet, in the frame of the picture's pose.
    #[cfg(feature = "cli")]
    pub(crate) fn last_returns(&mut self) -> Vec<[f64; 2]> {
        let has_seen = self.sight.as_mut().is_some_and(|sight| std::mem::take(&mut sight.has_seen));
        let space = self.enforcer.surroundings().space.as_ref().filter(|_| has_seen);
        space.map(|space| space.returns().collect()).unwrap_or_default()
    }

    /// Decisions so far, in the order of `Kind::ALL`.
    #[cfg(feature = "cli")]
    pub(crate) fn counts(&self) -> &[u64; crate::Kind::ALL.len()] {
        &self.outlet.tally.counts
    }

    /// Whether the enforcer's time has started, and the gate has not been stopped since.
    pub(crate) fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running { .. })
    }

    /// The conditions that still stand, and the faults of the last five seconds.
    #[cfg(any(feature = "ros", test))]
    pub(crate) fn notices(&self, now: Now) -> impl Iterator<Item = &Notice> {
        self.outlet.notices.current(now.steady)
    }

    /// The conditions that still stand, and every fault so far.
    #[cfg(feature = "cli")]
    pub(crate) fn history(&self) -> impl Iterator<Item = &Notice> {
        self.outlet.notices.all()
    }
}
