//! The rules of docs/guarantees.md, under their numbers. Only this file decides or sends anything.

use super::belief::Belief;
use super::easing::{Easer, Stage};
use super::edit;
use super::event::{Command, Decision, Event, Kind, Out, Reading, ResetError};
use super::hard_stop::HardStop;
use super::phase::{Followed, Phase, Waiting};
use super::planner::{Forecast, Planner, Request, count_switch, is_endless};
use super::reason::{Reason, Why};
use super::standing::Standing;
use super::timers::{Timer, Timers};
use crate::Time;
use crate::expr::Cond;
use crate::reach::{Fault, NEAR, Stop, Taker};
use crate::spec::{Automaton, Edge, OnViolation, SINK, STUTTER};

/// All that changes.
pub(super) struct Core {
    pub phase: Phase,
    pub belief: Belief,
    pub standing: Standing,
    pub hard_stop: HardStop,
    /// What happens if nothing is sent.
    pub forecast: Forecast,
    pub timers: Timers,
    pub planner: Planner,
    /// The arguments of the waiting command, or of an edit under way.
    pub args: Vec<f64>,
    pub easer: Easer,
    /// The arguments of a command within the spec's limits.
    pub eased: Vec<f64>,
}

impl Core {
    pub fn now(&self) -> Time {
        self.belief.state.time
    }

    pub fn deadline(&self) -> Time {
        self.timers.next(self.phase.is_enforcing()).max(self.now())
    }

    pub fn location<'a>(&self, automaton: &'a Automaton) -> &'a str {
        let name = &automaton.locations[self.belief.state.location].name;
        if self.phase.is_latched() { SINK } else { name }
    }
}

/// One call into the enforcer. Each public rule leaves the watchdog to be armed, unless it says so.
pub(super) struct Rules<'a> {
    pub automaton: &'a Automaton,
    pub core: &'a mut Core,
    pub out: Out<'a>,
}

/// What a decision gives the actuator.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sent {
    Nothing,
    Repeat,
    New,
}

/// What a decision says: its kind, the command that it answers, and its reason.
type Verdict<'a> = (Kind, Option<Command<'a>>, &'a Why);

