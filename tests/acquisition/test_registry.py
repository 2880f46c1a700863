from importlib.metadata import EntryPoint, EntryPoints

import pytest

from benchrig.acquisition import registry
from benchrig.errors import DeviceAbsentError, InputError


class Seeing:
    discover = staticmethod(lambda: ["Dev1"])


class Blind:
    @staticmethod
    def discover():
        raise DeviceAbsentError("install the vendor's software")


@pytest.fixture
def third_party(monkeypatch):
    targets = {
        "seeing": f"{__name__}:Seeing",
        "blind": f"{__name__}:Blind",
        "plain": "json",
        "broken": "no_such_driver",
    }
    entries = EntryPoints(EntryPoint(name, target, registry.GROUP) for name, target in targets.items())
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)


def test_a_shipped_driver_comes_in_by_its_entry_point():
    assert registry.load_driver("replay", "rig.toml").__name__ == "benchrig_drivers.replay"


def test_a_misspelt_driver_gets_a_suggestion():
    with pytest.raises(InputError, match=r"^rig.toml: devices.daq: .*Did you mean 'replay'"):
        registry.load_driver("repaly", "rig.toml: devices.daq")


def test_a_driver_that_cannot_be_imported_says_why(third_party):
    with pytest.raises(InputError, match="no_such_driver"):
        registry.load_driver("broken", "rig.toml")


def test_one_failing_driver_does_not_hide_the_others(third_party):
    assert registry.discover() == {
        "blind": ["not available: install the vendor's software"],
        "broken": ["not available: No module named 'no_such_driver'"],
        "plain": [],
        "seeing": ["Dev1"],
    }
