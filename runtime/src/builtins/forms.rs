//! The built-ins behind forms of syntax: `++`, slices, `for` over a dynamic value, and the formats of holes.

use std::io::Write;

use irisc_graph::text_format::{Align, Format, Notation};

use super::lists;
use crate::number::Number;
use crate::{Fault, Outcome, Value, View, digits, sequence, show, string};

pub(super) fn join(first: Value, second: &Value) -> Outcome {
    if first.as_bytes().is_some() && second.as_bytes().is_some() {
        string::concat(first, second)
    } else if first.as_sequence().is_some() && second.as_sequence().is_some() {
        sequence::concat(first, second)
    } else {
        let (first, second) = (show::described(&first), show::described(second));
        Err(Fault::error(format!("`++` joins two strings or two lists, but found {first} and {second}")))
    }
}

pub(super) fn check_slice(list: &Value, from: &Value, to: &Value) -> Outcome<()> {
    let (length, from, to) = (list.to_sequence()?.len(), from.to_int()?, to.to_int()?);
    if 0 <= from && from <= to && to <= length as i64 {
        return Ok(());
    }
    Err(Fault::error(format!("the slice {from}..{to} is out of range for a length of {length}")))
}

pub(super) fn item_count(items: &Value) -> Outcome<usize> {
    if items.as_bytes().is_some() { string::char_count(items) } else { lists::length(items) }
}

pub(super) fn item(items: &Value, index: &Value) -> Outcome {
    if items.as_bytes().is_some() {
        string::char_at(items, index.to_int()?).map(Value::int)
    } else {
        lists::nth(items, index)
    }
}

pub(super) fn formatted(value: &Value, format: &Value) -> Outcome {
    let parsed = str::from_utf8(format.to_bytes()?).ok().and_then(Format::parse);
    let format = parsed.ok_or_else(|| Fault::mismatch("a format", format))?;
    let is_text = format.notation.is_none() && matches!(value.view(), View::Bool(_));
    string::written(|text| {
        let Some(number) = Number::seen_in(value.view()).filter(|_| !is_text) else {
            if format.notation.is_some() {
                return Err(Fault::mismatch("a number", value));
            }
            show::write(value, text)?;
            if let Some(kept) = format.precision {
                text.truncate(string::characters(text).take(kept.into()).map(<[u8]>::len).sum());
            }
            pad(text, &format, Align::Left);
            return Ok(());
        };
        write_number(number, value, &format, text)?;
        if format.plus && !text.starts_with(b"-") && text != b"NaN" {
            text.insert(0, b'+');
        }
        if format.zeros {
            let sign = usize::from(matches!(text[0], b'+' | b'-'));
            insert(text, sign, '0', usize::from(format.width).saturating_sub(text.len()));
        }
        pad(text, &format, Align::Right);
        Ok(())
    })
}

/// A number with its minus, before it is filled to its width.
fn write_number(number: Number, value: &Value, format: &Format, out: &mut Vec<u8>) -> Outcome<()> {
    use Number::*;
    let bits = || match number {
        Int(number) => Ok(number as u64),
        Int32(number) => Ok(u64::from(number as u32)),
        Float(_) | Float32(_) => Err(Fault::mismatch("an integer", value)),
    };
    let is_integer = matches!(number, Int(_) | Int32(_));
    _ = match (format.notation, format.precision.map(usize::from), number) {
        (Some(Notation::Hexadecimal), ..) => write!(out, "{:x}", bits()?),
        (Some(Notation::Binary), ..) => write!(out, "{:b}", bits()?),
        (Some(Notation::Exponent), None, Float32(number)) => write!(out, "{number:e}"),
        (Some(Notation::Exponent), None, Float(number)) => write!(out, "{number:e}"),
        (Some(Notation::Exponent), None, _) => write!(out, "{:e}", number.to_i64()),
        (Some(Notation::Exponent), Some(places), _) => {
            // Rust counts the digit before the point too, in 16 bits.
            let places = places.min(usize::from(u16::MAX) - 1);
            if is_integer {
                write!(out, "{:.places$e}", number.to_i64())
            } else {
                write!(out, "{:.places$e}", value.to_float()?)
            }
        }
        (None, Some(places @ 1..), _) if is_integer => write!(out, "{}.{:0<places$}", number.to_i64(), ""),
        (None, Some(places), _) if !is_integer => {
            digits::write_fixed(value.to_float()?, places, out);
            Ok(())
        }
        (None, ..) => return show::write(value, out),
    };
    Ok(())
}

fn insert(text: &mut Vec<u8>, at: usize, fill: char, count: usize) {
    if count > 0 {
        let (length, width) = (text.len(), fill.len_utf8());
        text.resize(length + count * width, 0);
        text.copy_within(at..length, at + count * width);
        text[at..at + count * width].chunks_exact_mut(width).for_each(|place| _ = fill.encode_utf8(place));
    }
}

fn pad(text: &mut Vec<u8>, format: &Format, usual: Align) {
    let missing = usize::from(format.width) - string::characters(text).take(format.width.into()).count();
    let before = match format.align.unwrap_or(usual) {
        Align::Left => 0,
        Align::Centre => missing / 2,
        Align::Right => missing,
    };
    insert(text, 0, format.fill, before);
    insert(text, text.len(), format.fill, missing - before);
}
