//! The decision thread. It owns the node and the gate, and waits for nothing but messages and the
//! next deadline. All that can be slow goes to [`super::telemetry`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use futures::stream::LocalBoxStream;
use r2r::hybrid_enforcer::msg::Status;
use r2r::std_srvs::srv::Trigger;
use r2r::{Node, ServiceRequest};

use super::clock::{self, Clock};
use super::diagnostics::Finding;
use super::telemetry::{Outbox, Report, Survey};
use super::topics::{Topics, take};
use crate::bag::journal::Journal;
use crate::enforcer::{Kind, Mode, ResetError};
use crate::gate::{DecisionEncoder, Gate, Input, Level, Output};
use crate::time::Time;

const fn micros(count: i64) -> Time {
    Time::from_nanos(count * 1_000)
}

/// r2r cannot be woken from another thread, so this is how long a signal can go unseen.
const LONGEST_WAIT: Time = micros(60_000);
/// A wait ends late, so the last stretch before a deadline is polled.
const APPROACH: Time = micros(200);
/// With a short tick the stretch is cut to one part in this many of it, to spare the processor.
const APPROACH_SHARE: i64 = 50;
/// One more poll might overshoot a deadline that is this close, so only the clock is watched.
const IMMINENT: Time = micros(25);
const STATUS_PERIOD: Time = micros(100_000);
const SURVEY_PERIOD: Time = micros(1_000_000);
/// A chore starts only with this much time to the deadline, unless it is a whole period overdue.
const CHORE_ROOM: Time = micros(2_000);
/// How many times to look for a newer reading before deciding. A flood must not starve a deadline.
const CATCH_UP_ROUNDS: usize = 16;
/// Time for DDS to deliver the last command, and to send it again if it was lost.
const LINGER: Duration = Duration::from_millis(250);

pub(super) struct Decider {
    pub node: Node,
    pub gate: Gate,
    pub clock: Clock,
    pub topics: Topics,
    pub resets: LocalBoxStream<'static, ServiceRequest<Trigger::Service>>,
    pub journal: Option<Journal>,
    pub encoder: DecisionEncoder,
    pub outbox: Outbox,
}

/// A job that comes round now and then, and gives way to deadlines.
struct Chore {
    period: Time,
    due: Time,
}

impl Chore {
    fn start(&mut self, now: Time, deadline: Time) -> bool {
        let has_room = deadline - now > CHORE_ROOM || now > self.due + self.period;
        let start = now >= self.due && has_room;
        if start {
            self.due = now + self.period;
        }
        start
    }
}

impl Decider {
    /// Enforces until `stop` says so or something panics. Either way the fallback goes out last.
    /// Returns false after a panic.
    pub(super) fn run(mut self, stop: impl FnMut() -> bool) -> bool {
        let clean = catch_unwind(AssertUnwindSafe(|| self.enforce(stop))).is_ok();
        if !clean && let Some(fallback) = self.gate.last_resort(self.clock.now().ros) {
            // There is nothing left to try if this fails.
            let _ = self.topics.output.publish_raw(fallback);
        }
        self.outbox.wake();
        std::thread::sleep(LINGER);
        if let Some(journal) = &mut self.journal {
            journal.finish();
        }
        clean
    }

    fn enforce(&mut self, mut stop: impl FnMut() -> bool) {
        let mut status = Chore { period: STATUS_PERIOD, due: Time::ZERO };
        // Discovery needs a moment before the graph means anything.
        let mut survey = Chore { period: SURVEY_PERIOD, due: self.clock.steady() + SURVEY_PERIOD };
        let mut commands = Vec::new();
        let tick = self.gate.setup().0.automaton().enforcement.tick;
        let approach = APPROACH.min(Time::from_nanos(tick.as_nanos() / APPROACH_SHARE));
        self.feed(Input::Wake);
        while !stop() {
            self.wait(approach);
            let stepped = self.take_readings(&mut commands);
            let topic = self.topics.inputs.len() - 1;
            for bytes in commands.drain(..) {
                self.feed(Input::Message { topic, bytes: &bytes });
            }
            if stepped || self.is_due() {
                self.feed(Input::Wake);
            }
            if let Some(request) = take(&mut self.resets) {
                let refusal = self.handle(Input::Reset).err().map(|error| error.to_string());
                self.outbox.post(Report::Reset { request, refusal });
            }
            if status.start(self.clock.steady(), self.deadline()) {
                self.report_status();
            }
            if survey.start(self.clock.steady(), self.deadline()) {
                self.survey_graph();
            }
            // A simulator may be waiting for the decisions before it takes its next step.
            if self.clock.is_simulated() {
                self.outbox.wake();
            }
        }
        self.feed(Input::Stop);
        self.report_status();
    }

