//! The gate's rules, in the order of docs/binding.md: the start, readings, commands and clocks.

use super::clock;
use super::controller::Verdict;
use super::intake::Sample;
use super::interface::{Input, Now, Out, Output};
use super::notice::Fault;
use super::objects::Choice;
use super::own;
use super::parts::{Gate, Phase};
use super::rate::Past;
use super::sensor::{Sensor, Stage};
use super::sight::Sight;
use super::stamp::{Arrival, Clocks, Source};
use crate::Time;
use crate::enforcer::{Mode, ResetError};
use crate::wire::Malformed;
use crate::yaml::suggest;

/// Lateness that is put down to scheduling, unless the tick is shorter or `latency` longer.
const JITTER: Time = Time::from_nanos(100_000_000);
/// How long a reading waits for those on other topics that have the same stamp.
const TOGETHER: Time = Time::from_nanos(1_000_000);
const PAUSED: &str = "the node is inactive";

impl Gate {
    /// Takes one input and gives `out` all that follows from it, after whatever fell due before
    /// it. Only [`Input::Reset`] can fail.
    pub(crate) fn handle(&mut self, now: Now, input: Input, out: Out) -> Result<(), ResetError> {
        if self.phase == Phase::Stopped {
            return Ok(());
        }
        self.outlet.is_paused |= input == Input::Pause && self.phase == Phase::FIRST;
        if let Some(rest) = &mut self.outlet.rest {
            rest.is_sound = self.enforcer.follows_the_plant();
        }
        self.keep_time(now, out);
        self.has_heard |= matches!(input, Input::Message { .. });
        let (commands, mut result) = (self.inputs.len() - 1, Ok(()));
        if self.ends_the_wait(input) {
            self.take_readings(out);
        }
        match input {
            Input::Message { topic, bytes } if self.is_of_space(topic) => {
                self.see(topic, bytes, out)
            }
            Input::Message { topic, bytes } if topic < commands => self.reading(topic, bytes, out),
            Input::Message { .. } if self.outlet.is_paused => {}
            Input::Message { topic, bytes } if topic == commands => self.command(bytes, out),
            Input::Message { .. } | Input::Wake => {}
            Input::Reset => result = self.enforcer.reset(self.outlet.t, &mut self.outlet.to(out)),
            Input::Pause => self.pause(out),
            Input::Resume => self.resume(out),
            Input::Stop => self.stop(out),
        }
        match self.phase {
            Phase::Idle { tick, since } if tick <= now.steady => self.idle(tick, since, out),
            Phase::Running { .. } => self.advance(out),
            _ => {}
        }
        // As after the start, a jump of this instant does not wait for the next call.
        if matches!(self.phase, Phase::Idle { since: Some(_), .. }) && self.intake.awaits_any() {
            self.enforcer.finish_jumps();
        }
        self.outlet.notices.announce(|_notice| {
            out(Output::Notice(
                #[cfg(any(feature = "ros", test))]
                _notice,
            ))
        });
        result
    }

    // The start and the end.

    /// Until every variable has a value, the fallback goes out on each tick.
    fn idle(&mut self, due: Time, since: Option<Time>, out: Out) {
        let (steady, tick) = (self.outlet.now.steady, self.spec.automaton().enforcement.tick);
        let on_time = due != Time::ZERO && due + tick > steady;
        self.phase = Phase::Idle { tick: tick + if on_time { due } else { steady }, since };
        self.outlet.warn_of_no_fallback();
        match self.outlet.time {
            // Nothing is amiss: the first message will start it.
            Some(time) if self.is_complete(time) => return,
            Some(time) => {
                let variables = self.intake.missing(time, &self.inputs).to_string();
                let sources = self.sight.iter().flat_map(|sight| sight.missing(time));
                let all = [&variables[..]].into_iter().filter(|it| !it.is_empty()).chain(sources);
                let missing = all.collect::<Vec<_>>().join(", ");
                let text = format_args!("waiting for a first reading of {missing}");
                self.outlet.notices.raise(Fault::Waiting, None, text);
            }
            None => {
                let text =
                    format_args!("use_sim_time is set and no /clock has come, so nothing passes");
                self.outlet.notices.raise(Fault::NoClock, None, text);
            }
        }
        if !self.outlet.sent {
            self.send_early_fallback(out);
        }
    }

