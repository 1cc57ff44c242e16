"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from lambdaq_qiskit import cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^|&& \.venv/bin/)(lambdaq .*)", re.MULTILINE)


def examples(page):
    """The Python blocks and the `lambdaq` commands of a page, in order."""
    found = []
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            found.append(text)
        else:
            commands = COMMAND.findall(text.replace("\\\n", " "))
            found += [shlex.split(command, comments=True) for command in commands]
    return found


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "_exit_now", sys.exit)
    namespace = {"__name__": "example"}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, page.name, "exec"), namespace)
            continue
        monkeypatch.setattr(sys, "argv", example)
        with pytest.raises(SystemExit) as stop:
            cli.main()
        assert stop.value.code == 0, example


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
