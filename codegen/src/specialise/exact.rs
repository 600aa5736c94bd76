//! The comparisons of contracts, which do not wrap.

use irisc_graph::{Builtin, ComparisonId, ExactTerm, Place};
use irisc_runtime::native::Helper;

use super::branches::Detour;
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use crate::ir::*;

impl Lowering<'_, '_> {
    /// A comparison over mathematical integers. Small operands cannot overflow, so they need no wide arithmetic.
    pub fn exact(&mut self, id: ComparisonId, args: &[Val], place: Place) -> Option<Val> {
        let comparison = &self.program.tables.comparisons[id];
        let fast = |this: &mut Self, rest: &mut Detour| {
            let fits =
                |bits: &u32| [&comparison.left, &comparison.right].iter().all(|term| bits_needed(term, *bits) < 63);
            let Some(bits) = (1..62).rev().find(fits) else {
                return this.give_up(rest);
            };
            let mut operands = Vec::new();
            for arg in args {
                let operand = this.assume_int(arg, rest)?;
                let shifted = this.b.binary_with(Binary::Add, operand, 1 << bits);
                let is_small = this.b.compare_with(Relation::Below, shifted, 2 << bits);
                this.continue_if(is_small, rest)?;
                operands.push(Val::new(ShapeId::INT, operand));
            }
            let (left, right) =
                (this.term(&comparison.left, &operands, place)?, this.term(&comparison.right, &operands, place)?);
            this.builtin(comparison.relation, &[left, right], place)
        };
        self.with_fallback(fast, |this| {
            let mut args = this.dynamics(args);
            args.push(this.b.int(id.index() as i64));
            Some(Val::new(ShapeId::BOOL, this.call_helper(Helper::Exact, &args, place, Ty::Bool)))
        })
    }

    fn term(&mut self, term: &ExactTerm, operands: &[Val], place: Place) -> Option<Val> {
        match term {
            ExactTerm::Operand(position) => operands.get(*position as usize).cloned(),
            ExactTerm::Arithmetic(builtin, terms) => {
                let args = terms.iter().map(|term| self.term(term, operands, place)).collect::<Option<Vec<Val>>>()?;
                self.builtin(*builtin, &args, place)
            }
        }
    }
}

/// A bound on the base-2 logarithm of a term's magnitude and of its parts', given one for the operands.
fn bits_needed(term: &ExactTerm, operand: u32) -> u32 {
    let ExactTerm::Arithmetic(builtin, terms) = term else { return operand };
    let parts = terms.iter().map(|term| bits_needed(term, operand));
    match builtin {
        Builtin::Mul => parts.fold(0, u32::saturating_add),
        Builtin::Add | Builtin::Sub => parts.max().unwrap_or(0).saturating_add(1),
        _ => parts.max().unwrap_or(0),
    }
}