    /// The model follows the fallback that goes out before its time has started.
    fn send_early_fallback(&mut self, out: Out) {
        if !self.options.shadow {
            let is_new = self.enforcer.assume_fallback_sent();
            self.outlet.send_fallback(!is_new, out);
        }
    }

    /// The plant does not wait for the first readings, so neither does the model.
    fn wait(&mut self, tick: Time, since: Option<Time>, time: Time) {
        self.phase = Phase::Idle { tick, since: Some(time) };
        if let Some(since) = since.filter(|&since| since < time && self.intake.awaits_any()) {
            self.enforcer.wait(time - since);
            // Its jumps go untold meanwhile.
            self.outlet.changes.note(None, time);
        }
    }

    fn is_complete(&self, time: Time) -> bool {
        self.intake.is_complete(time)
            && self.sight.iter().all(|it| it.missing(time).next().is_none())
    }

    /// The enforcer's time starts once every variable and every source has a fresh value.
    fn try_to_start(&mut self, out: Out) {
        let Some(time) = self.outlet.time.filter(|&time| self.is_complete(time)) else {
            return;
        };
        self.phase = Phase::Running { origin: time };
        self.outlet.notices.clear(Fault::Waiting);
        self.outlet.warn_of_no_fallback();
        self.enforcer.surroundings().origin = time;
        self.enforcer.begin();
        self.enforcer.set_clock_step(self.clock.step());
        self.readings.extend(self.intake.latest(time));
        self.measure(out);
    }

    /// The fallback is the last thing that goes out.
    fn stop(&mut self, out: Out) {
        self.send_last("the node is shutting down", out);
        self.phase = Phase::Stopped;
    }

    fn pause(&mut self, out: Out) {
        self.send_last(PAUSED, out);
        self.outlet.is_paused = true;
    }

    fn resume(&mut self, out: Out) {
        if self.is_running() {
            // That ends the fallback, if the pause was its only cause.
            self.measure(out);
        }
        self.outlet.is_paused = false;
    }

    fn send_last(&mut self, why: &str, out: Out) {
        let running = self.is_running();
        if running {
            // Otherwise what falls due first would be taken for the fallback below.
            self.measure(out);
            self.outlet.sent = false;
            self.enforcer.fall_back(self.outlet.t, why, &mut self.outlet.to(out));
        }
        if !self.outlet.sent {
            self.outlet.send_fallback(running, out);
        }
    }

    // Readings.

    fn reading(&mut self, topic: usize, bytes: &[u8], out: Out) {
        let Some(clocks) = self.clocks() else { return };
        self.outlet.rest.iter_mut().for_each(|rest| rest.hear(topic, bytes, self.outlet.t));
        let result = if topic < self.sensors.len() {
            self.bound_reading(topic, bytes, clocks, out)
        } else {
            self.own_reading(topic, bytes, clocks, out)
        };
        result.unwrap_or_else(|why| self.malformed(topic, why));
    }

    /// A `State` names its variables, so it goes straight on.
    fn own_reading(
        &mut self,
        topic: usize,
        bytes: &[u8],
        clocks: Clocks,
        out: Out,
    ) -> Result<(), Malformed> {
        let notices = &mut self.outlet.notices;
        let stamp = own::read_state(bytes, |name, value| match self.spec.variable(name) {
            Some(variable) => self.samples.push(Sample::new(variable, value)),
            None => {
                let known = || self.spec.automaton().variables.iter().map(|v| &v.name);
                let hint = std::fmt::from_fn(|f| f.write_str(&suggest(name, known())));
                let text = format_args!("the spec has no variable `{name:.100}`{hint}");
                notices.raise(Fault::UnknownVariable, Some(topic), text);
            }
        });
        let source = Source { topic, frame: 0 };
        let Some(arrival) = stamp.ok().and_then(|stamp| clocks.reading(source, stamp, notices))
        else {
            self.samples.clear();
            return stamp.map(drop);
        };
        self.samples.retain(|sample| {
            !sample.value.is_nan() && self.intake.screen(sample.variable, arrival, notices)
        });
        self.admit(arrival);
        self.pass_on(out);
        Ok(())
    }

