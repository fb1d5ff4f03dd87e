import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import binci


def test_scalars_give_floats_and_arrays_broadcast():
    assert [type(end) for end in binci.interval(8, 20)] == [float, float]
    lower, _ = binci.interval([[0], [8]], [20, 300, 10**7])
    assert lower.shape == (2, 3)
    assert lower[1, 0] == binci.table(20).lower[8]
    assert binci.interval([], []).lower.shape == (0,)


@pytest.mark.parametrize(
    "column", [pd.Series([8, 3], dtype="Int64"), pa.array([8, 3]), np.uint8([8, 3])]
)
def test_columns_of_other_libraries_work(column):
    np.testing.assert_array_equal(binci.interval(column, 20), binci.interval([8, 3], 20))


def test_levels_can_be_written_in_any_way():
    found = {binci.interval(8, 20, level=level) for level in (0.9, 90, "90%", np.float64(0.9))}
    assert found == {binci.interval(8, 20, alpha=0.1)}


def test_weighted_clopper_pearson_is_the_beta_quantile():
    expected = stats.beta.ppf(0.025, 0.4, 7.8), stats.beta.isf(0.025, 1.4, 6.8)
    assert binci.interval(0.4, 7.2, "cp", fractional=True) == pytest.approx(expected, rel=1e-12)


def test_changing_a_result_does_not_change_the_next():
    binci.table(20).lower[:] = 9
    assert binci.table(20).lower[0] == 0


@pytest.mark.parametrize(
    ("x", "n", "words"),
    [
        (21, 20, "swapped"),
        ([1, -1], 20, "-1 at position 1 is negative"),
        (1.5, 20, "not a whole number"),
        (0, 0, "at least one trial"),
        ([1, np.nan], 5, "not a number"),
        (np.ma.array([1, 2], mask=[0, 1]), 5, "not a number"),
        (pd.Series([1, None], dtype="Int64"), 5, "not (a number|numeric)"),
        (None, 5, "not a number"),
        ("8", 20, "not numeric"),
        (1, 10**400, "not numeric"),
        ([1, 2], [3, 4, 5], "must match"),
        (1, 10**12 + 1, "1e12"),
    ],
)
def test_bad_counts_raise_instead_of_giving_nan(x, n, words):
    with pytest.raises(ValueError, match=words):
        binci.interval(x, n)


def test_series_are_never_paired_against_their_indexes():
    x, n = pd.Series({"a": 8, "b": 3}), pd.Series({"b": 100, "a": 10})
    for call in binci.interval, binci.poisson, lambda x, n: binci.p_value(x, n, 0.5):
        with pytest.raises(binci.InputError, match="different indexes"):
            call(x, n)
    assert binci.interval(x, n.reindex(x.index)).lower[0] == binci.interval(8, 10).lower


def test_a_frame_of_results_keeps_the_index_of_the_series():
    frame = pd.DataFrame({"x": [9, 1, 5], "n": 10}, index=["a", "b", "c"])
    lower = binci.interval(frame.x, frame.n).to_pandas().lower
    assert frame.sort_values("x").assign(lo=lower).lo.is_monotonic_increasing
    found = binci.diff(frame.x, 10, 3, 10, at_least=-0.2).to_pandas()
    assert list(found)[:3] == ["estimate", "lower", "upper"]
    assert found.passed.to_dict() == {"a": True, "b": False, "c": True}
    assert binci.interval(8, 20).to_pandas().estimate.tolist() == [0.4]
    assert binci.interval([[1], [2]], [5, 9]).to_pandas().estimate[1, 0] == 0.4
    assert "index" not in repr(binci.interval(frame.x, frame.n))
    with pytest.raises(binci.InputError, match=r"binci\.batch"):
        binci.interval([1, float("nan")], 5)
