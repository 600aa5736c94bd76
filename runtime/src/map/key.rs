//! The keys of maps. Each is a text, but one that spells numbers is kept as those.
//!
//! That holds for an Int, and for the texts under which a `Set` keeps an Int or two or three of them: `(1,)`,
//! `((1, 2),)` and `((1, 2, 3),)`. So the key of such a member is found without writing its text.

use crate::heap::WORD;
use crate::string::{self, word_of};
use crate::table::Key;
use crate::{Fault, Outcome, Sequence, Value, digits, show};

/// The length of the longest text that is kept as numbers, which has three of 32 bits.
const MAX_SPELLED: usize = "((-2147483648, -2147483648, -2147483648),)".len();

/// The Int whose decimal text is exactly these bytes.
fn canonical_int(bytes: &[u8]) -> Option<i64> {
    match bytes {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] if bytes.len() <= 20 => {
            let (negative, digits) = if bytes[0] == b'-' { (true, &bytes[1..]) } else { (false, bytes) };
            let add = |sum: u64, byte: &u8| sum.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into());
            let magnitude = digits.iter().try_fold(0, add)?;
            if negative { 0i64.checked_sub_unsigned(magnitude) } else { magnitude.try_into().ok() }
        }
        _ => None,
    }
}

/// The numbers for which [`with_text`] gives exactly these bytes.
#[inline(never)]
fn spelled(bytes: &[u8]) -> Option<Key<'static>> {
    let Some(rest) = bytes.strip_prefix(b"(") else { return canonical_int(bytes).map(Key::int) };
    let member = rest.strip_suffix(b",)").filter(|_| bytes.len() <= MAX_SPELLED)?;
    let Some(rest) = member.strip_prefix(b"(") else { return canonical_int(member).map(Key::single) };
    let (mut numbers, mut count) = ([0; 3], 0);
    for part in rest.strip_suffix(b")")?.split(|byte| *byte == b',') {
        *numbers.get_mut(count)? = canonical_int(if count == 0 { part } else { part.strip_prefix(b" ")? })?;
        count += 1;
    }
    Key::ints(&numbers[..count], None)
}

#[inline(always)]
pub(super) fn of(key: &Value) -> Outcome<Key<'_>> {
    if let Some(number) = key.as_int() {
        return Ok(Key::int(number));
    }
    let Some(bytes) = key.as_bytes() else {
        return key.as_integer().map(Key::int).ok_or_else(|| Fault::not_a_key(key));
    };
    if bytes.first().is_some_and(|first| *first <= b'9')
        && let Some(numbers) = spelled(bytes)
    {
        return Ok(numbers);
    }
    Ok(Key::string(key, bytes))
}

/// The key `show (member,)`. If that text is needed after all, it is left in `text`.
#[inline(always)]
pub(super) fn of_member<'a>(member: &Value, text: &'a mut Option<Value>) -> Outcome<Key<'a>> {
    #[inline(never)]
    fn written<'a>(member: &Value, text: &'a mut Option<Value>) -> Outcome<Key<'a>> {
        of(text.insert(string::written(|out| match member.as_bytes().filter(|bytes| show::is_plain(bytes)) {
            Some(bytes) => {
                [b"(\"", bytes, b"\",)"].into_iter().for_each(|part| out.extend_from_slice(part));
                Ok(())
            }
            None => show::write(&Value::tuple([member.clone()]), out),
        })?))
    }
    if let Some(number) = member.as_int() {
        return Ok(Key::single(number));
    }
    if let Some(key) = member.as_sequence().and_then(Sequence::as_ints).and_then(|numbers| Key::ints(numbers, None)) {
        return Ok(key);
    }
    let Some(bytes) = member.as_bytes().filter(|bytes| bytes.len() <= WORD && show::is_plain(bytes)) else {
        return written(member, text);
    };
    let [opening, inside, closing] = [b"(\"", bytes, b"\",)"].map(|part| u128::from(word_of(part)));
    Ok(Key::short(opening | (inside | closing << (8 * bytes.len())) << 16, bytes.len() + 5))
}

#[inline(always)]
pub(super) fn with_text<T>(key: Key, work: impl FnOnce(&[u8]) -> T) -> T {
    if let Some(number) = key.as_int() {
        work(digits::decimal(number, &mut [0; _]))
    } else if let Some((numbers, count)) = key.as_ints() {
        work(member_text(&numbers[..count], &mut [0; _]))
    } else {
        work(key.bytes(&mut [0; _]))
    }
}

#[inline(never)]
fn member_text<'a>(numbers: &[i64], buffer: &'a mut [u8; MAX_SPELLED]) -> &'a [u8] {
    let mut length = 0;
    let mut add = |bytes: &[u8]| {
        for byte in bytes {
            buffer[length] = *byte;
            length += 1;
        }
    };
    let is_single = numbers.len() == 1;
    add(if is_single { b"(" } else { b"((" });
    for (position, number) in numbers.iter().enumerate() {
        add(if position == 0 { b"" } else { b", " });
        add(digits::decimal(*number, &mut [0; _]));
    }
    add(if is_single { b",)" } else { b"),)" });
    &buffer[..length]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text_of(key: Key) -> Vec<u8> {
        with_text(key, <[u8]>::to_vec)
    }

    #[test]
    fn a_member_has_the_key_of_its_text() {
        let edges = [0, -1, 7, i32::MAX.into(), i32::MIN.into(), 1 << 31, i64::MAX, i64::MIN].map(Value::int);
        let mut members = Vec::from(edges.clone());
        for a in &edges {
            members.extend([Value::tuple([a.clone()]), Value::tuple([a.clone(), Value::int32(7)])]);
            for b in &edges {
                members.push(Value::tuple([a.clone(), b.clone()]));
                members.extend(edges.iter().map(|c| Value::tuple([a.clone(), b.clone(), c.clone()])));
            }
        }
        members.extend((0..=12).map(|length| Value::string(&"a b~cdefghijk"[..length])));
        members.extend((0..=255).map(|byte| Value::string([b'x', byte])));
        members.extend([Value::unit(), Value::int32(7), Value::float(7.0), Value::string("é")]);
        for member in members {
            let text = string::written(|out| show::write(&Value::tuple([member.clone()]), out)).unwrap();
            let mut kept = None;
            let (direct, parsed) = (of_member(&member, &mut kept).unwrap(), of(&text).unwrap());
            assert_eq!((direct.hash(), text_of(direct)), (parsed.hash(), text.as_bytes().unwrap().to_vec()));
        }
    }

    #[test]
    fn a_text_that_nearly_spells_numbers_is_kept_as_it_is() {
        let texts = "(|(,)|((),)|(01,)|(-0,)|(+1,)|(1)|(1,) |((1),)|((1,),)|((1,2),)|((1,  2),)|((1, 2,),)|((1, 2))|(1, 2)|((1, 2, 3, 4),)";
        for text in texts.split('|') {
            assert_eq!(text_of(of(&Value::string(text)).unwrap()), text.as_bytes());
        }
    }
}
