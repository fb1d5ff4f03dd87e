"""Someone in a notebook needs nothing but `help()` and completion."""

import doctest
import inspect
import pydoc
import re

import pytest

import binci
from binci.cli import COMMANDS, main

FUNCTIONS = [name for name in binci.__all__ if name.islower()]
RESULTS = [
    lambda: binci.interval(2, 80, population=500, at_most=0.1),
    lambda: binci.interval(8, 20, details=True, null=0.3),
    lambda: binci.diff(3, 10, 5, 10, at_least=-0.1),
    lambda: binci.size(side="upper", null=0.1, p=0.01, power=0.8, population=200),
    lambda: binci.size(p=0.6, p2=0.4, power=0.8),
    lambda: binci.power(35, null=0.2, p=0.4, population=500),
    lambda: binci.coverage(5, p=0.3),
]


def described(documented, heading):
    """The names that a section of a docstring has entries for."""
    section = inspect.getdoc(documented).split(f"{heading}\n{'-' * len(heading)}\n")[1]
    entries = re.findall(r"^\w[\w, ]*?(?= :|$)", section.split("\n\n")[0], re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_described_and_no_other(name):
    function = getattr(binci, name)
    assert described(function, "Parameters") == set(inspect.signature(function).parameters)
    assert "\nReturns\n-------\n" in inspect.getdoc(function)


@pytest.mark.parametrize("documented", [binci, *(getattr(binci, name) for name in FUNCTIONS)])
def test_examples_give_what_is_shown(documented):
    examples = doctest.DocTestParser().get_doctest(documented.__doc__, {}, "", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 1
    assert not failed


def test_the_packages_help_and_completion_offer_everything():
    page = pydoc.render_doc(binci, renderer=pydoc.plaintext)
    assert set(binci.__all__) <= set(dir(binci))
    assert all(f"{name}(" in page for name in binci.__all__)
    assert all(name in binci.__doc__ for name in FUNCTIONS)
    with pytest.raises(AttributeError, match="intervall"):
        binci.intervall(8, 20)


@pytest.mark.parametrize("call", RESULTS)
def test_a_result_is_of_an_exported_type_that_shows_and_describes_all_it_holds(call):
    result = call()
    kind = getattr(binci, type(result).__name__)
    assert type(result) is kind
    held = {*getattr(result, "_fields", ()), *getattr(result, "__dict__", ())}
    assert held <= described(kind, "Attributes")
    for name in held:
        if (value := getattr(result, name)) is not None:
            assert f"{name}={value!r}" in repr(result)


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"completion"}))
def test_every_command_is_a_function_that_can_draw_what_it_does(name):
    flags = {param.name for param in main.get_command(None, name).params}
    assert name in FUNCTIONS
    if name not in ("interval", "diff", "table"):  # a forest plot of their counts is `batch`'s
        assert ("plot" in flags) == ("plot" in inspect.signature(getattr(binci, name)).parameters)
