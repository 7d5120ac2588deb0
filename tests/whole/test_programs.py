"""Runs the small models under programs/, on both engines, and holds them to their comments.

    output x = ...     # expect: JSON      the value of the output on this line
    # expect: NAME = JSON                  a state's final value
    # expect run: FIELD = JSON             a field of the run
    ...                # expect error: CODE     an error on this line; there must be no others

Each folder of faulty models also has a transcript of its messages, as a user sees them.
"""

import json
import re
from pathlib import Path

import pytest
from support import on_both_engines

import eventgraph as eg

FOLDER = Path(__file__).parents[1] / "programs"
PROGRAMS = sorted(FOLDER.glob("*/*.eg"))
FAULTY = [path for path in PROGRAMS if "# expect error" in path.read_text(encoding="utf-8")]


def label(path):
    return f"{path.parent.name}/{path.stem}"


def same(actual, expected):
    """Equal up to rounding, and of the same type: 2 is not 2.0, and 1 is not true."""
    if type(actual) is not type(expected):
        return False
    if isinstance(expected, dict):
        return list(actual) == list(expected) and same([*actual.values()], [*expected.values()])
    if isinstance(expected, list):
        return len(actual) == len(expected) and all(map(same, actual, expected))
    return actual == (pytest.approx(expected, 1e-12) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("path", sorted(set(PROGRAMS) - set(FAULTY)), ids=label)
def test_program(path):
    text = path.read_text(encoding="utf-8")
    run = on_both_engines(eg.load(path)).to_dict()
    expectations = [
        (name, found[name], json.loads(value))
        for found, pattern in (
            (run["outputs"], r"^output (\w+).*# expect: (.*)"),
            (run["state"], r"^# expect: (\w+) = (.*)"),
            (run, r"^# expect run: (\w+) = (.*)"),
        )
        for name, value in re.findall(pattern, text, re.MULTILINE)
    ]
    assert len(expectations) == text.count("# expect") > 0
    assert [each for each in expectations if not same(*each[1:])] == []


def error_of(path):
    with pytest.raises(eg.ModelError) as caught:
        on_both_engines(eg.load(path))
    return caught.value


@pytest.mark.parametrize("path", FAULTY, ids=label)
def test_faulty_program(path):
    lines = enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
    expected = [(n, line.split()[-1]) for n, line in lines if "# expect error:" in line]
    error = error_of(path)
    assert [(each.line, each.code) for each in error.diagnostics] == expected
    assert isinstance(error, eg.RunError) == (path.parent.name == "failures")


@pytest.mark.parametrize("folder", sorted({path.parent.name for path in FAULTY}))
def test_transcript(folder, golden, monkeypatch):
    monkeypatch.chdir(FOLDER / folder)
    errors = (str(error_of(Path(path.name))) for path in FAULTY if path.parent.name == folder)
    text = re.sub(r" *# expect.*", "", "\n\n".join(errors)) + "\n"
    golden(FOLDER / folder / "transcript.txt", text)
