"""Each vendor's layout, with invented readings, needs no flag but the site."""

from pathlib import Path

import pytest

from pvcem.formats.logs.vendors import known
from tests.host.formats.logs.forms import (
    SITE,
    WEATHER,
    codes,
    counter,
    day,
    module_c,
    save,
    sun,
    table,
    watts,
)

AC = 0.96


def under(head, content):
    """The table's rows under other header lines."""
    return head + "\n" + content.partition("\n")[2]


def fusionsolar_es():
    def device(name, kw, light="-", air="-"):
        return table(
            {
                "Nombre del sitio": "Nave",
                "Dominio de gestión": "/Nave",
                "Nombre del dispositivo": name,
                "Estado del inversor": "Conectado a la red",
                "Tensión de la red eléctrica(V)": 400,
                "Corriente de la fase A(A)": 4.2,
                "Eficiencia del inversor(%)": 96,
                "Temperatura interna(℃)": 47,
                "Potencia activa(kW)": watts(kw * AC / 1000) if kw else "-",
                "Potencia total de entrada(kW)": watts(kw / 1000) if kw else "-",
                "Tensión de entrada de FV1(V)": 400 if kw else "-",
                "Tensión de entrada de FV2(V)": 400 if kw else "-",
                "Corriente de entrada de FV1(A)": watts(kw / 800) if kw else "-",
                "Corriente de entrada de FV2(A)": watts(kw / 800) if kw else "-",
                "Hora de inicio del inversor": "2026/07/16 07:02:00",
                "Rendimiento total(kWh)": counter(),
                "Irradiancia(W/㎡)": light,
                "Temperatura ambiente(℃)": air,
            },
            head="Hora de inicio",
            time="{:%Y-%m-%d %H:%M:%S} DST",
        )

    others = device("Logger/INV-2", 0.6), device("Logger/EMI-1", 0, sun(), 25.5)
    return (
        "Intervalo:,2026-07-16\n\n"
        + device("Logger/INV-1", 1)
        + "".join(each.partition("\n")[2] for each in others)
    )


def smartlogger():
    def block(title, columns):
        rows = table(columns, day()[::-1], "{:%y-%m-%d %H:%M:%S}", head="#Time", mark=";")
        return f"#{title} ESN:X{title}0001\n{rows}"

    inverter = {"Upv1": 400, "Upv2": 0, "Ipv1": watts(1 / 400), "Ipv2": 0, "Temp": 45}
    return (
        "#SmartLogger ESN:X0\n"
        + block("INV1", inverter | {"Pac": watts(AC / 1000), "E-Total": counter()})
        + block("Meter1", {"Pac": watts(0.0004)})
        + block("EMI1", {"Irradiance": sun(), "Ambient Temp": 25.5})
    )


def sma(names, units, columns, time="{:%d.%m.%Y %H:%M}"):
    serials = [f"SN: {2100 + place * 2 // len(names)}" for place in range(len(names))]
    bands = (serials, ["SB 5000TL"] * len(names), names, ["Analog"] * len(names))
    head = ["sep=;", "Version CSV1|Tool SE", "", *(";" + ";".join(band) for band in bands)]
    head.append(";".join(["dd.MM.yyyy HH:mm", *units]))
    rows = table({str(n): each for n, each in enumerate(columns)}, time=time, mark=";")
    return under("\n".join(head), rows)


