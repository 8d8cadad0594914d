//! A log that never blocks its writers.
//!
//! Standard error becomes a pipe that drops what does not fit, and a thread of its own copies from
//! there to the real one. That covers rcl too, which logs from whichever thread calls it.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::mpsc;
use std::time::Duration;

use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use super::{rosout, sys};

/// How long the exit waits for a reader that may never read.
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

/// Dropping it flushes the log.
pub(super) struct Log {
    nowhere: OwnedFd,
    copied: mpsc::Receiver<()>,
}

impl Log {
    pub(super) fn start(level: tracing::Level) -> io::Result<Log> {
        let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let nowhere = File::options().write(true).open("/dev/null")?.into();
        let mut real = File::from(io::stderr().as_fd().try_clone_to_owned()?);
        let (mut reader, writer) = io::pipe()?;
        let (done, copied) = mpsc::channel();
        std::thread::Builder::new().name("log".into()).spawn(move || {
            // Not `io::copy`: its splice holds the pipe's lock while it waits, which blocks writers.
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut chunk) {
                // There is nobody to tell that the log cannot be written.
                let _ = real.write_all(&chunk[..length]);
            }
            let _ = done.send(());
        })?;
        sys::never_block(writer.as_fd())?;
        sys::replace_standard_error(writer.as_fd())?;

        let format = tracing_subscriber::fmt().with_target(false).with_ansi(colour);
        let format = format.with_max_level(level).log_internal_errors(false);
        format.with_writer(io::stderr).finish().with(rosout::Copier).init();
        Ok(Log { nowhere, copied })
    }
}

impl Drop for Log {
    /// Closes the pipe, which ends the copying once all is out.
    fn drop(&mut self) {
        if sys::replace_standard_error(self.nowhere.as_fd()).is_ok() {
            let _ = self.copied.recv_timeout(FLUSH_PATIENCE);
        }
    }
}
