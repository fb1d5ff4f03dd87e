"""Run released commits beside the working tree on ordinary calls, and print what differs.

Exit codes are compared, and so are the columns that a release had. A release skips the calls that
use a flag or a kind of test which it lacks. A call that some release answered fails, and this
script exits 1, if the tree refuses it or matches no release.
"""

import csv
import io
import json
import math
import shlex
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
from answer_calls import answer
from ordinary_calls import Call, ordinary_calls
from record_release import ROOT, run_with, unpack

RELEASES = "7f9713a", "3cae321"
# Calls that the releases answered wrongly, by the end of their text. CHANGELOG.md has the reasons.
_CORRECTED = (
    "usual9.tsv --outcome solved!=False",
    "skips.xml --outcome status --success failed",
    "skips.xml --at-most 0.9 --outcome status in failed,error",
)
_ANSWERED = 0, 3
_TOLERANCE = 1e-9


class Answer(NamedTuple):
    code: int
    stdout: str
    stderr: str = ""


def _is_same(old: str, new: str) -> bool:
    """A limit's last digits may change. Labels and counts may not."""
    try:
        is_close = math.isclose(float(old), float(new), rel_tol=_TOLERANCE)
    except ValueError:
        is_close = False
    return old == new or (is_close and max(len(old), len(new)) > 12 and "." in old + new)


def difference(release: Answer, tree: Answer) -> str | None:
    """Says how the tree's answer first departs from the release's, if it does."""
    if release.code != tree.code:
        return f"exit {release.code} became {tree.code}"
    old, new = (csv.DictReader(io.StringIO(side.stdout)) for side in (release, tree))
    had = list(old.fieldnames or ())
    if (kept := [name for name in new.fieldnames or () if name in had]) != had:
        return f"the columns {','.join(had)} became {','.join(kept) or 'none'}"
    old_rows, new_rows = list(old), list(new)
    if had and len(old_rows) != len(new_rows):
        return f"{len(old_rows)} rows became {len(new_rows)}"
    for number, (before, after) in enumerate(zip(old_rows, new_rows, strict=False), 1):
        if changed := [name for name in had if not _is_same(before[name], after[name])]:
            cells = (f"{name} {before[name]!r} became {after[name]!r}" for name in changed[:3])
            return f"in row {number}, {', '.join(cells)}"
    return None


def is_failure(releases: list[Answer], tree: Answer) -> bool:
    """Where the releases disagree, the tree may follow any, but not into a refusal."""
    if tree.code not in _ANSWERED and any(release.code in _ANSWERED for release in releases):
        return True
    answered = [release for release in releases if release.code in _ANSWERED]
    return bool(answered) and all(difference(release, tree) for release in releases)


def _answers(release: Path, calls: list[Call], inputs: Path) -> list[Answer | None]:
    with tempfile.TemporaryDirectory() as name:
        asked, answered = Path(name, "calls.json"), Path(name, "answers.json")
        # The tree skips nothing, so that a flag which it has lost is a difference.
        entries = [(call.args, [] if release == ROOT else call.needs()) for call in calls]
        asked.write_text(json.dumps(entries), encoding="utf-8")
        if run_with(release, answer, asked, answered, cwd=inputs):
            raise click.ClickException(f"the code in {release} did not finish the calls.")
        found = json.loads(answered.read_text(encoding="utf-8"))
    return [Answer(*entry) if entry else None for entry in found]


def _show(status: str, call: Call, lines: list[str]) -> None:
    click.echo("\n    ".join([f"{status}: binci {shlex.join(call.args)}", *lines]) + "\n")


def _compare(call: Call, releases: dict[str, Answer], tree: Answer) -> str:
    """Prints the call if it differs from any release, and returns its status."""
    differences = {name: difference(release, tree) for name, release in releases.items()}
    if not any(differences.values()):
        return "same" if releases else "skipped"
    lines = []
    for name, found in differences.items():
        lines.append(f"differs from {name}: {found}" if found else f"matches {name}")
        if found:
            lines += [f"  {name}| {line}" for line in releases[name].stderr.splitlines()]
    lines += [f"  tree| {line}" for line in tree.stderr.splitlines()]
    status = "failed" if is_failure(list(releases.values()), tree) else "split"
    status = "corrected" if " ".join(call.args).endswith(_CORRECTED) else status
    _show(status.upper(), call, lines)
    return status


@click.command(help=__doc__)
@click.argument("commits", nargs=-1)
@click.option("--warnings", is_flag=True, help="Also list the calls on which the tree warns.")
@click.option("--match", default="", metavar="TEXT", help="Run only the calls that hold this text.")
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the data into this folder, so that a call can be repeated there.",
)
def main(commits: tuple[str, ...], warnings: bool, match: str, keep: Path | None) -> None:
    commits = commits or RELEASES
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
        folder = Path(name).resolve()
        inputs = keep or folder / "inputs"
        inputs.mkdir(parents=True, exist_ok=True)
        calls = [call for call in ordinary_calls(inputs) if match in shlex.join(call.args)]
        if not calls:
            raise click.UsageError(f"no call holds {match!r}.")
        roots = [unpack(commit, folder / str(i)) for i, commit in enumerate(commits)]
        answers = list(pool.map(lambda root: _answers(root, calls, inputs), [ROOT, *roots]))
    counts: Counter[str] = Counter()
    warned = []
    for call, tree, *others in zip(calls, *answers, strict=True):
        releases = {commit: other for commit, other in zip(commits, others, strict=True) if other}
        counts[_compare(call, releases, tree)] += 1
        counts["refused"] += tree.code not in _ANSWERED
        if lines := [line for line in tree.stderr.splitlines() if line.startswith("Warning")]:
            warned.append((call, lines))
    for call, lines in warned if warnings else ():
        _show("WARNED", call, lines)
    click.echo(
        f"Of {len(calls)} calls, {counts['same']} match, {counts['failed']} failed, "
        f"{counts['split']} split the releases or were refused by them, {counts['corrected']} "
        f"were corrected and {counts['skipped']} ran on no release. "
        f"The tree refuses {counts['refused']} and warns on {len(warned)}."
    )
    raise SystemExit(bool(counts["failed"]))


if __name__ == "__main__":
    main()
