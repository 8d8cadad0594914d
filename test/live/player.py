"""A stand-in for `ros2 bag play`, which only a full ROS has. It takes the same arguments."""

import argparse
import importlib
import time
from pathlib import Path

import rclpy
from rclpy.time import Time
from rosbags.rosbag2 import Reader
from rosgraph_msgs.msg import Clock

parser = argparse.ArgumentParser()
parser.add_argument("bag", type=Path)
parser.add_argument("--clock", type=float)
parser.add_argument("--delay", type=float, default=0)
parser.add_argument("--remap", nargs="+", default=[])
parser.add_argument("--topics", nargs="+")
arguments = parser.parse_args()

rclpy.init(args=["--ros-args"] + [word for rule in arguments.remap for word in ("-r", rule)])
node = rclpy.create_node("player")


def publisher(connection):
    package, _, name = connection.msgtype.split("/")
    message_type = getattr(importlib.import_module(f"{package}.msg"), name)
    return node.create_publisher(message_type, connection.topic, 100)


with Reader(arguments.bag) as bag:
    wanted = [c for c in bag.connections if not arguments.topics or c.topic in arguments.topics]
    publishers = {connection.id: publisher(connection) for connection in wanted}
    events = [(t, publishers[c.id], bytes(data)) for c, t, data in bag.messages(wanted)]
if arguments.clock:
    clock = node.create_publisher(Clock, "/clock", 1)
    steps = range(events[0][0], events[-1][0], int(1e9 / arguments.clock))
    events += [(t, clock, Clock(clock=Time(nanoseconds=t).to_msg())) for t in steps]
events.sort(key=lambda event: event[0])

while arguments.topics and not all(each.get_subscription_count() for each in publishers.values()):
    time.sleep(0.05)
start = time.monotonic() + arguments.delay
# The real player's clock runs on during the delay, and is then set back to the start of the bag.
while arguments.clock and (left := start - time.monotonic()) > 0:
    ahead = int((arguments.delay - left) * 1e9)
    clock.publish(Clock(clock=Time(nanoseconds=events[0][0] + ahead).to_msg()))
    time.sleep(1 / arguments.clock)
for t, sender, message in events:
    time.sleep(max(start + (t - events[0][0]) / 1e9 - time.monotonic(), 0))
    sender.publish(message)
node.destroy_node()
rclpy.shutdown()
