//! Branches and folds.

use irisc_graph::{Builtin, Cost, NodeId, NodeKind, Pattern, PatternKind, TypeId, VarId};

use super::{call, wrong_kind};
use crate::theorem::Rule;
use crate::{Context, Derived, Kernel, Refusal, Theorem, Typing, ensure};

impl Kernel<'_> {
    /// Rule 20. `c : Bool @ kc`, `a : T @ ka` and `b : T @ kb` give `if c then a else b : T @ Sum(kc, Sup(ka, kb))`
    pub fn guard_rule(&mut self, context: Context, node: NodeId, premises: [&Theorem; 3]) -> Derived {
        let NodeKind::Guard { condition, then, otherwise } = self.program[node].kind else { return wrong_kind() };
        let ([c, a, b], ty) = (premises, self.program[node].ty);
        let (c, a, b) = (c.of(context, condition)?, a.of(context, then)?, b.of(context, otherwise)?);
        ensure(self.is_integer(c.ty), "the condition is no Bool")?;
        ensure(self.fits(a.ty, ty) && self.fits(b.ty, ty), "a branch does not fit the node's type")?;
        let cost = c.cost.clone().sum(a.cost.clone().sup(b.cost.clone()));
        self.conclude(Rule::Guard, context, premises, Typing::new(node, ty, cost))
    }

    /// Rule 16. `Γ ⊢ s : S @ ks` and, for each arm, `Γ, its variables ⊢ e : T @ k` give `match : T @ Sum(ks, Sup(k…))`
    ///
    /// `arms` has the theorem of each arm's guard, if it has one, and then of its body. All the guards may run.
    pub fn match_elim(&mut self, context: Context, node: NodeId, scrutinee: &Theorem, arms: &[Theorem]) -> Derived {
        let NodeKind::Match { scrutinee: subject, arms: written } = &self.program[node].kind else {
            return wrong_kind();
        };
        let (s, ty) = (scrutinee.of(context, *subject)?, self.program[node].ty);
        let (mut guards, mut worst, mut premises) = (Cost::Zero, Cost::Zero, arms.iter());
        let mut next = || premises.next().ok_or(Refusal("an arm has no premise"));
        for arm in written {
            let (guard, body) = (arm.guard.map(|_| next()).transpose()?, next()?);
            let mut bound = Vec::new();
            self.pattern(&arm.pattern, s.ty, &mut bound)?;
            self.discharge(body.context(), context, bound.into_iter().map(|variable| (variable, None)))?;
            if let Some((guard, condition)) = guard.zip(arm.guard) {
                let g = guard.of(body.context(), condition)?;
                ensure(self.is_integer(g.ty), "the guard is no Bool")?;
                guards = guards.sum(g.cost.clone());
            }
            let e = body.of(body.context(), arm.body)?;
            self.require(e.ty, ty, "an arm does not fit the node's type")?;
            worst = worst.sup(guards.clone().sum(e.cost.clone()));
        }
        ensure(next().is_err(), "a premise has no arm")?;
        let derived = Typing::new(node, ty, s.cost.clone().sum(worst));
        self.conclude(Rule::MatchElim, context, [scrutinee].into_iter().chain(arms), derived)
    }

    /// Checks that each variable of the pattern can hold its part of a value of type `ty`, and lists them.
    fn pattern(&mut self, pattern: &Pattern, ty: TypeId, bound: &mut Vec<VarId>) -> Derived<()> {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => Ok(()),
            PatternKind::Bind(variable) => {
                bound.push(*variable);
                self.require(ty, self.program[*variable].ty, "a part of the scrutinee does not fit its variable")
            }
            PatternKind::Tuple(fields) => {
                fields.iter().enumerate().try_for_each(|(at, field)| self.pattern(field, self.part(ty, at)?, bound))
            }
            PatternKind::Constructor { data, tag, fields } => {
                let types = self.fields(ty, *data, *tag)?;
                fields.iter().zip(types).try_for_each(|(field, ty)| self.pattern(field, ty, bound))
            }
            PatternKind::Record(_) => Err(Refusal("the pattern's fields have no positions")),
        }
    }

    /// Rule 17. `z : A @ kz`, `f : A -> B -> A @ kf` and `xs : [B] @ ki` give `fold z f xs : A @ Sum(ki, kz, Mul(kf, ki))`
    ///
    /// `kf` is the cost of one step. The premises of a `fold_until` start with that of `stop : A -> Bool`.
    pub fn fold_rule(&mut self, context: Context, node: NodeId, premises: &[Theorem]) -> Derived {
        let NodeKind::Fold { stop, initial, step, input } = self.program[node].kind else { return wrong_kind() };
        let nodes: Vec<NodeId> = stop.into_iter().chain([initial, step, input]).collect();
        let (mut types, operands) = Self::operands(context, &nodes, premises)?;
        let last = nodes.len() - 1;
        types[last] = self.folded(types[last]);
        let (ty, builtin) = (self.program[node].ty, if stop.is_some() { Builtin::FoldUntil } else { Builtin::Fold });
        self.builtin(builtin, &types, ty)?;
        let asking = if stop.is_some() { call(premises[0].typing()?.call.clone(), 1).0 } else { Cost::Zero };
        let one_step = asking.sum(call(premises[last - 1].typing()?.call.clone(), 2).0);
        let cost = operands.sum(one_step.times(premises[last].typing()?.cost.clone()));
        self.conclude(Rule::Fold, context, premises, Typing::new(node, ty, cost))
    }
}
