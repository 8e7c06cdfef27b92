"""Runs the manual's examples as they are written. scripts/check_install does so from the wheel.

A block is left out only if its first line is a comment that tells the reader what it needs.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("[cm]o*/README.md")]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
NOT_PROGRAMS = {"csv", "html", "ini", "nginx", "text", "toml"}
DEMO = "recognizer demo -o demo\n"
"""Several pages start with this, so it is run once and its folder is copied."""


def runnable(page, language):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    assert {kind for kind, _ in blocks} <= {"sh", "python", *NOT_PROGRAMS}, page
    return "".join(code for kind, code in blocks if kind == language and not needs_more(code))


def needs_more(code):
    return code.startswith("# Needs ")


def run(program, code, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True}
    done = subprocess.run([*program, "-c", code], capture_output=True, **options)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    run(["sh", "-e"], DEMO, folder)
    return folder / "demo"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if runnable(page, "sh") or runnable(page, "python")],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_run_in_order(page, demo_folder, tmp_path):
    commands, program = runnable(page, "sh"), runnable(page, "python")
    if commands.startswith(DEMO):
        shutil.copytree(demo_folder, tmp_path / "demo")
    printed = run(["sh", "-e"], commands.removeprefix(DEMO), tmp_path)
    printed += run([sys.executable], program, tmp_path)
    assert printed
