//! The quoting of strings for `stdlib/json`.

use std::io::Write;

use crate::{Outcome, Value, heap, string};

/// Appends a string in quotes, with the escapes that JSON needs. A byte that is not UTF-8 becomes U+FFFD.
#[inline]
pub(super) fn add_quoted(out: Value, text: &Value) -> Outcome {
    let bytes = text.to_bytes()?;
    let is_special = |byte: &u8| (*byte < b' ') | (*byte == b'"') | (*byte == b'\\');
    let is_ascii = string::is_ascii(text);
    if bytes.iter().fold(false, |found, byte| found | is_special(byte)) || !is_ascii && str::from_utf8(bytes).is_err() {
        return string::concat(out, &string::written(|quoted| write_escaped(bytes, quoted))?);
    }
    let opened = string::append_known(out, b"\"", true)?;
    string::append_known(string::append_known(opened, bytes, is_ascii)?, b"\"", true)
}

fn write_escaped(bytes: &[u8], out: &mut Vec<u8>) -> Outcome<()> {
    heap::check_room(2 * bytes.len())?;
    out.push(b'"');
    for character in string::characters(bytes) {
        match *character {
            [byte @ (b'"' | b'\\')] => out.extend([b'\\', byte]),
            [0x08] => out.extend(b"\\b"),
            [0x0C] => out.extend(b"\\f"),
            [b'\n'] => out.extend(b"\\n"),
            [b'\r'] => out.extend(b"\\r"),
            [b'\t'] => out.extend(b"\\t"),
            [control @ ..b' '] => _ = write!(out, "\\u{control:04x}"),
            [plain @ ..0x80] => out.push(plain),
            [_] => out.extend("\u{FFFD}".bytes()),
            _ => out.extend_from_slice(character),
        }
    }
    out.push(b'"');
    Ok(())
}
