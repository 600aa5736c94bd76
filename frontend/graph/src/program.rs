//! A whole program: its modules, definitions and nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use crate::*;

index_vec::define_index_type! { pub struct DefId = u32; }
index_vec::define_index_type! { pub struct ModuleId = u32; }

/// What the name of a test starts with.
pub const TEST_PREFIX: &str = "test_";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Program {
    pub sources: Sources,
    pub tables: Tables,
    /// Each module follows those that it imports, so the root is the last.
    pub modules: IndexVec<ModuleId, Module>,
    pub definitions: IndexVec<DefId, Definition>,
    pub nodes: IndexVec<NodeId, Node>,
    pub variables: IndexVec<VarId, Variable>,
    /// Absent if the root module defines nothing.
    pub entry: Option<DefId>,
    /// The limits from the command line, which bind the whole run.
    pub outer_policy: Option<PolicyId>,
    /// For each definition that is called from outside. The checker sets it.
    pub outside: BTreeMap<DefId, Outside>,
    /// The definitions that other programs use: the host of a shared library, or the other entries of a REPL. The checker
    /// puts each one's checking caller in its place.
    #[serde(skip)]
    pub exports: Vec<DefId>,
    /// The definitions whose `Program` values may not be edited. The checker sets it.
    pub sealed: BTreeSet<DefId>,
    #[serde(skip)]
    pub sugar: Sugar,
}

/// What stands between a definition and a dynamic caller.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Outside {
    /// The type to which the caller casts it.
    pub ty: TypeId,
    /// For a `Program` value, a definition that takes the function and gives one that checks its contract.
    pub contract: Option<DefId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    pub file: FileId,
    pub imports: Vec<ModuleId>,
    pub policy: Option<PolicyId>,
    /// The record types in scope, imported ones first and the latest last. They may have free type variables.
    pub records: Vec<TypeId>,
    /// In the order of the text.
    #[serde(skip)]
    pub declarations: Vec<Declared>,
}

/// A top-level declaration, and the values, types, constructors, ports or module that it names.
#[derive(Clone, Debug, PartialEq)]
pub struct Declared {
    pub span: Span,
    pub names: Vec<String>,
    pub is_private: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Definition {
    pub name: Name,
    /// The span of the name.
    pub span: Span,
    pub module: ModuleId,
    /// The parameters before `=`. If there are any, `body` is a `Lambda` that starts with them.
    /// Otherwise the definition is a value, which is evaluated once, at its first use.
    pub parameters: Vec<VarId>,
    pub body: NodeId,
    pub signature: Option<Clause<TypeId>>,
    pub cost: Option<Clause<Cost>>,
    pub effects: Option<Clause<Vec<Effect>>>,
    pub contract: Option<Contract>,
    /// The positions of the `&mut` parameters. If there are any, the function gives a tuple of its result and their
    /// exit values, and `signature` and `ensures` are rewritten to say so.
    pub in_out: Vec<u32>,
    /// Importers do not see it.
    pub private: bool,
    /// Made by the compiler, and left out of reports.
    pub synthetic: bool,
    /// `Any` until the checker sets it.
    pub ty: TypeId,
}

/// Something that a definition declares, and where.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause<T> {
    pub value: T,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Contract {
    pub requires: Vec<NodeId>,
    pub ensures: Vec<NodeId>,
    /// What `ensures` calls `result`.
    pub result: VarId,
}

impl Definition {
    pub fn written_type(&self) -> Option<TypeId> {
        self.signature.as_ref().map(|signature| signature.value)
    }

    /// Its `requires` and then its `ensures`.
    pub fn predicates(&self) -> impl Iterator<Item = NodeId> {
        self.contract.iter().flat_map(|contract| contract.requires.iter().chain(&contract.ensures)).copied()
    }
}

impl Program {
    pub fn add_node(&mut self, kind: NodeKind, span: Span, ty: TypeId) -> NodeId {
        self.nodes.push(Node { kind, span, ty })
    }

    pub fn add_variable(&mut self, name: Name, span: Span, ty: TypeId) -> VarId {
        self.variables.push(Variable { name, span, declared: None, linear: false, version_of: None, ty })
    }

    /// Skips the `TypeAbst` and `TypeApp` nodes on top of `node`.
    pub fn without_type_nodes(&self, mut node: NodeId) -> NodeId {
        while let NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } = self[node].kind {
            node = body;
        }
        node
    }

    /// The kind of the node under its `TypeAbst` and `TypeApp` nodes.
    pub fn bare_kind(&self, node: NodeId) -> &NodeKind {
        &self[self.without_type_nodes(node)].kind
    }

