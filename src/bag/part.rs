//! One file of a bag, and what is read from it in any storage.

use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use crate::Time;

/// The largest message or chunk, after decompression.
pub(super) const MAX_RECORD: usize = 256 << 20;
pub(super) const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

/// What went wrong inside one file, whichever library noticed.
pub(super) type Fault = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Topic {
    pub(crate) name: String,
    pub(crate) type_name: String,
    /// The serialization format: `cdr` in nearly every bag.
    pub(super) encoding: String,
    /// The embedded `.msg` definitions.
    pub(super) schema: Option<String>,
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

pub(super) type Visit<'a> = &'a mut dyn FnMut(Message<'_>) -> ControlFlow<()>;

/// One file of a bag.
pub(super) struct Part {
    pub(super) path: PathBuf,
    pub(super) sqlite: bool,
    /// Whether the whole file is compressed.
    pub(super) zstd: bool,
}

impl Part {
    /// Tells the storage by the first bytes, since names are often changed.
    pub(super) fn open(path: &Path) -> Result<Part, Fault> {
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

    pub(super) fn contents<'a>(&self, file: impl Read + 'a) -> std::io::Result<Box<dyn Read + 'a>> {
        Ok(if self.zstd { Box::new(zstd::Decoder::new(file)?) } else { Box::new(file) })
    }
}
