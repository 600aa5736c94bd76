//! Induction on a parameter `p` of a function `f`, for the property "from this value of `p`, `f` stops calling itself".
//!
//! The body of `f` is a branch or a match, and there is a premise for each of its cases. A case may use the property
//! for smaller values only, so each mention of `f` in it must be a call that passes one.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::wrong_kind;
use crate::theorem::Rule;
use crate::{Defined, Derived, Judgment, Kernel, Refusal, Theorem, ensure};

struct Descent<'a> {
    program: &'a Program,
    function: DefId,
    position: usize,
    parameter: VarId,
    /// The least value that the parameter's type admits, if it is a number that has one.
    floor: Option<i64>,
    /// The variables that hold proper parts of the parameter.
    parts: FxHashSet<VarId>,
}

impl Kernel<'_> {
    /// Rule 13. `P(0)` and `P(n) → P(n + 1)` give `P(n)` for all `n`, which counts from where the recursion stops
    pub fn nat_ind(&mut self, function: &Theorem, position: usize, cases: &[Theorem]) -> Derived {
        let (mut descent, _) = self.cases(function, position, cases)?;
        ensure(self.program[descent.parameter].ty == TypeId::INT, "the parameter is no Int")?;
        let signature = self.program[descent.function].signature.as_ref();
        let declared = signature.and_then(|signature| self.declared_parameter(signature.value, position));
        descent.floor = (declared == Some(&Type::Nat)).then_some(0);
        self.induction(Rule::NatInd, function, descent, cases)
    }

    /// Rule 14. One proof of `P` for each constructor, from `P` of its fields, gives `P` of every value
    pub fn structural_ind(&mut self, function: &Theorem, position: usize, cases: &[Theorem]) -> Derived {
        let (descent, split) = self.cases(function, position, cases)?;
        let NodeKind::Match { scrutinee, arms } = &self.program[split].kind else { return wrong_kind() };
        let Type::Data(data, _) = *self.form(self.program[descent.parameter].ty) else { return wrong_kind() };
        ensure(descent.is_parameter(*scrutinee), "the match is not on the parameter")?;
        let mut unproved: FxHashSet<i64> = (0..self.program[data].fields.len() as i64).collect();
        arms.iter().for_each(|arm| match arm.pattern.kind {
            PatternKind::Constructor { tag, .. } => _ = unproved.remove(&tag.into()),
            PatternKind::Tag(tag) => _ = unproved.remove(&tag),
            _ => unproved.clear(),
        });
        ensure(unproved.is_empty(), "a constructor has no case")?;
        self.induction(Rule::StructuralInd, function, descent, cases)
    }

    fn induction(&mut self, rule: Rule, function: &Theorem, mut descent: Descent, cases: &[Theorem]) -> Derived {
        let descends = descent.descends(self.program[descent.function].body, descent.floor);
        ensure(descends, "a recursive call does not pass a smaller value")?;
        let defined = Defined { decreasing: Some(descent.parameter), ..function.defined()?.clone() };
        // The cases are parts of the function's own derivation, so they are hashed again but not counted again.
        let cases: Vec<_> = cases.iter().map(Theorem::digest).collect();
        self.step(rule, self.top_level(), [function], Judgment::Defined(defined), &cases)
    }

    fn declared_parameter(&self, signature: TypeId, position: usize) -> Option<&Type> {
        match (self.form(signature), position) {
            (Type::Forall(_, body), _) => self.declared_parameter(*body, position),
            (Type::Arrow(parameter, _), 0) => Some(self.form(*parameter)),
            (Type::Arrow(_, result), _) => self.declared_parameter(*result, position - 1),
            _ => None,
        }
    }
}

impl<'p> Kernel<'p> {
    /// Checks that there is a premise for each case of the function's body, and gives the node that has the cases.
    fn cases(&self, function: &Theorem, position: usize, cases: &[Theorem]) -> Derived<(Descent<'p>, NodeId)> {
        let (program, function) = (self.program, function.defined()?.definition);
        let lambda = program.as_lambda(program[function].body).ok_or(Refusal("the definition is no function"))?;
        let parameter = *lambda.parameters.get(position).ok_or(Refusal("the function has no such parameter"))?;
        let split = program.without_type_nodes(lambda.body);
        let bodies = match &program[split].kind {
            NodeKind::Guard { then, otherwise, .. } => vec![*then, *otherwise],
            NodeKind::Match { arms, .. } => arms.iter().map(|arm| arm.body).collect(),
            _ => return wrong_kind(),
        };
        ensure(bodies.len() == cases.len(), "there is not one premise for each case")?;
        for (body, case) in bodies.into_iter().zip(cases) {
            self.contexts.own(case.context())?;
            case.of(case.context(), body)?;
        }
        Ok((Descent { program, function, position, parameter, floor: None, parts: FxHashSet::default() }, split))
    }
}

