//! A client that sends all its messages at once, and then reads what the server has sent.

use serde_json::{Value, json};

use crate::support::{Folder, IRISC, finish};

pub fn frame(body: impl ToString) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub fn request(id: u32, method: &str, params: Value) -> String {
    frame(json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }))
}

pub fn notify(method: &str, params: Value) -> String {
    frame(json!({ "jsonrpc": "2.0", "method": method, "params": params }))
}

pub fn open(uri: &str, text: &str) -> String {
    let document = json!({ "uri": uri, "languageId": "iris", "version": 0, "text": text });
    notify("textDocument/didOpen", json!({ "textDocument": document }))
}

/// All that the server has sent.
pub struct Sent(Vec<Value>);

impl Sent {
    pub fn of(folder: &Folder, input: &[String], status: i32) -> Sent {
        let outcome = finish(folder.command(IRISC).arg("lsp"), &input.concat()).exits(status);
        let bodies = outcome.stdout.split("Content-Length: ").filter_map(|frame| frame.split_once("\r\n\r\n"));
        Sent(bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect())
    }

    /// For a client that starts and ends as it should.
    pub fn during(folder: &Folder, input: &[String]) -> Sent {
        let start = [request(100, "initialize", json!({ "capabilities": {} })), notify("initialized", json!({}))];
        let end = [request(101, "shutdown", Value::Null), notify("exit", Value::Null)];
        Sent::of(folder, &[&start, input, &end].concat(), 0)
    }

    pub fn answer(&self, id: u32) -> &Value {
        self.0.iter().find(|message| message["id"] == id).unwrap()
    }

    pub fn published(&self) -> Vec<&Value> {
        self.0.iter().filter_map(|message| message.get("params")).collect()
    }

    pub fn error_codes(&self) -> Vec<i64> {
        self.0.iter().filter_map(|message| message["error"]["code"].as_i64()).collect()
    }
}

/// Marks the cursor in a text.
const CURSOR: char = '‸';

/// Sources in a folder, which is the workspace. Those that have cursors are open.
pub struct Project {
    pub folder: Folder,
    opened: Vec<String>,
    /// The parameters of a request at each cursor.
    cursors: Vec<Value>,
}

impl Project {
    pub fn of(files: &[(&str, &str)]) -> Project {
        let mut project = Project { folder: Folder::new(), opened: Vec::new(), cursors: Vec::new() };
        for (name, marked) in files {
            let (text, uri) = (marked.replace(CURSOR, ""), format!("file://{}", project.folder.path(name).display()));
            project.folder.write(name, &text);
            project.opened.extend(marked.contains(CURSOR).then(|| open(&uri, &text)));
            for (at, _) in marked.match_indices(CURSOR) {
                let before = marked[..at].replace(CURSOR, "");
                let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
                let position = json!({ "line": before.matches('\n').count(), "character": character });
                let range = json!({ "start": position, "end": position });
                project.cursors.push(json!({ "textDocument": { "uri": uri }, "position": position, "range": range }));
            }
        }
        project
    }

    pub fn main(text: &str) -> Project {
        Project::of(&[("main.iris", text)])
    }

    /// The response at each cursor, to a request with these further parameters.
    pub fn responses(&self, method: &str, more: Value) -> Vec<Value> {
        let ask = |(id, cursor): (u32, &Value)| {
            let mut params = cursor.clone();
            params.as_object_mut().unwrap().extend(more.as_object().cloned().unwrap_or_default());
            request(id, method, params)
        };
        let root = format!("file://{}", self.folder.path("").display());
        let start = request(1000, "initialize", json!({ "rootUri": root, "capabilities": {} }));
        let input = [start].into_iter().chain(self.opened.clone()).chain((0..).zip(&self.cursors).map(ask));
        let sent = Sent::of(&self.folder, &input.collect::<Vec<_>>(), 0);
        (0..self.cursors.len() as u32).map(|id| sent.answer(id).clone()).collect()
    }

    /// The results of a method of `textDocument`.
    pub fn ask(&self, method: &str, more: Value) -> Vec<Value> {
        let responses = self.responses(&format!("textDocument/{method}"), more);
        responses.iter().map(|it| it.get("result").unwrap_or_else(|| panic!("{it}")).clone()).collect()
    }

    fn name(&self, uri: &str) -> String {
        let home = format!("file://{}", self.folder.path("").display());
        uri.strip_prefix(&home).unwrap_or(uri.rsplit('/').next().unwrap()).to_owned()
    }

    /// Each location as `file:line:column`, counted from 1.
    pub fn places(&self, locations: &Value) -> String {
        let place = |location: &Value| {
            let [line, column] = ["line", "character"].map(|key| location["range"]["start"][key].as_u64().unwrap() + 1);
            format!("{}:{line}:{column}", self.name(location["uri"].as_str().unwrap()).trim_end_matches(".iris"))
        };
        match locations {
            Value::Array(all) => all.iter().map(place).collect::<Vec<_>>().join(" "),
            Value::Null => String::new(),
            one => place(one),
        }
    }

    /// The name and the new text of each file that a workspace's edit changes. The files are in ASCII.
    pub fn edited(&self, edit: &Value) -> Vec<(String, String)> {
        let apply = |(uri, edits): (&String, &Value)| {
            let mut text = self.folder.read(&self.name(uri));
            for edit in edits.as_array().unwrap().iter().rev() {
                let [start, end] = ["start", "end"].map(|side| {
                    let [line, column] =
                        ["line", "character"].map(|key| edit["range"][side][key].as_u64().unwrap() as usize);
                    text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
                });
                text.replace_range(start..end, edit["newText"].as_str().unwrap());
            }
            (self.name(uri), text)
        };
        edit["changes"].as_object().unwrap().iter().map(apply).collect()
    }
}

/// One member of each object in an array, with spaces between them.
pub fn each(array: &Value, key: &str) -> String {
    array.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}
