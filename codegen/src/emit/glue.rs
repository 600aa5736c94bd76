//! The small functions through which C code enters machine code.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::Symbol;
use super::signatures::{signature, signature_of};
use super::writer::{Legend, Writer};
use crate::ir::{FuncId, Function};

/// `void thunk(closure, Value *arguments, Value *result)`.
pub(super) fn thunk(mut w: Writer, id: FuncId, function: &Function) -> Legend {
    let params = w.start(signature(w.c_convention(), [I64; 3], &[]));
    let mut args = vec![params[0]];
    args.extend((0..2 * (function.params().len() - 1)).map(|word| w.load_word(params[1], 8 * word as i32)));
    let callee = w.callee(Symbol::Function(id), || signature_of(function));
    let call = w.ins().call(callee, &args);
    for (word, result) in w.inst_results(call).to_vec().into_iter().enumerate() {
        w.store(result, params[2], 8 * word as i32);
    }
    w.ins().return_(&[]);
    w.finish()
}

/// `int main(int argc, char **argv)`, which hands over to the runtime together with the address of `Symbol::State`.
pub(super) fn main(mut w: Writer) -> Legend {
    let mut params = w.start(signature(w.c_convention(), [I32, I64], &[I32]));
    params.push(w.address(Symbol::State, 0));
    let status = w.call_c(Symbol::Door("iris_main"), &params, &[I32]);
    w.ins().return_(&status);
    w.finish()
}

/// A function of a library, with these parameters and then one for a message. It hands them to the runtime, a word for each.
pub(super) fn export(mut w: Writer, number: usize, params: &[clif::Type]) -> Legend {
    let given = w.start(signature(w.c_convention(), params.iter().copied().chain([I64]), &[I32]));
    let slot = w.stack_slot(8 * given.len() as u32);
    let words = w.ins().stack_addr(I64, slot, 0);
    (0..params.len()).for_each(|position| w.store(given[position], words, 8 * position as i32));
    let args = [w.address(Symbol::State, 0), w.word(number as i64), words, given[params.len()]];
    let status = w.call_c(Symbol::Door("iris_call_export"), &args, &[I32]);
    w.ins().return_(&status);
    w.finish()
}

/// `void free(void *)`, for the results of a library.
pub(super) fn free(mut w: Writer) -> Legend {
    let block = w.start(signature(w.c_convention(), [I64], &[]));
    w.call_c(Symbol::Door("iris_free_result"), &block, &[]);
    w.ins().return_(&[]);
    w.finish()
}
