"""What a long run or a cluster meets: many rows, power cuts, limits, launchers, slow plugins."""

import os
import pty
import re
import shutil
import signal
import subprocess

import h5py
import numpy as np
import pytest
from compiler import compile_plugin
from program import CASES, PROGRAM, case_file, command, run
from ranks import needs_mpi

ROD = """
body: {shape: {use: box, min: [0, 0], max: [1, 0.2]}, spacing: 0.1}
physics: [{use: asph-diffusion, diffusivity: 1, initial: cos(pi*x)}]
time: {end: 0.1}
output: {probes: {p: [0, 0], q: [0.3, 0.1]}, probe_every: 0.02, every: 0.04, checkpoint_every: 0.02}
"""
MANY_ROWS = ("output.probe_every=5e-6", "output.every=null")


def test_a_checkpoint_does_not_grow_with_the_rows(tmp_path):
    straight = run(ROD, tmp_path / "straight", *MANY_ROWS)
    with h5py.File(straight.folder / "checkpoint.h5") as saved:
        assert saved["note"].size < 0.3 * (straight.folder / "probes.csv").stat().st_size
    run(ROD, tmp_path / "out", *MANY_ROWS, "time.end=0.06")
    shutil.copytree(tmp_path / "out", tmp_path / "copy")
    resumed = run(ROD, tmp_path / "out", *MANY_ROWS, flags=["--resume"])
    assert resumed.probes["time"] == pytest.approx(np.arange(20001) * 5e-6, abs=1e-12)
    assert resumed.probes["q.c"] == pytest.approx(straight.probes["q.c"], abs=1e-9)

    with open(tmp_path / "copy/checkpoint.rows", "r+b") as journal:
        journal.seek(1000)
        journal.write(b"spoilt")
    partial = run(ROD, tmp_path / "copy", *MANY_ROWS, flags=["--resume"])
    assert "lacks the early rows" in partial.process.stderr
    assert partial.probes["q.c"][-1] == resumed.probes["q.c"][-1]


@pytest.mark.parametrize("remains", [b"", bytes(5000)], ids=["empty", "zeros"])
def test_files_that_a_power_cut_emptied_do_not_block_a_resume(tmp_path, remains):
    run(ROD, tmp_path / "out", "time.end=0.06")
    for name in ("snapshots/000002.vtu", "final.vtu", "series.pvd", "case.resolved.yaml"):
        (tmp_path / "out" / name).write_bytes(remains)
    resumed = run(ROD, tmp_path / "out", flags=["--resume"])
    assert all(path.stat().st_size > 5000 or b"VTKFile" in path.read_bytes()
               for path in resumed.folder.rglob("*.vtu"))
    assert len(list(resumed.folder.glob("snapshots/*"))) == 4


SPY = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int fsync(int file) {
  char link[64], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) < 0 || fprintf(stderr, "synced %s\n", path) < 0;
}

