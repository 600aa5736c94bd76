//! Reads the words of the command line as the arguments of the entry.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use irisc_graph::{Place, Type, TypeId, Types, wording};

use super::parameters::Parameter;
use crate::{Image, Value, cast};

/// How deeply the brackets of an argument may nest.
const MAX_NESTING: usize = 100;

/// A type without its quantifiers, refinements and modes.
pub(super) fn bare(types: &Types, mut ty: TypeId) -> &Type {
    while let Type::Forall(_, inner) | Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) =
        types[ty]
    {
        ty = inner;
    }
    &types[ty]
}

/// A value for each parameter of the entry, or what is wrong with the words.
pub(super) fn read_arguments(image: &Image, words: &[OsString]) -> Result<Vec<Value>, String> {
    let parameters = image.parameters();
    let needed = parameters.iter().filter(|parameter| parameter.is_used).count();
    if words.len() < needed || (words.len() > parameters.len() && !image.uses_args) {
        return Err(wrong_count(image, needed, words.len()));
    }
    _ = image.arguments.set(words.to_vec());
    let types = &image.tables().types;
    // Words to spare go to the first of the unused parameters.
    let (mut spare, mut words) = (words.len() - needed, words.iter());
    let read = |parameter: &Parameter| {
        let has_word = parameter.is_used || spare > 0;
        spare -= usize::from(has_word && !parameter.is_used);
        let Some(word) = has_word.then(|| words.next()).flatten() else { return Ok(filler(types, parameter.declared)) };
        read_as(types, parameter.declared, word.as_bytes()).ok_or_else(|| {
            let (name, ty) = (&parameter.name, image.tables().type_text(parameter.declared));
            format!("the argument `{name}` must be of the type {ty}, but `{}` is not", word.display())
        })
    };
    parameters.iter().map(read).collect()
}

/// What `args ()` gives. A test and the REPL have none.
pub(crate) fn given_arguments() -> Value {
    let image = Image::current();
    let words = image.arguments.get().map_or(&[][..], Vec::as_slice);
    Value::list(words.iter().map(|word| Value::string(word.as_bytes())))
}

fn wrong_count(image: &Image, needed: usize, given: usize) -> String {
    let parameters = image.parameters();
    let name = |parameter: &Parameter| {
        if parameter.is_used { parameter.name.to_string() } else { format!("[{}]", parameter.name) }
    };
    let names = parameters.iter().map(name).collect::<Vec<_>>().join(" ");
    let takes = match (needed, parameters.len()) {
        _ if image.uses_args => format!("at least {} ({names} …)", wording::count(needed, "argument")),
        (_, 0) => "no arguments".to_owned(),
        (1, 1) => format!("1 argument ({names})"),
        (least, most) if least == most => format!("{most} arguments ({names})"),
        (least, most) => format!("{least} to {most} arguments ({names})"),
    };
    format!("the program takes {takes}, but {given} {} given", if given == 1 { "was" } else { "were" })
}

/// What an unused parameter gets: its type's zero, where it has one.
fn filler(types: &Types, ty: TypeId) -> Value {
    match bare(types, ty) {
        Type::Int32 => Value::int32(0),
        Type::Bool => Value::bool(false),
        Type::Float64 => Value::float(0.0),
        Type::Float32 => Value::float32(0.0),
        Type::String => Value::string(""),
        Type::Tuple(_) | Type::Collection | Type::List(_) | Type::Array(..) | Type::Map(_) => Value::unit(),
        _ => Value::int(0),
    }
}

fn read_as(types: &Types, ty: TypeId, word: &[u8]) -> Option<Value> {
    let text = str::from_utf8(word).ok();
    let value = match bare(types, ty) {
        Type::String => Value::string(word),
        Type::Any | Type::Var(_) => text.and_then(scalar).unwrap_or_else(|| Value::string(word)),
        Type::Float64 => Value::float(text?.parse().ok().or_else(|| scalar(text?)?.as_int().map(|n| n as f64))?),
        Type::Float32 => Value::float32(text?.parse().ok()?),
        Type::Int | Type::Int32 => Value::int(scalar(text?)?.as_int()?),
        Type::Nat => Value::int(scalar(text?)?.as_int().filter(|number| *number >= 0)?),
        Type::Exactly(only) => Value::int(scalar(text?)?.as_int().filter(|number| number == only)?),
        Type::Bool => scalar(text?)?,
        // Where nothing else is wanted, any word will do for `()`.
        _ if ty == TypeId::UNIT => Value::unit(),
        _ => {
            let mut rest = text?;
            structure(&mut rest, 0).filter(|_| rest.trim().is_empty())?
        }
    };
    cast::cast(value, ty, Place::default()).ok()
}

/// An Int, a float or a Bool, written as in a program.
fn scalar(text: &str) -> Option<Value> {
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    if !magnitude.strip_prefix('.').unwrap_or(magnitude).starts_with(|first: char| first.is_ascii_digit()) {
        return text.parse().ok().map(Value::bool);
    }
    let number = text.replace('_', "");
    if let Some((sign @ ("" | "-"), digits)) = number.split_once("0x") {
        let bits = u64::from_str_radix(digits, 16).ok()? as i64;
        return Some(Value::int(if sign == "-" { bits.wrapping_neg() } else { bits }));
    }
    number.parse().map(Value::int).or_else(|_| number.parse().map(Value::float)).ok()
}

/// Reads a tuple or a list of scalars, strings in quotes, and more tuples or lists, from the start of `rest`.
fn structure(rest: &mut &str, depth: usize) -> Option<Value> {
    fn eat(rest: &mut &str, token: char) -> bool {
        rest.trim_start().strip_prefix(token).inspect(|after| *rest = after).is_some()
    }
    if eat(rest, '"') {
        let (text, after) = rest.split_once('"')?;
        *rest = after;
        return Some(Value::string(text));
    }
    let Some((_, close)) = [('(', ')'), ('[', ']')].into_iter().find(|(open, _)| eat(rest, *open)) else {
        let (word, after) = rest.split_at(rest.find([',', ')', ']']).unwrap_or(rest.len()));
        *rest = after;
        return scalar(word.trim());
    };
    let mut elements = Vec::new();
    while !eat(rest, close) {
        elements.push((depth < MAX_NESTING).then(|| structure(rest, depth + 1))??);
        if !eat(rest, ',') && !rest.trim_start().starts_with(close) {
            return None;
        }
    }
    Some(Value::tuple(elements))
}
