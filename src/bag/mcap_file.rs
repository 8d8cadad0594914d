//! One MCAP file of a bag: by its index if it has one, else from start to end.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::ops::ControlFlow;
use std::os::unix::fs::FileExt;

use mcap::records::{MessageHeader, Record, op};
use mcap::sans_io::{
    IndexedReadEvent, IndexedReader, IndexedReaderOptions, LinearReadEvent, LinearReader,
    LinearReaderOptions,
};

use super::mcap_index::Index;
use super::mcap_lengths::check_record;
use super::part::{Fault, MAX_RECORD, Message, Part, Topic, Visit};
use crate::Time;

/// Lengths in a damaged file can be anything, so no more than this is asked for at once.
const BLOCK: usize = 1 << 16;
const USED: [u8; 4] = [op::MESSAGE, op::SCHEMA, op::CHANNEL, op::METADATA];

pub(super) fn topics(part: &Part) -> Result<Vec<Topic>, Fault> {
    let topic = |name: &str, encoding: &str, (type_name, schema): (String, Option<String>)| Topic {
        name: name.to_owned(),
        type_name,
        encoding: encoding.to_owned(),
        schema,
        listed: None,
    };
    if let Some(index) = Index::open(part) {
        let topics = index.channels.values().map(|channel| {
            let schema = channel.schema.as_ref().map(|s| definition(&s.name, &s.encoding, &s.data));
            topic(&channel.topic, &channel.message_encoding, schema.unwrap_or_default())
        });
        return Ok(topics.collect());
    }
    // A number keeps its first meaning, since a damaged index may follow with another.
    let (mut schemas, mut topics) = (BTreeMap::new(), BTreeMap::new());
    let result = records(part, &mut |record, _| {
        match record {
            Record::Schema { header, data } => {
                let defined = || definition(&header.name, &header.encoding, &data);
                schemas.entry(header.id).or_insert_with(defined);
            }
            Record::Channel(channel) => {
                let schema = schemas.get(&channel.schema_id).cloned().unwrap_or_default();
                topics
                    .entry(channel.id)
                    .or_insert_with(|| topic(&channel.topic, &channel.message_encoding, schema));
            }
            _ => {}
        }
        ControlFlow::Continue(())
    });
    match result {
        Err(why) if topics.is_empty() => {
            Err(format!("it is cut off or damaged before its first topic: {why}").into())
        }
        // Any other damage is met again, and reported, when the messages are read.
        _ => Ok(topics.into_values().collect()),
    }
}

/// A type's name, and its definition if that is in the `.msg` language.
pub(super) fn definition(name: &str, encoding: &str, data: &[u8]) -> (String, Option<String>) {
    let usable = encoding == "ros2msg" && !data.is_empty();
    (name.to_owned(), usable.then(|| String::from_utf8_lossy(data).into_owned()))
}

pub(super) fn read(part: &Part, wanted: &[&str], visit: Visit) -> Result<(), Fault> {
    let position = |topic: &str| wanted.iter().position(|wanted| *wanted == topic);
    let mut channels = BTreeMap::new();
    let mut deliver = |channels: &BTreeMap<u16, _>,
                       header: MessageHeader,
                       bytes: &[u8],
                       progress| {
        let Some(&Some(topic)) = channels.get(&header.channel_id) else {
            return ControlFlow::Continue(());
        };
        visit(Message { topic, time: Time::from_nanos(header.log_time as i64), bytes, progress })
    };
    let Some(index) = Index::open(part).filter(|index| index.has_chunks) else {
        return records(part, &mut |record, progress| match record {
            Record::Message { header, data } => deliver(&channels, header, &data, progress),
            Record::Channel(channel) => {
                channels.insert(channel.id, position(&channel.topic));
                ControlFlow::Continue(())
            }
            _ => ControlFlow::Continue(()),
        });
    };
    channels.extend(index.channels.iter().map(|(id, channel)| (*id, position(&channel.topic))));
    let options = IndexedReaderOptions::new().include_topics(wanted.iter().copied());
    let options = options.with_record_length_limit(MAX_RECORD);
    let file = File::open(&part.path)?;
    let (size, mut progress, mut chunk) = (file.metadata()?.len() as f64, 0.0, Vec::new());
    index.batches(&mut |batch| {
        let mut reader = IndexedReader::new_with_options(batch, options.clone())?;
        while let Some(event) = reader.next_event() {
            match event? {
                IndexedReadEvent::ReadChunkRequest { offset, length } => {
                    chunk.resize(length.min(MAX_RECORD), 0);
                    file.read_exact_at(&mut chunk, offset)?;
                    reader.insert_chunk_record_data(offset, &chunk)?;
                    progress = offset as f64 / size;
                }
                IndexedReadEvent::Message { header, data } => {
                    if deliver(&channels, header, data, progress).is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    })
}

struct Counted<'a>(File, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|read| self.1.set(self.1.get() + read))
    }
}

/// Visits the `USED` records in file order, with the share of the file that has been read.
pub(super) fn records(
    part: &Part,
    visit: &mut dyn FnMut(Record<'_>, f64) -> ControlFlow<()>,
) -> Result<(), Fault> {
    let (file, done) = (File::open(&part.path)?, Cell::new(0));
    let size = file.metadata()?.len() as f64;
    let mut input = BufReader::with_capacity(BLOCK, part.contents(Counted(file, &done))?);
    let options = LinearReaderOptions::default().with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options.with_record_length_limit(MAX_RECORD));
    while let Some(event) = reader.next_event() {
        match event? {
            LinearReadEvent::ReadRequest(need) => {
                let read = input.read(reader.insert(need.min(BLOCK)))?;
                reader.notify_read(read);
            }
            LinearReadEvent::Record { opcode, .. } if !USED.contains(&opcode) => {}
            LinearReadEvent::Record { opcode, data } => {
                check_record(opcode, data).ok_or("a record is shorter than its fields")?;
                if visit(mcap::parse_record(opcode, data)?, done.get() as f64 / size).is_break() {
                    break;
                }
            }
        }
    }
    Ok(())
}
