//! Finds how the time of a function grows with the sizes of its parameters.
//!
//! Each lambda is walked once, with atoms for its parameters, and a call puts the arguments in their places.

use std::mem::{replace, take};
use std::rc::Rc;

use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::class::Symbol;
use super::estimate::Estimate;
use super::form::{Atom, Fact, Form};
use super::recursion::Recursion;
use super::sizes::{Call, CallId, Kind, ROLES, Sizes};
use super::value::{Callee, Summary, Value};
use super::work::{Frequency, Site, Work};

/// How many of the branches around a recursive call are read, from the outside.
const MAX_FACTS: usize = 16;
/// How many cases the prover may try for one definition, besides those for each of its loops.
const FUEL: u32 = 300;
/// A form with more terms, or with a greater number, is known only by its growth.
const MAX_TERMS: usize = 8;
const MAX_NUMBER: i128 = 1 << 32;

pub(super) struct Growth<'a> {
    pub program: &'a Program,
    pub sizes: Sizes,
    /// An atom without a bound.
    unbounded: Form,
    globals: FxHashMap<DefId, Box<Value>>,
    /// The variables of the definition that is being walked.
    locals: FxHashMap<VarId, Box<Value>>,
    /// What it takes to evaluate each definition without parameters.
    once: FxHashMap<DefId, Estimate>,
    /// What the signature and `requires` of each function say of its parameters.
    required: FxHashMap<DefId, Vec<Fact>>,
    /// The loops around the current place. That of a `for` has the atom of its counter, which is its first.
    pub loops: Vec<Option<Atom>>,
    /// If the program writes to cells, whether each type may hold one.
    cells: Option<FxHashMap<TypeId, bool>>,
}

