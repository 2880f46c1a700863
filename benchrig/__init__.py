"""Find a hydraulic pump's flow ripple and internal impedance from pressure pulsations on known loads.

    import benchrig

    result = benchrig.identify("rig.toml")
    print(result.harmonics)
    result.save("result")

The names in `__all__` are the public API, with `benchrig.driver` for those who write a driver. Every other module is
internal. Each name loads on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "1.0.0"

if TYPE_CHECKING:
    from benchrig.api import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "BenchrigError",
    "BenchrigWarning",
    "Conditions",
    "DeviceError",
    "DiskError",
    "Fluid",
    "InputError",
    "Load",
    "Result",
    "cavity_load",
    "harmonics",
    "identify",
    "impedance",
    "inertial_load",
    "long_line_load",
    "modes",
    "predict",
    "read",
    "throttle_load",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'benchrig' has no attribute '{name}'")
    return getattr(import_module("benchrig.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
