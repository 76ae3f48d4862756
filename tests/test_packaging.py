import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import sparesim
from helpers import ROOT

LAYERS = ("app", "analysis", "simulator", "policies", "scenarios")


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        path.parent.relative_to(ROOT).parts
        for layer in LAYERS
        for path in (ROOT / layer).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(
        ["sparesim", *(".".join(["sparesim", *parts]) for parts in found)]
    )


def test_every_public_name_can_be_imported_and_is_documented():
    documented = (ROOT / "docs/python.md").read_text()
    for name in sparesim.__all__:
        assert getattr(sparesim, name) is not None
        assert f"`{name}" in documented


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, ignored = (
        tmp_path / "source",
        shutil.ignore_patterns(".*", "__pycache__", "build", "out", "*.egg-info"),
    )
    shutil.copytree(ROOT, source, ignore=ignored)
    expected = {
        f"sparesim/{p.relative_to(source).as_posix()}"
        for layer in LAYERS
        for p in (source / layer).rglob("*")
        if p.is_file()
    }
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert expected <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    script = (
        "import sparesim; print(sparesim.__file__); print(sparesim.run('aircraft', replications=2))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": "site"},
        check=True,
        capture_output=True,
        text=True,
    )
    assert "site/sparesim" in done.stdout
    assert "Aircraft components" in done.stdout
