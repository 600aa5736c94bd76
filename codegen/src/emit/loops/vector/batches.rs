//! Emits the loop of batches, with the tests before it and what it leaves for the plain rounds.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8X16, I64X2};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::Variable;
use irisc_runtime::layout::{CAPACITY_OFFSET, DATA_OFFSET, LENGTH_OFFSET};
use rustc_hash::FxHashMap;

use super::folds::{Combine, Fold};
use super::graph::{Access, Lanewise, Node, NodeId};
use super::lanes::word_vector;
use super::{Plan, Role, WORD_LANES, Width};
use crate::emit::function::Translator;
use crate::emit::loops::survey::Place;
use crate::ir::{BlockId, Ty, Var};

const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// The rounds of a batch that one vector stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// All, a byte each.
    Bytes,
    /// The pair with this number.
    Words(usize),
}

struct Batches<'t, 'a, 'p> {
    t: &'t mut Translator<'a>,
    plan: &'p Plan,
    params: &'a [Var],
    /// The address of each `Access::base` in the first round.
    bases: FxHashMap<Access, Value>,
    /// For each counter that is needed as a value: its next two values, and twice its step.
    counters: FxHashMap<NodeId, (Variable, Value)>,
    /// By the position of a parameter: what is folded so far, or the last vector of its next values.
    states: FxHashMap<usize, Variable>,
    /// How many rounds the earlier batches have done.
    done: Variable,
    vectors: FxHashMap<(NodeId, Part), Value>,
    /// By address, since in a stencil one part reads what the next needs too.
    loaded: FxHashMap<((Value, i64), Type), Value>,
}

impl Translator<'_> {
    /// Takes the arguments of the head, and gives those for the first round that is left.
    pub(in crate::emit::loops) fn vectorised(
        &mut self,
        blocks: &[BlockId],
        plan: &Plan,
        words: &[Value],
    ) -> Vec<Value> {
        let types: Vec<Type> = words.iter().map(|word| self.w.func.dfg.value_type(*word)).collect();
        let (skip, again, after) = (self.w.create_block(), self.w.create_block(), self.meeting(&types));
        let (params, zero) = (&self.function.blocks[blocks[0]].params, self.w.word(0));
        let (done, (bases, counters, states, vectors, loaded)) = (self.variable_with(zero), Default::default());
        let mut batches = Batches { t: self, plan, params, bases, counters, states, done, vectors, loaded };
        let rounds = batches.count_rounds(skip);
        batches.require_fit(words, skip);
        batches.start(words);
        batches.t.meet(again, &[]);
        let done = batches.batch();
        let goes_on = batches.t.w.ins().icmp(IntCC::NotEqual, done, rounds);
        batches.t.repeat_if(goes_on, blocks, again, &[]);
        let left = batches.finish(words, rounds);
        self.jump(after, &left);
        self.w.switch_to_block(skip);
        self.meet(after, words)
    }
}

