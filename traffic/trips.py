"""Motorway traffic in SUMO: a good controller and full throttle, with and without the gate."""

import argparse
import html
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measures import CLOCK, STEP, TrafficError, Trip, failures

EPILOG = """\
examples:
  scripts/traffic
  scripts/traffic --trips 1 --seconds 60 --controller good
  scripts/traffic --spec acc --binding autoware

HYBRID_ENFORCER names a built tool to use, in place of building one.

Exit status: 0 if no enforced car crashes or is stranded, under 1% of the good controller's commands
are changed on each trip, and full throttle has a mean jerk of at most 2 m/s^3 and crashes without
the gate; 1 if not; 2 if the simulation could not be run."""

CONTROLLERS = ["good", "full_throttle"]
COLUMNS = ["controller", "seed", "outcome", "km", "cut-ins < 10 m", "least gap", "changed"]
COLUMNS += ["mean jerk", "without the gate"]
WIDTHS = [13, 4, 14, 4, 14, 9, 7, 10, 0]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/traffic",
        description=__doc__,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--trips", type=int, default=6, metavar="N", help="for each controller (6)")
    add("--seconds", type=float, default=300, metavar="T", help="of each trip (300)")
    add("--seed", type=int, default=1, metavar="S", help="of the first trip (1)")
    add("--controller", choices=CONTROLLERS, help="only this one")
    add("--spec", default="acc_traffic", help="a path or a shipped name (acc_traffic)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a constant of the spec")
    add(
        "--binding",
        choices=["autoware_objects", "autoware"],
        default="autoware_objects",
        help="a list of objects (the default), or a range alone",
    )
    add("--report", type=Path, default=Path("traffic_report"), metavar="FOLDER")
    args = parser.parse_args()
    if args.trips < 1 or not 0 <= args.seed < 2**30 or not 1 <= args.seconds <= 2000:
        parser.error("give at least 1 trip, a seed from 0 to 2^30, and from 1 to 2000 seconds")
    return args


def cells(controller: str, seed: int, enforced: Trip, unenforced: Trip) -> list[str]:
    return [
        controller,
        str(seed),
        enforced.outcome,
        f"{enforced.kilometres:.1f}",
        str(enforced.close_cut_ins),
        f"{enforced.least_gap:.2f} m",
        f"{enforced.share_changed:.2%}",
        f"{enforced.mean_jerk:.2f} m/s^3",
        f"{unenforced.outcome}, {unenforced.kilometres:.1f} km, {unenforced.mean_jerk:.2f} m/s^3",
    ]


def show(row: Sequence[str]) -> None:
    print("  ".join(map(str.ljust, row, WIDTHS)), flush=True)


def draw(command: Sequence[str], trips: Sequence[Trip], page: Path) -> None:
    """Writes the page for an enforced and an unenforced trip."""
    with tempfile.TemporaryDirectory(prefix="traffic-") as folder:
        log = Path(folder, f"{page.stem} in SUMO.jsonl")
        log.write_text("".join(trips[0].decisions))
        options = [str(log), f"--report={page}"]
        for line, trip in zip(("actual", "unenforced"), trips, strict=True):
            steps = enumerate(zip(trip.truths, trip.accelerations, strict=True))
            rows = (
                f"{CLOCK + i * STEP:.2f},{truth.gap},{truth.speed},{truth.lead_speed},{a}\n"
                for i, (truth, a) in steps
            )
            Path(folder, line).write_text("t,d,v,vl,a\n" + "".join(rows))
            options.append(f"--{line}={Path(folder, line)}")
        result = subprocess.run([*command, *options], capture_output=True, text=True, check=False)
        if result.returncode:
            raise TrafficError(f"could not write {page}: {result.stderr.strip()}")


def write_index(path: Path, title: str, rows: Sequence[Sequence[str]], faults: list[str]) -> None:
    def row(values: Sequence[str]) -> str:
        link = f'<a href="{values[0]}_{values[1]}.html">{values[0]}</a>'
        return "<tr><td>" + "<td>".join([link, *map(html.escape, values[1:])])

    lines = [
        f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title>',
        "<style>body {font-family: sans-serif} td, th {padding: 6px; text-align: left}</style>",
        f"<h1>{html.escape(title)}</h1>",
        *(f"<p>{html.escape(fault)}</p>" for fault in faults or ["Every trip passed."]),
        "<table><tr><th>" + "<th>".join(map(html.escape, COLUMNS)),
        *map(row, rows),
        "</table>",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> int:
    args = arguments()
    # Imported late, so that --help works with no SUMO.
    from journey import drive

    tool, constants = os.environ["HYBRID_ENFORCER"], [f"--set={it}" for it in args.set]
    gate = [tool, "gate", f"--binding={args.binding}", *constants, "--", args.spec]
    report = [tool, "report", f"--spec={args.spec}", *constants]
    args.report.mkdir(parents=True, exist_ok=True)
    rows, faults = [], []
    show(COLUMNS)
    for controller in [args.controller] if args.controller else CONTROLLERS:
        for seed in range(args.seed, args.seed + args.trips):
            trips = [drive(seed, args.seconds, controller, args.binding, it) for it in (gate, [])]
            rows.append(cells(controller, seed, *trips))
            show(rows[-1])
            faults += [f"{controller}, seed {seed}: {it}" for it in failures(controller, *trips)]
            draw(report, trips, args.report / f"{controller}_{seed}.html")
    index = args.report / "index.html"
    write_index(index, f"{args.spec} with {args.binding} in SUMO", rows, faults)
    print(*(f"FAILED: {fault}" for fault in faults), f"Wrote {index}", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (TrafficError, OSError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
