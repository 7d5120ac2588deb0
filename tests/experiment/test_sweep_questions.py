"""A sweep's constraints, its ranked table, and its effects."""

import pytest
from support import cli, cli_json, example

import eventgraph as eg

PLANE = """
enum Kind { low, high }
param a = 0
param b = 0
param c = 0
param ratio = 6 // (b - a + 7)
state noise = 0.0
event Run { noise = normal(0, 1) }
output y "The height" = 4 * a - b + 3 * a * c + noise
output price = 10 - a
output parts = [a + k for k in Kind]
"""


@pytest.fixture
def plane(tmp_path):
    (path := tmp_path / "plane.eg").write_text(PLANE)
    return path


def test_only_what_is_clear_of_the_bound_is_feasible(plane):
    sweep = eg.load(plane).sweep({"a": range(4)}, minimize="price", subject_to="y <= 8")
    assert sweep.feasibility == ["feasible", "feasible", "undecided", "infeasible"]
    assert sweep.best == [1]
    rows = [
        line.split()[:2] + line.split()[5:] for line in str(sweep).split("\n\n")[1].splitlines()
    ]
    assert [" ".join(row) for row in rows[1:]] == [
        "a=3 7 infeasible",
        "a=2 8 too close to tell",
        "a=1 9 best",
        "a=0 10 feasible",
    ]
    assert "Too close to tell: a=2" in str(sweep)


def test_one_run_decides_only_what_cannot_vary(plane):
    def verdicts(constraint):
        return (
            eg.load(plane).sweep({"a": [1, 2]}, subject_to=constraint, replications=1).feasibility
        )

    assert verdicts("y <= 100") == ["undecided"] * 2
    assert verdicts("8 < price ≤ 900%") == ["feasible", "infeasible"]
    assert verdicts("parts[high] >= 3 * a - 3") == ["feasible", "feasible"]


def test_nothing_feasible_names_no_best(plane):
    words = "sweep", plane, "--vary", "a=1,2", "--minimize", "price", "--subject-to", "y < 0"
    assert cli_json(*words)["best"] is None
    assert "\nNo scenario is feasible.\n" in cli(*words).stdout


def test_a_rule_removes_scenarios_that_could_not_even_be_built(plane):
    sweep = eg.load(plane).sweep({"a": [5, 6, 7], "b": [0]}, subject_to="a - b < 7")
    assert sweep.names == ["a=5 b=0", "a=6 b=0"]
    assert "That leaves out 1 scenario." in str(sweep)


def test_a_large_sweep_prints_one_short_table(plane):
    words = "sweep", plane, "--vary", "b=1:12", "--vary", "c=1:12", "-n", 2
    lines = cli(*words, "--minimize", "y", "--show", "price").stdout.splitlines()
    assert lines[3].split() == [
        "Scenario",
        "y",
        "Difference",
        "from",
        "the",
        "best",
        "price",
        "Verdict",
    ]
    assert (lines[4].split()[0], lines[24], len(lines) < 35) == ("b=12", "... 124 more", True)
    assert cli(*words, "--show", "price").stdout.count("Scenario") == 1
    assert cli(*words, "--show", "prize").exit_code == 2


def test_effects_are_those_of_the_formula(plane):
    sweep = eg.load(plane).sweep({"a": [0, 1], "b": [0, 5, 2], "c": [0, 1]}, effects=True)
    found = [(each.factors, each.summary.mean) for each in sweep.effects["y"]]
    assert found[:2] == [
        ({"a": ("0", "1")}, pytest.approx(4 + 3 / 2)),
        ({"b": ("0", "5")}, pytest.approx(-5)),
    ]
    assert {(*factors,): mean for factors, mean in found[2:]} == pytest.approx(
        {("c",): 1.5, ("a", "c"): 1.5, ("a", "b"): 0, ("b", "c"): 0}
    )
    (axes,) = sweep.plot(show="y").axes
    assert axes.get_title("left") == "Effect on The height"
    assert [bar.get_width() for bar in axes.patches[:2]] == pytest.approx([5.5, -5])


def test_the_interval_of_an_effect_allows_for_the_choice_of_values():
    model = eg.parse("""param a = 0; state v = 0.0; output y = v
        event Run { for i in range(a + 1) { v = normal(0, 1) } }""")
    sweeps = (model.sweep({"a": range(5)}, effects=True, seed=seed) for seed in range(60))
    found = [each.effects["y"][0].summary for each in sweeps]
    assert sum(each.ci_low < 0 < each.ci_high for each in found) >= 54


def test_effects_need_every_combination(plane):
    with pytest.raises(eg.UsageError, match="a constraint removes some"):
        eg.load(plane).sweep({"a": [0, 1], "b": [0, 1]}, subject_to="a <= b", effects=True)
    with pytest.raises(eg.UsageError, match="for `optimize`"):
        eg.load(plane).sweep({"a": "0..1"})


def test_a_rule_reads_the_params_of_parts():
    model = eg.parse("""component C { param k = 1; output size = k }
        part a = C(); part b = [C() for i in range(2)]; event Run {}""")
    vary, rules = {"a.k": "1:3", "b.k": "1:3"}, ["a.k + b[0].k == 4", "b[1].size >= 2"]
    assert model.sweep(vary, subject_to=rules).feasibility == ["feasible"] * 2 + ["infeasible"]
    assert model.optimize(vary, maximize="a.size", subject_to=rules).best.params == {
        "a.k": 2,
        "b.k": 2,
    }


def test_no_warning_is_printed_about_an_output_that_is_not(tmp_path):
    (path := tmp_path / "m.eg").write_text(f"{PLANE}state line: list[int]\noutput wild = line")
    assert "`wild` has no summary" in cli("sweep", path, "--vary", "a=1,2").stderr
    assert cli("sweep", path, "--vary", "a=1,2", "--show", "y").stderr == ""


def test_the_sources_of_variation_of_the_manual_line_are_ranked():
    sources = "between_workers", "within_worker", "irregular_breaks", "between_crews"
    vary = {name: [False, True] for name in sources}
    sweep = example("manual_line").sweep(vary, effects=True, replications=4, until=4 * 28800)
    mains = [each for each in sweep.effects["per_shift"] if len(each.factors) == 1]
    order = [name for each in mains for name in each.factors]
    # The slowest of ten workers sets the pace. A crew's pace scales all ten, and averages out.
    assert (order[0], order[-1], sorted(order)) == (sources[0], sources[-1], sorted(sources))
    rows = sweep.to_pandas()
    for name, effect in zip(order, mains, strict=True):
        off, on = rows.groupby(name).per_shift.mean()
        assert effect.summary.mean == pytest.approx(on - off)
