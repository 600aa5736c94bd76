//! Walks the definitions, callees first, and records the inclusions between their rows.

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::{Atom, Atoms};
use super::bindings::{Binding, TypeVariable};
use super::constraints::{Constraints, Filter, Row, Site};
use super::skeletons::{Content, Skeleton, SkeletonId, Skeletons};

/// Summarising one function of a recursive group walks the whole group. Beyond this many, all callers share its rows.
const MAX_GENERALISED: usize = 64;

/// A type in the declaration of an exception or a port.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Declared {
    Payload(u32, usize),
    Method(PortId, u32),
}

/// The rows of a top-level definition.
#[derive(Clone)]
pub(super) struct Global {
    pub binding: Binding,
    /// The effects of evaluating it, which count at each use.
    pub evaluation: Row,
}

/// The body of a lambda or of a top-level value.
pub(super) struct Body {
    pub row: Row,
    pub owner: DefId,
    /// The first parameter, which identifies a lambda even after its node has moved.
    pub lambda: Option<VarId>,
}

/// What is known of the predicates so far.
#[derive(Default)]
pub(super) struct Predicates {
    /// Those that have been walked, with their effects.
    pub rows: Vec<(Site, Row)>,
    pub waiting: Vec<Site>,
    pub seen: FxHashSet<NodeId>,
    /// Whether a type has a predicate, other than in the declaration of a sum.
    pub types: FxHashMap<TypeId, bool>,
    /// The pinned skeletons. A variable whose type has no row has none.
    pub exposed: FxHashMap<VarId, Option<SkeletonId>>,
}

pub(super) struct Analysis<'a> {
    pub program: &'a Program,
    pub rows: Constraints,
    pub skeletons: Skeletons<'a>,
    /// The row of the code that is being walked, and the node.
    pub current: Row,
    pub site: Site,
    pub globals: IndexVec<DefId, Global>,
    pub locals: IndexVec<VarId, Option<Binding>>,
    pub type_variables: FxHashMap<TypeVarId, TypeVariable>,
    pub flows: FxHashSet<(SkeletonId, SkeletonId, Row)>,
    pub unfoldings: u32,
    declared: FxHashMap<Declared, SkeletonId>,
    pub any_exception: Row,
    pub only_failures: Filter,
    /// For each module with a policy, all that its code does.
    pub module_rows: IndexVec<ModuleId, Option<Row>>,
    /// The bodies in those modules.
    pub bodies: Vec<Body>,
    /// All that reaches each bound of an arrow type.
    pub bounds: FxHashMap<TypeVarId, Row>,
    /// The call whose argument is being passed, if a bound may have to name it.
    pub passing: Option<Site>,
    pub predicates: Predicates,
    /// The definitions that become Program values, and where.
    pub reflected: Vec<(DefId, Site)>,
    /// The port and the row of each handler.
    pub handlers: Vec<(PortId, Row)>,
    /// Without a cell that holds code, no value has state that two of its uses could share.
    pub has_tracked_cells: bool,
}

