//! What a thread's code runs under: the limits in force and the injected handlers.

use std::cell::RefCell;
use std::mem::{ManuallyDrop, offset_of};
use std::rc::Rc;
use std::sync::Arc;

use irisc_graph::{PolicyId, PortId};
use smallvec::SmallVec;

use super::layers::Limits;
use super::world::{self, WORLD, World, with_world};
use crate::layout::{Answer, Answers, Class};
use crate::{Fault, Image, Outcome, RawValue, Shared, Value, function, heap};

/// The thread's context points to the one in force, so machine code runs a method in another by one store.
///
/// A scope never changes. Whoever puts it in force keeps it, and all that it points to, alive for as long.
#[derive(Clone, Default)]
#[repr(C)]
struct Scope {
    answers: Answers,
    limits: Limits,
    /// That of the latest `inject`.
    port: Option<PortId>,
}

const _: () = assert!(offset_of!(Scope, answers) == 0);

impl Scope {
    fn answers(&self) -> &[Answer] {
        // SAFETY: the table lives as long as the scope.
        unsafe { std::slice::from_raw_parts(self.answers.by_port, self.answers.ports) }
    }

    /// The methods that answer for a port, and the scope in which they run.
    fn handler(&self, port: PortId) -> Option<(ManuallyDrop<Value>, &Scope)> {
        let Answer { methods, outer } = *self.answers().get(port.index())?;
        // SAFETY: both are alive while this scope is.
        unsafe {
            let methods = ManuallyDrop::new(Value::from_raw(RawValue { class: Class::Word as u64, bits: methods }));
            Some((methods, outer.cast::<Scope>().as_ref()?))
        }
    }

    /// This scope's table, with `handler` answering for `port`.
    fn answers_with(&self, port: PortId, handler: &Value) -> Table {
        let none = Answer { methods: Value::unit().bits(), outer: std::ptr::null() };
        let mut table = Table::from_slice(self.answers());
        table.resize(table.len().max(port.index() + 1), none);
        let methods = if handler.as_sequence().is_some() { handler.bits() } else { none.methods };
        table[port.index()] = Answer { methods, outer: std::ptr::from_ref(self).cast() };
        table
    }

    fn injecting(&self, port: PortId, table: &[Answer]) -> Scope {
        let answers = Answers { by_port: table.as_ptr(), ports: table.len() };
        Scope { answers, limits: self.limits.clone(), port: Some(port) }
    }
}

type Table = SmallVec<[Answer; 4]>;

thread_local! {
    /// The scope of the whole run.
    static OUTERMOST: RefCell<Option<Box<Scope>>> = const { RefCell::new(None) };
}

pub(super) fn restricted() -> u64 {
    with_current(|scope| scope.limits.restricted())
}

pub(super) fn limits() -> Limits {
    with_current(|scope| scope.limits.clone())
}

#[inline]
fn with_current<T>(work: impl FnOnce(&Scope) -> T) -> T {
    // SAFETY: the context is this thread's, and the scope in force outlives any call that is made in it.
    let current = unsafe { (*heap::context()).scope.cast::<Scope>().as_ref() };
    work(current.unwrap_or(&Scope::default()))
}

fn put_in_force(scope: *const Answers) -> *const Answers {
    // SAFETY: the context is this thread's.
    unsafe { std::mem::replace(&mut (*heap::context()).scope, scope) }
}

/// Gives the thread a scope without handlers, or none.
pub(super) fn begin(limits: Option<Limits>) {
    OUTERMOST.set(limits.map(|limits| Box::new(Scope { limits, ..Scope::default() })));
    OUTERMOST.with_borrow(|scope| put_in_force(scope.as_deref().map_or(std::ptr::null(), std::ptr::from_ref).cast()));
}

fn within<T>(scope: &Scope, work: impl FnOnce() -> T) -> T {
    let outer = put_in_force(std::ptr::from_ref(scope).cast());
    let result = work();
    put_in_force(outer);
    result
}

/// Runs `body ()` with `handler` answering for `port`.
pub fn inject(port: PortId, handler: &Value, body: &Value) -> Outcome {
    with_current(|outer| {
        let table = outer.answers_with(port, handler);
        within(&outer.injecting(port, &table), || function::call(body, &mut [Value::unit()]))
    })
}

/// Calls a method of the innermost handler, which runs with the handlers and limits that were outside it.
pub fn call_port(port: PortId, method: u32, arguments: &mut [Value]) -> Outcome {
    with_current(|scope| {
        let (methods, outer) = scope.handler(port).ok_or_else(|| unanswered(port))?;
        let function = methods.to_sequence()?.get(method as usize).ok_or_else(|| unanswered(port))?;
        if arguments.is_empty() { Ok(function.owned()) } else { within(outer, || function::call(&function, arguments)) }
    })
}

#[cold]
pub(crate) fn unanswered(port: PortId) -> Fault {
    Fault::error(format!("the port `{}` has no handler here", Image::current().tables().ports[port].name))
}

/// Whether `with_limits` would change nothing, so that an engine can make a tail call in its place.
pub fn limits_in_force(policy: PolicyId) -> bool {
    with_current(|scope| scope.limits.has(policy))
}

/// Runs `body ()` under `policy` as well as the current limits.
pub fn with_limits(policy: PolicyId, body: &Value) -> Outcome {
    under(&[policy], || function::call(body, &mut [Value::unit()]))
}

/// Does `work` under `policies` as well as the current limits.
#[inline]
pub(crate) fn under<T>(policies: &[PolicyId], work: impl FnOnce() -> T) -> T {
    if policies.is_empty() {
        return work();
    }
    let mut scope = with_current(Scope::clone);
    scope.limits = with_world(|world| policies.iter().fold(scope.limits, |limits, id| limits.and(*id, world)));
    within(&scope, work)
}

/// A thread's scope, in a form that other threads can take on.
pub(super) struct Inheritance {
    world: Arc<World>,
    limits: Limits,
    /// Innermost first, each with the limits around it.
    handlers: Vec<(PortId, Shared, Limits)>,
}

impl Inheritance {
    pub fn of_this_thread() -> Inheritance {
        with_current(|innermost| {
            let (mut handlers, mut scope) = (Vec::new(), innermost);
            while let Some(port) = scope.port
                && let Some((methods, outer)) = scope.handler(port)
            {
                handlers.push((port, Shared::new(Value::clone(&methods)), outer.limits.clone()));
                scope = outer;
            }
            Inheritance { world: world::current(), handlers, limits: innermost.limits.clone() }
        })
    }

    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        // The scopes point into these.
        let (mut kept, mut scope) = (Vec::new(), Scope::default());
        for (port, handler, limits) in self.handlers.iter().rev() {
            let (handler, outer) = (handler.clone().into_inner(), Rc::new(Scope { limits: limits.clone(), ..scope }));
            let table = outer.answers_with(*port, &handler).into_vec();
            scope = outer.injecting(*port, &table);
            kept.push((handler, outer, table));
        }
        let outer_world = WORLD.replace(Some(self.world.clone()));
        let result = within(&Scope { limits: self.limits.clone(), ..scope }, work);
        WORLD.set(outer_world);
        result
    }
}
