//! What it means for rows when a value moves from one skeleton to another, is called, or is taken apart.
//!
//! Wherever two skeletons do not fit, the value is treated as passing through `Any`. So the analysis stays sound
//! however loose the types are.

use irisc_graph::{DataId, TypeId, TypeVarId};

use super::analysis::{Analysis, Declared};
use super::atoms::Atom;
use super::bindings::Bounded;
use super::constraints::{Filter, Row};
use super::skeletons::{Content, Skeleton, SkeletonId};

/// How deep two declarations of one sum are compared field by field.
const MAX_UNFOLDINGS: u32 = 6;

impl Analysis<'_> {
    pub fn fresh(&mut self, ty: TypeId) -> SkeletonId {
        self.skeletons.fresh(ty, &mut self.rows)
    }

    /// Moves `value` into a new skeleton for `ty`.
    pub fn convert(&mut self, value: SkeletonId, ty: TypeId) -> SkeletonId {
        let target = self.fresh(ty);
        self.flow(value, target);
        target
    }

    /// `value`, seen at a type that may have forgotten what it holds.
    pub fn view(&mut self, value: SkeletonId, ty: TypeId) -> SkeletonId {
        let tracked = self.skeletons.content(ty) == Content::Tracked;
        if tracked && !matches!(self.skeletons[value], Skeleton::Either(_)) { value } else { self.convert(value, ty) }
    }

    /// Makes what is in `row` happen here.
    pub fn run(&mut self, row: Row) {
        self.rows.include(row, self.current, Filter::NONE, Some(self.site));
    }

    pub fn link(&mut self, from: Row, to: Row) {
        self.rows.include(from, to, Filter::NONE, self.passing);
    }

    pub fn perform(&mut self, atom: Atom) {
        self.rows.add(self.current, atom, Some(self.site));
    }

    /// Records that `row` runs code that nothing is known about.
    pub fn add_eval(&mut self, row: Row) {
        self.rows.add(row, Atom::EVAL, Some(self.site));
        self.rows.add(row, Atom::UNKNOWN_FAILURE, Some(self.site));
    }

    /// Does `work` as part of the code whose effects are `row`.
    pub fn within<T>(&mut self, row: Row, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.current, row);
        let result = work(self);
        self.current = outer;
        result
    }

    pub fn flow(&mut self, from: SkeletonId, to: SkeletonId) {
        if from == to || from == SkeletonId::INERT || (from == SkeletonId::DYNAMIC && to == SkeletonId::INERT) {
            return;
        }
        if !self.flows.insert((from, to, self.current)) {
            return;
        }
        match (self.skeletons[from].clone(), self.skeletons[to].clone()) {
            (Skeleton::Either(values), _) => values.into_iter().for_each(|value| self.flow(value, to)),
            (_, Skeleton::Dynamic | Skeleton::Inert) => self.escape(from),
            (Skeleton::Dynamic, _) => self.taint(to),
            (Skeleton::Function(parameter, row, result), Skeleton::Function(to_parameter, to_row, to_result)) => {
                self.link(row, to_row);
                // An argument becomes `Any` when the call is made.
                self.within(to_row, |this| this.flow(to_parameter, parameter));
                self.flow(result, to_result);
            }
            (Skeleton::Tuple(parts), Skeleton::Tuple(to_parts)) if parts.len() == to_parts.len() => {
                parts.into_iter().zip(to_parts).for_each(|(part, to_part)| self.flow(part, to_part));
            }
            (Skeleton::Tuple(parts), Skeleton::Many(element)) => {
                parts.into_iter().for_each(|part| self.flow(part, element))
            }
            (Skeleton::Many(element), Skeleton::Tuple(parts)) => {
                parts.into_iter().for_each(|part| self.flow(element, part))
            }
            (Skeleton::At(position, part), Skeleton::Tuple(parts)) => {
                parts.get(position).into_iter().for_each(|to_part| self.flow(part, *to_part));
            }
            (Skeleton::Many(element) | Skeleton::At(_, element), Skeleton::Many(to_element)) => {
                self.flow(element, to_element)
            }
            (Skeleton::Stream(row, element), Skeleton::Stream(to_row, to_element)) => {
                self.link(row, to_row);
                self.flow(element, to_element);
            }
            (Skeleton::Cell(content), Skeleton::Cell(to_content)) => {
                self.flow(content, to_content);
                self.flow(to_content, content);
            }
            (Skeleton::Handler(row), Skeleton::Handler(to_row))
            | (Skeleton::Exception(row), Skeleton::Exception(to_row)) => {
                self.link(row, to_row);
            }
            (Skeleton::Data(data, row, arguments), Skeleton::Data(to_data, to_row, to_arguments))
                if data == to_data =>
            {
                self.link(row, to_row);
                arguments.into_iter().zip(to_arguments).for_each(|(part, to_part)| self.flow(part, to_part));
                if self.skeletons.facts(data).invariant {
                    self.flow(to, from);
                }
            }
            (Skeleton::Data(data, ..), Skeleton::Data(to_data, ..))
                if self.same_family(data, to_data) && self.unfoldings < MAX_UNFOLDINGS =>
            {
                self.flow_by_fields(data, from, to);
                self.test_fields(to, to_data);
            }
            _ => {
                self.escape(from);
                self.taint(to);
            }
        }
    }

    fn same_family(&self, a: DataId, b: DataId) -> bool {
        self.program[a].family == self.program[b].family
    }

    fn flow_by_fields(&mut self, data: DataId, from: SkeletonId, to: SkeletonId) {
        self.unfoldings += 1;
        for (tag, fields) in (0..).zip(&self.program[data].fields) {
            for index in 0..fields.len() {
                let (field, to_field) = (self.field(from, data, tag, index), self.field(to, data, tag, index));
                self.flow(field, to_field);
            }
        }
        self.unfoldings -= 1;
    }

    /// `value` becomes `Any`, so the effects of all its code count here.
    fn escape(&mut self, value: SkeletonId) {
        match self.skeletons[value].clone() {
            Skeleton::Inert | Skeleton::Dynamic | Skeleton::Exception(_) => {}
            Skeleton::Variable(variable) => {
                let row = self.latent_row(variable);
                self.run(row);
            }
            Skeleton::Function(parameter, row, result) => {
                self.run(row);
                self.flow(SkeletonId::DYNAMIC, parameter);
                self.forget(result);
            }
            Skeleton::Tuple(parts) | Skeleton::Either(parts) => parts.into_iter().for_each(|part| self.forget(part)),
            Skeleton::Many(element) | Skeleton::At(_, element) => self.forget(element),
            Skeleton::Stream(row, element) => {
                self.run(row);
                self.forget(element);
            }
            Skeleton::Cell(content) => {
                self.forget(content);
                self.flow(SkeletonId::DYNAMIC, content);
            }
            Skeleton::Handler(row) => self.run(row),
            Skeleton::Data(data, row, arguments) => {
                self.run(row);
                arguments.into_iter().for_each(|argument| self.forget(argument));
                if self.skeletons.facts(data).invariant {
                    self.flow(SkeletonId::DYNAMIC, value);
                }
            }
        }
    }

    pub fn forget(&mut self, value: SkeletonId) {
        self.flow(value, SkeletonId::DYNAMIC);
    }

    /// A dynamic value arrives in `target`, so calling its code is `Eval`.
    fn taint(&mut self, target: SkeletonId) {
        let skeleton = self.skeletons[target].clone();
        let mut arrive = |part| self.flow(SkeletonId::DYNAMIC, part);
        match skeleton {
            Skeleton::Inert | Skeleton::Dynamic => {}
            Skeleton::Variable(variable) => self.taint_variable(variable),
            Skeleton::Function(parameter, row, result) => {
                arrive(result);
                self.add_eval(row);
                self.within(row, |this| this.forget(parameter));
            }
            Skeleton::Tuple(parts) | Skeleton::Either(parts) => parts.into_iter().for_each(arrive),
            Skeleton::Many(element) | Skeleton::At(_, element) => arrive(element),
            Skeleton::Stream(row, element) => {
                arrive(element);
                self.add_eval(row);
            }
            Skeleton::Cell(content) => {
                arrive(content);
                self.forget(content);
            }
            Skeleton::Handler(row) => self.add_eval(row),
            Skeleton::Exception(row) => self.link(self.any_exception, row),
            Skeleton::Data(data, row, arguments) => {
                arguments.into_iter().for_each(arrive);
                if self.skeletons.facts(data).has_row {
                    self.add_eval(row);
                }
                if self.program.tables.data.indices().any(|other| other != data && self.same_family(data, other)) {
                    self.test_fields(target, data);
                }
                if self.skeletons.facts(data).has_exception {
                    self.link(self.any_exception, row);
                }
                if self.skeletons.facts(data).invariant {
                    self.forget(target);
                }
            }
        }
    }

    fn taint_variable(&mut self, variable: TypeVarId) {
        let state = self.type_variables.entry(variable).or_default();
        state.tainted = true;
        for instance in std::mem::take(&mut state.instances) {
            self.flow(SkeletonId::DYNAMIC, instance);
        }
    }

    pub fn bound(&self, variable: TypeVarId) -> Option<&Bounded> {
        self.type_variables.get(&variable)?.bound.as_ref()
    }

    /// The effects of the code that a value of this type variable may hold.
    pub fn latent_row(&self, variable: TypeVarId) -> Row {
        // A variable that no binding generalises stands for no code.
        self.type_variables.get(&variable).and_then(|state| state.latent).unwrap_or(Row::PURE)
    }

    /// Calls `function` here, and gives the result.
    pub fn apply(&mut self, function: SkeletonId, arguments: &[SkeletonId]) -> SkeletonId {
        arguments.iter().fold(function, |function, argument| match self.skeletons[function] {
            // The result of a `raise`, or of a definition with an error.
            Skeleton::Inert => SkeletonId::INERT,
            Skeleton::Function(parameter, row, result) => {
                self.passing = Some(self.site).filter(|_| !self.program.sugar.effect_bounds.is_empty());
                self.flow(*argument, parameter);
                self.passing = None;
                self.run(row);
                result
            }
            _ => {
                self.forget(function);
                self.forget(*argument);
                self.add_eval(self.current);
                SkeletonId::DYNAMIC
            }
        })
    }

    /// Any element of a sequence or a map.
    pub fn element(&mut self, value: SkeletonId) -> SkeletonId {
        match self.skeletons[value].clone() {
            Skeleton::Variable(variable) if let Some(Bounded::Elements(element)) = self.bound(variable) => *element,
            Skeleton::Many(element) => element,
            Skeleton::Tuple(parts) => self.skeletons.intern(Skeleton::Either(parts)),
            _ => self.unknown_part(value, Self::element),
        }
    }

    pub fn project(&mut self, value: SkeletonId, position: usize) -> SkeletonId {
        match &self.skeletons[value] {
            Skeleton::Variable(variable)
                if let Some(part) = self.bound(*variable).and_then(|bound| bound.at(position)) =>
            {
                part
            }
            Skeleton::Many(element) => *element,
            Skeleton::Tuple(parts) => parts.get(position).copied().unwrap_or(SkeletonId::INERT),
            _ => self.unknown_part(value, |this, one| this.project(one, position)),
        }
    }

    pub fn field(&mut self, value: SkeletonId, data: DataId, tag: u32, index: usize) -> SkeletonId {
        if data == DataId::EXCEPTION {
            return self.declared(Declared::Payload(tag, index), self.program[data].fields[tag as usize][index]);
        }
        match self.skeletons.field(value, tag, index, &mut self.rows) {
            Some(field) => field,
            None => self.unknown_part(value, |this, one| this.field(one, data, tag, index)),
        }
    }

    /// A part of a value whose skeleton does not have one: `part` takes it from each alternative.
    pub fn unknown_part(
        &mut self,
        value: SkeletonId,
        mut part: impl FnMut(&mut Self, SkeletonId) -> SkeletonId,
    ) -> SkeletonId {
        match self.skeletons[value].clone() {
            Skeleton::Inert => SkeletonId::INERT,
            Skeleton::Either(values) => {
                let parts = values.into_iter().map(|one| part(self, one)).collect();
                self.skeletons.intern(Skeleton::Either(parts))
            }
            _ => {
                self.forget(value);
                SkeletonId::DYNAMIC
            }
        }
    }
}
