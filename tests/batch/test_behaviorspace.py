"""BehaviorSpace's experiment files and result layouts."""

import dataclasses
import logging
import re
import socket
from pathlib import Path

import pandas as pd
import pytest

from allerta.batch import Experiment, read_results
from allerta.batch.netlogo.precedence import bracketed
from allerta.batch.results.cells import netlogo_cells
from allerta.core import InputError, Model, metric, param

pytestmark = pytest.mark.one_python

SETS = """
  <steppedValueSet variable="stride" first="1" step="1" last="2"/>
  <enumeratedValueSet variable="Label"><value value="&quot;a b&quot;"/></enumeratedValueSet>
"""
COMMON = """<setup>setup</setup><go>go</go>
  <exitCondition>total &gt;= 2 ; enough</exitCondition>"""
OLD = f"""<experiment name="walk" repetitions="1" runMetricsEveryTick="true">{COMMON}
  <timeLimit ticks="5"/><metric>total / 4</metric><metric>trail</metric>{SETS}</experiment>"""
NEW = f"""<experiment name="walk" timeLimit="5">{COMMON}
  <metrics><metric>total / 4</metric><metric>trail</metric></metrics>
  <constants>{SETS}</constants></experiment>"""
OTHER = '<experiment name="other" repetitions="3"/>'
EXPECTED = {
    "table": """\
"[run number]","stride","Label","[step]","total / 4","trail"
"1","1","a b","0","0","[]"
"1","1","a b","1","0.25","[0]"
"1","1","a b","2","0.5","[0 1]"
"2","2","a b","0","0","[]"
"2","2","a b","1","0.5","[0 1]"
""",
    "spreadsheet": """\
"[run number]","1","1","1","2","2","2"
"stride","1",,,"2",,
"Label","a b",,,"a b",,
"[reporter]","[step]","total / 4","trail","[step]","total / 4","trail"
"[final]","2","0.5","[0 1]","1","0.5","[0 1]"
"[min]","0","0",,"0","0",
"[max]","2","0.5",,"1","0.5",
"[mean]","1","0.25",,"0.5","0.25",
"[total steps]","2","2","2","1","1","1"

"[all run data]","[step]","total / 4","trail","[step]","total / 4","trail"
,"0","0","[]","0","0","[]"
,"1","0.25","[0]","1","0.5","[0 1]"
,"2","0.5","[0 1]",,,
""",
    "stats": """\
"stride","Label","[step]","(mean) total / 4","(std) total / 4","(mean) trail","(std) trail"
"1","a b","0","0","N/A","[]","[]"
"1","a b","1","0.25","N/A","[0.0]","[N/A]"
"1","a b","2","0.5","N/A","[0.0 1.0]","[N/A N/A]"
"2","a b","0","0","N/A","[]","[]"
"2","a b","1","0.5","N/A","[0.0 1.0]","[N/A N/A]"
""",
    "lists": """\
"[reporter]","[run number]","stride","Label","[step]","[0]","[1]"
"trail","1","1","a b","0"
"trail","1","1","a b","1","0"
"trail","1","1","a b","2","0","1"
"trail","2","2","a b","0"
"trail","2","2","a b","1","0","1"
""",
}


def nlogo(experiments, widgets=""):
    sections = [
        "to go ; città\nend",
        widgets,
        *[""] * 5,
        f"<experiments>{experiments}</experiments>",
        "",
    ]
    return "\n@#$#@#$#@\n".join(sections)


