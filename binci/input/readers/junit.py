"""Reads JUnit XML, with a row for each attempt at a test.

The format has no standard. Surefire, nextest and Gradle's mergeReruns record earlier attempts
inside one testcase; Gradle by default and gotestsum write a testcase for each. GoogleTest and CTest
mark a disabled test by an attribute. pytest's reruns are dealt with under `_mark_reruns`.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, NoReturn
from xml.parsers import expat

import pyarrow as pa

from binci.errors import DataError, counted, flag, quoted
from binci.input import size_caps
from binci.input.source import ReadOptions, Source, chunks_of_lines
from binci.ledger import Reason
from binci.tabular.field_metadata import results_field

_MAX_HELD_ROWS = 100_000
SCHEMA = pa.schema(
    [
        *{"suite": "string", "classname": "string", "name": "string", "time": "double"}.items(),
        results_field("status", "string", {s: s for s in ("passed", "failed", "error", "skipped")}),
        results_field("passed", "bool", {"passed": "true", "failed": "false", "skipped": ""}),
    ]
)
_lost = partial(Reason, fails_verdict=True, is_warning=True)
_OUTSIDE_TESTCASE = _lost(
    "left out {rows} outside any testcase, from {first}. Mend what failed, and run the tests "
    "again.",
    unit="recorded failure",
)
_UNLISTED = _lost(
    "left out {rows} that a suite counts but does not list, from {first}. Run the tests again, "
    "to their end and with a testcase for each.",
    unit="test",
)
_UNKNOWN_STATUS = _lost(
    "left out {rows} with the unknown status {detail}, from {first}. Replace it with passed, "
    "failed, error or skipped.",
    unit="testcase",
)
_NAMELESS = _lost(
    "left out {rows} with no name or result, from {first}. pytest writes one when it is "
    "interrupted. Run the tests again, to their end.",
    unit="testcase",
)
_ONLY_IN_SUMMARY = _lost(
    "left out {rows} that the closing comments count, but no testcase shows. Mend the test that "
    "failed outside its subtests, and run the tests again.",
    unit="failure",
)
_ONE_RUN_EACH = "Run the tests without reruns, or write a report for each run and name them all."
_SUMMARY = re.compile(r" (fail|cancelled|suites) (\d{1,18}) ")
_PYTEST_ATTRIBUTES = ["name", "errors", "failures", "skipped", "tests", "time", "timestamp"]
_RESULTS = {"failure": "failed", "error": "error", "skipped": "skipped"}
_RERUNS = {"flakyfailure": "failed", "flakyerror": "error"}
_RERUNS |= {"rerunfailure": "failed", "rerunerror": "error"}
_FAILURES = {"failure", "error", *_RERUNS}
_CONTAINERS = {"testcase", "system-out", "system-err", "skipped", *_FAILURES}
"""A result belongs to the nearest of these around it. Inside a log or a result it is mere text."""
_STATUS_WORDS = {
    "passed": ("", "run", "completed", "pass", "passed", "ok", "success", "successful"),
    "skipped": ("notrun", "disabled", "suppressed", "skip", "skipped", "ignored", "pending"),
    "failed": ("fail", "failed", "failure"),
    "error": ("error", "errored"),
}
_STATUS = {word: status for status, words in _STATUS_WORDS.items() for word in words}
_KEPT = ("time", "type", "message")
_TEARDOWN = "failed on teardown"
_PASSED = {"passed": True, "failed": False, "error": False}
Attributes = dict[str, str]


class _Attempt(NamedTuple):
    """One row."""

    suite: str | None
    classname: str | None
    name: str | None
    time: float | None
    status: str
    line: int


@dataclass(slots=True)
class _OpenElement:
    """An element that is still open, with what has been found inside it."""

    tag: str
    attributes: Attributes
    line: int
    children: list["_OpenElement"] = field(default_factory=list)
    """Of a testcase: those that give a result."""
    in_teardown: bool = False
    attempts: int = 0
    failures: int = 0
    skips: int = 0
    listed: int = 0
    """Of a suite: its own testcases that ran."""
    listed_failures: int = 0
    """Of a suite: those of them that failed."""
    passes: set[int] | None = None
    """Of a suite: a hash of the name of each recent testcase that passed."""
    repeats_a_pass: bool = False
    marks_reruns: bool = False
    has_failed: bool = False

    def declared(self, *names: str) -> int:
        texts = (self.attributes.get(name, "").strip() for name in names)
        return sum(int(text) for text in texts if text.isdecimal() and len(text) < 19)

    def add_testcase(self, name: int, status: str, attempts: int) -> None:
        """Takes note of a testcase of this suite that ran. `name` is a hash."""
        if self.passes is None or len(self.passes) >= _MAX_HELD_ROWS:
            self.passes = set()
        self.listed += 1
        self.marks_reruns |= attempts > 1
        self.repeats_a_pass |= name in self.passes
        if status == "passed":
            self.passes.add(name)
        else:
            self.listed_failures += 1

    def lists_too_many(self) -> bool:
        """Says whether this suite lists more testcases than it counts, for no cause that shows."""
        if self.marks_reruns:  # Surefire then counts only the tests of the last rerun.
            return False
        # A hook that fails can get a testcase of its own, which the suite does not count.
        hooks = self.listed_failures - self.declared("failures", "errors")
        explained = max(hooks, 0) if "failures" in self.attributes else 0
        return 0 < self.declared("tests") < self.listed - explained


def _seconds(text: str) -> float | None:
    """Reads a time. Surefire has written 1,234.5, and others follow the locale with 0,5."""
    try:
        return float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        return None


def _could_not_start(case: _OpenElement) -> bool:
    """Tells a test that could not be started from one that chose to be skipped.

    CTest writes both as notrun, with the cause in a `skipped`, and the causes of its real skips
    start with SKIP_. Programs that mean a plain skip by notrun give a result or a class as well.
    """
    given = case.attributes
    if given.get("status") != "notrun" or "result" in given:
        return False
    causes = (child.attributes["message"] for child in case.children if child.tag == "skipped")
    has_class = given.get("classname") not in (None, given.get("name"))
    return not has_class and any(cause and not cause.startswith("SKIP_") for cause in causes)


def _status(case: _OpenElement) -> str:
    """Returns the gravest status that a testcase gives, or else its unknown word."""
    if not (case.children or "status" in case.attributes or "result" in case.attributes):
        return "passed"
    if any((c.tag, c.attributes["type"]) == ("skipped", "todo") for c in case.children):
        return "skipped"  # node runs a todo, and ignores its failure
    if _could_not_start(case):
        return "error"
    words = [case.attributes.get(name, "").strip().lower() for name in ("status", "result")]
    found = [_RESULTS[child.tag] for child in case.children if child.tag in _RESULTS]
    found += [_STATUS.get(word, word) for word in words]
    known = next((status for status in ("failed", "error", "skipped") if status in found), None)
    return known or next((status for status in found if status != "passed"), "passed")


class _ReportParser:
    """Handlers for the XML parser, which collect the attempts."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.parser = expat.ParserCreate("utf-8")  # the text is already decoded
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CommentHandler = self._comment
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.open = [_OpenElement("", {}, 0)]
        self.suite_names: list[str | None] = [None]
        self.attempts: list[_Attempt] = []
        self.held: list[_Attempt] | None = None
        """Those of a pytest suite, until its end shows whether some were reruns."""
        self.pytest_suite: _OpenElement | None = None
        self.summary: Counter[str] = Counter()
        """What node's closing comments count."""
        self.failed: Counter[str] = Counter()
        """How many elements of each tag hold a failed test."""

    def _comment(self, text: str) -> None:
        if self.open[-1].tag == "testsuites" and (found := _SUMMARY.fullmatch(text)):
            self.summary[found[1]] += int(found[2])

    def _check_summary(self) -> None:
        """Records the failures that the closing comments count and no testcase can explain.

        node writes a test that has subtests as a suite, which cannot show its own failure. It does
        count that failure, and also one that a subtest causes. A `describe` is written alike and
        not counted, so any suite that holds a failure may explain one.
        """
        extra = self.summary["fail"] + self.summary["cancelled"] - self.failed["testcase"]
        if (unseen := extra - self.failed["testsuite"]) > 0:
            self.options.leave_out(_ONLY_IN_SUMMARY, unseen)
        elif extra > max(self.failed["testsuite"] - self.summary["suites"], 0):
            self.options.note(
                f"the closing comments count {counted(extra, 'more failure')} than the testcases "
                "show. A test whose subtest fails is counted there too, which explains that."
            )

    def _refuse_doctype(self, *_: object) -> NoReturn:
        raise DataError(
            f"line {self.parser.CurrentLineNumber} declares a DTD, which binci does not read. "
            "Remove the <!DOCTYPE>."
        )

    def _start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2].lower()
        element = _OpenElement(tag, attributes, self.parser.CurrentLineNumber)
        size_caps.DEPTH.check(len(self.open), f"line {element.line}")
        parent = self.open[-1]
        self.open.append(element)
        if element.tag == "testsuite":
            self.suite_names.append(name := attributes.get("name"))
            is_pytest = name == "pytest" or parent.attributes.get("name") == "pytest tests"
            is_pytest |= list(attributes)[: len(_PYTEST_ATTRIBUTES)] == _PYTEST_ATTRIBUTES
            if is_pytest and self.held is None:
                self.held, self.pytest_suite = [], element
        elif element.tag in _FAILURES or element.tag == "skipped":
            container = next((e for e in self.open[-2::-1] if e.tag in _CONTAINERS), None)
            if container and container.tag == "testcase":
                # A message can be a whole log, and only its start matters.
                element.attributes = {name: attributes.get(name, "")[:100] for name in _KEPT}
                container.in_teardown |= element.attributes["message"].startswith(_TEARDOWN)
                container.children.append(element)
            elif container is None and element.tag in _FAILURES:
                self.options.leave_out(_OUTSIDE_TESTCASE, 1, f"line {element.line}")
                element.failures = element.attempts = 1

    def _end(self, _tag: str) -> None:
        element = self.open.pop()
        if element.tag == "testcase":
            self._end_testcase(element)
        elif element.tag in ("testsuite", "testsuites"):
            self._end_suite(element)
        parent = self.open[-1]
        parent.attempts += element.attempts
        parent.failures += element.failures
        parent.skips += element.skips
        parent.has_failed |= element.has_failed
        self.failed[element.tag] += element.has_failed
        if len(self.open) == 1:
            self._check_summary()

    def _end_testcase(self, case: _OpenElement) -> None:
        status = _status(case)
        results = [(case, status)]
        if status not in _STATUS_WORDS:
            self.options.leave_out(_UNKNOWN_STATUS, 1, f"line {case.line}", quoted(status))
            results, case.attempts = [], case.attempts + 1
        elif not case.children and list(case.attributes) == ["time"]:
            self.options.leave_out(_NAMELESS, 1, f"line {case.line}")
            results = []
        if case.children:
            results += [(c, _RERUNS[c.tag]) for c in case.children if c.tag in _RERUNS]
            # The flaky attempts ran first.
            results.sort(key=lambda result: not result[0].tag.startswith("flaky"))
        failures = sum(child.tag in _FAILURES for child in case.children)
        case.attempts += len(results)
        case.has_failed = status in ("failed", "error")
        # The suite counts a test that could not start among its skips.
        is_skip = status == "skipped" or (status == "error" and _could_not_start(case))
        case.failures += max(failures, case.has_failed and not is_skip)
        case.skips += is_skip
        test = self.suite_names[-1], case.attributes.get("classname"), case.attributes.get("name")
        rows = self.attempts if self.held is None else self.held
        # pytest writes a second testcase for an attempt that fails, and then fails its teardown.
        if case.in_teardown and rows and (*rows[-1][:3], rows[-1].status) == (*test, "failed"):
            results = []
        if results and status != "skipped":
            self.open[-1].add_testcase(hash(test), status, len(results))
        for element, result in results:
            seconds = _seconds(element.attributes.get("time", ""))
            rows.append(_Attempt(*test, seconds, result, element.line))
        if self.held and len(self.held) >= _MAX_HELD_ROWS:
            self._mark_reruns(are_failures=False)

    def _end_suite(self, suite: _OpenElement) -> None:
        if suite.tag == "testsuite":
            self.suite_names.pop()
        place = f"line {suite.line}: {quoted(suite.attributes.get('name', suite.tag))}"
        declared = suite.declared("tests")
        if suite is self.pytest_suite:
            suite.listed -= self._mark_reruns(are_failures=0 < declared < suite.attempts)
            self.held = self.pytest_suite = None
        if suite.lists_too_many():
            found = (
                f"the suite at {place} counts {counted(declared, 'test')}, but lists "
                f"{suite.listed:,}."
            )
            if suite.repeats_a_pass:
                self.options.record_doubt(
                    f"{found} Some may be failed attempts, written as passes. {_ONE_RUN_EACH}"
                )
            else:
                self.options.note(f"{found} Each that it lists was read.")
        # A skipped test that is not listed is no loss.
        skips = max(0, suite.declared("skipped", "skips", "disabled") - suite.skips)
        failures = max(0, suite.declared("failures", "errors") - suite.failures)
        unlisted = max(declared - suite.attempts - skips, failures)
        self.options.leave_out(_UNLISTED, unlisted, place)
        # The suites around it count these too, and must not record them again.
        suite.attempts += unlisted + skips
        suite.failures += failures
        suite.skips += skips

    def _mark_reruns(self, are_failures: bool) -> int:
        """Finds the held passes that were run again, and returns their number.

        pytest-rerunfailures writes each failed attempt but the last as a testcase that passed.
        Such a one comes before another of the same name, and the suite's count leaves it out. If
        the count does include it, it may as well be a test that ran twice.
        """
        held, self.held = self.held or [], []
        last = {(row.classname, row.name): i for i, row in enumerate(held)}
        passes = (i for i, row in enumerate(held) if row.status == "passed")
        if reruns := [i for i in passes if last[held[i].classname, held[i].name] > i]:
            if are_failures:
                for i in reruns:
                    held[i] = held[i]._replace(status="failed")
                self.options.note(
                    "attempts that pytest ran again count as failed, though written as passes."
                )
            else:
                first = f"line {held[reruns[0]].line}: {quoted(held[reruns[0]].name)}"
                self.options.record_doubt(
                    f"pytest ran {counted(len(reruns), 'testcase')} again, from {first}. They "
                    f"count as passes, but may be failed attempts. {_ONE_RUN_EACH}"
                )
        self.attempts += held
        return len(reruns)

    def feed(self, block: bytes, bytes_before: int) -> None:
        """Parses the next block. An empty one is the end."""
        try:
            self.parser.Parse(block, not block)
        except expat.ExpatError as error:
            problem, hint = expat.ErrorString(error.code), "Check that the report is whole."
            if "junk" in problem:
                hint = "If reports were joined, name the files instead."
            elif "invalid token" in problem:
                hint = "Look there for a bare < or &, or a control character such as a colour code."
            raise DataError(f"line {error.lineno} is not valid XML ({problem}). {hint}") from error
        # Text streams through the parser, but it keeps a tag or a comment until that ends.
        if block:
            unparsed = bytes_before + len(block) - self.parser.CurrentByteIndex
            size_caps.XML_TAG.check(unparsed, f"line {self.parser.CurrentLineNumber}")


def _attempts(utf8: Iterator[bytes], options: ReadOptions) -> Iterator[_Attempt]:
    report, size = _ReportParser(options), 0
    for block in utf8:
        if block := block if size else block.lstrip():  # nothing may precede a declaration
            report.feed(block, size)
            size += len(block)
            yield from report.attempts
            report.attempts.clear()
    report.feed(b"", size)
    yield from report.attempts


def read(utf8: Iterator[bytes], options: ReadOptions) -> Source:
    options.check_flags("JUnit XML", "encoding")
    advice = f"For a JUnit report, give {flag('outcome', 'passed')}."
    rows = ((a.line, (*a[:-1], _PASSED.get(a.status))) for a in _attempts(utf8, options))
    chunks = chunks_of_lines(rows, SCHEMA)
    return Source(SCHEMA.names, chunks, len(SCHEMA), advice=advice, is_typed=True)
