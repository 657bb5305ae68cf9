"""Micro-inverters over HTTP. The replies are written by hand, in each gateway's layout."""

import base64
import json
import time
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler
from threading import Event

import pytest

from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array
from pvcem.link.inverter import web
from pvcem.link.inverter.address import Network, Transport
from pvcem.link.inverter.known import FAMILIES
from pvcem.simulator.inverter_web import WebServer
from tests.firmware.rig import NOON_S
from tests.host.link.inverter.support import codes, inputs
from tests.host.link.support import logged

STATUS, TOKEN = "/api/livedata/status", "eyJhbGci.c2VjcmV0.dG9rZW4"


class Handler(BaseHTTPRequestHandler):
    """A page is JSON, text, or a function that answers by itself."""

    def do_GET(self):
        site, given = self.server, self.headers.get("Authorization")
        site.asked.append((self.path, given))
        page = site.routes.get(self.path)
        if callable(page):
            with suppress(OSError):
                page(self)
            return
        locked = page is not None and self.path != "/info" and site.wants not in (None, given)
        body = f"Not for {given}" if locked else page if isinstance(page, str) else json.dumps(page)
        self.send_response(401 if locked else 404 if page is None else 200)
        self.end_headers()
        self.wfile.write(body.encode())

    def date_time_string(self, timestamp=None):
        return super().date_time_string(self.server.now_s)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def site():
    with ExitStack() as stack:

        def start(routes, wants=None):
            server = WebServer(dict, time.time, "127.0.0.1", 0)
            server.RequestHandlerClass = Handler
            server.routes, server.wants, server.asked, server.now_s = routes, wants, [], NOON_S
            stack.enter_context(server.running())
            return server

        yield start


def hoymiles(serial, watts, **more):
    """`watts` are by channel, with None for an empty one."""
    channels = {
        str(number): {
            "name": {"u": "Ana's roof"},
            "Voltage": {"v": 1.2 if power_w is None else 40.0, "u": "V", "d": 1},
            "Current": {"v": (power_w or 0) / 40, "u": "A", "d": 2},
            "Power": {"v": power_w or 0, "u": "W", "d": 1},
        }
        for number, power_w in enumerate(watts)
    }
    unit = {"serial": serial, "name": "Ana's house", "data_age": 0, "reachable": True}
    unit |= {"limit_relative": 100, "limit_absolute": 800} | more
    ac = {"0": {"Power": {"v": 0.95 * sum(filter(None, watts)), "u": "W", "d": 1}}}
    return unit, unit | {"AC": ac, "DC": channels}


def opendtu(*units):
    pages = {f"{STATUS}?inv={brief['serial']}": {"inverters": [full]} for brief, full in units}
    return pages | {STATUS: {"inverters": [brief for brief, _full in units]}}


def envoy(ages_s=(100, 110), metered_w=None):
    units = [
        {"serialNumber": f"12210700000{n}", "lastReportDate": NOON_S - age_s}
        | {"devType": 1, "lastReportWatts": 300 + n, "maxReportWatts": 349}
        for n, age_s in enumerate(ages_s)
    ]
    last = {"endDate": NOON_S - ages_s[0], "dcVoltageINmV": 35_500, "dcCurrentINmA": 8750}
    meter = {"type": "eim", "activeCount": int(bool(metered_w)), "wNow": metered_w or 0}
    return {
        "/info": "<?xml version='1.0'?><envoy_info><device><sn>122233445566</sn></device>",
        "/api/v1/production/inverters": units,
        "/ivp/pdm/device_data": {
            "5534": {"sn": "122107000000", "channels": [{"lastReading": last}]},
            "deviceCount": 2,
        },
        "/production.json?details=1": {
            "production": [{"type": "inverters"}, meter | {"measurementType": "production"}],
            "consumption": [meter | {"measurementType": "net-consumption", "wNow": -420.5}],
        },
    }


def ez1(serial, first_w, second_w, limit_w=800):
    info = {"deviceId": serial, "ssid": "Ana's wifi", "ipAddr": "127.0.0.1", "maxPower": "800"}
    pages = {
        "/getDeviceInfo": info,
        "/getOutputData": {"p1": first_w, "p2": second_w},
        "/getMaxPower": {"maxPower": str(limit_w)},
    }
    return {path: {"data": data, "message": "SUCCESS"} for path, data in pages.items()}


