//! Keeps a variant or a tuple in registers if it is made on some paths and only taken apart where they meet.
//!
//! That is what becomes of a `match` on the `Option` or the `Result` of a call that was inlined.

use index_vec::IndexVec;
use indexmap::IndexSet;

use irisc_runtime::layout::Class;
use irisc_runtime::native::{Constant, Part};

use crate::ir::flow::Flow;
use crate::ir::*;

const MAX_FIELDS: usize = 8;

/// What the code may ask of a variant, which is passed along in its place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    /// Those of an immediate, or 0, which is as good as any address.
    Bits,
    Kind,
    Field(u32, Ty),
}

impl Question {
    fn of(inst: &Inst, types: &IndexVec<Var, Ty>) -> Option<Question> {
        match &inst.op {
            Op::Bits => Some(Question::Bits),
            Op::Kind => Some(Question::Kind),
            Op::Field(position, Slots { container: Container::Variant | Container::Tuple, .. }) => {
                Some(Question::Field(*position, types[inst.results[0]]))
            }
            _ => None,
        }
    }

    fn ty(self) -> Ty {
        if let Question::Field(_, ty) = self { ty } else { Ty::Int }
    }
}

/// Block parameters that are passed to each other.
#[derive(Clone, Default)]
struct Web {
    questions: IndexSet<Question, rustc_hash::FxBuildHasher>,
    /// The constructions that reach it.
    sources: Vec<Inst>,
    escapes: bool,
}

struct Webs {
    origins: IndexVec<Var, Var>,
    /// For each parameter that may be a variant, one that is closer to the first of its web.
    links: IndexVec<Var, Option<Var>>,
    webs: rustc_hash::FxHashMap<Var, Web>,
}

pub(super) fn unbox(function: &mut Function, constants: &Constants) -> bool {
    if !function.ops().any(|(op, _)| allocates(op)) {
        return false;
    }
    let flow = Flow::new(function);
    let webs = Webs::find(function, &flow);
    if !webs.webs.is_empty() {
        webs.replace(function, &flow, constants);
    }
    !webs.webs.is_empty()
}

fn allocates(op: &Op) -> bool {
    matches!(op, Op::Variant(_) | Op::Tuple(_))
}

impl Webs {
    fn find(function: &Function, flow: &Flow) -> Webs {
        let mut this =
            Webs { origins: function.unconverted(), links: function.per_var(None), webs: Default::default() };
        for &param in flow.order[1..].iter().flat_map(|id| &function.blocks[*id].params) {
            this.links[param] = Some(param).filter(|_| matches!(function.types[param], Ty::Word | Ty::Object));
        }
        for (arg, param) in flow.order.iter().flat_map(|id| function.passed(*id)) {
            if let (Some(a), Some(b)) = (this.first(arg), this.first(param)) {
                this.links[a.max(b)] = Some(a.min(b));
            }
        }
        let makers = function.makers();
        for &id in &flow.order {
            let block = &function.blocks[id];
            for inst in block.insts.iter().filter(|inst| !matches!(inst.op, Op::Widen | Op::Narrow)) {
                for arg in &inst.args {
                    this.note(*arg, |web| match Question::of(inst, &function.types) {
                        Some(question) => drop(web.questions.insert(question)),
                        None => web.escapes = true,
                    });
                }
            }
            if !matches!(block.exit, Exit::Jump(..)) {
                block.exit.args().iter().for_each(|arg| this.note(*arg, |web| web.escapes = true));
            }
            for (arg, param) in function.passed(id) {
                let made = makers[this.origins[arg]].filter(|inst| allocates(&inst.op) || inst.op.is_constant());
                match (this.first(arg), this.first(param), made) {
                    (Some(_), Some(_), _) => {}
                    (_, _, Some(inst)) => this.note(param, |web| web.sources.push(inst.clone())),
                    _ => [arg, param].into_iter().for_each(|var| this.note(var, |web| web.escapes = true)),
                }
            }
        }
        this.webs.retain(|_, web| web.is_worth_it(&function.types));
        this
    }

    fn first(&self, var: Var) -> Option<Var> {
        let mut var = self.origins[var];
        while self.links[var]? != var {
            var = self.links[var]?;
        }
        Some(var)
    }