    /// A message that is neither stale nor out of order is read, and waits for its fellows.
    fn bound_reading(
        &mut self,
        topic: usize,
        bytes: &[u8],
        clocks: Clocks,
        out: Out,
    ) -> Result<(), Malformed> {
        let (sensor, notices) = (&mut self.sensors[topic], &mut self.outlet.notices);
        let (stamp, frame) = sensor.header(bytes)?;
        let Some(frame) = frame else {
            let text = format_args!("a reading is in one frame too many, and is not used");
            notices.raise(Fault::NoReading, Some(topic), text);
            return Ok(());
        };
        let Some(arrival) = clocks.reading(Source { topic, frame }, stamp, notices) else {
            return Ok(());
        };
        if sensor.variables().filter(|&v| self.intake.screen(v, arrival, notices)).count() == 0 {
            return Ok(());
        }
        let mut result = sensor.read(bytes, stamp, arrival);
        if let Some(sight) = &mut self.sight {
            result =
                result.and(sight.follow(bytes, arrival, self.enforcer.surroundings(), notices));
        }
        for objects in self.sensors.iter_mut().filter_map(|sensor| sensor.objects.as_mut()) {
            if objects.list.odometry() == Some(&self.inputs[topic].name) {
                result = result.and(objects.list.follow(bytes));
            }
        }
        if self.has_fellows_to_come() {
            self.waiting_until.get_or_insert(self.outlet.now.steady + TOGETHER);
        } else {
            self.take_readings(out);
        }
        result
    }

    /// Whether another topic may yet bring the stamp of a waiting reading. The start is not put off
    /// for that, since decisions count their time from it.
    fn has_fellows_to_come(&self) -> bool {
        let newest = self.sensors.iter().filter_map(Sensor::waiting_stamp).max();
        let mut idle = self.sensors.iter().filter(|sensor| sensor.waiting_stamp().is_none());
        idle.any(|sensor| match sensor.last_stamp() {
            None => newest > Some(Time::ZERO) && !self.intake.can_do_without(sensor.variables()),
            Some(last) => self.is_running() && Time::ZERO < last && Some(last) < newest,
        })
    }

    /// A reading waits no longer than it must, and never behind anything that came after it.
    fn ends_the_wait(&self, input: Input) -> bool {
        self.waiting_until.is_some_and(|until| match input {
            _ if until <= self.outlet.now.steady => true,
            Input::Message { topic, .. } => {
                self.sensors.get(topic).is_none_or(|sensor| sensor.waiting_stamp().is_some())
            }
            Input::Wake => self.options.sim_time && self.is_running(),
            Input::Reset | Input::Pause | Input::Resume | Input::Stop => true,
        })
    }

    /// All that comes straight from the waiting messages counts first, and then what is derived.
    fn take_readings(&mut self, out: Out) {
        self.waiting_until = None;
        if self.is_running() && self.sensors.iter().any(Sensor::may_miss_a_target) {
            self.measure(out);
        }
        self.outlet.surprised.fill(false);
        for topic in 0..self.sensors.len() {
            if self.sensors[topic].objects.is_none() {
                self.sample(topic, Stage::Direct);
            }
        }
        self.pass_on(out);
        for topic in 0..self.sensors.len() {
            // The choice of an object may depend on the others' readings too.
            if self.sensors[topic].objects.is_some() && self.sample(topic, Stage::Direct) {
                self.pass_on(out);
            }
            if self.sample(topic, Stage::Derived) {
                self.pass_on(out);
            }
        }
    }

