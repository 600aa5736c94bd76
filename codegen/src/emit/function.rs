//! Translates the blocks and exits of one function, and sends each operation to its expansion.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, TrapCode, Type, Value};
use cranelift_frontend::{Switch, Variable};
use index_vec::IndexVec;
use irisc_runtime::native::{Helper, Trail};
use smallvec::SmallVec;

use super::Symbol;
use super::glue::{Legend, Writer, machine_types, signature_of};
use crate::ir::flow::Flow;
use crate::ir::*;

/// A switch with more cases uses a jump table.
const MAX_COMPARED: usize = 12;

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
    /// In the fast version of a loop, the lists that are known to be unique, with their data.
    pub owned: Vec<(Var, Value)>,
    pub has_floats: bool,
    /// That of the current instruction.
    pub trail: Trail,
    /// The stack slot for the arguments of the runtime, which all calls share.
    pub argument_slot: Option<clif::StackSlot>,
}

pub(super) fn translate<'a>(mut w: Writer<'a>, module: &'a Module, function: &'a Function) -> Legend {
    let flow = Flow::new(function);
    let params = w.start(signature_of(function));
    let mut this = Translator {
        w,
        module,
        function,
        bindings: function.per_var(Binding::Unset),
        blocks: function.per_block(None),
        is_rotated: function.per_block(false),
        has_floats: function.types.iter().any(|ty| *ty == Ty::Float),
        owned: Vec::new(),
        trail: None,
        argument_slot: None,
    };
    let versioned = this.plan_loops(&flow);
    this.bind_all(function.params(), &params);
    this.body(&function.blocks[BlockId::ENTRY]);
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
        let block = &self.function.blocks[id];
        self.bind_all(&block.params, words);
        self.body(block);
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

    fn bind_all(&mut self, vars: &[Var], mut words: &[Value]) {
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

    fn constant(&mut self, op: &Op, ty: Ty) -> Value {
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

    fn body(&mut self, block: &'a Block) {
        for inst in &block.insts {
            if inst.op.is_constant() {
                self.bindings[inst.results[0]] = Binding::Constant(&inst.op);
            } else {
                self.trail = inst.trail;
                let words = self.inst(inst);
                self.bind_all(&inst.results, &words);
            }
        }
        self.trail = None;
        match &block.exit {
            Exit::Unreachable => self.trap(),
            Exit::Jump(target, args) if self.is_rotated[*target] => {
                let words = self.all_words(args);
                self.enter(*target, &words);
            }
            Exit::Jump(target, args) => {
                let (target, words) = (self.block(*target), self.all_words(args));
                self.jump(target, &words);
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

    fn inst(&mut self, inst: &Inst) -> Vec<Value> {
        let Inst { op, args, results, .. } = inst;
        let types: SmallVec<[Ty; 2]> = results.iter().map(|var| self.ty(*var)).collect();
        let word = match op {
            Op::Const(_) | Op::Unit | Op::Constant(_) => self.constant(op, types[0]),
            Op::Binary(binary) => self.binary(*binary, args[0], args[1]),
            Op::Unary(unary) => self.unary(*unary, args[0], types[0]),
            Op::Compare(relation) => self.comparison(*relation, args[0], args[1]),
            Op::Select => {
                let words = self.all_words(args);
                self.w.ins().select(words[0], words[1], words[2])
            }
            Op::Widen if types[0] == Ty::Dyn => return vec![self.class(args[0]), self.bits(args[0])],
            Op::Widen | Op::Narrow | Op::Bits => {
                let bits = self.bits(args[0]);
                self.bits_as(bits, types[0])
            }
            Op::Class => self.class(args[0]),
            Op::Kind => self.kind(args[0]),
            Op::Data if let Some(data) = self.owned_data(args[0]) => data,
            Op::Member | Op::Length | Op::Data | Op::IsAscii | Op::Byte | Op::Bytes(_) => self.read(op, args),
            Op::Element => return self.element(args, types[0]),
            Op::Peek(position) => return self.peek(args[0], *position, types[0]),
            Op::Field(position, slots) => {
                let object = self.value(args[0]);
                return self.field(object, *position, slots.container, types[0]);
            }
            Op::Tuple | Op::Variant(_) | Op::Closure(_) => self.new_object(op, args),
            Op::Push => self.push(args[0], args[1]),
            Op::StoreFields(positions) => self.store_fields(args[0], args[1], positions, &args[2..]),
            Op::StoreByte => self.store_byte(args[0], args[1], args[2]),
            Op::Take(Some(class)) => self.take(args[0], args[1], *class),
            Op::Take(None) => return self.call(&Op::Helper(Helper::Take), args, &types),
            Op::ReadCell => return self.read_cell(args[0], types[0]),
            Op::Anchor => self.anchor(),
            Op::Claim => {
                let address = self.value(args[0]);
                self.w.load_word(address, 0)
            }
            Op::Store(old, slots) => self.store(args, *old, slots.as_ref()),
            Op::Global { .. }
            | Op::Call(..)
            | Op::Apply(_)
            | Op::Builtin { .. }
            | Op::Helper(_)
            | Op::Foreign { .. } => {
                return self.call(op, args, &types);
            }
            Op::Raising => self.raising(),
            _ => {
                self.statement(op, args);
                return Vec::new();
            }
        };
        vec![word]
    }

    /// An operation without a result.
    fn statement(&mut self, op: &Op, args: &[Var]) {
        match op {
            Op::Check(helper, place) => self.check(*helper, args, *place),
            Op::CheckStack(place) => self.check_stack(*place),
            Op::WriteCell(old, place) => self.write_cell(args[0], args[1], *old, *place),
            Op::ClearCell(old) => self.clear_cell(args[0], *old),
            Op::Fill => {
                let words = self.all_words(args);
                self.w.store(words[1], words[0], 0);
            }
            Op::Unpack(slots, positions) => {
                let object = self.value(args[0]);
                self.unpack(object, slots, &args[1..], positions)
            }
            Op::Retain | Op::Release => self.count(op, args[0]),
            _ => unreachable!("{op:?} has a result"),
        }
    }

    /// Comparisons are predicted better than a jump table, as long as they are few.
    fn switch(&mut self, key: Value, cases: &[(i64, clif::Block)], default: clif::Block) {
        if cases.len() > MAX_COMPARED {
            let mut switch = Switch::new();
            cases.iter().for_each(|(case, target)| switch.set_entry((*case as u64).into(), *target));
            return switch.emit(&mut self.w, key, default);
        }
        if cases.len() > 3 {
            let ((low, high), upper) = (cases.split_at(cases.len() / 2), self.w.create_block());
            self.continue_if_imm(key, IntCC::SignedLessThan, high[0].0, upper, &[]);
            self.switch(key, low, default);
            self.w.switch_to_block(upper);
            return self.switch(key, high, default);
        }
        cases.iter().for_each(|(case, target)| self.continue_if_imm(key, IntCC::NotEqual, *case, *target, &[]));
        self.jump(default, &[]);
    }

    pub fn trap(&mut self) {
        self.w.ins().trap(TrapCode::unwrap_user(1));
    }

    pub fn jump(&mut self, target: clif::Block, words: &[Value]) {
        let args: Vec<BlockArg> = words.iter().map(|word| BlockArg::Value(*word)).collect();
        self.w.ins().jump(target, &args);
    }

    pub fn cold_block(&mut self) -> clif::Block {
        let block = self.w.create_block();
        self.w.set_cold_block(block);
        block
    }

    pub fn meeting(&mut self, types: &[Type]) -> clif::Block {
        let block = self.w.create_block();
        for ty in types {
            self.w.append_block_param(block, *ty);
        }
        block
    }

    /// Jumps to a block from `meeting`, goes on there, and gives its parameters.
    pub fn meet(&mut self, block: clif::Block, words: &[Value]) -> Vec<Value> {
        self.jump(block, words);
        self.w.switch_to_block(block);
        self.w.block_params(block).to_vec()
    }

    /// Goes on where `condition` holds, and to `otherwise` with `words` where it does not.
    pub fn continue_if(&mut self, condition: Value, otherwise: clif::Block, words: &[Value]) {
        let next = self.w.create_block();
        if self.w.current_block().is_some_and(|block| self.w.func.layout.is_cold(block)) {
            self.w.set_cold_block(next);
        }
        let args: Vec<BlockArg> = words.iter().map(|word| BlockArg::Value(*word)).collect();
        self.w.ins().brif(condition, next, &[], otherwise, &args);
        self.w.seal_block(next);
        self.w.switch_to_block(next);
    }

    pub fn continue_if_imm(
        &mut self,
        left: Value,
        relation: IntCC,
        right: i64,
        otherwise: clif::Block,
        words: &[Value],
    ) {
        let condition = self.w.ins().icmp_imm_s(relation, left, right);
        self.continue_if(condition, otherwise, words);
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
