//! The walk over the graph. It gives each node a type, hands the flows between them to the solver, and lists the
//! steps that `finish` takes once the types are final. It changes nothing, so that it can be done again.
//!
//! It is bidirectional: a *goal* is passed down through branches, `let`s, literals of data and lambdas, so that an
//! error or a cast lands on the smallest expression that needs it.

mod bindings;
mod bounded;
mod builtins;
mod calls;
mod definitions;
mod effects;
mod expressions;
mod outside;
mod overloads;
mod patterns;
mod records;
mod signatures;
mod steps;
mod updates;

use std::cell::OnceCell;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use irisc_graph::{DefId, Name, NodeId, NodeKind, Program, Span, Target, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::signatures::Parts;
pub(super) use self::steps::{Goal, Mode, Step, TypedPattern, Why};
use super::solve::{Findings, Head, Mark, Position, Solver, Template, Ty};
use crate::tail_calls::TailCycles;

/// The type of a variable or a definition.
#[derive(Clone, Debug)]
pub(super) struct Binding {
    pub ty: Ty,
    /// Present once the type is generalised.
    pub template: Option<Rc<Template>>,
}

/// What one walk leaves.
pub(super) struct Typing {
    pub solver: Solver,
    pub nodes: IndexVec<NodeId, Ty>,
    pub bindings: FxHashMap<Target, Binding>,
    /// How many parameters each annotated function has.
    pub arities: FxHashMap<Target, usize>,
    /// In the order of evaluation, and for each node from the inside out.
    pub steps: Vec<(Option<DefId>, Step)>,
    /// The classes that stand for positions of signatures, in a walk that looks for their true types.
    pub probes: FxHashMap<Position, Ty>,
    pub costly_arguments: outside::CostlyArguments,
}

#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub strict: bool,
    pub lenient: bool,
    /// The program has an Int32 or a Float32 in it, so literals must be followed to their uses.
    pub has_narrow_numbers: bool,
    /// Infer the positions of signatures that are not believed, instead of reading them as `Any`.
    pub probe: bool,
    /// What ARGs, `graph_eval` and edits bring in is dynamic.
    pub runs: bool,
    /// Where a caller makes a part of a function's type `Any`, it is `Any` for all callers. That spares them casts.
    pub shares_any: bool,
    /// Found when they are first needed.
    pub tails: &'a OnceCell<TailCycles>,
}

/// What a function does with a parameter on every call.
#[derive(Clone, Copy)]
struct Demand {
    wanted: Ty,
    span: Span,
}

struct Walk<'a> {
    program: &'a Program,
    findings: &'a Findings,
    settings: Settings<'a>,
    editable: FxHashSet<NodeId>,
    solver: Solver,
    nodes: IndexVec<NodeId, Ty>,
    bindings: FxHashMap<Target, Binding>,
    arities: FxHashMap<Target, usize>,
    steps: Vec<(Option<DefId>, Step)>,
    probes: FxHashMap<Position, Ty>,
    /// How many branches and lambdas enclose the node.
    depth: u32,
    /// For each parameter of a named function without a signature, the depth of the function's body.
    parameter_depths: FxHashMap<VarId, u32>,
    parameters: FxHashMap<Target, &'a [VarId]>,
    demands: FxHashMap<VarId, Demand>,
    /// The fields that a function needs of a parameter on every call, each with its first use.
    field_demands: FxHashMap<VarId, Vec<(Name, Span)>>,
    /// The literal indices of updates, with their value and the type of what they index, where that is not yet known.
    literal_indices: Vec<(NodeId, u32, Ty)>,
    /// The join groups of the current definition, once they are needed.
    join_groups: Option<FxHashSet<NodeId>>,
    /// Made when a field is first looked up.
    records: Option<records::RecordIndex>,
    /// Set when every definition is done, and only the predicates inside types are left.
    in_types: Option<Mark>,
}