impl<'a> Growth<'a> {
    pub fn new(program: &'a Program) -> Growth<'a> {
        let (mut sizes, globals, locals, once, required): (Sizes, _, _, _, _) = Default::default();
        let writes = |node: &Node| matches!(node.kind, NodeKind::Effect { op: EffectOp::Builtin(it), .. } if it.info().effect == Some(Effect::Ref));
        let (unbounded, cells) =
            (sizes.grown(Estimate::UNKNOWN), program.nodes.iter().any(writes).then(FxHashMap::default));
        Growth { program, sizes, unbounded, globals, locals, once, required, loops: Vec::new(), cells }
    }

    /// The time of a call of a function, or of the evaluation of any other definition, by the parameters' names.
    pub fn time(&mut self, definition: DefId) -> Estimate {
        let mut value = self.global(definition);
        let mut time = self.once.get(&definition).cloned().unwrap_or_default();
        while let Some((Callee::Known(summary, _), _)) = value.function.filter(|(_, given)| given.is_empty()) {
            time = time.plus(summary.work.time());
            value = if self.program[definition].parameters.is_empty() { summary.result.clone() } else { break };
        }
        let required = self.required.get(&definition).map_or(&[][..], Vec::as_slice);
        self.sizes.fuel = FUEL;
        self.sizes.given(required, |sizes| named(sizes, &time))
    }

    fn global(&mut self, id: DefId) -> Value {
        let (program, target) = (self.program, Target::Global(id));
        if let Some(known) = self.globals.get(&id) {
            return Value::clone(known);
        }
        let locals = take(&mut self.locals);
        let outer = (take(&mut self.sizes.facts), take(&mut self.loops), replace(&mut self.sizes.fuel, FUEL));
        let value = match program.as_lambda(program[id].body) {
            Some(lambda) => self.recursive(target, lambda),
            None => {
                let unknown = self.unknown();
                self.set(target, unknown);
                let (value, work) = self.walk(program[id].body);
                self.once.insert(id, work.time());
                // It depends on no parameter, so its size is a constant.
                let size = if value.size.terms.is_empty() { value.size } else { self.constant().size };
                Value { function: value.function.filter(|it| it.1.is_empty()), ..Value::number(size) }
            }
        };
        (self.sizes.facts, self.loops, self.sizes.fuel) = outer;
        self.locals = locals;
        self.set(target, value.clone());
        value
    }

    fn set(&mut self, name: Target, value: Value) {
        match name {
            Target::Global(definition) => self.globals.insert(definition, Box::new(value)),
            Target::Local(variable) => self.locals.insert(variable, Box::new(value)),
        };
    }

    pub fn unknown(&mut self) -> Value {
        let bound = || self.unbounded.clone();
        Value::of([self.sizes.like(&self.unbounded, false), bound(), bound(), bound()])
    }

    /// A value of some fixed size.
    pub fn constant(&mut self) -> Value {
        Value::number(self.sizes.like(&Form::default(), false))
    }

    /// The parameters of a function, whose atoms follow one another.
    pub fn parameters(&mut self, parameters: &[(Option<VarId>, TypeId)]) -> Vec<Value> {
        let first = self.sizes.next_atom();
        let value = |&(variable, _): &_| {
            Value::of(std::array::from_fn(|role| self.sizes.fresh(Kind::Parameter { variable, role, first })))
        };
        let mut values: Vec<Value> = parameters.iter().map(value).collect();
        for (value, &(_, ty)) in values.iter_mut().zip(parameters) {
            self.note_type(value, ty, first);
            if matches!(self.program.tables.types[ty], Type::List(_) | Type::Map(_)) {
                value.bulk = self.sizes.times(&value.size, &value.element_bulk);
            }
        }
        values
    }

    /// Adds what its type says of a value. The atoms from `first` on are its own.
    fn note_type(&mut self, value: &mut Value, ty: TypeId, first: Atom) {
        let types = &self.program.tables.types;
        if value.size.terms.len() > MAX_TERMS || !value.size.is_within(MAX_NUMBER) {
            let magnitude = self.sizes.magnitude(&value.size);
            value.size = self.sizes.like(&magnitude, true);
        }
        let is_flat = |ty: &TypeId| match &types[*ty] {
            parts @ (Type::Tuple(_) | Type::Record(_)) => parts.parts().into_iter().all(|part| types.is_number(part)),
            _ => types.is_number(*ty),
        };
        match &types[ty] {
            _ if types.is_number(ty) => return [value.inner, value.element_bulk, value.bulk] = Default::default(),
            _ if is_flat(&ty) => [value.element_bulk, value.bulk] = Default::default(),
            Type::String => {
                [value.inner, value.element_bulk, value.bulk] = [Form::default(), Form::default(), value.size.clone()]
            }
            Type::List(element) if is_flat(element) => {
                [value.element_bulk, value.bulk] = [Form::default(), value.size.clone()]
            }
            _ if self.may_hold_cell(ty) => {
                [value.element_bulk, value.bulk] = [self.unbounded.clone(), self.unbounded.clone()]
            }
            _ => {}
        }
        if ty == TypeId::STRING && value.bytes.is_none() {
            let bytes = self.sizes.like(&value.size, true);
            self.sizes.make_natural(&bytes, first);
            value.bytes = Some(bytes);
        }
        if !matches!(types[ty], Type::Any | Type::Var(_)) || matches!(types.bound(ty), Some(Bound::Sized)) {
            self.sizes.make_natural(&value.size, first);
        }
    }

    fn may_hold_cell(&mut self, ty: TypeId) -> bool {
        let holds =
            || reaches(&self.program.tables, ty, |part| matches!(part, Type::Ref(_) | Type::Any | Type::Collection));
        self.cells.as_mut().is_some_and(|cells| *cells.entry(ty).or_insert_with(holds))
    }

    /// A named function, which may call itself.
    fn recursive(&mut self, name: Target, lambda: &Lambda) -> Value {
        let (arity, outer_facts) = (lambda.parameters.len(), self.sizes.facts.len());
        self.set(name, Value::function(Callee::Pending { name, arity, outer_facts }, Vec::new()));
        let (is_loop, outer_loops) = (matches!(lambda.role, LambdaRole::Loop { .. }), self.loops.len());
        let counts = matches!(lambda.role, LambdaRole::Loop { counter: Some(_), .. });
        self.loops.extend(is_loop.then_some(counts.then(|| self.sizes.next_atom())));
        let mut summary = self.lambda(lambda, Some(name));
        let mut sites: Vec<Rc<Site>> = summary.work.paths().flat_map(|path| path.calls).map(|call| call.0).collect();
        let mut seen = FxHashSet::default();
        sites.retain(|site| site.callee == Some(name) && seen.insert(Rc::as_ptr(site)));
        let (is_recursive, parameters) = (!sites.is_empty(), summary.first..summary.first + arity * ROLES);
        self.sizes.follows_labels = true;
        self.sizes.fuel = self.sizes.fuel.max(if is_recursive { FUEL * sites.len().min(8) as u32 } else { 0 });
        let mut recursion = Recursion::new(&mut self.sizes, parameters, sites, None);
        if is_recursive {
            summary.work = recursion.solve(name, &summary.work);
        }
        // Work that was given up has lost its calls.
        let is_followed = outer_loops > 0 && (is_recursive || !is_loop);
        summary.trends = lambda.role.is_label().then(|| if is_followed { recursion.trends() } else { Vec::new() });
        self.sizes.follows_labels = false;
        self.loops.truncate(outer_loops);
        self.sizes.facts.truncate(outer_facts);
        if is_recursive {
            summary.result = self.unknown();
        }
        Value::function(Callee::Known(Rc::new(summary), None), Vec::new())
    }

    /// It leaves in force what is known of the parameters.
    fn lambda(&mut self, lambda: &Lambda, name: Option<Target>) -> Summary {
        let (program, first) = (self.program, self.sizes.next_atom());
        let values =
            self.parameters(&lambda.parameters.iter().map(|it| (Some(*it), program[*it].ty)).collect::<Vec<_>>());
        self.locals.extend(lambda.parameters.iter().copied().zip(values.into_iter().map(Box::new)));
        if let LambdaRole::Loop { counter: Some(Counter { variable, low, .. }), .. } = lambda.role {
            let [low, counter] = [low, variable].map(|it| self.local(it).size);
            self.sizes.facts.push(Fact::at_most(&low, &counter));
        }
        if let Some(Target::Global(id)) = name {
            declared_parameters(program, id).for_each(|(parameter, ty)| self.assume_type(parameter, ty));
            program[id].contract.iter().flat_map(|contract| &contract.requires).for_each(|node| self.assume(*node));
            self.required.insert(id, self.sizes.facts.clone());
        }
        let (result, work) = self.walk(lambda.body);
        Summary { first, arity: lambda.parameters.len(), work, result, trends: None }
    }

    fn assume(&mut self, predicate: NodeId) {
        let fact = self.walk(predicate).0.fact(true);
        self.sizes.facts.push(fact);
    }

    fn assume_type(&mut self, parameter: VarId, ty: TypeId) {
        let value = self.local(parameter);
        let size = match self.program.tables.types[ty] {
            Type::Nat => return self.sizes.facts.push(Fact::Holds(value.size)),
            Type::Exactly(number) => Form::number(number.into()),
            Type::Array(_, length) => self.walk(length).0.size,
            Type::Refined { binder, base, predicate } => {
                self.assume_type(parameter, base);
                self.set(Target::Local(binder), value);
                return self.assume(predicate);
            }
            _ => return,
        };
        self.sizes.facts.push(Fact::equal(&value.size, &size)[0].clone());
    }

    fn local(&mut self, variable: VarId) -> Value {
        self.locals.get(&variable).map(|known| Value::clone(known)).unwrap_or_else(|| self.unknown())
    }

    fn walk(&mut self, node: NodeId) -> (Value, Work) {
        let (program, mut first, facts) = (self.program, self.sizes.next_atom(), self.sizes.facts.len());
        let (mut value, work) = match &program[node].kind {
            NodeKind::Ref(Target::Global(definition)) => (self.global(*definition), Work::default()),
            NodeKind::Ref(Target::Local(variable)) => (self.local(*variable), Work::default()),
            NodeKind::Lambda(lambda) => {
                let summary = self.lambda(lambda, None);
                self.sizes.facts.truncate(facts);
                return (Value::function(Callee::Known(Rc::new(summary), None), Vec::new()), Work::default());
            }
            NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => return self.walk(*body),
            NodeKind::Let { .. } => return self.bindings(node),
            NodeKind::LetRec { bindings, body } => {
                // A loop goes on to the statements after it, so those come first.
                let mut functions: Vec<_> =
                    bindings.iter().filter_map(|b| Some((b.0, program.as_lambda(b.1)?))).collect();
                functions.sort_by_key(|(_, lambda)| !matches!(lambda.role, LambdaRole::Join));
                for (variable, lambda) in functions {
                    let value = self.recursive(Target::Local(variable), lambda);
                    self.set(Target::Local(variable), value);
                }
                return self.walk(*body);
            }
            NodeKind::Guard { condition, then, otherwise } => {
                let (test, asking) = self.walk(*condition);
                let (then, first_work) = self.branch(*then, test.fact(true));
                let (otherwise, second_work) = self.branch(*otherwise, test.fact(false));
                first = self.sizes.next_atom();
                (self.sizes.either(vec![then, otherwise]), asking.then(first_work.or(second_work)))
            }
            NodeKind::Match { scrutinee, arms } => {
                let (cases, work) = self.arms(*scrutinee, arms);
                first = self.sizes.next_atom();
                (self.sizes.either(cases), work)
            }
            kind => {
                let (mut nodes, mut operands, mut work) = (Vec::new(), Vec::new(), Work::default());
                kind.for_each_child(|child| {
                    let (value, more) = self.walk(child);
                    work = take(&mut work).then(more);
                    nodes.push(child);
                    operands.push(value);
                });
                first = self.sizes.next_atom();
                let (value, own) = self.operation(node, &nodes, operands);
                (value, work.then(own))
            }
        };
        self.note_type(&mut value, program[node].ty, first);
        (value, work)
    }

    /// A chain of `let`s, in a loop, since a level of `walk` takes much stack.
    fn bindings(&mut self, mut node: NodeId) -> (Value, Work) {
        let mut works = Vec::new();
        while let NodeKind::Let { variable, value, body } = self.program[node].kind {
            let (value, work) = self.walk(value);
            self.set(Target::Local(variable), value);
            works.push(work);
            node = body;
        }
        let (value, last) = self.walk(node);
        (value, works.into_iter().rfold(last, |rest, first| first.then(rest)))
    }

    fn branch(&mut self, node: NodeId, fact: Fact) -> ((Fact, Value), Work) {
        self.sizes.facts.push(fact.clone());
        let (value, work) = self.walk(node);
        self.sizes.facts.pop();
        ((fact, value), work)
    }

    fn arms(&mut self, scrutinee: NodeId, arms: &[Arm]) -> (Vec<(Fact, Value)>, Work) {
        let ((subject, mut asking), ty) = (self.walk(scrutinee), self.program[scrutinee].ty);
        let (mut cases, mut outcome, mut passed) = (Vec::new(), None::<Work>, Vec::new());
        for arm in arms {
            let mut facts = passed.clone();
            let size = match &arm.pattern.kind {
                PatternKind::Literal(Literal::Int(number)) if self.is_integer(ty) => Some(i128::from(*number)),
                PatternKind::Tuple(fields) if matches!(self.program.tables.types[ty], Type::List(_)) => {
                    Some(fields.len() as i128)
                }
                _ => None,
            };
            if let Some([equal, apart]) = size.map(|size| Fact::equal(&subject.size, &Form::number(size))) {
                let is_all = !matches!(&arm.pattern.kind, PatternKind::Tuple(fields) if !fields.is_empty());
                facts.push(equal);
                passed.extend((is_all && arm.guard.is_none() && passed.len() < MAX_FACTS).then_some(apart));
            }
            self.bind(&arm.pattern, subject.clone(), &mut facts);
            if let Some((test, work)) = arm.guard.map(|guard| self.walk(guard)) {
                asking = asking.then(work);
                facts.push(test.fact(true));
            }
            let (case, work) = self.branch(arm.body, Fact::all(facts));
            cases.push(case);
            outcome = Some(outcome.into_iter().fold(work, Work::or));
        }
        (cases, asking.then(outcome.unwrap_or_default()))
    }

    fn bind(&mut self, pattern: &Pattern, value: Value, facts: &mut Vec<Fact>) {
        match &pattern.kind {
            PatternKind::Bind(variable) => self.set(Target::Local(*variable), value),
            PatternKind::Tuple(fields) | PatternKind::Lookup { fields, .. } => fields.iter().for_each(|field| {
                let part = self.sizes.field(&value);
                self.bind(field, part, facts);
            }),
            PatternKind::Constructor { data, tag, fields } => {
                let (tables, mut left) = (&self.program.tables, value.size.offset(-1));
                let is_own = |ty: &Type| matches!(ty, Type::Data(inner, _) if inner == data);
                let is_container = tables.data[*data].fields.iter().flatten().any(|ty| is_own(&tables.types[*ty]));
                for (field, ty) in fields.iter().zip(&tables.data[*data].fields[*tag as usize]) {
                    let part = if is_own(&tables.types[*ty]) {
                        let size = self.sizes.fresh(Kind::Part(value.size.clone()));
                        left = left.add(-1, &size);
                        self.sizes.sequence(size, &value)
                    } else if is_container && !reaches(tables, *ty, is_own) {
                        self.sizes.element(&value)
                    } else {
                        self.sizes.field(&value)
                    };
                    self.bind(field, part, facts);
                }
                facts.extend(is_container.then_some(Fact::Holds(left)));
            }
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) | PatternKind::Record(_) => {}
        }
    }

