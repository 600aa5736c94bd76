//! From the bytes of a file to its text, for source files and for data.

use std::borrow::Cow;
use std::fmt;

/// Why bytes are no text, and the first place that shows it.
#[derive(Clone, Debug, PartialEq)]
pub struct Undecodable {
    /// In the text that [`lossy`] gives.
    pub offset: usize,
    pub line: usize,
    pub cause: String,
}

impl Undecodable {
    fn after(before: &str, cause: impl Into<String>) -> Undecodable {
        let before = with_plain_line_ends(before.to_owned());
        Undecodable { offset: before.len(), line: before.matches('\n').count() + 1, cause: cause.into() }
    }
}

impl fmt::Display for Undecodable {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "encoding is not UTF-8: on line {}, {}", self.line, self.cause)
    }
}

/// UTF-8, or UTF-16 with a byte-order mark, as text without the mark and with `\n` for every line end.
pub fn text(bytes: &[u8]) -> Result<String, Undecodable> {
    let (text, fault) = lossy(bytes);
    fault.map_or(Ok(text), Err)
}

/// Also gives a text where decoding fails, for an error to point into.
pub fn lossy(bytes: &[u8]) -> (String, Option<Undecodable>) {
    let (text, fault) = wide(bytes).unwrap_or_else(|| utf8(without_mark(bytes)));
    (with_plain_line_ends(text), fault)
}

/// Drops a byte-order mark and converts UTF-16. Line ends and stray bytes stay as they are.
pub fn unmarked(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Undecodable> {
    match wide(bytes) {
        None => Ok(without_mark(bytes).into()),
        Some((text, None)) => Ok(text.into_bytes().into()),
        Some((_, Some(fault))) => Err(fault),
    }
}

type Decoded = (String, Option<Undecodable>);

fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)
}

/// Decodes what has, or seems to have, several bytes for every character.
fn wide(bytes: &[u8]) -> Option<Decoded> {
    let refused = |cause| (String::new(), Some(Undecodable::after("", cause)));
    Some(match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => refused("it is saved as UTF-32"),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0, 0, 0, 1..=0x7F, ..] | [1..=0x7F, 0, 0, 0, ..] => refused("it looks like UTF-32"),
        [0, 1..=0x7F, 0, ..] | [1..=0x7F, 0, _, 0, ..] => refused("it looks like UTF-16 without a byte-order mark"),
        _ => return None,
    })
}

fn utf8(bytes: &[u8]) -> Decoded {
    let error = match str::from_utf8(bytes) {
        Ok(text) => return (text.to_owned(), None),
        Err(error) => error,
    };
    let (text, offset) = (String::from_utf8_lossy(bytes).into_owned(), error.valid_up_to());
    let cause = format!("the byte 0x{:02X} suggests a legacy code page such as Latin-1 or Windows-1252", bytes[offset]);
    let fault = Undecodable::after(&text[..offset], cause);
    (text, Some(fault))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, odd) = bytes.as_chunks();
    let (mut text, mut offset) = (String::with_capacity(pairs.len()), None);
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        if character.is_err() {
            offset.get_or_insert(text.len());
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    let offset = offset.or((!odd.is_empty()).then_some(text.len()));
    let fault = offset.map(|offset| Undecodable::after(&text[..offset], "its UTF-16 holds half a character"));
    (text, fault)
}

fn with_plain_line_ends(mut text: String) -> String {
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else if text.trim_end_matches('\n').contains('\n') {
        text
    } else {
        // Only a file without ordinary line ends uses Unicode's. Elsewhere they are the contents of strings.
        text.replace(['\u{85}', '\u{2028}', '\u{2029}'], "\n")
    }
}
