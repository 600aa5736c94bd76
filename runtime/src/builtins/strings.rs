//! The built-ins that search, take apart and build strings.

use std::str::FromStr;

use memchr::memmem;

use crate::{Fault, Outcome, Value, View, heap, sequence, show, string};

/// No float has a digit other than 0 after this many places.
const EXACT_DIGITS: usize = 1074;

#[inline]
pub(super) fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    match part {
        [byte] => memchr::memchr(*byte, text),
        _ => memmem::find(text, part),
    }
}

/// The ranges between the occurrences of a separator that is not empty.
fn pieces<'a>(text: &'a [u8], separator: &'a [u8]) -> impl Iterator<Item = std::ops::Range<usize>> + 'a {
    let finder = (separator.len() > 1).then(|| memmem::Finder::new(separator));
    let mut next = Some(0);
    std::iter::from_fn(move || {
        let start = next?;
        let found =
            finder.as_ref().map_or_else(|| find(&text[start..], separator), |finder| finder.find(&text[start..]));
        next = found.map(|offset| start + offset + separator.len());
        Some(start..found.map_or(text.len(), |offset| start + offset))
    })
}

pub(super) fn index_of(text: &Value, part: &Value) -> Outcome<i64> {
    let bytes = text.to_bytes()?;
    let position = |offset| if string::is_ascii(text) { offset } else { string::position_of(bytes, offset) };
    Ok(find(bytes, part.to_bytes()?).map_or(-1, |offset| position(offset) as i64))
}

pub(super) fn trim(text: &Value) -> Outcome {
    let bytes = text.to_bytes()?;
    let is_space = |character: &[u8]| str::from_utf8(character).is_ok_and(|text| text.trim().is_empty());
    let start: usize = string::characters(bytes).take_while(|character| is_space(character)).map(<[u8]>::len).sum();
    let mut end = bytes.len();
    // White space takes at most three bytes.
    while let Some(width) = (1..=3.min(end - start)).find(|width| is_space(&bytes[end - width..end])) {
        end -= width;
    }
    if end - start == bytes.len() { Ok(text.clone()) } else { string::part(text, start..end) }
}

/// Changes the case of all that is valid UTF-8, and keeps stray bytes.
pub(super) fn recased(text: &Value, change: fn(&str) -> String) -> Outcome {
    let bytes = text.to_bytes()?;
    bytes.utf8_chunks().try_fold(string::with_capacity(bytes.len())?, |result, chunk| {
        string::append(string::append(result, change(chunk.valid()).as_bytes())?, chunk.invalid())
    })
}

pub(super) fn chars(text: &Value) -> Outcome {
    let mut list = sequence::with_capacity(string::char_count(text)?, crate::layout::Class::Word)?;
    for character in string::characters(text.to_bytes()?) {
        list = sequence::push(list, string::new(character)?)?;
    }
    Ok(list)
}

pub(super) fn split(text: &Value, separator: &Value) -> Outcome {
    match (text.to_bytes()?, separator.to_bytes()?) {
        (_, []) => chars(text),
        (bytes, separator) => sequence::collect(pieces(bytes, separator).map(|range| string::part(text, range))),
    }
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
            result = string::concat(result, separator)?;
        }
        result = string::concat(result, &part)?;
    }
    Ok(result)
}

pub(super) fn replace(text: &Value, old: &Value, new: &Value) -> Outcome {
    let (bytes, old, _) = (text.to_bytes()?, old.to_bytes()?, new.to_bytes()?);
    if old.is_empty() || find(bytes, old).is_none() {
        return Ok(text.clone());
    }
    pieces(bytes, old).try_fold(string::with_capacity(bytes.len())?, |result, piece| {
        let result = if piece.start > 0 { string::concat(result, new)? } else { result };
        string::append(result, &bytes[piece])
    })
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

/// The number that the text spells between any white space, or zero.
pub(super) fn parsed<N: FromStr + Default>(text: &Value) -> Outcome<N> {
    Ok(str::from_utf8(text.to_bytes()?.trim_ascii()).ok().and_then(|text| text.parse().ok()).unwrap_or_default())
}

#[inline]
pub(super) fn from_int(number: &Value) -> Outcome {
    string::new(show::decimal(number.to_integer()?, &mut [0; _]))
}

pub(super) fn from_float(number: &Value) -> Outcome {
    match number.view() {
        View::Float32(_) => shown(number),
        _ => shown(&Value::float(number.to_float()?)),
    }
}

pub(super) fn float_format(number: &Value, digits: &Value) -> Outcome {
    let (number, digits) = (number.to_float()?, digits.to_int()?.max(0) as usize);
    let mut text = format!("{number:.*}", digits.min(EXACT_DIGITS)).into_bytes();
    if number.is_finite() && digits > EXACT_DIGITS {
        heap::check_room(digits.saturating_mul(2))?;
        text.resize(text.len() + digits - EXACT_DIGITS, b'0');
    }
    string::new(&text)
}

pub(super) fn shown(value: &Value) -> Outcome {
    match value.view() {
        View::String(_) => Ok(value.clone()),
        View::Int(_) => from_int(value),
        _ => {
            let mut text = Vec::new();
            show::write(value, &mut text)?;
            string::new(&text)
        }
    }
}
