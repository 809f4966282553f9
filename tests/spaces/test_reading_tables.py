"""Tables of links and of nodes: nothing is dropped or guessed without a word."""

import json

import pytest

from allerta.agents import Person
from allerta.batch import Experiment
from allerta.core import InputError, param
from allerta.models import RiskPerception
from allerta.spaces import read_network, save_network

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("error::UserWarning")]

PATH = "ann bob\nbob cat\n"


def links(network):
    return " ".join(
        sorted("-".join(sorted(map(str, ends))) for ends in network.to_networkx().edges)
    )


@pytest.mark.parametrize(
    ("content", "columns", "expected"),
    [
        ('"V1","V2"\n"a","b"\n"b","c"\n', "", "a-b b-c"),
        ("V1,V2\nV2,V3\n", "", "V1-V2 V2-V3"),
        ("X1,X2,X3\na,b,2\nb,c,0\n", "", "a-b"),
        ("Var1,Var2,Freq\na,b,3\na,c,0\nb,c,1\n", "", "a-b b-c"),
        ("from,to,frequency\na,b,daily\n", "", "a-b"),
        ("name,age,friend 1,friend 2\na,7,b,c\nb,8,NA,d\ne,9\n", "", "a-b a-c b-d"),
        ("a b c d\nb c\nc e\nf\n", "i j...", "a-b a-c a-d b-c c-e"),
        ("pupil,best,next\na,b,c\nb,c,\nc,a,\n", "i j...", "a-b a-c b-c"),
        ("age,pupil,best,next\n7,a,b,c\n", "source=pupil, target=best...", "a-b a-c"),
        ('from,to\na,"b, c"\nb,c;d\n', "i j...", "a-b a-c b-c b-d"),
        ("0.00 1.00 0.00\n1.00 0.00 1.00\n0.00 1.00 0.00\n", "", "0-1 1-2"),
        ("V1,V2,V3\n0,1,0\n1,0,1\n0,1,0\n", "", "V1-V2 V2-V3"),
        ("Name,Met [a],Met [b],Met [c]\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "", "a-b b-c"),
        ("event,person\n1,1\n", "source=person, group=event", "left 1-right 1"),
        ("time,caller,callee\n10,1,2\n20,1,2\n30,2,3\n", "", "1-2 2-3"),
        ('from,to\n"NA",a\n"-1",a\n', "", "-1-a NA-a"),
        ('from,to\n"Lee, B.",a\n', "", "Lee, B.-a"),
        ("onset,terminus,tail,head\n0,5,1,2\n", "", "1-2"),
        ("time_step,user1_id,user2_id,metres\n1,2,3,9\n", "", "2-3"),
        ("1 x\n2 x\n3 y\n4 y\n", "i j", "1-x 2-x 3-y 4-y"),
    ],
)
def test_what_is_clear_is_read_with_no_warning(saved, content, columns, expected):
    assert links(read_network(saved(content), columns=columns)) == expected


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("#x b\nb c\n#y c\nc d\n", "lines 1, 3 as comments.*double quotes"),
        ("11\t1A\tF\n12\t1A\tM\n13\t2B\tF\n14\t2B\tM\n", "table of nodes.*--nodes"),
        ("Id,Label\na,a\nb,b\nc,c\n", "table of nodes"),
        ("id,age\n1,30\n2,41\n3,52\n", "table of nodes"),
        ('"from","to"\n"a","b"\n"c",NA\n"d",NA\n', "NA became a node.*double quotes"),
        ("id,friend1,friend2\n1,2,0\n2,1,99\n", "0 and 99 became nodes"),
        ("from,to,duration\na,b,120\nb,a,-1\n", "a weight of -1"),
        ("person,event\n1,1\n1,2\n2,1\n", "'source=person, group=event'"),
        (",b,c\na,1,1\nb,0,1\n", "'b' became two nodes"),
        ("1,2\n2,-1\n3,-2\n", "-1 and -2 became nodes"),
        ('from,to\na,"b, c"\nb,c\n', "'b, c' became one node.*'i j...'"),
        ("caller,callee\na,b\nb,c\nc,a\n", "'source=caller, target=callee'"),
        ("case,contact,from,to\na,b,2021-03-01,2021-03-04\n", "nodes are all times"),
        ("from to\n1 a b\n2 b c\n", "taken for a row number"),
        ("date,time,from,to\n2021-03-01,60,a,b\n2021-03-02,60,b,c\n", "seconds since midnight"),
    ],
)
def test_a_doubtful_guess_is_a_warning_with_its_remedy(saved, content, doubt):
    with pytest.warns(UserWarning, match=f"data: .*{doubt}"):
        read_network(saved(content))


def test_a_time_that_runs_on_needs_no_date(saved):
    content = "date,time,from,to\n2021-03-02,90,b,c\n2021-03-01,60,a,b\n"
    network = read_network(saved(content))
    assert network.contacts.times.tolist() == [60, 90]
    assert "unused columns: 'date'; contacts sorted by time" in network.summary


