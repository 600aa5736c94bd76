//! What writing any Cranelift function takes: symbols, calls into C, and the context of the thread.

use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::immediates::Imm64;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use indexmap::IndexSet;
use irisc_graph::Place;
use irisc_runtime::native::Call;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lines::Lines;
use super::signatures::signature;
use super::{Symbol, Target};

pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A function builder that names things by `Symbol`.
pub(super) struct Writer<'a> {
    builder: FunctionBuilder<'a>,
    pub target: &'a Target,
    symbols: IndexSet<Symbol, FxBuildHasher>,
    callees: FxHashMap<Symbol, clif::FuncRef>,
    calls: Vec<Call>,
    pub lines: Lines,
    line_slot: Option<clif::StackSlot>,
}

/// What the numbers in a Cranelift function stand for.
#[derive(Default)]
pub(super) struct Legend {
    /// By the number of an external name.
    pub symbols: Vec<Symbol>,
    /// By the number of a source location.
    pub calls: Vec<Call>,
    pub lines: Lines,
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
            lines: Lines::default(),
            line_slot: None,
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
        Legend { symbols: self.symbols.into_iter().collect(), calls: self.calls, lines: self.lines }
    }

    /// Marks the call that `emit` makes, so that a run-time error below it can name it.
    pub fn traced(&mut self, call: Call, emit: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        self.builder.set_srcloc(clif::SourceLoc::new(self.calls.len() as u32));
        self.calls.push(call);
        let inst = emit(self);
        self.set_srcloc(clif::SourceLoc::default());
        inst
    }

    /// A store that nothing reads gives the line an instruction of its own, in its turn, for a breakpoint.
    pub fn start_line(&mut self, place: Place) {
        let slot = self.line_slot.unwrap_or_else(|| self.stack_slot(8));
        self.line_slot = Some(slot);
        self.builder.set_srcloc(self.lines.start(place));
        let (address, line) = (self.ins().stack_addr(I64, slot, 0), self.word(place.line.into()));
        self.store(line, address, 0);
    }

    pub fn continue_line(&mut self) {
        if let Some(line) = self.lines.current {
            self.set_srcloc(line);
        }
    }

    /// Room in the frame, aligned to a word.
    pub fn stack_slot(&mut self, bytes: u32) -> clif::StackSlot {
        self.create_sized_stack_slot(clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, bytes, 3))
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
        let callee = self.import_callee(symbol, signature());
        self.callees.insert(symbol, callee);
        callee
    }

    /// For a symbol whose signature differs from call to call.
    pub fn import_callee(&mut self, symbol: Symbol, signature: Signature) -> clif::FuncRef {
        let ((name, colocated), signature) = (self.name(symbol), self.import_signature(signature));
        self.import_function(clif::ExtFuncData { name, signature, colocated, patchable: false })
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
