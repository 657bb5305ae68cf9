"""The faults of `test_roofs.py` under other names and in other layouts."""

import random
from datetime import datetime, timedelta
from math import cos, pi

import pytest

from tests.host.formats.logs.forms import SITE, codes, save

# Hours of the clock, every five minutes.
HOURS = [11.5 + step / 12 for step in range(67)]


def sun(hour):
    return 1040 * cos((hour - 14.35) * pi / 13)


def cell_c(hour):
    return 25 + sun(hour) * 25 / 800


def dc(stc_w=5000):
    """PVWatts, with no losses."""
    return lambda hour: stc_w * sun(hour) / 1000 * (1 - 0.0035 * (cell_c(hour) - 25))


def ac(stc_w=5000):
    return dc(0.96 * stc_w)


def volts(hour):
    return 420 * (1 - 0.003 * (cell_c(hour) - 25))


def amps(stc_w):
    return lambda hour: dc(stc_w)(hour) / volts(hour)


def noisy(level, size):
    return lambda hour: level + random.Random(hour).gauss(0, size)


def counted(power):
    return lambda hour: 900 + sum(power(each - 1 / 24) for each in HOURS if each <= hour) / 12_000


def frozen(value, first=12.3, last=15):
    return lambda hour: value(first if first <= hour <= last else hour)


def afternoon(later, earlier):
    return lambda hour: later if hour >= 14 else earlier


def stamp(hour):
    return datetime(2026, 7, 16) + timedelta(minutes=round(hour * 60))


def cell(value, hour):
    value = value(hour) if callable(value) else value
    return str(round(value, 2) if isinstance(value, float) else value)


def wide(columns, hours=HOURS):
    rows = ([str(stamp(h)), *(cell(value, h) for value in columns.values())] for h in hours)
    return "".join(";".join(row) + "\n" for row in [["time", *columns], *rows])


def history(**entities):
    """Home Assistant's download."""
    rows = (
        f"sensor.{name},{cell(value, hour)},{stamp(hour - 2).isoformat()}.000Z\n"
        for name, value in entities.items()
        for hour in HOURS
    )
    return "entity_id,state,last_changed\n" + "".join(rows)


WEATHER = wide({"POA (W/m2)": sun, "Tamb": 25}, [10 + step / 12 for step in range(110)])
CHARGING, MAINS = noisy(1500, 200), noisy(233, 1.5)


def hybrid(hour):
    return 0.96 * (dc()(hour) - CHARGING(hour))


@pytest.fixture
def analyse(pvcem, tmp_path):
    def run(log, declared_w=5000, weather=WEATHER):
        files = [save(tmp_path, wide(log) if isinstance(log, dict) else log)]
        files += [save(tmp_path, weather, "weather.csv")] if weather else []
        settings = "--declared", declared_w, "--tolerance", "3%", "--inverter-efficiency", 0.96
        return pvcem("analyse", *files, *SITE, *settings, "--json")

    return run


@pytest.mark.parametrize(
    ("header", "limited", "free"),
    [
        ("Estado del inversor", "Conectado a la red: potencia limitada", "Conectado a la red"),
        ("Estado", "Derrateo por temperatura", "Normal"),
        ("Operating state", "THROTTLED", "MPPT"),
        ("MPP operation mode", "Voltage or current limited", "No limitation"),
        ("Limitación activa", "VERDADERO", "FALSO"),
        ("Derating reason", "Overtemperature", "-"),
        ("Alarma", "Reducción de potencia", ""),
        ("Curtailment (%)", 15, 0),
        ("I_Status", 5, 4),
        ("Charger state", "Float", "Bulk"),
    ],
)
def test_readings_that_a_column_calls_limited_are_left_out(analyse, header, limited, free):
    share = afternoon(0.85, 1)
    log = {header: afternoon(limited, free), "DC power (W)": lambda h: share(h) * dc()(h)}
    data = analyse(log).json
    assert (data["p_stc_w"], data["rejected"]["limited"]) == (pytest.approx(5000, rel=0.001), 29)


