//! Makes reference counts explicit.
//!
//! A variable owns a reference only while nothing else keeps its value alive. A field is free to use as long as
//! the object it came from is live, and takes a reference of its own just when that object dies. So ownership
//! follows from liveness alone, and all paths agree on it where they meet.

mod borrow;
mod insert;
mod lineage;
mod liveness;

use index_vec::IndexVec;

use crate::ir::{FuncId, Module, Op};
use crate::options::Pass;
use crate::{Options, parallel};

/// For each parameter of each function, whether the caller keeps its reference.
struct Signatures(IndexVec<FuncId, Vec<bool>>);

impl Signatures {
    fn consumes(&self, op: &Op, position: usize) -> bool {
        match op {
            Op::Call(callee, _) => !self.0[*callee][position],
            _ => op.consumes(position),
        }
    }
}

pub(crate) fn count_references(module: &mut Module, options: &Options) {
    let signatures = borrow::infer(module, options.runs(Pass::Borrow));
    for (function, borrows) in module.functions.iter_mut().zip(&signatures.0) {
        function.borrows = borrows.clone();
    }
    parallel::for_each_function(module, |function| insert::insert_counts(function, &signatures, options));
    crate::ir::verify::verify(module, "counting references");
}
