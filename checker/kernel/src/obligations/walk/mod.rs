//! Walks a definition with symbols for values, and records the conditions under which its checks are needless.
//!
//! The walk follows what the engines do: a value is an Int only if a literal, a built-in, a cast or a declaration makes
//! it one, and the core keeps to its declarations. An obligation is a fact from the point on at which it is recorded,
//! because it is either proved or checked there.

mod arithmetic;
mod branches;
mod builtins;
mod calls;
mod codes;
mod comparisons;
mod escapes;
mod expressions;
mod folds;
mod functions;
mod growth;

mod loops;
mod measures;
mod outline;
mod patterns;
mod predicates;
mod sequences;
mod subtyping;
mod types;
mod unfolding;
mod universals;
mod value;

use std::cell::RefCell;
use std::rc::Rc;

use branches::Branch;
pub use growth::{Growth, MOST_MADE};
use irisc_graph::builtins::{Sig, Size};
pub use loops::{Edge, Loop};
pub use measures::Descent;
use outline::{MAX_WIDTH, NO_SYMBOLS, Outline};
use sequences::{MAX_ITEMS, any_elements, elements_of, one};
pub use unfolding::Call;
pub use universals::Universal;
use value::{Elements, Scope, Sequence, Spec, Stage, Value};

use super::catalog::is_product;
use super::totals::{is_function_of_codes, is_plain};
use super::*;
use crate::certificate::Linear;
use crate::logic::{Facts, Function, Logic, Operand, Point, Prop, Range, Symbol, Term};

/// The open postconditions that each function leaves to its callers to check, so that it keeps its tail calls.
pub type Deferred = FxHashMap<Callee, FxHashSet<Claim>>;

/// The lambdas under a root that are walked at each use, where their arguments are known. Any choice is sound.
#[derive(Default)]
pub struct Inlining {
    /// Those of local functions.
    pub functions: FxHashSet<NodeId>,
    /// Those of a `map` or a `filter`, for each element that is looked at.
    pub stages: FxHashSet<NodeId>,
}

pub type Inliner = fn(&Obligations, NodeId) -> Inlining;

/// What the walks of all definitions share.
pub struct Generator<'a> {
    obligations: &'a Obligations<'a>,
    deferred: &'a Deferred,
    totals: &'a Totals,
    inliner: Inliner,
    outlines: RefCell<FxHashMap<DefId, Outline>>,
}

/// What the walk of a definition found.
#[derive(Default)]
pub struct Found {
    pub conditions: Vec<Condition>,
    pub loops: Vec<Loop>,
    /// The function values that rely on the refinements of their parameters.
    pub guards: Vec<Check>,
    /// Checks that are made although they are no obligations.
    pub precautions: Vec<Check>,
    /// The calls that rely on postconditions, and so must check those that are deferred.
    pub checked_calls: Vec<(NodeId, Callee)>,
    /// The functions with postconditions that are called in tail position.
    pub tail_callees: Vec<Callee>,
    /// The tail calls that may go on for ever, and lead to another function that defers a postcondition.
    pub chained_calls: Vec<(NodeId, Callee)>,
    /// The definition's parameters, and the point at which they have been described.
    pub inputs: Vec<Symbol>,
    pub entry: Point,
    pub descents: Vec<Descent>,

    /// For a deep walk, the conjunct of a clause that each goal is.
    pub parts: FxHashMap<(Point, Prop), Part>,
}

pub struct Part {
    pub node: NodeId,
    /// The Ints that it mentions, and with `true` the lengths of its lists.
    pub state: Vec<(VarId, Term, bool)>,
}

impl<'a> Generator<'a> {
    pub fn new(obligations: &'a Obligations<'a>, deferred: &'a Deferred, totals: &'a Totals, inliner: Inliner) -> Self {
        Generator { obligations, deferred, totals, inliner, outlines: RefCell::default() }
    }