    /// Until a message comes or the deadline is near. It may return sooner.
    fn wait(&mut self, approach: Time) {
        let left = self.deadline() - self.clock.steady();
        if Time::ZERO < left && left <= IMMINENT {
            while !self.is_due() {
                std::hint::spin_loop();
            }
        } else {
            self.node.spin_once(clock::duration((left - approach).min(LONGEST_WAIT)));
        }
    }

    fn deadline(&self) -> Time {
        self.gate.deadline().unwrap_or(Time::NEVER)
    }

    fn is_due(&self) -> bool {
        self.deadline() <= self.clock.steady()
    }

    /// Feeds the readings in, and sets the commands aside until the newest readings have been seen:
    /// a spin takes only one message from each topic. Says whether /clock stepped.
    fn take_readings(&mut self, commands: &mut Vec<Vec<u8>>) -> bool {
        let (mut stepped, readings) = (false, self.topics.inputs.len() - 1);
        for round in 1..=CATCH_UP_ROUNDS {
            stepped |= self.clock.step();
            let mut read = false;
            for topic in 0..readings {
                while let Some(bytes) = take(&mut self.topics.inputs[topic]) {
                    self.feed(Input::Message { topic, bytes: &bytes });
                    read = true;
                }
            }
            commands.extend(take(&mut self.topics.inputs[readings]));
            let deciding = stepped || !commands.is_empty() || self.is_due();
            if !(read && deciding) || round == CATCH_UP_ROUNDS {
                break;
            }
            self.node.spin_once(Duration::ZERO);
        }
        stepped
    }

    /// For the inputs that cannot be refused, which is all but a reset.
    fn feed(&mut self, input: Input<'_>) {
        let _ = self.handle(input);
    }

    fn handle(&mut self, input: Input<'_>) -> Result<(), ResetError> {
        let Decider { gate, clock, topics, journal, encoder, outbox, .. } = self;
        let now = clock.now();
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
        let findings = self.gate.notices(now).map(Finding::from).collect();
        let failure = self.journal.as_ref().and_then(Journal::failure);
        let journal = failure.map(|text| Finding::new(Level::Error, "journal", text));
        let gate = self.gate.status();
        let mut status = Status {
            mode: if gate.idle { "idle" } else { mode_name(gate.mode) }.into(),
            shadow: gate.shadow,
            location: gate.location.into(),
            margin: gate.margin,
            time_to_boundary: gate.time_to_boundary.map_or(f64::INFINITY, Time::as_secs),
            kinds: Kind::ALL.iter().map(|kind| kind.name().into()).collect(),
            counts: gate.counts.to_vec(),
            broken_assumptions: gate.broken_assumptions,
            missed_deadlines: gate.missed_deadlines,
            ..Status::default()
        };
        status.header.stamp = clock::stamp(now.ros);
        self.outbox.post(Report::Status { status: Box::new(status), findings, journal });
    }

    fn survey_graph(&mut self) {
        let publishers = self.topics.endpoints.iter().map(|topic| topic.publishers(&self.node));
        let heard = self.topics.output.get_inter_process_subscription_count().is_ok_and(|n| n > 0);
        self.outbox.post(Report::Graph(Survey { publishers: publishers.collect(), heard }));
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
