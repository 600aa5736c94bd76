//! The built-ins without an effect on the outside world, and those that print.

pub(crate) mod checked;
pub(crate) mod endings;
mod folds;
mod forms;
mod lists;
mod register;
pub(crate) mod sort;
mod split;
mod strings;

use folds::fold;
use irisc_graph::{Builtin, Capability, ConstructorId};
pub use register::{BuiltinFn, Implementation, run_for_machine_code};

use crate::fault::EXCERPT;
use crate::number::{self, Number};
use crate::{Fault, Lent, Outcome, Value, cell, compare, effects, map, output, sequence, show, stream, string};

macro_rules! binary {
    ($operation:ident) => {
        |a: &Value, b: &Value| number::arithmetic(Builtin::$operation, a, b)
    };
}

macro_rules! unary {
    ($operation:ident) => {
        |a: &Value| number::unary(Builtin::$operation, a)
    };
}

macro_rules! relation {
    ($relation:ident) => {
        |a: &Value, b: &Value| compare::relation(Builtin::$relation, a, b)
    };
}

crate::register! {
    Add => binary!(Add),
    Sub => binary!(Sub),
    Mul => binary!(Mul),
    Div => binary!(Div),
    Mod => binary!(Mod),
    Neg => unary!(Neg),
    Abs => unary!(Abs),
    Min => binary!(Min),
    Max => binary!(Max),
    Pow => binary!(Pow),
    Eq => relation!(Eq),
    Ne => relation!(Ne),
    Lt => relation!(Lt),
    Gt => relation!(Gt),
    Le => relation!(Le),
    Ge => relation!(Ge),
    BitAnd => binary!(BitAnd),
    BitOr => binary!(BitOr),
    BitXor => binary!(BitXor),
    BitNot => unary!(BitNot),
    Shl => binary!(Shl),
    Shr => binary!(Shr),
    Popcount => unary!(Popcount),
    Clz => unary!(Clz),
    Rotl => binary!(Rotl),
    Rotr => binary!(Rotr),
    AnyNumber => Value::to_int,

    IntToFloat => Value::to_float,
    FloatToInt => to_int,
    FloatToBits => |x: &Value| Ok(bits_of(x.to_float()?)),
    BitsToFloat => |n: &Value| Ok(f64::from_bits(n.to_int()? as u64)),
    BoolToInt => |b: &Value| b.to_bool().map(i64::from),
    ToInt32 => |x: &Value| Ok(Value::int32(Number::of(x)?.to_i32())),
    ToFloat32 => |x: &Value| Ok(Value::float32(Number::of(x)?.to_f32())),
    ToInt => to_int,
    ToFloat => Value::to_float,
    MathSqrt => unary!(MathSqrt),
    MathLog => unary!(MathLog),
    MathExp => unary!(MathExp),
    MathSin => unary!(MathSin),
    MathCos => unary!(MathCos),
    MathPi => || Ok(std::f64::consts::PI),
    MathE => || Ok(std::f64::consts::E),
    MathFloor => |x: &Value| rounded(x, f64::floor),
    MathCeil => |x: &Value| rounded(x, f64::ceil),
    MathRound => |x: &Value| rounded(x, f64::round),

    Fold => |initial: &Value, step: &Value, input: &Value| fold(None, initial.clone(), step, input),
    FoldUntil => |stop: &Value, initial: &Value, step: &Value, input: &Value| fold(Some(stop), initial.clone(), step, input),
    Unfold => folds::unfold,
    MapList => folds::map,
    Filter => folds::filter,
    ForAll => folds::for_all,
    Zip => lists::zip,
    SortBy => sort::sort_by,

    ListLen => lists::length,
    ListNth => lists::nth,
    ListSet => lists::set,
    ListAppend => |list: Value, element: &Value| sequence::push(list, element.clone()),
    ListConcat => sequence::concat,
    ListTake => |list: Value, count: &Value| sequence::take(list, count.to_int()?),
    ListDrop => |list: Value, count: &Value| sequence::skip(list, count.to_int()?),
    ListRange => |low: &Value, high: &Value| sequence::range(low.to_int()?, high.to_int()?),
    ListSort => sort::sort,
    ListDedup => lists::dedup,
    TupleGet => lists::tuple_get,
    IsUnit => |value: &Value| Ok(value.is_unit()),

    StateEmpty => || Ok(map::empty()),
    MapInsert => |map: Value, key: &Value, value: &Value| map::insert(map, key, value.clone()),
    MapGet => |map: &Value, key: &Value| map::get(map, key),
    MapFind => |map: &Value, key: &Value| Ok(option(map::find(map, key)?.map(Lent::owned))),
    MapRemove => map::remove,
    MapContainsKey => map::contains,
    MapKeys => map_keys,
    MapValues => map_values,
    MapSize => map_size,
    MapRefill => map_refill,

    StrLen => string::char_count,
    StrConcat => |first: Value, second: &Value| string::concat(first, second),
    StrEq => |a: &Value, b: &Value| Ok(a.to_bytes()? == b.to_bytes()?),
    StrContains => |text: &Value, part: &Value| Ok(strings::find(text.to_bytes()?, part.to_bytes()?).is_some()),
    StrStartsWith => |text: &Value, part: &Value| Ok(text.to_bytes()?.starts_with(part.to_bytes()?)),
    StrEndsWith => |text: &Value, part: &Value| Ok(text.to_bytes()?.ends_with(part.to_bytes()?)),
    StrTrim => string::trim,
    StrUpper => |text: &Value| strings::recased(text, <[u8]>::make_ascii_uppercase, str::to_uppercase),
    StrLower => |text: &Value| strings::recased(text, <[u8]>::make_ascii_lowercase, str::to_lowercase),
    StrSlice => |text: &Value, from: &Value, to: &Value| string::slice(text, from.to_int()?, to.to_int()?),
    StrSplit => split::split,
    StrLines => split::lines,
    StrWords => split::words,
    StrJoin => strings::join,
    StrReplace => strings::replace,
    StrChars => split::chars,
    CharAt => |text: &Value, position: &Value| string::char_at(text, position.to_int()?),
    StrFromChars => strings::from_chars,
    StrIndexOf => strings::index_of,
    StrToInt => strings::to_int,
    StrToFloat => |text: &Value| strings::parsed::<f64>(text),
    ParseFloat => |text: &Value| Ok(option(text.to_text()?.parse().ok().map(Value::float))),
    IntToString => strings::from_int,
    FloatToString => strings::from_float,
    FloatFormat => strings::float_format,
    Show => strings::shown,
    Inspect => |value: &Value| show::inspect(value, None),
    InspectAs => |value: &Value, ty: &Value| show::inspect(value, Some(ty.to_int()?)),
    BufNew => || string::new(b""),
    BufPush => string::concat,
    BufFinish => |buffer: &Value| buffer.to_bytes().map(|_| buffer.clone()),
    BytesFromInts => strings::from_bytes,
    BytesConcat => string::concat,
    BytesLen => |bytes: &Value| Ok(bytes.to_bytes()?.len()),
    BytesAt => strings::byte_at,
    BytesSlice => strings::bytes_slice,

    LazyUnfold => stream::unfold,
    LazyTake => |stream: &Value, count: &Value| stream::take(stream, count.to_int()?),
    LazyMap => stream::map,
    LazyLimit => stream::limited,

    RefNew => |value: &Value| Ok(cell::new(value.clone())),
    RefGet => cell::get,
    RefSet => |cell: &Value, value: &Value| cell::set(cell, value.clone()),

    Assert => assert,
    AssertEq => assert_eq,
    Decreases => |_: &Value| Ok(true),
    Fail => endings::fail,
    Recover => endings::recover,
    Exit => endings::exit,
    Keep => crate::session::keep,
    Args => |_: &Value| Ok(crate::session::given_arguments()),
    HasPassed => checked::has_passed,
    NotePassed => checked::note_passed,
    CheckLater => |function: &Value, check: &Value, call: &Value| Ok(crate::cast::check_later(function.to_int()?, check, call)),

    Print => |value: &Value| print(value, b"\n"),
    PrintInline => |value: &Value| print(value, b""),
    Log => log,

    Join => forms::join,
    CheckSlice => forms::check_slice,
    IsList => |value: &Value| Ok(value.as_sequence().is_some()),
    ItemCount => forms::item_count,
    Item => forms::item,
    Format => forms::formatted,
    FormatInteger => forms::formatted,
    FormatNumber => forms::formatted,
}

