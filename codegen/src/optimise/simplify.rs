//! One walk down the dominator tree that folds constants, shares equal operations and decides branches.

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::ir::flow::{Dominators, Flow};
use crate::ir::*;

type Key = (Op, Vars, Option<Ty>);

enum Undo {
    Available(Key),
    Same(Var, Var),
}

pub(super) struct Simplifier {
    pub types: IndexVec<Var, Ty>,
    /// What each variable is equal to in the current block.
    same: IndexVec<Var, Var>,
    definitions: IndexVec<Var, Option<(Op, Vars)>>,
    /// The operations that dominate the current one.
    available: FxHashMap<Key, Option<Var>>,
    undo: Vec<Undo>,
    /// All constants move to the entry block.
    constants: FxHashMap<(Op, Ty), Var>,
    prologue: Vec<Inst>,
    output: Vec<Inst>,
}

pub(super) fn simplify(function: &mut Function) {
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    let mut simplifier = Simplifier {
        same: function.identity(),
        definitions: function.per_var(None),
        types: std::mem::take(&mut function.types),
        available: FxHashMap::default(),
        undo: Vec::new(),
        constants: FxHashMap::default(),
        prologue: Vec::new(),
        output: Vec::new(),
    };
    let mut scopes: Vec<usize> = Vec::new();
    for &(id, depth) in &dominators.preorder {
        if let Some(&mark) = scopes.get(depth as usize) {
            simplifier.forget(mark);
            scopes.truncate(depth as usize);
        }
        scopes.push(simplifier.undo.len());
        if let [from] = flow.predecessors[id][..] {
            simplifier.learn_edge(&function.blocks[from].exit, id);
        }
        simplifier.block(&mut function.blocks[id]);
    }
    function.blocks[BlockId::ENTRY].insts.splice(0..0, simplifier.prologue);
    function.types = simplifier.types;
}

impl Simplifier {
    pub fn definition(&self, var: Var) -> Option<(&Op, &[Var])> {
        self.definitions[var].as_ref().map(|(op, args)| (op, &args[..]))
    }

    pub fn as_const(&self, var: Var) -> Option<i64> {
        match self.definition(var)? {
            (Op::Const(bits), _) => Some(*bits),
            _ => None,
        }
    }

    pub fn constant(&mut self, bits: i64, ty: Ty) -> Var {
        self.value(Op::Const(bits), &[], ty)
    }

    /// The result of a repeatable operation: a simpler value, an earlier result, or else a new instruction.
    pub fn value(&mut self, op: Op, args: &[Var], ty: Ty) -> Var {
        self.value_as(op, args, ty, None)
    }

    /// A new tuple of a kind.
    pub fn tuple(&mut self, kind: u16, fields: &[Var]) -> Var {
        let tuple = self.define(None, &Op::Tuple(kind), fields, Ty::Object);
        self.output.push(Inst::new(Op::Tuple(kind), fields, &[tuple]));
        tuple
    }

    fn value_as(&mut self, op: Op, args: &[Var], ty: Ty, name: Option<Var>) -> Var {
        if op.is_constant() {
            if let Some(known) = self.constants.get(&(op.clone(), ty)) {
                return *known;
            }
            let var = self.define(name, &op, args, ty);
            self.prologue.push(Inst::new(op.clone(), &[], &[var]));
            self.constants.insert((op, ty), var);
            return var;
        }
        if let Some(simpler) = self.rewrite(&op, args, ty) {
            return self.resolve(simpler);
        }
        let key = (without_place(&op), args.into(), Some(ty));
        if let Some(Some(known)) = self.available.get(&key) {
            return self.resolve(*known);
        }
        let var = self.define(name, &op, args, ty);
        self.output.push(Inst::new(op, args, &[var]));
        self.remember(key, Some(var));
        var
    }

    fn define(&mut self, name: Option<Var>, op: &Op, args: &[Var], ty: Ty) -> Var {
        let var = name.unwrap_or_else(|| {
            self.definitions.push(None);
            self.same.push(self.types.next_idx());
            self.types.push(ty)
        });
        self.definitions[var] = Some((op.clone(), args.into()));
        var
    }

    fn resolve(&self, mut var: Var) -> Var {
        while self.same[var] != var {
            var = self.same[var];
        }
        var
    }

    fn remember(&mut self, key: Key, result: Option<Var>) {
        self.available.insert(key.clone(), result);
        self.undo.push(Undo::Available(key));
    }

