"""The mobile base's side of ROS 2, and its course with and without the enforcer."""

import math
import random
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from course import HALF, TOUCH, Driver, State, Trip, corners, failures, gap
from geometry_msgs.msg import TransformStamped, TwistStamped
from lockstep import Lockstep, bridge_node, enforcer, nanos_of, stamp
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage
from world import SetupError, child, gazebo, program

# As in course.world.
LIDAR_AT = (0.1, 0.25)
HALF_FIELD = 2.356194
RANGE_LIMITS = (0.05, 12.0)

# Gazebo's own noise is Gaussian, which has no bound that a spec could state.
RANGE_NOISE = 0.01

WARM_UP = 0.5
"""Seconds for which the base stands, while it settles on its wheels and its first scans come."""


class Rover(Lockstep):
    def __init__(self, node: Node, enforced: bool) -> None:
        super().__init__(node, enforced)
        self._noise = random.Random(1)
        self._previous: tuple[int, Sequence[float]] | None = None
        self._wanted = (0.0, 0.0)
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._lidar = node.create_publisher(LaserScan, "scan", 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        mounting = node.create_publisher(TFMessage, "/tf_static", latched)
        self._sensors += [self._odometry, self._lidar, mounting]
        topic = "cmd_vel_in" if enforced else "cmd_vel"
        self._controller = node.create_publisher(TwistStamped, topic, 10)
        node.create_subscription(TwistStamped, "cmd_vel", self._on_command, 100)

        mount = TransformStamped(child_frame_id="laser")
        mount.header.frame_id = "base_link"
        mount.transform.translation.x, mount.transform.translation.z = LIDAR_AT
        mounting.publish(TFMessage(transforms=[mount]))

    def step(self, nanos: int, sensed: Sequence[float], wanted: tuple[float, float]) -> list[float]:
        """Publishes one instant, waits for the answer, and gives the command now in effect."""
        self._tell_time(nanos)
        # Readings are one step old, so that none can overtake the clock and seem to be early.
        if self._previous:
            self._sense(*self._previous)
        self._previous, self._wanted = (nanos, sensed), wanted
        return self._settle(nanos)

    def _sense(self, nanos: int, sensed: Sequence[float]) -> None:
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp, odometry.header.frame_id = stamp(nanos), "odom"
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y, heading, twist.linear.x, twist.angular.z, *ranges = sensed
        pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        self._odometry.publish(odometry)
        if ranges:
            scan = LaserScan(angle_min=-HALF_FIELD, angle_max=HALF_FIELD)
            scan.header.stamp, scan.header.frame_id = stamp(nanos), "laser"
            scan.angle_increment = 2 * HALF_FIELD / (len(ranges) - 1)
            scan.range_min, scan.range_max = RANGE_LIMITS
            scan.ranges.extend(r + self._noise.uniform(-RANGE_NOISE, RANGE_NOISE) for r in ranges)
            self._lidar.publish(scan)

    def _command(self, nanos: int) -> None:
        command = TwistStamped()
        command.header.stamp, command.header.frame_id = stamp(nanos), "base_link"
        command.twist.linear.x, command.twist.angular.z = self._wanted
        self._controller.publish(command)

    def _on_command(self, command: TwistStamped) -> None:
        self._receive(command.header.stamp, [command.twist.linear.x, command.twist.angular.z])


def drive(enforced: bool, constants: Sequence[str], journal: Path) -> Trip:
    """Runs until the driver is done or the base touches something."""
    trip, driver = Trip(), Driver()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gazebo-")))
        ros = Rover(stack.enter_context(bridge_node()), enforced)
        if enforced:
            others = {"footprint": str([[c.real, c.imag] for c in corners(HALF)])}
            node = enforcer(
                "mobile_base", "nav2_stamped", constants, journal=str(journal), **others
            )
            ros.watch(stack.enter_context(child("enforcer_node", node, folder)))
        world = stack.enter_context(gazebo("course", folder))
        ros.connect()
        in_effect = [0.0, 0.0]
        while True:
            nanos, (x, y, heading, speed, turn, *sensed) = world.exchange(*in_effect)
            state = State(nanos / 1e9, complex(x, y), heading, speed, turn)
            trip.states.append(state)
            trip.gaps.append(gap(state))
            straight, turning = trip.odometry_errors
            trip.odometry_errors = (
                max(straight, abs(sensed[3] - speed)),
                max(turning, abs(sensed[4] - turn)),
            )
            wanted = driver.command(state) if state.t >= WARM_UP else (0.0, 0.0)
            if wanted is None or trip.gaps[-1] <= TOUCH:
                break
            in_effect = ros.step(nanos, sensed, wanted)
        if enforced:
            trip.broken_assumptions = ros.broken_assumptions()
            answers = (d for d in ros.decisions if d.input_action and d.kind != "delayed")
            trip.kinds = [(nanos_of(d.header.stamp) / 1e9, d.kind) for d in answers]
    trip.arrival = driver.arrival
    return trip


def run_course(constants: Sequence[str], page: Path | None) -> int:
    """Says what happened, and gives the exit status."""
    print("course: a door and a slalom with care, then rams and spins", flush=True)
    with tempfile.TemporaryDirectory(prefix="gazebo-") as folder:
        journal = Path(folder, "course in Gazebo.mcap")
        trips = enforced, unenforced = [drive(it, constants, journal) for it in (True, False)]
        if page:
            command = [program("hybrid_enforcer"), "report", str(journal), f"--report={page}"]
            subprocess.run(command, check=False, stdout=subprocess.DEVNULL)
            if not page.exists():
                raise SetupError(f"could not write {page}")
    times = [f"{trip.arrival - WARM_UP:.2f} s" if trip.arrival else "no end" for trip in trips]
    turning_point = enforced.arrival or math.inf
    print(f"  route:     {times[0]} with the enforcer, {times[1]} without")
    print(
        f"  changed:   {enforced.changed(WARM_UP, turning_point)} commands on the route,", end=" "
    )
    print(f"{enforced.changed(turning_point, math.inf)} after it")
    print(f"  physics:   {enforced.physics()}")
    failed = failures(enforced, unenforced)
    for failure in failed:
        print(f"  FAILED:    {failure}")
    gaps = ["0 m (a crash)" if trip.touched else f"{min(trip.gaps):.3f} m" for trip in trips]
    print(f"Least gap: {gaps[0]} with the enforcer, {gaps[1]} without")
    return int(bool(failed))
