//! Record literals and fields.

use std::rc::Rc;

use irisc_graph::{ModuleId, Name, NodeId, NodeKind, Op, Program, Target, Type, TypeId, VarId};
use rustc_hash::FxHashMap;

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{FieldId, FieldUse, Head, Place, Ty};

/// The record types that some field names may belong to.
enum Candidates {
    /// The latest declared one, and whether there is no other.
    Declared(TypeId, bool),
    /// None is declared, but a literal has these fields.
    Literal(Vec<Name>),
    None,
}

type Fields = Rc<[Name]>;

/// For each field name, the records that have it, in the order of the text.
#[derive(Default)]
pub(super) struct RecordIndex {
    declared: FxHashMap<(ModuleId, Name), Vec<(TypeId, Fields)>>,
    literals: FxHashMap<Name, Vec<Fields>>,
}

impl RecordIndex {
    fn of(program: &Program) -> RecordIndex {
        let mut index = RecordIndex::default();
        for (id, module) in program.modules.iter_enumerated() {
            for &record in &module.records {
                let Type::Record(fields) = &program.tables.types[record] else { continue };
                let names: Fields = fields.iter().map(|field| field.0.clone()).collect();
                for name in names.iter() {
                    index.declared.entry((id, name.clone())).or_default().push((record, names.clone()));
                }
            }
        }
        for node in &program.nodes {
            let NodeKind::Prim { op: Op::Record(names), .. } = &node.kind else { continue };
            let names = Fields::from(names.as_slice());
            names.iter().for_each(|name| index.literals.entry(name.clone()).or_default().push(names.clone()));
        }
        index
    }
}

