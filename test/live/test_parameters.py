"""Parameters: how they are given, described, and refused."""

import os
import subprocess
import sys

import pytest
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    GetParameterTypes,
    ListParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter
from visualization_msgs.msg import MarkerArray


def changes(**values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def get(rig, name):
    return rig.call(GetParameters, "get_parameters", names=[name]).values[0]


def test_every_parameter_is_listed_described_and_typed(rig):
    rig.start(spec="acc")
    names = rig.call(ListParameters, "list_parameters").result.names
    assert {"spec", "binding", "shadow", "journal", "use_sim_time", "constants.gap"} <= set(names)
    described = rig.call(DescribeParameters, "describe_parameters", names=names).descriptors
    assert all(d.description and d.type != ParameterType.PARAMETER_NOT_SET for d in described)
    assert [d.name for d in described if not d.read_only] == ["marker_frame"]
    types = rig.call(GetParameterTypes, "get_parameter_types", names=names).types
    assert list(types) == [d.type for d in described]
    constants = rig.call(ListParameters, "list_parameters", prefixes=["constants"]).result
    assert constants.names == [name for name in names if name.startswith("constants.")]


def test_only_the_marker_frame_can_change_at_run_time(rig):
    rig.start(spec="acc")
    markers = rig.record(MarkerArray, "enforcer/markers")
    refused = changes(shadow=True, spec="tank", use_sim_time=True, marker_frame=1, other=1)
    refused += changes(**{"constants.gap": 0.0})
    results = rig.call(SetParameters, "set_parameters", parameters=refused).results
    assert [result.successful for result in results] == [False] * len(refused)
    assert "read-only" in results[0].reason

    both = changes(marker_frame="map", shadow=True)
    atomic = rig.call(SetParametersAtomically, "set_parameters_atomically", parameters=both)
    assert not atomic.result.successful
    assert get(rig, "marker_frame").string_value == "base_link"
    assert not get(rig, "shadow").bool_value

    assert rig.call(SetParameters, "set_parameters", parameters=both[:1]).results[0].successful
    rig.next(markers, lambda array: array.markers[0].header.frame_id == "map")


@pytest.mark.parametrize(
    "section", ["/**", "/**/enforcer", "/*/enforcer", "{}/enforcer", "enforcer"]
)
def test_a_params_file_sets_constants_under_any_section_that_names_the_node(rig, section):
    (rig.folder / "params.yaml").write_text(
        f"{section.format(rig.namespace)}:\n  ros__parameters:\n    spec: acc\n"
        "    constants: {gap: 15, spare: 2.5}\n"
        "/other:\n  ros__parameters:\n    constants.gap: 1\n"
    )
    rig.start("--params-file", "params.yaml", **{"constants.spare": 1})
    assert get(rig, "constants.gap").double_value == 15
    assert get(rig, "constants.spare").double_value == 1


@pytest.mark.parametrize(
    ("ros_args", "parameters", "words"),
    [
        ([], {}, "no spec"),
        ([], {"spec": "accc"}, "did you mean `acc`"),
        ([], {"spec": "acc", "binding": "nowhere.yaml"}, "nowhere.yaml"),
        ([], {"spec": "acc", "constants.gapp": 1.0}, "did you mean `gap`"),
        ([], {"spec": "acc", "constants.gap": "far"}, "must be a finite number"),
        ([], {"spec": "acc", "set_constants": "gap=15 sparee=1"}, "did you mean `spare`"),
        ([], {"spec": "acc", "set_constants": "gap 15"}, "`gap` is not NAME=NUMBER"),
        (["-p", "constants.gap:=.nan"], {"spec": "acc"}, "must be a finite number"),
        ([], {"spec": "mobile_base", "binding": "nav2"}, "give `footprint` or `robot_radius`"),
        ([], {"spec": "mobile_base", "binding": "nav2", "footprint": "[[1, 1]]"}, "footprint"),
        ([], {"spec": "mobile_base", "binding": "nav2", "robot_radius": -1}, "radius"),
        (["-p", "footprint:=[1, 2]"], {"spec": "mobile_base"}, "must be a string"),
        ([], {"spec": "acc", "shadow": 1}, "must be true or false"),
        ([], {"spec": "acc", "priority": 100}, "from 0 to 99"),
        ([], {"spec": "acc", "journal": "/no/such/folder/run.mcap"}, "/no/such/folder"),
        (["--params-file", "missing.yaml"], {}, "missing.yaml"),
        (["--", "shadow:=true", "--ros-args"], {"spec": "acc"}, "-p NAME:=VALUE"),
    ],
)
def test_a_bad_parameter_stops_the_start_and_names_the_cause(rig, ros_args, parameters, words):
    assert words in rig.refusal(*ros_args, **parameters)


SECTION = "{}:\n  ros__parameters:\n    constants:\n      {}\n"
EVERY = SECTION.format("/**", "{}")
# Prints what rcl gives to a node of ours in name.
ORACLE = """
import rclpy
rclpy.init()
node = rclpy.create_node("enforcer", automatically_declare_parameters_from_overrides=True)
print(*(float(node.get_parameter(f"constants.{name}").value) for name in ("gap", "spare")))
"""


@pytest.mark.parametrize(
    "text",
    [
        EVERY.format("gap: 15") + EVERY.format("spare: 2"),
        EVERY.format("gap: 15") + "    constants:\n      spare: 2\n",
        "---\n" + EVERY.format("gap: 15") + "---\n" + EVERY.format("spare: 2e0"),
        "\ufeff" + EVERY.format("gap: 1\n      gap: 0xF\n      spare: 2").replace("\n", "\r\n"),
        EVERY.format("spare: 2")
        + SECTION.format("/*/enforcer", "gap: 15")
        + EVERY.format("gap: 1"),
    ],
    ids=["a section twice", "constants twice", "two documents", "from Windows", "order"],
)
def test_a_params_file_is_read_as_rcl_reads_it(rig, text):
    (rig.folder / "params.yaml").write_bytes(text.encode())
    words = rig.command_line("--params-file", rig.folder / "params.yaml")[1:]
    oracle = subprocess.check_output([sys.executable, "-c", ORACLE, *words], text=True)
    rig.start("--params-file", "params.yaml", spec="acc")
    ours = [get(rig, f"constants.{name}").double_value for name in ("gap", "spare")]
    assert ours == [float(word) for word in oracle.split()] == [15, 2]
    assert "constants: gap=15 spare=2 top_speed=40" in rig.log


def test_constants_that_are_given_and_not_used_are_warned_of(rig):
    (rig.folder / "params.yaml").write_text(SECTION.format("enforcr", "gap: 15"))
    rig.start("--params-file", "params.yaml", spec="acc", **{"constant.gap": 15})
    rig.until(lambda: "the constants under `enforcr` are not used" in rig.log)
    rig.until(lambda: "did you mean `constants.gap`?" in rig.log)


def test_under_another_release_than_its_own_the_node_refuses_with_the_cause(rig, monkeypatch):
    built = os.environ["ROS_DISTRO"]
    other = "jazzy" if built == "kilted" else "kilted"
    monkeypatch.setenv("ROS_DISTRO", other)
    assert f"built for ROS 2 {built}, but {other} is sourced" in rig.refusal(spec="acc")


@pytest.mark.parametrize(("spec", "answer"), [("acc", "true"), ("accc", "false")])
def test_can_start_only_answers(rig, spec, answer):
    program, *words = rig.command_line(spec=spec, journal=str(rig.folder / "run.mcap"))
    result = subprocess.run([program, "--can-start", *words], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, answer)
    assert not (rig.folder / "run.mcap").exists()


def test_a_misspelt_parameter_is_warned_of(rig):
    rig.start(spec="acc", shaddow=True)
    rig.until(lambda: "`shaddow`; did you mean `shadow`?" in rig.log)


def test_help_lists_the_parameters():
    result = subprocess.run(["enforcer_node", "--help"], capture_output=True, text=True, check=True)
    assert "constants.NAME" in result.stdout
    assert "use_sim_time" in result.stdout
