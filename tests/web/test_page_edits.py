"""A saved file reloads the page, and a broken one leaves the last good model as it was."""

import csv
import io
import os
import sys
import warnings

import pytest
from conftest import ROOT, wait_until
from talking import talking

from allerta.core import FallbackWarning
from allerta.web.editing.editions import Editions

MODEL = (ROOT / "tests/files/savings.py").read_text("utf-8")
RULES = "def wage():\n    return 1\n"
RAISED = RULES.replace("1", "2")
EARN, POPULATE, ASK = "self.money +=", "self.populate(self.savers)", 'self.ask("earn")'


@pytest.fixture
def files(tmp_path, monkeypatch, write):
    """The model's file and its helper's. A fall back to Python is an error, as in all tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield write("savings.py", MODEL), write("savings_rules.py", RULES)
    for name in [name for name in sys.modules if name.startswith("savings")]:
        del sys.modules[name]


@pytest.fixture
def open_tab(files):
    """All tabs of a test share a server's editions."""
    served = []
    with talking() as open_tab:

        def opened(query="seed=1", name="savings.py"):
            served[:] = served or [Editions(name)]
            tab = open_tab(served[0], query)
            tab.catch_up()
            return tab

        yield opened


def save(tab, file, text):
    """Gives the problem with the edit, if there is one."""
    tab.catch_up()
    file.write_bytes(text if isinstance(text, bytes) else text.encode())
    return outcome(tab)


def outcome(tab):
    problem = tab.hear("edit")[0]["problem"]
    tab.catch_up()
    return problem


def earned(tab):
    """In the first tick of a new run."""
    tab.say("setup")
    tab.say("step")
    tab.catch_up()
    assert not [notice for notice in tab.all("notice") if "Python" in notice["text"]]
    return tab.session.run.model.total


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def swept(tab):
    tab.say("set", name="step_limit", text="1")
    tab.say("sweep", vary=[], repetitions="1")
    while (state := tab.hear("sweep")[0]["state"]) == "running":
        pass
    assert state == "done", tab.all("notice")
    tab.say("download", what="results")
    (row,) = csv.DictReader(io.StringIO(tab.hear("download")[1][0].decode()))
    return int(row["total"])


def test_a_save_keeps_settings_seed_and_looks_and_gives_the_numbers_of_a_new_process(
    open_tab, files, python
):
    tab = open_tab("seed=7&savers=4&page.colour=luck")
    tab.say("set", name="rate", text="3")
    tab.say("go")
    link = tab.last("values")["link"]
    assert save(tab, files[1], RAISED) is None
    assert tab.last("model")["reloaded"]
    assert tab.last("values")["link"] == link
    assert link == "model=savings&seed=7&savers=4&rate=3&page.colour=luck"
    assert tab.last("run")["going"]
    wait_until(lambda: tab.session.run.model.ticks > 3)
    tab.say("pause")
    tab.say("save", ending="csv")
    settings = ["--seed=7", "--set=savers=4", "--set=rate=3", "--steps=3"]
    alone = python("-m", "allerta.cli", "run", "savings.py", *settings).stdout.splitlines()
    assert alone[2].startswith("1,24,")
    assert tab.hear("download")[1][0].decode().splitlines()[:5] == alone


