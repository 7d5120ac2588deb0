"""A results file of another release is trusted only after its rows have been run again."""

import csv
import shutil
from concurrent.futures import Future
from pathlib import Path

import pytest
from support import ROOT, cli, cli_json

import eventgraph as eg
from eventgraph._experiment.execution import workers

COMMAND = "sweep", "tables_v1.eg", "--vary", "k=1,2", "-n", 3
RESUME = *COMMAND, "--csv", "runs.csv", "--resume"
RUNS = Path("runs.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/stored/tables_v1.eg", tmp_path)


@pytest.fixture
def afresh():
    """The file that this release writes from nothing."""

    def written():
        assert cli(*COMMAND, "--csv", "afresh.csv").exit_code == 0
        return Path("afresh.csv").read_bytes()

    return written


@pytest.fixture(params=["1", "2", "3"])
def release(request):
    """Put a stored file in place, and return the release that it names."""
    text = (ROOT / f"tests/stored/tables_v{request.param}.csv").read_text()
    RUNS.write_text(text.replace("-0.2.0", "-0.1.9"), newline="")
    return "0.1.9" if request.param == "3" else "0.1.0"


def change(column, edit, row=-1):
    with RUNS.open(newline="") as file:
        rows = list(csv.reader(file))
    position = rows[0].index(column)
    rows[row][position] = edit(rows[row][position])
    with RUNS.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def edit_the_model():
    with Path("tables_v1.eg").open("a") as file:
        file.write("\n# A comment, and another output.\noutput more = 1\n")


@pytest.mark.parametrize("is_edited", [False, True])
def test_rows_that_agree_up_to_rounding_go_on(release, is_edited, afresh):
    change("total", lambda cell: f"{float(cell):.12g}")
    if is_edited:
        edit_the_model()
    result = cli(*RESUME)
    assert (result.exit_code, "runs.csv" in result.stderr) == (0, False)
    assert list(Path().glob("*.csv")) == [RUNS]
    assert RUNS.read_bytes() == afresh()


DIFFERENCES = {
    "first value": ("total", lambda cell: repr(float(cell) * 1.000001), 1),
    "last value": ("total", lambda cell: repr(float(cell) * 1.000001), -1),
    "undefined": ("total", lambda cell: "", 2),
    "events": ("events", lambda cell: "2", 3),
    "a column that is gone": ("total", lambda cell: "sum", 0),
}


@pytest.mark.parametrize("how", DIFFERENCES)
def test_rows_that_differ_are_kept_under_another_name(release, how, afresh):
    change(*DIFFERENCES[how])
    old = RUNS.read_bytes()
    Path(f"runs-{release}.csv").write_text("taken")
    result = cli(*RESUME)
    assert (result.exit_code, f"kept as runs-{release}-2.csv" in result.stderr) == (0, True)
    assert Path(f"runs-{release}-2.csv").read_bytes() == old
    assert Path(f"runs-{release}.csv").read_text() == "taken"
    assert (RUNS.read_bytes(), result.stdout) == (afresh(), cli(*COMMAND).stdout)


@pytest.mark.parametrize("how", DIFFERENCES)
def test_rows_that_differ_after_an_edit_are_refused(release, how):
    change(*DIFFERENCES[how])
    edit_the_model()
    old, result = RUNS.read_bytes(), cli(*RESUME)
    assert (result.exit_code, "cannot resume" in result.stderr) == (2, True)
    assert (RUNS.read_bytes(), list(Path().glob("*.csv"))) == (old, [RUNS])


@pytest.mark.parametrize(
    "other", [("--seed", 2), ("-n", 1), ("--vary", "k=1,3"), ("--vary", "k=1")]
)
def test_other_settings_are_refused(release, other):
    old = RUNS.read_bytes()
    assert (cli(*RESUME, *other).exit_code, RUNS.read_bytes()) == (2, old)


def test_without_resume_no_old_row_is_lost_either(release, afresh):
    change(*DIFFERENCES["last value"])
    old = RUNS.read_bytes()
    assert (cli(*COMMAND, "--csv", RUNS, "-n", 1).exit_code, RUNS.read_bytes()) == (2, old)
    assert cli(*COMMAND, "--csv", RUNS).exit_code == 0
    assert (Path(f"runs-{release}.csv").read_bytes(), RUNS.read_bytes()) == (old, afresh())


def test_one_row_of_another_release_makes_all_run_again(afresh):
    RUNS.write_bytes(afresh())
    change("total", lambda cell: "9.0", 1)
    change("experiment", lambda cell: cell.replace(eg.__version__, "7.0.0"))
    assert cli(*RESUME).exit_code == 0
    assert RUNS.read_bytes() == afresh()


def test_a_file_of_format_2_whose_rows_of_format_1_were_never_completed(afresh):
    shutil.copy(ROOT / "tests/stored/tables_v2.csv", RUNS)
    change("parts[0]", lambda cell: "")
    change("parts[1]", lambda cell: "")
    change("experiment", lambda cell: cell.replace("v2", "v1"))
    assert (cli(*RESUME).exit_code, list(Path().glob("*.csv"))) == (0, [RUNS])
    assert RUNS.read_bytes() == afresh()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_a_spreadsheet_has_saved_again(release, encoding, afresh):
    RUNS.write_bytes(RUNS.read_text().replace("\n", "\r\n").encode(encoding))
    assert (cli(*RESUME).exit_code, list(Path().glob("*.csv"))) == (0, [RUNS])
    assert RUNS.read_bytes() == afresh()


def test_results_name_their_release(afresh):
    assert afresh().decode().endswith(f",v3-2e4ce967a677-{eg.__version__}\n")
    search = "optimize", "tables_v1.eg", "--vary", "k=1,2", "--minimize", "total", "--budget", 100
    for command in (COMMAND, ("run", "tables_v1.eg"), ("check", "tables_v1.eg"), search):
        assert cli_json(*command)["release"] == eg.__version__


def test_a_worker_of_another_release_makes_no_row(monkeypatch):
    class Outdated:
        def submit(self, function, *arguments):
            future = Future()
            with monkeypatch.context() as patch:
                patch.setattr(workers, "__version__", "0.1.0")
                try:
                    future.set_result(function(*arguments))
                except RuntimeError as error:
                    future.set_exception(error)
            return future

    with pytest.raises(eg.UsageError, match=f"has eventgraph 0.1.0, not {eg.__version__}"):
        eg.load("tables_v1.eg").run(replications=3, executor=Outdated(), csv=RUNS)
    assert not RUNS.exists()


def test_scenarios_whose_names_an_earlier_release_garbled():
    shutil.copytree(ROOT / "tests/stored", ".", dirs_exist_ok=True)
    Path("plans.csv").write_text("name,k\nБаза,1\nБольше,2\n", encoding="utf-8")
    command = "sweep", "data_v1.eg", "--scenarios", "plans.csv", "-n", 3
    assert cli(*command, "--csv", "named_v1.csv", "--resume").exit_code == 0
    assert cli(*command, "--csv", RUNS).exit_code == 0
    assert Path("named_v1.csv").read_bytes() == RUNS.read_bytes()


@pytest.mark.parametrize("options", [("-n", 2, "--seed", 9), ("--batches", 4, "--until", 400)])
def test_rows_that_are_not_run_again_are_kept_under_another_name(release, options):
    before = RUNS.read_bytes()
    result = cli("run", "mmk", *options, "--csv", "runs.csv")
    assert (result.exit_code, f"kept as runs-{release}.csv" in result.stderr) == (0, True)
    assert Path(f"runs-{release}.csv").read_bytes() == before != RUNS.read_bytes()
