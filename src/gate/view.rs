//! What a range sensor or a lidar saw in one message, by REP 117.

use crate::yaml::{Fields, Reader, Value};

/// No sensor measures less than this, so a beam that says so carries an error code.
const ERROR_CODES: f64 = 0.02;
/// A run of failed beams up to this angle is bridged by its neighbours.
const BRIDGED: f64 = 0.25;
/// Something inside the minimum range darkens at least this angle.
const SHADOW: f64 = 0.04;
/// How far a shadow can move from one scan to the next.
const SWING: f64 = 0.3;

/// The values by which a sensor means that a beam hit nothing.
pub(super) fn load_nothing_hit(r: &mut Reader, fields: &Fields) -> Vec<f64> {
    let nodes = fields.get("nothing_hit").map(|node| r.list(node)).unwrap_or_default();
    let values = nodes.iter().filter_map(|node| match &node.value {
        Value::Float(value) if value.is_nan() => Some(f64::NAN),
        Value::Text(text) if text.eq_ignore_ascii_case("nan") => Some(f64::NAN),
        _ => r.number(node),
    });
    values.collect()
}

/// How to read the raw values of one message.
pub(super) struct Meaning<'a> {
    least: f64,
    max: f64,
    nothing_hit: &'a [f64],
}

impl Meaning<'_> {
    pub(super) fn new((min, max): (f64, f64), is_scan: bool, nothing_hit: &[f64]) -> Meaning<'_> {
        let least = if min > 0.0 { min.min(ERROR_CODES) } else { ERROR_CODES };
        let least = if is_scan { least } else { f64::NEG_INFINITY };
        Meaning { least, max: if max > 0.0 { max } else { f64::INFINITY }, nothing_hit }
    }

    /// A range, which is NaN for a failed beam, infinite if it hit nothing, and 0 if too close.
    #[inline]
    pub(super) fn of(&self, raw: f64) -> f64 {
        let is_listed = |&v: &f64| v as f32 == raw as f32 || v.is_nan() && raw.is_nan();
        match raw >= self.max || self.nothing_hit.iter().any(is_listed) {
            true if self.max.is_finite() => f64::INFINITY,
            false if raw == f64::NEG_INFINITY => 0.0,
            false if raw >= self.least => raw.max(0.0),
            _ => f64::NAN,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Beam {
    pub angle: f64,
    /// NaN if it failed, and infinite if it hit nothing.
    pub range: f64,
}

#[derive(Default)]
pub(super) struct View {
    beams: Vec<Beam>,
    /// The limits that the message states. `max` is infinite if it states none.
    pub min: f64,
    pub max: f64,
    /// Whether a beam reads `-inf`.
    pub says_too_close: bool,
}

impl View {
    /// Takes each beam's angle and raw value.
    pub(super) fn fill(
        &mut self,
        beams: impl Iterator<Item = (f64, f64)>,
        (min, max): (f64, f64),
        is_scan: bool,
        nothing_hit: &[f64],
    ) {
        let meaning = Meaning::new((min, max), is_scan, nothing_hit);
        (self.min, self.max) = (min, meaning.max);
        self.beams.clear();
        self.says_too_close = false;
        let beams = beams.inspect(|(_, raw)| self.says_too_close |= *raw == f64::NEG_INFINITY);
        self.beams.extend(beams.map(|(angle, raw)| Beam { angle, range: meaning.of(raw) }));
        self.beams.sort_unstable_by(|a, b| a.angle.total_cmp(&b.angle));
    }

    /// Counts an arc that the scan has no beams for as failed, unless its neighbours bridge it.
    pub(super) fn leave_out(&mut self, (from, to): (f64, f64)) {
        let at = self.beams.partition_point(|beam| beam.angle < 0.5 * (from + to));
        let mut neighbours = self.beams.iter().take(at + 1).skip(at.saturating_sub(1));
        if from < to && neighbours.any(|beam| to - from > BRIDGED || beam.range.is_nan()) {
            self.beams.splice(at..at, [from, to].map(|angle| Beam { angle, range: f64::NAN }));
        }
    }

    /// Each beam's distance, or NaN.
    pub(super) fn distances(&self) -> impl Iterator<Item = f64> {
        self.beams.iter().map(|beam| beam.range.clamp(0.0, self.max))
    }

    /// The least distance among the beams that did not fail.
    pub(super) fn least(&self) -> f64 {
        self.distances().fold(f64::NAN, f64::min)
    }

    /// The nearest return, if there is one.
    pub(super) fn nearest(&self) -> Option<Beam> {
        let returns = self.beams.iter().filter(|beam| beam.range.is_finite());
        returns.min_by(|a, b| a.range.total_cmp(&b.range)).copied()
    }

    pub(super) fn returns_within(&self, range: f64) -> impl Iterator<Item = Beam> {
        self.beams.iter().copied().filter(move |beam| beam.range <= range)
    }

    /// The first and last angle of each run of beams that pass `test`.
    fn runs(&self, test: fn(f64) -> bool) -> impl Iterator<Item = (f64, f64)> {
        let runs = self.beams.chunk_by(move |a, b| test(a.range) == test(b.range));
        runs.filter(move |run| test(run[0].range))
            .map(|run| (run[0].angle, run[run.len() - 1].angle))
    }

    /// Whether so many beams failed that something could hide among them.
    pub(super) fn has_holes(&self) -> bool {
        let failed = self.beams.iter().filter(|beam| beam.range.is_nan()).count();
        self.beams.is_empty()
            || 2 * failed > self.beams.len()
            || self.runs(f64::is_nan).any(|(a, b)| b - a > BRIDGED)
    }

    /// Whether there are returns at both ends, so that a gap between them is not open space.
    pub(super) fn has_backdrop(&self) -> bool {
        [self.beams.first(), self.beams.last()].iter().flatten().all(|beam| beam.range.is_finite())
    }

    /// Whether the beam that points most nearly this way has no return.
    pub(super) fn is_dark_at(&self, angle: f64) -> bool {
        let off = |beam: &&Beam| (beam.angle - angle).abs();
        let beam = self.beams.iter().min_by(|a, b| off(a).total_cmp(&off(b)));
        beam.is_none_or(|beam| !beam.range.is_finite())
    }

    /// Where something too near to be seen may be, if it was last in this direction.
    pub(super) fn shadow_near(&self, angle: f64) -> Option<f64> {
        let shadows = self.runs(|range| !range.is_finite()).filter(|(a, b)| b - a >= SHADOW);
        let off = |other: &f64| (other - angle).abs();
        let nearest = shadows.map(|(a, b)| angle.max(a).min(b));
        nearest.min_by(|a, b| off(a).total_cmp(&off(b))).filter(|other| off(other) <= SWING)
    }
}
