"""The car's side of ROS 2, and a controller that is stuck at full throttle."""

import random

from geometry_msgs.msg import AccelStamped
from lockstep import Lockstep, stamp
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Range
from world import Sample

FULL_THROTTLE = 2.0
RANGE_LIMITS = (0.1, 200.0)
"""As in car/model.sdf."""

# Gazebo's own noise is Gaussian, which has no bound that a spec could state.
RANGE_NOISE = 0.1
SPEED_NOISE = 0.05


class Bridge(Lockstep):
    def __init__(self, node: Node, enforced: bool) -> None:
        super().__init__(node, enforced)
        self._noise = random.Random(1)
        self._previous: Sample | None = None
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._range = node.create_publisher(Range, "range", 10)
        self._sensors += [self._odometry, self._range]
        topic = "cmd_accel_in" if enforced else "cmd_accel"
        self._controller = node.create_publisher(AccelStamped, topic, 10)
        node.create_subscription(AccelStamped, "cmd_accel", self._on_command, 100)

    def step(self, now: Sample, blind: bool) -> float:
        """Publishes one instant, waits for the answer, and gives the acceleration now in effect."""
        self._tell_time(now.nanos)
        # Readings are one step old, so that none can overtake the clock and seem to be early.
        if self._previous:
            self._sense(self._previous, blind)
        self._previous = now
        return self._settle(now.nanos)[0]

    def _sense(self, sample: Sample, blind: bool) -> None:
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp, odometry.header.frame_id = stamp(sample.nanos), "odom"
        odometry.twist.twist.linear.x = sample.wheel_speed + self._error(SPEED_NOISE)
        self._odometry.publish(odometry)

        least, greatest = RANGE_LIMITS
        message = Range(radiation_type=Range.INFRARED, min_range=least, max_range=greatest)
        message.header.stamp, message.header.frame_id = stamp(sample.nanos), "range"
        message.range = sample.range + self._error(RANGE_NOISE)
        if not blind:
            self._range.publish(message)

    def _error(self, bound: float) -> float:
        return self._noise.uniform(-bound, bound)

    def _command(self, nanos: int) -> None:
        command = AccelStamped()
        command.header.stamp, command.header.frame_id = stamp(nanos), "base_link"
        command.accel.linear.x = FULL_THROTTLE
        self._controller.publish(command)

    def _on_command(self, command: AccelStamped) -> None:
        self._receive(command.header.stamp, [command.accel.linear.x])
