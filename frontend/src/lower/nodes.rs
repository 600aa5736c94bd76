//! Shorthands for making nodes.

use irisc_graph::*;

use super::Lowerer;

impl Lowerer<'_> {
    pub(super) fn node(&mut self, kind: NodeKind, span: Span) -> NodeId {
        self.program.add_node(kind, span, TypeId::ANY)
    }

    pub(super) fn variable(&mut self, name: &str, span: Span) -> VarId {
        self.program.add_variable(name.into(), span, TypeId::ANY)
    }

    pub(super) fn intern(&mut self, ty: Type) -> TypeId {
        self.program.tables.types.intern(ty)
    }

    pub(super) fn literal(&mut self, literal: Literal, span: Span) -> NodeId {
        self.node(NodeKind::Lit(literal), span)
    }

    pub(super) fn int(&mut self, value: usize, span: Span) -> NodeId {
        self.literal(Literal::Int(value as i64), span)
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: Vec<NodeId>, span: Span) -> NodeId {
        self.prim(Op::Builtin(builtin), args, span)
    }

    pub(super) fn unit(&mut self, span: Span) -> NodeId {
        self.node(NodeKind::Tuple(Vec::new()), span)
    }

    /// Stands for an expression with an error. It has any type, so that no further errors follow from it.
    pub(super) fn faulty(&mut self, span: Span) -> NodeId {
        let unit = self.unit(span);
        self.prim(Op::Annotate(TypeId::ANY), vec![unit], span)
    }

    pub(super) fn local(&mut self, variable: VarId, span: Span) -> NodeId {
        self.node(NodeKind::Ref(Target::Local(variable)), span)
    }

    pub(super) fn locals(&mut self, variables: &[VarId], span: Span) -> Vec<NodeId> {
        variables.iter().map(|variable| self.local(*variable, span)).collect()
    }

    pub(super) fn prim(&mut self, op: Op, args: Vec<NodeId>, span: Span) -> NodeId {
        self.node(NodeKind::prim(op, args), span)
    }

    pub(super) fn effect(&mut self, op: EffectOp, args: Vec<NodeId>, span: Span) -> NodeId {
        self.node(NodeKind::Effect { op, args }, span)
    }

    pub(super) fn apply(&mut self, function: NodeId, args: Vec<NodeId>, span: Span) -> NodeId {
        if args.is_empty() { function } else { self.node(NodeKind::Apply { function, args }, span) }
    }

    pub(super) fn lambda(&mut self, parameters: Vec<VarId>, body: NodeId, role: LambdaRole, span: Span) -> NodeId {
        self.node(NodeKind::Lambda(Lambda { parameters, body, role }), span)
    }

    pub(super) fn guard(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId, span: Span) -> NodeId {
        self.node(NodeKind::Guard { condition, then, otherwise }, span)
    }

    /// `Ok(value)` or `Err(value)`.
    pub(super) fn outcome(&mut self, is_ok: bool, value: NodeId, span: Span) -> NodeId {
        self.node(NodeKind::Inject { data: DataId::RESULT, tag: u32::from(!is_ok), fields: vec![value] }, span)
    }

    /// A second node for an expression that binds no variable.
    pub(super) fn copy(&mut self, node: NodeId) -> Option<NodeId> {
        use NodeKind::{Apply, Guard, Lit, Prim, Project, Ref, Tuple};
        let Node { mut kind, span, .. } = self.program[node].clone();
        if !matches!(kind, Lit(_) | Ref(_) | Prim { .. } | Tuple(_) | Apply { .. } | Guard { .. } | Project { .. }) {
            return None;
        }
        for child in kind.children_mut() {
            *child = self.copy(*child)?;
        }
        Some(self.node(kind, span))
    }

    /// Whether the node is a `raise`, a `fail` or an `exit`.
    pub(super) fn never_returns(&self, node: NodeId) -> bool {
        match &self.program[node].kind {
            NodeKind::Effect { op: EffectOp::Raise, .. } => true,
            NodeKind::Effect { op: EffectOp::Builtin(builtin), .. }
            | NodeKind::Prim { op: Op::Builtin(builtin), .. } => builtin.never_returns(),
            _ => false,
        }
    }

    /// Whether the node has the same value, and no effect, wherever it is moved to.
    pub(super) fn is_inert(&self, node: NodeId) -> bool {
        match &self.program[node].kind {
            NodeKind::Lit(_) | NodeKind::Ref(Target::Local(_)) | NodeKind::Lambda(_) => true,
            NodeKind::Tuple(elements) => elements.is_empty(),
            _ => false,
        }
    }
}

pub(super) fn bind(variable: VarId, span: Span) -> Pattern {
    Pattern { kind: PatternKind::Bind(variable), span }
}

pub(super) fn bind_all(variables: &[VarId], span: Span) -> Vec<Pattern> {
    variables.iter().map(|variable| bind(*variable, span)).collect()
}

pub(super) fn tuple_pattern(variables: &[VarId], span: Span) -> Pattern {
    Pattern { kind: PatternKind::Tuple(bind_all(variables, span)), span }
}

/// Matches what [`Lowerer::outcome`] makes.
pub(super) fn outcome_pattern(is_ok: bool, value: Pattern) -> Pattern {
    let span = value.span;
    Pattern {
        kind: PatternKind::Constructor { data: DataId::RESULT, tag: u32::from(!is_ok), fields: vec![value] },
        span,
    }
}

pub(super) fn arm(pattern: Pattern, body: NodeId) -> Arm {
    Arm { pattern, guard: None, body }
}
