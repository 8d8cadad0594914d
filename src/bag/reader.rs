//! A whole bag, across its files.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::error::Error;
use super::part::{Fault, MAX_RECORD, Message, Part, Topic, Visit, ZSTD_MAGIC};
use super::{folder, mcap_file, sqlite_file};
use crate::wire::Library;

/// A rosbag2, opened for reading only.
pub(crate) struct Bag {
    pub(super) path: PathBuf,
    parts: Vec<Part>,
    /// In order of name.
    pub(crate) topics: Vec<Topic>,
    /// What is missing from it, as far as is known before reading.
    flaws: Vec<String>,
}

impl Bag {
    /// Opens a bag's folder, its `metadata.yaml`, or one file.
    pub(crate) fn open(path: &Path) -> Result<Bag, Error> {
        let folder::Listing { files, topics, flaws } = folder::list(path)?;
        let mut bag = Bag { path: path.to_owned(), parts: Vec::new(), topics, flaws };
        let mut first_error = None;
        for file in &files {
            if let Err(why) = bag.add(file) {
                bag.flaws.push(format!("{} was skipped: {why}", file.display()));
                first_error.get_or_insert(Error::new(file, why));
            }
        }
        if bag.parts.is_empty() {
            let empty = || Error::new(path, "there is no .mcap or .db3 file in this folder");
            return Err(first_error.unwrap_or_else(empty));
        }
        bag.topics.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(bag)
    }

    fn add(&mut self, file: &Path) -> Result<(), Fault> {
        let part = Part::open(file)?;
        // Looking into a compressed file takes as long as reading it, and rarely tells anything
        // that the first one and the metadata did not.
        let known = !self.parts.is_empty() && self.topics.iter().any(|t| t.listed.is_some());
        let topics = if part.sqlite { sqlite_file::topics } else { mcap_file::topics };
        for found in if part.zstd && known { Vec::new() } else { topics(&part)? } {
            match self.topics.iter_mut().find(|topic| topic.name == found.name) {
                Some(topic) => topic.schema = topic.schema.take().or(found.schema),
                None => self.topics.push(found),
            }
        }
        self.parts.push(part);
        Ok(())
    }

    /// Adds the definitions that the bag embeds.
    pub(crate) fn define(&self, library: &mut Library) {
        for topic in &self.topics {
            if let Some(schema) = &topic.schema {
                library.add_schema(&topic.type_name, schema);
            }
        }
    }

    /// Visits the messages of the `wanted` topics in the order in which they were received.
    /// Damage ends only the file that it is in. Returns a sentence for each thing found missing.
    pub(crate) fn read(&self, wanted: &[&str], visit: Visit) -> Vec<String> {
        let mut flaws = self.flaws.clone();
        let mut counts = vec![0; wanted.len()];
        let (mut plain, mut unreadable) = (Vec::new(), 0);
        let (mut first, mut stopped) = (None, false);
        for (done, part) in self.parts.iter().enumerate() {
            let mut last = None;
            let read = if part.sqlite { sqlite_file::read } else { mcap_file::read };
            let result = read(part, wanted, &mut |message| {
                counts[message.topic] += 1;
                last = Some(message.time - *first.get_or_insert(message.time));
                let Ok(bytes) = decompress(message.bytes, &mut plain) else {
                    unreadable += 1;
                    return ControlFlow::Continue(());
                };
                let progress = (done as f64 + message.progress) / self.parts.len() as f64;
                let flow = visit(Message { bytes, progress, ..message });
                stopped = flow.is_break();
                flow
            });
            if stopped {
                return flaws;
            }
            if let Err(why) = result {
                let place = last.map_or("before its first message".into(), |last| {
                    format!("{:.3} s into the recording", last.as_secs())
                });
                flaws.push(format!("{} is cut off or damaged {place}: {why}", part.path.display()));
            }
        }
        if unreadable > 0 {
            let most = MAX_RECORD >> 20;
            flaws.push(format!(
                "{unreadable} messages could not be decompressed: they are damaged or over {most} MiB"
            ));
        }
        for (name, count) in wanted.iter().zip(counts) {
            let listed = self.topics.iter().find(|t| t.name == *name).and_then(|t| t.listed);
            if let Some(listed) = listed.filter(|&listed| listed != count) {
                flaws.push(format!("{name} has {count} messages; metadata.yaml lists {listed}"));
            }
        }
        flaws
    }
}

/// Undoes per-message compression. No CDR message starts as zstd data does.
fn decompress<'a>(bytes: &'a [u8], plain: &'a mut Vec<u8>) -> std::io::Result<&'a [u8]> {
    if !bytes.starts_with(ZSTD_MAGIC) {
        return Ok(bytes);
    }
    plain.clear();
    let decoder = zstd::Decoder::with_buffer(bytes)?.single_frame();
    match decoder.take(MAX_RECORD as u64).read_to_end(plain)? {
        MAX_RECORD => Err(std::io::ErrorKind::FileTooLarge.into()),
        _ => Ok(plain),
    }
}
