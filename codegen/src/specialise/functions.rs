//! What the graph alone says about lambdas and definitions, worked out once for all copies.

use std::rc::Rc;

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::traits::Traits;

index_vec::define_index_type! { pub(super) struct FunctionId = u32; }

/// The most nodes in a top-level value that is computed again at each use.
const MAX_TRIVIAL_NODES: usize = 48;

/// A captured local function is made anew from its own captures, while that leaves no more than this many.
const MAX_LIFTED_CAPTURES: usize = 24;

/// Variables that name local functions.
type Named = Rc<[(VarId, FunctionId)]>;

/// A lambda, lifted: it takes its captures before its parameters.
pub(super) struct Function {
    pub node: NodeId,
    pub definition: DefId,
    pub name: Option<Name>,
    pub captures: Rc<[VarId]>,
    pub arity: usize,
    /// The functions of its `let rec`, which all have the same captures.
    pub siblings: Named,
    /// The local functions that it uses, whose captures it holds in their place. So closures do not nest.
    pub lifted: Named,
}

pub(super) struct Functions {
    pub traits: Traits,
    pub all: IndexVec<FunctionId, Function>,
    by_node: FxHashMap<NodeId, FunctionId>,
    by_name: FxHashMap<VarId, FunctionId>,
    join_groups: FxHashMap<DefId, FxHashSet<NodeId>>,
    /// How many nodes each trivial value has, those of the values that it uses included.
    trivial: FxHashMap<DefId, Option<usize>>,
}

impl Functions {
    pub fn new(program: &Program) -> Functions {
        let (by_node, by_name, join_groups, trivial) = Default::default();
        Functions { traits: Traits::of(program), all: IndexVec::new(), by_node, by_name, join_groups, trivial }
    }

    /// The function of a lambda that no `LetRec` binds.
    pub fn lambda(&mut self, program: &Program, node: NodeId, definition: DefId) -> FunctionId {
        let node = program.without_type_nodes(node);
        if let Some(known) = self.by_node.get(&node) {
            return *known;
        }
        let is_top = program.without_type_nodes(program[definition].body) == node;
        let (captures, lifted) = self.lift(if is_top { Vec::new() } else { program.free_variables([node]) });
        let (name, arity) = ((!is_top).then(|| "lambda".into()), arity(program, node));
        let id = self.all.push(Function { node, definition, name, captures, arity, siblings: Rc::new([]), lifted });
        self.by_node.insert(node, id);
        id
    }

    /// Notes a `Let`, in case its value is a lambda.
    pub fn note_binding(&mut self, program: &Program, variable: VarId, value: NodeId) {
        let node = program.without_type_nodes(value);
        if let (NodeKind::Lambda(_), Some(&id)) = (&program[node].kind, self.by_node.get(&node)) {
            self.all[id].name = Some(program[variable].name.clone());
            self.by_name.insert(variable, id);
        }
    }

    /// The functions of a `LetRec`.
    pub fn recursive(&mut self, program: &Program, bindings: &[(VarId, NodeId)], definition: DefId) -> Named {
        let nodes = || bindings.iter().map(|binding| program.without_type_nodes(binding.1));
        if let Some(known) = nodes().next().and_then(|node| self.by_node.get(&node)) {
            return self.all[*known].siblings.clone();
        }
        let first = self.all.next_idx();
        let siblings: Named = bindings.iter().enumerate().map(|(index, binding)| (binding.0, first + index)).collect();
        let mut free = program.free_variables(nodes());
        free.retain(|variable| bindings.iter().all(|binding| binding.0 != *variable));
        let (captures, lifted) = self.lift(free);
        for (node, (variable, id)) in nodes().zip(siblings.iter()) {
            let (name, arity) = (Some(program[*variable].name.clone()), arity(program, node));
            let (captures, siblings, lifted) = (captures.clone(), siblings.clone(), lifted.clone());
            self.all.push(Function { node, definition, name, captures, arity, siblings, lifted });
            self.by_node.insert(node, *id);
            self.by_name.insert(*variable, *id);
        }
        siblings
    }

    /// Splits free variables into captures and lifted functions.
    fn lift(&self, free: Vec<VarId>) -> (Rc<[VarId]>, Named) {
        let (mut captures, mut lifted) = (indexmap::IndexSet::<_, FxBuildHasher>::default(), Vec::new());
        for variable in free {
            let fits = |id: &&FunctionId| {
                let added = self.all[**id].captures.iter().filter(|capture| !captures.contains(*capture)).count();
                added <= 1 || captures.len() + added <= MAX_LIFTED_CAPTURES
            };
            if let Some(&id) = self.by_name.get(&variable).filter(fits) {
                captures.extend(self.all[id].captures.iter().copied());
                lifted.push((variable, id));
            } else {
                captures.insert(variable);
            }
        }
        (captures.into_iter().collect(), lifted.into())
    }

    pub fn is_join_group(&mut self, program: &Program, node: NodeId, definition: DefId) -> bool {
        let groups = self.join_groups.entry(definition);
        groups.or_insert_with(|| joins::join_groups(program, program[definition].body)).contains(&node)
    }

    /// Whether a top-level value is so plain that each use may compute it anew, and so see it as a constant.
    pub fn is_trivial(&mut self, program: &Program, definition: DefId) -> bool {
        self.trivial_size(program, definition).is_some()
    }

    fn trivial_size(&mut self, program: &Program, definition: DefId) -> Option<usize> {
        if let Some(known) = self.trivial.get(&definition) {
            return *known;
        }
        self.trivial.insert(definition, None);
        let body = program[definition].body;
        let size = literal_size(program, body).or_else(|| self.arithmetic_size(program, body));
        let size = size.filter(|size| *size <= MAX_TRIVIAL_NODES);
        self.trivial.insert(definition, size);
        size
    }

    fn arithmetic_size(&mut self, program: &Program, node: NodeId) -> Option<usize> {
        use Builtin::*;
        match program.bare_kind(node) {
            NodeKind::Lit(_) => Some(1),
            NodeKind::Ref(Target::Global(other)) if !program.is_value(*other) => Some(1),
            NodeKind::Ref(Target::Global(other)) => self.trivial_size(program, *other),
            NodeKind::Prim {
                op: Op::Builtin(Add | Sub | Mul | Div | Neg | Shl | MathPi | MathE | IntToFloat),
                args,
                ..
            }
            | NodeKind::Prim { op: Op::Cast(TypeId::ANY | TypeId::INT | TypeId::FLOAT64), args, .. } => {
                args.iter().try_fold(1, |size, arg| Some(size + self.arithmetic_size(program, *arg)?))
            }
            _ => None,
        }
    }
}

pub(super) fn arity(program: &Program, node: NodeId) -> usize {
    program.as_lambda(node).map_or(0, |lambda| lambda.parameters.len())
}

/// The number of nodes in data that is written out in full.
pub(super) fn literal_size(program: &Program, node: NodeId) -> Option<usize> {
    match program.bare_kind(node) {
        NodeKind::Lit(_) => Some(1),
        NodeKind::Tuple(parts)
        | NodeKind::Inject { fields: parts, .. }
        | NodeKind::Prim { op: Op::List | Op::Cast(TypeId::ANY), args: parts, .. } => {
            parts.iter().try_fold(1, |size, part| Some(size + literal_size(program, *part)?))
        }
        _ => None,
    }
}
