//! Decides, as the program runs, whether the policies in force let an effect act on its subject.

use std::sync::Arc;

use irisc_graph::{Capability, PolicyId};

use super::rules::{Rules, Subject, bit};
use super::scope;
use super::world::World;
use crate::{Fault, Outcome};

/// How far one capability's rules bind an operation.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    /// It is the operation's own capability.
    Own,
    /// Its denial and its globs bind the operation, which does not need it in an `allow` list.
    Denials,
    /// Just its globs do.
    Globs,
}

/// The policies in force. An effect needs the consent of each.
#[derive(Clone, Default)]
pub(super) struct Limits(Option<Arc<Layer>>);

struct Layer {
    id: PolicyId,
    rules: Arc<Rules>,
    restricted: u64,
    outer: Limits,
}

impl Limits {
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        std::iter::successors(self.0.as_deref(), |layer| layer.outer.0.as_deref())
    }

    pub fn has(&self, id: PolicyId) -> bool {
        self.layers().any(|layer| layer.id == id)
    }

    pub fn restricted(&self) -> u64 {
        self.0.as_ref().map_or(0, |layer| layer.restricted)
    }

    pub fn and(&self, id: PolicyId, world: &World) -> Limits {
        if self.has(id) {
            return self.clone();
        }
        let rules = world.rules(id);
        Limits(Some(Arc::new(Layer {
            id,
            restricted: self.restricted() | rules.restricted,
            rules,
            outer: self.clone(),
        })))
    }
}

/// Whether no policy in force has anything against `capability`.
#[inline]
pub(super) fn is_unlimited(capability: Capability) -> bool {
    scope::restricted() & bit(capability) == 0
}

/// Fails unless the limits in force allow an effect that has no subject.
#[inline]
pub(crate) fn permit(capability: Capability) -> Outcome<()> {
    if is_unlimited(capability) { Ok(()) } else { decide(&[(capability, Binding::Own)], None) }
}

/// Fails unless the limits allow `capability` on a subject, which is worked out only if a limit may care.
pub(super) fn permit_on(
    capability: Capability,
    also: &[(Capability, Binding)],
    subject: impl FnOnce() -> Option<Subject>,
) -> Outcome<()> {
    let concerned = also.iter().fold(bit(capability), |bits, (other, _)| bits | bit(*other));
    if scope::restricted() & concerned == 0 {
        return Ok(());
    }
    decide(&[&[(capability, Binding::Own)], also].concat(), subject().as_ref())
}

#[cold]
fn decide(bindings: &[(Capability, Binding)], subject: Option<&Subject>) -> Outcome<()> {
    let limits = scope::limits();
    let refusal = |layer: &Layer| {
        bindings.iter().find_map(|(capability, binding)| layer.rules.refusal(*capability, *binding, subject))
    };
    let Some(reason) = limits.layers().find_map(refusal) else { return Ok(()) };
    let on = subject.map(|subject| format!(" on {subject}")).unwrap_or_default();
    Err(Fault::error(format!("permission denied for {}{on}: {reason}", bindings[0].0.name())))
}
