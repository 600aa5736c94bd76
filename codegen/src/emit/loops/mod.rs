//! Emits parts of loops more than once.
//!
//! *Rotation* copies a loop's test to its end, which saves a jump in each round. *Versioning* emits a loop twice: the
//! slow version tests at each update whether the list is unique, and hands over to the fast one as soon as it is.
//!
//! The fast version may start with a loop of *batches*, in vectors or unrolled. That takes only rounds of which it has
//! shown that they neither fail nor leave the loop, so all else is still done by the plain rounds that follow.

mod body;
mod carried;
mod fast;
mod limit;
mod linear;
mod recall;
mod steady;
mod survey;
mod tuples;
mod unroll;
mod vector;

use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, Value};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use self::body::{Body, Tables};
use self::carried::{Carried, carried_lists};
pub(super) use self::fast::Fast;
use self::limit::Limit;
use self::recall::{Recall, recall};
use self::steady::{Hoisted, Steady};
use self::survey::Survey;
use super::function::Translator;
use super::{Target, placement};
use crate::ir::flow::{Dominators, Flow, Loop, loops};
use crate::ir::*;
use crate::options::Pass;

/// The most instructions in a test that is copied.
const MAX_ROTATED: usize = 6;
/// The largest loop that is versioned.
const MAX_VERSIONED: usize = 160;
/// Cranelift keeps a table of all blocks for each variable of a copied block, so a larger function has no copies.
const MAX_BLOCKS: usize = 3000;
/// A program with more functions unrolls only loops that lie in others, since few of the rest repay their compiling.
const MAX_FUNCTIONS: usize = 500;

pub(super) struct Versioned<'a> {
    /// The head is the first.
    pub blocks: Vec<BlockId>,
    lists: Vec<Carried<'a>>,
    /// If there are any, one more version is for the case that they are all flat.
    lists_of_tuples: Vec<Var>,
    hoisted: Vec<Hoisted<'a>>,
    recalls: Vec<Recall>,
    batches: Option<Batches>,
    /// The fast version has conditions, so there must be a slow one.
    is_guarded: bool,
    is_rotated: bool,
}

enum Batches {
    Vectors(Box<vector::Plan>),
    Unrolled(unroll::Plan),
}

impl<'a> Versioned<'a> {
    fn of(
        body: Body<'a, '_>,
        target: &Target,
        is_rotated: bool,
        may_unroll: bool,
        may_be_flat: bool,
    ) -> Option<Versioned<'a>> {
        let is_innermost = !body.blocks[1..].iter().any(|block| body.flow.is_loop_head(*block));
        (is_innermost && body.insts().map(|inst| inst.op.size()).sum::<usize>() <= MAX_VERSIONED).then_some(())?;
        let runs = |pass: Pass| target.options.runs(pass);
        let lists = if runs(Pass::Version) { carried_lists(body, target.options.host) } else { Vec::new() };
        let hoists = runs(Pass::Version) && !body.makes_calls();
        let steady = if hoists { Steady::of(body, &lists) } else { Steady::default() };
        let survey = Survey::new(body, lists, steady);

        let carrying = survey.lists.iter().filter(|_| runs(Pass::Carry));
        let recalls: Vec<Recall> = carrying.filter_map(|list| recall(&survey, list)).collect();
        let is_long = !body.function.blocks[body.head()].cold && !is_short(&survey);
        let may_batch = is_long && !body.makes_calls();
        let vectors = || Some(Batches::Vectors(vector::Plan::of(&survey, target)?.into()));
        let unrolled = || unroll::Plan::of(&survey).map(Batches::Unrolled);
        let batches = (may_batch && runs(Pass::Vectorise) && recalls.is_empty()).then(vectors).flatten();
        let batches = batches.or_else(|| (may_batch && may_unroll && runs(Pass::Unroll)).then(unrolled).flatten());

