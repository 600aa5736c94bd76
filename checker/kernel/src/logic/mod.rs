//! The terms and propositions in which the conditions of one definition are stated. Equal ones are shared.

mod arithmetic;
mod bounds;
mod facts;
mod formula;
mod propositions;

mod range;
mod terms;
mod theory;

use std::ops::Not;
use std::sync::Arc;

pub use facts::{Facts, Point};
use indexmap::{IndexMap, IndexSet};
use irisc_graph::{Builtin, ConstructorId, DefId, NodeId};
pub use range::Range;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
pub use theory::Factor;

use crate::certificate::Linear;

/// An integer variable. One that stands for a value of any kind is that value if it is an Int or a Bool.
pub type Symbol = u32;

/// A linear sum of symbols, over the mathematical integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// A proposition: the position of its form, and in the lowest bit whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Prop(u32);

impl Prop {
    pub const TRUE: Prop = Prop(0);
    pub const FALSE: Prop = Prop(1);

    pub fn constant(truth: bool) -> Prop {
        if truth { Prop::TRUE } else { Prop::FALSE }
    }

    pub fn position(self) -> usize {
        self.0 as usize / 2
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Prop {
    type Output = Prop;

    fn not(self) -> Prop {
        Prop(self.0 ^ 1)
    }
}

#[derive(PartialEq, Eq, Hash)]
pub enum Form {
    NotNegative(Term),
    All(Vec<Prop>),
}

/// A function of which the solver knows only that equal operands give equal results, and what its definition says.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Function {
    Builtin(Builtin),
    /// An operation of a predicate, which does not wrap.
    Exact(Builtin),
    Wrap(Range),
    /// How often a result has wrapped.
    Turns,
    Choice,
    Itself,
    /// An Int of which these bounds are known.
    Bounded(Range),
    IsInt,
    IsSequence,
    IsTrue,
    /// The number in an Int32.
    FromInt32,
    /// An Int32 as a value of any kind.
    AsInt32,
    /// A Bool as a value of any kind, and what a cast to Int makes of one. A function can tell the two apart.
    AsBool,
    AsInt,
    Length,
    Element,
    /// The list of its operands.
    Items,
    /// Where a record has the field of this name, given where a plain tuple has it.
    Position(Arc<str>),
    Constructor,
    Height,
    /// The variant that a constructor without fields is.
    Constant(ConstructorId),

    Field(ConstructorId, usize),
    Global(DefId),
    Call(DefId),
    Expression(NodeId),
    /// Whether this function gives a result, and does not fail or run for ever.
    Returns(Box<Function>),
    Text(Arc<str>),
    Float(u64, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Term(Term),
    Prop(Prop),
}

pub struct Meaning {
    range: Range,
    /// True on every path. Whatever its other symbols are, some value of this one satisfies it.
    pub definition: Prop,
    /// For the result of an operation that may wrap, the mathematical result.
    pub unwrapped: Option<Term>,
    /// Its position among the applications, if it is one.
    application: Option<usize>,
    /// The latest fresh symbol that it depends on. A loop's body cannot change a symbol that is older than the loop.
    pub age: Symbol,
}

/// Longer sums get a symbol of their own, and longer conjunctions stay nested, so that long chains take linear time.
const MAX_OPERANDS: usize = 24;

pub struct Logic {
    pub symbols: Vec<Meaning>,
    terms: IndexSet<Linear, FxBuildHasher>,
    pub forms: IndexSet<Form, FxBuildHasher>,
    /// For each form: its size as a tree, and the greatest age of its symbols.
    measures: Vec<(u32, Symbol)>,
    pub applications: IndexMap<(Function, Vec<Operand>), Symbol, FxBuildHasher>,
}

impl Logic {
    pub(crate) fn new() -> Logic {
        let (symbols, terms, forms, measures, applications) = Default::default();
        let mut logic = Logic { symbols, terms, forms, measures, applications };
        logic.form(Form::All(Vec::new()));
        // Symbol 0 is the age of constants, which are older than any loop.
        logic.fresh(Range::UNBOUNDED);
        logic
    }

    /// The age of the next fresh symbol.
    pub fn now(&self) -> Symbol {
        self.symbols.len() as Symbol
    }

    pub(crate) fn fresh(&mut self, range: Range) -> Symbol {
        let age = self.now();
        self.symbols.push(Meaning { range, definition: Prop::TRUE, unwrapped: None, application: None, age });
        age
    }

    /// The symbol for an application. `define` must depend on nothing but the function and the operands.
    pub(crate) fn defined(
        &mut self,
        key: (Function, Vec<Operand>),
        range: Range,
        define: impl FnOnce(&mut Logic, Symbol) -> Prop,
    ) -> Symbol {
        if let Some(symbol) = self.applications.get(&key) {
            return *symbol;
        }
        let symbol = self.fresh(range);
        let ages = key.1.iter().map(|operand| match *operand {
            Operand::Prop(prop) => self.measures[prop.position()].1,
            Operand::Term(term) => self.age(term),
        });
        self.symbols[symbol as usize].age = ages.max().unwrap_or(0);
        self.symbols[symbol as usize].definition = define(self, symbol);
        self.symbols[symbol as usize].application = Some(self.applications.insert_full(key, symbol).0);
        symbol
    }

    pub(crate) fn opaque(&mut self, function: Function, operands: &[Term], range: Range) -> Symbol {
        self.defined((function, operands.iter().copied().map(Operand::Term).collect()), range, |_, _| Prop::TRUE)
    }

    /// That of a result that may wrap is put off until now, as most are never needed.
    pub(crate) fn definition(&mut self, symbol: Symbol) -> Prop {
        if let Meaning { unwrapped: Some(exact), definition: Prop::TRUE, .. } = self.symbols[symbol as usize] {
            self.symbols[symbol as usize].definition = self.wrapping(symbol, exact);
        }
        self.symbols[symbol as usize].definition
    }
}
