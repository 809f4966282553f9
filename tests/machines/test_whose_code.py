"""The user's code is told from installed code, wherever and however Python was installed."""

import csv
import json
import os
import sys
import sysconfig
from pathlib import Path

import pytest

from allerta.batch.design.provenance import source_hashes
from allerta.batch.loading import load_model
from allerta.support import ownership
from allerta.support.ownership import is_users_file

STANDARD_LIBRARY = Path(csv.__file__).parent


@pytest.fixture(autouse=True)
def _forget_answers():
    caches = (ownership._is_installed, ownership._homes, ownership._records)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def test_python_may_give_its_home_through_a_link_as_in_homebrew(tmp_path, monkeypatch):
    link = tmp_path / "opt"
    link.symlink_to(STANDARD_LIBRARY)
    monkeypatch.setattr(sysconfig, "get_path", lambda part: str(link))
    assert not is_users_file(json.__file__)
    assert not is_users_file(str(link / "json/decoder.py"))
    assert is_users_file(str(tmp_path / "options.py"))


def test_a_disk_may_ignore_capitals(monkeypatch):
    home, stat = str(STANDARD_LIBRARY), os.stat
    monkeypatch.setattr(
        os, "stat", lambda path, **how: stat(str(path).replace(home.upper(), home), **how)
    )
    assert not is_users_file(f"{home.upper()}/bisect.py")


@pytest.mark.parametrize(
    "folder",
    [
        ".local/lib/python3.11/site-packages",
        "usr/lib/python3/dist-packages",
        "miniconda3/envs/abm/Lib/Site-Packages",
        "target",
    ],
)
def test_a_library_is_not_hashed_wherever_it_is(allerta, write, tmp_path, folder):
    write(f"{folder}/gadgets/__init__.py", "")
    if folder == "target":
        write("target/gadgets-1.dist-info/RECORD", "gadgets/__init__.py,,\n")
    write("target/helper.py", "")
    write("mine.py", "import gadgets, helper, allerta.core\nclass M(allerta.core.Model): ...")
    sys.path += [str(tmp_path / folder), str(tmp_path / "target")]
    assert list(source_hashes(load_model("mine.py"))) == ["helper.py", "mine.py"]


def test_a_name_that_only_begins_like_one_of_ours_is_the_users(tmp_path, monkeypatch):
    """As with an editable install, where users may keep their files in the checkout."""
    checkout = tmp_path
    monkeypatch.setattr(ownership, "__file__", str(checkout / "support/ownership.py"))
    monkeypatch.setattr(ownership, "_homes", ownership._homes.__wrapped__)
    assert is_users_file(str(checkout / "models_of_mine/town.py"))
    assert is_users_file(str(checkout / "agents.py"))
    assert not is_users_file(str(checkout / "agents/person.py"))


def test_a_module_whose_name_begins_with_mesa_is_the_users(allerta, write):
    source = """
        from allerta.core import Agent, Model

        class Parent(Agent):
            courage = None

        class Child(Parent):
            courage: float = 0.5

        class Town(Model):
            agent_class = Child
    """
    write("mesa_town.py", source)
    assert "courage" in load_model("mesa_town.py").agent_class._fields


def test_a_sweep_resumes_whose_manifest_took_libraries_for_the_users(allerta, refused, counting):
    sweep = ("sweep", "--model", counting, "--steps", 1, "--out", "out.csv", "--no-plot")
    assert allerta(*sweep, "--workers", 1).status == 0
    path = Path("out.manifest.json")
    manifest = json.loads(path.read_text())
    manifest["sources"] |= {"numpy/linalg.py": "0", "pathlib.py": "0"}
    path.write_text(json.dumps(manifest))
    assert allerta(*sweep, "--resume").status == 0
    manifest["sources"]["helper.py"] = "0"
    path.write_text(json.dumps(manifest))
    assert "helper.py changed" in refused(*sweep, "--resume")
