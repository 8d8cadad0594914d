//! A limit on wall time that holds whatever the work is doing.
//!
//! Exact arithmetic and a run of the enforcer cannot be interrupted, so the work gets a thread of
//! its own. When time is up that thread is left behind, and ends with the process.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, panic, thread};

/// As much as the main thread has, since expressions and formulas are walked by recursion.
const STACK_BYTES: usize = 8 << 20;

#[derive(Clone)]
pub(crate) struct Deadline {
    pub limit: Duration,
    end: Instant,
    shield: Arc<Mutex<()>>,
}

impl Deadline {
    pub fn after(limit: Duration) -> Deadline {
        Deadline { limit, end: Instant::now() + limit, shield: Arc::default() }
    }

    pub fn left(&self) -> Duration {
        self.end.saturating_duration_since(Instant::now())
    }

    /// The result of `job`, unless time runs out first.
    pub fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> io::Result<Option<T>> {
        let (sender, receiver) = mpsc::channel();
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || drop(sender.send(job())))?;
        match receiver.recv_timeout(self.left()) {
            Ok(result) => return Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) => drop(self.shield.lock()),
            Err(RecvTimeoutError::Disconnected) => {
                worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
            }
        }
        Ok(None)
    }

    /// For a step that must not be left half done, such as a child process or a file. It begins
    /// only if there is time left, and [`run`](Self::run) waits for it, so it has to end in time.
    pub fn shielded<T>(&self, step: impl FnOnce() -> T) -> Option<T> {
        let _shield = self.shield.lock();
        (!self.left().is_zero()).then(step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_ends_is_left_behind_and_can_begin_nothing_more() {
        let deadline = Deadline::after(Duration::from_millis(20));
        let (_open, never) = mpsc::channel::<()>();
        assert_eq!(deadline.run(move || never.recv()).unwrap(), None);
        assert_eq!(deadline.shielded(|| ()), None);
    }

    #[test]
    fn a_shielded_step_that_has_begun_is_waited_for() {
        let deadline = Deadline::after(Duration::from_millis(200));
        let (inner, (sender, steps)) = (deadline.clone(), mpsc::channel());
        let step = move || {
            sender.send("begun").unwrap();
            thread::sleep(Duration::from_millis(400));
            sender.send("done").unwrap();
        };
        assert_eq!(deadline.run(move || inner.shielded(step)).unwrap(), None);
        assert_ne!(steps.try_iter().last(), Some("begun"));
    }
}
