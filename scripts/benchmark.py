"""Measure speed and memory as ratios within one run, beside their targets.

To add measurements, write a function under `@part` that yields them: see `planning`.
"""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
from compare_releases import RELEASES
from record_release import ROOT, unpack

STRICT_SOLVERS = ("lco", "wang", "bsc")
SOLVERS = ("olc", *STRICT_SOLVERS)
SCIPY = "from scipy.stats import binomtest; binomtest(8, 20).proportion_ci()"
EXACT_INTERVAL = "interval 80 200 -m cp"  # little more than loading SciPy
# pandas is blocked so that the baseline does not pay for pyarrow importing it.
PYARROW = """
import sys
from binci.__main__ import _NoPandas
sys.meta_path.insert(0, _NoPandas())
import pyarrow.compute as pc, pyarrow.csv as csv
table = csv.read_csv(sys.argv[1])
p = pc.divide(table["x"].cast("double"), table["n"].cast("double"))
for name, column in ("estimate", p), ("lower", pc.multiply(p, p)), ("upper", pc.sqrt(p)):
    table = table.append_column(name, column)
csv.write_csv(table, sys.argv[2])
"""
STATSMODELS = """
import sys, pandas as pd
from statsmodels.stats.proportion import proportion_confint
frame = pd.read_csv(sys.argv[1])
frame["estimate"] = frame.x / frame.n
frame["lower"], frame["upper"] = proportion_confint(frame.x, frame.n, method="beta")
frame.to_csv(sys.argv[2], index=False)
"""
# Files are made in a child: a process reports its parent's peak memory if that is higher.
MAKE_FILE = """
import sys, numpy as np, pyarrow as pa, pyarrow.csv as csv, pyarrow.parquet as pq
path, rows, kind = sys.argv[1], int(sys.argv[2]), sys.argv[3]
random = np.random.default_rng(1)
if kind == "clicks":
    n = np.ceil(random.lognormal(7, 2, rows)).astype(int)
    x = random.binomial(n, random.beta(2, 80, rows))
elif kind == "depths":
    n = random.negative_binomial(4, 4 / (4 + 800), rows)
    x = random.binomial(n, random.beta(0.7, 0.7, rows))
else:
    n = random.integers(1, 201, rows)
    x = random.integers(0, n + 1)
columns = {"group": random.integers(0, 100, rows), "x": x, "n": n}
if kind == "arms":
    patient = random.integers(0, 10_000, rows)
    columns = {"site": patient // 200, "patient": patient, "arm": patient % 2}
    columns["ok"] = random.binomial(1, random.beta(6, 4, 10_000)[patient])
    columns["model"] = random.integers(0, 2, rows)
if kind in ("patients", "others"):
    ids = np.char.add("S-", (np.arange(rows) // 2).astype(str))
    columns = {"patient" if kind == "patients" else "other": ids, "visit": np.arange(rows) % 2}
    columns["ok"] = x % 2
if kind == "results":
    words = np.array(["passed", "failed", "flaky", "timed out"])
    columns = {"suite": columns["group"], "status": words[x % 4], "ms": n * 1.5, "ok": x % 2}
if kind == "events":
    term = np.minimum(random.zipf(1.3, rows), random.integers(1, 2001, rows))
    subject = np.char.add("S-", random.integers(0, 10_000, rows).astype(str))
    columns = {"subject": subject, "term": np.char.add("T", term.astype(str)), "ok": x % 2}
if kind == "subjects":
    subject = np.char.add("S-", np.arange(rows).astype(str))
    columns = {"subject": subject, "arm": np.arange(rows) % 3, "site": columns["group"]}
if kind == "tasks":
    task = np.char.add("task/", random.integers(0, 100_000, rows).astype(str))
    columns = {"task": task, "ok": x % 2}
if kind == "groups":
    n = random.integers(10, 41, rows)
    x = random.binomial(n, random.beta(8, 2, rows))
    columns = {"group": np.arange(rows) // 30, "task": np.arange(rows) % 30, "x": x, "n": n}
if kind == "two":
    columns["n2"] = random.integers(1, 201, rows)
    columns["x2"] = random.integers(0, columns["n2"] + 1)
if path.endswith(".jsonl"):
    line = '{"group": %d, "x": %d, "n": %d}\\n'
    line = '{"doc": {"group": %d}, "x": %d, "n": %d}\\n' if kind == "nested" else line
    if kind in ("scored", "nan"):
        line = line.replace("}", ', "score": NaN}' if kind == "nan" else ', "score": 0.5}')
    with open(path, "w") as file:
        file.writelines(line % row for row in zip(*(c.tolist() for c in columns.values())))
else:
    (pq.write_table if path.endswith(".parquet") else csv.write_csv)(pa.table(columns), path)
"""


