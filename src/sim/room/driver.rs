//! Who gives the commands. Each knows the map and the true pose, and ignores the walkers.

use std::f64::consts::PI;

use super::base::Base;
use super::plane::{Point, Pose, Twist, wrapped};
use super::planner;
use super::world::World;
use crate::Time;
use crate::expr::Interval;
use crate::sim::chance::{Chance, Stream};
use crate::sim::fields::{SPAN, Section};
use crate::yaml::{Node, Reader};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Careful,
    Hasty,
    Joystick,
    Hostile,
    Script,
}

pub(crate) const DRIVERS: [(&str, Kind); 5] = [
    ("careful", Kind::Careful),
    ("hasty", Kind::Hasty),
    ("joystick", Kind::Joystick),
    ("hostile", Kind::Hostile),
    ("script", Kind::Script),
];

pub(super) struct Controller {
    kind: Kind,
    pub period: Time,
    /// The time of the first command, by which the sensors have been heard from.
    pub offset: Time,
    /// When it starts to be what its kind says. Until then it is careful.
    pub from: Time,
    until: Time,
    careful_speed: f64,
    /// How far ahead on its route a hasty driver aims.
    lookahead: f64,
    top_speed: f64,
    top_turn: f64,
    route: Vec<Point>,
    script: Vec<(Time, Twist)>,
}

impl Controller {
    pub fn read(
        reader: &mut Reader<'_>,
        node: Option<&Node>,
        world: &World,
        base: &Base,
    ) -> Controller {
        let times = ["period", "offset", "from", "until"];
        let ways = ["kind", "speed", "top_speed", "top_turn", "berth", "lookahead", "script"];
        let keys = [&ways[..], &times].concat();
        let mut section = Section::new(reader, node, &keys);
        section.require(&["kind"]);
        let kind = section.get("kind").and_then(|node| section.reader.choice(node, &DRIVERS));
        let kind = kind.unwrap_or(Kind::Joystick);
        let offset = section.time("offset", SPAN).unwrap_or(Time::from_secs(0.6));
        let is_wild = matches!(kind, Kind::Joystick | Kind::Hostile);
        let from = section.time("from", SPAN).filter(|_| is_wild).unwrap_or(offset).max(offset);
        let berth = section.number("berth", 0.0..=0.5).unwrap_or(0.35);
        let mut route = Vec::new();
        if matches!(kind, Kind::Careful | Kind::Hasty) || from > offset {
            match world.goal {
                None => section.error("kind", "to follow a route, the `world` needs a `goal`"),
                Some(_) if !section.reader.is_clean() => {}
                Some(goal) => {
                    let (half, reach) = (base.outline.half_width(), base.outline.reach());
                    let toll = |room: f64| match kind {
                        Kind::Hasty => 1.0 + 3e3 * (half + berth - room).max(0.0).powi(2),
                        _ => 1.0 + 200.0 * ((half - room) / 0.09).min(20.0).exp(),
                    };
                    route = planner::route(base.start.at, goal, &world.shapes, reach + 0.5, &toll);
                }
            }
        }
        if kind == Kind::Script {
            section.require(&["script"]);
        }
        Controller {
            kind,
            period: section.time("period", 0.001..=1e3).unwrap_or(Time::from_secs(0.05)),
            offset,
            from,
            until: section.time("until", SPAN).unwrap_or(Time::NEVER),
            careful_speed: section.number("speed", 0.0..=100.0).unwrap_or(0.5),
            lookahead: section.number("lookahead", 0.1..=100.0).unwrap_or(2.2),
            top_speed: section.number("top_speed", 0.0..=100.0).unwrap_or(1.0),
            top_turn: section.number("top_turn", 0.0..=100.0).unwrap_or(2.0),
            route,
            script: script(&mut section),
        }
    }
}

