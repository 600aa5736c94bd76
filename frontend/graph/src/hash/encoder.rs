//! Writes declarations, nodes and types as the bytes that are hashed.
//!
//! Each form starts with a word of its own and gives the length of each list, so no two share their bytes.
//! Stored proofs hold these hashes: a change to the bytes needs a new version of the proof format.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Digest, Hashes, Item};
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Binder {
    Value(VarId),
    Type(TypeVarId),
}

/// Numbers variables as it first meets them, so one encoder serves one declaration.
pub struct Encoder<'a> {
    program: &'a Program,
    bytes: Vec<u8>,
    numbers: FxHashMap<Binder, usize>,
    /// What the enclosing types bind, the innermost last.
    bound: Vec<Binder>,
    types: FxHashMap<TypeId, Digest>,
    pub(super) mentioned: Vec<Item>,
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program) -> Encoder<'a> {
        let (numbers, types) = Default::default();
        Encoder { program, bytes: Vec::new(), numbers, bound: Vec::new(), types, mentioned: Vec::new() }
    }

    pub fn type_address(&mut self, hashes: &Hashes, ty: TypeId) -> Digest {
        if let Some(known) = self.types.get(&ty) {
            return *known;
        }
        let address = self.hashed(|this| this.type_form(hashes, ty));
        self.types.insert(ty, address);
        address
    }

    pub fn cost_bytes(mut self, cost: &Cost) -> Vec<u8> {
        self.cost(cost);
        self.bytes
    }

    pub(super) fn term_address(&mut self, hashes: &Hashes, node: NodeId) -> Digest {
        self.hashed(|this| this.node(hashes, node))
    }

    pub(super) fn item(&mut self, hashes: &Hashes, item: Item) -> Digest {
        let tables = &self.program.tables;
        self.hashed(|this| match item {
            Item::Definition(definition) => this.definition(hashes, &this.program[definition]),
            // Exceptions are an open sum, so each is hashed where it is used.
            Item::Data(DataId::EXCEPTION) => this.word("exception"),
            Item::Data(data) => {
                this.word("sum");
                this.each(&tables.data[data].parameters, |this, parameter| this.binder(Binder::Type(*parameter)));
                (0..tables.data[data].fields.len() as u32).for_each(|tag| this.declared_constructor(hashes, data, tag));
            }
            Item::Port(port) => {
                this.word("port");
                this.word(&tables.ports[port].name);
                this.each(&tables.ports[port].methods, |this, method| {
                    this.word(&method.name);
                    this.ty(hashes, method.ty);
                });
            }
        })
    }

    fn hashed(&mut self, write: impl FnOnce(&mut Self)) -> Digest {
        let start = self.bytes.len();
        write(self);
        let digest = Digest::of(&self.bytes[start..]);
        self.bytes.truncate(start);
        digest
    }

    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }

    fn word(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Starts a form that has one number.
    fn numbered(&mut self, form: &str, value: u64) {
        self.word(form);
        self.number(value);
    }

    fn each<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn mention(&mut self, hashes: &Hashes, form: &str, item: Item) {
        self.word(form);
        self.mentioned.push(item);
        self.bytes.extend_from_slice(&hashes.address(item).0);
    }

    fn binder(&mut self, binder: Binder) {
        let next = self.numbers.len();
        let number = match self.bound.iter().rev().position(|bound| *bound == binder) {
            Some(distance) => 2 * distance + 1,
            None => 2 * *self.numbers.entry(binder).or_insert(next),
        };
        self.number(number as u64);
    }

    fn under(&mut self, binders: impl Iterator<Item = Binder>, write: impl FnOnce(&mut Self)) {
        let (depth, outside) = (self.bound.len(), take(&mut self.types));
        self.bound.extend(binders);
        write(self);
        self.bound.truncate(depth);
        self.types = outside;
    }

    fn definition(&mut self, hashes: &Hashes, definition: &Definition) {
        self.word("definition");
        self.each(&definition.parameters, |this, parameter| this.binder(Binder::Value(*parameter)));
        self.each(&definition.in_out, |this, position| this.number((*position).into()));
        self.each(definition.signature.as_slice(), |this, signature| {
            // Annotations in the body may name the signature's variables.
            if let Type::Forall(variables, _) = &this.program.tables.types[signature.value] {
                this.each(variables, |this, variable| this.binder(Binder::Type(*variable)));
            }
            this.ty(hashes, signature.value);
        });
        self.each(definition.cost.as_slice(), |this, cost| this.cost(&cost.value));
        self.each(definition.effects.as_slice(), |this, effects| {
            let mut names: Vec<String> = effects.value.iter().map(|effect| this.effect_name(*effect)).collect();
            names.sort();
            names.dedup();
            this.each(&names, |this, name| this.word(name));
        });
        self.each(definition.contract.as_slice(), |this, contract| {
            this.binder(Binder::Value(contract.result));
            this.nodes(hashes, &contract.requires);
            this.nodes(hashes, &contract.ensures);
        });
        self.node(hashes, definition.body);
    }

    fn effect_name(&self, effect: Effect) -> String {
        match effect {
            Effect::Port(port) => format!("port {}", self.program.tables.ports[port].name),
            other => other.name(&self.program.tables).into(),
        }
    }

    fn cost(&mut self, cost: &Cost) {
        let (form, number, variable, parts) = match cost {
            Cost::Zero => ("zero", 0, None, None),
            Cost::Const(steps) => ("const", *steps, None, None),
            Cost::Linear(variable) => ("linear", 0, Some(variable), None),
            Cost::NLogN(variable) => ("nlogn", 0, Some(variable), None),
            Cost::Polynomial(variable, degree) => ("polynomial", u64::from(*degree), Some(variable), None),
            Cost::Sum(left, right) => ("sum", 0, None, Some([left, right])),
            Cost::Sup(left, right) => ("sup", 0, None, Some([left, right])),
            Cost::Mul(left, right) => ("mul", 0, None, Some([left, right])),
            Cost::Unknown => ("unknown", 0, None, None),
        };
        self.numbered(form, number);
        variable.into_iter().for_each(|variable| self.binder(Binder::Value(*variable)));
        parts.into_iter().flatten().for_each(|part| self.cost(part));
    }

    fn ty(&mut self, hashes: &Hashes, ty: TypeId) {
        let address = self.type_address(hashes, ty);
        self.bytes.extend_from_slice(&address.0);
    }

    fn type_form(&mut self, hashes: &Hashes, ty: TypeId) {
        let form = &self.program.tables.types[ty];
        match form {
            Type::Any => self.word("Any"),
            Type::Int => self.word("Int"),
            Type::Int32 => self.word("Int32"),
            Type::Bool => self.word("Bool"),
            Type::Float64 => self.word("Float64"),
            Type::Float32 => self.word("Float32"),
            Type::String => self.word("String"),
            Type::Program => self.word("Program"),
            Type::Collection => self.word("Collection"),
            Type::Nat => self.word("Nat"),
            Type::Tuple(_) => self.word("Tuple"),
            Type::List(_) => self.word("List"),
            Type::Map(_) => self.word("Map"),
            Type::Stream(_) => self.word("Stream"),
            Type::Ref(_) => self.word("Ref"),
            Type::Arrow(..) => self.word("Arrow"),
            Type::Linear(_) => self.word("Linear"),
            Type::Borrow(_) => self.word("Borrow"),
            Type::Thunk(_) => self.word("Thunk"),
            Type::Exactly(value) => self.numbered("Exactly", *value as u64),
            Type::Data(data, _) => self.mention(hashes, "Data", Item::Data(*data)),
            Type::Handler(port) => self.mention(hashes, "Handler", Item::Port(*port)),
            Type::Record(fields) => {
                self.word("Record");
                self.each(fields, |this, (name, _)| this.word(name));
            }
            Type::Var(variable) => {
                self.word("Var");
                self.binder(Binder::Type(*variable));
            }
            Type::Array(_, length) => {
                self.word("Array");
                self.node(hashes, *length);
            }
            Type::Refined { binder, predicate, .. } => {
                self.word("Refined");
                self.under([Binder::Value(*binder)].into_iter(), |this| this.node(hashes, *predicate));
            }
            Type::Forall(variables, body) => {
                self.numbered("Forall", variables.len() as u64);
                return self.under(variables.iter().copied().map(Binder::Type), |this| this.ty(hashes, *body));
            }
        }
        self.each(&form.parts(), |this, part| this.ty(hashes, *part));
    }

    fn declared_constructor(&mut self, hashes: &Hashes, data: DataId, tag: u32) {
        let program = self.program;
        self.word(&program[program.tables.constructor(data, tag)].name);
        self.each(&program[data].fields[tag as usize], |this, field| this.ty(hashes, *field));
    }

    fn constructor(&mut self, hashes: &Hashes, data: DataId, tag: u32) {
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

    fn nodes(&mut self, hashes: &Hashes, nodes: &[NodeId]) {
        self.each(nodes, |this, node| this.node(hashes, *node));
    }

    fn node(&mut self, hashes: &Hashes, node: NodeId) {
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