class Usage(NamedTuple):
    """The wall time and peak memory of one process."""

    seconds: float
    megabytes: float


class Result(NamedTuple):
    """One row of the report."""

    what: str
    value: float
    at_most: float | None
    detail: str


Cases = dict[str, tuple[list[str], float | None]]
"""Each command by its name, with the ratio that it may reach, if it has a target."""
Part = Callable[[Path], Iterator[Result]]
PARTS: dict[str, Part] = {}


def part(measure: Part) -> Part:
    """Registers a group of measurements under its function's name. It gets a scratch folder."""
    PARTS[measure.__name__] = measure
    return measure


def python(*args: object) -> list[str]:
    return [sys.executable, *map(str, args)]


binci = partial(python, "-m", "binci")


def run_once(command: list[str]) -> Usage:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise click.ClickException(f"{' '.join(command)} failed")
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return Usage(time.perf_counter() - start, usage.ru_maxrss / per_megabyte)


def best(*commands: list[str], runs: int) -> list[Usage]:
    """Takes turns, so that a slow spell of the machine hits every command."""
    rounds = [[run_once(command) for command in commands] for _ in range(runs)]
    return [min(usages) for usages in zip(*rounds, strict=True)]


def ratio(what: str, ours: float, theirs: float, at_most: float | None, unit: str = "s") -> Result:
    return Result(what, ours / theirs, at_most, f"{ours:.3g} {unit} / {theirs:.3g} {unit}")


def against(name: str, base: list[str], cases: Cases, runs: int) -> Iterator[Result]:
    theirs, *ours = best(base, *(command for command, _ in cases.values()), runs=runs)
    for (what, (_, at_most)), usage in zip(cases.items(), ours, strict=True):
        yield ratio(f"{what} / {name}", usage.seconds, theirs.seconds, at_most)


