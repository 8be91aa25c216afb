#!/usr/bin/env python3
"""Measures each command on a job, and on one ten times the size."""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path


def table(rows: int) -> str:
    return "Process,Arrival,Burst\n" + "".join(f"P{n},{4 * n},{1 + n * 7 % 9}\n" for n in range(rows))


def listing(lines: int) -> str:
    """Its variables are undeclared, so that every stage has work to do."""
    return "".join(f"Process P{p}:\n" + "".join(f"  v{n} = v{n} + {p}\n" for n in range(lines // 2)) for p in (1, 2))


def counters(states: int) -> str:
    top = round(states**0.5 / 2)
    return "".join(f"int {v}; process P{v} {{ while (true) {v} = ({v} + 1) % {top}; }}\n" for v in "xy")


def entries(count: int) -> str:
    return "".join(f"int v{n} = {n};\nv{n}++;\n" for n in range(count // 2))


def nothing(_: int) -> str:
    return ""


# The command, what its size counts, the smaller size, and its standard input.
JOBS: list[tuple[str, str, int, Callable[[int], str]]] = [
    ("run std:counter-race -D ROUNDS={} --atomic statement", "rounds", 100_000, nothing),
    ("sim std:peterson --steps {}", "steps", 100_000, nothing),
    ("check -", "states", 100_000, counters),
    ("schedule -", "rows", 10_000, table),
    ("explain -", "lines", 1_000, listing),
    ("disasm -", "lines", 1_000, listing),
    ("repl", "entries", 100, entries),
]


def measure(binary: Path, command: str, text: str) -> str:
    """GNU time is the parent, since a child's peak would otherwise start from this interpreter's."""
    with tempfile.NamedTemporaryFile("r") as figures:
        timed: list[str | Path] = ["/usr/bin/time", "-o", figures.name, "-f", "%U %S %M", binary, *command.split()]
        subprocess.run(timed, input=text.encode(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        user, system, kilobytes = map(float, figures.read().split())
    return f"{user + system:.2f} s, {kilobytes / 1024:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    binary: Path = parser.parse_args().binary.resolve()
    for command, unit, size, text in JOBS:
        small, large = (measure(binary, command.format(n), text(n)) for n in (size, 10 * size))
        print(f"| `{command.split()[0]}` | {size:,} {unit} | {small} | {large} |", flush=True)


if __name__ == "__main__":
    main()
