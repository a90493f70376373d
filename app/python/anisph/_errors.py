"""Errors, warnings and Ctrl-C on their way out of the library."""

import ctypes as c
import signal
import threading
import warnings
from contextlib import contextmanager
from types import FrameType
from typing import Any, Callable, Iterator

from ._library import ERROR_RUN, OnProgress, OnWarning, handle, lib


class Error(Exception):
    """A mistake in the case, or a run that failed. `status` is the command's exit status."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


class Warning(UserWarning):
    """What the command would print as a warning."""


class Caller:
    """Calls the library for one simulation. An exception cannot pass through C, so one that is
    raised in a callback waits here until the call has ended."""

    def __init__(self) -> None:
        self.in_user_code = False
        self._pending: BaseException | None = None
        self._warnings: list[str] = []
        self._busy = threading.Lock()
        self.on_progress = OnProgress(lambda context, progress: self._pending is None)
        self.on_warning = OnWarning(
            lambda context, message: self._warnings.append(message.decode(errors="replace")))

    def fail(self, failure: BaseException, error: Any, status: int = ERROR_RUN) -> bool:
        """Keeps what a callback raised, and sets the error that ends the call."""
        self._pending = self._pending or failure
        return lib.error_set(error, status, b"a Python function raised an exception")

    @contextmanager
    def _deferring_interrupts(self) -> Iterator[None]:
        before = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(before):
            yield
            return
        handler: Callable[[int, FrameType | None], Any] = before

        def defer(number: int, frame: FrameType | None) -> None:
            try:
                handler(number, frame)
            except BaseException as failure:
                if self.in_user_code:
                    raise
                self._pending = failure

        signal.signal(signal.SIGINT, defer)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    def call(self, function: Callable[..., Any], *arguments: Any,
             keep: Callable[[Any], None] | None = None) -> None:
        """Calls a function whose last parameter is the error. `keep` gets what it made, even if
        an exception follows."""
        if not self._busy.acquire(blocking=False):
            raise Error("the simulation is in the middle of another call")
        error = handle()
        try:
            with self._deferring_interrupts():
                result = function(*arguments, c.byref(error))
                if keep and result:
                    keep(result)
        finally:
            self._busy.release()
        failure, self._pending = self._pending, None
        if error and not failure:
            failure = Error(lib.error_message(error).decode(errors="replace"),
                            lib.error_status(error))
        lib.error_clear(c.byref(error))
        while self._warnings:
            warnings.warn(self._warnings.pop(0), Warning, stacklevel=3)
        if failure:
            raise failure
