"""The one reader of tables, as networks, counts and results each use it."""

import bz2
import datetime
import gzip
import io
import lzma
import tarfile
import zipfile

import openpyxl
import pytest

from allerta.batch import read_results
from allerta.core import InputError
from allerta.spaces import read_network
from allerta.theory import read_counts

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("error::UserWarning")]

DAY = 86_400
# For each reader: a table, and what comes of it.
TABLES = {
    "links": (
        [["from", "to", "weight"], ["Łucja", "Bo", 0.5], ["Bo", "Cy", 1200]],
        lambda path, **options: list(
            read_network(path, **options).to_networkx().edges("Bo", "weight")
        ),
        [("Bo", "Łucja", 0.5), ("Bo", "Cy", 1200)],
    ),
    "counts": (
        [["date", "Łódź", "I"], ["2021-02-27", "x", 0.5], ["2021-03-02", "x", 1200]],
        lambda path, **options: read_counts(path, where={"Łódź": "x"}, **options).to_dict(),
        {"infectious": {0: 0.5, 3: 1200}},
    ),
    "results": (
        [["run", "who", "step", "share"], [1, "Łucja", 4, 0.5], [2, "Bo", 4, 1200]],
        lambda path, **options: read_results(path, **options).to_dict("list"),
        {"run": [1, 2], "who": ["Łucja", "Bo"], "step": [4, 4], "share": [0.5, 1200]},
    ),
}
every_reader = pytest.mark.parametrize(("rows", "read", "expected"), TABLES.values(), ids=TABLES)


def text(rows, separator=",", spell=str):
    return "".join(separator.join(map(spell, row)) + "\n" for row in rows)


def as_r_does(cell):
    return f'"{cell}"' if isinstance(cell, str) else str(cell)


def numbered(rows, corner, spell=int):
    return [[*corner, *rows[0]], *([spell(n), *row] for n, row in enumerate(rows[1:], 1))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            is_date = [str(cell).startswith("2021-") for cell in row]
            cells = zip(row, is_date, strict=True)
            sheet.append(
                [datetime.date.fromisoformat(cell) if yes else cell for cell, yes in cells]
            )
    book.save(content := io.BytesIO())
    return content.getvalue()


def tarred(mode, files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data.encode())
            archive.addfile(member, io.BytesIO(data.encode()))
    return content.getvalue()


def zipped(name, data):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, data)
    return content.getvalue()


FORMS = {
    "plain": text,
    "a workbook": lambda rows: workbook(data=rows, notes=[["by hand"]]),
    "a zipped workbook": lambda rows: zipped("book.xlsx", workbook(data=rows)),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode()),
    "tar.gz": lambda rows: tarred("w:gz", {"./a/README": "about", "./a/table": text(rows)}),
    "KONECT's tar.bz2": lambda rows: tarred("w:bz2", {"a/ent.a": "1", "a/out.a": text(rows)}),
    "pandas' index": lambda rows: text(numbered(rows, [""])),
    "pandas' index, read back": lambda rows: text(numbered(rows, ["Unnamed: 0"])),
    "R's write.csv": lambda rows: text(numbered(rows, [""], str), spell=as_r_does),
    "R's write.table": lambda rows: text(numbered(rows, [], str), " ", as_r_does),
    "each row one cell": lambda rows: text(
        [[line] for line in text(rows).split()], spell=as_r_does
    ),
    "German": lambda rows: text(rows, ";").replace("0.5", "0,5").replace("1200", "1.200"),
    "Swiss": lambda rows: text(rows, ";").replace("1200", "1'200"),
    "a title and the header twice": lambda rows: (
        "Our study\n" + text([*rows[:2], rows[0], rows[2]])
    ),
}


@every_reader
@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_in_every_form(saved, form, rows, read, expected):
    assert read(saved(FORMS[form](rows))) == expected


def test_a_workbook_says_which_sheet_was_read_and_splits_whole_lines(saved):
    network = read_network(saved(workbook(ties=[["a,b"], ["b,c"]], people=[["a"]])))
    assert network.labels == ["a", "b", "c"]
    assert "sheet 'ties', and not 'Sheet', 'people'" in network.summary


@every_reader
def test_an_encoding_can_be_given(saved, rows, read, expected):
    path = saved(text(rows).encode("cp1250"))
    assert read(path, encoding="cp1250") == expected
    with pytest.raises(InputError, match=r"line \d: this isn't text in utf-8"):
        read(path, encoding="utf-8")
    for name in ("klingon", "zip"):
        with pytest.raises(InputError, match="unknown encoding"):
            read(path, encoding=name)


@pytest.mark.parametrize("command", ["network", "fit", "plot"])
def test_each_command_takes_an_encoding(saved, refused, command):
    assert "unknown encoding 'x'" in refused(command, saved("a,b\n", "a.csv"), "--encoding", "x")


