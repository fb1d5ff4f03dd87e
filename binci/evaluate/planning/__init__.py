"""Sample sizes. `SizeOptions` make a `Target`, which says what each n reaches; `plan` finds n."""

from binci.evaluate.planning.options import SizeOptions
from binci.evaluate.planning.search import plan
from binci.evaluate.planning.target import Plan

__all__ = ["Plan", "SizeOptions", "plan"]
