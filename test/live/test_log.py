"""What the log says, on standard error and on /rosout."""

import re

from rcl_interfaces.msg import Log
from rclpy.qos import DurabilityPolicy, QoSProfile
from robot import AHEAD, STOP, Robot, twist

ROSOUT = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
TOO_FAST = twist(2.0)


def lines(rig):
    return re.findall(r"t=\S+ (\w+) .*", rig.log)


def edits_told(rig):
    """A line with no counts stands for its own decision alone."""
    told = [line for line in rig.log.splitlines() if " edited" in line]
    return sum(int((re.findall(r"(\d+) edited[,)]", line) or [1])[0]) for line in told)


def test_the_last_line_says_what_the_gate_is_doing_and_every_edit_is_counted(rig):
    robot = Robot(rig).start()
    # These changes come faster than lines may.
    for command in [AHEAD, TOO_FAST, AHEAD, TOO_FAST]:
        robot.command = command
        kind = "forwarded" if command == AHEAD else "edited"
        rig.next(rig.decisions, lambda decision, kind=kind: decision.kind == kind, kind)
    rig.until(lambda: lines(rig).count("edited") >= 2 and lines(rig)[-1] == "edited", "its line")
    robot.command = AHEAD
    rig.until(lambda: lines(rig)[-1] == "forwarded", "the end of the edits")
    rig.statuses_pass(2)
    assert edits_told(rig) == rig.count("edited") > 2
    assert len(lines(rig)) < 12


def test_the_log_reaches_rosout_with_its_levels_even_for_a_late_subscriber(rig):
    robot = Robot(rig).start()
    everyones = rig.record(Log, "/rosout", ROSOUT)

    def said(level, words):
        ours = [line for line in everyones if line.name == f"{rig.namespace[1:]}.enforcer"]
        return any(line.level == level and words in line.msg for line in ours)

    rig.until(lambda: said(Log.INFO, "constants: clearance=0.1"), "the constants")
    robot.gets(AHEAD)
    robot.range = None
    robot.gets(STOP)
    rig.until(lambda: said(Log.WARN, "state timeout"), "the fallback")
    assert not said(Log.DEBUG, "")


def test_rosout_can_be_turned_off(rig):
    rig.start("--disable-rosout-logs", spec="acc")
    rig.statuses_pass(3)
    topics = rig.node.get_publisher_names_and_types_by_node("enforcer", rig.namespace)
    assert "/diagnostics" in dict(topics) and "/rosout" not in dict(topics)
