//! Curried application, frames and tail calls.

use std::cell::Cell;
use std::sync::Arc;

use irisc_runtime::cast::{self, Checks};
use irisc_runtime::{Fault, Outcome, Value, function, session};

use super::{Machine, Next, Task};
use crate::closure::Closure;
use crate::term::{Operation, Term, Unit};

thread_local! {
    /// The bytes that all machines on this thread may use for their stacks. One runs another through `map`, say.
    static ALLOWED: Cell<usize> = const { Cell::new(0) };
}

/// One machine's part of the thread's stack space.
#[derive(Default)]
pub(super) struct Allowance(usize);

impl Allowance {
    #[inline]
    fn cover(&mut self, bytes: usize) -> Outcome<()> {
        if bytes > self.0 {
            let extra = bytes - self.0 + bytes / 16;
            if ALLOWED.get() + extra > session::stack_bytes() {
                return Err(Fault::stack_overflow());
            }
            ALLOWED.set(ALLOWED.get() + extra);
            self.0 += extra;
        }
        Ok(())
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        ALLOWED.set(ALLOWED.get() - self.0);
    }
}

fn arguments_of(term: &Term) -> &[Term] {
    match &term.operation {
        Operation::Apply(arguments) => arguments,
        _ => &[],
    }
}

impl<'e> Machine<'e> {
    /// Applies the value on top to as many of an `Apply`'s arguments as it takes, from `first` on.
    pub(super) fn apply(&mut self, term: &'e Term, first: usize) -> Outcome<Next<'e>> {
        let arity = self.values.last().and_then(function::arity).unwrap_or(1);
        let end = arguments_of(term).len().min(first + arity);
        self.arguments(term, first as u32, first as u32, end as u32)
    }

    pub(super) fn arguments(&mut self, term: &'e Term, first: u32, next: u32, end: u32) -> Outcome<Next<'e>> {
        let arguments = arguments_of(term);
        for position in next..end {
            let argument = &arguments[position as usize];
            if !self.push_if_immediate(argument)? {
                self.tasks.push(Task::Arguments { term, first, next: position + 1, end });
                return Ok(Some(argument));
            }
        }
        if (end as usize) < arguments.len() {
            self.tasks.push(Task::Apply(term, end as usize));
        }
        self.node = term.node;
        self.call((end - first) as usize)
    }

    /// Calls a function that lies below its `count` arguments.
    pub(super) fn call(&mut self, mut count: usize) -> Outcome<Next<'e>> {
        let start = self.values.len() - count - 1;
        let mut callee = self.values.remove(start);
        while function::arity(&callee) == Some(count) {
            if let Some((closure, captures)) = callee.downcast::<Closure>() {
                let is_home = Arc::ptr_eq(&closure.unit, self.home);
                let Some(unit) = is_home.then_some(self.home).or_else(|| self.engine.own(&closure.unit)) else { break };
                return self.enter(unit, closure.function, captures);
            } else if cast::is_proxy(&callee) {
                let mut checks = self.take_checks();
                callee = cast::enter_proxy(&callee, &mut self.values[start..], &mut checks)?;
                self.tasks.push(Task::Check(checks, self.node));
            } else {
                let Some(mut parts) = function::as_partial(&callee) else { break };
                let inner = parts.next().unwrap_or_default();
                count += parts.len();
                self.values.splice(start..start, parts);
                callee = inner;
            }
        }
        let result = function::call(&callee, &mut self.values[start..])?;
        self.values.truncate(start);
        self.give(result)
    }

    /// Takes the checks that already wait for the next value, so that more can join them and the stack not grow.
    pub(super) fn take_checks(&mut self) -> Box<Checks> {
        match self.tasks.pop_if(|task| matches!(task, Task::Check(..))) {
            Some(Task::Check(checks, _)) => checks,
            _ => Box::default(),
        }
    }

    /// Starts a function whose arguments are on top of the stack.
    #[inline]
    pub(super) fn enter(&mut self, unit: &'e Arc<Unit>, function: usize, captures: &Value) -> Outcome<Next<'e>> {
        let function = &unit.functions[function];
        let arguments = self.values.len() - function.arity;
        if let [.., Task::Return { .. }] | [.., Task::Return { .. }, Task::Check(..)] = self.tasks[..] {
            self.values.drain(self.base..arguments);
        } else {
            self.allowance.cover(size_of_val(&self.values[..]) + size_of_val(&self.tasks[..]))?;
            self.tasks.push(Task::Return { base: self.base, unit: self.unit, call: self.node });
            self.base = arguments;
        }
        self.unit = unit;
        if let Some(captures) = captures.as_sequence() {
            self.values.extend(captures.values());
        }
        self.values.resize_with(self.base + function.slots, Value::default);
        self.make_closures(&function.siblings, captures);
        Ok(self.start(&function.body))
    }
}
