//! What is known about the result of each built-in.

use super::*;

impl Walker<'_> {
    pub(super) fn builtin(&mut self, node: NodeId, builtin: Builtin, args: &[NodeId]) -> Value {
        use Builtin::*;
        match (builtin, args) {
            (_, &[left, right]) if builtin.is_comparison() => {
                return Value::Bool(self.comparison(builtin, [left, right]));
            }
            (ParMap, &[input, step]) => return self.map_or_filter(step, input, false),
            (MapList | Filter, &[step, input]) => {
                let step = self.after_bindings(step);
                return self.map_or_filter(step, input, builtin == Filter);
            }
            (ForAll, &[low, high, lambda]) if self.is_quantifier(lambda) => return self.for_all([low, high], lambda),
            (RefSet, &[cell, value]) => return self.write_cell(cell, value),
            (RefGet, &[cell]) => return self.read_cell(node, cell),
            _ => {}
        }
        let operands: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument)).collect();
        if builtin.never_returns() {
            self.survives(Prop::FALSE);
            return self.never();
        }
        if let (CheckSlice, [list, from, to]) = (builtin, &operands[..]) {
            return self.check_slice(node, list, from, to);
        }
        if let (Div | Mod, [_, divisor], Mode::Code, Some(_)) = (builtin, &operands[..], self.mode, self.ending) {
            let divisor = self.int_operand(divisor);
            self.divides(builtin, &[divisor]);
        }
        if matches!(builtin.info().result, Sig::Number | Sig::Integer) {
            return self.arithmetic(builtin, &operands, false);
        }
        let known = self.list_builtin(builtin, &operands).or_else(|| self.other_builtin(builtin, &operands));
        // What only shows, sorts or selects can fail only in a comparison.
        let (info, is_ordered) =
            (builtin.info(), |arg: &NodeId| self.catalog.traits.of(self.program[*arg].ty).is_ordered());
        let is_total =
            info.total || (info.picks || info.looks && info.result == Sig::Str) && args.iter().all(is_ordered);
        if known.is_none() && !is_total && self.catalog.has_contracts && info.effect.is_none() {
            let id = self.name_of(builtin, &operands, Range::INT);
            self.comes_back(id);
        }
        let result = known.unwrap_or_else(|| self.by_row(builtin, operands.clone()));
        let gives_list = matches!(info.result, Sig::List(_)) && builtin != ListSet;
        if self.is_deep && gives_list && is_function_of_codes(builtin) {
            self.note_result(Function::Builtin(builtin), &operands, &result);
            self.note_sources(builtin, &operands, &result);
        }
        result
    }

    /// A predicate is pure. In code, the body must be as well to say the same when it is walked again.
    fn is_quantifier(&self, lambda: NodeId) -> bool {
        let (program, catalog) = (self.program, self.catalog);
        self.code(lambda, 1).is_some_and(|(_, body)| {
            !self.has_run() || is_plain(program, catalog, body, |it| !catalog.has_effects(program, it))
        })
    }

    fn list_builtin(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        use Builtin::*;
        Some(match (builtin, operands) {
            (IsUnit, [value]) => Value::Bool(self.is_empty(value, IsUnit)),
            (IsList, [value]) => Value::Bool(self.is_sequence(value)),
            (ListNth, [list, index]) => self.index(None, list, index),
            (ListSet, [list, index, value]) => self.update(None, list, std::slice::from_ref(index), value.clone()),
            (ListConcat, [first, second]) => {
                let first = self.sequence_operand(first);
                let (is_sequence, own, lone) = (self.is_sequence(second), self.length(second), self.logic.constant(1));
                let (added, elements) = match second {
                    Value::Int(_) | Value::Bool(_) => (lone, one(second.clone())),
                    Value::Sequence(second) => (own, second.elements.clone()),
                    _ => (self.logic.choose(is_sequence, own, lone), any_elements()),
                };
                let (length, elements) =
                    (self.logic.add(first.length, added), self.either(first.elements.clone(), elements));
                self.makes(length, false);
                self.list(length, elements, false)
            }
            (ListRange, [low, high]) => {
                let (low, high) = (self.int_operand(low), self.int_operand(high));
                let distance = self.logic.subtract(high, low);
                let length = self.at_least_zero(distance);
                self.makes(length, true);
                self.list(length, Rc::new(Elements::Between(low, high)), false)
            }
            _ => return None,
        })
    }

    pub(super) fn at_least_zero(&mut self, term: Term) -> Term {
        let (zero, not_negative) = (self.logic.constant(0), self.logic.not_negative(term));
        if self.facts.knows(not_negative) { term } else { self.logic.maximum(term, zero) }
    }

    fn other_builtin(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        use Builtin::*;
        Some(match (builtin, operands) {
            (BoolToInt, [value @ Value::Bool(_)]) | (ToInt, [value @ (Value::Int(_) | Value::Bool(_))]) => {
                Value::Int(self.key(value))
            }
            (ToInt, [Value::Int32(term)]) => Value::Int(*term),
            (ToInt32, [Value::Int(term) | Value::Int32(term)]) => Value::Int32(self.logic.wrap(*term, Range::INT32)),
            (Assert, [condition]) => {
                let holds = self.truth(condition);
                self.survives(holds);
                self.tuple(Vec::new())
            }
            (StrSplit, [_, separator]) => {
                let parts = self.by_signature(builtin, operands);
                let [separator, count] = [separator, &parts].map(|value| self.length(value));
                let cases = [self.logic.is(separator, 0), !self.logic.is(count, 0)];
                self.note(|logic| logic.any(cases));
                parts
            }
            (CharAt, [text, index]) => {
                let (zero, index, count) = (self.logic.constant(0), self.int_operand(index), self.characters(text));
                let code = self.bounded_by_row(builtin, operands);
                let (exists, found) = (self.logic.between(zero, index, count), self.logic.not_negative(code));
                self.note(|logic| logic.same(exists, found));
                Value::Int(code)
            }
            (BytesAt, [text, index]) => {
                let bytes = self.as_sequence(text);
                self.index_operand(None, &bytes, index);
                Value::Int(self.bounded_by_row(builtin, operands))
            }
            (RefNew, [content]) => Value::Cell(self.fresh(), Rc::new(content.clone())),
            _ => return None,
        })
    }

    /// What the row's facts say of the result, and what it holds by parametricity.
    fn by_row(&mut self, builtin: Builtin, mut operands: Vec<Value>) -> Value {
        let info = builtin.info();

        // Without contracts, only the lengths of lists matter.
        let holds = |sig: &Sig| matches!(sig, Sig::Map(_) | Sig::Stream(_));
        if !self.catalog.has_contracts && info.result != Sig::Int && info.parameters.iter().any(holds) {
            return self.by_signature(builtin, &operands);
        }
        match info.result {
            Sig::Int if let Some(value) = self.size(builtin, info.is, &operands) => Value::Int(value),
            Sig::Int if info.at_least.or(info.at_most).is_some() => Value::Int(self.bounded_by_row(builtin, &operands)),
            Sig::List(element) if info.is.or(info.at_most).is_some() => {
                for (operand, _) in operands.iter_mut().zip(info.parameters).filter(|it| matches!(it.1, Sig::List(_))) {
                    *operand = Value::Sequence(self.sequence_operand(operand));
                }
                let length = self.size(builtin, info.is.or(info.at_most), &operands);
                match (length, self.supplied(builtin, *element, &operands)) {
                    (Some(length), elements) if info.is.is_some() => {
                        if !info.picks {
                            self.makes(length, false);
                        }
                        self.list(length, elements, false)
                    }
                    (Some(most), elements) => self.list_up_to(most, elements),
                    (None, _) => self.by_signature(builtin, &operands),
                }
            }
            _ if !self.catalog.has_contracts => self.by_signature(builtin, &operands),
            Sig::Map(value) => Value::Holder(self.fresh(), self.supplied(builtin, *value, &operands)),
            Sig::Maybe(value) => self.cases(2, |walker, case| {
                let (id, found, values) = (walker.fresh(), walker.fresh(), walker.supplied(builtin, *value, &operands));
                match case {
                    0 => Value::Variant(id, ConstructorId::NONE, Rc::new([])),
                    _ => Value::Variant(id, ConstructorId::SOME, Rc::new([walker.element(&values, found)])),
                }
            }),
            _ => {
                let result = self.by_signature(builtin, &operands);
                if let Some(length) = self.size(builtin, info.is, &operands) {
                    self.makes(length, false);
                    let own = self.length(&result);
                    self.note(|logic| logic.equal(own, length));
                }
                result
            }
        }
    }

    /// The values of type `sig` that a built-in may give.
    fn supplied(&mut self, builtin: Builtin, sig: Sig, operands: &[Value]) -> Rc<Elements> {
        if let Sig::Tuple(parts) = sig {
            let parts: Vec<_> = parts.iter().map(|part| self.supplied(builtin, *part, operands)).collect();
            let outlines = parts.iter().map(|part| self.elements_outline(part)).collect();
            return Rc::new(Elements::Like(Outline::Tuple(outlines)));
        }
        let info = builtin.info();
        if sig.variable().is_none() || info.effect.is_some() {
            return Rc::new(Elements::Like(result_outline(&sig)));
        }
        let sources = info.parameters.iter().zip(operands).filter_map(|(parameter, operand)| match *parameter {
            Sig::Function(_, result) => result.mentions(sig).then(any_elements),
            Sig::List(part) | Sig::Map(part) | Sig::Stream(part) if *part == sig => Some(elements_of(operand)),
            _ if *parameter == sig => Some(one(operand.clone())),
            _ => parameter.mentions(sig).then(any_elements),
        });
        let none = || if operands.is_empty() { Rc::new(Elements::Like(Outline::Nothing)) } else { any_elements() };
        sources.reduce(|all, more| self.either(all, more)).unwrap_or_else(none)
    }

    /// A quantity of a row, if it is linear.
    fn size(&mut self, builtin: Builtin, size: Option<Size>, operands: &[Value]) -> Option<Term> {
        let mut part = |size: &Size| self.size(builtin, Some(*size), operands);
        Some(match size? {
            Size::Lit(number) => self.logic.constant(number),
            Size::Of(at) => self.int_operand(&operands[at]),
            Size::Len(at) if matches!(builtin.info().parameters[at], Sig::Map(_)) => {
                self.property(Function::Builtin(Builtin::MapSize), &operands[at], Range::LENGTH)
            }
            Size::Len(at) => self.length(&operands[at]),
            Size::Chars(at) => self.characters(&operands[at]),
            Size::Plus(a, b) => part(a).zip(part(b)).map(|(a, b)| self.logic.add(a, b))?,
            Size::Minus(a, b) => part(a).zip(part(b)).map(|(a, b)| self.logic.subtract(a, b))?,
            Size::Least(a, b) => part(a).zip(part(b)).map(|(a, b)| self.logic.minimum(a, b))?,
            Size::Positive(size) => part(size).map(|term| self.at_least_zero(term))?,
            Size::Bulk(_) | Size::Times(..) | Size::Sorting(_) | Size::Unbounded => return None,
        })
    }

    /// An Int result within the bounds of its row.
    fn bounded_by_row(&mut self, builtin: Builtin, operands: &[Value]) -> Term {
        let [low, high] = [builtin.info().at_least, builtin.info().at_most].map(|it| self.size(builtin, it, operands));
        let range = |bound: Option<Term>| bound.map_or(Range::INT, |bound| self.logic.range(bound));
        let range = Range(range(low).0.max(Range::INT.0), range(high).1.min(Range::INT.1));
        // An empty range means that the built-in fails, which a range, true on every path, cannot say.
        let range = if range.0 <= range.1 { range } else { Range::INT };
        let symbol = self.name_of(builtin, operands, range);
        let result = self.logic.variable(symbol);
        let bounds =
            [low.map(|low| self.logic.at_most(low, result)), high.map(|high| self.logic.at_most(result, high))];
        let empty = low.zip(high).map(|(low, high)| self.logic.less(high, low));
        let within = self.logic.all(bounds.into_iter().flatten());
        self.note(|logic| logic.any(empty.into_iter().chain([within])));
        result
    }

    fn characters(&mut self, text: &Value) -> Term {
        match text.id().and_then(|id| self.literals.get(&id)) {
            Some(Literal::String(text)) => self.logic.constant(text.chars().count() as i128),
            _ => self.property(Function::Builtin(Builtin::StrLen), text, Range::LENGTH),
        }
    }

    fn name_of(&mut self, builtin: Builtin, operands: &[Value], range: Range) -> Symbol {
        let function = Function::Builtin(builtin);
        if is_function(builtin) { self.applied(function, operands, range) } else { self.logic.fresh(range) }
    }

    fn by_signature(&mut self, builtin: Builtin, operands: &[Value]) -> Value {
        let id = self.name_of(builtin, operands, Range::INT);
        self.instance(&result_outline(&builtin.info().result), id)
    }

    /// The type of the content of a cell that is declared.
    fn content_spec(&mut self, cell: NodeId) -> Option<Spec> {
        let Value::Typed(_, spec) = self.evaluate(cell) else { return None };
        let Type::Ref(content) = self.program.tables.types[spec.ty] else { return None };
        Some(spec.part(content))
    }

    fn write_cell(&mut self, cell: NodeId, value: NodeId) -> Value {
        let spec = self.content_spec(cell).unwrap_or(Spec::bare(TypeId::ANY));
        self.pass(value, &spec, cell, Purpose::Cell);
        self.tuple(Vec::new())
    }

    /// Another name for the cell may lack its refinements, so what is read is checked before it is relied on.
    fn read_cell(&mut self, place: NodeId, cell: NodeId) -> Value {
        let (mut spec, content) = (self.content_spec(cell).unwrap_or(Spec::bare(TypeId::ANY)), self.unknown());
        spec.bare = !self.is_demanding(&spec) || !self.can_name(&spec, cell);
        if !spec.bare {
            self.found.precautions.push(Check { claim: Claim::Typed(spec.ty, Purpose::Cell), place });
        }
        self.assume_type(content, &spec)
    }
}

/// Whether equal operands give equal results. An operand of type `Any` may tell a Bool from an Int.
fn is_function(builtin: Builtin) -> bool {
    let info = builtin.info();
    info.effect.is_none() && info.calls.is_none() && !info.reads_cells && !info.parameters.contains(&Sig::Any)
}

fn result_outline(result: &Sig) -> Outline {
    match result {
        Sig::Int => Outline::Int(Range::INT),
        Sig::Int32 => Outline::Int32,
        Sig::Bool => Outline::Bool,
        Sig::List(element) => {
            Outline::Sequence { length: None, elements: Box::new(result_outline(element)), sized: false }
        }
        Sig::Any | Sig::A | Sig::B | Sig::C => Outline::Any,
        _ => Outline::Opaque,
    }
}
