//! Writing a journal. The decision thread only copies bytes; a thread of its own does the rest.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use super::{CALL, CALLS, DECISION, INPUT, ROLE, SENT, SETUP, VERSION};
use crate::Time;
use crate::bag::error::Error;
use crate::bag::writer::{OFFERED_QOS, Writer};
use crate::gate::{self, DecisionEncoder, Gate, Input, Now, Output};
use crate::wire::{self, Library};

/// How often what has gathered is written.
const PERIOD: Duration = Duration::from_millis(100);
/// How long the end of the journal may hold up the node's exit.
const PATIENCE: Duration = Duration::from_secs(2);
/// How much may gather while the disk does not answer.
const MAX_BACKLOG: usize = 64 << 20;

/// Reliable and transient local, in the form that every release of rosbag2 reads.
const LATCHED: &str = "\
- history: 1
  depth: 100
  reliability: 1
  durability: 1
  deadline: {sec: 0, nsec: 0}
  lifespan: {sec: 0, nsec: 0}
  liveliness: 1
  liveliness_lease_duration: {sec: 0, nsec: 0}
  avoid_ros_namespace_conventions: false";

type Resolve<'a> = &'a dyn Fn(&str) -> String;

#[derive(Default)]
struct Batch {
    /// The channel and the time of each record, and where its bytes are.
    records: Vec<(usize, Now, Range<usize>)>,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Shared {
    batch: Mutex<Batch>,
    /// Once set, nothing more is recorded: a journal with a gap in it could not be replayed.
    failure: OnceLock<String>,
}

impl Shared {
    fn batch(&self) -> MutexGuard<'_, Batch> {
        self.batch.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, channel: usize, now: Now, bytes: &[u8]) {
        if self.failure.get().is_some() {
            return;
        }
        let mut batch = self.batch();
        let start = batch.bytes.len();
        if start + bytes.len() + size_of_val(&batch.records[..]) > MAX_BACKLOG {
            self.failure.get_or_init(|| "the disk does not keep up".to_owned());
            return;
        }
        batch.bytes.extend_from_slice(bytes);
        batch.records.push((channel, now, start..start + bytes.len()));
    }
}

pub(crate) struct Journal {
    path: PathBuf,
    shared: Arc<Shared>,
    /// Dropping the first ends the thread, which then drops its end of the second.
    thread: Option<(Sender<()>, Receiver<()>)>,
    /// The channels are the gate's inputs, then calls, sent messages and decisions.
    inputs: usize,
    now: Now,
    encoder: DecisionEncoder,
    scratch: Vec<u8>,
}

