//! The bytes of expressions and patterns.

use super::{Binder, Encoder};
use crate::hash::{Hashes, Item};
use crate::*;

impl<'a> Encoder<'a> {
    pub(super) fn constructor(&mut self, hashes: &Hashes, data: DataId, tag: u32) {
        self.mention(hashes, "constructor", Item::Data(data));
        if data == DataId::EXCEPTION { self.declared_constructor(hashes, data, tag) } else { self.number(tag.into()) }
    }

    fn declaration(&mut self, hashes: &Hashes, id: VarId) {
        let variable = &self.program[id];
        self.binder(Binder::Value(id));
        self.number(variable.linear.into());
        self.each(variable.declared.as_slice(), |this, ty| this.ty(hashes, *ty));
        self.each(variable.version_of.as_slice(), |this, first| this.binder(Binder::Value(*first)));
    }

    pub(super) fn nodes(&mut self, hashes: &Hashes, nodes: &[NodeId]) {
        self.each(nodes, |this, node| this.node(hashes, *node));
    }

    pub(super) fn node(&mut self, hashes: &Hashes, node: NodeId) {
        let program = self.program;
        let kind = program.bare_kind(node);
        self.head(hashes, kind);
        kind.for_each_child(|child| self.node(hashes, child));
    }

    /// All of a node but its children, and as much as tells how many those are.
    fn head(&mut self, hashes: &Hashes, kind: &NodeKind) {
        match kind {
            NodeKind::Lit(literal) => self.literal(literal),
            NodeKind::Ref(Target::Global(definition)) => self.mention(hashes, "global", Item::Definition(*definition)),
            NodeKind::Ref(Target::Local(variable)) => {
                self.word("local");
                self.binder(Binder::Value(*variable));
            }
            NodeKind::Prim { op, args, .. } => {
                self.numbered("prim", args.len() as u64);
                self.op(hashes, op);
            }
            NodeKind::Effect { op, args } => {
                self.numbered("effect", args.len() as u64);
                self.effect_op(hashes, *op);
            }
            NodeKind::Apply { args, .. } => self.numbered("apply", args.len() as u64),
            NodeKind::Lambda(lambda) => {
                self.word("lambda");
                self.each(&lambda.parameters, |this, parameter| this.declaration(hashes, *parameter));
                let invariants =
                    if let LambdaRole::Loop { invariants, .. } = &lambda.role { &invariants[..] } else { &[] };
                self.nodes(hashes, invariants);
            }
            NodeKind::Let { variable, .. } => {
                self.word("let");
                self.declaration(hashes, *variable);
            }
            NodeKind::LetRec { bindings, .. } => {
                self.word("let rec");
                self.each(bindings, |this, (variable, _)| this.declaration(hashes, *variable));
            }
            NodeKind::Match { arms, .. } => {
                self.word("match");
                self.each(arms, |this, arm| {
                    this.number(arm.guard.is_some().into());
                    this.pattern(hashes, &arm.pattern);
                });
            }
            NodeKind::Guard { .. } => self.word("guard"),
            NodeKind::Fold { stop, .. } => self.numbered("fold", stop.is_some().into()),
            NodeKind::Unfold { .. } => self.word("unfold"),
            NodeKind::Tuple(parts) => self.numbered("tuple", parts.len() as u64),
            NodeKind::Inject { data, tag, .. } => self.constructor(hashes, *data, *tag),
            NodeKind::Project { field: Field::Position(position), .. } => self.numbered("project", (*position).into()),
            NodeKind::Project { field: Field::Named(name), .. } => self.names("field", std::slice::from_ref(name)),
            NodeKind::Project { field: Field::Lookup(name, plain), .. } => {
                self.numbered("lookup", (*plain).into());
                self.word(name);
            }
            NodeKind::TypeAbst { .. } | NodeKind::TypeApp { .. } => {}
            NodeKind::Extern { function, args } => {
                let function = &self.program.tables.externs[*function];
                self.numbered("extern", args.len() as u64);
                self.word(&function.library);
                self.word(&function.symbol);
                self.each(&function.parameters, |this, parameter| this.ty(hashes, *parameter));
                self.ty(hashes, function.result);
            }
        }
    }

