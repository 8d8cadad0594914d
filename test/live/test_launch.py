"""The launch files, under the real `ros2 launch`."""

import os
import re
import signal
import subprocess
import sys

import pytest
from hybrid_enforcer.msg import Command
from rcl_interfaces.srv import GetParameters
from rclpy.serialization import serialize_message
from rig import ROOT, ROS2, example
from robot import AHEAD, Robot
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from std_msgs.msg import String
from test_demos import gaps
from test_guide import assert_guards_a_nav2_base
from test_recordings import PLAY_ARGS, assert_decides_as_replay_does


def test_enforcer_launch_starts_the_node_with_only_a_spec(rig, launch):
    sent, commands = rig.record(Command, "enforced_command"), rig.publisher(Command, "command")
    launch(
        "enforcer.launch.xml", f"spec:={ROOT}/config/acc_paper.yaml", f"namespace:={rig.namespace}"
    )
    rig.watch()
    rig.connect(commands)
    commands.publish(Command(action="cru"))
    rig.next(sent, lambda command: command.action == "cru")


def test_enforcer_launch_takes_a_params_file_and_respawns(rig, launch):
    params = rig.save("params.yaml", {"/**": {"ros__parameters": {"constants": {"spare": 0.25}}}})
    robot = Robot(rig)
    arguments = ["spec:=mobile_robot", "binding:=twist_range", f"params_file:={params}"]
    arguments += [f"namespace:={rig.namespace}", "respawn:=true", "journal:=run.mcap"]
    launch("enforcer.launch.xml", *arguments)
    robot.gets(AHEAD)
    [spare] = rig.call(GetParameters, "get_parameters", names=["constants.spare"]).values
    assert spare.double_value == 0.25

    def started():
        return re.findall(r"process started with pid \[(\d+)\]", rig.log)

    os.kill(int(started()[0]), signal.SIGKILL)
    rig.until(lambda: len(started()) == 2, "the second start")
    robot.keeps_getting(AHEAD, times=1)
    assert len(list(rig.folder.glob("run*.mcap"))) == 2


@pytest.mark.parametrize(
    ("arguments", "cars"),
    [
        (["demo.launch.xml"], 1),
        (["demo.launch.xml", "paper:=true"], 1),
        (["platoon.launch.xml"], 5),
    ],
)
def test_each_demo_launches_and_keeps_its_gaps(rig, launch, arguments, cars):
    launch(*arguments)
    rig.until(lambda: len(gaps(rig.log)) == cars, "the summary", patience=180)
    assert all(enforced > 10 for enforced, _ in gaps(rig.log))


def test_the_guides_launch_file_guards_the_base(rig, launch):
    file = rig.folder / "guide.launch.xml"
    file.write_text(example("robot.md", "<launch>"))
    launch(str(file))
    assert_guards_a_nav2_base(rig)


def parameters(rig, *names):
    return rig.call(GetParameters, "get_parameters", names=names).values


PARENT = """<launch><group>
  <let name="namespace" value="{namespace}"/>
  <push_ros_namespace namespace="$(var namespace)"/>
  <set_parameter name="use_sim_time" value="true"/>
  <include file="$(find-pkg-share hybrid_enforcer)/launch/enforcer.launch.xml"/>
</group></launch>"""


@pytest.mark.parametrize(("more", "sim_time"), [([], True), (["use_sim_time:=false"], False)])
def test_a_nav2_style_parent_gives_its_namespace_once_and_its_clock(rig, launch, more, sim_time):
    (rig.folder / "parent.launch.xml").write_text(PARENT.format(namespace=rig.namespace[1:]))
    given = {"spec": "acc", "constants": {"gap": 11, "spare": 2}}
    params = rig.save("params.yaml", {"/**": {"ros__parameters": given}})
    arguments = [f"params_file:={params}", "constants:=gap=15 braking=5.5", *more]
    launch(str(rig.folder / "parent.launch.xml"), *arguments)
    rig.watch()
    assert parameters(rig, "use_sim_time")[0].bool_value == sim_time
    constants = parameters(rig, "constants.gap", "constants.spare", "constants.braking")
    assert [value.double_value for value in constants] == [15, 2, 5.5]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [("spec:=accc", "did you mean `acc`"), ("constants:=gapp=1", "did you mean `gap`")],
)
def test_a_node_that_cannot_start_is_not_respawned(rig, launch, mistake, words):
    rig.exit_status(launch("enforcer.launch.xml", "spec:=acc", mistake, "respawn:=true"))
    assert rig.log.count("process started") == 1
    assert words in rig.log


def test_a_missing_params_file_stops_the_launch(rig, launch):
    assert launch("enforcer.launch.xml", "spec:=acc", "params_file:=nowhere.yaml").wait(60) == 1
    assert "nowhere.yaml" in rig.log
    assert "process started" not in rig.log


def test_ctrl_c_is_no_error(rig, launch):
    process = launch("demo.launch.xml")
    rig.until(lambda: "forwarded" in rig.log, "the demo to be under way")
    os.killpg(process.pid, signal.SIGINT)
    assert rig.exit_status(process) == 0
    assert rig.log.count("finished cleanly") == 3
    assert "ERROR" not in rig.log


@pytest.fixture
def player(rig, monkeypatch):
    """Puts a stand-in for `ros2 bag play` on PATH, unless the real one is there."""
    if subprocess.run([ROS2, "bag", "--help"], capture_output=True).returncode:
        stand_in = rig.folder / "ros2"
        player = ROOT / "test/live/player.py"
        stand_in.write_text(f'#!/bin/sh\nshift 2\nexec "{sys.executable}" "{player}" "$@"\n')
        stand_in.chmod(0o755)
        monkeypatch.setenv("PATH", str(rig.folder), prepend=":")


def test_replay_launch_plays_a_bag_to_a_node_on_its_clock(rig, launch, bag, player):
    arguments = ["spec:=mobile_robot", "binding:=twist_scan", f"play_args:={PLAY_ARGS}"]
    launch("replay.launch.xml", f"bag:={bag}", *arguments)
    assert_decides_as_replay_does(rig, bag)


@pytest.mark.parametrize("more", [[], ["clock:=false"], ["play_args:=''"], ["play_args:= "]])
def test_replay_launch_starts_with_no_warning_and_ends_with_the_bag(rig, launch, player, more):
    store = get_typestore(Stores.LATEST)
    with Writer(rig.folder / "bag", version=8) as bag:
        topic = bag.add_connection("/other", "std_msgs/msg/String", typestore=store)
        for tenth in range(5):
            bag.write(topic, 10**12 + tenth * 10**8, serialize_message(String()))
    assert rig.exit_status(launch("replay.launch.xml", "bag:=bag", "spec:=acc", *more)) == 0
    assert rig.log.count("finished cleanly") == 2
    assert ("waiting for a first reading" in rig.log) == (not more)
    assert "jumped" not in rig.log
    assert "ERROR" not in rig.log
