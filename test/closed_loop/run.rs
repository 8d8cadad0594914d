//! One seed's loop: sensors and a controller into the gate, and the gate's bytes into the plant.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::binding::{self, Binding};
use super::controller::Controller;
use super::dice::{Dice, Lean, Nanos, seconds};
use super::draw::{self, Family};
use super::judge::{Breach, Judge};
use super::messages::{EPOCH, Format};
use super::model::Model;
use super::plant::Plant;
use super::sensor::{Reading, Sensor};
use crate::gate::{self, Fault, Gate, Input, Now, Options, Output};
use crate::wire::Library;
use crate::{Kind, Mode, Spec, Time};

const DURATION: Nanos = 4_000_000_000;
/// The gate's steady time at which the plant starts.
const UPTIME: Nanos = 7_000_000_000;
/// Many times what any run needs.
const MOST_CALLS: u64 = 50_000;

/// An assumption that the loop breaks on purpose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cheat {
    Slow,
    Noisy,
    Fast,
}

pub struct Case {
    seed: u64,
    pub model: Model,
    pub family: Family,
    pub binding: Binding,
}

#[derive(Default)]
pub struct Outcome {
    pub breach: Option<(Breach, String)>,
    /// Decisions, in the order of `Kind::ALL`.
    pub counts: [u64; Kind::ALL.len()],
    pub closest: f64,
    pub jumps: u64,
    pub most_in_flight: usize,
    pub has_recovered: bool,
    pub has_reordered: bool,
    /// Of all that came out of the gate.
    pub digest: u64,
}

impl Case {
    pub fn draw(seed: u64) -> Case {
        let mut dice = Dice::new(seed);
        let (model, family) = draw::model(&mut dice);
        let binding = binding::draw(&mut dice, &model, family);
        Case { seed, model, family, binding }
    }

    fn actors(&self) -> (Plant<'_>, Controller<'_>, Dice) {
        let mut dice = Dice::new(!self.seed);
        (Plant::new(&self.model, dice.split()), Controller::new(&self.model, dice.split()), dice)
    }

    /// Whether the plant leaves `safe` when it gets the controller's commands as they are.
    pub fn is_unsafe_without_the_gate(&self) -> bool {
        let ((mut plant, mut controller, _), mut is_unsafe) = (self.actors(), false);
        while controller.next < DURATION && !is_unsafe {
            plant.advance(controller.next, &mut |plant| is_unsafe |= plant.safe_margin() < -1e-3);
            let command = controller.command(&plant);
            if command.args.iter().all(|arg| arg.is_finite()) {
                plant.receive(command);
            }
        }
        is_unsafe
    }

    /// A cheat comes with the breach that it is to show as.
    /// Writes each event to `log`, if there is one.
    pub fn run(&self, cheat: Option<(Cheat, Breach)>, log: Option<&mut Vec<String>>) -> Outcome {
        let spec = Spec::parse("spec", &self.model.spec()).unwrap_or_else(|e| panic!("{e}"));
        let binding = gate::Binding::new("binding", self.binding.text.clone());
        let gate = Gate::new(&spec, &binding, &Library::default(), Options::default());
        let (mut plant, controller, mut dice) = self.actors();
        let sensor = |topic| Sensor::new(&self.model, topic, self.family, dice.split());
        let mut sensors: Vec<_> = self.binding.topics.iter().map(sensor).collect();
        let (cheat, sought) = cheat.unzip();
        match cheat {
            Some(Cheat::Slow) => {
                (plant.habits.latency, plant.habits.landing) = (2 * self.model.latency, Lean::High)
            }
            Some(Cheat::Noisy) => sensors.iter_mut().for_each(|sensor| sensor.roughness = 1.5),
            Some(Cheat::Fast) => plant.habits.haste = 1.02,
            None => {}
        }
        let mut run = Run {
            case: self,
            gate: gate.unwrap_or_else(|error| panic!("{error}")),
            format: if self.family.marks_repeats { Format::Own } else { Format::Twist },
            on_deadlines: dice.pick(&[0.0, 0.3, 1.0]),
            plant,
            controller,
            sensors,
            dice,
            readings: vec![],
            judge: Judge::new(sought),
            has_sent_fallback: false,
            outcome: Outcome::default(),
            digest: DefaultHasher::new(),
            log,
        };
        run.play();
        Outcome {
            breach: run.judge.breach,
            counts: *run.gate.counts(),
            closest: run.judge.closest,
            jumps: run.plant.jumps,
            most_in_flight: run.plant.most_in_flight,
            digest: run.digest.finish(),
            ..run.outcome
        }
    }
}

struct Run<'a> {
    case: &'a Case,
    gate: Gate,
    format: Format,
    /// The chance that a message comes at the very instant of a deadline.
    on_deadlines: f64,
    plant: Plant<'a>,
    controller: Controller<'a>,
    sensors: Vec<Sensor<'a>>,
    dice: Dice,
    /// Readings on their way, each with its sensor.
    readings: Vec<(usize, Reading)>,
    judge: Judge,
    has_sent_fallback: bool,
    outcome: Outcome,
    digest: DefaultHasher,
    log: Option<&'a mut Vec<String>>,
}

/// What happens next. At one instant, it is in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Delivery(usize),
    Sensor(usize),
    Controller,
    Deadline,
}

