//! How values are passed to functions and back.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{AbiParam, Signature, Type};
use cranelift_codegen::isa::CallConv;
use irisc_runtime::layout::Context;

use crate::ir::{Function, Ty};

pub(super) const SPILL_OFFSET: i32 = offset_of!(Context, spill) as i32;
/// How many results of each register class a call gives in registers. The rest go through the thread's context.
const RESULT_REGISTERS: usize = 6;

pub(super) fn machine_types(ty: Ty) -> &'static [Type] {
    match ty {
        Ty::Float => &[F64],
        Ty::Bool => &[I8],
        Ty::Dyn => &[I64, I64],
        Ty::Int | Ty::Tag | Ty::Object | Ty::Word => &[I64],
    }
}

/// The words of some results, each with whether it is in a register.
pub(super) fn result_words(results: &[Ty]) -> Vec<(Type, bool)> {
    let mut used = [0; 2];
    let place = |ty: &Type| {
        used[usize::from(ty.is_float())] += 1;
        (*ty, used[usize::from(ty.is_float())] <= RESULT_REGISTERS)
    };
    results.iter().flat_map(|ty| machine_types(*ty)).map(place).collect()
}

pub(super) fn signature(convention: CallConv, params: impl IntoIterator<Item = Type>, results: &[Type]) -> Signature {
    let params = params
        .into_iter()
        .map(|ty| if ty == I8 && convention != CallConv::Tail { AbiParam::new(ty).uext() } else { AbiParam::new(ty) });
    Signature {
        params: params.collect(),
        returns: results.iter().map(|ty| AbiParam::new(*ty)).collect(),
        call_conv: convention,
    }
}

pub(super) fn own_signature(params: impl IntoIterator<Item = Ty>, results: &[Ty]) -> Signature {
    let in_registers: Vec<Type> = result_words(results).into_iter().filter(|word| word.1).map(|word| word.0).collect();
    signature(CallConv::Tail, params.into_iter().flat_map(machine_types).copied(), &in_registers)
}

pub(super) fn signature_of(function: &Function) -> Signature {
    own_signature(function.params().iter().map(|var| function.types[*var]), &function.results)
}
