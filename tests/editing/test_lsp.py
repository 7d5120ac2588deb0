"""`eg lsp`, as an editor uses it."""

import asyncio
import os

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from support import EG, EXAMPLES

pytestmark = pytest.mark.asyncio(loop_scope="module")
STATION = "component Station {\n  param servers = 1\n  event Leave { }\n}\n"
SHOP = """\
import "station.eg"
part cut = Station(servers = 2)
state 𝜆größe = 0.5               # the rate
event Run {
  let twice = 2 * 𝜆größe; schedule cut.Leave after exponential(rate = twice)
}
on cut.Leave { 𝜆größe += 1 }
output rate = 𝜆größe
"""


@pytest_lsp.fixture(
    config=pytest_lsp.ClientServerConfig([*EG, "lsp"], server_env=dict(os.environ)),
    scope="module",
    loop_scope="module",
)
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    lsp_client.registered = []
    lsp_client.feature(lsp.CLIENT_REGISTER_CAPABILITY)(
        lambda params: lsp_client.registered.extend(params.registrations)
    )
    await lsp_client.initialize_session(lsp.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class File:
    def __init__(self, client, path, text):
        path.write_text(text, encoding="utf-8")
        self.client, self.text, self.version = client, text, 1
        self.id = lsp.TextDocumentIdentifier(path.as_uri())
        item = lsp.TextDocumentItem(self.id.uri, "eventgraph", 1, text)
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.text, self.version = text, self.version + 1
        own = lsp.VersionedTextDocumentIdentifier(self.version, self.id.uri)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(own, [change]))

    def save(self):
        self.client.text_document_did_save(lsp.DidSaveTextDocumentParams(self.id))

    def at(self, word, last=False):
        """Columns count UTF-16 units."""
        before = self.text[: self.text.rindex(word) if last else self.text.index(word)]
        column = len(before.rpartition("\n")[2].encode("utf-16-le")) // 2
        return lsp.Position(before.count("\n"), column)

    async def shows(self, *codes):
        for _ in range(2000):
            found = self.client.diagnostics.get(self.id.uri)
            if found is not None and {each.code for each in found} == set(codes):
                return found
            await asyncio.sleep(0.02)
        raise AssertionError(found)

    async def fixes(self, diagnostic, only=None):
        context = lsp.CodeActionContext([diagnostic], only)
        asked = lsp.CodeActionParams(self.id, diagnostic.range, context)
        return await self.client.text_document_code_action_async(asked)

    async def hover(self, word, last=False):
        asked = lsp.HoverParams(self.id, self.at(word, last))
        return (await self.client.text_document_hover_async(asked)).contents.value


def edited(text, edits):
    rows = [each.encode("utf-16-le") for each in text.split("\n")]
    data = "\n".encode("utf-16-le").join(rows)

    def offset(position):
        return sum(len(each) + 2 for each in rows[: position.line]) + 2 * position.character

    for edit in sorted(edits, key=lambda each: each.range.start, reverse=True):
        new = edit.new_text.encode("utf-16-le")
        data = data[: offset(edit.range.start)] + new + data[offset(edit.range.end) :]
    return data.decode("utf-16-le")


@pytest.fixture
def shop(client, tmp_path):
    (tmp_path / "station.eg").write_text(STATION)
    return File(client, tmp_path / "shop.eg", SHOP)


async def test_an_error_comes_as_you_type_and_its_hint_mends_it(shop):
    await shop.shows()
    shop.type(SHOP.replace("= twice", "= twcie"))
    (error,) = await shop.shows("unknown-name")
    assert error.range.start == shop.at("twcie")
    assert "did you mean `twice`?" in error.message
    assert not await shop.fixes(error, only=["source.organizeImports", "refactor"])
    (fix,) = await shop.fixes(error, only=["quickfix"])
    assert edited(shop.text, fix.edit.changes[shop.id.uri]) == SHOP
    shop.type(SHOP)
    await shop.shows()


async def test_hover_gives_a_type_or_the_parameters(shop):
    await shop.shows()
    assert "`𝜆größe`: float\n\nthe rate" in await shop.hover("𝜆größe", last=True)
    assert "`twice`: float" in await shop.hover("twice", last=True)
    assert "`servers`: int" in await shop.hover("servers")
    assert "exponential(mean = ...)\nexponential(rate = ...)" in await shop.hover("exponential")


async def test_completion_and_signatures(shop, client):
    shop.type(SHOP.replace("cut.Leave after", "cut. after"))
    items = await client.text_document_completion_async(
        lsp.CompletionParams(shop.id, shop.at(" after"))
    )
    assert [each.label for each in items] == ["servers", "Leave"]
    asked = lsp.SignatureHelpParams(shop.id, shop.at("twice", last=True))
    found = await client.text_document_signature_help_async(asked)
    assert found.signatures[found.active_signature].label == "exponential(rate = ...)"