    fn note(&mut self, var: Var, change: impl FnOnce(&mut Web)) {
        if let Some(first) = self.first(var) {
            change(self.webs.entry(first).or_default());
        }
    }

    fn web(&self, var: Var) -> Option<&Web> {
        self.webs.get(&self.first(var)?)
    }

    /// Adds a parameter for each question, which leaves the old one unused.
    fn replace(&self, function: &mut Function, flow: &Flow, constants: &Constants) {
        let jumps: Vec<_> = flow.order.iter().map(|id| (*id, function.passed(*id).collect::<Vec<_>>())).collect();
        let mut answers = function.per_var(Vars::new());
        let mut b = Builder::resume(std::mem::take(function));
        for &id in &flow.order[1..] {
            for param in b.function.blocks[id].params.clone() {
                let questions = self.web(param).into_iter().flat_map(|web| &web.questions);
                answers[param] = questions.map(|question| b.add_param(id, question.ty())).collect();
            }
        }
        for (id, pairs) in jumps {
            b.block = id;
            for (arg, web) in pairs.into_iter().filter_map(|(arg, param)| Some((self.origins[arg], self.web(param)?))) {
                let given = match web.sources.iter().find(|source| source.results[0] == arg) {
                    Some(source) => {
                        web.questions.iter().map(|question| answer(&mut b, source, *question, constants)).collect()
                    }
                    None => answers[arg].clone(),
                };
                if let Exit::Jump(_, args) = &mut b.function.blocks[id].exit {
                    args.extend(given);
                }
            }
        }
        *function = b.function;
        let mut same = function.identity();
        for inst in flow.order.iter().flat_map(|id| &function.blocks[*id].insts) {
            if let Some(question) = Question::of(inst, &function.types)
                && let Some(position) = self.web(inst.args[0]).and_then(|web| web.questions.get_index_of(&question))
            {
                same[inst.results[0]] = answers[self.origins[inst.args[0]]][position];
            }
        }
        function.replace_uses(|var| same[var]);
    }
}

impl Web {
    fn is_worth_it(&self, types: &IndexVec<Var, Ty>) -> bool {
        // Whether a wider field is of the type that is read depends on the constructor.
        let can_answer = |source: &Inst| {
            self.questions.iter().all(|question| match *question {
                Question::Field(position, ty) => {
                    source.args.get(position as usize).is_none_or(|field| !types[*field].is_wider_than(ty))
                }
                Question::Bits | Question::Kind => true,
            })
        };
        !self.escapes
            && self.questions.len() <= 2 + MAX_FIELDS
            && self.sources.iter().any(|source| allocates(&source.op))
            && self.sources.iter().all(can_answer)
    }
}

fn answer(b: &mut Builder, source: &Inst, question: Question, constants: &Constants) -> Var {
    match (question, &source.op) {
        (Question::Bits, Op::Const(bits)) => b.int(*bits),
        (Question::Bits, _) => b.int(0),
        (Question::Kind, _) => b.value(Op::Kind, &source.results, Ty::Int),
        (Question::Field(position, ty), _) => match field(b, source, position as usize, constants) {
            Some(field) if b.ty(field) == ty || ty.is_wider_than(b.ty(field)) => b.widen(field, ty),
            _ => b.filler(ty),
        },
    }
}

fn field(b: &mut Builder, source: &Inst, position: usize, constants: &Constants) -> Option<Var> {
    let Op::Constant(index) = source.op else { return source.args.get(position).copied() };
    let (Constant::Variant(_, parts) | Constant::Sequence(_, parts)) = &constants[index as usize] else { return None };
    Some(match *parts.get(position)? {
        Part::Plain(class, bits) if class == Class::Int as u64 => b.int(bits as i64),
        Part::Plain(class, bits) if class == Class::Float as u64 => b.constant(bits as i64, Ty::Float),
        Part::Plain(_, bits) => b.constant(bits as i64, Ty::Tag),
        Part::Unit => b.filler(Ty::Object),
        Part::Earlier(index) => b.value(Op::Constant(index), &[], Ty::Object),
    })
}
