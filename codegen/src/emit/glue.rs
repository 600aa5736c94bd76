//! The ground that all Cranelift functions share, and the small functions between machine code and the runtime.

use std::mem::offset_of;
use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::immediates::Imm64;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use indexmap::IndexSet;
use irisc_runtime::layout::Context;
use irisc_runtime::native::Call;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Symbol, Target};
use crate::ir::{FuncId, Function, Ty};

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();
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

/// A function builder that names things by `Symbol`.
pub(super) struct Writer<'a> {
    builder: FunctionBuilder<'a>,
    pub target: &'a Target,
    symbols: IndexSet<Symbol, FxBuildHasher>,
    callees: FxHashMap<Symbol, clif::FuncRef>,
    calls: Vec<Call>,
}

/// What the numbers in a Cranelift function stand for.
#[derive(Default)]
pub(super) struct Legend {
    /// By the number of an external name.
    pub symbols: Vec<Symbol>,
    /// By the number of a source location.
    pub calls: Vec<Call>,
}

impl<'a> Deref for Writer<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &FunctionBuilder<'a> {
        &self.builder
    }
}

impl DerefMut for Writer<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        function: &'a mut clif::Function,
        context: &'a mut FunctionBuilderContext,
        target: &'a Target,
    ) -> Writer<'a> {
        Writer {
            builder: FunctionBuilder::new(function, context),
            target,
            symbols: IndexSet::default(),
            callees: FxHashMap::default(),
            calls: Vec::new(),
        }
    }

    /// Opens the entry block, and gives the parameters.
    pub fn start(&mut self, signature: Signature) -> Vec<Value> {
        self.func.signature = signature;
        let entry = self.create_block();
        self.append_block_params_for_function_params(entry);
        self.switch_to_block(entry);
        self.block_params(entry).to_vec()
    }

    pub fn finish(mut self) -> Legend {
        self.seal_all_blocks();
        self.builder.finalize(self.target.isa.frontend_config());
        Legend { symbols: self.symbols.into_iter().collect(), calls: self.calls }
    }

    /// Marks the call that `emit` makes, so that a run-time error below it can name it.
    pub fn traced(&mut self, call: Call, emit: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        self.builder.set_srcloc(clif::SourceLoc::new(self.calls.len() as u32));
        self.calls.push(call);
        let inst = emit(self);
        self.set_srcloc(clif::SourceLoc::default());
        inst
    }

    fn name(&mut self, symbol: Symbol) -> (clif::ExternalName, bool) {
        let index = self.symbols.insert_full(symbol).0;
        let name = self.func.declare_imported_user_function(clif::UserExternalName::new(0, index as u32));
        let is_near = self.target.is_static || !symbol.is_in_runtime();
        (clif::ExternalName::user(name), is_near)
    }

    pub fn callee(&mut self, symbol: Symbol, signature: impl FnOnce() -> Signature) -> clif::FuncRef {
        if let Some(known) = self.callees.get(&symbol) {
            return *known;
        }
        let (name, colocated) = self.name(symbol);
        let signature = self.import_signature(signature());
        let callee = self.import_function(clif::ExtFuncData { name, signature, colocated, patchable: false });
        self.callees.insert(symbol, callee);
        callee
    }

    pub fn address(&mut self, symbol: Symbol, offset: usize) -> Value {
        let (name, colocated) = self.name(symbol);
        let global = self.create_global_value(clif::GlobalValueData::Symbol {
            name,
            offset: Imm64::new(0),
            colocated,
            tls: false,
        });
        let base = self.ins().symbol_value(I64, global);
        self.ins().iadd_imm_s(base, offset as i64)
    }

    pub fn c_convention(&self) -> CallConv {
        self.target.isa.default_call_conv()
    }

    pub fn call_c(&mut self, symbol: Symbol, args: &[Value], results: &[Type]) -> Vec<Value> {
        let params: Vec<Type> = args.iter().map(|arg| self.func.dfg.value_type(*arg)).collect();
        let convention = self.c_convention();
        let callee = self.callee(symbol, || signature(convention, params, results));
        let call = self.ins().call(callee, args);
        self.inst_results(call).to_vec()
    }

    pub fn context(&mut self) -> Value {
        self.ins().get_pinned_reg(I64)
    }

    pub fn word(&mut self, bits: i64) -> Value {
        self.ins().iconst(I64, bits)
    }

    pub fn load_word(&mut self, base: Value, offset: i32) -> Value {
        self.ins().load(I64, TRUSTED, base, offset)
    }

    pub fn store(&mut self, value: Value, base: Value, offset: i32) {
        self.ins().store(TRUSTED, value, base, offset);
    }
}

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
    use clif::types::I32;
    let mut params = w.start(signature(w.c_convention(), [I32, I64], &[I32]));
    params.push(w.address(Symbol::State, 0));
    let status = w.call_c(Symbol::Main, &params, &[I32]);
    w.ins().return_(&status);
    w.finish()
}
