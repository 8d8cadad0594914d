"""Each way to install runs its main job outside the checkout. A clone has the last commit."""

import json
import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest
import stand_ins

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# The three builds share their dependencies, and are unoptimised, to save time.
TARGET = ROOT / "target/packaging"
EVENTS = "t,action\n1.0,acc\n2.0,acc\n3.0,acc\n6.0,cru\n9.0,acc\n"

needs_git = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")


def run(command, **options):
    words = [str(word) for word in command]
    result = subprocess.run(words, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
    return result.stdout


@pytest.fixture
def with_ros():
    """The environment, less the checkout's own build."""
    environment = dict(os.environ, CARGO_TARGET_DIR=str(TARGET), CARGO_INCREMENTAL="0")
    for name, value in os.environ.items():
        if name.endswith("PATH"):
            kept = [path for path in value.split(":") if not path.startswith(f"{ROOT}/")]
            environment[name] = ":".join(kept)
    # Cargo would take one copy's build of this crate for another's.
    run(["cargo", "clean", "--package", "hybrid_enforcer"], cwd=ROOT, env=environment)
    return environment


@pytest.fixture
def without_ros(with_ros):
    ros = ("ROS_", "AMENT_", "CMAKE_PREFIX", "COLCON_", "LD_LIBRARY_PATH", "PYTHONPATH")
    return {name: value for name, value in with_ros.items() if not name.startswith(ros)}


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "workspace/src/hybrid_enforcer"
    run(["git", "clone", "--quiet", ROOT, folder])
    return folder


def cargo_install(source, folder, environment):
    command = ["cargo", "install", "--locked", "--debug", "--root", folder / "cargo", *source]
    run(command, cwd=folder, env=environment)
    assert [file.name for file in (folder / "cargo/bin").iterdir()] == ["hybrid_enforcer"]
    return folder / "cargo/bin/hybrid_enforcer"


def assert_enforces_the_papers_run(tool, spec, folder):
    command = [tool, "run", spec, "--until", "15", "--format", "jsonl"]
    rows = [json.loads(row) for row in run(command, input=EVENTS, cwd=folder, env={}).splitlines()]
    inserted = [(round(row["t"], 6), row["action"]) for row in rows if row["kind"] == "inserted"]
    assert inserted == [(5.20474, "cru"), (10.720589, "dec")]


@needs_git
def test_cargo_install_from_git_gives_a_tool_that_needs_no_ros(tmp_path, clone, without_ros):
    tool = cargo_install(["--git", clone.as_uri()], tmp_path, without_ros)
    shutil.rmtree(clone)
    assert_enforces_the_papers_run(tool, "acc_paper", tmp_path)


def test_the_packaged_crate_installs_and_runs(tmp_path, without_ros):
    command = ["cargo", "package", "--locked", "--allow-dirty", "--no-verify"]
    run([*command, "--target-dir", tmp_path], cwd=ROOT, env=without_ros)
    [crate] = (tmp_path / "package").glob("*.crate")
    with tarfile.open(crate) as archive:
        archive.extractall(tmp_path)
    tool = cargo_install(["--path", tmp_path / crate.stem], tmp_path, without_ros)
    shutil.rmtree(tmp_path / crate.stem)
    assert_enforces_the_papers_run(tool, "acc_paper", tmp_path)


@needs_git
def test_colcon_installs_a_fresh_clone_with_extra_message_packages(tmp_path, clone, with_ros):
    workspace = tmp_path / "workspace"
    stand_ins.write(tmp_path / "underlay")
    run(["colcon", "build"], cwd=tmp_path / "underlay", env=with_ros)
    build = f"""
        source ../underlay/install/local_setup.bash
        colcon build --cmake-args -DCMAKE_BUILD_TYPE=Debug \
            '-DENFORCER_MESSAGE_PACKAGES={";".join(stand_ins.PACKAGES)}'
    """
    run(["bash", "-ec", build], cwd=workspace, env=with_ros)
    assert run(["git", "status", "--porcelain", "--ignored"], cwd=clone) == ""
    shutil.rmtree(workspace / "src")
    shutil.rmtree(workspace / "build")

    prefix = workspace / "install/hybrid_enforcer"
    share = prefix / "share/hybrid_enforcer"
    assert (share / "launch/enforcer.launch.xml").is_file()
    assert os.access(prefix / "lib/hybrid_enforcer/enforcer_node", os.X_OK)
    tool = prefix / "bin/hybrid_enforcer"
    assert_enforces_the_papers_run(tool, share / "config/acc_paper.yaml", tmp_path)
    live = f"""
        source '{ROOT}/scripts/lib/common.sh'
        source ../underlay/install/local_setup.bash
        source install/local_setup.bash
        [[ $(command -v enforcer_node) == '{prefix}/bin/enforcer_node' ]]
        on_loopback python3 -m pytest '{HERE}/installed_node.py'
    """
    assert "4 passed" in run(["bash", "-ec", live], cwd=workspace, env=with_ros)
