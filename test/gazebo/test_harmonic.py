"""The files for Gazebo Harmonic, as far as they can be checked without it."""

import math
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from geometry_msgs.msg import Twist, Vector3
from lockstep import nanos_of, stamp
from nav_msgs.msg import Odometry
from rig import ROOT
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

import yaml

WORLD = ROOT / "gazebo/harmonic/cars.sdf"
BINDING = ROOT / "config/bindings/gazebo_harmonic.yaml"
BRIDGE = yaml.safe_load((ROOT / "gazebo/harmonic/bridge.yaml").read_text())
FOLLOWER = ElementTree.parse(WORLD).find(".//model[@name='follower']")
MILLISECOND = 1_000_000


def setting(path):
    return float(FOLLOWER.findtext(f".//{path}"))


def test_sdformat_accepts_the_world_and_would_refuse_a_slip(tmp_path):
    packages = subprocess.check_output(["pkg-config", "--list-all"], text=True).splitlines()
    names = [line.split()[0] for line in packages if line.startswith("sdformat1")]
    if not names:
        pytest.skip("libsdformat-dev is not installed")
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", max(names)], text=True)
    source, check = Path(__file__).with_name("check_sdf.cc"), tmp_path / "check"
    subprocess.run(["g++", "-std=c++17", source, "-o", check, *flags.split()], check=True)

    result = subprocess.run([check, WORLD], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    for right, wrong in [("update_rate", "rate"), ("<parent>chassis", "<parent>body")]:
        (tmp_path / "slip.sdf").write_text(WORLD.read_text().replace(right, wrong))
        assert subprocess.run([check, tmp_path / "slip.sdf"], check=False).returncode == 1


def test_the_bridge_joins_the_worlds_topics_to_the_bindings():
    binding = yaml.safe_load(BINDING.read_text())
    odometry, scan = binding["state"]
    output = binding["command"] | binding["output"]
    carried = {entry["gz_topic_name"]: entry for entry in BRIDGE}
    for element, end, direction in [
        ("plugin/odom_topic", odometry, "GZ_TO_ROS"),
        ("sensor/topic", scan, "GZ_TO_ROS"),
        ("plugin/topic", output, "ROS_TO_GZ"),
    ]:
        entry = carried[FOLLOWER.findtext(f".//{element}")]
        assert entry["ros_topic_name"] == "/" + end["topic"]
        assert (entry["ros_type_name"], entry["direction"]) == (end["type"], direction)


class Road:
    """Publishes what the bridge would, for a follower that moves as DiffDrive's limits say."""

    def __init__(self, rig):
        self.rig, self.nanos = rig, 0
        self.gap, self.speed, self.lead_speed = 40.0, 0.0, 0.0
        self.commands = rig.record(Twist, "cmd_vel")
        topics = {Clock: "clock", Odometry: "odom", LaserScan: "scan", Twist: "cmd_vel_in"}
        self.publishers = {kind: rig.publisher(kind, topic) for kind, topic in topics.items()}
        rig.connect(*self.publishers.values())

    def publish(self, message):
        self.publishers[type(message)].publish(message)

    def cycle(self, wanted_speed, lead_acceleration):
        """One period of the lidar and of a 20 Hz controller."""
        odometry, scan = Odometry(), LaserScan(range_min=0.1, range_max=setting("range/max"))
        odometry.header.stamp = scan.header.stamp = stamp(self.nanos)
        odometry.twist.twist.linear.x = self.speed
        scan.angle_min, scan.angle_increment = setting("min_angle"), setting("max_angle") / 10
        angles = (scan.angle_min + i * scan.angle_increment for i in range(21))
        scan.ranges = [self.gap if abs(angle) * self.gap < 0.9 else math.inf for angle in angles]

        target = self.commands[-1].linear.x if self.commands else 0.0
        low, high = setting("min_linear_acceleration"), setting("max_linear_acceleration")
        for millisecond in range(1, 51):
            self.speed += min(max(target - self.speed, low / 1000), high / 1000)
            self.lead_speed = max(0.0, self.lead_speed + lead_acceleration / 1000)
            self.gap += (self.lead_speed - self.speed) / 1000
            self.nanos += MILLISECOND
            if millisecond == 10:
                self.publish(Clock(clock=stamp(self.nanos)))
                self.publish(odometry)
                self.publish(scan)
        self.command(wanted_speed)

    def has_every_command(self):
        """Lets commands that are waiting in the queue arrive. False if there were any."""
        before = len(self.commands)
        for _ in range(4):
            self.rig.executor.spin_once(0)
        return len(self.commands) == before

    def command(self, speed):
        def answered():
            answers = [decision for decision in self.rig.decisions[-5:] if decision.input_action]
            is_answered = answers and nanos_of(answers[-1].header.stamp) == self.nanos
            return is_answered and self.has_every_command()

        due = time.monotonic()

        def answered_or_repeat():
            nonlocal due
            if time.monotonic() >= due:
                self.publish(Clock(clock=stamp(self.nanos)))
                self.publish(Twist(linear=Vector3(x=speed)))
                due = time.monotonic() + 0.5
            return answered()

        self.rig.until(answered_or_repeat, "an answer")


def test_the_binding_keeps_the_gap_behind_a_lead_that_brakes(rig):
    rig.start(spec=str(ROOT / "config/acc.yaml"), binding=str(BINDING), use_sim_time=True)
    road, gaps = Road(rig), []
    for seconds, lead_acceleration in [(5, 3), (15, 0), (8, -7.5)]:
        cruise = road.speed, road.gap
        for _ in range(20 * seconds):
            road.cycle(39.0, lead_acceleration)
            gaps.append(road.gap)
    assert cruise[0] == pytest.approx(15, abs=1)
    assert cruise[1] < 45
    assert min(gaps) > 10
    assert road.gap < 15
