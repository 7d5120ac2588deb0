"""Random operations on lists that grow long and shrink again, against plain Python lists."""

import math
import tracemalloc
from bisect import insort_right
from typing import NamedTuple

import pytest
from support import SCALE, on_both_engines

import eventgraph as eg

PRIME = 1_000_000_007
WEIGHTS = [0.0, -0.0, math.nan, 1.5]
MODEL = """
enum Kind {{ a, b, c }}
entity Tag {{ kind: Kind, weight: float }}
entity Item {{ id: int, grade: int, tag: Tag, open: bool }}
param seed = 1
param peak = 1
param steps = 1
state lines[2]: list[Item] {rank}
state dice = seed
state digest = 0
state growing[2] = true
func roll(n) {{
  dice = dice * 48271 % 2147483647
  return dice % n
}}
func note(x) {{ digest = (digest * 31 + x + 1) % 1000000007 }}
func weight(i) = 0.0 if i == 0 else -0.0 if i == 1 else inf - inf if i == 2 else 1.5
func place(line, id) = line.find(id = id)
event Run {{ schedule Step }}
event Step {{
  let k = roll(2)
  let op = roll(20)
  let x = roll(1000003)
  let n = len(lines[k])
  if n >= peak {{ growing[k] = false }} else if n < 5 {{ growing[k] = true }}
  let tag = Tag(Kind(x % 3), weight(x % 4))
  let new = Item(Step.count, x % 50, tag, x % 97 == 0)
  if n == 0 or op < (11 if growing[k] else 2) {{
    {add}
  }} else if op < 13 {{
    let at = x % n
    if x % 7 == 0 {{ note(lines[k].pop().id) }}
    else if x % 7 == 1 {{ note(lines[k].pop_last().id) }}
    else if x % 7 == 2 {{ note(lines[k].pop(at).id) }}
    else if x % 7 == 3 {{ note(lines[k].discard(tag = tag)) }}
    else if x % 7 == 4 {{ note(lines[k].discard(open = true, grade = x % 50)) }}
    else {{ note(lines[k].pop(place(lines[k], lines[k][at].id)).id) }}
  }}
  else if op == 13 {{ note(lines[k].find(open = true)); note(lines[k].find(tag = tag)) }}
  else if op == 14 {{ note(lines[k].find(lines[k][x % n])); note(place(lines[k], x % steps)) }}
  else if op == 15 {{ lines[k][x % n].open = x % 5 == 0 }}
  else if op == 16 {{ lines[k][x % n].tag.weight = tag.weight }}
  else if op == 17 {{ {replace} }}
  else if op == 18 {{ for i in range(x % n, min(x % n + 40, n)) {{ note(lines[k][i].id) }} }}
  else if x % 200 == 0 {{ for item in lines[k] {{ note(item.id + item.open) }} }}
  else if x % 1500 == 1 {{ lines[k].clear() }}
  schedule Step after 1 if Step.count < steps
}}
output ids = [item.id for item in lines[0]]
output other_ids = [item.id for item in lines[1]]
"""
PLAIN = MODEL.format(
    rank="",
    add="""if x % 3 == 0 { lines[k].push(new) } else if x % 11 == 0 { lines[k].push_first(new) }
    else { lines[k].insert(x % (n + 1), new) }""",
    replace="lines[k][x % n] = new",
)
RANKED = MODEL.format(
    rank="by -grade, id % 3",
    add="lines[k].push(new)",
    replace="lines[k][x % n].tag = tag",
)
APPENDED = MODEL.format(rank="", add="lines[k].push(new)", replace="lines[k][x % n] = new")
MODELS = {"plain": PLAIN, "ranked": RANKED, "appended": APPENDED}


class Item(NamedTuple):
    id: int
    grade: int
    kind: int
    weight: float
    open: bool


def first(line, **wanted):
    places = range(len(line))
    for field, value in wanted.items():
        places = [i for i in places if getattr(line[i], field) == value]
    return places[0] if places else -1


def discard(line, **wanted):
    if (at := first(line, **wanted)) >= 0:
        del line[at]
    return at >= 0