    /// Works out a waiting message's values for one stage, and says whether it has any.
    fn sample(&mut self, topic: usize, stage: Stage) -> bool {
        let (outlet, automaton) = (&mut self.outlet, self.spec.automaton());
        let Some(time) = outlet.time else { return false };
        if self.enforcer.is_jump_near() {
            outlet.changes.note(None, time);
        }
        let (changes, surprised) = (&outlet.changes, &outlet.surprised[..]);
        let mut past = Past { automaton, enforcer: &mut self.enforcer, time, changes, surprised };
        let Some(arrival) = self.sensors[topic].sample(stage, &mut past, &mut self.samples) else {
            return false;
        };
        if let Some(sample) = self.samples.iter().find(|s| s.value.is_nan() || s.is_blind) {
            let name = &automaton.variables[sample.variable].name;
            let text = format_args!("a message holds no valid reading of {name}");
            outlet.notices.raise(Fault::NoReading, Some(topic), text);
        }
        let choice = self.sensors[topic].objects.as_ref().map(|objects| objects.choice);
        if let (Some(Choice::Unknown(why)), Stage::Direct) = (choice, stage) {
            let text = format_args!("a list of objects is not used: {why}");
            outlet.notices.raise(Fault::NoReading, Some(topic), text);
        }
        let has_any = !self.samples.is_empty();
        self.admit(arrival);
        has_any
    }

    /// Each sample joins those of the variable's other sources, and becomes a reading.
    fn admit(&mut self, arrival: Arrival) {
        let time = self.outlet.time.unwrap_or_default();
        let samples = self.samples.drain(..);
        self.readings.extend(samples.filter_map(|sample| self.intake.admit(sample, arrival, time)));
    }

    /// Before the start one variable is held back, or the enforcer would judge by stale ones.
    fn pass_on(&mut self, out: Out) {
        if self.is_running() {
            return self.measure(out);
        }
        self.readings.retain(|reading| self.intake.last_to_come() != Some(reading.variable));
        self.measure(out);
        self.try_to_start(out);
    }

    /// Brings the enforcer up to this instant, and gives it the readings there are.
    fn measure(&mut self, out: Out) {
        self.enforcer.measure(self.outlet.t, &self.readings, &mut self.outlet.to(out));
        self.readings.clear();
    }

    fn is_of_space(&self, topic: usize) -> bool {
        self.sight.is_some() && (self.sensors.len()..self.inputs.len() - 1).contains(&topic)
    }

    /// A scan can start the gate, end a fallback or move the watchdog.
    fn see(&mut self, topic: usize, bytes: &[u8], out: Out) {
        let (clocks, around) = (self.clocks(), self.enforcer.surroundings());
        let Some(sight) = &mut self.sight else { return };
        match sight.read(topic, bytes, clocks, around, &mut self.outlet.notices) {
            Ok(false) => return,
            Ok(true) => {}
            Err(why) => self.malformed(topic, why),
        }
        if self.is_running() { self.measure(out) } else { self.try_to_start(out) }
    }

    fn malformed(&mut self, topic: usize, why: Malformed) {
        let text = format_args!("a message is not a valid {}: {why}", self.inputs[topic].type_name);
        self.outlet.notices.raise(Fault::Malformed, Some(topic), text);
    }

    // Commands.

    /// The enforcer judges a command that the gate finds nothing wrong with.
    fn command(&mut self, bytes: &[u8], out: Out) {
        if self.options.shadow {
            self.outlet.pass_through(bytes, out);
        }
        if !self.is_running() {
            self.try_to_start(out);
        } else if self.controller.reads_variables() {
            self.measure(out);
        }
        let refusal = self.vet(bytes).err().or(match self.outlet.time {
            None => Some("there is no clock yet"),
            Some(_) => (!self.is_running()).then_some("waiting for the first readings"),
        });
        let (t, request) = (self.outlet.t, &self.controller.request);
        let (action, args, events) = (&request.action, &request.args, &mut self.outlet.to(out));
        match refusal {
            None => self.enforcer.command(t, action, args, events),
            Some(why) => self.enforcer.refuse(t, action, args, why, events),
        }
    }

