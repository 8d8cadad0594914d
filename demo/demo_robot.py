#!/usr/bin/env python3
"""A mobile base with a lidar in two rooms, in real time, and a driver who means it no good.

In each act a twin sets off from the same place and obeys the driver unchecked. The demo ends with
the least gaps, and exits 0 if the enforced base got through the door and touched nothing.
"""

import math
import random
import shutil
import sys
import time
from dataclasses import dataclass, replace
from itertools import pairwise

import interrupt
from geometry_msgs.msg import TransformStamped, Twist
from hybrid_enforcer.msg import Decision
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

# A place in the plane is a complex number.
Edge = tuple[complex, complex]

# As scripts/demo gives it to the enforcer.
FOOTPRINT = [0.21 + 0.165j, 0.21 - 0.165j, -0.21 - 0.165j, -0.21 + 0.165j]
DOOR_AT, DOOR = 1.0, 0.5
OUTLINES = [
    [-1 - 1.5j, 3.5 - 1.5j, 3.5 + 1.5j, -1 + 1.5j, -1 - 1.5j],
    *(
        [
            complex(DOOR_AT + x, side * y)
            for x, y in [(0, 1.5), (0, DOOR / 2), (0.1, DOOR / 2), (0.1, 1.5)]
        ]
        for side in (1, -1)
    ),
]
WALLS: list[Edge] = [edge for outline in OUTLINES for edge in pairwise(outline)]

# The lidar faces backward, as a Neato's does. Only TF says so.
LIDAR_AT, LIDAR_YAW = -0.05, math.pi
BEAMS = 360
RANGE_NOISE, SPEED_NOISE = 0.01, 0.01
RAMP, TURN_RAMP = 2.5, 6.0
PERIOD, SCAN_PERIOD, STEP = 0.05, 0.1, 0.005
# A real base too stops when its commands do. A busy machine can hold up either program.
COMMAND_TIMEOUT = 0.2
CONNECT_TIMEOUT = 60.0
# Seconds after which a decision is shown although it is of the same kind as the last.
SHOW_EVERY = 0.5


@dataclass(frozen=True)
class Act:
    title: str
    seconds: float
    speed: float
    turn: float


ACTS = [
    Act(f"Through a door {DOOR} m wide, at 0.4 m/s", 4.0, 0.4, 0),
    Act("At the far wall, at full speed", 3.5, 1, 0),
    Act("A hard turn, which swings a corner at the wall", 1.5, 0.2, 2),
    Act("Away from the wall", 1.5, -0.4, 0),
    Act("Backward on a curve, at full speed", 3.0, -1, 0.8),
]


def cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def distance(point: complex, edge: Edge) -> float:
    a, b = edge
    return abs(point - a - (b - a) * min(max(((point - a) / (b - a)).real, 0), 1))


def reach(origin: complex, way: complex, edge: Edge) -> float:
    """How many times `way` it is from `origin` to an edge."""
    a, b = edge
    if (slant := cross(way, b - a)) == 0:
        return math.inf
    times, along = cross(a - origin, b - a) / slant, cross(a - origin, way) / slant
    return times if times >= 0 and 0 <= along <= 1 else math.inf