impl Walk<'_> {
    /// The records that have all of `names`, and if `exactly`, no other field.
    fn candidates(&mut self, at: NodeId, names: &[Name], exactly: bool) -> Candidates {
        let program = self.program;
        let module = self.solver.current.map(|id| program[id].module);
        let module = module.or_else(|| program.modules.position(|module| module.file == program[at].span.file));
        let Some(module) = module else { return Candidates::None };
        let index = self.records.get_or_insert_with(|| RecordIndex::of(program));
        let Some(first) = names.first() else { return Candidates::None };
        let suits = |fields: &[Name]| {
            (!exactly || fields.len() == names.len()) && names.iter().all(|name| fields.contains(name))
        };
        let declared = index.declared.get(&(module, first.clone())).into_iter().flatten();
        let mut declared = declared.rev().filter(|record| suits(&record.1)).map(|record| record.0);
        if let Some(latest) = declared.next() {
            return Candidates::Declared(latest, exactly && declared.all(|other| other == latest));
        }
        let literals = index.literals.get(first).filter(|_| !exactly).into_iter().flatten();
        literals
            .rev()
            .find(|fields| suits(fields))
            .map_or(Candidates::None, |fields| Candidates::Literal(fields.to_vec()))
    }

    /// Uses of the fields `names` of a value of the type `base`.
    pub(super) fn field_uses(&mut self, at: NodeId, base: Ty, names: &[Name]) -> Vec<FieldId> {
        let is_known = self.solver.as_term(base).is_some_and(|term| matches!(term.head, Head::Record(_)));
        let fallback = match if is_known { Candidates::None } else { self.candidates(at, names, false) } {
            Candidates::Declared(record, _) => Some(self.solver.import_generic(record)),
            Candidates::Literal(fields) => {
                let (head, parts) = (self.solver.record_head(&fields), self.solver.fresh_parts(fields.len()));
                Some(self.solver.term(head, &parts))
            }
            Candidates::None => None,
        };
        let usage = |name: &Name| FieldUse { name: name.clone(), fallback, position: None, record: None };
        names.iter().map(|name| self.solver.fields.push(usage(name))).collect()
    }

    /// The part at `place` of `node`, which has the type `base`.
    pub(super) fn projection(&mut self, node: NodeId, base: Ty, place: Place) -> Ty {
        let part = self.solver.part(base, place);
        let head = match place {
            Place::Position(position) => Head::At(position),
            Place::Index => Head::List,
            Place::Field(_) => return part,
        };
        let wanted = self.solver.term(head, &[part]);
        self.check_later(node, base, Goal::claim(wanted, Why::Projection));
        part
    }

    pub(super) fn field(&mut self, node: NodeId, record: NodeId, name: &Name) -> Ty {
        let base = self.infer(record);
        let fields = self.field_uses(node, base, std::slice::from_ref(name));
        let part = self.solver.part(base, Place::Field(fields[0]));
        self.demand_fields(record, node, std::slice::from_ref(name));
        self.step(Step::Fields { node, base, fields });
        part
    }

    /// Notes that `user` needs these fields of `record`, if that is a parameter and every call gets this far.
    pub(super) fn demand_fields(&mut self, record: NodeId, user: NodeId, names: &[Name]) {
        if let NodeKind::Ref(Target::Local(variable)) = self.program[record].kind
            && self.parameter_depths.get(&variable) == Some(&self.depth)
        {
            let (demands, span) = (self.field_demands.entry(variable).or_default(), self.program[user].span);
            for name in names {
                if demands.iter().all(|demand| demand.0 != *name) {
                    demands.push((name.clone(), span));
                }
            }
        }
    }

    /// Notes a field that `parameter` always needs, if `argument` is sure to be a record without it.
    pub(super) fn pass_fields(&mut self, argument: NodeId, parameter: VarId) {
        let record = self.nodes[argument];
        let Some(names) = self.solver.as_term(record).and_then(|term| self.solver.names(term.head)) else { return };
        let mut demands = self.field_demands.get(&parameter).into_iter().flatten();
        if let Some((name, used_at)) = demands.find(|demand| !names.contains(&demand.0)).cloned() {
            self.step(Step::FieldNotPassed { node: argument, record, name, used_at });
        }
    }

    /// Where each of `names` lies in the record type `ty`, if that has them all.
    pub(super) fn positions_in(&self, ty: Ty, names: &[Name]) -> Option<Vec<u32>> {
        let fields = self.solver.names(self.solver.head(ty)?)?;
        names.iter().map(|name| Some(fields.iter().position(|field| field == name)? as u32)).collect()
    }

    pub(super) fn record(&mut self, node: NodeId, names: &[Name], values: &[NodeId], goal: Option<Goal>) -> Ty {
        let has_just_these = |goal: &Goal| {
            self.positions_in(goal.ty, names).is_some()
                && self.solver.view(goal.ty).is_some_and(|term| term.parts.len() == names.len())
        };
        // A record type that is only a guess gives its order, but not the types of its fields.
        let (model, binding) = match goal.filter(has_just_these) {
            Some(goal) => (Some(goal.ty), Some(goal).filter(|goal| !self.solver.is_class(goal.ty))),
            None => match self.candidates(node, names, true) {
                Candidates::Declared(record, is_only) => {
                    let ty = self.solver.import_generic(record);
                    (Some(ty), (is_only && !self.settings.lenient).then(|| Goal::new(ty, Why::RecordField)))
                }
                _ => (None, None),
            },
        };
        let as_written = || (0..names.len() as u32).collect();
        let positions: Vec<u32> = model.and_then(|model| self.positions_in(model, names)).unwrap_or_else(as_written);
        let head = model.and_then(|model| self.solver.head(model)).unwrap_or_else(|| self.solver.record_head(names));
        let wanted = binding.and_then(|goal| self.solver.as_term(goal.ty));
        let mut parts = vec![Ty::ANY; names.len()];
        for (value, position) in values.iter().zip(&positions) {
            let goal = binding.zip(wanted.as_ref()).map(|(goal, term)| goal.part(term.parts[*position as usize]));
            parts[*position as usize] = self.infer_or_check(*value, goal);
        }
        self.step(Step::Record { node, positions });
        self.solver.term(head, &parts)
    }
}