impl Journal {
    /// Starts a journal at `path`, or at `STEM.N.EXTENSION` if there is one there already. A full
    /// disk is not an error here, but a [`failure`](Self::failure).
    ///
    /// `resolve` gives the name that a topic has in the graph, under which a player will publish it.
    pub(crate) fn create(path: &Path, gate: &Gate, resolve: Resolve) -> Result<Journal, Error> {
        let mut journal = Journal {
            path: path.to_owned(),
            shared: Arc::default(),
            thread: None,
            inputs: gate.inputs().len(),
            now: Now::default(),
            encoder: DecisionEncoder::new(gate.setup().0),
            scratch: Vec::new(),
        };
        let cannot = |why: &dyn std::fmt::Display| {
            Error::new(path, format!("cannot write the journal: {why}"))
        };
        let file = match create_new(&mut journal.path) {
            Ok(file) => file,
            Err(why) if matches!(why.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => {
                journal.shared.failure.get_or_init(|| why.to_string());
                return Ok(journal);
            }
            Err(why) => return Err(cannot(&why)),
        };
        let writer = start(file, gate, resolve).map_err(|why| cannot(&why))?;
        let ((stop, stopped), (alive, ended)) = (mpsc::channel(), mpsc::channel());
        let shared = journal.shared.clone();
        let thread = std::thread::Builder::new().name("journal".into()).spawn(move || {
            drain(writer, &shared, &stopped);
            drop(alive);
        });
        thread.map_err(|why| cannot(&why))?;
        journal.thread = Some((stop, ended));
        Ok(journal)
    }

    /// The file that is being written.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Records a call. Call it before [`Gate::handle`].
    pub(crate) fn input(&mut self, now: Now, input: &Input<'_>) {
        self.now = now;
        if let Input::Message { topic, bytes } = *input {
            return self.shared.push(topic, now, bytes);
        }
        let name = CALLS.iter().find(|(_, call)| call == input).map_or("", |(name, _)| name);
        wire::Writer::new(&mut self.scratch).text(name);
        self.shared.push(self.inputs, now, &self.scratch);
    }

    /// Records an output of the last call.
    pub(crate) fn output(&mut self, output: &Output<'_>) {
        match *output {
            Output::Send(bytes) => self.shared.push(self.inputs + 1, self.now, bytes),
            Output::Decision { decision, stamp } => {
                self.shared.push(self.inputs + 2, self.now, self.encoder.encode(decision, stamp));
            }
            Output::Notice(_) => {}
        }
    }

    /// Why it has stopped recording, if it has.
    pub(crate) fn failure(&self) -> Option<String> {
        let why = self.shared.failure.get()?;
        Some(format!("the journal {} ends here: {why}", self.path.display()))
    }

    /// Writes the rest and closes the file, waiting two seconds at most.
    pub(crate) fn finish(&mut self) {
        if let Some((stop, ended)) = self.thread.take() {
            drop(stop);
            let _ = ended.recv_timeout(PATIENCE);
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        self.finish();
    }
}

/// Never replaces a recording, such as that of the run before a respawn.
fn create_new(path: &mut PathBuf) -> io::Result<File> {
    if fs::metadata(&path).is_ok_and(|file| !file.is_file() || file.len() == 0) {
        return File::options().append(true).open(path);
    }
    let asked = path.clone();
    let extension = asked.extension().map(|e| format!(".{}", e.display())).unwrap_or_default();
    let mut number = 0u64;
    loop {
        match File::create_new(&path) {
            Err(why) if why.kind() == ErrorKind::AlreadyExists => number += 1,
            result => return result,
        }
        *path = asked.with_extension(format!("{number}{extension}"));
    }
}

fn start(file: File, gate: &Gate, resolve: Resolve) -> Result<Writer<BufWriter<File>>, String> {
    let (spec, binding, options) = gate.setup();
    let constants: BTreeMap<_, _> = spec.automaton().constants.iter().cloned().collect();
    let setup = [
        ("version", Some(VERSION.to_owned())),
        ("release", Some(env!("CARGO_PKG_VERSION").to_owned())),
        ("spec", Some(spec.automaton().source.clone())),
        ("constants", Some(serde_json::to_string(&constants).map_err(|why| why.to_string())?)),
        ("binding", binding.text.clone()),
        ("footprint", binding.base.footprint.clone()),
        ("robot_radius", binding.base.robot_radius.map(|radius| radius.to_string())),
        ("base_frame", binding.base.frame.clone()),
        ("shadow", Some(options.shadow.to_string())),
        ("use_sim_time", Some(options.sim_time.to_string())),
        ("keep_stamps", (!options.renew_stamps).then(|| "true".to_owned())),
        ("idle", (!options.never_idle).then(|| "true".to_owned())),
    ];
    let mut writer = Writer::unchunked(BufWriter::new(file)).map_err(|why| why.to_string())?;
    writer.note(SETUP, setup.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
    for topic in gate.inputs() {
        // A subscriber that asks for latched messages hears no player that offers less.
        let qos = if topic.qos.transient_local == Some(true) { LATCHED } else { "" };
        let notes = [(ROLE, INPUT), ("name", &topic.name), (OFFERED_QOS, qos)];
        writer.topic_with(&resolve(&topic.name), &topic.layout, &notes);
    }
    let library = Library::default();
    writer.topic_with(
        &resolve("~/calls"),
        &*library.layout("std_msgs/msg/String")?,
        &[(ROLE, CALL)],
    );
    writer.topic_with(&resolve(&gate.output().name), &gate.output().layout, &[(ROLE, SENT)]);
    writer.topic_with(
        &resolve("~/decisions"),
        &*library.layout(gate::DECISION)?,
        &[(ROLE, DECISION)],
    );
    Ok(writer)
}

fn drain(mut writer: Writer<BufWriter<File>>, shared: &Shared, stopped: &Receiver<()>) {
    let (mut batch, mut offset) = (Batch::default(), None);
    let mut last = false;
    while !last && writer.failure().is_none() {
        last = stopped.recv_timeout(PERIOD) != Err(RecvTimeoutError::Timeout);
        std::mem::swap(&mut batch, &mut shared.batch());
        for (channel, now, bytes) in batch.records.drain(..) {
            // Steady time is shifted to look like the date, which keeps its differences exact.
            let offset = *offset.get_or_insert_with(|| system_time() - now.steady);
            writer.write(channel, now.steady + offset, now.ros, &batch.bytes[bytes]);
        }
        batch.bytes.clear();
        writer.flush();
    }
    if let Err(why) = writer.finish() {
        shared.failure.get_or_init(|| why);
    }
}

fn system_time() -> Time {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Time::from_nanos(since_epoch.as_nanos() as i64)
}
