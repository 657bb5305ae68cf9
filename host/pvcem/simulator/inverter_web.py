"""Simulated gateways of micro-inverters, behind a web server that answers only GET."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from threading import Thread
from typing import Any

from pvcem.link.inverter.reading import SIMULATED
from pvcem.simulator.inverter_maps import State

# By path, each page's text.
Pages = Mapping[str, str]
EZ1_MODULES, EZ1_RATED_W = 2, 800


class _Handler(BaseHTTPRequestHandler):
    server: "WebServer"

    def do_GET(self) -> None:
        body = self.server.pages().get(self.path)
        data = (body or "").encode()
        self.send_response_only(404 if body is None else 200)
        self.send_header("Date", self.date_time_string(self.server.now()))
        self.send_header("Server", SIMULATED)
        self.send_header("Content-Type", "text/xml" if data[:1] == b"<" else "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, format: str, *args: Any) -> None:
        """It prints nothing, since the app may own the terminal."""


class WebServer(ThreadingHTTPServer):
    def __init__(
        self, pages: Callable[[], Pages], now: Callable[[], float], host: str, port: int
    ) -> None:
        super().__init__((host, port), _Handler)
        self.pages, self.now = pages, now
        self.address = f"http://{host}:{self.socket.getsockname()[1]}"

    def server_bind(self) -> None:
        # The parent's would look up this computer's name on the network.
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A client may hang up at any moment."""

    @contextmanager
    def running(self) -> Iterator[None]:
        Thread(target=self.serve_forever, args=(0.02,), name="pvcem-web", daemon=True).start()
        try:
            yield
        finally:
            self.shutdown()
            self.server_close()


def _serial(state: State, place: int) -> str:
    return f"{state.serial}U{place + 1:02}" if place else state.serial


def _ac_w(state: State, modules: list[tuple[float, float]]) -> float:
    dc_w = sum(volts * amperes for volts, amperes in modules)
    return round(state.ac_w * dc_w / (state.dc_w or 1), 1)


def opendtu(state: State) -> Pages:
    size, pages, summaries = -(-len(state.inputs) // state.units), {}, []
    for place, first in enumerate(range(0, len(state.inputs), size)):
        modules = list(state.inputs[first : first + size])
        summary = {
            "serial": _serial(state, place),
            "order": place,
            "data_age": 0,
            "reachable": True,
            "limit_relative": 100,
            "limit_absolute": state.rated_w,
        }
        channels = {
            str(number): {
                "Voltage": {"v": round(volts, 1), "u": "V"},
                "Current": {"v": round(amperes, 2), "u": "A"},
                "Power": {"v": round(volts * amperes, 1), "u": "W"},
            }
            for number, (volts, amperes) in enumerate(modules)
        }
        figures = {"AC": {"0": {"Power": {"v": _ac_w(state, modules), "u": "W"}}}, "DC": channels}
        path = f"/api/livedata/status?inv={summary['serial']}"
        pages[path] = json.dumps({"inverters": [summary | figures]})
        summaries.append(summary)
    return pages | {"/api/livedata/status": json.dumps({"inverters": summaries})}


def enphase(state: State) -> Pages:
    """One micro-inverter to a module, and a meter on their total."""
    units, details = [], {}
    for place, (volts, amperes) in enumerate(state.inputs):
        serial, ac_w = f"{state.serial}U{place + 1:02}", round(_ac_w(state, [(volts, amperes)]))
        units.append(
            {
                "serialNumber": serial,
                "lastReportDate": state.unix_s,
                "devType": 1,
                "lastReportWatts": ac_w,
                "maxReportWatts": ac_w,
            }
        )
        last = {
            "endDate": state.unix_s,
            "dcVoltageINmV": round(1000 * volts),
            "dcCurrentINmA": round(1000 * amperes),
        }
        channel = {"watts": {"now": ac_w, "max": ac_w}, "lastReading": last}
        details[str(place)] = {"devName": "pcu", "sn": serial, "channels": [channel]}

    def meter(measures: str, power_w: float | None) -> dict[str, Any]:
        fitted = int(power_w is not None)
        return {"type": "eim", "activeCount": fitted, "measurementType": measures, "wNow": power_w}

    totals = {
        "production": [meter("production", round(state.ac_w, 1))],
        "consumption": [meter("net-consumption", state.grid_import_w)],
    }
    return {
        "/info": f"<envoy_info><device><sn>{state.serial}</sn></device></envoy_info>",
        "/api/v1/production/inverters": json.dumps(units),
        "/ivp/pdm/device_data": json.dumps(details),
        "/production.json?details=1": json.dumps(totals),
    }


def ez1(state: State, place: int) -> Pages:
    """One of several, each with two modules and an address of its own."""
    modules = [*state.inputs[EZ1_MODULES * place :], (0.0, 0.0)][:EZ1_MODULES]
    first_w, second_w = (min(round(_ac_w(state, [each])), EZ1_RATED_W // 2) for each in modules)
    serial, most_w = _serial(state, place), str(EZ1_RATED_W)
    info = {"deviceId": serial, "devVer": "EZ1 1.7.0", "ssid": "", "ipAddr": "127.0.0.1"}
    answers: dict[str, dict[str, Any]] = {
        "/getDeviceInfo": info | {"minPower": "30", "maxPower": most_w},
        "/getOutputData": {"p1": first_w, "p2": second_w, "e1": 0, "e2": 0, "te1": 0, "te2": 0},
        "/getMaxPower": {"maxPower": most_w},
    }
    return {
        path: json.dumps({"data": data, "message": "SUCCESS", "deviceId": serial})
        for path, data in answers.items()
    }
