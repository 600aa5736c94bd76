//! What a thread's code runs under: the run that it belongs to, the limits in force and the injected handlers.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use irisc_graph::{PolicyId, PortId, Tables};

use super::limits::Limits;
use super::world::World;
use crate::{Fault, Image, Outcome, Shared, Value, function, session};

#[derive(Clone, Default)]
struct Scope {
    limits: Limits,
    handlers: Option<Rc<Injection>>,
}

struct Injection {
    port: PortId,
    /// The tuple of its methods.
    handler: Value,
    /// The scope around the `inject`, in which the methods run.
    outer: Scope,
}

impl Drop for Injection {
    /// An inherited chain has one owner, and may be too long to free by recursion.
    fn drop(&mut self) {
        let mut next = self.outer.handlers.take();
        while let Some(mut injection) = next.and_then(Rc::into_inner) {
            next = injection.outer.handlers.take();
        }
    }
}

thread_local! {
    static WORLD: RefCell<Option<Arc<World>>> = const { RefCell::new(None) };
    static SCOPE: RefCell<Scope> = RefCell::default();
    /// A copy of `Limits::restricted`, so that an effect without limits costs one test.
    static RESTRICTED: Cell<u64> = const { Cell::new(0) };
}

/// Starts a run on this thread, with no handles, messages or atomics, under the policies that bind all of it.
pub fn start(image: &Image) {
    Run::new(image.tables()).enter(image);
}

/// The handles, threads, messages and atomics of a run, which may last for many calls from outside.
#[derive(Clone)]
pub(crate) struct Run(Arc<World>);

impl Run {
    pub fn new(tables: &Tables) -> Run {
        Run(Arc::new(World::new(tables)))
    }

    /// For programs that are yet to come, and that declare at most this many C functions in all.
    pub fn with_room_for(externs: usize) -> Run {
        Run(Arc::new(World { externs: vec![OnceLock::new(); externs], ..World::default() }))
    }

    /// Makes it the run of this thread, under the policies of `image`.
    pub fn enter(&self, image: &Image) {
        let limits = image.policies().iter().fold(Limits::default(), |limits, id| limits.and(*id, &self.0));
        WORLD.set(Some(self.0.clone()));
        replace(Scope { limits, handlers: None });
    }

    pub fn visit(&self) -> impl Drop {
        self.0.coordinator.visit()
    }
}

/// Frees what the run holds, and says whether all its threads have ended.
pub fn finish() -> bool {
    let alone = is_alone();
    replace(Scope::default());
    WORLD.take();
    alone
}

/// Whether no other thread can still run the program's code.
fn is_alone() -> bool {
    WORLD
        .with_borrow(Option::clone)
        .map_or_else(|| !session::has_other_threads(), |world| world.coordinator.collect_ended())
}

pub(super) fn with_world<T>(work: impl FnOnce(&World) -> T) -> T {
    WORLD.with_borrow_mut(|world| work(world.get_or_insert_default()))
}

pub(super) fn world() -> Arc<World> {
    WORLD.with_borrow_mut(|world| world.get_or_insert_default().clone())
}

pub(super) fn restricted() -> u64 {
    RESTRICTED.get()
}

pub(super) fn limits() -> Limits {
    SCOPE.with_borrow(|scope| scope.limits.clone())
}

fn current() -> Scope {
    SCOPE.with_borrow(Scope::clone)
}

fn replace(scope: Scope) -> Scope {
    RESTRICTED.set(scope.limits.restricted());
    SCOPE.replace(scope)
}

fn within<T>(scope: Scope, work: impl FnOnce() -> T) -> T {
    let outer = replace(scope);
    let result = work();
    replace(outer);
    result
}

/// Runs `body ()` with `handler` answering for `port`.
pub fn inject(port: PortId, handler: &Value, body: &Value) -> Outcome {
    let outer = current();
    let limits = outer.limits.clone();
    let handlers = Some(Rc::new(Injection { port, handler: handler.clone(), outer }));
    within(Scope { limits, handlers }, || function::call(body, &mut [Value::unit()]))
}

/// Calls a method of the innermost handler, which runs with the handlers and limits that were outside it.
pub fn call_port(port: PortId, method: u32, arguments: &mut [Value]) -> Outcome {
    let found = SCOPE.with_borrow(|scope| {
        let mut injections = std::iter::successors(scope.handlers.as_ref(), |inner| inner.outer.handlers.as_ref());
        injections.find(|injection| injection.port == port).cloned()
    });
    let name = || Image::current().tables().ports[port].name.clone();
    let injection = found.ok_or_else(|| Fault::error(format!("the port `{}` has no handler here", name())))?;
    let methods = injection.handler.to_sequence()?;
    let missing = || Fault::error(format!("the value that was injected for `{}` is not its handler", name()));
    let function = methods.get(method as usize).ok_or_else(missing)?;
    if arguments.is_empty() {
        return Ok(function.owned());
    }
    within(injection.outer.clone(), || function::call(&function, arguments))
}

/// Whether `with_limits` would change nothing, so that an engine can make a tail call in its place.
pub fn limits_in_force(policy: PolicyId) -> bool {
    SCOPE.with_borrow(|scope| scope.limits.has(policy))
}

/// Runs `body ()` under `policy` as well as the current limits.
pub fn with_limits(policy: PolicyId, body: &Value) -> Outcome {
    under(&[policy], || function::call(body, &mut [Value::unit()]))
}

/// Does `work` under `policies` as well as the current limits.
#[inline]
pub fn under<T>(policies: &[PolicyId], work: impl FnOnce() -> T) -> T {
    if policies.is_empty() {
        return work();
    }
    let mut scope = current();
    scope.limits = with_world(|world| policies.iter().fold(scope.limits, |limits, id| limits.and(*id, world)));
    within(scope, work)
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
        let scope = current();
        let injections = std::iter::successors(scope.handlers.as_ref(), |inner| inner.outer.handlers.as_ref());
        let share = |from: &Rc<Injection>| (from.port, Shared::new(from.handler.clone()), from.outer.limits.clone());
        Inheritance { world: world(), handlers: injections.map(share).collect(), limits: scope.limits.clone() }
    }

    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let handlers = self.handlers.iter().rev().fold(None, |handlers, (port, handler, limits)| {
            let outer = Scope { limits: limits.clone(), handlers };
            Some(Rc::new(Injection { port: *port, handler: handler.clone().into_inner(), outer }))
        });
        let outer_world = WORLD.replace(Some(self.world.clone()));
        let result = within(Scope { limits: self.limits.clone(), handlers }, work);
        WORLD.set(outer_world);
        result
    }
}
