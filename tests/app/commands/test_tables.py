import io
import json

import pandas as pd
import pytest

USAGE = (
    "part,price,"
    + ",".join(f"2023-{m:02}" for m in range(1, 13))
    + "\n=SUM(A1),5,0,3,0,0,1,0,0,0,6,2,0,1\n[red],90,4,5,3,4,6,5,4,4,5,3,6,4\n"
)


def test_forecast_prints_its_columns_and_says_what_it_read(cli, write, tmp_path):
    done = cli(
        "forecast",
        write("use.csv", USAGE),
        "--horizon",
        3,
        "--method",
        "ses",
        "--set",
        "alpha=1",
        "--quantiles",
        "0.9,99%",
        "--format",
        "csv",
        "--out",
        "out",
    )
    table = pd.read_csv(io.StringIO(done.out))
    assert list(table.columns[:6]) == ["part", "class", "method", "mean", "q0.9", "q0.99"]
    assert table[["part", "mean", "abc"]].values.tolist() == [
        ["'=SUM(A1)", 3, "C"],
        ["[red]", 12, "A"],
    ]
    assert "2 parts, 12 periods of 1 month" in done.err
    assert "Which distribution fits" in (tmp_path / "out/report.html").read_text()
    assert "[red]" in cli("forecast", "use.csv").out


def test_forecast_compares_methods(cli, write):
    done = cli("forecast", write("use.csv", USAGE), "--compare", "--format", "json")
    assert {"auto", "sba", "zero"} <= {
        record["method"] for record in json.loads(done.out)["results"]
    }


def test_fit_prints_yaml_and_draws_the_plot(cli, write, tmp_path):
    done = cli("fit", write("lead.csv", "12\n15\n9\n30\n14\n"), "--unit", "days", "--out", "out")
    assert "{dist: exponential, mean: 16 days}" in done.out
    assert "<img" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--horizon", "0"], "--horizon"),
        (["--quantiles", "95"], "did you mean 95%"),
        (["--method", "sba", "--set", "alpah=1"], "did you mean alpha"),
        (["--distribution", "nb"], "choose from poisson"),
        (["--period", "1"], "needs a unit"),
        (["--compare", "--horizon", "11"], "too short"),
    ],
)
def test_a_bad_option_exits_with_2(cli, write, options, said):
    done = cli("forecast", write("use.csv", USAGE), *options)
    assert (done.code, said in done.err) == (2, True)
