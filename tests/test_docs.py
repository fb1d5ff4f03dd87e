"""The docs say what the product does today. `make docs` refreshes what is generated."""

import contextlib
import doctest
import re

import build_docs
import pytest

README = (build_docs.ROOT / "README.md").read_text(encoding="utf-8")


def each(pages):
    return pytest.mark.parametrize("page", list(pages), ids=lambda page: page.name)


@each(build_docs.GENERATED)
def test_generated_pages_are_current(page):
    # Releases of click wrap lines and bracket the usage line differently.
    def words(text):
        return re.sub(r"[\s\[\]]", "", text)

    assert words(page.read_text(encoding="utf-8")) == words(build_docs.GENERATED[page]())


@each(page for page in build_docs.WRITTEN if "```console" in page.read_text(encoding="utf-8"))
@pytest.mark.posix
def test_commands_print_what_is_shown(page):
    text = page.read_text(encoding="utf-8")
    assert text == build_docs.with_fresh_examples(text)
    assert "unexpectedly" not in text
    assert not re.search("^(Warning|Error):", text, re.MULTILINE)


@each(page for page in build_docs.WRITTEN if "```pycon" in page.read_text(encoding="utf-8"))
def test_python_examples_give_what_is_shown(page):
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(code, {}, page.name, None, 0)
    with build_docs.example_folder() as folder, contextlib.chdir(folder):
        failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted
    assert not failed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in [*build_docs.ROOT.glob("*.md"), *build_docs.MANUAL]:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
                ]
                assert anchor in slugs, page
    for page in build_docs.MANUAL:
        assert page.relative_to(build_docs.ROOT).as_posix() in README


@pytest.mark.posix
def test_the_readmes_questions_have_commands_that_work():
    block = re.search(r"```sh\ncd docs/examples\n(.*?)```", README, re.DOTALL)[1]
    answers = {}
    with build_docs.example_folder() as folder:
        for question, command in re.findall(r"# (.*)\n(.*)", block):
            answers[question] = shown = build_docs.on_terminal(f"{command} && echo worked", folder)
            assert shown.endswith("worked\n"), shown
            assert "Warning" not in shown
    assert len(answers) > 10
    flaky = next(shown for question, shown in answers.items() if "flaky" in question)
    assert re.findall(r"^\w+Test +(\w+)", flaky, re.MULTILINE) == ["checkout"]
