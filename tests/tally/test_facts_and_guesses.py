"""Only a fact stops a verdict, and a guess warns. Each names a call that settles it."""

import json
import random
import shlex

import pytest


def batch(run, flags, text):
    return run("batch", *shlex.split(flags), stdin=text)


def column(name, *cells):
    return f"id,{name}\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells))


def junit(**results):
    marks = {"passed": "", "failed": "<failure/>", "skipped": "<skipped/>"}
    cases = [marks[result] for result, times in results.items() for _ in range(times)]
    body = "".join(f'<testcase name="t{i}">{mark}</testcase>' for i, mark in enumerate(cases))
    return f"<testsuite>{body}</testsuite>"


def arms(**ids):
    rows = (f"{arm},{id_},{ok}\n" for arm, results in ids.items() for id_, ok in results)
    return "arm,id,ok\n" + "".join(rows)


def short(value):
    return str(value)[:40]


GRADES = column("g", 3, 4, 5, 1)
GENOTYPES = column("g", "Aa", "AA", "BB")
TICKS = column("f", "Tea;Milk", "Tea", "Milk;Tea")
PAIRED = "--outcome ok --arm arm --baseline old --pair id"
CAMPAIGNS = "Campaign,Type,x,n\nA,Campaign Total,30,1000\nB,Daily,5,500\nTotal: Account,,35,1500\n"


@pytest.mark.parametrize(
    ("flags", "text", "counts"),
    [
        ("--outcome ok --where site!=SiteC", "site,ok\nSiteA,1\nSiteB,1\n", (2, 2)),
        ("--outcome ok --where c!=Niger", "c,ok\nNigeria,1\nChad,1\n", (2, 2)),
        ("--outcome ok --where geno=AA", "geno,ok\nAA,1\nAa,0\nAA,1\n", (2, 2)),
        ("--outcome r --success referred", "r\nreferred\ntreated\npending\n", (1, 3)),
        (
            "--outcome Action",
            "Package,Test,Action\nbox1,drop,pass\nbox1,,fail\nbox2,drop,pass\n",
            (2, 3),
        ),
        ("--outcome g --success 5,0", column("g", 5, 0, 2), (2, 3)),
        ("--outcome g --success 5,0", column("g", '"5,0"', 0, 2), (1, 3)),
        ("--outcome 'g=3 or g=4'", GRADES, (2, 4)),
        ("--outcome 'g>=3 and g<=3'", GRADES, (1, 4)),
        (
            "--outcome s --success ok",
            "user,ms,size,s\nbob,timeout,unknown,crash\n" + "al,1.2,3,ok\n" * 3,
            (3, 4),
        ),
        ("--outcome r=1", json.dumps([{"r": True}, {"r": False}]), (1, 2)),
        ("--outcome ok!=False", "ok\nTrue\nNone\nNone\n", (1, 1)),
        ("--outcome 'f contains Tea'", TICKS, (3, 3)),
        ("--total --where 'Campaign not contains Total:'", CAMPAIGNS, (35, 1500)),
    ],
    ids=short,
)
def test_sound_data_gets_its_verdict(run, flags, text, counts):
    assert batch(run, f"{flags} --at-least 0.01", text).counts() == [counts]


def test_two_spellings_in_one_arm_are_two_ids(run):
    shared = [(f"t{i}", 1) for i in range(5)]
    text = arms(old=shared, new=[*shared, ("test_verb[get]", 1), ("test_verb[GET]", 1)])
    assert batch(run, f"{PAIRED} --at-least -0.9", text).column("both") == [5]


