//! From the graph to the intermediate form: one copy of a function for each list of shapes that reaches it.
//!
//! Lowering is also the flow analysis. A copy is lowered with what is known so far about its callees and about
//! groups, and again whenever that grows. Nothing that the checker concluded plays a part, be it a type or a proof:
//! code relies only on shapes and on tests.

mod arithmetic;
mod branches;
mod builtins;
mod callbacks;
mod calls;
mod casts;
mod cells;
mod chains;
mod closures;
mod comparisons;
mod control;
mod detours;
mod effects;
mod entries;
mod exact;
mod exceptions;
mod expressions;
mod externs;
mod facts;
mod flat;
mod functions;
mod groups;
mod keys;
mod lines;
mod lowering;
mod objects;
mod patterns;
mod pipelines;
mod ports;
mod records;
mod registers;
mod sequences;
mod shape;
mod shapes;
mod sorting;
mod switches;
mod traits;
mod val;
mod values;
mod variants;

use std::collections::BTreeSet;

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_graph::{DefId, FamilyId, NodeId, Place, Program, Records};
use irisc_runtime::native::{Argument, Call};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::Options;
use crate::ir::{self, CodeId, FuncId, GlobalId};
use crate::options::{Host, Pass};
use chains::{Chains, Reach};
use closures::Instances;
use functions::{FunctionId, Functions};
use groups::Member;
use lowering::Lowering;
use shape::{GroupId, ShapeId};
use shapes::Shapes;

/// Past this many copies of one function, further calls share a copy for the join of their shapes.
const MAX_COPIES: usize = 96;
/// Lowering may make this many variables, and as many more for each node, before the allowance of copies shrinks.
const EFFORT: (usize, usize) = (50_000, 12);

/// Compiles what the roots reach. Each root is a definition and what its arguments will be.
pub(crate) fn specialise(program: &Program, roots: &[(DefId, Vec<Argument>)], options: &Options) -> ir::Module {
    let mut reach = if options.runs(Pass::Chains) { Reach::FunctionValues } else { Reach::Nothing };
    loop {
        let mut specialiser = Specialiser::new(program, options, reach);
        specialiser.lower_roots(roots);
        if !specialiser.module.defined().any(|(id, _)| specialiser.copies[id].loses_waiting) {
            return specialiser.module;
        }
        reach = if reach == Reach::FunctionValues { Reach::NamedFunctions } else { Reach::Nothing };
    }
}

/// What a copy computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Task {
    /// A lambda. Its parameters start with its captures.
    Function(FunctionId),
    /// A top-level value.
    Value(DefId),
    /// A definition applied to the program's arguments.
    Root(DefId),
    /// A closure on the heap applied to one argument of which nothing is known.
    Apply(CodeId),
    /// A closure on the heap called by the runtime.
    Call(CodeId),
}

/// What callers rely on. It only grows.
#[derive(Clone, Copy, PartialEq)]
struct Summary {
    result: ShapeId,
    /// What it may raise, in its stored form.
    raises: ShapeId,
    /// It may fail, have an effect or run forever.
    is_observable: bool,
}

/// A function for one list of shapes.
struct FunctionCopy {
    task: Task,
    parameters: Vec<ShapeId>,
    summary: Summary,
    /// The shapes that each loop carries.
    loops: FxHashMap<(NodeId, u32), Vec<ShapeId>>,
    callers: FxHashSet<FuncId>,
    callees: Vec<FuncId>,
    is_being_lowered: bool,
    /// It lets a function be called where its identity is unknown.
    loses_functions: bool,
    /// It makes such a call in a chain of tail calls, which then cannot tell what checks are waiting.
    loses_waiting: bool,
}

/// What the code of a closure on the heap stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum CodeKey {
    Member(GroupId, Member),
    /// A function of this shape, which the runtime calls with arguments of these shapes.
    Callback(ShapeId, Vec<ShapeId>, Place),
}

struct Specialiser<'a> {
    program: &'a Program,
    options: &'a Options,
    module: ir::Module,
    shapes: Shapes,
    records: Records,
    functions: Functions,
    chains: Chains,
    instances: Instances,
    copies: IndexVec<FuncId, FunctionCopy>,
    by_shapes: FxHashMap<(Task, Vec<ShapeId>), FuncId>,
    /// For each function, how many copies it has, and the parameters of the shared one.
    crowding: FxHashMap<FunctionId, (usize, Option<Vec<ShapeId>>)>,
    /// The copies whose first lowering is under way.
    requested: Vec<FuncId>,
    max_copies: usize,
    /// The variables that lowering has made, and the number at which to economise next.
    effort: (usize, usize),
    outdated: BTreeSet<FuncId>,
    codes: IndexSet<CodeKey, FxBuildHasher>,
    globals: FxHashMap<DefId, GlobalId>,
    family_groups: FxHashMap<FamilyId, Option<GroupId>>,
}

