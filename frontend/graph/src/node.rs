//! The nodes of the graph.
//!
//! A node has one parent, and a variable one binder, so a pass may rewrite a node in place.
//! Operands are evaluated strictly, in the order in which the fields list them.
//! Forms marked *before checking* depend on types; the checker replaces them, and no engine sees them.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Builtin, ComparisonId, DataId, DefId, ExternId, Name, PolicyId, PortId, Span, TypeId, TypeVarId};

index_vec::define_index_type! { pub struct NodeId = u32; }
index_vec::define_index_type! { pub struct VarId = u32; }

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    pub kind: NodeKind,
    /// Run-time errors point at its start.
    pub span: Span,
    /// `Any` until the checker sets it.
    pub ty: TypeId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    /// The annotation at the binder. Every version of a `var` carries the `var`'s annotation.
    pub declared: Option<TypeId>,
    /// Bound by `let %x` or `let @x`.
    pub linear: bool,
    /// For a later version of a `var`, the binding that declared it.
    pub version_of: Option<VarId>,
    /// `Any` until the checker sets it.
    pub ty: TypeId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum NodeKind {
    Lit(Literal),
    Ref(Target),
    /// `proved` says that the checker found its index in range. No engine relies on that.
    Prim {
        op: Op,
        args: Vec<NodeId>,
        proved: bool,
    },
    /// A curried call: a function runs as soon as it has its arguments, before later ones are evaluated.
    Apply {
        function: NodeId,
        args: Vec<NodeId>,
    },
    Lambda(Lambda),
    Let {
        variable: VarId,
        value: NodeId,
        body: NodeId,
    },
    /// Each value is a `Lambda`, possibly under a `TypeAbst`.
    LetRec {
        bindings: Vec<(VarId, NodeId)>,
        body: NodeId,
    },
    /// The first arm that matches wins. It is a run-time error if none does.
    Match {
        scrutinee: NodeId,
        arms: Vec<Arm>,
    },
    /// `if`, `&&` and `||`. The condition is a Bool, or an Int that is true unless it is zero.
    Guard {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// `fold`, or `fold_until` with `stop`.
    Fold {
        stop: Option<NodeId>,
        initial: NodeId,
        step: NodeId,
        input: NodeId,
    },
    Unfold {
        seed: NodeId,
        step: NodeId,
        count: NodeId,
    },
    Effect {
        op: EffectOp,
        args: Vec<NodeId>,
    },
    /// If the type of the node is a record, the value carries the names of its fields.
    Tuple(Vec<NodeId>),
    /// A constructor with all its fields.
    Inject {
        data: DataId,
        tag: u32,
        fields: Vec<NodeId>,
    },
    Project {
        base: NodeId,
        field: Field,
    },
    /// Has no effect at run time.
    TypeAbst {
        variables: Vec<TypeVarId>,
        body: NodeId,
    },
    /// Has no effect at run time.
    TypeApp {
        body: NodeId,
        args: Vec<TypeId>,
    },
    /// A call of a C function with all its arguments.
    Extern {
        function: ExternId,
        args: Vec<NodeId>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Literal {
    Int(i64),
    Int32(i32),
    Float64(f64),
    Float32(f32),
    Bool(bool),
    String(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Target {
    Local(VarId),
    Global(DefId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lambda {
    /// Never empty. A pattern parameter is a fresh variable, which the body matches first.
    pub parameters: Vec<VarId>,
    pub body: NodeId,
    pub role: LambdaRole,
}

/// What a lambda stands for. Engines ignore it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum LambdaRole {
    /// Written by the user.
    Written,
    /// Makes a value of a built-in, a constructor, a section, a method or a C function.
    Wrapper,
    /// The suspended expression of `let @t = …`.
    Thunk,
    /// The statements that follow a branch or a loop of a block.
    Join,
    /// The head of a loop. Its invariants speak of the parameters, and are obligations at each call.
    Loop { invariants: Vec<NodeId>, counter: Option<Counter> },
}

/// The variable of `for i in low..high`, a parameter of the loop, and the variables that hold its bounds.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Counter {
    pub variable: VarId,
    pub low: VarId,
    pub high: VarId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Field {
    Position(u32),
    /// The field of this name, in whichever record arrives. A plain tuple has it at this position.
    Lookup(Name, u32),
    /// *Before checking.*
    Named(Name),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Op {
    /// A built-in without an effect, with all its arguments.
    Builtin(Builtin),
    /// `[a, b, …]`.
    List,
    /// `[value; count]`.
    Repeat,
    /// `list[index]`.
    Index,
    /// The new list after `list[i][j]… := value`. The operands are the list, the indices and the value.
    Update,
    /// Checks the operand against a type, without its refinements, and converts numbers as the type asks.
    Cast(TypeId),
    /// Gives `()` if the operand is true, and otherwise fails with this message.
    Require(Arc<str>),
    /// Compares its operands as mathematical integers.
    Exact(ComparisonId),
    /// The `Program` value of a definition: `graph_of` and `self_graph`.
    Reflect(DefId),
    /// A handler: its operands are the port's methods in declared order. At run time, their tuple.
    Handler(PortId),
    /// `&x`. At run time, the operand itself.
    Borrow,
    /// *Before checking:* `(e : T)`.
    Annotate(TypeId),
    /// *Before checking:* a record literal, with its fields as written.
    Record(Vec<Name>),
    /// *Before checking:* `{ r with … }`. The operands are the record and the new values.
    With(Vec<Name>),
    /// The position of a field of the first operand, as the index in `p.x := e`. The checker replaces it by a literal, or
    /// adds one as a second operand: the position in a plain tuple.
    FieldPosition(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum EffectOp {
    /// A built-in with an effect, with all its arguments.
    Builtin(Builtin),
    /// Operand: the exception.
    Raise,
    /// Operands: the body, and a `Lambda` of one parameter that is called only with what the body raises.
    /// The lambda matches its parameter, and a last arm raises again what the user's arms leave.
    Try,
    /// Operands: a handler, and a function of `()` that runs with the handler installed.
    Inject(PortId),
    /// Operands: all arguments of the method.
    Call { port: PortId, method: u32 },
    /// Operand: a function of `()` that runs under the policy.
    Limit(PolicyId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<NodeId>,
    pub body: NodeId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum PatternKind {
    Wildcard,
    Bind(VarId),
    /// Matches what is `==` to the literal.
    Literal(Literal),
    /// Matches a sequence of just this length.
    Tuple(Vec<Pattern>),
    /// Has one pattern for each field.
    Constructor {
        data: DataId,
        tag: u32,
        fields: Vec<Pattern>,
    },
    /// `case n`: a variant with this tag, or a Bool or an Int of this value.
    Tag(i64),
    /// Matches any record that has the named fields. A plain tuple matches as it would `Tuple(fields)`.
    Lookup {
        /// One for each of `fields`. Where it is `None`, that is a wildcard.
        names: Vec<Option<Name>>,
        fields: Vec<Pattern>,
    },
    /// *Before checking.*
    Record(Vec<(Name, Pattern)>),
}

impl NodeKind {
    /// A primitive of which nothing is proved.
    pub fn prim(op: Op, args: Vec<NodeId>) -> NodeKind {
        NodeKind::Prim { op, args, proved: false }
    }
}

impl Literal {
    pub fn ty(&self) -> TypeId {
        match self {
            Literal::Int(_) => TypeId::INT,
            Literal::Int32(_) => TypeId::INT32,
            Literal::Float64(_) => TypeId::FLOAT64,
            Literal::Float32(_) => TypeId::FLOAT32,
            Literal::Bool(_) => TypeId::BOOL,
            Literal::String(_) => TypeId::STRING,
        }
    }
}

impl LambdaRole {
    /// Whether the lambda is a place in a block that is jumped to.
    pub fn is_label(&self) -> bool {
        matches!(self, LambdaRole::Join | LambdaRole::Loop { .. })
    }
}

/// As it is written in a program.
impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Int(value) => write!(out, "{value}"),
            Literal::Int32(value) => write!(out, "{value}"),
            Literal::Float64(value) => write!(out, "{value:?}"),
            Literal::Float32(value) => write!(out, "{value:?}"),
            Literal::Bool(value) => write!(out, "{value}"),
            Literal::String(text) => write!(out, "{text:?}"),
        }
    }
}