async def test_navigation_crosses_imports_and_survives_errors(shop, client, tmp_path):
    shop.type(SHOP.replace("let twice", "let twice twice"))
    await shop.shows("syntax")
    asked = lsp.DefinitionParams(shop.id, shop.at("Leave"))
    (place,) = await client.text_document_definition_async(asked)
    assert (place.uri, place.range.start) == (
        (tmp_path / "station.eg").as_uri(),
        lsp.Position(2, 8),
    )
    asked = lsp.ReferenceParams(lsp.ReferenceContext(False), shop.id, shop.at("𝜆größe"))
    uses = await client.text_document_references_async(asked)
    assert [each.range.start.line for each in uses] == [4, 6, 7]
    outline = await client.text_document_document_symbol_async(lsp.DocumentSymbolParams(shop.id))
    assert [each.name for each in outline] == ["cut", "𝜆größe", "Run", "rate"]


async def test_a_rename_reaches_the_files_that_import_it(client, tmp_path):
    (tmp_path / "shop.eg").write_text(SHOP, encoding="utf-8")
    station = File(client, tmp_path / "station.eg", STATION)
    await station.shows()
    done = await client.text_document_rename_async(
        lsp.RenameParams(station.id, station.at("Leave"), "Done")
    )
    assert edited(STATION, done.changes[station.id.uri]) == STATION.replace("Leave", "Done")
    assert edited(SHOP, done.changes[(tmp_path / "shop.eg").as_uri()]) == SHOP.replace(
        "Leave", "Done"
    )
    with pytest.raises(JsonRpcException, match="another meaning"):
        await client.text_document_rename_async(
            lsp.RenameParams(station.id, station.at("Leave"), "servers")
        )


async def test_an_unsaved_edit_of_an_import_shows_in_both_files(shop, client, tmp_path):
    station = File(client, tmp_path / "station.eg", STATION)
    station.type(STATION.replace("{ }", "{ assert srevers > 0 }"))
    await station.shows("unknown-name")
    station.type(STATION.replace("servers", "places"))
    await station.shows()
    await shop.shows("wrong-arguments")


async def test_formatting(shop, client):
    shop.type(SHOP.replace("𝜆größe += 1", "𝜆größe+=1").replace("  let", "let"))
    asked = lsp.DocumentFormattingParams(shop.id, lsp.FormattingOptions(8, False))
    assert edited(shop.text, await client.text_document_formatting_async(asked)) == SHOP


async def test_a_save_finds_ties_and_offers_their_repair(client, tmp_path):
    text = (EXAMPLES / "multi_server_unsafe.eg").read_text()
    queue = File(client, tmp_path / "queue.eg", text)
    await queue.shows("unguarded-claim")
    queue.save()
    found = await queue.shows("unguarded-claim", "breaks")
    (fix,) = await queue.fixes(next(each for each in found if each.code == "breaks"))
    queue.type(edited(text, fix.edit.changes[queue.id.uri]))
    assert queue.text.count("priority 1") == text.count("priority 1") + 2
    await queue.shows()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
async def test_data_that_never_comes_stalls_nothing(client, tmp_path):
    os.mkfifo(tmp_path / "data.csv")
    model = File(
        client, tmp_path / "m.eg", 'param t = csv("data.csv")\nevent Run { assert t[0] > 0 }\n'
    )
    model.save()
    await asyncio.sleep(0.3)
    assert "param t" in await model.hover("t[0]")
    model.type("event Run { slip = 1 }\n")
    await model.shows("unknown-name")


async def test_a_model_that_never_ends_stalls_nothing(client, tmp_path):
    text = """
        state n = 0
        event Run { schedule Spin }
        event Spin { for i in range(10**7) { n += i % 2 }; schedule Spin after 1 if n > 0 }
    """
    model = File(client, tmp_path / "m.eg", text)
    model.save()
    await asyncio.sleep(0.3)
    assert "state n" in await model.hover("n > 0")
    model.type("event Run { slip = 1 }\n")
    await model.shows("unknown-name")


async def test_the_diagram_is_of_the_unsaved_text(shop, client):
    shop.type(SHOP + "event Extra { }\n")
    asked = lsp.ExecuteCommandParams("eventgraph.svg", [shop.id.uri])
    assert ">Extra<" in (await client.workspace_execute_command_async(asked))["diagram"]
    shop.type("event Run {")
    assert "shop.eg:1:12: error" in (await client.workspace_execute_command_async(asked))["error"]


async def test_a_file_that_was_missing_is_noticed_when_it_comes(client, tmp_path):
    model = File(client, tmp_path / "m.eg", 'event Run { assert csv("day.log")[0] > 0 }\n')
    await model.shows("unreadable-file")
    (registration,) = client.registered
    assert registration.method == lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES
    assert registration.register_options == {"watchers": [{"globPattern": "**/*"}]}
    (tmp_path / "day.log").write_text("1\n2\n")
    made = lsp.FileEvent((tmp_path / "day.log").as_uri(), lsp.FileChangeType.Created)
    client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([made]))
    await model.shows()
