//! From the bytes of a file to its text.

use irisc_graph::{Diagnostic, Span};

use crate::{codes, limits};

/// The text of a source file, without a byte-order mark and with `\n` for every line end.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    match decode_lossy(bytes) {
        (text, None) => Ok(text),
        (_, Some(error)) => Err(error),
    }
}

/// Also gives a text where decoding fails, for the error to point into.
pub(crate) fn decode_lossy(bytes: &[u8]) -> (String, Option<Diagnostic>) {
    if bytes.len() > limits::FILE_BYTES {
        let message = format!("this file is larger than the limit of {} MB", limits::FILE_BYTES >> 20);
        let error = Diagnostic::error(codes::TOO_LARGE, Span::default(), message);
        return (String::new(), Some(error.with_hint("Split it into modules, or read the data at run time.")));
    }
    let (text, fault) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => (String::new(), Some((0, "it is saved as UTF-32".into()))),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0, 0, 0, 1..=0x7F, ..] | [1..=0x7F, 0, 0, 0, ..] => (String::new(), Some((0, "it looks like UTF-32".into()))),
        [0, 1..=0x7F, 0, ..] | [1..=0x7F, 0, _, 0, ..] => {
            (String::new(), Some((0, "it looks like UTF-16 without a byte-order mark".into())))
        }
        _ => utf8(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)),
    };
    let error = fault.map(|(offset, cause)| {
        let before = with_plain_line_ends(text[..offset].to_owned());
        let (start, line) = (before.len() as u32, before.matches('\n').count() + 1);
        let message = format!("this file's encoding is not UTF-8: on line {line}, {cause}");
        Diagnostic::error(codes::ENCODING, Span { start, end: start, ..Span::default() }, message)
            .with_hint("Save the file as UTF-8.")
    });
    (with_plain_line_ends(text), error)
}

/// A text, and the offset in it and the cause of the first fault.
type Decoded = (String, Option<(usize, String)>);

fn utf8(bytes: &[u8]) -> Decoded {
    let fault = str::from_utf8(bytes).err().map(|error| {
        let (offset, legacy) = (error.valid_up_to(), "a legacy code page such as Latin-1 or Windows-1252");
        (offset, format!("the byte 0x{:02X} suggests {legacy}", bytes[offset]))
    });
    (String::from_utf8_lossy(bytes).into_owned(), fault)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, odd) = bytes.as_chunks();
    let (mut text, mut fault) = (String::with_capacity(pairs.len()), None);
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        if character.is_err() {
            fault.get_or_insert(text.len());
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    let fault = fault.or((!odd.is_empty()).then_some(text.len()));
    (text, fault.map(|offset| (offset, "its UTF-16 holds half a character".into())))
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