/* Shows the control groups in the folder GROUPS_IN as the system's. */
int open64(const char *path, int flags, int mode) {
  char moved[4096];
  const char *root = getenv("GROUPS_IN");
  snprintf(moved, sizeof moved, "%s%s", root && strstr(path, "/cgroup") ? root : "", path);
  return ((int (*)(const char *, int, int))dlsym(RTLD_NEXT, "open64"))(moved, flags, mode);
}
"""


@pytest.fixture(scope="module")
def spy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spy")
    (folder / "spy.c").write_text(SPY)
    subprocess.run(["cc", "-shared", "-fPIC", "spy.c", "-o", "spy.so"], cwd=folder, check=True)
    return {"LD_PRELOAD": str(folder / "spy.so")}


def test_results_reach_the_disk_before_the_checkpoint_that_counts_on_them(tmp_path, spy):
    said = run(ROD, tmp_path / "out", env=spy).process.stderr
    synced = [os.path.basename(path) for path in re.findall("synced (.*)", said)]
    before_last = synced[: len(synced) - synced[::-1].index(".checkpoint.h5.anisph-part")]
    assert {"summary.json", "snapshots", *(f"00000{k}.vtu" for k in range(4))} <= set(before_last)


@pytest.mark.parametrize(
    "line, file",
    [("0::/slurm/job_7/step_0/task_0", "slurm/job_7/memory.max"),
     ("5:cpu:/\n4:memory:/slurm/job_7/step_0", "memory/slurm/job_7/memory.limit_in_bytes")],
    ids=["version 2", "version 1"],
)
def test_the_memory_check_reads_the_jobs_own_control_group(tmp_path, spy, line, file):
    for path, text in (("proc/self/cgroup", line), (f"sys/fs/cgroup/{file}", "5000000")):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).write_text(text + "\n")
    words = ("check", CASES / "diffusion/plume.yaml")
    assert command(*words, env=spy).returncode == 0
    refused = command(*words, env={**spy, "GROUPS_IN": str(tmp_path)})
    assert refused.returncode == 2 and "memory" in refused.stderr


@needs_mpi
def test_the_launcher_of_another_mpi_is_refused(tmp_path):
    alone = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
    launcher = {"PMI_RANK": "0", "PMI_SIZE": "2", **alone}
    assert "another MPI" in run(ROD, tmp_path / "out", env=launcher, status=2).process.stderr
    assert not (tmp_path / "out").exists()


def test_a_shell_under_srun_is_one_process(tmp_path):
    step = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
    assert "wendland" in command("describe", "wendland", env=step).stdout
    assert command("describe", "wendland", env={**step, "SLURM_PROCID": "3"}).stdout == ""
    assert "one process" in command("new-plugin", "mine", env=step, cwd=tmp_path).stderr
    terminal, shell = pty.openpty()
    typed = run(ROD, tmp_path / "out", env={**step, "SLURM_PTY_PORT": "1"}, stdin=shell)
    os.close(terminal), os.close(shell)
    assert typed.summary["ranks"] == 1 and "mpi" not in typed.summary["plugins"]


SLOW = r"""
#include <anisph/physics.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct { anisph_instance *instance; double *count; } slow;

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  anisph_scalar *count = ANISPH_SCALAR_ADD(instance, error, .name = "n");
  *(slow *)data = (slow){instance, anisph_scalar_values(count)};
  return true;
}

static double step_limit(void *data, double time) { return 0.01; }

/* Counts its steps, and is caught half way through the count. */
static bool advance(void *data, double time, double dt, anisph_error **error) {
  slow *self = data;
  *self->count += 0.5;
  while (getenv("STALL") && time > 0.049 && usleep(1000) < 1)
    ANISPH_TRY(anisph_instance_progress(self->instance, "pondering", 0.25, error));
  *self->count += 0.5;
  return true;
}

static const anisph_physics methods = {
    sizeof methods, declare, .step_limit = step_limit, .advance = advance};
ANISPH_PLUGIN("physics", "slow", "Stalls", slow, NULL, .methods = &methods);
"""


def test_long_work_in_a_plugin_reports_and_stops_at_a_whole_state(tmp_path):
    (tmp_path / "slow.c").write_text(SLOW)
    compile_plugin(tmp_path / "slow.c", tmp_path / "slow.so")
    settings = ("physics.1=slow", "output.checkpoint_every=null", "output.report=false")
    words = [PROGRAM, "run", case_file(ROD, tmp_path / "out"), "-o", tmp_path / "out",
             "--plugin-path", tmp_path, *(word for one in settings for word in ("--set", one))]
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True,
                               env={**os.environ, "STALL": "1"})
    assert any("pondering" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    assert "--resume" in process.communicate()[1] and process.returncode == 128 + signal.SIGINT
    flags = ["--plugin-path", tmp_path]
    resumed = run(ROD, tmp_path / "out", *settings, flags=[*flags, "--resume"])
    straight = run(ROD, tmp_path / "straight", *settings, flags=flags)
    assert resumed.probes["n"][-1] == straight.summary["steps"]
    assert all(np.array_equal(resumed.probes[name], straight.probes[name]) for name in ("n", "p.c"))
