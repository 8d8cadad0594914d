"""Bursts, floods, blocked readers and stalls."""

import contextlib
import itertools
import os
import signal
import time

import pytest
import timer
from hybrid_enforcer.msg import Command
from rcl_interfaces.srv import GetParameters
from rig import LATCHED, PATIENCE, resident_kilobytes
from std_srvs.srv import Trigger
from timer import Timer


@contextlib.contextmanager
def stopped(process):
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def round_trips(rig, client, count):
    """Each command is sent once the one before it has come out."""
    for number in range(count):
        command = Command(action="rewind")
        command.header.frame_id = str(number)
        client.commands.publish(command)
        rig.next(client.sent, lambda sent, command=command: sent == command, f"command {number}")


def test_after_a_burst_the_newest_reading_wins(rig):
    client = Timer(rig).start()
    client.ask("nudge")
    for step in range(200):
        client.measure(-1e6 * (step + 1))
    assert client.ask("nudge").values[0] == pytest.approx(-2e8, abs=1e3)


def test_a_minute_at_five_kilohertz_starves_nothing_and_takes_no_memory(rig):
    rig.enforcer = rig.spawn(rig.command_line(spec=timer.spec()))
    rig.watch(decisions=False)
    flood = rig.python("flood.py", rig.namespace, 5000, 60)
    rig.until(lambda: rig.count("forwarded") > 20_000, "the flood", patience=60)
    memory, inserted, began = (
        resident_kilobytes(rig.enforcer),
        rig.count("inserted"),
        time.monotonic(),
    )
    statuses = len(rig.statuses)
    rig.until(lambda: flood.poll() is not None, "the end of the flood", patience=240)
    seconds = time.monotonic() - began

    assert flood.returncode == 0
    assert rig.count("forwarded") > 100_000
    assert rig.count("inserted") - inserted >= seconds / timer.PERIOD - 3
    assert rig.count("violation") == 0
    assert len(rig.statuses) - statuses > seconds
    assert resident_kilobytes(rig.enforcer) - memory < 2048


def test_a_blocked_log_holds_up_neither_decisions_nor_the_exit(rig):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(writer, b"x")
    os.set_blocking(writer, True)

    client = Timer(rig)
    command = rig.command_line("--log-level", "debug", spec=timer.spec())
    enforcer = rig.spawn(command, stdout=writer, stderr=writer)
    rig.watch()
    rig.connect(client.commands)
    round_trips(rig, client, 2000)
    enforcer.terminate()
    assert rig.exit_status(enforcer) == 0
    rig.until(lambda: client.sent[-1].action == "halt", "the fallback")
    os.close(reader)
    os.close(writer)


def test_a_subscriber_that_has_stopped_holds_up_no_decision(rig):
    client = Timer(rig).start()
    client.ask("nudge")
    listener = rig.python("listener.py", rig.namespace)
    rig.until(lambda: "heard enforced_command" in rig.log and "heard enforcer/dec" in rig.log)
    with stopped(listener):
        # A publisher that blocks does so for 100 ms each time, which would make this 200 s.
        give_up = time.monotonic() + 100
        round_trips(rig, client, 2000)
        assert time.monotonic() < give_up


def test_a_client_that_does_not_listen_for_its_answers_holds_up_no_decision(rig):
    client = Timer(rig).start()
    client.ask("nudge")
    # Its requests match the service, and its wish for latched replies does not. The middleware
    # holds each reply for 100 ms, in case it yet will.
    deaf = [
        (rig.node.create_client(service, f"enforcer/{name}", qos_profile=LATCHED), service)
        for service, name in [(Trigger, "reset"), (GetParameters, "get_parameters")]
    ]

    def call():
        for each, service in deaf:
            each.call_async(service.Request())

    rig.node.create_timer(0.1, call)
    rig.until(lambda: rig.log.count("could not answer") >= 2, "replies that were held")
    held, began = rig.log.count("could not answer"), time.monotonic()
    times = []
    while rig.log.count("could not answer") < held + 20:
        assert time.monotonic() < began + PATIENCE
        sent = time.monotonic()
        round_trips(rig, client, 1)
        times.append(time.monotonic() - sent)
    # If each held reply held up one command, twenty would be late. A busy machine makes a few so.
    assert len(times) > 100
    assert sum(seconds > 0.05 for seconds in times) < 5


def test_after_a_stall_no_old_ticks_go_out_and_the_miss_is_reported(rig):
    client = Timer(rig).start(**{"constants.period": 500})
    client.ask("nudge")
    before = rig.next(rig.decisions, lambda decision: decision.kind == "stutter").t
    with stopped(rig.enforcer):
        until = time.monotonic() + 3
        rig.until(lambda: time.monotonic() > until)
    rig.next(rig.decisions, lambda decision: decision.t > before + 3.5)

    times = [decision.t for decision in rig.decisions]
    assert max(later - earlier for earlier, later in itertools.pairwise(times)) > 2.5
    assert len(client.sent) < (times[-1] - 2) / 0.1 + len([t for t in times if t == 0])
    assert rig.fault("missed_deadline")
    assert rig.statuses[-1].missed_deadlines >= 1
