"""`eg lsp` on the wire, with an editor that declares no capabilities."""

import json
import re
import subprocess

from support import EG

START = [("initialize", {"capabilities": {}}, 1), ("initialized", {}, None)]
END = [("shutdown", None, 99), ("exit", None, None)]


def exchange(messages):
    """Return the finished process, and all that the server sent."""
    sent = b""
    for method, params, number in messages:
        message = {"jsonrpc": "2.0", "method": method, "params": params, "id": number}
        body = json.dumps({k: v for k, v in message.items() if v is not None}).encode()
        sent += b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
    done = subprocess.run([*EG, "lsp"], input=sent, capture_output=True, timeout=120)
    bodies = re.split(rb"(?s)Content-Length: .*?\r\n\r\n", done.stdout)[1:]
    return done, [json.loads(each) for each in bodies]


def test_it_exits_with_1_unless_it_was_shut_down():
    done, _ = exchange([*START, END[1]])
    assert (done.returncode, done.stderr) == (1, b"")


def test_it_ends_quietly_when_its_input_is_closed():
    done, _ = exchange([])
    assert (done.returncode, done.stderr) == (0, b"")


def test_it_sends_only_what_every_editor_understands_and_then_ends_with_0(tmp_path):
    file = {"uri": (tmp_path / "m.eg").as_uri()}
    text = "entity Job { size: int }\nevent Run { schedule Run after 1 }\n"
    opened = file | {"languageId": "eventgraph", "version": 1, "text": text}
    cursor = {"textDocument": file, "position": {"line": 1, "character": 22}}
    asked = [
        ("textDocument/didOpen", {"textDocument": opened}, None),
        ("textDocument/hover", cursor, 2),
        ("textDocument/documentSymbol", {"textDocument": file}, 3),
        ("textDocument/completion", cursor, 4),
    ]
    done, messages = exchange([*START, *asked, *END])
    assert (done.returncode, done.stderr) == (0, b"")
    assert "client/registerCapability" not in [each.get("method") for each in messages]
    results = {each["id"]: each["result"] for each in messages if "result" in each}
    assert results[2]["contents"] == {"kind": "plaintext", "value": "event Run"}
    outline = [(each["name"], each.get("containerName")) for each in results[3]]
    assert outline == [("Job", None), ("size", "Job"), ("Run", None)]
    assert max(each["kind"] for each in (*results[3], *results[4])) <= 18
