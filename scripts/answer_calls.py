"""Answers many calls in one process, with whichever release of binci is on the path."""

import json
import os
import re
from pathlib import Path

from click.testing import CliRunner


def answer(release: Path, calls: Path, answers: Path) -> None:
    """Writes the exit code, stdout and stderr of each call, or null if the release lacks a part."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import binci
    from binci.cli import COMMANDS, main

    assert Path(binci.__file__).is_relative_to(release)
    run = CliRunner().invoke
    helps = {name: " ".join(run(main, [name, "--help"]).stdout.split()) for name in COMMANDS}
    found: list[tuple[int, str, str] | None] = []
    for args, needs in json.loads(calls.read_text(encoding="utf-8")):
        offered = helps.get(args[0], "")
        if all(re.search(rf"{re.escape(need)}(?![\w-])", offered) for need in needs):
            ran = run(main, args, prog_name="binci", catch_exceptions=False)
            found.append((ran.exit_code, ran.stdout, ran.stderr))
        else:
            found.append(None)
    answers.write_text(json.dumps(found), encoding="utf-8")
