//! The rules that follow the syntax, one for each kind of node. `typing` has their conditions on types, and here are
//! their contexts and their costs.

use std::rc::Rc;

use crate::typing::Checked;

use crate::*;

/// The cost on an arrow: what a known function takes once it has its arguments, and then what its result does.
struct Call {
    arity: usize,
    cost: Cost,
    then: Option<Rc<Call>>,
}

/// What is known of a node beside its type.
#[derive(Clone)]
struct Step {
    cost: Cost,
    call: Option<Rc<Call>>,
    /// Evaluating it creates no cell.
    is_value: bool,
    digest: Digest,
}

pub(crate) struct Derivation<'a> {
    core: &'a Core<'a>,
    pub typing: Typing<'a>,
    placeholders: &'a FxHashSet<NodeId>,
    /// `Γ`, with the cost of calling each name, and how many of its types each type variable is free in.
    context: FxHashMap<Target, Option<Rc<Call>>>,
    mentions: FxHashMap<TypeVarId, usize>,
    dynamic: FxHashMap<TypeId, bool>,
    encoder: Encoder<'a>,
    counts: Counts,
}

/// What it costs to give a function some arguments, and what is then known of calling the result.
fn call(mut function: Option<Rc<Call>>, mut arguments: usize) -> (Cost, Option<Rc<Call>>) {
    let mut total = Cost::Zero;
    while arguments > 0 {
        let Some(known) = function else { return (Cost::Unknown, None) };
        if arguments < known.arity {
            let rest = Call { arity: known.arity - arguments, cost: known.cost.clone(), then: known.then.clone() };
            return (total, Some(Rc::new(rest)));
        }
        (total, arguments, function) = (total.sum(known.cost.clone()), arguments - known.arity, known.then.clone());
    }
    (total, function)
}

fn at<T>(node: NodeId, checked: Checked<T>) -> Result<T, Fault> {
    checked.map_err(|misfit| Fault { node, misfit })
}

