//! Reading and writing rosbag2, playing a bag through a gate, and the node's journal.

mod folder;
pub(crate) mod journal;
mod mcap_file;
mod mcap_index;
mod mcap_lengths;
mod play;
mod read_ahead;
mod sqlite_file;
mod writer;

use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use crate::Time;
use crate::wire::Library;
pub(crate) use play::{Call, Playback, catch_up};
pub(crate) use writer::Writer;

/// The largest message or chunk, after decompression.
const MAX_RECORD: usize = 256 << 20;
const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

#[derive(Debug, thiserror::Error)]
#[error("{}: {why}", path.display())]
pub(crate) struct Error {
    path: PathBuf,
    why: String,
}

impl Error {
    fn new(path: &Path, why: impl ToString) -> Error {
        Error { path: path.to_owned(), why: why.to_string() }
    }
}

/// What went wrong inside one file, whichever library noticed.
type Fault = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Topic {
    pub(crate) name: String,
    pub(crate) type_name: String,
    /// The serialization format: `cdr` in nearly every bag.
    encoding: String,
    /// The embedded `.msg` definitions.
    schema: Option<String>,
    /// How many messages `metadata.yaml` promises.
    pub(crate) listed: Option<u64>,
}

pub(crate) struct Message<'a> {
    /// The position of its topic among those that were asked for.
    pub(crate) topic: usize,
    /// When the recorder received it.
    pub(crate) time: Time,
    pub(crate) bytes: &'a [u8],
    /// How much of the input has been read, from 0 to 1.
    pub(crate) progress: f64,
}

type Visit<'a> = &'a mut dyn FnMut(Message<'_>) -> ControlFlow<()>;

/// One file of a bag.
struct Part {
    path: PathBuf,
    sqlite: bool,
    /// Whether the whole file is compressed.
    zstd: bool,
}

impl Part {
    /// Tells the storage by the first bytes, since names are often changed.
    fn open(path: &Path) -> Result<Part, Fault> {
        let mut part = Part { path: path.to_owned(), sqlite: false, zstd: false };
        part.zstd = part.start()?.starts_with(ZSTD_MAGIC);
        let start = part.start()?;
        part.sqlite = start.starts_with(b"SQLite format 3");
        if start.starts_with(b"#ROSBAG") {
            return Err("this is a ROS 1 bag; convert it with `rosbags-convert`".into());
        }
        if !part.sqlite && !start.starts_with(mcap::MAGIC) {
            return Err("this is not a rosbag2 file in MCAP or SQLite".into());
        }
        Ok(part)
    }

    fn start(&self) -> std::io::Result<Vec<u8>> {
        let mut start = Vec::new();
        self.contents(File::open(&self.path)?)?.take(16).read_to_end(&mut start)?;
        Ok(start)
    }

    fn contents<'a>(&self, file: impl Read + 'a) -> std::io::Result<Box<dyn Read + 'a>> {
        Ok(if self.zstd { Box::new(zstd::Decoder::new(file)?) } else { Box::new(file) })
    }

    fn topics(&self) -> Result<Vec<Topic>, Fault> {
        if self.sqlite { sqlite_file::topics(self) } else { mcap_file::topics(self) }
    }

    fn read(&self, wanted: &[&str], visit: Visit) -> Result<(), Fault> {
        let read = if self.sqlite { sqlite_file::read } else { mcap_file::read };
        read(self, wanted, visit)
    }
}

/// A rosbag2, opened for reading only.
pub(crate) struct Bag {
    path: PathBuf,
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
        for found in if part.zstd && known { Vec::new() } else { part.topics()? } {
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
            let result = part.read(wanted, &mut |message| {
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