def test_skipped_lines_and_unused_columns_are_named(saved):
    content = "Ward 3\n# by Kim\nfrom,to,type,note\na,b,x,y\nfrom,to,type,note\nb,c,x,y\n"
    assert read_network(saved(content)).summary.split("; ")[3:] == [
        "skipped line 2 (comments)",
        "skipped line 1 (above the header)",
        "skipped line 5 (the header again)",
        "unused columns: 'type', 'note'",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a b c d\nb c\nc d\nd e\n", r"line 1: .*adjacency list.*'i j\.\.\.'"),
        ("from,to,weight\na,b,5\nb,,7\n", "line 3: .*complete or remove that row$"),
        ("1 2\n2 3\n3\n", r"line 3: .*'i j\.\.\.'"),
        ("id,class,sex,age\n1,A,F,7\n2,A,M,8\n3,B,F,7\n", "table of nodes"),
    ],
)
def test_a_refusal_says_what_the_table_seems_to_be(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_network(saved(content))


def test_a_saved_network_raises_no_doubt(saved, tmp_path):
    network = read_network(saved('"NA" "-1"\n'))
    save_network(network, tmp_path / "again.csv")
    assert read_network(tmp_path / "again.csv").labels == ["NA", "-1"]


# A second table, of nodes


@pytest.mark.parametrize(
    "content",
    [
        "Id,class,age\ncat,007,9.5\nann,1A,NA\nbob,1B,8\ndan,,7\n",
        'Our school\n"","age","name","class"\n"1",9.5,"cat","007"\n"2",NA,"ann","1A"\n'
        '"3",8,"bob","1B"\n"4",7,"dan",NA\n',
        "# pupil, class, age\ncat,007,9.5\nann,1A,\nbob,1B,8\ndan,,7\n",
        "pupil;class;age\ncat;007;9,5\nann;1A;\nbob;1B;8\ndan;;7\nTotal;;24,5\n",
    ],
)
def test_nodes_take_their_attributes_from_a_second_table(saved, content):
    network = read_network(saved(PATH), nodes=saved(content, "people"))
    assert (network.labels, links(network)) == (["ann", "bob", "cat", "dan"], "ann-bob bob-cat")
    assert network.attributes == {"class": ["1A", "1B", "007", None], "age": [None, 8, 9.5, 7]}
    assert "people: 1 nodes with no links added, such as 'dan'" in network.summary


def test_two_columns_that_could_name_the_nodes(saved):
    with pytest.warns(UserWarning, match="'house' was taken for the nodes' names, but 'pid'"):
        read_network(saved("1 2\n"), nodes=saved("house,pid\n1,2\n2,1\n", "people"))


def test_a_table_of_nodes_with_no_header(saved, allerta):
    contacts, people = saved("20 1 2\n40 2 3\n"), saved("9\t2B\tM\n1\t1A\tF\n2\t1A\tM\n", "people")
    with pytest.warns(UserWarning, match="people: it has no row for 1 .* such as '3'"):
        network = read_network(contacts, columns="t i j", nodes=people)
    assert network.attributes["group"] == ["1A", "1A", None, "2B"]
    done = allerta("network", contacts, "--columns", "t i j", "--nodes", people, "--json")
    assert json.loads(done.out)["nodes"] == 4
    assert "called id group column_3" in done.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,age\nann,1\nann,2\n", "people, line 3: 'ann' is there twice"),
        ("id,age\nx,1\ny,2\n", "people: none of its columns has the nodes' names"),
        ("id,age,age\nann,1,2\n", "same title"),
        ("", "empty"),
    ],
)
def test_a_table_of_nodes_that_doesnt_fit(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_network(saved(PATH), nodes=saved(content, "people"))


class Pupil(Person):
    age: int = 0


class School(RiskPerception):
    agent_class = Pupil


def test_the_table_fills_the_agents_fields_and_is_on_record(saved, tmp_path):
    files = {"network": str(saved(PATH)), "network_nodes": str(tmp_path / "people")}
    for oldest in (9, 10):
        saved(f"id,age\nann,7\nbob,8\ncat,{oldest}\n", "people")
        assert School(seed=1, **files).column("age").tolist() == [7, 8, oldest]
    Experiment(set=files, steps=0).run(tmp_path / "out.csv", workers=0, progress=False)
    saved("id,age\nann,1\nbob,1\ncat,1\n", "people")
    with pytest.raises(InputError, match="people"):
        Experiment.load(tmp_path / "out.manifest.json").run(tmp_path / "out.csv", resume=True)


def test_a_models_own_parameter_of_that_name_wins(saved):
    class Older(RiskPerception):
        network_nodes: int = param(7)

    with pytest.warns(UserWarning, match="declares its own network_nodes"):
        assert Older(network=saved(PATH)).count() == 3
