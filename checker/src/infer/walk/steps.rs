//! What the walk leaves for `finish`.

use irisc_graph::{DataId, ExternId, Name, NodeId, PortId, Span, Target, TypeId, VarId};

use crate::infer::solve::{FieldId, Position, Ty};

/// The type that a node's parent needs of it.
#[derive(Clone, Copy, Debug)]
pub(in crate::infer) struct Goal {
    pub ty: Ty,
    pub why: Why,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::infer) enum Mode {
    /// The value must have the type. As far as that is written, a dynamic value is cast.
    Bind,
    /// The operation checks the value itself.
    Operand,
    /// Only a contradiction is of interest, and the graph is left alone.
    Claim,
}

/// Where an expectation comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::infer) enum Why {
    Inferred,
    /// The annotation of a definition or a variable.
    Declared(Target),
    /// `(e : T)`.
    Annotation(NodeId),
    Argument {
        function: NodeId,
        index: u32,
    },
    Constructor {
        data: DataId,
        tag: u32,
    },
    RecordField,
    Method {
        port: PortId,
        method: u32,
    },
    Extern(ExternId),
    Cell,
    Operand {
        parent: NodeId,
        index: u32,
    },
    Condition,
    Projection,
    /// The function of the call `parent`, once it has had this many arguments.
    Callee {
        parent: NodeId,
        given: u32,
    },
    /// An argument for a parameter that `function` always uses at `span`.
    Use {
        function: NodeId,
        span: Span,
    },
}

impl Goal {
    pub fn new(ty: Ty, why: Why) -> Goal {
        Goal { ty, why, mode: Mode::Bind }
    }

    pub fn inferred(ty: Ty) -> Goal {
        Goal::new(ty, Why::Inferred)
    }

    pub fn operand(ty: Ty, why: Why) -> Goal {
        Goal { ty, why, mode: Mode::Operand }
    }

    pub fn claim(ty: Ty, why: Why) -> Goal {
        Goal { ty, why, mode: Mode::Claim }
    }

    /// The goal for a part, which has the same source.
    pub fn part(self, ty: Ty) -> Goal {
        Goal { ty, ..self }
    }
}

/// The types of a pattern and its parts.
#[derive(Debug)]
pub(in crate::infer) struct TypedPattern {
    pub ty: Ty,
    pub parts: Vec<TypedPattern>,
    /// For a record pattern, the field of each part.
    pub fields: Vec<FieldId>,
}

#[derive(Debug)]
pub(in crate::infer) enum Step {
    Edge {
        node: NodeId,
        actual: Ty,
        goal: Goal,
    },
    /// `arguments` are those for an inferred polymorphic type. A recursive mention has none.
    Reference {
        node: NodeId,
        target: Target,
        arguments: Vec<Ty>,
        ty: Ty,
    },
    /// Of a written `forall`.
    Instantiate {
        node: NodeId,
        arguments: Vec<Ty>,
        ty: Ty,
    },
    /// The value of a binding with an inferred polymorphic type.
    Generalise {
        node: NodeId,
        target: Target,
    },
    /// A value that is checked against a written `forall`.
    Abstract {
        node: NodeId,
        ty: Ty,
    },
    Retype {
        node: NodeId,
        ty: Ty,
    },
    /// A computation that is given a written `forall`.
    Restricted {
        node: NodeId,
        goal: Goal,
    },
    /// A `++` with its result, or a read of a `for` with what it runs over. That type tells which built-in it is.
    Overload {
        node: NodeId,
        ty: Ty,
    },
    Narrow {
        node: NodeId,
    },
    Arithmetic {
        node: NodeId,
        left: Ty,
        right: Ty,
    },
    Comparison {
        node: NodeId,
        left: Ty,
        right: Ty,
        orders: bool,
    },
    /// The second operand of `&&` or `||`.
    Truth {
        node: NodeId,
        ty: Ty,
    },
    /// The function of a built-in that, as it runs, goes by whether that has one parameter or two.
    OneOrTwo {
        node: NodeId,
    },
    /// An instance of `sum` or `product`.
    Total {
        node: NodeId,
    },
    /// `node` is a projection, the position of a field, or an update of a record.
    Fields {
        node: NodeId,
        base: Ty,
        fields: Vec<FieldId>,
    },
    /// An argument that lacks a field which its function always uses.
    FieldNotPassed {
        node: NodeId,
        record: Ty,
        name: Name,
        used_at: Span,
    },
    /// The position of each field as it is written.
    Record {
        node: NodeId,
        positions: Vec<u32>,
    },
    Match {
        node: NodeId,
        patterns: Vec<TypedPattern>,
    },
    Inject {
        node: NodeId,
        handler: Ty,
    },
    Annotation {
        node: NodeId,
        written: TypeId,
    },
    /// A `var` that is passed for the `&mut` parameter of the type `parameter`.
    InOut {
        node: NodeId,
        variable: VarId,
        parameter: Ty,
    },
    /// A signature with positions that are read as `Any`.
    Signature {
        owner: Target,
        value: NodeId,
        weakened: Vec<Position>,
    },
}
