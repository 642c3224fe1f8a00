"""Everything public is documented, and the manual's links and examples are sound."""

import ast
import inspect
import re
import shlex
import textwrap
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

import fabsched
from fabsched import extend
from tests.support.helpers import ROOT, TABLE3, run_command
from tests.support.interface import fields_of, members_of, public_objects
from tests.support.plugins import write_plugin

PUBLIC = {name: thing for name, thing in public_objects().items() if callable(thing)}
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/*.md")]


def undocumented_arguments(function, docstring):
    names = inspect.signature(getattr(function, "py_func", function)).parameters
    listed = re.findall(r"(?m)^ +\**(\w+): ", docstring or "")
    return set(names) - {*listed, "self", "cls"}


def code_blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


def documented_fields(kind):
    """The fields that have a string right below them, in the class or in one of its bases."""
    for base in kind.__mro__:
        if base.__module__.split(".")[0] in (
            "configs",
            "coordinator",
            "fabsched",
            "islands",
            "problem",
        ):
            body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body
            for field, after in pairwise(body):
                if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
                    yield field.target.id


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_argument_and_field_has_a_docstring(name):
    thing = PUBLIC[name]
    assert thing.__doc__
    if not inspect.isclass(thing):
        assert not undocumented_arguments(thing, thing.__doc__)
        return
    assert set(fields_of(thing)) <= set(documented_fields(thing))
    if "__init__" in vars(thing) and not fields_of(thing) and thing is not extend.Strategy:
        assert not undocumented_arguments(thing.__init__, thing.__doc__)
    for key in members_of(thing):
        member = getattr(thing, key)
        assert member.__doc__, key
        is_method = callable(member) and not isinstance(member, type)
        assert not (is_method and undocumented_arguments(member, member.__doc__)), key


@pytest.mark.parametrize(("module", "page"), [(fabsched, "api.md"), (extend, "extending.md")])
def test_every_export_is_in_the_manual(module, page):
    text = (ROOT / "docs" / page).read_text()
    assert [
        name for name in module.__all__ if not re.search(rf"`(fabsched\.)?{name}\b", text)
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_has_a_target(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"(?m)^\|.*\(docs/(\w+\.md)\)", (ROOT / "README.md").read_text())
    assert sorted(listed) == sorted(page.name for page in ROOT.glob("docs/*.md"))


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(capsys):
    Path("examples").symlink_to(ROOT / "examples")
    exec("\n".join(code_blocks("tutorial.md", "python")), {})
    printed = capsys.readouterr().out
    (shown,) = code_blocks("tutorial.md", "text")
    assert printed.startswith(shown)
    assert "026900.1 is late" in printed
    assert "moves from HC-01" in printed
    assert Path("plan.xlsx").exists()
    assert Path("plan.html").exists()


@pytest.mark.slow
def test_the_commands_of_a_shift_run_and_show_what_the_page_says():
    Path("examples").symlink_to(ROOT / "examples")
    Path("cases.toml").write_text(code_blocks("shift.md", "toml")[0])
    first, second, what_if, compare = (
        shlex.split(line.replace("--time-limit 5", "--time-limit 2"))[1:]
        for line in code_blocks("shift.md", "sh")
    )
    summary = run_command(*first, "--no-track").stderr
    assert all(words in summary for words in ("W4088 should have", "your list", "at risk"))
    assert re.search(r"[1-9] frozen", run_command(*second, "--no-track").stderr)
    table = run_command(*what_if[:-1], 0.5, "--cases", "cases.toml").stdout.splitlines()
    cases = [line.split()[0] for line in table[1:]]
    assert cases == ["base", "another", "phosphorus", "IMP2's", "a"]
    assert re.search(r"begun +28 of 28", run_command(*compare).stdout)


@pytest.mark.slow
def test_the_first_example_of_the_guide_to_plugins_runs():
    source = code_blocks("extending.md", "python")[0]
    environment = write_plugin("random_descent", "random-descent", source)
    options = ["--evaluations", 20_000, "--seed", 1, "--executor", "local", "--no-track"]
    solved = run_command(
        "solve", TABLE3, "--algorithm", "random-descent", *options, env=environment
    )
    assert (solved.returncode, "warning" in solved.stderr) == (0, False), solved.stderr


def test_no_two_classes_share_a_name():
    packages = ("configs", "coordinator", "fabsched", "islands", "problem")
    sources = (path.read_text() for package in packages for path in (ROOT / package).rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"(?m)^class _?(\w+)", text))
    assert [name for name, count in names.items() if count > 1] == []
