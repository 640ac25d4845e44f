"""What the repository's own settings say about packages, lint and citation."""

import shutil
import subprocess
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from samples import save

import pcgarena

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
DEPENDENCIES = {each.name: each for each in map(Requirement, PROJECT["project"]["dependencies"])}


@pytest.mark.skipif(not shutil.which("ruff"), reason="ruff comes with the dev extra")
@pytest.mark.parametrize("command", [["check"], ["format", "--check"]])
def test_lint_holds_our_own_code_to_every_rule_and_leaves_other_submissions_alone(
    tmp_path, command
):
    for name in ("pyproject.toml", "submissions/.ignore"):
        save(tmp_path / name, (ROOT / name).read_bytes())
    ours = ["pcgarena", "baselines/wcnn", "submissions/lubdub", "submissions/systole"]
    for folder in [*ours, "submissions/theirs"]:
        save(tmp_path / folder / "model.py", "def fit( train ):\n  return train\n")
    done = subprocess.run(["ruff", *command, "."], cwd=tmp_path, capture_output=True)
    report = done.stdout.decode().replace("\\", "/")
    assert all(folder in report for folder in ours) and "theirs" not in report


def test_the_same_submissions_are_linted_type_checked_and_shipped():
    lines = (ROOT / "submissions" / ".ignore").read_text("utf-8").splitlines()
    linted = {f"submissions/{line.strip('!/')}" for line in lines if line.startswith("!")}
    present = {folder for folder in linted if (ROOT / folder).exists()}
    wheel = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    for folders in (PROJECT["tool"]["mypy"]["files"], wheel):
        assert present <= {each for each in folders if each.startswith("submissions")} <= linted


def test_filelock_is_new_enough_for_file_systems_without_flock():
    assert "3.23.0" not in DEPENDENCIES["filelock"].specifier


def test_the_light_install_asks_for_the_same_versions():
    lines = (ROOT / "ci" / "pi-requirements.txt").read_text("utf-8").splitlines()
    for light in (Requirement(line) for line in lines if not line.startswith("#")):
        assert light.specifier == DEPENDENCIES[light.name].specifier


def test_linux_on_arm_needs_no_compiler():
    marker = DEPENDENCIES["unrar2-cffi"].marker
    assert not marker.evaluate({"sys_platform": "linux", "platform_machine": "aarch64"})
    assert marker.evaluate({"sys_platform": "linux", "platform_machine": "x86_64"})
    assert marker.evaluate({"sys_platform": "darwin", "platform_machine": "arm64"})


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == pcgarena.__version__


def test_no_modules_import_each_other_in_a_circle():
    """`lint-imports` compares siblings, and so misses a circle through a package's `__init__`."""
    grimp = pytest.importorskip("grimp", reason="it comes with the dev extra")
    graph = grimp.build_graph("pcgarena", exclude_type_checking_imports=True, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "pcgarena.harness.check" in imports["pcgarena.cli.submit"], "those in functions count"
    TopologicalSorter(imports).prepare()
