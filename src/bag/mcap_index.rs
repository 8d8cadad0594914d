//! The index at the end of an MCAP file that was closed properly. It grows with the recording, so
//! its chunks are read a few at a time.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use mcap::records::{Record, op};
use mcap::{Channel, Schema, Summary};

use super::mcap_lengths::check_record;
use super::part::{Fault, MAX_RECORD, Part};

/// A record's opcode and length.
const HEAD: usize = 1 + 8;
/// The part of the footer that comes before its checksum, and counts toward it.
const SUMMED: usize = HEAD + 8 + 8;
/// The footer and the closing magic.
const TAIL: usize = SUMMED + 4 + mcap::MAGIC.len();
/// The fewest chunks that are handed over together.
const BATCH: usize = 32;

pub(super) struct Index {
    file: File,
    span: Range<u64>,
    pub channels: HashMap<u16, Arc<Channel<'static>>>,
    pub has_chunks: bool,
    /// Whether the chunks are listed in the order of their first messages.
    is_sorted: bool,
}

impl Index {
    /// `None` unless the file has an index, and all of it is sound.
    pub fn open(part: &Part) -> Option<Index> {
        let file = File::open(&part.path).ok().filter(|_| !part.zstd)?;
        let span = span(&file)?;
        let (mut schemas, mut listed) = (HashMap::new(), HashMap::new());
        let (mut latest, mut is_sorted) = (None, true);
        records(&file, &span, &mut |record| {
            match record {
                Record::Schema { header, data } => {
                    let (id, data) = (header.id, data.into_owned().into());
                    let schema = Schema { id, name: header.name, encoding: header.encoding, data };
                    define(&mut schemas, id, Arc::new(schema))?;
                }
                Record::Channel(channel) => define(&mut listed, channel.id, channel)?,
                Record::ChunkIndex(chunk) => {
                    let start = Some(chunk.message_start_time);
                    is_sorted &= std::mem::replace(&mut latest, start) <= start;
                }
                _ => {}
            }
            Ok(ControlFlow::Continue(()))
        })
        .ok()?;
        let channels = listed.into_values().map(|channel| {
            let schema = match channel.schema_id {
                0 => None,
                id => Some(Arc::clone(schemas.get(&id)?)),
            };
            let mcap::records::Channel { id, topic, message_encoding, metadata, .. } = channel;
            Some((id, Arc::new(Channel { id, topic, schema, message_encoding, metadata })))
        });
        let channels = channels.collect::<Option<HashMap<_, _>>>().filter(|all| !all.is_empty())?;
        Some(Index { file, span, channels, has_chunks: latest.is_some(), is_sorted })
    }

    /// Visits every chunk once, in batches. No message is earlier than one of an earlier batch.
    pub fn batches(
        &self,
        visit: &mut dyn FnMut(&Summary) -> Result<ControlFlow<()>, Fault>,
    ) -> Result<(), Fault> {
        let mut batch = Summary { channels: self.channels.clone(), ..Summary::default() };
        let mut end = 0;
        records(&self.file, &self.span, &mut |record| {
            let Record::ChunkIndex(chunk) = record else { return Ok(ControlFlow::Continue(())) };
            let is_apart = self.is_sorted && end <= chunk.message_start_time;
            if is_apart && batch.chunk_indexes.len() >= BATCH {
                let flow = visit(&batch)?;
                batch.chunk_indexes.clear();
                if flow.is_break() {
                    return Ok(flow);
                }
            }
            end = end.max(chunk.message_end_time);
            batch.chunk_indexes.push(chunk);
            Ok(ControlFlow::Continue(()))
        })?;
        visit(&batch).map(drop)
    }
}

/// With one number for two things, messages would go to the wrong topic.
fn define<T: PartialEq>(known: &mut HashMap<u16, T>, id: u16, value: T) -> Result<(), Fault> {
    match known.insert(id, value) {
        Some(other) if known.get(&id) != Some(&other) => Err("a number is used twice".into()),
        _ => Ok(()),
    }
}

/// Where the footer says that the index is, if the checksum agrees.
fn span(mut file: &File) -> Option<Range<u64>> {
    let (end, mut tail) = (file.metadata().ok()?.len().checked_sub(TAIL as u64)?, [0; TAIL]);
    file.read_exact_at(&mut tail, end).ok()?;
    let start = u64::from_le_bytes(*tail[HEAD..].first_chunk()?);
    let is_closed = tail[0] == op::FOOTER && tail.ends_with(mcap::MAGIC);
    if !(is_closed && start > 0 && end.checked_sub(start)? <= MAX_RECORD as u64) {
        return None;
    }
    file.seek(SeekFrom::Start(start)).ok()?;
    let mut input = BufReader::new(file.take(end - start + SUMMED as u64));
    let mut sum = crc32fast::Hasher::new();
    while let block @ [_, ..] = input.fill_buf().ok()? {
        sum.update(block);
        let length = block.len();
        input.consume(length);
    }
    // Zero says that the writer worked out no checksum.
    let stated = u32::from_le_bytes(*tail[SUMMED..].first_chunk()?);
    [0, sum.finalize()].contains(&stated).then_some(start..end)
}

fn records(
    mut file: &File,
    span: &Range<u64>,
    visit: &mut dyn FnMut(Record<'_>) -> Result<ControlFlow<()>, Fault>,
) -> Result<(), Fault> {
    file.seek(SeekFrom::Start(span.start))?;
    let mut input = BufReader::new(file).take(span.end - span.start);
    let (mut head, mut body) = ([0; HEAD], Vec::new());
    while input.limit() > 0 {
        input.read_exact(&mut head)?;
        let [opcode, length @ ..] = head;
        let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= input.limit());
        body.resize(length.ok_or("a record runs past the end of the index")? as usize, 0);
        input.read_exact(&mut body)?;
        check_record(opcode, &body).ok_or("a record is shorter than its fields")?;
        if visit(mcap::parse_record(opcode, &body)?)?.is_break() {
            break;
        }
    }
    Ok(())
}
