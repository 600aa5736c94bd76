//! Variables, functions, `let` and polymorphism.

use std::rc::Rc;

use irisc_graph::{Bound, Cost, DefId, NodeId, NodeKind, Target, Type};

use super::{call, wrong_kind};
use crate::theorem::{Call, Rule};
use crate::{Context, Defined, Derived, Judgment, Kernel, Refusal, Theorem, Typing, ensure};

impl Kernel<'_> {
    /// Rule 1. `Γ, x : A ⊢ x : A @ Zero`
    pub fn assume(&mut self, context: Context, node: NodeId) -> Derived {
        let (ty, call) = match self.program[node].kind {
            NodeKind::Ref(Target::Local(x)) => (self.program[x].ty, self.contexts.find(context, x)?),
            NodeKind::Ref(Target::Global(x)) => (self.program[x].ty, self.calls.get(&x).cloned()),
            _ => return wrong_kind(),
        };
        self.conclude(Rule::Assume, context, [], Typing { call, is_value: true, ..Typing::new(node, ty, Cost::Zero) })
    }

    /// Rule 2. `Γ, x : A ⊢ e : B @ k` gives `Γ ⊢ \x -> e : (A -> B @ k) @ Zero`
    pub fn intro(&mut self, context: Context, node: NodeId, body: &Theorem) -> Derived {
        let program = self.program;
        let NodeKind::Lambda(lambda) = &program[node].kind else { return wrong_kind() };
        let e = body.of(body.context(), lambda.body)?;
        self.discharge(body.context(), context, lambda.parameters.iter().map(|x| (*x, None)))?;
        let ty = lambda.parameters.iter().rfold(e.ty, |result, x| self.intern(Type::Arrow(program[*x].ty, result)));
        let call = Some(Rc::new(Call { arity: lambda.parameters.len(), cost: e.cost.clone(), then: e.call.clone() }));
        self.conclude(
            Rule::Intro,
            context,
            [body],
            Typing { call, is_value: true, ..Typing::new(node, ty, Cost::Zero) },
        )
    }

    /// Rule 3. `f : (A -> B @ k) @ kf` and `a : A @ ka` give `f a : B @ Sum(ka, kf, k)`
    pub fn elim(&mut self, context: Context, node: NodeId, function: &Theorem, arguments: &[Theorem]) -> Derived {
        let NodeKind::Apply { function: callee, args } = &self.program[node].kind else { return wrong_kind() };
        let f = function.of(context, *callee)?;
        let (types, cost) = Self::operands(context, args, arguments)?;
        let ty = self.result(f.ty, types.into_iter())?;
        let (body, call) = call(f.call.clone(), args.len());
        let derived = Typing { call, ..Typing::new(node, ty, cost.sum(f.cost.clone()).sum(body)) };
        self.conclude(Rule::Elim, context, [function].into_iter().chain(arguments), derived)
    }

    /// Rule 15. `Γ ⊢ e1 : A @ k1` and `Γ, x : A ⊢ e2 : B @ k2` give `Γ ⊢ let x = e1 in e2 : B @ Sum(k1, k2)`
    pub fn let_bind(&mut self, context: Context, node: NodeId, bound: &Theorem, body: &Theorem) -> Derived {
        let NodeKind::Let { variable, value, body: rest } = self.program[node].kind else { return wrong_kind() };
        let (e1, e2) = (bound.of(context, value)?, body.of(body.context(), rest)?);
        self.discharge(body.context(), context, [(variable, e1.call.as_ref())].into_iter())?;
        self.require(e1.ty, self.program[variable].ty, "the value does not fit the variable")?;
        let (cost, is_value) = (e1.cost.clone().sum(e2.cost.clone()), e1.is_value && e2.is_value);
        self.conclude(Rule::LetBind, context, [bound, body], Typing { node, cost, is_value, ..e2.clone() })
    }

    /// Rule 15, at the top level: the body has the definition's type, which keeps to its signature.
    pub fn define(&mut self, definition: DefId, body: &Theorem) -> Derived {
        let declared = &self.program[definition];
        self.require(body.typing()?.ty, declared.ty, "the body does not fit the definition's type")?;
        self.honours(declared.ty, declared.written_type())?;
        self.record(Rule::LetBind, definition, body)
    }

    pub(super) fn record(&mut self, rule: Rule, definition: DefId, body: &Theorem) -> Derived {
        let declared = &self.program[definition];
        let e = body.of(self.top_level(), declared.body)?;
        // A definition without parameters that is a function is as good as one with those of its lambdas.
        let known_arity =
            std::iter::successors(e.call.as_ref(), |call| call.then.as_ref()).map(|call| call.arity).sum();
        let arity = if declared.parameters.is_empty() { known_arity } else { declared.parameters.len() };
        let cost = e.cost.clone().sum(call(e.call.clone(), arity).0);
        self.calls.extend(e.call.clone().map(|call| (definition, call)));
        self.step(
            rule,
            self.top_level(),
            [body],
            Judgment::Defined(Defined { definition, cost, decreasing: None }),
            &[],
        )
    }

    /// Rule 18. `Γ ⊢ v : T` gives `Γ ⊢ v : forall X. T`, if `v` is a value and `X` is not free in `Γ`
    pub fn type_abst(&mut self, context: Context, node: NodeId, body: &Theorem) -> Derived {
        let NodeKind::TypeAbst { variables, body: value } = &self.program[node].kind else { return wrong_kind() };
        let v = body.of(context, *value)?;
        self.contexts.own(context)?;
        ensure(v.is_value, "only a value can be generalised")?;
        ensure(!variables.iter().any(|x| self.contexts.has_free(context, *x)), "the variable is free in the context")?;
        let ty = self.intern(Type::Forall(variables.clone(), v.ty));
        self.conclude(Rule::TypeAbst, context, [body], Typing { node, ty, ..v.clone() })
    }

    /// Rule 19. `e : forall X. T` gives `e : T[S/X]`, if `S` meets the bound of `X`. Without an `S`, `e : T` stays.
    pub fn type_app(&mut self, context: Context, node: NodeId, body: &Theorem) -> Derived {
        let NodeKind::TypeApp { body: general, args } = &self.program[node].kind else { return wrong_kind() };
        let e = body.of(context, *general)?;
        let (variables, scheme) = match self.form(e.ty).clone() {
            _ if args.is_empty() => (Vec::new(), e.ty),
            Type::Forall(variables, scheme) if variables.len() == args.len() => (variables, scheme),
            _ => return Err(Refusal("the type does not take these arguments")),
        };
        for (variable, argument) in variables.iter().zip(args) {
            let Some(mut bound) = self.tables.types.variables[*variable].bound.clone() else { continue };
            let parts = match &mut bound {
                Bound::Foldable(element) => std::slice::from_mut(element),
                Bound::Prefix(parts) => parts,
                _ => &mut [],
            };
            parts.iter_mut().for_each(|part| *part = self.tables.types.substitute(*part, &variables, args));
            ensure(self.meets(*argument, &bound), "the type does not meet its variable's bound")?;
        }
        let ty = self.tables.types.substitute(scheme, &variables, args);
        self.conclude(Rule::TypeApp, context, [body], Typing { node, ty, ..e.clone() })
    }
}