# The flags and the data; then an offer in the message, and the flags and counts that it leads to.
STOPPED = [
    *(
        (f"--outcome '{test}'", column("s", "ok", "fail", "error", "ok"), offer, "{}", (2, 4))
        for test, offer in {
            "s contains fail or error": "--outcome 's contains fail or s contains error'",
            "s contains fail|error": "--outcome 's contains fail or s contains error'",
            "s not in fail error": "--outcome 's not in fail,error'",
            "s!=fail and error": "--outcome 's not in fail,error'",
        }.items()
    ),
    *(
        (
            f"--outcome 'r={typed}'",
            column("r", "ok", held),
            shlex.quote(f"r={held}"),
            "--outcome {}",
            (1, 2),
        )
        for typed, held in {
            "test_faild": "test_failed",
            "Grde 3": "Grade 3",
            "htp_500": "http_500",
            "timeout": "timed_out",
            "not-done": "not done",
        }.items()
    ),
    (
        "--outcome f=Tea",
        json.dumps([{"f": ["Tea", "Milk"]}, {"f": ["Milk"]}, {"f": ["Tea"]}]),
        "--outcome 'f contains Tea'",
        "{}",
        (2, 3),
    ),
    (
        "--outcome ok --cluster c",
        "c,ok\n1,1\n1.0,0\n2,1\n",
        "--where 'c=1 or c!=1'",
        "--outcome ok --cluster c {}",
        (2, 3),
    ),
    ("--outcome 'g in 3-5'", GRADES, "--outcome 'g>=3 and g<=5'", "{}", (3, 4)),
    ("--outcome g --success 3-5", GRADES, "--outcome 'g>=3 and g<=5'", "{}", (3, 4)),
    ("--outcome 'g=>3'", GRADES, "--outcome 'g>=3'", "{}", (3, 4)),
    ("--outcome r=Y", column("r", "Yes", "No"), "--outcome r=Yes", "{}", (1, 2)),
    ("--outcome r --success Y", column("r", "Yes", "No"), "--outcome r=Yes", "{}", (1, 2)),
    ("--outcome r=failure", column("r", "fail", "pass"), "--outcome r=fail", "{}", (1, 2)),
    (
        "--outcome r --success failure",
        column("r", "fail", "pass"),
        "--outcome 'r=failure and r!=fail'",
        "{}",
        (0, 2),
    ),
    (
        "--outcome 's not in fail,eror'",
        column("s", "ok", "fail", "error"),
        "--outcome 's not in fail,error'",
        "{}",
        (1, 3),
    ),
    (
        "--outcome r --success ok",
        column("r", 1, 0),
        "--outcome 'r=ok and r not in 1,0'",
        "{}",
        (0, 2),
    ),
    (
        "--outcome f=Tea",
        column("f", "Tea;Milk", "Milk"),
        "--outcome 'f contains Tea'",
        "{}",
        (1, 2),
    ),
    ("--outcome f", column("f", "Y", "", "Y"), "--missing failure", "--outcome f {}", (2, 3)),
    ("--outcome f", column("f", "Y", "", "Y"), "--missing skip", "--outcome f {}", (2, 2)),
    ("--total", CAMPAIGNS, "--where 'Campaign!=Total: Account'", "--total {}", (35, 1500)),
    (
        "--total",
        "g,x,n\nTotal,1,9\nPartial,2,9\n",
        "--where 'g=Total or g!=Total'",
        "--total {}",
        (3, 18),
    ),
]
WARNED = [
    ("--outcome g=AA", column("g", "Aa", "Aa"), "--outcome 'g=AA and g!=Aa'", "{}", (0, 2)),
    ("--outcome g=cr", column("g", "CR", "PD"), "--outcome 'g in cr,CR'", "{}", (1, 2)),
    ("--outcome f=1", column("f", "1;3", 1, "10;2", 11), "--outcome 'f in 1,1;3'", "{}", (2, 4)),
    (
        "--outcome 'a=1 and b=1'",
        "a,b\n,1\n,0\n",
        "--missing skip",
        "--outcome 'a=1 and b=1' {}",
        (0, 1),
    ),
    (
        "--total",
        "g,x,n\nA,9,10\nTotal (all sites),9,10\n",
        "--where 'g!=Total (all sites)'",
        "--total {}",
        (9, 10),
    ),
    (
        "--outcome ok",
        "task,ok\n" + "a,1\nb,0\nc,1\n" * 2,
        "--where 'task=a or task!=a'",
        "--outcome ok {}",
        (4, 6),
    ),
    ("--outcome g=AA", GENOTYPES, "--outcome 'g=AA and g!=Aa'", "{}", (1, 3)),
    ("--outcome g --success AA", GENOTYPES, "--outcome 'g=AA and g!=Aa'", "{}", (1, 3)),
    ("--outcome g --success AA", GENOTYPES, "--outcome 'g in AA,Aa'", "{}", (2, 3)),
    ("--outcome f=Tea", TICKS, "--outcome 'f contains Tea'", "{}", (3, 3)),
    ("--outcome f --success Tea", TICKS, "--outcome 'f=Tea and f not contains ;'", "{}", (1, 3)),
    ("--outcome f", column("f", 1, "", 1), "--missing failure", "--outcome f {}", (2, 3)),
    (
        "--outcome ok --where geno=AA",
        "geno,ok\nAA,1\nAa,0\nAA,1\n",
        "--where 'geno=AA and geno!=Aa'",
        "--outcome ok {}",
        (2, 2),
    ),
]