    /// The conditions of a function, with those that it does not fail and keeps to `growth`, and its recursive calls.
    pub fn ending(&'a self, definition: DefId, growth: Growth) -> Goals<'a> {
        let mut walker = Walker { is_deep: true, ending: Some(growth), ..self.walker(definition) };
        walker.definition(definition);
        Goals::new((self.obligations.core, definition), walker)
    }

    fn walker(&'a self, definition: DefId) -> Walker<'a> {
        Walker::new(self, Some(definition), self.obligations.program[definition].body)
    }

    /// The conditions of a definition, unless it plainly has none. A deep walk also records what instances need.
    pub fn goals(&'a self, definition: DefId, is_deep: bool) -> Option<Goals<'a>> {
        let Obligations { core, program, catalog } = self.obligations;
        let mut has_claims = catalog.has_contracts;
        program.for_each_node(program[definition].body, |node| {
            if let NodeKind::Prim { op, .. } = &program[node].kind {
                has_claims |= matches!(op, Op::Index | Op::Update | Op::Repeat | Op::Builtin(Builtin::CheckSlice));
            }
        });
        let mut walker = has_claims.then(|| Walker { is_deep, is_real: is_deep, ..self.walker(definition) })?;
        walker.definition(definition);
        Some(Goals::new((*core, definition), walker))
    }

    /// What a predicate, as code, must itself make true whenever it is run.
    pub fn inside(&self, predicate: NodeId) -> Found {
        let mut walker = Walker::new(self, None, predicate);
        walker.evaluate(predicate);
        walker.found
    }

    /// The outline of a top-level value.
    fn outline(&self, definition: DefId) -> Outline {
        if let Some(outline) = self.outlines.borrow().get(&definition) {
            return outline.clone();
        }
        self.outlines.borrow_mut().insert(definition, Outline::Any);
        let mut walker = Walker { gives_outline: true, ..self.walker(definition) };
        let value = walker.definition(definition);
        let outline = if walker.is_dead() { Outline::Any } else { walker.outline(&value, NO_SYMBOLS) };
        self.outlines.borrow_mut().insert(definition, outline.clone());
        outline
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Code,
    /// Code that has run, or would without failing, and is walked for its value alone.
    Unfolding,
    Assuming,

    Proving(Check),
}

/// Something that a value must meet wherever it is made.
#[derive(Clone)]
struct Want {
    claim: Claim,
    spec: Spec,
    /// Where it is checked, if not where the value is made.
    place: Option<NodeId>,
}

impl Want {
    fn new(claim: Claim, spec: Spec) -> Want {
        Want { claim, spec, place: None }
    }
}

/// What becomes of the value of a node.
#[derive(Clone, Copy)]
struct Tail<'t> {
    /// A function returns it.
    returns: bool,
    /// The walk goes on with it.
    wanted: bool,
    wants: &'t [Want],
}

impl<'t> Tail<'t> {
    const OPERAND: Tail<'static> = Tail { returns: false, wanted: true, wants: &[] };

    fn function(wants: &'t [Want]) -> Tail<'t> {
        Tail { returns: true, wanted: false, wants }
    }
}

/// How much had been found at some time.
struct Marks {
    lengths: [usize; 8],
    useful_steps: u64,
}

pub(super) struct Walker<'a> {
    generator: &'a Generator<'a>,
    pub program: &'a Program,
    pub catalog: &'a Catalog,
    /// Absent for a predicate.
    definition: Option<DefId>,
    root: NodeId,
    pub logic: Logic,
    pub facts: Facts,
    pub found: Found,
    pub universals: Vec<Universal>,
    pub calls: Vec<Call>,
    /// Present if the walk is to show that the function is total, with the length that its result may have.
    pub ending: Option<Growth>,
    longest_result: Option<Term>,
    /// The values of the code are in memory, and a deep walk may need that.
    is_real: bool,
    /// By how much the present predicate may have multiplied the lengths of those values.
    multiple: i128,
    is_deep: bool,
    mode: Mode,
    /// The walk is for the outline of a top-level value, which must hold whichever postconditions are deferred.
    gives_outline: bool,
    /// The predicate has named a value that need not exist, as that of a call which does not end.
    is_hypothetical: bool,
    variables: FxHashMap<VarId, Value>,
    /// For some unknown values: their number and when they are Ints, their length, and the literal that they are.
    numbers: FxHashMap<Symbol, (Term, Prop)>,
    lengths: FxHashMap<Symbol, Term>,
    literals: FxHashMap<Symbol, Literal>,
    /// The values that are sure to be floats.
    floats: FxHashSet<Symbol>,
    joins: Option<FxHashSet<NodeId>>,
    /// The functions of join groups, and the jumps to them that have not arrived yet.
    targets: FxHashSet<VarId>,
    jumps: Vec<(VarId, Branch)>,
    nest: Option<usize>,
    /// The recursive local functions whose bodies the walk is in.
    enclosing: Vec<VarId>,
    local_bodies: FxHashMap<VarId, NodeId>,
    inlining: Option<Inlining>,
    inlined: FxHashMap<VarId, NodeId>,
    /// How many of the functions that the walk is in are also walked elsewhere.
    shared_depth: u32,
    /// How many things about the checked value the walk merely supposes, such as that a list has an element.
    supposed_depth: u32,
    type_depth: u32,
    /// The nodes that have been visited, and those of them whose walk was taken back.
    steps: u64,
    wasted_steps: u64,
}

impl<'a> Walker<'a> {
    fn new(generator: &'a Generator<'a>, definition: Option<DefId>, root: NodeId) -> Walker<'a> {
        Walker {
            generator,
            program: &generator.obligations.program,
            catalog: &generator.obligations.catalog,
            definition,
            root,
            logic: Logic::new(),
            facts: Facts::new(),
            found: Found::default(),
            universals: Vec::new(),
            calls: Vec::new(),
            ending: None,
            longest_result: None,
            is_real: false,
            multiple: 1,
            is_deep: false,
            mode: Mode::Code,
            gives_outline: false,
            is_hypothetical: false,
            variables: FxHashMap::default(),
            numbers: FxHashMap::default(),
            lengths: FxHashMap::default(),
            literals: FxHashMap::default(),
            floats: FxHashSet::default(),
            joins: None,
            targets: FxHashSet::default(),
            jumps: Vec::new(),
            nest: None,
            enclosing: Vec::new(),
            local_bodies: FxHashMap::default(),
            inlining: None,
            inlined: FxHashMap::default(),
            shared_depth: 0,
            supposed_depth: 0,
            type_depth: 0,
            steps: 0,
            wasted_steps: 0,
        }
    }

    fn definition(&mut self, definition: DefId) -> Value {
        let callee = Callee::Global(definition);
        self.found.inputs = self.enter(self.catalog.interface(callee));
        self.enter_room(definition);
        self.found.entry = self.facts.current();
        let wants = self.promises(callee);
        let lambda = self.program.as_lambda(self.root).filter(|_| !self.found.inputs.is_empty());
        let tail = Tail { returns: lambda.is_some(), wanted: self.gives_outline, wants: &wants };
        self.walk(lambda.map_or(self.root, |lambda| lambda.body), tail)
    }

    fn assume(&mut self, fact: Prop) {
        self.facts.assume(&self.logic, fact);
    }

    /// Whether what the walk is in is code, which has been run or would be.
    fn has_run(&self) -> bool {
        matches!(self.mode, Mode::Code | Mode::Unfolding)
    }

    fn knows(&self, prop: Prop) -> bool {
        let knows = |prop: &Prop| self.facts.knows(*prop);
        knows(&prop) || self.logic.conjuncts(prop).is_some_and(|parts| parts.iter().all(knows))
    }

    /// Assumes what `fact` states.
    fn note(&mut self, fact: impl FnOnce(&mut Logic) -> Prop) {
        let fact = fact(&mut self.logic);
        self.assume(fact);
    }

    fn is_dead(&self) -> bool {
        self.facts.is_dead(self.facts.current())
    }

    /// What a predicate's own code must make true is a condition of the check that runs the predicate.
    fn record(&mut self, check: Check, goal: Prop, refutable: bool) {
        let check = match self.mode {
            Mode::Code => check,
            Mode::Assuming | Mode::Unfolding => return,
            Mode::Proving(outer) => outer,
        };
        let goal = if self.is_dead() || self.knows(goal) { Prop::TRUE } else { goal };
        let is_certain = self.supposed_depth == 0 && self.shared_depth == 0;
        self.found.conditions.push(Condition { check, point: self.facts.current(), goal, refutable, is_certain });
    }

    /// Forgets afterwards what `work` learns.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.facts.current();
        let result = work(self);
        self.facts.go_to(start);
        result
    }

    /// The same, for conditions that only some of the runs that get here have to meet.
    fn supposing(&mut self, work: impl FnOnce(&mut Self)) {
        self.supposed_depth += 1;
        self.scoped(work);
        self.supposed_depth -= 1;
    }

    /// Leaves a check open, as the walk cannot tell whether it holds.
    fn leave_open(&mut self, check: Check) {
        self.attempt(check, Prop::FALSE);
    }

    /// Records a condition that only some of the runs that get here have to meet.
    fn attempt(&mut self, check: Check, goal: Prop) {
        self.supposing(|walker| walker.record(check, goal, true));
    }

    /// Binds some variables for the time of `work`.
    fn with<T>(&mut self, bindings: &[(VarId, Value)], work: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Vec<_> = bindings.iter().map(|it| (it.0, self.variables.insert(it.0, it.1.clone()))).collect();
        let result = work(self);
        for (variable, value) in outer {
            match value {
                Some(value) => self.variables.insert(variable, value),
                None => self.variables.remove(&variable),
            };
        }
        result
    }

    /// Walks code that has been walked before, with other variables and for its facts alone.
    fn again(&mut self, variables: Vec<(VarId, Value)>, work: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.is_overworked() {
            return self.unknown();
        }
        let outer = std::mem::replace(&mut self.variables, variables.into_iter().collect());
        let (inlined, marks) = (std::mem::take(&mut self.inlined), self.marks());
        self.shared_depth += 1;
        let result = self.in_mode(Mode::Code, work);
        self.shared_depth -= 1;
        self.take_back(marks);
        (self.variables, self.inlined) = (outer, inlined);
        result
    }

    fn marks(&self) -> Marks {
        let Found { conditions, descents, loops, guards, precautions, checked_calls, chained_calls, .. } = &self.found;
        let (checked, chained, jumps) = (checked_calls.len(), chained_calls.len(), self.jumps.len());
        let lengths =
            [conditions.len(), descents.len(), loops.len(), guards.len(), precautions.len(), checked, chained, jumps];
        Marks { lengths, useful_steps: self.steps - self.wasted_steps }
    }

    fn take_back(&mut self, marks: Marks) {
        let [conditions, descents, loops, guards, precautions, calls, chained, jumps] = marks.lengths;
        self.found.conditions.truncate(conditions);
        self.found.descents.truncate(descents);
        self.found.loops.truncate(loops);
        self.found.guards.truncate(guards);
        self.found.precautions.truncate(precautions);
        self.found.checked_calls.truncate(calls);
        self.found.chained_calls.truncate(chained);
        self.jumps.truncate(jumps);
        self.wasted_steps = self.steps - marks.useful_steps;
    }

    fn inlining(&mut self) -> &Inlining {
        self.inlining.get_or_insert_with(|| (self.generator.inliner)(self.generator.obligations, self.root))
    }

    fn is_overworked(&self) -> bool {
        self.wasted_steps > 20_000 + 8 * (self.steps - self.wasted_steps)
    }

    fn variable(&mut self, variable: VarId) -> Value {
        let value = self.variables.get(&variable).cloned().unwrap_or_else(|| self.unknown());
        self.sharpened(value)
    }

    fn values_of(&mut self, variables: impl IntoIterator<Item = VarId>) -> Vec<(VarId, Value)> {
        variables.into_iter().map(|variable| (variable, self.variable(variable))).collect()
    }

    fn bind(&mut self, variable: VarId, value: Value) {
        let value = self.typed(value, self.program[variable].ty);
        self.note_stored(&value);
        self.variables.insert(variable, value.shared());
    }
}
