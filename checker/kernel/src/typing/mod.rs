//! The side of each rule that is about types: whether the type that the graph claims for a node follows from those
//! that it claims for the node's children.

mod builtins;
mod patterns;

use irisc_graph::builtins::Sig;
use irisc_graph::*;
use rustc_hash::FxHashSet;

use crate::{Subtyping, ensure};

const ANY: TypeId = TypeId::ANY;

/// Why a node's type does not follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// This child does not have the type that the node needs of it.
    Child(NodeId, TypeId),
    /// The rule gives this type, which does not fit the node's.
    Claim(TypeId),
    /// The operation does not work on operands of these types, or does not give the node's.
    Operands,
    /// This variable of a pattern cannot hold the part that it gets, which has this type.
    Binder(VarId, TypeId),
    /// A type may not stand for its variable.
    Instance,
    /// The variables cannot be generalised here.
    Generalisation,
    /// No cast would help.
    Malformed(&'static str),
}

pub type Checked<T = ()> = Result<T, Misfit>;

pub struct Typing<'a> {
    pub program: &'a Program,
    pub types: Subtyping<'a>,
}

impl Typing<'_> {
    fn of(&self, node: NodeId) -> TypeId {
        self.program[node].ty
    }

    fn child(&mut self, child: NodeId, wanted: TypeId) -> Checked {
        ensure(self.types.fits(self.of(child), wanted), Misfit::Child(child, wanted))
    }

    fn children(&mut self, children: &[NodeId], declared: impl ExactSizeIterator<Item = TypeId>) -> Checked {
        ensure(children.len() == declared.len(), Misfit::Malformed("the operation takes another number of operands"))?;
        children.iter().zip(declared).try_for_each(|(child, written)| {
            let wanted = self.types.erase(written);
            self.child(*child, wanted)
        })
    }

    pub fn condition(&self, node: NodeId) -> Checked {
        ensure(self.types.is_integer(self.of(node)), Misfit::Child(node, ANY))
    }

    /// Proofs go by what is written, so all who use the name must go by just that too.
    pub(crate) fn annotation(&mut self, target: Target) -> Checked {
        let is_kept = |written| self.types.erase(written) == self.program.type_of(target);
        let is_kept = self.program.written_type(target).is_none_or(is_kept);
        ensure(is_kept, Misfit::Malformed("a name does not have the type that is written for it"))
    }

    pub fn node(&mut self, node: NodeId) -> Checked {
        let (program, claimed) = (self.program, self.of(node));
        let derived = match &program[node].kind {
            NodeKind::Lit(literal) => literal.ty(),
            NodeKind::Ref(target) => program.type_of(*target),
            NodeKind::Lambda(lambda) => {
                self.types.function(lambda.parameters.iter().map(|x| program[*x].ty), self.of(lambda.body))
            }
            NodeKind::Apply { function, args } => self.call(self.of(*function), args, Misfit::Child(*function, ANY))?,
            NodeKind::Let { variable, value, body } => {
                self.child(*value, program[*variable].ty)?;
                return self.child(*body, claimed);
            }
            NodeKind::LetRec { bindings, body } => {
                for (variable, value) in bindings {
                    program.as_lambda(*value).ok_or(Misfit::Malformed("only a function can be recursive"))?;
                    self.child(*value, program[*variable].ty)?;
                }
                return self.child(*body, claimed);
            }
            NodeKind::Match { scrutinee, arms } => {
                return arms.iter().try_for_each(|arm| {
                    self.pattern(&arm.pattern, self.of(*scrutinee), *scrutinee)?;
                    arm.guard.into_iter().try_for_each(|guard| self.condition(guard))?;
                    self.child(arm.body, claimed)
                });
            }
            NodeKind::Guard { condition, then, otherwise } => {
                return self.condition(*condition).and(self.child(*then, claimed)).and(self.child(*otherwise, claimed));
            }
            kind @ NodeKind::Fold { stop, .. } => {
                let builtin = if stop.is_some() { Builtin::FoldUntil } else { Builtin::Fold };
                return self.builtin(builtin, &kind.children(), claimed);
            }
            NodeKind::Unfold { seed, step, count } => return self.unfold([*seed, *step, *count], claimed),
            NodeKind::Tuple(parts) if let form @ Type::Record(_) = self.types.form(claimed) => {
                return self.children(parts, form.parts().into_iter());
            }
            NodeKind::Tuple(parts) | NodeKind::Prim { op: Op::List, args: parts, .. } => {
                self.types.intern(Type::Tuple(parts.iter().map(|part| self.of(*part)).collect()))
            }
            NodeKind::Project { base, field: Field::Position(at) } => {
                self.types.part(self.of(*base), *at as usize).ok_or(Misfit::Operands)?
            }
            NodeKind::Project { base, field: Field::Lookup(..) } => {
                let elements = self.types.elements(self.of(*base)).ok_or(Misfit::Operands)?;
                return ensure(elements.iter().all(|element| self.types.fits(*element, claimed)), Misfit::Operands);
            }
            NodeKind::Inject { data, tag, fields } => {
                let arguments = match self.types.form(claimed) {
                    Type::Data(own, arguments) if own == data => arguments.clone(),
                    _ => vec![ANY; program[*data].parameters.len()],
                };
                let declared = self.types.fields(*data, &arguments, *tag as usize);
                self.children(fields, declared.into_iter())?;
                self.types.intern(Type::Data(*data, arguments))
            }
            NodeKind::TypeAbst { variables, body } => match self.types.form(claimed) {
                Type::Forall(own, inner) if own == variables => return self.child(*body, *inner),
                _ => self.types.intern(Type::Forall(variables.clone(), self.of(*body))),
            },
            NodeKind::TypeApp { body, args } if args.is_empty() => return self.child(*body, claimed),
            NodeKind::TypeApp { body, args } => self.types.instance(self.of(*body), args).ok_or(Misfit::Instance)?,
            NodeKind::Prim { op, args, .. } => self.primitive(op, args, claimed)?,
            NodeKind::Effect { op, args } => self.effect(*op, args, claimed)?,
            NodeKind::Extern { function, args } => {
                let function = &program.tables.externs[*function];
                self.children(args, function.parameters.iter().copied())?;
                self.types.erase(function.result)
            }
            NodeKind::Project { .. } => return Err(NOT_CORE),
        };
        ensure(self.types.fits(derived, claimed), Misfit::Claim(derived))
    }

    fn call(&mut self, mut function: TypeId, args: &[NodeId], no_function: Misfit) -> Checked<TypeId> {
        for argument in args {
            let parameter;
            (parameter, function) = self.types.arrow(function).ok_or(no_function)?;
            self.child(*argument, parameter)?;
        }
        Ok(function)
    }

    fn primitive(&mut self, op: &Op, args: &[NodeId], claimed: TypeId) -> Checked<TypeId> {
        match (op, args) {
            (Op::Builtin(builtin), _) => self.builtin(*builtin, args, claimed)?,
            (Op::Index, _) => self.builtin(Builtin::ListNth, args, claimed)?,
            (Op::Repeat, &[value, count]) => {
                self.signature(&[Sig::A, Sig::Int], Sig::List(&Sig::A), &[self.of(value), self.of(count)], claimed)?
            }
            (Op::Update, &[list, ref indices @ .., value]) => self.update(list, indices, value, claimed)?,
            (Op::Cast(check), &[value]) => {
                let check = self.types.erase(*check);
                let passes = self.types.passes(self.of(value), check, claimed);
                ensure(passes, Misfit::Malformed("a cast does not check all that its type says"))?
            }
            (Op::Borrow, &[value]) => self.child(value, claimed)?,
            (Op::FieldPosition(_), [_, _]) => return Ok(TypeId::INT),
            (Op::Reflect(_), []) => return Ok(self.types.intern(Type::Program)),
            (Op::Handler(port), _) => {
                self.children(args, self.program.tables.ports[*port].methods.iter().map(|method| method.ty))?;
                return Ok(self.types.intern(Type::Handler(*port)));
            }
            _ => return Err(NOT_CORE),
        }
        Ok(claimed)
    }

    /// The list stays of the claimed type if the value fits each place that the indices may select.
    fn update(&mut self, list: NodeId, indices: &[NodeId], value: NodeId, claimed: TypeId) -> Checked {
        self.child(list, claimed)?;
        let mut places = vec![claimed];
        for index in indices {
            self.condition(*index)?;
            for place in std::mem::take(&mut places) {
                let elements = self.types.elements(place).ok_or(Misfit::Operands)?;
                match self.program[*index].kind {
                    NodeKind::Lit(Literal::Int(at @ 0..)) => places.extend(self.types.part(place, at as usize)),
                    _ => places.extend(elements.iter()),
                }
            }
            places.sort();
            places.dedup();
        }
        match places[..] {
            [only] => self.child(value, only),
            _ => ensure(places.into_iter().all(|place| self.types.fits(self.of(value), place)), Misfit::Operands),
        }
    }

    fn effect(&mut self, op: EffectOp, args: &[NodeId], claimed: TypeId) -> Checked<TypeId> {
        let exception = self.types.intern(Type::Data(DataId::EXCEPTION, Vec::new()));
        let ports = &self.program.tables.ports;
        let wanted = match op {
            EffectOp::Builtin(builtin) => return self.builtin(builtin, args, claimed).map(|()| claimed),
            // It tests that a dynamic value is an exception.
            EffectOp::Raise => vec![ANY],
            EffectOp::Try => vec![claimed, self.types.intern(Type::Arrow(exception, claimed))],
            EffectOp::Inject(port) if port.index() < ports.len() => {
                vec![self.types.intern(Type::Handler(port)), self.types.intern(Type::Arrow(TypeId::UNIT, claimed))]
            }
            EffectOp::Call { port, method } => {
                let method = self.types.erase(ports[port].methods[method as usize].ty);
                let used = self.types.function(args.iter().map(|arg| self.program[*arg].ty), claimed);
                let method = self.types.instance_for(method, used).ok_or(Misfit::Operands)?;
                return self.call(method, args, Misfit::Malformed("the method takes fewer arguments"));
            }
            EffectOp::Inject(_) | EffectOp::Limit(_) => return Err(NOT_CORE),
        };
        self.children(args, wanted.into_iter()).map(|()| claimed)
    }

    /// The body has the definition's type, and `ensures` speaks of what that gives.
    pub fn definition(&mut self, id: DefId) -> Checked {
        let definition = &self.program[id];
        self.annotation(Target::Global(id))?;
        self.child(definition.body, definition.ty)?;
        let Some(contract) = &definition.contract else { return Ok(()) };
        let step = |ty, _| self.types.arrow(self.types.tables.types.plain(ty)).map_or(ANY, |parts| parts.1);
        let result = definition.parameters.iter().fold(self.types.tables.types.plain(definition.ty), step);
        self.annotation(Target::Local(contract.result))?;
        self.binder(contract.result, result)
    }

    /// The predicate of a refined type speaks of values of its base.
    pub fn refinement(&mut self, ty: TypeId) -> Checked {
        let Type::Refined { binder, base, .. } = *self.types.form(ty) else { return Ok(()) };
        let base = self.types.erase(base);
        self.binder(binder, base)
    }

    fn binder(&mut self, variable: VarId, ty: TypeId) -> Checked {
        ensure(self.types.fits(ty, self.program[variable].ty), Misfit::Binder(variable, ty))
    }

    /// Whether a cast to `offered` protects a definition from dynamic callers. Unless they `run_code`, they only pass
    /// numbers, strings and sequences, and only show the result.
    pub fn boundary(&mut self, definition: DefId, offered: TypeId, run_code: bool) -> bool {
        let (mut pending, mut seen) = (vec![(offered, true)], FxHashSet::default());
        while let Some((ty, is_callee)) = pending.pop().filter(|_| !run_code) {
            match self.types.form(ty).clone() {
                _ if !seen.insert((ty, is_callee)) => {}
                Type::Arrow(parameter, rest) if is_callee => pending.extend([(parameter, false), (rest, true)]),
                Type::Var(_) if !is_callee && !self.types.fits(ANY, ty) => return false,
                Type::Forall(..) | Type::Tuple(_) | Type::Record(_) | Type::List(_) => {
                    pending.extend(self.types.form(ty).parts().into_iter().map(|part| (part, is_callee)))
                }
                _ => {}
            }
        }
        let own = self.program[definition].ty;
        self.types.fits(own, offered) && (!run_code || self.types.passes(offered, offered, ANY))
    }
}

const NOT_CORE: Misfit = Misfit::Malformed("the core has no such form");
