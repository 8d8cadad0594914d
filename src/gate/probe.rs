//! The numbers that a binding's expressions take from a message.

use std::f64::consts::TAU;

use super::view::View;
use crate::expr::Expr;
use crate::wire::{Layout, Malformed, Path};

/// Angles are stored in single precision, so a beam this close to a sector's edge is inside.
const ANGLE_SLACK: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Probe {
    pub path: Path,
    pub pick: Pick,
    /// For the distances of a `Range` or a `LaserScan`.
    pub limits: Option<Limits>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pick {
    Only,
    /// Not read but worked out, under this name.
    Given(&'static str),
    Least,
    Greatest,
    /// The only number, or this one if that is zero.
    UnlessZero(f64),
    /// The least of the beams that point from `from` to `to`, counter-clockwise.
    Sector {
        from: f64,
        to: f64,
        first: Path,
        increment: Path,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Limits {
    min: Path,
    max: Path,
    /// `None` for a `Range`.
    increment: Option<Path>,
}

impl Limits {
    pub(super) fn of(layout: &Layout, path: &Path) -> Option<Limits> {
        let (min, max) = match (path.owner.as_str(), path.field()) {
            ("sensor_msgs/msg/Range", "range") => ("min_range", "max_range"),
            ("sensor_msgs/msg/LaserScan", "ranges") => ("range_min", "range_max"),
            _ => return None,
        };
        let sibling = |name| layout.path(&path.sibling(name)).ok();
        Some(Limits {
            min: sibling(min)?,
            max: sibling(max)?,
            increment: sibling("angle_increment"),
        })
    }
}

impl Probe {
    /// The number, or NaN for no reading. For a distance it also fills in `view`.
    fn read(
        &self,
        layout: &Layout,
        bytes: &[u8],
        nothing_hit: &[f64],
        view: &mut View,
    ) -> Result<f64, Malformed> {
        let (mut start, mut increment, mut width) = (0.0, 0.0, None);
        if let Pick::Sector { from, to, first, increment: step } = &self.pick {
            start = layout.number(bytes, first)? - from + ANGLE_SLACK;
            (increment, width) = (layout.number(bytes, step)?, Some(to - from + 2.0 * ANGLE_SLACK));
        } else if let Some(step) = self.limits.as_ref().and_then(|limits| limits.increment.as_ref())
        {
            increment = layout.number(bytes, step)?;
        }
        let numbers = layout.numbers(bytes, &self.path)?;
        let count = numbers.iter().count();
        let beams = numbers.iter().enumerate().filter_map(|(beam, raw)| {
            let angle = start + beam as f64 * increment;
            let Some(width) = width else { return Some((angle, raw)) };
            Some((angle.rem_euclid(TAU), raw)).filter(|(angle, _)| *angle <= width)
        });
        let Some(limits) = &self.limits else { return self.pick.of(beams.map(|(_, raw)| raw)) };
        let reach = (layout.number(bytes, &limits.min)?, layout.number(bytes, &limits.max)?);
        view.fill(beams, reach, limits.increment.is_some(), nothing_hit);
        if let Some(width) = width {
            unscanned((start, increment, count), width).for_each(|arc| view.leave_out(arc));
        }
        self.pick.of(view.distances())
    }

    /// Whether it is the distance to the nearest thing in some direction.
    pub(super) fn is_nearest(&self) -> bool {
        self.limits.is_some() && !matches!(self.pick, Pick::Greatest | Pick::UnlessZero(_))
    }
}

/// The arcs of a sector from 0 to `width` that lie outside a scan's fan of beams.
fn unscanned(
    (start, increment, count): (f64, f64, usize),
    width: f64,
) -> impl Iterator<Item = (f64, f64)> {
    let fan = count as f64 * increment.abs();
    let middle = start + 0.5 * (count as f64 - 1.0) * increment;
    let from = (middle + 0.5 * fan).rem_euclid(TAU);
    [from - TAU, from].map(|from| (from.max(0.0), width.min(from + TAU - fan))).into_iter()
}

impl Pick {
    /// `f64::min` and `f64::max` pass over NaN, which leaves out the elements with no reading.
    fn of(&self, mut numbers: impl Iterator<Item = f64>) -> Result<f64, Malformed> {
        Ok(match self {
            Pick::Only => numbers.next().ok_or(Malformed::Index)?,
            Pick::Given(_) => f64::NAN,
            Pick::UnlessZero(other) => numbers.find(|number| *number != 0.0).unwrap_or(*other),
            Pick::Least | Pick::Sector { .. } => numbers.fold(f64::NAN, f64::min),
            Pick::Greatest => numbers.fold(f64::NAN, f64::max),
        })
    }
}

/// The probes of some expressions, and their values in the last message. `Expr::Arg(i)` is the
/// value of probe `i`.
#[derive(Default)]
pub(super) struct Probes {
    pub list: Vec<Probe>,
    pub values: Vec<f64>,
    pub views: Vec<View>,
    /// The values by which this sensor means that a beam hit nothing.
    pub nothing_hit: Vec<f64>,
}

impl Probes {
    pub(super) fn add(&mut self, probe: Probe) -> usize {
        self.list.iter().position(|known| *known == probe).unwrap_or_else(|| {
            self.list.push(probe);
            self.values.push(f64::NAN);
            self.views.push(View::default());
            self.list.len() - 1
        })
    }

    /// Reads them all. One that cannot be read is NaN, and its error is returned.
    pub(super) fn read(&mut self, layout: &Layout, bytes: &[u8]) -> Result<(), Malformed> {
        let mut result = Ok(());
        for ((probe, value), view) in self.list.iter().zip(&mut self.values).zip(&mut self.views) {
            *value = probe.read(layout, bytes, &self.nothing_hit, view).unwrap_or_else(|why| {
                (result, *view) = (Err(why), View::default());
                f64::NAN
            });
        }
        result
    }

    /// Whether an expression uses a value that only stands for "beyond the sensor's limits".
    pub(super) fn is_clipped(&self, expr: &Expr) -> bool {
        expr.any(|part| {
            matches!(*part, Expr::Arg(i) if self.list[i].limits.is_some()
                && (self.values[i] == self.views[i].max || self.values[i] == 0.0))
        })
    }
}
