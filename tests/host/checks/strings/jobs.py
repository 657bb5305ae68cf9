"""A plant of the sample module, and its strings as pvlib's single-diode model gives them."""

from datetime import date

from pvcem.checks.strings import entry
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter
from pvcem.job.string_tests import Place

DAY = date(2025, 7, 16)
# At 850 W/m² and 50 °C, by hand: 49.9 × (1 - 0.0027 × 25 + 0.04 ln 0.85), and 14 × 0.85 × 1.0125.
MODULE_V, STRING_A = 46.207, 12.049


def plant(count=1, series=12, **array):
    module = Module(power_w=550, voc_v=49.9, isc_a=14, imp_a=13.11, max_system_v=1500)
    module.voc_coefficient_per_c, module.isc_coefficient_per_c = 0.0027, 0.0005
    job = Job(
        site=Site(latitude_deg=40.4168, longitude_deg=-3.7038),
        modules=[module],
        inverters=[Inverter(max_dc_v=1500)],
        arrays=[Array(series=series, **array) for _n in range(count)],
    )
    job.visits[0].date = DAY
    return job


def record(job, number, string=None, **values):
    """A sound and complete row, but for `values`. A blank leaves a cell empty."""
    array = job.arrays[number]
    sound = {
        "polarity": "ok",
        "voc_v": array.series * MODULE_V,
        "isc_a": STRING_A * (1 if string else array.parallel),
        "insulation_mohm": ">999",
        "continuity_ohm": "0.3",
        "irradiance_w_m2": 850,
        "module_c": 50,
    }
    place = Place(array, string)
    entry.record(job, place, sound | values, DAY)


def diode_model(irradiance_w_m2, cell_c):
    """Voc and Isc of a 72-cell module, by De Soto's model."""
    import pvlib

    cells = {"a_ref": 1.95, "I_L_ref": 14, "I_o_ref": 1.1e-10, "R_sh_ref": 400, "R_s": 0.15}
    curve = pvlib.pvsystem.calcparams_desoto(irradiance_w_m2, cell_c, alpha_sc=0.007, **cells)
    return pvlib.pvsystem.v_from_i(0, *curve), pvlib.pvsystem.i_from_v(0, *curve)


def diode_datasheet():
    """What a laboratory would print for it."""
    (voc_v, isc_a), (hot_v, hot_a) = diode_model(1000, 25), diode_model(1000, 65)
    return Module(
        voc_v=float(voc_v),
        isc_a=float(isc_a),
        voc_coefficient_per_c=float(1 - hot_v / voc_v) / 40,
        isc_coefficient_per_c=float(hot_a / isc_a - 1) / 40,
    )
