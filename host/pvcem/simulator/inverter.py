"""A simulated inverter: one of a simulated plant's, or a dump, behind a real server."""

import math
import random
import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache, partial

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.plant import Inverter
from pvcem.link.inverter.address import WEB, Network, Transport
from pvcem.link.inverter.dump import Dump
from pvcem.link.inverter.family import RegisterMap, WebFamily
from pvcem.link.inverter.frames import HOLDING
from pvcem.link.inverter.known import FAMILIES, families_of
from pvcem.link.inverter.reading import SIMULATED, SIMULATED_MARK_ADDRESS
from pvcem.link.inverter.registers import encode_text
from pvcem.simulator import inverter_web as web
from pvcem.simulator.inverter_maps import MAPS, Registers, State, Tables
from pvcem.simulator.inverter_server import ModbusServer
from pvcem.simulator.roof import Flow, Roof

# No inverter is exact: each input's current sensor has a gain of its own, within this.
_GAIN_ERROR = 0.004
_NOISE = 0.0005
_ANY_PORT = Network("127.0.0.1", 0)
_MARK = dict(enumerate(encode_text(SIMULATED, len(SIMULATED) // 2), SIMULATED_MARK_ADDRESS))


def parse_listen(text: str) -> Network:
    schemes = "|".join(each for each in Transport if each is not Transport.HTTPS)
    found = re.fullmatch(rf"(?:({schemes})://)?([^/]*):([0-9]{{1,5}})", text)
    if not found or int(found[3]) > 65535:
        raise InputError(_("--listen: write an address and a port, like 127.0.0.1:7700."))
    transport = Transport(found[1]) if found[1] else None
    return Network(found[2] or "127.0.0.1", int(found[3]), transport)


def parse_family(name: str) -> str:
    """A family's key. Another name for a maker gives its first family."""
    key = name.strip().lower()
    return key if key in MAPS or not key else families_of(key)[0].key


def usual_scenario(maker: str | None) -> str:
    """A plant that shows what this family can do."""
    family = FAMILIES.get(maker or "")
    if isinstance(family, WebFamily):
        return "micro"
    return "hybrid" if isinstance(family, RegisterMap) and family.extras.batteries else "house"


def _usual_maker(inverter: Inverter) -> str:
    if inverter.kind == "micro":
        return "opendtu"
    if not inverter.has_battery and inverter.export_limit_w is None:
        return "sunspec"
    return "solaredge" if inverter.kind == "optimisers" else "sungrow-sh"


def _state(roof: Roof, inverter_id: str, serial: str, unix_s: int) -> State:
    job = roof.job()
    inverter = next((each for each in job.inverters if each.id == inverter_id), job.inverters[0])
    flow, noise = roof.inverter_at(inverter, unix_s), random.Random(f"{serial}{unix_s}")
    inputs = [
        (volts, amperes * (1 + _GAIN_ERROR * math.sin(2.4 * number) + noise.gauss(0, _NOISE)))
        for number, (volts, amperes) in enumerate(_true_inputs(roof, inverter, flow), 1)
    ]
    declared_w = sum(roof.plant(array).declared_w for array in job.arrays_of(inverter))
    return State(
        serial,
        inverter.rated_w or 1000 * math.ceil(1.1 * declared_w / inverter.units / 1000),
        flow.ac_w,
        inputs,
        flow.limited,
        flow.battery_w,
        flow.battery_soc_percent,
        flow.grid_import_w,
        flow.export_limit_w,
        inverter.units,
        unix_s,
    )


def _true_inputs(roof: Roof, inverter: Inverter, flow: Flow) -> list[tuple[float, float]]:
    if flow.modules:
        return [module for modules in flow.modules.values() for module in modules]
    arrays = [each for each in roof.job().arrays_of(inverter) if each.id in flow.inputs]
    # A string is on the input that the job gives it, or else on the first that is free.
    taken = {array.input for array in arrays}
    free = (number for number in range(1, len(arrays) + 1) if number not in taken)
    wired = {array.input or next(free): flow.inputs[array.id] for array in arrays}
    return [
        (wired[number].voltage_v, wired[number].current_a) if number in wired else (0.0, 0.0)
        for number in range(1, max(wired, default=1) + 1)
    ]


@contextmanager
def simulated_inverter(
    roof: Roof,
    inverter: Inverter,
    now: Callable[[], float],
    maker: str | None = None,
    listen: Network = _ANY_PORT,
) -> Iterator[str]:
    """Gives its address. With no `maker`, it is of a family that suits the inverter's kind."""
    maker = maker or _usual_maker(inverter)
    serial = f"{SIMULATED}-{listen.port or inverter.id.upper()}"
    serial = inverter.serial if inverter.serial.startswith(SIMULATED) else serial
    state_at = lru_cache(1)(partial(_state, roof, inverter.id, serial))
    count = len(state_at(int(now())).inputs)
    if maker not in MAPS:
        with _gateways(maker, count, lambda: state_at(int(now())), now, listen) as address:
            yield address
        return
    layout, family = MAPS[maker], FAMILIES.get(maker)
    if count > layout.most_inputs:
        problem = _("The {maker} map has {most} inputs, and this needs {count}. Use sunspec.")
        raise InputError(problem.format(maker=maker, most=layout.most_inputs, count=count))
    if isinstance(family, RegisterMap) and not family.nameplate.serial:
        _refuse_other_computers(listen)
    tables_at = lru_cache(1)(lambda unix_s: _marked(layout.tables(state_at(unix_s))))
    with _modbus(lambda: tables_at(int(now())), listen) as address:
        yield address


@contextmanager
def replayed_inverter(dump: Dump, listen: Network = _ANY_PORT) -> Iterator[str]:
    """Gives its address. It refuses what the dump lacks."""
    _refuse_other_computers(listen)
    if not dump.pages:
        tables = _marked(dump.registers)
        with _modbus(lambda: tables, listen) as address:
            yield address
        return
    with _listening(listen):
        server = web.WebServer(lambda: dump.pages, time.time, listen.host, listen.port or 0)
    with server.running():
        yield server.address


def _marked(tables: Tables) -> Tables:
    return tables | {
        (unit, HOLDING): tables.get((unit, HOLDING), {}) | _MARK for unit, _f in tables
    }


def _refuse_other_computers(listen: Network) -> None:
    """Readers look for the simulator's mark only on their own computer."""
    if not listen.is_this_computer:
        raise InputError(
            _("From another computer this would pass for a real inverter. Listen on 127.0.0.1.")
        )


@contextmanager
def _listening(listen: Network) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError, OverflowError):
        problem = _("Cannot listen on {address}. Use 127.0.0.1 and a port that is free.")
        raise InputError(problem.format(address=f"{listen.host}:{listen.port}")) from None


@contextmanager
def _modbus(tables: Callable[[], Tables], listen: Network) -> Iterator[str]:
    def registers(unit: int, function: int) -> Registers | None:
        now = tables()
        return now.get((unit, function), {}) if (unit, HOLDING) in now else None

    if listen.transport in WEB:
        raise InputError(_("--listen: this inverter speaks Modbus. Leave out http://."))
    with _listening(listen):
        transport = listen.transport or Transport.TCP
        server = ModbusServer(registers, listen.host, listen.port or 0, transport)
    with server.running():
        yield server.address


@contextmanager
def _gateways(
    maker: str, modules: int, state: Callable[[], State], now: Callable[[], float], listen: Network
) -> Iterator[str]:
    """Each EZ1 is a gateway of its own, on the next port."""
    sites: list[Callable[[State], web.Pages]] = [web.opendtu if maker == "opendtu" else web.enphase]
    if maker == "ez1":
        sites = [partial(web.ez1, place=n) for n in range(math.ceil(modules / web.EZ1_MODULES))]

    def pages(site: Callable[[State], web.Pages]) -> web.Pages:
        return site(state())

    with ExitStack() as stack:
        addresses = []
        for place, site in enumerate(sites):
            port = listen.port + place if listen.port else 0
            with _listening(replace(listen, port=port)):
                server = web.WebServer(partial(pages, site), now, listen.host, port)
            stack.enter_context(server.running())
            addresses.append(server.address)
        yield ",".join(addresses)
