"""JUnit XML.

The reports in data/reports are cut down from what CTest 3.25, jest 29 with jest-junit, node 20 and
Surefire 2.22 wrote. The others are made up, in the forms that the tools named write.
"""

import os
from pathlib import Path

import pytest
from reading import places, read, read_typed

from binci.errors import DataError
from binci.input import files, size_caps

REPORTS = Path(__file__).parent / "data" / "reports"
GATE = "batch --outcome passed --at-least 0.5"
PASSES = "".join(f'<testcase name="t{i}"/>' for i in range(30))


def suite(body, attributes=""):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<testsuite {attributes}>{body}</testsuite>'


def test_a_row_for_each_testcase_at_any_depth(saved):
    path = saved(
        """<!-- made up -->
        <testsuites xmlns:j="urn:j"><testcase name="top" time="1,234.5"/>
          <testsuite name="a"><testsuite name="b">
            <j:testcase classname="C" name="x &amp; é" time="0,5"><j:skipped/></j:testcase>
          </testsuite>
          <testcase name="NA"><system-out><![CDATA[<failure/>]]></system-out></testcase>
        </testsuite></testsuites>"""
    )
    assert read_typed(path) == {
        "suite": [None, "b", "a"],
        "classname": [None, "C", None],
        "name": ["top", "x & é", "NA"],
        "time": [1234.5, 0.5, None],
        "status": ["passed", "skipped", "passed"],
        "passed": [True, None, True],
    }
    assert places(path) == ["line 2", "line 4", "line 6"]


@pytest.mark.parametrize(
    ("case", "statuses"),
    [
        ("><failure/><failure/>", "failed"),  # GoogleTest, and pytest's subtests
        ("><skipped/><error/>", "error"),
        ("><failures><failure/></failures>", "failed"),
        ("><Failure/>", "failed"),
        ("><system-out><error/></system-out>", "passed"),
        ("><flakyFailure><failure/></flakyFailure>", "failed passed"),
        ('><skipped type="pytest.xfail"/>', "skipped"),
        (' status="notrun" result="suppressed">', "skipped"),  # GoogleTest
        (' status="run" result="skipped">', "skipped"),
        (' status="run" result="completed">', "passed"),
        (' status="disabled">', "skipped"),  # CTest
        (' name="b" status="notrun"><skipped message="Unable to find executable"/>', "error"),
        (' name="b" status="notrun"><skipped/>', "skipped"),
        (' name="b" classname="C" status="notrun"><skipped message="no GPU"/>', "skipped"),
        (' status="notrun" result="skipped"><skipped message="no GPU"/>', "skipped"),
        (' status="fail">', "failed"),
        (' status="timedout"><failure/>', "failed"),
        ("><flakyFailure><stackTrace/></flakyFailure><flakyError/>", "failed error passed"),
        ("><failure/><rerunError/><rerunFailure/>", "failed error failed"),  # Surefire
    ],
)
def test_the_status_of_each_attempt(saved, case, statuses):
    assert read(saved(suite(f"<testcase{case}</testcase>")))["status"] == statuses.split()


RERUNS = (
    '<testcase name="flaky"/><testcase name="flaky"/>'
    '<testcase name="bad"/><testcase name="bad"><failure/></testcase>'
)


def test_the_reruns_that_pytest_writes_as_passes(run, saved):
    path = saved(suite(RERUNS, 'name="pytest" tests="2" failures="1"'))
    ran = run("batch --outcome passed --by name", path)
    assert ran.counts() == [(1, 2), (0, 2)]
    assert "count as failed" in ran.err
    for name, code in ("pytest", 1), ("other", 0):
        ran = run(GATE, stdin=suite(PASSES + RERUNS, f'name="{name}" tests="34"'))
        assert ran.code == code
        assert ("may be failed attempts" in ran.err) == bool(code)


@pytest.mark.parametrize(
    ("report", "words"),
    [
        (suite(PASSES + "<error/>", 'tests="30" errors="1"'), "1 recorded failure outside"),
        (suite(PASSES, 'tests="32" name="s"'), "2 tests that a suite counts but does not list"),
        (suite(PASSES, 'tests="30" failures="1"'), "1 test that a suite counts"),
        (suite(PASSES + '<testsuite tests="1" errors="1"/>', 'tests="31" errors="1"'), "1 test "),
        (suite(PASSES + '<testcase status="odd"/>', 'tests="31"'), "unknown status 'odd'"),
    ],
    ids=range(5),
)
def test_what_no_testcase_shows_fails_a_gate(run, report, words):
    ran = run(GATE, stdin=report)
    assert ran.code == 3
    assert words in ran.err
    assert ran.err.count("left out") == 1


