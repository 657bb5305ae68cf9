"""Inverters on loopback ports, whose SunSpec registers are encoded by pysunspec2."""

import struct
from dataclasses import replace

from sunspec2.device import Model

from pvcem.link.inverter.address import Transport
from pvcem.simulator.inverter_maps import MAPS, State
from pvcem.simulator.inverter_server import ModbusServer

# With no AC power given, `maker_map` takes what the inputs leave: here 7300 W.
STATE = State("SN1234567890", 10_000, None, [(412.3, 9.2), (398.7, 9.3)])
_EFFICIENCY = 0.9732


class Server(ModbusServer):
    """Refuses addresses that it lacks. `spoil` may change a reply, or drop it by giving b"".

    `others` holds more registers, by unit id and function.
    """

    def __init__(self, registers, units=(1,), function=3, others=(), transport=Transport.TCP):
        super().__init__(self._registers, transport=transport)
        self.map, self.units, self.function, self.others = registers, units, function, dict(others)
        self.requests = []
        self.spoil = lambda reply: reply

    def _registers(self, unit, function):
        if unit not in self.units or function != self.function:
            return self.others.get((unit, function), {} if unit in self.units else None)
        registers = self.units[unit] if isinstance(self.units, dict) else self.map
        return registers() if callable(registers) else registers

    def answer(self, unit, request):
        self.requests.append((unit, request))
        return super().answer(unit, request)

    def reply(self, header, request):
        return self.spoil(super().reply(header, request))


def maker_map(maker, state=STATE):
    """The arguments of a `Server`."""
    if state.ac_w is None:
        state = replace(state, ac_w=round(_EFFICIENCY * state.dc_w - (state.battery_w or 0)))
    layout = MAPS[maker]
    tables = layout.tables(state)
    return tables[layout.units[0], layout.function], layout.units, layout.function, tables


def codes(data):
    """Of the warnings that concern this reading."""
    return [each["code"] for each in data["warnings"] if each["code"] != "unconfirmed_map"]


def inputs(data):
    pairs = zip(data["input_numbers"], data["inputs"], strict=True)
    return [(number, *each.values()) for number, each in pairs]


def model(model_id, **points):
    """Raw values, by the names in SunSpec's own definition. The rest are not implemented."""
    made = Model(model_id, data={"ID": model_id, **points})
    data = made.get_mb()
    words = list(struct.unpack(f">{len(data) // 2}H", data))
    return [model_id, len(words) - 2, *words[2:]]


def common(maker="Acme", name="X1", serial="SN1"):
    return model(1, Mn=maker, Md=name, SN=serial)


def output(watts=5000, state=4, **points):
    return model(103, W=watts, W_SF=0, St=state, **points)


def trackers(*blocks, **points):
    """Each block is a name, amperes × 100, volts × 10 and watts."""
    modules = [dict(zip(("IDStr", "DCA", "DCV", "DCW"), each, strict=True)) for each in blocks]
    scales = {"DCA_SF": -2, "DCV_SF": -1, "DCW_SF": 0}
    return model(160, N=len(modules), module=modules, **scales | points)


def chain(*models, base=40000, end=(0xFFFF, 0)):
    words = [0x5375, 0x6E53, *(word for each in models for word in each), *end]
    return dict(enumerate(words, base))


def refusal(reply, code):
    return reply[:4] + b"\0\3" + bytes([reply[6], reply[7] | 0x80, code])
