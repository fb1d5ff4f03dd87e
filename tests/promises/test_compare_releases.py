"""The rules of `scripts/compare_releases.py`. These need no git history."""

import pytest
from compare_releases import Answer, difference, is_failure

OLD = Answer(0, "dose,x,lower\n1.1,8,0.19119006072530737\n")
OTHER = Answer(0, "dose,x,lower\n1.1,7,0.15\n")
REFUSED = Answer(1, "")


def test_new_columns_last_digits_and_stderr_are_no_difference():
    tree = Answer(0, "dose,x,new,lower\n1.1,8,a,0.19119006072530741\n", "Warning: a guess.")
    assert difference(OLD, tree) is None
    assert difference(Answer(0, "upper\n0.95\n"), Answer(0, "upper\n0.9500000000000001\n")) is None


@pytest.mark.parametrize(
    ("tree", "said"),
    [
        (OLD._replace(code=3), "exit 0 became 3"),
        (OTHER, "x '8' became '7'"),
        (Answer(0, OLD.stdout.replace("1.1,", "1.10,")), "dose '1.1' became '1.10'"),
        (Answer(0, OLD.stdout.replace("0.191190", "0.191191")), "lower"),
        (Answer(0, OLD.stdout + "2,3,0.1\n"), "1 rows became 2"),
        (Answer(0, "dose,x\n1.1,8\n"), "became dose,x"),
        (Answer(0, ""), "became none"),
    ],
)
def test_a_difference_is_named(tree, said):
    assert said in difference(OLD, tree)


@pytest.mark.parametrize(
    ("releases", "tree", "fails"),
    [
        ([OLD, OTHER], OLD, False),
        ([OLD, OTHER], OTHER, False),
        ([OLD, OLD], OTHER, True),
        ([OLD, REFUSED], OLD, False),
        ([OLD, REFUSED], REFUSED, True),
        ([REFUSED, REFUSED], REFUSED, False),
        ([REFUSED], OLD, False),
        ([], REFUSED, False),
    ],
)
def test_the_tree_may_follow_any_release_but_not_into_a_refusal(releases, tree, fails):
    assert is_failure(releases, tree) == fails
