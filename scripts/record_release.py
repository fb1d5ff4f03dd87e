"""Record what a release offers, so that `tests/promises` holds every later one to it.

The release's own code runs, from git. Its commands, flags, functions, methods and errors are added
to released-names.json. A call is recorded if it has no result yet: a `$` line with nothing under
it in released-calls.txt, or a key with the value null in released-results.json. Nothing that was
recorded before is rewritten.
"""

import importlib
import inspect
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

ROOT = Path(__file__).resolve().parent.parent
PROMISES = ROOT / "tests" / "promises"
_FAILED_VERDICT = 3


def _flags(command: click.Command) -> dict[str, list[str]]:
    return {
        flag: list(getattr(param.type, "choices", ()))
        for param in command.params
        for flag in param.opts
    }


def _arguments(function: Any) -> list[str]:
    """The names of a function's arguments. Those that are keywords only start with a star."""
    parameters = inspect.signature(function).parameters.values()
    return [f"*{p.name}" if p.kind == p.KEYWORD_ONLY else p.name for p in parameters]


def _names(scripts: Path) -> dict[str, Any]:
    import binci
    import binci.errors
    from binci.cli import COMMANDS, main

    def spellings(row: dict[str, Any]) -> list[str]:
        return [row["name"], *(row["aliases"] or "").split()]

    top = click.Context(main)
    commands = {name: main.get_command(top, name) for name in COMMANDS}
    paths = sorted(scripts.glob("*.py"))
    mains = {path.stem: vars(importlib.import_module(path.stem)).get("main") for path in paths}
    own = {name: c for name, c in mains.items() if isinstance(c, click.Command) and c is not main}
    exported = {name: getattr(binci, name) for name in binci.__all__}
    return {
        "commands": {name: _flags(command) for name, command in commands.items() if command},
        "scripts": {name: _flags(c) for name, c in own.items()},
        "functions": {name: _arguments(f) for name, f in exported.items() if inspect.isfunction(f)},
        "classes": {
            name: list(getattr(kind, "_fields", ()))
            for name, kind in exported.items()
            if inspect.isclass(kind)
        },
        "errors": {
            name: [base.__name__ for base in kind.__mro__]
            for name, kind in vars(binci.errors).items()
            if inspect.isclass(kind) and issubclass(kind, Exception)
        },
        "methods": {
            name: [row["name"], *binci.interval(7, 25, name)]
            for row in binci.methods()
            if row["family"] != "clusters"
            for name in spellings(row)
        },
    }


def _merged(old: Any, new: Any) -> Any:
    """Adds to `old` whatever only `new` has."""
    if isinstance(old, dict):
        return old | {key: _merged(old[key], v) if key in old else v for key, v in new.items()}
    if all(isinstance(item, str) for item in old):
        return list(dict.fromkeys([*old, *new]))
    return old


def _plain(value: Any) -> Any:
    """A result as JSON: a table as its rows, and an object as its public attributes."""
    for convert in "to_pylist", "tolist":
        if hasattr(value, convert):
            return getattr(value, convert)()
    if value is None or isinstance(value, str | int | float | list | dict):
        return value
    attributes = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    return {name: _plain(found) for name, found in attributes.items() if not callable(found)}


def _output(call: str) -> str:
    ran = subprocess.run([sys.executable, "-m", "binci", *shlex.split(call)], capture_output=True)
    if ran.returncode not in (0, _FAILED_VERDICT):
        raise click.ClickException(f"{call}: {ran.stderr.decode()}")
    return ran.stdout.decode()


def _one_entry_a_line(entries: dict[str, Any], levels: int, indent: str = " ") -> str:
    def shown(value: Any) -> str:
        return (
            _one_entry_a_line(value, levels - 1, f"{indent} ") if levels > 1 else json.dumps(value)
        )

    lines = [f"{indent}{json.dumps(key)}: {shown(value)}" for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent[1:]}}}"


def record(release: Path) -> None:
    """Records the release, which must be on the path. It runs in a copy of the inputs."""
    import binci

    assert Path(binci.__file__).is_relative_to(release)
    paths = [PROMISES / f"released-{name}" for name in ("names.json", "results.json", "calls.txt")]
    names, results, calls = (path.read_text(encoding="utf-8") for path in paths)
    fresh_results = {
        call: _plain(eval(f"binci.{call}", {"binci": binci})) if result is None else result
        for call, result in json.loads(results).items()
    }
    pairs = (call.split("\n", 1) for call in calls.split("$ ")[1:])
    texts = (
        _one_entry_a_line(_merged(json.loads(names), _names(release / "scripts")), 2) + "\n",
        _one_entry_a_line(fresh_results, 1) + "\n",
        "".join(f"$ {call}\n{output or _output(call)}" for call, output in pairs),
    )
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8", newline="")


def unpack(commit: str, folder: Path) -> Path:
    """Writes the files of a commit into the folder, and returns that."""
    ran = subprocess.run(["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True)
    if ran.returncode:
        raise click.ClickException(f"git cannot read {commit}: {ran.stderr.decode().strip()}")
    zipfile.ZipFile(io.BytesIO(ran.stdout)).extractall(folder)
    return folder


def run_with(release: Path, function: Callable[..., None], *paths: Path, cwd: Path) -> int:
    """Calls `function(release, *paths)` in a process that imports the release's code.

    The function must be in a script that imports no other script. This returns the exit code.
    """
    script = os.path.abspath(inspect.getfile(function))
    code = f"import pathlib, runpy, sys; runpy.run_path({script!r})[{function.__name__!r}]"
    code += "(*map(pathlib.Path, sys.argv[1:]))"
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (release, release / "scripts")))}
    command: list[str | Path] = [sys.executable, "-c", code, release, *paths]
    return subprocess.run(command, cwd=cwd, env=env).returncode


@click.command(help=__doc__)
@click.argument("commit")
def main(commit: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        release, inputs = unpack(commit, Path(name).resolve() / "release"), Path(name, "inputs")
        shutil.copytree(PROMISES / "inputs", inputs)
        raise SystemExit(run_with(release, record, cwd=inputs))


if __name__ == "__main__":
    main()
