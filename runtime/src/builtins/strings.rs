//! The built-ins that search and build strings.

use std::str::FromStr;

use memchr::memmem;

use super::split::for_each_piece;
use crate::{Fault, Outcome, Value, View, digits, heap, show, string};

/// No float has a digit other than 0 after this many places.
const EXACT_DIGITS: usize = 1074;

#[inline]
pub(super) fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    match part {
        [byte] => memchr::memchr(*byte, text),
        _ => memmem::find(text, part),
    }
}

pub(super) fn index_of(text: &Value, part: &Value) -> Outcome<i64> {
    let bytes = text.to_bytes()?;
    let position = |offset| if string::is_ascii(text) { offset } else { string::position_of(bytes, offset) };
    Ok(find(bytes, part.to_bytes()?).map_or(-1, |offset| position(offset) as i64))
}

/// Changes the case of all that is valid UTF-8, and keeps stray bytes.
pub(super) fn recased(text: &Value, change_ascii: fn(&mut [u8]), change: fn(&str) -> String) -> Outcome {
    let bytes = text.to_bytes()?;
    if string::is_ascii(text) {
        return string::written(|out| {
            out.extend_from_slice(bytes);
            change_ascii(out);
            Ok(())
        });
    }
    bytes.utf8_chunks().try_fold(string::with_capacity(bytes.len())?, |result, chunk| {
        string::append(string::append(result, change(chunk.valid()).as_bytes())?, chunk.invalid())
    })
}

/// Appends to a string that was made with room for it.
#[inline(always)]
fn add(result: Value, part: &Value) -> Outcome {
    string::append_known(result, part.to_bytes()?, string::is_ascii(part))
}

pub(super) fn join(parts: &Value, separator: &Value) -> Outcome {
    let parts = parts.to_sequence()?;
    let mut length = separator.to_bytes()?.len().saturating_mul(parts.len().saturating_sub(1));
    for part in parts.iter() {
        length = length.saturating_add(part.to_bytes()?.len());
    }
    let mut result = string::with_capacity(length)?;
    for (position, part) in parts.iter().enumerate() {
        if position > 0 {
            result = add(result, separator)?;
        }
        result = add(result, &part)?;
    }
    Ok(result)
}

pub(super) fn replace(text: &Value, old: &Value, new: &Value) -> Outcome {
    let (bytes, old, _) = (text.to_bytes()?, old.to_bytes()?, new.to_bytes()?);
    if old.is_empty() || find(bytes, old).is_none() {
        return Ok(text.clone());
    }
    let (mut result, is_ascii) = (string::with_capacity(bytes.len())?, string::is_ascii(text));
    for_each_piece(bytes, old, |piece| {
        let so_far = std::mem::take(&mut result);
        let (so_far, piece) = (if piece.start > 0 { add(so_far, new)? } else { so_far }, &bytes[piece]);
        result = string::append_known(so_far, piece, is_ascii || piece.is_ascii())?;
        Ok(())
    })?;
    Ok(result)
}

pub(super) fn from_chars(codes: &Value) -> Outcome {
    let codes = codes.to_sequence()?;
    let mut text = smallvec::SmallVec::<[u8; 64]>::with_capacity(codes.len());
    for code in codes.iter() {
        let code = code.to_int()?;
        let Some(character) = u32::try_from(code).ok().and_then(char::from_u32) else {
            return Err(Fault::error(format!("{code} is not the code point of a character")));
        };
        match u8::try_from(character) {
            Ok(byte @ ..0x80) => text.push(byte),
            _ => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    string::new(&text)
}

pub(super) fn from_bytes(numbers: &Value) -> Outcome {
    let bytes = numbers.to_sequence()?.iter().map(|number| Ok(number.to_int()? as u8));
    string::new(&bytes.collect::<Outcome<Vec<u8>>>()?)
}

#[inline]
pub(super) fn byte_at(bytes: &Value, index: &Value) -> Outcome<i64> {
    let (bytes, index) = (bytes.to_bytes()?, index.to_int()?);
    bytes.get(index as usize).map(|byte| i64::from(*byte)).ok_or_else(|| Fault::out_of_range(index, bytes.len()))
}

#[inline]
pub(super) fn bytes_slice(bytes: &Value, from: &Value, to: &Value) -> Outcome {
    let (length, from, to) = (bytes.to_bytes()?.len(), from.to_int()?, to.to_int()?);
    let to = to.clamp(0, length as i64);
    string::part(bytes, from.clamp(0, to) as usize..to as usize)
}

#[inline]
pub(super) fn to_int(text: &Value) -> Outcome<i64> {
    /// No number of this many digits overflows.
    const SAFE_DIGITS: usize = 18;
    let bytes = text.to_bytes()?;
    let add = |sum: i64, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
    (bytes.len() <= SAFE_DIGITS).then(|| bytes.iter().try_fold(0, add)).flatten().map_or_else(|| parsed(text), Ok)
}

/// The number that the text spells between any white space, or zero.
pub(super) fn parsed<N: FromStr + Default>(text: &Value) -> Outcome<N> {
    Ok(str::from_utf8(text.to_bytes()?.trim_ascii()).ok().and_then(|text| text.parse().ok()).unwrap_or_default())
}

#[inline]
pub(super) fn from_int(number: &Value) -> Outcome {
    string::new(digits::decimal(number.as_int().map_or_else(|| number.to_integer(), Ok)?, &mut [0; _]))
}

pub(super) fn from_float(number: &Value) -> Outcome {
    match number.view() {
        View::Float32(_) => shown(number),
        _ => shown(&Value::float(number.to_float()?)),
    }
}

pub(super) fn float_format(number: &Value, places: &Value) -> Outcome {
    let (number, places) = (number.to_float()?, places.to_int()?.max(0) as usize);
    string::written(|text| {
        digits::write_fixed(number, places.min(EXACT_DIGITS), text);
        if number.is_finite() && places > EXACT_DIGITS {
            heap::check_room(places.saturating_mul(2))?;
            text.resize(text.len() + places - EXACT_DIGITS, b'0');
        }
        Ok(())
    })
}

pub(super) fn shown(value: &Value) -> Outcome {
    match value.view() {
        View::String(_) => Ok(value.clone()),
        View::Int(_) => from_int(value),
        _ => string::written(|text| show::write(value, text)),
    }
}