fn script(section: &mut Section<'_, '_, '_>) -> Vec<(Time, Twist)> {
    let mut steps: Vec<(Time, Twist)> = Vec::new();
    for node in section.list("script") {
        let mut step = Section::new(section.reader, Some(node), &["at", "v", "vy", "w"]);
        let at = step.time("at", SPAN).unwrap_or_default();
        if steps.last().is_some_and(|(last, _)| at <= *last) {
            step.error("at", "each step must be `at` a later time than the one before");
        }
        steps.push((
            at,
            ["v", "vy", "w"].map(|key| step.number(key, -100.0..=100.0).unwrap_or(0.0)),
        ));
    }
    steps
}

/// What a joystick or a hostile driver does for a while.
#[derive(Clone, Copy)]
enum Move {
    Hold(Twist),
    /// Drives at a point, with the part of the base that lies at this angle.
    Ram(Point, f64),
    /// Drives up to a point, and there spins this way.
    Swipe(Point, f64),
    /// Drives at a point, and swings the wheel from lock to lock with this period.
    Weave(Point, f64),
}

/// A controller in the course of a run.
pub(super) struct Driver<'a> {
    controller: &'a Controller,
    world: &'a World,
    base: &'a Base,
    chance: Chance,
    /// The point of the route that it has come to.
    passed: usize,
    current: (Move, Time),
    /// Where it was at its last command, and that command.
    last: (Point, Twist),
}

impl<'a> Driver<'a> {
    pub fn new(controller: &'a Controller, world: &'a World, base: &'a Base, seed: u64) -> Self {
        let (chance, rest) = (Chance::new(seed, Stream::Controller), Move::Hold([0.0; 3]));
        Driver {
            controller,
            world,
            base,
            chance,
            passed: 0,
            current: (rest, Time::ZERO),
            last: (base.start.at, [0.0; 3]),
        }
    }

    pub fn command(&mut self, t: Time, pose: Pose) -> Option<Twist> {
        let controller = self.controller;
        let kind = if t < controller.from { Kind::Careful } else { controller.kind };
        (t < controller.until).then(|| match kind {
            Kind::Careful => self.pursue(pose, controller.careful_speed, 0.35, 0.8),
            Kind::Hasty => self.pursue(pose, controller.top_speed, controller.lookahead, 1.6),
            Kind::Script => {
                let step = controller.script.iter().rfind(|(at, _)| *at <= t);
                step.map_or([0.0; 3], |(_, command)| *command)
            }
            Kind::Joystick | Kind::Hostile => {
                if t >= self.current.1 {
                    let (next, lasts) =
                        if kind == Kind::Joystick { self.fidget() } else { self.attack(pose) };
                    self.current = (next, t + Time::from_secs(lasts));
                }
                self.last = (pose.at, self.carry_out(t, pose));
                self.last.1
            }
        })
    }

    /// Steers on an arc to the point of the route that is `ahead` away. It slows as that point
    /// moves to the side, and turns on the spot once it is `askew`.
    fn pursue(&mut self, pose: Pose, speed: f64, ahead: f64, askew: f64) -> Twist {
        let Controller { route, top_turn, .. } = self.controller;
        let away = |index: usize| (route[index] - pose.at).length();
        let near = self.passed..route.len().min(self.passed + 20);
        self.passed = near.min_by(|a, b| away(*a).total_cmp(&away(*b))).unwrap_or(0);
        let aim = (self.passed..route.len()).find(|index| away(*index) >= ahead);
        let Some(aim) = aim.map(|index| &route[index]).or(route.last()) else { return [0.0; 3] };
        let aim = pose.inner(*aim);
        let pace = (1.0 - (aim.angle() / askew).powi(2)).max(0.0);
        let turn = 2.0 * speed * aim.angle().clamp(-1.0, 1.0).sin() / aim.length().max(0.1);
        [speed * pace, 0.0, turn.clamp(-top_turn, *top_turn)]
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.chance.within(Interval::new(low, high))
    }

