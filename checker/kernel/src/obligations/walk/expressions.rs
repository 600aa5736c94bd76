//! The walk of each kind of node.

use super::*;

impl Walker<'_> {
    pub(super) fn evaluate(&mut self, node: NodeId) -> Value {
        let (value, ty, types) = (self.walk(node, Tail::OPERAND), self.program[node].ty, &self.program.tables.types);
        let is_float = matches!(ty, TypeId::FLOAT64 | TypeId::FLOAT32) || types.bound(ty) == Some(&Bound::Real);
        self.floats.extend(value.id().filter(|_| is_float));
        value
    }

    pub(super) fn walk(&mut self, mut node: NodeId, tail: Tail) -> Value {
        let program = self.program;
        loop {
            self.steps += 1;
            if self.mode != Mode::Code
                && let Some(value) = self.opaque_part(node)
            {
                return value;
            }
            node = match &program[node].kind {
                NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => *body,
                NodeKind::Let { variable, value, body } => {
                    self.define(*variable, *value);
                    *body
                }
                NodeKind::LetRec { bindings, body } if self.is_join_group(node) => {
                    return self.join_group(bindings, *body, tail);
                }
                NodeKind::LetRec { bindings, body } => {
                    self.define_functions(bindings, true);
                    *body
                }
                NodeKind::Guard { condition, then, otherwise } => {
                    return self.guard(*condition, tail, |walker, side| walker.walk([*then, *otherwise][side], tail));
                }
                NodeKind::Match { scrutinee, arms } => return self.match_arms(node, *scrutinee, arms, tail),
                NodeKind::Apply { function, args } => match program.as_local(*function) {
                    Some(target) if self.targets.contains(&target) => return self.jump(node, target, args),
                    _ => break,
                },
                _ => break,
            };
        }
        self.leaf(node, tail)
    }

    fn is_join_group(&mut self, node: NodeId) -> bool {
        let (program, catalog, body) = (self.program, self.catalog, self.root);
        let joins = self.joins.get_or_insert_with(|| {
            let joins = joins::join_groups(program, body);
            // A predicate may call a function with arguments that no jump has.
            let is_mentioned = |group: &NodeId| {
                let NodeKind::LetRec { bindings, .. } = &program[*group].kind else { return false };
                bindings.iter().any(|binding| catalog.mentioned.contains(&binding.0))
            };
            if joins.iter().any(is_mentioned) { FxHashSet::default() } else { joins }
        });
        joins.contains(&node)
    }

    /// Walks the bindings that `node` starts with, and gives the rest.
    /// A partial application is a lambda after the bindings of its first arguments.
    pub(super) fn after_bindings(&mut self, mut node: NodeId) -> NodeId {
        while let NodeKind::Let { variable, value, body } = *self.program.bare_kind(node) {
            self.define(variable, value);
            node = body;
        }
        node
    }

    fn define(&mut self, variable: VarId, node: NodeId) {
        let node = if self.program[variable].declared.is_none() { self.after_bindings(node) } else { node };
        let (is_function, interface) =
            (self.program.as_lambda(node).is_some(), self.catalog.find(Callee::Local(variable)));
        let is_bare = !self.catalog.mentioned.contains(&variable) && interface.is_none_or(|it| it.is_block);
        let value = match self.program[variable].declared {
            declared if self.mode != Mode::Code => self.part_of_predicate(node, declared.unwrap_or(TypeId::ANY)),
            None if is_function && is_bare && self.inlining().functions.contains(&node) => {
                return self.inlined.extend([(variable, node)]);
            }
            None if is_function => return self.define_functions(&[(variable, node)], false),
            None => self.evaluate(node),
            Some(_) if interface.is_some() => return self.define_functions(&[(variable, node)], false),
            Some(ty) => {
                let wants = [Want::new(Claim::Typed(ty, Purpose::Variable(variable)), self.spec(ty))];
                let value = self.walk(node, Tail { wants: &wants, ..Tail::OPERAND });
                self.assume_type(value, &wants[0].spec)
            }
        };
        self.bind(variable, value);
    }

    fn define_functions(&mut self, bindings: &[(VarId, NodeId)], recursive: bool) {
        let depth = self.enclosing.len();
        for (variable, node) in bindings {
            let value = self.opaque();
            let value = self.assume_type(value, &Spec::bare(self.program[*variable].declared.unwrap_or(TypeId::ANY)));
            self.bind(*variable, value);
            self.local_bodies.insert(*variable, *node);
            self.enclosing.extend(recursive.then_some(*variable));
        }
        for (variable, node) in bindings {
            match self.program.as_lambda(*node) {
                Some(lambda) => self.local_function(*variable, lambda),
                None => drop(self.scoped(|walker| walker.evaluate(*node))),
            }
        }
        self.enclosing.truncate(depth);
    }

    /// A node that makes its own value.
    fn leaf(&mut self, node: NodeId, tail: Tail) -> Value {
        let check = |want: &Want| Check { claim: want.claim, place: want.place.unwrap_or(node) };
        let mut wants = tail.wants;
        let mut value = match (&self.program[node].kind, wants.first()) {
            (NodeKind::Lambda(lambda), want) => self.lambda(lambda, want.map(|want| (&want.spec, check(want)))),
            (NodeKind::Apply { function, args }, _) => self.call(node, *function, args, tail),
            (NodeKind::Prim { op: Op::Update, args, .. }, Some(want))
                if let Some(claim) = self.element_claim(args, want) =>
            {
                wants = &wants[1..];
                self.update_within_type(node, args, &want.spec, claim)
            }
            (NodeKind::Tuple(items) | NodeKind::Prim { op: Op::List, args: items, .. }, Some(want))
                if want.place.is_none() && self.is_demanding(&want.spec) =>
            {
                self.items_within_type(items, &want.spec)
            }
            _ => self.operation(node),
        };
        match tail.wants.iter().find(|want| !matches!(want.claim, Claim::Ensures(..))) {
            Some(want) => self.release(&value, &want.spec, node),
            None if tail.returns && !tail.wanted => self.release(&value, &Spec::bare(TypeId::ANY), node),
            None => {}
        }
        if let Some(longest) = self.longest_result.filter(|_| tail.returns && !tail.wanted) {
            let is_short = self.is_no_longer(&value, longest);
            self.needs_room(is_short);
        }
        for want in wants {
            match want.claim {
                Claim::Ensures(callee, clause) => {
                    let result =
                        self.catalog.interface(callee).result_variable.map(|variable| (variable, value.clone()));
                    self.with(result.as_slice(), |walker| walker.oblige_clause(clause, check(want)));
                }
                // Nothing says that a lambda is ever called.
                _ if want.place.is_some() => {
                    self.supposing(|it| drop(it.oblige(value.clone(), &want.spec, check(want))))
                }
                _ => value = self.oblige(value, &want.spec, check(want)),
            }
        }
        value
    }

    /// A tuple or a list, whose lambdas may rely on the types that `whole` gives them.
    fn items_within_type(&mut self, items: &[NodeId], whole: &Spec) -> Value {
        let whole = self.resolved(whole);
        let ty = &self.program.tables.types[whole.ty];
        let values = items.iter().enumerate().map(|(position, &place)| {
            let part = match ty {
                _ if self.program.as_lambda(place).is_none() || !whole.types().is_empty() => None,
                Type::List(element) | Type::Array(element, _) => Some(*element),
                Type::Tuple(_) | Type::Record(_) => ty.parts().get(position).copied(),
                _ => None,
            };
            match part {
                Some(ty) => {
                    self.expect(place, &whole.part(ty), Check { claim: Claim::Typed(ty, Purpose::Part), place })
                }
                None => self.evaluate(place).shared(),
            }
        });
        let values = values.collect();
        self.tuple(values)
    }

    /// For `a[i] := v`: the type that `v` needs and why, if that is enough for `a` to keep its own.
    fn element_claim(&self, args: &[NodeId], want: &Want) -> Option<(TypeId, Purpose)> {
        let program = self.program;
        let (Claim::Typed(whole, purpose @ Purpose::Variable(_)), None) = (want.claim, want.place) else { return None };
        let [list, indices @ .., _] = args else { return None };
        program.as_local(*list).filter(|list| program[*list].declared == Some(whole))?;
        let part =
            indices.iter().try_fold(whole, |ty, index| match &program.tables.types[program.tables.types.plain(ty)] {
                Type::List(element) | Type::Array(element, _) => Some(*element),
                ty @ (Type::Tuple(_) | Type::Record(_)) => match *program.bare_kind(*index) {
                    NodeKind::Lit(Literal::Int(position)) => ty.parts().get(usize::try_from(position).ok()?).copied(),
                    _ => None,
                },
                _ => None,
            });
        Some((part?, purpose))
    }

    fn update_within_type(&mut self, node: NodeId, args: &[NodeId], whole: &Spec, part: (TypeId, Purpose)) -> Value {
        let (path, place) = (&args[..args.len() - 1], args[args.len() - 1]);
        let path: Vec<Value> = path.iter().map(|operand| self.evaluate(*operand)).collect();
        let new = self.expect(place, &whole.part(part.0), Check { claim: Claim::Typed(part.0, part.1), place });
        let updated = self.update(Some(node), &path[0], &path[1..], new);
        self.assume_type(updated, whole)
    }

    fn operation(&mut self, node: NodeId) -> Value {
        let program = self.program;
        // Nothing says with which arguments a function that becomes a value is called.
        let escaped = self.ending.and_then(|_| self.descent(node, program.as_target(node)?));
        escaped.into_iter().for_each(|(_, check)| self.leave_open(check));
        match &program[node].kind {
            NodeKind::Lit(literal) => self.literal(literal),
            NodeKind::Ref(Target::Local(name)) if let Some(&lambda) = self.inlined.get(name) => self.evaluate(lambda),
            NodeKind::Ref(Target::Local(variable)) => self.variable(*variable),
            NodeKind::Ref(Target::Global(definition)) => self.global(*definition),
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. }
            | NodeKind::Effect { op: EffectOp::Builtin(builtin), args } => self.builtin(node, *builtin, args),
            NodeKind::Prim { op: Op::Handler(port), args, .. } => {
                let types: Vec<TypeId> = program.tables.ports[*port].methods.iter().map(|method| method.ty).collect();
                self.operands_of_types(args, &types, Purpose::Method);
                self.opaque()
            }
            NodeKind::Prim { op, args, .. } => self.primitive(node, op, args),
            NodeKind::Tuple(items) => self.primitive(node, &Op::List, items),
            NodeKind::Project { base, field } => match (self.evaluate(*base), field) {
                (value, Field::Position(at)) => self.project(&value, *at as usize, is_product(program, *base)),
                (base, Field::Lookup(name, plain)) => {
                    let plain = Value::Int(self.logic.constant(*plain));
                    let position = self.position(&base, name, plain);
                    self.index(None, &base, &position)
                }
                _ => self.unknown(),
            },
            NodeKind::Inject { data, tag, fields } => {
                let fields = self.operands_of_types(fields, &program[*data].fields[*tag as usize], Purpose::Field);
                let constructor = program.tables.constructor(*data, *tag);
                let constant = Function::Constant(constructor);
                let id = if fields.is_empty() { self.applied(constant, &[], Range::INT) } else { self.fresh() };
                Value::Variant(id, constructor, Rc::from(fields))
            }
            NodeKind::Fold { stop, initial, step, input } => self.fold(*stop, *initial, *step, *input),
            NodeKind::Unfold { seed, step, count } => {
                let [_, _, count] = [seed, step, count].map(|operand| self.evaluate(*operand));
                let count = self.int_operand(&count);
                let length = self.at_least_zero(count);
                self.list(length, any_elements(), false)
            }
            NodeKind::Effect { op, args } => self.effect(node, *op, args),
            NodeKind::Extern { function, args } => {
                let function = &program.tables.externs[*function];
                self.operands_of_types(args, &function.parameters, Purpose::Argument);
                let (result, spec) = (self.unknown(), self.spec(function.result));
                self.oblige(result, &spec, Check { claim: Claim::Typed(spec.ty, Purpose::ForeignResult), place: node })
            }
            _ => self.evaluate(node),
        }
    }

    fn operands_of_types(&mut self, operands: &[NodeId], types: &[TypeId], purpose: Purpose) -> Vec<Value> {
        let types = types.iter().copied().chain(std::iter::repeat(TypeId::ANY));
        let values = operands.iter().zip(types).map(|(&place, ty)| match self.mode {
            Mode::Code => {
                let spec = self.spec(ty);
                self.expect(place, &spec, Check { claim: Claim::Typed(ty, purpose), place }).shared()
            }
            _ => self.part_of_predicate(place, ty),
        });
        values.collect()
    }

    fn primitive(&mut self, node: NodeId, op: &Op, args: &[NodeId]) -> Value {
        let operands: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument).shared()).collect();
        match (op, &operands[..]) {
            (Op::List, _) => {
                let list = self.tuple(operands.clone());
                if operands.len() <= MAX_WIDTH && matches!(self.program[node].kind, NodeKind::Prim { .. }) {
                    self.note_result(Function::Items, &operands, &list);
                }
                list
            }
            (Op::Repeat, [value, count]) => self.repeat(node, value.clone(), count),
            (Op::Index, [list, index]) => {
                let element = self.index(Some(node), list, index);
                self.typed(element, self.program[node].ty)
            }
            (Op::Update, [list, indices @ .., value]) => self.update(Some(node), list, indices, value.clone()),
            (Op::Cast(ty), [value]) => {
                // A predicate with a cast that may fail is not proved.
                self.survives_unknown();
                self.converted(value.clone(), self.program[args[0]].ty, *ty)
            }
            (Op::Borrow, [value]) => value.clone(),
            (Op::FieldPosition(name), [record, plain]) => self.position(record, name, plain.clone()),
            _ => self.unknown(),
        }
    }

    fn effect(&mut self, node: NodeId, op: EffectOp, args: &[NodeId]) -> Value {
        match (op, args) {
            (EffectOp::Raise, &[exception]) => {
                self.evaluate(exception);
                self.never()
            }
            // The handler knows nothing of what the body found out before it raised.
            (EffectOp::Try, &[body, handler]) if self.code(handler, 1).is_some() => self.cases(2, |walker, case| {
                let exception = (case == 1).then(|| walker.opaque());
                if let Some(it) = exception { walker.run(handler, vec![it]) } else { walker.evaluate(body) }
            }),
            (EffectOp::Inject(_), &[handler, body]) if self.code(body, 1).is_some() => {
                self.evaluate(handler);
                let unit = self.tuple(Vec::new());
                self.run(body, vec![unit])
            }
            (EffectOp::Call { port, method }, _) => {
                let spec = self.spec(self.program.tables.ports[port].methods[method as usize].ty);
                let method = self.opaque();
                let method = self.assume_type(method, &spec);
                let result = args.iter().fold(method, |method, argument| self.apply(&method, *argument, node));
                if self.catalog.has_unchecked_handlers { self.unknown() } else { result }
            }
            _ => {
                args.iter().for_each(|argument| drop(self.scoped(|walker| walker.evaluate(*argument))));
                self.unknown()
            }
        }
    }
}
