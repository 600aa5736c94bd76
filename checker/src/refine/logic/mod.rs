//! The terms and propositions in which the conditions of one definition are stated. Equal ones are shared.

mod arithmetic;
mod bounds;
mod facts;
mod lemmas;
mod query;

use std::ops::Not;
use std::sync::Arc;

pub(super) use facts::{Context, Facts};
use indexmap::{IndexMap, IndexSet};
use irisc_graph::{Builtin, ConstructorId, DefId, NodeId};
use irisc_kernel::certificate::Linear;
pub(super) use lemmas::{LARGEST_FACTOR, Lemmas};
pub(super) use query::{Query, Reach};
use rustc_hash::FxBuildHasher;

/// An integer variable. One that stands for a value of any kind is that value if it is an Int or a Bool.
pub(super) type Symbol = u32;

/// A linear sum of symbols, over the mathematical integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Term(u32);

/// A proposition: the position of its form, and in the lowest bit whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Prop(u32);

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

/// Bounds that hold on every path, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Range(pub i128, pub i128);

impl Range {
    pub const UNBOUNDED: Range = Range(i128::MIN, i128::MAX);
    pub const INT: Range = Range(i64::MIN as i128, i64::MAX as i128);
    pub const INT32: Range = Range(i32::MIN as i128, i32::MAX as i128);
    pub const NAT: Range = Range(0, i64::MAX as i128);
    /// No list or string that fits in memory is longer.
    pub const LENGTH: Range = Range(0, 1 << 48);