pub(super) fn walk(program: &Program, findings: &Findings, settings: Settings) -> Typing {
    let mut walk = Walk {
        program,
        findings,
        settings,
        solver: Solver::new(program),
        editable: FxHashSet::default(),
        nodes: index_vec![Ty::ANY; program.nodes.len()],
        bindings: FxHashMap::default(),
        arities: FxHashMap::default(),
        steps: Vec::new(),
        probes: FxHashMap::default(),
        depth: 0,
        parameter_depths: FxHashMap::default(),
        parameters: FxHashMap::default(),
        demands: FxHashMap::default(),
        field_demands: FxHashMap::default(),
        literal_indices: Vec::new(),
        join_groups: None,
        records: None,
        in_types: None,
    };
    (walk.solver.shares_any, walk.solver.widens_bits) = (settings.shares_any, settings.strict);
    (walk.solver.given_any, walk.editable) = (findings.given_any.clone(), walk.editable_nodes());
    walk.solver.ambiguous_records = findings.ambiguous_records.clone();
    walk.all_definitions();
    let costly_arguments = walk.admit_outside_callers();
    walk.predicates_in_types();
    walk.note_loops_over_text();
    walk.note_positions();
    let Walk { solver, nodes, bindings, arities, steps, probes, .. } = walk;
    Typing { solver, nodes, bindings, arities, steps, probes, costly_arguments }
}

impl Walk<'_> {
    fn step(&mut self, step: Step) {
        self.steps.push((self.solver.current, step));
    }

    fn bind(&mut self, target: Target, ty: Ty) {
        self.bindings.insert(target, Binding { ty, template: None });
    }

    fn infer(&mut self, node: NodeId) -> Ty {
        let ty = self.visit(node, None);
        self.instantiated(node, ty)
    }

    fn check(&mut self, node: NodeId, goal: Goal) {
        if self.solver.as_forall(goal.ty).is_some() && !self.passes_goal_on(node) {
            return self.check_polymorphic(node, goal);
        }
        let ty = self.visit(node, Some(goal));
        if ty != goal.ty {
            let ty = self.instantiated(node, ty);
            self.edge(node, ty, goal);
        }
    }

    fn passes_goal_on(&self, node: NodeId) -> bool {
        use NodeKind::*;
        matches!(self.program[node].kind, Let { .. } | LetRec { .. } | Guard { .. } | Match { .. })
    }

    /// Checks `node` if there is a goal, and gives its type.
    fn infer_or_check(&mut self, node: NodeId, goal: Option<Goal>) -> Ty {
        let Some(goal) = goal else { return self.infer(node) };
        self.check(node, goal);
        goal.ty
    }

    /// The value of `node`, which is of the type `actual`, is given for `goal`.
    fn edge(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        if actual != goal.ty {
            self.solver.returning = if let Why::Declared(owner) = goal.why { Some(owner) } else { None };
            self.solver.flow(actual, goal.ty);
            self.solver.returning = None;
            self.check_later(node, actual, goal);
        }
    }

    /// An edge whose flow the solver has already.
    fn check_later(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        self.step(Step::Edge { node, actual, goal });
        if let NodeKind::Ref(Target::Local(variable)) = self.program[node].kind
            && self.parameter_depths.get(&variable) == Some(&self.depth)
            && self.solver.as_term(goal.ty).is_some_and(|term| term.head != Head::Any)
        {
            self.demands.entry(variable).or_insert(Demand { wanted: goal.ty, span: self.program[node].span });
        }
    }

    fn instantiated(&mut self, node: NodeId, ty: Ty) -> Ty {
        if self.solver.as_forall(ty).is_none() {
            return ty;
        }
        let (instance, arguments) = self.solver.instantiate_written(ty);
        self.solver.run();
        self.step(Step::Instantiate { node, arguments: arguments.clone(), ty: instance });
        self.within_bounds(node, ty, instance, &arguments)
    }

    /// The type of a place that the values of all of `sources` reach.
    fn common(&mut self, sources: &[(NodeId, Ty)]) -> Ty {
        match sources {
            [(_, first), rest @ ..] if rest.iter().all(|source| source.1 == *first) => *first,
            [_, ..] if sources.iter().all(|source| source.1 == Ty::INT || source.1 == Ty::BIT) => Ty::INT,
            _ => {
                let goal = Goal::inferred(self.solver.fresh());
                sources.iter().for_each(|(node, ty)| self.edge(*node, *ty, goal));
                goal.ty
            }
        }
    }

    /// Walks something that may not run when what encloses it does.
    fn conditionally<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = walk(self);
        self.depth -= 1;
        result
    }
}
