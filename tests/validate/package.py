"""Builds the .deb, unpacks it outside the checkout, and uses it as a newcomer would."""

import re
import sys
import tempfile
from pathlib import Path

from compiler import succeed, try_scaffold
from program import BUILD, Results


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        succeed("cpack", "-B", folder, folder=BUILD)
        (package,) = folder.glob("*.deb")
        depends = succeed("dpkg-deb", "--field", package, "Depends")
        assert "libcairo2" in depends and "libumfpack" in depends, depends
        assert not re.search("libopenmpi|petsc", depends), depends
        succeed("lintian", "--allow-root", "--fail-on", "error", package)
        succeed("dpkg-deb", "--extract", package, folder / "root")
        program = folder / "root/usr/bin/anisph"

        print("| From the unpacked .deb | Result |\n|---|---|")
        plume = folder / "root/usr/share/anisph/cases/diffusion/plume.yaml"
        succeed(program, "run", plume, "-o", "plume", folder=folder)
        error = Results(folder / "plume").error()
        assert error < 3.5e-4 and (folder / "plume/report.html").exists()
        print(f"| the plume | error {error:.2e} |")
        fitted = succeed(sys.executable, "root/usr/share/anisph/examples/fit.py", folder=folder,
                         PYTHONPATH=str(folder / "root/usr/lib/python3/dist-packages")).strip()
        d, k = map(float, re.findall(r"[\d.]+", fitted))
        assert abs(d / 0.2 - 1) < 0.01 and abs(k / 0.5 - 1) < 0.01, fitted
        print(f"| `fit.py`, whose answer is 0.2 and 0.5 | {fitted} |")
        for kind in ("physics", "cell", "material", "history", "scheme", "shape", "writer"):
            project = try_scaffold(program, folder, f"my-{kind}", kind)
            lines = len((project / f"my-{kind}.c").read_text().splitlines())
            (errors,) = Results(project / "build/results").summary["errors"].values()
            print(f"| `new-plugin --kind {kind}` | {lines} lines, error {errors['l2']:.1e} |")


if __name__ == "__main__":
    main()
