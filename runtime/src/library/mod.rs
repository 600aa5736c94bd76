//! The built-ins that serve one standard module each. Nothing else refers to their code, so an executable that does
//! not call them leaves it out.

mod bigint;
mod csv;
mod json;
mod regex;
mod time;

use irisc_graph::ConstructorId;

use crate::builtins::option;
use crate::{Lent, Outcome, Value, dict, map};

crate::register! {
    MapInsertMember => map::insert_member,
    MapRemoveMember => map::remove_member,
    MapContainsMember => map::contains_member,

    DictFind => |table: &Value, key: &Value| dict::find(table, key).map(found),
    DictGet => |table: &Value, key: &Value, default: &Value| Ok(dict::find(table, key)?.unwrap_or(default.lend()).owned()),
    DictInsert => |table: Value, key: &Value, value: &Value| dict::insert(table, key, value),
    DictRemove => |table: Value, key: &Value| dict::remove(table, key),
    DictFindPair => |table: &Value, a: &Value, b: &Value| dict::find(table, [a, b]).map(found),
    DictGetPair => |table: &Value, a: &Value, b: &Value, default: &Value| Ok(dict::find(table, [a, b])?.unwrap_or(default.lend()).owned()),
    DictInsertPair => |table: Value, a: &Value, b: &Value, value: &Value| dict::insert(table, [a, b], value),
    DictRemovePair => |table: Value, a: &Value, b: &Value| dict::remove(table, [a, b]),
    DictVacate => dict::vacate,

    BigParse => bigint::parse,
    BigAdd => bigint::add,
    BigSub => bigint::subtract,
    BigMul => bigint::multiply,
    BigDiv => bigint::divide,
    BigMod => bigint::remainder,
    BigPow => bigint::power,
    BigToInt => |number: &Value| Ok(option(number.as_int().map(Value::int))),

    RegexCompile => regex::compile,
    RegexEscape => regex::escape,
    RegexMatches => regex::matches,
    RegexFindAll => regex::find_all,
    RegexCaptures => regex::captures,
    RegexReplace => regex::replace,
    RegexSplit => regex::split,

    CsvParse => csv::parse,
    CsvFormat => csv::format,

    JsonQuote => |out: Value, text: &Value| json::add_quoted(out, text),

    TimeFormat => time::format,
    TimeParse => time::parse,
    TimeFormatWith => time::format_with,
    TimeParseWith => time::parse_with,
    TimeFields => time::fields,
    TimeOfFields => time::of_fields,
}

#[inline(always)]
fn found(value: Option<Lent>) -> Value {
    option(value.map(Lent::owned))
}

/// `Ok` of the value, or `Err` of the cause.
fn fallible(result: Result<Outcome, String>) -> Outcome {
    Ok(match result {
        Ok(value) => Value::variant(ConstructorId::OK, [value?]),
        Err(cause) => Value::variant(ConstructorId::ERR, [Value::string(cause)]),
    })
}
