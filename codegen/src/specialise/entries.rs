//! The functions that the runtime calls: roots, top-level values, callbacks and closures.

use irisc_graph::{DefId, Place};
use irisc_runtime::native::{Argument, Passed};

use super::branches::Ends;
use super::functions::arity;
use super::groups::Member;
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use super::{CodeKey, Specialiser, Task};
use crate::ir::*;

impl Specialiser<'_> {
    pub fn argument_shape(&mut self, argument: Argument) -> ShapeId {
        match argument {
            Argument::Int => ShapeId::INT,
            Argument::Int32 => ShapeId::INT32,
            Argument::Float => ShapeId::FLOAT,
            Argument::Float32 => ShapeId::FLOAT32,
            Argument::Bool => ShapeId::BOOL,
            Argument::String => ShapeId::STRING,
            Argument::List(element) => {
                let element = self.argument_shape(Passed::Scalar(element).argument());
                self.shapes.list(element)
            }
            Argument::Any => ShapeId::ANY,
        }
    }

    /// The definition that a task belongs to, and the name and linkage of its function.
    pub fn describe(&self, task: Task) -> (DefId, String, Linkage) {
        let name_of = |definition: DefId| self.program[definition].name.to_string();
        let of_code = |code: CodeId, linkage| match &self.codes[code.index()] {
            CodeKey::Member(_, Member::Closure(function, _)) => {
                let (definition, name, _) = self.describe(Task::Function(*function));
                (definition, name, linkage)
            }
            _ => (DefId::new(0), "callback".into(), linkage),
        };
        match task {
            Task::Function(function) => {
                let function = &self.functions.all[function];
                let local = function.name.as_ref().map_or(String::new(), |name| format!(".{name}"));
                (function.definition, name_of(function.definition) + &local, Linkage::Private)
            }
            Task::Value(definition) | Task::Root(definition) => (definition, name_of(definition), Linkage::Entry),
            Task::Apply(code) => of_code(code, Linkage::Apply),
            Task::Call(code) => of_code(code, Linkage::Entry),
        }
    }
}

impl Lowering<'_, '_> {
    pub fn entry_body(&mut self, task: Task, shapes: &[ShapeId], ends: &mut Ends) {
        let closure = self.b.add_param(BlockId::ENTRY, Ty::Object);
        let parameters: Vec<Var> = shapes.iter().map(|_| self.b.add_param(BlockId::ENTRY, Ty::Dyn)).collect();
        let args = parameters.into_iter().zip(shapes).map(|(parameter, shape)| self.read_slot(parameter, *shape));
        if let Some(args) = args.collect::<Option<Vec<Val>>>() {
            self.run_task(task, closure, &args, ends);
        }
    }

    fn run_task(&mut self, task: Task, closure: Var, args: &[Val], ends: &mut Ends) -> Option<()> {
        let is_plain_call =
            !matches!(task, Task::Root(root) if arity(self.program, self.program[root].body) < args.len());
        let source = self.program.sources.place(self.program[self.definition].span);
        let place = if is_plain_call { Place::default() } else { source };
        let function = match task {
            Task::Function(_) => return None,
            Task::Value(definition) => return self.lower_into(self.program[definition].body, ends),
            Task::Root(definition) => self.global(definition, source)?,
            Task::Apply(code) | Task::Call(code) => match self.world.codes[code.index()].clone() {
                CodeKey::Member(group, member) => return self.apply_member(closure, group, member, args, place, ends),
                CodeKey::Callback(shape, _, place) => {
                    let function = self.read_callback(closure, shape)?;
                    return self.apply_to_values(function, args, place, ends);
                }
            },
        };
        self.apply_to_values(function, args, place, ends)
    }

    /// The value of a top-level definition.
    pub fn global(&mut self, definition: DefId, place: Place) -> Option<Val> {
        let (program, body) = (self.program, self.program[definition].body);
        if program.as_lambda(body).is_some() {
            let function = self.world.functions.lambda(program, body, definition);
            return Some(self.closure(function, Vec::new()));
        }
        if self.world.functions.is_trivial(program, definition) {
            return self.lower(body);
        }
        let (function, summary) = self.callee(Task::Value(definition), Vec::new());
        let global = *self.world.globals.entry(definition).or_insert_with(|| self.world.module.globals.push(function));
        self.observables += usize::from(summary.is_observable);
        let raises = summary.raises != ShapeId::NEVER;
        let value = self.b.value(Op::Global { global, definition, raises, place }, &[], Ty::Dyn);
        if raises {
            self.pass_on_exception(summary.raises);
        }
        self.read_slot(value, summary.result)
    }
}
