//! The room from above.

use crate::report;
use crate::support::{Scratch, cli, data, doc_blocks, project, shell};

/// The pixels of the first path of a class.
#[track_caller]
fn pixels(svg: &str, class: &str) -> Vec<[f64; 2]> {
    let start = format!("<path class=\"{class}\" d=\"M");
    let path = svg.split_once(&start).unwrap_or_else(|| panic!("no {class}")).1;
    let points = path.split('"').next().unwrap().replace("h.01", "").replace('Z', "");
    let pixel =
        |point: &str| point.split_once(' ').map(|(x, y)| [x, y].map(|n| n.parse().unwrap()));
    points.split(['M', 'L']).filter_map(pixel).collect()
}

fn right_end(pixels: &[[f64; 2]]) -> f64 {
    pixels.iter().map(|[x, _]| *x).fold(0.0, f64::max)
}

#[test]
fn a_simulation_shows_where_each_run_ended_and_where_the_enforcer_stepped_in() {
    let scratch = Scratch::new();
    let (room, plot) = (scratch.path("room.svg"), scratch.path("plot.svg"));
    let page = report(&scratch, &["sim", "door", "--room", &room, "--plot", &plot], 0);
    let svg = scratch.read("room.svg");
    assert!(std::fs::read_to_string(page).unwrap().contains(&svg));
    assert!(scratch.read("plot.svg").contains(&svg));

    // The post is 3.6 m from the start, and 0.05 m in radius.
    let (start, post) = (pixels(&svg, "enforced")[0][0], pixels(&svg, "post")[0][0]);
    let metres = |x: f64| 3.6 * (x - start) / (post - start);
    assert!((metres(right_end(&pixels(&svg, "contact"))) - 3.55).abs() < 0.01);
    assert!((3.4..3.53).contains(&metres(right_end(&pixels(&svg, "end")))));
    assert!(pixels(&svg, "edited").iter().all(|[x, _]| metres(*x) > 2.8));
    assert!(svg.contains("class=\"limit\"") && svg.contains("class=\"sweep\""));
}

#[test]
fn a_replay_shows_the_room_that_the_lidar_saw() {
    let Some(bag) = data("robots/neato") else { return };
    let scratch = Scratch::new();
    let options =
        ["--binding", "nav2", "--robot-radius", "0.17", "--remap", "cmd_vel_in:=/cmd_vel"];
    let room = scratch.path("room.svg");
    cli(&[&["replay", "mobile_base", &bag, "-q", "--room", &room], &options[..]].concat());
    let svg = scratch.read("room.svg");
    assert!(pixels(&svg, "return").len() > 500 && pixels(&svg, "enforced").len() > 20);
}

#[test]
fn a_run_with_no_room_says_so_before_it_starts() {
    let scratch = Scratch::new();
    let output = cli(&["sim", "emergency_stop", "--room", &scratch.path("room.svg")]).exits(2);
    assert!(output.says("--room needs the spec of a mobile base").stdout.is_empty());
}

#[test]
fn the_command_for_the_manuals_picture_works() {
    let scratch = Scratch::new();
    let blocks = doc_blocks("docs/report.md", "sh");
    shell(blocks.iter().find(|block| block.contains("--room")).unwrap(), scratch.path("")).exits(0);
    let shipped = std::fs::read_to_string(project("docs/img/room.svg")).unwrap();
    assert_eq!(
        pixels(&scratch.read("room.svg"), "unenforced").len(),
        pixels(&shipped, "unenforced").len()
    );
}

#[test]
fn real_rooms_come_out_as_they_do_only_with_the_lidar_where_it_is() {
    let Some(robots) = data("robots") else { return };
    let scratch = Scratch::new();
    let nav2 = std::fs::read_to_string(project("config/bindings/nav2.yaml")).unwrap();
    let returns = |robot: &str, keys: &str| {
        let (binding, room) = (scratch.path("binding.yaml"), scratch.path("room.svg"));
        std::fs::write(&binding, nav2.replace("LaserScan}", &format!("LaserScan{keys}}}")))
            .unwrap();
        let bag = format!("{robots}/{robot}");
        cli(&[
            "replay",
            "mobile_base",
            &bag,
            "-q",
            "--binding",
            &binding,
            "--robot-radius",
            "0.17",
            "--room",
            &room,
        ]);
        pixels(&scratch.read("room.svg"), "return")
    };
    // From a robot that moves, a wrong mounting smears each wall over more spots.
    assert!(2 * returns("neato", "").len() < returns("neato", ", mount: {}").len());
    let turtlebot3 =
        |yaw| returns("turtlebot3", &format!(", mount: {{x: -0.032, yaw: {yaw}}}")).len();
    assert!(turtlebot3(0.0) < turtlebot3(std::f64::consts::PI));
    // The TurtleBot 4 stands still, so it is compared with a lidar turned by 90°.
    let centre = |keys| {
        let all = returns("turtlebot4", keys);
        [0, 1].map(|i| all.iter().map(|pixel| pixel[i]).sum::<f64>() / all.len() as f64)
    };
    let [x, y] = centre("");
    let off = |[other_x, other_y]: [f64; 2]| (x - other_x).hypot(y - other_y);
    assert!(
        off(centre(", mount: {x: -0.04, yaw: 1.5708}")) < 5.0
            && off(centre(", mount: {x: -0.04}")) > 30.0
    );
}
