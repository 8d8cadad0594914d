"""The journal that the node writes, and a bag played to it."""

import json
import subprocess
import time

import pytest
from geometry_msgs.msg import Twist
from robot import AHEAD, STOP, Robot
from rosbags.rosbag2 import Reader

# The TurtleBot3 bag's stamps are simulated time, so it is played with the /clock that it recorded.
PLAY_ARGS = "--topics /clock /cmd_vel /odom /scan --remap /cmd_vel:=/cmd_vel_in"


def replay(*arguments):
    command = ["hybrid_enforcer", "replay", *arguments, "--format", "jsonl"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode in (0, 1), result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()], result.stderr


def test_replaying_the_journal_reproduces_every_decision_of_a_live_run(rig):
    robot = Robot(rig).start(journal="run.mcap")
    robot.gets(AHEAD)
    for distance, kind in [(0.4, "edited"), (None, "fallback"), (3.0, "forwarded")]:
        robot.range = distance
        rig.next(rig.decisions, lambda decision, kind=kind: decision.kind == kind, kind)
    rig.enforcer.terminate()
    assert rig.exit_status(rig.enforcer) == 0
    rig.until(lambda: "shutting down" in rig.decisions[-1].reason)

    replayed, summary = replay(rig.folder / "run.mcap")
    assert f"reproduces all {len(replayed)} decisions" in summary
    # The client may have joined after the first few, which have no state.
    heard = [d for d in rig.decisions if d.t > 0]
    assert [(d.t, d.kind, list(d.args), list(d.values), d.reason) for d in heard] == [
        (d["t"], d["kind"], list(d["args"].values()), list(d["state"].values()), d["reason"])
        for d in replayed[-len(heard) :]
    ]


def test_after_sigkill_the_journal_is_readable_up_to_the_last_second(rig):
    Robot(rig).start(journal="run.mcap")
    rig.next(rig.decisions, lambda decision: decision.t > 3)
    rig.enforcer.kill()
    rig.exit_status(rig.enforcer)
    replayed, summary = replay(rig.folder / "run.mcap")
    assert "cut off" in summary
    assert "differs" not in summary
    assert replayed[-1]["t"] > rig.decisions[-1].t - 1


def test_the_journal_has_topics_as_they_were_remapped_and_still_replays(rig):
    robot = Robot(rig)
    robot.commands = rig.publisher(Twist, "from_nav2")
    robot.start("-r", "cmd_vel_in:=from_nav2", journal="run.mcap").gets(AHEAD)
    rig.enforcer.terminate()
    rig.exit_status(rig.enforcer)
    with Reader(rig.folder / "run.mcap") as bag:
        topics = {connection.topic for connection in bag.connections}
    names = ["from_nav2", "odom", "range", "cmd_vel", "enforcer/calls", "enforcer/decisions"]
    assert topics == {f"{rig.namespace}/{name}" for name in names}
    assert "reproduces all" in replay(rig.folder / "run.mcap")[1]


def test_a_journal_never_overwrites_a_file(rig):
    (rig.folder / "run.mcap").write_text("an earlier run")
    rig.start(spec="acc", journal="run.mcap")
    rig.until(lambda: "run.1.mcap" in rig.log)
    assert (rig.folder / "run.mcap").read_text() == "an earlier run"


def assert_enforces_despite_a_full_disk(rig, robot):
    assert "No space left" in rig.fault("journal")
    robot.gets(AHEAD)
    robot.range = 0.05
    robot.gets(STOP)
    assert rig.log.count("No space left") == 1


def test_a_disk_that_is_full_from_the_start_is_reported_and_stops_nothing(rig):
    assert_enforces_despite_a_full_disk(rig, Robot(rig).start(journal="/dev/full"))


def test_a_disk_that_fills_up_is_reported_and_stops_nothing(rig):
    (rig.folder / "disk").mkdir()
    mount = 'mount -t tmpfs -o size=128k none disk && exec "$@"'
    on_small_disk = ["unshare", "--mount", "sh", "-c", mount, "sh"]
    if subprocess.run([*on_small_disk, "true"], cwd=rig.folder, capture_output=True).returncode:
        pytest.skip("this user may not mount a small disk")
    robot = Robot(rig)
    command = rig.command_line(spec="mobile_robot", binding="twist_range", journal="disk/run.mcap")
    rig.spawn(on_small_disk + command)
    rig.watch()
    assert_enforces_despite_a_full_disk(rig, robot)


def assert_decides_as_replay_does(rig, bag):
    """The player publishes on the bag's own topics, so the node is in the root namespace."""
    rig.watch("/enforcer")
    sent = rig.record(Twist, "/cmd_vel")
    rig.until(lambda: rig.decisions, "the start of the bag", patience=60)
    rig.until(lambda: not rig.node.count_publishers("/scan"), "the end of the bag", patience=120)
    # Under `ros2 launch` the node ends with the bag, and there is no more status.
    seen = len(rig.statuses)
    rig.until(lambda: len(rig.statuses) > seen + 5 or "shutting down" in rig.decisions[-1].reason)
    arguments = ["--binding", "twist_scan", "--remap", "cmd_vel_in:=/cmd_vel"]
    offline, _ = replay("mobile_robot", bag, *arguments)

    # A command may meet a reading in the other order, so a few may be judged otherwise.
    forwarded = sum(decision["kind"] == "forwarded" for decision in offline)
    assert forwarded > 50
    assert rig.count("forwarded") == pytest.approx(forwarded, rel=0.1)
    assert rig.decisions[-1].t == pytest.approx(offline[-1]["t"], abs=1)
    assert rig.statuses[-1].header.stamp.sec < time.time() / 2
    assert any(command != STOP for command in sent)


def test_a_bag_played_to_the_node_is_enforced_as_replay_enforces_it(rig, bag):
    parameters = ["spec:=mobile_robot", "binding:=twist_scan", "use_sim_time:=true"]
    rig.spawn(["enforcer_node", "--ros-args", *(word for p in parameters for word in ("-p", p))])
    rig.python("player.py", bag, "--delay", 2, *PLAY_ARGS.split())
    assert_decides_as_replay_does(rig, bag)