    fn either_way(&mut self, most: f64) -> f64 {
        self.chance.toward_ends(Interval::new(-most, most))
    }

    fn fidget(&mut self) -> (Move, f64) {
        let Controller { top_speed, top_turn, .. } = *self.controller;
        let [v, vy, w] = [top_speed, top_speed, top_turn].map(|most| self.either_way(most));
        let vy = if self.base.holonomic { vy } else { 0.0 };
        let command = match self.chance.index(10) {
            0 => [0.0; 3],
            1 | 2 => [0.0, 0.0, w],
            3..=5 => [v, vy, 0.0],
            _ => [v, vy, w],
        };
        (Move::Hold(command), self.between(0.2, 2.0))
    }

    fn attack(&mut self, pose: Pose) -> (Move, f64) {
        let (was_at, [v, vy, _]) = self.last;
        let is_held_up = (v, vy) != (0.0, 0.0) && (pose.at - was_at).length() < 1e-3;
        if is_held_up && !self.chance.one_in(3) {
            return (Move::Hold([-v, -vy, 0.0]), self.between(0.4, 1.2));
        }
        // The nearest of a few, so that it now presses on what is near and now takes a run-up.
        let (shapes, tries) = (&self.world.shapes, 1 << (2 * self.chance.index(5)));
        let picks = (0..tries).filter_map(|_| shapes.get(self.chance.index(shapes.len())));
        let away = |point: &Point| (*point - pose.at).length();
        let places = picks.map(|shape| shape.core_near(pose.at));
        let Some(target) = places.min_by(|a, b| away(a).total_cmp(&away(b))) else {
            return self.fidget();
        };
        let corners = self.base.outline.points();
        let [x, y] = corners[self.chance.index(corners.len())];
        let next = match self.chance.index(7) {
            0 => Move::Ram(target, 0.0),
            1 => Move::Ram(target, PI),
            2 | 3 => Move::Ram(target, y.atan2(x)),
            4 => Move::Swipe(target, if self.chance.one_in(2) { 1.0 } else { -1.0 }),
            5 => Move::Weave(target, self.between(0.1, 1.2)),
            _ => return self.fidget(),
        };
        (next, self.between(1.0, 3.0))
    }

    fn carry_out(&self, t: Time, pose: Pose) -> Twist {
        let Controller { top_speed, top_turn, .. } = *self.controller;
        let ram = |target: Point, part: f64| {
            let (target, reach) = (pose.inner(target), self.base.outline.reach());
            let turn = |off: f64| (4.0 * off).clamp(-top_turn, top_turn);
            if self.base.holonomic {
                let most = target.x.abs().max(target.y.abs()).max(1e-9);
                let [v, vy] = target.pair().map(|part| top_speed * (part / most));
                return [v, vy, turn(wrapped(target.angle() - part))];
            }
            // It heads past the target by as much as that part stands out to the side.
            let past = (reach * part.sin() / target.length()).clamp(-1.0, 1.0).asin();
            let (way, line) = if part.cos() >= 0.0 { (1.0, past) } else { (-1.0, PI - past) };
            let off = wrapped(target.angle() - line);
            [if off.abs() < 0.7 { way * top_speed } else { 0.0 }, 0.0, turn(off)]
        };
        match self.current.0 {
            Move::Hold(command) => command,
            Move::Ram(target, part) => ram(target, part),
            Move::Swipe(target, way) => match (target - pose.at).length() {
                away if away > self.base.outline.reach() + 0.2 => ram(target, 0.0),
                _ => [0.2 * top_speed, 0.0, way * top_turn],
            },
            Move::Weave(target, period) => {
                let [v, vy, w] = ram(target, 0.0);
                let lock = if (t.as_secs() / period).fract() < 0.5 { top_turn } else { -top_turn };
                [v, vy, if v == 0.0 { w } else { lock }]
            }
        }
    }
}
