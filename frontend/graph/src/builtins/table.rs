//! The one table of built-ins.
//!
//! `fold`, `fold_until`, `unfold`, `graph_of` and `self_graph` are listed for their names, types and
//! documentation; in the graph they are nodes of their own.

use serde::{Deserialize, Serialize};

use super::BuiltinInfo;
use super::Growth::*;
use super::Sig::*;
use crate::{Capability, Effect};

macro_rules! effect {
    () => {
        None
    };
    (Ref) => {
        Some(Effect::Ref)
    };
    (Eval) => {
        Some(Effect::Eval)
    };
    ($capability:ident) => {
        Some(Effect::Capability(Capability::$capability))
    };
}

macro_rules! updates {
    () => {
        false
    };
    (updates) => {
        true
    };
}

macro_rules! builtins {
    ($($id:ident $name:literal ($($parameter:expr),*) -> $result:expr, $growth:expr $(, $updates:ident)? $(, !$effect:ident)?
        => $doc:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum Builtin { $(#[doc = $doc] $id,)+ }

        static TABLE: &[BuiltinInfo] = &[$(BuiltinInfo {
            name: $name,
            parameters: &[$($parameter),*],
            result: $result,
            effect: effect!($($effect)?),
            growth: $growth,
            updates: updates!($($updates)?),
            doc: $doc,
        },)+];

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$id,)+];

            pub fn info(self) -> &'static BuiltinInfo {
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

builtins! {
    Add "add" (Number, Number) -> Number, Constant => "`a + b`. Integers wrap.";
    Sub "sub" (Number, Number) -> Number, Constant => "`a - b`. Integers wrap.";
    Mul "mul" (Number, Number) -> Number, Constant => "`a * b`. Integers wrap.";
    Div "div" (Number, Number) -> Number, Constant => "`a / b`. On integers it truncates, and fails if `b` is zero.";
    Mod "mod" (Number, Number) -> Number, Constant => "`a % b`, with the sign of `a`. On integers it fails if `b` is zero.";
    Neg "neg" (Number) -> Number, Constant => "`-a`.";
    Abs "abs" (Number) -> Number, Constant => "The magnitude. The least integer wraps to itself.";
    Min "min" (Number, Number) -> Number, Constant => "`b` if `b < a`, else `a`.";
    Max "max" (Number, Number) -> Number, Constant => "`b` if `b > a`, else `a`.";
    Pow "pow" (Number, Number) -> Number, Constant => "`a` to the power `b`. On integers it wraps, and a negative `b` gives 0.";
    Eq "eq" (A, A) -> Bool, Linear(&[0]) => "`a == b`, by structure. It fails on functions.";
    Ne "ne" (A, A) -> Bool, Linear(&[0]) => "`a != b`.";
    Lt "lt" (A, A) -> Bool, Linear(&[0]) => "`a < b`, on numbers, strings, sequences and variants.";
    Gt "gt" (A, A) -> Bool, Linear(&[0]) => "`a > b`.";
    Le "le" (A, A) -> Bool, Linear(&[0]) => "`a <= b`.";
    Ge "ge" (A, A) -> Bool, Linear(&[0]) => "`a >= b`.";
    BitAnd "bitand" (Integer, Integer) -> Integer, Constant => "The bits set in both.";
    BitOr "bitor" (Integer, Integer) -> Integer, Constant => "The bits set in either.";
    BitXor "bitxor" (Integer, Integer) -> Integer, Constant => "The bits set in just one.";
    BitNot "bitnot" (Integer) -> Integer, Constant => "Every bit flipped.";
    Shl "shl" (Integer, Integer) -> Integer, Constant => "Shifts left, by the count modulo the width.";
    Shr "shr" (Integer, Integer) -> Integer, Constant => "Shifts right and keeps the sign, by the count modulo the width.";
    Popcount "popcount" (Integer) -> Integer, Constant => "How many bits are set.";
    Clz "clz" (Integer) -> Integer, Constant => "How many zero bits lead.";
    Rotl "rotl" (Integer, Integer) -> Integer, Constant => "Rotates the bits left.";
    Rotr "rotr" (Integer, Integer) -> Integer, Constant => "Rotates the bits right.";

    IntToFloat "int_to_float" (Int) -> Float, Constant => "The nearest Float64.";
    FloatToInt "float_to_int" (Real) -> Int, Constant => "Truncates towards zero and saturates. NaN gives 0.";
    FloatToBits "float_to_bits" (Float) -> Int, Constant => "The IEEE 754 bits.";
    BitsToFloat "bits_to_float" (Int) -> Float, Constant => "The float with these IEEE 754 bits.";
    BoolToInt "bool_to_int" (Bool) -> Int, Constant => "1 or 0.";
    ToInt32 "to_int32" (Number) -> Int32, Constant => "Any number as an Int32. An Int wraps, and a float saturates.";
    ToFloat32 "to_float32" (Number) -> Float32, Constant => "Any number as the nearest Float32.";
    ToInt "to_int" (Number) -> Int, Constant => "Any number as an Int. A float truncates and saturates.";
    ToFloat "to_float" (Number) -> Float, Constant => "Any number as a Float64.";
    MathSqrt "math_sqrt" (Real) -> Real, Constant => "The square root.";
    MathLog "math_log" (Real) -> Real, Constant => "The natural logarithm.";
    MathExp "math_exp" (Real) -> Real, Constant => "e to this power.";
    MathSin "math_sin" (Real) -> Real, Constant => "The sine of an angle in radians.";
    MathCos "math_cos" (Real) -> Real, Constant => "The cosine of an angle in radians.";
    MathPi "math_pi" () -> Float, Constant => "The number π.";
    MathE "math_e" () -> Float, Constant => "Euler's number.";
    MathFloor "math_floor" (Real) -> Int, Constant => "Rounds down to an Int, and saturates.";
    MathCeil "math_ceil" (Real) -> Int, Constant => "Rounds up to an Int, and saturates.";
    MathRound "math_round" (Real) -> Int, Constant => "Rounds to the nearest Int, halves away from zero, and saturates.";

    Fold "fold" (A, Function(&[A, B], &A), List(&B)) -> A, Linear(&[2]) => "Combines the elements from the left. An Int `n` stands for 0 to `n - 1`.";
    FoldUntil "fold_until" (Function(&[A], &Bool), A, Function(&[A, B], &A), List(&B)) -> A, Linear(&[3]) => "A fold that ends early once the first function, asked before each step, accepts the accumulator.";
    Unfold "unfold" (A, Function(&[A], &A), Int) -> List(&B), Linear(&[2]) => "The first `n` states from a seed, or the first part of each where they are tuples. A function of two parameters steps `(a, b)` to `(b, f a b)`.";
    MapList "map" (Function(&[A], &B), List(&A)) -> List(&B), Linear(&[1]) => "Applies a function to each element.";
    Filter "filter" (Function(&[A], &Bool), List(&A)) -> List(&A), Linear(&[1]) => "Keeps the elements that a function accepts.";
    Zip "zip" (List(&A), List(&B)) -> List(&Tuple(&[A, B])), Linear(&[0]) => "Pairs the elements, as far as the shorter list goes.";
    ParMap "par_map" (List(&A), Function(&[A], &B)) -> List(&B), Linear(&[0]) => "`map` on all cores.";
    ParFold "par_fold" (List(&A), A, Function(&[A, A], &A)) -> A, Linear(&[0]) => "`fold` on all cores, for an associative function.";
    ParZipWith "par_zip_with" (List(&A), List(&B), Function(&[A, B], &C)) -> List(&C), Linear(&[0]) => "Combines two lists element by element, on all cores.";
    SortBy "sort_by" (Function(&[A, A], &Int), List(&A)) -> List(&A), NLogN(&[1]) => "A stable sort. The function takes two values or one pair, and gives a negative Int or `true` if the first belongs before the second.";

    ListLen "list_len" (List(&A)) -> Int, Constant => "The number of elements, or of a string's bytes.";
    ListNth "list_nth" (List(&A), Int) -> A, Constant => "The element at an index. It fails if there is none.";
    ListSet "list_set" (List(&A), Int, A) -> List(&A), Constant, updates => "Replaces the element at an index. It fails if there is none.";
    ListAppend "list_append" (List(&A), A) -> List(&A), Constant, updates => "Adds an element at the end.";
    ListConcat "list_concat" (List(&A), List(&A)) -> List(&A), Linear(&[1]), updates => "Joins two lists. A second argument that is no sequence is appended.";
    ListTake "list_take" (List(&A), Int) -> List(&A), Constant, updates => "The first `n` elements, or as many as there are.";
    ListDrop "list_drop" (List(&A), Int) -> List(&A), Constant, updates => "All but the first `n` elements.";
    ListRange "list_range" (Int, Int) -> List(&Int), Linear(&[1]) => "The Ints from `lo` up to but without `hi`.";
    ListSort "list_sort" (List(&A)) -> List(&A), NLogN(&[0]), updates => "A stable sort by `<`.";
    ListDedup "list_dedup" (List(&A)) -> List(&A), Linear(&[0]) => "Keeps the first of all equal elements.";
    TupleGet "tuple_get" (Any, Key) -> Any, Linear(&[0]) => "The element at an index, or 0; or the value for a key in a list of pairs, or `()`.";
    IsUnit "is_unit" (Any) -> Bool, Constant => "Whether the value is `()`.";

    StateEmpty "state_empty" () -> Map(&A), Constant => "The empty map.";
    MapInsert "map_insert" (Map(&A), Key, A) -> Map(&A), Constant, updates => "Sets the value for a key.";
    MapGet "map_get" (Map(&A), Key) -> Any, Constant => "The value for a key, or `()`.";
    MapFind "map_find" (Map(&A), Key) -> Maybe(&A), Constant => "`Some` of the value for a key, or `None`.";
    MapRemove "map_remove" (Map(&A), Key) -> Map(&A), Constant, updates => "Removes a key, if it is there.";
    MapContainsKey "map_contains_key" (Map(&A), Key) -> Bool, Constant => "Whether the key is there.";
    MapKeys "map_keys" (Map(&A)) -> List(&Str), NLogN(&[0]) => "The keys, sorted as text.";
    MapValues "map_values" (Map(&A)) -> List(&A), NLogN(&[0]) => "The values, in the order of their keys.";
    MapSize "map_size" (Map(&A)) -> Int, Constant => "The number of keys.";

    StrLen "str_len" (Str) -> Int, Constant => "The number of characters. A stray byte counts as one.";
    StrConcat "str_concat" (Str, Str) -> Str, Linear(&[1]), updates => "Joins two strings.";
    StrEq "str_eq" (Str, Str) -> Bool, Linear(&[0]) => "Whether two strings are the same.";
    StrContains "str_contains" (Str, Str) -> Bool, Linear(&[0]) => "Whether the second string occurs in the first.";
    StrStartsWith "str_starts_with" (Str, Str) -> Bool, Linear(&[1]) => "Whether the first string starts with the second.";
    StrEndsWith "str_ends_with" (Str, Str) -> Bool, Linear(&[1]) => "Whether the first string ends with the second.";
    StrTrim "str_trim" (Str) -> Str, Linear(&[0]) => "Removes white space from both ends.";
    StrUpper "str_upper" (Str) -> Str, Linear(&[0]) => "In upper case.";
    StrLower "str_lower" (Str) -> Str, Linear(&[0]) => "In lower case.";
    StrSlice "str_slice" (Str, Int, Int) -> Str, Linear(&[2]) => "The characters from `from` up to but without `to`, clamped. A negative `to` counts from the end.";
    StrSplit "str_split" (Str, Str) -> List(&Str), Linear(&[0]) => "The parts between the separators. An empty separator gives the characters.";
    StrJoin "str_join" (List(&Str), Str) -> Str, Linear(&[0]) => "Joins strings with a separator between them.";
    StrReplace "str_replace" (Str, Str, Str) -> Str, Linear(&[0]) => "Replaces each occurrence of the second string with the third.";
    StrChars "str_chars" (Str) -> List(&Str), Linear(&[0]) => "Each character as a string.";
    CharAt "char_at" (Str, Int) -> Int, Constant => "The code point at an index, or -1.";
    StrFromChars "str_from_chars" (List(&Int)) -> Str, Linear(&[0]) => "The string with these code points.";
    StrIndexOf "str_index_of" (Str, Str) -> Int, Linear(&[0]) => "The index of the first occurrence of the second string, or -1.";
    StrToInt "str_to_int" (Str) -> Int, Linear(&[0]) => "The Int that the text spells, or 0.";
    StrToFloat "str_to_float" (Str) -> Float, Linear(&[0]) => "The float that the text spells, or 0.0.";
    IntToString "int_to_string" (Int) -> Str, Constant => "In decimal.";
    FloatToString "float_to_string" (Real) -> Str, Constant => "The shortest text that reads back as the same float.";
    FloatFormat "float_format" (Real, Int) -> Str, Constant => "With this many digits after the point.";
    Show "show" (Any) -> Str, Linear(&[0]) => "The text that `print` would write.";
    BufNew "buf_new" () -> Str, Constant => "An empty buffer.";
    BufPush "buf_push" (Str, Str) -> Str, Linear(&[1]), updates => "Adds a string to a buffer.";
    BufFinish "buf_finish" (Str) -> Str, Constant => "The text of a buffer.";
    BytesFromInts "bytes_from_ints" (List(&Int)) -> Str, Linear(&[0]) => "The low byte of each Int.";
    BytesConcat "bytes_concat" (Str, Str) -> Str, Linear(&[1]), updates => "Joins two byte strings.";
    BytesLen "bytes_len" (Str) -> Int, Constant => "The number of bytes.";
    BytesAt "bytes_at" (Str, Int) -> Int, Constant => "The byte at an index. It fails if there is none.";

    LazyUnfold "lazy_unfold" (A, Function(&[A], &Tuple(&[B, A]))) -> Stream(&B), Constant => "A stream from a seed. The function gives an element and the next state, or `()` to end.";
    LazyTake "lazy_take" (Stream(&A), Int) -> List(&A), Linear(&[1]) => "The first `n` elements of a stream.";
    LazyMap "lazy_map" (Stream(&A), Function(&[A], &B)) -> Stream(&B), Constant => "Applies a function to each element as it is taken.";

    RefNew "ref_new" (A) -> Cell(&A), Constant, !Ref => "A new shared cell.";
    RefGet "ref_get" (Cell(&A)) -> A, Constant, !Ref => "The value in a cell.";
    RefSet "ref_set" (Cell(&A), A) -> Unit, Constant, !Ref => "Replaces the value in a cell.";

    Assert "assert" (Bool) -> Unit, Constant => "Fails unless the condition holds.";
    AssertEq "assert_eq" (A, A) -> Unit, Linear(&[0]) => "Fails, and shows both values, unless they are equal.";

    SelfGraph "self_graph" () -> Program, Constant => "The enclosing definition as a Program.";
    GraphOf "graph_of" (A) -> Program, Constant => "A named top-level definition as a Program.";
    GraphEval "graph_eval" (Program, Any) -> Any, Unbounded, !Eval => "Runs a Program. A tuple is spread over its parameters.";
    GraphGetRoot "graph_get_root" (Program) -> Int, Constant => "The node of the function's body.";
    GraphNodes "graph_nodes" (Program) -> List(&Int), Linear(&[0]) => "All nodes, the root first.";
    GraphOutgoing "graph_outgoing" (Program, Int) -> List(&Int), Constant => "The children of a node.";
    GraphGetKind "graph_get_kind" (Program, Int) -> Int, Constant => "The number of a node's kind.";
    GraphGetPrimOp "graph_get_prim_op" (Program, Int) -> Int, Constant => "The opcode of a Prim node.";
    GraphGetLitValue "graph_get_lit_value" (Program, Int) -> Any, Constant => "The value of a Lit node.";
    GraphSetPrimOp "graph_set_prim_op" (Program, Int, Int) -> Tuple(&[Program, Int]), Linear(&[0]) => "Changes an opcode, and gives the new Program and the new node.";
    GraphSetLitValue "graph_set_lit_value" (Program, Int, Int, Any) -> Tuple(&[Program, Int]), Linear(&[0]) => "Changes a literal, given its tag and value, and gives the new Program and the new node.";

    Print "print" (Any) -> Unit, Linear(&[0]), !Print => "Writes a value and a line end to standard output.";
    PrintInline "print_inline" (Any) -> Unit, Linear(&[0]), !Print => "Writes a value to standard output.";
    ReadLine "read_line" (Unit) -> Any, Constant, !ReadLine => "The next line of input without its line end, or `()` after the last.";
    Log "log" (Any) -> Unit, Linear(&[0]), !Log => "Writes a value and a line end to standard error.";

    HttpGet "http_get" (Str) -> Str, Constant, !HttpGet => "The body of the answer from a URL.";
    HttpPost "http_post" (Str, Str) -> Str, Linear(&[1]), !HttpPost => "Sends a body to a URL, and gives the body of the answer.";
    TcpConnect "tcp_connect" (Str, Int) -> Int, Constant, !TcpConnect => "Connects to a host and a port.";
    TcpRead "tcp_read" (Int, Int) -> Str, Linear(&[1]), !TcpRead => "At most `max` bytes, or an empty string at the end.";
    TcpWrite "tcp_write" (Int, Str) -> Unit, Linear(&[1]), !TcpWrite => "Sends all the bytes.";
    TcpClose "tcp_close" (Int) -> Unit, Constant, !TcpClose => "Closes a connection or a listener.";
    TcpListen "tcp_listen" (Int) -> Int, Constant, !TcpListen => "Listens on a loopback port. Port 0 picks a free one.";
    TcpListenOn "tcp_listen_on" (Str, Int) -> Int, Constant, !TcpListen => "Listens on a host's address and a port.";
    TcpPort "tcp_port" (Int) -> Int, Constant, !TcpListen => "The local port of a listener or a connection.";
    TcpAccept "tcp_accept" (Int) -> Int, Constant, !TcpAccept => "Waits for the next connection.";

    FileRead "file_read" (Str) -> Str, Constant, !FileRead => "The contents of a file.";
    FileWrite "file_write" (Str, Str) -> Unit, Linear(&[1]), !FileWrite => "Replaces the contents of a file.";
    FileOpen "file_open" (Str, Int) -> Int, Constant, !FileOpen => "Opens a file: mode 0 reads, 1 creates and 2 appends.";
    FileReadBytes "file_read_bytes" (Int, Int) -> Str, Linear(&[1]), !FileReadBytes => "At most `max` bytes, or an empty string at the end.";
    FileWriteBytes "file_write_bytes" (Int, Str) -> Unit, Linear(&[1]), !FileWriteBytes => "Writes all the bytes.";
    FileClose "file_close" (Int) -> Unit, Constant, !FileClose => "Closes a file.";
    FileStat "file_stat" (Str) -> Tuple(&[Int, Int, Int]), Constant, !FileStat => "The size, the time of the last change in nanoseconds, and 1 for a folder or else 0.";
    DirList "dir_list" (Str) -> List(&Str), Constant, !DirList => "The names in a folder, sorted.";

    Sleep "sleep" (Int) -> Unit, Constant, !Sleep => "Waits for some milliseconds.";
    SleepMs "sleep_ms" (Int) -> Unit, Constant, !SleepMs => "Waits for some milliseconds.";
    Timestamp "timestamp" (Unit) -> Int, Constant, !Timestamp => "Milliseconds since 1970.";
    ClockNs "clock_ns" (Unit) -> Int, Constant, !ClockNs => "Nanoseconds on a clock that never goes back.";
    Random "random" (Unit) -> Int, Constant, !Random => "A random Int that is not negative.";
    RandomInt "random_int" (Int, Int) -> Int, Constant, !Random => "A random Int from `lo` to `hi`, both included.";
    RandomFloat "random_float" () -> Float, Constant, !Random => "A random float from 0 up to but without 1.";
    RandomBytes "random_bytes" (Int) -> Str, Linear(&[0]), !RandomBytes => "Random bytes from the operating system.";
    EnvGet "env_get" (Str) -> Any, Constant, !EnvGet => "An environment variable, or `()` if it is not set.";

    SendMessage "send_message" (Key, Any) -> Unit, Linear(&[1]), !SendMessage => "Puts a value on a named channel.";
    RecvMessage "recv_message" (Key) -> Any, Constant, !RecvMessage => "Waits for the next value on a named channel.";
    ThreadSpawn "thread_spawn" (Function(&[Unit], &A)) -> Int, Constant, !ThreadSpawn => "Runs `f ()`, or a Program, on a new thread.";
    ThreadJoin "thread_join" (Int) -> Any, Constant, !ThreadJoin => "Waits for a thread, and gives its result or fails as it did.";
    AtomicRead "atomic_read" (Key) -> Any, Constant, !AtomicRead => "The value for a key that all threads share, or 0.";
    AtomicWrite "atomic_write" (Key, Any) -> Unit, Constant, !AtomicWrite => "Sets a shared value.";
    AtomicSwap "atomic_swap" (Key, Any) -> Any, Constant, !AtomicSwap => "Sets a shared value, and gives the old one.";
    AtomicAdd "atomic_add" (Key, Int) -> Int, Constant, !AtomicAdd => "Adds to a shared Int, and gives the old one.";
    RwLockRead "rwlock_read" (Key) -> Any, Constant, !RwLockRead => "Takes a lock for reading, and gives its value, or 0.";
    RwLockWrite "rwlock_write" (Key, Any) -> Unit, Constant, !RwLockWrite => "Takes a lock for writing, and sets its value.";
    RwLockRelease "rwlock_release" (Key) -> Unit, Constant, !RwLockRelease => "Gives a lock back.";

    MmapExec "mmap_exec" (Str) -> Int, Linear(&[0]), !MmapExec => "Loads machine code.";
    CallNative "call_native" (Int, Any) -> Int, Unbounded, !CallNative => "Calls loaded machine code with a tuple of arguments, or a lone one.";
    FfiCall "ffi_call" (Str, Str, Any) -> A, Unbounded, !FfiCall => "Calls a C function by library and name. The context gives the result's type, which is Int by default.";
}
