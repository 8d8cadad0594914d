//! Whether a base can follow a command and still stop clear of all that is not known to be free.

use glam::DVec2;

use super::bounds::Bounds;
use super::footprint::Footprint;
use super::memory::{Memory, Obstacle};
use super::pose::Blur;
use super::scan::Scan;
use super::speeds::{Leg, Orders, Plan, REST, Twist};
use super::sweep::Sweep;
use super::track::{Odometry, Track};
use super::view::View;

/// The watchdog's time is found to within this.
const PRECISION: f64 = 0.002;
/// A stop lands on all axes at once, which bounds on each axis cannot say. So the times at which it
/// may land are checked in stretches about this long, and at most this many.
const LANDINGS: (f64, f64) = (0.125, 4.0);
/// Below this speed of its fastest point, an edit would only creep up to the margin.
const CRAWL: f64 = 0.04;

/// What the guard knows, to be drawn. All but `pose` is in the frame of the base.
pub(crate) struct Picture {
    /// x, y and heading, in a frame that starts as odometry's and does not jump.
    #[cfg(feature = "cli")]
    pub pose: [f64; 3],
    pub footprint: Vec<[f64; 2]>,
    /// What is seen or remembered nearby.
    pub hits: Vec<[f64; 2]>,
    /// The border of what is known to be free.
    pub unknown: Vec<[f64; 2]>,
    /// Convex polygons that the standing command may sweep.
    pub sweep: Vec<Vec<[f64; 2]>>,
    /// The point that has just limited a command.
    pub limit: Option<[f64; 2]>,
}

/// A base and its surroundings. Times are in seconds, on any one clock.
pub(crate) struct Space {
    bounds: Bounds,
    footprint: Footprint,
    orders: Orders,
    track: Option<Track>,
    memory: Option<Memory>,
    /// The latest time at which the standing command can be stopped, and whether that has been
    /// checked against all that is known.
    good: (f64, bool),
    /// The last command that was found clear: when, and up to when.
    granted: Option<(f64, Twist, f64)>,
    /// When a command was last refused, and for which point.
    limit: Option<(f64, DVec2)>,
    now: f64,
    // Buffers.
    view: View,
    sweep: Sweep,
    legs: Vec<Leg>,
    obstacles: Vec<Obstacle>,
}

impl Space {
    pub fn new(bounds: Bounds, footprint: Footprint) -> Space {
        Space {
            bounds,
            footprint,
            orders: Orders::new(),
            track: None,
            memory: None,
            good: (f64::NEG_INFINITY, false),
            granted: None,
            limit: None,
            now: 0.0,
            view: View::default(),
            sweep: Sweep::default(),
            legs: Vec::new(),
            obstacles: Vec::new(),
        }
    }

    /// Takes in odometry, and says whether its pose has jumped.
    pub fn follow(&mut self, read: Odometry) -> bool {
        (self.good.1, self.granted) = (false, None);
        let Some(track) = &mut self.track else {
            self.track = Some(Track::new(&self.bounds, read));
            return false;
        };
        let has_jumped = track.follow(&self.bounds, &self.orders, read);
        self.orders.forget(track.latest.time, self.bounds.latency);
        has_jumped
    }

    /// Takes in a scan at `now`, unless odometry does not reach back to it.
    pub fn see(&mut self, now: f64, scan: &Scan) -> bool {
        let Space { bounds, footprint, orders, track: Some(track), view, .. } = self else {
            return false;
        };
        let poses =
            [0.0, 0.5, 1.0].map(|part| track.pose_at(bounds, orders, scan.time + part * scan.span));
        let [Some((first, one)), Some((middle, _)), Some((last, other))] = poses else {
            return false;
        };
        let straight = first.toward(last, 0.5);
        let twist = one.twist.max(other.twist) + (middle.heading - straight.heading).abs();
        let shift = one.shift.max(other.shift)
            + middle.at.distance(straight.at)
            + (last.heading - first.heading).powi(2) / 8.0 * scan.mount.at.length()
            + bounds.obstacle_speed * (now - scan.time);
        view.aim(scan, (bounds, footprint), [first, last], Blur { shift, twist });
        let memory =
            self.memory.get_or_insert_with(|| Memory::new(bounds, footprint, now, track.latest));
        memory.see((bounds, footprint), (now, track), scan, view);
        (self.good.1, self.granted) = (false, None);
        true
    }

    /// Every hit of the last scan, in the frame of `Picture::pose`.
    #[cfg(feature = "cli")]
    pub fn returns(&self) -> impl Iterator<Item = [f64; 2]> {
        self.view
            .hits(f64::INFINITY)
            .map(|(_, origin, along, range)| (origin + along * range).into())
    }

    /// Notes what the base has been told by `now`.
    pub fn told(&mut self, now: f64, command: Twist) {
        self.now = now;
        let granted = self.granted.filter(|granted| (granted.0, granted.1) == (now, command));
        if command != self.orders.last() {
            self.orders.push(now, command, self.bounds.latency);
            (self.good, self.granted) = ((now, false), None);
        }
        if let Some((.., until)) = granted {
            self.good = (until, true);
        }
    }

