"""Run by test_packaging.py, against the workspace that it has built."""

from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from ament_index_python import get_package_share_directory
from autoware_control_msgs.msg import Control
from autoware_vehicle_msgs.msg import VelocityReport
from fixtures import rig, ros
from nav_msgs.msg import Odometry
from rig import LATCHED, example
from sensor_msgs.msg import Range

__all__ = ["rig", "ros"]


def test_the_installed_node_forwards_and_then_brakes_an_ackermann_car(rig):
    sent = rig.record(AckermannDriveStamped, "drive")
    commands = rig.publisher(AckermannDriveStamped, "drive_in")
    odometry, ranges = rig.publisher(Odometry, "odom"), rig.publisher(Range, "range")
    wanted = AckermannDrive(steering_angle=0.25, speed=20.0, acceleration=1.0)
    motion, gap = Odometry(), Range(max_range=300.0, range=200.0)
    motion.twist.twist.linear.x = 15.0

    def publish():
        odometry.publish(motion)
        ranges.publish(gap)
        commands.publish(AckermannDriveStamped(drive=wanted))

    rig.node.create_timer(0.05, publish)
    config = get_package_share_directory("hybrid_enforcer") + "/config"
    rig.start(spec=f"{config}/acc.yaml", binding=f"{config}/bindings/ackermann.yaml")
    rig.next(sent, lambda command: command.drive == wanted, "the command")
    gap.range = 14.0
    braking = rig.next(sent, lambda command: command.drive.speed < 15, "braking")
    assert braking.drive.steering_angle == 0.25


def test_the_guides_autoware_command_brakes_and_keeps_the_steering(rig):
    sent = rig.record(Control, "/control/command/control_cmd_safe", LATCHED)
    commands = rig.publisher(Control, "/control/command/control_cmd", LATCHED)
    speeds = rig.publisher(VelocityReport, "/vehicle/status/velocity_status")
    ranges = rig.publisher(Range, "/sensing/gap")
    wanted, gap = Control(), Range(max_range=300.0, range=200.0)
    wanted.lateral.steering_tire_angle, wanted.longitudinal.acceleration = 0.25, 1.0
    wanted.longitudinal.is_defined_acceleration = True

    def publish():
        speeds.publish(VelocityReport(longitudinal_velocity=15.0))
        ranges.publish(gap)
        commands.publish(wanted)

    rig.node.create_timer(0.05, publish)
    rig.spawn(["bash", "-c", "exec " + example("robot.md", "binding:=autoware")])
    rig.next(sent, lambda command: command == wanted, "the command")
    gap.range = 1.0
    braking = rig.next(sent, lambda command: command.longitudinal.acceleration == -6, "braking")
    assert braking.lateral.steering_tire_angle == 0.25
    assert min(part.stamp.sec for part in (braking, braking.lateral, braking.longitudinal)) > 0
