"""Reads JUnit XML, with a row for each attempt at a test.

The format has no standard. Surefire, nextest and Gradle's mergeReruns record earlier attempts
inside one testcase; Gradle by default and gotestsum write a testcase for each. GoogleTest and CTest
mark a disabled test by an attribute. pytest's reruns are dealt with under `_mark_reruns`.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn
from xml.parsers import expat

import pyarrow as pa

from binci.errors import DataError, counted, flag, note, quoted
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
_OUTSIDE_TESTCASE = Reason(
    "left out {rows} outside any testcase, from {first}.", True, True, "recorded failure"
)
_UNLISTED = Reason(
    "left out {rows} that a suite counts but does not list, from {first}.", True, True, "test"
)
_UNKNOWN_STATUS = Reason(
    "left out {rows} with the unknown status {detail}, from {first}.", True, True, "testcase"
)
_NAMELESS = Reason(
    "left out {rows} with no name or result, from {first}. pytest writes one when it is "
    "interrupted.",
    True,
    True,
    "testcase",
)
_ONLY_IN_SUMMARY = Reason(
    "left out {rows} that the closing comments count, but no testcase shows.", True, True, "failure"
)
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
    has_failed: bool = False

    def declared(self, *names: str) -> int:
        texts = (self.attributes.get(name, "").strip() for name in names)
        return sum(int(text) for text in texts if text.isdecimal() and len(text) < 19)


def _seconds(text: str) -> float | None:
    """Surefire has written 1,234.5, and other tools follow the locale with 0,5."""
    try:
        return float(text.replace(",", "" if "." in text else "."))
    except ValueError:
        return None


def _status(case: _OpenElement) -> str:
    """The gravest that it gives. A word that is not known here comes back as it is."""
    if not (case.children or "status" in case.attributes or "result" in case.attributes):
        return "passed"
    if any((c.tag, c.attributes["type"]) == ("skipped", "todo") for c in case.children):
        return "skipped"  # node runs a todo, and ignores its failure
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
        """node writes a test that has subtests as a suite, which cannot show its own failure.

        It does count that failure, and also one that a subtest causes, unless in a `describe`.
        """
        parents = max(self.failed["testsuite"] - self.summary["suites"], 0)
        unseen = (
            self.summary["fail"] + self.summary["cancelled"] - self.failed["testcase"] - parents
        )
        self.options.leave_out(_ONLY_IN_SUMMARY, max(unseen, 0))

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
                element.attributes = {name: attributes.get(name, "") for name in ("time", "type")}
                container.in_teardown |= attributes.get("message", "").startswith(_TEARDOWN)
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
        case.failures += max(failures, case.has_failed)
        case.skips += status == "skipped"
        test = self.suite_names[-1], case.attributes.get("classname"), case.attributes.get("name")
        rows = self.attempts if self.held is None else self.held
        # pytest writes a second testcase for an attempt that fails, and then fails its teardown.
        if case.in_teardown and rows and (*rows[-1][:3], rows[-1].status) == (*test, "failed"):
            results = []
        self.open[-1].listed += bool(results) and status != "skipped"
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
        if 0 < declared < suite.listed:
            self.options.record_doubt(
                f"the suite at {place} counts {counted(declared, 'test')}, but lists "
                f"{suite.listed:,}. Some may be failed attempts, written as passes."
            )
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
        """pytest-rerunfailures writes each failed attempt but the last as a testcase that passed.

        Such a one comes before another of the same name, and the suite's count leaves it out. If
        the count does include it, it may as well be a test that ran twice. Gives their number.
        """
        held, self.held = self.held or [], []
        last = {(row.classname, row.name): i for i, row in enumerate(held)}
        passes = (i for i, row in enumerate(held) if row.status == "passed")
        if reruns := [i for i in passes if last[held[i].classname, held[i].name] > i]:
            if are_failures:
                for i in reruns:
                    held[i] = held[i]._replace(status="failed")
                note("attempts that pytest ran again count as failed, though written as passes.")
            else:
                first = f"line {held[reruns[0]].line}: {quoted(held[reruns[0]].name)}"
                self.options.record_doubt(
                    f"pytest ran {counted(len(reruns), 'testcase')} again, from {first}. They "
                    "count as passes, but may be failed attempts."
                )
        self.attempts += held
        return len(reruns)

    def feed(self, block: bytes, bytes_before: int) -> None:
        """An empty block is the end."""
        try:
            self.parser.Parse(block, not block)
        except expat.ExpatError as error:
            problem, hint = expat.ErrorString(error.code), "Check that the report is whole."
            if "junk" in problem:
                hint = "If reports were joined, name the files instead."
            elif "invalid token" in problem:
                hint = "Look there for a bare < or &, or a control character such as a colour code."
            raise DataError(f"line {error.lineno} is not valid XML ({problem}). {hint}") from None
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
