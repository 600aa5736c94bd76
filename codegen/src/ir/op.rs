//! The operations of the intermediate form, and what passes may assume about each.

use std::sync::Arc;

use irisc_graph::{Builtin, ConstructorId, DefId, Place, PortId};
use irisc_runtime::layout::{Class, TupleForm};
use irisc_runtime::native::Helper;

use super::{CodeId, FuncId, GlobalId, Ty};

/// What `Op::Kind` gives for values that have no object kind.
pub(crate) mod pseudo_kind {
    /// Plus the class, for an Int or a Float64.
    pub const UNBOXED: i64 = 0x1_0000;
    /// Plus the tag, for an immediate that is no constructor.
    pub const IMMEDIATE: i64 = 0x2_0000;

    pub fn of_immediate(bits: i64) -> i64 {
        use irisc_runtime::layout::immediate::{CONSTRUCTOR, PAYLOAD_SHIFT};
        let tag = i64::from(bits as u16);
        if tag == CONSTRUCTOR as i64 { bits >> PAYLOAD_SHIFT } else { IMMEDIATE + tag }
    }
}

pub(crate) fn constructor_kind(constructor: ConstructorId) -> i64 {
    i64::from(irisc_runtime::layout::kind::FIRST_CONSTRUCTOR) + constructor.index() as i64
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    /// On Ints, the divisor is not zero.
    Div,
    Rem,
    /// The dividend is not negative, and the divisor is positive.
    UnsignedDiv,
    UnsignedRem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Rotl,
    Rotr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Neg,
    Abs,
    Popcount,
    Clz,
    Sqrt,
    Floor,
    Ceil,
    /// The Int that the low 32 bits spell.
    WrapInt32,
    /// The nearest Float32, as a Float64.
    RoundFloat32,
    IntToFloat,
    /// Rounds once, which two conversions would not.
    IntToFloat32,
    /// Truncates and saturates.
    FloatToInt,
    BoolToInt,
    /// The same 64 bits as the result's type.
    Reinterpret,
    Float32ToBits,
    BitsToFloat32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    /// Less, as unsigned numbers.
    Below,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Container {
    Tuple,
    Variant,
    Closure,
}

/// All the slots of a small object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slots {
    pub container: Container,
    pub types: Arc<[Ty]>,
}