impl<'a> Specialiser<'a> {
    fn new(program: &'a Program, options: &'a Options, reach: Reach) -> Specialiser<'a> {
        let mut functions = Functions::new(program);
        functions.traits = functions.traits.within(options.host);
        Specialiser {
            program,
            options,
            module: ir::Module {
                threaded: functions.traits.has_threads,
                catches: functions.traits.catches || functions.traits.recovers,
                recovers: functions.traits.recovers,
                ..ir::Module::default()
            },
            shapes: Shapes::new(),
            records: Records::of(&program.tables.types),
            chains: if functions.traits.checks_later && reach != Reach::Nothing {
                Chains::of(program, reach)
            } else {
                Chains::default()
            },
            instances: Instances::default(),
            functions,
            copies: IndexVec::new(),
            by_shapes: FxHashMap::default(),
            crowding: FxHashMap::default(),
            requested: Vec::new(),
            max_copies: MAX_COPIES,
            effort: (0, EFFORT.0 + EFFORT.1 * program.nodes.len()),
            outdated: BTreeSet::new(),
            codes: IndexSet::default(),
            globals: FxHashMap::default(),
            family_groups: FxHashMap::default(),
        }
    }

    fn lower_roots(&mut self, roots: &[(DefId, Vec<Argument>)]) {
        if let Host::Session { trails } = self.options.host {
            self.write_unknown_cell(ShapeId::ANY);
            // A failure in the code of an earlier entry must not list the calls of this one.
            self.module.trails = vec![Call { place: Place::default(), outer: None }; trails];
        }
        for (definition, arguments) in roots {
            let arguments = arguments.iter().map(|argument| self.argument_shape(*argument)).collect();
            let root = self.copy(Task::Root(*definition), arguments);
            self.module.roots.push(root);
        }
        self.settle(FuncId::new(0));
        while self.add_dynamic_entries() {
            self.settle(FuncId::new(0));
        }
        ir::calls::remove_unused(&mut self.module);
    }

    /// The copy of `task` for these shapes, or for wider ones. It is up to date unless it is being lowered.
    fn copy(&mut self, task: Task, mut parameters: Vec<ShapeId>) -> FuncId {
        if let Task::Function(function) = task
            && !self.by_shapes.contains_key(&(task, parameters.clone()))
        {
            self.stop_nesting(task, &mut parameters);
            let (count, shared) = self.crowding.entry(function).or_default();
            *count += 1;
            if *count > self.max_copies {
                parameters = self.shapes.join_each(shared.as_ref().unwrap_or(&parameters), &parameters);
                *shared = Some(parameters.clone());
            }
        }
        let id = *self.by_shapes.entry((task, parameters.clone())).or_insert_with(|| {
            self.module.functions.push(ir::Function::default());
            self.copies.push(FunctionCopy {
                task,
                parameters,
                summary: Summary { result: ShapeId::NEVER, raises: ShapeId::NEVER, is_observable: false },
                loops: FxHashMap::default(),
                callers: FxHashSet::default(),
                callees: Vec::new(),
                is_being_lowered: false,
                loses_functions: false,
                loses_waiting: false,
            })
        });
        if !self.module.functions[id].is_defined() && !self.copies[id].is_being_lowered {
            // The caller has yet to record its call, so the copy must not look unused meanwhile.
            self.requested.push(id);
            self.lower(id);
            self.settle(id);
            self.requested.pop();
        }
        id
    }

    /// Lowers the outdated copies from `first` on, the latest first, until none is left.
    fn settle(&mut self, first: FuncId) {
        loop {
            self.outdated.extend(self.shapes.groups.outdated.drain(..));
            let next = self.outdated.range(first..).rev().find(|id| !self.copies[**id].is_being_lowered);
            let Some(&id) = next else { return };
            self.outdated.remove(&id);
            if self.module.functions[id].is_defined() {
                self.lower(id);
            }
        }
    }

    fn lower(&mut self, id: FuncId) {
        let earlier_callees = self.copies[id].callees.len();
        self.copies[id].is_being_lowered = true;
        let (function, summary) = Lowering::run(self, id);
        self.effort.0 += function.types.len();
        self.module.functions[id] = function;
        if self.effort.0 > self.effort.1 {
            self.economise();
        }
        let copy = &mut self.copies[id];
        copy.is_being_lowered = false;
        copy.callees.drain(..earlier_callees);
        if std::mem::replace(&mut copy.summary, summary) != summary {
            self.outdated.extend(copy.callers.drain());
        }
    }

    /// Allows fewer copies from now on, and empties those that only earlier guesses called, so that they are not
    /// kept up to date.
    fn economise(&mut self) {
        self.effort.1 += self.effort.1 / 4;
        self.max_copies = self.max_copies.div_ceil(4);
        let is_root = |copy: &FunctionCopy| copy.is_being_lowered || !matches!(copy.task, Task::Function(_));
        let mut pending: Vec<FuncId> = self.copies.indices().filter(|id| is_root(&self.copies[*id])).collect();
        pending.extend(&self.requested);
        let mut is_used: IndexVec<FuncId, bool> = index_vec::index_vec![false; self.copies.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_used[id], true) {
                pending.extend(&self.copies[id].callees);
            }
        }
        for id in is_used.indices().filter(|id| !is_used[*id]) {
            self.module.functions[id] = ir::Function::default();
            self.copies[id].callees.clear();
        }
    }

    fn code(&mut self, key: CodeKey, arity: usize) -> CodeId {
        let (index, is_new) = self.codes.insert_full(key);
        if is_new {
            self.module.codes.push(ir::Code { arity, apply: None, call: None });
        }
        CodeId::new(index)
    }

    /// If any function may be called unknown, gives every closure the entries for that. Says whether it added one.
    fn add_dynamic_entries(&mut self) -> bool {
        let (functions, mut codes) = ir::calls::reachable(&self.module);
        let is_shared = matches!(self.options.host, Host::Session { .. });
        if !is_shared && !functions.iter().any(|function| self.copies[*function].loses_functions) {
            return false;
        }
        codes.retain(|code| self.module.codes[*code].call.is_none());
        for &code in &codes {
            let arguments = vec![ShapeId::ANY; self.module.codes[code].arity];
            self.module.codes[code].apply = Some(self.copy(Task::Apply(code), vec![ShapeId::ANY]));
            self.module.codes[code].call = Some(self.copy(Task::Call(code), arguments));
        }
        !codes.is_empty()
    }
}