impl Rules<'_> {
    // Rule 1: what is known.

    /// The model predicts the set of states.
    #[inline]
    pub fn move_to(&mut self, time: Time) {
        let Core { belief, forecast, planner, timers, .. } = self.core;
        let crossing = forecast.first.filter(|(at, _)| *at == time).map(|_| &planner.crossing);
        if time < belief.state.time || (time == belief.state.time && crossing.is_none()) {
            return;
        }
        let moved = match forecast.stop {
            Stop::Fault(fault) if time > forecast.until && belief.is_known() => Err(fault),
            _ => belief.flow(&mut planner.reach, time, crossing),
        };
        timers.pass_ticks(time - Time::NANO);
        if let Err(fault) = moved {
            self.lose(Why::Fault(fault), time);
        }
    }

    /// Readings cut it down.
    pub fn measure(&mut self, readings: &[Reading]) {
        let Core { belief, forecast, phase, planner, timers, .. } = self.core;
        if timers[Timer::Jump] <= belief.state.time + NEAR {
            planner.resets_of_jump(self.automaton, forecast.clause.as_ref(), &mut belief.imminent);
            belief.allow_for_straying(&planner.reach);
        }
        // A model that has lost the plant for good predicts nothing that a reading could miss.
        let out: Out<'_> = if phase.is_lost() { &mut |_| {} } else { self.out };
        let eases = self.automaton.easing.is_some() && !readings.is_empty();
        if eases {
            self.core.easer.correct(self.automaton, belief, &mut planner.reach, readings, out);
        } else {
            belief.correct(self.automaton, &mut planner.reach, readings, out);
        }
        self.take_stock();
        if eases {
            self.review_limits();
            self.core.easer.is_due = self.core.easer.stage != Stage::Normal;
        }
        if let Some(why @ Why::BeyondRange(_)) = self.core.belief.fault() {
            self.fall_back(why);
        }
        self.recover();
    }

    /// Nothing passes until every variable has a value. This says whether all have one now.
    fn try_start(&mut self) -> bool {
        if let (true, Some(fallen)) = (self.would_regain(), self.core.phase.fallen()) {
            self.send_fallback(Kind::Fallback, fallen.cause.clone());
        }
        let Core { belief, planner, .. } = self.core;
        belief.try_start(self.automaton, &mut planner.reach);
        if !belief.is_known() {
            return false;
        }
        self.core.easer.start(self.automaton, belief);
        if !self.has_one_invariant() {
            self.fall_back(Why::Ambiguous);
        }
        self.arm();
        true
    }

    /// Whether sending the fallback anew would give the model a value that it has no sensor for.
    fn would_regain(&mut self) -> bool {
        let Core { belief, phase, planner, standing, .. } = self.core;
        !belief.is_known()
            && !phase.is_lost()
            && standing.edge.is_some_and(|edge| {
                belief.would_regain(&mut planner.reach, &self.automaton.edges[edge])
            })
    }

    // Rule 2: what is admissible. The planner has the four conditions.

    fn request(&mut self, action: usize) -> Request<'_> {
        let Core { belief, forecast, planner, .. } = self.core;
        Request {
            automaton: self.automaton,
            planner,
            state: &belief.state,
            action,
            clear: forecast.clear,
        }
    }

    /// Takes an admissible edge and sends its action. It says whether it could.
    fn send(&mut self, edge: usize, args: &[f64], verdict: Verdict<'_>) -> bool {
        let (from, core) = (self.core.location(self.automaton), &mut *self.core);
        let by = if verdict.0 == Kind::Inserted { Taker::Other } else { Taker::Controller };
        let taken = &self.automaton.edges[edge];
        if let Err(fault) = core.belief.take(&mut core.planner.reach, by, taken, args) {
            self.send_fallback(Kind::Fallback, Why::Fault(fault));
            return false;
        }
        core.standing.set(taken.action, args);
        (core.standing.edge, core.phase) = (Some(edge), Phase::Enforcing(None));
        self.emit(from, verdict, Sent::New);
        true
    }

    // Rule 3: commands.

    /// Answers a command and arms the watchdog. `flaw` is what the caller has found wrong with it.
    pub fn command(&mut self, input: Command<'_>, flaw: Option<Why>) {
        self.take_stock();
        self.core.timers.quiet_tick();
        let identity = flaw.map_or_else(|| input.identify(self.automaton), Err);
        if identity.is_ok() {
            self.restart_command_timeout();
        }
        if identity != Ok(None) {
            self.core.phase.set_waiting(None);
        }
        let limit = match identity {
            Ok(action @ Some(_)) => self.core.hard_stop.note(action, input.args),
            _ => None,
        };
        if let Some(values) = self.core.hard_stop.overbraking() {
            self.core.belief.allow_for_braking(&mut self.core.planner.reach, values);
        }
        let judged = Command { args: limit.as_ref().map_or(input.args, |args| args), ..input };
        let (kind, why) = match identity {
            Err(why) => (Kind::Suppressed, why),
            Ok(None) => {
                self.recover();
                (Kind::Stutter, Why::Asked)
            }
            Ok(Some(action)) => match self.judge(action, judged) {
                Ok(()) => return,
                Err(why) => (Kind::Suppressed, why),
            },
        };
        self.arm();
        self.stutter((kind, Some(input), &why));
    }

    /// Forwards it, or else edits it, or else lets it wait and says why.
    fn judge(&mut self, action: usize, input: Command<'_>) -> Result<(), Why> {
        self.hindrance().map_or(Ok(()), Err)?;
        if self.automaton.easing.is_some() {
            return self.ease(action, input);
        }
        self.check(action, input.args, (Kind::Forwarded, Some(input), &Why::Admissible))
    }

    /// The same for the arguments that a command has come to, with its verdict if they pass.
    #[inline]
    fn check(&mut self, action: usize, args: &[f64], verdict: Verdict<'_>) -> Result<(), Why> {
        let needed = self.core.timers.acting_tick(true);
        let why = match self.request(action).admit(args, needed) {
            Ok(admitted) => {
                self.pass(admitted, args, verdict);
                return Ok(());
            }
            Err(why) => why,
        };
        if self.edit(action, args, (Kind::Edited, verdict.1, &why)) {
            return Ok(());
        }
        self.recover();
        if !matches!(why, Why::OutOfRange(..)) {
            self.hold_back(action, args);
        }
        Err(why)
    }

    fn edit(&mut self, action: usize, asked: &[f64], verdict: Verdict<'_>) -> bool {
        let mut args = std::mem::take(&mut self.core.args);
        let admitted = edit::least_change(self.request(action), asked, &mut args);
        let sent = admitted.map(|admitted| self.pass(admitted, &args, verdict));
        self.core.args = args;
        sent.is_some()
    }

    /// Sends a command, and arms the watchdog with the forecast that admitted it.
    #[inline]
    fn pass(&mut self, (edge, forecast): (usize, Forecast), args: &[f64], verdict: Verdict<'_>) {
        if self.send(edge, args, verdict) { self.arm_with(forecast) } else { self.arm() }
    }

    fn hold_back(&mut self, action: usize, args: &[f64]) {
        let tried = self.core.now();
        let expires = tried + self.automaton.enforcement.delay_limit.unwrap_or(Time::NEVER);
        self.core.phase.set_waiting(Some(Waiting { action, expires, tried }));
        self.core.args.clear();
        self.core.args.extend_from_slice(args);
    }

    /// Sends the waiting command if it is admissible now, and says whether it was.
    pub fn release(&mut self, why: &Why) -> bool {
        let now = self.core.now();
        let Some(waiting @ Waiting { action, .. }) = self.core.phase.waiting_at(now) else {
            return false;
        };
        self.core.phase.set_waiting(Some(Waiting { tried: now, ..waiting }));
        let args = std::mem::take(&mut self.core.args);
        let input = Command { action: &self.automaton.actions[action].name, args: &args };
        let admitted = self.request(action).admit(&args, now).ok();
        let sent =
            admitted.map(|(edge, _)| self.send(edge, &args, (Kind::Delayed, Some(input), why)));
        self.core.args = args;
        sent.is_some()
    }

    // Rule 4: boundaries.

    /// Arms the watchdog. Every change of the state or of the schedule ends with this.
    pub fn arm(&mut self) {
        let is_unwatched = self.is_unwatched();
        let Core { belief, phase, planner, timers, .. } = self.core;
        let needed = timers.acting_tick(phase.is_enforcing());
        let forecast = if phase.is_enforcing() && belief.is_known() && !is_unwatched {
            planner.forecast(self.automaton, &belief.state, needed, true)
        } else {
            self.look_on(needed)
        };
        self.arm_with(forecast);
    }

    /// In fallback or in a stall no boundary is acted on, but the model still has to see the plant's
    /// jumps, and the instant at which it leaves `safe`.
    pub fn look_on(&mut self, end: Time) -> Forecast {
        let Core { belief, phase, planner, timers, .. } = self.core;
        timers[Timer::Recheck] = Time::NEVER;
        if phase.is_lost() {
            return Forecast::NONE;
        } else if !belief.is_known() {
            return planner.partial_forecast(self.automaton, &belief.state, end);
        }
        let forecast = planner.passive_forecast(self.automaton, &belief.state, end);
        timers.recheck_after(forecast.until, belief.state.time);
        forecast
    }

    #[inline]
    fn arm_with(&mut self, mut new: Forecast) {
        let (is_unwatched, is_limit_due) = (self.is_unwatched(), self.is_limit_due());
        let Core { belief, forecast, phase, planner, timers, args, .. } = self.core;
        if phase.is_enforcing() && new.first.is_some() && !is_unwatched {
            new.lead = planner.head_start(self.automaton, &belief.state, &new);
        }
        if let Some(base) = &self.automaton.space {
            planner.keep_clear(base, &belief.state, phase.is_enforcing(), &mut new);
        }
        timers[Timer::StateTimeout] = belief.timeout().min(planner.surroundings.timeout());
        timers[Timer::Jump] = new.jump_time();
        timers[Timer::Watchdog] = match (is_limit_due, is_unwatched) {
            (true, _) => belief.state.time,
            (false, true) => Time::NEVER,
            (false, false) => planner.watchdog(new.until) - new.lead,
        };
        timers[Timer::Release] =
            phase.waiting_at(belief.state.time).map_or(Time::NEVER, |waiting| {
                let times = (waiting.tried, timers.acting_tick(true));
                planner.release_time(self.automaton, &belief.state, (waiting.action, args), times)
            });
        *forecast = new;
    }

    pub fn is_boundary_due(&self) -> bool {
        self.core.phase.is_enforcing() && self.core.timers.boundary() <= self.core.now()
    }

    /// The plant's own jump is taken, at the boundary itself.
    pub fn jump(&mut self) {
        let (automaton, now) = (self.automaton, self.core.now());
        let (from, core) = (self.core.location(automaton), &mut *self.core);
        let Some(jump) =
            core.planner.jump(automaton, &core.belief.state, core.forecast.clause.as_ref())
        else {
            return self.lose(Why::Fault(Fault::Zeno), now);
        };
        let Some(edge) = jump.edge() else {
            self.fall_back(Why::Ambiguous);
            return self.core.phase.set_followed(Followed::Never);
        };
        let why = self.ending(&automaton.locations[self.core.belief.state.location].certain);
        let Core { belief, phase, planner, .. } = self.core;
        // The jump may lead straight to a boundary at which the waiting command can go out.
        let waiting = phase.waiting_at(now);
        phase.set_waiting(waiting.map(|waiting| Waiting { expires: now + Time::NANO, ..waiting }));
        count_switch(&mut belief.state);
        match belief.follow(automaton, &mut planner.reach, &[edge]) {
            Ok(()) => self.emit(from, (Kind::Jump, None, &why), Sent::Nothing),
            Err(fault) => self.lose(Why::Fault(fault), now),
        }
        self.review_standing_command();
    }

    /// At any other boundary the waiting command goes out if it can, or else the first admissible
    /// edge, or else the fallback.
    pub fn boundary(&mut self) {
        if self.is_limit_due() {
            return self.limit_standing_command();
        }
        let clause = match &self.core.forecast.stop {
            Stop::Crossed(clause) => clause.clone(),
            Stop::Fault(fault) => return self.fall_back(Why::Fault(*fault)),
            // Nothing is wrong yet, and arming the watchdog again looks further.
            Stop::Arrived | Stop::Tired => return,
        };
        if is_endless(&self.core.belief.state) {
            return self.fall_back(Why::Fault(Fault::Zeno));
        }
        count_switch(&mut self.core.belief.state);
        let why =
            match self.ending(&self.automaton.locations[self.core.belief.state.location].inside) {
                broken @ Why::Broken(_) => broken,
                _ => Why::Ends(clause.clone()),
            };
        if !self.release(&why) && !self.insert(&why) {
            self.fall_back(Why::Stuck(clause));
        }
    }

    fn insert(&mut self, why: &Why) -> bool {
        let Core { belief, forecast, planner, .. } = self.core;
        let edge = planner.first_insertion(self.automaton, &belief.state, forecast.lead);
        edge.map(|edge| self.send(edge, &[], (Kind::Inserted, None, why))).is_some()
    }

    /// Names the comparison that makes a boundary of this instant.
    fn ending(&mut self, inside: &Cond) -> Why {
        let Core { belief, forecast, planner, .. } = self.core;
        match (planner.reach.objection(inside, &belief.state.vars, &[]), &forecast.clause) {
            (Some(clause), _) => Why::Broken(clause.clone()),
            (None, Some(clause)) => Why::Ends(clause.clone()),
            (None, None) => Why::Admissible,
        }
    }

    // Rule 5: ticks and repeats.

    pub fn tick(&mut self) {
        self.core.timers.pass_ticks(self.core.now());
        let why = match &self.core.phase {
            Phase::Enforcing(_) => {
                let why = self.core.belief.unread().unwrap_or(Why::Tick);
                return self.stutter((Kind::Stutter, None, &why));
            }
            Phase::Fallback(fallen) => self.input_fault().unwrap_or(fallen.cause.clone()),
            Phase::Violated(fallen) | Phase::Latched(fallen) => fallen.cause.clone(),
        };
        self.send_fallback(Kind::Fallback, why);
    }

    /// Restates the standing command, unless a boundary is due or that could change the plant.
    fn stutter(&mut self, verdict: Verdict<'_>) {
        let from = self.core.location(self.automaton);
        let sent = match self.core.standing.action.is_some() {
            _ if self.is_boundary_due() => Sent::Nothing,
            false => self.let_the_fallback_stand(),
            true if self.may_repeat() => Sent::Repeat,
            true if !self.core.belief.is_known() && self.core.phase.is_enforcing() => {
                self.let_the_fallback_stand()
            }
            true => Sent::Nothing,
        };
        self.emit(from, verdict, sent);
    }

    /// While nothing else stands, the fallback does: if it changes nothing, or if the model has yet
    /// to start and so follows it.
    fn let_the_fallback_stand(&mut self) -> Sent {
        let Core { belief, planner, standing, .. } = self.core;
        standing.set(self.automaton.enforcement.fallback, &[]);
        if standing.action.is_some() && !belief.is_known() {
            self.follow_fallback();
            self.arm();
            return Sent::New;
        }
        standing.review(self.automaton, planner, &belief.state);
        Sent::Repeat
    }

    pub fn may_repeat(&mut self) -> bool {
        if self.would_regain() {
            return false;
        }
        let Core { belief, phase, planner, standing, .. } = self.core;
        phase.followed() != Some(Followed::Undone)
            && standing.may_repeat(self.automaton, planner, &belief.state)
    }

    /// After a jump, a command stands only if it changes nothing. The fallback has to, so it is
    /// taken anew.
    fn review_standing_command(&mut self) {
        let Core { belief, phase, planner, standing, .. } = self.core;
        let Some(followed) = phase.followed() else {
            return standing.review(self.automaton, planner, &belief.state);
        };
        if followed == Followed::Yes {
            standing.review(self.automaton, planner, &belief.state);
            if std::mem::replace(&mut standing.action, self.automaton.enforcement.fallback)
                .is_none()
            {
                phase.set_followed(Followed::Undone);
            }
        }
    }

    // Rule 6: the fallback.

    pub fn restart_command_timeout(&mut self) {
        let limit = self.automaton.enforcement.command_timeout.unwrap_or(Time::NEVER);
        self.core.timers[Timer::CommandTimeout] = self.core.now() + limit;
    }

    /// An input that is overdue or out of range.
    pub fn input_fault(&self) -> Option<Why> {
        let is_silent = self.core.timers[Timer::CommandTimeout] <= self.core.now();
        let sensed = || self.core.planner.surroundings.fault(self.core.now());
        self.core.belief.fault().or_else(sensed).or(is_silent.then_some(Why::CommandTimeout))
    }

    /// Why no command can pass, whatever it is.
    fn hindrance(&self) -> Option<Why> {
        match &self.core.phase {
            Phase::Latched(_) => Some(Why::Latched),
            Phase::Violated(fallen) => Some(fallen.cause.clone()),
            phase if phase.is_lost() => Some(Why::Lost),
            Phase::Fallback(_) | Phase::Enforcing(_) => {
                self.input_fault().or_else(|| self.core.belief.unread())
            }
        }
    }

    /// The model cannot be followed up to `now`.
    pub fn lose(&mut self, why: Why, now: Time) {
        self.core.belief.lose(self.automaton, &mut self.core.planner.reach, now);
        self.forget_forecast();
        if self.core.phase.is_enforcing() { self.fall_back(why) } else { self.core.phase.fall(why) }
    }

    /// Sends the fallback unless it is already going out.
    pub fn fall_back(&mut self, why: Why) {
        if self.core.phase.is_enforcing() {
            self.send_fallback(Kind::Fallback, why);
        }
    }

    pub fn send_fallback(&mut self, kind: Kind, why: Why) {
        let from = self.core.location(self.automaton);
        self.core.standing.set(self.automaton.enforcement.fallback, &[]);
        let is_new = match self.core.phase.followed() {
            None => true,
            Some(Followed::Yes | Followed::Undone) => !self.may_repeat(),
            Some(Followed::Never) => false,
        };
        self.core.phase.fall(why.clone());
        if kind == Kind::Violation {
            let latches = self.automaton.enforcement.on_violation == OnViolation::Latch;
            self.core.phase.turn(if latches { Phase::Latched } else { Phase::Violated });
        }
        if is_new {
            self.follow_fallback();
        }
        self.core.timers.pass_ticks(self.core.now());
        self.forget_forecast();
        self.emit(from, (kind, None, &why), if is_new { Sent::New } else { Sent::Repeat });
    }

    /// What was foreseen no longer holds. Whoever caused that arms the watchdog anew.
    fn forget_forecast(&mut self) {
        self.core.forecast = Forecast::NONE;
        (self.core.timers[Timer::Jump], self.core.timers[Timer::Release]) =
            (Time::NEVER, Time::NEVER);
    }

    /// The model takes the edge that the plant takes for the standing fallback. If that is in doubt
    /// it takes them all, which it cannot follow further if the plant may then jump.
    pub fn follow_fallback(&mut self) {
        let (automaton, Core { belief, phase, planner, standing, .. }) =
            (self.automaton, &mut *self.core);
        let edges = standing.candidates(automaton, planner, &belief.state);
        let taken = belief.follow(automaton, &mut planner.reach, edges).or_else(|_| {
            belief.lose(automaton, &mut planner.reach, belief.state.time);
            belief.follow_in_part(automaton, &mut planner.reach, edges)
        });
        let may_jump = |&edge: &usize| automaton.can_jump(automaton.edges[edge].to);
        let is_lost = taken.is_err()
            || edges.len() > 1 && (edges.iter().any(may_jump) || belief.blurs_a_jump(automaton));
        standing.edge = edges.first().copied();
        if is_lost && phase.is_enforcing() {
            phase.fall(Why::Ambiguous);
        }
        phase.set_followed(if is_lost { Followed::Never } else { Followed::Yes });
    }

    /// It ends when all inputs are fresh and some edge is admissible. This says whether it did.
    pub fn recover(&mut self) -> bool {
        if self.core.phase.is_enforcing() || self.hindrance().is_some() || !self.has_one_invariant()
        {
            return false;
        }
        let (automaton, Core { belief, phase, planner, standing, .. }) =
            (self.automaton, &mut *self.core);
        let state = &belief.state;
        let fallback = automaton.enforcement.fallback;
        let is_way_on = |edge: &Edge| {
            automaton.is_insertable(edge) || fallback.is_some() && edge.action == fallback
        };
        let recovers = planner.first_admissible(automaton, state, Time::ZERO, is_way_on).is_some();
        if recovers
            && std::mem::replace(phase, Phase::Enforcing(None)).followed() == Some(Followed::Undone)
        {
            standing.action = None;
        }
        recovers
    }

    /// Whether the watchdog has one invariant to go by, wherever the plant may be.
    fn has_one_invariant(&self) -> bool {
        let (state, locations) = (&self.core.belief.state, &self.automaton.locations);
        state
            .elsewhere
            .iter()
            .all(|&place| locations[place].invariant == locations[state.location].invariant)
    }

    // Rule 7: violations.

    /// Follows up a change of the state: the start, and an estimate outside `safe`.
    pub fn take_stock(&mut self) {
        if !self.core.belief.is_known() && !self.try_start() {
            return;
        }
        let Core { belief, easer, phase, planner, .. } = self.core;
        let violation = belief.violation(self.automaton, &mut planner.reach);
        match (violation.filter(|_| !easer.has_violated), &*phase) {
            (Some(clause), Phase::Enforcing(_) | Phase::Fallback(_)) => {
                easer.note_violation(self.automaton);
                self.send_fallback(Kind::Violation, Why::Unsafe(clause.clone()))
            }
            (None, Phase::Violated(_)) => phase.turn(Phase::Fallback),
            _ => {}
        }
    }

    /// A latch is cleared only if every state that the plant may be in is safe, on fresh readings.
    pub fn reset(&mut self) -> Result<(), ResetError> {
        self.take_stock();
        let (automaton, Core { belief, phase, planner, .. }) = (self.automaton, &mut *self.core);
        let refusal = |why| Err(ResetError(Reason { automaton, why: &why }.to_string()));
        if phase.is_lost() {
            return refusal(Why::Lost);
        } else if !phase.is_latched() {
            return Ok(());
        }
        let clause = planner.reach.objection_in_flight(&automaton.safe, &belief.state);
        if let Some(why) = belief.fault().or(belief.unread()).or(clause.cloned().map(Why::Broken)) {
            return refusal(why);
        }
        phase.turn(Phase::Fallback);
        self.recover();
        Ok(())
    }

    // Rule 8: comfort and recovery.

    fn review_limits(&mut self) {
        let Core { belief, easer, .. } = self.core;
        if let (Some(easing), true) = (&self.automaton.easing, belief.is_known()) {
            easer.review(easing, &belief.state, &belief.estimate);
        }
    }

    /// A command is held to its limits, and then checked unless a recovery has no room for that.
    fn ease(&mut self, action: usize, input: Command<'_>) -> Result<(), Why> {
        let mut args = std::mem::take(&mut self.core.eased);
        args.clear();
        args.extend_from_slice(input.args);
        let moved = self.limit(action, &mut args);
        let kind = if moved.is_some() { Kind::Edited } else { Kind::Forwarded };
        let result = if self.is_unchecked(action) {
            let why = moved.unwrap_or(Why::Unchecked);
            self.send_unchecked(action, &args, (kind, Some(input), &why));
            self.arm();
            Ok(())
        } else {
            self.check(action, &args, (kind, Some(input), &moved.unwrap_or(Why::Admissible)))
        };
        self.core.eased = args;
        result
    }

    /// Holds arguments to their limits, and says why if that moves any. The first time in a recovery
    /// it also finds out whether there is room for the checks: for these, or for what stands.
    fn limit(&mut self, action: usize, args: &mut [f64]) -> Option<Why> {
        self.review_limits();
        let moved = self.core.easer.limit(self.automaton, action, args);
        if self.core.easer.stage == Stage::Normal || !Easer::covers(self.automaton, action) {
            return moved.map(|arg| Why::Comfort(action, arg));
        }
        self.core.easer.is_due = false;
        if self.core.easer.stage == Stage::Struck {
            let (automaton, now) = (self.automaton, self.core.now());
            let Core { belief, easer, planner, standing, .. } = self.core;
            let stands = standing.action.zip(standing.command(automaton).map(|it| it.args));
            let has_room = [(action, &*args)].into_iter().chain(stands).any(|(action, args)| {
                let (state, clear) = (&belief.state, Time::ZERO);
                Request { automaton, planner, state, action, clear }.admit(args, now).is_ok()
            });
            easer.settle(if has_room { Stage::Checked } else { Stage::Unchecked });
        }
        moved.map(|arg| Why::Recovery(action, arg))
    }

    /// With no room, only an action that has limits can pass, and the fallback's.
    fn is_unchecked(&self, action: usize) -> bool {
        self.core.easer.is_open()
            && (Easer::covers(self.automaton, action)
                || self.automaton.enforcement.fallback == Some(action))
    }

    fn send_unchecked(&mut self, action: usize, args: &[f64], verdict: Verdict<'_>) {
        match self.automaton.edges_of(self.core.belief.state.location, Some(action)).next() {
            Some(edge) => _ = self.send(edge, args, verdict),
            None => self.fall_back(Why::NoEdge),
        }
    }

    #[inline]
    fn is_unwatched(&self) -> bool {
        self.core.standing.action.is_some_and(|action| self.is_unchecked(action))
    }

    fn is_limit_due(&self) -> bool {
        self.core.easer.is_due
            && self.core.belief.is_known()
            && self.core.standing.action.is_some_and(|it| Easer::covers(self.automaton, it))
    }

    /// In a recovery a reading does not wait for the next command to take effect.
    fn limit_standing_command(&mut self) {
        self.core.easer.is_due = false;
        let standing = &self.core.standing;
        let Some((action, command)) = standing.action.zip(standing.command(self.automaton)) else {
            return;
        };
        let mut args = std::mem::take(&mut self.core.eased);
        args.clear();
        args.extend_from_slice(command.args);
        if let Some(why) = self.limit(action, &mut args) {
            let (verdict, now) = ((Kind::Inserted, None, &why), self.core.now());
            if self.is_unchecked(action) {
                self.send_unchecked(action, &args, verdict);
            } else if let Ok((edge, _)) = self.request(action).admit(&args, now) {
                self.send(edge, &args, verdict);
            }
        }
        self.core.eased = args;
    }

    // Every decision leaves here.

    #[inline]
    fn emit(&mut self, from: &str, (kind, input, why): Verdict<'_>, sent: Sent) {
        let (automaton, core) = (self.automaton, &mut *self.core);
        let standing = core.standing.command(automaton);
        let shown = match kind {
            Kind::Suppressed | Kind::Stutter => Some(Command { action: STUTTER, args: &[] }),
            Kind::Jump => None,
            _ => standing,
        };
        let send = standing.filter(|_| sent != Sent::Nothing);
        let repeat =
            send.is_some_and(|send| core.hard_stop.send(automaton, send, sent == Sent::Repeat));
        (self.out)(Event::Decision(core.hard_stop.restore(Decision {
            t: core.now(),
            kind,
            action: shown.map(|command| command.action),
            args: shown.map_or(&[], |command| command.args),
            input,
            from,
            to: core.location(automaton),
            state: &core.belief.estimate,
            reason: Reason { automaton, why },
            send: send.map(|send| core.hard_stop.outgoing(automaton, send)),
            repeat,
        })));
    }
}