    /// Gives a function value some more arguments.
    pub fn apply(&mut self, function: &Value, arguments: Vec<Value>) -> (Value, Work) {
        let Some((callee, mut given)) = function.function.clone() else {
            return (self.unknown(), Work::taking(Estimate::UNKNOWN));
        };
        given = if given.is_empty() { arguments } else { given.into_iter().chain(arguments).collect() };
        if given.len() < callee.arity() {
            // Keeping functions in the arguments would let values nest without bound.
            given.iter_mut().for_each(|argument| argument.function = None);
            return (Value::function(callee, given), Work::default());
        }
        let rest = given.split_off(callee.arity());
        let mut arguments = Vec::with_capacity(given.len() * ROLES);
        given.into_iter().for_each(|it| arguments.extend([it.size, it.inner, it.element_bulk, it.bulk]));
        let (result, work) = match callee {
            Callee::Known(summary, outer) => self.instantiate(&summary, arguments, outer),
            Callee::Pending { name, outer_facts, .. } => {
                let facts = self.sizes.facts.iter().skip(outer_facts).take(MAX_FACTS).cloned().collect();
                (self.unknown(), Work::calling(Site { callee: Some(name), arguments, facts }))
            }
        };
        if rest.is_empty() {
            return (result, work);
        }
        let (result, more) = self.apply(&result, rest);
        (result, work.then(more))
    }