def test_counts_that_are_explained_pass(run):
    body = PASSES + "<testcase><flakyFailure/></testcase><testcase><failure/><error/></testcase>"
    ran = run(GATE, stdin=suite(body, 'tests="35" disabled="2" failures="2" errors="1" skipped=""'))
    assert ran.counts() == [(31, 33)]
    assert "left out" not in ran.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (suite(PASSES)[:-5], "line 2 is not valid XML .*whole"),
        (suite("<testcase>"), "mismatched tag"),
        (suite("\x1b[31m"), "not well-formed.*colour code"),
        (suite("") + suite(""), "name the files"),
        ('<!DOCTYPE t [<!ENTITY a "b">]><testsuite name="&a;"/>', "line 1 declares a DTD"),
        ("<testsuite>" * 300, "more than 200 levels"),
        (suite(f'<testcase name="{"a" * 2**22}"/>'), "longer than 1 MiB"),
    ],
    ids=lambda value: value[-20:],
)
def test_broken_or_oversized_xml_names_the_cause(saved, monkeypatch, text, words):
    monkeypatch.setattr(size_caps.XML_TAG, "most", 2**20)
    with pytest.raises(DataError, match=words):
        read(saved(text))


@pytest.mark.parametrize("log", ["{}", "<![CDATA[{}]]>"])
def test_a_long_log_is_no_long_tag(saved, monkeypatch, log):
    monkeypatch.setattr(size_caps.XML_TAG, "most", 2**10)
    monkeypatch.setattr(files, "BLOCK_BYTES", 2**9)
    case = f"<testcase><system-out>{log.format('a' * 2**14)}</system-out></testcase>"
    assert read(saved(suite(case)))["status"] == ["passed"]


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Москва"), ("UTF-16", "é")])
def test_the_declared_encoding_is_used(saved, encoding, name):
    text = suite(f'<testcase name="{name}"/>').replace("UTF-8", encoding)
    assert read(saved(text.encode(encoding)))["name"] == [name]


def test_a_folder_of_reports(run, saved):
    saved(suite(PASSES), "r/1/TEST-a.xml")
    saved("Tests run: 30", "r/1/a.txt")
    saved(suite('<testcase name="t0"><failure/></testcase>'), "r/2/__tests__/a.xml")
    assert run("batch r --outcome passed --by name").counts()[:2] == [(1, 2), (1, 1)]
    assert run(GATE, "r").counts() == [(30, 31)]
    for text, code, words in (
        ("<test-run><test-case/></test-run>", 3, "went unread"),
        ("<?xml vers", 1, os.path.join("r", "3.xml")),
        ("", 1, os.path.join("r", "3.xml")),
        (suite(""), 1, "no rows"),
    ):
        saved(text, "r/3.xml")
        ran = run(GATE, "r")
        assert (ran.code, words in ran.err) == (code, True)


@pytest.mark.parametrize("declared", [2, 3])
def test_a_failure_and_its_failed_teardown_are_one_attempt(run, declared):
    teardown = '<testcase name="{}"><error message="failed on teardown with x"/></testcase>'
    body = '<testcase name="a"><failure/></testcase>' + teardown.format("a") + teardown.format("b")
    text = suite(body, f'name="pytest" tests="{declared}" failures="1" errors="2"')
    ran = run("batch --outcome passed --by name", stdin=text)
    assert (ran.counts(), "Warning" in ran.err) == ([(0, 1), (0, 1)], False)


# These are cut down from what pytest 8.3, pytest 9 and node 20 wrote.
PYTEST = 'name="{}" errors="0" failures="{}" skipped="0" tests="{}" time="0.1" timestamp="t"'


def test_an_interrupted_run_is_incomplete(run):
    text = suite(PASSES + '<testcase time="0.000" />', PYTEST.format("pytest", 0, 30))
    assert run("batch --outcome passed", stdin=text).counts() == [(30, 30)]
    ran = run(GATE, stdin=text)
    assert (ran.code, "interrupted" in ran.err, "incomplete" in ran.err) == (3, True, True)


def test_reruns_are_found_whatever_the_suite_is_called(run):
    line = "batch --outcome passed --at-least 0"
    assert run(line, stdin=suite(RERUNS, PYTEST.format("api", 1, 2))).counts() == [(1, 4)]
    assert run(line, stdin=suite(RERUNS, 'tests="2" name="api"')).refused(1, "but lists 4")


def test_tests_that_ran_twice_with_subtests_are_no_reruns(run):
    text = suite('<testcase name="a"/><testcase name="b"/>' * 2, PYTEST.format("pytest", 0, 8))
    ran = run("batch --outcome passed", stdin=text)
    assert (ran.counts(), "may be failed attempts" in ran.err) == ([(4, 4)], True)


