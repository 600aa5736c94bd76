//! The one table of built-ins.
//!
//! A row is `Variant "name" "names of parameters" (their types) -> result, time`, then any other fields of `BuiltinInfo` as
//! `flag` or `field = value`, then `!Effect`, and the documentation after `=>`. An internal one need not name its parameters.
//!
//! `fold`, `fold_until`, `unfold`, `graph_of` and `self_graph` are nodes of their own in the graph, and the
//! front end writes `fst`, `snd`, `tuple_len`, `max_int` and `min_int` as what they stand for.

use serde::{Deserialize, Serialize};

use super::BuiltinInfo;
use super::Calls::*;
use super::Sig::{self, *};
use super::Size::{self, *};
use crate::{Capability, Effect};

macro_rules! effect {
    (Ref) => {
        Effect::Ref
    };
    (Eval) => {
        Effect::Eval
    };
    ($capability:ident) => {
        Effect::Capability(Capability::$capability)
    };
}

macro_rules! column {
    () => {
        true
    };
    ($value:expr) => {
        Some($value)
    };
}

macro_rules! builtins {
    ($($id:ident $name:literal $($names:literal)? ($($parameter:expr),*) -> $result:expr, $time:expr
        $(, $column:ident $(= $value:expr)?)* $(, !$effect:ident)? => $doc:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum Builtin { $(#[doc = $doc] $id,)+ }

        static TABLE: &[BuiltinInfo] = &[$(BuiltinInfo {
            $($column: column!($($value)?),)*
            $(parameter_names: $names,)?
            $(effect: Some(effect!($effect)),)?
            ..BuiltinInfo::plain($name, &[$($parameter),*], $result, $time, $doc)
        }.checked(),)+];

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$id,)+];

            pub const fn info(self) -> &'static BuiltinInfo {
                &TABLE[self as usize]
            }

            pub(super) fn by_first_name(name: &str) -> Option<Builtin> {
                match name {
                    $($name => Some(Builtin::$id),)+
                    _ => None,
                }
            }
        }
    };
}

const CONSTANT: Size = Lit(1);
const TAKEN: Size = Least(&Positive(&Of(1)), &Len(0));
const RANGE: Size = Positive(&Minus(&Of(1), &Of(0)));
const JOINED: Size = Plus(&Bulk(0), &Times(&Len(0), &Len(1)));
/// The table of a `Dict<A, B>`. Of the built-ins on maps, it serves `map_size`, `map_values` and `__map_refill`.
const DICT: Sig = Map(&Tuple(&[A, B]));
const DIGITS: Size = Plus(&Bulk(0), &Bulk(1));
const DIGIT_PAIRS: Size = Times(&Bulk(0), &Bulk(1));
/// Each search may read the rest of the text.
const SEARCHES: Size = Times(&Len(1), &Len(1));

