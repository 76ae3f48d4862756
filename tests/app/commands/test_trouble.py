"""Trouble with the machine, and odd input, end in a result or a message."""

import errno
import io
import os
import sys

import pytest

from sparesim.app.cli import main
from sparesim.simulator.running.chunks import Work

SCENARIO = """\
horizon: 4 weeks
replications: 2
parts:
  Łożysko: {lead_time: 5 days, demand: {history: ~usage.csv, mode: resample}}
policies:
  fixed: {type: base_stock, level: 12}
"""


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, _):
        raise OSError(self.number, os.strerror(self.number))


@pytest.fixture
def scenario(write):
    write("~usage.csv", "week,Łożysko\n1,0\n2,9\n3,4\n")
    return write("s.yaml", SCENARIO)


def test_a_file_whose_name_starts_with_a_tilde_is_read(cli, scenario):
    assert cli("check", scenario).code == 0
    done = cli("check", scenario, "--set", "parts.Łożysko.demand.history=~nobody-at-all/a.csv")
    assert (done.code, "there is no file" in done.err) == (2, True)


def test_csv_on_a_pipe_is_utf_8_whatever_the_code_page(cli, scenario, monkeypatch):
    expected, pipe = cli("run", scenario, "--format", "csv").out, io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(pipe, "cp1252", newline=""))
    with pytest.raises(SystemExit):
        main(["run", str(scenario), "--format", "csv"])
    assert "Łożysko" in expected
    assert pipe.getvalue() == expected.encode("utf-8")


@pytest.mark.parametrize("closed", [None, Failing(errno.EPIPE), Failing(errno.EBADF)])
def test_a_closed_standard_error_loses_no_result(cli, scenario, monkeypatch, closed):
    expected = cli("run", scenario, "--format", "csv")
    assert expected.err
    monkeypatch.setattr(sys, "stderr", closed)
    done = cli("run", scenario, "--format", "csv")
    assert (done.code, done.out) == (0, expected.out)


def test_a_full_standard_output_is_reported(cli, scenario, monkeypatch):
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    for command in (["run", scenario], ["examples"]):
        done = cli(*command)
        assert (done.code, "output cannot be written: No space left" in done.err) == (1, True)


def test_a_lack_of_memory_is_reported(cli, scenario, monkeypatch):
    monkeypatch.setattr(Work, "run", lambda *_: bytearray(2**62))
    done = cli("run", scenario)
    assert (done.code, "not enough memory" in done.err) == (1, True)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("date,a,b\n2024-01-31,1,2\n2024-02-29,1,2\n9999-12-31,1,2\n", []),
        ("part,9999-10-31,9999-11-30,9999-12-31\na,1,2,3\nb,1,2,3\n", []),
        ("date,part,quantity\n2024-01-03,a,1\n2024-02-09,a,2\n", ["--until", "9999-12-31"]),
    ],
)
def test_the_last_day_of_the_calendar_is_no_period(cli, write, table, options):
    done = cli("read", write("usage.csv", table), *options)
    assert (done.code, "9999-12-31 stands for 'no date'" in done.err) == (2, True)
