//! The decision thread. It owns the gate, and waits for nothing but messages and the next deadline.
//! All that can be slow goes to [`super::telemetry`], and clients talk to [`super::services`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use anyhow::Result;
use r2r::hybrid_enforcer::msg::Status;

use super::clock::{self, Clock};
use super::diagnostics::Finding;
use super::lifecycle::Stage;
use super::orders::{Answer, Callee, Order};
use super::rcl::WaitSet;
use super::session::Session;
use super::telemetry::{Outbox, Report, Snapshot};
use crate::bag::journal::Journal;
use crate::enforcer::{Mode, ResetError};
use crate::gate::{Input, Level, Output};
use crate::time::Time;

const fn micros(count: i64) -> Time {
    Time::from_nanos(count * 1_000)
}

/// How long a signal can go unseen.
const LONGEST_WAIT: Time = micros(50_000);
/// A wait ends late, so the last stretch before a deadline is polled.
const APPROACH: Time = micros(200);
/// With a short tick the stretch is cut to one part in this many of it, to spare the processor.
const APPROACH_SHARE: i64 = 50;
/// One more poll might overshoot a deadline that is this close, so only the clock is watched.
const IMMINENT: Time = micros(25);
const STATUS_PERIOD: Time = micros(100_000);
/// A status is made only with this much time to the deadline, unless it is a whole period overdue.
const STATUS_ROOM: Time = micros(2_000);
/// How many times to look for a newer reading before deciding. A flood must not starve a deadline.
const CATCH_UP_ROUNDS: usize = 16;
/// Time for DDS to deliver the last command, and to send it again if it was lost.
pub(super) const LINGER: Duration = Duration::from_millis(250);

pub(super) struct Decider {
    /// `None` while a managed node is not configured.
    pub session: Option<Box<Session>>,
    pub stage: Stage,
    pub clock: Clock,
    pub waits: WaitSet,
    pub services: Callee,
    pub outbox: Outbox,
}

