//! Calls: what they must meet, and what is known of their results.

use super::*;

impl Walker<'_> {
    pub(super) fn call(&mut self, node: NodeId, function: NodeId, args: &[NodeId], tail: Tail) -> Value {
        if self.code(function, args.len()).is_some() {
            let arguments = args.iter().map(|argument| self.evaluate(*argument)).collect();
            return self.run(function, arguments);
        }
        let known = self.catalog.callee(self.program, function);
        let (mut value, rest) =
            match known.filter(|(_, interface)| (1..=args.len()).contains(&interface.parameters.len())) {
                Some((callee, interface)) => {
                    let (own, rest) = args.split_at(interface.parameters.len());
                    (self.call_named(node, callee, own, if rest.is_empty() { tail } else { Tail::OPERAND }), rest)
                }
                None => (self.evaluate(function), args),
            };
        // The result of a named function has a type that speaks of that function's parameters.
        let source = if rest.len() == args.len() { function } else { node };
        for argument in rest {
            value = self.apply(&value, *argument, source);
        }
        value
    }

    /// Applies a function value, which comes from the node `source`, to one argument.
    pub(super) fn apply(&mut self, function: &Value, argument: NodeId, source: NodeId) -> Value {
        if let Value::Typed(_, spec) = function
            && let Some((parameter, result)) = self.program.tables.types.arrow(spec.ty)
        {
            let is_met = self.pass(argument, &spec.part(parameter), source, Purpose::Argument);
            return self.any_of(&Spec { bare: spec.bare || !is_met, ..spec.part(result) });
        }
        let value = self.evaluate(argument);
        self.release(&value, &Spec::bare(TypeId::ANY), argument);
        self.unknown()
    }

    /// Evaluates a node that must have a type that came with the value of `source`.
    /// Says whether that is certain afterwards, by proof or by a check.
    pub(super) fn pass(&mut self, node: NodeId, spec: &Spec, source: NodeId, purpose: Purpose) -> bool {
        let spec = self.resolved(spec);
        if !self.is_demanding(&spec) || self.can_name(&spec, source) {
            self.expect(node, &spec, Check { claim: Claim::Typed(spec.ty, purpose), place: node });
            return true;
        }
        let value = self.evaluate(node);
        let check = Check { claim: Claim::Typed(spec.ty, Purpose::DistantArgument), place: node };
        self.scoped(|walker| walker.oblige(value, &spec, check));
        false
    }

    /// Whether a check at this point can test `spec`, and every run that gets here must meet it.
    pub(super) fn can_name(&self, spec: &Spec, source: NodeId) -> bool {
        let variable = self.program.as_local(source);
        let is_declared = variable.is_some_and(|variable| self.catalog.refined_variables.contains_key(&variable));
        let is_closed = self.catalog.traits.mentions(self.program, spec.ty).is_empty();
        let is_generic = self.catalog.traits.of(spec.ty).variable && !spec.types().is_empty();
        !is_generic && (is_declared || is_closed && self.shared_depth == 0)
    }

    /// Evaluates a node that must have a type.
    pub(super) fn expect(&mut self, node: NodeId, spec: &Spec, check: Check) -> Value {
        let node = self.after_bindings(node);
        let value = match self.program.as_lambda(node) {
            Some(lambda) => self.lambda(lambda, Some((spec, check))),
            None => self.evaluate(node),
        };
        // A variant keeps what is known about a generic field.
        if !matches!(check.claim, Claim::Typed(ty, Purpose::Field) if self.catalog.traits.of(ty).variable) {
            self.release(&value, spec, node);
        }
        self.oblige(value, spec, check)
    }

    /// Evaluates the arguments of a call, with the obligations that the callee puts on them.
    pub(super) fn arguments(&mut self, place: NodeId, callee: Callee, args: &[NodeId]) -> Vec<(VarId, Value)> {
        let (program, interface) = (self.program, self.catalog.interface(callee));
        let types = |at: usize| if interface.is_block { TypeId::ANY } else { interface.types[at] };
        // A lambda waits until the arguments that its type mentions are known.
        let mut lambdas = vec![None; args.len()];
        let values = args.iter().zip(&mut lambdas).enumerate().map(|(at, (argument, lambda))| {
            let node = if types(at) == TypeId::ANY { *argument } else { self.after_bindings(*argument) };
            *lambda = program.as_lambda(node).filter(|_| types(at) != TypeId::ANY).map(|_| node);
            match if lambda.is_some() { self.opaque() } else { self.evaluate(node) } {
                // The callee's clauses may know it by a type variable, and then take it for a true Int.
                value @ Value::Int(_) if program[node].ty == TypeId::ANY && !interface.is_block => {
                    self.identity(value, TypeId::ANY)
                }
                value => value,
            }
        });
        let values: Vec<Value> = values.collect();
        let values = values.into_iter().enumerate().map(|(at, value)| self.assume_type(value, &Spec::bare(types(at))));
        let mut bindings: Vec<(VarId, Value)> = interface.parameters.iter().copied().zip(values).collect();
        for position in (0..args.len()).filter(|_| !interface.is_block) {
            let spec = match self.catalog.is_refined(types(position)) {
                true => self.with(&bindings, |walker| walker.spec(types(position))),
                false => Spec::bare(types(position)),
            };
            self.release(&bindings[position].1, &spec, args[position]);
            if matches!(callee, Callee::Global(definition) if program[definition].in_out.contains(&(position as u32))) {
                self.lend(args[position], &spec);
            }
            if lambdas[position].is_some() || self.catalog.is_refined(types(position)) {
                let check = Check { claim: Claim::Argument(callee, position), place };
                bindings[position].1 = match lambdas[position] {
                    Some(lambda) => self.expect(lambda, &spec, check),
                    None => self.oblige(bindings[position].1.clone(), &spec, check),
                };
            }
        }
        for clause in &interface.requires {
            let check = Check { claim: Claim::Requires(callee, *clause), place };
            self.with(&bindings, |walker| walker.oblige_clause(*clause, check));
        }
        self.descend(place, callee, &bindings);
        bindings
    }

    fn call_named(&mut self, node: NodeId, callee: Callee, args: &[NodeId], tail: Tail) -> Value {
        let (program, catalog) = (self.program, self.catalog);
        let interface = catalog.interface(callee);
        let bindings = self.arguments(node, callee, args);
        let values: Vec<Value> = bindings.iter().map(|binding| binding.1.clone()).collect();
        let is_data = catalog.has_contracts && args.iter().all(|it| catalog.traits.of(program[*it].ty).is_passive());
        let id = match callee {
            Callee::Global(it) if is_data && !catalog.has_effects(program, it) => self.result_of(it, args, &values),
            _ => self.fresh(),
        };
        let mut result = self.assume_type(Value::Unknown(id), &Spec::bare(interface.result.unwrap_or(TypeId::ANY)));
        if let Callee::Global(definition) = callee
            && matches!(&program[node].kind, NodeKind::Apply { args: all, .. } if all.len() == args.len())
        {
            result = self.note_call((node, definition), (args, &values), id, result);
        }
        if !interface.promises {
            return result;
        }
        if tail.returns {
            self.found.tail_callees.push(callee);
        }
        let defers = self.generator.deferred.contains_key(&callee) || self.gives_outline;
        if tail.returns && defers && self.may_recur(callee, args) {
            // The call that led into a function's own chain of tail calls checks what the chain gives.
            let is_own =
                |want: &Want| matches!(want.claim, Claim::Returns(own) | Claim::Ensures(own, _) if own == callee);
            self.found.chained_calls.extend((!tail.wants.iter().any(is_own)).then_some((node, callee)));
            return result;
        }
        self.found.checked_calls.push((node, callee));
        self.with(&bindings, |walker| walker.assume_promises(interface, result))
    }

    pub(super) fn assume_promises(&mut self, interface: &Interface, mut result: Value) -> Value {
        if let Some(ty) = interface.result.filter(|ty| self.catalog.is_refined(*ty)) {
            let spec = self.spec(ty);
            result = self.assume_type(result, &spec);
        }
        if let Some(variable) = interface.result_variable {
            let assume = |walker: &mut Self| interface.ensures.iter().for_each(|clause| walker.assume_clause(*clause));
            self.with(&[(variable, result.clone())], assume);
        }
        result
    }

    /// Whether a call may be a step of an endless chain of tail calls.
    fn may_recur(&self, callee: Callee, args: &[NodeId]) -> bool {
        let (program, catalog) = (self.program, self.catalog);
        let mut recurs = self.leads_back(callee);
        // A local function may call the enclosing definition, and any function may call one that it is given.
        let own = if let Callee::Local(variable) = callee { self.local_bodies.get(&variable).copied() } else { None };
        let functions = args.iter().copied().filter(|argument| !catalog.traits.of(program[*argument].ty).is_passive());
        for root in functions.chain(own) {
            program.for_each_node(root, |node| recurs |= program.as_target(node).is_some_and(|it| self.leads_back(it)));
        }
        recurs
    }

    /// The symbol for what a function without effects makes of these arguments.
    pub(super) fn result_of(&mut self, definition: DefId, args: &[NodeId], values: &[Value]) -> Symbol {
        let values = args.iter().zip(values).map(|(arg, value)| self.identity(value.clone(), self.program[*arg].ty));
        let values: Vec<Value> = values.collect();
        self.applied(Function::Call(definition), &values, Range::INT)
    }

    /// `value` as the operand of a function that can tell a Bool from 0 and 1, which the logic cannot.
    pub(super) fn identity(&mut self, value: Value, ty: TypeId) -> Value {
        match (&value, ty) {
            (Value::Bool(_), _) | (_, TypeId::BOOL) => {
                Value::Opaque(self.applied(Function::AsBool, &[value], Range::INT))
            }
            (&Value::Int(term), TypeId::ANY) => {
                let other = self.logic.fresh_term(self.logic.range(term));
                self.note(|logic| logic.equal(other, term));
                Value::Int(other)
            }
            _ => value,
        }
    }

    pub(super) fn global(&mut self, definition: DefId) -> Value {
        let interface = self.catalog.interface(Callee::Global(definition));
        let id = self.logic.opaque(Function::Global(definition), &[], Range::INT);
        if !interface.parameters.is_empty() {
            let signature = self.program[definition].written_type();
            return self.assume_type(Value::Opaque(id), &Spec::bare(signature.unwrap_or(TypeId::ANY)));
        }
        let value = self.instance(&self.generator.outline(definition), id);
        let value = self.assume_type(value, &Spec::bare(interface.result.unwrap_or(TypeId::ANY)));
        // A predicate that is proved never runs, so what a value promises once it is evaluated is no fact there.
        self.is_hypothetical |= self.mode != Mode::Code;
        if self.mode == Mode::Code { self.assume_promises(interface, value) } else { value }
    }
}
