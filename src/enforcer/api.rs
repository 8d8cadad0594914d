//! The enforcer as its callers see it.

use super::belief::Belief;
use super::easing::Easer;
use super::event::{Command, Event, Kind, Mode, Out, Reading, ResetError};
use super::hard_stop::HardStop;
use super::phase::Phase;
use super::planner::{Forecast, Planner};
use super::reason::Why;
use super::rules::{Core, Rules};
use super::schedule;
use super::standing::Standing;
use super::timers::Timers;
use crate::{Spec, Time};

/// Enforces one spec.
///
/// Give it every reading and command with its time, and call [`advance`](Self::advance) when
/// [`deadline`](Self::deadline) comes. Each call hands its events to `out`; whenever a decision has
/// something to [`send`](Decision::send), send it to the actuator. Time starts at zero, and a time
/// before the last one given counts as that one.
///
/// ```
/// use hybrid_enforcer::{Enforcer, Event, Kind, Reading, Spec, Time};
///
/// let spec = Spec::parse("heater.yaml", "
/// version: 1
/// variables: {x: {init: 20}}
/// actions: {heat: {}, cool: {}}
/// initial: Idle
/// locations:
///   Idle:    {flow: {x: -1}, invariant: x >= 18}
///   Heating: {flow: {x: 2},  invariant: x <= 22}
/// edges:
///   - {from: Idle,    action: heat, guard: x <= 19, to: Heating}
///   - {from: Heating, action: cool, to: Idle}
/// enforcement: {tick: 10}
/// ")?;
/// let mut enforcer = Enforcer::new(&spec);
/// let mut log = Vec::new();
/// let mut out = |event: Event| {
///     if let Event::Decision(decision) = event {
///         log.push((decision.t.as_secs(), decision.kind));
///     }
/// };
///
/// enforcer.measure(Time::ZERO, &[Reading::new(0, 20.5)], &mut out);
/// enforcer.command(Time::ZERO, "heat", &[], &mut out);
/// assert_eq!(enforcer.deadline(), Time::from_secs(2.5));
/// enforcer.advance(Time::from_secs(5.0), &mut out);
/// assert_eq!(log, [(0.0, Kind::Suppressed), (2.5, Kind::Delayed), (4.5, Kind::Inserted)]);
/// # Ok::<(), hybrid_enforcer::SpecError>(())
/// ```
pub struct Enforcer {
    pub(super) spec: Spec,
    pub(super) core: Core,
}

impl Enforcer {
    /// An enforcer at time zero, in the spec's initial location.
    pub fn new(spec: &Spec) -> Enforcer {
        let automaton = spec.automaton();
        let most_args = automaton.actions.iter().map(|action| action.args.len()).max().unwrap_or(0);
        let core = Core {
            phase: Phase::Enforcing(None),
            belief: Belief::new(automaton),
            standing: Standing::new(most_args),
            hard_stop: HardStop::new(automaton),
            forecast: Forecast::NONE,
            timers: Timers::new(automaton.enforcement.tick),
            planner: Planner::new(spec),
            args: Vec::with_capacity(most_args),
            easer: Easer::new(automaton),
            eased: Vec::with_capacity(most_args),
        };
        let mut enforcer = Enforcer { spec: spec.clone(), core };
        enforcer.silently(|rules| rules.restart_command_timeout());
        enforcer
    }

    #[inline]
    pub(super) fn rules<'a>(&'a mut self, out: Out<'a>) -> Rules<'a> {
        Rules { automaton: self.spec.automaton(), core: &mut self.core, out }
    }

    /// Makes a change that is no decision, and arms the watchdog.
    pub(super) fn silently<T>(&mut self, change: impl FnOnce(&mut Rules<'_>) -> T) -> T {
        let out = &mut |_: Event<'_>| {};
        let rules = &mut self.rules(out);
        let result = change(rules);
        rules.arm();
        result
    }

    /// Corrects the state with readings that came at `now`, after doing all that was due before.
    ///
    /// NaN is no reading, and neither is one too old to be brought up to date. A value beyond the
    /// variable's range causes the fallback until a valid one comes.
    pub fn measure(&mut self, now: Time, readings: &[Reading], out: &mut dyn FnMut(Event<'_>)) {
        let rules = &mut self.rules(out);
        schedule::catch_up_to_read(rules, now);
        rules.measure(readings);
        rules.arm();
    }

    /// Answers a command that came at `now`, after doing all that was due before.
    ///
    /// A boundary or a tick that is due at `now` itself comes after commands, in [`Self::advance`].
    pub fn command(
        &mut self,
        now: Time,
        action: &str,
        args: &[f64],
        out: &mut dyn FnMut(Event<'_>),
    ) {
        let rules = &mut self.rules(out);
        schedule::catch_up(rules, now);
        rules.command(Command { action, args }, None);
    }

    /// Does all that is due up to and including `now`, each at its own time.
    pub fn advance(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) {
        schedule::advance(&mut self.rules(out), now);
    }

    /// Lets time pass to `now` with nothing sent, as it has if the caller was stalled. What fell
    /// due on the way is due at `now`, once; call [`Self::advance`] next.
    pub fn skip_to(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) {
        schedule::skip_to(&mut self.rules(out), now);
    }

    /// Sends the fallback for a fault that the enforcer cannot see. It ends as any fallback does.
    pub fn fall_back(&mut self, now: Time, reason: &str, out: &mut dyn FnMut(Event<'_>)) {
        let rules = &mut self.rules(out);
        schedule::catch_up(rules, now);
        rules.send_fallback(Kind::Fallback, Why::Outside(reason.into()));
        rules.arm();
    }

    /// Clears a latched violation, if every state that the plant may be in is safe and the readings
    /// are up to date. With none latched it does nothing. It fails if only a restart can end the
    /// fallback.
    pub fn reset(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) -> Result<(), ResetError> {
        let rules = &mut self.rules(out);
        schedule::catch_up(rules, now);
        let result = rules.reset();
        rules.arm();
        result
    }

    /// The next time at which the enforcer acts unprompted. Now and then it only looks further
    /// ahead at that time, and has no event.
    pub fn deadline(&self) -> Time {
        self.core.deadline()
    }

    /// Whether commands can pass.
    pub fn mode(&self) -> Mode {
        match self.core.phase {
            Phase::Enforcing(_) if self.core.belief.is_known() => Mode::Enforcing,
            Phase::Enforcing(_) => Mode::Waiting,
            Phase::Fallback(_) | Phase::Violated(_) => Mode::Fallback,
            Phase::Latched(_) => Mode::Sink,
        }
    }

    /// The name of the location, which is `Sink` while a violation is latched.
    pub fn location(&self) -> &str {
        self.core.location(self.spec.automaton())
    }

    /// The best estimate of each variable at the last event. It is NaN before a first reading.
    pub fn estimate(&self) -> &[f64] {
        &self.core.belief.estimate
    }
}
