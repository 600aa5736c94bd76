//! Spawning and joining threads of the operating system.

use irisc_graph::Capability;

use super::coordination::Event;
use super::failure;
use super::limits::permit;
use super::scope::Inheritance;
use super::world;
use crate::{Fault, Image, Outcome, Shared, Value, function, session};

pub(super) fn thread_spawn(work: &Value) -> Outcome {
    permit(Capability::ThreadSpawn)?;
    let (world, inheritance, work) = (world::current(), Inheritance::of_this_thread(), Shared::new(work.clone()));
    let handle = world.new_handle();
    world.coordinator.collect_ended();
    // The lock keeps the new thread from ending before it is listed.
    let mut state = world.coordinator.state();
    let thread = session::spawn(Image::current(), move || {
        inheritance.run(|| {
            let outcome = run(work.into_inner()).map(Shared::new).map_err(Fault::share);
            world::current().coordinator.state().end_thread(handle, outcome);
        });
    });
    let thread = thread.map_err(|error| failure(format_args!("start a thread"), error))?;
    state.threads.entry(handle).or_default().thread = Some(thread);
    state.alive += 1;
    Ok(Value::int(handle))
}

fn run(work: Value) -> Outcome {
    if work.is_function() {
        function::call(&work, &mut [Value::unit()])
    } else {
        function::run_program(&work, &Value::unit())
    }
}

pub(super) fn thread_join(handle: &Value) -> Outcome {
    permit(Capability::ThreadJoin)?;
    let handle = handle.to_int()?;
    let outcome = world::current().coordinator.wait(
        || Event::End(handle),
        |state| {
            let Some(spawned) = state.threads.get_mut(&handle) else {
                return Err(Fault::io(format!("handle {handle} is not a thread, or it was already joined")));
            };
            if spawned.thread.as_ref().is_some_and(|thread| thread.thread().id() == std::thread::current().id()) {
                return Err(Fault::error(format!("deadlock: thread {handle} joins itself")));
            }
            let outcome = spawned.outcome.take();
            if outcome.is_some() {
                state.threads.remove(&handle);
            }
            Ok(outcome)
        },
    )?;
    outcome.map(Shared::into_inner).map_err(|fault| fault.into_fault())
}
