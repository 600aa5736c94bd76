//! Sums of multiples of variables, which wrap as Ints do.

use cranelift_codegen::ir::{InstBuilder, Value};
use irisc_runtime::layout::LENGTH_OFFSET;
use smallvec::SmallVec;

use crate::emit::function::Translator;
use crate::ir::{Ty, Var};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    /// Variables in order, each with its factor, which is not zero. A list stands for its length.
    pub terms: SmallVec<[(Var, i64); 2]>,
    pub constant: i64,
}

impl Linear {
    pub fn constant(constant: i64) -> Linear {
        Linear { terms: SmallVec::new(), constant }
    }

    pub fn variable(var: Var) -> Linear {
        Linear { terms: [(var, 1)][..].into(), constant: 0 }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i64, other: &Linear) -> Linear {
        let mut terms = self.terms.clone();
        for &(var, times) in &other.terms {
            let added = factor.wrapping_mul(times);
            match terms.binary_search_by_key(&var, |term| term.0) {
                Ok(position) => terms[position].1 = terms[position].1.wrapping_add(added),
                Err(position) => terms.insert(position, (var, added)),
            }
        }
        terms.retain(|term| term.1 != 0);
        Linear { terms, constant: self.constant.wrapping_add(factor.wrapping_mul(other.constant)) }
    }
}

impl Translator<'_> {
    /// Its value, for what the variables are here.
    pub(super) fn linear(&mut self, linear: &Linear) -> Value {
        let mut sum = self.w.word(0);
        for &(var, factor) in &linear.terms {
            let mut value = self.value(var);
            if self.ty(var) == Ty::Object {
                value = self.w.load_word(value, LENGTH_OFFSET);
            }
            let term = self.w.ins().imul_imm_s(value, factor);
            sum = self.w.ins().iadd(sum, term);
        }
        self.w.ins().iadd_imm_s(sum, linear.constant)
    }
}
