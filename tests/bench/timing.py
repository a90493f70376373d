"""Times whole processes, and prints the benchmark's table."""

import json
import os
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

from program import PROGRAM, case_file


class Unavailable(Exception):
    """A row needs a program or a file that this machine lacks."""


@dataclass
class Timing:
    seconds: float
    peak_bytes: int  # of the largest process
    output: str
    summary: Any = None
    cpu_seconds: float = 0  # of the first run; other work on the machine changes it least


@dataclass
class Row:
    work: str
    ours: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None
    error: float | None = None
    peak_bytes: int | None = None


@dataclass
class Bench:
    folder: Path
    threads: int
    quick: bool
    peers: dict[str, str]

    def time(self, words: Sequence[object], repeats: int = 1) -> Timing:
        """The median of the runs. GNU time gives a peak that this script's own does not enter.
        It wraps the first run only, since its own start-up would count in a short one."""
        peak = self.folder / "peak"
        line = [str(word) for word in ("/usr/bin/time", "-f", "%M %U %S", "-o", peak, *words)]
        environment = {**os.environ, "OMP_NUM_THREADS": str(self.threads)}
        seconds = []
        for repeat in range(1 if self.quick else repeats):
            start = time.perf_counter()
            done = subprocess.run(line[5:] if repeat else line, capture_output=True, text=True,
                                  env=environment)
            seconds.append(time.perf_counter() - start)
            if done.returncode != 0:
                raise RuntimeError(f"{' '.join(line[5:])}\n{done.stdout}{done.stderr}")
        kilobytes, user, system = peak.read_text().split()
        return Timing(statistics.median(seconds), 1024 * int(kilobytes), done.stdout,
                      cpu_seconds=float(user) + float(system))

    def run(self, case: Any, *settings: str, repeats: int = 1, threads: int = 0,
            launcher: Sequence[object] = (), program: Path = PROGRAM) -> Timing:
        """Times `anisph run` with no report, and no `expect` if the case is changed."""
        results = self.folder / "results"
        words = [*launcher, program, "run", case_file(case, results), "-o", results, "--quiet",
                 "--threads", threads or self.threads]
        for setting in ("output.report=false", *settings, *(["expect=[]"] if settings else [])):
            words += ["--set", setting]
        timing = self.time(words, repeats)
        timing.summary = json.loads((results / "summary.json").read_text())
        return timing

    def size(self, full: float, quick: float) -> float:
        return quick if self.quick else full


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 0.1 else f"{1000 * value:.3g} ms"


def print_header() -> None:
    print("| Work | anisph | Peer or baseline | Ratio | Target | Error | Peak memory |")
    print("|---|---|---|---|---|---|---|", flush=True)


def print_row(row: Row, judge: bool) -> None:
    verdict = "" if row.met is None or not judge else ": met" if row.met else ": **missed**"
    error = "" if row.error is None else f"{row.error:.2e}"
    memory = "" if row.peak_bytes is None else f"{row.peak_bytes / 1e6:.0f} MB"
    cells = [row.work, row.ours, row.baseline, row.ratio, row.target + verdict, error, memory]
    print("| " + " | ".join(cells) + " |", flush=True)
