//! Turns the graph of a definition into terms, node for node. It visits them against the order of evaluation,
//! so that it knows at each use of a variable what is still to come.

mod control;
mod liveness;

use std::collections::BTreeMap;
use std::sync::Arc;

use irisc_graph::joins::join_groups;
use irisc_graph::{Builtin, DefId, EffectOp, Field, Literal, NodeId, NodeKind, Op, Program, Target, VarId};
use irisc_runtime::cast::Check;
use irisc_runtime::{Fault, Image, Outcome, Shared, Value, heap};
use rustc_hash::{FxHashMap, FxHashSet};

use self::control::JoinPoint;
use self::liveness::Liveness;
use crate::engine::Engine;
use crate::term::{Block, Function, Join, Need, Operation, Primitive, Read, Slot, Term, Unit};

/// Needs are followed this deep into tuples, and up to this position.
const MAX_PATH: usize = 6;
const MAX_POSITION: u32 = 32;

/// A change that a program has made to a node of a Program value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Edit {
    Operation(Builtin),
    Literal(Literal),
}

pub(crate) type Edits = BTreeMap<NodeId, Edit>;

pub(crate) fn definition(engine: &Engine, definition: DefId, edits: &Edits) -> Outcome<Arc<Unit>> {
    let written = &engine.program[definition];
    match engine.program.as_lambda(written.body).filter(|_| !written.parameters.is_empty()) {
        Some(lambda) => function(engine, definition, &lambda.parameters, lambda.body, edits),
        None => function(engine, definition, &[], written.body, edits),
    }
}

/// A unit for any node of a definition, as a function of the variables that it uses.
pub(crate) fn function(
    engine: &Engine,
    definition: DefId,
    parameters: &[VarId],
    body: NodeId,
    edits: &Edits,
) -> Outcome<Arc<Unit>> {
    let program = &*engine.program;
    let (functions, joins, scope) = Default::default();
    let mut preparer = Preparer { program, edits, join_groups: join_groups(program, body), functions, joins, scope };
    let main = preparer.reserve_function();
    preparer.function(main, parameters, &[], &[], body)?;
    let functions = preparer.functions.into_iter().flatten().collect();
    let joins = preparer.joins.into_iter().flatten().collect();
    Ok(Arc::new(Unit { engine: engine.this.clone(), definition, is_edited: !edits.is_empty(), functions, joins }))
}

struct Preparer<'a> {
    program: &'a Program,
    edits: &'a Edits,
    join_groups: FxHashSet<NodeId>,
    /// Each is numbered before its body is visited, and filled in after.
    functions: Vec<Option<Function>>,
    joins: Vec<Option<Join>>,
    scope: Scope,
}

/// What is known inside one function.
#[derive(Default)]
struct Scope {
    slots: FxHashMap<VarId, Slot>,
    /// The slots from here on are free.
    next_slot: Slot,
    frame_size: usize,
    join_points: FxHashMap<VarId, JoinPoint>,
    liveness: Liveness,
}

impl Scope {
    fn declare(&mut self, variable: VarId) -> Slot {
        let slot = self.next_slot;
        self.slots.insert(variable, slot);
        self.next_slot += 1;
        self.frame_size = self.frame_size.max(self.next_slot);
        slot
    }

    /// Passes the binders of variables, and makes a block that gives up at once what it does not need of them.
    fn bind(&mut self, variables: impl IntoIterator<Item = VarId>, term: Term) -> Block {
        let needs = variables.into_iter().map(|variable| (self.slots[&variable], self.liveness.bind(variable)));
        Block { releases: needs.filter(|(_, need)| *need != Need::All).collect(), term }
    }
}

fn failing(message: impl Into<String>) -> Operation {
    Operation::Primitive(Primitive::Fail(message.into()))
}

fn unchecked() -> Operation {
    failing("this expression has not been through the checker")
}

fn constant(literal: &Literal) -> Shared {
    Shared::new(Value::literal(literal))
}

