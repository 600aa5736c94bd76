//! The terms and propositions in which the conditions of one definition are stated. Equal ones are shared.

mod arithmetic;
mod bounds;
mod facts;
mod lemmas;
mod propositions;
mod query;
mod range;
mod terms;
mod theory;

use std::ops::Not;
use std::sync::Arc;

use crate::certificate::Linear;
pub use facts::{Context, Facts};
use indexmap::{IndexMap, IndexSet};
use irisc_graph::{Builtin, ConstructorId, DefId, NodeId};
pub use lemmas::{LARGEST_FACTOR, Lemmas};
pub use query::{Query, Reach};
pub use range::Range;
use rustc_hash::FxBuildHasher;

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

    fn position(self) -> usize {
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
enum Form {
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
    Text(Arc<str>),
    Float(u64, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Term(Term),
    Prop(Prop),
}

struct Meaning {
    range: Range,
    /// True on every path. Whatever its other symbols are, some value of this one satisfies it.
    definition: Prop,
    /// For the result of an operation that may wrap, the mathematical result.
    unwrapped: Option<Term>,
    /// Its position among the applications, if it is one.
    application: Option<usize>,
    /// For a measure of a loop, what is true of it in the first round.
    first_round: Option<Prop>,
    /// The latest fresh symbol that it depends on. A loop's body cannot change a symbol that is older than the loop.
    age: Symbol,
    /// A few of the symbols that it is computed from.
    sources: Vec<Symbol>,
}

/// Longer sums get a symbol of their own, and longer conjunctions stay nested, so that long chains take linear time.
const MAX_OPERANDS: usize = 24;
const MAX_SOURCES: usize = 6;

pub struct Logic {
    symbols: Vec<Meaning>,
    terms: IndexSet<Linear, FxBuildHasher>,
    forms: IndexSet<Form, FxBuildHasher>,
    /// For each form: its size as a tree, and the greatest age of its symbols.
    measures: Vec<(u32, Symbol)>,
    applications: IndexMap<(Function, Vec<Operand>), Symbol, FxBuildHasher>,
    has_products: bool,
}

impl Logic {
    pub(crate) fn new() -> Logic {
        let mut logic = Logic {
            symbols: Vec::new(),
            terms: IndexSet::default(),
            forms: IndexSet::default(),
            measures: Vec::new(),
            applications: IndexMap::default(),
            has_products: false,
        };
        logic.form(Form::All(Vec::new()));
        // Symbol 0 is the age of constants, which are older than any loop.
        logic.fresh(Range::UNBOUNDED);
        logic
    }

    /// The age of the next fresh symbol.
    pub fn now(&self) -> Symbol {
        self.symbols.len() as Symbol
    }

    pub fn fresh(&mut self, range: Range) -> Symbol {
        let age = self.now();
        self.symbols.push(Meaning {
            range,
            definition: Prop::TRUE,
            unwrapped: None,
            application: None,
            first_round: None,
            age,
            sources: Vec::new(),
        });
        age
    }

    /// The symbol for an application. `define` must depend on nothing but the function and the operands.
    pub fn defined(
        &mut self,
        function: Function,
        operands: Vec<Operand>,
        range: Range,
        define: impl FnOnce(&mut Logic, Symbol) -> Prop,
    ) -> Symbol {
        let key = (function, operands);
        if let Some(symbol) = self.applications.get(&key) {
            return *symbol;
        }
        self.has_products |= key.0 == Function::Exact(Builtin::Mul);

        let symbol = self.fresh(range);
        let (mut age, mut sources) = (0, Vec::new());
        for operand in &key.1 {
            match *operand {
                Operand::Prop(prop) => age = age.max(self.measures[prop.position()].1),
                Operand::Term(term) => {
                    age = age.max(self.age(term));
                    for (source, _) in &self.linear(term).terms {
                        sources.push(*source);
                        sources.extend(&self.symbols[*source as usize].sources);
                    }
                }
            }
        }
        self.symbols[symbol as usize].age = age;
        let definition = define(self, symbol);
        let is_opaque = definition == Prop::TRUE && !matches!(key.0, Function::Wrap(_));
        sources.truncate(if is_opaque { 0 } else { MAX_SOURCES });
        let (meaning, position) = (&mut self.symbols[symbol as usize], self.applications.insert_full(key, symbol).0);
        (meaning.definition, meaning.sources, meaning.application) = (definition, sources, Some(position));
        symbol
    }

    pub fn opaque(&mut self, function: Function, operands: &[Term], range: Range) -> Symbol {
        self.defined(function, operands.iter().copied().map(Operand::Term).collect(), range, |_, _| Prop::TRUE)
    }

    /// The applications whose first operand is `symbol`, with their second operand, oldest first.
    pub fn applications_to(&self, symbol: Symbol) -> Vec<(Symbol, &Function, Option<Term>)> {
        let first = self.terms.get_index_of(&Linear { terms: vec![(symbol, 1)], constant: 0 });
        let first = first.map(|position| Operand::Term(Term(position as u32)));
        let applications =
            self.applications.iter().filter(|((_, operands), _)| first.is_some() && operands.first() == first.as_ref());
        let mut found: Vec<_> = applications
            .map(|((function, operands), symbol)| match operands.get(1) {
                Some(Operand::Term(second)) => (*symbol, function, Some(*second)),
                _ => (*symbol, function, None),
            })
            .collect();
        found.sort_by_key(|application| application.0);
        found
    }

    /// Replaces the definition of a symbol that a loop changes.
    pub fn redefine(&mut self, symbol: Symbol, definition: Prop) {
        self.symbols[symbol as usize].definition = definition;
    }

    /// Notes that `measure` is `first` in the first round of the loop that `is_reached`.
    pub fn set_first_round(&mut self, measure: Symbol, first: Term, is_reached: Prop) {
        let value = self.variable(measure);
        let is_first = self.equal(value, first);
        self.symbols[measure as usize].first_round = Some(self.implies(is_reached, is_first));
    }

    pub fn symbol_age(&self, symbol: Symbol) -> Symbol {
        self.symbols[symbol as usize].age
    }
}
