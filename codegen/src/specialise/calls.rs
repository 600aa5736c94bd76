//! Applies functions: known ones directly, those of a group by a switch, and the rest through their closure.

use irisc_graph::{NodeId, Place, VarId};
use irisc_runtime::layout::kind;
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends, TailCall};
use super::functions::FunctionId;
use super::groups::Member;
use super::lowering::{Lowering, Val, shapes_of};
use super::shape::{GroupId, ShapeId, kinds};
use super::{Summary, Task};
use crate::ir::*;

/// A call that may reach more functions than this goes through the closure, to keep the code small.
const MAX_SWITCH: usize = 48;

/// An argument, which is evaluated only when the function before it has run.
#[derive(Clone)]
pub(super) enum Operand {
    Node(NodeId),
    Ready(Val),
}

impl Lowering<'_, '_> {
    pub fn apply(&mut self, function: &Val, args: &[Val], place: Place) -> Option<Val> {
        let mut ends = Ends::default();
        self.apply_to_values(function.clone(), args, place, &mut ends);
        self.merge(ends)
    }

    pub fn apply_to_values(&mut self, function: Val, args: &[Val], place: Place, ends: &mut Ends) -> Option<()> {
        self.apply_into(function, &args.iter().cloned().map(Operand::Ready).collect::<Vec<_>>(), place, ends)
    }

    pub fn apply_into(&mut self, mut function: Val, mut args: &[Operand], place: Place, ends: &mut Ends) -> Option<()> {
        while !args.is_empty() {
            let count = self.missing_arguments(function.shape).into_iter().min().unwrap_or(1).min(args.len());
            let evaluate = |arg: &Operand| match arg {
                Operand::Node(node) => self.lower(*node),
                Operand::Ready(val) => Some(val.clone()),
            };
            let taken = args[..count].iter().map(evaluate).collect::<Option<Vec<Val>>>()?;
            args = &args[count..];
            self.note_line(place);
            if args.is_empty() {
                return self.step(function, taken, place, ends);
            }
            let mut inner = Ends::default();
            self.step(function, taken, place, &mut inner);
            function = self.merge(inner)?;
        }
        self.end_with(Some(function), ends);
        Some(())
    }

    /// How many arguments each function of a shape lacks. It is empty if they are unknown.
    pub fn missing_arguments(&self, shape: ShapeId) -> Vec<usize> {
        let shape = &self.shapes()[shape];
        let groups = shape.groups.iter().chain(shape.closure.as_ref().map(|closure| &closure.group));
        groups.filter_map(|group| self.shapes().groups.key(*group).missing_arguments()).collect()
    }

    /// Whether the shape lists all that the value may be, and all of that is functions.
    pub fn is_known_function(&self, id: ShapeId) -> bool {
        let shape = &self.shapes()[id];
        shape.closure.is_some() || shape.is_only_groups() && self.missing_arguments(id).len() == shape.groups.len()
    }

    /// Applies a function to no more arguments than it lacks.
    fn step(&mut self, function: Val, args: Vec<Val>, place: Place, ends: &mut Ends) -> Option<()> {
        if let Some(closure) = &self.shapes()[function.shape].closure {
            return self.supply(closure.function, [self.parts(&function)?, args].concat(), place, ends);
        }
        let mut members = Vec::new();
        let groups = self.shapes()[function.shape].groups.clone();
        for &group in &groups {
            let closures = self
                .world
                .shapes
                .groups
                .read(group, self.id)
                .keys()
                .filter(|member| matches!(member, Member::Closure(..)));
            members.extend(closures.map(|member| (group, *member)));
        }
        if self.may_be(&function, kinds::UNKNOWN) || members.len() > MAX_SWITCH {
            return self.apply_unknown(function, &args, place, ends);
        }

        let mut no_function = Detour::default();
        let only_closures = self.missing_arguments(function.shape).len() == groups.len()
            && self.shapes()[function.shape].is_only_groups();
        if members.is_empty() {
            self.take_detour(&mut no_function);
        } else {
            if !only_closures {
                let found = self.b.value(Op::Kind, &[function.var()], Ty::Int);
                let is_closure = self.b.compare_with(Relation::Eq, found, kind::CLOSURE.into());
                self.continue_if(is_closure, &mut no_function);
            }
            self.switch_on_member(function.var(), &members, &args, place, ends);
        }
        self.resume_cold_at(no_function)?;
        let value = self.dynamic(&function);
        self.fail(Helper::FailNotFunction, &[value], place)
    }

    fn switch_on_member(
        &mut self,
        closure: Var,
        members: &[(GroupId, Member)],
        args: &[Val],
        place: Place,
        ends: &mut Ends,
    ) {
        let object = self.b.value(Op::Narrow, &[closure], Ty::Object);
        let found = self.b.value(Op::Member, &[object], Ty::Int);
        let keys =
            members[1..].iter().map(|(group, member)| self.member_code(*group, *member).index() as i64).collect();
        let targets: Vec<BlockId> = members.iter().map(|_| self.b.new_block()).collect();
        self.b.end(Exit::Switch(found, keys, targets[1..].iter().chain(&targets[..1]).copied().collect()));
        for (block, (group, member)) in targets.into_iter().zip(members) {
            self.b.block = block;
            self.apply_member(object, *group, *member, args, place, ends);
        }
    }