def closely_against(name: str, base: list[str], what: str, ours: list[str], runs: int) -> Result:
    """Takes the median ratio of neighbouring turns, for a target of 5% above the base.

    The machine's speed drifts by more than that, so one lucky turn would decide between two bests.
    """
    turns = [(run_once(ours).seconds, run_once(base).seconds) for _ in range(runs)]
    middle = sorted(turns, key=lambda turn: turn[0] / turn[1])[runs // 2]
    return ratio(f"{what} / {name}", *middle, 1.05)


def calls(lines: dict[str, float]) -> Cases:
    return {f"`{line}`": (binci(*line.split()), at_most) for line, at_most in lines.items()}


def made(folder: Path, name: str, rows: int, kind: str = "small") -> Path:
    path = folder / f"{kind}-{rows}-{name}"
    if not path.exists():
        run_once(python("-c", MAKE_FILE, path, rows, kind))
    return path


@part
def start_up(_folder: Path) -> Iterator[Result]:
    hits = "interval 8 20", "interval 8 20 -f table", "table --n 30", "table --n 30 -f table"
    yield from against(
        "`import click`", python("-c", "import click"), calls(dict.fromkeys(hits, 2)), 25
    )
    lines = "interval 8 20 -m wilson", "interval 80 500", "interval 4000 100000", "diff 38 55 17 52"
    summed = "interval 8 20 -m cp", "interval 299 299 --at-least 0.99", "interval 14 35 --null 0.2"
    solved = calls(dict.fromkeys(lines, 1.5) | dict.fromkeys(summed, 1.3))
    yield from against("`import click, numpy`", python("-c", "import click, numpy"), solved, 15)
    yield from against("SciPy's binomtest", python("-c", SCIPY), calls({"interval 8 20": 0.3}), 7)
    for name in SOLVERS:
        huge, small = best(
            binci("interval", 123456789012, 10**12, "-m", name),
            binci("interval", 2500, 20_001, "-m", name),
            runs=11,
        )
        yield ratio(f"{name}: n = 1e12 / n = 20,001", huge.seconds, small.seconds, 1.5)


@part
def files(folder: Path) -> Iterator[Result]:
    million, ten_million = (made(folder, "a.csv", rows) for rows in (10**6, 10**7))
    out = folder / "out.csv"
    ours = binci("batch", million, "-o", out)
    # The disk's speed varies from turn to turn, so the close comparison takes more of them.
    for name, code, at_most, runs in (
        ("pyarrow alone", PYARROW, 2, 11),
        ("pandas with statsmodels", STATSMODELS, 0.25, 3),
    ):
        cases: Cases = {"batch, 1e6 rows": (ours, at_most)}
        yield from against(name, python("-c", code, million, out), cases, runs)
    for name, flags in ("batch", ()), ("batch --by", ("--by", "group", "-m", "wilson")):
        large, small = best(
            *(binci("batch", path, *flags) for path in (ten_million, million)), runs=1
        )
        yield ratio(f"{name} memory: 1e7 rows / 1e6", large.megabytes, small.megabytes, 1.3, "MB")


@part
def varied_sizes(folder: Path) -> Iterator[Result]:
    """Files with a different, large n in nearly every row."""
    out = folder / "out.csv"
    for kind in "clicks", "depths":
        path = made(folder, "a.csv", 200_000, kind)
        batch = partial(binci, "batch", path, "-o", out)
        for flags in "-l 95", "-l 80", "-l 93", "-l 68.27", "-l 50", "--alpha 1e-15":
            olc = batch(*flags.split())
            cases: Cases = {f"{kind}, `{flags}`": (olc, None if flags == "-l 50" else 1.3)}
            yield from against("`-m cp`", [*olc, "-m", "cp"], cases, 5)
        cases = {f"{kind}, `-m {name}`": (batch("-m", name), 1) for name in STRICT_SOLVERS}
        cases |= {f"{kind}, `-l {level}`": (batch("-l", level), 0.6) for level in (95, 93)}
        yield from against(
            "pandas with statsmodels", python("-c", STATSMODELS, path, out), cases, 3
        )
        paths = (made(folder, "a.csv", rows, kind) for rows in (2_000_000, 200_000))
        large, small = best(*(binci("batch", path) for path in paths), runs=1)
        yield ratio(f"{kind}, memory: 2e6 rows / 2e5", large.megabytes, small.megabytes, 1.3, "MB")


@part
def formats(folder: Path) -> Iterator[Result]:
    rows = 500_000
    plain, lines = made(folder, "a.csv", rows), made(folder, "a.jsonl", rows)
    cases: Cases = {
        "500,000 rows of JSON Lines in": (binci("batch", lines), 2),
        "out with `--digits 4`": (binci("batch", plain, "--digits", 4), 1.5),
        "out as JSON Lines": (binci("batch", plain, "-f", "jsonl"), 2),
        "out as Markdown": (binci("batch", plain, "-f", "markdown"), 3),
        "with `--where`": (binci("batch", plain, "--where", "group!=7"), 1.5),
    }
    yield from against("CSV", binci("batch", plain), cases, 5)
    nested = made(folder, "a.jsonl", rows, "nested")
    dotted: Cases = {"`--by doc.group`": (binci("batch", nested, "--by", "doc.group"), 1.5)}
    yield from against("`--by group`", binci("batch", lines, "--by", "group"), dotted, 5)
    scored, with_nan = (binci("batch", made(folder, "a.jsonl", rows, k)) for k in ("scored", "nan"))
    yield from against("without", scored, {"JSON Lines with NaN on each line": (with_nan, 1.3)}, 5)


@part
def memory(folder: Path) -> Iterator[Result]:
    runs = [(f"{name} in", f"a.{name}", "small", "") for name in ("jsonl", "parquet")]
    for name in "csv", "json", "jsonl", "markdown", "latex", "parquet", "excel", "table":
        runs.append((f"{name} out", "a.csv", "small", f"-f {name}"))
    for flags in "--cluster group", "--survey-weight group", "--where group>9":
        runs.append((f"`{flags}`", "a.csv", "small", flags))
    runs.append(("`--x2`", "a.csv", "two", "--x2 x2 --n2 n2"))
    for what, name, kind, flags in runs:
        paths = (made(folder, name, rows, kind) for rows in (3_000_000, 300_000))
        large, small = best(*(binci("batch", path, *flags.split()) for path in paths), runs=1)
        yield ratio(f"memory, {what}: 3e6 rows / 3e5", large.megabytes, small.megabytes, 1.3, "MB")


@part
def comparing(folder: Path) -> Iterator[Result]:
    exact = {
        "diff 43 100 27 100 -m chan-zhang": 2.0,
        "diff 43 100 27 100 -m agresti-min": 2,
        "diff 12 20 6 20 -m wang": 2,
        "diff 410 1000 352 1000 -m chan-zhang": 8,
        "interval 20 200 --population 100000 -m wang": 3,
    }
    yield from against(f"`{EXACT_INTERVAL}`", binci(*EXACT_INTERVAL.split()), calls(exact), 7)
    two = made(folder, "a.csv", 100_000, "two")
    cases: Cases = {
        "100,000 rows of `batch --x2`": (binci("batch", two, "--x2", "x2", "--n2", "n2"), 5)
    }
    yield from against("plain `batch`", binci("batch", two), cases, 5)


@part
def designs(folder: Path) -> Iterator[Result]:
    """A row for each trial, of 10,000 patients at 50 sites."""
    million, larger = (made(folder, "a.csv", rows, "arms") for rows in (10**6, 5 * 10**6))

    def arms(path: Path, flags: str = "") -> list[str]:
        return binci("batch", path, *f"--outcome ok --arm arm --baseline 0 {flags}".split())

    choices = "--strata site", "--cluster patient"
    cases: Cases = {f"1e6 rows with `{flags}`": (arms(million, flags), 1.5) for flags in choices}
    yield from against("plain `--arm`", arms(million), cases, 5)
    for flags in choices:
        large, small = best(arms(larger, flags), arms(million, flags), runs=1)
        what = f"memory, `--arm` with `{flags}`: 5e6 rows / 1e6"
        yield ratio(what, large.megabytes, small.megabytes, 1.3, "MB")


@part
def repeats(folder: Path) -> Iterator[Result]:
    """The search for repeated ids, against the same rows under a name that is no id."""
    for name in "a.csv", "a.parquet":
        named, unnamed = (made(folder, name, 10**6, kind) for kind in ("patients", "others"))
        base, ours = (binci("batch", path, "--outcome", "ok") for path in (unnamed, named))
        yield closely_against("no id", base, f"1e6 rows of {name} with an id", ours, 41)


@part
def ids(folder: Path) -> Iterator[Result]:
    """200,000 events of 10,000 subjects and 2,000 terms, and a million runs of 100,000 tasks."""
    events = binci("batch", made(folder, "a.csv", 200_000, "events"), "--by", "term")
    plain = [*events, "--outcome", "ok"]
    table = [*events, "--any", "subject", "--roster", str(made(folder, "a.csv", 10**4, "subjects"))]
    arms = [*table, "--arm", "arm", "--baseline", "0"]
    cases: Cases = {"`--any --roster`": (table, 3), "the same with `--arm`": (arms, 3)}
    yield from against("plain `--by`", plain, cases, 7)
    ours, theirs = best(arms, plain, runs=1)
    yield ratio("memory, the same / plain `--by`", ours.megabytes, theirs.megabytes, 2, "MB")
    runs, more = (made(folder, "a.csv", rows, "tasks") for rows in (10**6, 5 * 10**6))
    cluster, reduced, larger = (
        binci("batch", path, "--outcome", "ok", flag, "task")
        for path, flag in ((runs, "--cluster"), (runs, "--any"), (more, "--any"))
    )
    cases = {"1e6 rows with `--any`": (reduced, 1.5)}
    cases["the same with `--roster`"] = [*reduced, "--roster", str(folder / "tasks.csv")], 1.5
    (folder / "tasks.csv").write_text("task\n" + "".join(f"task/{i}\n" for i in range(100_000)))
    yield from against("`--cluster`", cluster, cases, 5)
    large, small = best(larger, reduced, runs=1)
    yield ratio("memory, `--any`: 5e6 rows / 1e6", large.megabytes, small.megabytes, 1.3, "MB")


@part
def since_release(folder: Path) -> Iterator[Result]:
    """The same calls on the latest release, which needs its commit."""
    release = unpack(RELEASES[-1], folder / "release")
    counts, results = made(folder, "a.csv", 10**6), made(folder, "a.csv", 10**6, "results")
    launch = "import sys; sys.path.insert(0, sys.argv.pop(1)); import binci.__main__ as m; m.run()"
    for args in (
        ["interval", 8, 20],
        ["diff", 38, 55, 17, 52],
        ["batch", counts],
        ["batch", results, "--outcome", "ok", "--by", "suite"],
        ["batch", results, "--outcome", "status", "--success", "passed,flaky"],
        ["batch", results, "--outcome", "status!=timed out", "--where", "suite!=7"],
        ["batch", results, "--outcome", "ms<200"],
    ):
        theirs, ours = (python("-c", launch, root, *args) for root in (release, ROOT))
        what = " ".join("(1e6 rows)" if isinstance(arg, Path) else str(arg) for arg in args)
        yield closely_against("the release", theirs, f"`{what}`", ours, 41)
    paths = (made(folder, "a.csv", rows, "results") for rows in (5 * 10**6, 10**6))
    test = "status contains ed or ms<200"
    large, small = best(*(binci("batch", path, "--outcome", test) for path in paths), runs=1)
    yield ratio(f"memory, `{test}`: 5e6 rows / 1e6", large.megabytes, small.megabytes, 1.3, "MB")


@part
def clusters(folder: Path) -> Iterator[Result]:
    """The strict methods, on a million trials in 10,000 clusters."""
    million, larger = (made(folder, "a.csv", rows, "arms") for rows in (10**6, 5 * 10**6))
    for flags, usual, strict in (
        ("--cluster patient", "korn-graubard", "gaffke"),
        ("--arm model --baseline 0 --pair patient --cluster patient", "rao-scott", "gaffke"),
        ("--arm arm --baseline 0 --cluster patient", "rao-scott", "melded"),
    ):
        line, what = f"--outcome ok {flags} -m".split(), f"`{flags} -m {strict}`"
        cases: Cases = {what: (binci("batch", million, *line, strict), 1.5)}
        yield from against(f"`{usual}`", binci("batch", million, *line, usual), cases, 5)
        large, small = best(*(binci("batch", p, *line, strict) for p in (larger, million)), runs=1)
        yield ratio(f"memory, {what}: 5e6 rows / 1e6", large.megabytes, small.megabytes, 1.3, "MB")
    groups = binci("batch", made(folder, "a.csv", 30_000, "groups"), "--by", "group")
    groups += ["--cluster", "task", "-m"]
    cases = {"1,000 groups of 30 clusters, `gaffke`": ([*groups, "gaffke"], 3)}
    yield from against("`korn-graubard`", [*groups, "korn-graubard"], cases, 5)


@part
def planning(_folder: Path) -> Iterator[Result]:
    plans = {
        "size --p 0.1 --p2 0.2 --power 0.8": 3.0,
        "size --p 0.85 --p2 0.85 --null -0.1 --side lower -l 0.975 --power 0.9": 3,
        "size --p 0.2 --p2 0.1 --allocation 2 --power 0.8": 3,
        "size --p 0.6 --p2 0.5 --discordant 0.3 --power 0.8": 3,
        "size --p 0.02 --p2 0.021 --power 0.8": 20,
        "size --width 0.005 --population 100000": 20,
    }
    yield from against(f"`{EXACT_INTERVAL}`", binci(*EXACT_INTERVAL.split()), calls(plans), 3)
    line = "size --width 0.01 --p 0.001 --assurance 0.9"
    yield from against("with `-m cp`", binci(*line.split(), "-m", "cp"), calls({line: 3}), 3)


@part
def judging(_folder: Path) -> Iterator[Result]:
    compare, single = best(
        binci("compare", "--n", 200), binci("interval", 25, 201, "-m", "lco"), runs=5
    )
    yield ratio("compare at n = 200 / off-grid lco interval", compare.seconds, single.seconds, 3)
    large, small = best(binci("compare", "--n", 10_000), binci("compare", "--n", 1000), runs=1)
    yield ratio("compare: n = 10,000 / n = 1,000", large.seconds, small.seconds, 10**1.5)
    yield Result("compare at n = 10,000: memory in MB", large.megabytes, 500, "")


@part
def huge_tables(_folder: Path) -> Iterator[Result]:
    line = "table --n 1000000"
    yield from against("with `-m cp`", binci(*line.split(), "-m", "cp"), calls({line: 1.3}), 3)
    for name in SOLVERS:
        large, small = best(*(binci("table", "--n", n, "-m", name) for n in (10**6, 10**5)), runs=1)
        yield ratio(f"{name} table: n = 1e6 / n = 1e5", large.seconds, small.seconds, 15)
        yield ratio(
            f"{name} table memory: n = 1e6 / n = 1e5", large.megabytes, small.megabytes, 10, "MB"
        )


# This runs in the benchmark's own process, so it comes after everything that measures memory.
@part
def solvers(_folder: Path) -> Iterator[Result]:
    import numpy as np
    from scipy.special import betaincinv

    from binci import table

    def milliseconds(*works: Callable[[], object]) -> list[float]:
        """They take turns, so that a slow spell of the machine falls on all of them."""
        turns = [[min(timeit.repeat(w, number=1, repeat=3)) for w in works] for _ in range(12)]
        return [1000 * min(times) for times in zip(*turns, strict=True)]

    for name in STRICT_SOLVERS:  # olc keeps what it has solved, so a repeat would time nothing
        for n, at_most in (200, 100), (1000, 40):
            x = np.arange(n + 1.0)
            small, large, baseline = milliseconds(
                partial(table, n, name, tables=False),
                partial(table, 10 * n, name, tables=False),
                partial(betaincinv, x, n - x + 1, 0.025),
            )
            yield ratio(f"{name} table at n = {n:,} / betaincinv", small, baseline, at_most, "ms")
            yield ratio(f"{name} table: n = {10 * n:,} / n = {n:,}", large, small, 15, "ms")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    """Print a Markdown table of every measurement, or of the PARTS named."""
    click.echo("| measure | result | at most | from |\n|---|--:|--:|---|")
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        # An installed copy has its bytecode. Here the first of each command's turns writes it.
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in (name for name in PARTS if name in parts or not parts):
            for what, value, at_most, detail in PARTS[name](Path(folder)):
                is_missed = at_most is not None and value > at_most
                missed += is_missed
                verdict = " (missed)" if is_missed else ""
                target = "" if at_most is None else f"{at_most:.3g}"
                click.echo(f"| {what} | {value:.3g}{verdict} | {target} | {detail} |")
    raise SystemExit(bool(missed))


if __name__ == "__main__":
    main()