    fn names(&mut self, form: &str, names: &[Name]) {
        self.word(form);
        self.each(names, |this, name| this.word(name));
    }

    fn op(&mut self, hashes: &Hashes, op: &Op) {
        match op {
            Op::Builtin(builtin) => self.word(builtin.name()),
            Op::List => self.word("[list]"),
            Op::Repeat => self.word("[repeat]"),
            Op::Index => self.word("[index]"),
            Op::Update => self.word("[update]"),
            Op::Borrow => self.word("[borrow]"),
            Op::Require(_) => self.word("[require]"),
            Op::Exact(comparison) => self.numbered("[exact]", comparison.index() as u64),
            Op::Cast(ty) | Op::Annotate(ty) => {
                self.word(if matches!(op, Op::Cast(_)) { "[cast]" } else { "[annotate]" });
                self.ty(hashes, *ty);
            }
            Op::Reflect(definition) => self.mention(hashes, "[reflect]", Item::Definition(*definition)),
            Op::Handler(port) => self.mention(hashes, "[handler]", Item::Port(*port)),
            Op::Record(names) => self.names("[record]", names),
            Op::With(names) => self.names("[with]", names),
            Op::FieldPosition(name) => self.names("[position]", std::slice::from_ref(name)),
        }
    }

    fn effect_op(&mut self, hashes: &Hashes, op: EffectOp) {
        match op {
            EffectOp::Builtin(builtin) => self.word(builtin.name()),
            EffectOp::Raise => self.word("[raise]"),
            EffectOp::Try => self.word("[try]"),
            EffectOp::Limit(policy) => self.numbered("[limit]", policy.index() as u64),
            EffectOp::Inject(PortId::UNRESOLVED) => self.word("[inject?]"),
            EffectOp::Inject(port) => self.mention(hashes, "[inject]", Item::Port(port)),
            EffectOp::Call { port, method } => {
                self.mention(hashes, "[call]", Item::Port(port));
                self.number(method.into());
            }
        }
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Int(value) => self.numbered("int", *value as u64),
            Literal::Int32(value) => self.numbered("int32", *value as u64),
            Literal::Float64(value) => self.numbered("float64", value.to_bits()),
            Literal::Float32(value) => self.numbered("float32", value.to_bits().into()),
            Literal::Bool(value) => self.numbered("bool", (*value).into()),
            Literal::String(text) => self.names("string", std::slice::from_ref(text)),
        }
    }

    fn pattern(&mut self, hashes: &Hashes, pattern: &Pattern) {
        match &pattern.kind {
            PatternKind::Wildcard => self.word("_"),
            PatternKind::Bind(variable) => {
                self.word("bind");
                self.declaration(hashes, *variable);
            }
            PatternKind::Literal(literal) => self.literal(literal),
            PatternKind::Tag(tag) => self.numbered("tag", *tag as u64),
            PatternKind::Tuple(fields) => {
                self.word("tuple");
                self.each(fields, |this, field| this.pattern(hashes, field));
            }
            PatternKind::Constructor { data, tag, fields } => {
                self.constructor(hashes, *data, *tag);
                self.each(fields, |this, field| this.pattern(hashes, field));
            }
            PatternKind::Lookup { names, fields } => {
                self.word("lookup");
                self.each(names, |this, name| this.word(name.as_deref().unwrap_or_default()));
                self.each(fields, |this, field| this.pattern(hashes, field));
            }
            PatternKind::Record(fields) => {
                self.word("record");
                self.each(fields, |this, (name, field)| {
                    this.word(name);
                    this.pattern(hashes, field);
                });
            }
        }
    }
}
