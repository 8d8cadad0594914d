//! The log's copy on /rosout.

use std::fmt::{self, Write};
use std::sync::{PoisonError, RwLock};
use std::time::Duration;

use r2r::QosProfile;
use r2r::rcl_interfaces::msg::Log;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

use super::clock;
use super::rcl::{Node, Publisher};

/// The logger's name and its publisher, while there is a node.
static OUTLET: RwLock<Option<(String, Publisher)>> = RwLock::new(None);

/// Lines go to /rosout until it is dropped.
pub(super) struct Rosout;

impl Rosout {
    pub(super) fn open(node: &Node) -> anyhow::Result<Rosout> {
        // As in rcl, a subscriber that joins late gets the last ten seconds.
        let qos = QosProfile::default().transient_local().keep_last(1000);
        let qos = qos.lifespan(Duration::from_secs(10));
        let publisher = Publisher::new(node, "/rosout", "rcl_interfaces/msg/Log", qos)?;
        *OUTLET.write().unwrap_or_else(PoisonError::into_inner) =
            Some((node.logger_name(), publisher));
        Ok(Rosout)
    }
}

impl Drop for Rosout {
    fn drop(&mut self) {
        OUTLET.write().unwrap_or_else(PoisonError::into_inner).take();
    }
}

pub(super) struct Copier;

impl<S: Subscriber> Layer<S> for Copier {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let Ok(outlet) = OUTLET.read() else { return };
        let Some((name, publisher)) = &*outlet else { return };
        let about = event.metadata();
        let level = match *about.level() {
            Level::ERROR => Log::ERROR as u8,
            Level::WARN => Log::WARN as u8,
            Level::INFO => Log::INFO as u8,
            _ => Log::DEBUG as u8,
        };
        let mut msg = String::new();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| _ = write!(msg, "{value:?}"));
        let line = Log {
            stamp: clock::stamp(clock::system_time()),
            level,
            name: name.clone(),
            // A C string cannot hold it.
            msg: msg.replace('\0', "\\0"),
            file: about.file().unwrap_or_default().into(),
            function: String::new(),
            line: about.line().unwrap_or_default(),
        };
        // The line is on standard error all the same.
        let _ = publisher.publish(&line);
    }
}
