//! The closed loop in a room, and what comes of it.

use std::collections::VecDeque;

use super::approach;
use super::body::Body;
use super::course::Course;
use super::driver::Driver;
use super::guard::{Answer, Guard, Message};
use super::lidar::Scanner;
use super::odometry::Odometer;
use super::plane::{Point, Twist};
use crate::gate::{Fault, Gate, Input};
use crate::sim::chance::{Chance, Stream};
use crate::trace::Tally;
use crate::{Decision, Event, Time};

/// A base has arrived once its origin is this near to the goal, in metres.
const ARRIVED: f64 = 0.2;

/// What stands between the driver and the base.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guarded {
    ByGate,
    ByApproach,
    Not,
}

/// What a trip shows as it goes, in time order.
pub(crate) enum Sight<'a> {
    /// The true state: x, y and heading; `v`, `vy` and `w`; and each walker's centre and radius.
    State { t: Time, pose: [f64; 3], speeds: [f64; 3], gap: f64, walkers: &'a [([f64; 2], f64)] },
    /// Its time counts from the start of the trip.
    Decision(&'a Decision<'a>),
    /// The gate, after a call in which it decided something.
    Gate(&'a mut Gate),
}

#[derive(Clone, Default)]
pub(crate) struct Trip {
    pub contact: Option<Time>,
    /// How long it took from the first command to the goal.
    pub arrival: Option<Time>,
    /// The least distance from the footprint to anything, and when.
    pub least: (f64, Time),
    /// These three count from when the driver starts to be what its kind says.
    pub distance: f64,
    pub commands: u64,
    pub changed: u64,
    pub reached_at_rest: u64,
    pub tally: Tally,
    /// What the gate complained of.
    pub faults: Vec<String>,
}

/// Runs a course until its end, a contact or the goal.
pub(crate) fn trip(course: &Course, guarded: Guarded, watch: &mut dyn FnMut(Sight<'_>)) -> Trip {
    let Course { world, base, lidar, odometry, controller, seed, .. } = course;
    let mut rig = Rig::new(course, guarded, watch);
    let mut driver = Driver::new(controller, world, base, *seed);
    let mut scanner = (guarded != Guarded::Not).then(|| Scanner::new(lidar, *seed));
    let (mut next_odometry, mut next_scan) = (Time::ZERO, Time::ZERO);
    let mut next_command = controller.offset;
    // Readings, with when each arrives and when it was made.
    let mut on_the_way = vec![(Time::ZERO, Time::ZERO, Message::Mounting)];
    loop {
        let now = rig.now;
        if now == next_odometry {
            let (pose, speeds) = rig.odometer.read(now, rig.body.speeds);
            on_the_way.push((now + odometry.age, now, Message::Odometry(pose, speeds)));
            next_odometry = now + odometry.period;
            rig.show();
        }
        if now == next_scan {
            let scan =
                scanner.as_mut().and_then(|it| it.scan(now, rig.body.pose, rig.body.shapes()));
            on_the_way.extend(scan.map(|scan| (now + lidar.age, now, Message::Scan(scan))));
            next_scan = now + lidar.period;
        }
        for (_, made, message) in on_the_way.extract_if(.., |(due, ..)| *due <= now) {
            rig.deliver(Some((made, &message)));
        }
        if now == next_command {
            if let Some(command) = driver.command(now, rig.body.pose) {
                let sent = rig.deliver(Some((now, &Message::Command(command))));
                rig.trip.commands += u64::from(now >= controller.from);
                rig.trip.changed += u64::from(now >= controller.from && sent != Some(command));
            }
            next_command = now + controller.period;
        }
        if rig.deadline() <= now {
            rig.deliver(None);
        }
        let due = [next_odometry, next_scan, next_command, course.duration];
        let due = due.into_iter().chain(on_the_way.iter().map(|(due, ..)| *due));
        if !rig.run_until(due.fold(rig.deadline(), Time::min).max(now + Time::NANO)) {
            return rig.finish();
        }
    }
}

/// The base, what guards it, and those who watch.
struct Rig<'a> {
    course: &'a Course,
    now: Time,
    body: Body<'a>,
    odometer: Odometer<'a>,
    guard: Option<Guard>,
    /// What the approach guard last saw, if that is the one in use.
    points: Option<Vec<Point>>,
    /// From the start of the trip to that of the enforcer's time.
    started: Option<Time>,
    in_flight: VecDeque<(Time, Twist)>,
    delays: Chance,
    trip: Trip,
    watch: &'a mut dyn FnMut(Sight<'_>),
}

