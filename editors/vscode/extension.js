// @ts-check
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {{ subscriptions: { dispose(): unknown }[] }} context */
exports.activate = async (context) => {
  const server = { command: "irisc", args: ["lsp"] };
  const client = new LanguageClient("irisc", server, { documentSelector: [{ language: "iris" }] });
  context.subscriptions.push(client);
  await client.start();
};
