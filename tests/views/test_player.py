"""The report in headless Chromium. Every test also requires no console error and no request."""

import json

import pytest
from support import cli

_READ = """() => {
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const text = (element) => element.textContent;
  const cells = (row) => [...row.cells].slice(1).map(text);
  return {
    clock: document.getElementById("clock").textContent,
    event: document.getElementById("event").textContent,
    state: Object.fromEntries(
      all("#state tr", (row) => [text(row.cells[0]), text(row.querySelector(".value"))])),
    changed: all("#state .changed th", text),
    pending: all("#list .due, #list .fresh", cells),
    scheduled: all("#list .fresh", cells),
    cancelled: all("#list .cancelled", cells),
    firing: all("#diagram .firing > title", text),
    taken: all("#diagram .taken > title", text),
  };
}"""

RENEGING = """
state line: list[int]
state free[2] = 1
event Run { schedule Call(1) after 1 }
event Call(id) {
  line.push(id)
  schedule Call(id + 1) after randint(1, 3)
  schedule HangUp(id) after 7 priority -1
}
event Answer when len(line) > 0 and sum(free) > 0 {
  let id = line.pop()
  let who = argmax(free)
  free[who] = 0
  cancel HangUp(id)
  schedule Done(who) after randint(2, 9) priority 2
}
event HangUp(id) { line.remove(line.find(id)) }
event Done(who) { free[who] = 1 }
stop at 60
"""


@pytest.fixture
def opened(browser, tmp_path):
    page, file, trouble = browser.new_page(), tmp_path / "page.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on(
        "request", lambda r: r.url.startswith(("data:", file.as_uri())) or trouble.append(r.url)
    )

    def open_report(model, *options, unfold=True):
        cli("report", model, "-n", 1, *options, "-o", file)
        page.goto(file.as_uri())
        if unfold:
            page.click("#model summary")
            page.wait_for_function("() => document.activeElement === document.body")
        return page

    yield open_report
    page.close()
    assert trouble == []


def position(page):
    return int(page.text_content("#position").split()[1])


def call(each):
    return each["event"] + f"({', '.join(map(str, each['args']))})" * bool(each["args"])


def as_shown(step):
    """Return what the player should show for a line of `eg trace --json` on RENEGING."""
    lists = {
        key: [[f"{n['time']:g}", call(n), str(n["priority"])] for n in step[key]]
        for key in ("pending", "scheduled", "cancelled")
    }
    free = {f"free[{i}]": str(value) for i, value in enumerate(step["state"]["free"])}
    return lists | {
        "clock": f"{step['time']:g}",
        "event": call(step),
        "state": {"line": str(step["state"]["line"]), **free},
        "changed": list(step["changes"]),
        "firing": [step["event"]],
        "taken": [f"{step['event']}->{n['event']}" for n in step["scheduled"] + step["cancelled"]],
    }


def unordered(shown):
    return shown | {key: sorted(shown[key]) for key in ("scheduled", "changed", "taken")}


def test_every_step_forward_and_back_is_that_of_the_trace(opened, tmp_path):
    (model := tmp_path / "reneging.eg").write_text(RENEGING)
    lines = cli("trace", model, "--seed", 3, "--json").stdout.splitlines()
    expected = [unordered(as_shown(json.loads(line))) for line in lines]
    assert {"HangUp", "Answer", "Done"} <= {each["firing"][0] for each in expected}
    page = opened(model, "--seed", 3)
    for key, steps in (("ArrowRight", expected), ("ArrowLeft", expected[::-1])):
        for step in steps:
            assert unordered(page.evaluate(_READ)) == step
            page.keyboard.press(key)
    page.locator("#scrub").fill("41")
    assert unordered(page.evaluate(_READ)) == expected[41]


