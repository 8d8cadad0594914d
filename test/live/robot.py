"""A velocity-commanded base and its controller, for the shipped `mobile_robot` spec."""

from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rig import BEST_EFFORT
from sensor_msgs.msg import Range

MAX_RANGE = 4.0


def twist(forward, turn=0.0):
    return Twist(linear=Vector3(x=forward), angular=Vector3(z=turn))


STOP = twist(0.0)
AHEAD = twist(0.5, 0.2)


def binding(range_keys=None, command_keys=None, output_keys=None):
    """A binding for the robot, with more keys for any of its topics."""
    sensor = {"topic": "range", "type": "sensor_msgs/msg/Range", "set": {"d": "range"}}
    command = {"topic": "cmd_vel_in", "type": "geometry_msgs/msg/Twist", "action": "drive"}
    return {
        "version": 1,
        "state": [sensor | (range_keys or {})],
        "command": command | {"args": {"u": "linear.x"}} | (command_keys or {}),
        "output": {"topic": "cmd_vel", "write": {"linear.x": "speed"}} | (output_keys or {}),
    }


def reading(distance):
    return Range(min_range=0.02, max_range=MAX_RANGE, range=distance)


class Robot:
    """Publishes `range` and `command` at 20 Hz. None silences either. `age` backdates the range."""

    def __init__(self, rig):
        self.rig = rig
        self.range, self.command, self.age = 3.0, AHEAD, 0.0
        self.least_speed = 0.0
        self.sent = rig.record(Twist, "cmd_vel")
        self.ranges = rig.publisher(Range, "range", BEST_EFFORT)
        self.odometry = rig.publisher(Odometry, "odom", BEST_EFFORT)
        self.commands = rig.publisher(Twist, "cmd_vel_in")
        self.timer = rig.node.create_timer(0.05, self.publish)

    def start(self, *ros_args, **parameters):
        defaults = {"spec": "mobile_robot", "binding": "twist_range"}
        self.rig.start(*ros_args, **defaults | parameters)
        return self

    def publish(self):
        now = self.rig.node.get_clock().now()
        odometry = Odometry()
        odometry.header.stamp = now.to_msg()
        speed = self.sent[-1].linear.x if self.sent else 0.0
        odometry.twist.twist.linear.x = max(speed, self.least_speed) if speed >= 0 else speed
        self.odometry.publish(odometry)
        if self.range is not None:
            message = reading(self.range)
            if self.age is not None:
                message.header.stamp = (now - Duration(seconds=self.age)).to_msg()
            self.ranges.publish(message)
        if self.command is not None:
            self.commands.publish(self.command)

    def gets(self, command):
        """Waits until the actuator is sent `command`."""
        self.rig.next(self.sent, lambda sent: sent == command, f"{command} on cmd_vel")

    def keeps_getting(self, command, times=10):
        self.gets(command)
        start = len(self.sent)
        self.rig.until(lambda: len(self.sent) >= start + times, "more commands")
        assert self.sent[start:] == [command] * len(self.sent[start:])
