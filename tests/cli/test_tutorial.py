"""Follows docs/tutorial.md block by block, in an empty folder."""

import json
import re
import shlex
import shutil
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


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
        else:
            result = command(*arguments)
            status = result.returncode
            assert_shows(result.stdout or result.stderr, shown)
    assert status == 0


def test_the_tutorial_works_as_written(tmp_path, command):
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", PAGE.read_text()):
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
