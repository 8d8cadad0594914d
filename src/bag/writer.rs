//! Writing an MCAP rosbag2 with its definitions embedded.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use mcap::records::MessageHeader;
use mcap::write::NoSeek;
use mcap::{McapResult, WriteOptions};

use crate::Time;
use crate::wire::Layout;

/// The key, in a channel's metadata, of the QoS with which a player publishes it.
pub(super) const OFFERED_QOS: &str = "offered_qos_profiles";

/// Keeps the first error and drops all that follows it. The `mcap` crate's writer is then never
/// left half way through a record, a state in which dropping it can panic.
struct Latch<W> {
    inner: W,
    failure: Arc<OnceLock<String>>,
}

impl<W: Write> Latch<W> {
    fn attempt(&mut self, operation: impl FnOnce(&mut W) -> io::Result<()>) {
        if self.failure.get().is_none()
            && let Err(why) = operation(&mut self.inner)
        {
            self.failure.get_or_init(|| why.to_string());
        }
    }
}

impl<W: Write> Write for Latch<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|inner| inner.write_all(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush);
        Ok(())
    }
}

struct Channel {
    id: u16,
    #[cfg(feature = "cli")]
    name: String,
    #[cfg(feature = "cli")]
    type_name: String,
    count: u64,
}

/// Writes one MCAP file. After an error it writes nothing more; see [`Writer::failure`].
pub(crate) struct Writer<W: Write> {
    mcap: mcap::Writer<NoSeek<Latch<W>>>,
    failure: Arc<OnceLock<String>>,
    channels: Vec<Channel>,
    span: Option<(Time, Time)>,
}

impl<W: Write> Writer<W> {
    /// A compressed, indexed file.
    #[cfg(feature = "cli")]
    pub(crate) fn new(out: W) -> McapResult<Writer<W>> {
        let options = WriteOptions::new().compression(Some(mcap::Compression::Zstd));
        Writer::with_options(out, options.compression_threads(0))
    }

    /// A file that is readable up to wherever it is cut, and whose writer's memory never grows.
    #[cfg(any(feature = "ros", test))]
    pub(super) fn unchunked(out: W) -> McapResult<Writer<W>> {
        Writer::with_options(out, WriteOptions::new().use_chunks(false))
    }

    fn with_options(inner: W, options: WriteOptions) -> McapResult<Writer<W>> {
        let failure = Arc::new(OnceLock::new());
        let out = NoSeek::new(Latch { inner, failure: failure.clone() });
        let library = concat!("hybrid_enforcer ", env!("CARGO_PKG_VERSION"));
        let mcap = options.profile("ros2").library(library).disable_seeking(true).create(out)?;
        Ok(Writer { mcap, failure, channels: Vec::new(), span: None })
    }

    fn keep<T: Default>(&self, result: McapResult<T>) -> T {
        result.unwrap_or_else(|why| {
            self.failure.get_or_init(|| why.to_string());
            T::default()
        })
    }

    /// Adds a topic. Topics are numbered from 0 in the order in which they are added.
    #[cfg(feature = "cli")]
    pub(crate) fn topic(&mut self, name: &str, layout: &Layout) -> usize {
        self.topic_with(name, layout, &[])
    }

    pub(super) fn topic_with(
        &mut self,
        name: &str,
        layout: &Layout,
        notes: &[(&str, &str)],
    ) -> usize {
        let name = format!("/{}", name.trim_start_matches(['~', '/']));
        let notes = [(OFFERED_QOS, "")].iter().chain(notes);
        let notes = notes.map(|(key, value)| (key.to_string(), value.to_string())).collect();
        let schema = self.mcap.add_schema(&layout.name, "ros2msg", layout.schema().as_bytes());
        let id = schema.and_then(|schema| self.mcap.add_channel(schema, &name, "cdr", &notes));
        let id = self.keep(id);
        self.channels.push(Channel {
            id,
            #[cfg(feature = "cli")]
            name,
            #[cfg(feature = "cli")]
            type_name: layout.name.clone(),
            count: 0,
        });
        self.channels.len() - 1
    }

    #[cfg(any(feature = "ros", test))]
    pub(super) fn note(&mut self, name: &str, entries: impl Iterator<Item = (String, String)>) {
        let result = self.mcap.write_metadata(&mcap::records::Metadata {
            name: name.to_owned(),
            metadata: entries.collect(),
        });
        self.keep(result);
    }

    pub(crate) fn write(&mut self, topic: usize, received: Time, published: Time, bytes: &[u8]) {
        let Some(channel) = self.channels.get_mut(topic) else { return };
        channel.count += 1;
        let header = MessageHeader {
            channel_id: channel.id,
            sequence: channel.count as u32,
            log_time: received.as_nanos() as u64,
            publish_time: published.as_nanos() as u64,
        };
        let (first, last) = self.span.unwrap_or((received, received));
        self.span = Some((first.min(received), last.max(received)));
        let result = self.mcap.write_to_known_channel(&header, bytes);
        self.keep(result);
    }

    #[cfg(any(feature = "ros", test))]
    pub(super) fn flush(&mut self) {
        let result = self.mcap.flush();
        self.keep(result);
    }

    /// The first error, if there was one.
    pub(crate) fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    /// Writes the end of the file.
    pub(crate) fn finish(&mut self) -> Result<(), String> {
        let result = self.mcap.finish().map(drop);
        self.keep(result);
        self.failure().map_or(Ok(()), |why| Err(why.to_owned()))
    }

    /// The name and text of the metadata for a folder that holds this as `file`. It is in version
    /// 5, Humble's, which later releases read too.
    #[cfg(feature = "cli")]
    pub(crate) fn metadata(&self, file: &str) -> io::Result<(&'static str, String)> {
        use serde_json::json;

        let (first, last) = self.span.unwrap_or_default();
        let count: u64 = self.channels.iter().map(|channel| channel.count).sum();
        let start = json!({"nanoseconds_since_epoch": first.as_nanos()});
        let duration = json!({"nanoseconds": (last - first).as_nanos()});
        let topics = self.channels.iter().map(|channel| {
            let topic = json!({
                "name": channel.name,
                "type": channel.type_name,
                "serialization_format": "cdr",
                OFFERED_QOS: "",
            });
            json!({"topic_metadata": topic, "message_count": channel.count})
        });
        let information = json!({"rosbag2_bagfile_information": {
            "version": 5,
            "storage_identifier": "mcap",
            "duration": duration,
            "starting_time": start,
            "message_count": count,
            "topics_with_message_count": topics.collect::<Vec<_>>(),
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file],
            "files": [
                {"path": file, "starting_time": start, "duration": duration, "message_count": count},
            ],
        }});
        Ok((super::folder::METADATA, crate::yaml::to_string(&information)?))
    }
}