def test_mouse_and_keys(opened):
    page = opened("mmk")
    for button, at in (("forward", 2), ("forward", 3), ("back", 2), ("last", 3000), ("first", 1)):
        page.click(f"#{button}")
        assert position(page) == at
    for key, at in (("PageDown", 101), ("End", 3000), ("PageUp", 2900), ("Home", 1)):
        page.keyboard.press(key)
        assert position(page) == at
    page.click("#scrub")
    assert 1400 < (middle := position(page)) < 1600
    page.keyboard.press("ArrowRight")
    assert position(page) == middle + 1
    page.click("#event-3")
    assert (page.text_content("#event"), position(page) > middle + 1) == ("Leave", True)


def test_play_pause_and_the_end(opened):
    page = opened("dump_trucks")
    page.clock.install(time=0)
    page.clock.pause_at(1000)
    page.click("#play")
    page.clock.run_for(2_200)
    assert position(page) == 5
    page.keyboard.press("Space")
    page.clock.run_for(2_000)
    assert position(page) == 5
    page.keyboard.press("Space")
    page.clock.run_for(60_000)
    assert page.text_content("#play") == "Play"
    assert page.inner_text("#ending").startswith("Ended at time 76")


def test_the_firing_event_and_its_edges_look_different(opened):
    page = opened("mmk")
    parts = "#event-1 ellipse", "#edge-1 > path", "#event-3 ellipse"

    def strokes():
        return [page.locator(p).evaluate("(e) => getComputedStyle(e).stroke") for p in parts]

    before = strokes()
    page.click("#forward")
    assert [a != b for a, b in zip(before, strokes(), strict=True)] == [True, True, False]
    assert page.locator("#plots img").evaluate("(image) => image.naturalWidth") > 0


def test_a_witness_leads_to_its_instant_and_the_failure(opened):
    page = opened("multi_server_unsafe", unfold=False)
    page.click('header a[href="#ties"]')
    page.get_by_text("Show that instant").first.click()
    assert page.text_content("#clock") == "5"
    page.keyboard.press("End")
    assert page.evaluate(_READ)["state"]["S"] == "-1"
    assert "does not hold" in page.inner_text("#ending")


def test_text_from_the_model_stays_text(opened, tmp_path):
    markup = "</script></pre><script>alert(1)</script><img src=x onerror=alert(2)> {{ 7*7 }} <!--"
    model = tmp_path / "a&amp;b 'c'.eg"
    text = f"# {markup}\nstate b = 0\nevent Run {{ b = 1 }}\ninvariant 0<b<b # {markup}\n"
    model.write_text(text)
    page = opened(model)
    assert page.title() == page.inner_text("h1") == "a&amp;b 'c'"
    page.click("#text summary")
    for place in ("header", "#results", "#source"):
        assert markup[:40] in page.inner_text(place)
    assert "{{ 7*7 }}" in page.inner_text("header")
    assert "0<b<b" in page.inner_text("#ending")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 1)


def test_the_answer_comes_first_as_text_and_alone_on_paper(opened, tmp_path):
    name, label = "<img src=x onerror=alert(1)> & $a$", "<b>Cost</b> </table> {{ 7 * 7 }}"
    (model := tmp_path / "plans.eg").write_text(
        f'param k = 1; event Run {{}}; output y "{label}" = k'
    )
    (plans := tmp_path / "plans.csv").write_text(f"name,k\n{name},1\nDear,2\n")
    page = opened(model, "--scenarios", plans, "--minimize", "y", unfold=False)
    assert page.text_content("#answer h2") == f"Best choice: {name}"
    assert page.locator("#results th").all_text_contents()[:2] == ["Scenario", label]
    assert page.locator("#results .best td").first.text_content() == name
    assert page.locator("#answer").bounding_box()["y"] < 200
    assert page.evaluate("document.querySelector('#figures img').naturalWidth") > 0
    assert not page.is_visible("#play")
    page.keyboard.press("End")  # which scrolls the page, while the player is folded
    assert position(page) == 1
    page.emulate_media(media="print")
    assert page.is_visible("#results")
    assert page.locator("summary:visible").count() == 0