impl<'a> Analysis<'a> {
    pub fn of(program: &'a Program, rejected: &FxHashSet<DefId>) -> Analysis<'a> {
        let mut analysis = Analysis::new(program);
        recursive_groups(program, rejected).iter().for_each(|group| analysis.define(group));
        analysis.walk_predicates_of_types();
        // A Program takes and gives `Any`. Its own effects are the `Eval` of whatever runs it.
        analysis.current = analysis.rows.row();
        for (id, site) in std::mem::take(&mut analysis.reflected) {
            analysis.site = site;
            let value = analysis.instantiate(&analysis.globals[id].binding.clone(), None);
            analysis.forget(value);
        }
        analysis
    }

    fn new(program: &'a Program) -> Analysis<'a> {
        let (mut rows, mut skeletons) = (Constraints::new(), Skeletons::new(&program.tables));
        let any_exception = rows.pinned_row();
        Atom::exceptions(&program.tables).for_each(|atom| rows.add(any_exception, atom, None));
        let root = program.root();
        let bound = |id: ModuleId| program[id].policy.is_some() || (id == root && program.outer_policy.is_some());
        let unknown = Global { binding: Binding::plain(SkeletonId::INERT), evaluation: Row::PURE };
        let is_cell = |node: &&Node| match node.kind {
            NodeKind::Effect { op: EffectOp::Builtin(builtin), .. }
            | NodeKind::Prim { op: Op::Builtin(builtin), .. } => builtin.makes_cell(),
            _ => false,
        };
        Analysis {
            program,
            current: Row::PURE,
            site: Site { node: NodeId::new(0), owner: DefId::new(0) },
            globals: program.definitions.iter().map(|_| unknown.clone()).collect(),
            locals: program.variables.iter().map(|_| None).collect(),
            type_variables: FxHashMap::default(),
            flows: FxHashSet::default(),
            unfoldings: 0,
            declared: FxHashMap::default(),
            any_exception,
            only_failures: rows.filter(Atoms::all_but_failures(&program.tables)),
            module_rows: program.modules.indices().map(|id| bound(id).then(|| rows.pinned_row())).collect(),
            bodies: Vec::new(),
            bounds: FxHashMap::default(),
            passing: None,
            predicates: Predicates::default(),
            reflected: Vec::new(),
            handlers: Vec::new(),
            has_tracked_cells: program
                .nodes
                .iter()
                .filter(is_cell)
                .any(|n| skeletons.content(n.ty) == Content::Tracked),
            rows,
            skeletons,
        }
    }

    fn define(&mut self, group: &[DefId]) {
        let (program, mark) = (self.program, self.mark());
        for &id in group {
            let is_value = program.is_value(id);
            let evaluation = if is_value { self.rows.pinned_row() } else { Row::PURE };
            self.globals[id] = Global { binding: self.declare(program[id].ty), evaluation };
        }
        for &id in group {
            let (definition, Global { binding, evaluation }) = (&program[id], self.globals[id].clone());
            self.site = Site { node: definition.body, owner: id };
            // Converting a function may run its effects, so it needs a row even where evaluating it does not.
            self.current = if evaluation == Row::PURE { self.last_row(id) } else { evaluation };
            let value = self.generic(definition.body);
            self.flow(value, binding.skeleton);
            self.respect_bounds(Typed::Binding(Target::Global(id)), binding.skeleton);
            self.note_body(self.current, None);
            definition.signature.iter().for_each(|signature| self.test(binding.skeleton, signature.value));
            if let Some(contract) = &definition.contract {
                let result = self.call_rows(binding.skeleton, definition.parameters.len()).1;
                self.locals[contract.result] = Some(Binding::plain(result));
                definition.predicates().for_each(|node| self.predicate(node));
            }
        }
        let (mut generic, mut shared): (Vec<DefId>, Vec<DefId>) =
            group.iter().partition(|id| self.can_generalise(program[**id].body));
        shared.extend(generic.drain(MAX_GENERALISED.min(generic.len())..));
        shared.into_iter().for_each(|id| self.pin(self.globals[id].binding.skeleton, mark));
        for id in generic {
            let mut binding = self.globals[id].binding.clone();
            self.generalise(&mut binding, mark);
            self.globals[id].binding = binding;
        }
    }

    pub fn can_generalise(&self, value: NodeId) -> bool {
        !self.has_tracked_cells
            || matches!(self.program[value].kind, NodeKind::TypeAbst { .. } | NodeKind::Lambda(_) | NodeKind::Ref(_))
    }

    /// A binding of type `ty` whose value is still to come.
    pub fn declare(&mut self, ty: TypeId) -> Binding {
        let (variables, body) = match &self.program.tables.types[ty] {
            Type::Forall(variables, body) => (variables.as_slice(), *body),
            _ => (&[][..], ty),
        };
        self.bind_type_variables(variables);
        let variables = if variables.is_empty() { Default::default() } else { variables.into() };
        Binding { skeleton: self.fresh(body), variables, summary: None }
    }

    /// The rows of at most `count` calls in a row on `skeleton`, and their result.
    pub fn call_rows(&self, mut skeleton: SkeletonId, count: usize) -> (Vec<Row>, SkeletonId) {
        let mut rows = Vec::new();
        while let Skeleton::Function(_, row, result) = self.skeletons[skeleton]
            && rows.len() < count
        {
            rows.push(row);
            skeleton = result;
        }
        (rows, skeleton)
    }

    /// The rows whose union is the effects of a definition: those of evaluating it and of calling it.
    pub fn own_rows(&self, id: DefId) -> Vec<Row> {
        let count = match self.program[id].parameters.len() {
            0 => usize::MAX,
            count => count,
        };
        let mut rows = self.call_rows(self.globals[id].binding.skeleton, count).0;
        rows.push(self.globals[id].evaluation);
        rows
    }

    /// The row of the call that runs a function, or one for its evaluation if its type has no arrow.
    fn last_row(&mut self, id: DefId) -> Row {
        match self.own_rows(id).into_iter().rfind(|row| *row != Row::PURE) {
            Some(row) => row,
            None => {
                self.globals[id].evaluation = self.rows.pinned_row();
                self.globals[id].evaluation
            }
        }
    }

    pub fn note_body(&mut self, row: Row, lambda: Option<VarId>) {
        if self.put_under_policy(row) {
            self.bodies.push(Body { row, owner: self.site.owner, lambda });
        }
    }

    /// Code that is made here keeps the limits of this module wherever it runs. Says whether there are any.
    pub fn put_under_policy(&mut self, row: Row) -> bool {
        let module_row = self.module_rows[self.program[self.site.owner].module];
        module_row.inspect(|module_row| self.link(row, *module_row)).is_some()
    }

    pub fn declared(&mut self, key: Declared, ty: TypeId) -> SkeletonId {
        if let Some(skeleton) = self.declared.get(&key) {
            return *skeleton;
        }
        let skeleton = self.skeletons.global(ty, &mut self.rows);
        self.declared.insert(key, skeleton);
        self.test(skeleton, ty);
        skeleton
    }
}

/// The accepted definitions, in groups that mention one another in bodies or contracts, callees first.
fn recursive_groups(program: &Program, rejected: &FxHashSet<DefId>) -> Vec<Vec<DefId>> {
    let callees = |definition: &Definition| {
        program.mentions(definition.predicates().chain([definition.body])).iter().map(|id| id.index()).collect()
    };
    let groups = components::strongly_connected(&program.definitions.iter().map(callees).collect::<Vec<_>>());
    let accepted = |group: Vec<usize>| group.into_iter().map(DefId::new).filter(|id| !rejected.contains(id)).collect();
    groups.into_iter().map(accepted).collect()
}
