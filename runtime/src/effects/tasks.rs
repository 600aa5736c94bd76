//! What `stdlib/task` is built on.
//!
//! A task and a channel each have a *slot*: a cell for a list of their values. A cast leaves its type on that cell, as
//! on any other, so both stay typed behind `Any`.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Mutex;

use irisc_graph::Capability;

use super::coordination::Event;
use super::limits::permit;
use super::world::{self, with_world};
use crate::cast::{self, Form};
use crate::hosted::Opaque;
use crate::sync::lock;
use crate::{Fault, Outcome, Shared, Value, builtins, cell, heap, sequence};

pub(super) fn slot(_: &Value) -> Outcome {
    Ok(cell::new(Value::unit()))
}

pub(super) fn give(slot: &Value, result: &Value) -> Outcome<()> {
    cell::set(slot, Value::list([admitted(slot, result.clone())?]))
}

pub(super) fn take(slot: &Value) -> Outcome {
    let result = sequence::get(&cell::get(slot)?, 0)?;
    cell::set(slot, Value::unit()).map(|()| result)
}

/// It is a value, so what nobody received is freed with it.
struct Channel {
    id: i64,
    /// Taken after the coordinator's lock.
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    values: VecDeque<Shared>,
    is_closed: bool,
}

impl Opaque for Channel {
    fn type_name(&self) -> &'static str {
        "Channel"
    }

    fn show(&self) -> String {
        "<channel>".to_owned()
    }

    fn equals(&self, other: &dyn Opaque) -> Option<bool> {
        Some((other as &dyn Any).downcast_ref::<Channel>().is_some_and(|other| other.id == self.id))
    }
}

fn channel_for(capability: Capability, value: &Value) -> Outcome<&Channel> {
    permit(capability)?;
    value.downcast().map(|(channel, _)| channel).ok_or_else(|| Fault::mismatch("a Channel", value))
}

/// Checks a value against the types that casts have given to a slot.
fn admitted(slot: &Value, value: Value) -> Outcome {
    match cell::constraint(slot)?.as_deref() {
        Some(Form::List(element)) => cast::hand_over(value, *element),
        _ => Ok(value),
    }
}

pub(super) fn open(_: &Value) -> Outcome {
    permit(Capability::SendMessage)?;
    let id = with_world(|world| world.new_handle());
    Ok(Value::opaque(Channel { id, queue: Mutex::default() }, Value::unit()))
}

pub(super) fn send(channel: &Value, slot: &Value, value: &Value) -> Outcome<()> {
    let channel = channel_for(Capability::SendMessage, channel)?;
    let value = Shared::new(admitted(slot, value.clone())?);
    with_world(|world| {
        let (mut state, mut queue) = (world.coordinator.state(), lock(&channel.queue));
        if queue.is_closed {
            return Err(Fault::io("cannot send on a channel that is closed"));
        }
        heap::fallibly(|| queue.values.try_reserve(1))?;
        queue.values.push_back(value);
        state.wake(|| Event::Delivery(channel.id), 1);
        Ok(())
    })
}

pub(super) fn receive(channel: &Value, slot: &Value) -> Outcome {
    let channel = channel_for(Capability::RecvMessage, channel)?;
    let next = world::current().coordinator.wait(
        || Event::Delivery(channel.id),
        |_| {
            let mut queue = lock(&channel.queue);
            Ok((queue.is_closed || !queue.values.is_empty()).then(|| queue.values.pop_front()))
        },
    )?;
    // A cast may have narrowed the type while the value was waiting.
    Ok(builtins::option(next.map(|value| admitted(slot, value.into_inner())).transpose()?))
}

pub(super) fn close(channel: &Value) -> Outcome<()> {
    let channel = channel_for(Capability::SendMessage, channel)?;
    with_world(|world| {
        let mut state = world.coordinator.state();
        lock(&channel.queue).is_closed = true;
        state.wake(|| Event::Delivery(channel.id), usize::MAX);
    });
    Ok(())
}
