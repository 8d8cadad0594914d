//! The tree of transforms, from `/tf` and `/tf_static`.

use std::collections::{BTreeMap, VecDeque};

use glam::{DAffine3, DQuat, DVec3};

use crate::Time;
use crate::wire::{Malformed, Reader, Scalar};

/// These bound the memory, and the walk up a tree that has a loop.
const MAX_FRAMES: usize = 1024;
const MAX_NAME: usize = 256;
const HISTORY: usize = 128;
const DEPTH: usize = 64;
/// How far outside its history a transform that is not static is still used.
const TOLERANCE: Time = Time::from_nanos(1_000_000_000);

#[derive(Default)]
struct Link {
    parent: String,
    is_static: bool,
    history: VecDeque<(Time, DVec3, DQuat)>,
}

/// Each frame's link to its parent.
#[derive(Default)]
pub(super) struct Frames(BTreeMap<String, Link>);

/// tf2 takes a name with a leading slash for the one without.
pub(in crate::gate) fn plain(name: &str) -> &str {
    name.trim_start_matches('/')
}

pub(in crate::gate) fn numbers<const N: usize>(
    reader: &mut Reader,
    scalar: Scalar,
) -> Result<[f64; N], Malformed> {
    let mut all = reader.numbers(scalar, N)?.iter();
    Ok(std::array::from_fn(|_| all.next().unwrap_or(f64::NAN)))
}

/// A position and an orientation, unless a number is not finite or the quaternion is no rotation.
pub(in crate::gate) fn placement(reader: &mut Reader) -> Result<Option<(DVec3, DQuat)>, Malformed> {
    let at = DVec3::from_array(numbers(reader, Scalar::F64)?);
    let turn = DQuat::from_array(numbers(reader, Scalar::F64)?);
    Ok((at.length() < 1e8 && (turn.length() - 1.0).abs() < 0.1).then(|| (at, turn.normalize())))
}

impl Link {
    /// A stamp of zero asks for the latest.
    fn at(&self, stamp: Time) -> Option<DAffine3> {
        let next = self.history.partition_point(|entry| entry.0 <= stamp || stamp == Time::ZERO);
        let (at, turn) =
            match (next.checked_sub(1).map(|i| self.history[i]), self.history.get(next)) {
                (Some(before), Some(after)) => {
                    let part = (stamp - before.0).as_secs() / (after.0 - before.0).as_secs();
                    (before.1.lerp(after.1, part), before.2.slerp(after.2, part))
                }
                (before, after) => {
                    let (time, at, turn) = before.or(after.copied())?;
                    let is_timeless = self.is_static || stamp == Time::ZERO || time == Time::ZERO;
                    (is_timeless || (time - stamp).max(stamp - time) <= TOLERANCE)
                        .then_some((at, turn))?
                }
            };
        Some(DAffine3::from_rotation_translation(turn, at))
    }
}

impl Frames {
    /// Takes in a `TFMessage`. A transform that is no rotation takes its link away.
    pub fn read(&mut self, bytes: &[u8], is_static: bool) -> Result<(), Malformed> {
        let (mut reader, mut result) = (Reader::new(bytes)?, Ok(()));
        for _ in 0..reader.length()? {
            let (stamp, parent, child) =
                (reader.time()?, plain(reader.text()?), plain(reader.text()?));
            let Some((at, turn)) = placement(&mut reader)? else {
                (_, result) = (self.0.remove(child), Err(Malformed::NotFinite));
                continue;
            };
            if !self.0.contains_key(child) && self.0.len() < MAX_FRAMES && child.len() <= MAX_NAME {
                self.0.insert(child.to_owned(), Link::default());
            }
            let Some(link) = self.0.get_mut(child).filter(|_| parent.len() <= MAX_NAME) else {
                continue;
            };
            if is_static || link.is_static || link.parent != parent {
                link.history.clear();
                parent.clone_into(&mut link.parent);
            }
            link.is_static = is_static;
            while link.history.pop_back_if(|last| last.0 >= stamp).is_some() {}
            link.history.push_back((stamp, at, turn));
            if link.history.len() > HISTORY {
                link.history.pop_front();
            }
        }
        result
    }

    /// After a clock has jumped back. Static transforms are not sent again, so they stay.
    pub fn forget(&mut self) {
        self.0.retain(|_, link| link.is_static);
    }

    /// A frame and those above it, each with the transform into it.
    fn lineage<'a>(
        &'a self,
        frame: &'a str,
        stamp: Time,
    ) -> impl Iterator<Item = (&'a str, DAffine3)> {
        let up = move |(name, below): &(&str, DAffine3)| {
            let link = self.0.get(*name)?;
            Some((link.parent.as_str(), link.at(stamp)? * *below))
        };
        std::iter::successors(Some((frame, DAffine3::IDENTITY)), up).take(DEPTH)
    }

    /// From points in one frame to another, and whether the first is above the second or the same.
    pub fn lookup(&self, from: &str, to: &str, stamp: Time) -> Option<(DAffine3, bool)> {
        self.lineage(from, stamp).find_map(|(name, up)| {
            let (_, down) = self.lineage(to, stamp).find(|(other, _)| *other == name)?;
            Some((down.inverse() * up, name == from))
        })
    }
}
