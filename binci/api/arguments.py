"""The types and defaults of the public functions' arguments. Imports nothing heavy."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, cast

from binci.analysis.method_options import UNSTATED_LEVEL, UNSTATED_SIDE
from binci.errors import InputError, quoted
from binci.output.formats import check_plot

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class SupportsArray(Protocol):
    """A numpy array, or a pandas, Polars or Arrow column."""

    def __array__(self) -> Any: ...


Scalar: TypeAlias = "float | Decimal | np.integer[Any] | np.floating[Any]"
Numbers: TypeAlias = "Scalar | Sequence[Any] | SupportsArray"
# Another program's intervals: a file of x,lower,upper, or (lower, upper) over x = 0..n.
GivenTable: TypeAlias = "PathLike[str] | Sequence[GivenLimits]"
GivenLimits: TypeAlias = "Sequence[float] | SupportsArray"
FilePath = str | PathLike[str]
Array: TypeAlias = "NDArray[np.float64]"
Level = float | str
Side = Literal["two-sided", "lower", "upper"]
Measure = Literal["difference", "ratio", "odds-ratio"]
PoissonMethod = Literal["garwood", "wang", "wang-local"]
# fmt: off
Format = Literal[
    "auto", "table", "csv", "tsv", "json", "jsonl", "markdown", "latex", "parquet", "excel",
    "xlsx", "html", "docx",
]
# Any name or alias will do, in any letter case. These are the ones for an editor to offer.
Method = str | Literal[
    "olc", "lco", "wang", "bsc", "clopper-pearson", "blaker", "mid-p", "wilson", "jeffreys",
    "agresti-coull", "anytime",
]
DiffMethod = str | Literal[
    "miettinen-nurminen", "scas", "newcombe", "chan-zhang", "melded", "baptista-pike",
]
PairedMethod = str | Literal["tango", "newcombe", "bonett-price", "melded"]
# fmt: on

LEVEL: Level = UNSTATED_LEVEL
SIDE = cast(Side, UNSTATED_SIDE)


def checked_plot(plot: object) -> str | None:
    if plot is None:
        return None
    if not isinstance(plot, str | PathLike):
        raise InputError(f"plot = {quoted(plot)} is not a path. Name a file, such as 'a.png'.")
    check_plot(path := fspath(plot))
    return path


def fields_of(options: type, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that this class has a field for."""
    return {name: arguments[name] for name in options.__annotations__}
