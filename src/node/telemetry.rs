//! All that the node says besides its commands: decisions, status, diagnostics, markers and the
//! log. It runs on tokio, behind a queue that the decision thread never waits for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::hybrid_enforcer::msg::{Decision, Status};
use r2r::visualization_msgs::msg::{Marker, MarkerArray};
use r2r::{QosProfile, WrappedTypesupport};
use tokio::sync::{Notify, mpsc, watch};

use super::bond::Bond;
use super::diagnostics::{self, Finding};
use super::graph::Endpoint;
use super::history::History;
use super::rcl::{Node, Publisher};
use super::{markers, sweep};
use crate::enforcer::Kind;
use crate::gate::Level;
use crate::space::Picture;

/// Nearly a second of decisions at 5 kHz.
const QUEUE: usize = 4096;
/// The queue is polled, since waking this thread would take time from the command on its way out.
const POLL: Duration = Duration::from_millis(50);
const DIAGNOSTICS_PERIOD: Duration = Duration::from_secs(1);
const SURVEY_PERIOD: Duration = Duration::from_secs(1);
/// How long a fault that happened once stays in the diagnostics.
const MEMORY: Duration = Duration::from_secs(5);

pub(super) enum Report {
    /// A `Decision` message in CDR.
    Decision(Vec<u8>),
    Notice(Finding),
    Status(Box<Snapshot>),
    /// The middleware refused a command.
    Unsent(anyhow::Error),
    /// This many reports did not fit in the queue.
    Lost(u64),
}

/// Where the decision thread stands.
pub(super) struct Snapshot {
    pub status: Status,
    pub is_active: bool,
    pub findings: Vec<Finding>,
    pub journal: Option<Finding>,
    /// `None` while the node is not configured.
    pub endpoints: Option<Arc<[Endpoint]>>,
    /// Whether any subscription matches our output.
    pub is_heard: bool,
    /// What is around a mobile base, and the frame that it is in.
    pub picture: Option<(String, Picture)>,
}

impl Snapshot {
    /// That of a node with no gate.
    pub(super) fn blank(is_active: bool) -> Snapshot {
        let status = Status {
            margin: f64::NAN,
            time_to_boundary: f64::INFINITY,
            kinds: Kind::ALL.iter().map(|kind| kind.name().into()).collect(),
            counts: vec![0; Kind::ALL.len()],
            ..Status::default()
        };
        let (findings, journal, endpoints, picture) = Default::default();
        Snapshot { status, is_active, findings, journal, endpoints, is_heard: false, picture }
    }
}

/// The decision thread's end of the queue.
pub(super) struct Outbox {
    queue: mpsc::Sender<Report>,
    bell: Arc<Notify>,
    lost: u64,
    is_watched: Arc<AtomicBool>,
}

impl Outbox {
    /// Drops the report if the queue is full, and owns up once there is room.
    pub(super) fn post(&mut self, report: Report) {
        if self.queue.try_send(report).is_err() {
            self.lost += 1;
        } else if self.lost > 0 && self.queue.try_send(Report::Lost(self.lost)).is_ok() {
            self.lost = 0;
        }
    }

    /// Whether anyone subscribes to the markers.
    pub(super) fn is_watched(&self) -> bool {
        self.is_watched.load(Ordering::Relaxed)
    }

    /// Has the queue emptied now, not at the next poll.
    pub(super) fn wake(&self) {
        self.bell.notify_one();
    }
}

pub(super) struct Telemetry {
    node: Node,
    marker_frame: watch::Receiver<String>,
    decisions: Publisher,
    status: Publisher,
    diagnostics: Publisher,
    markers: Publisher,
    is_watched: Arc<AtomicBool>,
    bond: Option<Bond>,
    history: History,
    /// Faults that last until the node exits.
    standing: Vec<Finding>,
    journal: Option<Finding>,
    wiring: Vec<Finding>,
    passing: Vec<(Instant, Finding)>,
    /// When the diagnostics last went out, and their level and the mode then.
    diagnosed: Option<(Instant, u8, String)>,
    /// When the graph was last looked at, or our topics first were in it.
    surveyed: Option<Instant>,
}

impl Telemetry {
    pub(super) fn new(
        node: &Node,
        marker_frame: watch::Receiver<String>,
        bond: Option<Bond>,
    ) -> Result<Telemetry> {
        let open = |topic, type_name, qos| Publisher::new(node, topic, type_name, qos);
        let last = |depth| QosProfile::default().keep_last(depth);
        Ok(Telemetry {
            node: node.clone(),
            marker_frame,
            decisions: open("~/decisions", crate::gate::DECISION, last(1000))?,
            status: open("~/status", "hybrid_enforcer/msg/Status", last(1).transient_local())?,
            diagnostics: open("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", last(10))?,
            markers: open("~/markers", "visualization_msgs/msg/MarkerArray", last(1))?,
            is_watched: Arc::default(),
            bond,
            history: History::default(),
            standing: Vec::new(),
            journal: None,
            wiring: Vec::new(),
            passing: Vec::new(),
            diagnosed: None,
            surveyed: None,
        })
    }

    pub(super) fn add_standing_fault(&mut self, fault: Finding) {
        fault.log();
        self.standing.push(fault);
    }

