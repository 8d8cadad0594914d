"""scripts/gazebo, with real Gazebo and the real node."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from rig import ROOT

SCRIPT = ROOT / "scripts/gazebo"
# The first run sets Gazebo up.
PATIENCE = 2400


def gazebo(*arguments):
    command = [SCRIPT, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)


def numbers(pattern, result):
    found = re.search(pattern.replace("#", r"(-?[\d.]+)"), result.stdout)
    assert found, result.stdout + result.stderr
    return [float(number) for number in found.groups()]


@pytest.fixture
def parked_lead(tmp_path):
    (tmp_path / "parked.csv").write_text("Time;Speed (km/h)\n0;18,0\n2;0,0\n")
    return tmp_path / "parked.csv"


def test_an_emergency_stop_is_safe_only_with_the_enforcer(tmp_path):
    result = gazebo("emergency_stop", "--report", tmp_path / "stop.html")
    assert result.returncode == 0, result.stdout + result.stderr
    [least] = numbers(r"Least gap: # m with the enforcer, 0 m \(a crash\) without\n$", result)
    assert 10 < least < 12

    error, braking, broken = numbers(r"up to # m/s\^2, lead from # to .*assumptions: #", result)
    assert 0 < error <= 0.3
    assert -8 <= braking < -7.5
    assert broken == 0

    page = (tmp_path / "stop.html").read_text()
    figure = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    curves = figure["panels"][0]["curves"]
    lowest = {curve["name"]: min(gap for _, gap in curve["points"]) for curve in curves}
    assert lowest["actual"] == pytest.approx(least, abs=0.01)
    assert lowest["unenforced"] < 0.1


def test_a_spec_that_keeps_too_small_a_gap_fails_the_run(parked_lead):
    result = gazebo("--lead", parked_lead, "--set", "gap=5")
    assert result.returncode == 1, result.stdout + result.stderr
    assert "did not keep more than 10 m" in result.stdout
    assert 5 < numbers("Least gap: # m", result)[0] < 10


def test_the_base_gets_through_its_course_and_touches_nothing_only_with_the_enforcer(tmp_path):
    result = gazebo("course", "--report", tmp_path / "course.html")
    assert result.returncode == 0, result.stdout + result.stderr
    [least] = numbers(r"Least gap: # m with the enforcer, 0 m \(a crash\) without\n$", result)
    assert 0.02 <= least < 0.15
    enforced, free = numbers("route: +# s with the enforcer, # s without", result)
    assert enforced < 1.05 * free
    accel, turn_accel = numbers(r"up to # m/s\^2 and # rad/s\^2", result)
    assert 1.5 < accel <= 3 and 4 < turn_accel <= 8
    straight, turning = numbers("off by up to # m/s and # rad/s", result)
    assert straight <= 0.02 and turning <= 0.05
    assert 'class="return"' in (tmp_path / "course.html").read_text()


def test_a_spec_that_overstates_the_brakes_of_the_base_fails_the_course():
    result = gazebo("course", "--set", "braking=20", "--set", "latency=0", "--set", "hold=0.02")
    assert result.returncode == 1, result.stdout + result.stderr
    assert "the enforced base touched something" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["course", "steady"], "run it by itself"),
        (["stop"], "there is no scenario stop"),
        (["--lead", "absent.csv"], "absent.csv"),
        (["--report", "all.html"], "give --report a folder"),
        (["steady", "--set", "gapp=5"], "did you mean `gap`"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    result = gazebo(*arguments)
    assert result.returncode == 2
    assert cause in result.stderr


def processes():
    """The name and parent of each live process."""
    table = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            pid, name, state, parent = re.match(
                r"(\d+) \((.*)\) (.) (\d+)", path.read_text()
            ).groups()
        except (OSError, AttributeError):
            continue
        if state != "Z":
            table[int(pid)] = name, int(parent)
    return table


def descendants(root, table):
    found = {pid: name for pid, (name, parent) in table.items() if parent == root}
    for pid in list(found):
        found |= descendants(pid, table)
    return found


def wait_for(condition, patience):
    give_up = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return result


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_or_mount_outlives_it(ending, tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([SCRIPT, "stop_and_go"], env=environment) as script:

        def running():
            assert script.poll() is None
            family = descendants(script.pid, processes())
            return {"gzserver", "enforcer_node"} <= set(family.values()) and family

        try:
            family = wait_for(running, PATIENCE)
        finally:
            script.send_signal(ending)
    assert script.returncode != 0
    wait_for(lambda: not family.keys() & processes().keys(), 60)
    assert "hybrid_enforcer/gazebo" not in Path("/proc/mounts").read_text()
    if ending != signal.SIGKILL:
        assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("ros2"), reason="`ros2` is not on PATH")
def test_the_launch_file_runs_the_same(parked_lead, tmp_path):
    command = ["ros2", "launch", "hybrid_enforcer", "gazebo.launch.xml", f"lead:={parked_lead}"]
    environment = os.environ | {"ROS_LOG_DIR": str(tmp_path)}
    result = subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE, env=environment, check=False
    )
    assert numbers("Least gap: # m", result)[0] > 10
    assert "finished cleanly" in result.stdout