LAYOUTS = {
    "Huawei FusionSolar": (fusionsolar_es(), {"Logger/INV-1": 5000, "Logger/INV-2": 3000}),
    "Huawei SmartLogger": (smartlogger(), {"INV1": 5000}),
    "SMA: Sunny Explorer": (
        sma(
            ["Rendimiento total", "Potencia"] * 2,
            ["kWh", "kW"] * 2,
            [counter(), watts(AC / 1000), counter(), watts(0.6 * AC / 1000)],
        ),
        {"SN: 2100": 5000, "SN: 2101": 3000},
    ),
    "SMA: WebBox and SensorBox": (
        sma(
            ["A.Ms.Amp", "A.Ms.Vol", "B.Ms.Amp", "B.Ms.Vol", "IntSolIrr", "TmpMdul C", "Wind", "x"],
            ["A", "V", "A", "V", "W/m^2", "°C", "m/s", ""],
            [watts(0.6 / 400), 400, watts(0.4 / 300), 300, sun(), module_c(), 2, 0],
        ),
        {"SN: 2100": 5000},
    ),
    "SMA: Sunny Portal": (
        table({"Casa Sol / Potencia / Promedios [kW]": watts(AC / 1000)}, head=" ", mark=";"),
        {"": 5000},
    ),
    "SMA: SBFspot": (
        "sep=;\nVersion CSV1|Tool SBFspot\n\n;;Watt;Watt;Watt;kWh\n"
        + table(
            {"DeviceName": "SN: 21", "Pdc1": watts(), "PdcTot": watts(), "PacTot": watts(AC)}
            | {"ETotal": counter()},
            head="yyyy-MM-dd HH:mm:ss",
            mark=";",
        ),
        {"": 5000},
    ),
    "Solar-Log": (
        under(
            "#Date;Time;INV;Pac;Pdc1;Udc1;Idc1;INV;Pac;Pdc1;INV;SolIrr;TmpAmb",
            table(
                dict(zip("abcde", [1, watts(AC), watts(), 400, watts(2.5)], strict=True))
                | dict(zip("fghijk", [2, watts(0.5), watts(0.6), 3, sun(), 25.5], strict=True)),
                time="{:%d.%m.%y;%H:%M:%S}",
                mark=";",
            ),
        ),
        {"INV 1": 5000, "INV 2": 3000},
    ),
    "Growatt ShineServer": (
        table(
            {"Serial number": "AB12", "EacTotal(kWh)": counter(), "Ppv(W)": watts()}
            | {"Pac(W)": watts(AC), "PacR(W)": watts(AC / 3), "AMTemp1(℃)": 41}
        ),
        {"": 5000},
    ),
    "Solarman: the plant": (
        table(
            {"Zona horaria": "UTC+01:00", "Potencia de producción(W)": watts(AC)}
            | {"Poder adquisitivo(W)": 20, "Potencia de alimentación(W)": watts(0.7)},
            head="Planta,Hora actualizada",
            time="Casa,{:%Y/%m/%d %H:%M}",
        ),
        {"": 5000},
    ),
    "Fronius Solar.web": (
        under(
            "Fecha y hora;Corriente CC MPP1 | Symo 5.0 (1);Corriente CC MPP2 | Symo 5.0 (1);"
            "Tensión CC MPP1 | Symo 5.0 (1);Tensión CC MPP2 | Symo 5.0 (1);"
            "Energía | Symo 5.0 (1);Producción fotovoltaica\n"
            "[dd.MM.yyyy HH:mm];[A];[A];[V];[V];[Wh];[Wh]",
            table(
                dict(
                    zip(
                        "abcdef",
                        [*[watts(1 / 800)] * 2, 400, 400, *[watts(AC / 6)] * 2],
                        strict=True,
                    )
                ),
                time="{:%d.%m.%Y %H:%M}",
                mark=";",
            ),
        ),
        {"Symo 5.0 (1)": 5000},
    ),
    "SolarEdge: the site": (
        table(
            {"Consumption (W)": 400, "System Production (W)": watts(AC), "Export (W)": watts(0.8)},
            head="Time",
            time="{:%d/%m/%Y %H:%M}",
        ),
        {"": 5000},
    ),
    "SolarEdge: inverters": (
        table(
            {
                "Inv1 AC Production - Power (W)": watts(AC),
                "Inv1 DC Voltage (V)": 750,
                "Inv2 AC Production - Power (W)": watts(0.6 * AC),
            }
        ),
        {"Inv1": 5000, "Inv2": 3000},
    ),
    "Sungrow iSolarCloud: the plant": (
        table({"PV(W)": watts(AC), "Grid(W)": watts(-0.7), "Load(W)": 700}),
        {"": 5000},
    ),
    "Sungrow iSolarCloud: devices": (
        table(
            {
                "SG5.0RS_001(123)/Total DC Power(kW)": watts(0.001),
                "SG5.0RS_001(123)/Total Active Power(kW)": watts(AC / 1000),
                "SG5.0RS_001(123)/Interior Air Temperature(℃)": 44,
                "SG3.0RS_002(124)/MPPT1 Voltage(V)": 400,
                "SG3.0RS_002(124)/MPPT1 Current(A)": watts(0.6 / 400),
                "SG3.0RS_002(124)/String 1 Current(A)": watts(0.3 / 400),
                "SG3.0RS_002(124)/String 2 Current(A)": watts(0.3 / 400),
                "Meter_003/Meter Active Power(kW)": watts(0.0005),
            },
            time="{:%d/%b/%Y %H:%M}",
        ),
        {"SG3.0RS_002(124)": 3000, "SG5.0RS_001(123)": 5000},
    ),
    "GoodWe SEMS: a hybrid": (
        table(
            {"Working Mode": "Normal", "V MPPT 1(V)": 400, "I MPPT 1(A)": watts(1 / 400)}
            | {"Ua(V)": 231, "Power(W)": watts(0.5), "Vbattery1(V)": 210, "Ibattery1(A)": 12}
        ),
        {"": 5000},
    ),
    "Solarman": (
        table(
            {"Nombre del dispositivo": "Inversor", "SN": 2306123456, "Voltaje CC PV1(V)": 400}
            | {"Corriente CC PV1(A)": watts(1 / 400), "Potencia CC PV1(W)": watts()}
            | {"Voltaje CA R/U/A(V)": 231, "Potencia de la batería(W)": -2000}
            | {"Temperatura ambiente(℃)": 38, "Temperatura del módulo(℃)": 70},
            head="Hora actualizada",
        ),
        {"": 5000},
    ),
    "Victron VRM": (
        under(
            "timestamp,Solar Charger [1],Solar Charger [1],Solar Charger [2],Solar Charger [2],"
            "VE.Bus System [3],System overview [0]\n"
            "Europe/Madrid (+02:00),Current,PV power,Current,PV power,Input power 1,"
            "PV - DC-coupled\n"
            ",A,,A,,W,W",
            table(dict(zip("abcdef", [50, watts(), 30, watts(0.6), 90, watts(1.6)], strict=True))),
        ),
        {"Solar Charger [1]": 5000, "Solar Charger [2]": 3000},
    ),
    "Enphase Enlighten": (
        table(
            {"Energy Produced (Wh)": watts(AC / 6), "Energy Consumed (Wh)": 90},
            head="Date/Time",
            time="{:%Y-%m-%d %H:%M:%S} +0200",
        )
        + "Total,31000,5940\n",
        {"": 5000},
    ),
    "Home Assistant": (
        "entity_id,state,last_changed\n"
        + "".join(
            f"{entity},{value(*reading) if callable(value) else value},{moment:%FT%T}.{n}00+02:00\n"
            for n, (entity, value) in enumerate(
                {
                    "sensor.inverter_pv_1_voltage": 400,
                    "sensor.inverter_pv_1_current": watts(0.5 / 400),
                    "sensor.inverter_pv_2_voltage": 250,
                    "sensor.inverter_pv_2_current": watts(0.5 / 250),
                    "sensor.power_meter_active_power": watts(0.4),
                    "sensor.inverter_internal_temperature": "unavailable",
                    "switch.pump_power": "on",
                }.items()
            )
            for moment, *reading in day()
        ),
        {"": 5000},
    ),
    "NREL PVDAQ": (
        table(
            {"inv1_dc_power__1": watts(), "inv1_temp__2": 50, "inv2_dc_voltage__3": 400}
            | {"inv2_dc_current__4": watts(0.6 / 400), "ac_power__5": watts(1.6 * AC)},
            head="measured_on",
        ),
        {"inv1": 5000, "inv2": 3000},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_each_device_its_power(pvcem, tmp_path, name):
    content, expected = LAYOUTS[name]
    files = [save(tmp_path, content)]
    if "Irr" not in content:
        files.append(save(tmp_path, table(WEATHER), "weather.csv"))
    data = pvcem("analyse", *files, *SITE, "--inverter-efficiency", AC, "--json").json
    assert data["files"][0]["layout"] == name.partition(":")[0]
    assert [each["p_stc_w"] for each in data["devices"]] == pytest.approx(
        list(expected.values()), rel=0.005
    )
    assert len(expected) == 1 or [each["name"] for each in data["devices"]] == list(expected)
    told = {"fallback", "energy_per_interval", "rows_skipped", "column_doubtful"}
    assert codes(data) <= told | {"date_order_assumed", "sign_assumed"}, data["warnings"]


def test_the_manual_lists_every_layout():
    manual = (Path(__file__).parents[4] / "docs" / "logs.md").read_text("utf-8")
    assert [vendor.name for vendor in known() if vendor.name not in manual] == []