@pytest.mark.parametrize("read", [read_network, read_counts, read_results])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "old or locked Excel.*save it as .xlsx"),
        (zipped("mimetype", "application/vnd.oasis.opendocument"), "OpenDocument"),
        (zipped("[Content_Types].xml", "<a/>"), "workbook that can't be read; save"),
        (workbook(), "nothing in it"),
        (gzip.compress(b"X\n\0\0\0\3"), "R's own.*write.csv"),
        (b"PAR1\x15\0", "Parquet"),
        (b"7z\xbc\xaf\x27\x1c\0", "unpack it"),
        (b"<!DOCTYPE html><html>a b</html>", "web page"),
        (b"{\\rtf1 a b}", "rich text"),
        (bz2.compress(b"1 2\n" * 99)[:-9], "damaged or cut short"),
        (tarred("w", {"a": "1 2", "b": "3 4"}), "2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_isnt_read_is_named(saved, read, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(content))


# Times


def both_readings(saved, title, times, role="time"):
    """The days between the rows, as contacts; and the counts' index."""
    said = "" if role == "time" else f"{role}={title}"
    contacts = f"{title}\tfrom\tto\n" + "".join(f"{time}\ta\tb\n" for time in times)
    seconds = read_network(
        saved(contacts), columns=said or f"time={title.split()[-1]}"
    ).contacts.times
    counts = f"{title}\tI\n" + "".join(f"{time}\t1\n" for time in times)
    return ((seconds - seconds[0]) / DAY).tolist(), read_counts(saved(counts), columns=said).index


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("date", ["2020-02-28", "2020-03-01", "2020-03-13"]),
        ("date", ["2020-02-28T10:00+01:00", "2020-03-01 09:00", "2020-03-13T09:00Z"]),
        ("date", ["2020-02-28 00:00:00 UTC", "2020-03-01 00:00:00 UTC", "2020-03-13"]),
        ("week", ["2020-02-28/2020-02-29", "2020-03-01/2020-03-07", "2020-03-13/2020-03-19"]),
        ("date", ["20200228", "20200301", "20200313"]),
        ("date", ["2020/2/28", "2020/3/1", "2020/3/13"]),
        ("date", ["28/02/2020", "01/03/2020", "13/03/2020"]),
        ("date", ["2/28/20 9:30 PM", "3/1/20 21:30", "3/13/20 9:30:00 pm"]),
        ("date", ["2020/02/28 9:30 AM GMT+1", "2020/03/01 8:30", "2020/03/13 3:00 -05:30"]),
        ("date", ["28.2.2020", "1.3.2020", "13.3.2020"]),
        ("date", ["28-Feb-20", "1-Mar-20", "13-Mar-20"]),
        ("date", ["28feb2020", "01mar2020", "13mar2020"]),
        ("reported", ["2020-02-28", "2020-03-01", "2020-03-13"]),
        ("date", ["Friday, February 28th, 2020", "Sun, March 1, 2020", "Mar. 13, 2020"]),
        ("year\tmonth\tday", ["2020\t2\t28", "2020\t3\t1", "2020\t3\t13"]),
        ("month\tyear\tday", ["Feb\t2020\t28", "March\t2020\t1", "March\t2020\t13"]),
        ("date\ttime", ["2020-02-28\t9:30", "2020-03-01\t09:30:00", "2020-03-13\t9:30"]),
    ],
)
def test_contacts_and_counts_have_the_same_dates(saved, title, times):
    days, index = both_readings(saved, title, times)
    assert (days, index.tolist(), index.name) == ([0, 2, 14], [0, 2, 14], "days")


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("week", ["2020-W52", "2020-W53", "2021-W02"]),
        ("date", ["2020W52", "2020w53", "2021 W2"]),
        ("epiweek", ["202052", "202053", "202102"]),
        ("week", ["2020.52", "2020.53", "2021.02"]),
        ("week", ["52/2020", "53/2020", "2/2021"]),
        ("date", ["KW52/2020", "2020-KW53", "W02 2021"]),
        ("year_week", ["2020-52", "2020-53", "2021-02"]),
        ("week", ["202151", "202152", "202202"]),
        ("year\tweek", ["2021\t51", "2021\t52", "2022\t2"]),
    ],
)
def test_weeks_go_on_into_the_next_year(saved, title, times):
    days, index = both_readings(saved, title, times)
    assert (days, index.tolist(), index.name) == ([0, 7, 21], [0, 1, 3], "weeks")


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("date", ["2020-12", "2021-01", "2021-03"]),
        ("date", ["12/2020", "01/2021", "3/2021"]),
        ("month", ["202012", "202101", "202103"]),
        ("date", ["Dec 2020", "January 2021", "Mar-2021"]),
        ("year\tmonth", ["2020\t12", "2021\t1", "2021\t3"]),
    ],
)
def test_months(saved, title, times):
    days, index = both_readings(saved, title, times)
    assert (days, index.tolist(), index.name) == ([0, 31, 90], [0, 1, 3], "months")


@pytest.mark.parametrize("times", [["Week 1", "week2", "Wk 4"], ["0 days", "1 day", "3 days"]])
def test_a_number_may_have_its_unit(saved, times):
    assert both_readings(saved, "time", times)[1].tolist() == [0, 1, 3]
    with pytest.raises(InputError, match="line 5: 'Month 5' isn't counted as"):
        both_readings(saved, "time", [*times, "Month 5"])