def channels(name, stc_w):
    return {f"{name}_power": ac(stc_w)} | {f"{name}_ch{n}_power": dc(stc_w / 2) for n in (1, 2)}


RIGHT = {
    "a hybrid's PV power beside its AC power": {
        "PV power (W)": dc(), "AC power (W)": hybrid, "Battery power (W)": CHARGING,
    },
    "columns for a battery that is not there": {"Pac (W)": ac(), "Pbat (W)": 0, "SOC (%)": 0},
    "a battery on the second tracker": {"Pac": hybrid, "Pdc1": dc(), "Pdc2": CHARGING},
    "a total that adds the battery": {
        "Pac": hybrid, "Total DC power": lambda h: dc()(h) + CHARGING(h),
        "MPPT1 power": dc(3000), "MPPT2 power": dc(2000), "MPPT3 power": CHARGING,
    },
    "three true trackers": {"Pac": ac(), "Pdc1": dc(2000), "Pdc2": dc(2000), "Pdc3": dc(1000)},
    "an unnumbered tracker": {"Vpv": volts, "Ipv": amps(3000), "Vpv2": volts, "Ipv2": amps(2000)},
    "a second inverter": history(potencia_activa=ac(3000), potencia_activa_2=ac(2000)),
    "SMA's lettered inputs": history(sb_pv_power_a=dc(3000), sb_pv_power_b=dc(2000)),
    "two micro-inverters": history(**channels("hms_este", 3000), **channels("hms_oeste", 2000)),
    "APsystems' channels": history(
        **{f"inverter_7030000{i}_power_ch_{n}": ac(1247 + i + n) for i in (1, 2) for n in (1, 2)}
    ),
    "a limit's setting that is not reached": {"Pdc": dc(), "Power derating": 6600},
    "a battery among SunSpec's modules": history(
        ac_power=hybrid, mppt_module_0_dcw=dc(3000), mppt_module_1_dcw=dc(2000),
        mppt_module_2_dcw=CHARGING,
    ),
    "German inputs": {
        "PV-Spannung 1 [V]": volts, "PV-Strom 1 [A]": amps(3000), "Netzspannung [V]": MAINS,
        "PV-Spannung 2 [V]": volts, "PV-Strom 2 [A]": amps(2000), "Leistung [W]": ac(),
    },
    "the grid's volts with no label": {"Tensión": MAINS, "Corriente": lambda h: ac()(h) / MAINS(h)},
    "a string near the grid's volts": {
        "Voltage": lambda h: volts(h) * 0.6, "Current": lambda h: amps(5000)(h) / 0.6,
    },
    "one frozen input": {"Pdc1": dc(3000), "Pdc2": frozen(dc(2000))},
    "a frozen counter": {"Total yield (kWh)": frozen(counted(ac()), 12.3, 13.3)},
    "a meter's number beside the power": {"Contador": 12345678, "Producción (W)": ac()},
}  # fmt: skip


@pytest.mark.parametrize("name", RIGHT)
def test_the_true_power_is_found(analyse, name):
    data = analyse(RIGHT[name]).json
    assert (data["p_stc_w"], data["verdict"]) == (pytest.approx(5000, rel=0.004), "pass")
    assert not codes(data) & {"may_be_battery", "input_missing", "may_include_battery"}


@pytest.mark.parametrize(("start", "told"), [(0, "begin"), (-1, "end"), (-0.5, "only every")])
def test_the_irradiance_tells_which_hour_a_mean_is_of(analyse, start, told):
    def mean_w(hour):
        return sum(dc()(hour + start + minute / 60) for minute in range(61)) / 61

    data = analyse(wide({"DC power (W)": mean_w}, range(11, 19))).json
    assert data["p_stc_w"] == pytest.approx(5000, rel=0.004)
    assert told in next(w["message"] for w in data["warnings"] if w["code"] == "hourly_means")


def surplus(hour):
    return ac()(hour) - 800