def node(body, fail=0, suites=0, cancelled=0):
    counts = {"suites": suites, "fail": fail, "cancelled": cancelled}
    comments = "".join(f"<!-- {name} {count} -->" for name, count in counts.items())
    return f"<testsuites>{PASSES}{body}{comments}</testsuites>"


GOOD_CHILD = '<testsuite name="p" tests="1"><testcase name="c"/></testsuite>'
BAD_CHILD = '<testsuite tests="1" failures="1"><testcase name="c"><failure/></testcase></testsuite>'
TODO = BAD_CHILD.replace("<failure/>", '<skipped type="todo"/><failure/>')


@pytest.mark.parametrize(
    ("report", "code", "counts"),
    [
        (node(GOOD_CHILD), 0, (31, 31)),
        (node(GOOD_CHILD, fail=1), 3, (31, 31)),
        (node(GOOD_CHILD, cancelled=1), 3, (31, 31)),
        (node(BAD_CHILD, fail=2), 0, (30, 31)),
        (node(BAD_CHILD, fail=1, suites=1), 0, (30, 31)),
        (node(BAD_CHILD + GOOD_CHILD, fail=2, suites=1), 0, (31, 32)),
        (node(BAD_CHILD + GOOD_CHILD, fail=3), 3, (31, 32)),
        (node(TODO), 0, (30, 30)),
        (node(TODO, fail=1), 3, (30, 30)),
    ],
    ids=range(9),
)
def test_nodes_closing_comments_show_a_parent_that_failed(run, report, code, counts):
    assert run("batch --outcome passed", stdin=report).counts() == [counts]
    assert run(GATE, stdin=report).code == code


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("ctest-3.25", (1, 6)),
        ("jest-after-all", (3, 4)),
        ("jest-todo", (2, 4)),  # jest-junit writes a todo as a pass.
        ("node-subtest-fails", (2, 3)),
        ("surefire-2.22", (3, 4)),
    ],
)
def test_a_whole_report_from_a_real_runner_gets_a_verdict(run, name, counts):
    ran = run("batch --outcome passed --at-least 0.001", REPORTS / f"{name}.xml")
    assert (ran.counts(), "Warning" in ran.err) == ([counts], False)


def test_a_real_parent_that_failed_outside_its_subtests_is_incomplete(run):
    ran = run("batch --outcome passed --at-least 0.001", REPORTS / "node-parent-fails.xml")
    assert (ran.code, "closing comments" in ran.err) == (3, True)


def test_what_ctest_calls_failed_is_no_skip():
    found = read(REPORTS / "ctest-3.25.xml")
    assert dict(zip(found["name"], found["status"], strict=True)) == {
        "good": "passed",
        "setup": "failed",
        **dict.fromkeys(["no_program", "no_file", "no_fixture", "no_dir"], "error"),
        **dict.fromkeys(["skip_code", "skip_text", "off"], "skipped"),
    }


def test_a_test_that_could_not_start_hides_no_unlisted_test(run):
    text = (REPORTS / "ctest-3.25.xml").read_text(encoding="utf-8")
    ran = run(GATE, stdin=text.replace('tests="9"', 'tests="10"'))
    assert "1 test that a suite counts but does not list" in ran.err


@pytest.mark.parametrize("first", ["a", "b"])
def test_a_suite_that_counts_only_its_last_rerun_gets_a_verdict(run, first):
    """Surefire 3 counts so, up to 3.5.4."""
    text = (REPORTS / "surefire-2.22.xml").read_text(encoding="utf-8")
    text = text.replace('tests="4"', 'tests="1"').replace('failures="1"', 'failures="0"')
    ran = run("batch --outcome passed --at-least 0.1", stdin=text.replace('"a"', f'"{first}"'))
    assert (ran.counts(), "but lists" in ran.err) == ([(3, 4)], False)


def test_a_failed_hook_beside_tests_of_one_name_is_no_rerun(run):
    text = (REPORTS / "jest-after-all.xml").read_text(encoding="utf-8").replace("db b", "db a")
    assert run("batch --outcome passed --at-least 0.1", stdin=text).counts() == [(3, 4)]


@pytest.mark.parametrize("attributes", ['name="pytest" tests="60"', 'name="other" tests="30"'])
def test_a_report_for_each_run_settles_a_doubt_about_reruns(run, saved, attributes):
    assert run(GATE, stdin=suite(PASSES * 2, attributes)).refused(1, "a report for each run")
    paths = [saved(suite(PASSES, attributes.replace("60", "30"))) for _ in range(2)]
    assert run(GATE, *paths).counts() == [(60, 60)]


def test_a_known_status_settles_an_unknown_one(run):
    text = suite(PASSES + '<testcase status="odd"/>')
    assert "Replace it with passed, failed" in run(GATE, stdin=text).err
    assert run(GATE, stdin=text.replace("odd", "failed")).counts() == [(30, 31)]
