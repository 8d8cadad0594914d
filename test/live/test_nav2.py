"""The steps of docs/nav2.md, as they are written."""

import os
import shlex
import signal
import subprocess

import pytest
from base import FORWARD, Base
from rig import ROS2, example
from test_lifecycle import change

PARENT = """
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node, PushRosNamespace, SetParameter, SetRemap
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    return LaunchDescription([GroupAction([
        PushRosNamespace(LaunchConfiguration("namespace")),
        SetParameter("use_sim_time", False),
        SetRemap("map", "/map"),
        {}
        Node(executable="/bin/echo", arguments=["a later node gets"], output="screen"),
    ])])
"""


@pytest.fixture
def manager(rig, launch):
    if subprocess.run([ROS2, "pkg", "prefix", "nav2_lifecycle_manager"]).returncode:
        pytest.skip("Nav2's lifecycle manager is not installed")
    command = ["bash", "-c", "exec " + example("nav2.md", "ros2 run nav2_lifecycle_manager")]
    process = rig.spawn(command, start_new_session=True)
    yield
    os.killpg(process.pid, signal.SIGINT)
    process.wait(60)


def launch_as_the_manual_does(launch, *more):
    words = shlex.split(example("nav2.md", "ros2 launch").replace("\\\n", ""))
    assert words[:3] == ["ros2", "launch", "hybrid_enforcer"]
    launch(*words[3:], *more)


def test_the_launch_file_takes_the_collision_monitors_place_in_a_namespace(rig, launch):
    base = Base(rig, "cmd_vel_smoothed")
    launch_as_the_manual_does(launch, f"namespace:={rig.namespace}", "respawn:=true")
    rig.watch()
    assert change(rig, "configure", "activate")
    base.assert_is_guarded()
    assert "top_speed=0.5" in rig.log and "not be respawned" not in rig.log


def test_the_manuals_include_and_parameters_work_in_a_nav2_style_parent(rig, launch):
    (rig.folder / "nav2_params.yaml").write_text(example("nav2.md", "ros__parameters"))
    (rig.folder / "parent.launch.py").write_text(PARENT.format(example("nav2.md", "Include")))
    base = Base(rig, "cmd_vel_smoothed")
    arguments = [f"namespace:={rig.namespace[1:]}", "params_file:=nav2_params.yaml"]
    launch(str(rig.folder / "parent.launch.py"), *arguments)
    rig.watch()
    assert change(rig, "configure", "activate")
    base.assert_is_guarded(nose=0.22)
    [later] = [line for line in rig.log.splitlines() if "a later node gets" in line]
    assert "map:=/map" in later and "cmd_vel" not in later


def test_nav2s_manager_brings_the_node_up_and_reloads_it(rig, launch, manager):
    base = Base(rig, "cmd_vel_smoothed", root="/")
    launch_as_the_manual_does(launch)
    rig.watch("/enforcer")
    rig.until(lambda: "connected with bond" in rig.log, "the bond")
    base.assert_is_guarded()
    # Longer than the manager's patience with a bond.
    rig.statuses_pass(50)
    assert "CRITICAL" not in rig.log

    base.command, base.wall = FORWARD, None
    base.gets(FORWARD)
    # With no daemon to outlive the test, the tool needs time to find the node.
    alone = "param set --no-daemon --spin-time 4"
    steps = example("nav2.md", "manage_nodes").replace("param set", alone)
    assert rig.exit_status(rig.spawn(["bash", "-ec", steps])) == 0
    rig.next(base.sent, lambda command: command.linear.x == 0.25, "the new top speed")
    assert "Failed" not in rig.log