    /// Applies a closure that is known here to be this member of this group.
    pub fn apply_member(
        &mut self,
        closure: Var,
        group: GroupId,
        member: Member,
        args: &[Val],
        place: Place,
        ends: &mut Ends,
    ) -> Option<()> {
        let Member::Closure(function, _) = member else { return None };
        let shapes = self.world.shapes.groups.read(group, self.id).get(&member)?.clone();
        let held = self.read_fields(closure, Container::Closure, &shapes)?;
        self.supply(function, [&held, args].concat(), place, ends)
    }

    fn apply_unknown(&mut self, function: Val, args: &[Val], place: Place, ends: &mut Ends) -> Option<()> {
        self.lose_functions();
        self.world.copies[self.id].loses_waiting |= ends.waiting.is_some();
        let raises = if self.world.module.catches { ShapeId::ANY } else { ShapeId::NEVER };
        let callee = Summary { result: ShapeId::ANY, raises, is_observable: true };
        let (last, first) = args.split_last()?;
        let mut function = self.dynamic(&function);
        for arg in first {
            let arg = self.dynamic(arg);
            function = self.emit_call(Op::Apply(place), &[function, arg], callee)?.var();
        }
        let arg = self.dynamic(last);
        self.call_into(Op::Apply(place), [function, arg][..].into(), callee, ends);
        Some(())
    }

    /// Notes that functions get to code that calls them without knowing them.
    pub fn lose_functions(&mut self) {
        self.world.copies[self.id].loses_functions = true;
    }

    /// Calls `function` if `values` are all its captures and arguments, and otherwise makes a closure of them.
    fn supply(&mut self, function: FunctionId, mut values: Vec<Val>, place: Place, ends: &mut Ends) -> Option<()> {
        let info = &self.world.functions.all[function];
        if values.len() < info.captures.len() + info.arity {
            let closure = self.closure(function, values);
            self.end_with(Some(closure), ends);
            return Some(());
        }
        values.extend(self.waiting_for(function, ends));
        if ends.calls.is_some()
            && self.own_loop.as_ref().is_some_and(|own| own.0 == function)
            && self.world.keeps_instances(self.id, &shapes_of(&values))
        {
            self.observables += 1;
            self.jump_to(|this| this.own_loop.as_mut().map(|own| &mut own.1), values);
        } else {
            let (callee, summary) = self.callee(Task::Function(function), shapes_of(&values));
            let args = self.coerce_all(values, &self.world.copies[callee].parameters.clone());
            self.call_into(Op::Call(callee, place), args, summary, ends);
        }
        Some(())
    }

    /// The copy to call, and what this copy may rely on until it is lowered again.
    pub fn callee(&mut self, task: Task, parameters: Vec<ShapeId>) -> (FuncId, Summary) {
        let id = self.world.copy(task, parameters);
        self.world.copies[self.id].callees.push(id);
        let copy = &mut self.world.copies[id];
        copy.callers.insert(self.id);
        // A copy that is still being lowered is recursive, and so may never end.
        (id, Summary { is_observable: copy.summary.is_observable || copy.is_being_lowered, ..copy.summary })
    }

    fn call_into(&mut self, op: Op, args: Vars, callee: Summary, ends: &mut Ends) {
        if let Some(calls) = &mut ends.calls {
            self.observables += usize::from(callee.is_observable);
            calls.push(TailCall { block: self.b.block, op, args, callee });
        } else {
            let result = self.emit_call(op, &args, callee);
            self.end_with(result, ends);
        }
    }

    pub fn emit_call(&mut self, op: Op, args: &[Var], callee: Summary) -> Option<Val> {
        self.observables += usize::from(callee.is_observable);
        let vars = self.b.emit(op, args, self.world.shapes.types(callee.result));
        if callee.raises != ShapeId::NEVER {
            self.pass_on_exception(callee.raises);
        }
        (callee.result != ShapeId::NEVER).then_some(Val { shape: callee.result, vars })
    }

    /// Brings local functions into scope, where their captures are.
    pub fn bind_functions(&mut self, functions: &[(VarId, FunctionId)]) -> Option<()> {
        for (name, function) in functions {
            let closure = self.close_over(*function)?;
            self.scope.insert(*name, closure);
        }
        Some(())
    }

    pub fn close_over(&mut self, function: FunctionId) -> Option<Val> {
        let captures = self.world.functions.all[function].captures.iter();
        let held = captures.map(|variable| self.scope.get(variable).cloned()).collect::<Option<_>>()?;
        Some(self.closure(function, held))
    }
}
