"""A base with a lidar in a round room, on Nav2's topics, for the shipped `mobile_base` spec."""

import math

from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rig import LATCHED
from robot import STOP, twist
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

FOOTPRINT = "[[0.21, 0.165], [0.21, -0.165], [-0.21, -0.165], [-0.21, 0.165]]"
FORWARD, BACK = twist(0.3), twist(-0.3)
BEAMS, ROOM = 360, 4.0
# The lidar is this far ahead of the base's centre, and faces backward.
LIDAR = 0.1


def link(parent, child, x=0.0, is_turned=False):
    edge = TransformStamped(child_frame_id=child)
    edge.header.frame_id, edge.transform.translation.x = parent, x
    edge.transform.rotation.z, edge.transform.rotation.w = float(is_turned), float(not is_turned)
    return TFMessage(transforms=[edge])


class Base:
    """It stays where it is, as if on blocks. `wall` is how far ahead of its centre one is."""

    def __init__(self, rig, commands="cmd_vel_in", root=""):
        self.rig = rig
        self.command, self.wall, self.speed, self.has_lidar = FORWARD, None, 0.0, True
        self.sent = rig.record(Twist, root + "cmd_vel")
        self.commands = rig.publisher(Twist, root + commands)
        self.scans = rig.publisher(LaserScan, root + "scan")
        self.odometry = rig.publisher(Odometry, root + "odom")
        # Each is said once, by a publisher of its own, before the node is there to hear it.
        for message in [
            link("base_footprint", "base_link"),
            link("base_link", "mast", x=LIDAR),
            link("mast", "laser", is_turned=True),
            link("base_link", "nose", x=0.2),
        ]:
            rig.publisher(TFMessage, root + "tf_static", LATCHED).publish(message)
        rig.node.create_timer(0.05, self.publish)

    def start(self, **parameters):
        defaults = {"spec": "mobile_base", "binding": "nav2"}
        self.rig.start("-r", "/tf:=tf", "-r", "/tf_static:=tf_static", **defaults | parameters)
        return self

    def beam(self, angle):
        ahead = -math.cos(angle)
        return min(ROOM, (self.wall - LIDAR) / ahead) if self.wall and ahead > 0 else ROOM

    def publish(self):
        odometry = Odometry(child_frame_id="base_footprint")
        odometry.header.stamp = self.rig.node.get_clock().now().to_msg()
        odometry.header.frame_id, odometry.twist.twist.linear.x = "odom", self.speed
        self.odometry.publish(odometry)
        step = math.tau / BEAMS
        scan = LaserScan(angle_max=math.tau - step, angle_increment=step, range_min=0.05)
        scan.header.stamp, scan.header.frame_id = odometry.header.stamp, "laser"
        scan.range_max, scan.ranges = 10.0, [self.beam(step * i) for i in range(BEAMS)]
        if self.has_lidar:
            self.scans.publish(scan)
        if self.command is not None:
            self.commands.publish(self.command)

    def gets(self, command):
        self.rig.next(self.sent, lambda sent: sent == command, f"{command} on cmd_vel")

    def assert_is_guarded(self, nose=0.21):
        """It drives in the open, stops for a wall at its nose, and can back away from that."""
        self.command, self.wall = FORWARD, None
        self.gets(FORWARD)
        self.wall = nose + 0.02
        self.gets(STOP)
        self.command = BACK
        self.gets(BACK)