builtins! {
    Add "add" "a b" (Number, Number) -> Number, CONSTANT, within = Plus(&Of(0), &Of(1)) => "`a + b`. Integers wrap.";
    Sub "sub" "a b" (Number, Number) -> Number, CONSTANT, within = Plus(&Of(0), &Of(1)) => "`a - b`. Integers wrap.";
    Mul "mul" "a b" (Number, Number) -> Number, CONSTANT, within = Times(&Of(0), &Of(1)) => "`a * b`. Integers wrap.";
    Div "div" "a b" (Number, Number) -> Number, CONSTANT => "`a / b`. On integers it truncates, and fails if `b` is zero.";
    Mod "mod" "a b" (Number, Number) -> Number, CONSTANT, within = Least(&Of(0), &Of(1)) => "`a % b`, with the sign of `a`. On integers it fails if `b` is zero.";
    Neg "neg" "a" (Number) -> Number, CONSTANT, within = Of(0) => "`-a`.";
    Abs "abs" "a" (Number) -> Number, CONSTANT, within = Of(0) => "The magnitude. The least integer wraps to itself.";
    Min "min" "a b" (Number, Number) -> Number, CONSTANT, within = Plus(&Of(0), &Of(1)) => "`b` if `b < a`, else `a`.";
    Max "max" "a b" (Number, Number) -> Number, CONSTANT, within = Plus(&Of(0), &Of(1)) => "`b` if `b > a`, else `a`.";
    Pow "pow" "a b" (Number, Number) -> Number, CONSTANT, total => "`a` to the power `b`. On integers it wraps, and a negative `b` gives 0.";
    Eq "eq" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks, reads_cells => "`a == b`, by structure. It fails on functions.";
    Ne "ne" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks, reads_cells => "`a != b`.";
    Lt "lt" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks => "`a < b`, on numbers, strings, sequences and variants.";
    Gt "gt" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks => "`a > b`.";
    Le "le" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks => "`a <= b`.";
    Ge "ge" "a b" (A, A) -> Bool, Least(&Bulk(0), &Bulk(1)), looks => "`a >= b`.";
    BitAnd "bitand" "a b" (Integer, Integer) -> Integer, CONSTANT, within = Plus(&Of(0), &Of(1)) => "The bits set in both.";
    BitOr "bitor" "a b" (Integer, Integer) -> Integer, CONSTANT, within = Plus(&Of(0), &Of(1)) => "The bits set in either.";
    BitXor "bitxor" "a b" (Integer, Integer) -> Integer, CONSTANT, within = Plus(&Of(0), &Of(1)) => "The bits set in just one.";
    BitNot "bitnot" "a" (Integer) -> Integer, CONSTANT, within = Of(0) => "Every bit flipped.";
    Shl "shl" "a count" (Integer, Integer) -> Integer, CONSTANT => "Shifts left, by the count modulo the width.";
    Shr "shr" "a count" (Integer, Integer) -> Integer, CONSTANT, within = Of(0) => "Shifts right and keeps the sign, by the count modulo the width.";
    Popcount "popcount" "a" (Integer) -> Integer, CONSTANT, within = CONSTANT => "How many bits are set.";
    Clz "clz" "a" (Integer) -> Integer, CONSTANT, within = CONSTANT => "How many zero bits lead.";
    Rotl "rotl" "a count" (Integer, Integer) -> Integer, CONSTANT => "Rotates the bits left.";
    Rotr "rotr" "a count" (Integer, Integer) -> Integer, CONSTANT => "Rotates the bits right.";
    MaxInt "max_int" () -> Int, CONSTANT, added => "The greatest Int, 9223372036854775807.";
    MinInt "min_int" () -> Int, CONSTANT, added => "The least Int, -9223372036854775808.";
    AnyNumber "__number" (Int) -> A, CONSTANT, added, total, gives = &[Int] => "An Int that stands for a number of any type. Inference converts it where that type is known.";

    IntToFloat "int_to_float" "n" (Int) -> Float, CONSTANT, within = Of(0), total => "The nearest Float64.";
    FloatToInt "float_to_int" "x" (Real) -> Int, CONSTANT, within = Of(0), total => "Truncates towards zero and saturates. NaN gives 0.";
    FloatToBits "float_to_bits" "x" (Float) -> Int, CONSTANT, total => "The IEEE 754 bits.";
    BitsToFloat "bits_to_float" "bits" (Int) -> Float, CONSTANT, total => "The float with these IEEE 754 bits.";
    BoolToInt "bool_to_int" "flag" (Bool) -> Int, CONSTANT, within = CONSTANT, total => "1 or 0.";
    ToInt32 "to_int32" "x" (Number) -> Int32, CONSTANT, within = Of(0), total => "Any number as an Int32. An Int wraps, and a float saturates.";
    ToFloat32 "to_float32" "x" (Number) -> Float32, CONSTANT, within = Of(0), total => "Any number as the nearest Float32.";
    ToInt "to_int" "x" (Number) -> Int, CONSTANT, within = Of(0), total => "Any number as an Int. A float truncates and saturates.";
    ToFloat "to_float" "x" (Number) -> Float, CONSTANT, within = Of(0), total => "Any number as a Float64.";
    MathSqrt "math_sqrt" "x" (Real) -> Real, CONSTANT, within = Of(0) => "The square root.";
    MathLog "math_log" "x" (Real) -> Real, CONSTANT, total => "The natural logarithm.";
    MathExp "math_exp" "x" (Real) -> Real, CONSTANT, total => "e to this power.";
    MathSin "math_sin" "x" (Real) -> Real, CONSTANT, total, within = CONSTANT => "The sine of an angle in radians.";
    MathCos "math_cos" "x" (Real) -> Real, CONSTANT, total, within = CONSTANT => "The cosine of an angle in radians.";
    MathPi "math_pi" () -> Float, CONSTANT, within = CONSTANT, total => "The number π.";
    MathE "math_e" () -> Float, CONSTANT, within = CONSTANT, total => "Euler's number.";
    MathFloor "math_floor" "x" (Real) -> Int, CONSTANT, within = Of(0), total => "Rounds down to an Int, and saturates.";
    MathCeil "math_ceil" "x" (Real) -> Int, CONSTANT, within = Of(0), total => "Rounds up to an Int, and saturates.";
    MathRound "math_round" "x" (Real) -> Int, CONSTANT, total, within = Of(0) => "Rounds to the nearest Int, halves away from zero, and saturates.";

    Fold "fold" "start f xs" (A, Function(&[A, B], &A), List(&B)) -> A, Len(2), calls = Now => "Combines the elements from the left, beginning with `start`. An Int `n` in place of `xs` stands for 0 to `n - 1`.";
    FoldUntil "fold_until" "stop start f xs" (Function(&[A], &Bool), A, Function(&[A, B], &A), List(&B)) -> A, Len(3), calls = Now => "A fold that ends early once `stop`, asked before each step, accepts the accumulator.";
    Unfold "unfold" "seed f n" (A, Function(&[A], &A), Int) -> List(&B), Of(2), calls = Now, within = Of(2) => "The first `n` states from a seed, or the first part of each where they are tuples. A function of two parameters steps `(a, b)` to `(b, f a b)`.";
    MapList "map" "f xs" (Function(&[A], &B), List(&A)) -> List(&B), Len(1), calls = Now, is = Len(1) => "Applies a function to each element.";
    Filter "filter" "keep xs" (Function(&[A], &Bool), List(&A)) -> List(&A), Len(1), calls = Now, at_most = Len(1), picks => "The elements that `keep` accepts.";
    Zip "zip" "xs ys" (List(&A), List(&B)) -> List(&Tuple(&[A, B])), Least(&Len(0), &Len(1)), is = Least(&Len(0), &Len(1)), total => "Pairs the elements, as far as the shorter list goes.";
    ParMap "par_map" "xs f" (List(&A), Function(&[A], &B)) -> List(&B), Len(0), calls = InParallel, is = Len(0) => "`map` on all cores.";
    ParFold "par_fold" "xs start f" (List(&A), A, Function(&[A, A], &A)) -> A, Len(0), calls = InParallel => "`fold` on all cores, for an associative function.";
    ParZipWith "par_zip_with" "xs ys f" (List(&A), List(&B), Function(&[A, B], &C)) -> List(&C), Least(&Len(0), &Len(1)), calls = InParallel, is = Least(&Len(0), &Len(1)) => "Combines two lists element by element, on all cores.";
    SortBy "sort_by" "compare xs" (Function(&[A, A], &Int), List(&A)) -> List(&A), Sorting(&Len(1)), calls = Now, or_takes = (0, Function(&[Tuple(&[A, A])], &Int)), is = Len(1), picks => "A stable sort. `compare` takes two values or one pair, and gives a negative Int or `true` if the first belongs before the second.";

    ListLen "list_len" "xs" (List(&A)) -> Int, CONSTANT, looks, or_takes = (0, Str), is = Len(0), total => "The number of elements, or of a string's bytes.";
    ListNth "list_nth" "xs i" (List(&A), Int) -> A, CONSTANT => "The element at an index. It fails if there is none.";
    ListSet "list_set" "xs i x" (List(&A), Int, A) -> List(&A), CONSTANT, updates, is = Len(0) => "Replaces the element at an index. It fails if there is none.";
    ListAppend "list_append" "xs x" (List(&A), A) -> List(&A), CONSTANT, updates, is = Plus(&Len(0), &Lit(1)), total => "Adds an element at the end.";
    ListConcat "list_concat" "xs ys" (List(&A), List(&A)) -> List(&A), Len(1), updates, total, or_takes = (1, A), is = Plus(&Len(0), &Len(1)) => "Joins two lists. A `ys` that is no sequence is appended.";
    ListTake "list_take" "xs n" (List(&A), Int) -> List(&A), CONSTANT, updates, total, is = TAKEN, picks => "The first `n` elements, or as many as there are.";
    ListDrop "list_drop" "xs n" (List(&A), Int) -> List(&A), CONSTANT, updates, total, is = Minus(&Len(0), &TAKEN), picks => "All but the first `n` elements.";
    ListRange "list_range" "lo hi" (Int, Int) -> List(&Int), RANGE, is = RANGE, parts = Plus(&Of(0), &Of(1)) => "The Ints from `lo` up to but without `hi`.";
    ListSort "list_sort" "xs" (List(&A)) -> List(&A), Sorting(&Bulk(0)), updates, is = Len(0), picks => "A stable sort by `<`.";
    ListDedup "list_dedup" "xs" (List(&A)) -> List(&A), Bulk(0), reads_cells, at_most = Len(0), picks => "Keeps the first of all equal elements.";
    TupleGet "tuple_get" "xs key" (Any, Key) -> Any, Len(0) => "The element at an index, or 0; or the value for a key in a list of pairs, or `()`.";
    Fst "fst" "p" (Tuple(&[A, B])) -> A, CONSTANT, added => "`p.0`.";
    Snd "snd" "p" (Tuple(&[A, B])) -> B, CONSTANT, added => "`p.1`.";
    TupleLen "tuple_len" "tuple" (Any) -> Int, CONSTANT, added => "The number of parts of a tuple, as `list_len` gives it.";
    IsUnit "is_unit" "value" (Any) -> Bool, CONSTANT, looks => "Whether the value is `()`.";

    StateEmpty "state_empty" () -> Map(&A), CONSTANT, within = CONSTANT, total => "The empty map.";
    MapInsert "map_insert" "m key value" (Map(&A), Key, A) -> Map(&A), CONSTANT, updates, alias = "state_set", total, at_most = Plus(&Len(0), &Lit(1)) => "Sets the value for a key.";
    MapGet "map_get" "m key" (Map(&A), Key) -> Any, CONSTANT, alias = "state_get", total, gives = &[A, Unit] => "The value for a key, or `()`.";
    MapFind "map_find" "m key" (Map(&A), Key) -> Maybe(&A), CONSTANT, total => "`Some` of the value for a key, or `None`.";
    MapRemove "map_remove" "m key" (Map(&A), Key) -> Map(&A), CONSTANT, updates, total, at_most = Len(0) => "Removes a key, if it is there.";
    MapContainsKey "map_contains_key" "m key" (Map(&A), Key) -> Bool, CONSTANT, total => "Whether the key is there.";
    MapKeys "map_keys" "m" (Map(&A)) -> List(&Str), Sorting(&Len(0)), is = Len(0), total => "The keys, sorted as text.";
    MapValues "map_values" "m" (Map(&A)) -> List(&A), Sorting(&Len(0)), is = Len(0), picks, total => "The values, in the order of their keys.";
    MapSize "map_size" "m" (Map(&A)) -> Int, CONSTANT, looks, total, is = Len(0) => "The number of keys.";
    MapRefill "__map_refill" (Map(&A), List(&B)) -> Map(&B), Sorting(&Len(0)), added => "With other values in place of those that `map_values` gives.";
    MapInsertMember "(member) insert" (Any, Any, Any) -> Any, CONSTANT, added, updates => "For machine code: `map_insert` with the key `show (member,)`.";
    MapRemoveMember "(member) remove" (Any, Any) -> Any, CONSTANT, added, updates => "`map_remove` likewise.";
    MapContainsMember "(member) contains" (Any, Any) -> Bool, CONSTANT, added => "`map_contains_key` likewise.";

    DictFind "__dict_find" (DICT, A) -> Maybe(&B), CONSTANT, added, reads_cells => "`Some` of the value for a key, or `None`.";
    DictGet "__dict_get" (DICT, A, B) -> B, CONSTANT, added, reads_cells => "The value for a key, or the default.";
    DictInsert "__dict_insert" (DICT, A, B) -> DICT, CONSTANT, added, reads_cells, updates => "Sets the value for a key.";
    DictRemove "__dict_remove" (DICT, A) -> DICT, CONSTANT, added, reads_cells, updates => "Removes a key, if it is there.";
    DictVacate "__dict_vacate" (DICT, A, B) -> DICT, CONSTANT, added, reads_cells, updates => "May remove a key that has this value, so the key must be set next.";
    DictFindPair "(pair) find" (Any, Int, Int) -> Any, CONSTANT, added => "For machine code: `__dict_find` with the two parts of a key.";
    DictGetPair "(pair) get" (Any, Int, Int, Any) -> Any, CONSTANT, added => "`__dict_get` likewise.";
    DictInsertPair "(pair) insert" (Any, Int, Int, Any) -> Any, CONSTANT, added, updates => "`__dict_insert` likewise.";
    DictRemovePair "(pair) remove" (Any, Int, Int) -> Any, CONSTANT, added, updates => "`__dict_remove` likewise.";

    BigParse "__big_parse" (Str) -> Maybe(&Any), Times(&Len(0), &Len(0)), added => "The number that decimal digits spell.";
    BigAdd "__big_add" (Any, Any) -> Any, DIGITS, added => "The sum.";
    BigSub "__big_sub" (Any, Any) -> Any, DIGITS, added => "The difference.";
    BigMul "__big_mul" (Any, Any) -> Any, DIGIT_PAIRS, added => "The product.";
    BigDiv "__big_div" (Any, Any) -> Any, DIGIT_PAIRS, added => "The quotient.";
    BigMod "__big_mod" (Any, Any) -> Any, DIGIT_PAIRS, added => "The remainder.";
    BigPow "__big_pow" (Any, Int) -> Any, Unbounded, added => "The power.";
    BigToInt "__big_to_int" (Any) -> Maybe(&Int), CONSTANT, added => "The same number, if it fits an Int.";

    RegexCompile "__regex_compile" (Str) -> Fallible(&Any), Unbounded, added => "Compiles a pattern.";
    RegexEscape "__regex_escape" (Str) -> Str, Len(0), added, within = Len(0) => "The pattern that matches just this text.";
    RegexMatches "__regex_matches" (Any, Str) -> Bool, Len(1), added => "Whether there is a match.";
    RegexFindAll "__regex_find_all" (Any, Str) -> List(&Str), SEARCHES, added => "All matches.";
    RegexCaptures "__regex_captures" (Any, Str) -> Maybe(&List(&Str)), Len(1), added => "The first match and its groups.";
    RegexReplace "__regex_replace" (Any, Str, Str) -> Str, Plus(&SEARCHES, &Times(&Len(1), &Len(2))), added => "Replaces all matches.";
    RegexSplit "__regex_split" (Any, Str) -> List(&Str), SEARCHES, added => "The parts between the matches.";

    CsvParse "__csv_parse" (Str, Str) -> Fallible(&List(&List(&Str))), Len(0), added => "The rows of a text with this separator.";
    CsvFormat "__csv_format" (List(&List(&Str)), Str) -> Str, Bulk(0), added, within = Bulk(0) => "The text of rows with this separator.";

    JsonQuote "__json_quote" (Str, Str) -> Str, Len(1), added, updates, total, within = Plus(&Len(0), &Len(1)) => "Appends the second string as JSON writes it.";

    TimeFormat "__time_format" (Int) -> Str, CONSTANT, added, within = CONSTANT => "By RFC 3339.";
    TimeParse "__time_parse" (Str) -> Maybe(&Int), Len(0), added => "By RFC 3339.";
    TimeFormatWith "__time_format_with" (Int, Str) -> Fallible(&Str), Len(1), added => "By a `strftime` pattern.";
    TimeParseWith "__time_parse_with" (Str, Str) -> Maybe(&Int), Plus(&Len(0), &Len(1)), added => "By a `strftime` pattern.";
    TimeFields "__time_fields" (Int) -> Tuple(&[Int; 9]), CONSTANT, added => "From the year down to the millisecond, the weekday, and the day of the year.";
    TimeOfFields "__time_of_fields" (List(&Int)) -> Maybe(&Int), CONSTANT, added => "The time with these fields, from the year down to the second.";

    StrLen "str_len" "s" (Str) -> Int, CONSTANT, total, is = Chars(0) => "The number of characters. A stray byte counts as one.";
    StrConcat "str_concat" "a b" (Str, Str) -> Str, Len(1), updates, total, is = Plus(&Len(0), &Len(1)) => "Joins two strings.";
    StrEq "str_eq" "a b" (Str, Str) -> Bool, Least(&Len(0), &Len(1)), total => "Whether two strings are the same.";
    StrContains "str_contains" "s part" (Str, Str) -> Bool, Len(0), total => "Whether `part` occurs in `s`.";
    StrStartsWith "str_starts_with" "s part" (Str, Str) -> Bool, Least(&Len(0), &Len(1)), total => "Whether `s` starts with `part`.";
    StrEndsWith "str_ends_with" "s part" (Str, Str) -> Bool, Least(&Len(0), &Len(1)), total => "Whether `s` ends with `part`.";
    StrTrim "str_trim" "s" (Str) -> Str, Len(0), total, within = Len(0) => "Removes white space from both ends.";
    StrUpper "str_upper" "s" (Str) -> Str, Len(0), total, within = Len(0) => "In upper case.";
    StrLower "str_lower" "s" (Str) -> Str, Len(0), total, within = Len(0) => "In lower case.";
    StrSlice "str_slice" "s from to" (Str, Int, Int) -> Str, Len(0), total, within = Len(0) => "The characters from `from` up to but without `to`, clamped. A negative `to` counts from the end.";
    StrSplit "str_split" "s separator" (Str, Str) -> List(&Str), Len(0), total, within = Len(0), parts = Len(0) => "The parts between the separators. An empty separator gives the characters.";
    StrLines "__str_lines" (Str) -> List(&Str), Len(0), added, total, within = Len(0), parts = Len(0) => "The lines, without their ends.";
    StrWords "__str_words" (Str) -> List(&Str), Len(0), added, total, within = Len(0), parts = Len(0) => "The runs between ASCII white space.";
    StrJoin "str_join" "parts separator" (List(&Str), Str) -> Str, JOINED, within = JOINED, total => "Joins strings with a separator between them.";
    StrReplace "str_replace" "s old new" (Str, Str, Str) -> Str, Times(&Len(0), &Len(2)), within = Times(&Len(0), &Len(2)), total => "Replaces each occurrence of `old` with `new`.";
    StrChars "str_chars" "s" (Str) -> List(&Str), Len(0), total, is = Chars(0), parts = CONSTANT => "Each character as a string.";
    CharAt "char_at" "s i" (Str, Int) -> Int, CONSTANT, total, at_least = Lit(-1), at_most = Lit(0x10_FFFF) => "The code point at an index, or -1.";
    StrFromChars "str_from_chars" "codes" (List(&Int)) -> Str, Len(0), within = Len(0) => "The string with these code points.";
    StrIndexOf "str_index_of" "s part" (Str, Str) -> Int, Len(0), at_least = Lit(-1), at_most = Chars(0), total => "The index of the first occurrence of `part`, or -1.";
    StrToInt "str_to_int" "s" (Str) -> Int, Len(0), total => "The Int that the text spells, or 0.";
    StrToFloat "str_to_float" "s" (Str) -> Float, Len(0), total => "The float that the text spells, or 0.0.";
    ParseFloat "__parse_float" (Str) -> Maybe(&Float), Len(0), added, total => "The float that all of the text spells, if any.";
    IntToString "int_to_string" "n" (Int) -> Str, CONSTANT, total, within = CONSTANT => "In decimal.";
    FloatToString "float_to_string" "x" (Real) -> Str, CONSTANT, within = CONSTANT, total => "The shortest text that reads back as the same float.";
    FloatFormat "float_format" "x digits" (Real, Int) -> Str, Of(1), within = Of(1), total => "With this many digits after the point.";
    Show "show" "value" (Any) -> Str, Bulk(0), looks, reads_cells, within = Bulk(0) => "The text that `print` would write.";
    Inspect "inspect" "value" (Any) -> Str, Bulk(0), added, looks, reads_cells, within = Bulk(0) => "A value as it would be written: strings in quotes, records with their names, and lists in brackets as far as its type tells.";
    InspectAs "__inspect_as" (Any, Int) -> Str, Bulk(0), added, looks, reads_cells, within = Bulk(0) => "`inspect`, with the number of the operand's type.";
    BufNew "buf_new" () -> Str, CONSTANT, within = CONSTANT, total => "An empty buffer.";
    BufPush "buf_push" "buffer s" (Str, Str) -> Str, Len(1), updates, is = Plus(&Len(0), &Len(1)), total => "Adds a string to a buffer.";
    BufFinish "buf_finish" "buffer" (Str) -> Str, CONSTANT, within = Len(0), total => "The text of a buffer.";
    BytesFromInts "bytes_from_ints" "ints" (List(&Int)) -> Str, Len(0), within = Len(0), total => "The low byte of each Int.";
    BytesConcat "bytes_concat" "a b" (Str, Str) -> Str, Len(1), updates, is = Plus(&Len(0), &Len(1)), total => "Joins two byte strings.";
    BytesLen "bytes_len" "bytes" (Str) -> Int, CONSTANT, is = Len(0), total => "The number of bytes.";
    BytesAt "bytes_at" "bytes i" (Str, Int) -> Int, CONSTANT, at_least = Lit(0), at_most = Lit(255) => "The byte at an index. It fails if there is none.";
    BytesSlice "__bytes_slice" (Str, Int, Int) -> Str, Len(0), added, total, within = Len(0) => "The bytes from `from` up to but without `to`, clamped.";

    LazyUnfold "lazy_unfold" "seed f" (A, Function(&[A], &Tuple(&[B, A]))) -> Stream(&B), CONSTANT, calls = Later => "A stream from a seed. The function gives an element and the next state, or `()` to end.";
    LazyTake "lazy_take" "stream n" (Stream(&A), Int) -> List(&A), Of(1), calls = Now, at_most = Positive(&Of(1)) => "The first `n` elements of a stream.";
    LazyMap "lazy_map" "stream f" (Stream(&A), Function(&[A], &B)) -> Stream(&B), CONSTANT, calls = Later => "Applies a function to each element as it is taken.";

    RefNew "ref_new" "value" (A) -> Cell(&A), CONSTANT, !Ref => "A new shared cell.";
    RefGet "ref_get" "cell" (Cell(&A)) -> A, CONSTANT, !Ref => "The value in a cell.";
    RefSet "ref_set" "cell value" (Cell(&A), A) -> Unit, CONSTANT, !Ref => "Replaces the value in a cell.";

    Assert "assert" "condition" (Bool) -> Unit, CONSTANT => "Fails unless the condition holds.";
    AssertEq "assert_eq" "a b" (A, A) -> Unit, Least(&Bulk(0), &Bulk(1)), looks, reads_cells => "Fails, and shows both values, unless they are equal.";
    Fail "fail" "cause" (Str) -> A, Len(0), added, gives = &[] => "A run-time error with this cause.";
    Recover "recover" "f" (Function(&[Unit], &A)) -> Fallible(&A), CONSTANT, added, calls = Now, recovers => "`Ok` of `f ()`, or `Err` of the cause of a run-time error in it. Exceptions and `exit` pass through.";
    Exit "exit" "status" (Int) -> A, CONSTANT, added, gives = &[] => "Flushes the output, and ends the program with this status.";

    LazyLimit "__lazy_limit" (Stream(&A), Int) -> Stream(&A), CONSTANT, added, calls = Later => "The stream, under the policy with this number.";
    HasPassed "__has_passed" (Int, Any, Any) -> Bool, CONSTANT, added => "Whether a list or a map is known to have passed the check with this number, with this tuple of values for its variables.";
    NotePassed "__note_passed" (Int, Any, Any) -> Unit, CONSTANT, added => "Says that it has.";
    CheckLater "__check_later" (Int, Any, Any) -> Any, Unbounded, added => "A function of `()` that makes a tail call, whose result then goes through the check of a contract.";

    ForAll "__for_all" (Int, Int, Function(&[Int], &Bool)) -> Bool, RANGE, added, calls = Now => "Whether a function accepts each Int from `lo` up to but without `hi`. It stops at the first that is refused.";
    Decreases "__decreases" (Int) -> Bool, CONSTANT, added, total => "True. As a clause, it names the measure of a recursion or a loop.";

    SelfGraph "self_graph" () -> Program, CONSTANT => "The enclosing definition as a Program.";
    GraphOf "graph_of" "definition" (A) -> Program, CONSTANT => "A named top-level definition as a Program.";
    GraphEval "graph_eval" "program arguments" (Program, Any) -> Any, Unbounded, !Eval => "Runs a Program. A tuple is spread over its parameters.";
    GraphGetRoot "graph_get_root" "program" (Program) -> Int, CONSTANT => "The node of the function's body.";
    GraphNodes "graph_nodes" "program" (Program) -> List(&Int), Len(0) => "All nodes, the root first.";
    GraphOutgoing "graph_outgoing" "program node" (Program, Int) -> List(&Int), CONSTANT => "The children of a node.";
    GraphGetKind "graph_get_kind" "program node" (Program, Int) -> Int, CONSTANT => "The number of a node's kind.";
    GraphGetPrimOp "graph_get_prim_op" "program node" (Program, Int) -> Int, CONSTANT => "The opcode of a Prim node.";
    GraphGetLitValue "graph_get_lit_value" "program node" (Program, Int) -> Any, CONSTANT => "The value of a Lit node.";
    GraphSetPrimOp "graph_set_prim_op" "program node opcode" (Program, Int, Int) -> Tuple(&[Program, Int]), Len(0) => "Changes an opcode, and gives the new Program and the new node.";
    GraphSetLitValue "graph_set_lit_value" "program node tag value" (Program, Int, Int, Any) -> Tuple(&[Program, Int]), Len(0) => "Changes a literal, given its tag and value, and gives the new Program and the new node.";

    Print "print" "value" (Any) -> Unit, Bulk(0), looks, reads_cells, !Print => "Writes a value and a line end to standard output.";
    PrintInline "print_inline" "value" (Any) -> Unit, Bulk(0), looks, reads_cells, !Print => "Writes a value to standard output.";
    ReadLine "read_line" "()" (Unit) -> Any, CONSTANT, !ReadLine => "The next line of input without its line end, or `()` after the last.";
    NextLine "next_line" "()" (Unit) -> Maybe(&Str), CONSTANT, added, !ReadLine => "`Some` of the next line of input without its line end, or `None` after the last.";
    ReadStdin "read_stdin" "()" (Unit) -> Str, CONSTANT, added, !ReadLine => "The rest of the input, byte for byte.";
    Log "log" "value" (Any) -> Unit, Bulk(0), alias = "debug_print", looks, reads_cells, !Log => "Writes a value and a line end to standard error.";

    HttpGet "http_get" "url" (Str) -> Str, CONSTANT, !HttpGet => "The body of the answer from a URL.";
    HttpPost "http_post" "url body" (Str, Str) -> Str, Len(1), !HttpPost => "Sends a body to a URL, and gives the body of the answer.";
    TcpConnect "tcp_connect" "host port" (Str, Int) -> Int, CONSTANT, !TcpConnect => "Connects to a host and a port.";
    TcpRead "tcp_read" "connection max" (Int, Int) -> Str, Of(1), within = Of(1), !TcpRead => "At most `max` bytes, or an empty string at the end.";
    TcpWrite "tcp_write" "connection bytes" (Int, Str) -> Unit, Len(1), !TcpWrite => "Sends all the bytes.";
    TcpClose "tcp_close" "socket" (Int) -> Unit, CONSTANT, !TcpClose => "Closes a connection or a listener.";
    TcpListen "tcp_listen" "port" (Int) -> Int, CONSTANT, !TcpListen => "Listens on a loopback port. Port 0 picks a free one.";
    TcpListenOn "tcp_listen_on" "host port" (Str, Int) -> Int, CONSTANT, !TcpListen => "Listens on a host's address and a port.";
    TcpPort "tcp_port" "socket" (Int) -> Int, CONSTANT, !TcpListen => "The local port of a listener or a connection.";
    TcpAccept "tcp_accept" "listener" (Int) -> Int, CONSTANT, !TcpAccept => "Waits for the next connection.";
    ServerAccept "__server_accept" (Int) -> Int, CONSTANT, added, !TcpAccept => "`tcp_accept` that waits out a shortage.";
    ServerReceive "__server_receive" (Int, Tuple(&[Int, Int, Int]), Bool) -> Tuple(&[Int, Str, Str, Str, Map(&Str), Str, Bool]), Unbounded, added, !TcpRead => "Reads an HTTP request within limits.";
    ServerSend "__server_send" (Int, Str, Str, Bool) -> Bool, Plus(&Len(1), &Len(2)), added, !TcpWrite => "Completes an HTTP response and sends it.";
    ServerClose "__server_close" (Int) -> Unit, CONSTANT, added, !TcpClose => "`tcp_close` once the client has had time to read.";
    ServerGuard "__server_guard" (Str, Function(&[Unit], &A)) -> Maybe(&A), CONSTANT, added, calls = Now, recovers, !TcpWrite => "`Some` of `f ()`, or `None` after logging its error or exception.";

    FileRead "file_read" "path" (Str) -> Str, CONSTANT, !FileRead => "The contents of a file.";
    ReadText "read_text" "path" (Str) -> Str, CONSTANT, added, !FileRead => "A file as text: without a byte-order mark, converted from UTF-16, and with `\\n` for each line end. Another encoding is an `IoError`.";
    FileReadUtf8 "__file_read_utf8" (Str) -> Str, CONSTANT, added, !FileRead => "`file_read` that drops a byte-order mark and converts UTF-16.";
    FileWrite "file_write" "path contents" (Str, Str) -> Unit, Len(1), !FileWrite => "Replaces the contents of a file.";
    FileOpen "file_open" "path mode" (Str, Int) -> Int, CONSTANT, !FileOpen => "Opens a file: mode 0 reads, 1 creates and 2 appends.";
    FileReadBytes "file_read_bytes" "file max" (Int, Int) -> Str, Of(1), within = Of(1), !FileReadBytes => "At most `max` bytes, or an empty string at the end.";
    FileWriteBytes "file_write_bytes" "file bytes" (Int, Str) -> Unit, Len(1), !FileWriteBytes => "Writes all the bytes.";
    FileClose "file_close" "file" (Int) -> Unit, CONSTANT, !FileClose => "Closes a file.";
    FileStat "file_stat" "path" (Str) -> Tuple(&[Int, Int, Int]), CONSTANT, !FileStat => "The size, the time of the last change in nanoseconds, and 1 for a folder or else 0.";
    DirList "dir_list" "path" (Str) -> List(&Str), CONSTANT, !DirList => "The names in a folder, sorted.";
    FileRemove "file_remove" "path" (Str) -> Unit, CONSTANT, added, !FileWrite => "Removes a file, or a link and not what it leads to.";
    FileRename "file_rename" "from to" (Str, Str) -> Unit, CONSTANT, added, !FileWrite => "Moves a file or a folder within a file system, in one step. It replaces a file at `to`.";
    DirCreate "dir_create" "path" (Str) -> Unit, CONSTANT, added, !FileWrite => "Makes a folder and those above it, unless they are there.";
    DirRemove "dir_remove" "path" (Str) -> Unit, CONSTANT, added, !FileWrite => "Removes an empty folder.";

    Sleep "sleep" "ms" (Int) -> Unit, CONSTANT, !Sleep => "Waits for some milliseconds.";
    SleepMs "sleep_ms" "ms" (Int) -> Unit, CONSTANT, !SleepMs => "Waits for some milliseconds.";
    Timestamp "timestamp" "()" (Unit) -> Int, CONSTANT, !Timestamp => "Milliseconds since 1970.";
    ClockNs "clock_ns" "()" (Unit) -> Int, CONSTANT, !ClockNs => "Nanoseconds on a clock that never goes back.";
    Random "random" "()" (Unit) -> Int, CONSTANT, at_least = Lit(0), !Random => "A random Int that is not negative.";
    RandomInt "random_int" "lo hi" (Int, Int) -> Int, CONSTANT, at_least = Of(0), at_most = Of(1), !Random => "A random Int from `lo` to `hi`, both included.";
    RandomFloat "random_float" () -> Float, CONSTANT, !Random => "A random float from 0 up to but without 1.";
    RandomBytes "random_bytes" "count" (Int) -> Str, Of(0), within = Of(0), !RandomBytes => "Random bytes from the operating system.";
    EnvGet "env_get" "name" (Str) -> Any, CONSTANT, !EnvGet => "An environment variable, or `()` if it is not set.";
    Args "args" "()" (Unit) -> List(&Str), Unbounded, added => "All the program's ARGs, as they were given.";

    SendMessage "send_message" "channel value" (Key, Any) -> Unit, Bulk(1), !SendMessage => "Puts a value on a named channel.";
    RecvMessage "recv_message" "channel" (Key) -> Any, CONSTANT, !RecvMessage => "Waits for the next value on a named channel.";
    ThreadSpawn "thread_spawn" "f" (Function(&[Unit], &A)) -> Int, CONSTANT, calls = OnAThread, once, or_takes = (0, Program), !ThreadSpawn => "Runs `f ()`, or a Program, on a new thread.";
    ThreadJoin "thread_join" "thread" (Int) -> Any, CONSTANT, rethrows, !ThreadJoin => "Waits for a thread, and gives its result or fails as it did.";
    AtomicRead "atomic_read" "key" (Key) -> Any, CONSTANT, !AtomicRead => "The value for a key that all threads share, or 0.";
    AtomicWrite "atomic_write" "key value" (Key, Any) -> Unit, CONSTANT, !AtomicWrite => "Sets a shared value.";
    AtomicSwap "atomic_swap" "key value" (Key, Any) -> Any, CONSTANT, !AtomicSwap => "Sets a shared value, and gives the old one.";
    AtomicAdd "atomic_add" "key n" (Key, Int) -> Int, CONSTANT, !AtomicAdd => "Adds to a shared Int, and gives the old one.";
    RwLockRead "rwlock_read" "key" (Key) -> Any, CONSTANT, !RwLockRead => "Takes a lock for reading, and gives its value, or 0.";
    RwLockWrite "rwlock_write" "key value" (Key, Any) -> Unit, CONSTANT, !RwLockWrite => "Takes a lock for writing, and sets its value.";
    RwLockRelease "rwlock_release" "key" (Key) -> Unit, CONSTANT, !RwLockRelease => "Gives a lock back.";
    Slot "__slot" (Unit) -> Cell(&List(&A)), CONSTANT, added => "An empty cell, which gives a task or a channel its type.";
    TaskGive "__task_give" (Cell(&List(&A)), A) -> Unit, CONSTANT, added, !ThreadSpawn => "Leaves the result of a task in its slot.";
    TaskTake "__task_take" (Cell(&List(&A))) -> A, CONSTANT, added, !ThreadJoin => "The result of a task that has been joined.";
    ChannelOpen "__channel_open" (Unit) -> Any, CONSTANT, added, !SendMessage => "A new queue between threads.";
    ChannelSend "__channel_send" (Any, Cell(&List(&A)), A) -> Unit, Bulk(2), added, !SendMessage => "Adds a value of the slot's type to a queue.";
    ChannelReceive "__channel_receive" (Any, Cell(&List(&A))) -> Maybe(&A), CONSTANT, added, !RecvMessage => "Waits for a value of the slot's type, or for the end of the queue.";
    ChannelClose "__channel_close" (Any) -> Unit, CONSTANT, added, !SendMessage => "Ends a queue.";

    MmapExec "mmap_exec" "code" (Str) -> Int, Len(0), !MmapExec => "Loads machine code.";
    CallNative "call_native" "code arguments" (Int, Any) -> Int, Unbounded, !CallNative => "Calls loaded machine code with a tuple of arguments, or a lone one.";
    FfiCall "ffi_call" "library name arguments" (Str, Str, Any) -> A, Unbounded, !FfiCall => "Calls a C function by library and name. The context gives the result's type, which is Int by default.";
    RunProcess "run_process" "program arguments input" (Str, List(&Str), Str) -> Tuple(&[Int, Str, Str]), CONSTANT, added, !Exec => "Runs a program, without a shell, on arguments and an input. Gives its status, its output and its error output.";

    Join "++" (Any, Any) -> Any, Len(1), added, updates, within = Plus(&Len(0), &Len(1)) => "`a ++ b`, where inference cannot tell whether it joins strings or lists.";
    CheckSlice "[a..b]" (List(&A), Int, Int) -> Unit, CONSTANT, added, looks => "Fails unless `0 <= a <= b <= list_len xs`.";
    Keep "(repl) keep" (Int, Any) -> Any, CONSTANT, added => "The value that the REPL keeps under a number, which is the operand if it had none.";
    IsList "[..]" (List(&A)) -> Bool, CONSTANT, added, looks, total => "Whether a list pattern can match the value, which may be dynamic.";
    ItemCount "(for) count" (Any) -> Int, CONSTANT, added, looks, at_least = Lit(0), at_most = Len(0) => "How many passes a `for` makes over a sequence or a String.";
    Item "(for) item" (Any, Int) -> Any, CONSTANT, added => "The element of a sequence, or the code point of a String, for a pass of a `for`.";
    Format "\\{:}" (Any, Str) -> Str, Bulk(0), added, looks, reads_cells, within = Bulk(0) => "A value in the format of a hole.";
    FormatInteger "\\{:x}" (Integer, Str) -> Str, CONSTANT, added => "An integer in a format with `x` or `b`.";
    FormatNumber "\\{:e}" (Number, Str) -> Str, CONSTANT, added => "A number in a format with `e`.";
}
