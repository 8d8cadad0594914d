//! Collects the room around a base and its way through it, in bounded memory.

use std::collections::BTreeMap;

use super::entry::Line;
use crate::enforcer::{Decision, Kind};
use crate::gate::Gate;
use crate::space::Picture;
use crate::time::Time;

pub(super) type Place = [f64; 2];
/// x, y and heading.
pub(super) type Pose = [f64; 3];

const MOST_SPOTS: usize = 20_000;
const MOST_POSES: usize = 4_000;
/// Metres from the origin, beyond which nothing is drawn.
const FARTHEST: f64 = 1e9;

/// Places, of which a square keeps the first. The squares grow when there are too many.
pub(super) struct Spots {
    pub side: f64,
    squares: BTreeMap<[i64; 2], Place>,
}

impl Spots {
    fn new(side: f64) -> Spots {
        Spots { side, squares: BTreeMap::new() }
    }

    fn add(&mut self, place: Place) {
        if place.iter().all(|value| value.abs() < FARTHEST) {
            let square = place.map(|value| (value / self.side).floor() as i64);
            self.squares.entry(square).or_insert(place);
        }
        if self.squares.len() > MOST_SPOTS {
            let fine = std::mem::replace(self, Spots::new(2.0 * self.side));
            fine.places().for_each(|place| self.add(place));
        }
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        self.squares.values().copied()
    }
}

/// The poses of one run, the last of which is always its latest.
#[derive(Default)]
pub(super) struct Track {
    pub poses: Vec<Pose>,
    pub ends_in_contact: bool,
    /// How often every other pose has been dropped.
    halved: i32,
}

impl Track {
    fn add(&mut self, pose: Pose) {
        if !pose.iter().all(|value| value.abs() < FARTHEST) {
            return;
        }
        if let [.., kept, last] = self.poses[..]
            && (last[0] - kept[0]).hypot(last[1] - kept[1]) < 0.02 * 2f64.powi(self.halved)
        {
            self.poses.pop();
        }
        if self.poses.len() >= MOST_POSES {
            self.poses = self.poses.iter().copied().step_by(2).collect();
            self.halved += 1;
        }
        self.poses.push(pose);
    }
}

/// What the guard knew at one decision, and where the base was.
pub(super) struct Moment {
    pub t: Time,
    pub pose: Pose,
    pub picture: Picture,
    weight: f64,
}

pub(crate) struct Room {
    pub(super) footprint: Vec<Place>,
    pub(super) walls: Vec<[Place; 4]>,
    pub(super) posts: Vec<(Place, f64)>,
    /// Each with its radius.
    pub(super) walkers: Vec<(Track, f64)>,
    pub(super) returns: Spots,
    /// With the enforcer, and without.
    pub(super) tracks: [Track; 2],
    pub(super) marks: BTreeMap<Kind, Spots>,
    pub(super) moment: Option<Moment>,
    /// Whether the room and the tracks are the truth, and not what the gate makes of its messages.
    pub(super) is_true: bool,
    /// The first intervention of each kind in the gate's current call, with how much it would show.
    pending: Vec<(Kind, Time, f64)>,
}

impl Room {
    /// A room that is known only from the gate's sensors.
    pub(super) fn as_seen() -> Room {
        Room { is_true: false, ..Room::as_it_is(Vec::new(), Vec::new(), Vec::new()) }
    }

    /// The room of a simulation. A post is its centre and its radius.
    pub(crate) fn as_it_is(
        footprint: Vec<Place>,
        walls: Vec<[Place; 4]>,
        posts: Vec<(Place, f64)>,
    ) -> Room {
        Room {
            footprint,
            walls,
            posts,
            walkers: Vec::new(),
            returns: Spots::new(0.025),
            tracks: Default::default(),
            marks: BTreeMap::new(),
            moment: None,
            is_true: true,
            pending: Vec::new(),
        }
    }

    /// Takes a true pose, with the centre and the radius of each walker.
    pub(crate) fn state(&mut self, line: Line, pose: Pose, walkers: &[(Place, f64)]) {
        self.track(line).add(pose);
        if line != Line::Unenforced {
            self.walkers.resize_with(walkers.len(), Default::default);
            for ((track, radius), &([x, y], given)) in self.walkers.iter_mut().zip(walkers) {
                track.add([x, y, 0.0]);
                *radius = given;
            }
        }
    }

    pub(crate) fn contact(&mut self, line: Line) {
        self.track(line).ends_in_contact = true;
    }

    fn track(&mut self, line: Line) -> &mut Track {
        &mut self.tracks[usize::from(line == Line::Unenforced)]
    }

    pub(super) fn decision(&mut self, decision: &Decision<'_>) {
        if matches!(decision.kind, Kind::Forwarded | Kind::Stutter | Kind::Jump)
            || self.pending.iter().any(|(kind, ..)| *kind == decision.kind)
        {
            return;
        }
        // A command that is cut by half shows most: both a sweep, and what limits it.
        let asked = decision.input.map_or(&[][..], |input| input.args);
        let shown = asked.iter().zip(decision.args).zip([1.0, 1.0, 0.05]);
        let weight = shown.map(|((asked, sent), worth)| worth * ((asked - sent) * sent).abs());
        self.pending.push((decision.kind, decision.t, weight.sum()));
    }

    /// Call it after each call of the gate that may have brought a scan or a decision.
    pub(crate) fn after(&mut self, gate: &mut Gate) {
        let pending = std::mem::take(&mut self.pending);
        let weightiest =
            pending.iter().max_by(|a, b| a.2.total_cmp(&b.2)).filter(|(.., weight)| {
                self.moment.as_ref().is_none_or(|moment| *weight > moment.weight)
            });
        let returns = if self.is_true { Vec::new() } else { gate.last_returns() };
        let has_news = !(self.is_true || returns.is_empty() && pending.is_empty());
        let picture = (has_news || weightiest.is_some()).then(|| gate.picture()).flatten();
        if let Some(picture) = picture.as_ref().filter(|_| has_news) {
            returns.into_iter().for_each(|place| self.returns.add(place));
            self.tracks[0].add(picture.pose);
            self.footprint.clone_from(&picture.footprint);
        }
        let Some(&pose) = self.tracks[0].poses.last() else { return };
        for (kind, ..) in &pending {
            self.marks.entry(*kind).or_insert_with(|| Spots::new(0.04)).add([pose[0], pose[1]]);
        }
        if let Some((&(_, t, weight), picture)) = weightiest.zip(picture)
            && picture.limit.is_some()
        {
            self.moment = Some(Moment { t, pose, picture, weight });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_ends_and_its_extent_in_bounded_memory() {
        let (mut track, mut spots) = (Track::default(), Spots::new(0.025));
        for step in 0..=100_000 {
            track.add([0.05 * f64::from(step), 0.0, 0.0]);
            spots.add([0.05 * f64::from(step), 1.0]);
        }
        assert!((MOST_POSES / 2..=MOST_POSES).contains(&track.poses.len()));
        assert_eq!([track.poses[0][0], track.poses[track.poses.len() - 1][0]], [0.0, 5000.0]);
        assert!((MOST_SPOTS / 2..=MOST_SPOTS).contains(&spots.places().count()));
        assert!(spots.places().any(|[x, _]| x > 4999.0));
    }
}