def toward(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@dataclass
class Base:
    at: complex = 0j
    heading: float = 0.0
    speed: float = 0.0
    turn: float = 0.0
    command: tuple[float, float] = (0.0, 0.0)
    command_age: float = 0.0
    least_gap: float = math.inf

    def obey(self, twist: Twist) -> None:
        self.command, self.command_age = (twist.linear.x, twist.angular.z), 0.0

    def move(self, dt: float) -> None:
        if self.least_gap == 0:
            return
        self.command_age += dt
        if self.command_age > COMMAND_TIMEOUT:
            self.command = 0.0, 0.0
        self.speed += min(max(self.command[0] - self.speed, -RAMP * dt), RAMP * dt)
        self.turn += min(max(self.command[1] - self.turn, -TURN_RAMP * dt), TURN_RAMP * dt)
        self.at += toward(self.heading) * self.speed * dt
        self.heading += self.turn * dt
        self.least_gap = min(self.least_gap, self.gap())

    def gap(self) -> float:
        corners = [self.at + toward(self.heading) * c for c in [*FOOTPRINT, FOOTPRINT[0]]]
        gap = math.inf
        for wall in sorted(WALLS, key=lambda wall: distance(self.at, wall)):
            if distance(self.at, wall) - abs(FOOTPRINT[0]) > gap:
                break
            for a, b in pairwise(corners):
                if reach(a, b - a, wall) <= 1:
                    return 0.0
                gap = min(gap, distance(a, wall), *(distance(end, (a, b)) for end in wall))
        return gap


class Robot(Node):
    def __init__(self) -> None:
        super().__init__("robot")
        self.base, self.twin = Base(), Base()
        self.act = Act("", 0, 0, 0)
        self.moved = time.monotonic()
        self.is_heeded = False
        self.shown = ("", 0.0)
        self.odometry = self.create_publisher(Odometry, "odom", 10)
        self.lidar = self.create_publisher(LaserScan, "scan", 10)
        self.driver = self.create_publisher(Twist, "cmd_vel_in", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.mounting = self.create_publisher(TFMessage, "/tf_static", latched)
        mount = TransformStamped(child_frame_id="laser")
        mount.header.frame_id = "base_link"
        mount.transform.translation.x = LIDAR_AT
        mount.transform.rotation.z = math.sin(LIDAR_YAW / 2)
        mount.transform.rotation.w = math.cos(LIDAR_YAW / 2)
        self.mounting.publish(TFMessage(transforms=[mount]))
        self.create_subscription(Twist, "cmd_vel", self.obey, 10)
        self.create_subscription(Decision, "enforcer/decisions", self.show, 100)
        self.create_timer(PERIOD, self.drive)
        self.create_timer(SCAN_PERIOD, self.scan)

    def catch_up(self) -> None:
        now = time.monotonic()
        while (dt := min(STEP, now - self.moved)) > 0:
            self.moved = min(self.moved + STEP, now)
            self.base.move(dt)
            self.twin.move(dt)

    def obey(self, twist: Twist) -> None:
        self.catch_up()
        self.base.obey(twist)

    def drive(self) -> None:
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp, odometry.header.frame_id = self.get_clock().now().to_msg(), "odom"
        self.catch_up()
        base, pose, speeds = self.base, odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y = base.at.real, base.at.imag
        pose.orientation.z, pose.orientation.w = (
            math.sin(base.heading / 2),
            math.cos(base.heading / 2),
        )
        speeds.linear.x = base.speed + random.uniform(-SPEED_NOISE, SPEED_NOISE)
        speeds.angular.z = base.turn + random.uniform(-SPEED_NOISE, SPEED_NOISE)
        self.odometry.publish(odometry)
        command = Twist()
        command.linear.x, command.angular.z = float(self.act.speed), float(self.act.turn)
        self.driver.publish(command)
        self.twin.obey(command)

    def scan(self) -> None:
        scan = LaserScan(angle_increment=math.tau / BEAMS, range_min=0.05, range_max=12.0)
        scan.angle_max = scan.angle_increment * (BEAMS - 1)
        scan.header.stamp, scan.header.frame_id = self.get_clock().now().to_msg(), "laser"
        self.catch_up()
        eye = self.base.at + toward(self.base.heading) * LIDAR_AT
        for beam in range(BEAMS):
            way = toward(self.base.heading + LIDAR_YAW + beam * scan.angle_increment)
            nearest = min(reach(eye, way, wall) for wall in WALLS)
            scan.ranges.append(nearest + random.uniform(-RANGE_NOISE, RANGE_NOISE))
        self.lidar.publish(scan)

    def show(self, decision: Decision) -> None:
        self.is_heeded |= decision.kind == "forwarded"
        is_news = decision.kind != self.shown[0] or decision.t >= self.shown[1] + SHOW_EVERY
        is_of_last_act = list(decision.input_args) not in ([], [self.act.speed, 0, self.act.turn])
        if not self.act.title or decision.kind == "stutter" or is_of_last_act or not is_news:
            return
        self.shown = decision.kind, decision.t
        asked, sent = speeds(decision.input_args), speeds(decision.args) or decision.action
        line = (
            f"{decision.t:7.2f}  {decision.kind:<10} {asked:>21} -> {sent:>21}"
            f"  gap {self.base.gap():.2f} m  {decision.reason}"
        )
        width = shutil.get_terminal_size((120, 0)).columns
        print(line if len(line) <= width else line[: width - 3] + "...", flush=True)


def speeds(args: list[float]) -> str:
    return f"{args[0]:.2f} m/s {args[2]:5.2f} rad/s" if len(args) else ""


def main() -> int:
    robot = Robot()
    executor = SingleThreadedExecutor()
    executor.add_node(robot)
    give_up = time.monotonic() + CONNECT_TIMEOUT
    while not (robot.is_heeded and robot.count_publishers("cmd_vel")):
        if time.monotonic() > give_up:
            print("error: the enforcer did not forward a command", file=sys.stderr)
            return 2
        executor.spin_once(PERIOD)
    unchecked, furthest = math.inf, 0.0
    for act in ACTS:
        print(f"\n{act.title}", flush=True)
        robot.act, robot.twin, robot.shown = act, replace(robot.base, least_gap=math.inf), ("", 0)
        end = time.monotonic() + act.seconds
        while time.monotonic() < end:
            executor.spin_once(PERIOD)
        if robot.twin.least_gap == 0:
            print("Without the enforcer, that was a crash.", flush=True)
        unchecked, furthest = (
            min(unchecked, robot.twin.least_gap),
            max(furthest, robot.base.at.real),
        )
    is_through = furthest > DOOR_AT + 0.5
    print(
        f"\nIt {'went' if is_through else 'did not get'} through the door; least gap"
        f" {robot.base.least_gap:.3f} m with the enforcer, {unchecked:.3f} m without it",
        flush=True,
    )
    return 0 if is_through and robot.base.least_gap > 0 else 1


if __name__ == "__main__":
    sys.exit(interrupt.run(main))
