//! How values lie in memory. Machine code reads and writes them by this file alone.
//!
//! A value is a [`Class`] and 64 bits. Every heap object describes itself, and each of its slots holds
//! those 64 bits at the same offset whatever the class. So what the compiler knows about a value mostly
//! just saves tests. The exception is a [`FLAT`] list, which code that wants its elements as values boxes first.

/// How to read the 64 bits of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Class {
    Int = 1,
    Float = 2,
    /// A pointer to an object, or an [`immediate`] if the lowest bit is set.
    Word = 3,
}

/// In place of a class, says that a call failed and that [`Context`]'s thread holds the fault.
pub const FAILED: u64 = 0;

/// Words that are not pointers: a tag in the low 16 bits, and a payload in the high 32.
pub mod immediate {
    pub const BOOL: u64 = 1;
    pub const INT32: u64 = 3;
    pub const FLOAT32: u64 = 5;
    /// A constructor without fields. The payload is the [`kind`](super::kind) that an object of it would have.
    pub const CONSTRUCTOR: u64 = 7;
    pub const PAYLOAD_SHIFT: u32 = 32;
}

/// The first word of every object.
#[repr(C, align(8))]
pub struct Header {
    /// Positive: that many references, all on one thread.
    /// Negative: shared between threads, and changed only atomically, by the runtime.
    pub count: i32,
    pub kind: u16,
    /// For objects with inline slots, the [`Class`] of slot `i` in bits `2i` and `2i + 1`, and 0 after the last.
    /// For a list or a view, the class of all elements, [`MIXED`] or [`FLAT`].
    pub classes: u16,
}

pub const COUNT_OFFSET: i32 = 0;
pub const KIND_OFFSET: i32 = 4;
pub const CLASSES_OFFSET: i32 = 6;

/// The `classes` of a list whose elements differ in class, and which keeps a byte for each elsewhere.
pub const MIXED: u16 = 0;

/// The `classes` of a list or a view whose elements are tuples of one [`TupleForm`] without objects in them, and which
/// holds their fields side by side. No other sequence has these `classes`. Its length counts elements, and its
/// capacity fields. Any call of the runtime may box it: make it a list of pointers, in place and for good.
pub const FLAT: u16 = 4;

/// The kind and the classes of a tuple or a record with inline slots, as the upper half of its header has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct TupleForm(pub u32);

impl TupleForm {
    #[inline(always)]
    pub fn new(kind: u16, classes: u16) -> TupleForm {
        TupleForm(u32::from(kind) | u32::from(classes) << u16::BITS)
    }

