"""SunSpec, and the makers that speak it with little of their own."""

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import SunSpecFamily

FAMILIES = (
    SunSpecFamily(
        key="sunspec",
        maker="SunSpec",
        series="Integer models",
        source="pysunspec2",
        confirmed=True,
        switch_on=N_("Enable Modbus TCP, or SunSpec, in the inverter's communication settings."),
        units=(1, 126, 2, 3, 71, 247, 254),
    ),
    SunSpecFamily(
        key="sma",
        maker="SMA",
        series="Sunny Boy, Tripower",
        source="pysunspec2; CJNE/ha-sunspec",
        confirmed=True,
        switch_on=N_(
            "SMA: in its web page, as installer, switch on the Modbus TCP server (port 502)."
        ),
        units=(126,),
        named="sma",
    ),
    SunSpecFamily(
        key="fronius",
        maker="Fronius",
        series="Primo, Symo, GEN24, Verto",
        source="pysunspec2; evcc",
        switch_on=N_("Fronius: in its web page, under Modbus, switch on Modbus TCP (port 502)."),
        units=(1, 2, 3),
        named="fronius",
        meter_unit=200,
        meter_sign=1,
        battery_inputs={"gen24|verto": (1, -1), "symo hybrid": (0,)},
    ),
    SunSpecFamily(
        key="kaco",
        maker="Kaco",
        series="blueplanet",
        source="pysunspec2; kaco-modbus",
        switch_on=N_("Kaco: in its network settings, switch on Modbus TCP (port 502)."),
        units=(1, 3),
        named="kaco",
    ),
    SunSpecFamily(
        key="fimer",
        maker="FIMER",
        series="PVS, ABB",
        source="pysunspec2; ha-abb-powerone-pvi-sunspec",
        confirmed=True,
        switch_on=N_("FIMER, ABB: in its web page or its logger's, switch on SunSpec Modbus TCP."),
        units=(1, 2, 247, 254),
        named="fimer|abb|power-one",
    ),
)
