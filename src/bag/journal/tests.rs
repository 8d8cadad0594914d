use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use super::*;
use crate::gate::tests::{CART, TWIST, build, message};
use crate::gate::{DecisionEncoder, Gate, Input, Now, Options, Output};
use crate::{Spec, Time};

type Outputs = Vec<Vec<u8>>;

fn bytes_of(output: Output, encoder: &mut DecisionEncoder) -> Option<Vec<u8>> {
    match output {
        Output::Send(bytes) => Some(bytes.to_vec()),
        Output::Decision { decision, stamp } => Some(encoder.encode(decision, stamp).to_vec()),
        Output::Notice(_) => None,
    }
}

/// An uneven run at a wall, with a stall, a NaN, a violation, a reset and a pause.
fn record(path: &Path, options: Options) -> (Journal, Outputs) {
    let mut gate = build(CART, Some(TWIST), options).unwrap();
    let mut journal =
        Journal::create(path, &gate, &|name| format!("/cart/{name}_remapped")).unwrap();
    let (mut encoder, mut outputs) = (DecisionEncoder::new(gate.setup().0), Vec::new());
    let mut steady = Time::from_secs(77.0);
    for step in 0..120 {
        steady = steady
            + Time::from_nanos(if step == 40 { 900_000_000 } else { 9_000_001 * (step % 7) });
        let now = Now { steady, ros: steady + Time::from_secs(1e9) };
        let range = if step == 61 { 0.25 } else { 2.0 - step as f64 / 100.0 };
        let speed = if step == 20 { f64::NAN } else { 1.5 };
        let range =
            message(&gate.inputs()[0], now.ros - Time::from_secs(0.01), &[("range", &range)]);
        let command = message(&gate.inputs()[1], now.ros, &[("twist.linear.x", &speed)]);
        let input = match step {
            70 => Input::Reset,
            90 => Input::Pause,
            96 => Input::Resume,
            119 => Input::Stop,
            _ if step % 3 == 1 => Input::Message { topic: 0, bytes: &range },
            _ if step % 3 == 2 => Input::Message { topic: 1, bytes: &command },
            _ => Input::Wake,
        };
        journal.input(now, &input);
        let mut keep = |output: Output| {
            journal.output(&output);
            outputs.extend(bytes_of(output, &mut encoder));
        };
        gate.handle(now, input, &mut keep).unwrap();
    }
    (journal, outputs)
}

/// The outputs that the journal holds, those that its calls give now, and where it is cut.
fn replay(path: &Path) -> Option<(Outputs, Outputs, Option<String>)> {
    let recording = Recording::open(path).unwrap()?;
    let spec = Spec::parse_with("spec", &recording.spec, &recording.constants).unwrap();
    let mut gate =
        Gate::new(&spec, &recording.binding, &recording.library, recording.options).unwrap();
    let (mut held, mut given, mut encoder) = (Vec::new(), Vec::new(), DecisionEncoder::new(&spec));
    let flaw = recording.read(&recording.route(&gate).ok()?, &mut |entry, _| {
        match entry {
            Entry::Sent(bytes) | Entry::Decision(bytes) => held.push(bytes.to_vec()),
            Entry::Call(now, input) => {
                gate.handle(now, input, &mut |output| given.extend(bytes_of(output, &mut encoder)))
                    .unwrap();
            }
        }
        ControlFlow::Continue(())
    });
    Some((held, given, flaw))
}

fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_journal_replays_to_the_same_bytes_in_every_mode() {
    for (shadow, sim_time) in [(false, false), (true, false), (false, true)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.mcap");
        let (mut journal, live) = record(&path, Options { shadow, sim_time, ..Options::default() });
        journal.finish();
        wait_until(|| replay(&path).is_some_and(|(.., flaw)| flaw.is_none()));
        let (held, given, _) = replay(&path).unwrap();
        assert!(live.len() > 80 && held == live && given == live);
    }
}

#[test]
fn a_journal_has_the_names_that_topics_had_in_the_graph() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    record(&path, Options::default()).0.finish();
    let bag = crate::bag::Bag::open(&path).unwrap();
    for name in ["/cart/range_remapped", "/cart/in_remapped", "/cart/out_remapped"] {
        assert!(bag.topics.iter().any(|topic| topic.name == name), "{name}");
    }
}

#[test]
fn only_a_journal_from_before_stamps_were_kept_is_replayed_with_renewed_ones() {
    let renews = |path: &Path| Recording::open(path).unwrap().unwrap().options.renew_stamps;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    record(&path, Options::default()).0.finish();
    wait_until(|| replay(&path).is_some());
    assert!(!renews(&path));
    assert!(renews(&Path::new(env!("CARGO_MANIFEST_DIR")).join("test/replay/journal_v1.mcap")));
}

#[test]
fn a_journal_is_readable_while_it_is_open_and_wherever_it_is_cut() {
    let folder = tempfile::tempdir().unwrap();
    let (path, cut) = (folder.path().join("run.mcap"), folder.path().join("cut.mcap"));
    let (_still_open, live) = record(&path, Options::default());
    wait_until(|| replay(&path).is_some_and(|(held, ..)| held == live));
    let whole = std::fs::read(&path).unwrap();
    for length in (whole.len() / 2..whole.len()).step_by(997) {
        std::fs::write(&cut, &whole[..length]).unwrap();
        let (held, given, flaw) = replay(&cut).unwrap();
        assert!(!held.is_empty() && given.starts_with(&held) && live.starts_with(&given));
        assert!(flaw.unwrap().contains("is cut off"));
    }
}

#[test]
fn a_full_disk_is_reported_and_the_gate_goes_on() {
    let (journal, outputs) = record(Path::new("/dev/full"), Options::default());
    wait_until(|| journal.failure().is_some());
    assert!(journal.failure().unwrap().contains("No space left") && outputs.len() > 80);
}

#[test]
fn an_earlier_journal_is_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["run.mcap", "run.1.mcap"] {
        std::fs::write(folder.path().join(name), "earlier").unwrap();
    }
    let (journal, _) = record(&folder.path().join("run.mcap"), Options::default());
    assert_eq!(journal.path(), folder.path().join("run.2.mcap"));
    assert_eq!(std::fs::read(folder.path().join("run.mcap")).unwrap(), b"earlier");
}