    #[inline(always)]
    pub fn kind(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn classes(self) -> u16 {
        (self.0 >> u16::BITS) as u16
    }

    /// The number of fields.
    #[inline(always)]
    pub fn width(self) -> usize {
        (u16::BITS - self.classes().leading_zeros()).div_ceil(2) as usize
    }

    #[inline(always)]
    pub fn has(self, position: usize, class: Class) -> bool {
        self.classes() >> (2 * position) & 3 == class as u16
    }
}

/// The most inline slots that an object has. A variant or a closure with more fields has one slot,
/// which holds the sequence of them all.
pub const MAX_SLOTS: usize = 8;

pub mod kind {
    /// Header, length, pointer to the slots, and up to [`MAX_SLOTS`](super::MAX_SLOTS) slots. `()` is one static tuple.
    pub const TUPLE: u16 = 0;
    /// Header, length, pointer to the elements, capacity, and what else the runtime needs. Owns its elements.
    /// All lower kinds are laid out as tuples, and but for [`TUPLE`] are [records](super::record_kind).
    pub const LIST: u16 = 1024;
    /// A record that has no kind of its own. It is laid out as a list, and never changes its length.
    pub const RECORD: u16 = LIST + 1;
    /// Header, length, pointer into the elements of another sequence, and what else the runtime needs.
    pub const VIEW: u16 = LIST + 2;
    /// Header, length in bytes, pointer to the bytes, and what else the runtime needs.
    /// Its `classes` has the bit [`ASCII`](super::ASCII).
    pub const STRING: u16 = LIST + 3;
    pub const MAP: u16 = LIST + 4;
    /// Header, pointer to a [`Code`](super::Code), and slots.
    pub const CLOSURE: u16 = LIST + 5;
    /// A function that the runtime or the interpreter made.
    pub const HOST_FUNCTION: u16 = LIST + 6;
    /// Header, 64 bits, and what else the runtime needs. Its `classes` is the class of those bits.
    pub const CELL: u16 = LIST + 7;
    /// A value that only the runtime looks into, such as a stream, a Program or a `Dict`.
    pub const OPAQUE: u16 = LIST + 8;
    /// Kinds from here to [`FIRST_CONSTRUCTOR`] are the runtime's own.
    pub const FIRST_PRIVATE: u16 = LIST + 9;
    /// Header and slots. The kind of a variant is this plus the id of its constructor.
    pub const FIRST_CONSTRUCTOR: u16 = LIST + 16;
}

/// The kind of the records with these names, if they fit a tuple and there are enough kinds.
#[inline]
pub fn record_kind(record: irisc_graph::RecordId, length: usize) -> Option<u16> {
    u16::try_from(record.index() + 1).ok().filter(|own| *own < kind::LIST && length <= MAX_SLOTS)
}

/// Set only if every byte of the string is below 128.
pub const ASCII: u16 = 1;

/// In sequences and strings.
pub const LENGTH_OFFSET: i32 = 8;
/// In sequences and strings. The elements of a sequence are 8 bytes apart, unless it is [`FLAT`].
pub const DATA_OFFSET: i32 = 16;
/// In lists: how many elements fit from the data pointer on.
pub const CAPACITY_OFFSET: i32 = 24;
/// In [`MIXED`] lists and views: a pointer to the class of each element, a byte each.
pub const MIXED_CLASSES_OFFSET: i32 = 40;
/// In [`FLAT`] lists and views: the [`TupleForm`], as a word.
pub const FORM_OFFSET: i32 = MIXED_CLASSES_OFFSET;
pub const TUPLE_SLOTS_OFFSET: i32 = 24;
pub const VARIANT_SLOTS_OFFSET: i32 = 8;
pub const CLOSURE_CODE_OFFSET: i32 = 8;
pub const CLOSURE_SLOTS_OFFSET: i32 = 16;
pub const CELL_VALUE_OFFSET: i32 = 8;
/// Zero unless a cast has given the cell a type, which writes must then be checked against.
pub const CELL_TYPE_OFFSET: i32 = 16;

/// The machine code behind a closure. A module has one array of these, so its address tells which it is.
#[repr(C, align(32))]
pub struct Code {
    /// How many more arguments make the function run.
    pub arity: u64,
    /// Takes the closure and one argument, in the compiler's own calling convention.
    pub apply: *const u8,
    /// A C function of the closure, a pointer to `arity` values, and a pointer for the result.
    /// It borrows the closure and takes over the arguments. It runs only through `native::call_closure`.
    pub call: *const u8,
}

/// Tuples, variants and closures come from the free list for their exact size, which is at most this many words.
pub const MAX_SMALL_WORDS: usize = 16;

/// The part of a thread's state that machine code reaches through its pinned register.
#[repr(C)]
pub struct Context {
    /// Code that would grow the stack below this address fails. Room for the runtime's own calls is left under it.
    pub stack_limit: usize,
    /// 1 while an exception passes up through machine code, [`FAILING`] while a run-time error does, and else 0.
    pub raising: u64,
    /// The stack pointer of the innermost entry into machine code, to which a fault returns.
    pub escape: usize,
    /// The frame pointer of the machine code that last called a helper that may fail.
    pub frame: usize,
    /// The inlined calls that led to that helper, or -1.
    pub trail: i64,
    /// What machine code has raised, and the place, until it is caught or becomes a fault. Else the class is 0.
    pub exception: [u64; 3],
    /// By size in words: a free block, whose first word points to the next, or null.
    pub free: [*mut u8; MAX_SMALL_WORDS + 1],
    /// The results of a call that do not fit in registers.
    pub spill: [u64; SPILL_WORDS],
    /// The handlers and limits in force, or null for none.
    pub scope: *const Answers,
}

/// What a scope starts with: a table of the handlers in force, which may end before the last port.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Answers {
    pub by_port: *const Answer,
    pub ports: usize,
}

impl Default for Answers {
    fn default() -> Answers {
        Answers { by_port: std::ptr::dangling(), ports: 0 }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Answer {
    /// The sequence of a handler's methods, or `()` if the port has none.
    pub methods: u64,
    /// The scope around its `inject`, or null.
    pub outer: *const Answers,
}

pub const FAILING: u64 = 2;

pub const SPILL_WORDS: usize = 48;
