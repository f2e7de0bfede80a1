"""Follows the manual as a new user would: its links, its tutorial and the examples that open its pages."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("[a-z]*/README.md"), *ROOT.glob("docs/*.md")])
FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", FENCED.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def test_every_link_and_anchor_resolves():
    assert [(page.name, link) for page in PAGES for link in broken_links(page)] == []


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `audit.json` keys\n[a](#auditjson-keys) [b](page.md#gone) [`c`](gone.md) `x[0](t)`\n")
    assert list(broken_links(page)) == ["page.md#gone", "gone.md"]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


def edit(folder, block):
    header, _, hunks = block.partition("\n")
    path = folder / header.removeprefix("--- ")
    text = path.read_text()
    for hunk in hunks.split("\n\n"):
        old, new = ("".join(f"{line[1:]}\n" for line in hunk.splitlines() if line[0] == sign) for sign in "-+")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    path.write_text(text)


def assert_shows(output, shown):
    """The output has the page's lines in order, and others only where the page has `...`. Spacing is free."""
    lines = (" ".join(line.split()) for line in shown.splitlines())
    pattern = "".join("(?:.*\n)*?" if line == "..." else re.escape(line) + "\n" for line in lines)
    printed = "".join(" ".join(line.split()) + "\n" for line in output.splitlines() if line.strip())
    assert re.fullmatch(pattern, printed), f"the page shows\n{shown}\nbut the command printed\n{output}"


def run(folder, command, block):
    status = 0
    steps = [step.partition("\n")[::2] for step in re.split(r"(?m)^\$ ", block)[1:]]
    for line, shown in steps:
        program, *arguments = shlex.split(line)
        if program == "echo":
            assert status == int(shown)
            status = 0
            continue
        assert status == 0
        if program == "cp":
            shutil.copy(*(folder / argument for argument in arguments))
        elif program == "cat":
            (folder / arguments[0]).write_text(shown)
        else:
            result = command(*arguments)
            status = result.returncode
            assert_shows(result.stdout or result.stderr, shown)
    assert status == 0


def test_the_tutorial_works_as_written(tmp_path, command):
    for language, block in FENCED.findall((ROOT / "docs" / "tutorial.md").read_text()):
        if language == "latex":
            (tmp_path / "draft.tex").write_text(block)
        elif language == "diff":
            edit(tmp_path, block)
        else:
            run(tmp_path, command, block)
    before, after = (
        json.loads((tmp_path / "reports" / name / "audit.json").read_text())["claims"] for name in ("paper", "revised")
    )
    refuted = {claim["label"]: claim["origin"] for claim in before if claim["verdict"] == "refuted"}
    assert refuted == {"4": "own", "5": "inherited"}
    assert {claim["verdict"] for claim in after} == {"confirmed"}
    assert (tmp_path / "reports/paper/report.html").exists()


@pytest.mark.parametrize(
    "page", ["usage", "claims-format", "statements", "procedures", "polynomials", "solve", "verdicts"]
)
def test_the_commands_of_a_page_print_what_it_shows(tmp_path, command, page):
    shutil.copytree(ROOT / "examples" / "eoq", tmp_path / "examples" / "eoq")
    shutil.copytree(ROOT / "examples" / "eoq", tmp_path / "lots")
    blocks = FENCED.findall((ROOT / "docs" / f"{page}.md").read_text())
    assert "console" in dict(blocks)
    for language, block in blocks:
        if named := re.match(r"# (lots/\S+)", block):
            with (tmp_path / named[1]).open("a") as file:
                file.write(block)
        elif language == "console":
            run(tmp_path, command, block)
