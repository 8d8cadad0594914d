//! Bags that other people recorded.

use std::fs;

use crate::output::read_with_rosbags;
use crate::support::{Scratch, data};
use crate::{count, replay};

#[test]
fn every_public_bag_opens_with_the_counts_in_its_metadata_and_is_left_alone() {
    let Some(bags) = data("bags") else { return };
    let mut opened = 0;
    for bag in fs::read_dir(bags).unwrap().map(|entry| entry.unwrap().path()) {
        let files = || -> Vec<_> {
            let entries = fs::read_dir(&bag).unwrap().map(Result::unwrap);
            entries
                .map(|entry| (entry.path(), entry.metadata().unwrap().modified().unwrap()))
                .collect()
        };
        let before = files();
        let output = replay(&["--list", bag.to_str().unwrap()]).exits(0);
        assert!(output.stderr.is_empty() && files() == before, "{}", output.stderr);
        let lines: Vec<Vec<_>> =
            output.stdout.lines().map(|line| line.split_whitespace().collect()).collect();

        let metadata = fs::read_to_string(bag.join("metadata.yaml")).unwrap();
        let metadata: serde_json::Value = serde_yaml::from_str(&metadata).unwrap();
        let information = &metadata["rosbag2_bagfile_information"];
        assert_eq!(lines.last().unwrap()[0], information["message_count"].to_string());
        for topic in information["topics_with_message_count"].as_array().unwrap() {
            let line =
                lines.iter().find(|line| topic["topic_metadata"]["name"] == line[1]).unwrap();
            assert_eq!(line[0], topic["message_count"].to_string());
        }
        opened += 1;
    }
    assert!(opened >= 8);
}

#[test]
fn the_turtlebot3_bag_replays_on_its_simulated_clock() {
    let Some(bag) = data("bags/v5_sqlite_turtlebot3") else { return };
    let scratch = Scratch::new();
    let args = [
        "mobile_robot",
        &bag,
        "--binding",
        "twist_scan",
        "--format",
        "jsonl",
        "--output",
        &scratch.path("out"),
    ];
    let output = replay(&args).exits(0).says("the bag's /clock");
    assert!(!output.stderr.contains("warning"), "{}", output.stderr);
    assert_eq!(count(&output, "forwarded") + count(&output, "edited"), 99);
    let Some(messages) = read_with_rosbags(&scratch.path("out")) else { return };
    let on = |topic| messages.iter().filter(|message| message["topic"] == topic).count();
    assert_eq!(["/cmd_vel", "/scan", "/odom", "/clock"].map(on), [99, 99, 582, 199]);
}

#[test]
fn the_webots_bag_replays_with_two_ranges_and_no_odometry() {
    let Some(bag) = data("bags/v5_sqlite_webots_range") else { return };
    let args = ["mobile_robot", &bag, "--binding", "twist_two_ranges", "--format", "jsonl"];
    // Its sensors reach 0.15 m, which is no further than the spec keeps clear.
    let cautious = replay(&args);
    assert!(count(&cautious, "edited") > 400);
    let fitted = ["--set", "clearance=0.02", "--set", "spare=0.01", "--set", "d_noise=0.005"];
    let output = replay(&[&args[..], &fitted].concat()).exits(0);
    assert!(count(&output, "forwarded") > 600, "{}", output.stderr);
}

#[test]
fn the_failed_beams_of_real_lidars_cost_no_reading_but_missing_arcs_do() {
    // In 91 of its 841 scans, the TurtleBot3's driver leaves over 0.25 rad out of the fan.
    let left_out = "warning: scan: a message holds no valid reading of d (91 times so far)";
    for (robot, forwarded, warning) in [("neato", 454, None), ("turtlebot3", 846, Some(left_out))] {
        let Some(bag) = data(&format!("robots/{robot}")) else { return };
        let output =
            replay(&["mobile_robot", &bag, "--binding", "twist_scan", "--format", "jsonl"]);
        let warnings = output.stderr.lines().filter(|line| line.contains("warning"));
        assert!(warnings.eq(warning), "{}", output.stderr);
        assert!(count(&output, "forwarded") >= forwarded, "{}", output.stderr);
    }
}