FIRST, SECOND = hoymiles("114182000001", [320, 300]), hoymiles("114182000002", [280, None])


def test_opendtu_module_by_module_in_its_newer_and_older_layouts(site, read):
    older = {STATUS: {"inverters": [FIRST[1], SECOND[1]]}}
    for pages in (opendtu(FIRST, SECOND), older):
        data = read(site(pages)).json
        assert (data["kind"], data["micro_inverters"], data["rated_w"]) == ("micro", 2, 800)
        assert inputs(data)[1:3] == [(2, 40, 7.5, 300), (3, 40, 7, 280)]
        assert (data["modules"][2], data["ac_power_w"], codes(data)) == ("114182000002-1", 855, [])


def test_opendtu_at_its_limit_and_out_of_reach(site, read):
    held = hoymiles("114182000001", [210, 210], limit_relative=50, limit_absolute=400)
    data = read(site(opendtu(held, hoymiles("114182000002", [300], reachable=False)))).json
    assert (data["limited_by"], data["ac_power_w"], len(data["inputs"])) == ("setting", 399, 2)
    assert codes(data) == ["inverter_limiting", "modules_unreachable"]


def test_several_ez1s_are_one_entry_and_are_asked_only_for_their_read_routes(site, pvcem):
    servers = [site(ez1("E07000000001", 310, 305)), site(ez1("E07000000002", 300, 300, 600))]
    address = ",".join(each.address for each in servers)
    data = pvcem("inverter", "read", "--address", address, "--json").json
    assert (data["micro_inverters"], data["ac_power_w"], data["method"]) == (2, 1215, "ac")
    assert data["limited_by"] == "setting"
    asked = {path for each in servers for path, _secret in each.asked}
    assert asked == {"/getDeviceInfo", "/getOutputData", "/getMaxPower"}
    servers[1].routes = servers[0].routes
    assert "different micro-inverters" in pvcem("inverter", "read", "--address", address).error


def test_a_gateway_is_found_from_its_port_alone(site, read):
    server = site(opendtu(FIRST))
    server.address = server.address.removeprefix("http://")
    assert read(server).json["family"] == "opendtu"


def test_no_other_route_can_be_asked_for():
    gateway = web.Site(Network("127.0.0.1", 1, Transport.HTTP), FAMILIES["ez1"].routes, None)
    with pytest.raises(ValueError, match="listed routes"):
        gateway.json("/setMaxPower?p=30")


def test_enphases_token_is_asked_for_used_and_written_nowhere(site, read, pvcem, folder, tmp_path):
    server = site(envoy(metered_w=612.5), wants=f"Bearer {TOKEN}")
    token_file = FAMILIES["enphase"].secret.path
    assert str(token_file) in read(server).error
    token_file.parent.mkdir(exist_ok=True)
    token_file.write_text(f'"{TOKEN[:9]}\r\n{TOKEN[9:]}"\r\n', "utf-16")
    outcome = read(server, "--debug", tmp_path / "debug.log", "--dump", tmp_path / "dump.json")
    assert (outcome.json["ac_power_w"], outcome.json["grid_import_w"]) == (612.5, -420.5)
    assert inputs(outcome.json) == [(1, 35.5, 8.75, 300), (2, None, None, 301)]
    assert {secret for path, secret in server.asked if path == "/info"} == {None}
    pvcem("log", folder.path, "--inverter", server.address, "--samples", 1)
    assert [row["ac_power_w"] for row in logged(folder, "a1")] == ["612.5"]
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path != token_file]
    assert not any(TOKEN.encode() in path.read_bytes() for path in files)
    assert "GET /api/v1/production/inverters" in (tmp_path / "debug.log").read_text("utf-8")


def test_a_token_goes_to_no_other_kind_of_device(site, read, monkeypatch):
    monkeypatch.setenv("PVCEM_ENPHASE_TOKEN", TOKEN)
    server = site(opendtu(FIRST), wants="Basic " + base64.b64encode(b"admin:open sesame").decode())
    assert "read-only access" in read(server).error
    assert {secret for _path, secret in server.asked} == {None}
    monkeypatch.setenv("PVCEM_OPENDTU_PASSWORD", "open sesame")
    assert read(server).json["family"] == "opendtu"


def test_a_redirect_is_not_followed(site, read):
    elsewhere = site(opendtu(FIRST))

    def redirect(handler):
        handler.send_response(302)
        handler.send_header("Location", elsewhere.address + STATUS)
        handler.end_headers()

    assert "does not follow" in read(site({STATUS: redirect})).error
    assert elsewhere.asked == []