impl Batches<'_, '_, '_> {
    /// How many rounds the batches take. Goes to `skip` if that is none.
    fn count_rounds(&mut self, skip: clif::Block) -> Value {
        let Batches { t, plan, .. } = self;
        let mut rounds = t.rounds_meeting(&plan.demands, plan.rounds, skip);
        for access in plan.accesses() {
            let (place, list) = (access.slot.place, t.list_at(access.slot.place));
            if !matches!(place, Place::Carried(_, None)) {
                t.require_elements(list, access.is_byte, skip);
            }
            let appends = |role: &Role| matches!(role, Role::List { write, grows: true, .. } if write == access);
            let room =
                t.w.load_word(list, if plan.roles.iter().any(appends) { CAPACITY_OFFSET } else { LENGTH_OFFSET });
            let moving = t.linear(&access.base().slot.index);
            let first = t.w.ins().iadd_imm_s(moving, access.slot.index.constant);
            let inside = t.rounds_while(first, access.step, IntCC::UnsignedLessThan, room);
            rounds = t.w.ins().umin(rounds, inside);
            let (data, offset) =
                (t.w.load_word(list, DATA_OFFSET), t.w.ins().imul_imm_s(moving, access.element_size()));
            self.bases.insert(access.base(), t.w.ins().iadd(data, offset));
        }
        t.whole_batches(rounds, plan.rounds, skip)
    }

    /// Goes to `skip` unless all else holds that the plan relies on.
    fn require_fit(&mut self, words: &[Value], skip: clif::Block) {
        let plan = self.plan;
        for &var in &plan.small {
            let value = self.t.value(var);
            self.t.continue_if_imm(value, IntCC::UnsignedLessThan, 256, skip, &[]);
        }
        for ((role, &word), param) in plan.roles.iter().zip(words).zip(self.params) {
            match (role, self.t.ty(*param)) {
                (Role::List { write, .. }, _) => {
                    plan.rivals(write).for_each(|load| self.require_apart(write, load, skip))
                }
                (Role::Previous(next), Ty::Int) if plan.widths[next] == Width::Bytes => {
                    self.t.continue_if_imm(word, IntCC::UnsignedLessThan, 256, skip, &[])
                }
                // Even the term that changes nothing would change a signalling NaN.
                (Role::Fold(_), Ty::Float) => {
                    let is_number = self.t.w.ins().fcmp(FloatCC::Equal, word, word);
                    self.t.continue_if(is_number, skip, &[]);
                }
                _ => {}
            }
        }
    }

    fn require_apart(&mut self, write: &Access, load: &Access, skip: clif::Block) {
        let [written, read] = [write, load].map(|access| self.first_address(access));
        let lead = if write.step > 0 { self.t.w.ins().isub(written, read) } else { self.t.w.ins().isub(read, written) };
        let (gap, batch) = (self.t.w.ins().iadd_imm_s(lead, -1), self.plan.rounds as i64 * write.element_size());
        self.t.continue_if_imm(gap, IntCC::UnsignedGreaterThanOrEqual, batch - 1, skip, &[]);
    }

    fn first_address(&mut self, access: &Access) -> Value {
        self.t
            .w
            .ins()
            .iadd_imm_s(self.bases[&access.base()], access.slot.index.constant.wrapping_mul(access.element_size()))
    }

    fn start(&mut self, words: &[Value]) {
        let plan = self.plan;
        for &id in plan.widths.keys() {
            if let Node::Counter { value, step } = plan.graph.node(id) {
                let (first, step) = (self.t.linear(value), self.t.linear(step));
                let (second, twice) = (self.t.w.ins().iadd(first, step), self.t.w.ins().iadd(step, step));
                let [firsts, twice] = [first, twice].map(|scalar| self.t.spread(scalar, Ty::Int, I64X2));
                let pair = self.t.w.ins().insertlane(firsts, second, 1);
                self.counters.insert(id, (self.t.variable_with(pair), twice));
            }
        }
        for (position, (role, &word)) in plan.roles.iter().zip(words).enumerate() {
            let state = match (role, self.t.ty(self.params[position])) {
                (Role::Fold(_), Ty::Float) => word,
                (Role::Fold(_), Ty::Bool) => self.t.spread(word, Ty::Bool, I64X2),
                (Role::Fold(fold), ty) => self.t.all_lanes(fold.combine.identity(ty), I64X2),
                (Role::Previous(next), ty) => self.t.spread(word, ty, self.vector_type(*next, self.last_part(*next))),
                _ => continue,
            };
            self.states.insert(position, self.t.variable_with(state));
        }
    }

    /// Gives how many rounds are then done.
    fn batch(&mut self) -> Value {
        let (plan, pairs) = (self.plan, self.plan.rounds / WORD_LANES);
        let mut folded = FxHashMap::default();
        for part in (0..pairs).map(Part::Words).chain([Part::Bytes]) {
            // All that a part reads is read before it writes. Bytes are read for the first, and written last.
            let mut stores = Vec::new();
            for (position, role) in plan.roles.iter().enumerate() {
                match role {
                    Role::List { write, value, .. } if write.is_byte == (part == Part::Bytes) => {
                        stores.push((self.vector(*value, part), write))
                    }
                    Role::List { value, .. } | Role::Previous(value) if self.last_part(*value) == Part::Bytes => {
                        self.vector(*value, Part::Bytes);
                    }
                    Role::Previous(next) if part != Part::Bytes => _ = self.vector(*next, part),
                    Role::Fold(fold) => self.fold(position, fold, part, &mut folded),
                    _ => {}
                }
            }
            for (vector, write) in stores {
                let vector = if write.step < 0 { self.t.reversed(vector) } else { vector };
                let pointer = self.pointer(write, self.address(write, part));
                self.t.w.ins().store(UNALIGNED, vector, pointer, 0);
            }
        }

        let mut changes = Vec::new();
        for (position, role) in plan.roles.iter().enumerate() {
            match (role, folded.get(&position)) {
                (Role::Previous(next), _) => {
                    changes.push((self.states[&position], self.vector(*next, self.last_part(*next))))
                }
                (Role::Fold(fold), Some(&terms)) => {
                    let earlier = self.t.w.use_var(self.states[&position]);
                    changes.push((self.states[&position], self.t.combined(fold.combine, earlier, terms)));
                }
                _ => {}
            }
        }
        for &id in plan.widths.keys() {
            if let Some(&(counter, _)) = self.counters.get(&id) {
                changes.push((counter, self.vector(id, Part::Words(pairs))));
            }
        }
        let done = self.t.w.use_var(self.done);
        let done = self.t.w.ins().iadd_imm_s(done, plan.rounds as i64);
        changes.into_iter().chain([(self.done, done)]).for_each(|(variable, value)| self.t.w.def_var(variable, value));
        done
    }

    /// Folds floats into their parameter, and Ints into what `folded` has for this batch.
    fn fold(&mut self, position: usize, fold: &Fold, part: Part, folded: &mut FxHashMap<usize, Value>) {
        let mut terms = Vec::new();
        for &term in &fold.terms {
            let sums_bytes = fold.combine == Combine::With(Lanewise::Add) && self.plan.widths[&term] == Width::Bytes;
            if sums_bytes && part == Part::Words(0) {
                let bytes = self.vector(term, Part::Bytes);
                terms.push(self.t.byte_sums(bytes));
            } else if !sums_bytes && part != Part::Bytes {
                terms.push(self.vector(term, part));
            }
        }
        if self.t.ty(self.params[position]) != Ty::Float {
            let all = folded.remove(&position).into_iter().chain(terms);
            folded.extend(
                all.reduce(|earlier, term| self.t.combined(fold.combine, earlier, term)).map(|all| (position, all)),
            );
            return;
        }
        let mut state = self.t.w.use_var(self.states[&position]);
        for lane in 0..WORD_LANES as u8 {
            for &term in &terms {
                let term = self.t.w.ins().extractlane(term, lane);
                state = self.t.combined(fold.combine, state, term);
            }
        }
        self.t.w.def_var(self.states[&position], state);
    }

    fn finish(&mut self, words: &[Value], rounds: Value) -> Vec<Value> {
        let mut left = words.to_vec();
        for (position, (role, word)) in self.plan.roles.iter().zip(&mut left).enumerate() {
            let (param, t) = (self.params[position], &mut *self.t);
            let state = self.states.get(&position).map_or(*word, |state| t.w.use_var(*state));
            match role {
                Role::Counter(step) => {
                    let step = t.linear(step);
                    let distance = t.w.ins().imul(step, rounds);
                    *word = t.w.ins().iadd(*word, distance);
                }
                Role::List { .. } => t.lengthen(param, rounds),
                Role::Previous(_) => *word = t.last_lane(state, t.ty(param)),
                Role::Fold(_) if t.ty(param) == Ty::Float => *word = state,
                Role::Fold(fold) => {
                    let [low, high] = [0, 1].map(|lane| t.w.ins().extractlane(state, lane));
                    let both = t.combined(fold.combine, low, high);
                    *word = match t.ty(param) {
                        Ty::Bool => t.w.ins().icmp_imm_s(IntCC::NotEqual, both, 0),
                        _ => t.combined(fold.combine, *word, both),
                    };
                }
            }
        }
        left
    }

    fn last_part(&self, id: NodeId) -> Part {
        if self.plan.widths[&id] == Width::Bytes { Part::Bytes } else { Part::Words(self.plan.rounds / WORD_LANES - 1) }
    }

    fn vector_type(&self, id: NodeId, part: Part) -> Type {
        if part == Part::Bytes { I8X16 } else { word_vector(self.plan.graph.ty(id)) }
    }

    /// The lowest address of a part's slots, as a base and an offset from where that is in this batch.
    fn address(&self, access: &Access, part: Part) -> (Value, i64) {
        let earlier = if let Part::Words(pair) = part { (WORD_LANES * pair) as i64 } else { 0 };
        let index = access.slot.index.constant.wrapping_add(if access.step > 0 { earlier } else { -earlier - 1 });
        (self.bases[&access.base()], index.wrapping_mul(access.element_size()))
    }

    fn pointer(&mut self, access: &Access, (base, offset): (Value, i64)) -> Value {
        let done = self.t.w.use_var(self.done);
        let distance = self.t.w.ins().imul_imm_s(done, access.step * access.element_size());
        let moved = self.t.w.ins().iadd(base, distance);
        self.t.w.ins().iadd_imm_s(moved, offset)
    }

    fn load(&mut self, access: &Access, part: Part, lanes: Type) -> Value {
        let address = self.address(access, part);
        if let Some(known) = self.loaded.get(&(address, lanes)) {
            return *known;
        }
        let pointer = self.pointer(access, address);
        let in_memory = self.t.w.ins().load(lanes, UNALIGNED, pointer, 0);
        let vector = if access.step < 0 { self.t.reversed(in_memory) } else { in_memory };
        self.loaded.insert((address, lanes), vector);
        vector
    }

    fn vector(&mut self, id: NodeId, part: Part) -> Value {
        if let Some(known) = self.vectors.get(&(id, part)) {
            return *known;
        }
        let graph = &self.plan.graph;
        let (ty, lanes) = (graph.ty(id), self.vector_type(id, part));
        let vector = match (graph.node(id), part) {
            (_, Part::Words(pair)) if self.plan.widths[&id] == Width::Bytes => {
                let bytes = self.vector(id, Part::Bytes);
                self.t.widened(bytes, pair, ty)
            }
            (_, Part::Words(pair)) if let Some(steps) = self.plan.apart.get(&id) => {
                let done = self.t.w.use_var(self.done);
                self.t.converted_apart(graph, steps, done, WORD_LANES * pair)
            }
            (&Node::Constant(bits), _) => self.t.all_lanes(if ty == Ty::Bool { -bits } else { bits }, lanes),
            (Node::Steady(var), _) => {
                let scalar = self.t.value(*var);
                self.t.spread(scalar, ty, lanes)
            }
            (Node::Counter { .. }, Part::Words(pair @ 1..)) => {
                let before = self.vector(id, Part::Words(pair - 1));
                self.t.w.ins().iadd(before, self.counters[&id].1)
            }
            (Node::Counter { .. }, _) => self.t.w.use_var(self.counters[&id].0),
            (Node::State(position), _) => self.previous(*position, part),
            (Node::Load(access), _) => self.load(access, part, lanes),
            (Node::Apply(op, operands), _) => self.apply(*op, operands, part, lanes),
        };
        self.vectors.insert((id, part), vector);
        vector
    }

    fn previous(&mut self, position: usize, part: Part) -> Value {
        let Role::Previous(next) = self.plan.roles[position] else {
            unreachable!("only its own fold reads a folded state")
        };
        let before = match part {
            Part::Words(pair @ 1..) => self.vector(next, Part::Words(pair - 1)),
            _ => self.t.w.use_var(self.states[&position]),
        };
        let now = self.vector(next, part);
        self.t.delayed(before, now)
    }

    fn apply(&mut self, op: Lanewise, operands: &[NodeId], part: Part, lanes: Type) -> Value {
        let graph = &self.plan.graph;
        let mut values: Vec<Value> = operands.iter().map(|operand| self.vector(*operand, part)).collect();
        match op {
            Lanewise::Shl | Lanewise::Shr | Lanewise::UnsignedShr => {
                values[1] = match graph.node(operands[1]) {
                    Node::Steady(count) => self.t.value(*count),
                    Node::Constant(count) => self.t.w.word(count & 63),
                    _ => unreachable!("the count of a shift is steady"),
                }
            }
            Lanewise::Select if graph.as_constant(operands[2]) == Some(0) => {
                return self.t.masked(values[1], values[0], true);
            }
            Lanewise::Select if graph.as_constant(operands[1]) == Some(0) => {
                return self.t.masked(values[2], values[0], false);
            }
            _ => {}
        }
        self.t.lanewise(op, &values, lanes)
    }
}
