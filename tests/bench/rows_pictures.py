"""The cost of body.vtu and the report."""

from comparison import Rows, count
from timing import Bench, Row, Timing, seconds


def ball(bench: Bench, spacing: float) -> Timing:
    body = {"shape": {"use": "ellipsoid", "radii": [1, 1, 1]}, "spacing": spacing}
    physics = {"use": "reaction", "rates": {"c": 0}, "initial": {"c": "sin(3*x)*y + z"}}
    return bench.run({"body": body, "physics": [physics], "time": {"end": 1}}, "output.report=true")


def pictures(bench: Bench) -> Rows:
    fine = bench.size(0.0161, 0.05)
    small, large = ball(bench, fine * 10 ** (1 / 3)), ball(bench, fine)
    few, many = (run.summary["seconds"]["output"] for run in (small, large))
    size = (bench.folder / "results/report.html").stat().st_size / 1e6
    yield Row(f"Report of {size:.1f} MB and body.vtu, ball, {count(large)}", seconds(many),
              f"{seconds(few)}, {count(small)}", f"{many / few:.1f} for 10 times", "< 10 s",
              many < 10, peak_bytes=large.peak_bytes)


GROUPS = [pictures]
