"""Finding drivers. benchrig's own and a user's come in by the same entry points."""

from importlib.metadata import entry_points

from benchrig.acquisition.device import Driver
from benchrig.errors import InputError, suggest

GROUP = "benchrig.drivers"


def load_driver(name: str, where: str) -> Driver:
    """The driver of this name. `where` opens the message of an error: "rig.toml: devices.daq"."""
    installed = entry_points(group=GROUP)
    if name not in installed.names:
        raise InputError(f"{where}: there is no driver '{name}'. {suggest(name, sorted(installed.names))}")
    try:
        driver: Driver = installed[name].load()
    except Exception as error:
        raise InputError(f"{where}: the driver '{name}' cannot be loaded: {error}. Install it again.") from error
    return driver


def discover() -> dict[str, list[str]]:
    """For each driver, a line for each device that it can see, or one that says why it cannot look."""
    found = {}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        try:
            driver = entry.load()
            found[entry.name] = list(driver.discover()) if hasattr(driver, "discover") else []
        except Exception as error:  # one broken driver must not hide the others
            found[entry.name] = [f"not available: {str(error) or type(error).__name__}"]
    return found
