import csv
import gc
import inspect
import io
import os
from typing import NamedTuple

import pytest
from click.testing import CliRunner

from binci.cli import main

# As in the command itself. The workers already fill the cores, and tests leave little garbage.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)
# Or each of the many processes that tests start compiles binci anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


class Ran(NamedTuple):
    code: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out, newline="")))

    def column(self, name, kind=float):
        return [kind(row[name]) if row[name] else None for row in self.rows]

    def counts(self, *names):
        return [tuple(int(row[name]) for name in names or "xn") for row in self.rows]

    def refused(self, code, *words):
        """One line on stderr that holds all the words, and nothing on stdout."""
        assert (self.code, self.out) == (code, ""), self.err
        assert len(self.err.splitlines()) == 1, self.err
        assert all(word in self.err for word in words), self.err
        return True


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("needs a POSIX shell, terminal, signal or file mode")


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.delenv("BINCI_TABLES", raising=False)
    monkeypatch.delenv("BINCI_TRACEBACK", raising=False)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Later arguments are passed whole."""
    monkeypatch.chdir(tmp_path)
    old_click = "mix_stderr" in inspect.signature(CliRunner).parameters
    runner = CliRunner(mix_stderr=False) if old_click else CliRunner()

    def invoke(line, *more, stdin=None):
        args = [*line.split(), *map(str, more)]
        result = runner.invoke(main, args, stdin, catch_exceptions=False, prog_name="binci")
        assert "failed unexpectedly" not in result.stderr, result.stderr
        return Ran(result.exit_code, result.stdout_bytes, result.stderr)

    return invoke
