"""The fixtures of every test that talks to a live node."""

import os
import random
import shutil
import signal
import subprocess

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from rig import ROOT, ROS2, Rig

TURTLEBOT = ROOT.parent / "shared/data/bags/v5_sqlite_turtlebot3"


@pytest.fixture(scope="session")
def ros():
    """Keeps the tests on this machine and in a domain of their own, however they are started."""
    os.environ["ROS_DOMAIN_ID"] = str(random.randint(1, 100))
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ["ROS_DISTRO"] == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.shutdown()


@pytest.fixture
def rig(ros, tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def launch(rig):
    """Starts `ros2 launch` on one of our files, or on one given by its path."""
    if not ROS2:
        pytest.skip("`ros2` is not on PATH")
    launched = []

    def start(file, *arguments):
        package = [] if os.path.isabs(file) else ["hybrid_enforcer"]
        environment = os.environ | {"PYTHONUNBUFFERED": "1", "ROS_LOG_DIR": str(rig.folder)}
        options = {"env": environment, "stdin": subprocess.DEVNULL, "start_new_session": True}
        launched.append(rig.spawn([ROS2, "launch", *package, file, *arguments], **options))
        return launched[-1]

    yield start
    # Only SIGINT makes it stop what it has started.
    for process in launched:
        process.send_signal(signal.SIGINT)
        process.wait(60)


@pytest.fixture
def bag(rig):
    """A copy, since SQLite may write beside a bag that it opens."""
    if not TURTLEBOT.exists():
        pytest.skip(f"{TURTLEBOT} is absent")
    return shutil.copytree(TURTLEBOT, rig.folder / "a bag", copy_function=shutil.copyfile)
