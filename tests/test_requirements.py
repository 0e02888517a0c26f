"""requirements.txt is generated from pyproject.toml, and must not fall behind it."""

import itertools
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
DIRECT = [
    *PYPROJECT["project"]["dependencies"],
    *PYPROJECT["project"]["optional-dependencies"]["book"],
    *PYPROJECT["dependency-groups"]["dev"],
]
LINES = [
    line.strip() for line in (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
]
PYTHONS = ["3.11.0", "3.11.9", "3.12.0", "3.13.0", "3.14.0"]
PLATFORMS = [
    {"sys_platform": "linux", "platform_system": "Linux", "os_name": "posix"},
    {"sys_platform": "darwin", "platform_system": "Darwin", "os_name": "posix"},
    {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt"},
]
SYSTEMS = [
    {"python_full_version": python, "python_version": python.rpartition(".")[0], **platform}
    for python, platform in itertools.product(PYTHONS, PLATFORMS)
]


@pytest.fixture(scope="module")
def pins():
    return [Requirement(line) for line in LINES if line and not line.startswith("#")]


def applies(requirement, system):
    return requirement.marker is None or requirement.marker.evaluate(system)


@pytest.mark.parametrize("declared", DIRECT)
def test_a_direct_requirement_is_pinned_within_its_range(declared, pins):
    wanted = Requirement(declared)
    named = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
    for system in SYSTEMS:
        if applies(wanted, system):
            versions = [s.version for pin in named if applies(pin, system) for s in pin.specifier]
            assert len(versions) == 1, f"run `make pins`: {versions} on {system}"
            assert versions[0] in wanted.specifier, "run `make pins`"


def test_every_pin_is_one_version_from_no_particular_place(pins):
    assert [pin for pin in pins if [s.operator for s in pin.specifier] != ["=="]] == []
    assert [line for line in LINES if "/" in line] == []
