//! Makes reference counts explicit.
//!
//! A variable owns a reference only while nothing else keeps its value alive. A field is free to use as long as
//! the object it came from is live, and takes a reference of its own just when that object dies. So ownership
//! follows from liveness alone, and all paths agree on it where they meet.

mod borrow;
mod insert;
mod lineage;
mod liveness;
mod versions;

use crate::Options;
use crate::ir::{self, FuncId, Module};
use crate::options::Pass;
use versions::Versions;

pub(crate) fn count_references(module: &mut Module, options: &Options) {
    let borrows = options.runs(Pass::Borrow);
    let mut versions = Versions::new(module, borrow::infer(module, borrows), borrows);
    let mut id = FuncId::new(0);
    while id < versions.borrows.len() {
        if id == module.functions.len() {
            module.functions.push(versions.body(id));
        }
        module.functions[id].borrows = versions.borrows[id].clone();
        insert::insert_counts(&mut module.functions[id], id, &mut versions, options);
        id += 1;
    }
    ir::calls::remove_unused(module);
    ir::verify::verify(module, "counting references");
}
