//! Code that is not run meets no lack of memory, so what it makes must be shown to be short enough.
//!
//! Every length is taken to be within `Range::LENGTH`. That leaves a margin over what is in memory and what a total function
//! makes, of which a predicate may make a small multiple without a proof.

use super::*;

/// No list or string in memory is longer.
const IN_MEMORY: i128 = 1 << 40;
/// The longest that a total function may make, and by how much a predicate may multiply that.
pub const MOST_MADE: i128 = (1 << 44) - 2 * SHORT;
const MAX_MULTIPLE: i128 = 16;
const SHORT: i128 = 1 << 32;

/// The *bulk* of a call is the sum of the lengths of the lists and strings that are its arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Growth {
    /// The function is total only up to this bulk.
    pub room: Option<i64>,
    /// Its result is at most this much longer than the bulk.
    pub surplus: Option<u8>,
}

impl Walker<'_> {
    fn lengths_of(&mut self, variables: impl IntoIterator<Item = (VarId, Value)>) -> Vec<Term> {
        let types = &self.program.tables.types;
        let has_length = |it: &(VarId, _)| matches!(types[self.program[it.0].ty], Type::List(_) | Type::String);
        let values: Vec<(VarId, Value)> = variables.into_iter().filter(has_length).collect();
        values.iter().map(|it| self.length(&it.1)).collect()
    }

    /// That a call is within the room, and the length that its result may have. There is room for all that is in memory.
    fn limits(&mut self, definition: DefId, arguments: &[Value], growth: Growth) -> (Prop, Option<Term>) {
        let Some(room) = growth.room else { return (Prop::TRUE, None) };
        let parameters = self.catalog.interface(Callee::Global(definition)).parameters.iter().copied();
        let lengths = self.lengths_of(parameters.zip(arguments.iter().cloned()));
        let room = self.logic.constant(i128::from(room).max(IN_MEMORY * lengths.len() as i128));
        let bulk = self.logic.total(lengths.into_iter().map(|length| (length, 1)));
        (self.logic.at_most(bulk, room), growth.surplus.map(|surplus| self.logic.offset(bulk, surplus.into())))
    }

    /// Starts the walk that is to show a function total.
    pub(super) fn enter_room(&mut self, definition: DefId) {
        let Some(growth) = self.ending else { return };
        let parameters = self.catalog.interface(Callee::Global(definition)).parameters.iter();
        let arguments: Vec<Value> = parameters.map(|parameter| self.variable(*parameter)).collect();
        let has_room;
        (has_room, self.longest_result) = self.limits(definition, &arguments, growth);
        self.assume(has_room);
    }

    /// Notes how long the result of a call may be, and gives the condition under which the call is total.
    pub(super) fn call_in_room(&mut self, definition: DefId, given: (&[Value], &Value), growth: Growth) -> Prop {
        let (has_room, longest) = self.limits(definition, given.0, growth);
        if self.mode == Mode::Code && self.ending.is_some() {
            self.needs_room(has_room);
        }
        let has_room = if self.has_run() { Prop::TRUE } else { has_room };
        if let Some(is_short) = longest.map(|longest| self.is_no_longer(given.1, longest)) {
            self.note(|logic| logic.implies(has_room, is_short));
        }
        has_room
    }

    pub(super) fn is_no_longer(&mut self, value: &Value, longest: Term) -> Prop {
        let length = self.length(value);
        self.logic.at_most(length, longest)
    }

    /// Makes it a condition of the function's being total.
    pub(super) fn needs_room(&mut self, goal: Prop) {
        let check = Check { claim: Claim::Count, place: self.root };
        self.in_mode(Mode::Code, |walker| walker.record(check, goal, true));
    }

    /// Takes the variables of a clause that the code has reached to be in memory.
    pub(super) fn note_in_memory(&mut self, clause: NodeId) {
        if self.is_real && self.mode == Mode::Code {
            let values = self.values_of(self.program.free_variables([clause]));
            for length in self.lengths_of(values) {
                self.note(|logic| logic.within(length, Range(0, IN_MEMORY)));
            }
        }
    }

    /// An operation makes a list or a string, whose length `is_counted` by an Int or else by the lengths of its operands.
    pub(super) fn makes(&mut self, length: Term, is_counted: bool) {
        let Some(check) = self.survival() else { return };
        let is_length = |symbol| self.logic.application(symbol).is_some_and(|it| *it.0 == Function::Length);
        let (Range(low, high), sum) = (self.logic.range(length), self.logic.linear(length));
        let is_multiple = low <= SHORT && (!is_counted || sum.terms.iter().all(|term| is_length(term.0)));
        self.multiple = self.multiple.saturating_mul(high.saturating_sub(SHORT).max(0) / Range::LENGTH.1 + 1);
        let most = self.logic.constant(MOST_MADE);
        if self.ending.is_some() || !is_multiple || self.multiple > MAX_MULTIPLE {
            let is_short = self.logic.at_most(length, most);
            if self.ending.is_some() { self.needs_room(is_short) } else { self.attempt(check, is_short) }
        }
    }
}
