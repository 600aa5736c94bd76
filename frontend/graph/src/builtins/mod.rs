//! All that the passes know of a built-in: its row, and what follows from the row.
//!
//! A signature is parametric: the values of `A`, `B` and `C` that a built-in gives, passes to a function or puts in a
//! cell are among those that it was given. It may keep an operand of type `Any`, unless it only `looks`.

mod table;

pub use table::Builtin;

use crate::{Capability, Effect};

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
    /// A `Result` whose error is a String.
    Fallible(&'static Sig),
    Tuple(&'static [Sig]),
    Function(&'static [Sig], &'static Sig),
}

impl Sig {
    /// Whether it stands for several number types.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Sig::Number | Sig::Integer | Sig::Real)
    }

    /// The number of `A`, `B` or `C`.
    pub fn variable(self) -> Option<usize> {
        [Sig::A, Sig::B, Sig::C].iter().position(|variable| *variable == self)
    }

    pub fn mentions(self, part: Sig) -> bool {
        let any = |parts: &[Sig]| parts.iter().any(|sig| sig.mentions(part));
        match self {
            Sig::List(one) | Sig::Map(one) | Sig::Stream(one) | Sig::Cell(one) | Sig::Maybe(one) => one.mentions(part),
            Sig::Fallible(value) => value.mentions(part),
            Sig::Tuple(parts) => any(parts),
            Sig::Function(parameters, result) => any(parameters) || result.mentions(part),
            _ => self == part,
        }
    }
}

/// A quantity, in terms of the operands at the given positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Lit(i64),
    /// The value of a number.
    Of(usize),
    /// The elements of a sequence, the keys of a map, or the bytes of a string. A lone element counts as one.
    Len(usize),
    Chars(usize),
    /// All that is inside a value, at any depth.
    Bulk(usize),
    Plus(&'static Size, &'static Size),
    Minus(&'static Size, &'static Size),
    Times(&'static Size, &'static Size),
    Least(&'static Size, &'static Size),
    /// The quantity, or 0 if that is more.
    Positive(&'static Size),
    /// `n log n`.
    Sorting(&'static Size),
    Unbounded,
}

/// When a built-in calls the functions among its operands, and takes from the streams.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Calls {
    /// Before it returns, as often as its `time` says. If that is a length, once for each element.
    Now,
    /// Likewise, on several threads.
    InParallel,
    /// For each element that is taken from the stream that it gives.
    Later,
    /// On a new thread, which keeps the result as an `Any`.
    OnAThread,
}

/// A row of the table. The *measure* of a result is the value of a number, and otherwise its length.
#[derive(Debug)]
pub struct BuiltinInfo {
    pub name: &'static str,
    pub alias: Option<&'static str>,
    pub doc: &'static str,
    /// It came after the first release, so a program's own use of the name goes first.
    pub added: bool,
    pub parameters: &'static [Sig],
    /// For the manual and the editor, with spaces between them.
    pub parameter_names: &'static str,
    /// Another form that the operand at this position may have.
    pub or_takes: Option<(usize, Sig)>,
    pub result: Sig,
    /// What a result of type `Any` really is: one of these.
    pub gives: Option<&'static [Sig]>,
    pub effect: Option<Effect>,
    pub calls: Option<Calls>,
    /// It calls its function at most once.
    pub once: bool,
    /// It keeps nothing of its operands, and its result holds nothing of them.
    pub looks: bool,
    /// What it does depends on the contents of the cells in its operands.
    pub reads_cells: bool,
    /// It takes over its first operand, and updates it in place if nothing else refers to it.
    pub updates: bool,
    /// It gives elements of its operand, each at most once.
    pub picks: bool,
    /// It cannot fail on operands of its types.
    pub total: bool,
    /// It goes on after a run-time error in its function.
    pub recovers: bool,
    /// It may raise what other code raised. Otherwise a capability raises just `IoError`.
    pub rethrows: bool,
    /// Up to a constant factor, and apart from the functions that it calls.
    pub time: Size,
    /// Facts about the measure, on which proofs rest.
    pub is: Option<Size>,
    pub at_least: Option<Size>,
    pub at_most: Option<Size>,
    /// A bound on the magnitude of the measure up to a constant factor, where the facts give none.
    pub within: Option<Size>,
    /// Such a bound for the elements that it makes itself: for each number, and for all strings together.
    pub parts: Option<Size>,
}

