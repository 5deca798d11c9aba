"""What the tests of studies share."""

import time
from concurrent.futures import Executor, Future
from contextlib import nullcontext
from unittest.mock import patch

import mcopt

SMALL = {"nodes": 12, "edges": 40, "requests": 10}
REPEATABLE = {
    "instances": SMALL,
    "trees": ["original", "relaxed"],
    "method": ["anneal", "search"],
    "seed": [1, 2, 3],
    "iterations": 300,
}


class Inline(Executor):
    """Works inside `submit`, and keeps the settings that it was given."""

    def __init__(self):
        self.calls = []

    def submit(self, function, instance, arguments):
        self.calls.append(arguments)
        future = Future()
        future.set_result(function(instance, arguments))
        return future


def no_plots():
    """Drawing them takes longer than a small study."""
    return patch("mcopt.studies.sweep.charts.write_charts")


def inline_study(definition, folder, plots=False):
    """The rows, and the settings of the runs that were solved for them."""
    executor = Inline()
    with nullcontext() if plots else no_plots():
        return mcopt.study(definition, folder, executor=executor), executor.calls


def results(runs, folder):
    """The rows but for their times, and the trees of their plans."""
    trees = [
        (folder / name).read_text().split('"equipped"')[1].split('"history"')[0]
        for name in runs["plan"]
    ]
    return runs.drop(columns=["seconds", "seconds_to_1_percent"]).assign(plan_trees=trees).to_csv()


def wait_until(condition, seconds=240):
    """Long enough for a first compilation."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value