        let Survey { lists, steady, .. } = survey;
        let has_rows = steady.elements().any(|element| body.ty(element) == Ty::Object);
        let has_tuples = may_be_flat && runs(Pass::Version);
        let lists_of_tuples = if has_tuples { tuples::lists_of_tuples(body, &lists, is_long) } else { Vec::new() };
        let gains = has_rows || batches.is_some() || !lists_of_tuples.is_empty();
        (gains || lists.iter().any(|list| is_long || !list.grows())).then_some(())?;
        let is_guarded = !lists.is_empty() || steady.elements().next().is_some();
        let (blocks, hoisted) = (body.blocks.to_vec(), steady.hoisted);
        Some(Versioned { blocks, lists, lists_of_tuples, hoisted, recalls, batches, is_guarded, is_rotated })
    }
}

/// Whether the loop counts to a constant that is too small for copies of it to pay.
fn is_short(survey: &Survey) -> bool {
    const FEW_ROUNDS: i64 = 16;
    let Exit::Branch(test, _) = survey.body.function.blocks[survey.body.head()].exit else { return false };
    let limit = Limit::of(survey, test, true).filter(|limit| limit.step > 0);
    limit.and_then(|limit| limit.bound.as_constant()).is_some_and(|bound| (1..FEW_ROUNDS).contains(&bound))
}