def body(text):
    return text.split("\n", 6)[6]


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("m.nlogo", nlogo(OTHER + OLD).encode("cp1252"), "--experiment walk --model"),
        ("m.nlogo", nlogo(OLD).replace("\n", "\r\n").encode("utf-8-sig"), ""),
        ("m.nlogox", f"<model><experiments>{NEW}</experiments></model>".encode(), "--model"),
        (
            "setup.xml",
            '<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE experiments SYSTEM "missing.dtd">'
            f"<experiments>{OLD}{OTHER}</experiments>".encode("utf-16"),
            "--threads 2 --setup-file",
        ),
    ],
)
def test_each_kind_of_file_gives_all_four_layouts(allerta, counting, name, content, flags):
    Path(name).write_bytes(content)
    layouts = [word for layout in EXPECTED for word in (f"--{layout}", f"{layout}.csv")]
    done = allerta("sweep", "--model", counting, *flags.split(), name, *layouts, "--no-plot")
    assert (done.status, "warning" in done.err) == (0, False)
    assert {layout: body(Path(f"{layout}.csv").read_text()) for layout in EXPECTED} == EXPECTED
    head = Path("table.csv").read_text().split("\n")
    assert re.fullmatch(r'"BehaviorSpace results \(Allerta [\d.]+\)","Table version 2.0"', head[0])
    assert head[2] == '"walk"'
    assert re.fullmatch(r'"\d\d/\d\d/\d{4} \d\d:\d\d:\d\d:\d{3} [-+]\d{4}"', head[3])


def test_sub_experiments_in_both_dialects(counting, write):
    sub = "<subExperiment>" + SETS.replace('last="2"', 'last="4"') + "</subExperiment>"
    for inside in (sub * 2, f"<subExperiments>{sub * 2}</subExperiments>"):
        path = write("s.xml", f"<experiments><experiment>{inside}</experiment></experiments>")
        assert Experiment.load(path, model=counting).count_runs() == 8


@pytest.mark.parametrize(
    ("code", "formula"),
    [
        ("a and b or c", "a and b or c"),
        ("a or (b and c)", "a or (b and c)"),
        ("a OR not b AND c", "(a OR not b) AND c"),
        ("a or b and c or d and e", "((a or b) and c or d) and e"),
        ("a or (b or c and d) and e", "(a or ((b or c) and d)) and e"),
        ('a = "x or (" and b-or-c and d', 'a = "x or (" and b-or-c and d'),
    ],
)
def test_and_and_or_go_from_left_to_right(code, formula):
    assert bracketed(code) == formula


def test_imported_conditions_and_metrics_keep_netlogos_meaning(allerta, counting, write):
    code = "ticks = 1 or ticks = 3 and total = 3"
    write(
        "s.xml",
        f"""<experiments><experiment timeLimit="5" runMetricsEveryStep="false">
        <exitCondition>{code}</exitCondition><runMetricsCondition>{code}</runMetricsCondition>
        <metric>{code}</metric><metric>total</metric></experiment></experiments>""",
    )
    allerta("sweep", "s.xml", "--model", counting, "--out", "a.csv", "--no-plot")
    assert read_results("a.csv")[["step", code]].values.tolist() == [[3, True]]
    allerta("sweep", "a.manifest.json", "--out", "b.csv", "--no-plot")
    assert Path("b.csv").read_text() == Path("a.csv").read_text()
    own = Experiment(counting, stop_when=code, repetitions=1).run(workers=0, progress=False)
    assert own["step"].tolist() == [1]
    imported = dataclasses.replace(Experiment.load("s.xml", model=counting), steps=1)
    assert imported.run(workers=0, progress=False)[code].tolist() == [False]


def test_what_cannot_be_mapped_is_listed(allerta, refused, counting, write):
    odd = OLD.replace("<go>go", "<go>go go").replace("trail", "count wolves")
    write("code.xml", f"<experiments>{odd}</experiments>")
    done = allerta("sweep", "code.xml", "--model", counting, "--table", "-")
    assert (done.status, "`go go`" in done.err, "`count wolves`" in done.err) == (0, True, True)

    odd = odd.replace('"Label"', '"grass?"').replace("total &gt;= 2", "not any? sheep")
    write("odd.xml", f"<experiments>{odd}</experiments>")
    said = refused("sweep", "odd.xml", "--model", counting)
    done = allerta("sweep", "odd.xml", "--model", counting, "--table", "-", "--skip-unmapped")
    assert done.status == 0
    for item in ("`grass?`", "`not any? sheep`", "`go go`", "`count wolves`"):
        assert item in said
        assert item in done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (nlogo(OLD + OTHER), "--experiment: walk, other"),
        (nlogo(""), "no BehaviorSpace experiments"),
        ("<experiments><experiment>", "valid XML"),
        (f"<experiments>{OLD.replace('step=', 'stop=')}</experiments>", "three numbers"),
        ('<!DOCTYPE e [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><e>&b;</e>', "entities"),
        ('<!DOCTYPE e [<!ENTITY a SYSTEM "counting.py">]><e>&a;</e>', "entities"),
    ],
)
def test_a_bad_netlogo_file(refused, counting, write, text, message):
    assert message in refused("sweep", write("bad.nlogo", text), "--model", counting)