    fn forget(&mut self, mark: usize) {
        for undo in self.undo.drain(mark..).rev() {
            match undo {
                Undo::Available(key) => drop(self.available.remove(&key)),
                Undo::Same(var, before) => self.same[var] = before,
            }
        }
    }

    /// Notes that `var` has these bits for the rest of this part of the dominator tree.
    fn learn(&mut self, var: Var, bits: i64) {
        if self.as_const(var).is_some() {
            return;
        }
        let constant = self.constant(bits, self.types[var]);
        self.undo.push(Undo::Same(var, std::mem::replace(&mut self.same[var], constant)));
        if self.types[var] != Ty::Bool {
            return;
        }
        match self.definition(var) {
            Some((Op::Binary(Binary::Xor), &[negated, one])) if self.as_const(one) == Some(1) => {
                self.learn(negated, bits ^ 1)
            }
            Some((Op::Compare(Relation::Eq), &[left, right])) if bits == 1 && self.types[left] == Ty::Int => {
                self.as_const(right).into_iter().for_each(|bits| self.learn(left, bits))
            }
            _ => {}
        }
    }

    fn learn_edge(&mut self, exit: &Exit, to: BlockId) {
        match exit {
            Exit::Branch(condition, [then, _]) => self.learn(*condition, (*then == to).into()),
            Exit::Switch(key, cases, targets) => {
                if let Some((bits, _)) = cases.iter().zip(targets).find(|case| *case.1 == to) {
                    self.learn(*key, *bits);
                }
            }
            _ => {}
        }
    }

    fn block(&mut self, block: &mut Block) {
        for mut inst in std::mem::take(&mut block.insts) {
            inst.args.iter_mut().for_each(|var| *var = self.resolve(*var));
            if let Op::Check(..) = inst.op {
                let (condition, known) = (inst.args[0], self.as_const(inst.args[0]));
                if known != Some(1) {
                    self.output.push(inst);
                    self.learn(condition, 1);
                }
                if known == Some(0) {
                    block.exit = Exit::Unreachable;
                    // What follows never runs, but the blocks that it dominated are still visited.
                    break;
                }
            } else if let (true, &[result]) = (inst.op.is_repeatable(), &inst.results[..]) {
                self.same[result] = self.value_as(inst.op, &inst.args, self.types[result], Some(result));
            } else {
                if let Some((op, args)) =
                    self.as_splice(&inst).or_else(|| self.as_prepend(&inst)).or_else(|| self.as_nested_store(&inst))
                {
                    (inst.op, inst.args) = (op, args);
                }
                if (inst.op.is_removable() || inst.op.is_repeat()) && inst.results.len() == 1 {
                    self.definitions[inst.results[0]] = Some((inst.op.clone(), inst.args.clone()));
                }
                self.output.push(inst);
            }
        }
        block.exit.args_mut().iter_mut().for_each(|var| *var = self.resolve(*var));
        while let Some(simpler) = self.simpler_exit(&block.exit) {
            block.exit = simpler;
        }
        block.insts = std::mem::take(&mut self.output);
    }

    fn simpler_exit(&mut self, exit: &Exit) -> Option<Exit> {
        let jump = |target: BlockId| Some(Exit::Jump(target, Vars::new()));
        match *exit {
            Exit::Branch(_, [then, otherwise]) if then == otherwise => jump(then),
            Exit::Branch(condition, [then, otherwise]) => match self.definition(condition)? {
                (Op::Const(bits), _) => jump(if *bits != 0 { then } else { otherwise }),
                (Op::Binary(Binary::Xor), &[negated, one]) if self.as_const(one) == Some(1) => {
                    Some(Exit::Branch(self.resolve(negated), [otherwise, then]))
                }
                _ => None,
            },
            Exit::Switch(key, ref cases, ref targets) => match (self.as_const(key), &cases[..]) {
                (Some(bits), _) => jump(targets[cases.iter().position(|case| *case == bits).unwrap_or(cases.len())]),
                (_, []) => jump(targets[0]),
                (_, &[only]) => {
                    let only = self.constant(only, Ty::Int);
                    Some(Exit::Branch(
                        self.value(Op::Compare(Relation::Eq), &[key, only], Ty::Bool),
                        [targets[0], targets[1]],
                    ))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

/// A second use of a top-level value cannot fail, so its place does not matter.
fn without_place(op: &Op) -> Op {
    match *op {
        Op::Global { global, definition, raises, .. } => {
            Op::Global { global, definition, raises, place: Default::default() }
        }
        _ => op.clone(),
    }
}
