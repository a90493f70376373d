"""Times anisph beside its peers and baselines, and prints one Markdown table.

Each rows_*.py in this folder lists its functions in GROUPS, and each function yields rows."""

import argparse
import importlib
import sys
import tempfile
from pathlib import Path
from typing import Callable

from comparison import Rows
from timing import Bench, Row, Unavailable, print_header, print_row

GROUPS: dict[str, Callable[[Bench], Rows]] = {
    group.__name__.replace("_", "-"): group
    for path in sorted(Path(__file__).parent.glob("rows_*.py"))
    for group in importlib.import_module(path.stem).GROUPS}
WITH_PEERS = ("plume", "strip", "membrane-2d", "action-potential", "heart-mechanics")


def peer_command(text: str) -> tuple[str, str]:
    name, _, command = text.partition("=")
    if name not in WITH_PEERS or not command:
        raise argparse.ArgumentTypeError(f"write NAME=COMMAND, with {', '.join(WITH_PEERS)}")
    return name, command


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=GROUPS, help="a group; repeatable")
    parser.add_argument("--peer", action="append", type=peer_command, default=[],
                        metavar="NAME=COMMAND", help="time a shell command beside that group")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the rows out")
    options = parser.parse_args()
    status = 0
    print_header()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.threads, options.quick, dict(options.peer))
        for name in options.only or GROUPS:
            try:
                for row in GROUPS[name](bench):
                    print_row(row, judge=not options.quick)
            except Unavailable as reason:
                print_row(Row(name, f"the rest was not run: {reason}"), judge=False)
            except RuntimeError as failure:
                print_row(Row(name, "**failed**"), judge=False)
                print(failure, file=sys.stderr)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
