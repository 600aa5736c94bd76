//! The compiler's own intermediate form: typed SSA with block parameters.
//!
//! Until references are counted it is purely functional: an update of a list gives a new list, so
//! passes may share, move and delete operations without thinking about memory.

mod builder;
pub(crate) mod calls;
pub(crate) mod flow;
mod op;
mod print;
mod tables;
pub(crate) mod verify;

use index_vec::IndexVec;
use indexmap::IndexSet;
use irisc_graph::Place;
use irisc_runtime::layout::Class;
use irisc_runtime::native::{Call, CodeMap, Constant, Statics, Trail};
use smallvec::SmallVec;

pub(crate) use builder::Builder;
pub(crate) use op::*;

index_vec::define_index_type! { pub(crate) struct Var = u32; DISPLAY_FORMAT = "v{}"; }
index_vec::define_index_type! { pub(crate) struct BlockId = u32; DISPLAY_FORMAT = "b{}"; }
index_vec::define_index_type! { pub(crate) struct FuncId = u32; }
index_vec::define_index_type! { pub(crate) struct CodeId = u32; }
index_vec::define_index_type! { pub(crate) struct GlobalId = u32; }

/// No sequence or string is longer.
pub(crate) const MAX_LENGTH: i64 = 1 << 48;

pub(crate) type Constants = IndexSet<Constant, rustc_hash::FxBuildHasher>;
pub(crate) type Vars = SmallVec<[Var; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ty {
    Int,
    Float,
    Bool,
    /// A word that is an immediate.
    Tag,
    /// A word that is a pointer.
    Object,
    /// A `Tag` or an `Object`.
    Word,
    /// A class and 64 bits.
    Dyn,
}

impl Ty {
    pub fn is_counted(self) -> bool {
        matches!(self, Ty::Object | Ty::Word | Ty::Dyn)
    }

    /// The class of every value of the type, if they share one.
    pub fn class(self) -> Option<Class> {
        match self {
            Ty::Int => Some(Class::Int),
            Ty::Float => Some(Class::Float),
            Ty::Tag | Ty::Object | Ty::Word => Some(Class::Word),
            Ty::Bool | Ty::Dyn => None,
        }
    }

    /// Whether it has all values of `other`, and more.
    pub fn is_wider_than(self, other: Ty) -> bool {
        self == Ty::Dyn && other != Ty::Dyn || self == Ty::Word && matches!(other, Ty::Tag | Ty::Object)
    }

    pub fn words(self) -> usize {
        if self == Ty::Dyn { 2 } else { 1 }
    }
}

#[derive(Default)]
pub(crate) struct Module {
    pub functions: IndexVec<FuncId, Function>,
    pub codes: IndexVec<CodeId, Code>,
    /// The entry function that computes each top-level value.
    pub globals: IndexVec<GlobalId, FuncId>,
    pub constants: Constants,
    pub roots: Vec<FuncId>,
    /// The calls that inlining removed, which a run-time error still lists.
    pub trails: Vec<Call>,
    /// Values may be shared between threads, so a count is tested before it is raised.
    pub threaded: bool,
    /// The program has a `try`, so an exception must pass up through its callers.
    pub catches: bool,
    /// The program may go on after a run-time error, so that must pass up too.
    pub recovers: bool,
    /// It may make flat lists, so a list is tested before its elements are read as objects.
    pub has_flat_lists: bool,
}

/// What a closure on the heap points to.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub arity: usize,
    /// Present if the program applies functions that it knows nothing about.
    pub apply: Option<FuncId>,
    /// Present if the runtime may call the closure.
    pub call: Option<FuncId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Linkage {
    /// Only called directly, so passes may change its signature.
    #[default]
    Private,
    /// Takes over a closure and one `Dyn`, and gives a `Dyn`.
    Apply,
    /// Called from the runtime: borrows a closure, takes over `Dyn`s, and gives a `Dyn`.
    Entry,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub name: String,
    /// Where it is defined.
    pub start: Place,
    pub linkage: Linkage,
    pub results: Vec<Ty>,
    /// The first is the entry, which holds the parameters and is never jumped to. Empty once nothing uses the function.
    pub blocks: IndexVec<BlockId, Block>,
    pub types: IndexVec<Var, Ty>,
    /// For each parameter, whether the caller keeps its reference. Empty until references are counted.
    pub borrows: Vec<bool>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub params: Vars,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    pub cold: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Inst {
    pub op: Op,
    pub args: Vars,
    pub results: Vars,
    /// The call that this was inlined at, in `Module::trails`.
    pub trail: Trail,
}

/// Only a jump passes arguments.
#[derive(Clone, Debug, Default)]
pub(crate) enum Exit {
    #[default]
    Unreachable,
    Jump(BlockId, Vars),
    Branch(Var, [BlockId; 2]),
    /// One more target than keys: the last is the default.
    Switch(Var, Vec<i64>, Vec<BlockId>),
    Return(Vars),
    /// `Op::Call` or `Op::Apply` in tail position.
    TailCall(Op, Vars),
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId::from_raw_unchecked(0);
}

impl Exit {
    pub fn targets(&self) -> &[BlockId] {
        match self {
            Exit::Jump(target, _) => std::slice::from_ref(target),
            Exit::Branch(_, targets) => targets,
            Exit::Switch(_, _, targets) => targets,
            Exit::Unreachable | Exit::Return(_) | Exit::TailCall(..) => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Exit::Jump(target, _) => std::slice::from_mut(target),
            Exit::Branch(_, targets) => targets,
            Exit::Switch(_, _, targets) => targets,
            Exit::Unreachable | Exit::Return(_) | Exit::TailCall(..) => &mut [],
        }
    }

    pub fn args(&self) -> &[Var] {
        match self {
            Exit::Jump(_, args) | Exit::Return(args) | Exit::TailCall(_, args) => args,
            Exit::Branch(var, _) | Exit::Switch(var, ..) => std::slice::from_ref(var),
            Exit::Unreachable => &[],
        }
    }

    pub fn args_mut(&mut self) -> &mut [Var] {
        match self {
            Exit::Jump(_, args) | Exit::Return(args) | Exit::TailCall(_, args) => args,
            Exit::Branch(var, _) | Exit::Switch(var, ..) => std::slice::from_mut(var),
            Exit::Unreachable => &mut [],
        }
    }
}

impl Inst {
    pub fn new(op: Op, args: &[Var], results: &[Var]) -> Inst {
        Inst { op, args: args.into(), results: results.into(), trail: None }
    }
}

impl Block {
    /// Every operation with its operands, a tail call included.
    pub fn ops(&self) -> impl Iterator<Item = (&Op, &[Var])> {
        let tail = match &self.exit {
            Exit::TailCall(op, args) => Some((op, &args[..])),
            _ => None,
        };
        self.insts.iter().map(|inst| (&inst.op, &inst.args[..])).chain(tail)
    }

    pub fn uses(&self) -> impl Iterator<Item = Var> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.exit.args()).copied()
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(self.exit.args_mut())
    }

    /// Renames every variable and every target.
    pub fn rename(&mut self, var: impl Fn(Var) -> Var, target: impl Fn(BlockId) -> BlockId) {
        self.uses_mut().for_each(|used| *used = var(*used));
        let results = self.insts.iter_mut().flat_map(|inst| &mut inst.results);
        self.params.iter_mut().chain(results).for_each(|defined| *defined = var(*defined));
        self.exit.targets_mut().iter_mut().for_each(|block| *block = target(*block));
    }

    /// Roughly how much machine code it makes.
    pub fn size(&self) -> usize {
        1 + self.insts.iter().map(|inst| inst.op.size()).sum::<usize>()
    }

    pub fn definitions(&self) -> impl Iterator<Item = Var> {
        self.params.iter().chain(self.insts.iter().flat_map(|inst| &inst.results)).copied()
    }
}

