"""Whatever is done to an example's text, the outcome is a result or a diagnostic."""

import random
import re

import pytest
from support import EXAMPLES, SCALE, on_both_engines

import eventgraph as eg

TEXTS = [re.sub("#.*", "", path.read_text()) for path in sorted(EXAMPLES.glob("*.eg"))]
TOKEN = re.compile(r"\d+\.\d+|\w+|[<>=!+*/-]=|\*\*|\s+|.")
WORDS = sorted({token for text in TEXTS for token in TOKEN.findall(text)})
ODD = [
    "0",
    "-1",
    "inf",
    "1e308",
    "9223372036854775807",
    "0.0",
    "true",
    "[]",
    "[[1], []]",
    "_",
    "clock",
]
ODD += [
    "(inf - inf)",
    "1e-320",
    '"',
    "\\",
    "é",
    "\0",
    "\x0c",
    "\u2028",
    "Run",
    "csv",
    "range",
    "all",
]
LIMITS = eg.Limits(pending=3000, items=3000, iterations=3000, instant=300)


def mutated(seed):
    rng = random.Random(seed)
    tokens = TOKEN.findall(rng.choice(TEXTS))
    names = [token for token in tokens if token.isidentifier()]
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        at = rng.choice([i for i, token in enumerate(tokens) if token.strip()])
        match rng.randrange(8):
            case 0:
                del tokens[at : at + rng.choice([1, 1, 3, 10])]
            case 1:
                tokens.insert(at, rng.choice(WORDS + ODD) + " ")
            case 2:
                lines = "".join(tokens).split("\n")
                lines.insert(rng.randrange(len(lines)), rng.choice(lines))
                del lines[rng.randrange(len(lines))]
                tokens = TOKEN.findall("\n".join(lines))
            case 3 | 4:
                numbers = [i for i, token in enumerate(tokens) if token[0].isdigit()]
                tokens[rng.choice(numbers)] = rng.choice(ODD[:13])
            case 5:
                signs = [i for i, token in enumerate(tokens) if token[0] in "+-*/<>"]
                tokens[rng.choice(signs or [at])] = rng.choice(
                    ["+", "-", "*", "/", "**", "%", "<", "-=", "="]
                )
            case _:
                tokens[at] = rng.choice(names)
    return "".join(tokens)


def exercise(seed, native):
    """Return how far the mutant got. Any exception but a ModelError fails the test."""
    try:
        model = eg.parse(mutated(seed))
        for _ in model.trace(max_events=20, limits=LIMITS):
            pass
        str(model.check(max_events=60, max_steps=60, seeds=1))
        str(model.run(max_events=300, limits=LIMITS, replications=2, engine="python"))
        if native:
            on_both_engines(model, max_events=300, limits=LIMITS)
    except eg.ModelError as error:
        assert all(each.line and each.message in str(error) for each in error.diagnostics)
        return type(error)
    return eg.Result


@pytest.mark.filterwarnings("ignore::eventgraph.FailedRunWarning")
@pytest.mark.parametrize("first", range(0, 400 * SCALE, 200))
def test_mutants(first, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    outcomes = {exercise(seed, native=seed % 10 == 0) for seed in range(first, first + 200)}
    assert outcomes >= {eg.ModelError, eg.RunError, eg.Result}
