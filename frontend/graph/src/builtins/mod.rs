//! What is known about each built-in: its name, type, effect, cost and documentation.

mod table;

pub use table::Builtin;

use crate::Effect;

/// A type in the signature of a built-in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sig {
    Any,
    Int,
    Int32,
    Bool,
    Float,
    Float32,
    Str,
    Unit,
    Program,
    /// Some number type, the same throughout the signature.
    Number,
    /// Int or Int32, the same throughout the signature.
    Integer,
    /// Float64 or Float32, the same throughout the signature. An Int is converted to Float64.
    Real,
    /// A String, or an Int that stands for its decimal text.
    Key,
    A,
    B,
    C,
    List(&'static Sig),
    Map(&'static Sig),
    Stream(&'static Sig),
    Cell(&'static Sig),
    Maybe(&'static Sig),
    Tuple(&'static [Sig]),
    Function(&'static [Sig], &'static Sig),
}

impl Sig {
    /// Whether it stands for several number types.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Sig::Number | Sig::Integer | Sig::Real)
    }
}

/// How the time of a built-in grows with the size of the arguments at the given positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Growth {
    Constant,
    Linear(&'static [usize]),
    NLogN(&'static [usize]),
    Unbounded,
}

#[derive(Debug)]
pub struct BuiltinInfo {
    pub name: &'static str,
    pub parameters: &'static [Sig],
    pub result: Sig,
    pub effect: Option<Effect>,
    pub growth: Growth,
    /// It takes over its first argument, and updates it in place if nothing else refers to it.
    pub updates: bool,
    pub doc: &'static str,
}

/// Second names of built-ins.
pub const ALIASES: &[(&str, Builtin)] =
    &[("state_set", Builtin::MapInsert), ("state_get", Builtin::MapGet), ("debug_print", Builtin::Log)];

impl Builtin {
    pub fn name(self) -> &'static str {
        self.info().name
    }

    pub fn arity(self) -> usize {
        self.info().parameters.len()
    }

    pub fn is_comparison(self) -> bool {
        use Builtin::*;
        matches!(self, Eq | Ne | Lt | Gt | Le | Ge)
    }

    /// Whether it may call a function, or take elements from a stream.
    pub fn runs_code(self) -> bool {
        self.info().parameters.iter().any(|parameter| matches!(parameter, Sig::Function(..) | Sig::Stream(_)))
    }

    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::by_first_name(name).or_else(|| ALIASES.iter().find(|alias| alias.0 == name).map(|alias| alias.1))
    }
}
