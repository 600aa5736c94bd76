//! Finds how the time of a function grows with the sizes of its parameters.
//!
//! Each lambda is walked once, with a symbol for each parameter, and a call puts sizes in the symbols' places.

use std::mem::take;
use std::rc::Rc;

use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::class::Symbol;
use super::estimate::Estimate;
use super::recursion::{Fact, Recursion};
use super::value::{Callee, Change, Summary, Value};
use super::work::Work;

/// How deep in `&&`, `||` and `!` a condition is read.
const CONDITION_DEPTH: usize = 6;

pub(super) struct Growth<'a> {
    pub program: &'a Program,
    values: FxHashMap<Target, Value>,
    /// What it takes to evaluate each definition without parameters.
    once: FxHashMap<DefId, Estimate>,
    pending: FxHashMap<Target, Recursion>,
    /// What the enclosing branches say of the current place.
    facts: Vec<Fact>,
    /// The operands of each comparison that has been walked.
    pub compared: FxHashMap<NodeId, [Value; 2]>,
    /// The symbols that something has subtracted, as the start of a range is from its end.
    pub subtracted: FxHashSet<VarId>,
    /// The variables at which some loop starts its counter.
    starts: FxHashSet<VarId>,
}

impl<'a> Growth<'a> {
    pub fn new(program: &'a Program) -> Growth<'a> {
        let (values, once, pending, facts, compared, subtracted, starts) = Default::default();
        Growth { program, values, once, pending, facts, compared, subtracted, starts }
    }

    /// The time of a call of a function, or of the evaluation of any other definition.
    pub fn time(&mut self, definition: DefId) -> Estimate {
        let mut value = self.global(definition);
        let mut time = self.once.get(&definition).cloned().unwrap_or_default();
        while let Some((Callee::Known(summary), _)) = value.function.filter(|(_, given)| given.is_empty()) {
            time = time.plus(summary.work.time());
            value = if self.program[definition].parameters.is_empty() { summary.result.clone() } else { break };
        }
        time
    }

    fn global(&mut self, id: DefId) -> Value {
        let (program, target) = (self.program, Target::Global(id));
        if let Some(known) = self.values.get(&target) {
            return known.clone();
        }
        let (definition, facts) = (&program[id], take(&mut self.facts));
        let value = match program.as_lambda(definition.body) {
            Some(lambda) => {
                let requires = definition.contract.as_ref().map_or(&[][..], |contract| &contract.requires);
                self.recursive(target, lambda, requires)
            }
            None => {
                self.values.insert(target, Value::unknown());
                let (value, work) = self.walk(definition.body);
                self.once.insert(id, work.time());
                // It depends on no parameter, so its size is a constant.
                Value { literal: value.literal, function: value.function, ..Value::default() }
            }
        };
        self.facts = facts;
        self.values.insert(target, value.clone());
        value
    }

    /// A named function, which may call itself.
    fn recursive(&mut self, name: Target, lambda: &Lambda, requires: &[NodeId]) -> Value {
        self.values.insert(name, Value { function: Some((Callee::Pending(name), Vec::new())), ..Value::default() });
        self.pending.insert(name, Recursion::new(name, &lambda.parameters, self.facts.len()));
        let mut summary = self.lambda(lambda);
        if let Some(recursion) = self.pending.remove(&name) {
            recursion.solve(&mut summary, &mut self.subtracted, &self.starts);
        }
        if let Target::Global(definition) = name {
            summary.is_closed = true;
            summary.work = self.within_limits(definition, requires, &summary.work);
        }
        Value { function: Some((Callee::Known(Rc::new(summary)), Vec::new())), ..Value::default() }
    }

    /// The work, given that a parameter which the signature or `requires` keeps below a constant does not grow.
    fn within_limits(&mut self, definition: DefId, requires: &[NodeId], work: &Work) -> Work {
        let (program, types) = (self.program, &self.program.tables.types);
        let (mut conditions, mut fixed) = (requires.to_vec(), Vec::new());
        for (parameter, declared) in declared_parameters(program, definition) {
            match types[declared] {
                Type::Exactly(_) => fixed.push(parameter),
                Type::Array(_, length) if matches!(program[length].kind, NodeKind::Lit(_)) => fixed.push(parameter),
                Type::Refined { binder, predicate, .. } => {
                    self.values.insert(Target::Local(binder), Value::parameter(parameter));
                    conditions.push(predicate);
                }
                _ => {}
            }
        }
        let mut facts = Vec::new();
        for condition in conditions {
            self.walk(condition);
            self.read_condition(condition, true, CONDITION_DEPTH, &mut facts);
        }
        fixed.extend(facts.iter().filter_map(Fact::fixes));
        work.map_time(|time| time.substitute(&constants(&fixed)))
    }

    fn lambda(&mut self, lambda: &Lambda) -> Summary {
        let parameters = lambda.parameters.clone();
        self.values.extend(parameters.iter().map(|variable| (Target::Local(*variable), Value::parameter(*variable))));
        let (result, work) = self.walk(lambda.body);
        Summary { parameters, work, result, is_closed: false }
    }

    fn walk(&mut self, node: NodeId) -> (Value, Work) {
        let program = self.program;
        let value = match &program[node].kind {
            NodeKind::Lit(Literal::Int(value)) => Value { literal: Some(*value), ..Value::default() },
            NodeKind::Lit(Literal::Int32(value)) => Value { literal: Some((*value).into()), ..Value::default() },
            NodeKind::Lit(_) => Value::default(),
            NodeKind::Ref(Target::Global(definition)) => self.global(*definition),
            NodeKind::Ref(local) => self.values.get(local).cloned().unwrap_or_else(Value::unknown),
            NodeKind::Lambda(lambda) => {
                Value { function: Some((Callee::Known(Rc::new(self.lambda(lambda))), Vec::new())), ..Value::default() }
            }
            NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => return self.walk(*body),
            NodeKind::Let { variable, value, body } => {
                let (value, first) = self.walk(*value);
                self.values.insert(Target::Local(*variable), value);
                let (value, rest) = self.walk(*body);
                return (value, first.then(rest));
            }
            NodeKind::LetRec { bindings, body } => {
                // A loop goes on to the statements after it, so those come first.
                let mut functions: Vec<_> =
                    bindings.iter().filter_map(|b| Some((b.0, program.as_lambda(b.1)?))).collect();
                functions.sort_by_key(|(_, lambda)| !matches!(lambda.role, LambdaRole::Join));
                for (variable, lambda) in functions {
                    let value = self.recursive(Target::Local(variable), lambda, &[]);
                    self.values.insert(Target::Local(variable), value);
                }
                return self.walk(*body);
            }
            NodeKind::Guard { condition, then, otherwise } => return self.guard(*condition, *then, *otherwise),
            NodeKind::Match { scrutinee, arms } => return self.arms(*scrutinee, arms),
            kind => {
                let (mut nodes, mut operands, mut work) = (Vec::new(), Vec::new(), Work::default());
                kind.for_each_child(|child| {
                    let (value, more) = self.walk(child);
                    work = take(&mut work).then(more);
                    nodes.push(child);
                    operands.push(value);
                });
                let (value, own) = self.operation(node, &nodes, operands);
                return (value, work.then(own));
            }
        };
        (value, Work::default())
    }

    fn guard(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> (Value, Work) {
        let (_, asking) = self.walk(condition);
        let [then, otherwise] = [(then, true), (otherwise, false)].map(|(branch, holds)| {
            let mut facts = Vec::new();
            self.read_condition(condition, holds, CONDITION_DEPTH, &mut facts);
            self.branch(branch, facts)
        });
        (then.0.either(otherwise.0), asking.then(then.1.or(otherwise.1)))
    }

    fn branch(&mut self, node: NodeId, facts: Vec<Fact>) -> (Value, Work) {
        let (outer, fixed): (_, Vec<VarId>) = (self.facts.len(), facts.iter().filter_map(Fact::fixes).collect());
        self.facts.extend(facts);
        let (value, work) = self.walk(node);
        self.facts.truncate(outer);
        if fixed.is_empty() {
            return (value, work);
        }
        (value.substitute(&constants(&fixed)), work.map_time(|time| time.substitute(&constants(&fixed))))
    }

    /// Adds what follows from the condition's being true, or false.
    fn read_condition(&self, condition: NodeId, holds: bool, depth: usize, facts: &mut Vec<Fact>) {
        let condition = self.program.without_type_nodes(condition);
        let is = |node: NodeId, value| matches!(self.program[node].kind, NodeKind::Lit(Literal::Bool(b)) if b == value);
        match (&self.program[condition].kind, self.compared.get(&condition).cloned()) {
            (&NodeKind::Guard { condition, then, otherwise }, _) if depth > 0 => {
                for (excluded, taken, value) in [(otherwise, then, true), (then, otherwise, false)] {
                    if is(excluded, !holds) {
                        self.read_condition(condition, value, depth - 1, facts);
                        self.read_condition(taken, holds, depth - 1, facts);
                    }
                }
            }
            (NodeKind::Prim { op: Op::Builtin(op), .. }, Some([left, right])) => match (op, holds) {
                (Builtin::Lt | Builtin::Le, true) | (Builtin::Gt | Builtin::Ge, false) => {
                    facts.push(Fact::Below(left, right))
                }
                (Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge, _) => facts.push(Fact::Below(right, left)),
                _ if holds == (*op == Builtin::Ne) => facts.push(Fact::Apart(left, right)),
                _ => facts.push(Fact::Equal(left, right)),
            },
            _ => {}
        }
    }

    fn arms(&mut self, scrutinee: NodeId, arms: &[Arm]) -> (Value, Work) {
        let (subject, mut asking) = self.walk(scrutinee);
        let (mut outcome, mut passed_a_constant) = (None::<(Value, Work)>, false);
        for arm in arms {
            self.bind(&arm.pattern, subject.clone());
            let is_constant = match &arm.pattern.kind {
                PatternKind::Tuple(fields) => fields.is_empty(),
                kind => matches!(kind, PatternKind::Literal(_)),
            };
            let mut facts = Vec::new();
            facts.extend(passed_a_constant.then(|| Fact::Apart(subject.clone(), Value::default())));
            facts.extend(is_constant.then(|| Fact::Equal(subject.clone(), Value::default())));
            passed_a_constant |= is_constant && arm.guard.is_none();
            if let Some(guard) = arm.guard {
                asking = asking.then(self.walk(guard).1);
                self.read_condition(guard, true, CONDITION_DEPTH, &mut facts);
            }
            let (value, work) = self.branch(arm.body, facts);
            outcome = Some(match outcome {
                Some(earlier) => (earlier.0.either(value), earlier.1.or(work)),
                None => (value, work),
            });
        }
        let (value, work) = outcome.unwrap_or_default();
        (value, asking.then(work))
    }

    fn bind(&mut self, pattern: &Pattern, value: Value) {
        match &pattern.kind {
            PatternKind::Bind(variable) => {
                self.values.insert(Target::Local(*variable), Value { part: Some(*variable), ..value });
            }
            PatternKind::Tuple(fields) => fields.iter().for_each(|field| self.bind(field, value.a_field())),
            PatternKind::Constructor { data, tag, fields } => {
                let (declared, types) = (&self.program[*data].fields, &self.program.tables.types);
                let recurs = |ty: &TypeId| matches!(types[*ty], Type::Data(inner, _) if inner == *data);
                let is_container = declared.iter().flatten().any(recurs);
                for (field, ty) in fields.iter().zip(&declared[*tag as usize]) {
                    let other = || if is_container { value.an_element() } else { value.a_field() };
                    self.bind(field, if recurs(ty) { value.changed(Change::PART) } else { other() });
                }
            }
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) | PatternKind::Record(_) => {}
        }
    }

    /// Gives a function value some more arguments.
    pub fn apply(&mut self, function: &Value, arguments: Vec<Value>) -> (Value, Work) {
        let unknown = || (Value::unknown(), Work::taking(Estimate::UNKNOWN));
        let Some((callee, mut given)) = function.function.clone() else { return unknown() };
        given.extend(arguments);
        let arity = match &callee {
            Callee::Known(summary) => summary.parameters.len(),
            Callee::Pending(name) if self.pending.contains_key(name) => self.pending[name].arity(),
            Callee::Pending(_) => return unknown(),
        };
        if given.len() < arity {
            // Keeping functions in the arguments would let values nest without bound.
            given.iter_mut().for_each(|argument| argument.function = None);
            return (Value { function: Some((callee, given)), ..Value::default() }, Work::default());
        }
        let rest = given.split_off(arity);
        let (result, work) = match callee {
            Callee::Known(summary) => self.instantiate(&summary, &given),
            Callee::Pending(name) => {
                self.pending.entry(name).and_modify(|recursion| recursion.note_call(given, &self.facts));
                (Value::unknown(), Work::calling(name))
            }
        };
        if rest.is_empty() {
            return (result, work);
        }
        let (result, more) = self.apply(&result, rest);
        (result, work.then(more))
    }

    fn instantiate(&mut self, summary: &Summary, arguments: &[Value]) -> (Value, Work) {
        let argument = |variable| summary.parameters.iter().position(|p| *p == variable).map(|at| &arguments[at]);
        let captured = if summary.is_closed { Estimate::CONSTANT } else { Estimate::of(Symbol::Element) };
        let elements = arguments.iter().fold(captured, |all, argument| all.plus(argument.element.clone())).at_most();
        let sizes = |symbol| match symbol {
            Symbol::Size(variable) => argument(variable).map(|argument| argument.size.clone()),
            Symbol::Element => Some(elements.clone()),
        };
        // A range from `i` to `i + 3` is short, however large `i` is.
        let starts: Vec<VarId> = summary.parameters.iter().copied().filter(|p| self.subtracted.contains(p)).collect();
        self.starts.extend(starts.iter().filter_map(|start| Some(argument(*start)?.origin?.0)));
        let start =
            starts.iter().filter_map(|p| argument(*p)).fold(Estimate::CONSTANT, |all, a| all.plus(a.size.clone()));
        let instance = |estimate: &Estimate| {
            let ends = || estimate.substitute(&constants(&starts)).substitute(&sizes).low;
            let may_cancel =
                !start.is_constant() && start.high.as_ref().is_none_or(|start| start.shares_a_symbol(&ends()));
            if may_cancel { estimate.substitute(&sizes).at_most() } else { estimate.substitute(&sizes) }
        };
        let Value { size, element, origin, function, .. } = &summary.result;
        let origin = origin.and_then(|(variable, change)| match argument(variable) {
            Some(argument) => argument.changed(change).origin,
            None => Some((variable, change)),
        });
        // A function that is given back keeps its summary, with these arguments in it.
        let function = match function {
            Some((Callee::Known(inner), given)) if given.is_empty() => {
                let result = Value { origin: None, function: None, ..inner.result.substitute(&sizes) };
                let (parameters, work) = (inner.parameters.clone(), inner.work.map_time(instance));
                Some((Callee::Known(Rc::new(Summary { parameters, work, result, is_closed: false })), Vec::new()))
            }
            _ => None,
        };
        let result = Value { origin, function, ..Value::holding(instance(size), instance(element)) };
        (Value { is_middle: summary.result.is_middle, ..result }, summary.work.map_time(instance))
    }
}

/// The parameters that the signature gives a type, with that type.
pub(super) fn declared_parameters(program: &Program, definition: DefId) -> impl Iterator<Item = (VarId, TypeId)> {
    let (types, mut rest) = (&program.tables.types, program[definition].written_type());
    program[definition].parameters.iter().map_while(move |parameter| {
        let ty = if let Type::Forall(_, body) = types[rest?] { body } else { rest? };
        let Type::Arrow(declared, result) = types[ty] else { return None };
        rest = Some(result);
        Some((*parameter, declared))
    })
}

fn constants(fixed: &[VarId]) -> impl Fn(Symbol) -> Option<Estimate> {
    |symbol| matches!(symbol, Symbol::Size(variable) if fixed.contains(&variable)).then_some(Estimate::CONSTANT)
}
