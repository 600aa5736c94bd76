//! Checks a dynamic value as it crosses into annotated code, and converts its numbers as the type asks.

mod erase;
mod proxy;
mod recent;
mod template;
mod text;
mod walk;

pub(crate) use erase::Templates;
use irisc_graph::{Place, TypeId};
pub(crate) use proxy::check_later;
pub use proxy::{enter_proxy, is_proxy};
pub(crate) use recent::forget_conversions;
pub(crate) use template::Form;
pub(crate) use template::Template;

use crate::{Fault, Outcome, Value, function, image, show};

/// `Op::Cast`.
#[inline]
pub fn cast(value: Value, ty: TypeId, place: Place) -> Outcome {
    Check::new(ty, place).apply(value)
}

/// Checks what is written to a cell against the cell's type.
pub(crate) fn write(value: Value, template: Template) -> Outcome {
    Check { template, place: None, role: Role::Written }.apply(value)
}

/// Checks what a task gives, or what is sent on a channel, against the type that it was given.
pub(crate) fn hand_over(value: Value, template: Template) -> Outcome {
    Check { template, place: None, role: Role::HandedOver }.apply(value)
}

/// A cast that is ready to be applied.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub(crate) template: Template,
    /// Absent where the operation that causes the check has a place of its own.
    place: Option<Place>,
    role: Role,
}

/// What the checked value is to the cast that the program asked for.
#[derive(Clone, Copy, Debug)]
enum Role {
    Operand,
    Argument,
    Result,
    Element,
    Written,
    HandedOver,
}

impl Check {
    #[inline]
    pub fn new(ty: TypeId, place: Place) -> Check {
        let template = image::with_templates(|tables, templates| templates.of_type(tables, ty));
        Check { template, place: Some(place), role: Role::Operand }
    }

    #[inline]
    pub fn apply(&self, value: Value) -> Outcome {
        if walk::plainly_fits(&value, self.template) {
            return Ok(value);
        }
        match walk::convert(&value, self) {
            Ok(converted) => Ok(converted.unwrap_or(value)),
            Err(fault) => Err(self.place.into_iter().fold(fault, Fault::at)),
        }
    }

    fn part(&self, template: Template, role: Role) -> Check {
        Check { template, place: self.place, role }
    }

    /// The fault for a value, or a part of one, that should have been a `wanted`.
    #[cold]
    fn failure(&self, found: String, wanted: Template, is_part: bool) -> Fault {
        let expected = self.template.text();
        let role = match self.role {
            Role::Operand => "",
            Role::Argument => " as the function's argument",
            Role::Result => " as the function's result",
            Role::Element => " as the stream's element",
            Role::Written => " as the cell's content",
            Role::HandedOver => " from the task or on the channel",
        };
        let inside = if is_part { format!(" inside it, in place of {}", wanted.text()) } else { String::new() };
        Fault::error(format!("expected {expected}{role}, but found {found}{inside}"))
    }

    #[cold]
    fn mismatch(&self, found: &Value, wanted: Template, is_part: bool) -> Fault {
        self.failure(show::described(found), wanted, is_part)
    }
}

/// Checks that wait for one value. However many are added, there are at most two for each type, and one for the
/// postconditions of each function.
#[derive(Clone, Debug, Default)]
pub struct Checks(Vec<Waiting>);

#[derive(Clone, Debug)]
enum Waiting {
    Cast(Check),
    /// The number of a function, and a closure that checks its result.
    Postconditions(i64, Value),
}

impl Checks {
    /// Adds a check at one end. Of those for the same type the two outermost stay: one fails first, and the
    /// other converts last.
    pub fn push(&mut self, check: Check) {
        let mut alike = self
            .0
            .iter()
            .enumerate()
            .filter(|(_, it)| matches!(it, Waiting::Cast(it) if it.template == check.template));
        if let Some((second, _)) = alike.nth(1) {
            self.0.remove(second);
        }
        if !check.template.is_any() {
            self.0.push(Waiting::Cast(check));
        }
    }

    pub fn has_postconditions(&self) -> bool {
        self.0.iter().any(|it| matches!(it, Waiting::Postconditions(..)))
    }

    /// Only the call that leads into a chain of tail calls is checked.
    fn push_postconditions(&mut self, function: i64, check: Value) {
        if !self.0.iter().any(|it| matches!(it, Waiting::Postconditions(other, _) if *other == function)) {
            self.0.push(Waiting::Postconditions(function, check));
        }
    }

    /// Applies the checks, starting with the one that was added last.
    pub fn apply(&self, value: Value) -> Outcome {
        self.0.iter().rev().try_fold(value, |value, waiting| match waiting {
            Waiting::Cast(check) => check.apply(value),
            Waiting::Postconditions(_, check) => function::call(check, &mut [value]),
        })
    }
}
