//! A definition as the machine runs it: the nodes of its graph, with slots in place of variables.

use std::sync::{Arc, Weak};

use irisc_graph::{
    Builtin, ComparisonId, ConstructorId, DefId, ExternId, Name, NodeId, PolicyId, PortId, RecordId, TypeId,
};
use irisc_runtime::Shared;
use irisc_runtime::builtins::BuiltinFn;
use irisc_runtime::cast::Check;

use crate::engine::Engine;

/// A position in the frame of the running function.
pub(crate) type Slot = usize;

/// One top-level definition.
pub(crate) struct Unit {
    /// Weak, because the engine's top-level values may hold closures of this unit.
    pub engine: Weak<Engine>,
    pub definition: DefId,
    /// An edited function calls itself, and not its original.
    pub is_edited: bool,
    pub functions: Vec<Function>,
    pub joins: Vec<Join>,
}

/// The function of a unit that is the definition itself. It has no parameters if that is a value.
pub(crate) const MAIN: usize = 0;

impl Unit {
    pub fn is_function(&self) -> bool {
        self.functions[MAIN].arity > 0
    }

    /// Whether the name of `definition` stands for this unit, and not for the engine's own.
    pub fn replaces(&self, definition: DefId) -> bool {
        self.is_edited && self.definition == definition && self.is_function()
    }
}

/// Its frame starts with its arguments and then what its closure captured.
pub(crate) struct Function {
    pub arity: usize,
    pub slots: usize,
    /// The functions of its `let rec` that it uses. They are remade from its captures, so there is no cycle.
    pub siblings: Vec<(Slot, usize)>,
    pub body: Block,
}

/// A local function that is only jumped to. It runs in the frame of the function around it.
pub(crate) struct Join {
    pub first_parameter: Slot,
    pub body: Block,
}

/// A term, and what the frame can give up before it starts.
pub(crate) struct Block {
    pub releases: Vec<(Slot, Need)>,
    pub term: Term,
}

/// How much of a variable's value is still going to be read.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Need {
    #[default]
    Nothing,
    /// Only these positions of a tuple, in order.
    Parts(Vec<(u32, Need)>),
    All,
}

/// The operands are evaluated from left to right, and then the operation is performed on them.
pub(crate) struct Term {
    pub operation: Operation,
    pub operands: Vec<Term>,
    pub node: NodeId,
}

pub(crate) enum Operation {
    Constant(Shared),
    Read(Read),
    Primitive(Primitive),
    /// A saturated call of a top-level function.
    Call(DefId),
    /// Of the one operand to these arguments, each of which is evaluated only once the function waits for it.
    Apply(Vec<Term>),
    Jump(usize),
    Let(Slot, Box<Block>),
    /// The operands are what the functions capture.
    LetRec(Vec<(Slot, usize)>, Box<Block>),
    If(Box<[Block; 2]>),
    Match(Vec<Arm>),
    /// The operands are `stop` if there is one, the initial state, the step and the input.
    Fold,
    Cast(Check, Box<Term>),
    /// The operand is the handler.
    Try(Box<Term>),
    Limit(PolicyId),
}

/// A variable, or a part of one such as `state.1.0`.
pub(crate) struct Read {
    pub slot: Slot,
    /// Each position with the node that projects it.
    pub path: Vec<(u32, NodeId)>,
    /// What is left to read of the variable, if that has become less.
    pub release: Option<Need>,
}

/// An operation that only turns its operands into a value.
pub(crate) enum Primitive {
    Global(DefId),
    /// The operands are what it captures.
    Closure(usize),
    Builtin(Builtin, BuiltinFn),
    Tuple(Option<RecordId>),
    List,
    Variant(ConstructorId),
    Project(u32),
    /// With the position of the field in a plain tuple.
    Lookup(Name, u32),
    FieldPosition(Name),
    Index,
    Repeat,
    Update,
    Require(Arc<str>),
    Exact(ComparisonId),
    Reflect(DefId),
    Raise,
    Inject(PortId),
    CallPort(PortId, u32),
    Extern(ExternId),
    FfiCall(TypeId),
    /// Stands for a node that cannot run.
    Fail(String),
}

pub(crate) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Term>,
    /// The slots that the pattern fills.
    pub bound: std::ops::Range<Slot>,
    pub body: Block,
}

pub(crate) enum Pattern {
    Any,
    Bind(Slot),
    Equal(Shared),
    Tuple(Vec<Pattern>),
    Lookup(Vec<Option<Name>>, Vec<Pattern>),
    Variant(ConstructorId, Vec<Pattern>),
    Tag(i64),
}
