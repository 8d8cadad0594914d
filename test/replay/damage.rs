//! A damaged bag gives what can be read, and says so.

use std::fs;

use crate::bags::{SECOND, approach};
use crate::storage::reference;
use crate::support::{Scratch, shell};
use crate::{count, enforce, replay};

#[test]
fn a_cut_off_file_gives_its_start_and_says_where_it_ended() {
    let (scratch, bag, whole) = (Scratch::new(), approach(), reference());
    for path in [bag.mcap(&scratch.path("bag.mcap")), bag.sqlite(&scratch.path("bag.db3"))] {
        let bytes = fs::read(&path).unwrap();
        for length in (bytes.len() * 2 / 3..).step_by(1021).take(4) {
            fs::write(&path, &bytes[..length]).unwrap();
            let output = enforce(&path, &[])
                .exits(0)
                .says("is cut off or damaged")
                .says("s into the recording");
            assert!(
                whole.starts_with(&output.stdout) && count(&output, "forwarded") > 30,
                "{output:?}"
            );
        }
    }
}

#[test]
fn a_missing_part_is_named_and_the_rest_is_played() {
    let (scratch, bag) = (Scratch::new(), approach());
    bag.part(&bag.messages[..120]).mcap(&scratch.path("bag_0.mcap"));
    scratch.write("metadata.yaml", bag.metadata(&["bag_0.mcap".into(), "bag_1.mcap".into()]));
    let output = enforce(&scratch.path(""), &[]).exits(0).says("bag_1.mcap was skipped");
    assert_eq!(
        count(&output.says("/range has 40 messages; metadata.yaml lists 80"), "forwarded"),
        40
    );
}

#[test]
fn what_is_no_bag_is_refused_with_the_cause() {
    let scratch = Scratch::new();
    enforce(&scratch.path(""), &[]).exits(2).says("no .mcap or .db3 file");
    enforce(&scratch.path("absent"), &[]).exits(2).says("No such file");
    enforce(&scratch.write("empty.mcap", ""), &[]).exits(2).says("not a rosbag2 file");
    enforce(&scratch.write("old.bag", "#ROSBAG V2.0\n"), &[]).exits(2).says("ROS 1");
    replay(&[&approach().mcap(&scratch.path("bag.mcap"))]).exits(2).says("give a spec and a bag");
}

#[test]
fn one_wild_time_does_not_cost_years_of_ticks() {
    let mut bag = approach();
    bag.messages.last_mut().unwrap().1 += 100_000_000 * SECOND;
    let output = enforce(&bag.mcap(&Scratch::new().path("bag.mcap")), &[])
        .exits(1)
        .says("deadline was missed");
    assert!(count(&output, "fallback") < 6010);
}

#[test]
fn times_at_the_end_of_the_range_do_not_hang_it() {
    let mut bag = approach();
    bag.messages.truncate(6);
    for (message, time) in
        bag.messages.iter_mut().zip([1, 2, 3, i64::MAX - 9, i64::MAX - 5, i64::MAX])
    {
        message.1 = time;
    }
    enforce(&bag.sqlite(&Scratch::new().path("bag.db3")), &["--quiet"]).exits(1).says("6 messages");
}

#[test]
fn a_name_that_claims_gigabytes_is_refused_under_a_memory_cap() {
    let (scratch, bag) = (Scratch::new(), approach());
    let options = mcap::WriteOptions::new().use_chunks(false);
    let mut bytes =
        fs::read(bag.mcap_with(&scratch.path("bag.mcap"), options, bag.messages.iter().cloned()))
            .unwrap();
    for at in 1..bytes.len() {
        if bytes[at..].starts_with(b"/range") {
            bytes[at - 1] = 0xff;
        }
    }
    scratch.write("bag.mcap", bytes);
    let listing =
        shell("ulimit -v 1000000; hybrid_enforcer replay --list bag.mcap", scratch.path(""));
    listing.exits(0).says("a record is shorter than its fields");
}

#[test]
fn no_changed_byte_causes_a_panic() {
    let (scratch, bag) = (Scratch::new(), approach());
    let bag = bag.part(&bag.messages[..12]);
    for path in [bag.mcap(&scratch.path("bag.mcap")), bag.sqlite(&scratch.path("bag.db3"))] {
        let whole = fs::read(&path).unwrap();
        let used: Vec<_> = (0..whole.len()).filter(|&at| whole[at] != 0).collect();
        for &at in used.iter().step_by(used.len() / 40) {
            let mut bytes = whole.clone();
            bytes[at] ^= 0xff;
            fs::write(&path, bytes).unwrap();
            assert!(enforce(&path, &["--quiet"]).status <= 3);
        }
    }
}

#[test]
fn a_damaged_index_is_not_used() {
    let (scratch, expected) = (Scratch::new(), reference());
    // With no checksum, a number that two topics share still gives the damage away.
    for (number, has_checksum) in [(1, true), (9, true), (1, false)] {
        let path = approach().mcap(&scratch.path("bag.mcap"));
        let mut bytes = fs::read(&path).unwrap();
        // The index's record of a channel: its number, its schema's, and the length of its name.
        let name = bytes.windows(10).rposition(|bytes| bytes == b"\x06\0\0\0/range").unwrap();
        assert_eq!(std::mem::replace(&mut bytes[name - 4], number), 2);
        if !has_checksum {
            let end = bytes.len() - 8;
            bytes[end - 4..end].fill(0);
        }
        fs::write(&path, bytes).unwrap();
        assert_eq!(enforce(&path, &[]).exits(0).stdout, expected, "{number}, {has_checksum}");
    }
}