def test_a_user_settles_whether_the_day_or_the_month_is_first(saved):
    times = ["01/03/2021", "02/03/2021"]
    with pytest.raises(InputError, match="--columns 'dmy=date' or 'mdy=date'"):
        both_readings(saved, "date", times)
    for role, apart in (("dmy", 1), ("mdy", 31)):
        days, index = both_readings(saved, "date", times, role)
        assert days == index.tolist() == [0, apart]


@pytest.mark.parametrize(
    ("times", "expected", "doubt"),
    [
        ("202011 202012 202101", [0, 1, 2], "read as months.*'week=t'"),
        ("202151 202152 202201", [0, 1, 2], "read as weeks"),
        ("52 53 1 2", [0, 1, 51, 52], "line 4: the times go backwards.*'week=year\\+t'"),
        ("2021W50 2021W51 2022W52 2022W1 2022W2 2022W3", [0, 1, 3, 4, 5, 54], "from line 4 to"),
        ("2020W51 2020W52 2021W01", [0, 1, 2], "53 ISO weeks"),
        ("10/01/2021 11/01/2021 01/02/2021", [0, 1, 22], "only the rows' order"),
    ],
)
def test_a_guess_at_times_is_a_warning(saved, times, expected, doubt):
    with pytest.warns(UserWarning, match=doubt):
        counts = read_counts(saved("t,I\n" + "".join(f"{time},1\n" for time in times.split())))
    assert counts.index.tolist() == expected


# Numbers


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["800", '"1,333"', "950"], [800, 1333, 950]),
        (",", ["4", "11", '"1,300"'], [4, 11, 1300]),
        ("\t", ["800", "1.333", "950"], [800, 1333, 950]),
        (";", ["800", "1,333", "950"], [800, 1333, 950]),
        (";", ["2", "1,333", "1"], [2, 1.333, 1]),
        (",", ["990", "985.125", "970.500"], [990, 985.125, 970.5]),
        (",", ['"1,000"', '"9,000"', '"1,000"'], [1000, 9000, 1000]),
        ("\t", ["1 333", "1.333.000", "#N/A"], [1333, 1333000, -1]),
    ],
)
def test_the_rows_around_a_count_show_what_its_mark_means(saved, separator, cells, expected):
    content = text([["t", "I"], *enumerate(cells)], separator)
    assert read_counts(saved(content))["infectious"].fillna(-1).tolist() == expected


def test_a_mark_that_the_rows_around_dont_explain_is_a_warning(saved):
    with pytest.warns(UserWarning, match="1.300 was read as 1.3; if that mark is for thousands"):
        read_counts(saved("t\tI\n0\t4\n1\t11\n2\t1.300\n"))


def test_marks_among_a_metrics_numbers_are_missing_values(saved, allerta):
    path = saved(
        "run,label,step,age,mood\n1,NA,0,<RuntimePrimitiveException>,NA\n"
        "1,NA,1,2.5,glad\n2,7,0,NA,NA\n",
        "results.csv",
    )
    results = read_results(path).fillna(-1).to_dict("list")
    assert (results["age"], results["label"]) == ([-1, 2.5, -1], ["NA", "NA", "7"])
    assert results["mood"] == ["NA", "glad", "NA"]
    done = allerta("plot", path)
    assert (done.status, "age is missing in 2 rows" in done.err) == (0, True)


@pytest.mark.parametrize(
    "content",
    [
        '"X.run.number.","X.step.","age"\n1,5,2\n',
        "run step age\n1 5 2\n",
        "run_number,step,age\n1,5,2\n",
    ],
)
def test_results_with_rs_names_and_spaces(saved, content):
    assert read_results(saved(content)).to_dict("list") == {"run": [1], "step": [5], "age": [2]}


def test_results_keep_every_character_but_no_row_that_is_cut_short(saved):
    content = "who,run,step,a,b,c,d,e\n# x ,1,0,,,,,\ne\u0301\xa0,2,0,1,1,1,1,1\n"
    assert read_results(saved(content))["who"].tolist() == ["# x ", "e\u0301\xa0"]
    with pytest.raises(InputError, match="line 4: it has 3 cells"):
        read_results(saved(content + "z,3,0"))


def test_netlogos_own_step_keeps_its_name(saved):
    results = read_results(saved('"[run number]","run_number","step","[step]"\n1,9,0.5,7\n'))
    assert results.to_dict("records") == [{"run": 1, "run_number": 9, "model_step": 0.5, "step": 7}]


def test_two_batches_with_the_same_run_numbers_get_a_warning(saved):
    first = "run,rate,step,age\n1,0.1,5,2\n"
    assert len(read_results(saved(first + "1,0.2,5,3\n1,0.1,5,2\n"))) == 3
    with pytest.warns(UserWarning, match="run 1 has different results for one step"):
        read_results(saved(first + "1,0.1,5,3\n"))
