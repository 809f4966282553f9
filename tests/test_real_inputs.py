"""Files that once gave wrong answers or poor messages. They live outside the repository."""

import csv
import re
import shlex
import shutil

import pytest

from allerta.batch import read_results
from allerta.spaces import read_network

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("ignore::UserWarning")]

# For each file, a pattern that its command's output must have.
READ = {
    "counts-confirmed-recovered-deaths.csv": r"'Recovered' \+ 'Deaths'.*R0 +3 ",
    "counts-yyyyww.csv": r"weeks from 0 to 14.*R0 +3 ",
    "counts-day-month-year.csv": r"days from 0 to 28.*R0 +3 ",
    "counts-index-first.csv": r"'report_date'; days from 0 to 28.*beta +0.9 .*gamma +0.3 ",
    "counts-thousands.csv": r"1,333 was read as 1333.*R0 +3 ",
    "counts-negative-correction.csv": r"warning: .*-2 new cases.*R0 +2.99",
    "counts-iso-week.csv": r"weeks from 0 to 14.*R0 +3 ",
    "counts-year-week.csv": r"'year' \+ 'week'.*R0 +3 ",
    "counts.xlsx": r"8 of infectious.*sheet",
    "gml-exponent-weight.gml": "weight from 'weight'; 3 nodes",
    "hash-first-column.txt": "warning: .*lines 1, 3 as comments, though 2 cells",
    "hash-name-twice.txt": "warning: .*lines 2, 4 as comments, though 2 cells",
    "nodes-class-sex.txt": "warning: .*table of nodes",
    "nodes-id-label.csv": "warning: .*table of nodes",
    "guess.gdf": "3 nodes, 2 undirected",
    "igraph-weights.lgl": "4 nodes, 3 undirected links, weighted",
    "r-writecsv-v1v2.csv": "4 nodes, 3 undirected",
    "r-na.csv": "warning: .*NA became a node",
    "header-freq.csv": "2 undirected links, weighted",
    "contacts-date-second.csv": "from time 1614557700 to 1614730500",
    "contacts-yyyymmdd.csv": "from time 1611964800 to 1612137600",
    "contacts-dmy.csv": "from time 1615627800 to 1616690700",
    "gexf-dynamic-weight.gexf": "added up",
    "pajek-two-relations.net": r"2 relations \(likes, avoids\) were merged",
    "netlogo-saved.graphml": "3 nodes, 2 undirected",
    "mixed-direction.graphml": "3 nodes, 2 directed",
    "gexf-old-namespace.gexf": "3 nodes, 2 undirected",
    "gexf-dynamic-no-timeformat.gexf": "2 nodes, 1 undirected",
    "gexf-default-without-text.gexf": "2 nodes, 1 undirected",
    "gml-inf-attribute.gml": "2 nodes, 1 undirected",
    "size-in-comment.mtx": "4 nodes, 3 directed",
    "pajek-relation-prefix.net": "3 nodes, 2 directed",
    "pajek-two-mode-matrix.net": "two-mode.*5 nodes, 4 undirected",
    "r-write-table.txt": "4 nodes, 3 undirected",
    "ucinet-matrix.dl": "4 nodes, 3 undirected",
    "ucinet-edgelist.dl": "4 nodes, 3 undirected",
    "links.tar.gz": "4 nodes, 3 undirected",
    "konect.tar.bz2": "4 nodes, 3 undirected",
    "links.xlsx": "4 nodes, 4 undirected links, weighted",
    "nominations.csv": "5 nodes, 5 undirected",
    "names-in-one-cell.csv": "warning: .*list of others",
    "netlogo-matrix.txt": "3 nodes, 2 undirected",
    "node-link.json": "3 nodes, 2 undirected",
    "commented-header.csv": "warning: .*-1 and -2 became nodes.*header 'timestamp",
    "results-reporter-error.csv": "mean_age is missing in 2 rows.*wrote",
    "results-one-cell-rows.csv": "each row is one cell.*wrote",
    "results-pandas-index.csv": "wrote",
    "same-name.xml": "2 runs and 6 runs.*experiment#2",
    "seed-switch.xml": "4 runs",
    "sliders.nlogox": "1/1 runs",
    "version-as-text.toml": "20 runs",
}
# The refusal, flags that follow its advice, and the output then.
REFUSED = {
    "adjlist-full.txt": ("line 1: .*adjacency list", "--columns 'i j...'", "5 nodes, 6 undirected"),
    "networkx.adjlist": ("adjacency list", "--columns 'i j...'", "5 nodes, 5 undirected"),
    "counts-cases.csv": ("'date', 'cases', 'deaths'", "--columns total_cases=cases", "R0 +3 "),
    "counts-names.csv": ("'infectious=in_bed'", "--columns infectious=in_bed", "of infectious"),
    "counts-two-places.csv": (
        "location has 2 values",
        "--where location=North",
        "6 of 12 rows",
    ),
    "boarding-school-1978.csv": (
        "'infectious=in_bed'",
        "--columns infectious=in_bed",
        "beta +1.7 .*gamma +0.44[5-9]",
    ),
    "dot-with-comment.dot": ("DOT.*isn't read", "", ""),
}


@pytest.fixture
def commands(shared, tmp_path):
    """By their file, which is copied to the test's folder."""
    shutil.copytree(shared / "inputs", tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    with open(tmp_path / "expected.csv", newline="", encoding="utf-8") as table:
        return {row["file"]: shlex.split(row["command"])[1:] for row in csv.DictReader(table)}


def has(done, pattern):
    return done.status == 0 and re.search(pattern, done.err + done.out, re.S)


def test_no_file_is_left_out(commands):
    assert sorted(commands) == sorted([*READ, *REFUSED])


@pytest.mark.parametrize("name", READ)
def test_a_file_is_read_rightly(allerta, commands, name):
    done = allerta(*commands[name])
    assert has(done, READ[name]), done


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusals_advice_works(allerta, refused, commands, name):
    message, flags, outcome = REFUSED[name]
    assert re.search(message, refused(*commands[name]))
    if flags:
        done = allerta(*commands[name], *shlex.split(flags))
        assert has(done, outcome), done


def test_what_no_summary_shows(allerta, commands):
    def weights(name):
        return [weight for *_, weight in read_network(name).to_networkx().edges(data="weight")]

    allerta(*commands["sliders.nlogox"], "--out", "out.csv")
    assert read_results("out.csv")[["num_nodes", "infectivity"]].values.tolist() == [[50, 0.9]]
    assert weights("gml-exponent-weight.gml") == [2e-05, 0.5]
    assert weights("gexf-dynamic-weight.gexf") == [5]
    assert read_results("results-one-cell-rows.csv").shape == (4, 4)
    assert read_results("results-pandas-index.csv")["run"].tolist() == [1, 2, 3, 4]
