//! Translates the blocks, variables and exits of one function.

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use cranelift_frontend::Variable;
use index_vec::IndexVec;
use irisc_runtime::native::Trail;
use smallvec::SmallVec;

use super::Symbol;
use super::flat::read_one_tuple;
use super::loops::Fast;
use super::signatures::{machine_types, signature_of};
use super::writer::{Legend, Writer};
use crate::ir::flow::Flow;
use crate::ir::*;

/// The machine words of a variable: for a `Dyn`, the class and then the bits.
pub(super) type Words = SmallVec<[Value; 2]>;

#[derive(Clone)]
enum Binding<'a> {
    Unset,
    Words(Words),
    /// Made anew at each use, so that it takes no register in between.
    Constant(&'a Op),
    /// Set in each copy of a loop or of its test.
    Variables(SmallVec<[Variable; 2]>),
}

pub(super) struct Translator<'a> {
    pub w: Writer<'a>,
    pub module: &'a Module,
    pub function: &'a Function,
    bindings: IndexVec<Var, Binding<'a>>,
    pub blocks: IndexVec<BlockId, Option<clif::Block>>,
    /// A jump to such a block is a copy of it.
    pub is_rotated: IndexVec<BlockId, bool>,
    /// What holds in the fast version of a loop, while that is emitted.
    pub fast: Fast,
    /// For each block that ends a round of an innermost loop, how many loops lie around that one.
    pub round_ends: IndexVec<BlockId, Option<u32>>,
    /// It uses the registers for floats, which also hold vectors.
    pub has_floats: bool,
    /// That of the current instruction.
    pub trail: Trail,
    /// The stack slot for the arguments of the runtime, which all calls share.
    pub argument_slot: Option<clif::StackSlot>,
}

pub(super) fn translate<'a>(mut w: Writer<'a>, module: &'a Module, function: &'a Function) -> Legend {
    let flow = Flow::new(function);
    let params = w.start(signature_of(function));
    w.lines.open(function);
    let mut this = Translator {
        w,
        module,
        function,
        bindings: function.per_var(Binding::Unset),
        blocks: function.per_block(None),
        is_rotated: function.per_block(false),
        has_floats: function.types.iter().any(|ty| *ty == Ty::Float),
        fast: Fast::default(),
        round_ends: function.per_block(None),
        trail: None,
        argument_slot: None,
    };
    let versioned = this.plan_loops(&flow);
    this.bind_all(function.params(), &params);
    this.body(BlockId::ENTRY);
    let mut is_done = function.per_block(false);
    for &id in &flow.order[1..] {
        if let Some(plan) = versioned.get(&id) {
            plan.blocks.iter().for_each(|block| is_done[*block] = true);
            this.versioned_loop(plan);
        } else if !is_done[id] && !this.is_rotated[id] {
            this.whole_block(id);
        }
    }
    this.w.finish()
}

impl<'a> Translator<'a> {
    pub fn whole_block(&mut self, id: BlockId) {
        let block = self.block(id);
        self.w.switch_to_block(block);
        let params = self.w.block_params(block).to_vec();
        self.enter(id, &params);
    }

    /// Emits a block's code here, for these arguments.
    pub fn enter(&mut self, id: BlockId, words: &[Value]) {
        self.bind_all(&self.function.blocks[id].params, words);
        self.body(id);
    }

    /// Lets a variable be defined in more than one place.
    pub fn make_variable(&mut self, var: Var) {
        if let Binding::Unset = self.bindings[var] {
            let variables = machine_types(self.function.types[var]).iter().map(|ty| self.w.declare_var(*ty));
            self.bindings[var] = Binding::Variables(variables.collect());
        }
    }

    pub fn block(&mut self, id: BlockId) -> clif::Block {
        *self.blocks[id].get_or_insert_with(|| {
            let (block, source) = (self.w.create_block(), &self.function.blocks[id]);
            for ty in source.params.iter().flat_map(|var| machine_types(self.function.types[*var])) {
                self.w.append_block_param(block, *ty);
            }
            if source.cold || matches!(source.exit, Exit::Unreachable) {
                self.w.set_cold_block(block);
            }
            block
        })
    }

    pub fn ty(&self, var: Var) -> Ty {
        self.function.types[var]
    }

    pub fn as_const(&self, var: Var) -> Option<i64> {
        match self.bindings[var] {
            Binding::Constant(Op::Const(bits)) => Some(*bits),
            _ => None,
        }
    }

    pub fn words(&mut self, var: Var) -> Words {
        match self.bindings[var].clone() {
            Binding::Words(words) => words,
            Binding::Variables(variables) => variables.iter().map(|variable| self.w.use_var(*variable)).collect(),
            Binding::Constant(op) => [self.constant(op, self.ty(var))][..].into(),
            Binding::Unset => unreachable!("{var} is used before it is defined"),
        }
    }

