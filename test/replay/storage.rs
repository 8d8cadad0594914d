//! However a recording is stored, it gives the same decisions.

use std::fs;

use mcap::{Compression, WriteOptions};

use crate::bags::{self, approach};
use crate::support::Scratch;
use crate::{count, enforce, replay};

pub fn reference() -> String {
    enforce(&approach().mcap(&Scratch::new().path("bag.mcap")), &[]).exits(0).stdout
}

fn compress(path: &str) -> String {
    let packed = format!("{path}.zstd");
    fs::write(&packed, zstd::encode_all(&fs::read(path).unwrap()[..], 1).unwrap()).unwrap();
    fs::remove_file(path).unwrap();
    packed
}

#[test]
fn a_robot_that_drives_at_a_wall_is_left_alone_until_it_is_near() {
    let output = enforce(&approach().mcap(&Scratch::new().path("bag.mcap")), &[]).exits(0);
    let answers: Vec<_> =
        output.jsonl().into_iter().filter(|decision| !decision["input"].is_null()).collect();
    assert_eq!(answers.len(), 80);
    for answer in &answers {
        // It needs 0.15 m, the noise, and 0.65 s at 0.55 m/s.
        let (gap, kind) = (answer["state"]["d"].as_f64().unwrap(), &answer["kind"]);
        assert!((gap > 0.5 && kind == "forwarded") || (gap < 0.55 && kind == "edited"), "{answer}");
    }
    let edited = format!("{} edited", count(&output, "edited"));
    let output =
        output.says(&edited).says("too soon (first at 3.").says("the recording does not react");
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
}

#[test]
fn the_table_shows_only_the_interventions_and_quiet_only_the_summary() {
    let scratch = Scratch::new();
    let args =
        ["mobile_robot", &approach().mcap(&scratch.path("bag.mcap")), "--binding", "twist_range"];
    let table = replay(&args).exits(0).stdout;
    let (rows, summary) = table.split_once("\n\n").unwrap();
    assert!(
        rows.contains("edited")
            && !rows.contains("forwarded")
            && summary.starts_with("240 messages")
    );
    assert_eq!(replay(&[&args[..], &["--quiet"]].concat()).stdout.trim(), summary.trim());
}

#[test]
fn every_kind_of_single_file_gives_the_same_decisions() {
    let (scratch, bag, expected) = (Scratch::new(), approach(), reference());
    let mcap =
        |name, options| bag.mcap_with(&scratch.path(name), options, bag.messages.iter().cloned());
    let mut per_message = bag.clone();
    per_message
        .messages
        .iter_mut()
        .for_each(|message| message.2 = zstd::encode_all(&message.2[..], 1).unwrap());
    let mut by_topic = bag.clone();
    by_topic.messages.sort_by_key(|message| message.0);
    // With a chunk for every message or two, the index is read in several batches.
    let tiny = || WriteOptions::new().chunk_size(Some(100));
    let mut overlapping = bag.messages.clone();
    let early = overlapping.remove(200);
    overlapping.insert(2, early);
    for path in [
        mcap("plain.mcap", WriteOptions::new().compression(None)),
        mcap("lz4.mcap", WriteOptions::new().compression(Some(Compression::Lz4))),
        mcap("unchunked.mcap", WriteOptions::new().use_chunks(false)),
        mcap("unindexed.mcap", WriteOptions::new().emit_summary_records(false)),
        compress(&bag.mcap(&scratch.path("file.mcap"))),
        per_message.mcap(&scratch.path("message.mcap")),
        by_topic.mcap(&scratch.path("by_topic.mcap")),
        mcap("tiny.mcap", tiny()),
        bag.mcap_with(&scratch.path("unsorted.mcap"), tiny(), by_topic.messages.iter().cloned()),
        bag.mcap_with(&scratch.path("overlapping.mcap"), tiny(), overlapping.into_iter()),
        bag.sqlite(&scratch.path("odd name?#%.db3")),
        compress(&bag.sqlite(&scratch.path("file.db3"))),
        per_message.sqlite(&scratch.path("message.db3")),
        by_topic.sqlite(&scratch.path("by_topic")),
    ] {
        assert_eq!(enforce(&path, &[]).exits(0).stdout, expected, "{path}");
    }
}

