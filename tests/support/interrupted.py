"""Runs that are started in the background, to be signalled or killed."""

import os
import subprocess
import time

from program import PROGRAM, case_file


def start(case, folder, *settings, threads=1, launcher=(), flags=()):
    words = [*launcher, PROGRAM, "run", case_file(case, folder), "-o", folder, "--threads", threads]
    for setting in (*settings, "output.report=false"):
        words += ["--set", setting]
    return subprocess.Popen(
        [str(word) for word in (*words, *flags)],
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={"OMP_WAIT_POLICY": "passive", **os.environ},
    )


def stamp(path):
    """Changes whenever the file is replaced; None while there is none."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_mtime_ns


def wait_for_new(path, process, before=None):
    """Waits until `path` is other than `before`. False if the process ends first."""
    while stamp(path) in (None, before):
        if process.poll() is not None:
            return False
        time.sleep(0.002)
    return True
