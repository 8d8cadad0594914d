"""Run by test_packaging.py, against the workspace that it has built."""

from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from ament_index_python import get_package_share_directory
from autoware_control_msgs.msg import Control
from autoware_perception_msgs.msg import PredictedObject, PredictedObjects
from autoware_vehicle_msgs.msg import VelocityReport
from fixtures import rig, ros
from nav_msgs.msg import Odometry
from radar_msgs.msg import RadarTrack, RadarTracks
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


def assert_brakes_for(rig, binding, odometry, objects, commands, brakes):
    """Drives at 15 m/s on an empty road, until a standing car is 18 m ahead.

    `objects` is a topic, its message for the empty road, and that with the car. `commands` is the
    output's topic and a command.
    """
    (topic, seen, car), (output, wanted) = objects, commands
    sent = rig.record(type(wanted), output)
    motion = Odometry(child_frame_id="base_link")
    motion.header.frame_id, motion.twist.twist.linear.x = "map", 15.0
    messages = {odometry: motion, topic: seen, f"{output}_in": wanted}
    publishers = {name: rig.publisher(type(message), name) for name, message in messages.items()}
    rig.node.create_timer(0.05, lambda: [publishers[n].publish(m) for n, m in messages.items()])
    rig.start(spec="acc_traffic", binding=binding)
    rig.next(sent, lambda command: command == wanted, "the command")
    messages[topic] = car
    rig.next(sent, brakes, "braking")


def test_the_installed_node_brakes_for_a_radars_track(rig):
    car = RadarTrack()
    car.position.x, car.velocity.x, car.size.x, car.size.y = 20.0, -15.0, 4.0, 1.8
    objects = "radar/tracks", RadarTracks(), RadarTracks(tracks=[car])
    commands = "drive", AckermannDriveStamped(drive=AckermannDrive(speed=15.0, acceleration=1.0))
    assert_brakes_for(rig, "radar_tracks", "odom", objects, commands, lambda c: c.drive.speed < 13)


def test_the_installed_node_brakes_for_autowares_predicted_object(rig):
    car, empty = PredictedObject(), PredictedObjects()
    car.kinematics.initial_pose_with_covariance.pose.position.x = 23.8
    car.shape.dimensions.x, car.shape.dimensions.y, empty.header.frame_id = 4.0, 1.8, "map"
    ahead = PredictedObjects(header=empty.header, objects=[car])
    assert_brakes_for(
        rig,
        "autoware_objects",
        "localization/kinematic_state",
        ("perception/object_recognition/objects", empty, ahead),
        ("control/command/control_cmd", Control()),
        lambda command: command.longitudinal.acceleration < -4,
    )
