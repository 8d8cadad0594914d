#!/usr/bin/env python3
"""Cruise control in Gazebo Classic: a car at full throttle, with and without the enforcer.

The scenario `course` drives a mobile base through a door and a slalom, and then at the walls.
"""

import argparse
import math
import os
import random
import signal
import sys
from collections import Counter
from pathlib import Path

from outcome import SAFE_GAPS, Run, failures
from scenarios import SCENARIOS, recorded
from world import SetupError, prepare

EPILOG = """\
examples:
  scripts/gazebo
  scripts/gazebo emergency_stop --report stop.html
  scripts/gazebo --lead us06.csv
  scripts/gazebo course --report course.html

Exit status: 0 if every enforced car keeps its spec's gap and follows its lead, and every
unenforced car breaks the gap, or if only the unenforced base touches anything and the enforced one
arrives; 1 if not; 2 if the simulation could not be run."""

LEAD_OPTIONS = {
    "time": ("COLUMN", "the lead's column of times"),
    "speed": ("COLUMN", "the lead's column of speeds"),
    "unit": ("UNIT", "of those speeds: m/s, km/h or mph"),
    "where": ("COLUMN=VALUE", "use only these rows"),
}


def constant(text: str) -> str:
    name, value = text.split("=")
    if not name.isidentifier() or not math.isfinite(float(value)):
        raise ValueError(text)
    return f"{name}={float(value):f}"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/gazebo",
        description=__doc__,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    names = ", ".join(SCENARIOS)
    add("names", nargs="*", metavar="SCENARIO", help=f"{names}, by default all of them; or course")
    add("--report", metavar="PATH", help="FILE.html for one scenario, or a folder for a page each")
    add(
        "--set",
        action="append",
        default=[],
        type=constant,
        metavar="NAME=VALUE",
        help="give a constant of the spec another value",
    )
    add("--spec", choices=SAFE_GAPS, help="the spec of the cars; by default, acc")
    add("--lead", metavar="FILE.csv", help="follow a recorded lead")
    for option, (metavar, text) in LEAD_OPTIONS.items():
        add(f"--lead-{option}", metavar=metavar, help=text)
    args = parser.parse_args()

    # A launch file has no way to leave an argument out.
    args.names = [name for name in args.names if name]
    if unknown := [name for name in args.names if name not in [*SCENARIOS, "course"]]:
        parser.error(f"there is no scenario {unknown[0]}; there are {names} and course")
    if "course" in args.names and (len(args.names) > 1 or args.lead or args.spec):
        parser.error("course has another spec than the cars, so run it by itself")
    given = {option: getattr(args, f"lead_{option}") for option in LEAD_OPTIONS}
    args.lead_options = [f"--lead-{option}={value}" for option, value in given.items() if value]
    if args.lead_options and not args.lead:
        parser.error(f"{args.lead_options[0]} needs --lead")
    return args


def pages(path: Path, scenarios: list[str]) -> list[Path]:
    """Where each scenario's report goes. It fails now, and not after the run."""
    if path.suffix.lower() != ".html":
        path.mkdir(parents=True, exist_ok=True)
        return [path / f"{name}.html" for name in scenarios]
    if len(scenarios) > 1:
        raise SetupError(f"{path} can hold only one scenario; give --report a folder")
    if not os.access(path.parent, os.W_OK):
        raise SetupError(f"cannot write in {path.parent}")
    return [path]


def keep_ros_local() -> None:
    """A simulated clock and a full throttle must never reach a real robot."""
    for name in ("ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_DOMAIN_ID", str(random.randint(1, 100)))


def gaps(enforced: float, unenforced: float) -> str:
    def gap(metres: float) -> str:
        return f"{metres:.2f} m" if metres > 0.01 else "0 m (a crash)"

    return f"{gap(enforced)} with the enforcer, {gap(unenforced)} without"


def describe(enforced: Run, unenforced: Run) -> None:
    kinds = Counter(decision["kind"] for decision in enforced.decisions)
    print(f"  least gap: {gaps(enforced.least_gap, unenforced.least_gap)}")
    print(f"  following: {enforced.share_near:.0%} of the time")
    print(f"  decisions: {', '.join(f'{count} {kind}' for kind, count in kinds.most_common())}")
    print(f"  physics:   {enforced.physics()}", flush=True)


def main() -> int:
    args = arguments()
    if args.names == ["course"]:
        page = pages(Path(args.report), args.names)[0] if args.report else None
        prepare("course")
        keep_ros_local()
        from rover import run_course

        return run_course(args.set, page)
    scenarios = [SCENARIOS[name] for name in args.names or ([] if args.lead else SCENARIOS)]
    if args.lead:
        scenarios.append(recorded(Path(args.lead), args.lead_options))
    reports = pages(Path(args.report), [it.name for it in scenarios]) if args.report else []
    prepare("cars")
    keep_ros_local()
    # Imported late, so that --help works with no ROS.
    from drive import drive, report

    least, failed, spec = [], False, args.spec or "acc"
    for index, scenario in enumerate(scenarios):
        print(f"{scenario.name}: {scenario.duration:g} s", flush=True)
        runs = drive(scenario, True, spec, args.set), drive(scenario, False, spec, args.set)
        describe(*runs)
        for failure in failures(*runs, spec):
            print(f"  FAILED:    {failure}", flush=True)
            failed = True
        if reports:
            report(scenario.name, runs, spec, args.set, reports[index])
        least.append([run.least_gap for run in runs])
    print(f"Least gap: {gaps(*map(min, zip(*least, strict=True)))}")
    return int(failed)


if __name__ == "__main__":
    # Leaving by an exception ends every process and removes every folder on the way out.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        sys.exit(main())
    except (SetupError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