@pytest.mark.parametrize("name", ["savings.py", "savings.py:Savings", "savings:Savings"])
def test_every_way_of_saving_is_seen(open_tab, files, name):
    (model, rules), tab = files, open_tab(name=name)
    assert earned(tab) == 10

    os.utime(rules)
    assert outcome(tab) is None
    assert len(tab.all("model")) == 1  # a save that changes nothing leaves the run alone
    before = rules.stat()  # the same size, on a drive whose dates are coarse
    rules.write_text(RAISED)
    os.utime(rules, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (outcome(tab), earned(tab)) == (None, 20)

    model.with_suffix(".new").write_text(MODEL.replace("param(10", "param(11"))
    model.rename(model.with_suffix(".old"))
    model.with_suffix(".new").rename(model)
    assert (outcome(tab), earned(tab)) == (None, 22)

    assert save(tab, model, "")  # by an editor that is slow to write what it has emptied
    of_windows = (MODEL + "# é\n\f\n").replace("\n", "\r\n").encode("utf-8-sig")
    assert (save(tab, model, of_windows), earned(tab)) == (None, 20)

    for file in (model, rules):
        content = file.read_bytes()
        file.unlink()
        assert file.stem in outcome(tab)
        assert earned(tab) == 20
        assert save(tab, file, content) is None


@pytest.mark.parametrize(
    ("good", "broken", "error"),
    [
        (EARN, "self.money +== ", "SyntaxError"),
        ("class Saver", "1 / 0\nclass Saver", "ZeroDivisionError"),
        ("class Saver", "raise SystemExit(3)\nclass Saver", "SystemExit"),
        ("param(10, min=1)", "param(10, mini=1)", "mini"),
        (POPULATE, "self.populate(self.saverz)", "AttributeError"),
        (ASK, 'self.ask("eam")', "eam"),
        (EARN, "self.money += 1 // self.money *", "ZeroDivisionError"),
        ("return int(", "return [0][self.ticks] + int(", "IndexError"),
    ],
)
def test_a_broken_edit_shows_its_line_and_the_last_good_model_compiles_from_its_own_source(
    open_tab, files, good, broken, error
):
    (model, rules), tab = files, open_tab()
    run = tab.session.run
    rules.write_text(RAISED)
    problem = save(tab, model, "\n\n" + MODEL.replace(good, broken))
    assert error in problem
    assert f"savings.py, line {line_of(MODEL, good) + 2}: " in problem
    assert broken.splitlines()[0].strip() in problem
    assert tab.session.run is run
    assert earned(tab) == 10
    tab.say("source", is_shown=True)
    assert [file["text"] for file in tab.last("source")["files"]] == [MODEL, RULES]
    assert (save(tab, model, MODEL), earned(tab)) == (None, 20)


@pytest.mark.one_python
def test_a_sweep_runs_the_model_on_show_whatever_the_files_hold(open_tab, files):
    (model, rules), tab = files, open_tab()
    through_module = MODEL.replace("from savings_rules import wage", "import savings_rules")
    through_module = through_module.replace("wage()", "savings_rules.wage()")
    rules.write_text(RAISED)
    assert save(tab, model, through_module) is None
    rules.write_text(RULES)
    assert "SyntaxError" in save(tab, model, "def (")
    assert swept(tab) == 20
    model.unlink()
    assert outcome(tab)
    tab.say("sweep", vary=[], repetitions="1")
    assert "savings.py, which is missing" in tab.last("notice")["text"]


def test_a_file_that_a_method_imports_is_followed_and_never_swept_half_edited(open_tab, files):
    model, rules = files
    late = MODEL.replace("from savings_rules import wage", "").replace("wage()", "self.model.wage")
    late = late.replace("    def setup", "    wage: int = 0\n\n    def setup")
    late = late.replace(POPULATE, f"import savings_rules\n        {POPULATE}")
    model.write_text(late.replace(POPULATE, f"{POPULATE}; self.wage = savings_rules.wage()"))
    tab = open_tab()
    assert earned(tab) == 10
    assert (save(tab, rules, RAISED), earned(tab)) == (None, 20)
    assert "savings_rules.py, line 2" in save(tab, rules, RULES.replace("1", "one"))
    assert earned(tab) == 20
    tab.say("sweep", vary=[], repetitions="1")
    assert "mend the edit first" in tab.last("notice")["text"]


def test_a_model_in_a_package_follows_the_files_of_the_package(open_tab, write):
    write("savings_package/__init__.py", "from .model import Savings")
    write("savings_package/model.py", MODEL.replace("savings_rules", ".rules"))
    rules = write("savings_package/rules.py", RULES)
    tab = open_tab(name="savings_package:Savings")
    assert earned(tab) == 10
    assert "rules.py, line 1" in save(tab, rules, "def wage(")
    assert (save(tab, rules, RAISED), earned(tab)) == (None, 20)


def test_an_edit_can_be_mended_in_a_file_that_only_it_imports(open_tab, files):
    (model, _), tab = files, open_tab()
    new = model.with_name("savings_new.py")
    assert "savings_new" in save(tab, model, MODEL.replace("savings_rules", "savings_new"))
    assert "savings_new.py, line 1" in save(tab, new, "def wage(")
    assert "wage" in save(tab, new, RAISED.replace("wage", "wago"))
    assert (save(tab, new, RAISED), earned(tab)) == (None, 20)


def test_a_save_during_a_slow_import_is_not_lost(open_tab, files):
    (model, rules), tab = files, open_tab()
    saves = f"open({str(rules)!r}, 'w').write({RAISED!r})\nclass Saver"
    assert save(tab, model, MODEL.replace("class Saver", saves)) is None
    wait_until(lambda: earned(tab) == 20)


def test_parameters_come_and_go_and_untouched_ones_follow_their_defaults(open_tab, files):
    tab = open_tab("seed=1&savers=4&idle=5")
    text = MODEL.replace("idle: int = param(0)", "bonus: float = param(0.5)")
    assert save(tab, files[0], text.replace("param(1)", "param(3)")) is None
    assert tab.last("values")["values"] == {
        "savers": "4",
        "rate": "3",
        "bonus": "0.5",
        "step_limit": "1000",
        "seed": "1",
    }
    assert "no longer takes idle = 5" in tab.last("notice")["text"]
    assert save(tab, files[0], text.replace("min=1", "min=5")) is None
    assert "no longer takes savers = 4" in tab.last("notice")["text"]
    assert earned(tab) == 10


def test_an_upload_and_its_columns_outlast_an_edit(open_tab, files):
    text = "from allerta.models import RiskPerception\nclass Mine(RiskPerception):\n    pass\n"
    files[0].write_text(text)
    tab = open_tab("seed=1&num-nodes=20")
    tab.say("upload", b"1,2,7\n2,3,7\n3,4,7\n", name="ward.csv")
    tab.say("set", name="network_columns", text="i,-,j")
    assert save(tab, files[0], text.replace("pass", '"""Edited."""')) is None
    assert tab.last("model")["about"][0]["text"] == "Edited."

    assert max(degree for _, degree in tab.session.run.model.graph.degree) == 3


def test_each_tab_takes_an_edit_only_if_it_works_with_its_own_settings(open_tab, files):
    (model, rules), few, many = files, open_tab("savers=2"), open_tab("savers=5")
    elsewhere = open_tab("model=eden")
    many.say("speed", ticks_a_second=100)
    many.say("go")
    rules.write_text(RAISED)
    assert save(few, model, MODEL.replace(POPULATE, f"{POPULATE}; assert self.savers < 4")) is None
    assert "AssertionError" in outcome(many)
    assert [earned(tab) for tab in (few, many, few, many)] == [4, 5, 4, 5]
    many.say("set", name="savers", text="3")
    assert (earned(many), many.last("edit")["problem"]) == (6, None)

    assert len(elsewhere.all("model")) == 1
    elsewhere.say("choose", name="savings")
    assert "AssertionError" in elsewhere.last("edit")["problem"]
    elsewhere.say("choose", name="eden")
    assert elsewhere.last("edit")["problem"] is None


def test_a_tab_that_is_opened_after_an_edit_has_it_or_hears_why_not(open_tab, files):
    model, rules = files
    open_tab().session.close()
    rules.write_text(RAISED)
    model.write_text(MODEL.replace("idle", "bonus").replace("param(1)", "param(3)"))
    tab = open_tab("bonus=2&rate=1")
    assert (tab.all("notice"), tab.session.run.model.bonus, earned(tab)) == ([], 2, 20)
    tab.session.close()

    model.write_text("def (")
    tab = open_tab()
    kinds = [message["kind"] for message in tab.heard]
    assert "edit" in kinds[kinds.index("model") :]
    assert "SyntaxError" in tab.last("edit")["problem"]
    assert earned(tab) == 60


@pytest.mark.parametrize(
    ("good", "endless", "way_out"),
    [
        ("class Saver", "while True: pass\nclass Saver", "setup"),
        (POPULATE, "while True: pass", "pause"),
        (EARN, "while self.money == 0: self.luck += 1\n        self.money +=", "save"),
    ],
)
def test_an_edit_that_never_ends_is_left_by_a_button_or_the_next_save(
    open_tab, files, good, endless, way_out
):
    (model, rules), tab = files, open_tab()
    model.write_text(MODEL.replace(good, endless))
    tab.hear_slow()
    if way_out == "save":
        rules.write_text(RAISED)
        model.write_text(MODEL)
        while tab.hear("edit")[0]["problem"]:
            pass
        assert earned(tab) == 20
    else:
        tab.say(way_out)
        assert f"line {line_of(MODEL, good)}: while True" in outcome(tab)
        assert earned(tab) == 10


def test_the_source_marks_what_runs_as_python_and_follows_edits(open_tab, files):
    tab = open_tab()
    tab.say("source", is_shown=True)
    source = tab.last("source")
    assert source["isTried"]
    listed = [(file["name"], file["marks"]) for file in source["files"]]
    assert listed == [("savings.py", []), ("savings_rules.py", [])]
    assert tab.session.run.model.ticks == 0

    with warnings.catch_warnings(action="ignore", category=FallbackWarning):
        assert save(tab, files[1], "def wage():\n    import math\n    return 1\n") is None
    marks = {file["name"]: file["marks"] for file in tab.last("source")["files"]}
    (mark,) = marks["savings_rules.py"]
    assert (mark["first"], mark["line"], mark["last"]) == (1, 2, 3)
    assert "`import` is outside the compiled subset" in mark["reason"]


def test_a_browser_can_name_no_file_and_send_no_code(open_tab, write):
    write("savings_other.py", "raise RuntimeError('it was run')")
    tab = open_tab("model=savings_other.py")
    tab.say("choose", name="savings_other:Savings")
    tab.say("reload", text=MODEL.replace("param(1)", "param(2)"))
    tab.say("source", is_shown=True, file="savings_other.py")
    assert [notice["error"] for notice in tab.all("notice")] == [True] * 4
    assert "it was run" not in str(tab.heard)
    assert earned(tab) == 10