impl<'a> Translator<'a> {
    /// Picks the loops to rotate, and gives those to version, by their heads.
    pub fn plan_loops(&mut self, flow: &Flow) -> FxHashMap<BlockId, Versioned<'a>> {
        let (function, mut versioned) = (self.function, FxHashMap::default());
        if flow.order.len() > MAX_BLOCKS || !flow.has_loops() {
            return versioned;
        }
        let mut versioned_at = function.per_block(None);
        let loops = loops(flow, &Dominators::new(function, flow));
        let tables = &Tables { homes: function.homes(), makers: function.makers() };
        self.find_round_ends(flow, &loops);
        for found in loops {
            let is_rotated = self.w.target.options.runs(Pass::Rotate) && can_rotate(function, flow, &found);
            if is_rotated {
                function.blocks[found.head].definitions().for_each(|var| self.make_variable(var));
            }
            let body = Body { function, flow, tables, blocks: &found.blocks };
            let is_nested = found.blocks.iter().any(|block| self.round_ends[*block] > Some(0));
            let may_unroll = is_nested || self.module.functions.len() <= MAX_FUNCTIONS;
            if let Some(plan) = Versioned::of(body, self.w.target, is_rotated, may_unroll, self.module.has_flat_lists) {
                found.blocks.iter().for_each(|block| versioned_at[*block] = Some(found.head));
                self.has_floats |= matches!(&plan.batches, Some(Batches::Vectors(vectors)) if !vectors.only_copies());
                versioned.insert(found.head, plan);
            } else {
                self.is_rotated[found.head] = is_rotated;
            }
        }
        if !versioned.is_empty() {
            self.share_results(flow, &tables.homes, &versioned_at);
        }
        versioned
    }

    fn find_round_ends(&mut self, flow: &Flow, loops: &[Loop]) {
        let mut depths = self.function.per_block(0);
        loops.iter().flat_map(|found| &found.blocks).for_each(|block| depths[*block] += 1);
        for found in loops.iter().filter(|found| found.blocks.iter().all(|id| depths[*id] == depths[found.head])) {
            for &from in flow.predecessors[found.head].iter().filter(|from| flow.is_back_edge(**from, found.head)) {
                self.round_ends[from] = Some(depths[found.head] - 1);
            }
        }
    }

    /// What is read after a versioned loop may come from either version.
    fn share_results(
        &mut self,
        flow: &Flow,
        homes: &IndexVec<Var, BlockId>,
        versioned_at: &IndexVec<BlockId, Option<BlockId>>,
    ) {
        for &id in &flow.order {
            for var in self.function.blocks[id].uses() {
                if versioned_at[homes[var]].is_some_and(|head| versioned_at[id] != Some(head)) {
                    self.make_variable(var);
                }
            }
        }
    }

    pub fn versioned_loop(&mut self, plan: &Versioned<'a>) {
        let (head, rest) = (plan.blocks[0], &plan.blocks[1..]);
        let (choice, slow) = (self.block(head), self.cold_block());
        self.w.switch_to_block(choice);
        let words = self.w.block_params(choice).to_vec();
        self.bind_all(&self.function.blocks[head].params, &words);
        if !plan.lists_of_tuples.is_empty() {
            let boxed = self.w.create_block();
            plan.lists_of_tuples.iter().for_each(|list| self.require_flat(*list, boxed));
            self.fast_version(plan, &words, slow);
            self.forget_version(plan);
            self.w.switch_to_block(boxed);
            self.bind_all(&self.function.blocks[head].params, &words);
            self.fast.expects_boxed = true;
        }
        self.fast_version(plan, &words, slow);
        if plan.is_guarded {
            self.forget_version(plan);
            (self.blocks[head], self.is_rotated[head]) = (Some(choice), false);
            let others: Vec<clif::Block> = rest.iter().map(|block| self.block(*block)).collect();
            others.into_iter().for_each(|block| self.w.set_cold_block(block));
            self.w.switch_to_block(slow);
            self.enter(head, &words);
            rest.iter().for_each(|block| self.whole_block(*block));
        }
    }

    fn fast_version(&mut self, plan: &Versioned<'a>, words: &[Value], slow: clif::Block) {
        self.require_fast(plan, slow);
        let left = match &plan.batches {
            Some(Batches::Vectors(vectors)) => self.vectorised(&plan.blocks, vectors, words),
            Some(Batches::Unrolled(copies)) => self.unrolled(&plan.blocks, copies, words),
            None => words.to_vec(),
        };

        let head = plan.blocks[0];
        (self.blocks[head], self.is_rotated[head]) = (None, plan.is_rotated);
        if plan.is_rotated {
            self.enter(head, &left);
        } else {
            let fast = self.block(head);
            self.jump(fast, &left);
            self.whole_block(head);
        }
        plan.blocks[1..].iter().for_each(|block| self.whole_block(*block));
        self.fast = Fast::default();
    }

    /// Makes way for another version, which has no say in where the function is placed.
    fn forget_version(&mut self, plan: &Versioned<'a>) {
        plan.blocks.iter().for_each(|block| (self.blocks[*block], self.round_ends[*block]) = (None, None));
    }

    /// Ends a batch of the loop with these blocks. Batches have more say than its rounds in where the function is placed.
    fn repeat_if(&mut self, condition: Value, blocks: &[BlockId], again: clif::Block, words: &[Value]) {
        let depth = blocks.iter().find_map(|block| self.round_ends[*block]).unwrap_or(0);
        let (after, args) =
            (self.w.create_block(), words.iter().map(|word| BlockArg::Value(*word)).collect::<Vec<_>>());
        self.w.set_srcloc(placement::mark(depth + 1));
        self.w.ins().brif(condition, again, &args, after, &[]);
        self.w.set_srcloc(clif::SourceLoc::default());
        self.w.seal_block(after);
        self.w.switch_to_block(after);
    }
}

fn can_rotate(function: &Function, flow: &Flow, found: &Loop) -> bool {
    let (head, predecessors) = (&function.blocks[found.head], &flow.predecessors[found.head]);
    let is_plain = |op: &Op| op.is_speculable() || matches!(op, Op::Element | Op::Byte);
    matches!(head.exit, Exit::Branch(..))
        && head.exit.targets().iter().any(|target| !found.blocks.contains(target))
        && head.exit.targets().iter().all(|target| flow.predecessors[*target].len() == 1 && !flow.is_loop_head(*target))
        && head.insts.len() <= MAX_ROTATED
        && head.insts.iter().all(|inst| is_plain(&inst.op))
        && predecessors.len() <= 3
        && predecessors.iter().all(|from| matches!(function.blocks[*from].exit, Exit::Jump(..)))
}
