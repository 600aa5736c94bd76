//! What each variable is still needed for, worked out from the end of a function to its start.
//!
//! The machine gives up a value, or a part of a tuple, as soon as it is no longer needed. That changes no
//! result. It lets a list, a string or a map be updated in place, as the language promises.

use irisc_graph::VarId;
use rustc_hash::FxHashMap;

use crate::term::Need;

impl Need {
    /// The need for what lies at the end of a path of positions.
    pub(super) fn of_path(path: impl DoubleEndedIterator<Item = u32>) -> Need {
        path.rev().fold(Need::All, |inner, position| Need::Parts(vec![(position, inner)]))
    }

    fn add(&mut self, other: &Need) {
        match (&mut *self, other) {
            (Need::All, _) | (_, Need::Nothing) => {}
            (Need::Parts(parts), Need::Parts(others)) => {
                for (position, other) in others {
                    match parts.binary_search_by_key(position, |part| part.0) {
                        Ok(found) => parts[found].1.add(other),
                        Err(gap) => parts.insert(gap, (*position, other.clone())),
                    }
                }
            }
            _ => *self = other.clone(),
        }
    }
}

/// The variables of which a stretch of code needs more than the code after it, with all that is needed of them.
pub(super) type Needs = FxHashMap<VarId, Need>;

#[derive(Default)]
pub(super) struct Liveness {
    needs: Needs,
    /// Each change with what it replaced, so that a branch costs only as much as it changes.
    journal: Vec<(VarId, Need)>,
}

impl Liveness {
    pub fn need(&self, variable: VarId) -> Need {
        self.needs.get(&variable).cloned().unwrap_or_default()
    }

    fn set(&mut self, variable: VarId, need: Need) -> Need {
        let old = self.needs.insert(variable, need).unwrap_or_default();
        self.journal.push((variable, old.clone()));
        old
    }

    /// Notes a use. If nothing later needs all of that, gives what is needed later.
    pub fn add(&mut self, variable: VarId, used: &Need) -> Option<Need> {
        let mut need = self.need(variable);
        need.add(used);
        (self.needs.get(&variable) != Some(&need)).then(|| self.set(variable, need))
    }

    pub fn add_all(&mut self, needs: &Needs) {
        needs.iter().for_each(|(variable, need)| _ = self.add(*variable, need));
    }

    /// Passes the binder of a variable, and gives what its scope needs of it.
    pub fn bind(&mut self, variable: VarId) -> Need {
        self.set(variable, Need::Nothing)
    }

    /// Starts one of several alternatives that lead to the same code.
    pub fn start_branch(&self) -> usize {
        self.journal.len()
    }

    /// Gives what the branch needs, and goes back to the state at its end.
    pub fn end_branch(&mut self, start: usize) -> Needs {
        let mut needs = Needs::default();
        for (variable, old) in self.journal.drain(start..).rev() {
            needs.entry(variable).or_insert(self.needs.insert(variable, old).unwrap_or_default());
        }
        needs.retain(|_, need| *need != Need::Nothing);
        needs
    }

    /// What a branch can give up, of `held` before it, with what it keeps of each. The state is that at its end.
    pub fn surplus(&self, held: &Needs, branch: &Needs) -> Vec<(VarId, Need)> {
        let kept = |variable: &VarId| branch.get(variable).cloned().unwrap_or_else(|| self.need(*variable));
        held.keys()
            .map(|variable| (*variable, kept(variable)))
            .filter(|(variable, kept)| held[variable] != *kept)
            .collect()
    }
}

pub(super) fn union<'a>(all: impl IntoIterator<Item = &'a Needs>) -> Needs {
    let mut union = Needs::default();
    all.into_iter().flatten().for_each(|(variable, need)| union.entry(*variable).or_default().add(need));
    union
}
