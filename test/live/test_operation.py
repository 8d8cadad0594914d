"""Signals, status, markers, reset, shadow mode and priority."""

import math
import os
import signal
import subprocess

import pytest
import timer
from diagnostic_msgs.msg import DiagnosticStatus
from hybrid_enforcer.msg import Status
from rig import LATCHED, ROOT
from robot import AHEAD, STOP, Robot, twist
from std_srvs.srv import Trigger
from timer import Timer
from visualization_msgs.msg import MarkerArray

import yaml


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_sends_the_fallback_last_and_exits_cleanly(rig, number):
    robot = Robot(rig).start()
    robot.gets(AHEAD)
    rig.enforcer.send_signal(number)
    assert rig.exit_status(rig.enforcer) == 0
    rig.until(lambda: robot.sent[-1] == STOP, "the fallback")
    rig.until(lambda: rig.decisions[-1].kind == "fallback", "its decision")


def test_the_status_is_latched_and_gives_the_margin_the_time_and_the_counts(rig):
    client = Timer(rig).start(**{"constants.period": 9})
    client.ask("rewind")
    rig.statuses_pass(2)
    late = rig.record(Status, "enforcer/status", LATCHED)
    status = rig.until(lambda: late)[0]
    assert (status.mode, status.location, status.shadow) == ("enforcing", "Running", False)
    assert 0 < status.margin < 9
    assert status.time_to_boundary == pytest.approx(status.margin, abs=0.2)
    assert dict(zip(status.kinds, status.counts, strict=True))["forwarded"] == 1


def test_the_markers_show_the_mode_on_the_topic_of_the_rviz_config(rig):
    config = yaml.safe_load((ROOT / "config/enforcer.rviz").read_text())
    [topic] = [
        d["Topic"]["Value"] for d in config["Visualization Manager"]["Displays"] if "Topic" in d
    ]
    arrays = rig.record(MarkerArray, topic.lstrip("/"))
    robot = Robot(rig).start(marker_frame="chassis")

    disc, _ = rig.next(arrays, lambda a: a.markers[1].text.startswith("Moving: enforcing")).markers
    assert disc.header.frame_id == "chassis"
    rig.next(arrays, lambda array: array.markers[0].color.g > array.markers[0].color.r)
    robot.range = None
    disc, _ = rig.next(arrays, lambda a: a.markers[1].text.startswith("Stopped: fallback")).markers
    assert disc.color.r > disc.color.g


def test_a_violation_latches_and_reset_refuses_while_the_state_is_unsafe(rig):
    client = Timer(rig).start()
    client.ask("nudge")
    client.measure(2000.0)
    rig.mode("sink")
    assert "reset" in rig.diagnosis(lambda entry: entry.level == DiagnosticStatus.ERROR).message
    refusal = rig.call(Trigger, "reset")
    assert not refusal.success
    assert "x < 1000" in refusal.message
    assert refusal.message.count("reset") == 1

    client.measure(-500.0)
    assert client.ask("nudge").kind == "suppressed"
    assert rig.call(Trigger, "reset").success
    assert client.ask("nudge").kind == "forwarded"


def test_shadow_mode_passes_commands_through_and_only_reports(rig):
    robot = Robot(rig)
    robot.range, robot.command = 0.3, twist(1.0)
    robot.start(shadow=True)
    rig.until(lambda: rig.count("edited") + rig.count("suppressed") >= 20 and robot.sent)
    assert rig.statuses[-1].shadow
    assert "shadow" in rig.diagnosis().message
    robot.range = None
    rig.mode("fallback")
    rig.enforcer.terminate()
    assert rig.exit_status(rig.enforcer) == 0
    assert all(sent == twist(1.0) for sent in robot.sent)


def test_a_spec_with_no_fallback_is_warned_of_at_start_up(rig):
    spec = timer.spec()
    del spec["enforcement"]["fallback"]
    rig.start(spec=spec)
    rig.until(lambda: any("WARN" in line and "fallback" in line for line in rig.log.splitlines()))
    assert rig.fault("no_fallback")
    assert math.isnan(rig.statuses[-1].margin)


def test_priority_applies_to_the_deciding_thread_and_not_to_the_slow_ones(rig):
    if subprocess.run(["chrt", "--fifo", "10", "true"], capture_output=True).returncode:
        pytest.skip("this user may not use real-time scheduling")
    rig.start(spec="acc", priority=10)
    pid = rig.enforcer.pid
    assert (os.sched_getscheduler(pid), os.sched_getparam(pid).sched_priority) == (
        os.SCHED_FIFO,
        10,
    )
    policies = {}
    for thread in os.listdir(f"/proc/{pid}/task"):
        with open(f"/proc/{pid}/task/{thread}/comm") as name:
            policies[name.read().strip()] = os.sched_getscheduler(int(thread))
    assert policies["log"] == policies["background"] == policies["services"] == os.SCHED_OTHER


def test_a_priority_that_is_not_allowed_is_reported_and_enforcement_goes_on(rig):
    unprivileged = ["prlimit", "--rtprio=0"]
    if os.geteuid() == 0:
        unprivileged += ["setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"]
    client = Timer(rig)
    rig.spawn(unprivileged + rig.command_line(spec=timer.spec(), priority=10))
    rig.watch()
    assert "rtprio" in rig.fault("priority")
    rig.connect(client.commands)
    assert client.ask("nudge").kind == "forwarded"
