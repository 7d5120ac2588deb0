"""`eg watch`, in a browser and on the wire."""

import http.client
import re
import signal
import subprocess

import psutil
import pytest
from playwright.sync_api import expect
from support import EG, cli

LIBRARY = "func double(x) = 2 * x\n"
MODEL = """\
import "lib.eg"
param t = csv("data.csv")
state total = 0
event Run { schedule Add(x) for x in t after x }
event Add(x) { total += double(x) }
output total "<b>all</b>" = total
"""
ENDLESS = """\
state n = 0
event Run { schedule Spin }
event Spin { n += 1; schedule Spin after 1 if n > 0 }
"""
WAIT = {"timeout": 40_000}


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watched")
    for name, text in {"m.eg": MODEL, "lib.eg": LIBRARY, "data.csv": "1\n2\n"}.items():
        (folder / name).write_text(text)
    (folder / "random.py").write_text("raise SystemExit('a file beside the model was imported')")
    command = [EG[0], "-P", *EG[1:], "watch", "m.eg", "--no-browser"]

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as child:
        port = int(re.search(r"http://127.0.0.1:(\d+)/", child.stdout.readline())[1])
        yield folder, port, psutil.Process(child.pid)
        workers = psutil.Process(child.pid).children()
        child.send_signal(signal.SIGINT)
        assert child.wait(30) == 0
        assert not any(each.is_running() for each in workers)


def test_the_page_follows_the_model_its_imports_and_its_data(watched, browser):
    folder, port, _ = watched
    page = browser.new_page()
    page.goto(f"http://127.0.0.1:{port}/")
    results, diagram, error = map(page.locator, ("#results", "#diagram svg", "#error"))

    def saved(name, text, total):
        (new := folder / "new").write_text(text)
        new.replace(folder / name)
        expect(results).to_contain_text(re.compile(rf"total +{total}\b"), **WAIT)

    expect(results).to_contain_text(re.compile(r"total +6\b"), **WAIT)
    expect(page.locator("#findings")).to_contain_text("passed", **WAIT)
    saved("data.csv", "1\n2\n3\n", 12)
    saved("lib.eg", LIBRARY.replace("2", "3"), 18)

    (folder / "m.eg").write_text(MODEL.replace("+= double", "+= doubel") + "# <img src=x>\n")
    expect(error).to_contain_text("did you mean `double`?", **WAIT)
    expect(diagram).to_contain_text("Add")
    expect(results).to_have_class("stale")

    (folder / "m.eg").write_text(MODEL.replace("lib.eg", "other.eg"))
    expect(error).to_contain_text("other.eg", **WAIT)
    saved("other.eg", LIBRARY.replace("2", "4"), 24)

    (folder / "m.eg").write_text(ENDLESS)
    expect(diagram).to_contain_text("Spin", **WAIT)
    expect(page.locator("#status")).to_have_text("Running…")
    saved("m.eg", MODEL, 18)
    expect(error).to_be_hidden()
    expect(results).not_to_have_class("stale")
    assert page.locator("b, img").count() == 0


def test_it_serves_only_that_page_and_only_to_this_machine(watched):
    _, port, process = watched

    def status(path, host=f"127.0.0.1:{port}", method="GET"):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request(method, path, headers={"Host": host})
        with connection.getresponse() as response:
            return response.status

    assert (status("/"), status("/", f"localhost:{port}")) == (200, 200)
    assert {
        status(path, host)
        for path in ("/", "/?after=")
        for host in ("example.org", f"example.org:{port}", "")
    } == {403}
    assert {status(path) for path in ("/m.eg", "/../m.eg", "/live.html")} == {404}
    assert status("/", method="POST") == 501
    listening = [each.laddr for each in process.net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]


def test_what_it_refuses_at_once(watched):
    assert cli("watch", "no_such.eg").exit_code == 2
    result = cli("watch", "mm1", "--port", watched[1])
    assert (result.exit_code, "a free port" in result.stderr) == (2, True)
