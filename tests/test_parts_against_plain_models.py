"""A model that is made a component does in each part what it does on its own.

The parts are given the plain model's generators, so they have to agree with it bit for bit.
"""

import re
from dataclasses import replace

import pytest
from random_models import random_model
from support import SCALE, on_both_engines

import eventgraph as eg
from eventgraph._engine import randomness

# The parts, and for each of them its name and which of two sets of arguments it has.
PLANTS = {
    "one": ("part p = C({1})", {"p": 1}),
    "array": ("part p = [C({by_i}) for i in range(3)]", {"p[0]": 0, "p[1]": 1, "p[2]": 0}),
    "listed": ("part p = [C({1}), C({0})]", {"p[0]": 1, "p[1]": 0}),
    "nested": (
        """component Row {{ param count_ = 1; part q = [C({by_i}) for i in range(count_)] }}
        part p = [Row(count_ = k) for k in [1, 0, 2]]""",
        {"p[0].q[0]": 0, "p[2].q[0]": 0, "p[2].q[1]": 1},
    ),
}
FOR_THE_MODEL = re.compile(r"^(?:model|stop at|warmup|resolution) .*\n?", re.MULTILINE)


@pytest.fixture(autouse=True)
def same_generators(monkeypatch):
    def first_state(seed, replication, site, kind):
        depth = site.owner.count("q__") > 0
        owner = re.sub(r"\bp__(q__)?", "", site.owner)
        if owner != site.owner and not first_state.is_single:
            owner = re.sub(r"\[\d+\]", "", owner, count=1 + depth)
        return original(seed, replication, replace(site, owner=owner), kind)

    original = randomness.first_state
    monkeypatch.setattr(randomness, "first_state", first_state)
    return first_state


def compare(text, plant, choices, generators, **options):
    """Return the model of parts, once each has been held to the plain model."""
    form, members = PLANTS[plant]
    generators.is_single = plant == "one"
    given = [", ".join(f"{k} = {v[side]}" for k, v in choices.items()) for side in (0, 1)]
    by_i = ", ".join(f"{k} = [{a}, {b}][i % 2]" for k, (a, b) in choices.items())
    rules = "".join(FOR_THE_MODEL.findall(text))
    parts = form.format(*given, by_i=by_i)
    model = eg.parse(f"component C {{\n{FOR_THE_MODEL.sub('', text)}\n}}\n{parts}\n{rules}")
    plain = [
        eg.parse(text, params={k: str(v[side]) for k, v in choices.items()})
        .run(engine="python", **options)
        .runs[0]
        for side in (0, 1)
    ]
    whole = model.run(engine="python", **options).runs[0]
    for name, side in members.items():
        for field in ("outputs", "state"):
            found, wanted = getattr(whole, field), getattr(plain[side], field)
            assert repr({key: found[f"{name}.{key}"] for key in wanted}) == repr(wanted)
    return model


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.parametrize("batch", range(SCALE))
def test_random_models(plant, batch, same_generators, monkeypatch):
    choices = {"n": (3, 3), "sizes": ([2, 0, 5, 1], [1, 3, 0, 2])}
    seeds = iter(range(1000 * batch + 100 * list(PLANTS).index(plant), 10**6))
    compared = 0
    while compared < 2:
        text = re.sub(r"^stop when .*|\bstop(?= })", "", random_model(next(seeds)), flags=re.M)
        text = text.replace("empirical(floats", "max(floats")  # see the limits of arrays of parts
        try:
            runs = [
                eg.parse(text, params={"sizes": sizes}).run(until=6, max_events=800).runs[0]
                for sizes in choices["sizes"]
            ]
        except eg.RunError:
            continue
        if all(each.ended == "time" for each in runs):
            model = compare(text, plant, choices, same_generators, until=6)
            compared += 1
    monkeypatch.undo()
    assert on_both_engines(model, until=6).events > 3