impl Preparer<'_> {
    fn reserve_function(&mut self) -> usize {
        self.functions.push(None);
        self.functions.len() - 1
    }

    fn function(
        &mut self,
        number: usize,
        parameters: &[VarId],
        captures: &[VarId],
        group: &[(VarId, usize)],
        body: NodeId,
    ) -> Outcome<()> {
        let outer = std::mem::take(&mut self.scope);
        parameters.iter().chain(captures).for_each(|variable| _ = self.scope.declare(*variable));
        group.iter().for_each(|(name, _)| _ = self.scope.declare(*name));
        let term = self.term(body)?;
        let mut scope = std::mem::replace(&mut self.scope, outer);
        let used = group.iter().filter(|(name, _)| scope.liveness.need(*name) != Need::Nothing);
        let siblings = used.map(|(name, function)| (scope.slots[name], *function)).collect();
        let body = scope.bind(parameters.iter().chain(captures).copied(), term);
        self.functions[number] = Some(Function { arity: parameters.len(), slots: scope.frame_size, siblings, body });
        Ok(())
    }

    fn terms(&mut self, nodes: &[NodeId]) -> Outcome<Vec<Term>> {
        let mut terms = nodes.iter().rev().map(|node| self.term(*node)).collect::<Outcome<Vec<_>>>()?;
        terms.reverse();
        Ok(terms)
    }

    fn term(&mut self, node: NodeId) -> Outcome<Term> {
        if heap::stack_is_exhausted() {
            return Err(Fault::stack_overflow());
        }
        let program = self.program;
        let node = program.without_type_nodes(node);
        let primitive = Operation::Primitive;
        let (operation, operands) = match &program[node].kind {
            NodeKind::Lit(written) => match self.edits.get(&node) {
                Some(Edit::Literal(edited)) => (Operation::Constant(constant(edited)), Vec::new()),
                _ => (Operation::Constant(constant(written)), Vec::new()),
            },
            NodeKind::Ref(Target::Local(variable)) => return Ok(self.read(*variable, Vec::new(), node)),
            NodeKind::Ref(Target::Global(definition)) => (primitive(Primitive::Global(*definition)), Vec::new()),
            NodeKind::Prim { op: Op::Borrow, args, .. } if args.len() == 1 => return self.term(args[0]),
            NodeKind::Prim { op: Op::Cast(ty), args, .. } if args.len() == 1 => {
                (Operation::Cast(Check::new(*ty, program.place(node)), Box::new(self.term(args[0])?)), Vec::new())
            }
            NodeKind::Prim { op, args, .. } => (self.operation(node, op, args.len()), args.clone()),
            NodeKind::Apply { function, args } => return self.apply(node, *function, args),
            NodeKind::Lambda(lambda) => {
                let (number, captures) = (self.reserve_function(), program.free_variables([node]));
                self.function(number, &lambda.parameters, &captures, &[], lambda.body)?;
                let operands = self.read_all(&captures, node);
                return Ok(Term { operation: primitive(Primitive::Closure(number)), operands, node });
            }
            NodeKind::Let { variable, value, body } => {
                let slot = self.scope.declare(*variable);
                let body = self.term(*body)?;
                self.scope.next_slot = slot;
                (Operation::Let(slot, Box::new(self.scope.bind([*variable], body))), vec![*value])
            }
            NodeKind::LetRec { bindings, body } => return self.let_rec(node, bindings, *body),
            NodeKind::Match { scrutinee, arms } => (self.arms(arms)?, vec![*scrutinee]),
            NodeKind::Guard { condition, then, otherwise } => (self.branches(*then, *otherwise)?, vec![*condition]),
            NodeKind::Fold { stop, initial, step, input } => {
                (Operation::Fold, stop.iter().chain([initial, step, input]).copied().collect())
            }
            NodeKind::Unfold { seed, step, count } => (builtin(Builtin::Unfold, 3), vec![*seed, *step, *count]),
            // The handler is only a lambda, so it can be made first. It then keeps alive what it needs.
            NodeKind::Effect { op: EffectOp::Try, args } if args.len() == 2 => {
                (Operation::Try(Box::new(self.term(args[0])?)), vec![args[1]])
            }
            NodeKind::Effect { op, args } => (self.effect(node, *op, args.len()), args.clone()),
            NodeKind::Tuple(elements) => {
                (primitive(Primitive::Tuple(Image::current().records().of_type(program[node].ty))), elements.clone())
            }
            NodeKind::Inject { data, tag, fields } => {
                (primitive(Primitive::Variant(program.tables.constructor(*data, *tag))), fields.clone())
            }
            NodeKind::Project { base, field: Field::Position(position) } => match self.path(node) {
                Some((variable, path)) => return Ok(self.read(variable, path, node)),
                None => (primitive(Primitive::Project(*position)), vec![*base]),
            },
            NodeKind::Project { base, field: Field::Lookup(name, plain) } => {
                (primitive(Primitive::Lookup(name.clone(), *plain)), vec![*base])
            }
            NodeKind::Extern { function, args } => (primitive(Primitive::Extern(*function)), args.clone()),
            NodeKind::Project { .. } | NodeKind::TypeAbst { .. } | NodeKind::TypeApp { .. } => {
                (unchecked(), Vec::new())
            }
        };
        Ok(Term { operation, operands: self.terms(&operands)?, node })
    }

    fn operation(&self, node: NodeId, op: &Op, operands: usize) -> Operation {
        Operation::Primitive(match (op, operands) {
            _ if let Some(Edit::Operation(edited)) = self.edits.get(&node) => return builtin(*edited, operands),
            (Op::Builtin(written), _) => return builtin(*written, operands),
            (Op::List, _) => Primitive::List,
            (Op::Handler(_), _) => Primitive::Tuple(None),
            (Op::FieldPosition(name), 2) => Primitive::FieldPosition(name.clone()),
            (Op::Repeat, 2) => Primitive::Repeat,
            (Op::Index, 2) => Primitive::Index,
            (Op::Update, 2..) => Primitive::Update,
            (Op::Require(message), 1) => Primitive::Require(message.clone()),
            (Op::Exact(comparison), _) => Primitive::Exact(*comparison),
            (Op::Reflect(definition), _) => Primitive::Reflect(*definition),
            _ => return unchecked(),
        })
    }

    fn effect(&self, node: NodeId, op: EffectOp, operands: usize) -> Operation {
        Operation::Primitive(match (op, operands) {
            (EffectOp::Builtin(Builtin::FfiCall), 3) => Primitive::FfiCall(self.program[node].ty),
            (EffectOp::Builtin(written), _) => return builtin(written, operands),
            (EffectOp::Raise, 1) => Primitive::Raise,
            (EffectOp::Inject(port), 2) => Primitive::Inject(port),
            (EffectOp::Call { port, method }, _) => Primitive::CallPort(port, method),
            (EffectOp::Limit(policy), 1) => return Operation::Limit(policy),
            _ => return unchecked(),
        })
    }

    fn apply(&mut self, node: NodeId, function: NodeId, arguments: &[NodeId]) -> Outcome<Term> {
        let program = self.program;
        let takes_all = |definition: DefId| {
            let lambda = program.as_lambda(program[definition].body);
            !program[definition].parameters.is_empty()
                && lambda.is_some_and(|it| it.parameters.len() == arguments.len())
        };
        let operation = match *program.bare_kind(function) {
            NodeKind::Ref(Target::Global(definition)) if takes_all(definition) => Operation::Call(definition),
            NodeKind::Ref(Target::Local(name)) if self.scope.join_points.contains_key(&name) => self.jump(name),
            _ => {
                let operation = Operation::Apply(self.terms(arguments)?);
                return Ok(Term { operation, operands: vec![self.term(function)?], node });
            }
        };
        Ok(Term { operation, operands: self.terms(arguments)?, node })
    }

    /// The variable and the positions of a node such as `state.1.0`.
    fn path(&self, mut node: NodeId) -> Option<(VarId, Vec<(u32, NodeId)>)> {
        let mut path = Vec::new();
        while path.len() <= MAX_PATH {
            match self.program[node].kind {
                NodeKind::Ref(Target::Local(variable)) => return Some((variable, path)),
                NodeKind::Project { base, field: Field::Position(position @ ..MAX_POSITION) } => {
                    path.insert(0, (position, node));
                    node = self.program.without_type_nodes(base);
                }
                _ => break,
            }
        }
        None
    }

    fn read(&mut self, variable: VarId, path: Vec<(u32, NodeId)>, node: NodeId) -> Term {
        let operation = match self.scope.slots.get(&variable) {
            Some(&slot) => {
                let release = self.scope.liveness.add(variable, &Need::of_path(path.iter().map(|step| step.0)));
                Operation::Read(Read { slot, path, release })
            }
            None => failing(format!("`{}` has no value here", self.program[variable].name)),
        };
        Term { operation, operands: Vec::new(), node }
    }

    /// Reads distinct variables, so their order does not matter.
    fn read_all(&mut self, variables: &[VarId], node: NodeId) -> Vec<Term> {
        variables.iter().map(|variable| self.read(*variable, Vec::new(), node)).collect()
    }
}

fn builtin(builtin: Builtin, operands: usize) -> Operation {
    match crate::implementation(builtin) {
        Some(run) if operands == builtin.arity() => Operation::Primitive(Primitive::Builtin(builtin, run)),
        _ => failing(format!("`{}` has the arity {}, but this node has {operands}", builtin.name(), builtin.arity())),
    }
}
