"""The commonest answers that no table holds are solved with nothing slower than numpy."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from binci.proportion.solvers.olc.step import GAUSS

SOLVE = """
import sys
import numpy as np
loaded = set(sys.modules)
from binci.proportion import catalogue, solving
solving.solve(catalogue.find("{}"), np.array([{}.0]), np.array([{}.0]), {}, True)
print(*set(sys.modules) - loaded)
"""


@pytest.mark.parametrize(
    "call",
    [
        ("wilson", 8, 20, 0.05),
        ("olc", 8, 20, 0.07),
        ("olc", 80, 500, 0.05),
        ("olc", 80, 5000, 0.07),
        ("olc", 4000, 100_000, 0.07),
        ("olc", 4000, 100_000, 0.05),
        ("olc", 3, 10**12, 0.01),
        ("olc", 900, 2000, 0.6),
    ],
)
def test_solving_loads_no_scipy_and_no_more_of_numpy(call):
    command, root = [sys.executable, "-c", SOLVE.format(*call)], Path(__file__).parents[2]
    loaded = subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout
    packages = {name.split(".")[0] for name in loaded.split() if "typing" not in name}
    assert packages - sys.stdlib_module_names == {"binci"}


def test_the_written_quadrature_rule_is_gauss_legendre():
    nodes, weights = np.polynomial.legendre.leggauss(9)
    np.testing.assert_allclose(GAUSS, np.c_[nodes + 1, weights] / 2, rtol=0, atol=1e-15)
