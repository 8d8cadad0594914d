"""A controller that is done."""

import subprocess

from diagnostic_msgs.msg import DiagnosticStatus
from rig import ROOT
from robot import AHEAD, STOP, Robot

import yaml


def finish_a_goal(rig, robot):
    robot.command = AHEAD
    robot.gets(AHEAD)
    robot.command = STOP
    robot.gets(STOP)
    robot.command = None
    rig.mode("idle")


def test_between_goals_all_is_well_and_nothing_counts_as_an_intervention(rig):
    robot = Robot(rig)
    robot.command = None
    robot.start(journal="run.mcap")
    rig.mode("idle")
    finish_a_goal(rig, robot)
    robot.keeps_getting(STOP)
    assert rig.diagnosis(lambda entry: entry.level == DiagnosticStatus.OK).message == "idle"
    assert rig.count("fallback") == 0
    assert "idle" in rig.log and "fallback" not in rig.log

    rig.enforcer.terminate()
    rig.exit_status(rig.enforcer)
    replay = subprocess.run(["hybrid_enforcer", "replay", "run.mcap"], cwd=rig.folder)
    assert replay.returncode == 0


def test_the_output_goes_quiet_after_a_stop_until_the_next_goal(rig):
    binding = yaml.safe_load((ROOT / "config/bindings/twist_range.yaml").read_text())
    binding["output"]["quiet_after"] = 1
    robot = Robot(rig).start(binding=binding)
    for _ in range(2):
        finish_a_goal(rig, robot)
        rig.next(rig.decisions, lambda decision: "quiet" in decision.reason, "quiet")
        sent = len(robot.sent)
        rig.statuses_pass(8)
        assert (len(robot.sent), robot.sent[-1], rig.statuses[-1].mode) == (sent, STOP, "idle")
