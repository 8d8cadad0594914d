//! What a line of a trace says, in either format.

use crate::{Reading, Time};

/// One line of a trace.
#[derive(Debug)]
pub(crate) struct Step {
    pub t: Time,
    pub readings: Vec<Reading>,
    /// An action, which the spec may not have, and its arguments in the spec's order.
    pub command: Option<(String, Vec<f64>)>,
}

/// Ages a line's readings by its stamp. With no reading the stamp means nothing, and is not read.
pub(super) fn stamp<E>(
    readings: &mut [Reading],
    age: impl FnOnce() -> Result<Time, E>,
) -> Result<(), E> {
    if readings.iter().any(|reading| !reading.value.is_nan()) {
        let age = age()?;
        readings.iter_mut().for_each(|reading| *reading = reading.aged(age));
    }
    Ok(())
}
