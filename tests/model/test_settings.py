"""Settings as programs hold them: whole floats, and what `model.params` gives."""

import pytest
from support import cli_json, codes

import eventgraph as eg

SHOP = """
enum Kind { plain, rush }
param k = 2
param rate = 0.5
param sizes = [1, 2]
param kind = Kind.plain
resource desk = k
state shelf[sizes[1]] = 0
event Run { }
output found = [desk.capacity, len(shelf), kind, rate ** 70]
"""


def outputs(model, **options):
    return model.run(engine="python", **options).runs[0].outputs


@pytest.mark.parametrize("written", [lambda value: value, str])
def test_a_whole_float_is_an_int_only_where_the_model_needs_one(written):
    given = {"k": 3.0, "rate": 2.0, "sizes": [1.0, 4.0], "kind": 1.0}
    model = eg.parse(SHOP, params={name: written(value) for name, value in given.items()})
    assert repr(model.params) == repr({"k": 3, "rate": 2.0, "sizes": [1, 4], "kind": "rush"})
    assert outputs(model) == {"found": [3, 4, 1, 2.0**70]}


def test_a_float_that_is_not_whole_is_the_only_error():
    with pytest.raises(eg.ModelError) as error:
        eg.parse(SHOP, params={"k": 2.5, "sizes": [1.0, 4.0]})
    assert [(each.code, each.line) for each in error.value.diagnostics] == [("type-mismatch", 7)]


def test_whole_floats_in_a_sweep_and_in_a_file_of_scenarios(tmp_path):
    text = "param k = 2\nstate a[k] = 0\nevent Run { }\noutput size = len(a)"
    sweep = eg.parse(text).sweep(scenarios=[{"k": 1.0}, {"k": 3.0}], replications=2)
    assert [each.summary["size"].mean for each in sweep.scenarios] == [1, 3]
    (model := tmp_path / "model.eg").write_text(text)
    (plans := tmp_path / "plans.csv").write_text("k\n1.0\n3.0\n")
    found = cli_json("sweep", model, "--scenarios", plans, "-n", 2)["scenarios"]
    assert [each["summary"]["size"]["mean"] for each in found] == [1, 3]


def test_a_whole_float_for_one_part_of_an_array():
    model = eg.parse("""
        component Cell { param k = 1; resource desk = k }
        part cell = [Cell() for i in range(2)]
        event Run { }
        output sizes = [each.desk.capacity for each in cell]
        """)
    assert outputs(model, params={"cell[1].k": 3.0}) == {"sizes": [1, 3]}


TABLES = """
enum Kind { plain, rush }
entity Size { length: int, weight: float }
entity Job { kind: Kind, size: Size, paid: bool }
param kinds = [Kind.rush, Kind.plain]
param routes = [[Kind.rush], [Kind.plain, Kind.rush]]
param first = Job(Kind.rush, Size(1, 2.5), true)
param jobs = [Job(kind, Size(2, 0.5), false) for kind in kinds]
param favourite = jobs[0].kind
event Run { }
output found = [count(j.kind == favourite for j in jobs), jobs[0].size.weight, routes[1][1]]
"""
IN_PARTS = """
enum Kind { plain, rush }
entity Job { kind: Kind, due: float }
component Cell { param jobs = [Job(Kind.plain, 1)]; param kinds = [Kind.rush] }
part one = Cell()
part many = [Cell(jobs = [Job(Kind.rush, i)]) for i in range(2)]
event Run { }
output found = [one.jobs[0].due, many[1].jobs[0].kind, many[0].jobs[0].due, one.kinds[0]]
"""


@pytest.mark.parametrize(("text", "found"), [(TABLES, [1, 0.5, 1]), (IN_PARTS, [1, 1, 0, 1])])
def test_a_model_takes_its_own_params(text, found):
    model = eg.parse(text)
    assert eg.parse(text, params=model.params).params == model.params
    assert outputs(model, params=model.params) == {"found": found}


def test_entities_from_python_can_be_changed():
    params = eg.parse(TABLES).params
    params["jobs"][1]["kind"] = "rush"
    params["jobs"][0]["size"]["weight"] = 4
    assert outputs(eg.parse(TABLES), params=params) == {"found": [2, 4, 1]}


@pytest.mark.parametrize(
    "params",
    [
        {"kinds": ["rush", "slow"]},
        {"first": {"kind": "rush"}},
        {"first": {"kind": "rush", "size": {"length": 1.5, "weight": 1}, "paid": True}},
        {"routes": [["rush"], "plain"]},
    ],
)
def test_a_name_or_a_dict_that_does_not_fit(params):
    with pytest.raises(eg.UsageError) as error:
        eg.parse(TABLES, params=params)
    assert codes(error) == ["bad-setting"]