#[test]
fn a_split_bag_is_read_in_order_with_or_without_its_metadata() {
    let (scratch, bag, expected) = (Scratch::new(), approach(), reference());
    let mut files = Vec::new();
    for (i, messages) in bag.messages.chunks(20).enumerate() {
        compress(&bag.part(messages).sqlite(&scratch.path(&format!("bag_{i}.db3"))));
        files.push(format!("former_name/bag_{i}.db3.zstd"));
    }
    assert_eq!(enforce(&scratch.path(""), &[]).exits(0).says("without metadata").stdout, expected);
    let metadata = scratch.write("metadata.yaml", bag.metadata(&files));
    for path in [scratch.path(""), metadata] {
        let output = enforce(&path, &[]).exits(0);
        assert!(output.stdout == expected && !output.stderr.contains("warning"));
    }
}

#[test]
fn the_log_of_a_killed_recorder_is_read_and_nothing_is_written_beside_it() {
    let (live, left, bag) = (Scratch::new(), Scratch::new(), approach());
    let recorder = rusqlite::Connection::open(live.path("bag.db3")).unwrap();
    recorder.execute_batch("PRAGMA journal_mode = WAL").unwrap();
    bag.fill(&recorder, bag.messages.iter().cloned());
    let files = ["bag.db3", "bag.db3-wal"].map(|name| (name, fs::read(live.path(name)).unwrap()));
    files.iter().for_each(|(name, bytes)| drop(left.write(name, bytes)));
    assert_eq!(enforce(&left.path(""), &[]).stdout, reference());
    assert_eq!(fs::read_dir(left.path("")).unwrap().count(), 2);
    assert!(files.iter().all(|(name, bytes)| fs::read(left.path(name)).unwrap() == *bytes));
}

#[test]
fn simulated_stamps_follow_the_bags_clock_or_else_the_times_of_recording() {
    let (scratch, mut bag) = (Scratch::new(), bags::approach_from(5 * bags::SECOND));
    let unknown = enforce(&bag.mcap(&scratch.path("a.mcap")), &[]).exits(0).says("not in the bag");
    assert_eq!(count(&unknown, "forwarded") + count(&unknown, "edited"), 80);

    // The simulation ran at a twentieth of real time, which would break every timeout.
    bag.topics.push(("/clock", "rosgraph_msgs/msg/Clock", ""));
    let clock = |step| {
        (
            3,
            bags::START + step * bags::SECOND / 20 - 1,
            bags::time((100 + step) * bags::SECOND / 20),
        )
    };
    bag.messages.extend((0..80).map(clock));
    bag.messages.iter_mut().for_each(|message| message.1 += (message.1 - bags::START) * 19);
    let simulated =
        enforce(&bag.sqlite(&scratch.path("b.db3")), &[]).exits(0).says("the bag's /clock");
    assert_eq!(simulated.jsonl().last().unwrap()["t"], 3.95);
    assert_eq!(count(&simulated, "forwarded") + count(&simulated, "edited"), 80);
}

#[test]
fn a_silent_sensor_gives_the_fallback_between_messages_and_status_1() {
    let mut bag = approach();
    bag.messages.retain(|message| !(1..3).contains(&((message.1 - bags::START) / bags::SECOND)));
    let output = enforce(&bag.mcap(&Scratch::new().path("bag.mcap")), &[]).exits(1).says("timeout");
    let first = output.jsonl().into_iter().find(|decision| decision["kind"] == "fallback").unwrap();
    assert!((first["t"].as_f64().unwrap() - 1.45).abs() < 1e-3, "{first}");
    assert!(count(&output, "fallback") >= 15 && !output.stderr.contains("missed"));
}
