"""The examples in the README and the manual run, and their links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import soundfile

from fetalbeat.cli import app
from fetalbeat.synth import simulate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(pattern):
    return [
        pytest.param(found, id=f"{page.relative_to(ROOT)}-{number}")
        for page in PAGES
        for number, found in enumerate(re.findall(pattern, page.read_text(), re.M | re.S))
    ]


@pytest.fixture(scope="module")
def baby(tmp_path_factory):
    recording, _ = simulate("handheld", 10)
    path = tmp_path_factory.mktemp("docs") / "baby.mp3"
    soundfile.write(path, recording.samples(), int(recording.rate_hz))
    return path


@pytest.mark.parametrize("code", examples(r"^```python\n(.*?)^```"))
def test_a_python_example_runs(code, baby, tmp_path, monkeypatch):
    shutil.copy(baby, tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    subprocess.run(
        [sys.executable, "-W", "error", "-c", code], cwd=tmp_path, check=True, timeout=120
    )


@pytest.mark.parametrize("script", examples(r"^```console\n(.*?)^```"))
def test_a_console_example_runs(script, baby, tmp_path, cli):
    shutil.copy(baby, tmp_path)
    commands = re.findall(r"^\$ fetalbeat (.*)", script, re.M)
    assert commands
    for command in commands:
        assert cli(*shlex.split(command, comments=True)).status == 0


@pytest.mark.parametrize("line", examples(r"^    (?:\.venv/bin/)?fetalbeat ([^\n]*)"))
def test_a_command_that_needs_your_own_files_has_only_options_that_exist(line):
    name, *words = shlex.split(line, comments=True)
    parameters = app.commands[name].params
    known = {option for parameter in parameters for option in parameter.opts}
    assert set(re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words))) <= known


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def table_rows(page, heading):
    section = (ROOT / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("| ")][1:]


def test_the_layers_of_the_architecture_are_those_that_the_import_contract_holds():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (contract,) = (each for each in contracts["contracts"] if each.get("exhaustive"))
    described = [
        " | ".join(re.findall(r"`(\w+)(?:/|\.py)`", row[0]))
        for row in table_rows("docs/architecture.md", "The package")
    ]
    assert described == contract["layers"]


def test_each_thing_that_can_be_added_has_its_table_where_the_architecture_says():
    rows = table_rows("docs/architecture.md", "Adding to it")
    for *_, place in rows:
        *tables, file = re.findall(r"`(.+?)`", place)
        module = import_module(f"fetalbeat.{file.removesuffix('.py').replace('/', '.')}")
        assert tables
        assert all(getattr(module, table) for table in tables)


def test_the_manual_names_every_index_key_and_column(cli):
    Path("a.txt").write_text("430\n431\n" * 20)
    assert cli("batch", "a.txt", "--unit", "ms", "--out", "out", "--no-report").status == 0
    summary = json.loads(next(Path("out").glob("*/summary.json")).read_text())
    columns = Path("out/summary.csv").read_text().splitlines()[0].split(",")
    for page, names in {
        "indices.md": summary["indices"],
        "outputs.md": summary,
        "batch.md": [name for name in columns if name not in summary["indices"]],
    }.items():
        text = (ROOT / "docs" / page).read_text()
        assert [name for name in names if f"`{name}`" not in text] == []
