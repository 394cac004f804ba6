"""Works out a report's times and speed-ups again from `samples.csv`, with no code of the report's.

The runs are the reference runs, that of format 1, a fresh one, and any whose folders FACTORIUM_TEST_RUNS lists.
"""

import csv
import os
import re
import statistics
import subprocess
import sysconfig
from collections import defaultdict
from pathlib import Path

import pytest

COMMAND = os.environ.get("FACTORIUM_TEST_COMMAND") or Path(sysconfig.get_path("scripts"), "factorium")
ROOT = Path(__file__).parents[2]
RUNS = [
    *sorted((ROOT / "results/reference").iterdir()),
    ROOT / "tests/data/format-1",
    *map(Path, os.environ.get("FACTORIUM_TEST_RUNS", "").split()),
]


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if next(iter(row.values())) != "best"]


def number(text):
    return float(text.replace(",", ""))


def is_rounded(printed, exact, digits):
    """Whether a figure is the exact one to that many significant digits, or to more."""
    return abs(number(printed) - exact) <= 0.5001 * 10 ** (int(f"{exact:e}".split("e")[1]) + 1 - digits)


class Samples:
    def __init__(self, run):
        config = (run / "config.toml").read_text(encoding="utf-8")
        self.statistic = statistics.fmean if re.search(r"^statistic = .mean", config, re.MULTILINE) else statistics.median
        self.cells, faulty = defaultdict(dict), set()
        for row in rows(run / "samples.csv"):
            cell = (row["series"], int(row["n"]))
            if row["status"] == "ok":
                self.cells[cell][row["round"]] = float(row["wall_ns"])
            else:
                faulty.add(cell)
        self.cells = {cell: walls for cell, walls in self.cells.items() if cell not in faulty}

    def milliseconds(self, series, n):
        walls = self.cells.get((series, n))
        return walls and self.statistic(walls.values()) / 1e6

    def speed_up(self, series, rival, sizes):
        own, other = ([self.cells.get((label, n), {}) for n in sizes] for label in (series, rival))
        shared = set.intersection(*map(set, own + other))
        ratios = [sum(cell[i] for cell in other) / sum(cell[i] for cell in own) for i in shared]
        return ratios and statistics.median(ratios)


def check_times(samples, series, figures, digits):
    """`figures` has the printed milliseconds by size, and under "average" their mean."""
    exact = {n: samples.milliseconds(series, int(number(n))) for n in figures if n != "average"}
    if figures.get("average"):
        exact["average"] = statistics.fmean(exact.values())
    for n, time in exact.items():
        assert is_rounded(figures[n], time, digits) if time else not figures[n][:1].isdigit(), (series, n)
    return sum(map(bool, exact.values()))


def check_report(run, plots):
    samples, checked = Samples(run), defaultdict(int)
    (tables,) = plots.glob("*/tables")
    table = lambda name: rows(tables / f"{name}.csv") if (tables / f"{name}.csv").exists() else []
    for name in ["measured", "times"]:
        for row in table(name):
            series = row.pop("n")
            checked[name] += check_times(samples, series, {n.removesuffix(" (ms)"): row[n] for n in row}, 4)

    for page in re.findall(r"### Milliseconds on .*\n\n((?:\|.*\n)+)", (plots / "report.md").read_text("utf-8")):
        header, _, *lines = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in page.splitlines())
        for series, *figures in lines:
            checked["page"] += check_times(samples, series, dict(zip(header[1:], figures, strict=True)), 3)

    for row in rows(plots / "data.csv"):
        walls = samples.cells.get((row["series"], int(row["n"])))
        assert abs(float(row["median_ns"]) - statistics.median(walls.values())) < 0.051 if walls else not row["median_ns"]

    # A rule's sizes are not in the table. The built-in averages are over all those of the series.
    for row in table("checks"):
        series, _, rival = row["measure"].partition(" over ")
        if rival and " over " not in rival and row["found"]:
            sizes = [n for label, n in samples.cells if label == series] if row["n"] == "average" else [int(row["n"])]
            assert is_rounded(row["found"], samples.speed_up(series, rival, sizes), 4), row
            checked["checks"] += 1

    for row in table("speed-ups"):
        series, rival = row["n"].split(" over ")
        start, star, end = rival.removeprefix("the best of ").partition("*")
        fitting = {label for label, _ in samples.cells if label.startswith(start) and label.endswith(end)} - {series}
        for n in (n for n in row if re.fullmatch("[0-9,]+", n) and row[n]):
            ratios = [samples.speed_up(series, one, [int(number(n))]) for one in (fitting if star else [rival])]
            assert is_rounded(row[n], min(filter(None, ratios)), 4), (row["n"], n)
            checked["speed-ups"] += 1
    return checked


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name)
def test_every_figure_of_a_stored_run_follows_from_its_samples(run, tmp_path):
    subprocess.run([COMMAND, "report", run, "--plots", tmp_path], check=True, capture_output=True)
    checked = check_report(run, tmp_path)
    least = {"habr": (46, 10), "balkan": (96, 50)}.get(run.name, (0, 0))
    assert checked["times"] and checked["page"] == checked["measured"] >= least[0] and checked["checks"] >= least[1]
    assert checked["speed-ups"] or not run.name.startswith(("peers", "fastest"))


def test_a_fresh_run_of_habr_has_the_mean_of_ten_runs_in_each_cell(tmp_path):
    subprocess.run([COMMAND, "run", "habr", "--max-size", "1000"], cwd=tmp_path, check=True, capture_output=True)
    (run,) = (tmp_path / "results/habr").iterdir()
    assert check_report(run, tmp_path / "plots")["page"] == 7
    assert {len(walls) for walls in Samples(run).cells.values()} == {10}
