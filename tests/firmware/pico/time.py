"""A Pico's ticks, which wrap at 2^30 (here, one second after the start).

With PICO_FAST set, time passes only by sleeping, and a sleep takes no real time.
"""

import os

import utime

_PERIOD = 1 << 30
_FAST = os.getenv("PICO_FAST")
_start_ms = utime.ticks_ms()
_slept_ms = 0
real_sleep_ms = utime.sleep_ms


def elapsed_ms():
    return _slept_ms if _FAST else utime.ticks_ms() - _start_ms


def ticks_ms():
    return (_PERIOD - 1000 + elapsed_ms()) % _PERIOD


def ticks_diff(later, earlier):
    return (later - earlier + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def sleep_ms(duration_ms):
    global _slept_ms
    _slept_ms += duration_ms
    if not _FAST:
        real_sleep_ms(duration_ms)