NO_FAIL = {
    "AC power beside a battery's make": ({"Pac (W)": hybrid, "BYD power (W)": CHARGING}, "battery"),
    "a bare power beside a battery": ({"Power (W)": hybrid, "Storage (W)": CHARGING}, "battery"),
    "AC power beside a battery's amps": ({"Pac": hybrid, "Vbat": 52, "Ibat": 29}, "battery"),
    "a gap among the inputs": ({"Pdc1": dc(2000), "Pdc3": dc(2000)}, "PV2"),
    "more energy than the inputs give": (
        {"Pdc1": dc(2000), "Pdc2": dc(2000), "Total yield (kWh)": counted(ac())}, "missing",
    ),
    "more AC and charge than the inputs give": (
        {"Pdc1": dc(2000), "Pdc2": dc(2000), "Pac": hybrid, "Battery charge power": CHARGING},
        "missing",
    ),
    "a surplus by day only": (
        {"Consumo (Wh)": 0, "Generación (Wh)": lambda h: surplus(h) / 12}, "surplus",
    ),
    "a battery with rows of its own": (
        wide({"Device": "Inverter-1", "Pac (W)": ac(4000), "SOC (%)": ""})
        + wide({"Device": "Battery-1", "Pac (W)": "", "SOC (%)": 60}).partition("\n")[2],
        "With a battery",
    ),
    "frozen to the end": ({"DC power (W)": frozen(dc(), last=24)}, "frozen"),
}  # fmt: skip


@pytest.mark.parametrize("name", NO_FAIL)
def test_a_healthy_plant_never_fails_for_what_its_file_lacks(analyse, name):
    log, word = NO_FAIL[name]
    data = analyse(log).json
    assert data["verdict"] == "not_evaluated"
    assert any(word in warning["message"] for warning in data["warnings"])


def test_a_weak_plant_with_a_sound_file_still_fails(analyse):
    log = {"Pdc1": dc(2000), "Pdc2": dc(2000), "Total yield (kWh)": counted(ac(4000))}
    assert analyse(log).json["verdict"] == "fail"


@pytest.mark.parametrize(
    "battery",
    [
        {"Pdc3": 0, "Pdc4": noisy(900, 200)},
        {"Pdc3": noisy(900, 2), "Pdc4": 0},
        {"Pdc3": dc(1000), "Pdc4": 0, "SOC (%)": afternoon(60, 50)},
    ],
)
def test_an_input_that_may_be_a_battery_allows_no_pass(analyse, battery):
    data = analyse({"Pdc1": dc(3000), "Pdc2": dc(2000)} | battery, declared_w=5800).json
    assert data["verdict"] == "not_evaluated"
    assert any('--column "power=Pdc1+Pdc2"' in each["message"] for each in data["warnings"])


def test_a_frozen_thermometer_is_left_out(analyse):
    log = {"Pdc": dc(), "POA": sun, "Tmod": frozen(cell_c, 11.6, 15)}
    data = analyse(log, weather=None).json
    assert data["p_stc_w"] == pytest.approx(5000, rel=0.001)
    assert "values_frozen" in codes(data)


@pytest.mark.parametrize(
    ("log", "word"),
    [
        ({"Consumo (kWh)": 0, "Excedentes (kWh)": lambda h: surplus(h) / 12_000}, "surplus"),
        ({"Activa entrante (Wh)": 0, "Activa saliente (Wh)": surplus}, "surplus"),
        ({"Injeção registada, Ativa (W)": surplus}, "surplus"),
        (history(power_meter_active_power=surplus), "surplus"),
        ({"Meter": afternoon(12345999, 12345678), "Load (kW)": 0.4}, "serial number"),
        ({"Voltage (V)": noisy(401, 2), "Current (A)": amps(2900), "Frequency (Hz)": 50}, "AC"),
        (history(sb_pv_power=dc(3000), symo_ac_power=ac(2000)), "sb_pv_power"),
    ],
    ids=range(7),
)
def test_what_is_not_the_production_is_refused_by_name(analyse, log, word):
    assert word in analyse(log).error
