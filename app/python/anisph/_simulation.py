"""A simulation that Python steps, reads and changes."""

import ctypes as c
import json
import math
import os
import weakref
from itertools import count, takewhile
from typing import Any, Mapping, Sequence, Union

import numpy as np

from . import _library as api
from ._arrays import (Array, Fields, UnknownName, field_view, is_state, listed, positions_of,
                      scalar_value, view)
from ._errors import Caller, Error
from ._library import lib
from ._physics import Physics, PythonPlugin

PathLike = Union[str, "os.PathLike[str]"]
Case = Union[PathLike, Mapping[str, Any]]


class _Handles:
    """The library's objects. They are freed when neither the simulation nor an array needs them."""

    def __init__(self, folders: Sequence[PathLike]) -> None:
        names = (api.text * len(folders))(*map(os.fsencode, folders))
        self.plugins = lib.plugins_create(names, len(folders))
        self.case = self.simulation = None
        self.python_plugins: list[PythonPlugin] = []
        self._functions = lib  # the module's names may be gone by the time Python exits

    def __del__(self) -> None:
        self._functions.simulation_destroy(self.simulation)
        self._functions.case_destroy(self.case)
        self._functions.plugins_destroy(self.plugins)


def _to_yaml(value: Any, functions: list[Physics]) -> bytes:
    """JSON is YAML. A physics stands for its name, and is added to `functions`."""
    def plain(other: Any) -> Any:
        if isinstance(other, Physics):
            functions.extend([] if other in functions else [other])
            return other.name
        if isinstance(other, (np.ndarray, np.generic)):
            return other.tolist()
        if isinstance(other, (os.PathLike, Mapping)):
            return dict(other) if isinstance(other, Mapping) else os.fspath(other)
        raise Error(f"a case cannot hold the {type(other).__name__} {other!r}")

    return json.dumps(value, default=plain, ensure_ascii=False, indent=1).encode()


class Simulation:
    """A case, given as a path or as a dict, that is checked and ready to step.

    `set` overrides keys as the command's --set does; a string value is YAML. `physics` lists
    functions made by `anisph.physics`, and `plugin_path` folders of plugins. `out` is the folder
    that `run` writes into.
    """

    def __init__(self, case: Case, set: Mapping[str, Any] | None = None, *,
                 physics: Sequence[Physics] = (), plugin_path: PathLike | Sequence[PathLike] = (),
                 threads: int = 0, out: PathLike | None = None, resume: bool = False) -> None:
        is_one = isinstance(plugin_path, (str, os.PathLike))
        self._handles = handles = _Handles([plugin_path] if is_one else plugin_path)  # type: ignore
        self._caller = caller = Caller()
        self._has_run = False
        functions = list(physics)
        self._read(case, set or {}, functions)
        for function in functions:
            handles.python_plugins.append(PythonPlugin(function, caller, weakref.ref(handles)))
            caller.call(lib.plugins_add, handles.plugins, handles.python_plugins[-1].descriptor)
        options = api.Options(c.sizeof(api.Options), None if out is None else os.fsencode(out),
                              threads, resume, None, caller.on_warning, caller.on_progress, None,
                              caller.on_progress)
        caller.call(lib.simulation_create, handles.plugins, handles.case, options,
                    keep=lambda made: setattr(handles, "simulation", made))

        self._root = lib.simulation_instance(handles.simulation)
        particles = lib.instance_particles(self._root)
        owned = particles.contents.owned
        self._fields = listed(lib.field_at, lib.field_describe, particles)
        self.dimension: int = particles.contents.dimension
        self.positions: Array = positions_of(particles.contents)
        self.volumes: Array = view(handles, particles.contents.volume, owned)
        self.fields = Fields({name: field_view(handles, field, owned, is_state(field))
                              for name, field in self._fields.items()})

    def _read(self, case: Case, settings: Mapping[str, Any], functions: list[Physics]) -> None:
        handles = self._handles
        source = ((lib.case_parse, _to_yaml(case, functions), b"case")
                  if isinstance(case, Mapping) else (lib.case_load, os.fsencode(case)))
        self._caller.call(*source, keep=lambda made: setattr(handles, "case", made))
        for path, value in settings.items():
            yaml = (value.encode() if isinstance(value, str)
                    else b"".join(line.strip() for line in _to_yaml(value, functions).splitlines()))
            self._caller.call(lib.case_set, handles.case, path.encode() + b"=" + yaml)

    @property
    def time(self) -> float:
        return float(lib.simulation_time(self._handles.simulation))

    @property
    def scalars(self) -> dict[str, Any]:
        """The measures and other named scalars, as of the last `advance`."""
        scalars = listed(lib.scalar_at, lib.scalar_describe, self._root)
        return {name: scalar_value(scalar) for name, scalar in scalars.items()}

    def advance(self, time: float | None = None) -> None:
        """Steps to `time`, or without one solves a steady case. Writes no file."""
        if time is not None and not time >= self.time - 1e-12 * abs(self.time):
            raise Error(f"cannot advance to t = {time}, since the simulation is at t = {self.time}")
        self._caller.call(lib.simulation_advance, self._handles.simulation,
                          self.time if time is None else time)

    def run(self) -> None:
        """Runs to the end, checks `expect`, and writes the results if there is a folder. Once."""
        if self._has_run:
            raise Error("a simulation runs once; make another, with resume=True to go on")
        self._has_run = True
        self._caller.call(lib.simulation_run, self._handles.simulation)

    def probe(self, field: str, point: Sequence[float]) -> Any:
        """A field at any point of the body: a float, or an array of its components."""
        values = np.zeros(self.fields[field].shape[1:] or 1)
        if not self.dimension <= len(point) <= 3 or any(point[self.dimension:]):
            raise Error(f"the point {list(point)} needs {self.dimension} coordinates")
        self._caller.call(lib.simulation_probe, self._handles.simulation, self._fields[field],
                          (c.c_double * 3)(*point), values.ctypes.data_as(api.doubles))
        return float(values[0]) if self.fields[field].ndim == 1 else values

    def result(self, path: str) -> float:
        """A number of the summary, such as "errors.c.l2"."""
        simulation = self._handles.simulation
        value = lib.simulation_result(simulation, path.encode())
        paths = takewhile(bool, (lib.simulation_result_path(simulation, k) for k in count()))
        if math.isnan(value) and path.encode() not in paths:
            raise UnknownName(f"the summary has no number '{path}'")
        return float(value)
