//! What a program as a whole does, which decides how much all its code must test.

use irisc_graph::*;

use crate::options::Host;

#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub has_threads: bool,
    pub has_cells: bool,
    /// Without a `try`, an exception ends the run like any fault.
    pub catches: bool,
    /// It may go on after a run-time error.
    pub recovers: bool,
    /// A Program value may build values that no machine code has seen.
    pub evaluates: bool,
    /// The check of a postcondition may wait for a chain of tail calls.
    pub checks_later: bool,
    /// One more than the highest position that is projected.
    pub projected: u32,
}

impl Traits {
    pub fn of(program: &Program) -> Traits {
        let mut traits = Traits::default();
        for node in &program.nodes {
            match node.kind {
                NodeKind::Effect { op: EffectOp::Try, .. } => traits.catches = true,
                NodeKind::Prim { op: Op::Reflect(_), .. } => traits.evaluates = true,
                // Channels, atomics and locks mark what they hold as shared, even on one thread.
                NodeKind::Effect { op: EffectOp::Builtin(builtin), .. }
                | NodeKind::Prim { op: Op::Builtin(builtin), .. } => {
                    traits.has_threads |= builtin.shares();
                    traits.checks_later |= builtin == Builtin::CheckLater;
                    traits.recovers |= builtin.info().recovers;
                    traits.has_cells |= builtin.info().effect == Some(Effect::Ref) || builtin.makes_cell();
                }
                NodeKind::Project { field: Field::Position(position), .. } => {
                    traits.projected = traits.projected.max(position.saturating_add(1))
                }
                _ => {}
            }
        }
        traits
    }

    /// Adds what the host and the other code in it may do.
    pub fn within(self, host: Host) -> Traits {
        let called = Traits { has_threads: true, recovers: true, ..self };
        match host {
            Host::Process => self,
            Host::Library => called,
            Host::Session { .. } => Traits { has_cells: true, evaluates: true, ..called },
        }
    }
}
