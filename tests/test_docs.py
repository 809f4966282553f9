"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest
from conftest import ROOT

from allerta.batch import Experiment

pytestmark = pytest.mark.one_python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/add-a-behaviour.md"


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    found = [
        (page, code)
        for page in PAGES
        if page != TUTORIAL
        for code in pattern.findall(page.read_text("utf-8"))
    ]
    return [pytest.param(code, id=page.stem) for page, code in found if "scripts/" not in code]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(allerta, load_module, code):
    assert load_module(code)  # with a FallbackWarning as an error, so they also compile


def test_the_tutorial(allerta, python, write):
    text = TUTORIAL.read_text("utf-8")
    script = write("masks.py", "\n\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)))
    done = python(script)
    assert done.returncode == 0, done.stderr
    (sweep,) = re.findall(r"^allerta (sweep .*)", text, re.MULTILINE)
    assert allerta(*shlex.split(sweep), "--engine", "compiled").status == 0


@pytest.mark.parametrize("code", blocks("sh"))
def test_commands(allerta, tmp_path, code):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "contacts.txt").write_text("20 1 2\n40 2 3\n4000 1 3\n")
    for line in code.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert (program, allerta(*arguments).status) == ("allerta", 0)


@pytest.mark.parametrize("code", blocks("toml"))
def test_experiment_files(write, code):
    assert Experiment.load(write("example.toml", code)).count_runs() > 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
