// Starts `eg lsp`, and shows the diagram that it draws.
const fs = require("node:fs");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const PAUSE = 300; // milliseconds without a key, before the diagram is drawn again
let client;

function command() {
  const given = vscode.workspace.getConfiguration("eventgraph").get("command");
  const own = process.platform === "win32" ? ["Scripts", "eg.exe"] : ["bin", "eg"];
  const folders = vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : [];
  const found = folders.map((folder) => path.join(folder.uri.fsPath, ".venv", ...own));
  return given || found.find(fs.existsSync) || "eg";
}

// The picture is an image, so nothing in a model's text can act on the page.
function page(diagram, error) {
  const text = error.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const source = `data:image/svg+xml;base64,${Buffer.from(diagram).toString("base64")}`;
  return `<!doctype html>
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:">
    <pre>${text}</pre>${diagram && `<img alt="The event graph" src="${source}">`}`;
}

function showDiagram() {
  const document = vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "eventgraph") return;
  const title = `Diagram of ${path.basename(document.fileName)}`;
  const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
  const panel = vscode.window.createWebviewPanel("eventgraph.diagram", title, beside);
  let lastGood = "";
  let edition = 0;
  let timer;

  async function draw() {
    const own = ++edition;
    const asked = { command: "eventgraph.svg", arguments: [document.uri.toString()] };
    const answer = await client
      .sendRequest("workspace/executeCommand", asked)
      .catch((failure) => ({ error: failure.message }));
    if (own !== edition) return;
    lastGood = answer.diagram ?? lastGood;
    panel.webview.html = page(lastGood, answer.error ?? "");
  }

  // Any model may be one that this imports.
  const changes = vscode.workspace.onDidChangeTextDocument((change) => {
    if (change.document.languageId !== "eventgraph") return;
    clearTimeout(timer);
    timer = setTimeout(draw, PAUSE);
  });
  panel.onDidDispose(() => {
    changes.dispose();
    clearTimeout(timer);
    edition++;
  });
  return draw();
}

async function activate(context) {
  const options = {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "eventgraph" })),
  };
  client = new LanguageClient("eventgraph", { command: command(), args: ["lsp"] }, options);
  context.subscriptions.push(vscode.commands.registerCommand("eventgraph.showDiagram", showDiagram));
  await client.start().catch(() => {
    vscode.window.showErrorMessage("`eg lsp` did not start. Give the path of `eg` in the setting eventgraph.command.");
  });
}

module.exports = { activate, deactivate: () => (client?.isRunning() ? client.stop() : undefined) };
