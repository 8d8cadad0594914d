//! The algorithm, as a pure state machine: callers pass the time, and ask when to call again.

mod belief;
mod boundary;
mod bracket;
mod commands;
mod edit;
mod event;
mod fallback;
mod output;
mod planner;
mod reason;
mod release;
mod schedule;
mod status;
#[cfg(test)]
mod tests;

pub use event::{BrokenAssumption, Command, Decision, Event, Kind, Mode, Reading, ResetError};
pub use reason::Reason;

use crate::expr::Cond;
use crate::spec::{Automaton, SINK};
use crate::{Spec, Time};
use belief::Belief;
use output::Held;
use planner::{Forecast, Planner};
use reason::Why;

type Out<'a> = &'a mut dyn FnMut(Event<'_>);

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
    spec: Spec,
    core: Core,
}

/// All that changes. It is apart from the spec so that its methods can borrow both.
struct Core {
    belief: Belief,
    planner: Planner,
    forecast: Forecast,
    /// How much sooner than the forecast asks the watchdog fires.
    head_start: Time,
    /// Why the fallback is going out.
    cause: Option<Why>,
    is_violated: bool,
    is_latched: bool,
    /// Whether the model has taken the fallback's edge, and no jump has undone that.
    is_fallback_followed: bool,
    /// Whether the actuator has had the fallback, and the model could not follow.
    owes_fallback: bool,
    /// The last output that was no stutter.
    standing: Held,
    standing_edge: Option<usize>,
    /// The edges that the plant may take for it.
    edges: Vec<usize>,
    /// The suppressed command that may still go out.
    waiting: Held,
    edited: Vec<f64>,
    last_command: Time,
    next_tick: Time,
    /// The tick that a command has made needless.
    quiet_tick: Option<Time>,
    /// When to look again in fallback, and how far on after that if the state is still on a border.
    recheck: (Time, Time),
    /// When to try the waiting command under `release: asap`, and when it was last tried.
    release: (Time, Time),
    /// For each edge under `release: asap`, a condition that rules it out.
    obstacles: Vec<Cond>,
}

impl Enforcer {
    /// An enforcer at time zero, in the spec's initial location.
    pub fn new(spec: &Spec) -> Enforcer {
        let automaton = spec.automaton();
        let most_args = automaton.actions.iter().map(|action| action.args.len()).max().unwrap_or(0);
        let planner = Planner::new(spec);
        let mut core = Core {
            belief: Belief::new(automaton),
            planner,
            forecast: Forecast::NONE,
            head_start: Time::ZERO,
            cause: None,
            is_violated: false,
            is_latched: false,
            is_fallback_followed: false,
            standing_edge: None,
            edges: Vec::with_capacity(1),
            owes_fallback: false,
            standing: Held::new(most_args),
            waiting: Held::new(most_args),
            edited: Vec::with_capacity(2 * most_args),
            last_command: Time::ZERO,
            next_tick: Time::ZERO,
            quiet_tick: None,
            recheck: (Time::NEVER, Time::NANO),
            release: (Time::NEVER, Time::ZERO),
            obstacles: release::obstacles(automaton),
        };
        core.arm(automaton);
        Enforcer { spec: spec.clone(), core }
    }

    /// Corrects the state with readings that came at `now`, after doing all that was due before.
    ///
    /// NaN is no reading, and neither is one too old to be brought up to date. A value beyond the
    /// variable's range causes the fallback until a valid one comes.
    pub fn measure(&mut self, now: Time, readings: &[Reading], out: &mut dyn FnMut(Event<'_>)) {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        core.catch_up_short_of_a_crossing(automaton, now, out);
        core.belief.correct(automaton, &mut core.planner.reach, readings, out);
        if core.belief.try_start(automaton, &mut core.planner.reach).is_err() {
            core.belief.lose(automaton, &mut core.planner.reach, core.belief.state.time);
            core.fall_back(automaton, Why::Unfollowed, out);
        }
        core.take_stock(automaton, out);
        if let Some(why @ Why::BeyondRange(_)) = core.belief.fault() {
            core.fall_back(automaton, why, out);
        }
        core.recover(automaton);
        core.arm(automaton);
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
        self.core.command(self.spec.automaton(), now, Command { action, args }, None, out);
    }

    /// Does all that is due up to and including `now`, each at its own time.
    pub fn advance(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) {
        self.core.advance(self.spec.automaton(), now, out);
    }

    /// Lets time pass to `now` with nothing sent, as it has if the caller was stalled. What fell
    /// due on the way is due at `now`, once; call [`Self::advance`] next.
    pub fn skip_to(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) {
        self.core.skip_to(self.spec.automaton(), now, out);
    }

    /// Sends the fallback for a fault that the enforcer cannot see. It ends as any fallback does.
    pub fn fall_back(&mut self, now: Time, reason: &str, out: &mut dyn FnMut(Event<'_>)) {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        core.catch_up(automaton, now, out);
        core.send_fallback(automaton, Kind::Fallback, Why::Outside(reason.into()), out);
        core.arm(automaton);
    }

    /// Clears a latched violation, if every state that the plant may be in is safe and the readings
    /// are up to date. With none latched it does nothing.
    pub fn reset(&mut self, now: Time, out: &mut dyn FnMut(Event<'_>)) -> Result<(), ResetError> {
        let (automaton, core) = (self.spec.automaton(), &mut self.core);
        core.catch_up(automaton, now, out);
        let result = core.unlatch(automaton, out);
        core.arm(automaton);
        result
    }

    /// The next time at which the enforcer acts unprompted. Now and then it only looks further
    /// ahead at that time, and has no event.
    pub fn deadline(&self) -> Time {
        self.core.deadline(self.spec.automaton())
    }

    /// Whether commands can pass.
    pub fn mode(&self) -> Mode {
        self.core.mode()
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

impl Core {
    fn now(&self) -> Time {
        self.belief.state.time
    }

    fn mode(&self) -> Mode {
        match &self.cause {
            _ if self.is_latched => Mode::Sink,
            Some(_) => Mode::Fallback,
            None if self.belief.is_known() => Mode::Enforcing,
            None => Mode::Waiting,
        }
    }

    fn location<'a>(&self, automaton: &'a Automaton) -> &'a str {
        if self.is_latched { SINK } else { &automaton.locations[self.belief.state.location].name }
    }
}
