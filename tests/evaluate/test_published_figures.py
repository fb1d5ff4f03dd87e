"""The papers' tables of coverage and length. Corrected entries are marked."""

import numpy as np
import pytest
from cases import slow
from verify_tables import worst_miss

import binci


def rows(text):
    return [[float(cell) for cell in line.split()] for line in text.strip().splitlines()]


GARTHWAITE_METHODS = [
    "clopper-pearson",
    "mid-p",
    "agresti-coull",
    "wilson",
    "wald",
    "jeffreys",
    "olc",
]
GARTHWAITE_CASES = [(tail, n) for tail in (0.05, 0.025, 0.005) for n in (8, 20, 50)]
TRUNCATED = rows("""
    0.976 0.956 0.949 0.941 0.852 0.941 0.950
    0.971 0.954 0.953 0.947 0.903 0.946 0.950
    0.966 0.952 0.953 0.949 0.928 0.948 0.950
    0.989 0.979 0.972 0.966 0.867 0.969 0.975
    0.986 0.977 0.976 0.972 0.923 0.972 0.975
    0.983 0.976 0.977 0.974 0.950 0.974 0.975
    0.998 0.996 0.991 0.988 0.882 0.993 0.995
    0.998 0.996 0.994 0.992 0.941 0.994 0.995
    0.997 0.995 0.995 0.994 0.970 0.995 0.995
""")
U0 = rows("""
    0.312 0.250 0.293 0.253 0.000 0.208 0.239
    0.139 0.109 0.141 0.119 0.000 0.091 0.105
    0.058 0.045 0.062 0.051 0.000 0.038 0.043
    0.369 0.312 0.372 0.324 0.000 0.262 0.297
    0.168 0.139 0.190 0.161 0.000 0.117 0.133
    0.071 0.058 0.085 0.071 0.000 0.049 0.056
    0.484 0.438 0.509 0.453 0.000 0.379 0.417
    0.233 0.206 0.289 0.249 0.000 0.177 0.196
    0.101 0.088 0.139 0.117 0.000 0.075 0.084
""")
# Corrected: Agresti-Coull in the first row (printed 0.0267), Wald in the fifth (printed 0.1325).
RMSE = rows("""
    0.0290 0.0224 0.0259 0.0313 0.2249 0.0314 0.0242
    0.0235 0.0166 0.0188 0.0213 0.1481 0.0212 0.0175
    0.0180 0.0119 0.0139 0.0151 0.0972 0.0144 0.0124
    0.0153 0.0121 0.0177 0.0237 0.2334 0.0186 0.0134
    0.0125 0.0091 0.0118 0.0157 0.1524 0.0123 0.0097
    0.0097 0.0066 0.0088 0.0110 0.0983 0.0083 0.0069
    0.0033 0.0027 0.0085 0.0147 0.2407 0.0051 0.0032
    0.0028 0.0021 0.0041 0.0088 0.1557 0.0032 0.0023
    0.0022 0.0015 0.0028 0.0057 0.0997 0.0021 0.0017
""")
LENGTH = rows("""
    0.497 0.435 0.427 0.407 0.372 0.402 0.421
    0.317 0.283 0.284 0.275 0.268 0.273 0.278
    0.197 0.181 0.182 0.179 0.178 0.178 0.179
    0.561 0.508 0.499 0.474 0.427 0.472 0.492
    0.366 0.335 0.337 0.325 0.316 0.323 0.328
    0.231 0.215 0.218 0.213 0.211 0.212 0.213
    0.673 0.634 0.614 0.586 0.520 0.597 0.617
    0.457 0.431 0.435 0.417 0.403 0.417 0.423
    0.295 0.281 0.286 0.278 0.275 0.276 0.278
""")


@pytest.mark.parametrize("row", range(9))
def test_garthwaite_tables_1_to_3(row):
    tail, n = GARTHWAITE_CASES[row]
    found = binci.compare(n, GARTHWAITE_METHODS, alpha=2 * tail)
    for name, table in ("truncated_coverage", TRUNCATED), ("u0", U0), ("avg_length", LENGTH):
        assert [each[name] for each in found] == pytest.approx(table[row], abs=0.001)
    for each, printed in zip(found, RMSE[row], strict=True):
        assert each["rmse"] == pytest.approx(
            printed, abs=0.001 if each["method"] == "wald" else 0.0002
        )
    assert [each["method"] for each in found if each["locally_correct"]] == [
        "clopper-pearson",
        "mid-p",
        "olc",
    ]


