from contextlib import ExitStack

import pytest

from pvcem.link.inverter import modbus, search, source
from tests.host.link.inverter.support import Server


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    """Without Huawei's rests, which `test_huawei_gets_its_rests` looks at."""
    rests, rest = [], modbus.Line.rest
    monkeypatch.setattr(modbus.Line, "rest", lambda line, s: (rests.append(s), rest(line, 0)))
    monkeypatch.setattr(source, "RETRY_S", 0.01)
    monkeypatch.setattr(source, "_LONGEST_REST_S", 0.01)
    # A busy machine must not pass for a silent unit.
    monkeypatch.setattr(modbus, "GUESS_WAIT_S", 10)
    monkeypatch.setattr(modbus, "OPTIONAL_WAIT_S", 10)
    monkeypatch.setattr(search, "RARE_UNITS_S", 0)
    return rests


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(*arguments, **options):
            server = Server(*arguments, **options)
            stack.enter_context(server.running())
            return server

        yield start


@pytest.fixture
def read(pvcem):
    return lambda server, *more: pvcem(
        "inverter", "read", "--address", server.address, "--json", *more
    )
