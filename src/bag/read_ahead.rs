//! Reads and decompresses on a second thread, a little ahead of whoever takes the messages.

use std::ops::{ControlFlow, Range};
use std::sync::mpsc::sync_channel;
use std::thread;

use super::part::{Message, Visit};
use super::reader::Bag;

/// Messages are handed over once they take this many bytes.
const BATCH: usize = 128 << 10;

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    /// Each with its place in `bytes`.
    messages: Vec<(Message<'static>, Range<usize>)>,
}

impl Batch {
    /// Adds a message, and says whether the batch is full.
    fn add(&mut self, Message { topic, time, bytes, progress }: Message<'_>) -> bool {
        let place = self.bytes.len()..self.bytes.len() + bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.messages.push((Message { topic, time, bytes: &[], progress }, place));
        self.bytes.len() + size_of_val(&self.messages[..]) >= BATCH
    }

    fn visit(self, visit: Visit) -> ControlFlow<()> {
        let Batch { bytes, messages } = self;
        messages
            .into_iter()
            .try_for_each(|(message, place)| visit(Message { bytes: &bytes[place], ..message }))
    }
}

impl Bag {
    /// The same as [`Bag::read`], and quicker if `visit` has work of its own.
    pub(super) fn read_ahead(&self, wanted: &[&str], visit: Visit) -> Vec<String> {
        let (sender, batches) = sync_channel(1);
        let read = move || {
            let mut batch = Batch::default();
            let flaws = self.read(wanted, &mut |message| {
                let is_unwanted =
                    batch.add(message) && sender.send(std::mem::take(&mut batch)).is_err();
                if is_unwanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            let _ = sender.send(batch);
            flaws
        };
        thread::scope(|scope| {
            let Ok(reader) = thread::Builder::new().spawn_scoped(scope, read) else {
                return self.read(wanted, visit);
            };
            let _ = batches.into_iter().try_for_each(|batch| batch.visit(visit));
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