    pub fn union(self, other: Range) -> Range {
        Range(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn contains(self, other: Range) -> bool {
        self.union(other) == self
    }

    fn of_sum(mut terms: impl Iterator<Item = (Symbol, i128)>, constant: i128, of: impl Fn(Symbol) -> Range) -> Range {
        let sum = terms.try_fold(Range(constant, constant), |sum, (symbol, factor)| {
            let range = Some(of(symbol)).filter(|range| *range != Range::UNBOUNDED)?;
            let (a, b) = (factor.checked_mul(range.0)?, factor.checked_mul(range.1)?);
            Some(Range(sum.0.checked_add(a.min(b))?, sum.1.checked_add(a.max(b))?))
        });
        Range::modest(sum.map(|sum| sum.0), sum.map(|sum| sum.1))
    }

    /// Bounds that are too large to compute with are given up.
    fn modest(low: Option<i128>, high: Option<i128>) -> Range {
        match (low, high) {
            (Some(low), Some(high)) if Range(-1 << 100, 1 << 100).contains(Range(low, high)) => Range(low, high),
            _ => Range::UNBOUNDED,
        }
    }
}

/// A function of which the solver knows only that equal operands give equal results, and what its definition says.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Function {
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
    Length,
    Element,
    Constructor,
    Field(ConstructorId, usize),
    Global(DefId),
    /// With a mark for each argument that is a Bool, which a function can tell from 0 and 1.
    Call(DefId, Vec<bool>),
    Expression(NodeId),
    Text(Arc<str>),
    Float(u64, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operand {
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

pub(super) struct Logic {
    symbols: Vec<Meaning>,
    terms: IndexSet<Linear, FxBuildHasher>,
    forms: IndexSet<Form, FxBuildHasher>,
    /// For each form: its size as a tree, and the greatest age of its symbols.
    measures: Vec<(u32, Symbol)>,
    applications: IndexMap<(Function, Vec<Operand>), Symbol, FxBuildHasher>,
    has_products: bool,
    has_elements: bool,
}

impl Logic {
    pub fn new() -> Logic {
        let mut logic = Logic {
            symbols: Vec::new(),
            terms: IndexSet::default(),
            forms: IndexSet::default(),
            measures: Vec::new(),
            applications: IndexMap::default(),
            has_products: false,
            has_elements: false,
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
        self.has_elements |= key.0 == Function::Element;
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

    pub fn set_first_round(&mut self, symbol: Symbol, definition: Prop) {
        self.symbols[symbol as usize].first_round = Some(definition);
    }

    pub fn linear(&self, term: Term) -> &Linear {
        &self.terms[term.0 as usize]
    }

    pub fn term(&mut self, linear: Linear) -> Term {
        Term(self.terms.insert_full(linear).0 as u32)
    }

    pub fn constant(&mut self, constant: impl Into<i128>) -> Term {
        self.term(Linear { terms: Vec::new(), constant: constant.into() })
    }

    pub fn variable(&mut self, symbol: Symbol) -> Term {
        self.term(Linear { terms: vec![(symbol, 1)], constant: 0 })
    }

    pub fn as_constant(&self, term: Term) -> Option<i128> {
        let linear = self.linear(term);
        linear.terms.is_empty().then_some(linear.constant)
    }

    pub fn symbol_age(&self, symbol: Symbol) -> Symbol {
        self.symbols[symbol as usize].age
    }

    pub fn age(&self, term: Term) -> Symbol {
        self.linear(term).terms.iter().map(|term| self.symbol_age(term.0)).max().unwrap_or(0)
    }

    pub fn range(&self, term: Term) -> Range {
        let linear = self.linear(term);
        Range::of_sum(linear.terms.iter().copied(), linear.constant, |symbol| self.symbols[symbol as usize].range)
    }

    /// `left * left_factor + right * right_factor`.
    pub fn sum(&mut self, left: Term, left_factor: i128, right: Term, right_factor: i128) -> Term {
        let Some(sum) = Linear::sum(self.linear(left), left_factor, self.linear(right), right_factor) else {
            let unknown = self.fresh(Range::UNBOUNDED);
            return self.variable(unknown);
        };
        self.term(sum)
    }

    pub fn add(&mut self, left: Term, right: Term) -> Term {
        let sum = self.sum(left, 1, right, 1);
        self.shortened(sum)
    }

    pub fn subtract(&mut self, left: Term, right: Term) -> Term {
        let difference = self.sum(left, 1, right, -1);
        self.shortened(difference)
    }

    pub fn offset(&mut self, term: Term, offset: i128) -> Term {
        let offset = self.constant(offset);
        self.sum(term, 1, offset, 1)
    }

    pub fn scale(&mut self, term: Term, factor: i128) -> Term {
        self.sum(term, factor, term, 0)
    }

    fn shortened(&mut self, term: Term) -> Term {
        if self.linear(term).terms.len() <= MAX_OPERANDS {
            return term;
        }
        let symbol = self.defined(Function::Itself, vec![Operand::Term(term)], self.range(term), |logic, symbol| {
            let name = logic.variable(symbol);
            logic.equal(name, term)
        });
        self.variable(symbol)
    }

    fn form(&mut self, form: Form) -> Prop {
        let (position, is_new) = self.forms.insert_full(form);
        if is_new {
            self.measures.push(match &self.forms[position] {
                Form::NotNegative(term) => (1, self.age(*term)),
                Form::All(operands) => operands.iter().fold((1u32, 0), |(size, age), operand| {
                    let measure = self.measures[operand.position()];
                    (size.saturating_add(measure.0), age.max(measure.1))
                }),
            });
        }
        Prop(position as u32 * 2)
    }

    pub fn size(&self, prop: Prop) -> u32 {
        self.measures[prop.position()].0
    }

    /// The position of the next new proposition.
    pub fn mark(&self) -> usize {
        self.forms.len()
    }

    /// The sums that the propositions between two marks compare with zero, as if nothing wrapped.
    pub fn comparisons_within(&self, marks: std::ops::Range<usize>) -> impl Iterator<Item = Linear> {
        marks.filter_map(|position| match self.forms[position] {
            Form::NotNegative(term) => self.without_wrapping(self.linear(term), 3),
            Form::All(_) => None,
        })
    }

    pub fn without_wrapping(&self, sum: &Linear, depth: u32) -> Option<Linear> {
        sum.terms.iter().try_fold(Linear { terms: Vec::new(), constant: sum.constant }, |total, &(symbol, factor)| {
            let part = match self.symbols[symbol as usize].unwrapped {
                Some(term) if depth > 0 => self.without_wrapping(self.linear(term), depth - 1)?,
                _ => Linear { terms: vec![(symbol, 1)], constant: 0 },
            };
            Linear::sum(&total, 1, &part, factor)
        })
    }

    pub fn not_negative(&mut self, term: Term) -> Prop {
        match self.range(term) {
            Range(0.., _) => return Prop::TRUE,
            Range(_, ..0) => return Prop::FALSE,
            _ => {}
        }
        let claim = self.linear(term).clone().rounded();
        let Some(first) = claim.terms.first() else { return Prop::constant(claim.constant >= 0) };
        // A claim and its negation share a form.
        let negation = if first.1 < 0 { claim.negated() } else { None };
        let negated = negation.is_some();
        let term = self.term(negation.unwrap_or(claim));
        let prop = self.form(Form::NotNegative(term));
        if negated { !prop } else { prop }
    }

    /// A symbol as a proposition.
    pub fn flag(&mut self, symbol: Symbol) -> Prop {
        let term = self.term(Linear { terms: vec![(symbol, 1)], constant: -1 });
        self.not_negative(term)
    }

    pub fn fresh_flag(&mut self) -> Prop {
        let symbol = self.fresh(Range::UNBOUNDED);
        self.flag(symbol)
    }

    pub fn at_most(&mut self, left: Term, right: Term) -> Prop {
        let difference = self.sum(right, 1, left, -1);
        self.not_negative(difference)
    }

    pub fn less(&mut self, left: Term, right: Term) -> Prop {
        !self.at_most(right, left)
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Prop {
        let both = [self.at_most(left, right), self.at_most(right, left)];
        self.all(both)
    }

    pub fn is(&mut self, term: Term, constant: impl Into<i128>) -> Prop {
        let constant = self.constant(constant);
        self.equal(term, constant)
    }

    pub fn within(&mut self, term: Term, range: Range) -> Prop {
        let (low, high) = (self.constant(range.0), self.constant(range.1));
        let both = [self.at_most(low, term), self.at_most(term, high)];
        self.all(both)
    }

    /// `low <= term < high`.
    pub fn between(&mut self, low: Term, term: Term, high: Term) -> Prop {
        let both = [self.at_most(low, term), self.less(term, high)];
        self.all(both)
    }

    /// What a comparison says is not negative.
    fn as_claim(&self, prop: Prop) -> Option<Linear> {
        let Form::NotNegative(term) = self.forms[prop.position()] else { return None };
        if prop.is_negated() { self.linear(term).negated() } else { Some(self.linear(term).clone()) }
    }

    /// The operands of a conjunction.
    pub fn conjuncts(&self, prop: Prop) -> Option<&[Prop]> {
        match &self.forms[prop.position()] {
            Form::All(operands) if !prop.is_negated() => Some(operands),
            _ => None,
        }
    }

    pub fn all(&mut self, props: impl IntoIterator<Item = Prop>) -> Prop {
        let mut operands = Vec::new();
        for prop in props {
            match self.conjuncts(prop) {
                _ if prop == Prop::FALSE => return Prop::FALSE,
                Some(inner) if inner.len() <= MAX_OPERANDS => operands.extend(inner),
                _ => operands.push(prop),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [only] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Prop::FALSE,
            _ => self.form(Form::All(operands)),
        }
    }

    pub fn any(&mut self, props: impl IntoIterator<Item = Prop>) -> Prop {
        !self.all(props.into_iter().map(Prop::not))
    }

    pub fn implies(&mut self, premise: Prop, conclusion: Prop) -> Prop {
        self.any([!premise, conclusion])
    }

    pub fn same(&mut self, left: Prop, right: Prop) -> Prop {
        self.either(left, right, !right)
    }

    pub fn either(&mut self, condition: Prop, then: Prop, otherwise: Prop) -> Prop {
        match (then, otherwise) {
            (Prop::TRUE, _) => self.any([condition, otherwise]),
            (_, Prop::TRUE) => self.any([!condition, then]),
            _ => {
                let cases = [self.all([condition, then]), self.all([!condition, otherwise])];
                self.any(cases)
            }
        }
    }
}