def expected(kind, seed, peak, steps):
    """Return the digest of all that the model reads, and the ids in its lists at the end."""
    lines, growing, notes, state = [[], []], [True, True], [], seed
    ranked = kind == "ranked"

    def roll(n):
        nonlocal state
        state = state * 48271 % 2147483647
        return state % n

    for step in range(1, steps + 1):
        k, op, x = roll(2), roll(20), roll(1000003)
        line = lines[k]
        n, at = len(line), x % max(len(line), 1)
        growing[k] = n < 5 or (growing[k] and n < peak)
        tag = {"kind": x % 3, "weight": WEIGHTS[x % 4]}
        new = Item(step, x % 50, **tag, open=x % 97 == 0)
        if n == 0 or op < (11 if growing[k] else 2):
            if ranked:
                insort_right(line, new, key=lambda item: (-item.grade, item.id % 3))
            else:
                at_end = x % 3 == 0 or kind == "appended"
                line.insert(n if at_end else 0 if x % 11 == 0 else x % (n + 1), new)
        elif op < 13 and x % 7 in (3, 4):
            notes.append(discard(line, **(tag if x % 7 == 3 else {"open": True, "grade": x % 50})))
        elif op < 13:
            notes.append(line.pop({0: 0, 1: -1}.get(x % 7, at)).id)
        elif op == 13:
            notes += first(line, open=True), first(line, **tag)
        elif op == 14:
            notes += first(line, **line[at]._asdict()), first(line, id=x % steps)
        elif op == 15:
            line[at] = line[at]._replace(open=x % 5 == 0)
        elif op == 16:
            line[at] = line[at]._replace(weight=tag["weight"])
        elif op == 17:
            line[at] = line[at]._replace(**tag) if ranked else new
        elif op == 18:
            notes += [item.id for item in line[at : at + 40]]
        elif x % 200 == 0:
            notes += [item.id + item.open for item in line]
        elif x % 1500 == 1:
            line.clear()
    digest = 0
    for note in notes:
        digest = (digest * 31 + note + 1) % PRIME
    return digest, [[item.id for item in line] for line in lines]


def found(run):
    return run.state["digest"], [list(run.outputs[name]) for name in ("ids", "other_ids")]


@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("peak", [200, 700, 2500])
@pytest.mark.parametrize("seed", range(1, SCALE + 1))
def test_random_operations(kind, peak, seed):
    params = {"seed": seed + peak, "peak": peak, "steps": 30_000}
    run = on_both_engines(eg.parse(MODELS[kind], params=params))
    assert found(run) == expected(kind, **params)


@pytest.mark.filterwarnings("ignore:.*no summary")
@pytest.mark.parametrize("kind", ["ranked", "appended"])
def test_replications_start_afresh_and_free_their_blocks(kind):
    params = {"seed": 5, "peak": 2000, "steps": 8000}
    model = eg.parse(MODELS[kind], params=params)
    runs = model.run(engine="native", replications=3, jobs=1).runs
    assert [found(run) for run in runs] == [expected(kind, **params)] * 3
    tracemalloc.start()
    try:
        model.run(engine="native", replications=30, jobs=1)
        blocks = tracemalloc.take_snapshot().traces
    finally:
        tracemalloc.stop()
    assert sum(block.size for block in blocks if block.size > 8000) < 200_000


NUMBERS = """
param n = 3000
state line: list[{kind}] = [i * 7 % 1000 for i in range(n)]
state places = 0
state total = 0.0
func last(values) = values[len(values) - 1]
event Run {{ schedule Step after 1 }}
event Step {{
  let x = Step.count * 37 % 1100
  places += line.find(x) + (x in line)
  line.discard(x)
  line[len(line) // 2] += 1
  total += sum(line) + min(line) + argmax(line) + last(line) + line[-2]
  schedule Step after 1 if Step.count < 600
}}
output left = [x for x in line]
output mean_length = line.time_mean
"""


