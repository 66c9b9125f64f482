import csv
import json
import os
import pty
import re
import subprocess

import pytest
from closed_forms import muon_pairs
from helpers import COMMAND, run, run_json

import caliburn

COMMON = {"cross_section_pb", "error_pb", "points", "channels", "seed"}


def test_integrate_and_generate_print_their_keys(tmp_path):
    integrated = run_json(
        "integrate", "e+ e- > z h", "--sqrt-s", "0.24 TeV", "--seed", 5, "--set", "model.scheme=fixed-width"
    )
    assert integrated.keys() >= COMMON
    assert (
        integrated["cross_section_pb"]
        == caliburn.load("e+ e- > z h", sqrt_s=240, overrides={"model.scheme": "fixed-width"}).integrate(seed=5).value
    )
    generated = run_json("generate", "cc10", "--events", "1e3", cwd=tmp_path)
    assert generated.keys() >= COMMON | {"events", "unweighting_efficiency", "overweight_fraction"}
    assert generated["events"] == len(caliburn.read(tmp_path / "cc10.lhe.gz")) == 1000


def test_a_terminal_gets_a_progress_bar_on_standard_error():
    ours, theirs = pty.openpty()
    done = subprocess.run(
        [*COMMAND, "integrate", "cc10", "--json"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    assert b"Integrating" in os.read(ours, 100_000)
    assert json.loads(done.stdout).keys() >= COMMON


def test_compare_beats_the_papers_errors(tmp_path):
    result = run_json(
        "compare",
        "eevv-39",
        "--points",
        100_000,
        "--seed",
        1,
        "--report",
        "r.html",
        "--set",
        "name=<script>]]>",
        cwd=tmp_path,
    )
    equal, weights, grids = result["strategies"]
    assert result["channels"] == 39
    assert [(s["name"], s["points"]) for s in result["strategies"]] == [
        (name, 100_000) for name in ("equal", "weights", "weights+grids")
    ]
    assert grids["error_pb"] < 0.004 * grids["cross_section_pb"]
    assert weights["error_pb"] < 0.0066 * weights["cross_section_pb"] < equal["error_pb"]
    assert equal["unweighting_efficiency"] < weights["unweighting_efficiency"] < grids["unweighting_efficiency"]
    page = (tmp_path / "r.html").read_text()
    assert page.count("<img") == 5
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|(src|href)=.(?!data:)", page)


def test_compare_works_with_one_channel_and_with_a_flavour_sum(tmp_path):
    for source in (["e+ e- > z h", "--sqrt-s", 240], ["fcc-240-nunuh"]):
        assert "weights+grids" in run("compare", *source, "--points", 20_000, "--report", "r.html", cwd=tmp_path).stdout


def test_scan_gives_the_line_shape(tmp_path):
    result = run_json(
        "scan",
        "mumua",
        "--set",
        "process=e+ e- > mu+ mu-",
        "--set",
        "cuts=[]",
        "--sqrt-s",
        "89:93:0.5",
        "--csv",
        "z.csv",
        "--report",
        "z.html",
        "--seed",
        1,
        cwd=tmp_path,
    )
    assert [row["sqrt_s"] for row in result["scan"]] == [89 + n / 2 for n in range(9)]
    for row in result["scan"]:
        assert abs(row["cross_section_pb"] - muon_pairs(row["sqrt_s"] ** 2)) < 4.5 * row["error_pb"]
    with (tmp_path / "z.csv").open() as file:
        assert [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)] == result["scan"]
    assert "<img" in (tmp_path / "z.html").read_text()


def test_scan_crosses_a_threshold_and_reuses_its_tuning():
    closed, first, second = run_json("scan", "e+ e- > t t~ h", "--sqrt-s", "400:600:100", "--seed", 1)["scan"]
    assert closed["cross_section_pb"] == 0 < first["cross_section_pb"] < second["cross_section_pb"]
    assert second["points"] < first["points"]


def test_list_and_show():
    assert {"eevv", "eevv-39"} < {entry["name"] for entry in run_json("list")["cards"]}
    assert run_json("show", "eevv", "--seed", 1, "--threads", 1)["diagrams"] == 56
    assert "w+(3 5) [ve~] w-(4 6)" in run("show", "eevv").stdout
    assert "1/alpha" in run("show", "e+ e- > e+ e-", "--sqrt-s", 91).stdout  # it diverges, but can be looked at


@pytest.mark.parametrize(
    "arguments",
    [
        "integrate evv",
        "integrate eevv --precision 0",
        "integrate eevv --precision 0,01",
        "integrate eevv --precision 0.1 --points 1000",
        "integrate eevv --seed -1",
        "integrate eevv --threads 0",
        "integrate eevv --set sqrt_s",
        "integrate eevv --set sqrt_s.x=1",
        "integrate eevv --tuning none",
        "integrate eevv --scheduler nonsense://x",
        "integrate eevv --scheduler tcp://127.0.0.1:1",
        "generate eevv --events 0",
        "generate eevv --event 5",
        "scan eevv --sqrt-s 200:100:1",
        "inspect none.lhe",
        "tune eevv",
    ],
)
def test_faulty_flags_get_one_message_and_status_2(arguments, tmp_path):
    done = run(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
