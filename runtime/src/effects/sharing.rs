//! Messages, atomics and locks, each found by its key.

use std::thread;

use irisc_graph::Capability;

use super::coordination::Event;
use super::limits::permit;
use super::world::{self, with_world};
use crate::hashing::KeyedMap;
use crate::sync::lock;
use crate::{Fault, Outcome, Shared, Value, View, heap};

/// What an atomic or a lock holds before it is first written.
fn or_zero(value: Option<Shared>) -> Value {
    value.map_or(Value::int(0), Shared::into_inner)
}

/// What a table has for a key, which is added if it is new.
fn entry<'a, T: Default>(table: &'a mut KeyedMap<String, T>, key: &str) -> Outcome<&'a mut T> {
    heap::fallibly(|| table.try_reserve(1))?;
    Ok(table.entry(key.to_owned()).or_default())
}

pub(super) fn send_message(channel: &Value, message: &Value) -> Outcome {
    permit(Capability::SendMessage)?;
    let (channel, message) = (channel.to_key_text()?, Shared::new(message.clone()));
    with_world(|world| {
        let mut state = world.coordinator.state();
        let queue = entry(&mut state.channels, &channel)?;
        heap::fallibly(|| queue.try_reserve(1))?;
        queue.push_back(message);
        state.wake(|| Event::Message(channel.to_string()), 1);
        Ok(Value::unit())
    })
}

pub(super) fn recv_message(channel: &Value) -> Outcome {
    permit(Capability::RecvMessage)?;
    let channel = channel.to_key_text()?;
    let message = world::current().coordinator.wait(
        || Event::Message(channel.to_string()),
        |state| {
            let Some(queue) = state.channels.get_mut(&*channel) else { return Ok(None) };
            let message = queue.pop_front();
            if queue.is_empty() {
                state.channels.remove(&*channel);
            }
            Ok(message)
        },
    );
    message.map(Shared::into_inner)
}

/// Replaces the value for `key` with what `change` makes of it, in one step, and gives the old one.
fn update(key: &Value, change: impl FnOnce(Option<&Value>) -> Outcome<Shared>) -> Outcome {
    let key = key.to_key_text()?;
    with_world(|world| {
        let mut atomics = lock(&world.atomics);
        Ok(or_zero(match atomics.get_mut(&*key) {
            Some(slot) => {
                let new = change(Some(slot.get()))?;
                Some(std::mem::replace(slot, new))
            }
            None => {
                heap::fallibly(|| atomics.try_reserve(1))?;
                atomics.insert(key.to_string(), change(None)?)
            }
        }))
    })
}

pub(super) fn atomic_read(key: &Value) -> Outcome {
    permit(Capability::AtomicRead)?;
    let key = key.to_key_text()?;
    Ok(or_zero(with_world(|world| lock(&world.atomics).get(&*key).cloned())))
}

pub(super) fn atomic_write(key: &Value, value: &Value) -> Outcome {
    permit(Capability::AtomicWrite)?;
    let value = Shared::new(value.clone());
    update(key, |_| Ok(value)).map(|_| Value::unit())
}

pub(super) fn atomic_swap(key: &Value, value: &Value) -> Outcome {
    permit(Capability::AtomicSwap)?;
    let value = Shared::new(value.clone());
    update(key, |_| Ok(value))
}

pub(super) fn atomic_add(key: &Value, amount: &Value) -> Outcome {
    permit(Capability::AtomicAdd)?;
    let amount = amount.to_int()?;
    update(key, |old| match old.map(Value::view) {
        None => Ok(Shared::new(Value::int(amount))),
        Some(View::Int(old)) => Ok(Shared::new(Value::int(old.wrapping_add(amount)))),
        Some(_) => Err(Fault::io(format!("cannot add to the atomic `{}`: it holds no Int", key.to_key_text()?))),
    })
}

fn held_already(key: &str) -> Fault {
    Fault::error(format!("deadlock: this thread already holds the lock `{key}`; call `rwlock_release` first"))
}

pub(super) fn rwlock_read(key: &Value) -> Outcome {
    permit(Capability::RwLockRead)?;
    let (key, me) = (key.to_key_text()?, thread::current().id());
    world::current().coordinator.wait(
        || Event::Release(key.to_string()),
        |state| {
            let lock = entry(&mut state.locks, &key)?;
            match lock.writer {
                Some(writer) if writer == me => Err(held_already(&key)),
                Some(_) => Ok(None),
                None => {
                    lock.readers.push(me);
                    Ok(Some(or_zero(lock.value.clone())))
                }
            }
        },
    )
}

pub(super) fn rwlock_write(key: &Value, value: &Value) -> Outcome {
    permit(Capability::RwLockWrite)?;
    let (key, me, value) = (key.to_key_text()?, thread::current().id(), Shared::new(value.clone()));
    world::current().coordinator.wait(
        || Event::Release(key.to_string()),
        |state| {
            let lock = entry(&mut state.locks, &key)?;
            if lock.writer == Some(me) || lock.readers.contains(&me) {
                return Err(held_already(&key));
            }
            if lock.writer.is_some() || !lock.readers.is_empty() {
                return Ok(None);
            }
            (lock.writer, lock.value) = (Some(me), Some(value.clone()));
            Ok(Some(Value::unit()))
        },
    )
}

pub(super) fn rwlock_release(key: &Value) -> Outcome {
    permit(Capability::RwLockRelease)?;
    let (key, me) = (key.to_key_text()?, thread::current().id());
    let world = world::current();
    let mut state = world.coordinator.state();
    let released = state.locks.get_mut(&*key).is_some_and(|lock| {
        let reading = lock.readers.iter().position(|reader| *reader == me).map(|at| lock.readers.swap_remove(at));
        reading.or_else(|| lock.writer.take_if(|writer| *writer == me)).is_some()
    });
    if !released {
        return Err(Fault::io(format!("cannot release the lock `{key}`: this thread does not hold it")));
    }
    state.wake(|| Event::Release(key.to_string()), usize::MAX);
    Ok(Value::unit())
}
