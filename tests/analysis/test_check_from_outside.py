"""The checker against plain runs, in which edited priorities put each pair in both orders."""

import itertools
import math
import re
import statistics
import warnings

import pytest
from shop_models import shop_model
from support import ROOT, SCALE

import eventgraph as eg

STUDIES = sorted((ROOT / "tests" / "ties" / "studies").glob("*.eg"))
RUNS = 30
EDGE = re.compile(r"^( *schedule (\w+)\b.*?)(?: priority (\S+))?$", re.MULTILINE)


def with_lifts(text):
    """Give each event a param that is added to the priority of all the edges into it."""
    names = sorted({match[2] for match in EDGE.finditer(text)})
    lifted = EDGE.sub(lambda m: f"{m[1]} priority {m[3] or 0} + lift[{names.index(m[2])}]", text)
    return eg.parse(f"{lifted}\nparam lift = {[0.0] * len(names)}"), names


def outputs(model, lift):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = model.run(replications=RUNS, params={"lift": lift}, jobs=1, engine="native")
        except eg.RunError:
            return {}
    return {run.replication: run.outputs for run in result.runs}


def clearly_differ(first, second):
    if first.keys() != second.keys():
        return True
    for name in next(iter(first.values()), ()):
        gaps = [(second[i][name] or 0) - (first[i][name] or 0) for i in first]
        margin = 5 * statistics.stdev(gaps) / math.sqrt(len(gaps)) if gaps[1:] else math.inf
        if abs(statistics.mean(gaps)) > margin + 1e-9:
            return True
    return False


def sensitive_pairs(text):
    """Both go before all other events in either order, so that only their own order changes."""
    model, names = with_lifts(text)
    for pair in itertools.combinations(names, 2):
        lifts = [dict(zip(pair, two, strict=True)) for two in ((0.6, 0.3), (0.3, 0.6))]
        if clearly_differ(*(outputs(model, [by.get(n, 0.0) for n in names]) for by in lifts)):
            yield pair


def compare(text):
    """Return how many pairs clearly differ. A model with a fault is compared once it is mended."""
    check = eg.parse(text).check(max_events=1000)
    if any(tie._is_fault for tie in check.ties):
        assert not check.ok
        assert "harmless" not in {tie.verdict for tie in check.ties}
        check = eg.parse(text := check.fixed_text).check(max_events=1000)
    verdicts = {tie.events: tie.verdict for tie in check.ties}
    found = list(sensitive_pairs(text))
    for pair in found:
        assert verdicts.get(pair, "harmless") != "harmless", f"{pair} in\n{text}"
    return len(found)


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_study(path):
    assert compare(path.read_text()) or path.stem in ("kanban", "help_desk", "chargers")


@pytest.mark.parametrize("first", range(30, 30 + 6 * SCALE, 6))
def test_random_shops(first):
    assert sum(compare(shop_model(seed)) for seed in range(first, first + 6))
