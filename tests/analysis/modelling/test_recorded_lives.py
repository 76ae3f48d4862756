"""Lives and lead times in the forms in which they are recorded."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import sparesim
from exports import WAYS, case, offered
from helpers import refusal, shared_file
from sparesim.policies.lives.nonparametric import ended_by
from sparesim.scenarios.tables.lives.records import Lives

SCIPY = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "exponential": stats.expon,
}


def values(table, name, *parameters):
    rows = table[(table["distribution"] == name) & table["parameter"].isin(parameters)]
    return rows["value"].tolist()


def means(source, **options):
    return [
        round(x, 6) for x in values(sparesim.fit(source, **options).table, "exponential", "mean")
    ]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "distribution", "expected"),
    [
        ("censoring-indicator", "weibull", [2.604, 3365]),
        ("f-and-s", "weibull", [1.971, 1747]),
        ("repeated", "exponential", [250]),
        ("late-entry", "exponential", [337.5]),
        ("two-parts", "exponential", [100, 10_000]),
        ("order-dates", "exponential", [15.5]),
        ("same-day", "exponential", [18]),
    ],
)
def test_small_records(name, distribution, expected, way, tmp_path):
    table = sparesim.fit(case(f"lives/{name}", way, tmp_path)).table
    wanted = ("shape", "scale") if distribution == "weibull" else ("mean",)
    assert values(table, distribution, *wanted) == pytest.approx(expected, rel=3e-4)
    assert ("part" in table) == (name == "two-parts")


@pytest.mark.parametrize("way", WAYS)
def test_a_faulty_first_record_does_not_join_the_header(way, tmp_path):
    assert "'>5000' under 'hours' is not a number" in refusal(
        sparesim.fit, case("lives/dirty-first-row", way, tmp_path)
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bearing-cage", [2.035, 11_792]),
        ("shock-absorber", [3.160, 27_719]),
        ("heat-exchanger", [1.346, 23.62]),
        ("circuit-breakers", [3.727, 81.15]),
    ],
)
def test_published_weibull_fits(name, expected):
    table = sparesim.fit(shared_file(f"lives/{name}.csv")).table
    assert values(table, "weibull", "shape", "scale") == pytest.approx(expected, rel=4e-4)


def test_published_replacements_and_lead_times():
    assert means(shared_file("lives/valve-seats.csv")) == pytest.approx([25_363 / 48])
    fits = sparesim.fit(shared_file("exports/deliveries.csv"))
    assert "Of 4,592 rows with both dates, 5 end before they begin" in fits.notes[1]
    assert values(fits.table, "exponential", "mean") == pytest.approx([105.798], abs=1e-3)
    assert "352 of them are zero" in str(fits)


def inspected(seed):
    """A third are seen to fail, and the others only at inspections, until 1,500 hours."""
    lives = 1000 * np.random.default_rng(seed).weibull(1.8, 300)
    lower = np.minimum(lives // 300 * 300, 1500)
    upper = np.where(lives < 1500, lower + 300, np.inf)
    lower[:100] = upper[:100] = lives[:100]
    return lower, upper


def test_left_right_and_interval_censoring_agree_with_scipy():
    lower, upper = inspected(1)
    records = pd.DataFrame(
        {"Hours lower": lower, "Hours upper": np.where(np.isinf(upper), np.nan, upper)}
    )
    table, data = sparesim.fit(records).table, stats.CensoredData.interval_censored(lower, upper)
    for name, family in SCIPY.items():
        with np.errstate(all="ignore"):
            expected = family(*family.fit(data, floc=0)).mean()
        assert values(table, name, "mean") == pytest.approx([expected], rel=1e-3)


def test_late_entry_recovers_the_true_life():
    random = np.random.default_rng(2)
    lives, entry = 1000 * random.weibull(2.5, 40_000), random.uniform(0, 1200, 40_000)
    seen = pd.DataFrame(
        {
            "entry": entry,
            "hours": np.minimum(lives, entry + 400),
            "failed": 1 * (lives < entry + 400),
        }
    )[lives > entry]
    fits = sparesim.fit(seen)
    assert fits.best == "weibull"
    assert values(fits.table, "weibull", "shape", "scale") == pytest.approx([2.5, 1000], rel=0.025)
    ages, shares = ended_by(fits._part(None).lives)
    assert np.abs(shares - stats.weibull_min.cdf(ages, 2.5, scale=1000)).max() < 0.015


def test_the_nonparametric_estimates_match_independent_ones():
    random = np.random.default_rng(3)
    times, ended = random.integers(1, 30, 80).astype(float), random.random(80) < 0.6
    ages, shares = ended_by(Lives.of_times(times, ended))
    cdf = stats.ecdf(stats.CensoredData.right_censored(times, ~ended)).cdf.evaluate
    assert shares == pytest.approx((cdf(ages) + cdf(ages - 0.5)) / 2)
    # Where each unit is inspected once, Turnbull's estimate is an isotonic regression.
    when = np.arange(1.0, 41)
    failed = random.exponential(20, 40) < when
    lives = Lives(np.where(failed, 0, when), np.where(failed, when, np.inf), 0 * when, 1 + 0 * when)
    ages, shares = ended_by(lives)
    expected = optimize.isotonic_regression(1.0 * failed).x[ages.astype(int) - 1]
    assert len(ages) > 1 and shares == pytest.approx(expected, abs=2e-3)


LOG = """Date,Machine,Part,Kind
2024-01-01,M1,seal,Corrective
2024-01-11,M1,seal,Corrective
2024-01-31,M1,seal,Preventive
2024-01-06,M2,seal,Corrective
2024-02-05,M2,seal,Corrective
2024-01-01,M1,belt,Corrective
2024-02-10,M1,belt,Corrective
"""


def test_a_log_gives_each_part_its_gaps_and_planned_work_censors(write):
    path = write("log.csv", LOG)
    fits = sparesim.fit(path)
    assert fits.parts == ("seal", "belt")
    assert means(path) == [(10 + 20 + 10 + 30 + 5) / 2, 40]
    assert means(path, until="2024-02-20") == [(10 + 20 + 20 + 30 + 15) / 2, 50]
    assert fits.yaml("exponential", "belt") == "{dist: exponential, mean: 40 days}"
    assert fits.to_html().count("<img") == 2


def test_two_dates_with_an_order_still_open(write):
    text = "PO,Ordered,Promised date,Received,Status\n1,01/03/2024,05/03/2024,11/03/2024,Closed\n"
    text += (
        "2,01/03/2024,05/03/2024,21/03/2024,Closed\n3,15/03/2024,,,Open\n4,02/03/2024,,,Cancelled\n"
    )
    assert means(write("orders.csv", text)) == [(10 + 20 + 6) / 2]


@pytest.mark.parametrize(
    ("text", "by_option"),
    [
        ("hours,flag\n10,1\n20,0\n30,1\n", [30, 60, 20]),
        ("hours,censoring\n10,1\n20,0\n30,1\n", [30, 60, 20]),
        ("hours,status\n10,2\n20,1\n30,2\n", [60, 30, 20]),
        ("hours,stan\n10,zepsuty\n20,sprawny\n30,zepsuty\n", [30, 60, 20]),
        ("hours,status\n10,failed\n20,running\n30,stolen\n", [30, 60, 20]),
        ("machine,hours\nA,10\nA,25\nA,30\nA,50\nB,20\nB,30\nB,50\n", [100 / 7, 215 / 7]),
        ("Czas,Okres\n10,7\n20,3\n30,5\n", [20, 5]),
        ("Order date,Install date,Receipt date\n2024-01-01,2024-01-03,2024-01-11\n", [10, 8]),
    ],
)
def test_a_column_that_could_change_the_answer_is_asked_about(cli, write, text, by_option):
    done = cli("fit", write("lives.csv", text))
    assert done.code == 2
    tables = (
        cli("fit", "lives.csv", *option, "--format", "csv").out for option in offered(done.err)
    )
    found = [values(pd.read_csv(io.StringIO(table)), "exponential", "mean")[0] for table in tables]
    assert found == pytest.approx(by_option)


def test_a_machines_lives_in_no_order_and_serial_numbers_are_fitted_as_they_are(write):
    assert means(
        write("a.csv", "machine,hours\nA,30\nA,10\nA,20\nB,20\nB,50\nB,20\n")
    ) == pytest.approx([25])
    assert means(write("b.csv", "part,hours\nS1,30\nS2,10\nS3,20\n")) == pytest.approx([20])


def test_a_part_that_never_failed_is_named_with_its_exposure(write):
    fits = sparesim.fit(write("l.csv", "part,hours,status\na,10,1\na,30,1\nb,50,0\nb,20,0\n"))
    assert "b 'mtbur: {failures: 0, exposure: 70 hours}'" in " ".join(fits.warnings)
