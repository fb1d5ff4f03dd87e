"""The note of what was counted."""

import pytest

import binci


def counted(run, text, *flags):
    lines = run("batch", *flags, stdin=text).err.splitlines()
    return [line.split("'. ", 1)[1] for line in lines if line.startswith("Note: what was counted")]


def test_labels_are_listed_on_each_side_with_the_commonest_first(run):
    text = "id,r\n1,CR\n2,PR\n3,PR\n4,PD\n5,\n6,NE\n7,PD\n"
    assert counted(run, text, "--outcome", "r in CR,PR", "--na", "NE") == [
        "Successes: 'PR' (2), 'CR' (1). Failures: 'PD' (2). Left out: blank (1), 'NE' (1)."
    ]


def test_a_test_on_numbers_or_dates_gives_the_range_on_each_side(run):
    text = "g,d\n1,2024-01-05\n2.5,2024-02-01\n3,2024-03-09\n5,2024-03-10\n,2024-04-01\n"
    assert counted(run, text, "--outcome", "g>=3", "--outcome", "d<2024-02") == [
        "Successes: 3 to 5 (2). Failures: 1 to 2.5 (2). Left out: missing (1).",
        "Successes: 2024-01-05 (1). Failures: 2024-02-01 to 2024-04-01 (4).",
    ]


@pytest.mark.parametrize("cells", ["1 0", "yes No", "pass fail pass", "TRUE", "1 0 NA"])
def test_one_usual_pair_of_words_needs_no_note(run, cells):
    assert counted(run, "\n".join(["r", *cells.split()]), "--outcome", "r") == []


def test_rare_labels_are_summed_and_rows_count_by_their_weight(run):
    text = "r,w\nok,10\n" + "".join(f"e{i},{i + 1}\n" for i in range(2000))
    (found,) = counted(run, text, "--outcome", "r=ok", "--weight", "w")
    assert found.startswith("Successes: 'ok' (10). Failures: 'e1999' (2,000), ")
    assert found.endswith(f"other labels ({sum(range(1996)):,}).")


def test_an_event_log_gets_both_counts_and_no_recommendation(run):
    text = "id,ok\n" + "a,1\n" * 37 + "a,0\n" * 63 + "a,\n" * 102
    err = run("batch --outcome ok", stdin=text).err
    assert "counts 37/100, where --missing failure would count 37/202" in err


def test_python_gets_the_note_too():
    with pytest.warns(binci.BinciWarning, match=r"Successes: 'a' \(1\). Failures: 'b' \(2\)"):
        binci.batch({"r": ["a", "b", "b"]}, outcome="r=a")
