"""Build the wheel and install it, once for all the paths. CONTRIBUTING.md has their commands."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from manual import ROOT
from samples import save
from users import User

from pcgarena.data import PUBLIC, store


def pytest_addoption(parser):
    option = parser.getgroup("paths").addoption
    option("--slow", action="store_true", help="also walk the paths that are too slow for .ci/run")
    option("--no-wheel", action="store_true", help="use this checkout, to save time while you work")
    option("--corpora", type=Path, help="the folder `corpora` of a cache, to use what is prepared")
    option("--required", default=".ci/run", help="the command that tests a contributor's fork")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: a path that runs only with --slow")


def pytest_runtest_setup(item):
    if os.name == "nt":
        pytest.skip("the manual's commands are for a POSIX shell")
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        pytest.skip("run `python -m pytest tests/paths --slow`")


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *map(str, arguments)], check=True)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, fill)` gives a folder that is filled once, however many processes test."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def made(name, fill):
        folder, done = base / name, base / f"{name}.done"
        with FileLock(base / f"{name}.lock"):
            if not done.exists():
                folder.mkdir(exist_ok=True)
                fill(folder)
                done.touch()
        return folder

    return made


@pytest.fixture(scope="session")
def wheel(once, pytestconfig):
    if pytestconfig.getoption("no_wheel"):
        pytest.skip("it needs the wheel")
    pytest.importorskip("uv", reason="uv comes with the dev extra")
    return next(once("dist", lambda to: uv("build", "--wheel", "-o", to, ROOT)).glob("*.whl"))


@pytest.fixture(scope="session")
def install(once):
    """Make a new environment, and return its programs' folder. Each step is one `pip install`."""

    def made(name, *steps):
        def fill(folder):
            uv("venv", "--no-project", "--python", os.getenv("PYTHON") or sys.executable, folder)
            for step in steps:
                uv("pip", "install", "--python", folder, *step)

        return once(name, fill) / "bin"

    return made


@pytest.fixture(scope="session")
def programs(request, once, install):
    def stand_in(folder):
        python = f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}"'
        save(folder / "python", f'{python} "$@"\n').chmod(0o755)
        save(folder / "pcgarena", f'{python} -m pcgarena "$@"\n').chmod(0o755)

    if request.config.getoption("no_wheel"):
        return once("checkout", stand_in)
    return install("venv", [request.getfixturevalue("wheel")])


@pytest.fixture(scope="session")
def corpora(once, pytestconfig):
    """The prepared corpora, which all users share."""

    def link(folder):
        given = pytestconfig.getoption("corpora")
        for each in given.expanduser().resolve().glob("*/*/") if given else ():
            (folder / each.parent.name).mkdir(exist_ok=True)
            (folder / each.parent.name / each.name).symlink_to(each)

    return once("corpora", link)


@pytest.fixture(scope="session")
def here(corpora):
    """The names of the real corpora that need no download."""
    found = store.presence(PUBLIC)
    return {c.name for c in PUBLIC if found[c.name] == "found" or any(corpora.glob(f"*/{c.key}/"))}


@pytest.fixture(scope="session")
def small_task(here):
    """For examples on pascal, as in `swap={"pascal": small_task}`."""
    return "pascal" if "pascal" in here else "demo"


@pytest.fixture(scope="session")
def new_user(tmp_path_factory, programs, corpora, once):
    def made(programs=programs):
        home = tmp_path_factory.mktemp("user")
        for name in ("cache", "work"):
            (home / name).mkdir()
        (home / "cache/corpora").symlink_to(corpora)
        (home / "cache/compiled").symlink_to(once("compiled", lambda folder: None))
        return User(home / "work", programs, home / "cache")

    return made


@pytest.fixture
def user(new_user):
    """Someone in an empty folder, who has run nothing yet."""
    return new_user()


# A clinic's folder and table, made of two recordings at most from each of 32 patients.
WARD = """
import pathlib, pcgarena, soundfile

task = pcgarena.load_task("{task}")
rows = task.dataset().to_pandas().set_index("record")
pathlib.Path("recordings").mkdir()
lines = ["file,label,patient"]
for label in ("normal", "murmur"):
    patients = sorted({{row.group for row in task.rows}} - {{
        row.group for row in task.rows if row.label != label
    }})[:16]
    for patient in patients:
        for row in [row for row in task.rows if row.group == patient][:2]:
            name = f"{{len(lines)}}.wav"
            soundfile.write(f"recordings/{{name}}", rows.samples[row.record], task.card.rate)
            lines.append(f"{{name}},{{label}},{{patient}}")
pathlib.Path("labels.csv").write_text("\\n".join(lines))
"""


@pytest.fixture(scope="session")
def ward(once, new_user, small_task):
    """A folder with `recordings/` and `labels.csv`, to copy from."""

    def fill(folder):
        user = new_user()
        user.folder = folder
        user.python(WARD.format(task=small_task))

    return once("ward", fill)
