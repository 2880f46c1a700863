import json
import os
import shutil
from dataclasses import dataclass

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["PYTEST_QT_API"] = "pyside6"

import pytest

from benchrig.cli.main import main
from tests.support import CASE, recorded_test

# pytest-qt would stop the whole run where Qt's system libraries are missing, so it loads only if they are there.
try:
    import PySide6.QtWidgets  # noqa: F401

    pytest_plugins = ["pytestqt.plugin"]
except ImportError as error:
    if os.environ.get("CI"):
        raise
    collect_ignore, _reason = ["live"], f"The window's tests are left out, because Qt cannot load: {error}"

    def pytest_terminal_summary(terminalreporter):
        terminalreporter.write_line(_reason, yellow=True)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refused(self, *words, status=2):
        """One plain message that holds these words, and nothing else."""
        assert (self.status, self.out) == (status, ""), self.err
        message = self.err[self.err.index("Error: ") :]
        assert message.count("\n") == 1
        assert [word for word in words if word not in message] == [], message


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BENCHRIG_TRACEBACK", "1")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def case(tmp_path):
    """A copy of the independently simulated test, to change at will. It gives the rig's path."""
    return shutil.copytree(CASE, tmp_path / "case") / "rig.toml"


@pytest.fixture(scope="session")
def _recorded(tmp_path_factory):
    return recorded_test(tmp_path_factory.mktemp("recorded"))


@pytest.fixture
def recorded(_recorded, tmp_path):
    """A test folder from the simulated bench: rig.toml and four recordings."""
    return shutil.copytree(_recorded, tmp_path / "recorded")