impl<'a> Rig<'a> {
    fn new(course: &'a Course, guarded: Guarded, watch: &'a mut dyn FnMut(Sight<'_>)) -> Rig<'a> {
        let Course { spec, binding, world, base, odometry, seed, .. } = course;
        let body = Body::new(world, base);
        Rig {
            course,
            now: Time::ZERO,
            odometer: Odometer::new(odometry, base.start, *seed),
            // The course has made such a guard before, so this cannot fail.
            guard: (guarded == Guarded::ByGate)
                .then(|| Guard::new(spec, binding, base).ok())
                .flatten(),
            points: (guarded == Guarded::ByApproach).then(Vec::new),
            started: None,
            in_flight: VecDeque::new(),
            delays: Chance::new(*seed, Stream::Actuator),
            trip: Trip { least: (body.gap, Time::ZERO), ..Trip::default() },
            body,
            watch,
        }
    }

    fn deadline(&self) -> Time {
        self.guard.as_ref().and_then(|guard| guard.gate.deadline()).unwrap_or(Time::NEVER)
    }

    /// Passes on a message, or with none wakes the gate. Gives the last command that this sent.
    fn deliver(&mut self, message: Option<(Time, &Message)>) -> Option<Twist> {
        let (Course { base, lidar, delay, .. }, now) = (self.course, self.now);
        let (mut sent, mut has_decided) = (None, false);
        let mut answer = |answer: Answer<'_>| match answer {
            Answer::Send(command) => {
                self.in_flight.push_back((delay.landing(now, &mut self.delays), command));
                sent = Some(command);
            }
            Answer::Decision(decision) => {
                let t = decision.t + *self.started.get_or_insert(now - decision.t);
                self.trip.tally.record(&Event::Decision(*decision));
                (self.watch)(Sight::Decision(&Decision { t, ..*decision }));
                has_decided = true;
            }
        };
        match (&mut self.guard, &mut self.points, message) {
            (Some(guard), _, Some(message)) => guard.hear(now, message, (base, lidar), &mut answer),
            (Some(guard), _, None) => guard.call(now, Input::Wake, &mut answer),
            (_, Some(points), Some((_, Message::Scan(scan)))) => {
                *points = approach::returns(lidar, scan);
            }
            (_, Some(points), Some((_, Message::Command(command)))) => {
                answer(Answer::Send(approach::slowed(*command, &base.outline, points)));
            }
            (_, None, Some((_, Message::Command(command)))) => answer(Answer::Send(*command)),
            _ => {}
        }
        if let Some(guard) = self.guard.as_mut().filter(|_| has_decided) {
            (self.watch)(Sight::Gate(&mut guard.gate));
        }
        sent
    }

    /// Lets the base move, and says whether the trip goes on.
    fn run_until(&mut self, until: Time) -> bool {
        let Course { world, controller, duration, .. } = self.course;
        while self.now < until {
            let start = self.now;
            while let Some((_, command)) = self.in_flight.pop_front_if(|(due, _)| *due <= start) {
                self.body.command = command;
            }
            let landing = self.in_flight.front().map_or(Time::NEVER, |(due, _)| *due);
            self.now = until.min(landing).min(start + Time::from_secs(self.body.longest_step()));
            let step = (self.now - start).as_secs();
            let mean = self.body.flow(start.as_secs(), step);
            self.odometer.roll(mean, step);
            if start >= controller.from {
                self.trip.distance += Point::new(mean[0], mean[1]).length() * step;
            }
            if self.body.gap < self.trip.least.0 {
                self.trip.least = (self.body.gap, self.now);
            }
            if self.body.in_contact {
                self.trip.contact = Some(self.now);
                return false;
            }
            if world.goal.is_some_and(|goal| goal.distance(self.body.pose.at) <= ARRIVED) {
                self.trip.arrival = Some((self.now - controller.offset).max(Time::ZERO));
                return false;
            }
        }
        self.now < *duration
    }

    fn show(&mut self) {
        let Body { pose, speeds, gap, .. } = self.body;
        let walkers: Vec<_> =
            self.body.walkers.iter().map(|it| (it.at.pair(), it.radius)).collect();
        (self.watch)(Sight::State {
            t: self.now,
            pose: pose.triple(),
            speeds,
            gap,
            walkers: &walkers,
        });
    }

    fn finish(mut self) -> Trip {
        self.show();
        for notice in self.guard.iter().flat_map(|guard| guard.gate.history()) {
            if notice.fault == Fault::BrokenAssumption {
                self.trip.tally.broken_assumptions += notice.count;
            }
            self.trip.faults.push(notice.to_string());
        }
        Trip { reached_at_rest: self.body.reached_at_rest, ..self.trip }
    }
}
