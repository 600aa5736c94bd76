//! The built-ins behind forms of syntax: `++`, slices, `for` over a dynamic value, and the formats of holes.

use irisc_graph::text_format::{Align, Format, Notation};

use super::lists;
use crate::number::Number;
use crate::{Fault, Outcome, Value, View, sequence, show, string};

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
    let Some(number) = Number::seen_in(value.view()).filter(|_| !is_text) else {
        if format.notation.is_some() {
            return Err(Fault::mismatch("a number", value));
        }
        let text = shown(value)?;
        let kept = string::characters(&text).take(format.precision.map_or(usize::MAX, usize::from));
        return padded(&text[..kept.map(<[u8]>::len).sum()], &format, Align::Left);
    };
    let mut text = digits(number, value, &format)?;
    if format.plus && !text.starts_with(b"-") && text != b"NaN" {
        text.insert(0, b'+');
    }
    if format.zeros {
        let (sign, missing) =
            (usize::from(matches!(text[0], b'+' | b'-')), usize::from(format.width).saturating_sub(text.len()));
        text.splice(sign..sign, std::iter::repeat_n(b'0', missing));
    }
    padded(&text, &format, Align::Right)
}

fn shown(value: &Value) -> Outcome<Vec<u8>> {
    let mut text = Vec::new();
    show::write(value, &mut text).map(|()| text)
}

/// A number with its minus, before it is filled to its width.
fn digits(number: Number, value: &Value, format: &Format) -> Outcome<Vec<u8>> {
    use Number::*;
    let bits = || match number {
        Int(number) => Ok(number as u64),
        Int32(number) => Ok(u64::from(number as u32)),
        Float(_) | Float32(_) => Err(Fault::mismatch("an integer", value)),
    };
    let is_integer = matches!(number, Int(_) | Int32(_));
    let text = match (format.notation, format.precision.map(usize::from), number) {
        (Some(Notation::Hexadecimal), ..) => format!("{:x}", bits()?),
        (Some(Notation::Binary), ..) => format!("{:b}", bits()?),
        (Some(Notation::Exponent), None, Float32(number)) => format!("{number:e}"),
        (Some(Notation::Exponent), None, Float(number)) => format!("{number:e}"),
        (Some(Notation::Exponent), None, _) => format!("{:e}", number.to_i64()),
        (Some(Notation::Exponent), Some(digits), _) => {
            // Rust counts the digit before the point too, in 16 bits.
            let digits = digits.min(usize::from(u16::MAX) - 1);
            if is_integer {
                format!("{:.digits$e}", number.to_i64())
            } else {
                format!("{:.digits$e}", value.to_float()?)
            }
        }
        (None, Some(digits @ 1..), _) if is_integer => format!("{}.{}", number.to_i64(), "0".repeat(digits)),
        (None, Some(digits), _) if !is_integer => format!("{:.digits$}", value.to_float()?),
        (None, ..) => return shown(value),
    };
    Ok(text.into_bytes())
}

fn padded(text: &[u8], format: &Format, usual: Align) -> Outcome {
    let missing = usize::from(format.width).saturating_sub(string::characters(text).count());
    let before = match format.align.unwrap_or(usual) {
        Align::Left => 0,
        Align::Centre => missing / 2,
        Align::Right => missing,
    };
    let fill = |count| format.fill.encode_utf8(&mut [0; 4]).repeat(count);
    string::new(&[fill(before).as_bytes(), text, fill(missing - before).as_bytes()].concat())
}
