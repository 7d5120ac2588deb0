"""Arguments that stand for several files: folders, and the patterns that Windows leaves to us."""

from pathlib import Path

import pytest
from support import cli

from eventgraph._cli.arguments import expanded

SOUND = "event Run { }\noutput x = 1\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


def test_only_patterns_of_files_are_expanded(folder):
    folder(dict.fromkeys(("model1.eg", "model[1].eg", "out1.svg", "Q1", "Stock", "v[2]/a.eg"), ""))
    kept = ["model[1].eg", "-o", "out[1].svg", "--show", "Q[1]", "S*k", "1%", "$HOME", "no*.eg"]
    assert expanded(kept) == kept
    assert expanded(["*.eg", "model?.eg"]) == ["model1.eg", "model[1].eg", "model1.eg"]
    assert list(map(Path, expanded(["v[2]/*"]))) == [Path("v[2]/a.eg")]
    assert list(map(Path, expanded(["~/a.eg"]))) == [Path.home() / "a.eg"]


def test_check_takes_the_models_of_a_folder_but_not_what_they_import(folder):
    folder(
        {
            "models/a.eg": 'import "lib/twice.eg"\nevent Run { }\noutput x = twice(1)\n',
            "models/lib/twice.eg": "func twice(x) = 2 * x\n",
            "models/more/b.eg": SOUND,
            "models/.venv/theirs.eg": "nonsense",
        }
    )
    done = cli("check", "models")
    verdicts = [line for line in done.stdout.splitlines() if ".eg" in line]
    assert verdicts == [f"{Path(each)}: passed" for each in ("models/a.eg", "models/more/b.eg")]
    assert done.exit_code == 0

    folder({"models/broken.eg": "event Run {"})
    done = cli("check", "models")
    assert (done.exit_code, done.stdout.count(": passed")) == (1, 2)
    assert "broken.eg: failed" in done.stdout


def test_a_folder_without_a_model_does_not_pass(folder):
    folder({"empty/notes.txt": ""})
    done = cli("check", "empty")
    assert (done.exit_code, "holds no model" in done.stderr) == (2, True)
