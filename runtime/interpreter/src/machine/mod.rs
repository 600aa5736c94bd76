//! Evaluates terms with two explicit stacks: the values that have been computed, and the tasks that wait for them.
//!
//! Calls between the program's functions take no Rust stack. A call that nothing but a return waits for is a
//! tail call, and reuses the frame.

mod calls;
mod folds;
mod patterns;
mod primitives;

use std::mem::take;
use std::sync::Arc;

use irisc_graph::NodeId;
use irisc_runtime::cast::Checks;
use irisc_runtime::{Fault, LISTED_CALLS, Outcome, Value, effects, sequence};

use self::calls::Allowance;
use crate::closure::Closure;
use crate::engine::Engine;
use crate::term::{Block, MAIN, Need, Operation, Read, Term, Unit};

/// What to do with the value on top of the stack.
enum Task<'e> {
    /// Keep it as an operand, and go on with the one at this position.
    Operands(&'e Term, usize),
    /// Apply it to the arguments of an `Apply` from this position on.
    Apply(&'e Term, usize),
    /// Keep it as an argument. The function takes those in `first..end`.
    Arguments {
        term: &'e Term,
        first: u32,
        next: u32,
        end: u32,
    },
    /// It is the guard of the arm at this position.
    Guard(&'e Term, usize),
    /// It is the state of a fold before the element at this position.
    Fold(&'e Term, usize),
    /// It says whether to stop there.
    Stop(&'e Term, usize),
    Check(Box<Checks>, NodeId),
    /// It is the value of a `try`, whose handler lies below this height.
    Catch(NodeId, usize),
    /// Give it to the caller, whose frame this is.
    Return {
        base: usize,
        unit: &'e Arc<Unit>,
        call: NodeId,
    },
}

/// The term to evaluate next, or `None` if a value is ready for the next task.
type Next<'e> = Option<&'e Term>;

pub(crate) struct Machine<'e> {
    engine: &'e Engine,
    /// The unit that the machine was started in, which the engine does not hold if it has been edited.
    home: &'e Arc<Unit>,
    /// The unit of the running function, and where its frame starts.
    unit: &'e Arc<Unit>,
    base: usize,
    values: Vec<Value>,
    tasks: Vec<Task<'e>>,
    /// The node that a fault is blamed on.
    node: NodeId,
    allowance: Allowance,
}

impl<'e> Machine<'e> {
    /// Runs a function on as many arguments as it has parameters, which it takes.
    pub fn run(
        engine: &'e Engine,
        unit: &'e Arc<Unit>,
        function: usize,
        captures: &Value,
        arguments: &mut [Value],
    ) -> Outcome {
        let code = &unit.functions[function];
        let mut machine = Machine {
            engine,
            home: unit,
            unit,
            base: 0,
            values: Vec::with_capacity(code.slots + 8),
            tasks: Vec::with_capacity(8),
            node: code.body.term.node,
            allowance: Allowance::default(),
        };
        machine.values.extend(arguments.iter_mut().map(take));
        let mut next = machine.enter(unit, function, captures);
        loop {
            next = match next {
                Ok(Some(term)) => machine.evaluate(term, 0),
                Ok(None) => match machine.tasks.pop() {
                    Some(task) => machine.resume(task),
                    None => return Ok(machine.pop()),
                },
                Err(fault) => Ok(machine.unwind(fault)?),
            };
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Value {
        self.values.pop().unwrap_or_default()
    }

    #[inline(always)]
    fn give(&mut self, value: Value) -> Outcome<Next<'e>> {
        self.values.push(value);
        Ok(None)
    }

    /// Evaluates a term's operands from `first` on, and then performs its operation.
    #[inline(always)]
    fn evaluate(&mut self, term: &'e Term, first: usize) -> Outcome<Next<'e>> {
        for (position, operand) in term.operands.iter().enumerate().skip(first) {
            if !self.push_if_immediate(operand)? {
                self.tasks.push(Task::Operands(term, position + 1));
                return Ok(Some(operand));
            }
        }
        self.node = term.node;
        if let Some(meter) = &self.engine.meter {
            meter.spend(1)?;
        }
        let operands = self.values.len() - term.operands.len();
        match &term.operation {
            Operation::Constant(_) | Operation::Read(_) => self.push_if_immediate(term).map(|_| None),
            Operation::Primitive(primitive) => {
                let result = self.primitive(primitive, operands)?;
                self.values.truncate(operands);
                self.give(result)
            }
            Operation::Call(definition) => {
                let unit = if self.unit.replaces(*definition) { self.unit } else { self.engine.unit(*definition)? };
                self.enter(unit, MAIN, &Value::default())
            }
            Operation::Apply(_) => self.apply(term, 0),
            Operation::Jump(join) => {
                let join = &self.unit.joins[*join];
                for position in (0..term.operands.len()).rev() {
                    self.values[self.base + join.first_parameter + position] = self.pop();
                }
                Ok(self.start(&join.body))
            }
            Operation::Let(slot, body) => {
                self.values[self.base + slot] = self.pop();
                Ok(self.start(body))
            }
            Operation::LetRec(functions, body) => {
                let captures = Value::tuple(self.values.drain(operands..));
                self.make_closures(functions, &captures);
                Ok(self.start(body))
            }
            Operation::If(branches) => {
                let holds = self.pop().to_bool()?;
                Ok(self.start(&branches[usize::from(!holds)]))
            }
            Operation::Match(_) => self.choose_arm(term, 0),
            Operation::Fold => {
                let state = take(&mut self.values[operands + term.operands.len() - 3]);
                self.values.push(state);
                self.fold(term, 0, false)
            }
            Operation::Cast(check, operand) => {
                if self.engine.meter.is_none() && self.push_if_immediate(operand)? {
                    let value = self.pop();
                    return self.give(check.apply(value)?);
                }
                // A cast ends a chain of tail calls, so the postconditions inside it are checked anew.
                let is_in_chain =
                    matches!(self.tasks.last(), Some(Task::Check(checks, _)) if checks.has_postconditions());
                let mut checks = if is_in_chain { Box::default() } else { self.take_checks() };
                checks.push(*check);
                self.tasks.push(Task::Check(checks, term.node));
                Ok(Some(operand))
            }
            Operation::Try(body) => {
                self.tasks.push(Task::Catch(term.node, self.values.len()));
                Ok(Some(body))
            }
            Operation::Limit(policy) if self.engine.meter.is_some() || effects::limits_in_force(*policy) => {
                self.values.push(Value::unit());
                self.call(1)
            }
            Operation::Limit(policy) => {
                let body = self.pop();
                self.give(effects::with_limits(*policy, &body)?)
            }
        }
    }

    #[inline(always)]
    fn resume(&mut self, task: Task<'e>) -> Outcome<Next<'e>> {
        match task {
            Task::Operands(term, next) => self.evaluate(term, next),
            Task::Apply(term, first) => self.apply(term, first),
            Task::Arguments { term, first, next, end } => self.arguments(term, first, next, end),
            Task::Guard(term, position) => self.after_guard(term, position),
            Task::Fold(term, position) => self.fold(term, position, false),
            Task::Stop(term, position) => {
                self.node = term.node;
                if self.pop().to_bool()? { self.end_fold(term) } else { self.fold(term, position, true) }
            }
            Task::Check(checks, node) => {
                let value = self.pop();
                if let Some(meter) = &self.engine.meter {
                    meter.blame(node);
                    meter.spend_on(&value)?;
                }
                self.give(checks.apply(value)?)
            }
            Task::Catch(..) => {
                self.values.swap_remove(self.values.len() - 2);
                Ok(None)
            }
            Task::Return { base, unit, .. } => {
                let result = self.pop();
                self.values.truncate(self.base);
                (self.base, self.unit) = (base, unit);
                self.give(result)
            }
        }
    }

    /// Evaluates a constant or a variable, and says whether the term is one.
    #[inline(always)]
    fn push_if_immediate(&mut self, term: &Term) -> Outcome<bool> {
        let value = match &term.operation {
            Operation::Constant(constant) => constant.get().clone(),
            Operation::Read(read) => self.read(read)?,
            _ => return Ok(false),
        };
        self.values.push(value);
        Ok(true)
    }

    #[inline(always)]
    fn read(&mut self, read: &Read) -> Outcome {
        let variable = &mut self.values[self.base + read.slot];
        if read.path.is_empty() && matches!(read.release, Some(Need::Nothing)) {
            return Ok(take(variable));
        }
        let mut value = variable.clone();
        for (position, node) in &read.path {
            value = sequence::get(&value, i64::from(*position)).inspect_err(|_| self.node = *node)?;
        }
        read.release.iter().for_each(|need| release(variable, need));
        Ok(value)
    }

    #[inline(always)]
    fn start(&mut self, block: &'e Block) -> Next<'e> {
        block.releases.iter().for_each(|(slot, need)| release(&mut self.values[self.base + slot], need));
        Some(&block.term)
    }

    fn make_closures(&mut self, functions: &[(usize, usize)], captures: &Value) {
        for (slot, function) in functions {
            self.values[self.base + slot] = Closure::make(self.unit, *function, captures.clone());
        }
    }

    /// Goes on in the handler of the innermost `try`, or gives the fault back with its place and its calls.
    #[cold]
    fn unwind(&mut self, mut fault: Fault) -> Outcome<Next<'e>> {
        let program = &self.engine.program;
        if fault.place().is_none() {
            self.engine.meter.iter().for_each(|meter| meter.blame(self.node));
            fault = fault.at(program.place(self.node));
        }
        let is_catch = |task: &Task| matches!(task, Task::Catch(..));
        let Some(exception) = fault.exception().filter(|_| self.tasks.iter().rev().any(is_catch)).cloned() else {
            // The outermost return is to whatever started the machine.
            let calls = self.tasks.iter().skip(1).rev().filter_map(|task| match task {
                Task::Return { call, .. } => Some(program.place(*call)),
                _ => None,
            });
            calls.take(LISTED_CALLS + 1).for_each(|place| fault.add_call(place));
            return Err(fault);
        };
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Return { base, unit, .. } => (self.base, self.unit) = (base, unit),
                Task::Catch(node, height) => {
                    self.node = node;
                    self.values.truncate(height);
                    break;
                }
                _ => {}
            }
        }
        drop(fault);
        self.values.push(exception);
        self.call(1).or_else(|fault| self.unwind(fault))
    }
}

/// Gives up what is not needed of a value.
#[inline]
fn release(value: &mut Value, need: &Need) {
    match need {
        Need::All => {}
        Need::Nothing => *value = Value::default(),
        Need::Parts(parts) => sequence::for_each_owned_part(value, |position, part| {
            let found = parts.iter().find(|(needed, _)| *needed as usize == position);
            release(part, found.map_or(&Need::Nothing, |(_, need)| need));
        }),
    }
}
