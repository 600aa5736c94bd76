//! Calls of total functions. The search may have one unfolded: its result is then the value of the body, and has what
//! the function promises, provided that the arguments have what it asks.

use super::*;

#[derive(Clone)]
pub struct Call {
    /// The application of the function to the codes of its arguments.
    pub symbol: Symbol,
    pub is_reached: Prop,
    /// An argument is a constructor, or all are constants, so that unfolding gets somewhere.
    pub is_concrete: bool,
    definition: DefId,
    arguments: Vec<Value>,
    result: Value,
    point: Point,
    /// Absent if code made the call, so that its preconditions hold. Otherwise one of them, that it has room.
    has_room: Option<Prop>,
}

impl Walker<'_> {
    pub(in crate::obligations) fn is_total(&self, definition: DefId) -> bool {
        self.is_deep && self.generator.totals.growth(definition).is_some()
    }

    /// Gives `result`, which is the symbol `id`, as it is known afterwards.
    pub(super) fn note_call(
        &mut self,
        (node, definition): (NodeId, DefId),
        (args, values): (&[NodeId], &[Value]),
        id: Symbol,
        result: Value,
    ) -> Value {
        let (program, catalog, has_run) = (self.program, self.catalog, self.has_run());
        // That the function ends may rest on a refined field, which a value that does not exist need not have.
        let is_doubtful = self.is_hypothetical && args.iter().any(|arg| catalog.traits.of(program[*arg].ty).sealed);
        let is_known =
            self.is_deep && !is_doubtful && catalog.is_ordered_instance(program, program[node].kind.children()[0]);
        let Some(growth) = self.generator.totals.growth(definition).filter(|_| is_known) else {
            if let Some(growth) = self.ending.filter(|_| has_run && self.leads_back(Callee::Global(definition))) {
                self.call_in_room(definition, (values, &result), growth);
            }
            self.is_hypothetical |= self.mode != Mode::Code;
            self.comes_back(id);
            return result;
        };
        let asks = catalog.interface(Callee::Global(definition)).asks;
        self.is_hypothetical |= !has_run && asks;
        let argument = |(arg, value): (&NodeId, &Value)| match value {
            Value::Int(_) if program[*arg].ty == TypeId::ANY => self.identity(value.clone(), TypeId::ANY),
            _ => value.clone(),
        };
        let arguments: Vec<Value> = args.iter().zip(values).map(argument).collect();
        let result = self.typed(result, program[node].ty);
        self.note_result(Function::Call(definition), &arguments, &result);
        let symbol = self.applied(Function::Call(definition), &arguments, Range::INT);
        let is_constant = |it: &Value| matches!(it, Value::Int(term) if self.logic.as_constant(*term).is_some());
        let is_concrete =
            arguments.iter().any(|it| matches!(it, Value::Variant(..))) || arguments.iter().all(is_constant);
        let has_room = Some(self.call_in_room(definition, (&arguments, &result), growth)).filter(|_| !has_run);
        let (is_reached, point, given) = (self.reach(), self.facts.current(), result.clone());
        self.calls.push(Call { symbol, is_reached, is_concrete, definition, arguments, result, point, has_room });
        if asks {
            self.comes_back(symbol);
        }
        given
    }

    /// What unfolding a call says, as a proposition that is true on every path.
    pub(in crate::obligations) fn unfold(&mut self, position: usize) -> Option<Prop> {
        let Call { symbol, is_reached, definition, arguments, result, point, has_room, .. } =
            self.calls.get(position)?.clone();
        let (callee, body) = (Callee::Global(definition), self.program.as_lambda(self.program[definition].body)?.body);
        let (interface, mark) = (self.catalog.interface(callee), self.found.conditions.len());
        self.facts.go_to(point);
        self.variables = interface.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        (self.mode, self.is_hypothetical, self.is_real) = (Mode::Code, false, false);
        for claim in self.catalog.preconditions(callee).into_iter().filter(|_| has_room.is_some()) {
            let check = Check { claim, place: body };
            if let Claim::Argument(_, at) = claim {
                let spec = self.spec(interface.types[at]);
                self.oblige(arguments[at].clone(), &spec, check);
            } else if let Claim::Requires(_, clause) = claim {
                self.oblige_clause(clause, check);
            }
        }
        let mut premises = vec![is_reached, has_room.unwrap_or(Prop::TRUE)];
        for condition in self.found.conditions.split_off(mark) {
            let known = self.learnt(point, condition.point);
            premises.push(self.logic.implies(known, condition.goal));
        }
        self.describe(interface, arguments);
        self.mode = Mode::Unfolding;
        if interface.asks {
            self.comes_back(symbol);
        }
        let value = self.evaluate(body);
        self.equate(&result, &value);
        (self.mode, self.is_hypothetical) = (Mode::Code, false);
        self.assume_promises(interface, result);
        let (premise, conclusion) = (self.logic.all(premises), self.learnt(point, self.facts.current()));
        Some(self.logic.implies(premise, conclusion))
    }
}
