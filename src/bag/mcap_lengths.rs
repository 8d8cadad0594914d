//! Checks the lengths inside MCAP records before the `mcap` crate parses them. It reserves whatever
//! a string claims to need, so one damaged byte could ask for gigabytes.

use mcap::records::op;

enum Field {
    Fixed(usize),
    /// Bytes that follow their length.
    Sized,
    /// The same, holding strings.
    Strings,
}

fn sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
    bytes.split_off(..length as usize)
}

/// `None` unless this is a kind of record that we use or a summary holds, and all of it is there.
pub(super) fn check_record(opcode: u8, mut body: &[u8]) -> Option<()> {
    use Field::{Fixed, Sized, Strings};
    let fields: &[Field] = match opcode {
        op::MESSAGE | op::SUMMARY_OFFSET => &[],
        op::SCHEMA => &[Fixed(2), Sized, Sized, Sized],
        op::CHANNEL => &[Fixed(4), Sized, Sized, Strings],
        op::METADATA => &[Sized, Strings],
        op::CHUNK_INDEX => &[Fixed(32), Sized, Fixed(8), Sized],
        op::ATTACHMENT_INDEX => &[Fixed(40), Sized, Sized],
        op::METADATA_INDEX => &[Fixed(16), Sized],
        op::STATISTICS => &[Fixed(42), Sized],
        _ => return None,
    };
    for field in fields {
        let mut inside = match field {
            Fixed(length) => body.split_off(..*length)?,
            Sized | Strings => sized(&mut body)?,
        };
        while matches!(field, Strings) && !inside.is_empty() {
            sized(&mut inside)?;
            sized(&mut inside)?;
        }
    }
    Some(())
}
