//! The outermost form of a term.

use irisc_graph::{DataId, PortId, TypeVarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::infer) enum Head {
    Any,
    Int,
    /// An Int that comes from the literals `0` and `1`, which may stand for a Bool.
    Bit,
    Int32,
    Bool,
    Float64,
    Float32,
    String,
    Program,
    Collection,
    Tuple,
    /// The number of its list of field names.
    Record(u32),
    List,
    Map,
    Stream,
    Ref,
    Arrow,
    Data(DataId),
    Handler(PortId),
    /// A written type variable, where nothing may be assumed about it.
    Var(TypeVarId),
    /// The number of its list of variables.
    Forall(u32),
    /// Stands for a class in a template.
    Slot(u32),

    // The rest are *demands*, which several types meet. No value has such a type. First, those of `Bound`:
    Number,
    Integer,
    Real,
    Key,
    Sized,
    Joinable,
    Foldable,
    Prefix,
    /// A sequence with its part at this position.
    At(u32),
    Condition,
    /// What a comparator gives.
    Order,
    /// The second argument of `list_concat`: a list of its part, or that alone.
    Tail,
    /// What the function of `lazy_unfold` gives: a pair of its parts, or `()`.
    Step,
    /// A state of `unfold`, which yields its part.
    State,
    /// A value of a sum with the constructors of this one. The parts are the fields for this tag.
    Variant(DataId, u32),
}

impl Head {
    pub fn is_demand(self) -> bool {
        use Head::*;
        self.is_bound() || matches!(self, Condition | Order | Tail | Step | State | Variant(..))
    }

    /// Whether this demand can stay open in a generalised type.
    pub fn is_bound(self) -> bool {
        use Head::*;
        matches!(self, Number | Integer | Real | Key | Sized | Joinable | Foldable | Prefix | At(_))
    }

    pub fn is_int(self) -> bool {
        matches!(self, Head::Int | Head::Bit)
    }

    pub fn is_float(self) -> bool {
        matches!(self, Head::Float64 | Head::Float32)
    }

    /// Whether it counts in arithmetic.
    pub fn is_numeric(self) -> bool {
        self.is_int() || self.is_float() || matches!(self, Head::Int32 | Head::Bool)
    }

    /// Whether it is a sequence of a known length.
    pub fn is_product(self) -> bool {
        matches!(self, Head::Tuple | Head::Record(_))
    }

    pub fn is_sequence(self) -> bool {
        self.is_product() || self == Head::List
    }

    pub fn is_dynamic(self) -> bool {
        matches!(self, Head::Any | Head::Collection)
    }
}
