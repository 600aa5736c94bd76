"""Calls the library through ctypes.

irisc build --lib stats.iris -o libstats.so && python3 main.py
"""

from ctypes import CDLL, POINTER, byref, c_char_p, c_double, c_int64, c_size_t, c_void_p, string_at
from typing import Any, Callable

library = CDLL("./libstats.so")
# As libstats.h declares them. A message is a plain pointer here, since it has to be freed.
MESSAGE = POINTER(c_void_p)
library.stats_rank.argtypes = [POINTER(c_int64), c_size_t, c_int64, POINTER(c_int64), MESSAGE]
library.stats_centred.argtypes = [POINTER(c_double), c_size_t, POINTER(POINTER(c_double)), POINTER(c_size_t), MESSAGE]
library.stats_label.argtypes = [c_char_p, c_size_t, c_double, POINTER(c_void_p), POINTER(c_size_t), MESSAGE]
library.stats_free.argtypes = [c_void_p]
library.stats_free.restype = None


class IrisError(Exception):
    """A call gave another status than IRIS_OK."""


def call(function: Callable[..., int], *arguments: Any) -> None:
    message = c_void_p()
    if function(*arguments, byref(message)) != 0:
        text = string_at(message).decode(errors="replace") if message else "out of memory"
        library.stats_free(message)
        raise IrisError(text)


def rank(numbers: list[int], limit: int) -> int:
    result = c_int64()
    call(library.stats_rank, (c_int64 * len(numbers))(*numbers), len(numbers), limit, byref(result))
    return result.value


def centred(numbers: list[float]) -> list[float]:
    result, length = POINTER(c_double)(), c_size_t()
    call(library.stats_centred, (c_double * len(numbers))(*numbers), len(numbers), byref(result), byref(length))
    copy = result[: length.value]
    library.stats_free(result)
    return copy


def label(name: str, value: float) -> str:
    encoded, result, length = name.encode(), c_void_p(), c_size_t()
    call(library.stats_label, encoded, len(encoded), value, byref(result), byref(length))
    copy = string_at(result, length.value).decode()
    library.stats_free(result)
    return copy


print(rank([2, 3, 5, 7, 11], 6), "primes are below 6")
print(centred([1.5, 1.75, 2.0]))
print(label("größe", 1.75))
try:
    centred([])
except IrisError as error:
    print(error)