@pytest.mark.parametrize(
    ("flags", "text", "offer", "settled", "counts"), STOPPED + WARNED, ids=short
)
def test_each_doubt_and_warning_names_a_call_that_settles_it(
    run, flags, text, offer, settled, counts
):
    ran = batch(run, f"{flags} --at-most 1", text)
    is_fact = (flags, text, offer, settled, counts) in STOPPED
    assert (ran.code, "Warning" in ran.err) == ((1, False) if is_fact else (0, True))
    assert offer in ran.err
    again = batch(run, f"{settled.format(offer)} --at-most 1 --fail-on-warning", text)
    assert again.counts() == [counts]


@pytest.mark.parametrize(
    ("named", "held"),
    [
        ("Grade 3", "Grade 4"),
        ("Class III", "Class II"),
        ("Stage IIIb", "Stage IIIa"),
        ("Site C", "Site A"),
        ("HER2+", "HER2-"),
        ("<5", ">5"),
        ("done", "not done"),
        ("responder", "responder late"),
        ("partial response", "response"),
        ("serious event", "adverse event"),
        ("1.5", "15"),
    ],
)
def test_a_label_that_only_resembles_the_outcome_is_no_slip(run, named, held):
    flags = f"--outcome r --success '{named}' --at-most 1 --fail-on-warning"
    assert batch(run, flags, column("r", held, "other")).counts() == [(0, 2)]


@pytest.mark.parametrize("outcome", ["--outcome g --success {}", "--outcome g={}"])
def test_a_column_of_codes_may_lack_a_number_but_cannot_hold_a_word(run, outcome):
    flags, codes = f"{outcome} --at-most 1", column("g", 0, 1, 2)
    assert batch(run, flags.format(3), codes).counts() == [(0, 3)]
    ran = batch(run, flags.format("died"), codes)
    assert (ran.code, ran.out, "'died' appears nowhere" in ran.err) == (1, "", True)


@pytest.mark.parametrize(
    ("test", "offer"), [("g>4 and g<3", "'or'"), ("g!=3 or g!=4", "not in 3,4")]
)
def test_a_test_that_is_the_same_for_every_row_is_refused(run, test, offer):
    assert batch(run, f"--outcome '{test}'", GRADES).refused(2, offer)


def test_an_arm_that_looks_like_the_baseline_is_settled_by_the_call_offered(run):
    flags, text = "--outcome ok --arm m --baseline A", "m,ok\nA,1\nA,0\na,1\na,0\n"
    offer = "--where 'm in A,a or m not in A,a'"
    assert offer in batch(run, flags, text).err
    assert batch(run, f"{flags} {offer} --fail-on-warning", text).column("n1") == [2]