def without_end(piece, pause_s):
    def page(handler):
        handler.send_response(200)
        handler.end_headers()
        while not Event().wait(pause_s):
            handler.wfile.write(piece)

    return page


@pytest.mark.parametrize(
    ("page", "words"),
    [
        (without_end(b" " * 100_000, 0), "too long"),
        (without_end(b" ", 0.01), "No inverter answers"),
        ('{"inverters": [', "garbled"),
        ("[" * 100_000, "garbled"),
        ("<html>A router</html>", "model is not known"),
        ({"inverters": [7, {"serial": None}]}, "model is not known"),
    ],
    ids=["endless", "trickling", "cut short", "nested", "a web page", "other JSON"],
)
def test_bad_replies_end_in_one_clear_line(site, read, monkeypatch, page, words):
    if "answers" in words:
        monkeypatch.setattr(web, "REPLY_WAIT_S", 0.2)
    assert words in read(site({STATUS: page}), "--maker", "opendtu").error


def test_a_gateways_dump_hides_serials_and_names_and_replays(site, read, replay, tmp_path):
    path = tmp_path / "dump.json"
    for pages in (opendtu(FIRST, SECOND), ez1("E07000000001", 310, 305)):
        data = read(site(pages), "--dump", path).json
        assert not any(word in path.read_text("utf-8") for word in ("1141820", "E070", "Ana"))
        again = replay(path)
        assert (again["inputs"], again["simulated"]) == (data["inputs"], True)


@pytest.fixture
def roof(folder, site):
    """Three modules behind two micro-inverters, one of which has a spare channel."""
    server = site(opendtu(FIRST, SECOND))
    folder.job.arrays[0].series, folder.job.inverters[0].address = 3, server.address
    folder.save()
    return server


def test_the_log_takes_their_sum_and_each_module_and_fills_in_the_kind(pvcem, folder, roof):
    pvcem("log", folder.path, "--samples", 1)
    assert [row["power_w"] for row in logged(folder, "a1")] == ["900.0"]
    modules = {row["source"]: row["power_w"] for row in logged(folder, "i1-modules")}
    assert modules == {
        "module-a1-114182000001-1": "320.0",
        "module-a1-114182000001-2": "300.0",
        "module-a1-114182000002-1": "280.0",
    }
    part = JobFolder.open(folder.path).job.inverters[0]
    assert (part.kind, part.units, part.rated_w) == ("micro", 2, 800)


@pytest.mark.parametrize(
    ("series", "second", "code"),
    [
        (5, SECOND, "module_count"),
        (2, SECOND, "module_count"),
        (3, hoymiles("114182000002", [280], reachable=False), "modules_silent"),
        (3, hoymiles("114182000002", [280], data_age=200), "modules_apart"),
    ],
)
def test_a_sum_that_could_be_wrong_is_not_logged(folder, roof, start, series, second, code):
    folder.job.arrays[0].series, roof.routes = series, opendtu(FIRST, second)
    run = start(folder)
    assert (run.codes[-1], folder.logs("a1")) == (code, [])


def test_two_strings_take_their_modules_in_order_or_by_serial_number(pvcem, folder, roof, start):
    folder.job.arrays[0].series = 2
    folder.add(Array(series=1))
    assert list(start(folder).status.wiring.gaps) == ["modules_unmatched"]
    folder.job.arrays[0].device, folder.job.arrays[1].device = "0001-2, 000002", "114182000001-1"
    assert [row.power_w for row in start(folder).status.rows.values()] == [580, 320]
    folder.job.arrays[0].device = folder.job.arrays[1].device = ""
    folder.save()
    pvcem("log", folder.path, "--samples", 1, "--match")
    assert [array.input for array in JobFolder.open(folder.path).job.arrays] == [1, 3]


def test_a_report_that_the_gateway_repeats_is_logged_once_at_its_own_time(folder, site, start):
    server = site(envoy())
    folder.job.inverters[0].address = server.address
    run = start(folder)
    run.step(4)
    assert (run.column("a1", "time"), run.column("a1", "ac_power_w")) == ([NOON_S - 105], ["601.0"])
    server.routes |= envoy((2, 4))
    run.step(2)
    assert len(run.column("a1")) == 2