impl BuiltinInfo {
    /// Each column that a row leaves out claims nothing.
    #[rustfmt::skip]
    const fn plain(name: &'static str, parameters: &'static [Sig], result: Sig, time: Size, doc: &'static str) -> Self {
        BuiltinInfo {
            name, parameters, result, time, doc, alias: None, added: false, or_takes: None, gives: None, effect: None,
            calls: None, once: false, looks: false, reads_cells: false, updates: false, total: false, rethrows: false,
            is: None, at_least: None, at_most: None, within: None, parts: None, recovers: false, picks: false,
            parameter_names: "",
        }
    }

    /// Stops the build at a row that leaves out what its signature calls for.
    const fn checked(self) -> Self {
        let (mut position, mut takes_code) = (0, false);
        while position < self.parameters.len() {
            takes_code |= matches!(self.parameters[position], Sig::Function(..) | Sig::Stream(_));
            position += 1;
        }
        assert!(takes_code == self.calls.is_some(), "a row has `calls` just if it takes a function or a stream");
        assert!(matches!(self.result, Sig::Stream(_)) == matches!(self.calls, Some(Calls::Later)));
        assert!(!self.total || !(takes_code || self.reads_cells || self.effect.is_some()), "it cannot be `total`");
        self
    }
}

const _: () = {
    let (mut position, mut released) = (0, 0);
    while position < Builtin::ALL.len() {
        released += !Builtin::ALL[position].info().added as usize;
        position += 1;
    }
    assert!(released == 170, "the row of a new built-in must say `added`");
};

impl Builtin {
    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// Its name, and the second one if it has two.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name()).chain(self.info().alias)
    }

    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::by_first_name(name).or_else(|| Builtin::ALL.iter().copied().find(|it| it.info().alias == Some(name)))
    }

    /// Whether programs cannot name it. One that starts with `__` serves the standard library, and the others a form of
    /// syntax, machine code or the REPL.
    pub fn is_internal(self) -> bool {
        !self.name().starts_with(char::is_alphabetic)
    }

    /// All that programs can name.
    pub fn offered() -> impl Iterator<Item = Builtin> {
        Builtin::ALL.iter().copied().filter(|builtin| !builtin.is_internal())
    }

    /// Whether it came after the first release. Such a name comes last in lookup.
    pub fn is_addition(self) -> bool {
        self.info().added
    }

    pub fn parameter_names(self) -> impl Iterator<Item = &'static str> {
        self.info().parameter_names.split_whitespace()
    }

    pub fn arity(self) -> usize {
        self.info().parameters.len()
    }

    pub fn is_comparison(self) -> bool {
        self.info().parameters == [Sig::A, Sig::A] && self.info().result == Sig::Bool
    }

    /// Whether it may call a function, or take elements from a stream.
    pub fn runs_code(self) -> bool {
        self.info().calls.is_some()
    }

    /// Whether it gives a container with its last operand in it: its first operand, or a new one if it has no other.
    pub fn stores(self) -> bool {
        let BuiltinInfo { parameters, result, .. } = self.info();
        matches!(result, Sig::List(Sig::A) | Sig::Map(Sig::A) | Sig::Cell(Sig::A))
            && (matches!(parameters, [Sig::A]) || matches!(parameters, [first, .., Sig::A] if first == result))
    }

    pub fn makes_cell(self) -> bool {
        matches!(self.info().result, Sig::Cell(_))
    }

    /// Whether the values of its type variables may come back as `Any`.
    pub fn erases(self) -> bool {
        self.info().result.mentions(Sig::Any) || self.info().calls == Some(Calls::OnAThread)
    }

    /// Whether an operand may reach another thread.
    pub fn shares(self) -> bool {
        match self.info().effect {
            Some(Effect::Capability(used)) if used.is_in("Threads") => true,
            effect => {
                effect == Some(Effect::Eval) || matches!(self.info().calls, Some(Calls::InParallel | Calls::OnAThread))
            }
        }
    }

    pub fn never_returns(self) -> bool {
        self.info().gives.is_some_and(<[Sig]>::is_empty)
    }

    /// Whether it may end in an exception, which a `try` can catch.
    pub fn may_raise(self) -> bool {
        let quiet = [Effect::Ref, Effect::Capability(Capability::Print), Effect::Capability(Capability::Log)];
        self.runs_code() || self.info().effect.is_some_and(|effect| !quiet.contains(&effect))
    }
}
