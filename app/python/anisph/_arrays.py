"""The library's fields and scalars as NumPy arrays that share its memory."""

import ctypes as c
from itertools import count, takewhile
from typing import Any, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error
from ._library import CONSTANT, DERIVED, PRIVATE, lib

Array = NDArray[np.float64]
DOUBLE = c.sizeof(c.c_double)


class _Memory:
    """What an array's `base` is: it keeps the simulation alive for as long as the array lives."""

    def __init__(self, owner: object, address: int, shape: tuple[int, ...],
                 strides: tuple[int, ...], writable: bool) -> None:
        self.owner = owner
        self.__array_interface__ = {"version": 3, "typestr": np.dtype(float).str, "shape": shape,
                                    "strides": strides, "data": (address, not writable)}


def view(owner: object, address: int, length: int, writable: bool = False) -> Array:
    return np.asarray(_Memory(owner, address, (length,), (DOUBLE,), writable))


def field_view(owner: object, field: int, length: int, writable: bool) -> Array:
    """One value for each particle, or a row of components."""
    components, first = lib.field_describe(field).contents.components, lib.field_values(field, 0)
    if components == 1:
        return view(owner, first, length, writable)
    strides = (DOUBLE, lib.field_values(field, 1) - first)
    return np.asarray(_Memory(owner, first, (length, components), strides, writable))


def positions_of(particles: Any) -> Array:
    positions = np.column_stack([view(None, axis, particles.owned) for axis in particles.position])
    positions.flags.writeable = False
    return positions


def scalar_value(scalar: int) -> Any:
    """A float, or an array of the components."""
    values = view(None, lib.scalar_values(scalar), lib.scalar_describe(scalar).contents.components)
    return float(values[0]) if len(values) == 1 else values.copy()


def listed(at: Any, describe: Any, source: Any) -> dict[str, int]:
    """The fields or scalars that are not private, by name."""
    handles = takewhile(bool, (at(source, index) for index in count()))
    infos = {one: describe(one).contents for one in handles}
    return {info.name.decode(): one for one, info in infos.items() if not info.flags & PRIVATE}


def is_state(field: int) -> bool:
    """Writing to any other would have no effect: it is read once, or worked out anew."""
    return not lib.field_describe(field).contents.flags & (CONSTANT | DERIVED)


class UnknownName(Error, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Fields(Mapping[str, Array]):
    """Arrays by name. Assigning to a name fills its array."""

    def __init__(self, arrays: dict[str, Array]) -> None:
        self._arrays = arrays

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            raise UnknownName(f"there is no field '{name}'; the choices are {', '.join(self)}")
        return self._arrays[name]

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        self[name][...] = values

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)