    /// Whether a command sent at `now` can stand for `seconds`. A stop always can.
    pub fn admits(&mut self, now: f64, command: Twist, seconds: f64) -> bool {
        let granted = Some((now, command, now + seconds));
        let is_clear = command == REST
            || self.granted == granted
            || self.is_clear(now, Some(command), seconds);
        if is_clear {
            self.granted = granted;
        }
        is_clear
    }

    /// Whether a command moves the base, but too slowly to be of use.
    pub fn is_crawl(&self, command: Twist) -> bool {
        let [forward, sideways, turn] = command.map(|speed| speed.magnitude());
        let crawl = CRAWL.min(self.bounds.axes[0].top / 10.0);
        command != REST && forward.hypot(sideways) + turn * self.footprint.radius < crawl
    }

    /// When to ask again whether the standing command is clear, which is more than `least` from now,
    /// or `None` if it has to be stopped now.
    pub fn good_until(&mut self, now: f64, least: f64) -> Option<f64> {
        let (left, least) = (self.good.0 - now, least + PRECISION / 2.0);
        if self.orders.last() == REST {
            return Some(f64::INFINITY);
        } else if left > least && (self.good.1 || self.is_clear(now, None, left)) {
            self.good.1 = true;
            return Some(self.good.0);
        }
        let (mut good, mut bad) = (least + PRECISION / 2.0, self.bounds.hold.max(0.05) + least);
        if left <= least && self.is_clear(now, None, bad) {
            good = bad;
        } else if !self.is_clear(now, None, good) {
            return None;
        }
        while bad - good > PRECISION {
            let middle = (good + bad) / 2.0;
            *(if self.is_clear(now, None, middle) { &mut good } else { &mut bad }) = middle;
        }
        self.good = (now + good, true);
        Some(self.good.0)
    }

    /// Whether the footprint stays clear with a stop sent at any time within `seconds`.
    fn is_clear(&mut self, now: f64, command: Option<Twist>, seconds: f64) -> bool {
        let Space {
            bounds,
            footprint,
            track: Some(track),
            memory: Some(memory),
            sweep,
            obstacles,
            ..
        } = self
        else {
            return false;
        };
        // What falls due just before odometry is decided just after it.
        let now = now.max(track.speeds.time);
        let [forward, sideways, _] = command.unwrap_or(self.orders.last());
        let way = DVec2::new(forward.mid(), sideways.mid());
        let all = seconds + bounds.latency;
        let count = (all / LANDINGS.0 - 1e-9).ceil().clamp(1.0, LANDINGS.1);
        for i in (0..count as u32).rev().map(f64::from) {
            let stop = (now + all * i / count, now + all * (i + 1.0) / count);
            let plan = Plan { command: command.map(|command| (now, command)), stop: Some(stop) };
            self.orders.legs(bounds, track.speeds.time, plan, &mut self.legs);
            sweep.follow(bounds, track.speeds, &self.legs, stop.1);
            let (centre, radius) = sweep.circle();
            let come = bounds.obstacle_speed * (sweep.end() - now);
            let (reach, (least, most)) =
                (radius + footprint.radius + come, sweep.bounds(footprint));
            if !(reach.is_finite() && memory.holds(footprint, track.latest)) {
                return false;
            }
            obstacles.clear();
            memory.gather(bounds, (now, track.latest), (centre, reach, way), |obstacle, _| {
                let outside = (least - obstacle.at).max(obstacle.at - most).max_element();
                if outside <= obstacle.keep + come {
                    obstacles.push(obstacle);
                }
            });
            if let Some(point) = sweep.offender(footprint, obstacles, (now, bounds.obstacle_speed))
            {
                self.limit = Some((now, track.latest.pose.place(point)));
                return false;
            }
        }
        true
    }

    pub fn picture(&mut self) -> Option<Picture> {
        let (track, memory, bounds) = (self.track.as_ref()?, self.memory.as_ref()?, &self.bounds);
        let (pose, now) = (track.latest.pose, self.now.max(track.latest.time));
        let (mut hits, mut unknown) = (Vec::new(), Vec::new());
        memory.gather(
            bounds,
            (now, track.latest),
            (DVec2::ZERO, 2.0 * memory.window(), DVec2::ZERO),
            |obstacle, is_hit| {
                (if is_hit { &mut hits } else { &mut unknown }).push(obstacle.at.into())
            },
        );
        let stop = (now + bounds.hold, now + bounds.hold + bounds.latency);
        self.orders.legs(
            bounds,
            track.speeds.time,
            Plan { command: None, stop: Some(stop) },
            &mut self.legs,
        );
        self.sweep.follow(bounds, track.speeds, &self.legs, stop.1);
        let plain = |points: &Vec<DVec2>| points.iter().map(|&point| point.into()).collect();
        let limit = self.limit.filter(|(time, _)| now - time <= bounds.hold.max(0.1));
        Some(Picture {
            #[cfg(feature = "cli")]
            pose: [pose.at.x, pose.at.y, pose.heading],
            footprint: plain(&self.footprint.outline),
            hits,
            unknown,
            sweep: self.sweep.outlines(&self.footprint).iter().map(plain).collect(),
            limit: limit.map(|(_, point)| pose.inward()(point).into()),
        })
    }
}