impl Slots {
    /// Any sequence of the right length may stand for a tuple, and a flat one for a tuple of objects.
    pub fn may_be_flat(&self) -> bool {
        self.container == Container::Tuple && self.types.iter().all(|ty| ty.is_counted())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// The bits of an Int, a Float, a Bool or a Tag.
    Const(i64),
    Unit,
    /// An object from the module's constants.
    Constant(u32),
    Binary(Binary),
    Unary(Unary),
    Compare(Relation),
    Select,

    /// The same value as a `Word` or a `Dyn`.
    Widen,
    /// The same value as the result's type, here where more is known about it.
    Narrow,
    /// The class of a `Dyn`.
    Class,
    /// The 64 bits of a word or a `Dyn`.
    Bits,
    /// The kind of an object or a constructor, or else a `pseudo_kind`.
    Kind,
    /// The `CodeId` of a closure.
    Member,

    /// Of a sequence, or of a string in bytes.
    Length,
    /// The address of a string's bytes, or of the elements of a sequence that is not flat.
    Data,
    /// The `Data` of any sequence. A flat one is boxed first.
    Pointers,
    IsAscii,
    /// Operands: a string, its `Data` and an index in range.
    Byte,
    /// The same for this many bytes, as a little-endian number: 2, 4 or 8.
    Bytes(u8),
    /// Operands: a sequence, its `Data` and an index in range.
    Element,
    /// The element of a sequence at this position, or a harmless value if there is none.
    Peek(u32),
    Field(u32, Slots),
    /// A field of an element. Operands: a sequence, flat or not, and the index of a tuple of this form in it.
    FlatField(TupleForm, u32),
    /// For the same operands the tuple itself, or an immediate if the sequence is flat.
    BoxedElement,

    /// With its kind, which tells the names of a record.
    Tuple(u16),
    /// Operands: a `BoxedElement`, and its fields, of which a tuple is made if there is none.
    TupleUnlessBoxed(u16),
    Variant(ConstructorId),
    Closure(CodeId),
    /// Operands: a sequence and an element.
    Push,
    /// Operands: a sequence, one index in range for each level, and an element. It has the type of the old
    /// element, and its slots if that is a small tuple.
    Store(Ty, Option<Slots>),
    /// Changes numbers in a small tuple. Operands: a sequence, the tuple's index, and a value for each position.
    /// The tuple gets this kind.
    StoreFields(Vec<u32>, u16),
    /// `Push` with the fields in place of a tuple. It may make the list flat.
    FlatPush(TupleForm),
    /// `StoreFields` into a list whose elements all have this form, with one index for each level. It may make that flat.
    FlatStore(TupleForm, Vec<u32>),
    /// Operands: a string that stands for a list of bytes, an index in range and a byte.
    StoreByte,
    /// `list_take`. It has the class of the elements, if none of them is an object.
    Take(Option<Class>),

    /// The content of a cell that no other thread sees.
    ReadCell,
    /// Operands: such a cell and a value. It has the type of the old content.
    WriteCell(Ty, Place),
    /// Puts an immediate in such a cell, ahead of a write, so that its content may be updated in place.
    ClearCell(Ty),

    /// The address of the handlers and limits in force.
    Scope,
    SetScope,
    /// The methods that answer for a port in a scope, or `()`. They outlive the function.
    Handler(PortId),
    /// The scope in which they run.
    OuterScope(PortId),
    /// The address of a new slot on the stack.
    Anchor,
    /// Operands: the address of a slot that holds no reference, and a word to put there.
    Fill,
    /// Takes the word out of the slot at an address.
    Claim,

    /// A top-level value, which is computed at its first use.
    Global {
        global: GlobalId,
        definition: DefId,
        raises: bool,
        place: Place,
    },
    Call(FuncId, Place),
    /// Applies any value to one argument.
    Apply(Place),
    /// A built-in of the runtime, on `Dyn`s. A failure ends the run, unless `catchable`: then it may set `Raising`.
    Builtin {
        builtin: Builtin,
        place: Place,
        catchable: bool,
        /// It is sure to return.
        total: bool,
    },
    /// A function of the runtime that machine code has for itself.
    Helper(Helper),
    /// A C function. Operands: its address and its arguments. `narrow` has a bit for each 32-bit argument, and
    /// its lowest is for the result.
    Foreign {
        narrow: u64,
    },
    /// Whether an exception is on its way.
    Raising,
    /// The word at this offset of the thread's context. It is made only after optimising.
    Context(i32),
    /// Unless the first operand holds, calls the helper with the others and the place. The helper never returns.
    Check(Helper, Place),
    CheckStack(Place),
    /// The code of a line of the source starts here. It has no effect, and yet it stays.
    Line(Place),

    Retain,
    Release,
    /// Releases the first operand, and keeps the others, which are its fields at these positions.
    Unpack(Slots, Vec<u32>),
}

impl Op {
    /// It makes an object, or the next state of a list.
    fn builds(&self) -> bool {
        use Op::*;
        matches!(self, Tuple(_) | TupleUnlessBoxed(_) | Variant(_) | Closure(_) | Take(_))
            || self.is_push()
            || self.is_store()
    }

    /// It usually takes memory, and cannot fail for another reason. A store takes some only to copy a shared list.
    pub fn allocates(&self) -> bool {
        match self {
            Op::Helper(helper) => {
                helper.is_pure() && (helper.consumes() || matches!(helper, Helper::NewList | Helper::WidenBytes))
            }
            _ => self.builds() && !self.is_store(),
        }
    }

    /// It gives its first operand with one more element.
    pub fn is_push(&self) -> bool {
        matches!(self, Op::Push | Op::FlatPush(_))
    }

    /// It gives its first operand with one element changed.
    pub fn is_store(&self) -> bool {
        matches!(self, Op::Store(..) | Op::StoreFields(..) | Op::FlatStore(..) | Op::StoreByte)
    }