/// What to hand to the gate.
#[derive(Clone, Copy)]
enum Call {
    /// The message that was last taken from this input.
    Message(usize),
    Other(Input<'static>),
}

impl Decider {
    /// Enforces until `stop` says so or something fails. Either way the fallback goes out last.
    /// Returns false after a failure.
    pub(super) fn run(mut self, stop: impl FnMut() -> bool) -> bool {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.enforce(stop)));
        let (clean, stamp) = (matches!(outcome, Ok(Ok(()))), self.clock.now().ros);
        if let Some(Session { gate, topics, .. }) = self.session.as_deref_mut().filter(|_| !clean)
            && let Some(fallback) = gate.last_resort(stamp)
        {
            // There is nothing left to try if this fails.
            let _ = topics.output.publish_raw(fallback);
        }
        if let Ok(Err(error)) = outcome {
            tracing::error!("cannot wait for messages: {error}; sent the fallback");
        }
        self.outbox.wake();
        std::thread::sleep(LINGER);
        clean
    }

    fn enforce(&mut self, mut stop: impl FnMut() -> bool) -> Result<()> {
        let mut status_due = Time::ZERO;
        self.feed(Input::Wake);
        while !stop() {
            let has_news = self.wait(status_due)?;
            if (has_news && self.take_messages()) || self.is_due() {
                self.feed(Input::Wake);
            }
            if let Ok(order) = self.services.orders.try_recv() {
                let answer = self.obey(order);
                // The services end after this thread does.
                let _ = self.services.answers.send(answer);
            }
            let now = self.clock.steady();
            let has_room = self.deadline() - now > STATUS_ROOM || now > status_due + STATUS_PERIOD;
            if now >= status_due && has_room {
                status_due = now + STATUS_PERIOD;
                self.report_status();
            }
            // A simulator may be waiting for the decisions before it takes its next step.
            if self.clock.is_simulated() {
                self.outbox.wake();
            }
        }
        self.feed(Input::Stop);
        self.report_status();
        Ok(())
    }

    /// Until a message comes, or the deadline or the status is near. Says whether one may have come.
    fn wait(&mut self, status_due: Time) -> Result<bool> {
        let now = self.clock.steady();
        let left = self.deadline() - now;
        if Time::ZERO < left && left <= IMMINENT {
            while !self.is_due() {
                std::hint::spin_loop();
            }
            return Ok(false);
        }
        let tick = self.session.as_ref().map(|it| it.gate.setup().0.automaton().enforcement.tick);
        let share = Time::from_nanos(tick.unwrap_or_default().as_nanos() / APPROACH_SHARE);
        let longest = if now < status_due { status_due - now } else { LONGEST_WAIT };
        let timeout = (left - APPROACH.min(share)).min(longest).min(LONGEST_WAIT);
        let inputs = self.session.iter().flat_map(|session| &session.topics.inputs);
        self.waits.wait_for_messages(inputs.chain(self.clock.steps()), clock::duration(timeout))
    }

    fn deadline(&self) -> Time {
        self.session.as_ref().and_then(|session| session.gate.deadline()).unwrap_or(Time::NEVER)
    }

    fn is_due(&self) -> bool {
        self.deadline() <= self.clock.steady()
    }

    /// Feeds the readings in, and a command only once the newest readings have been seen. Says
    /// whether /clock stepped.
    fn take_messages(&mut self) -> bool {
        let Some(command) = self.session.as_ref().map(|it| it.topics.inputs.len() - 1) else {
            return self.clock.step();
        };
        let (mut stepped, mut commanded) = (false, false);
        for _ in 0..CATCH_UP_ROUNDS {
            commanded = commanded || self.take(command);
            // A command that was sent before this step may have come since we looked.
            let mut is_behind = self.clock.step() && !std::mem::replace(&mut stepped, true);
            for topic in 0..command {
                if self.take(topic) {
                    let _ = self.handle(Call::Message(topic));
                    is_behind = true;
                }
            }
            if !is_behind {
                break;
            }
        }
        if commanded {
            let _ = self.handle(Call::Message(command));
        }
        stepped
    }

    fn take(&mut self, topic: usize) -> bool {
        self.session.as_mut().is_some_and(|session| session.topics.inputs[topic].take())
    }

    fn obey(&mut self, order: Order) -> Answer {
        let (input, stage) = match order {
            Order::Reset => {
                return Answer {
                    refusal: self.handle(Call::Other(Input::Reset)).err(),
                    session: None,
                };
            }
            Order::Configure(session) => {
                self.session = Some(session);
                (Input::Pause, Stage::Inactive)
            }
            Order::Activate => (Input::Resume, Stage::Active),
            Order::Deactivate => (Input::Pause, Stage::Inactive),
            Order::Cleanup => (Input::Stop, Stage::Unconfigured),
            Order::Shutdown => (Input::Stop, Stage::Finalized),
        };
        // Commands that came before now must not pass as new ones.
        if let Some(commands) = self.session.as_mut().and_then(|it| it.topics.inputs.last_mut()) {
            (0..CATCH_UP_ROUNDS).all(|_| commands.take());
        }
        self.feed(input);
        self.stage = stage;
        let session = self.session.take_if(|_| input == Input::Stop);
        self.report_status();
        self.outbox.wake();
        Answer { session, refusal: None }
    }

    /// For the inputs that cannot be refused, which is all but a reset.
    fn feed(&mut self, input: Input<'static>) {
        let _ = self.handle(Call::Other(input));
    }

    fn handle(&mut self, call: Call) -> Result<(), ResetError> {
        let Some(Session { gate, topics, journal, encoder }) = self.session.as_deref_mut() else {
            return Ok(());
        };
        let input = match call {
            Call::Message(topic) => Input::Message { topic, bytes: topics.inputs[topic].message() },
            Call::Other(input) => input,
        };
        let (now, outbox) = (self.clock.now(), &mut self.outbox);
        if let Some(journal) = journal {
            journal.input(now, &input);
        }
        gate.handle(now, input, &mut |output| {
            match &output {
                Output::Send(bytes) => {
                    if let Err(error) = topics.output.publish_raw(bytes) {
                        outbox.post(Report::Unsent(error));
                    }
                }
                Output::Decision { decision, stamp } => {
                    outbox.post(Report::Decision(encoder.encode(decision, *stamp).to_vec()));
                }
                Output::Notice(notice) => outbox.post(Report::Notice(Finding::from(*notice))),
            }
            if let Some(journal) = journal {
                journal.output(&output);
            }
        })
    }

    fn report_status(&mut self) {
        let now = self.clock.now();
        let mut snapshot = Snapshot::blank(self.stage == Stage::Active);
        if let Some(Session { gate, topics, journal, .. }) = self.session.as_deref_mut() {
            snapshot.findings = gate.notices(now).map(Finding::from).collect();
            let failure = journal.as_ref().and_then(Journal::failure);
            snapshot.journal = failure.map(|text| Finding::new(Level::Error, "journal", text));
            snapshot.endpoints = Some(topics.endpoints.clone());
            snapshot.is_heard = topics.output.is_heard();
            if self.outbox.is_watched() {
                snapshot.picture = gate.picture().map(|it| (gate.picture_frame().to_owned(), it));
            }
            let gate = gate.status();
            snapshot.status = Status {
                mode: if gate.idle { "idle" } else { mode_name(gate.mode) }.into(),
                shadow: gate.shadow,
                location: gate.location.into(),
                margin: gate.margin,
                time_to_boundary: gate.time_to_boundary.map_or(f64::INFINITY, Time::as_secs),
                counts: gate.counts.to_vec(),
                broken_assumptions: gate.broken_assumptions,
                missed_deadlines: gate.missed_deadlines,
                ..snapshot.status
            };
        }
        if self.stage != Stage::Active {
            snapshot.status.mode = self.stage.label().into();
        }
        snapshot.status.header.stamp = clock::stamp(now.ros);
        self.outbox.post(Report::Status(Box::new(snapshot)));
    }
}

fn mode_name(mode: Mode) -> &'static str {
    match mode {
        Mode::Waiting => "waiting",
        Mode::Enforcing => "enforcing",
        Mode::Fallback => "fallback",
        Mode::Sink => "sink",
    }
}
