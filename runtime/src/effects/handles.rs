//! Handles to open files, sockets and machine code. A handle is never reused, so a stale one cannot reach another's.

use std::any::Any;
use std::sync::Arc;

use super::world::{Opened, with_world};
use crate::sync::lock;
use crate::{Fault, Outcome, Value};

pub(super) trait Resource: Any + Send + Sync {
    /// With its article, as in "a file".
    const KIND: &'static str;
}

pub(super) fn open<R: Resource>(resource: R) -> Value {
    with_world(|world| {
        let handle = world.new_handle();
        lock(&world.opened).insert(handle, Opened { kind: R::KIND, resource: Arc::new(resource) });
        Value::int(handle)
    })
}

pub(super) fn get<R: Resource>(handle: &Value) -> Outcome<Arc<R>> {
    let handle = handle.to_int()?;
    let found = with_world(|world| match lock(&world.opened).get(&handle) {
        Some(entry) => entry.resource.clone().downcast().map_err(|_| format!("is {}, not {}", entry.kind, R::KIND)),
        None if world.has_given_handle(handle) => Err(format!("is closed, or is not {}", R::KIND)),
        None => Err("was never opened".to_string()),
    });
    found.map_err(|problem| Fault::io(format!("handle {handle} {problem}")))
}

pub(super) fn close(handle: &Value) -> Outcome {
    let handle = handle.to_int()?;
    match with_world(|world| lock(&world.opened).remove(&handle)) {
        Some(_) => Ok(Value::unit()),
        None => Err(Fault::io(format!("handle {handle} is closed"))),
    }
}

/// How many bytes a read may give.
pub(super) fn byte_count(max: &Value, handle: &Value) -> Outcome<u64> {
    let (max, handle) = (max.to_int()?, handle.to_int()?);
    u64::try_from(max).map_err(|_| Fault::io(format!("cannot read {max} bytes from handle {handle}")))
}
