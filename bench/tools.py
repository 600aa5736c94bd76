"""Builds and times commands, and prints tables."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
PROGRAMS = BENCH / "programs"
NO_INPUT = Path(os.devnull)
#: The Debian packages whose name is not that of their command.
PACKAGES = {"ocamlopt": "ocaml-nox", "node": "nodejs"}

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Sample:
    seconds: float
    processor_seconds: float
    kilobytes: int
    output: str


@dataclass(frozen=True)
class Target:
    """One measured ratio, and the bound that it is meant to keep."""

    measure: str
    ratio: float
    bound: float
    at_least: bool = False

    def row(self) -> list[str]:
        met = self.ratio >= self.bound if self.at_least else self.ratio <= self.bound
        return [
            self.measure,
            f"{self.ratio:.2f}",
            f"{'≥' if self.at_least else '≤'} {self.bound:.3g}",
            "yes" if met else "no",
        ]


def tool(name: str) -> str:
    return shutil.which(name) or sys.exit(f"{name} is missing: install the package {PACKAGES.get(name, name)}")


class Workshop:
    """A folder to build in, with the compiler under test."""

    def __init__(self, irisc: Path, folder: Path, runs: int) -> None:
        self.irisc, self.folder, self.runs = irisc, folder, runs
        self.launcher = self.build_c(BENCH / "measure.c", "measure")

    def run(self, command: Command, stdin: Path = NO_INPUT) -> subprocess.CompletedProcess[str]:
        with stdin.open("rb") as source:
            done = subprocess.run(command, cwd=self.folder, stdin=source, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(map(str, command))} exited with {done.returncode}:\n{done.stderr}")
        return done

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def build_c(self, source: Path, name: str) -> Path:
        # Fused multiply-adds would change the results on aarch64.
        self.run([tool("gcc"), "-O2", "-ffp-contract=off", source, "-o", name, "-lm"])
        return self.folder / name

    def build_ocaml(self, source: Path, name: str) -> Path:
        options = ["-O3", "-unsafe", "-inline", "200"]
        self.run([tool("ocamlopt"), *options, self.write("main.ml", source.read_text()), "-o", name])
        return self.folder / name

    def build_iris(self, source: Path, name: str) -> Path:
        self.run([self.irisc, "build", source, "-o", name])
        return self.folder / name

    def sample(self, command: Command, stdin: Path = NO_INPUT) -> Sample:
        done = self.run([self.launcher, *command], stdin)
        seconds, processor_seconds, kilobytes = done.stderr.splitlines()[-1].split()
        return Sample(float(seconds), float(processor_seconds), int(kilobytes), done.stdout)

    def race(
        self, commands: dict[str, Command], *, agree: bool = True, runs: int = 0, stdin: Path = NO_INPUT
    ) -> dict[str, Sample]:
        """The best run of each command. They take turns, so that a busy moment slows them all."""
        best: dict[str, Sample] = {}
        for _ in range(runs or self.runs):
            for name, command in commands.items():
                sample = self.sample(command, stdin)
                if name not in best or sample.seconds < best[name].seconds:
                    best[name] = sample
        if agree and len({sample.output for sample in best.values()}) > 1:
            sys.exit("the outputs differ:\n" + "\n".join(f"{commands[n]}: {s.output!r}" for n, s in best.items()))
        return best


def print_table(rows: list[list[str]]) -> None:
    """Prints Markdown, whose first row is the heading."""
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    for first, *others in [rows[0], rule, *rows[1:]]:
        print("|", " | ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]), "|")
    print(flush=True)


def print_race(title: str, best: dict[str, Sample]) -> None:
    first = next(iter(best.values())).seconds
    rows = [
        [name, f"{it.seconds * 1000:.1f}", f"{it.seconds / first:.2f}", f"{it.kilobytes / 1024:.1f}"]
        for name, it in best.items()
    ]
    print_table([[title, "ms", "÷ first", "peak MB"], *rows])