    /// Decodes a command. Only one that is whole, finite and recent is written over later.
    fn vet(&mut self, bytes: &[u8]) -> Result<(), &'static str> {
        let (topic, automaton) = (self.inputs.len() - 1, self.spec.automaton());
        let verdict = match self.controller.decode(automaton, bytes, self.enforcer.estimate()) {
            Ok(verdict) => verdict,
            Err(Malformed::NotFinite) => {
                let text = format_args!("a command holds NaN or infinity, and is suppressed");
                self.outlet.notices.raise(Fault::NonFiniteCommand, Some(topic), text);
                return Err("a field of the command is NaN or infinite");
            }
            Err(why) => {
                self.malformed(topic, why);
                return Err("the message is malformed");
            }
        };
        let (stamps, timeout) =
            (self.controller.request.stamps, automaton.enforcement.command_timeout);
        let is_ahead = match self.clocks() {
            Some(clocks) => clocks.command(topic, stamps, timeout, &mut self.outlet.notices)?,
            None => false,
        };
        let request = &mut self.controller.request;
        self.outlet.actuator.remember(bytes, request, verdict, is_ahead, self.outlet.now.ros);
        if let Some(values) = self.outlet.actuator.hard_stop.overbraking() {
            self.enforcer.allow_for_braking(values);
        }
        match verdict {
            Verdict::Unlisted => Err("the binding gives no action for this value"),
            Verdict::Plain | Verdict::SaysMore => Ok(()),
        }
    }

    /// Does what is due. An output that cannot be written ends in the fallback.
    fn advance(&mut self, out: Out) {
        let t = self.outlet.t;
        // After a reset at its own instant, a reading would pass for one of the new value.
        if self.waiting_until.is_some() && self.enforcer.resets_at_once(t) {
            self.take_readings(out);
        }
        // The plant has had nothing since the fallback, so the model must not insert anything.
        if self.outlet.is_paused && self.enforcer.mode() == Mode::Enforcing {
            self.enforcer.fall_back(t, PAUSED, &mut self.outlet.to(out));
        }
        self.enforcer.advance(t, &mut self.outlet.to(out));
        if self.outlet.unwritable {
            let why = "the binding cannot write the output";
            self.enforcer.fall_back(t, why, &mut self.outlet.to(out));
            self.enforcer.advance(t, &mut self.outlet.to(out));
        }
    }

    // Clocks.

    fn clocks(&self) -> Option<Clocks> {
        let (time, ros, lag) = (self.outlet.time?, self.outlet.now.ros, self.clock.lag());
        let (unheard, ignore_stamps) = (self.clock.unheard(), self.options.ignore_stamps);
        Some(Clocks { time, ros, lag, unheard, ignore_stamps })
    }

    fn keep_time(&mut self, now: Now, out: Out) {
        self.outlet.begin_call(now);
        let usual_step = self.clock.step();
        let time = match self.clock.read(now, &mut self.outlet.notices) {
            clock::Reading::Absent => return,
            clock::Reading::At(time) => time,
            clock::Reading::Restarted(time) => {
                self.start_afresh(out);
                time
            }
        };
        self.outlet.time = Some(time);
        match self.phase {
            Phase::Idle { tick, since } => self.wait(tick, since, time),
            Phase::Running { origin } => self.skip_backlog(time - origin, usual_step, out),
            Phase::Stopped => {}
        }
    }

    /// After a clock has jumped back, nothing known so far holds.
    fn start_afresh(&mut self, out: Out) {
        // Nothing is lost. A bag's player sets its clock back as it starts to play.
        if !self.has_heard {
            self.outlet.notices.clear(Fault::ClockJump);
        }
        self.sensors.iter_mut().for_each(Sensor::forget);
        self.sight.iter_mut().for_each(Sight::forget);
        self.intake.forget();
        self.outlet.forget();
        (self.enforcer, self.phase) = (self.intake.enforcer(), Phase::FIRST);
        self.waiting_until = None;
        self.send_early_fallback(out);
    }

    /// After a stall, or a step of a simulated clock, old ticks are not sent.
    fn skip_backlog(&mut self, t: Time, usual_step: Time, out: Out) {
        self.outlet.t = t;
        let settings = &self.spec.automaton().enforcement;
        let late = t - self.enforcer.deadline() - usual_step;
        let stalled = late >= settings.latency.max(JITTER).min(settings.tick);
        if self.clock.step() != usual_step {
            self.enforcer.set_clock_step(self.clock.step());
        }
        if stalled || (self.options.sim_time && t > self.enforcer.now()) {
            self.enforcer.skip_to(t, &mut self.outlet.to(out));
        }
        if stalled {
            self.outlet.tally.missed_deadlines += 1;
            let late = late.as_secs();
            let text = format_args!("a deadline was missed by {late:.3} s; old ticks are skipped");
            self.outlet.notices.raise(Fault::MissedDeadline, None, text);
        }
    }
}