impl Run<'_> {
    fn play(&mut self) {
        if let Some(log) = &mut self.log {
            log.push(format!("{:?}, {:?}", self.controller.temper, self.plant.habits));
        }
        self.plant.advance(0, &mut |_| {});
        // The plant starts at the first call if a reading is awaited, and else at the first message.
        if self.case.binding.awaits {
            self.call(Input::Wake);
        }
        for _ in 0..MOST_CALLS {
            let (time, turn) = self.next_turn();
            self.plant.advance(time.min(DURATION), &mut |plant| self.judge.watch(plant));
            if time >= DURATION || self.judge.breach.is_some() {
                return;
            }
            match turn {
                Turn::Delivery(i) => {
                    let (sensor, reading) = self.readings.remove(i);
                    self.deliver(sensor, &reading);
                }
                Turn::Sensor(i) => self.sense(i),
                Turn::Controller => self.command(),
                Turn::Deadline => self.meet_deadline(),
            }
        }
        panic!("the gate's deadlines do not move on");
    }

    fn next_turn(&self) -> (Nanos, Turn) {
        let deadline = self.gate.deadline().expect("the gate has stopped").as_nanos() - UPTIME;
        let deliveries = self.readings.iter().enumerate();
        (deliveries.map(|(i, (_, reading))| (reading.arrives, Turn::Delivery(i))))
            .chain(self.sensors.iter().enumerate().map(|(i, s)| (s.next, Turn::Sensor(i))))
            .chain([(self.controller.next, Turn::Controller)])
            .fold((deadline.max(self.plant.now), Turn::Deadline), Ord::min)
    }

    fn meet_deadline(&mut self) {
        let is_met = self.gate.is_running() && self.dice.chance(self.on_deadlines);
        if is_met && !self.sensors.is_empty() && self.dice.chance(0.8) {
            let sensor = self.dice.below(self.sensors.len());
            self.sense(sensor);
        } else if is_met && self.dice.chance(0.3) {
            self.command();
        } else if self.judge.is_suspended() && self.gate.is_running() && self.dice.chance(0.3) {
            self.call(Input::Reset);
        }
        self.call(Input::Wake);
    }

    fn sense(&mut self, sensor: usize) {
        match self.sensors[sensor].read(self.plant.now, self.plant.state()) {
            Some(reading) if reading.arrives == self.plant.now => self.deliver(sensor, &reading),
            Some(reading) => self.readings.push((sensor, reading)),
            None => {}
        }
    }

    fn deliver(&mut self, sensor: usize, reading: &Reading) {
        self.note(|| format!("s{sensor} {:?} from {}", reading.fields, seconds(reading.taken)));
        let topic = if self.case.family.marks_repeats { 0 } else { sensor };
        self.call(Input::Message { topic, bytes: &reading.bytes });
    }

    fn command(&mut self) {
        let command = self.controller.command(&self.plant);
        let name = &self.case.model.actions[command.action].name;
        self.note(|| format!("asks {name} {:?}", command.args));
        let stamp = self.dice.chance(0.8).then_some(self.plant.now);
        let bytes = self.format.write(name, &command.args, stamp);
        self.call(Input::Message { topic: self.gate.inputs().len() - 1, bytes: &bytes });
    }

    fn note(&mut self, text: impl Fn() -> String) {
        if let Some(log) = &mut self.log {
            let (time, location) = (seconds(self.plant.now), self.plant.location);
            log.push(format!("{time:.9} {}; truly L{location} {:?}", text(), self.plant.state()));
        }
    }

    fn call(&mut self, input: Input) {
        let Run { case, gate, plant, judge, digest, log, .. } = self;
        let time = plant.now;
        let now =
            Now { steady: Time::from_nanos(UPTIME + time), ros: Time::from_nanos(EPOCH + time) };
        let (was_running, mut may_have_recovered, mut has_sent) = (gate.is_running(), false, false);
        let mut note = |text: &dyn Fn() -> String| {
            log.iter_mut().for_each(|log| log.push(format!("{:.9}   {}", seconds(time), text())));
        };
        // Only a reset can fail, and it may.
        let _ = gate.handle(now, input, &mut |output| match output {
            Output::Send(bytes) => {
                (time, bytes).hash(digest);
                let command = self.format.read(&case.model, bytes);
                note(&|| format!("sends {} {command:?}", case.model.actions[command.action].name));
                plant.receive(command);
                has_sent = true;
            }
            Output::Decision { decision: d, .. } => {
                (d.t, d.kind, d.to).hash(digest);
                d.state.iter().for_each(|value| value.to_bits().hash(digest));
                note(&|| format!("{:?} to {} {:?}: {}", d.kind, d.to, d.state, d.reason));
                // Within one nanosecond no plant can tell whether a command or its jump came first.
                // What the jump leads to is judged once the gate has had its say on this instant.
                if d.kind == Kind::Jump {
                    plant.finish_instant(&mut |_| {});
                }
                let falls_back = matches!(d.kind, Kind::Fallback | Kind::Violation);
                may_have_recovered = !falls_back && d.kind != Kind::Suppressed;
                if falls_back {
                    judge.suspend();
                    self.has_sent_fallback = true;
                    if case.family.enforceable {
                        judge.report(Breach::NeedlessFallback, d.reason.to_string());
                    }
                }
            }
            Output::Notice(notice) => {
                (notice.fault as usize).hash(digest);
                note(&|| format!("{:?}: {}", notice.fault, notice.text));
                self.outcome.has_reordered |= notice.fault == Fault::Reordered;
                if notice.fault == Fault::BrokenAssumption {
                    judge.report(Breach::BrokenAssumption, notice.text.clone());
                }
            }
        });
        self.has_sent_fallback |= has_sent && !gate.is_running();
        // The status is costly, so it is asked for only when the mode may have changed.
        if judge.is_suspended()
            && (may_have_recovered || gate.is_running() != was_running)
            && gate.status().mode == Mode::Enforcing
        {
            judge.resume(time + if self.has_sent_fallback { case.model.latency } else { 0 });
            self.outcome.has_recovered |= gate.counts()[Kind::Fallback as usize] > 0;
        }
        plant.finish_instant(&mut |plant| judge.watch(plant));
    }
}
