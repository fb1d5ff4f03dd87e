import pytest

TEXT = """id,age,day,ok,a>b,x,n
007,9,2024-01-31,TRUE,u=v,1,2
7,10.0,2024-02-01 13:00,false,,1,2
c,NA,,true,w,1,2
d,"1,200",2024-02-02,,w,1,2
"""


@pytest.mark.parametrize(
    ("tests", "kept"),
    [
        (["id=7"], "7"),
        (["ID == 007"], "007"),
        (["age=10"], "7"),
        (["age!=9"], "7 c d"),
        (["age<10"], "007"),
        (["age<=10"], "007 7"),
        (["age>9", "age<1000"], "7"),
        (["age>=1e3"], "d"),
        (["day<=2024-02-01"], "007 7"),
        (["day>2024-01"], "7 d"),
        (["day>=2024-02-01T14:00"], "d"),
        (["ok=true"], "007 c"),
        (["ok="], "d"),
        (["a>b=u=v"], "007"),
        (["id=__import__('os')"], ""),
    ],
)
def test_rows_are_kept_by_each_kind_of_test(run, tests, kept):
    ran = run("batch", *(word for test in tests for word in ("--where", test)), stdin=TEXT)
    assert ran.column("id", str) == kept.split()
    assert f"left out {4 - len(kept.split())} of 4 rows" in ran.err


def test_a_value_that_matches_nothing_or_nearly_matches_is_pointed_out(run):
    assert "'e' appears nowhere" in run("batch --where id!=e", stdin=TEXT).err
    assert "'C' appears nowhere, but 'c' does" in run("batch --where id=C", stdin=TEXT).err


@pytest.mark.parametrize(
    ("test", "code", "words"),
    [
        ("id", 2, ["COL=VALUE"]),
        ("size>3", 2, ["no column 'size'"]),
        ("age>old", 2, ["'old'", "2024-01-31"]),
        ("id>3", 1, ["line 4", "'c'", "not a number"]),
        ("age>2024-01-01", 1, ["line 2", "not a date"]),
    ],
)
def test_a_test_that_cannot_be_judged_stops(run, test, code, words):
    assert run("batch --where", test, stdin=TEXT).refused(code, *words)


def test_two_values_for_one_column_are_refused(run):
    assert run("batch --where id=c --where id=d", stdin=TEXT).refused(
        2, "'and'", "--where 'id in c,d'"
    )


def test_rows_that_are_left_out_are_not_judged_and_the_rest_keep_their_lines(run):
    text = "g,x,n\nskip,bad,2\nkeep,1,2\nkeep,3,2\n"
    assert run("batch --where g=keep", stdin=text).refused(1, "line 4")


def test_a_value_that_an_earlier_filter_took_away_is_no_slip(run):
    text = "serious,died,ok\nY,N,1\nN,Y,1\n"
    ran = run("batch --outcome ok --where serious=Y --where died=Y --fail-on-warning", stdin=text)
    assert (ran.code, "nowhere" in ran.err) == (0, False)
    assert "nowhere" in run("batch --outcome ok --where serious=Y --where died=Z", stdin=text).err