    pub fn instantiate(&mut self, summary: &Summary, arguments: Vec<Form>, outer: Option<CallId>) -> (Value, Work) {
        let (sizes, first) = (&mut self.sizes, summary.first);
        if let Some(trends) = summary.trends.as_ref().filter(|trends| !trends.is_empty()) {
            let mut facts = Vec::new();
            for (at, (given, [never_rises, never_falls])) in arguments.iter().zip(trends).enumerate() {
                let (own, is_size) = (Form::of(first + at), at % ROLES == 0);
                facts
                    .extend((*never_rises && (is_size || !given.terms.is_empty())).then(|| Fact::at_most(&own, given)));
                facts.extend((*never_falls && is_size).then(|| Fact::at_most(given, &own)));
            }
            sizes.entries.entry(first).or_default().push(Fact::all(facts));
        }
        let call = sizes.calls.push(Call { first, arguments, outer });
        let mut result = Value::of(summary.result.forms().map(|form| sizes.instance(call, form)));
        if let Some((Callee::Known(inner, None), given)) = &summary.result.function {
            result.function = given.is_empty().then(|| (Callee::Known(inner.clone(), Some(call)), Vec::new()));
        }
        let frequency = if summary.trends.is_some() { Frequency::Once } else { Frequency::Indirectly };
        (result, summary.work.map(frequency, |time| sizes.estimate_in(call, time)))
    }
}

