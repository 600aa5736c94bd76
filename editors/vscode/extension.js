// @ts-check
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {{ subscriptions: { dispose(): unknown }[] }} context */
exports.activate = async (context) => {
  const server = { command: "irisc", args: ["lsp"] };
  const fileEvents = workspace.createFileSystemWatcher("**/*.iris");
  const client = new LanguageClient("irisc", server, { documentSelector: [{ language: "iris" }], synchronize: { fileEvents } });
  context.subscriptions.push(client, fileEvents);
  await client.start();
};