# Average length, then minimum coverage, mean coverage and deficit in percent, at 90, 95 and 99%.
# Corrected: the minimum coverage of Jeffreys at 99% (printed 96.59).
SCHILLING_DOI = rows("""
    0.269 85.90 90.00 0.93 0.319 92.91 95.00 0.64 0.412 98.40 99.00 0.14
    0.273 82.04 90.17 1.19 0.323 89.34 95.11 0.75 0.417 96.43 99.04 0.17
    0.275 79.77 90.70 0.78 0.325 83.66 95.30 0.53 0.417 88.84 98.84 0.30
    0.283 84.11 91.74 0.46 0.335 92.93 96.11 0.26 0.431 98.68 99.32 0.04
    0.284 86.67 91.95 0.36 0.337 92.92 96.18 0.16 0.435 98.08 99.22 0.07
    0.268 0.00 80.54 9.51 0.316 0.00 84.58 10.42 0.403 0.00 88.28 10.72
""")


@pytest.mark.parametrize(
    ("row", "method"),
    list(enumerate(["lco-adjusted", "jeffreys", "wilson", "mid-p", "agresti-coull", "wald"])),
)
def test_schilling_and_doi_table_1(row, method):
    for level, printed in zip(
        (0.9, 0.95, 0.99), np.reshape(SCHILLING_DOI[row], (3, 4)), strict=True
    ):
        (found,) = binci.compare(20, method, level)
        assert found["avg_length"] == pytest.approx(printed[0], abs=0.001)
        percents = [100 * found[name] for name in ("min_coverage", "mean_coverage", "deficit")]
        assert percents == pytest.approx(printed[1:], abs=0.015)


WANG_CASES = [(level, n) for level in (0.99, 0.95, 0.9) for n in (8, 20, 30)]
# Total, average and standard deviation of length, for wang and then bsc.
WANG_2 = rows("""
    5.6936 0.6326222 0.080732 5.6936 0.6326222 0.080732
    9.2126 0.4386952 0.0808369 9.2126 0.4386952 0.08865476
    11.2358 0.3624452 0.07634151 11.236 0.3624516 0.08147061
    4.7084 0.5231556 0.065211 4.7084 0.5231556 0.071989
    7.242 0.3448571 0.06644264 7.2424 0.3448762 0.07733478
    8.7738 0.2830258 0.06307469 8.7744 0.2830452 0.07058812
    4.064 0.4515556 0.05779491 4.064 0.4515556 0.07201108
    6.2188 0.2961333 0.06433938 6.2154 0.2959714 0.06943668
    7.4956 0.2417935 0.05295100 7.49566 0.2417955 0.05891413
""")
# Average length under Beta(2, 2), (5, 5) and (10, 10), for wang and then bsc.
# Corrected: 0.403898 and 0.4067811, in the fifth row, are printed in each other's place.
WANG_3 = rows("""
    0.6687248 0.6980417 0.7095757 0.6687248 0.6980417 0.7095757
    0.4746483 0.5008912 0.5101356 0.4781796 0.507495 0.518108
    0.3963984 0.421501 0.4308902 0.3988055 0.426874 0.4377858
    0.5522812 0.5748420 0.5832294 0.5552485 0.5792979 0.5878416
    0.3743549 0.3958376 0.403898 0.3794085 0.4067811 0.4178052
    0.3109593 0.3306100 0.3373951 0.3145195 0.3387862 0.3483518
    0.4773721 0.4975143 0.5052138 0.4837479 0.50938 0.5190704
    0.3247083 0.3452646 0.3522806 0.3269854 0.3511658 0.3603209
    0.2651966 0.2814203 0.2868806 0.2680767 0.288445 0.2964686
""")


def wang_figures(n, table, level):
    (found,) = binci.compare(n, [table], level)
    weighted = [binci.compare(n, [table], level, prior=(a, a))[0]["avg_length"] for a in (2, 5, 10)]
    return [found["avg_length"], found["sd_length"], *weighted]


