//! Appends to a function, block by block.

use irisc_runtime::layout::immediate;
use rustc_hash::FxHashMap;

use super::*;

pub(crate) struct Builder {
    pub function: Function,
    pub block: BlockId,
    /// The operation that made each variable that is a constant.
    constants: FxHashMap<Var, Op>,
    /// The operand of each `Widen`.
    widened: FxHashMap<Var, Var>,
}

impl Builder {
    pub fn new(name: String, linkage: Linkage) -> Builder {
        let mut function = Function { name, linkage, ..Function::default() };
        let block = function.blocks.push(Block::default());
        Builder { function, block, constants: FxHashMap::default(), widened: FxHashMap::default() }
    }

    /// Goes on with a function that has been built, in its entry block.
    pub fn resume(function: Function) -> Builder {
        Builder { function, block: BlockId::ENTRY, constants: FxHashMap::default(), widened: FxHashMap::default() }
    }

    pub fn ty(&self, var: Var) -> Ty {
        self.function.types[var]
    }

    pub fn new_block(&mut self) -> BlockId {
        self.function.blocks.push(Block::default())
    }

    pub fn cold_block(&mut self) -> BlockId {
        self.function.blocks.push(Block { cold: true, ..Block::default() })
    }

    pub fn add_param(&mut self, block: BlockId, ty: Ty) -> Var {
        let var = self.function.types.push(ty);
        self.function.blocks[block].params.push(var);
        var
    }

    pub fn emit(&mut self, op: Op, args: &[Var], results: &[Ty]) -> Vars {
        let results: Vars = results.iter().map(|ty| self.function.types.push(*ty)).collect();
        if op.is_constant() {
            self.constants.insert(results[0], op.clone());
        }
        self.function.blocks[self.block].insts.push(Inst::new(op, args, &results));
        results
    }

    pub fn value(&mut self, op: Op, args: &[Var], result: Ty) -> Var {
        self.emit(op, args, &[result])[0]
    }

    pub fn constant_op(&self, var: Var) -> Option<&Op> {
        self.constants.get(&var)
    }

    pub fn as_const(&self, var: Var) -> Option<i64> {
        match self.constant_op(var)? {
            Op::Const(bits) => Some(*bits),
            _ => None,
        }
    }

    pub fn constant(&mut self, bits: i64, ty: Ty) -> Var {
        self.value(Op::Const(bits), &[], ty)
    }

    pub fn int(&mut self, value: i64) -> Var {
        self.constant(value, Ty::Int)
    }

    pub fn bool(&mut self, value: bool) -> Var {
        self.constant(value.into(), Ty::Bool)
    }

    /// A value of `ty` that holds no reference, for a result that nothing will read.
    pub fn filler(&mut self, ty: Ty) -> Var {
        match ty {
            Ty::Int | Ty::Float | Ty::Bool => self.constant(0, ty),
            Ty::Tag => self.constant(immediate::BOOL as i64, ty),
            Ty::Object => self.value(Op::Unit, &[], ty),
            Ty::Word | Ty::Dyn => {
                let tag = self.filler(Ty::Tag);
                self.widen(tag, ty)
            }
        }
    }

    pub fn widen(&mut self, var: Var, ty: Ty) -> Var {
        if self.ty(var) == ty {
            return var;
        }
        let narrow = self.unwidened(var);
        let wide = self.value(Op::Widen, &[narrow], ty);
        self.widened.insert(wide, narrow);
        wide
    }

    pub fn unwidened(&self, var: Var) -> Var {
        self.widened.get(&var).copied().unwrap_or(var)
    }

    pub fn binary(&mut self, op: Binary, left: Var, right: Var) -> Var {
        self.value(Op::Binary(op), &[left, right], self.ty(left))
    }

    pub fn binary_with(&mut self, op: Binary, left: Var, right: i64) -> Var {
        let right = self.constant(right, self.ty(left));
        self.binary(op, left, right)
    }

    pub fn unary(&mut self, op: Unary, operand: Var, result: Ty) -> Var {
        self.value(Op::Unary(op), &[operand], result)
    }

    pub fn compare(&mut self, relation: Relation, left: Var, right: Var) -> Var {
        self.value(Op::Compare(relation), &[left, right], Ty::Bool)
    }

    pub fn compare_with(&mut self, relation: Relation, left: Var, right: i64) -> Var {
        let right = self.constant(right, self.ty(left));
        self.compare(relation, left, right)
    }

    pub fn not(&mut self, operand: Var) -> Var {
        self.binary_with(Binary::Xor, operand, 1)
    }

    pub fn select(&mut self, condition: Var, then: Var, otherwise: Var) -> Var {
        self.value(Op::Select, &[condition, then, otherwise], self.ty(then))
    }

    /// The element at an index that is in range.
    pub fn element(&mut self, sequence: Var, index: Var, ty: Ty) -> Var {
        let data = self.value(if ty.is_counted() { Op::Pointers } else { Op::Data }, &[sequence], Ty::Int);
        self.value(Op::Element, &[sequence, data, index], ty)
    }

    pub fn end(&mut self, exit: Exit) {
        self.function.blocks[self.block].exit = exit;
    }

    pub fn jump(&mut self, target: BlockId, args: &[Var]) {
        self.end(Exit::Jump(target, args.into()));
    }

    /// Goes on in a new block where `condition` holds, and to `otherwise` where it does not.
    pub fn continue_if(&mut self, condition: Var, otherwise: BlockId) {
        if self.as_const(condition) != Some(1) {
            let next = self.new_block();
            self.end(Exit::Branch(condition, [next, otherwise]));
            self.block = next;
        }
    }
}
