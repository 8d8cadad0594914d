//! The points of a `PointCloud2`.

use glam::DVec3;

use super::frames::numbers;
use crate::wire::{Malformed, Reader, Scalar};

pub(super) const MAX_POINTS: usize = 4 << 20;
const FLOAT32: f64 = 7.0;
const FLOAT64: f64 = 8.0;

pub(super) struct Cloud<'a> {
    data: &'a [u8],
    /// Of x, y and z: the offset, and whether it is a double.
    fields: [(usize, bool); 3],
    is_big_endian: bool,
    width: usize,
    point_step: usize,
    row_step: usize,
}

/// Why a message says nothing that can be used.
pub(super) enum Flaw {
    Malformed(Malformed),
    Senseless(String),
}

impl From<Malformed> for Flaw {
    fn from(why: Malformed) -> Flaw {
        Flaw::Malformed(why)
    }
}

impl<'a> Cloud<'a> {
    /// `reader` is just past the header.
    pub fn read(reader: &mut Reader<'a>) -> Result<Cloud<'a>, Flaw> {
        let [height, width] = numbers(reader, Scalar::U32)?.map(|count| count as usize);
        let mut fields = [None; 3];
        for _ in 0..reader.length()? {
            let (name, offset) = (reader.text()?, reader.number(Scalar::U32)? as usize);
            let (kind, _) = (reader.number(Scalar::U8)?, reader.number(Scalar::U32)?);
            if let Some(axis) = ["x", "y", "z"].iter().position(|axis| *axis == name) {
                fields[axis] =
                    [FLOAT32, FLOAT64].contains(&kind).then_some((offset, kind == FLOAT64));
            }
        }
        let is_big_endian = reader.number(Scalar::Bool)? != 0.0;
        let [point_step, row_step] = numbers(reader, Scalar::U32)?.map(|step| step as usize);
        let data = reader.bytes()?;
        let senseless = |why: String| Err(Flaw::Senseless(why));
        let [Some(x), Some(y), Some(z)] = fields else {
            return senseless("a cloud lacks x, y or z as float32 or float64".into());
        };
        let (count, row) = (width.saturating_mul(height), width.saturating_mul(point_step));
        // Some drivers leave `row_step` unset in a cloud of one row.
        let row_step = if height == 1 && row_step == 0 { row } else { row_step };
        if count > MAX_POINTS {
            return senseless(format!("a cloud has {count} points, and the limit is {MAX_POINTS}"));
        } else if [x, y, z]
            .iter()
            .any(|&(offset, is_double)| offset + if is_double { 8 } else { 4 } > point_step)
        {
            return senseless(format!(
                "a cloud's x, y or z lies outside its point_step of {point_step}"
            ));
        } else if row > row_step || height.saturating_mul(row_step) != data.len() {
            return senseless(format!(
                "a cloud of {width} by {height} points, with steps of {point_step} and {row_step}, has {} bytes",
                data.len()
            ));
        }
        Ok(Cloud { data, fields: [x, y, z], is_big_endian, width, point_step, row_step })
    }

    pub fn points(&self) -> impl Iterator<Item = DVec3> {
        let rows = self.data.chunks_exact(self.row_step.max(1));
        let points = rows.flat_map(|row| row.chunks_exact(self.point_step).take(self.width));
        let [x, y, z] = self.fields;
        points.map(move |point| {
            DVec3::new(self.number(point, x), self.number(point, y), self.number(point, z))
        })
    }

    #[inline]
    fn number(&self, point: &[u8], (offset, is_double): (usize, bool)) -> f64 {
        let bytes = &point[offset..];
        match (is_double, self.is_big_endian) {
            (false, false) => bytes.first_chunk().map(|bytes| f32::from_le_bytes(*bytes).into()),
            (false, true) => bytes.first_chunk().map(|bytes| f32::from_be_bytes(*bytes).into()),
            (true, false) => bytes.first_chunk().map(|bytes| f64::from_le_bytes(*bytes)),
            (true, true) => bytes.first_chunk().map(|bytes| f64::from_be_bytes(*bytes)),
        }
        .unwrap_or(f64::NAN)
    }
}