    pub(super) fn spawn(mut self, runtime: &tokio::runtime::Handle) -> Outbox {
        let (queue, mut reports) = mpsc::channel(QUEUE);
        let outbox = Outbox {
            queue,
            bell: Arc::default(),
            lost: 0,
            is_watched: Arc::clone(&self.is_watched),
        };
        let bell = Arc::clone(&outbox.bell);
        runtime.spawn(async move {
            while !reports.is_closed() {
                // Running out of time is the usual way on.
                let _ = tokio::time::timeout(POLL, bell.notified()).await;
                // Bounded, so that signals get their turn during a flood.
                for report in std::iter::from_fn(|| reports.try_recv().ok()).take(QUEUE) {
                    self.deliver(report, Instant::now());
                }
                tokio::task::yield_now().await;
            }
        });
        outbox
    }

    fn deliver(&mut self, report: Report, now: Instant) {
        let sent = match report {
            Report::Decision(bytes) => {
                if let Ok(decision) = Decision::from_serialized_bytes(&bytes) {
                    self.history.record(decision, now);
                }
                self.decisions.publish_raw(&bytes)
            }
            Report::Status(snapshot) => self.publish_status(&snapshot, now),
            Report::Notice(finding) => return finding.log(),
            Report::Unsent(error) => {
                let text = format!("the middleware refused a command to the actuator: {error}");
                return self.add_passing_fault(Finding::new(Level::Error, "unsent", text), now);
            }
            Report::Lost(count) => {
                let text = format!("{count} decisions or reports came too fast to be published");
                return self.add_passing_fault(Finding::new(Level::Warn, "unreported", text), now);
            }
        };
        if let Err(error) = sent {
            let text = format!("a report could not be published: {error}");
            self.add_passing_fault(Finding::new(Level::Warn, "unreported", text), now);
        }
    }

    fn add_passing_fault(&mut self, fault: Finding, now: Instant) {
        if self.passing.iter().all(|(_, known)| known.fault != fault.fault) {
            fault.log();
            self.passing.push((now, fault));
        }
    }

    /// Looks at the graph now and then. Discovery needs a moment before that means anything.
    fn check_wiring(&mut self, snapshot: &Snapshot, now: Instant) {
        let Some(endpoints) = &snapshot.endpoints else {
            self.surveyed = None;
            return self.wiring.clear();
        };
        if now - *self.surveyed.get_or_insert(now) < SURVEY_PERIOD {
            return;
        }
        self.surveyed = Some(now);
        let faults = endpoints.iter().flat_map(|topic| {
            let peers = self.node.publishers(&topic.name).unwrap_or_default();
            if topic.is_output {
                topic.output_faults(&peers, &self.node.full_name(), snapshot.is_heard)
            } else {
                topic.input_faults(&peers)
            }
        });
        let faults: Vec<_> = faults.collect();
        faults.iter().filter(|fault| !self.wiring.contains(fault)).for_each(Finding::log);
        self.wiring = faults;
    }

    fn publish_status(&mut self, snapshot: &Snapshot, now: Instant) -> Result<()> {
        self.bond.iter_mut().try_for_each(|bond| bond.beat(snapshot.is_active))?;
        self.status.publish(&snapshot.status)?;
        self.history.catch_up(now);
        self.check_wiring(snapshot, now);
        if self.journal != snapshot.journal {
            self.journal.clone_from(&snapshot.journal);
            self.journal.iter().for_each(Finding::log);
        }
        self.diagnose(snapshot, now)?;
        let is_watched = self.markers.is_heard();
        self.is_watched.store(is_watched, Ordering::Relaxed);
        if is_watched { self.draw(snapshot, now) } else { Ok(()) }
    }

    fn draw(&self, Snapshot { status, picture, .. }: &Snapshot, now: Instant) -> Result<()> {
        let intervention = self.history.intervention(now);
        let frame = self.marker_frame.borrow().clone();
        let mut markers = Vec::from(markers::draw(status, intervention, &frame));
        if let Some((own, picture)) = picture {
            // The footprint shows the mode, and the disc would hide it.
            markers[0].action = Marker::DELETE as i32;
            let frame = if own.is_empty() { &frame } else { own };
            markers.extend(sweep::draw(picture, frame, markers::colour(status, intervention)));
        }
        self.markers.publish(&MarkerArray { markers })
    }

    fn diagnose(
        &mut self,
        Snapshot { status, findings, .. }: &Snapshot,
        now: Instant,
    ) -> Result<()> {
        self.passing.retain(|(when, _)| now - *when < MEMORY);
        let lasting = self.wiring.iter().chain(findings).chain(&self.standing).chain(&self.journal);
        let findings: Vec<_> = lasting.chain(self.passing.iter().map(|(_, it)| it)).collect();
        let summary = diagnostics::summarize(&self.node.full_name(), status, &findings);
        let is_due = |(when, level, mode): &(Instant, u8, String)| {
            *level != summary.level || *mode != status.mode || now - *when >= DIAGNOSTICS_PERIOD
        };
        if self.diagnosed.as_ref().is_none_or(is_due) {
            self.diagnosed = Some((now, summary.level, status.mode.clone()));
            let header = status.header.clone();
            self.diagnostics.publish(&DiagnosticArray { header, status: vec![summary] })?;
        }
        Ok(())
    }
}