impl<'a> Derivation<'a> {
    pub fn new(core: &'a Core<'a>, typing: Typing<'a>, placeholders: &'a FxHashSet<NodeId>) -> Derivation<'a> {
        let ((context, mentions, dynamic, counts), encoder) = (Default::default(), Encoder::new(typing.program));
        let mut derivation = Derivation { core, typing, placeholders, context, mentions, dynamic, encoder, counts };
        core.definitions.indices().for_each(|id| derivation.enter(Target::Global(id), None));
        derivation
    }

    fn enter(&mut self, name: Target, call: Option<Rc<Call>>) {
        if self.context.insert(name, call).is_none() {
            let free = self.typing.types.free(self.core.type_of(name));
            free.iter().for_each(|variable| *self.mentions.entry(*variable).or_default() += 1);
        }
    }

    /// Derives something with `variables` in the context.
    fn under<T>(&mut self, variables: &[VarId], derive: impl FnOnce(&mut Self) -> T) -> T {
        variables.iter().for_each(|variable| self.enter(Target::Local(*variable), None));
        let derived = derive(self);
        for variable in variables {
            if self.context.remove(&Target::Local(*variable)).is_some() {
                let free = self.typing.types.free(self.core[*variable].ty);
                free.iter().for_each(|variable| *self.mentions.entry(*variable).or_default() -= 1);
            }
        }
        derived
    }

    /// Rule 15, at the top level: the body has the definition's type, and its clauses are conditions.
    pub fn define(&mut self, id: DefId) -> Result<Theorem, Fault> {
        let (core, definition) = (self.core, &self.core[id]);
        // Each definition numbers its type variables afresh, so that their order does not matter.
        (self.counts, self.encoder) = (Counts::default(), Encoder::new(core));
        let (node, body) = (definition.body, self.derive(definition.body)?);
        at(node, self.typing.definition(id))?;
        definition.predicates().try_for_each(|clause| self.predicate(clause))?;
        // A definition without parameters that is a function is as good as one with those of its lambdas.
        let known_arity = std::iter::successors(body.call.as_ref(), |it| it.then.as_ref()).map(|it| it.arity).sum();
        let arity = if definition.parameters.is_empty() { known_arity } else { definition.parameters.len() };
        let cost = body.cost.sum(call(body.call.clone(), arity).0);
        self.enter(Target::Global(id), body.call);
        let defined = Judgment::Defined(Defined { definition: id, cost, decreasing: None });
        let theorem = core.step(Rule::LetBind, &[], defined, (self.counts, &[body.digest]));
        at(node, theorem.map_err(|refusal| Misfit::Malformed(refusal.0)))
    }

    /// A predicate is code like any other, in the context of the variables that it mentions.
    pub fn predicate(&mut self, root: NodeId) -> Result<(), Fault> {
        let mut free = self.core.free_variables([root]);
        free.retain(|variable| !self.context.contains_key(&Target::Local(*variable)));
        self.under(&free, |this| this.derive(root))?;
        at(root, self.typing.condition(root))
    }

    fn derive(&mut self, node: NodeId) -> Result<Step, Fault> {
        let (kind, mut binders) = (&self.core[node].kind, Vec::new());
        kind.for_each_binder(|variable| binders.push(variable));
        binders.iter().try_for_each(|variable| at(node, self.typing.annotation(Target::Local(*variable))))?;
        let premises = self.premises(kind, &binders)?;
        at(node, self.typing.node(node))?;
        let (mut rule, mut step) = at(node, self.conclusion(node, &premises))?;
        if self.placeholders.contains(&node) {
            (rule, self.counts.trusted) = (Rule::Trust, self.counts.trusted + 1);
        }
        self.counts.steps += 1;
        self.counts.dynamic += usize::from(self.is_dynamic(self.core[node].ty));
        if let Some(hashes) = self.core.hashes() {
            let ty = self.encoder.type_address(hashes, self.core[node].ty);
            step.digest = self.core.hash_step(rule, &[&step.cost], premises.iter().map(|it| it.digest).chain([ty]));
        }
        Ok(step)
    }

    /// The steps of a node's children in the order of evaluation, each in the context that the node gives it.
    fn premises(&mut self, kind: &NodeKind, binders: &[VarId]) -> Result<Vec<Step>, Fault> {
        let all = |this: &mut Self, nodes: Vec<NodeId>| -> Result<Vec<Step>, Fault> {
            nodes.into_iter().map(|node| this.derive(node)).collect()
        };
        let (mut premises, body) = match kind {
            NodeKind::Let { value, body, .. } => (vec![self.derive(*value)?], *body),
            // No cost is assumed of the group's own functions, so a recursive one costs `Unknown`.
            NodeKind::LetRec { bindings, body } => {
                (self.under(binders, |this| all(this, bindings.iter().map(|binding| binding.1).collect()))?, *body)
            }
            NodeKind::Lambda(Lambda { role: LambdaRole::Loop { invariants, .. }, body, .. }) => {
                self.under(binders, |this| invariants.iter().try_for_each(|invariant| this.predicate(*invariant)))?;
                (Vec::new(), *body)
            }
            NodeKind::Match { scrutinee, arms } => {
                let mut premises = vec![self.derive(*scrutinee)?];
                for arm in arms {
                    let mut own = Vec::new();
                    arm.pattern.for_each_binder(&mut |variable| own.push(variable));
                    premises
                        .extend(self.under(&own, |this| all(this, arm.guard.into_iter().chain([arm.body]).collect()))?);
                }
                return Ok(premises);
            }
            _ => return self.under(binders, |this| all(this, kind.children())),
        };
        let last = self.under(binders, |this| {
            for (name, value) in binders.iter().zip(&premises) {
                this.enter(Target::Local(*name), value.call.clone());
            }
            this.derive(body)
        });
        premises.push(last?);
        Ok(premises)
    }

    fn conclusion(&mut self, node: NodeId, premises: &[Step]) -> Checked<(Rule, Step)> {
        let cost = premises.iter().fold(Cost::Zero, |total, premise| total.sum(premise.cost.clone()));
        let is_value = premises.iter().all(|premise| premise.is_value);
        // Unless a rule says otherwise a node costs just its operands, and its value is that of its last one.
        let last = premises.last().and_then(|premise| premise.call.clone());
        let through = Step { cost, call: last, is_value, digest: Digest::default() };
        let runs = |more: Cost| Step { cost: through.cost.clone().sum(more), call: None, is_value: false, ..through };
        let step_of = |premise: &Step, arguments| call(premise.call.clone(), arguments).0;
        Ok(match (&self.core[node].kind, premises) {
            // Rule 1. `Γ, x : A ⊢ x : A @ Zero`
            (NodeKind::Ref(name), _) => {
                let call = self.context.get(name).ok_or(Misfit::Malformed("the variable is not in the context"))?;
                (Rule::Assume, Step { call: call.clone(), ..through })
            }
            // Rule 2. `Γ, x : A ⊢ e : B @ k` gives `Γ ⊢ \x -> e : (A -> B @ k) @ Zero`
            (NodeKind::Lambda(lambda), _) => {
                let call = Call { arity: lambda.parameters.len(), cost: through.cost, then: through.call };
                (Rule::Intro, Step { cost: Cost::Zero, call: Some(Rc::new(call)), is_value: true, ..through })
            }
            // Rule 3. `f : (A -> B @ k) @ kf` and `a : A @ ka` give `f a : B @ Sum(ka, kf, k)`
            (NodeKind::Apply { args, .. }, [function, ..]) => {
                let (body, call) = call(function.call.clone(), args.len());
                (Rule::Elim, Step { call, ..runs(body) })
            }
            // Rule 15. `Γ ⊢ e1 : A @ k1` and `Γ, x : A ⊢ e2 : B @ k2` give `Γ ⊢ let x = e1 in e2 : B @ Sum(k1, k2)`
            (NodeKind::Let { .. }, _) => (Rule::LetBind, through),
            // Rule 16. `s : S @ ks` and `e : T @ k` for each arm give `match : T @ Sum(ks, Sup(k…))`. All guards may run.
            (NodeKind::Match { arms, .. }, [scrutinee, rest @ ..]) => {
                let (mut costs, mut guards, mut worst) =
                    (rest.iter().map(|it| it.cost.clone()), Cost::Zero, Cost::Zero);
                for arm in arms {
                    guards = guards.sum(arm.guard.and_then(|_| costs.next()).unwrap_or(Cost::Zero));
                    worst = worst.sup(guards.clone().sum(costs.next().unwrap_or(Cost::Unknown)));
                }
                (Rule::MatchElim, Step { cost: scrutinee.cost.clone().sum(worst), ..runs(Cost::Zero) })
            }
            // Rule 17. `z : A @ kz`, `f : A -> B -> A @ kf`, `xs : [B] @ ki` give `fold z f xs : A @ Sum(ki, kz, Mul(kf, ki))`
            (NodeKind::Fold { .. }, [stop @ .., _, step, input]) => {
                let asking = stop.first().map_or(Cost::Zero, |stop| step_of(stop, 1));
                (Rule::Fold, runs(asking.sum(step_of(step, 2)).times(input.cost.clone())))
            }
            // Rule 18. `Γ ⊢ v : T` gives `Γ ⊢ v : forall X. T`, if `X` is not free in `Γ` and `v` shares no cell
            (NodeKind::TypeAbst { variables, body }, _) => {
                let is_safe = is_value || self.is_plain_data(self.core[*body].ty);
                let is_general = |it: &TypeVarId| is_safe && self.mentions.get(it).is_none_or(|count| *count == 0);
                let is_any = |it: &TypeVarId| self.typing.types.exposure(*it) == Exposure::Dynamic;
                ensure(variables.iter().all(|it| is_general(it) || is_any(it)), Misfit::Generalisation)?;
                (Rule::TypeAbst, through)
            }
            // Rule 9. `e : S` gives `e : T`, if `S` is a subtype of `T`
            (NodeKind::TypeApp { args, .. }, _) if args.is_empty() => (Rule::Subsume, through),
            // Rule 19. `e : forall X. T` gives `e : T[S/X]`, if `X` admits `S`
            (NodeKind::TypeApp { .. }, _) => (Rule::TypeApp, through),
            // Rule 20. `c : Bool @ kc`, `a : T @ ka` and `b : T @ kb` give `if c then a else b : T @ Sum(kc, Sup(ka, kb))`
            (NodeKind::Guard { .. }, [c, a, b]) => {
                (Rule::Guard, Step { cost: c.cost.clone().sum(a.cost.clone().sup(b.cost.clone())), ..runs(Cost::Zero) })
            }
            // Rule 8, for all other kinds. A primitive costs `Const(1)`, and a cast or an effect nothing.
            (kind, _) => {
                let step = match (kind, premises) {
                    (NodeKind::LetRec { .. } | NodeKind::Prim { op: Op::Cast(_) | Op::Borrow, .. }, _) => through,
                    // It only reads again the path of the update around it, which counts for both.
                    (NodeKind::Prim { op: Op::FieldPosition(_), .. }, _) => {
                        Step { cost: Cost::Zero, ..runs(Cost::Zero) }
                    }
                    (NodeKind::Prim { op, args, .. }, _) => {
                        let builds = args.is_empty() || matches!(op, Op::List | Op::Repeat | Op::Handler(_));
                        Step { is_value: is_value && builds, ..runs(Cost::Const(1)) }
                    }
                    // What the source has as an operand of `try` or `inject` is the body of a lambda here.
                    (NodeKind::Effect { op: EffectOp::Try | EffectOp::Inject(_), .. }, [_, it]) => runs(step_of(it, 1)),
                    (NodeKind::Effect { .. } | NodeKind::Extern { .. } | NodeKind::Unfold { .. }, _) => {
                        runs(Cost::Zero)
                    }
                    _ => Step { call: None, ..through },
                };
                (Rule::TypeCheckNode, step)
            }
        })
    }

    /// Whether nothing can be handed to a value of this type, so that a cell behind it cannot be reached.
    fn is_plain_data(&mut self, ty: TypeId) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match self.typing.types.form(ty) {
                _ if !seen.insert(ty) => {}
                Type::Arrow(..) | Type::Ref(_) | Type::Handler(_) => return false,
                Type::Data(data, parts) => pending.extend(self.core[*data].fields.iter().flatten().chain(parts)),
                form => pending.extend(form.parts()),
            }
        }
        true
    }

    fn is_dynamic(&mut self, ty: TypeId) -> bool {
        if let Some(known) = self.dynamic.get(&ty) {
            return *known;
        }
        let form = self.typing.types.form(ty);
        let found =
            matches!(form, Type::Any | Type::Collection) || form.parts().into_iter().any(|it| self.is_dynamic(it));
        *self.dynamic.entry(ty).or_insert(found)
    }
}