@pytest.mark.parametrize("rows", [1, 150_000])
def test_a_test_ignores_letter_case_unless_the_column_holds_its_very_spelling(run, rows):
    text = "g\n" + "Aa\nBB\n" * rows * 2
    assert batch(run, "--outcome g=AA", text).counts() == [(2 * rows, 4 * rows)]
    assert batch(run, "--outcome g=AA", text + "AA\n").counts() == [(1, 4 * rows + 1)]


def test_ids_spelt_one_way_in_each_arm_stop_a_verdict_until_they_are_left_out(run):
    text = arms(old=[("a", 1), ("T-1", 1)], new=[("a", 1), ("t_1", 0)])
    offer = "--where 'id not in t_1,T-1'"
    ran = batch(run, f"{PAIRED} --at-least -1", text)
    assert (ran.code, offer in ran.err or "--where 'id not in T-1,t_1'" in ran.err) == (1, True)
    assert batch(run, f"{PAIRED} --at-least -1 {offer}", text).column("both") == [1]


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        ("--outcome 'status in failed,error'", (2, 10)),
        ("--outcome status!=failed", (8, 10)),
        ("--outcome status --success failed", (2, 10)),
        ("--outcome status=passed", (8, 100)),
        ("--outcome 'status in passed,skipped'", (98, 100)),
    ],
)
def test_a_skipped_test_never_counts_with_the_passed_unless_it_is_named(run, flags, counts):
    ran = batch(run, f"{flags} --at-most 1", junit(failed=2, passed=8, skipped=90))
    assert ran.counts() == [counts]
    assert ("left out 90 skipped tests" in ran.err) == (counts[1] == 10)
    assert "missing outcome" not in ran.err


@pytest.mark.parametrize(
    ("gate", "longer", "estimate"),
    [("--at-least -0.02", "new", -0.05), ("--at-most 0.02", "old", 0.05)],
)
def test_under_a_verdict_no_id_is_filled_in_where_that_helps(run, gate, longer, estimate):
    results = {"old": [(i, 1) for i in range(200)], "new": [(i, 1) for i in range(200)]}
    results[longer] = [(i, int(i >= 10)) for i in range(220)]
    ran = batch(run, f"{PAIRED} --missing failure {gate} -f json", arms(**results))
    (row,) = json.loads(ran.out)
    assert (ran.code, row["estimate"]) == (3, pytest.approx(estimate))


def test_uneven_runs_of_the_same_tasks_get_a_warning(run):
    text = arms(old=[(i, 1) for i in range(200)] * 5, new=[(i, 1) for i in range(200)])
    flags = f"{PAIRED} --cluster id --at-least -0.05 --fail-on-warning"
    ran = batch(run, flags, text)
    assert (ran.code, "200 trials in 'new' and 1,000 in 'old'" in ran.err) == (1, True)
    assert batch(run, f"{flags} --missing skip", text).code == 0


WORDS = ["Yes", "no", "Y", "1", "0", "1.0", "true", "pass", "failed", "error", "eror", "None", "NA"]
WORDS += ["", "Tea", "Tea;Milk", "3", "3-5", "skipped", "AA", "PASS"]


@pytest.mark.parametrize("seed", range(4))
def test_success_and_a_test_are_two_spellings_of_one_thing(run, seed):
    choose = random.Random(seed)
    for _ in range(25):
        cells = choose.choices(choose.sample(WORDS, 3), k=8)
        named = ",".join(choose.sample([w for w in [*cells, *WORDS] if w], choose.randint(1, 2)))
        text = choose.choice([column("s", *cells), json.dumps([{"s": cell} for cell in cells])])
        more = choose.choice(["", "--missing failure", "--na AA"]) + " --at-most 0.9"
        one = batch(run, f"--outcome s --success '{named}' {more}", text)
        other = batch(run, f"--outcome 's in {named}' {more}", text)
        assert (one.code, one.out) == (other.code, other.out), (named, text)
        assert one.err.count("Warning") == other.err.count("Warning"), (named, text)