fn to_int(number: &Value) -> Outcome<i64> {
    Ok(Number::of(number)?.to_i64())
}

/// The sign of a NaN depends on the processor and on whether it was computed at compile time, so it is left out.
fn bits_of(number: f64) -> i64 {
    (if number.is_nan() { number.abs() } else { number }).to_bits() as i64
}

fn rounded(number: &Value, round: fn(f64) -> f64) -> Outcome<i64> {
    number.as_integer().map_or_else(|| Ok(round(number.to_float()?) as i64), Ok)
}

#[inline]
pub(crate) fn option(value: Option<Value>) -> Value {
    match value {
        Some(value) => Value::variant(ConstructorId::SOME, [value]),
        None => Value::variant(ConstructorId::NONE, []),
    }
}

fn map_size(map: &Value) -> Outcome<usize> {
    match map.as_table() {
        Some(table) => Ok(table.len()),
        None => Ok(map::of(map)?.map_or(0, map::Map::len)),
    }
}

fn map_refill(map: &Value, values: &Value) -> Outcome {
    let values = values.to_sequence()?;
    if let Some(table) = map.as_table() {
        return table.with_pairs(values);
    }
    map::of(map)?.map_or_else(|| Ok(map::empty()), |map| map::with_values(map, values.values()))
}

fn map_keys(map: &Value) -> Outcome {
    let Some(map) = map::of(map)? else { return Ok(Value::unit()) };
    sequence::collect(map.sorted().map(|(key, _)| Ok(key)))
}

fn map_values(map: &Value) -> Outcome {
    if let Some(table) = map.as_table() {
        return table.pairs();
    }
    let Some(map) = map::of(map)? else { return Ok(Value::unit()) };
    sequence::collect(map.sorted_values().map(|value| Ok(value.owned())))
}

fn assert(condition: &Value) -> Outcome<()> {
    if condition.to_bool()? { Ok(()) } else { Err(Fault::error("assertion failed")) }
}

fn assert_eq(left: &Value, right: &Value) -> Outcome<()> {
    if compare::equal(left, right)? {
        return Ok(());
    }
    let [left, right] = [left, right].map(|value| show::excerpt(value, 10 * EXCERPT));
    Err(Fault::error(format!("assertion failed: the values differ\n   left: {left}\n  right: {right}")))
}

fn print(value: &Value, end: &[u8]) -> Outcome<()> {
    effects::permit(Capability::Print)?;
    output::write_value(value, end)
}

fn log(value: &Value) -> Outcome<()> {
    effects::permit(Capability::Log)?;
    let mut line = Vec::new();
    show::write(value, &mut line)?;
    line.push(b'\n');
    output::write_error(&line)
}
