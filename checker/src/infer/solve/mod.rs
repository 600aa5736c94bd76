//! The constraint solver.
//!
//! A type is a *term*, which never changes, or a *class*: the union-find set of places whose type is not written.
//! Values flow into a class, and its value is their join, at worst `Any`. So no constraint ever fails here; whether
//! an operation can succeed is checked later, on the final types. What a class is used for waits on it, and runs again
//! each time its value grows. A class that nothing flows into takes its type from its uses, by unification.

mod arithmetic;
mod defaults;
mod evidence;
mod export;
mod findings;
mod fit;
mod flow;
mod head;
mod probe;
mod records;
mod schemes;
mod terms;
mod transfer;
mod written;

use std::collections::VecDeque;
use std::rc::Rc;

use index_vec::IndexVec;
use irisc_graph::{DataId, DefId, Name, Program, Tables, Target, TypeId, TypeVarId};
use irisc_kernel::Relation;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::arithmetic::{Numbers, Operation};
pub(super) use self::evidence::{Cause, Evidence, Origin, Position};
pub(super) use self::findings::Findings;
pub(super) use self::fit::Fit;
pub(super) use self::head::Head;
pub(super) use self::records::{FieldId, FieldUse, Place};
pub(super) use self::schemes::Template;
use self::terms::Entry;
pub(super) use self::terms::{Term, Ty};
pub(super) use self::transfer::{Direction, Link};

/// The level of the classes of top-level values that were not generalised. Terms without classes have level 0.
const WEAK_LEVEL: u32 = 1;

/// Something that depends on the value of a class.
#[derive(Clone, Copy, Debug)]
enum Use {
    /// The value flows into this class.
    Flow(Ty),
    /// The value must meet a term. If it does so only with a check or a conversion, `blame` cannot keep its type.
    Need {
        wanted: Ty,
        blame: Option<Ty>,
    },
    /// The type to take if nothing else gives one.
    Prefer(Ty),
    /// This class becomes `Any` if the value does.
    Mirror(Ty),
    Arithmetic(Operation),
    Compare {
        other: Ty,
        orders: bool,
    },
    Field {
        field: FieldId,
        result: Ty,
    },
    /// `result` is the value with `part` at `place`.
    Update {
        place: Place,
        part: Ty,
        result: Ty,
    },
}

/// How much had been made when a `let` was entered.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    entries: usize,
    stuck: usize,
    failed: usize,
}

pub(super) struct Solver {
    pub tables: Tables,
    pub relation: Relation,
    pub evidence: Evidence,
    pub fields: IndexVec<FieldId, FieldUse>,
    /// The definition being inferred.
    pub current: Option<DefId>,
    /// The annotated function whose result the current flow gives.
    pub returning: Option<Target>,
    /// Each instance follows its function wherever that becomes `Any`.
    pub shares_any: bool,
    /// An instance that is given an Int for what its function only knows as 0 or 1 has Ints throughout.
    pub widens_bits: bool,
    /// The written variables that a dynamic value is given for.
    pub given_any: FxHashSet<TypeVarId>,
    /// The records that no tuple is taken for, unless that is written.
    pub ambiguous_records: FxHashSet<Rc<[Name]>>,
    /// The classes that stand for each written variable, or `None` once its values reach dynamic code.
    variable_instances: FxHashMap<TypeVarId, Option<Vec<Ty>>>,
    fits: FxHashMap<(Ty, Ty, bool), Fit>,
    /// The written type variables that stand for what is inferred, and their classes.
    inferred_variables: FxHashSet<TypeVarId>,
    named_classes: FxHashMap<Ty, TypeVarId>,
    entries: IndexVec<Ty, Entry>,
    shared_terms: FxHashMap<(Head, Rc<[Ty]>), Ty>,
    field_names: Vec<Rc<[Name]>>,
    field_name_numbers: FxHashMap<Rc<[Name]>, u32>,
    quantifiers: Vec<Rc<[TypeVarId]>>,
    level: u32,
    /// Uses to run, because their class has a new value.
    ready: VecDeque<(Ty, Use)>,
    /// Uses of classes that had no value when the use was added.
    stuck: Vec<(Ty, Use)>,
    /// Classes with a use that their value cannot serve.
    failed: Vec<Ty>,
    /// Whether two terms with parts met, for those that were compared.
    met: FxHashMap<(Ty, Ty, Option<Ty>), bool>,
    distinct_parts: FxHashMap<Ty, Rc<[Ty]>>,
    unfoldings: u32,
    instances: Vec<schemes::Instance>,
    imported: FxHashMap<TypeId, Ty>,
    exported: FxHashMap<Ty, TypeId>,
    /// What a class is exported as if nothing tells its type.
    unknown: TypeId,
    written_records: FxHashSet<Ty>,
    redeclared: IndexVec<DataId, bool>,
}

impl Solver {
    pub fn new(program: &Program) -> Solver {
        let tables = program.tables.clone();
        let mut solver = Solver {
            redeclared: tables.redeclared_sums(),
            tables,
            relation: Relation::default(),
            evidence: Evidence::default(),
            fields: IndexVec::new(),
            current: None,
            returning: None,
            shares_any: false,
            widens_bits: false,
            given_any: FxHashSet::default(),
            ambiguous_records: FxHashSet::default(),
            variable_instances: FxHashMap::default(),
            fits: FxHashMap::default(),
            named_classes: FxHashMap::default(),
            inferred_variables: program.sugar.inferred_variables.clone(),
            entries: IndexVec::new(),
            shared_terms: FxHashMap::default(),
            field_names: Vec::new(),
            field_name_numbers: FxHashMap::default(),
            quantifiers: Vec::new(),
            level: WEAK_LEVEL,
            ready: VecDeque::new(),
            stuck: Vec::new(),
            failed: Vec::new(),
            met: FxHashMap::default(),
            distinct_parts: FxHashMap::default(),
            unfoldings: 0,
            instances: Vec::new(),
            imported: FxHashMap::default(),
            exported: FxHashMap::default(),
            unknown: TypeId::UNIT,
            written_records: FxHashSet::default(),
        };
        for head in Ty::CONSTANT_HEADS {
            solver.term(head, &[]);
        }
        solver
    }

    /// Starts a `let`, whose classes may be generalised.
    pub fn enter(&mut self) -> Mark {
        self.level += 1;
        Mark { entries: self.entries.len(), stuck: self.stuck.len(), failed: self.failed.len() }
    }

    /// Ends the `let` whose values have `types`, and decides the classes that belong to it alone.
    pub fn leave(&mut self, mark: Mark, types: &[Ty]) {
        self.level -= 1;
        self.settle(mark, self.level, types);
    }

    /// Decides all that is still open.
    pub fn finish(&mut self) {
        self.settle(Mark { entries: 0, stuck: 0, failed: 0 }, 0, &[]);
    }

    pub fn is_redeclared(&self, data: DataId) -> bool {
        self.redeclared[data]
    }
}