class Ward(Model):
    beds: int = param(1, max=99)
    masks: float = param(0.0)
    open: bool = param(False)
    policy: str = param("none", choices=("none", "by age"))
    motto: str = param("")
    budget: float = param(0.0)
    random_seed: bool = param(False)


def paragraphs(*widgets):
    """Each widget is its kind and its own lines, separated by bars."""
    return "\n\n".join(w.replace("|", "|5|5|90|40|", 1).replace("|", "\n") for w in widgets)


BEDS = "SLIDER|Beds|Beds|0|2 * 50|40.0|1|1|NIL|HORIZONTAL"
WIDGETS_AS_TEXT = paragraphs(
    "BUTTON|NIL|setup|NIL|1|T|OBSERVER",
    BEDS,
    "SWITCH|masks?|masks?|1|1|-1000",
    "SLIDER|masks|masks|0|1|5.0E-4|0.1|1|NIL|HORIZONTAL",
    "SWITCH|open?|open?|0|1|-1000",
    'CHOOSER|policy|policy|"none" "by age" 3|1',
    r"INPUTBOX|motto|say \"hi\"|1|0|String",
    "INPUTBOX|budget|2.5|1|0|Number",
    "SLIDER|glow|glow|0|1|1.0|0.1|1|NIL|HORIZONTAL",
)
WIDGETS_AS_XML = """<widgets><button>setup</button><slider variable="Beds" default="40.0"/>
  <switch variable="masks?" on="false"/><slider variable="masks" default="5.0E-4"/>
  <switch variable="open?" on="true"/><chooser variable="policy" current="1">
  <choice type="list">[1 2]</choice><choice type="string" value="by age"/></chooser>
  <input variable="motto" type="string">say "hi"</input>
  <input variable="budget" type="number">2.5</input>
  <slider variable="glow" default="1"/></widgets>"""
ON_WIDGETS = {"Beds": 40, "masks": 0.0005, "open?": True, "policy": "by age"}
ON_WIDGETS |= {"motto": 'say "hi"', "budget": 2.5}


def experiment(inside="", attributes='timeLimit="1"'):
    return f'<experiment name="e" {attributes}>{inside}</experiment>'


def value_set(name, *values):
    listed = "".join(f'<value value="{value}"/>' for value in values)
    return f'<enumeratedValueSet variable="{name}">{listed}</enumeratedValueSet>'


@pytest.mark.parametrize(
    "text",
    [
        nlogo(experiment(), WIDGETS_AS_TEXT),
        f"<model>{WIDGETS_AS_XML}<experiments>{experiment()}</experiments></model>",
    ],
    ids=["nlogo", "nlogox"],
)
def test_unlisted_variables_have_their_widgets_values(write, caplog, monkeypatch, text):
    monkeypatch.setattr(logging.getLogger("allerta"), "propagate", True)  # a command turns it off
    caplog.set_level("INFO", "allerta")
    path, setup = write("ward", text), write("s.xml", f"<experiments>{experiment()}</experiments>")
    for file, options in ((path, {}), (setup, {"widgets_from": path})):
        with pytest.warns(UserWarning, match="the widgets `glow`, `masks\\?`, for which it has no"):
            assert Experiment.load(file, model=Ward, **options).set == ON_WIDGETS
    assert "widgets: Beds = 40, masks = 0.0005, open? = true, policy = by age" in caplog.text


@pytest.mark.parametrize(
    ("inside", "beds"),
    [
        (value_set("beds", 2, 3), [2, 3]),
        (f"<subExperiment>{value_set('beds', 2)}</subExperiment><subExperiment/>", [2, 40]),
    ],
)
def test_an_experiments_own_values_come_before_the_widgets(write, inside, beds):
    loaded = Experiment.load(
        write("m.nlogo", nlogo(experiment(inside), paragraphs(BEDS))), model=Ward
    )
    assert loaded.run(workers=0, progress=False)["beds"].tolist() == beds


