"""libanisph through ctypes. A struct that starts with its size is declared only as far as it is
used, since the library reads it at that size."""

import ctypes as c
import os
from pathlib import Path
from typing import Any

ABI = (1, 1)
NUMBER, INTEGER, FLAG, TEXT = 1, 2, 3, 4  # anisph_type
PRIVATE, CONSTANT, DERIVED = 1, 2, 4  # anisph_field_flag
READ, WRITE = 1, 2  # anisph_access
ERROR_INPUT, ERROR_RUN, ERROR_EXPECT, ERROR_STOPPED = 2, 3, 4, 5  # anisph_status

handle, text, size, doubles = c.c_void_p, c.c_char_p, c.c_size_t, c.POINTER(c.c_double)
error_slot = c.POINTER(handle)

OnWarning = c.CFUNCTYPE(None, handle, text)
OnProgress = c.CFUNCTYPE(c.c_bool, handle, handle)
Declare = c.CFUNCTYPE(c.c_bool, handle, handle, error_slot)
StepLimit = c.CFUNCTYPE(c.c_double, handle, c.c_double)
Advance = c.CFUNCTYPE(c.c_bool, handle, c.c_double, c.c_double, error_slot)


class Options(c.Structure):
    _fields_ = [("size", size), ("folder", text), ("threads", c.c_int), ("resume", c.c_bool),
                ("parallel", text), ("on_warning", OnWarning), ("on_step", OnProgress),
                ("context", handle), ("on_progress", OnProgress)]


class Particles(c.Structure):
    _fields_ = [("dimension", c.c_int), ("owned", size), ("count", size), ("total", c.c_uint64),
                ("id", handle), ("position", handle * 3), ("volume", handle)]


class Info(c.Structure):
    """The start of anisph_field_info, and all of anisph_scalar_info."""

    _fields_ = [("size", size), ("name", text), ("components", size), ("flags", c.c_uint),
                ("unit", text)]


class Parameter(c.Structure):
    _fields_ = [("size", size), ("key", text), ("offset", size), ("type", c.c_int), ("help", text),
                ("fallback", text), ("optional", c.c_bool), ("form", c.c_int), ("range", text),
                ("unit", text)]


class PhysicsMethods(c.Structure):
    _fields_ = [("size", size), ("declare", Declare), ("prepare", handle),
                ("step_limit", StepLimit), ("next_event", handle), ("advance_range", handle),
                ("advance", Advance)]


class Item(c.Structure):
    _fields_ = [("size", size), ("registry", text), ("name", text), ("summary", text),
                ("data_size", size), ("parameters", c.POINTER(Parameter)),
                ("methods", c.POINTER(PhysicsMethods))]


class Plugin(c.Structure):
    _fields_ = [("abi_major", c.c_uint32), ("abi_minor", c.c_uint32), ("name", text),
                ("summary", text), ("items", c.POINTER(Item)), ("item_count", size)]


# Each function without its prefix: the result, and then the arguments.
_SIGNATURES: dict[str, list[Any]] = {
    "error_set": [c.c_bool, error_slot, c.c_int, text],
    "error_status": [c.c_int, handle],
    "error_message": [text, handle],
    "error_clear": [None, error_slot],
    "plugins_create": [handle, c.POINTER(text), size],
    "plugins_add": [c.c_bool, handle, c.POINTER(Plugin), error_slot],
    "plugins_destroy": [None, handle],
    "case_load": [handle, text, error_slot],
    "case_parse": [handle, text, text, error_slot],
    "case_set": [c.c_bool, handle, text, error_slot],
    "case_destroy": [None, handle],
    "simulation_create": [handle, handle, handle, c.POINTER(Options), error_slot],
    "simulation_destroy": [None, handle],
    "simulation_run": [c.c_bool, handle, error_slot],
    "simulation_advance": [c.c_bool, handle, c.c_double, error_slot],
    "simulation_time": [c.c_double, handle],
    "simulation_instance": [handle, handle],
    "simulation_result": [c.c_double, handle, text],
    "simulation_result_path": [text, handle, size],
    "simulation_probe": [c.c_bool, handle, handle, doubles, doubles, error_slot],
    "instance_particles": [c.POINTER(Particles), handle],
    "field_add": [handle, handle, c.POINTER(Info), error_slot],
    "field_use": [handle, handle, text, size, c.c_uint],
    "field_at": [handle, c.POINTER(Particles), size],
    "field_describe": [c.POINTER(Info), handle],
    "field_values": [handle, handle, size],
    "scalar_use": [handle, handle, text, c.c_uint],
    "scalar_at": [handle, handle, size],
    "scalar_describe": [c.POINTER(Info), handle],
    "scalar_values": [handle, handle],
    "physics_watch_splitting": [None, handle],
}


def _open() -> c.CDLL:
    """The library of the tree that holds this package, in lib/python3/dist-packages."""
    package = Path(os.path.realpath(Path(__file__).parent))
    beside = package.parents[2] / "libanisph.so.1"
    # Global, for plugins that were linked without naming it.
    return c.CDLL(str(beside) if beside.exists() else beside.name, c.RTLD_GLOBAL)


class _Functions:
    def __init__(self) -> None:
        library = _open()
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, "anisph_" + name)
            function.restype, function.argtypes = result, arguments
            self.__dict__[name] = function

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"anisph_{name} has no signature here")


lib = _Functions()
