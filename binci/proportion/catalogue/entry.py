"""What the catalogue records about a method."""

from dataclasses import dataclass

STRICT = "strict"
LOCALLY_CORRECT = "locally-correct"
APPROXIMATE = "approximate"

MAX_N = 10**12
TABLE_MAX_N = 10**6


@dataclass(frozen=True)
class Method:
    """An interval for one proportion: its names, its code, and what it guarantees."""

    name: str
    code: str
    """The method's `module:function` inside the package, imported only when the method runs."""
    reference: str
    summary: str
    family: str
    guarantee: str = APPROXIMATE
    aliases: tuple[str, ...] = ()
    max_n: int = MAX_N
    one_sided: bool = True
    """One limit alone is a bound at a known level."""
    splits_alpha: bool = True
    """A bound is a limit of the interval at twice its alpha. If not, at the same alpha."""
    test: str = ""
    """The `module:function` of the test that the interval inverts, if it offers a p-value."""
    equivariant: bool = True
    fractional: bool = False
    """The formula is defined for counts that are not whole."""
    smooth: bool = True
    """Limits vary smoothly with x and n, where others move in jumps."""
    tabulated: bool = False
    code_with_tables: str = ""
    """The function that runs in place of `code` where stored coefficients may be used."""
    whole_table: bool = False
    """No search over x can stand in for the table: it is solved at once, or jumps too far."""
    undefined: str = ""
    """The counts at which the formula is undefined, so that Clopper-Pearson stands in."""
    guaranteed_below_tail: float = 1.0
    use_when: str = ""
    """Advice on when to choose the method. Only the recommended methods have it."""

    @property
    def mark(self) -> str:
        return {STRICT: "*", LOCALLY_CORRECT: "+"}.get(self.guarantee, "")

    def guarantee_at(self, tail: float) -> str:
        return self.guarantee if tail < self.guaranteed_below_tail else APPROXIMATE
