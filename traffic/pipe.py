"""Autoware's messages, serialized, to and from `hybrid_enforcer gate`."""

import json
import math
import subprocess
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from measures import SIGHT, TrafficError
from motorway import BEARING, Vehicle
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

DEFINITIONS = Path(__file__).resolve().parents[1] / "src/wire/common.ros2msg"
CONTROL = "autoware_control_msgs/msg/Control"
BUMPER = 3.8
"""How far the front bumper is ahead of base_link, as the binding has it."""

Fields = dict[str, Any]
Message = tuple[str, bytes]

STORE = get_typestore(Stores.ROS2_JAZZY)
for section in DEFINITIONS.read_text().split("MSG: ")[1:]:
    name, text = section.split("\n", 1)
    if name.startswith("autoware_"):
        STORE.register(get_types_from_msg(text.split("===")[0], name.replace("/", "/msg/")))


def filled(kind: str, given: Fields) -> object:
    """A message with the given fields, and all others zero or empty."""
    values = {}
    for name, (shape, detail) in STORE.fielddefs[kind][1]:
        if shape == Nodetype.NAME:
            values[name] = filled(detail, given.get(name, {}))
        elif shape == Nodetype.BASE:
            values[name] = given.get(name, "" if detail[0] == "string" else 0)
        elif (element := detail[0])[0] == Nodetype.NAME:
            values[name] = [filled(element[1], item) for item in given.get(name, [])]
        else:
            values[name] = np.array(given.get(name, np.zeros(detail[1])), dtype=element[1][0])
    return STORE.types[kind](**values)


def serialized(kind: str, fields: Fields) -> bytes:
    return bytes(STORE.serialize_cdr(filled(kind, fields), kind))


def stamp(t: float) -> Fields:
    seconds, nanos = divmod(round(t * 1e9), 10**9)
    return {"sec": seconds, "nanosec": nanos}


def placed(vehicle: Vehicle, ahead: float) -> Fields:
    """The pose of a point that is `ahead` of a vehicle's centre."""
    x, y = vehicle.x + ahead * math.cos(BEARING), vehicle.y + ahead * math.sin(BEARING)
    turn = {"z": math.sin(BEARING / 2), "w": math.cos(BEARING / 2)}
    return {"pose": {"position": {"x": x, "y": y}, "orientation": turn}}


def twist(speed: float) -> Fields:
    return {"twist": {"linear": {"x": speed}}}


def object_messages(t: float, ours: Vehicle, others: Sequence[Vehicle]) -> list[Message]:
    """What the binding `autoware_objects` reads."""
    header = {"stamp": stamp(t), "frame_id": "map"}
    odometry = {
        "header": header,
        "child_frame_id": "base_link",
        "pose": placed(ours, ours.length / 2 - BUMPER),
        "twist": twist(ours.speed),
    }
    objects = [
        {
            "object_id": {"uuid": list(zlib.crc32(other.name.encode()).to_bytes(16, "big"))},
            "kinematics": {
                "initial_pose_with_covariance": placed(other, 0),
                "initial_twist_with_covariance": twist(other.speed),
            },
            "shape": {"dimensions": {"x": other.length, "y": other.width}},
        }
        for other in others
    ]
    listing = {"header": header, "objects": objects}
    return [
        ("localization/kinematic_state", serialized("nav_msgs/msg/Odometry", odometry)),
        (
            "perception/object_recognition/objects",
            serialized("autoware_perception_msgs/msg/PredictedObjects", listing),
        ),
    ]


def range_messages(t: float, speed: float, gap: float) -> list[Message]:
    """What the binding `autoware` reads."""
    header = {"stamp": stamp(t)}
    report = {"header": header, "longitudinal_velocity": speed}
    distance = {"header": header, "range": gap, "max_range": SIGHT}
    return [
        (
            "vehicle/status/velocity_status",
            serialized("autoware_vehicle_msgs/msg/VelocityReport", report),
        ),
        ("range", serialized("sensor_msgs/msg/Range", distance)),
    ]


def control(t: float, speed: float, acceleration: float) -> Message:
    longitudinal = {"velocity": max(speed + acceleration, 0), "acceleration": acceleration}
    fields = {"stamp": stamp(t), "longitudinal": longitudinal}
    return "control/command/control_cmd_in", serialized(CONTROL, fields)


def acceleration_of(command: bytes) -> float:
    return float(STORE.deserialize_cdr(command, CONTROL).longitudinal.acceleration)


class Gate:
    def __init__(self, process: subprocess.Popen[str], log: Path) -> None:
        assert process.stdin and process.stdout
        self.input, self.output, self.log = process.stdin, process.stdout, log
        self.decisions: list[str] = []

    def tell(self, t: float, message: Message) -> list[bytes]:
        """Gives what the actuator is sent, up to and in answer to this message."""
        topic, data = message
        sent: list[bytes] = []
        with suppress(BrokenPipeError):
            print(
                json.dumps({"t": t, "topic": topic, "cdr": data.hex()}), file=self.input, flush=True
            )
        for line in self.output:
            answer = json.loads(line)
            if "deadline" in answer:
                return sent
            if "send" in answer:
                sent.append(bytes.fromhex(answer["send"]))
            else:
                self.decisions.append(line)
        raise TrafficError(self.log.read_text().strip().removeprefix("error: ") or "the gate ended")


@contextmanager
def gate(command: Sequence[str], folder: Path) -> Iterator[Gate]:
    log, pipe = folder / "gate.log", subprocess.PIPE
    with log.open("w") as errors:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, text=True)
    try:
        yield Gate(process, log)
    finally:
        process.communicate()
