"""A stand-in for NI's C library: real C function pointers that call into Python.

The `nidaqmx` package runs unchanged on top, ctypes layer and all.
"""

import ctypes
import sys
from contextlib import contextmanager
from ctypes import c_char_p, c_double, c_int, c_uint, c_ulonglong, c_void_p

import numpy as np
import pytest

_TYPES = {"p": c_void_p, "s": c_char_p, "i": c_int, "u": c_uint, "d": c_double, "q": c_ulonglong}


class _Function(ctypes._CFuncPtr):
    """Has no argtypes, like a function fresh from a library, so that nidaqmx sets its own."""

    _flags_ = ctypes._FUNCFLAG_CDECL
    _restype_ = c_int


class Refusal(Exception):
    """Makes the C function return this error code."""


def exported(signature):
    """Mark a method as the C function of its name. One letter of `_TYPES` for each argument."""

    def mark(method):
        method.signature = signature
        return method

    return mark


class Library:
    def __init__(self, implementation):
        self.crashes = []  # ctypes would swallow them
        self._callbacks = []
        for name in dir(type(implementation)):
            if hasattr(getattr(type(implementation), name), "signature"):
                setattr(self, f"DAQmx{name}", self._wrap(implementation, name))

    def _wrap(self, implementation, name):
        method = getattr(implementation, name)

        def call(*arguments):
            try:
                implementation.before(name)
                return method(*(a.decode() if isinstance(a, bytes) else a for a in arguments)) or 0
            except Refusal as refusal:
                return refusal.args[0]
            except BaseException as crash:
                self.crashes.append(crash)
                return -1

        callback = ctypes.CFUNCTYPE(c_int, *(_TYPES[letter] for letter in method.signature))(call)
        self._callbacks.append(callback)
        return _Function(ctypes.cast(callback, c_void_p).value)


@contextmanager
def installed(implementation):
    if not sys.platform.startswith("linux"):
        pytest.skip("the fake's variadic functions rely on the Linux calling convention")
    from nidaqmx import _lib

    library = Library(implementation)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("_windll", "_cdll"):
            patch.setattr(_lib.lib_importer, name, _lib.DaqFunctionImporter(library))
        patch.setattr(_lib.lib_importer, "_encoding", "utf-8")
        try:
            yield
        finally:
            if library.crashes:
                raise library.crashes[0]


def array_at(address, count, dtype):
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(address), dtype=dtype)


def give(value, address, size=0):
    """Answer a getter. Text and lists asked for with no room answer with the room they need."""
    if isinstance(value, str | list):
        data = np.frombuffer(value.encode() + b"\0", np.uint8) if isinstance(value, str) else np.array(value)
        if not size:
            return len(data)
        array_at(address, len(data), data.dtype)[:] = data
    else:
        (c_double if isinstance(value, float) else c_int).from_address(address).value = value
    return 0
