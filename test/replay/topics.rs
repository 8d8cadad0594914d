//! Finding a binding's topics and their definitions.

use std::fs;

use crate::bags::{Bag, SECOND, START, approach, doubles};
use crate::storage::reference;
use crate::support::{Scratch, finish, tool};
use crate::{count, enforce, replay};

#[test]
fn a_missing_topic_lists_those_that_are_there_and_remap_finds_it() {
    let (scratch, mut bag) = (Scratch::new(), approach());
    bag.topics[1].0 = "/robot/sonar";
    let path = bag.mcap(&scratch.path("bag.mcap"));
    let missing = enforce(&path, &[]).exits(2).says("no topic `range`");
    assert!(missing.says("/robot/sonar (sensor_msgs/msg/Range)").says("/odom (").stdout.is_empty());
    for remap in ["range:=/robot/sonar", "/range:=robot/sonar", "/robot/sonar:=range"] {
        assert_eq!(enforce(&path, &["--remap", remap]).exits(0).stdout, reference());
    }
    enforce(&path, &["--remap", "rnage:=/robot/sonar"])
        .exits(2)
        .says("none of the binding's topics");
}

#[test]
fn a_wrong_type_is_named() {
    let path = Scratch::new();
    replay(&[
        "mobile_robot",
        &approach().mcap(&path.path("bag.mcap")),
        "--binding",
        "twist_stamped_range",
    ])
    .exits(2)
    .says("holds geometry_msgs/msg/Twist, but the binding expects geometry_msgs/msg/TwistStamped");
}

#[test]
fn commands_recorded_on_the_actuators_topic_are_found() {
    let mut bag = approach();
    bag.topics[2].0 = "/cmd_vel";
    let output =
        enforce(&bag.mcap(&Scratch::new().path("bag.mcap")), &[]).says("taken from cmd_vel");
    assert_eq!(output.stdout, reference());
}

#[test]
fn a_bag_with_no_usable_reading_is_undecided_not_safe() {
    let mut bag = approach();
    bag.messages.retain(|message| message.0 != 1);
    let output = enforce(&bag.mcap(&Scratch::new().path("bag.mcap")), &[]).exits(3);
    assert_eq!(count(&output.says("waiting for a first reading of d on range"), "suppressed"), 80);
}

#[test]
fn a_definition_comes_from_the_bag_else_from_msg_path_else_from_a_sourced_ros() {
    let scratch = Scratch::new();
    let binding = "
        version: 1
        state: [{topic: room, type: lab/msg/Room, set: {x: degrees}}]
        command: {topic: switch, type: std_msgs/msg/Bool, action: {field: data, values: {1: heat, 0: cool}}}
        output: {topic: heater}";
    let binding = scratch.write("binding.yaml", binding);
    let place = |index: usize| format!("{}float64 degrees\n", "float64 other\n".repeat(index));
    for (folder, index) in [("ros/share/lab/msg", 0), ("src/lab/msg", 1)] {
        fs::create_dir_all(scratch.path(folder)).unwrap();
        scratch.write(&format!("{folder}/Room.msg"), place(index));
    }
    let bag = |definition| Bag {
        topics: vec![("/room", "lab/msg/Room", definition), ("/switch", "std_msgs/msg/Bool", "")],
        messages: vec![
            (0, START, doubles(&[20.0, 21.0, 22.0])),
            (1, START + SECOND / 10, vec![0, 1, 0, 0, 1]),
        ],
    };
    let bare = bag("").mcap(&scratch.path("bare.mcap"));
    let embedding = bag(place(2).leak());
    let read = |bag: &str, more: &[&str]| {
        let mut command = tool();
        command.env("AMENT_PREFIX_PATH", scratch.path("ros")).args(["replay", "thermostat", bag]);
        let output =
            finish(command.args(["--binding", &binding, "--format", "jsonl"]).args(more), "");
        output.exits(0).jsonl()[0]["state"]["x"].as_f64().unwrap()
    };
    let msg_path = ["--msg-path", &scratch.path("src")];
    assert_eq!(read(&bare, &[]), 20.0);
    assert_eq!(read(&bare, &msg_path), 21.0);
    assert_eq!(read(&embedding.mcap(&scratch.path("a.mcap")), &msg_path), 22.0);
    assert_eq!(read(&embedding.sqlite(&scratch.path("a.db3")), &msg_path), 22.0);
    replay(&["thermostat", &bare, "--binding", &binding])
        .exits(2)
        .says("lab/msg/Room")
        .says("--msg-path");
}

#[test]
fn two_readings_with_one_stamp_give_the_same_in_either_order() {
    let scratch = Scratch::new();
    let binding = "
        version: 1
        state:
          - {topic: odom, type: nav_msgs/Odometry, set: {v: twist.twist.linear.x}}
          - {topic: range, type: sensor_msgs/Range, set: {d: 10 * range, vl: v + rate(d)}}
        command: {topic: cmd_vel_in, type: geometry_msgs/Twist, action: drive, args: {u: linear.y}}
        output: {topic: out, write: {linear.y: a}}";
    let binding = scratch.write("binding.yaml", binding);
    let [first, second] = [false, true].map(|swap| {
        let mut bag = crate::bags::approach();
        for instant in bag.messages.chunks_mut(3).filter(|_| swap) {
            instant.swap(0, 1);
            (instant[0].1, instant[1].1) = (instant[1].1, instant[0].1);
        }
        let path = bag.mcap(&scratch.path(&format!("{swap}.mcap")));
        replay(&["acc", &path, "--binding", &binding, "--format", "jsonl"])
    });
    assert!(crate::count(&first, "forwarded") > 10, "{}", first.stderr);
    assert_eq!(first.stdout, second.stdout);
}
