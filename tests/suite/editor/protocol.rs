//! The language server, as a client sees it that gets the protocol wrong or uses its corners.

use serde_json::{Value, json};

use super::client::{Sent, frame, notify, open, request};
use crate::support::Folder;

fn format(id: u32, uri: &str) -> String {
    let options = json!({ "tabSize": 2, "insertSpaces": true });
    request(id, "textDocument/formatting", json!({ "textDocument": { "uri": uri }, "options": options }))
}

#[test]
fn what_is_no_message_is_refused_and_the_server_goes_on() {
    let input = [
        frame("{\"id\": 1, \"method\": "),
        frame("[1, 2]"),
        frame("{\"id\": 2}"),
        "noise\r\nContent-Length: many\r\n\r\n{}".to_owned(),
        request(3, "textDocument/hover", json!({ "position": "here" })),
        request(4, "textDocument/dance", json!({})),
        notify("textDocument/didOpen", json!(5)),
    ];
    assert_eq!(Sent::during(&Folder::new(), &input).error_codes(), [-32700, -32600, -32600, -32602, -32601]);
}

#[test]
fn the_life_cycle_is_kept() {
    let [start, stop] = ["initialize", "shutdown"].map(|method| request(1, method, json!({})));
    let (early, exit) = (format(2, "untitled:1"), notify("exit", Value::Null));
    let input = [early.clone(), start.clone(), start.clone(), stop, early, exit.clone()];
    assert_eq!(Sent::of(&Folder::new(), &input, 0).error_codes(), [-32002, -32600, -32600]);
    Sent::of(&Folder::new(), &[start, exit], 1);
}

#[test]
fn a_lone_surrogate_keeps_its_width_and_is_never_formatted_away() {
    let opened = open("untitled:1", "let  main = (\"ABCDEF GHIJKLMNOPQR \\\\ud800\", nothing)");
    let opened = opened.replace("ABCDEF", r"\ud83d").replace("GHIJKLMNOPQR", r"\ud83d\ude00");
    let sent = Sent::during(&Folder::new(), &[opened, format(1, "untitled:1")]);
    assert_eq!(sent.published()[0]["diagnostics"][0]["range"]["start"], json!({ "line": 0, "character": 29 }));
    assert_eq!(sent.answer(1)["result"], Value::Null);
}

#[test]
fn each_spelling_of_a_file_uri_finds_its_imports_and_is_given_back() {
    let folder = Folder::new();
    folder.write("é x/part.iris", "let answer = 1");
    let home = folder.path("").display().to_string();
    for (start, name) in [("file:", "%C3%A9%20x"), ("FILE://localhost", "%c3%a9%20x"), ("file://", "é x")] {
        let uri = format!("{start}{home}{name}/main.iris");
        let sent = Sent::during(&folder, &[open(&uri, "import \"part\" as Part\nlet main = answer")]);
        assert_eq!(sent.published(), [&json!({ "uri": uri, "version": 0, "diagnostics": [] })]);
    }
}

#[test]
fn formatting_keeps_the_line_ends() {
    let input = [
        open("untitled:1", "let  a=1\r\nlet b = 2\r\n"),
        format(1, "untitled:1"),
        open("untitled:2", "let a = 1\r\n"),
        format(2, "untitled:2"),
    ];
    let sent = Sent::during(&Folder::new(), &input);
    assert_eq!(sent.answer(1)["result"][0]["newText"], "let a = 1\r\nlet b = 2\r\n");
    assert_eq!(sent.answer(2)["result"], json!([]));
}

#[test]
fn lints_reach_the_editor_and_no_command_that_runs() {
    let source = "let main = let spare = 1 in 2";
    let folder = Folder::with_main(source);
    let sent = Sent::during(&folder, &[open("untitled:1", source)]);
    let lint = &sent.published()[0]["diagnostics"][0];
    assert_eq!([&lint["code"], &lint["severity"], &lint["tags"]], [&json!("W0280"), &json!(2), &json!([1])]);
    assert_eq!(folder.irisc(&["jit", "--strict", "main.iris"]).prints("2\n").stderr, "");
}

#[test]
fn a_burst_of_edits_is_not_checked_edit_by_edit() {
    let edit = |version: u32| {
        let changes = json!([{ "text": format!("let main = name{version}") }]);
        let document = json!({ "uri": "untitled:1", "version": version });
        notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }))
    };
    let sent = Sent::during(&Folder::new(), &[open("untitled:1", ""), (1..=20).map(edit).collect()]);
    let published = sent.published();
    // It is one check, unless the machine stalls the reader.
    assert!(published.len() < 10, "{} checks", published.len());
    assert!(published.last().unwrap()["diagnostics"][0]["message"].as_str().unwrap().contains("name20"));
}