impl Function {
    pub fn is_defined(&self) -> bool {
        !self.blocks.is_empty()
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[BlockId::ENTRY].params
    }

    pub fn ops(&self) -> impl Iterator<Item = (&Op, &[Var])> {
        self.blocks.iter().flat_map(Block::ops)
    }

    pub fn insts(&self) -> impl DoubleEndedIterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// The arguments of a block's jump, each with the parameter that takes it.
    pub fn passed(&self, from: BlockId) -> impl Iterator<Item = (Var, Var)> {
        let (args, params): (&[Var], &[Var]) = match &self.blocks[from].exit {
            Exit::Jump(target, args) => (args, &self.blocks[*target].params),
            _ => (&[], &[]),
        };
        args.iter().copied().zip(params.iter().copied())
    }

    pub fn replace_uses(&mut self, replacement: impl Fn(Var) -> Var) {
        self.blocks.iter_mut().flat_map(Block::uses_mut).for_each(|var| *var = replacement(*var));
    }

    /// Roughly how much machine code the function makes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }
}

impl Module {
    pub fn into_statics(self, functions: Vec<CodeMap>) -> Statics {
        let constants = self.constants.into_iter().collect();
        Statics {
            constants,
            globals: self.globals.len(),
            is_threaded: self.threaded,
            unwinds: self.recovers,
            trails: self.trails,
            functions,
        }
    }

    pub fn defined(&self) -> impl Iterator<Item = (FuncId, &Function)> {
        self.functions.iter_enumerated().filter(|(_, function)| function.is_defined())
    }
}
