"""A Python function as an entry of `physics`."""

import ctypes as c
import inspect
import json
from dataclasses import dataclass
from typing import Any, Callable, Mapping, Sequence

from . import _library as api
from ._arrays import Array, Fields, field_view, positions_of, scalar_value, view
from ._errors import Caller, Error
from ._library import lib

_TYPES: dict[type, tuple[int, Any]] = {
    float: (api.NUMBER, c.c_double), int: (api.INTEGER, c.c_int64), bool: (api.FLAG, c.c_bool),
    str: (api.TEXT, c.c_char_p)}
_SLOT = 8  # bytes for each parameter in an instance's data


@dataclass
class Step:
    """What a physics is given: it advances `fields` in place, from `time` to `time + dt`."""

    time: float
    dt: float
    fields: Fields
    scalars: Mapping[str, Any]
    positions: Array
    volumes: Array


@dataclass(frozen=True)
class Physics:
    """What `anisph.physics` makes of a function."""

    function: Callable[..., object]
    writes: Sequence[str]
    reads: Sequence[str]
    adds: Mapping[str, int]
    scalars: Sequence[str]
    step_limit: float | None

    @property
    def name(self) -> str:
        return self.function.__name__


def _names(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def physics(*, writes: str | Sequence[str] = (), reads: str | Sequence[str] = (),
            adds: str | Sequence[str] | Mapping[str, int] = (), scalars: str | Sequence[str] = (),
            step_limit: float | None = None) -> Callable[[Callable[..., object]], Physics]:
    """Makes a physics of `function(step, **parameters)`, which a case names by the function's name.

    `writes` and `reads` name the fields of others, `adds` its own (with their components, if a
    mapping), and `scalars` the named scalars that it reads. The host picks the step under error
    control, and may take a step again, so all that the function remembers belongs in its fields.
    """
    own = dict(adds) if isinstance(adds, Mapping) else dict.fromkeys(_names(adds), 1)
    return lambda function: Physics(function, _names(writes), _names(reads), own, _names(scalars),
                                    step_limit)


def _type_of(parameter: inspect.Parameter) -> type:
    """A default of 1 does not mean that 1.5 is wrong, so whole numbers need an annotation."""
    named = {kind.__name__: kind for kind in _TYPES}
    annotated = named.get(getattr(parameter.annotation, "__name__", str(parameter.annotation)))
    default = type(parameter.default)
    return annotated or (default if default in (bool, str) else float)


class _Entry:
    """One use of a physics in a case."""

    def __init__(self, source: Physics, instance: int, parameters: dict[str, Any]) -> None:
        self.instance, self.parameters = instance, parameters
        self.fields = {
            name: (lib.field_use(instance, name.encode(), 0, access), access == api.WRITE)
            for names, access in ((source.reads, api.READ), (source.writes, api.WRITE))
            for name in names}
        self.scalars = {name: lib.scalar_use(instance, name.encode(), api.READ)
                        for name in source.scalars}
        self.positions = positions_of(lib.instance_particles(instance).contents)

    def step(self, owner: object, time: float, dt: float) -> Step:
        particles = lib.instance_particles(self.instance).contents
        fields = {name: field_view(owner, field, particles.owned, writable)
                  for name, (field, writable) in self.fields.items()}
        scalars = {name: scalar_value(scalar) for name, scalar in self.scalars.items()}
        return Step(time, dt, Fields(fields), scalars, self.positions,
                    view(owner, particles.volume, particles.owned))


class PythonPlugin:
    """The descriptor and the methods that the library sees. It must outlive the simulation."""

    def __init__(self, source: Physics, caller: Caller, owner: Callable[[], object]) -> None:
        self._source, self._caller, self._owner = source, caller, owner
        self._entries: dict[int, _Entry] = {}
        self._parameters = list(inspect.signature(source.function).parameters.values())[1:]
        if any(one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD) for one in self._parameters):
            raise Error(f"the physics '{source.name}' must name each of its parameters")
        methods = api.PhysicsMethods(c.sizeof(api.PhysicsMethods), api.Declare(self._declare),
                                     advance=api.Advance(self._advance))
        if source.step_limit is not None:
            methods.step_limit = api.StepLimit(lambda data, time: source.step_limit)
        rows = [self._row(index, one) for index, one in enumerate(self._parameters)]
        name, summary = source.name.encode(), (source.function.__doc__ or "").encode()
        item = api.Item(c.sizeof(api.Item), b"physics", name, summary, _SLOT * (len(rows) + 1),
                        (api.Parameter * (len(rows) + 1))(*rows), c.pointer(methods))
        self.descriptor = api.Plugin(*api.ABI, name, summary, c.pointer(item), 1)

    @staticmethod
    def _row(index: int, parameter: inspect.Parameter) -> api.Parameter:
        kind, required = _type_of(parameter), parameter.default is parameter.empty
        return api.Parameter(
            c.sizeof(api.Parameter), parameter.name.encode(), _SLOT * index, _TYPES[kind][0], b"",
            None if required else json.dumps(parameter.default).encode(),
            unit=b"*" if kind is float else None)

    def _read_parameters(self, data: int) -> dict[str, Any]:
        values = {one.name: _TYPES[_type_of(one)][1].from_address(data + _SLOT * index).value
                  for index, one in enumerate(self._parameters)}
        return {name: value.decode() if isinstance(value, bytes) else value
                for name, value in values.items()}

    def _declare(self, data: int, instance: int, error: Any) -> bool:
        try:
            entry = _Entry(self._source, instance, self._read_parameters(data))
            self._entries[data] = entry
            for name, components in self._source.adds.items():
                info = api.Info(c.sizeof(api.Info), name.encode(), components)
                entry.fields[name] = (lib.field_add(instance, info, error), True)
            lib.physics_watch_splitting(instance)
            return all(field for field, _ in entry.fields.values())
        except BaseException as failure:
            return self._caller.fail(failure, error, api.ERROR_INPUT)

    def _advance(self, data: int, time: float, dt: float, error: Any) -> bool:
        try:
            entry = self._entries[data]
            step = entry.step(self._owner(), time, dt)
            self._caller.in_user_code = True
            returned = self._source.function(step, **entry.parameters)
            self._caller.in_user_code = False
            if returned is not None:
                raise Error(f"the physics '{self._source.name}' returns a value, which would be "
                            "lost; change step.fields in place")
            return True
        except BaseException as failure:
            self._caller.in_user_code = False
            # As a stop, since the host would take a failed step again with a shorter one.
            return self._caller.fail(failure, error, api.ERROR_STOPPED)