    pub fn all_words(&mut self, vars: &[Var]) -> Vec<Value> {
        vars.iter().flat_map(|var| self.words(*var)).collect()
    }

    /// The variable's one word, or the bits of a `Dyn`.
    pub fn value(&mut self, var: Var) -> Value {
        let words = self.words(var);
        words[words.len() - 1]
    }

    pub fn bind_all(&mut self, vars: &[Var], mut words: &[Value]) {
        for &var in vars {
            let (own, rest) = words.split_at(self.ty(var).words());
            words = rest;
            match &self.bindings[var] {
                Binding::Variables(variables) => {
                    variables.iter().zip(own).for_each(|(variable, word)| self.w.def_var(*variable, *word))
                }
                _ => self.bindings[var] = Binding::Words(own.into()),
            }
        }
    }

    pub(super) fn constant(&mut self, op: &Op, ty: Ty) -> Value {
        match (op, ty) {
            (Op::Const(bits), Ty::Float) => self.w.ins().f64const(f64::from_bits(*bits as u64)),
            (Op::Const(bits), Ty::Bool) => self.w.ins().iconst(I8, *bits),
            (Op::Const(bits), _) => self.w.word(*bits),
            (Op::Constant(index), _) => {
                let address = self.w.address(Symbol::State, 8 * *index as usize);
                self.w.load_word(address, 0)
            }
            _ => self.w.address(Symbol::Unit, 0),
        }
    }

    /// Emits an instruction here, and binds its results.
    pub fn run(&mut self, inst: &'a Inst) {
        if inst.op.is_constant() {
            self.bindings[inst.results[0]] = Binding::Constant(&inst.op);
        } else if !self.fast.leaves_out(inst) {
            self.trail = inst.trail;
            self.w.continue_line();
            let words = self.fast_inst(inst).map_or_else(|| self.inst(inst), |word| vec![word]);
            self.bind_all(&inst.results, &words);
            self.trail = None;
        }
    }

    fn body(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        self.w.lines.enter(id);
        for insts in block.insts.chunk_by(read_one_tuple) {
            if let [inst] = insts {
                self.run(inst);
            } else {
                let fields = self.flat_fields(insts);
                self.bind_all(&insts.iter().map(|read| read.results[0]).collect::<Vars>(), &fields);
            }
        }
        self.w.lines.leave_for(block.exit.targets());
        self.w.continue_line();
        if let Some(depth) = self.round_ends[id] {
            self.w.set_srcloc(super::placement::mark(depth));
        }
        self.exit(block);
        self.w.set_srcloc(clif::SourceLoc::default());
    }

    fn exit(&mut self, block: &'a Block) {
        match &block.exit {
            Exit::Unreachable => self.dead_end(block),
            Exit::Jump(target, args) if self.is_rotated[*target] => {
                let words = self.all_words(args);
                self.enter(*target, &words);
            }
            Exit::Jump(target, args) => {
                let (target, words) = (self.block(*target), self.all_words(args));
                self.jump(target, &words);
            }
            Exit::Branch(condition, targets) if let Some(truth) = self.fast.truth_of(*condition) => {
                let target = self.block(targets[usize::from(!truth)]);
                self.jump(target, &[]);
            }
            Exit::Branch(condition, targets) => {
                let (condition, [then, otherwise]) = (self.value(*condition), targets.map(|target| self.block(target)));
                self.w.ins().brif(condition, then, &[], otherwise, &[]);
            }
            Exit::Switch(key, cases, targets) => {
                let (key, default) = (self.value(*key), self.block(targets[cases.len()]));
                let mut cases: Vec<_> = cases.iter().zip(targets).map(|(case, to)| (*case, self.block(*to))).collect();
                cases.sort_unstable();
                self.switch(key, &cases, default);
            }
            Exit::Return(results) => self.return_results(results),
            Exit::TailCall(op, args) => self.tail_call(op, args),
        }
    }

    pub fn class(&mut self, var: Var) -> Value {
        match self.ty(var).class() {
            Some(class) => self.w.word(class as i64),
            None => self.words(var)[0],
        }
    }

    pub fn bits(&mut self, var: Var) -> Value {
        let value = self.value(var);
        if self.ty(var) == Ty::Float { self.w.ins().bitcast(I64, clif::MemFlagsData::new(), value) } else { value }
    }

    pub fn bits_as(&mut self, bits: Value, ty: Ty) -> Value {
        if ty == Ty::Float { self.w.ins().bitcast(clif::types::F64, clif::MemFlagsData::new(), bits) } else { bits }
    }
}
