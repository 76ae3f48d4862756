import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sparesim
from helpers import base_stock, one_part, refusal, shared_file
from sparesim.scenarios.files.document import value_from_text


def censored(count, seed):
    random = np.random.default_rng(seed)
    lives, watched = 1000 * random.weibull(2.5, count), random.uniform(300, 1500, count)
    return pd.DataFrame({"hours": np.minimum(lives, watched), "status": (lives < watched) * 1})


def values(fits, name):
    return fits.table[fits.table["distribution"] == name].set_index("parameter")


def test_generator_fans():
    weibull = values(sparesim.fit(shared_file("fan_lives.csv")), "weibull")["value"]
    assert (round(weibull["shape"], 3), round(weibull["scale"])) == (1.058, 26_297)


def test_fits_agree_with_scipy_and_the_true_family_ranks_first():
    records = censored(1500, 1)
    fits, data = (
        sparesim.fit(records),
        stats.CensoredData.right_censored(records["hours"], records["status"] == 0),
    )
    assert fits.best == "weibull"
    for name, family in {
        "weibull": stats.weibull_min,
        "lognormal": stats.lognorm,
        "gamma": stats.gamma,
        "exponential": stats.expon,
    }.items():
        assert values(fits, name).loc["mean", "value"] == pytest.approx(
            family(*family.fit(data, floc=0)).mean(), rel=1e-3
        )


def test_the_exponentials_interval_has_its_known_form_and_a_weibulls_its_known_width():
    records = censored(400, 2).assign(status=1)
    fits = sparesim.fit(records)
    found, shape = values(fits, "exponential").loc["mean"], values(fits, "weibull").loc["shape"]
    assert found["ci_high"] == pytest.approx(
        records["hours"].mean() * np.exp(1.959964 / 20), rel=1e-4
    )
    assert np.log(shape["ci_high"] / shape["value"]) == pytest.approx(1.96 * 0.78 / 20, rel=0.08)


def test_the_yaml_can_be_pasted_into_a_scenario():
    fits = sparesim.fit(censored(100, 3))
    for name in ("weibull", "lognormal", "gamma", "exponential"):
        scenario = sparesim.load(
            one_part({"lead_time": value_from_text(fits.yaml(name))}, base_stock(1))
        )
        assert scenario.settings.parts["a"].lead_time.mean * 24 == pytest.approx(
            values(fits, name).loc["mean", "value"], rel=1e-3
        )


@pytest.mark.parametrize(
    "text",
    [
        "hours,status\n10,1\n20,0\n20,0\n40,1\n",
        "Unit;Life (h);Censored\nA;10,0;no\nB;20;yes\nC;20;yes\nD;40;no\n",
        "time,status,count\n10,F,1\n20,S,2\n40,F,1\n",
    ],
)
def test_records_in_several_forms(write, text):
    assert values(sparesim.fit(write("lives.csv", text)), "exponential").loc[
        "mean", "value"
    ] == pytest.approx(45)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("hours,status\n10,0\n20,0\n", "failures: 0, exposure: 30 hours"),
        ("hours,status\n10,1\n-2,1\n", "line 3"),
        ("hours,status\n10,2\n", "failed or running"),
    ],
)
def test_records_that_cannot_be_fitted(write, text, said):
    assert said in refusal(sparesim.fit, write("lives.csv", text))


def test_a_row_of_dashes_under_the_header_is_no_record(write):
    records = "450,1\n460,0\n1150,1\n1600,1\n"
    clean = sparesim.fit(write("clean.csv", f"hours,status\n{records}")).table
    assert sparesim.fit(write("dashes.csv", f"hours,status\n-,-\n{records}")).table.equals(clean)