@pytest.mark.parametrize("kind", ["int", "float"])
def test_numbers_with_first_values_and_built_ins(kind):
    line, places, total, area = [i * 7 % 1000 for i in range(3000)], 0, 0, 0
    for step in range(1, 601):
        area += len(line)
        if (x := step * 37 % 1100) in line:
            places += line.index(x) + 2
            line.remove(x)
        places -= 1
        line[len(line) // 2] += 1
        total += sum(line) + min(line) + line.index(max(line)) + line[-1] + line[-2]
    run = on_both_engines(eg.parse(NUMBERS.format(kind=kind)))
    assert (run.state["places"], run.state["total"]) == (places, total)
    assert list(run.outputs["left"]) == line
    assert run.outputs["mean_length"] == pytest.approx(area / 600)


def test_a_long_queue_that_turns_over_many_times_and_then_shrinks():
    model = eg.parse("""
        state line: list[int]
        state wrong = 0
        event Run {
          for i in range(5000) { line.push(i) }
          for i in range(5000, 90000) {
            line.push(i)
            wrong += line.pop() != i - 5000
            wrong += i % 500 == 0 and line.find(i - 7) != 4992
          }
          for i in range(4900) { line.remove(50) }
          for i in range(90000, 120000) { line.push(i); line.discard(i - 30) }
        }
        output left = [x for x in line]
    """)
    run = on_both_engines(model)
    left = [*range(85000, 85050), *range(89950, 89970), *range(119970, 120000)]
    assert (run.state["wrong"], list(run.outputs["left"])) == (0, left)


def test_a_tree_that_is_thinned_out_and_one_that_is_deep():
    model = eg.parse("""
        state line: list[int]
        state wrong = 0
        event Run {
          for i in range(40000) { line.insert(len(line) // 2, i) }
          line.clear()
          for i in range(40000) { line.push(i) }
          wrong += line.find(39999) != 39999
          for i in range(2000) {
            for j in range(19) { line.remove(i + 1) }
            wrong += line.find(20 * i) != i
          }
          wrong += count(line[i] != 20 * i for i in range(2000))
        }
        output length = len(line)
    """)
    run = on_both_engines(model)
    assert (run.state["wrong"], run.outputs["length"]) == (0, 2000)


FILLED = """
entity Job {{ due: float, id: int }}
state line: list[Job] by due
state other: list[Job]
state total = 0
event Run {{
  for i in range({n}) {{ line.push(Job(uniform(), i)); other.push(Job(0, i)) }}
  schedule A after 1
  schedule B after 1
}}
event A {{ {a} }}
event B {{ line.discard(id = 7) }}
output sum = total
"""


def test_a_ranked_push_has_no_limit_but_that_on_items():
    model = eg.parse(FILLED.format(n=2000, a="total = choice(line).id + choice(other).id"))
    assert on_both_engines(model, limits=eg.Limits(items=4000)).events == 3


def test_a_failure_is_worded_from_a_long_list():
    model = eg.parse(FILLED.format(n=2000, a="line.discard(id = 1500); line.pop(1999)"))
    with pytest.raises(eg.RunError, match=r"1,?999"):
        on_both_engines(model)


def test_first_values_need_a_rank():
    with pytest.raises(eg.ModelError, match="what ranks one of these items is undefined"):
        eg.parse("""
            entity Job { due: float }
            state line: list[Job] by due = [Job(1), Job(inf - inf)]
            event Run { }
        """)


def test_lists_of_several_types_in_one_model():
    model = eg.parse("""
        entity Nothing { }
        entity Pair { a: float, b: int }
        state nothings: list[Nothing]
        state pairs: list[Pair]
        state flags: list[bool]
        state places[7] = 0
        track far = pairs.find(b = 900)
        event Run {
          for i in range(999) {
            nothings.insert(i // 2, Nothing()); pairs.push(Pair(0, i)); flags.push(i > 900)
          }
          places[0] = nothings.find(Nothing())
          places[1] = flags.find(true)
          flags[400] = true
          places[2] = flags.find(true)
          places[3] = pairs.find(b = 700, a = -0.0)
          places[4] = pairs.find(b = 3, b = 4)
          pairs[500].b += pairs.pop(300).b
          places[5] = pairs.find(b = 800)
        }
        event Trim when pairs.find(b = 950) > 0 { pairs.pop(); places[6] += 1 }
    """)
    assert list(on_both_engines(model).state["places"]) == [0, 901, 400, 700, -1, 500, 949]


def test_the_check_of_ties_sees_into_a_long_list():
    assert not eg.parse(FILLED.format(n=2000, a="total = line.find(id = 7)")).check().ok


def test_a_crowd_that_outgrows_the_cache():
    """With so many timers, machine code looks ahead into the indexes, built or not."""
    model = eg.parse("""
        state line: list[int]
        state unsought: list[int]
        state gone = 0
        event Run {
          for i in range(9000) { line.push(i); schedule Quit(i) after 1 + i * 7 % 9000 / 9000 }
          for i in range(9000) { unsought.push(i) }
          cancel Quit(5)
        }
        event Quit(i) { gone += line.discard(i); gone += i < 0 and unsought.discard(i) }
        output left = [x for x in line]
    """)
    run = on_both_engines(model)
    assert (run.state["gone"], list(run.outputs["left"])) == (8999, [5])
