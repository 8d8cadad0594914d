"""The demos, as a user runs them."""

import re
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix
from rig import ROOT

GAPS = re.compile(r"least gap ([\d.]+) m with the enforcer, ([\d.]+) m")


def gaps(text):
    return [(float(enforced), float(free)) for enforced, free in GAPS.findall(text)]


@pytest.mark.parametrize(("arguments", "kind"), [([], "edited"), (["paper"], "inserted")])
def test_the_demo_shows_decisions_and_keeps_a_gap_that_the_controller_would_not(
    ros, tmp_path, arguments, kind
):
    command = [ROOT / "scripts/demo", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, cwd=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "forwarded" in result.stdout
    assert kind in result.stdout
    [(enforced, free)] = gaps(result.stdout.splitlines()[-1])
    assert free < 10 < enforced


def test_the_robot_goes_through_its_door_and_touches_none_of_the_walls_it_is_driven_at(
    ros, tmp_path
):
    command = [ROOT / "scripts/demo", "robot"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600, cwd=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "forwarded" in result.stdout
    assert "edited" in result.stdout
    assert "went through the door" in result.stdout
    [(enforced, free)] = gaps(result.stdout.splitlines()[-1])
    assert free == 0 < enforced < 0.3


def test_the_demos_robot_stops_by_itself_when_its_commands_do(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "demo")
    from demo_robot import Base

    base = Base(speed=1.0, command=(1.0, 0.0))
    for _ in range(200):
        base.move(0.005)
    assert (base.speed, base.at.real) == (0, pytest.approx(0.2 + 0.2, abs=0.01))


def test_each_car_of_the_platoon_keeps_its_gap(rig):
    """Starts what the launch file lists, so that it runs where there is no `ros2 launch`."""
    programs = Path(get_package_prefix("hybrid_enforcer")) / "lib/hybrid_enforcer"
    for node in xml.parse(ROOT / "launch/platoon.launch.xml").iter("node"):
        namespace = f"{rig.namespace}/{node.get('namespace', '')}".rstrip("/")
        command = [programs / node.get("exec"), "--ros-args", "-r", f"__ns:={namespace}"]
        for parameter in node.iter("param"):
            command += ["-p", f"{parameter.get('name')}:={parameter.get('value')}"]
        rig.spawn(command)
    assert rig.processes[0].wait(180) == 0
    enforced, free = zip(*gaps(rig.log), strict=True)
    assert len(enforced) == 5
    assert min(enforced) > 10 > min(free)
    # The cars drove, and did not merely brake from the start.
    assert sum(gap < 45 for gap in enforced) >= 3
