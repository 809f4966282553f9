"""A sweep whose results would be taken for something else says so."""

import json
from pathlib import Path

import pandas as pd
import pytest

from allerta.batch import Experiment, read_results
from allerta.core import InputError
from allerta.spaces import read_network

QUICK = ("--steps", 1, "--repetitions", 2, "--seed", 1, "--workers", 1, "--no-plot")


def warnings_in(done):
    assert done.status == 0, done.err
    return [line[9:] for line in done.err.splitlines() if line.startswith("warning: ")]


def mark_as_unfinished(manifest):
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"finished": False}))


def test_a_repeat_from_a_manifest_names_what_has_changed(allerta, write, counting):
    write("notes.txt", "one")
    allerta("sweep", "--model", counting, "--set", "label=notes.txt", *QUICK, "--out", "a.csv")
    assert warnings_in(allerta("sweep", "a.manifest.json", "--steps", 2, "--dry-run")) == []
    write("notes.txt", "two")
    write("counting.py", Path("counting.py").read_text() + "\n# edited\n")
    said = warnings_in(allerta("sweep", "a.manifest.json", "--dry-run"))
    assert [warning.partition(": ")[2] for warning in said] == [
        "the model's source counting.py changed",
        "the input file notes.txt changed",
    ]


def test_resuming_with_one_flag_changed_names_only_that(allerta, counting):
    allerta("sweep", "--model", counting, *QUICK, "--out", "a.csv")
    done = allerta("sweep", "--resume", "--out", "a.csv", "--repetitions", 3)
    assert done.status == 2
    assert done.err.count(" changed from ") == 1
    assert "repetitions changed from 2 to 3" in done.err


def test_reading_an_unfinished_sweep(allerta, counting, recwarn):
    allerta("sweep", "--model", counting, *QUICK, "--out", "a.csv")
    whole = read_results("a.csv")
    assert not recwarn
    mark_as_unfinished(Path("a.manifest.json"))
    with pytest.warns(UserWarning, match="hasn't finished, so runs are missing"):
        assert read_results("a.csv").equals(whole)
    Path("a.manifest.json").write_text("{")
    assert read_results("a.csv").equals(whole)


@pytest.mark.parametrize(
    ("network", "varied", "expected"),
    [
        ("links.txt", "num-nodes=50,60", ["num_nodes has no effect on a given network"]),
        ("regular", "links-per-node=2,3", ["links_per_node has no effect on the network regular"]),
        (
            "ring",
            "preferential-attachment=0,0.6",
            ["preferential_attachment has no effect on the network ring"],
        ),
        ("links.txt", "num-nodes=3", []),
        ("ring", "links-per-node=2,3", []),
        ("grid", "num-nodes=50,60", []),
    ],
)
def test_an_option_that_the_network_ignores(allerta, write, network, varied, expected):
    write("links.txt", "1 2\n2 3\n")
    done = allerta("sweep", "--set", f"network={network}", "--vary", varied, "--dry-run")
    assert warnings_in(done) == expected


def test_netlogos_range_written_as_a_list(allerta, write):
    write("study.toml", "[vary]\ninfectivity = [0.1, 0.1, 0.3]")
    (said,) = warnings_in(allerta("sweep", "study.toml", "--dry-run"))
    assert said.startswith("infectivity lists a value twice")


def test_a_name_that_promises_another_format(allerta, counting):
    done = allerta("run", counting, "--steps", 1, "--out", "a.xlsx")
    assert warnings_in(done) == ["a.xlsx is written as CSV, despite its name"]


def test_slips_get_their_remedy(refused, write):
    write("study.toml", "[set]\nrepetitions = 3")
    assert "above the first [table]" in refused("sweep", "study.toml")
    assert "write allerta run MODEL" in refused("run", "--model", "sir")


def test_a_table_in_place_of_a_network():
    links = pd.DataFrame({"source": [1], "target": [2]})
    with pytest.raises(InputError, match="from_pandas_edgelist"):
        Experiment(set={"network": links}).count_runs()
    with pytest.raises(InputError, match="give the name of a file, not a DataFrame"):
        read_network(links)
