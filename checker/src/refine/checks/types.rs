//! The run-time check of a refined type. It looks through data at once, and wraps functions and streams.

use irisc_graph::*;

use super::builder::{Blame, Builder, Fault, Renaming, Steps};
use irisc_kernel::obligations::Exact;

/// How much of a type is checked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// Only what a function relies on: the arguments that it is given.
    Arguments,
    Refinements,
    /// Also the fields that constructors see to, for a value that the program did not make.
    Fields,
}

/// What the check of one type needs to know, as it goes through the type's parts.
#[derive(Clone)]
pub(super) struct TypeCheck {
    renaming: Renaming,
    /// Whoever gave the value is at fault for it, and whoever uses it for the arguments that they give it.
    faults: [Fault; 2],
    extent: Extent,
    /// The functions that check each parameter of the enclosing sum, one for each of `faults`, and each sum being checked.
    parameters: Vec<(TypeVarId, [VarId; 2])>,
    sums: Vec<(DataId, VarId)>,
    /// A checked value may differ from the given one.
    rebuilds: bool,
}

impl TypeCheck {
    /// The check of what is handed to a function.
    fn reversed(&self) -> TypeCheck {
        let [own, other] = self.faults.clone();
        let parameters = self.parameters.iter().map(|&(variable, [own, other])| (variable, [other, own])).collect();
        TypeCheck { faults: [other, own.excused()], parameters, extent: Extent::Refinements, ..self.clone() }
    }
}

