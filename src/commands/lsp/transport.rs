//! Messages on stdin and stdout. Whatever comes in, the next message is still read.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use crate::status::{Failure, Outcome};
use crate::terminal;

pub enum Incoming {
    /// If it is `mended`, U+FFFD stands in it for text that was not Unicode.
    Message { message: Message, mended: bool },
    /// The answer to something that is no message.
    Refusal(Value),
}

/// Reads on a thread of its own, without a bound, so that edits pile up while a check runs.
pub fn listen() -> Outcome<Receiver<Incoming>> {
    let (sender, receiver) = mpsc::channel();
    let read = move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(body)) = next_body(&mut input)
            && sender.send(parse(&body)).is_ok()
        {}
    };
    let started = thread::Builder::new().spawn(read);
    started.map(|_| receiver).map_err(|error| Failure::Rejected.because(format!("cannot start a thread: {error}")))
}

pub fn send(mut message: Value) -> Outcome {
    message["jsonrpc"] = json!("2.0");
    let body = message.to_string();
    terminal::print(format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}

/// Skips all up to a header with a length, which after a wrong length may start in the middle of a line.
fn next_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body)?;
            return Ok(Some(body));
        }
    }
}

fn parse(body: &[u8]) -> Incoming {
    let refusal = |id: &Value, code: ErrorCode, message: String| {
        Incoming::Refusal(json!({ "id": id, "error": { "code": code as i32, "message": message } }))
    };
    let text = without_lone_surrogates(&String::from_utf8_lossy(body));
    let value: Value = match serde_json::from_str(&text) {
        Ok(value) => value,
        Err(error) => return refusal(&Value::Null, ErrorCode::ParseError, format!("this is not JSON: {error}")),
    };
    let (id, is_answer) = (value["id"].clone(), value.get("result").or(value.get("error")).is_some());
    match value.is_object().then(|| serde_json::from_value(value)) {
        Some(Ok(message)) if is_answer || id.is_null() || matches!(message, Message::Request(_)) => {
            Incoming::Message { message, mended: text.as_bytes() != body }
        }
        _ => refusal(&id, ErrorCode::InvalidRequest, "this is neither a request nor a notification".to_owned()),
    }
}

/// An editor's buffer may hold half a pair. U+FFFD is one UTF-16 unit too, so all positions stay true.
fn without_lone_surrogates(json: &str) -> String {
    const ESCAPE: usize = r"\uD800".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        mended.push_str(&rest[..at]);
        rest = &rest[at..];
        let (length, is_lone) = match unit(rest) {
            Some(0xD800..=0xDBFF) if matches!(unit(&rest[ESCAPE..]), Some(0xDC00..=0xDFFF)) => (2 * ESCAPE, false),
            Some(0xD800..=0xDFFF) => (ESCAPE, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        mended.push_str(if is_lone { r"\uFFFD" } else { &rest[..length] });
        rest = &rest[length..];
    }
    mended + rest
}
