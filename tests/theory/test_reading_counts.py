"""Which columns and rows of a table `allerta fit` takes, and what it says about them."""

import json

import pandas as pd
import pytest
from scipy.integrate import odeint

from allerta.core import InputError
from allerta.theory import read_counts

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("error::UserWarning")]


def outbreak(beta):
    """Among 5,000, with a gamma of 0.3. A fifth of the removed die."""

    def rates(state, _):
        infections = beta * state[0] * state[1] / 5000
        return -infections, infections - 0.3 * state[1]

    susceptible, infectious = odeint(rates, [4990, 10], range(30)).T
    removed = 5000 - susceptible - infectious
    table = {
        "Date": pd.date_range("2021-03-01", periods=30),
        "Confirmed": 5000 - susceptible,
        "Recovered": 0.8 * removed,
        "Deaths": 0.2 * removed,
        "in bed": infectious,
    }
    return pd.DataFrame(table).round(dict.fromkeys(list(table)[1:], 0))


@pytest.fixture
def fit(allerta, saved):
    def run(table, *flags):
        path = saved(table.to_csv(index=False))
        done = allerta("fit", path, "--population", 5000, "--no-plot", "--json", *flags)
        assert done.status == 0, done.err
        return json.loads(done.out)["r0"], done.err

    return run


def test_the_dead_are_among_the_removed_and_what_is_left_out_is_named(fit):
    r0, said = fit(outbreak(0.9))
    assert r0 == pytest.approx(3, abs=0.01)
    assert "removed from 'Recovered' + 'Deaths'" in said
    assert "warning: " in said.partition("leaves out 'in bed'")[0]


@pytest.mark.parametrize(
    "columns",
    ["infectious=in_bed", "in bed = I", "removed=Recovered + Deaths, total cases=Confirmed"],
)
def test_a_user_says_which_columns_to_fit(fit, columns):
    r0, said = fit(outbreak(0.9), "--columns", columns)
    assert r0 == pytest.approx(3, abs=0.01)
    assert ("unused columns" in said, "warning" in said) == (True, False)


def test_one_place_and_a_range_of_dates(fit, refused, saved):
    north, south = outbreak(0.9).assign(place="North"), outbreak(0.6).assign(place="South")
    south.loc[20:, "in bed"] = 4000  # a second wave
    both = pd.concat([north, south]).sort_values("Date")
    message = refused("fit", saved(both.to_csv(index=False)))
    assert "place has 2 values (North, South); choose one, as in --where 'place=North'" in message
    chosen = "--columns", "I=in bed", "--where", "place=south", "--to", "2021-03-20"
    r0, said = fit(both, *chosen)
    assert (r0, "20 of 30 rows" in said) == (pytest.approx(2, abs=0.01), True)
    assert "takes nobody to have been removed" in fit(both, *chosen, "--from", "13 Mar 2021")[1]


@pytest.mark.parametrize(
    ("times", "start", "end"),
    [
        ("1 2 3 4", 2, "3"),
        ("2021-W01 2021-W02 2021-W03 2021-W04", "2021-01-11", "2021W3"),
        (
            "2021-01-31T09:00 2021-02-01T09:00 2021-02-02T23:00 2021-02-03T00:00",
            "2021-02-01",
            "2021-02-02",
        ),
        ("13/01/2021 01/02/2021 02/02/2021 01/03/2021", "01/02/2021", "Feb 2021"),
    ],
)
def test_a_range_has_both_its_ends(saved, times, start, end):
    path = saved("t,I\n" + "".join(f"{time},{n}\n" for n, time in enumerate(times.split())))
    assert read_counts(path, start=start, end=end)["infectious"].tolist() == [1, 2]
    with pytest.raises(InputError, match="no row is in that range"):
        read_counts(path, start=end, end=times.split()[0])
    with pytest.raises(InputError, match="an end of the range must be"):
        read_counts(path, start="soon")


@pytest.mark.parametrize(
    ("content", "time"),
    [
        (",report_date,I\n0,2021-03-01,1\n1,2021-03-04,2\n", "report_date"),
        ("year,day,date,I\n2021,Mon,2021-03-01,1\n2021,Thu,2021-03-04,2\n", "date"),
        ("date,I\n2021-03-04,2\n2021-03-01,1\nTotal,3\nSource: the ministry\n", "date"),
    ],
)
def test_the_time_is_found(saved, content, time):
    counts = read_counts(saved(content))
    assert counts["infectious"].to_dict() == {0: 1, 3: 2}
    assert f"time from '{time}'" in counts.attrs["summary"]


def test_weeks_that_count_on_need_no_year(saved):
    with pytest.warns(UserWarning, match="leaves out 'year'"):
        counts = read_counts(saved("week,year,I\n17,2020,1\n18,2021,2\n19,2021,4\n"))
    assert counts.index.tolist() == [0, 1, 2]