@pytest.mark.parametrize(("value", "problem"), [("100", "at most 99"), ("x", "can't be read")])
def test_a_widgets_value_that_does_not_fit(write, value, problem):
    path = write("m.nlogo", nlogo(experiment(), paragraphs(BEDS.replace("40.0", value))))
    with pytest.raises(InputError, match=f"the widget `Beds` .*{problem}.*--skip-unmapped"):
        Experiment.load(path, model=Ward)
    with pytest.warns(UserWarning, match="`Beds`"):
        assert Experiment.load(path, model=Ward, skip_unmapped=True).set == {}


@pytest.mark.parametrize(("time_limit", "steps"), [(0, 40), (7, 7), (70, 40)])
def test_a_widget_for_the_step_limit(write, time_limit, steps):
    widgets = paragraphs(BEDS.replace("Beds", "step-limit"))
    path = write("m.nlogo", nlogo(experiment("", f'timeLimit="{time_limit}"'), widgets))
    assert Experiment.load(path, model=Ward).run(workers=0, progress=False)["step"].tolist() == [
        steps
    ]


def test_experiments_that_share_a_name(allerta, refused, counting, write):
    twins = experiment(value_set("stride", 1, 2)) + experiment(attributes='repetitions="5"')
    command = ["sweep", "--model", counting, "--dry-run", write("m.nlogo", nlogo(twins))]
    first, second = (allerta(*command, "--experiment", name) for name in ("e", "e#2"))
    assert (first.out[:6], second.out[:6], second.err) == ("2 runs", "5 runs", "")
    assert "2 experiments with the name 'e' (2 runs and 5 runs)" in first.err
    assert '--experiment "e#2"' in first.err
    assert "--experiment: e, e#2" in refused(*command)


def test_a_switch_called_random_seed_is_not_the_seed(write):
    inside = value_set("random-seed?", "true") + value_set("random-seed", 7, 8)
    path = write("s.xml", f"<experiments>{experiment(inside)}</experiments>")
    results = Experiment.load(path, model=Ward).run(workers=0, progress=False)
    assert results[["random_seed", "seed"]].values.tolist() == [[True, 7], [True, 8]]
    with pytest.raises(InputError, match=r"the variable `random-seed\?`"):
        Experiment.load(path, model=Lab)


def test_numbers_in_quotation_marks_in_toml(write):
    text = 'version = "1"\nsteps = "5"\nrepetitions = "3"\nseed = "12"\n'
    text += 'sequential = "False"\nname = "4"'
    loaded = Experiment.load(write("e.toml", text))
    assert loaded == Experiment(name="4", steps=5, repetitions=3, seed=12, sequential=False)
    with pytest.raises(InputError, match="format version 2"):
        Experiment.load(write("e.toml", 'version = "2"'))
    with pytest.raises(InputError, match="non-breaking space"):
        Experiment.load(write("e.toml", "version =\xa01"))


def test_a_doctype_is_never_fetched(counting, write):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        doctype = f'<!DOCTYPE e SYSTEM "http://127.0.0.1:{server.getsockname()[1]}/e.dtd">'
        assert Experiment.load(write("s.xml", f"{doctype}<e>{OTHER}</e>")).count_runs() == 3
        with pytest.raises(BlockingIOError):
            server.accept()


def test_numbers_are_spelled_as_netlogo_spells_them():
    values = [2.0, -0.5, 0.00007, 0.001, 12345678.5, 1e20, True, [1.0, "a"], 'say "x"', None]
    assert netlogo_cells(values) == (
        '"2","-0.5","7.0E-5","0.001","1.23456785E7","1.0E20","true","[1 ""a""]","say ""x""",'
    )


def test_the_deviation_divides_by_n(counting):
    layouts = {"stats": "stats.csv"}
    experiment = Experiment(counting, metrics=["luck", "motto"], steps=1, repetitions=3)
    luck = experiment.run(workers=0, layouts=layouts, progress=False)["luck"]
    stats = pd.read_csv("stats.csv", skiprows=6).iloc[0].to_dict()
    assert stats == pytest.approx(
        {"[step]": 1, "(mean) luck": luck.mean(), "(std) luck": luck.std(ddof=0)}
    )


