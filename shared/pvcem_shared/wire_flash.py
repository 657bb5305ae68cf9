"""The flash log's format: a run of blocks, each of which can be checked and read alone."""

import struct
from binascii import crc32

from pvcem_shared.wire_reading import CAUSES, CHANNELS

VERSION = 1
MAGIC = b"PVFL"
# The same in every version: magic, version, and the size of what follows, less the CRC-32.
ENVELOPE = "<4sBH"
# Boot, first uptime (ms), the last time signal as uptime and Unix time (ms, 0 if there was none).
HEAD = "<9sQQQ"
# Simulated, the clamp's zero (mV), and the size of the settings' text, which follows.
CONTEXT = "<BfB"
# Sequence, ms since the block's first uptime, each channel's signal (NaN if none), the faults.
RECORD = "<II5fH"
RECORD_BYTES = struct.calcsize(RECORD)
BATCH_RECORDS = 15

_NAN = float("nan")


def pack_context(simulated: bool, clamp_zero_mv: float, settings_text: str) -> bytes:
    text = settings_text.encode()
    return struct.pack(CONTEXT, simulated, clamp_zero_mv, len(text)) + text


def pack_record(
    sequence: int, after_ms: int, signals: dict[str, float], faults: dict[str, str]
) -> bytes:
    bits = 0
    for place, channel in enumerate(CHANNELS):
        if channel in faults:
            bits |= (CAUSES.index(faults[channel]) + 1) << 3 * place
    values = [signals.get(channel, _NAN) for channel in CHANNELS]
    return struct.pack(RECORD, sequence, after_ms, *(values + [bits]))


def unpack_record(data: bytes) -> tuple[int, int, dict[str, float], dict[str, str]]:
    fields = struct.unpack(RECORD, data)
    signals = {name: value for name, value in zip(CHANNELS, fields[2:]) if value == value}
    codes = [fields[-1] >> 3 * place & 7 for place in range(len(CHANNELS))]
    faults = {name: CAUSES[code - 1] for name, code in zip(CHANNELS, codes) if code}
    return fields[0], fields[1], signals, faults


def pack_block(
    boot: str, uptime_ms: int, sync_ms: tuple[int, int], context: bytes, records: bytes
) -> bytes:
    body = struct.pack(HEAD, boot.encode(), uptime_ms, sync_ms[0], sync_ms[1]) + context + records
    data = struct.pack(ENVELOPE, MAGIC, VERSION, len(body)) + body
    return data + struct.pack("<I", crc32(data))