def test_the_parts_of_a_time_can_be_named(saved):
    path = saved("Jahr,KW,I\n2021,52,1\n2022,1,2\n2022,3,4\n")
    assert read_counts(path, columns="week=Jahr+KW").index.tolist() == [0, 1, 3]
    with pytest.raises(InputError, match="a time in parts must be like"):
        read_counts(path, columns="time=Jahr+KW")


@pytest.mark.parametrize(
    ("content", "columns", "doubt"),
    [
        ("day,new cases\n1,1\n2,3\n5,9\n", "", "rows seem to be missing"),
        ("day,daily cases\n0,1\n6,3\n12,9\n", "", "rows seem to be missing"),
        ("date,I\n03.01,1\n03.02,3\n", "", "dates like 03.01 were read as plain numbers"),
        ("day,deaths\n0,1\n1,3\n", "removed=deaths", "include those who recover"),
    ],
)
def test_counts_that_may_mislead_a_fit(saved, content, columns, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read_counts(saved(content), columns=columns)


def test_a_correction_of_new_cases_is_a_warning(fit):
    table = outbreak(0.9)
    table = table[["Date"]].assign(new_cases=table["Confirmed"].diff())
    table.loc[29, "new_cases"] = -2
    r0, said = fit(table)
    assert r0 == pytest.approx(3, abs=0.02)
    assert "line 31: -2 new cases were taken as a correction" in said


def with_daily_numbers(table):
    daily = table[["Confirmed", "Recovered", "Deaths"]].diff().fillna(0).add_prefix("daily ")
    return table.join(daily).assign(zeros=0, row=range(len(table)))


@pytest.mark.parametrize(
    ("titles", "days", "doubt"),
    [
        ({"Confirmed": "infected"}, 30, "'infected' .* levels off"),
        ({"Confirmed": "infected"}, 8, "'infected' .* never falls"),
        ({"in bed": "recovered"}, 30, "'recovered' .* but it falls"),
        ({"Recovered": "recovered", "daily Deaths": "deaths"}, 30, "'deaths' .* but it falls"),
        ({"daily Confirmed": "new cases", "daily Recovered": "recovered"}, 8, "each row's own"),
        ({"Confirmed": "confirmed", "zeros": "recovered", "Deaths": "deaths"}, 30, "0 throughout"),
        ({"Recovered": "recovered", "daily Deaths": "new deaths"}, 30, "leaves out 'new deaths'"),
        ({"row": "i", "daily Confirmed": "new cases"}, 30, "'i' .* only counts the rows"),
        ({"daily Confirmed": "I"}, 30, "'I' .* stands for the incidence"),
    ],
)
def test_a_column_that_belies_its_title_is_a_warning(saved, titles, days, doubt):
    table = with_daily_numbers(outbreak(0.9))[["Date", *titles]].rename(columns=titles)
    with pytest.warns(UserWarning, match=f"{doubt}.*--columns"):
        read_counts(saved(table.head(days).to_csv(index=False)))


def test_a_curve_that_misses_the_counts_is_a_warning(fit):
    table = outbreak(0.9)
    _, said = fit(table, "--columns", "total_cases=Confirmed, infectious=Deaths")
    assert "explains less than half of how the infectious vary" in said


def test_shares_that_are_given_a_population_get_a_warning(fit):
    table = outbreak(0.9)
    shares = pd.DataFrame({"S": 5000 - table["Confirmed"], "I": table["in bed"]}) / 5000
    _, said = fit(shares.assign(R=1 - shares["S"] - shares["I"], day=range(30)).round(6).abs())
    assert "the first row adds up to 1, so the rest of the population of 5000" in said


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("date,ill\n2021-03-01,1\n", {}, "among 'date', 'ill'.*'infectious=ill'"),
        ("t,ill\n0,1\n", {"columns": "I=il"}, "no column 'il'; did you mean ill"),
        ("t,ill\n0,1\n", {"columns": "sick=ill"}, "unknown role 'sick'"),
        ("t,I,town\n0,1,Ulm\n", {"where": {"town": "Ulms"}}, "did you mean Ulm"),
        ("week,I\n51,1\n52,2\n1,4\n2,8\n", {}, "line 4: the times go backwards"),
        ("t,I,infected\n0,1,1\n", {}, "two columns could be the infectious"),
        ("place,1/1/21,1/2/21,1/3/21,1/4/21\nUlm,1,2,4,8\n", {}, "transpose"),
        ("date,I\n22 Jan,1\n23 Jan,2\n", {}, "line 2: '22 Jan' is no date"),
    ],
)
def test_the_cause_of_a_refusal_is_named(saved, content, options, message):
    with pytest.raises(InputError, match=message):
        read_counts(saved(content), **options)


def test_more_new_cases_than_people_is_a_warning(fit):
    _, said = fit(pd.DataFrame({"day": range(7), "new cases": [9, 500, 1500, 3000, 1500, 500, 9]}))
    assert "add up to 7009, which is more than the population of 5000" in said
