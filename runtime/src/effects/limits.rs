//! Decides, as the program runs, whether the policies in force let an effect act on its subject.

use irisc_graph::Capability;

use super::rules::{Binding, Rules, Subject, bit};
use super::scope;
use crate::{Fault, Outcome};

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
    let refusal =
        |rules: &Rules| bindings.iter().find_map(|(capability, binding)| rules.refusal(*capability, *binding, subject));
    let Some(reason) = limits.rules().find_map(refusal) else { return Ok(()) };
    let on = subject.map(|subject| format!(" on {subject}")).unwrap_or_default();
    Err(Fault::error(format!("permission denied for {}{on}: {reason}", bindings[0].0.name())))
}
