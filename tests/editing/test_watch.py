"""`eg watch`, in a browser and on the wire."""

import http.client
import json
import re
import signal
import subprocess
import time
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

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
SCRIPT = """\
from eventgraph.__main__ import main
if __name__ == "__main__":
    main()
"""
WAIT = {"timeout": 40_000}


def have_ended(processes):
    def is_running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(600):
        if not any(map(is_running, processes)):
            return True
        time.sleep(0.05)
    return False


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watched")
    for name, text in {"m.eg": MODEL, "lib.eg": LIBRARY, "data.csv": "1\n2\n"}.items():
        (folder / name).write_text(text)
    for name in ("random.py", "socket.py"):
        (folder / name).write_text("raise SystemExit('a file beside the model was imported')")
    # This starts it as the script `eg` does, with no flag that its workers would inherit.
    (script := tmp_path_factory.mktemp("bin") / "eg").write_text(SCRIPT)
    command = [EG[0], script, "watch", "m.eg", "--no-browser"]

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as child:
        address = urlsplit(re.search(r"http://\S+", child.stdout.readline())[0])
        yield folder, address, psutil.Process(child.pid)
        workers = psutil.Process(child.pid).children()
        child.send_signal(signal.SIGINT)
        assert child.wait(30) == 0
        assert have_ended(workers)


def test_the_page_follows_the_model_its_imports_and_its_data(watched, browser):
    folder, address, _ = watched
    page = browser.new_page()
    page.goto(address.geturl())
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
    _, address, process = watched
    port, own = address.port, address.path

    def status(path, host=f"127.0.0.1:{port}", method="GET"):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request(method, path, headers={"Host": host})
        with connection.getresponse() as response:
            return response.status

    assert (status(own), status(own, f"localhost:{port}")) == (200, 200)
    assert {
        status(path, host)
        for path in (own, f"{own}?after=")
        for host in ("example.org", f"example.org:{port}", "")
    } == {403}
    assert {status(path) for path in (f"{own}m.eg", "/../m.eg", "/live.html")} == {404}
    assert len(own) > 20
    without_token = "/", "/?after=", f"{own[:-2]}/?after=", f"/{'a' * 22}/"
    assert {status(path) for path in without_token} == {404}
    assert status(own, method="POST") == 501
    listening = [each.laddr for each in process.net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]


def test_what_it_refuses_at_once(watched):
    assert cli("watch", "no_such.eg").exit_code == 2
    result = cli("watch", "mm1", "--port", watched[1].port)
    assert (result.exit_code, "a free port" in result.stderr) == (2, True)


def test_its_workers_end_when_it_is_killed(tmp_path):
    (tmp_path / "m.eg").write_text(ENDLESS)
    command = [*EG, "watch", tmp_path / "m.eg", "--no-browser"]
    opener = build_opener(ProxyHandler({}))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            url, news = re.search(r"http://\S+", child.stdout.readline())[0], {"edition": ""}
            while news.get("status") != "Running":
                with opener.open(f"{url}?after={news['edition']}", timeout=60) as answer:
                    news = json.load(answer)
            workers = psutil.Process(child.pid).children()
        finally:
            child.kill()
    assert workers
    assert have_ended(workers)