    pub fn as_lambda(&self, node: NodeId) -> Option<&Lambda> {
        match self.bare_kind(node) {
            NodeKind::Lambda(lambda) => Some(lambda),
            _ => None,
        }
    }

    /// The variable or the definition that `node` names.
    pub fn as_target(&self, node: NodeId) -> Option<Target> {
        match self.bare_kind(node) {
            NodeKind::Ref(target) => Some(*target),
            _ => None,
        }
    }

    pub fn as_local(&self, node: NodeId) -> Option<VarId> {
        match self.as_target(node)? {
            Target::Local(variable) => Some(variable),
            Target::Global(_) => None,
        }
    }

    /// Whether the definition is evaluated once, at its first use, and is not a function as it is written.
    pub fn is_value(&self, definition: DefId) -> bool {
        self.as_lambda(self[definition].body).is_none()
    }

    /// The definitions of which the program makes `Program` values.
    pub fn reflected(&self) -> impl Iterator<Item = DefId> {
        self.nodes.iter().filter_map(|node| match node.kind {
            NodeKind::Prim { op: Op::Reflect(definition), .. } => Some(definition),
            _ => None,
        })
    }

    /// Whether some node is this built-in.
    pub fn uses(&self, builtin: Builtin) -> bool {
        self.nodes.iter().any(|node| match node.kind {
            NodeKind::Prim { op: Op::Builtin(used), .. } | NodeKind::Effect { op: EffectOp::Builtin(used), .. } => {
                used == builtin
            }
            _ => false,
        })
    }

    /// Whether a `Program` value may run other code than was written.
    pub fn edits_programs(&self) -> bool {
        self.uses(Builtin::GraphSetLitValue) || self.uses(Builtin::GraphSetPrimOp)
    }

    /// The definitions that no node need call: the entry, the tests, the exports, and those that become `Program` values.
    pub fn called_from_outside(&self) -> BTreeSet<DefId> {
        let tests = self.definitions.indices().filter(|id| self[*id].name.starts_with(TEST_PREFIX));
        self.entry.into_iter().chain(tests).chain(self.exports.iter().copied()).chain(self.reflected()).collect()
    }

    /// The module that was asked for, which imports all others.
    pub fn root(&self) -> ModuleId {
        self.modules.last_idx()
    }

    pub fn name_of(&self, target: Target) -> &Name {
        match target {
            Target::Global(definition) => &self[definition].name,
            Target::Local(variable) => &self[variable].name,
        }
    }

    pub fn type_of(&self, target: Target) -> TypeId {
        match target {
            Target::Global(definition) => self[definition].ty,
            Target::Local(variable) => self[variable].ty,
        }
    }

    /// A definition's signature, or a variable's annotation.
    pub fn written_type(&self, target: Target) -> Option<TypeId> {
        match target {
            Target::Global(definition) => self[definition].written_type(),
            Target::Local(variable) => self[variable].declared,
        }
    }

    /// Where to point for a definition's or a variable's type: at its signature, or else at its name.
    pub fn type_span(&self, target: Target) -> Span {
        match target {
            Target::Global(id) => self[id].signature.as_ref().map_or(self[id].span, |signature| signature.span),
            Target::Local(variable) => self[variable].span,
        }
    }

    /// The Float32 nearest to the digits of a Float64 literal. Narrowing its value would round a second time.
    pub fn float32_literal(&self, node: NodeId) -> Option<f32> {
        let NodeKind::Lit(Literal::Float64(value)) = self[node].kind else { return None };
        let digits = self.sources.text(self[node].span).rsplit(char::is_whitespace).next()?.replace('_', "");
        let digits = digits.trim_start_matches('-');
        let nearest = digits.parse::<f32>().ok().filter(|_| digits.parse() == Ok(value.abs()));
        Some(nearest.map_or(value as f32, |nearest| nearest.copysign(value as f32)))
    }

    pub fn place(&self, node: NodeId) -> Place {
        self.sources.place(self[node].span)
    }
}

macro_rules! index_by {
    ($($id:ty => $item:ty, $($field:ident).+;)+) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$($field).+[id]
            }
        }

        impl IndexMut<$id> for Program {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$($field).+[id]
            }
        }
    )+};
}

index_by! {
    NodeId => Node, nodes;
    VarId => Variable, variables;
    DefId => Definition, definitions;
    ModuleId => Module, modules;
    DataId => DataType, tables.data;
    ConstructorId => Constructor, tables.constructors;
}
