//! Predicates, as facts and as goals.
//!
//! A predicate is walked like code, with three differences. Its comparisons do not wrap. Whatever may not end is
//! opaque, since a predicate that is proved never runs. And to prove it is also to prove that it does not fail.

use super::*;

impl Walker<'_> {
    /// A predicate inside another is assumed or proved as a part of that one.
    pub(super) fn in_mode<T>(&mut self, mode: Mode, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.mode, self.is_hypothetical, self.multiple);
        self.mode = match (self.mode, mode) {
            (Mode::Unfolding | Mode::Assuming, Mode::Proving(_)) => Mode::Assuming,
            (outer @ Mode::Proving(_), Mode::Proving(_)) => outer,
            _ => mode,
        };

        let result = work(self);
        (self.mode, self.multiple) = (outer.0, if outer.0 == Mode::Code { outer.2 } else { self.multiple });
        self.is_hypothetical &= outer.1 || outer.0 != Mode::Code;
        result
    }

    /// Evaluates a node of a predicate that must have a type.
    pub(super) fn part_of_predicate(&mut self, place: NodeId, ty: TypeId) -> Value {
        let (value, spec) = (self.evaluate(place), self.spec(ty));
        let check = Check { claim: Claim::Typed(ty, Purpose::Part), place };
        if self.is_demanding(&spec) { self.oblige(value, &spec, check) } else { value }
    }

    /// The check to which it belongs that nothing fails here.
    pub(super) fn survival(&self) -> Option<Check> {
        match (self.mode, self.ending.and(self.definition)) {
            (Mode::Proving(check), _) => Some(check),
            (Mode::Code, Some(own)) => Some(Check { claim: Claim::Returns(Callee::Global(own)), place: self.root }),
            _ => None,
        }
    }

    /// Goes on past an operation of which the walk cannot tell when it fails.
    pub(super) fn survives_unknown(&mut self) {
        if let Some(check) = self.survival() {
            self.leave_open(check);
        }
    }

    pub(super) fn assume_clause(&mut self, clause: NodeId) {
        self.note_in_memory(clause);
        let value = self.in_mode(Mode::Assuming, |walker| walker.evaluate(clause));
        let holds = self.truth(&value);
        self.assume(holds);
    }

    /// Makes a predicate an obligation, and from then on a fact.
    pub(super) fn oblige_clause(&mut self, clause: NodeId, check: Check) {
        self.note_in_memory(clause);
        self.in_mode(Mode::Proving(check), |walker| walker.oblige_conjuncts(clause, check));
    }

    fn oblige_conjuncts(&mut self, clause: NodeId, check: Check) {
        let (program, node) = (self.program, self.after_bindings(clause));
        if let NodeKind::Guard { condition, then, otherwise } = *program.bare_kind(node)
            && matches!(program.bare_kind(otherwise), NodeKind::Lit(Literal::Bool(false)))
            && self.is_deep
        {
            return [condition, then].into_iter().for_each(|part| self.oblige_conjuncts(part, check));
        }
        let value = self.evaluate(node);
        let holds = self.truth(&value);
        self.record(check, holds, true);
        if self.is_deep {
            let state = program.free_variables([node]).into_iter().filter_map(|it| match self.variables.get(&it)? {
                Value::Int(term) => Some((it, *term, false)),
                Value::Sequence(sequence) if sequence.items.is_none() => Some((it, sequence.length, true)),
                _ => None,
            });
            self.found.parts.insert((self.facts.current(), holds), Part { node, state: state.collect() });
        }
        self.assume(holds);
    }

    /// Goes on past an operation that fails unless `condition` holds.
    pub(super) fn survives(&mut self, condition: Prop) {
        if let Some(check) = self.survival() {
            self.attempt(check, condition);
        }
        self.assume(condition);
    }

    /// That the application `symbol` gives a result.
    pub(super) fn returns(&mut self, symbol: Symbol) -> Option<Prop> {
        let (function, operands) = self.logic.application(symbol)?;
        let is_wanted = self.mode != Mode::Code || self.catalog.called.contains(function);
        let function = is_wanted.then(|| Function::Returns(Box::new(function.clone())))?;
        let flag = self.logic.opaque(function, &operands, Range::UNBOUNDED);
        Some(self.logic.flag(flag))
    }

    /// Goes on past an application that may fail or not end. A predicate must know otherwise, as from the same one in code.
    pub(super) fn comes_back(&mut self, symbol: Symbol) {
        match (self.returns(symbol), self.mode) {
            (returns, Mode::Code) => self.assume(returns.unwrap_or(Prop::TRUE)),
            (Some(returns), _) => self.survives(returns),
            (None, _) => self.survives_unknown(),
        }
    }

    /// Like `survives`, where `condition` may be an obligation of its own.
    pub(super) fn operation_needs(&mut self, check: Option<Check>, condition: Prop, refutable: bool) {
        if let (Some(check), Mode::Code) = (check, self.mode) {
            self.record(check, condition, refutable);
        }
        self.survives(condition);
    }

    /// The value of a part of a predicate that is not looked into.
    pub(super) fn opaque_part(&mut self, node: NodeId) -> Option<Value> {
        let (program, catalog) = (self.program, self.catalog);
        match &program[node].kind {
            NodeKind::Apply { function, args } => {
                if let Some((Callee::Global(definition), interface)) = catalog.callee(program, *function)
                    && interface.parameters.len() == args.len()
                    && !catalog.has_effects(program, definition)
                    && (self.is_total(definition) || !args.iter().any(|it| catalog.may_change(program[*it].ty)))
                {
                    let values: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument)).collect();
                    let id = self.result_of(definition, args, &values);
                    let result =
                        self.assume_type(Value::Unknown(id), &Spec::bare(interface.result.unwrap_or(TypeId::ANY)));
                    return Some(self.note_call((node, definition), (args, &values), id, result));
                }
            }
            NodeKind::Prim { op: Op::Builtin(Builtin::ForAll), .. } => return None,
            NodeKind::Prim { op: Op::Builtin(builtin), .. } if builtin.runs_code() => {}
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => {}
            NodeKind::Lambda(_) | NodeKind::LetRec { .. } | NodeKind::Fold { .. } | NodeKind::Unfold { .. } => {}
            _ => return None,
        }
        self.is_hypothetical = true;
        let free = program.free_variables([node]);
        let is_effect = matches!(program[node].kind, NodeKind::Effect { .. } | NodeKind::Extern { .. });
        let id = if is_effect || free.iter().any(|variable| catalog.may_change(program[*variable].ty)) {
            self.fresh()
        } else {
            let values = self.values_of(free).into_iter();
            let values: Vec<Value> = values.map(|(it, value)| self.identity(value, program[it].ty)).collect();
            self.applied(Function::Expression(node), &values, Range::INT)
        };
        if !matches!(program[node].kind, NodeKind::Lambda(_)) {
            self.comes_back(id);
        }
        Some(Value::Unknown(id))
    }
}