impl Builder<'_> {
    /// Adds the steps that check `value`, and gives the variable to use in its place.
    pub(super) fn check_type(
        &mut self,
        steps: &mut Steps,
        value: VarId,
        ty: TypeId,
        renaming: &Renaming,
        fault: &Fault,
        extent: Extent,
    ) -> VarId {
        let rebuilds = self.catalog.traits.of(ty).latent;
        let message = match rebuilds {
            true => format!(
                "contract broken by the caller: a function of the refined type `{}` is given an argument that it rules out",
                self.program.type_text(ty)
            ),
            false => String::new(),
        };
        let faults = [fault.clone(), Fault { message: message.into(), span: fault.span, blame: Blame::Nobody }];
        let check = TypeCheck {
            renaming: renaming.clone(),
            faults,
            extent,
            parameters: Vec::new(),
            sums: Vec::new(),
            rebuilds,
        };
        self.checked(steps, value, ty, &check)
    }

    fn needs_check(&self, ty: TypeId, check: &TypeCheck) -> bool {
        let traits = self.catalog.traits.of(ty);
        match check.extent {
            Extent::Arguments => self.program.tables.types.arrow(ty).is_some_and(|(parameter, result)| {
                self.catalog.is_refined(parameter) || self.needs_check(result, check)
            }),
            Extent::Fields if traits.sealed => true,
            _ => traits.refined || traits.variable && !check.parameters.is_empty(),
        }
    }

    fn checked(&mut self, steps: &mut Steps, value: VarId, ty: TypeId, check: &TypeCheck) -> VarId {
        if !self.needs_check(ty, check) {
            return value;
        }
        let (ty, whole) = (self.program.tables.types.plain(ty), self.local(value));
        let result = match self.program.tables.types[ty].clone() {
            Type::Nat => return self.compared(steps, value, Builtin::Ge, 0, check),
            Type::Exactly(number) => return self.compared(steps, value, Builtin::Eq, number, check),
            Type::Refined { binder, base, predicate } => {
                let value = self.checked(steps, value, base, check);
                let mut renaming = check.renaming.clone();
                renaming.insert(binder, value);
                let condition = self.copy_predicate(predicate, &mut renaming);
                self.require(steps, condition, &check.faults[0]);
                return value;
            }
            Type::Array(element, length) => {
                self.protect(length);
                let own = Exact::Operand(self.builtin(Builtin::ListLen, [whole]));
                let sides = [own, Exact::of(self.program, self.catalog, length)];
                let condition = self.compare(Builtin::Eq, &sides, &mut check.renaming.clone(), &mut Vec::new());
                self.require(steps, condition, &check.faults[0]);
                return self.checked_list(steps, value, element, check);
            }
            Type::List(element) => return self.checked_list(steps, value, element, check),
            Type::Map(element) if check.rebuilds => self.rebuilt_map(value, element, check),
            Type::Map(element) => {
                let (mut scan, values) = (Steps::new(), self.builtin(Builtin::MapValues, [whole]));
                let values = self.step(&mut scan, values);
                self.scan(&mut scan, values, element, check);
                self.scan_once(steps, scan, value, Builtin::MapSize, element);
                return value;
            }
            Type::Stream(element) => {
                let checker = self.checker(element, check);
                self.builtin(Builtin::LazyMap, [whole, checker])
            }
            Type::Ref(content) => {
                let read = self.node(NodeKind::Effect { op: EffectOp::Builtin(Builtin::RefGet), args: vec![whole] });
                let read = self.step(steps, read);
                self.checked(
                    steps,
                    read,
                    content,
                    &TypeCheck { faults: check.faults.clone().map(Fault::excused), ..check.clone() },
                );
                return value;
            }
            Type::Tuple(_) | Type::Record(_) => return self.checked_tuple(steps, value, ty, check),
            Type::Var(variable) => match check.parameters.iter().find(|parameter| parameter.0 == variable) {
                Some((_, [checker, _])) => {
                    let function = self.local(*checker);
                    self.node(NodeKind::Apply { function, args: vec![whole] })
                }
                None => return value,
            },
            Type::Data(data, arguments) => self.checked_variant(whole, data, &arguments, check),
            _ => match self.program.tables.types.arrow(ty) {
                Some((parameter, result)) => self.wrapped_function(whole, parameter, result, check),
                None => return value,
            },
        };
        let result = self.step(steps, result);
        if check.rebuilds { result } else { value }
    }

    fn compared(
        &mut self,
        steps: &mut Steps,
        value: VarId,
        relation: Builtin,
        number: i64,
        check: &TypeCheck,
    ) -> VarId {
        let operands = [self.local(value), self.int(number)];
        let condition = self.builtin(relation, operands);
        self.require(steps, condition, &check.faults[0]);
        value
    }

    /// An expression that checks the value of `node` and gives it.
    fn checked_node(&mut self, node: NodeId, ty: TypeId, check: &TypeCheck) -> NodeId {
        if !self.needs_check(ty, check) {
            return node;
        }
        let mut steps = Steps::new();
        let value = self.step(&mut steps, node);
        let value = self.checked(&mut steps, value, ty, check);
        let last = self.local(value);
        self.after(steps, last)
    }

    fn checked_local(&mut self, variable: VarId, ty: TypeId, check: &TypeCheck) -> NodeId {
        let value = self.local(variable);
        self.checked_node(value, ty, check)
    }

    /// A function that checks its argument and gives it.
    fn checker(&mut self, ty: TypeId, check: &TypeCheck) -> NodeId {
        let parameter = self.variable();
        let body = self.checked_local(parameter, ty, check);
        self.lambda(vec![parameter], body)
    }

    fn checked_list(&mut self, steps: &mut Steps, list: VarId, element: TypeId, check: &TypeCheck) -> VarId {
        if !self.needs_check(element, check) {
            return list;
        }
        if check.rebuilds {
            let operands = [self.checker(element, check), self.local(list)];
            let mapped = self.builtin(Builtin::MapList, operands);
            return self.step(steps, mapped);
        }
        let mut scan = Steps::new();
        self.scan(&mut scan, list, element, check);
        self.scan_once(steps, scan, list, Builtin::ListLen, element);
        list
    }

    /// Adds a step that checks each element of a list.
    fn scan(&mut self, steps: &mut Steps, list: VarId, element: TypeId, check: &TypeCheck) {
        let input = self.local(list);
        let (mut inner, nothing, item) = (Steps::new(), self.variable(), self.variable());
        self.checked(&mut inner, item, element, check);
        let (initial, last) = (self.int(0), self.local(nothing));
        let body = self.after(inner, last);
        let step = self.lambda(vec![nothing, item], body);
        let fold = self.node(NodeKind::Fold { stop: None, initial, step, input });
        self.step(steps, fold);
    }

    fn rebuilt_map(&mut self, map: VarId, element: TypeId, check: &TypeCheck) -> NodeId {
        let whole = self.local(map);
        let operands = [self.checker(element, check), self.builtin(Builtin::MapValues, [whole])];
        let operands = [self.local(map), self.builtin(Builtin::MapList, operands)];
        self.builtin(Builtin::MapRefill, operands)
    }

    fn checked_tuple(&mut self, steps: &mut Steps, tuple: VarId, whole: TypeId, check: &TypeCheck) -> VarId {
        let mut items = Vec::new();
        for (position, ty) in self.program.tables.types[whole].parts().iter().enumerate() {
            if check.rebuilds || self.needs_check(*ty, check) {
                let base = self.local(tuple);
                let item = self.node(NodeKind::Project { base, field: Field::Position(position as u32) });
                let item = self.step(steps, item);
                let item = self.checked(steps, item, *ty, check);
                items.push(self.local(item));
            }
        }
        let rebuilt = self.program.add_node(NodeKind::Tuple(items), self.span, whole);
        if check.rebuilds { self.step(steps, rebuilt) } else { tuple }
    }

    fn wrapped_function(&mut self, function: NodeId, parameter: TypeId, result: TypeId, check: &TypeCheck) -> NodeId {
        let argument = self.variable();
        let args = vec![self.checked_local(argument, parameter, &check.reversed())];
        let call = self.node(NodeKind::Apply { function, args });
        let body = self.checked_node(call, result, check);
        self.lambda(vec![argument], body)
    }

    /// A sum is checked by a recursive function, which takes a checker for each of the sum's parameters.
    fn checked_variant(&mut self, value: NodeId, data: DataId, arguments: &[TypeId], check: &TypeCheck) -> NodeId {
        // Only a sum with a function in it hands a value to one, and so needs the second checker.
        let is_latent = self.catalog.traits.of_sum(data).latent;
        // What a cell in it holds may have been written by anyone.
        let holds_cells =
            self.program[data].fields.iter().flatten().any(|it| matches!(self.program.tables.types[*it], Type::Ref(_)));
        let excused =
            holds_cells.then(|| TypeCheck { faults: check.faults.clone().map(Fault::excused), ..check.clone() });
        let checkers = |argument: &TypeId| {
            [
                self.checker(*argument, excused.as_ref().unwrap_or(check)),
                if is_latent { self.checker(*argument, &check.reversed()) } else { self.int(0) },
            ]
        };
        let args = arguments.iter().flat_map(checkers).chain([value]).collect();
        let known = check.sums.iter().find(|sum| sum.0 == data).map(|sum| sum.1);
        let checker = known.unwrap_or_else(|| self.variable());
        let function = self.local(checker);
        let call = self.node(NodeKind::Apply { function, args });
        if known.is_some() {
            return call;
        }
        let (declaration, variant, mut inner) = (self.program[data].clone(), self.variable(), check.clone());
        inner.parameters =
            declaration.parameters.iter().map(|parameter| (*parameter, [self.variable(), self.variable()])).collect();
        inner.sums.push((data, checker));
        let arms = declaration
            .fields
            .iter()
            .enumerate()
            .map(|(tag, types)| self.checking_arm(variant, data, tag as u32, types, &inner));
        let (arms, scrutinee) = (arms.collect(), self.local(variant));
        let body = self.node(NodeKind::Match { scrutinee, arms });
        let lambda =
            self.lambda(inner.parameters.iter().flat_map(|parameter| parameter.1).chain([variant]).collect(), body);
        self.node(NodeKind::LetRec { bindings: vec![(checker, lambda)], body: call })
    }

    fn checking_arm(&mut self, variant: VarId, data: DataId, tag: u32, types: &[TypeId], check: &TypeCheck) -> Arm {
        let (mut steps, span) = (Steps::new(), self.span);
        let variables: Vec<VarId> = types.iter().map(|_| self.variable()).collect();
        let checked = variables.iter().zip(types).map(|(field, ty)| {
            match self.catalog.traits.always_holds(data, *ty) && check.extent != Extent::Fields {
                true => *field,
                false => self.checked(&mut steps, *field, *ty, check),
            }
        });
        let checked: Vec<VarId> = checked.collect();
        let fields = checked.into_iter().map(|field| self.local(field)).collect();
        let last = if check.rebuilds { self.node(NodeKind::Inject { data, tag, fields }) } else { self.local(variant) };
        let fields = variables.into_iter().map(|field| Pattern { kind: PatternKind::Bind(field), span }).collect();
        Arm {
            pattern: Pattern { kind: PatternKind::Constructor { data, tag, fields }, span },
            guard: None,
            body: self.after(steps, last),
        }
    }
}
