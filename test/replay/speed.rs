//! The benchmark behind the figures in `docs/replay.md`. It prints them and judges no time.

use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::bags::{SECOND, START, approach, instant};
use crate::support::{Scratch, tool};

/// The number that follows `label` in one of a process's files under `/proc`.
fn figure(process: u32, file: &str, label: &str) -> Option<f64> {
    let text = fs::read_to_string(format!("/proc/{process}/{file}")).ok()?;
    text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// Of all threads, in seconds. The kernel counts user and system time in hundredths.
fn processor_time(process: u32) -> Option<f64> {
    let text = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let times = text.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    times.map(|time| time.parse().ok().map(|time: f64| time / 100.0)).sum()
}

/// Seconds on the clock and on a processor, and the peak resident memory in MB.
fn measure(bag: &str, options: &[&str]) -> (f64, f64, f64) {
    let (mut command, start, mut busy, mut peak) = (tool(), Instant::now(), 0.0, 0.0);
    command.args(["replay", "mobile_robot", bag, "--binding", "twist_range"]).args(options);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        busy = processor_time(child.id()).unwrap_or(busy);
        peak = figure(child.id(), "status", "VmHWM:").map_or(peak, |kilobytes| kilobytes / 1e3);
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait().unwrap().success());
    (start.elapsed().as_secs_f64(), busy, peak)
}

#[test]
#[ignore = "a benchmark: run it with --release"]
fn hours_at_100_hz() {
    for hours in [1, 10] {
        // The gap swings from 0.4 m to 4.4 m, so that about one command in ten is edited.
        let gap = |step: i64| 2.4 + 2.0 * (step as f64 / 400.0).cos() as f32;
        let at = move |step| {
            instant(START + step * SECOND / 100, START + step * SECOND / 100, gap(step))
        };
        let (scratch, messages) = (Scratch::new(), || (0..hours * 360_000).flat_map(at));
        let mcap =
            approach().mcap_with(&scratch.path("bag.mcap"), mcap::WriteOptions::new(), messages());
        let sqlite = scratch.path("bag.db3");
        approach().fill(&rusqlite::Connection::open(&sqlite).unwrap(), messages());
        for (name, bag) in [("MCAP", &mcap), ("SQLite", &sqlite)] {
            // With these constants the enforcer never has to step in.
            let calm = ["--set", "clearance=0.01", "--set", "spare=0.01", "--set", "response=0.2"];
            let cases: &[&[&str]] =
                if hours == 1 { &[&[], &["--format", "jsonl"], &calm] } else { &[&[]] };
            for options in cases {
                let (seconds, busy, peak) = measure(bag, options);
                println!(
                    "{hours} h, {name} {options:?}: {seconds:.2} s, {busy:.2} s busy, {peak:.1} MB"
                );
            }
        }
    }
}