/// An estimate in terms of the variables of a definition.
fn named(sizes: &mut Sizes, estimate: &Estimate) -> Estimate {
    sizes.at_greatest(estimate, Atom::new(0)).substitute(|symbol| {
        let (form, is_tight) = match symbol {
            Symbol::Unless(condition, _) if sizes.proves(&sizes.form(condition)) => return Estimate::CONSTANT,
            Symbol::Unless(_, Some(form)) => (sizes.form(form), false),
            Symbol::Above(form) => (sizes.form(form), true),
            _ => return Estimate::UNKNOWN,
        };
        form.terms.iter().fold(Estimate::CONSTANT, |all, &(atom, factor)| {
            let size = |variable| Estimate::of(Symbol::Size(variable));
            let part = match sizes.parameter(atom) {
                _ if sizes.grow(&Form::of(atom).times(factor)).is_constant() => Estimate::CONSTANT,
                Some((Some(variable), 0)) => size(variable),
                Some((Some(_), 1 | 2)) => Estimate::of(Symbol::Element),
                Some((Some(variable), _)) => size(variable).times(&Estimate::of(Symbol::Element)),
                _ => Estimate::UNKNOWN,
            };
            all.plus(if is_tight && factor > 0 { part } else { part.at_most() })
        })
    })
}

/// Whether a value of type `ty` may hold one of a type that is wanted.
fn reaches(tables: &Tables, ty: TypeId, is_wanted: impl Fn(&Type) -> bool) -> bool {
    let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
    while let Some(ty) = pending.pop() {
        match &tables.types[ty] {
            form if is_wanted(form) => return true,
            form if matches!(form, Type::Arrow(..)) || !seen.insert(ty) => continue,
            Type::Data(data, _) => pending.extend(tables.data[*data].fields.iter().flatten()),
            _ => {}
        }
        pending.extend(tables.types[ty].parts());
    }
    false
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
