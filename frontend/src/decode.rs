//! From the bytes of a source file to its text.

use irisc_graph::{Diagnostic, Span, decoding};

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
    let (text, fault) = decoding::lossy(bytes);
    let error = fault.map(|fault| {
        let span = Span { start: fault.offset as u32, end: fault.offset as u32, ..Span::default() };
        Diagnostic::error(codes::ENCODING, span, format!("this file's {fault}")).with_hint("Save the file as UTF-8.")
    });
    (text, error)
}
