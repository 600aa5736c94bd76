//! Steps through a `fold`.

use irisc_runtime::Outcome;
use irisc_runtime::sequence::Input;

use super::{Machine, Next, Task};
use crate::term::Term;

impl<'e> Machine<'e> {
    /// The next step of a fold, whose state lies on top of its operands.
    pub(super) fn fold(&mut self, term: &'e Term, position: usize, has_asked: bool) -> Outcome<Next<'e>> {
        self.node = term.node;
        let top = self.values.len() - 1;
        let Some(element) = Input::of(&self.values[top - 1])?.get(position) else { return self.end_fold(term) };
        if term.operands.len() == 4 && !has_asked {
            self.values.extend([self.values[top - 4].clone(), self.values[top].clone()]);
            self.tasks.push(Task::Stop(term, position));
            return self.call(1);
        }
        let state = self.pop();
        self.values.extend([self.values[top - 2].clone(), state, element]);
        self.tasks.push(Task::Fold(term, position + 1));
        self.call(2)
    }

    pub(super) fn end_fold(&mut self, term: &Term) -> Outcome<Next<'e>> {
        let state = self.pop();
        self.values.truncate(self.values.len() - term.operands.len());
        self.give(state)
    }
}
