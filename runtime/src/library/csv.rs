//! Tables as text, by RFC 4180.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, ReaderBuilder};
use irisc_graph::decoding;

use super::fallible;
use crate::{Fault, Outcome, Value, heap, sequence, show, string};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

fn separator_of(separator: &Value) -> Outcome<Result<u8, String>> {
    Ok(match *separator.to_bytes()? {
        [byte @ ..0x80] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(format!(
            "the separator must be one ASCII character other than a quote or a line end, but is {}",
            show::excerpt(separator, 20)
        )),
    })
}

pub(super) fn parse(text: &Value, separator: &Value) -> Outcome {
    let text = text.to_bytes()?;
    heap::check_room(2 * text.len())?;
    match separator_of(separator)?.and_then(|separator| Ok((decoded(text)?, separator))) {
        Ok((text, separator)) => fallible(rows(&text, separator)?.map(Ok)),
        Err(cause) => fallible(Err(cause)),
    }
}

fn decoded(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let text = decoding::unmarked(bytes).map_err(|fault| format!("line {}: {}", fault.line, fault.cause))?;
    match str::from_utf8(&text).map_err(|error| error.valid_up_to()) {
        Ok(_) => Ok(text),
        Err(at) => Err(format!("line {}: the byte 0x{:02X} is not UTF-8", line_after(&text[..at]), text[at])),
    }
}

/// The line on which a text ends.
fn line_after(text: &[u8]) -> usize {
    1 + memchr::memchr2_iter(b'\r', b'\n', text).filter(|at| !text[*at..].starts_with(b"\r\n")).count()
}

fn rows(text: &[u8], separator: u8) -> Outcome<Result<Value, String>> {
    let mut reader = ReaderBuilder::new().delimiter(separator).build();
    let (mut rows, mut row, mut field) = (Value::unit(), Vec::new(), vec![0; text.len() + 1]);
    let (mut start, mut end, mut length, mut ends_in_line_feed) = (0, 0, 0, false);
    loop {
        let (result, read, written) = reader.read_field(&text[end..], &mut field[length..]);
        (end, length) = (end + read, length + written);
        let record_end = match result {
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => continue,
            ReadFieldResult::End => return Ok(Ok(rows)),
            ReadFieldResult::Field { record_end } => record_end,
        };
        let is_last = read == 0;
        let stop = if is_last { end } else { end - 1 };
        start += text[start..stop].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        if let Some(cause) = bad_quoting(&text[start..stop], &field[..length], is_last) {
            return Ok(Err(format!("line {}: {cause}", line_after(&text[..start]))));
        }
        row.push(string::new(&field[..length])?);
        (start, length) = (end, 0);
        if record_end {
            ends_in_line_feed = if is_last { ends_in_line_feed } else { text[stop] == b'\n' };
            let fields = row.drain(..).map(|field| if ends_in_line_feed { Ok(field) } else { with_line_feeds(field) });
            rows = sequence::push(rows, sequence::collect(fields)?)?;
        }
    }
}

/// The reader makes some field of any text, so a lost quote would silently swallow the rows after it.
fn bad_quoting(written: &[u8], field: &[u8], is_last: bool) -> Option<&'static str> {
    let quotes = |text| memchr::memchr_iter(b'"', text).count();
    if !written.starts_with(b"\"") || written.ends_with(b"\"") && written.len() == field.len() + quotes(field) + 2 {
        None
    } else if is_last && quotes(written) % 2 == 1 {
        Some("the quote that opens a field is never closed")
    } else {
        Some("a quoted field goes on after its closing quote; write a quote inside it twice")
    }
}

/// Whatever changed the line ends of a file has changed those inside its fields too.
fn with_line_feeds(field: Value) -> Outcome {
    if !field.to_bytes()?.contains(&b'\r') {
        return Ok(field);
    }
    string::new(field.to_text()?.replace("\r\n", "\n").replace('\r', "\n").as_bytes())
}

pub(super) fn format(rows: &Value, separator: &Value) -> Outcome {
    let separator = separator_of(separator)?.map_err(Fault::error)?;
    let (mut text, mut line) = (string::new(b"")?, Vec::new());
    for row in rows.to_sequence()?.iter() {
        let row = row.to_sequence()?;
        line.clear();
        for (position, field) in row.iter().enumerate() {
            let field = field.to_bytes()?;
            heap::check_room(line.len() + 2 * field.len())?;
            line.extend((position > 0).then_some(separator));
            // Reading skips a blank line, and a mark at the start.
            let would_be_lost = field.is_empty() && row.len() == 1 || field.starts_with(BYTE_ORDER_MARK.as_bytes());
            if would_be_lost || field.iter().any(|byte| [separator, b'"', b'\r', b'\n'].contains(byte)) {
                line.push(b'"');
                line.extend(field.iter().flat_map(|byte| std::iter::repeat_n(byte, 1 + usize::from(*byte == b'"'))));
                line.push(b'"');
            } else {
                line.extend(field);
            }
        }
        line.push(b'\n');
        text = string::append(text, &line)?;
    }
    Ok(text)
}
