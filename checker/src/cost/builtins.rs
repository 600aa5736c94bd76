//! The time that a built-in takes, and the size of what it gives. Both follow from its row.

use std::rc::Rc;

use irisc_graph::builtins::{Calls, Sig, Size};
use irisc_graph::*;

use super::estimate::Estimate;
use super::form::{Fact, Form};
use super::growth::Growth;
use super::recursion::Recursion;
use super::sizes::Kind;
use super::value::{Callee, Value};
use super::work::Work;

/// A use of a built-in.
pub(super) struct Use {
    pub builtin: Builtin,
    pub types: Vec<TypeId>,
    pub operands: Vec<Value>,
    pub ends_in_literal: bool,
}

impl Growth<'_> {
    /// A quantity of a row. A bound counts numbers by their magnitudes.
    fn size(&mut self, size: &Size, of: &Use, is_bound: bool) -> Form {
        match *size {
            Size::Lit(number) => Form::number(number.into()),
            Size::Of(at) if is_bound => self.sizes.magnitude(&of.operands[at].size),
            Size::Of(at) => of.operands[at].size.clone(),
            // A count stands for a list.
            Size::Len(at)
                if of.builtin.runs_code() && !matches!(self.program.tables.types[of.types[at]], Type::List(_)) =>
            {
                self.sizes.positive_part(&self.length(of.types[at], &of.operands[at]))
            }
            Size::Len(at) | Size::Chars(at) => self.length(of.types[at], &of.operands[at]),
            Size::Bulk(at) => of.operands[at].bulk.clone(),
            Size::Plus(a, b) | Size::Minus(a, b) | Size::Times(a, b) | Size::Least(a, b) => {
                match (size, [a, b].map(|part| self.size(part, of, is_bound))) {
                    (Size::Plus(..), [a, b]) => a.add(1, &b),
                    (Size::Minus(..), [a, b]) => a.add(-1, &b),
                    (Size::Times(..), [a, b]) => self.sizes.times(&a, &b),
                    (_, [a, b]) => self.sizes.extreme(&a, &b, false),
                }
            }
            Size::Positive(size) => {
                let form = self.size(size, of, is_bound);
                self.sizes.positive_part(&form)
            }
            Size::Sorting(size) => {
                let form = self.size(size, of, is_bound);
                let growth = self.sizes.grow(&form).raised(Degree::N_LOG_N);
                self.sizes.grown(growth)
            }
            Size::Unbounded => self.unknown().size,
        }
    }

    pub fn builtin(&mut self, mut of: Use) -> (Value, Work) {
        let info = of.builtin.info();
        if let Some(number) = self.arithmetic(&of) {
            return (Value::number(number), Work::default());
        } else if of.builtin == Builtin::StrSlice {
            return self.slice(&of.operands);
        } else if let Some((at, Sig::A)) = info.or_takes {
            self.make_list(&mut of, at);
        }
        let steps = self.size(&info.time, &of, false);
        let mut time = match (info.effect, info.calls) {
            (_, Some(Calls::OnAThread)) => Estimate::UNKNOWN,
            // The time that the world takes is not the function's, but that of code which it starts is.
            (Some(_), None) if info.time != Size::Unbounded => Estimate::CONSTANT,
            _ if of.builtin == Builtin::TupleGet && self.is_integer(of.types[1]) => Estimate::CONSTANT,
            _ if of.builtin == Builtin::TupleGet => self.sizes.grow(&steps).at_most(),
            _ => self.sizes.grow(&steps),
        };
        let mut supplied = self.supplied(&of);
        for (sig, operand) in info.parameters.iter().zip(&of.operands) {
            match sig {
                Sig::Key if info.effect.is_none() => time = time.plus(self.sizes.grow(&operand.bulk).at_most()),
                Sig::Stream(_) if info.calls != Some(Calls::Later) => time = time.at_least(),
                _ => {}
            }
        }
        let (owner, mut work, mut made) = (self.sizes.next_atom(), Work::default(), None);
        for (sig, function) in info.parameters.iter().zip(&of.operands) {
            if let (&Sig::Function(parameters, result), Some(Calls::Now | Calls::InParallel)) = (sig, info.calls) {
                let (given, each) = self.call_back(&of, (parameters, result), function, &mut supplied);
                made = (info.result == Sig::List(result)).then_some(given.bulk);
                work = work.then(each);
            }
        }
        let mut value = self.result(&of, &supplied);
        if info.calls.is_none() {
            return (value, Work::taking(time));
        }
        let mut calls = Recursion::new(&mut self.sizes, owner..owner, Vec::new(), Some(time));
        let work = calls.repeat(&work);
        if let Some(bulk) = made.filter(|bulk| !bulk.terms.is_empty()) {
            let each = Work::taking(calls.sizes.grow(&bulk).at_most());
            let all = calls.repeat(&each).time();
            value.bulk = self.sizes.grown(all);
        }
        (value, work)
    }

    /// What a list of the values of `A`, `B` and `C` among the operands holds.
    fn supplied(&mut self, of: &Use) -> [Value; 3] {
        let (info, mut supplied) = (of.builtin.info(), <[Value; 3]>::default());
        for ((sig, operand), ty) in info.parameters.iter().zip(&of.operands).zip(&of.types).filter(|_| !info.looks) {
            // The keys of a map count among its elements, as text.
            let is_key = *sig == Sig::Key && of.builtin.stores() && !self.is_integer(*ty);
            let (variable, more) = match *sig {
                _ if let Some(variable) = sig.variable().or(is_key.then_some(0)) => {
                    supplied[variable] = self.sizes.with(&supplied[variable], operand, false);
                    continue;
                }
                Sig::List(element) if of.builtin.runs_code() => (element, self.contents(*ty, operand)),
                Sig::List(element) | Sig::Map(element) => (element, operand.clone()),
                Sig::Function(..) => continue,
                _ if [Sig::A, Sig::B, Sig::C].into_iter().any(|variable| sig.mentions(variable)) => {
                    (sig, self.unknown())
                }
                _ => continue,
            };
            for (all, _) in supplied.iter_mut().zip([Sig::A, Sig::B, Sig::C]).filter(|it| variable.mentions(it.1)) {
                *all = self.sizes.merged(all, &more);
            }
        }
        supplied
    }

    /// One call of a function that a built-in is given.
    fn call_back(
        &mut self,
        of: &Use,
        (parameters, result): (&[Sig], &Sig),
        function: &Value,
        supplied: &mut [Value; 3],
    ) -> (Value, Work) {
        let (info, owner, comes_back) = (of.builtin.info(), self.sizes.next_atom(), parameters.contains(result));
        if let Some(variable) = result.variable().filter(|_| comes_back) {
            supplied[variable] = self.unknown();
        }
        let mut arguments = Vec::new();
        for sig in parameters {
            let (argument, list) = (
                self.one_of(sig, supplied),
                info.parameters.iter().position(|it| matches!(it, Sig::List(element) if *element == sig)),
            );
            arguments.push(match list.filter(|_| !comes_back && matches!(info.time, Size::Len(_) | Size::Least(..))) {
                Some(at) => self.visited(argument, of.types[at], &of.operands[at], owner),
                None => argument,
            });
        }
        let takes_one = |(callee, given): &(Callee, Vec<Value>)| matches!(callee, Callee::Known(summary, _) if summary.arity == given.len() + 1 && summary.result.function.is_none());
        if matches!(info.or_takes, Some((_, Sig::Function([Sig::Tuple(_)], _))))
            && function.function.as_ref().is_some_and(takes_one)
        {
            arguments = vec![self.sizes.tuple(&arguments)];
        }
        let (given, work) = self.apply(function, arguments);
        if let Some(variable) = result.variable() {
            supplied[variable] = self.sizes.with(&supplied[variable], &given, true);
        }
        (given, work)
    }

    /// Makes a list of an operand that may be a lone element.
    fn make_list(&mut self, of: &mut Use, at: usize) {
        let (operand, sizes) = (&of.operands[at], &mut self.sizes);
        of.operands[at] = match self.program.tables.types[of.types[at]] {
            Type::List(_) | Type::Tuple(_) | Type::Record(_) => return,
            Type::Any | Type::Var(_) | Type::Collection if !self.program.tables.types.is_number(of.types[at]) => {
                let (most, contents) =
                    (sizes.extreme(&operand.size, &Form::number(1), true), sizes.with(operand, operand, false));
                let size = sizes.fresh(Kind::AtMost(most));
                sizes.sequence(size, &contents)
            }
            _ => sizes.tuple(std::slice::from_ref(operand)),
        };
    }

    /// A value of type `sig`, made of what was supplied.
    fn one_of(&mut self, sig: &Sig, supplied: &[Value; 3]) -> Value {
        match sig {
            _ if let Some(variable) = sig.variable() => self.sizes.element(&supplied[variable]),
            Sig::Tuple(parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| self.one_of(part, supplied)).collect();
                self.sizes.tuple(&parts)
            }
            Sig::Maybe(inner) => self.one_of(&Sig::Tuple(std::slice::from_ref(*inner)), supplied),
            Sig::Bool | Sig::Unit => self.constant(),
            _ => self.unknown(),
        }
    }

    fn result(&mut self, of: &Use, supplied: &[Value; 3]) -> Value {
        let info = of.builtin.info();
        let size = match (info.is, info.within, info.at_most) {
            (Some(Size::Len(at)), ..) if let (Sig::Int, Some(bytes)) = (info.result, &of.operands[at].bytes) => {
                bytes.clone()
            }
            (Some(size), ..) => self.size(&size, of, false),
            (_, Some(size), _) => {
                let bound = self.size(&size, of, true);
                let is_tight = !matches!(
                    of.builtin,
                    Builtin::Mod | Builtin::Shr | Builtin::MathSqrt | Builtin::Show | Builtin::StrSplit
                ) && !matches!(size, Size::Plus(..) | Size::Times(..));
                self.sizes.like(&bound, is_tight)
            }
            (.., Some(most)) if info.result != Sig::Int => {
                let most = self.size(&most, of, false);
                self.sizes.fresh(Kind::AtMost(most))
            }
            (.., Some(most)) if let Some(least) = info.at_least => {
                let [most, least] = [most, least].map(|bound| self.size(&bound, of, true));
                self.sizes.like(&most.add(1, &least), false)
            }
            _ if info.result == Sig::Bool => return Value { test: self.test(of).map(Rc::new), ..self.constant() },
            _ if of.builtin == Builtin::TupleGet => return self.sizes.field(&of.operands[0]),
            _ if info.effect.is_some() || info.time == Size::Unbounded => return self.unknown(),
            _ if info.calls.is_none()
                && of.operands.iter().flat_map(Value::forms).all(|form| self.sizes.is_fixed(form)) =>
            {
                return self.constant();
            }
            _ => {
                return self.one_of(if let Some([one, Sig::Unit]) = info.gives { one } else { &info.result }, supplied);
            }
        };
        let contents = match info.result {
            Sig::List(element) | Sig::Map(element) => match (element.variable(), info.parts) {
                (Some(variable), _) => supplied[variable].clone(),
                (_, Some(parts)) => {
                    let inner = self.size(&parts, of, true);
                    let element_bulk =
                        if *element == Sig::Int { Form::default() } else { self.sizes.like(&inner, false) };
                    Value {
                        inner: if *element == Sig::Int { inner } else { element_bulk.clone() },
                        element_bulk,
                        ..Value::default()
                    }
                }
                _ if of.builtin == Builtin::MapKeys => of.operands[0].clone(),
                _ => {
                    let element = self.one_of(element, supplied);
                    self.sizes.with(&Value::default(), &element, false)
                }
            },
            Sig::Any if of.builtin == Builtin::Join => self.sizes.merged(&of.operands[0], &of.operands[1]),
            result
                if matches!(result, Sig::Str | Sig::Int | Sig::Int32 | Sig::Float | Sig::Float32)
                    || result.is_arithmetic() =>
            {
                Value::default()
            }
            _ => self.unknown(),
        };
        let mut value = self.sizes.sequence(size, &contents);
        let source = info.parameters.iter().position(|sig| matches!(sig, Sig::List(_) | Sig::Map(_)));
        if let Some(at) = source.filter(|_| info.picks) {
            let all = value.size.add(1, &of.operands[at].bulk);
            value.bulk = self.sizes.extreme(&value.bulk, &all, false);
        } else if info.parts.is_some() {
            value.bulk = value.size.add(1, &value.element_bulk);
        }
        value
    }

    /// What follows from the outcome of a comparison.
    fn test(&self, of: &Use) -> Option<[Fact; 2]> {
        use Builtin::*;
        let (types, zero) = (&self.program.tables.types, Form::default());
        let (a, b) = (&of.operands.first()?.size, of.operands.get(1).map_or(&zero, |second| &second.size));
        let is_list = |ty: &TypeId| matches!(types[*ty], Type::List(_)) || *ty == TypeId::UNIT;
        let are_empty = (of.types.iter().all(is_list) || of.types == [TypeId::STRING; 2]) && (*a == zero || *b == zero);
        let integers = of.types.iter().filter(|ty| self.is_integer(**ty)).count();
        let less = |a: &Form, b: &Form| [Fact::at_most(&a.offset(1), b), Fact::at_most(b, a)];
        let [yes, no] = match of.builtin {
            Eq | Ne | StrEq | IsUnit if integers == 2 || are_empty => Fact::equal(a, b),
            // Only a number is ordered with a number.
            _ if integers == 0 || (integers == 1 && !of.types.contains(&TypeId::ANY)) => return None,
            Lt | Ge => less(a, b),
            Gt | Le => less(b, a),
            _ => return None,
        };
        Some(if matches!(of.builtin, Ne | Ge | Le) { [no, yes] } else { [yes, no] })
    }

    /// The result of arithmetic on integers, where more can be said than its row does.
    fn arithmetic(&mut self, of: &Use) -> Option<Form> {
        use Builtin::*;
        let (a, b) = (&of.operands.first()?.size, &of.operands.last()?.size);
        let is_float = |ty: &TypeId| self.program.tables.types.is_number(*ty) && !self.is_integer(*ty);
        let (has_floats, sizes) = (of.types.iter().any(is_float), &mut self.sizes);
        let quotient = |divisor, truncates| Kind::Quotient { form: a.clone(), divisor, truncates };
        Some(match (of.builtin, a.as_number(), b.as_number()) {
            _ if has_floats && !(of.builtin == Div && of.ends_in_literal) => return None,
            (Add, ..) => a.add(1, b),
            (Sub, ..) => a.add(-1, b),
            (Neg, ..) => a.times(-1),
            (ItemCount, ..) => a.clone(),
            (ToInt, ..) if of.types[0] != TypeId::ANY => a.clone(),
            (Abs, ..) => sizes.magnitude(a),
            (Min | Max, ..) => sizes.extreme(a, b, of.builtin == Max),
            (Mul, Some(factor), _) => b.times(factor),
            (Mul, _, Some(factor)) => a.times(factor),
            (Mul, ..) => sizes.fresh(Kind::Product([a.clone(), b.clone()])),
            (Shl, _, Some(count @ 0..32)) => a.times(1 << count),
            (Shr, _, Some(count @ 0..32)) => sizes.fresh(quotient(1 << count, false)),
            (Div, _, Some(divisor @ 1..)) if !has_floats => sizes.fresh(quotient(divisor, true)),
            (Div, ..) => {
                let magnitude = sizes.magnitude(a);
                sizes.like(&magnitude, false)
            }
            (BitAnd, Some(mask @ 0..), _) | (BitAnd, _, Some(mask @ 0..)) => {
                sizes.fresh(Kind::AtMost(Form::number(mask)))
            }
            (Pow, _, Some(power @ 1..64)) => {
                (1..power).fold(a.clone(), |all, _| sizes.fresh(Kind::Product([all, a.clone()])))
            }
            _ => return None,
        })
    }

    /// `str_slice`, whose end counts from the back if it is negative.
    fn slice(&mut self, operands: &[Value]) -> (Value, Work) {
        let sizes = &mut self.sizes;
        let [length, from, to] = [0, 1, 2].map(|at| &operands[at].size);
        let end =
            if to.as_number().is_some_and(|to| to < 0) { length.add(1, to) } else { sizes.extreme(to, length, false) };
        let start = sizes.positive_part(from);
        let mut size = sizes.positive_part(&end.add(-1, &start));
        let mut time = sizes.grow(&size);
        if to.as_number().is_none() && !sizes.proves(to) {
            time = time.plus(sizes.unless(to, Some(length)));
            size = sizes.grown(time.clone());
        }
        (Value::number(size), Work::taking(time))
    }
}