def wang_on_his_grid(n, level):
    """The squeeze as the paper ran it: lower limits in steps of 0.0001."""
    steps = np.floor(binci.table(n, "cp", level).lower * 1e4)
    for x in (end for k in range(n // 2, -1, -1) for end in (n - k, k) if end):
        while worst_miss(steps / 1e4, (1e4 - steps[::-1]) / 1e4)[0] <= 1 - level + 1e-12:
            steps[x] += 1
        steps[x] -= 1
    return steps


@pytest.mark.parametrize("row", range(9))
def test_wang_tables_2_and_3_for_his_own_interval(row):
    level, n = WANG_CASES[row]
    steps = wang_on_his_grid(n, level)
    assert binci.table(n, "wang", level).lower == pytest.approx(steps / 1e4, abs=1.001e-4)
    if (level, n) == (0.9, 20):
        steps[n] -= 18  # all five printed figures agree that his U(0) was 0.1287, not 0.1269
    found = wang_figures(n, (steps / 1e4, (1e4 - steps[::-1]) / 1e4), level)
    assert found == pytest.approx([*WANG_2[row][1:3], *WANG_3[row][:3]], abs=3e-6)


@pytest.mark.parametrize("row", range(9))
def test_wang_tables_2_and_3_for_bsc(row):
    level, n = WANG_CASES[row]
    expected = [*WANG_2[row][4:], *WANG_3[row][3:]]
    assert wang_figures(n, "bsc", level) == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(("level", "total"), [(0.95, 7.24115), (0.9, 6.21443)])
def test_exact_total_lengths_are_a_little_below_the_printed_ones(level, total):
    assert 21 * binci.compare(20, "wang", level)[0]["avg_length"] == pytest.approx(total, abs=1e-5)


# Habtzghi et al., section 2. Corrected: Jeffreys at x = 2 (printed 0.9672).
@pytest.mark.parametrize(
    ("x", "printed"), [(2, [0.9828, 0.9569, 0.9527]), (8, [0.9742, 0.9511, 0.9478])]
)
def test_habtzghi_expected_coverage(x, printed):
    found = binci.compare(15, ["clopper-pearson", "wilson", "jeffreys"], x=x)
    assert [each["expected_coverage"] for each in found] == pytest.approx(printed, abs=0.001)


def test_habtzghi_table_1():
    p = np.arange(11) / 10
    weight = p**4 * (1 - p) ** 8
    curves = [binci.coverage(12, name, p=p) for name in ("cp", "wald", "wilson", "jeffreys")]
    found = [np.average(curve.coverage, weights=weight) for curve in curves]
    # Corrected: the printed Jeffreys column repeats Wilson's. Its interval at x = 0 ends at 0.185,
    # so at p = 0.2, of weight 0.173, it loses P(X = 0).
    assert found == pytest.approx([0.972, 0.883, 0.962, 0.962 - 0.173 * 0.8**12], abs=0.001)


# Gillibert's appendix, Tables 13 and 12, at maximum errors of 0.06, 0.07, 0.075 and 0.1.
@pytest.mark.parametrize(
    ("n", "conditional", "averaged"),
    [
        (32, [None, 15, 14, 10], [11, 9, 8, 5]),
        (64, [None, 27, 25, 14], [21, 15, 13, 7]),
        slow(128, [62, 46, 39, 19], [37, 24, 19, 8]),
        slow(256, [110, 69, 54, 22], [62, 34, 26, 9]),
        slow(512, [181, 93, 70, 25], [96, 44, 31, 10]),
    ],
)
def test_gillibert_validity_thresholds(n, conditional, averaged):
    errors = 0.06, 0.07, 0.075, 0.1
    assert [binci.validity(n, e) for e in errors] == pytest.approx(conditional, abs=1)
    assert [binci.validity(n, e, odds_ratio=1.1) for e in errors] == pytest.approx(averaged, abs=3)


@pytest.mark.parametrize("level", [0.99, 0.95, 0.9])
def test_wang_table_2_from_one_call_across_n(run, level):
    """His limits lie on a grid of 1e-4, so a length differs by up to twice that."""
    ran = run(f"compare --n 8,20,30 -m wang,bsc -l {level}")
    published = [WANG_2[WANG_CASES.index((level, n))] for n in (8, 20, 30)]
    expected = [row[1 + offset] for row in published for offset in (0, 3)]
    if level == 0.9:
        expected[2] -= 2 * 0.0018 / 21  # his U(0) at n = 20, as above, and its mirror image
    assert ran.column("avg_length") == pytest.approx(expected, abs=2e-4)
