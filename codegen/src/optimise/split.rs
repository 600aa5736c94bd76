//! Cuts a long function into pieces that make tail calls to each other.
//!
//! Several passes, and most of Cranelift, take more than linear time and room in the size of a function. Pieces are
//! also compiled on all cores. No loop is cut, so each piece runs at most once for each call.

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_graph::Place;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clean::clean;
use crate::Options;
use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;

/// A function above this size is cut.
const MAX_WHOLE: usize = 3000;
const PIECE_SIZE: usize = 600;
/// Unless more variables than this would be passed to some piece.
const MAX_PASSED: usize = 200;

#[derive(Default)]
struct Piece {
    /// The first is where the piece is entered.
    blocks: Vec<BlockId>,
    size: usize,
    /// The variables of earlier pieces that this one, or one after it, uses.
    needs: IndexSet<Var, FxBuildHasher>,
}

pub(super) fn split_long_functions(module: &mut Module, options: &Options) {
    for id in module.functions.indices() {
        let function = &mut module.functions[id];
        if function.size() <= MAX_WHOLE {
            continue;
        }
        shorten_blocks(function);
        let Some(plan) = Plan::new(&module.functions[id], module.functions.next_idx()) else { continue };
        let mut pieces: Vec<Function> = (0..plan.pieces.len()).map(|index| plan.function_of(index)).collect();
        pieces.iter_mut().for_each(|piece| clean(piece, options));
        module.functions[id] = pieces.remove(0);
        module.functions.extend(pieces);
    }
}

fn shorten_blocks(function: &mut Function) {
    for id in function.blocks.indices() {
        let (mut starts, mut size) = (Vec::new(), 0);
        for (position, inst) in function.blocks[id].insts.iter().enumerate() {
            if size >= PIECE_SIZE {
                starts.push(position);
                size = 0;
            }
            size += inst.op.size();
        }
        for start in starts.into_iter().rev() {
            let next = function.blocks.next_idx();
            let block = &mut function.blocks[id];
            let (insts, exit) =
                (block.insts.split_off(start), std::mem::replace(&mut block.exit, Exit::Jump(next, Vars::new())));
            let rest = Block { params: Vars::new(), insts, exit, cold: block.cold };
            function.blocks.push(rest);
        }
    }
}

struct Plan<'a> {
    function: &'a Function,
    makers: IndexVec<Var, Option<&'a Inst>>,
    pieces: Vec<Piece>,
    piece_of: IndexVec<BlockId, usize>,
    /// The id of the second piece. The others follow it.
    second: FuncId,
}

impl<'a> Plan<'a> {
    /// A block starts a piece if the ways to it come from several, or from one that is full.
    fn new(function: &'a Function, second: FuncId) -> Option<Plan<'a>> {
        let (flow, mut is_inside_loop) = (Flow::new(function), function.per_block(false));
        for found in loops(&flow, &Dominators::new(function, &flow)) {
            found.blocks[1..].iter().for_each(|id| is_inside_loop[*id] = true);
        }
        let (mut pieces, mut piece_of) = (Vec::<Piece>::new(), function.per_block(0));
        for &id in &flow.order {
            let mut before =
                flow.predecessors[id].iter().filter(|from| !flow.is_back_edge(**from, id)).map(|from| piece_of[*from]);
            let common = before.next().filter(|first| before.all(|other| other == *first));
            let block = &function.blocks[id];
            // A branch's arm is mostly short, and the cut is better made where the arms meet.
            let is_arm = matches!(flow.predecessors[id][..], [from] if function.blocks[from].exit.targets().len() > 1);
            let room = if is_arm { 2 * PIECE_SIZE } else { PIECE_SIZE };
            piece_of[id] =
                common.filter(|piece| is_inside_loop[id] || pieces[*piece].size < room).unwrap_or_else(|| {
                    pieces.push(Piece::default());
                    pieces.len() - 1
                });
            pieces[piece_of[id]].blocks.push(id);
            pieces[piece_of[id]].size += block.size();
        }
        let mut plan = Plan { function, makers: function.makers(), pieces, piece_of, second };
        plan.find_needs(&flow).map(|()| plan)
    }

    fn constant(&self, var: Var) -> Option<&'a Op> {
        self.makers[var].map(|inst| &inst.op).filter(|op| op.is_constant())
    }

    fn find_needs(&mut self, flow: &Flow) -> Option<()> {
        let homes = self.function.homes();
        for &id in &flow.order {
            let variables = self.function.blocks[id].uses().filter(|var| self.constant(*var).is_none());
            let mut pending: Vec<(Var, usize)> = variables.map(|var| (var, self.piece_of[id])).collect();
            while let Some((var, index)) = pending.pop() {
                let piece = &mut self.pieces[index];
                if self.piece_of[homes[var]] != index && piece.needs.insert(var) {
                    (piece.needs.len() <= MAX_PASSED).then_some(())?;
                    pending.extend(flow.predecessors[piece.blocks[0]].iter().map(|from| (var, self.piece_of[*from])));
                }
            }
        }
        Some(())
    }

    /// The function of a piece. It takes what its first block takes, and then what it needs.
    fn function_of(&self, index: usize) -> Function {
        let (whole, piece) = (self.function, &self.pieces[index]);
        let mut b = Builder::new(whole.name.clone(), if index == 0 { whole.linkage } else { Linkage::Private });
        (b.function.results, b.function.start) = (whole.results.clone(), whole.start);
        let originals = || piece.blocks.iter().map(|id| &whole.blocks[*id]);
        let start: Vars = whole.blocks[piece.blocks[0]]
            .params
            .iter()
            .map(|var| b.add_param(BlockId::ENTRY, whole.types[*var]))
            .collect();
        let mut vars: FxHashMap<Var, Var> =
            piece.needs.iter().map(|var| (*var, b.add_param(BlockId::ENTRY, whole.types[*var]))).collect();
        vars.extend(originals().flat_map(Block::definitions).map(|var| (var, b.function.types.push(whole.types[var]))));
        for var in originals().flat_map(Block::uses) {
            if let Some(op) = self.constant(var) {
                vars.entry(var).or_insert_with(|| b.value(op.clone(), &[], whole.types[var]));
            }
        }
        let mut blocks: FxHashMap<BlockId, BlockId> = piece.blocks.iter().map(|id| (*id, b.new_block())).collect();
        b.jump(blocks[&piece.blocks[0]], &start);
        for &target in originals().flat_map(|block| block.exit.targets()) {
            blocks.entry(target).or_insert_with(|| {
                b.block = b.new_block();
                let mut args: Vars =
                    whole.blocks[target].params.iter().map(|var| b.add_param(b.block, whole.types[*var])).collect();
                args.extend(self.pieces[self.piece_of[target]].needs.iter().map(|var| vars[var]));
                b.end(Exit::TailCall(Op::Call(self.second + self.piece_of[target] - 1, Place::default()), args));
                b.block
            });
        }
        for id in &piece.blocks {
            let mut block = whole.blocks[*id].clone();
            block.rename(|var| vars[&var], |target| blocks[&target]);
            b.function.blocks[blocks[id]] = block;
        }
        b.function
    }
}
