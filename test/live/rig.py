"""An rclpy client and the processes that it tests. It shares no code with the node."""

import json
import os
import shutil
import subprocess
import sys
import time
import uuid
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from hybrid_enforcer.msg import Decision, Status
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

ROOT = Path(__file__).resolve().parents[2]
ROS2 = shutil.which("ros2")
# Generous, since it only matters when a test fails.
PATIENCE = 30.0
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class Rig:
    """One namespace, in which a test starts processes, publishes and listens."""

    def __init__(self, folder):
        self.folder = folder
        self.namespace = "/test_" + uuid.uuid4().hex[:8]
        self.node = rclpy.create_node("client", namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.processes = []
        self.log_path = folder / "log.txt"
        self.log_path.touch()

    def close(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self.executor.shutdown()
        self.node.destroy_node()
        print(self.log[-4000:])

    @property
    def log(self):
        return self.log_path.read_text()

    def spawn(self, command, **options):
        with self.log_path.open("a") as log:
            options = {"stdout": log, "stderr": log, "cwd": self.folder} | options
            self.processes.append(subprocess.Popen([str(word) for word in command], **options))
        return self.processes[-1]

    def python(self, script, *arguments):
        return self.spawn([sys.executable, Path(__file__).parent / script, *arguments])

    def save(self, name, document):
        """Writes JSON, which is also YAML."""
        (self.folder / name).write_text(json.dumps(document, indent=1))
        return str(self.folder / name)

    def command_line(self, *ros_args, **parameters):
        words = ["enforcer_node", "--ros-args", "-r", f"__ns:={self.namespace}"]
        words += ["-r", "/clock:=clock", *ros_args]
        for name, value in parameters.items():
            value = self.save(f"{name}.yaml", value) if isinstance(value, dict) else value
            words += ["-p", f"{name}:={json.dumps(value)}"]
        return words

    def start(self, *ros_args, **parameters):
        """Starts the node and listens to it. A parameter that is a dict is saved as a file."""
        self.enforcer = self.spawn(self.command_line(*ros_args, **parameters))
        self.watch()

    def refusal(self, *ros_args, **parameters):
        """What the node says when it refuses to start."""
        command = self.command_line(*ros_args, **parameters)
        result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode == 2, result.stderr
        assert "panicked" not in result.stderr
        return result.stderr

    def watch(self, node="enforcer", decisions=True):
        self.decisions = self.record(Decision, f"{node}/decisions", 1000) if decisions else []
        self.statuses = self.record(Status, f"{node}/status", LATCHED)
        self.diagnostics = self.record(DiagnosticArray, "/diagnostics")
        self.until(lambda: self.statuses, "a status")

    def record(self, message_type, topic, qos=100, **options):
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos, **options)
        return messages

    def publisher(self, message_type, topic, qos=10):
        return self.node.create_publisher(message_type, topic, qos)

    def connect(self, *publishers):
        """Waits until a single message on each of `publishers` can be relied on to arrive."""
        self.until(lambda: all(p.get_subscription_count() for p in publishers), "subscribers")
        # A match here does not yet mean one in the node, and nothing tells of that.
        self.statuses_pass(5)

    def until(self, condition, what="the condition", patience=PATIENCE):
        give_up = time.monotonic() + patience
        while not (result := condition()):
            assert time.monotonic() < give_up, f"gave up waiting for {what}"
            failed = [p.args for p in self.processes if (p.poll() or 0) > 0]
            assert not failed, f"a process failed while we waited for {what}"
            self.executor.spin_once(0.005)
        return result

    def next(self, messages, matches=lambda _: True, what="a message"):
        """The first message from now on that matches."""
        seen = len(messages)

        def look():
            nonlocal seen
            fresh, seen = messages[seen:], len(messages)
            return [message for message in fresh if matches(message)]

        return self.until(look, what)[0]

    def statuses_pass(self, count):
        """Lets the node run for `count` of its status periods, to show that nothing happens."""
        for _ in range(count):
            self.next(self.statuses, what="a status")

    def mode(self, mode):
        return self.next(self.statuses, lambda status: status.mode == mode, f"the mode {mode}")

    def count(self, kind):
        status = self.statuses[-1]
        return status.counts[status.kinds.index(kind)]

    def diagnosis(self, matches=lambda _: True, what="a diagnosis"):
        def ours(array):
            entry = array.status[0]
            return entry.hardware_id == f"{self.namespace}/enforcer" and matches(entry)

        return self.next(self.diagnostics, ours, what).status[0]

    def fault(self, name):
        """Waits until the diagnostics have the fault `name`, and gives its text."""
        return values(self.diagnosis(lambda entry: name in values(entry), name))[name]

    def call(self, service_type, name, **fields):
        client = self.node.create_client(service_type, f"enforcer/{name}")
        self.until(client.service_is_ready, name)
        answer = client.call_async(service_type.Request(**fields))
        self.until(answer.done, f"an answer from {name}")
        return answer.result()

    def exit_status(self, process):
        self.until(lambda: process.poll() is not None, "the process to exit")
        return process.returncode


def values(diagnosis):
    return {pair.key: pair.value for pair in diagnosis.values}


def resident_kilobytes(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") // 1024


def example(page, containing):
    """The one block of code on a page of the docs that contains the given text."""
    blocks = (ROOT / "docs" / page).read_text().split("```")[1::2]
    [block] = [block for block in blocks if containing in block]
    return block.split("\n", 1)[1]
