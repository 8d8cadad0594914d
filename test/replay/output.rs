//! What `replay` writes.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::bags::approach;
use crate::support::{Scratch, doc_blocks, finish, project, shell, skip};
use crate::{enforce, replay};

/// Every message of a bag, as the Python package `rosbags` decodes it from the embedded definitions.
pub fn read_with_rosbags(bag: &str) -> Option<Vec<Value>> {
    let python = || Command::new("python3");
    if !python().args(["-c", "import rosbags"]).output().is_ok_and(|output| output.status.success())
    {
        skip("python3 has no `rosbags` package");
        return None;
    }
    Some(finish(python().arg(project("test/replay/dump_bag.py")).arg(bag), "").exits(0).jsonl())
}

#[test]
fn rosbags_reads_the_inputs_the_enforced_commands_and_the_decisions() {
    let (scratch, mut bag) = (Scratch::new(), approach());
    bag.topics[2].0 = "/cmd_vel";
    let out = scratch.path("out");
    let decisions =
        enforce(&bag.sqlite(&scratch.path("bag.db3")), &["--output", &out]).exits(0).jsonl();
    let Some(messages) = read_with_rosbags(&out) else { return };
    let on = |topic: &str| -> Vec<_> {
        messages.iter().filter(|m| m["topic"] == topic).map(|m| &m["message"]).collect()
    };
    assert_eq!(["/odom", "/range", "/cmd_vel"].map(|topic| on(topic).len()), [80; 3]);
    assert!(on("/cmd_vel").iter().all(|command| command["linear"]["x"] == 0.5));

    assert_eq!(on("/enforcer/decisions").len(), decisions.len());
    for (stored, printed) in on("/enforcer/decisions").iter().zip(&decisions) {
        assert!(
            ["t", "kind", "reason"].iter().all(|key| stored[key] == printed[key]),
            "{stored} {printed}"
        );
        assert_eq!(stored["values"][0], printed["state"]["d"]);
    }
    let (last, decided) = (*on("/cmd_vel_enforced").last().unwrap(), decisions.last().unwrap());
    assert_eq!(last["linear"]["x"], decided["state"]["speed"]);
    // The arc of (0.5, 0.25) is kept.
    let (speed, turn) = (last["linear"]["x"].as_f64().unwrap(), &last["angular"]["z"]);
    assert!(speed < 0.2 && (turn.as_f64().unwrap() - speed / 2.0).abs() < 1e-12, "{last}");
}

#[test]
fn the_output_replays_to_the_same_decisions() {
    let scratch = Scratch::new();
    let bag = approach().mcap(&scratch.path("bag.mcap"));
    for out in [scratch.path("folder"), scratch.path("file.mcap")] {
        let first = enforce(&bag, &["--output", &out]).exits(0);
        let again = enforce(&out, &[]).exits(0);
        assert!(again.stdout == first.stdout && !again.stderr.contains("warning"));
    }
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 3);
}

#[test]
fn no_output_replaces_the_input_or_another_bag() {
    let (scratch, other, bag) = (Scratch::new(), Scratch::new(), approach());
    let file = bag.mcap(&scratch.path("bag_0.mcap"));
    let metadata = scratch.write("metadata.yaml", bag.metadata(&["bag_0.mcap".into()]));
    let before = fs::read(&file).unwrap();
    for input in [&file, &metadata, &scratch.path("")] {
        enforce(input, &["--output", &file]).exits(2).says("would change the input");
    }
    other.write("precious", "kept");
    enforce(&file, &["--output", &other.path("")]).exits(2).says("exists already");
    enforce(&file, &["--output", &other.path("no/such")]).exits(2).says("cannot write");
    assert!(
        fs::read(&file).unwrap() == before && fs::read_dir(other.path("")).unwrap().count() == 1
    );
}

#[test]
fn a_full_disk_is_an_error() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink("/dev/full", scratch.path("full.mcap")).unwrap();
    let bag = approach().mcap(&scratch.path("bag.mcap"));
    enforce(&bag, &["--output", &scratch.path("full.mcap")]).exits(2).says("No space left");
}

#[test]
fn the_report_says_that_the_recording_does_not_react() {
    let scratch = Scratch::new();
    let (page, plot) = (scratch.path("a.html"), scratch.path("a.svg"));
    enforce(&approach().mcap(&scratch.path("bag.mcap")), &["--report", &page, "--plot", &plot])
        .exits(0);
    assert!(scratch.read("a.html").contains("the recording does not react"));
    assert!(scratch.read("a.svg").contains("edited"));
}

#[test]
fn the_examples_in_the_manual_run() {
    let (scratch, bag) = (Scratch::new(), approach());
    fs::create_dir(scratch.path("my_bag")).unwrap();
    bag.mcap(&scratch.path("my_bag/my_bag_0.mcap"));
    scratch.write("my_bag/metadata.yaml", bag.metadata(&["my_bag_0.mcap".into()]));
    fs::copy(project("test/replay/journal_v1.mcap"), scratch.path("run.mcap")).unwrap();
    let blocks = doc_blocks("docs/replay.md", "sh");
    let ours: Vec<_> = blocks.iter().filter(|block| block.starts_with("hybrid_enforcer")).collect();
    assert_eq!(ours.len(), 2);
    for block in ours {
        // The journal is of a spec with other constants.
        shell(&block.replace("clearance=0.3", "near=2"), scratch.path("")).exits(0);
    }
    let summary =
        replay(&["mobile_robot", &scratch.path("my_bag"), "--binding", "twist_range", "-q"]).stdout;
    assert_eq!(doc_blocks("docs/replay.md", "text")[0].trim(), summary.trim());
}
