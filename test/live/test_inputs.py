"""Controllers and sensors that fall silent, or send nonsense."""

import copy
import math
import operator

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from robot import AHEAD, MAX_RANGE, STOP, Robot, binding, reading, twist
from sensor_msgs.msg import LaserScan


def gap(decision):
    return decision.values[decision.names.index("d")]


def test_a_safe_command_goes_out_byte_for_byte(rig):
    raw = rig.record(Twist, "cmd_vel", raw=True)
    robot = Robot(rig)
    robot.command = twist(0.123456789, -0.0)
    robot.start().gets(robot.command)
    rig.next(raw, lambda sent: sent == serialize_message(robot.command))
    assert rig.count("edited") == 0


def test_an_edit_keeps_the_arc(rig):
    robot = Robot(rig)
    robot.range, robot.command = 0.5, twist(1.0, 0.3)
    robot.start()
    edited = rig.next(robot.sent, lambda sent: sent.linear.x > 0)
    assert edited.linear.x < 0.6
    assert edited.angular.z == pytest.approx(0.3 * edited.linear.x)


def test_nothing_passes_before_the_first_reading(rig):
    robot = Robot(rig)
    robot.range = None
    robot.start()
    assert "d on range" in rig.fault("waiting")
    rig.until(lambda: rig.count("suppressed") >= 5 and len(robot.sent) >= 5)
    assert all(sent == STOP for sent in robot.sent)
    robot.range = 3.0
    robot.gets(AHEAD)


@pytest.mark.parametrize("source", ["command", "range"])
def test_silence_keeps_the_fallback_going_out_until_it_ends(rig, source):
    robot = Robot(rig).start()
    robot.gets(AHEAD)
    # At rest it would be idle.
    robot.least_speed = 0.1
    usual = getattr(robot, source)
    setattr(robot, source, None)
    rig.mode("fallback")
    robot.keeps_getting(STOP)
    rig.diagnosis(lambda entry: entry.level == DiagnosticStatus.ERROR)
    setattr(robot, source, usual)
    robot.gets(AHEAD)
    rig.mode("enforcing")


def test_a_float_that_is_not_finite_never_reaches_the_actuator(rig):
    robot = Robot(rig).start()
    robot.gets(AHEAD)
    for part, axis in [("linear", "x"), ("linear", "y"), ("angular", "z")]:
        for value in (math.nan, math.inf, -math.inf):
            robot.command = copy.deepcopy(AHEAD)
            setattr(getattr(robot.command, part), axis, value)
            rig.next(rig.decisions, lambda d: d.kind == "suppressed" and "finite" in d.reason)
            robot.command = AHEAD
            rig.next(rig.decisions, lambda d: d.kind == "forwarded")
    robot.command = twist(0.3)
    robot.gets(robot.command)
    floats = operator.attrgetter(*(f"{p}.{a}" for p in ("linear", "angular") for a in "xyz"))
    assert all(math.isfinite(value) for sent in robot.sent for value in floats(sent))
    assert rig.fault("non_finite_command")


@pytest.mark.parametrize("distance", [math.inf, MAX_RANGE + 5])
def test_a_range_past_the_maximum_is_a_clear_road_up_to_it(rig, distance):
    robot = Robot(rig)
    robot.range = distance
    robot.start()
    rig.until(lambda: rig.count("forwarded") >= 40)
    nearest = min(gap(d) for d in rig.decisions if d.kind == "forwarded")
    assert MAX_RANGE - 0.5 < nearest <= MAX_RANGE + 0.1
    assert len(rig.log.splitlines()) < 15


@pytest.mark.parametrize(("distance", "reason"), [(-math.inf, "violation"), (math.nan, "fallback")])
def test_too_close_and_no_reading_both_stop_the_robot_quietly(rig, distance, reason):
    robot = Robot(rig).start()
    robot.gets(AHEAD)
    robot.range = distance
    rig.next(rig.decisions, lambda decision: decision.kind == reason, reason)
    robot.keeps_getting(STOP, times=30)
    assert len(rig.log.splitlines()) < 15
    robot.range = 3.0
    robot.gets(AHEAD)


def test_a_scan_counts_only_the_sector_ahead_and_an_edit_with_no_stamp_gets_one(rig):
    raw = rig.record(TwistStamped, "cmd_vel", raw=True)
    scans, odometry = rig.publisher(LaserScan, "scan"), rig.publisher(Odometry, "odom")
    commands = rig.publisher(TwistStamped, "cmd_vel_in")
    ranges = [math.inf] * 360
    ranges[90], ranges[1] = 0.12, math.nan

    def publish():
        limits = {"range_min": 0.1, "range_max": 3.5}
        scans.publish(LaserScan(angle_increment=math.radians(1), ranges=ranges, **limits))
        odometry.publish(Odometry())
        commands.publish(TwistStamped(twist=twist(0.9)))

    def sent(matches):
        found = rig.next(raw, lambda data: matches(deserialize_message(data, TwistStamped).twist))
        return deserialize_message(found, TwistStamped)

    rig.node.create_timer(0.05, publish)
    rig.start(spec="mobile_robot", binding="twist_stamped_scan")
    assert sent(lambda command: command.linear.x == 0.9).header.stamp.sec == 0
    ranges[355] = 0.6
    edited = sent(lambda command: 0 < command.linear.x < 0.9)
    assert abs(edited.header.stamp.sec - rig.node.get_clock().now().to_msg().sec) < 30


def test_an_old_reading_is_aged(rig):
    """The robot has moved since an old reading was taken, so the same range allows less speed."""
    robot = Robot(rig)
    robot.range, robot.command, robot.age = 0.6, twist(1.0), None
    robot.start(binding=binding({"timeout": 5.0}))

    def settled_speed():
        start = len(robot.sent)
        rig.until(lambda: len(robot.sent) >= start + 60)
        return sorted(sent.linear.x for sent in robot.sent[start:])[30]

    unstamped = settled_speed()
    robot.age = 0.6
    assert 0 <= settled_speed() < 0.8 * unstamped


@pytest.mark.parametrize(
    ("age", "fault", "words", "command"),
    [
        (-5.0, "future_stamp", "counts from its arrival", AHEAD),
        (5.0, "stale_reading", "not used", STOP),
        (1e6, "foreign_stamp", "another clock", STOP),
    ],
)
def test_each_odd_stamp_has_its_rule_and_its_message(rig, age, fault, words, command):
    robot = Robot(rig)
    robot.age = age
    robot.start()
    assert words in rig.fault(fault)
    robot.gets(command)
    assert command == AHEAD or AHEAD not in robot.sent
    rig.until(lambda: words in rig.log)


def test_a_reading_older_than_the_last_is_dropped(rig):
    robot = Robot(rig).start(binding=binding({"timeout": 30.0, "qos": {"depth": 10}}))
    robot.gets(AHEAD)
    late = reading(0.05)
    late.header.stamp = rig.node.get_clock().now().to_msg()
    late.header.stamp.sec -= 5
    robot.ranges.publish(late)
    assert "before the previous one" in rig.fault("reordered")
    assert rig.count("violation") == 0