impl Descent<'_> {
    fn is_parameter(&self, node: NodeId) -> bool {
        matches!(self.program.bare_kind(node), NodeKind::Ref(Target::Local(variable)) if *variable == self.parameter)
    }

    fn is_part(&self, node: NodeId) -> bool {
        matches!(self.program.bare_kind(node), NodeKind::Ref(Target::Local(variable)) if self.parts.contains(variable))
    }

    fn is_function(&self, node: NodeId) -> bool {
        matches!(self.program.bare_kind(node), NodeKind::Ref(Target::Global(function)) if *function == self.function)
    }

    /// The operation and the constant of `parameter op constant`, for a parameter that is an Int.
    fn with_constant(&self, node: NodeId) -> Option<(Builtin, i64)> {
        let NodeKind::Prim { op: Op::Builtin(op), args, .. } = self.program.bare_kind(node) else { return None };
        let &[left, right] = args.as_slice() else { return None };
        let NodeKind::Lit(Literal::Int(constant)) = self.program.bare_kind(right) else { return None };
        (self.is_parameter(left) && self.program[self.parameter].ty == TypeId::INT).then_some((*op, *constant))
    }

    /// Whether each mention of the function in `node` descends, where the parameter is known to be at least `least`.
    fn descends(&mut self, node: NodeId, mut least: Option<i64>) -> bool {
        let program = self.program;
        let without = |least: Option<i64>, value: i64| if least == Some(value) { value.checked_add(1) } else { least };
        match &program[node].kind {
            NodeKind::Apply { function, args } if self.is_function(*function) => {
                let smaller = |argument: &NodeId| match (self.with_constant(*argument), least) {
                    (Some((Builtin::Sub, step @ 1..)), Some(least)) => {
                        least.checked_sub(step).is_some_and(|lowest| self.floor.is_none_or(|floor| lowest >= floor))
                    }
                    _ => self.is_part(*argument),
                };
                args.get(self.position).is_some_and(smaller) && args.iter().all(|arg| self.descends(*arg, least))
            }
            NodeKind::Guard { condition, then, otherwise } => {
                let (if_true, if_false) = match self.with_constant(*condition) {
                    Some((Builtin::Eq, value)) => (least, without(least, value)),
                    Some((Builtin::Ne, value)) => (without(least, value), least),
                    Some((Builtin::Lt, value)) => (least, least.max(Some(value))),
                    Some((Builtin::Le, value)) => (least, least.max(value.checked_add(1))),
                    Some((Builtin::Ge, value)) => (least.max(Some(value)), least),
                    Some((Builtin::Gt, value)) => (least.max(value.checked_add(1)), least),
                    _ => (least, least),
                };
                self.descends(*condition, least) && self.descends(*then, if_true) && self.descends(*otherwise, if_false)
            }
            NodeKind::Match { scrutinee, arms } if self.is_parameter(*scrutinee) || self.is_part(*scrutinee) => {
                arms.iter().all(|arm| {
                    if matches!(arm.pattern.kind, PatternKind::Constructor { .. }) || self.is_part(*scrutinee) {
                        arm.pattern.for_each_binder(&mut |part| _ = self.parts.insert(part));
                    }
                    let descends = arm.guard.into_iter().chain([arm.body]).all(|node| self.descends(node, least));
                    if let (PatternKind::Literal(Literal::Int(value)), None) = (&arm.pattern.kind, arm.guard) {
                        least = without(least, *value);
                    }
                    descends
                })
            }
            NodeKind::Ref(_) => !self.is_function(node),
            kind => {
                let mut all = true;
                kind.for_each_child(|child| all = all && self.descends(child, least));
                all
            }
        }
    }
}
