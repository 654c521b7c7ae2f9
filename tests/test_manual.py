"""The manual against the product."""

import os
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from amaranth import Module

from cyclotone import design, hdl, sim, tools
from cyclotone.tools import modes
from cyclotone.tools.bench import page as figures_page
from cyclotone.tools.host import ports
from support import ROOT, program, run, slow, virtual

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(name))


@slow
def test_every_command_of_the_readme_and_the_tutorial_runs(cli, monkeypatch):
    # The programmer is a stand-in, and the board that it has loaded is the virtual one.
    Path("openFPGALoader").write_text("#!/bin/sh\necho Wait for CDONE DONE\n")
    Path("openFPGALoader").chmod(0o755)
    Path("examples").symlink_to(ROOT / "examples")
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    lines = "".join(blocks("README.md", "sh") + blocks("docs/tutorial.md", "sh")).splitlines()
    variables, done = {}, {}
    with virtual("dtmf") as (_, (_, name)):
        port = SimpleNamespace(device=name, vid=0x0403, pid=0x6010, location="1-1:1.1")
        monkeypatch.setattr(ports.list_ports, "comports", lambda: [port])
        for line in lines:
            command, _, comment = line.partition("  # ")
            words = tuple(shlex.split(re.sub(r"\$(\w+)", lambda m: variables[m[1]], command)))
            if words[0] == "make":  # CI runs these themselves, and they run this test
                run([program("make"), "--dry-run", *words[1:]], cwd=ROOT)
                assert f"make {words[1]}" in text(".ci/run") or f"demo: {words[1]}" in text(
                    "Makefile"
                )
            elif "=" in words[0]:
                variables.update([words[0].split("=", 1)])
            elif words != (".", ".venv/bin/activate"):
                assert words[0] == "cyclotone"
                done[words] = done.get(words) or cli(*words[1:])
                if comment.startswith("prints "):
                    assert done[words].startswith(comment.removeprefix("prints ")), line
    assert len(done) > 12
    for block in blocks("docs/tutorial.md", "python") + blocks("docs/python.md", "python"):
        exec(block, {"m": Module()})


def test_the_readmes_sizes_are_the_measured_ones():
    header, *measured = (
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in text("docs/figures.md").split("\n## ")[1].splitlines()
        if line.startswith("|")
    )
    columns = [header.index(name) for name in ("iCE40 cells", "RAMs", "State bits", "Gates")]
    sizes = {row[0]: [row[column] for column in columns] for row in measured}
    rows = re.findall(
        r"^\| [^|]+ \| (`.*`) \| (\d+) \| (\d+) \| ([\d,]+) \| ([\d,]+) \|$",
        text("README.md"),
        re.M,
    )
    assert len(rows) > 5
    assert all(sizes[core] == [n.replace(",", "") for n in numbers] for core, *numbers in rows)


def test_the_headlines_are_those_of_the_sections():
    figures = text("docs/figures.md")
    assert figures_page.rewritten(ROOT / "docs/figures.md", []) == figures
    headlines = re.search(r"(?m)(^\|.*\n)+", figures)[0]
    assert "| - " not in headlines.split("Squelch")[0] and headlines in text("README.md")


def test_every_public_name_and_every_mode_is_in_the_manual():
    reference = text("docs/python.md")
    for module in (design, hdl, sim, tools):
        assert [name for name in module.__all__ if not re.search(rf"`{name}\b", reference)] == []
    for name, listed in re.findall(r"`(\w+Spec)\((.*?)\)`", reference):
        assert set(re.findall(r"\w+", listed)) <= getattr(design, name).__dataclass_fields__.keys()
    for entry in (*modes.DECODERS, *modes.CORES):
        assert f"`{entry.name}`" in text("README.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_contributors_page_lists_each_standards_files_and_names_only_real_ones():
    page = text("docs/contributing.md")
    header, _, *rows = (
        [re.findall(r"`(.*?)`", cell) for cell in line.split("|")[1:-1]]
        for line in re.search(r"(?m)^\| Family .*\n(\|.*\n)+", page)[0].splitlines()
    )
    listed = {
        ROOT / layer / family / f"{name}.py"
        for (family,), *cells in rows
        for (layer,), names in zip(header[1:], cells, strict=True)
        for name in names
    }
    assert listed == {path for (layer,) in header[1:] for path in (ROOT / layer).glob("*/[!_]*.py")}
    for path in re.findall(r"`((?:design|hdl|sim|boards|tools|tests)/[a-z_/.]*)`", page):
        assert (ROOT / path).exists(), path