# NetLogo's own tests, with their NetLogo code written as models.


class Lab(Model):
    param1: int = param(1)
    param2: int = param(1)
    a: int = param(0)
    b: int = param(0)
    n: int = param(0)
    counter: int = 0

    def step(self):
        self.counter += 1

    s1 = metric(lambda self: "x")
    s2 = metric(lambda self: '"x"')
    xcor_of_turtles = metric(lambda self: [self.n] * self.n)
    ycor_of_turtles = metric(lambda self: [self.n] * self.n)


class Product(Lab):
    def step(self):
        self.counter += self.param1 * self.param2


@pytest.mark.filterwarnings("ignore:.*not mapped")
@pytest.mark.parametrize("dialect", ["protocols.xml", "protocols-64.xml"])
def test_layouts_equal_netlogos_expected_files(shared, dialect, tmp_path):
    folder, compared = shared / "behaviorspace", 0
    for name in sorted({path.name.split("-")[0] for path in folder.glob("[ts]*-table.csv")}):
        if name == "testStats" or f'name="{name}"' not in (folder / dialect).read_text():
            continue
        model = Product if name.startswith("testBehaviorSpace") else Lab
        expected = {path.stem.split("-")[1]: path for path in folder.glob(f"{name}-*.csv")}
        layouts = {layout: tmp_path / path.name for layout, path in expected.items()}
        experiment = Experiment.load(folder / dialect, name, model=model)
        experiment.run(workers=0, layouts=layouts, progress=False, overwrite=True)
        for layout, path in layouts.items():
            assert body(path.read_text()) == expected[layout].read_text(), path.name
            compared += 1
    assert compared >= 15


def test_stats_equal_netlogos_for_netlogos_own_runs(shared, tmp_path):
    folder = shared / "behaviorspace"
    runs = read_results(folder / "testStats-table.csv").set_index(["run", "step"])
    metrics = {name: lambda model, name=name: runs[name][model.seed, model.ticks] for name in runs}
    # As repetitions of one setting, with the seed standing for the run.
    seeds = iter((1, 2, 3))
    experiment = Experiment(
        Lab,
        repetitions=3,
        steps=5,
        measure_every=1,
        metrics=metrics,
        before_run=lambda model: setattr(model, "seed", next(seeds)),
    )
    layouts = {layout: tmp_path / f"{layout}.csv" for layout in ("stats", "spreadsheet")}
    experiment.run(workers=0, layouts=layouts, progress=False)
    ours = {layout: body(path.read_text()) for layout, path in layouts.items()}
    rounded = re.sub(r"\d+\.\d{3,}", lambda number: str(round(float(number[0]), 2)), ours["stats"])
    assert rounded == (folder / "testStats-stats.csv").read_text()
    assert ours["spreadsheet"] == (folder / "testStats-spreadsheet.csv").read_text()


def test_netlogos_tables_and_spreadsheets_read_alike(shared):
    folder = shared / "behaviorspace"
    tables = list(folder.glob("*table*.csv"))
    assert len(tables) == 11
    for table in tables:
        spreadsheet = table.with_name(table.name.replace("table", "spreadsheet"))
        pd.testing.assert_frame_equal(read_results(spreadsheet), read_results(table))
    butterfly = read_results(folder / "nl610-table-butterfly.csv").set_index("run")
    assert (len(butterfly), butterfly["real_terrain"].all()) == (50, True)
    assert set(butterfly["q"]) == {0, 0.25, 0.5, 0.75, 1}


def test_a_real_setup_file_lists_its_variables(shared, refused):
    assert "`mobility-prob`" in refused("sweep", shared / "behaviorspace/setup-opinion.xml")


def test_a_setup_file_takes_the_widgets_of_the_model_beside_it(allerta, write):
    write(
        "m.nlogox", '<model><widgets><slider variable="num-nodes" default="50"/></widgets></model>'
    )
    write("s.xml", '<experiments><experiment name="e" timeLimit="1"/></experiments>')
    command = "sweep", "--setup-file", "s.xml", "--dry-run", "--model"
    assert "num-nodes = 50" in allerta(*command, "m.nlogox").err
    assert "there is no gone.nlogo" in allerta(*command, "gone.nlogo").err
