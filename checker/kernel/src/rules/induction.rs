//! Induction on a parameter `p` of a function `f`, for the property "from this value of `p`, `f` stops calling itself".
//!
//! The body of `f` is a branch or a match. A case may use the property for smaller values only, so each mention of `f`
//! in it must be a call that passes one.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use crate::theorem::Rule;
use crate::{Core, Defined, Derived, Judgment, Refusal, Theorem, ensure, wrong_kind};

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

impl Core<'_> {
    /// Rule 13. `P(0)` and `P(n) → P(n + 1)` give `P(n)` for all `n`, which counts from where the recursion stops
    pub fn nat_ind(&self, function: &Theorem, position: usize) -> Derived {
        let (mut descent, _) = self.cases(function, position)?;
        ensure(self[descent.parameter].ty == TypeId::INT, "the parameter is no Int")?;
        let types = &self.tables.types;
        let rest = (0..position).fold(self[descent.function].written_type(), |ty, _| Some(types.arrow(ty?)?.1));
        descent.floor = rest.and_then(|ty| types.arrow(ty)).filter(|arrow| types[arrow.0] == Type::Nat).map(|_| 0);
        self.induction(Rule::NatInd, function, descent)
    }

    /// Rule 14. One proof of `P` for each constructor, from `P` of its fields, gives `P` of every value
    pub fn structural_ind(&self, function: &Theorem, position: usize) -> Derived {
        let (descent, split) = self.cases(function, position)?;
        let NodeKind::Match { scrutinee, .. } = split else { return wrong_kind() };
        ensure(matches!(self.tables.types[self[descent.parameter].ty], Type::Data(..)), "the parameter is no variant")?;
        ensure(descent.is_parameter(*scrutinee), "the match is not on the parameter")?;
        self.induction(Rule::StructuralInd, function, descent)
    }

    fn induction(&self, rule: Rule, function: &Theorem, mut descent: Descent) -> Derived {
        let descends = descent.descends(self[descent.function].body, descent.floor);
        ensure(descends, "a recursive call does not pass a smaller value")?;
        let defined = Defined { decreasing: Some(descent.parameter), ..function.defined()?.clone() };
        self.step(rule, &[function], Judgment::Defined(defined), Default::default())
    }

    /// The start of an induction, and the node that has its cases.
    fn cases(&self, function: &Theorem, position: usize) -> Derived<(Descent<'_>, &NodeKind)> {
        let function = function.defined()?.definition;
        let lambda = self.as_lambda(self[function].body).ok_or(Refusal("the definition is no function"))?;
        let parameter = *lambda.parameters.get(position).ok_or(Refusal("the function has no such parameter"))?;
        let split @ (NodeKind::Guard { .. } | NodeKind::Match { .. }) = self.bare_kind(lambda.body) else {
            return wrong_kind();
        };
        Ok((Descent { program: self, function, position, parameter, floor: None, parts: FxHashSet::default() }, split))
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
