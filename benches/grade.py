#!/usr/bin/env python3
"""Times `parbegin grade` on classes of distinct submissions to the lock assignment."""

import argparse
import csv
import os
import random
import subprocess
import tempfile
import time
import zipfile
from collections import Counter
from pathlib import Path

ASSIGNMENT = Path(__file__).resolve().parent.parent / "examples" / "assignments" / "lock"

# How common each attempt is, and the statements of its way in and its way out.
ATTEMPTS: list[tuple[int, list[str], list[str]]] = [
    (55, ["FLAG[i] = 1;", "TURN = 1 - i;", "while (FLAG[1 - i] && TURN != i) {}"], ["FLAG[i] = 0;"]),
    (
        20,
        [
            "FLAG[i] = 1;",
            "while (FLAG[1 - i]) { if (TURN != i) { FLAG[i] = 0; while (TURN != i) {} FLAG[i] = 1; fence(); } }",
        ],
        ["TURN = 1 - i;", "FLAG[i] = 0;"],
    ),
    (6, ["while (TURN != i) {}"], ["TURN = 1 - i;"]),
    (6, ["FLAG[i] = 1;", "while (FLAG[1 - i]) {}"], ["FLAG[i] = 0;"]),
    (5, ["while (TURN) {}", "TURN = 1;"], ["TURN = 0;"]),
    (3, ["while (TestAndSet(&TURN)) {}"], ["TURN = 0;"]),
    (3, ["FLAG[i] = 1;", "while (FLAG[1 - i] {}"], ["FLAG[i] = 0;"]),
    # Its tickets grow without bound, so its search runs to the limit.
    (
        2,
        [
            "FLAG[i] = 1;",
            "FLAG[i] = FLAG[1 - i] + 1;",
            "while (FLAG[1 - i] && (FLAG[1 - i], 1 - i) < (FLAG[i], i)) {}",
        ],
        ["FLAG[i] = 0;"],
    ),
]


def submission(number: int, chance: random.Random) -> str:
    """An attempt with the student's own names, and perhaps fences, a slip, a count and test code."""
    _, enter, leave = chance.choices(ATTEMPTS, [weight for weight, _, _ in ATTEMPTS])[0]
    enter = list(enter)
    if len(enter) > 1 and chance.random() < 0.15:
        enter[0], enter[1] = enter[1], enter[0]
    if chance.random() < 0.6:
        enter.insert(len(enter) - 1, "fence();")
    if chance.random() < 0.2:
        enter.append("visits++;")
    lines = ["int FLAG[N];", "int TURN, visits;"]
    for name, body in [("enter_region", enter), ("leave_region", leave)]:
        lines += ["", f"void {name}(int i) {{", *(f"    {statement}" for statement in body), "}"]
    if chance.random() < 0.3:
        lines.append("void visit(int i) { enter_region(i); print(i); leave_region(i); }")
        lines.append("void main() { parbegin(visit(0), visit(1)); }")
    return "\n".join(lines).replace("FLAG", f"flag{number}").replace("TURN", f"turn{number}") + "\n"


def measure(binary: Path, size: int, folder: Path) -> str:
    chance = random.Random(1)
    download = folder / "class.zip"
    with zipfile.ZipFile(download, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(size):
            name = f"student{number:04}_{1000 + number}_{90000 + number}_lock.sync"
            archive.writestr(name, submission(number, chance))

    started = time.perf_counter()
    command: list[str | Path] = [binary, "grade", ASSIGNMENT, download, "--out", folder / "results"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as grader:
        _, status, usage = os.wait4(grader.pid, 0)
    seconds = time.perf_counter() - started
    if status != 0:
        raise SystemExit(f"grading failed with wait status {status}")

    with (folder / "results" / "grades.csv").open(encoding="utf-8-sig") as sheet:
        statuses = Counter(row["status"] for row in csv.DictReader(sheet))
    processor = usage.ru_utime + usage.ru_stime
    # Linux counts the peak in kilobytes.
    figures = f"{seconds:.2f} s, {processor:.2f} s of processor, {usage.ru_maxrss / 1024:.0f} MB"
    return f"{size} submissions: {figures}; " + ", ".join(f"{n} {word}" for word, n in statuses.most_common())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("sizes", type=int, nargs="*", default=[500])
    arguments = parser.parse_args()
    for size in arguments.sizes:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(arguments.binary.resolve(), size, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
