"""Solve the tabulated methods into Parquet files."""

import os
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from signal import SIG_IGN, SIGINT, signal

import click
import numpy as np
from rich.console import Console
from rich.progress import track

from binci.confidence import Confidence, alpha_of_level
from binci.errors import InputError
from binci.numerics.arrays import Limits
from binci.proportion import catalogue
from binci.proportion.limits import whole_table
from binci.proportion.request import Request
from binci.proportion.solvers.olc.fit import REGIONS
from binci.proportion.tables import SHIPPED, coefficients
from binci.proportion.tables.parquet import Block, write

LEVELS = "0.8,0.9,0.95,0.975,0.98,0.99,0.995,0.999"
MAX_N = 200
# pyarrow starts a new page after this many rows, and the index needs each n within one page.
ROWS_PER_BLOCK = 20_000


def blocks(level: float, max_n: int) -> Iterator[Block]:
    first, rows = 1, 0
    for n in range(1, max_n + 1):
        rows += n + 1
        if n == max_n or rows + n + 2 > ROWS_PER_BLOCK:
            yield Block(level, first, n)
            first, rows = n + 1, 0


def solve(task: tuple[str, Block]) -> tuple[Block, Limits]:
    method, block = task
    confidence = Confidence(alpha_of_level(block.level))
    request = Request(catalogue.find(method), confidence, use_tables=False)
    tables = [whole_table(request, n) for n in range(block.first_n, block.last_n + 1)]
    return block, Limits(*(np.concatenate(column) for column in zip(*tables, strict=True)))


def write_coefficients(level: float) -> None:
    alpha = float(alpha_of_level(level))
    coefficients.write(alpha, {name: region.fit(alpha) for name, region in REGIONS.items()})


def ignore_interrupts() -> None:
    signal(SIGINT, SIG_IGN)


@click.command()
@click.option("--methods", default=",".join(catalogue.TABULATED), show_default=True)
@click.option("--levels", default=LEVELS, show_default=True, help="Two-sided levels.")
@click.option(
    "--max-n", default=MAX_N, type=click.IntRange(1, 20_000), show_default=True, help="Largest n."
)
@click.option(
    "--out",
    default=SHIPPED,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder to write to; name it in BINCI_TABLES to use it.  [default: tables/]",
)
def main(methods: str, levels: str, max_n: int, out: Path) -> None:
    """Solve the tabulated methods into OUT/<method>.parquet, on every core.

    Example: build_tables.py --methods olc --levels 95,99 --max-n 1000 --out my-tables
    """
    try:
        names = list(dict.fromkeys(catalogue.find(name).name for name in methods.split(",")))
        grid = sorted({float(1 - alpha_of_level(level)) for level in levels.split(",")})
    except InputError as error:
        raise click.UsageError(str(error)) from error
    if others := set(names) - set(catalogue.TABULATED):
        raise click.UsageError(
            f"{', '.join(sorted(others))} is computed on the fly. "
            f"Tables are for {', '.join(catalogue.TABULATED)}."
        )
    console = Console(stderr=True)
    try:
        out.mkdir(parents=True, exist_ok=True)
        with get_context("spawn").Pool(os.cpu_count(), ignore_interrupts) as pool:
            for name in names:
                tasks = [(name, block) for level in grid for block in blocks(level, max_n)]
                solved = track(
                    pool.imap(solve, tasks), name, len(tasks), console=console, transient=True
                )
                write(out / f"{name}.parquet", name, solved)
                click.echo(f"Wrote {out / name}.parquet", err=True)
            if "olc" in names and out.samefile(SHIPPED):
                pool.map(write_coefficients, grid)
    except OSError as error:
        raise click.ClickException(f"cannot write to {out}: {error.strerror}.") from error


if __name__ == "__main__":
    main()
