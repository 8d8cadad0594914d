"""A running Gazebo server, stepped through its plugin."""

import ctypes
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 120.0
"""Seconds of wall time to wait for another process. Results never depend on it."""

PR_SET_PDEATHSIG = 1
ENVIRONMENT = Path(__file__).with_name("env.sh")


class SetupError(Exception):
    """The simulation could not be run, so there is no verdict."""


@dataclass(frozen=True)
class Child:
    """A process of ours, with the file that holds its output."""

    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def failure(self, what: str) -> SetupError:
        tail = self.log.read_text(errors="replace").splitlines()[-20:]
        return SetupError("\n".join([f"{self.name} {what}", *tail]))

    def check(self) -> None:
        if self.process.poll() is not None:
            raise self.failure(f"ended with status {self.process.returncode}")


def program(name: str) -> str:
    """One of this package's programs, from the sourced workspace."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(":")
    folders = [f"{prefix}/lib/hybrid_enforcer" for prefix in prefixes if prefix]
    if path := shutil.which(name, path=":".join([*folders, os.environ.get("PATH", "")])):
        return path
    raise SetupError(f"cannot find {name}; source the workspace, or use scripts/gazebo")


@contextmanager
def child(name: str, command: Sequence[str | Path], folder: Path) -> Iterator[Child]:
    """Runs a command that ends with the block, or with this process if that is killed."""
    prctl = ctypes.CDLL(None).prctl
    log = folder / f"{name}.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL),
        )
    try:
        yield Child(name, process, log)
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(timeout=3)
        process.kill()
        process.wait()


@dataclass(frozen=True)
class Truth:
    """The world as it is. The enforcer never sees this."""

    gap: float
    speed: float
    lead_speed: float


@dataclass(frozen=True)
class Sample:
    """The world at one instant, and what the follower's sensors make of it."""

    nanos: int
    truth: Truth
    wheel_speed: float
    range: float


class Link:
    """The line to a world's plugin. Time stands still between exchanges."""

    def __init__(self, server: Child, link: socket.socket) -> None:
        self._server = server
        self._link = link
        self._lines = link.makefile("rb")

    def exchange(self, *numbers: float) -> tuple[int, list[float]]:
        """Sends a line of numbers, and gives the time and the numbers of the answer."""
        try:
            self._link.sendall(" ".join(map(repr, numbers)).encode() + b"\n")
            nanos, *rest = self._lines.readline().split()
            return int(nanos), [float(word) for word in rest]
        except (OSError, ValueError) as error:
            raise self._server.failure("stopped answering") from error

    def close(self) -> None:
        """Hangs up, on which the server ends by itself."""
        self._lines.close()
        self._link.close()


class Road:
    """The world of the two cars, which start rolling as `start` says."""

    def __init__(self, link: Link, start: Truth) -> None:
        self._link = link
        self.now = self._exchange(start.gap, start.speed, start.lead_speed)

    def step(self, acceleration: float, lead_acceleration: float) -> None:
        """Applies the wheel torques for these accelerations during one period."""
        self.now = self._exchange(acceleration, lead_acceleration)

    def _exchange(self, *numbers: float) -> Sample:
        nanos, (gap, speed, lead_speed, wheel_speed, distance) = self._link.exchange(*numbers)
        return Sample(nanos, Truth(gap, speed, lead_speed), wheel_speed, distance)


def prepare(world: str) -> None:
    """Installs Gazebo and builds the plugin of a world, unless that is done."""
    if subprocess.run([ENVIRONMENT, "prepare", world], check=False).returncode:
        raise SetupError("Gazebo could not be set up")


@contextmanager
def gazebo(name: str, folder: Path) -> Iterator[Link]:
    """Starts Gazebo in the world of that name, with its files in `folder`."""
    with socket.socket(socket.AF_UNIX) as listener:
        # A socket's path is limited to 107 bytes, which the folder's own may exceed.
        handle = os.open(folder, os.O_PATH)
        listener.bind(f"/proc/self/fd/{handle}/socket")
        os.close(handle)
        listener.listen()
        listener.settimeout(0.2)
        command: list[str | Path] = [ENVIRONMENT, "serve", name, folder]
        with child("gzserver", command, folder) as server, _accept(listener, server) as link:
            link.settimeout(PATIENCE)
            world = Link(server, link)
            try:
                yield world
            finally:
                world.close()
                with suppress(subprocess.TimeoutExpired):
                    server.process.wait(timeout=5)


def _accept(listener: socket.socket, server: Child) -> socket.socket:
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        server.check()
        try:
            return listener.accept()[0]
        except TimeoutError:
            continue
    raise server.failure("did not load its world")
