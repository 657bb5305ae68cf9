"""Run by MicroPython and by CPython alike: every shared module, and a result from each."""

import json
import sys

from pvcem_shared import (
    orientation,
    power,
    roof,
    rows,
    shading,
    skyline,
    strings,
    sun,
    wire,
    wire_flash,
    wire_reading,
)

SIGNALS = {"irradiance": 800, "current": 50, "voltage": 400, "module": 45}
SENT = {"token": 1, "modbus": 1, "mv_per_a": 10}
SENT.update({"voltage_zero_mv": 0, "voltage_full_mv": 2000, "full_scale_v": 1000})


def board_power_w(back_to_cell_c):
    _kind, settings = wire.decode(wire.encode("set", dict(SENT, back_to_cell_c=back_to_cell_c)))
    return wire_reading.calibrate(SIGNALS, {}, settings, 0)["p_stc_w"]


def results():
    wall = skyline.trace(skyline.wall_profile(20, 10, 7, 12))
    fills = shading.fills(wall, 40.4)
    record = wire_flash.pack_record(7, 1000, {"current": 80.25}, {"ambient": "reset"})
    return {
        "power": [power.stc_power_w(1200, 850, power.cell_temperature_c(22, 850))],
        "back of the module": [board_power_w(rise_c) for rise_c in (None, 0, 1.5)],
        "orientation": [
            orientation.loss_pct(29, 40, 15),
            orientation.tilt_ranges_deg(lambda t: orientation.ruling(29, t, 15, 10)[0] < 10)[-1][1],
        ],
        "shading": [shading.loss_pct(fills, shading.nearest_table(30, -10)), len(fills)],
        "rows": [rows.k_factor(41), roof.min_pitch_m(41, 2, 30, 10, -30, 20)],
        "sun": list(sun.position_deg(1_752_674_400, 41.3833, 2.1833)),
        "strings": [
            strings.voc_factor(850, 50, 0.0027),
            strings.current_factor(850, 50, 0.0005),
            strings.coldest_voc_v(49.9, 0.0027, -10),
            strings.insulation_rule(600)[0],
        ],
        "wire": list(
            wire.encode("zero", {"token": 1, "clamp_zero_mv": 2e-5, "zero_unix_s": 1 << 31})
        ),
        "flash": list(wire_flash.pack_block("b0123abcd", 1 << 33, (5, 1 << 41), b"", record)),
    }


if __name__ == "__main__":
    for name in sys.argv[1:]:
        __import__("pvcem_shared." + name)
    print(json.dumps(results()))