    /// It gives a list whose length is its second operand, or fails.
    pub fn is_repeat(&self) -> bool {
        matches!(self, Op::Helper(Helper::Repeat | Helper::RepeatByte | Helper::RepeatFlat))
    }

    /// It gives a changed first operand, and cannot fail.
    pub fn is_update(&self) -> bool {
        match self {
            Op::Take(_) | Op::Helper(Helper::Skip | Helper::Concat | Helper::Prepend | Helper::Splice) => true,
            Op::Builtin { builtin, total, .. } => *total && builtin.info().updates,
            _ => self.is_push() || self.is_store(),
        }
    }

    /// What runs before it does not matter to it, and it matters to nothing but the users of its result.
    pub fn may_run_later(&self) -> bool {
        self.is_update() || self.is_removable() && !matches!(self, Op::Raising | Op::ReadCell | Op::Scope)
    }

    /// Without its result, the operation may be left out.
    pub fn is_removable(&self) -> bool {
        match self {
            Op::Helper(helper) => helper.is_pure(),
            Op::Raising | Op::ReadCell | Op::Scope | Op::Line(_) => true,
            _ if self.builds() => true,
            _ => self.is_repeatable() && !matches!(self, Op::Global { .. } | Op::Check(..) | Op::CheckStack(_)),
        }
    }

    /// A second run on the same operands does nothing new.
    pub fn is_repeatable(&self) -> bool {
        use Op::*;
        match self {
            Const(_) | Unit | Constant(_) | Binary(_) | Unary(_) | Compare(_) | Select | Widen | Narrow | Class
            | Bits | Kind | Member | Length | Data | IsAscii | Byte | Bytes(_) | Element | Peek(_) | Field(..)
            | Check(..) | CheckStack(_) => true,
            Pointers | FlatField(..) | BoxedElement | Handler(_) | OuterScope(_) => true,
            Global { raises, .. } => !raises,
            _ => false,
        }
    }

    /// It is cheap, and safe wherever its operands are defined.
    pub fn is_speculable(&self) -> bool {
        use self::Binary::{Div, Rem, UnsignedDiv, UnsignedRem};
        use Op::*;
        match self {
            Binary(binary) => !matches!(binary, Div | Rem | UnsignedDiv | UnsignedRem),
            Const(_) | Unit | Constant(_) | Unary(_) | Compare(_) | Select | Widen | Class | Bits | Kind => true,
            Length | Data | Pointers | IsAscii | Handler(_) | OuterScope(_) => true,
            _ => false,
        }
    }

    /// Machine code makes the value anew at each use.
    pub fn is_constant(&self) -> bool {
        matches!(self, Op::Const(_) | Op::Unit | Op::Constant(_))
    }

    /// Whether the operation takes over the reference of the operand at `position`. `Call` is not covered.
    pub fn consumes(&self, position: usize) -> bool {
        match self {
            Op::Apply(_) | Op::Fill => true,
            Op::WriteCell(..) => position == 1,
            Op::Builtin { builtin, .. } => position == 0 && builtin.info().updates,
            Op::Helper(helper) => helper.consumes(),
            _ => self.builds(),
        }
    }

    /// Whether its usual path leaves the function's own code.
    pub fn is_call(&self) -> bool {
        matches!(self, Op::Call(..) | Op::Apply(_) | Op::Builtin { .. } | Op::Helper(_) | Op::Foreign { .. })
    }

    /// Whether a run-time error can start at or below this operation.
    pub fn may_fail(&self) -> bool {
        self.is_call() || matches!(self, Op::Check(..) | Op::Global { .. } | Op::WriteCell(..))
    }

    pub fn size(&self) -> usize {
        match self {
            Op::Const(_) | Op::Unit | Op::Constant(_) | Op::Widen | Op::Narrow | Op::Class | Op::Bits => 0,
            Op::Global { .. } | Op::WriteCell(..) => 5,
            _ if self.builds() => 5,
            call if call.is_call() => 3,
            _ => 1,
        }
    }
}
