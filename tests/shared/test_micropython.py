import pytest

from tests.firmware import real_micropython
from tests.shared import same_on_both


@real_micropython.needs_micropython
def test_every_shared_module_loads_under_micropython_and_gives_cpythons_results():
    names = [
        path.stem for path in (real_micropython.ROOT / "shared/pvcem_shared").glob("[a-z]*.py")
    ]
    board = real_micropython.run(same_on_both.__file__, *names, heap="4M")
    assert board["power"] == [pytest.approx(1651.6, abs=0.05)]
    assert board["shading"][0] > 0
    for name, values in same_on_both.results().items():
        assert board[name] == pytest.approx(values, rel=1e-9), name
