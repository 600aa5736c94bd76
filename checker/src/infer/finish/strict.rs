//! Where a program is dynamic, and what `--strict` says about that.

use index_vec::IndexVec;
use irisc_graph::{DefId, Diagnostic, NodeId, Span, Target, Type, TypeId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Finisher;
use crate::infer::codes;
use crate::infer::solve::{Fit, Ty};
use crate::infer::walk::Goal;

/// The place that best shows why a definition is dynamic.
pub(super) struct DynamicPlace {
    definition: DefId,
    span: Span,
    ty: Ty,
}

fn is_dynamic(types: &Types, ty: TypeId, known: &mut FxHashMap<TypeId, bool>) -> bool {
    match &types[ty] {
        Type::Any | Type::Collection => true,
        Type::Int | Type::Bool | Type::Float64 | Type::String => false,
        form => known.get(&ty).copied().unwrap_or_else(|| {
            let found = form.parts().into_iter().any(|part| is_dynamic(types, part, known));
            known.insert(ty, found);
            found
        }),
    }
}

impl Finisher<'_> {
    pub(super) fn dynamic_places(&mut self, types: &IndexVec<NodeId, Ty>) -> Vec<DynamicPlace> {
        let (program, solver) = (&*self.program, &self.solver);
        let (mut known, mut places) = (FxHashMap::default(), Vec::new());
        for (id, definition) in program.definitions.iter_enumerated() {
            let mut best = None;
            program.for_each_node(definition.body, |node| {
                if is_dynamic(&solver.tables.types, program[node].ty, &mut known) {
                    // Where two types met says most, and after that, where the dynamic value first appears.
                    let span = program[node].span;
                    let rank = (solver.conflict(types[node]).is_none(), span.end, u32::MAX - span.start, node);
                    best = Some(best.map_or(rank, |best| rank.min(best)));
                }
            });
            let Some((.., node)) = best else { continue };
            let signature =
                definition.signature.as_ref().filter(|_| is_dynamic(&solver.tables.types, definition.ty, &mut known));
            places.push(match signature {
                Some(signature) => {
                    DynamicPlace { definition: id, span: signature.span, ty: self.bindings[&Target::Global(id)].ty }
                }
                None => DynamicPlace { definition: id, span: program[node].span, ty: types[node] },
            });
        }
        places
    }

    /// The standard library is not the user's to mend. What it gives to the user's code is checked there.
    fn is_built_in(&self, span: Span) -> bool {
        self.program.sources.files[span.file].is_standard
    }

    pub(super) fn report_dynamic(&mut self, places: Vec<DynamicPlace>) {
        // A definition that is only dynamic through one that has its own error needs no other.
        let faulty: FxHashSet<DefId> = (places.iter().filter(|place| !self.is_built_in(place.span)))
            .map(|place| place.definition)
            .chain(self.inference.rejected.iter().copied())
            .collect();
        let inherits = |place: &DynamicPlace| {
            let mut found = false;
            self.program.for_each_node(self.program[place.definition].body, |node| {
                found |= matches!(self.program[node].kind, irisc_graph::NodeKind::Ref(Target::Global(other))
                    if other < place.definition && faulty.contains(&other) && self.program[node].span == place.span);
            });
            found
        };
        let is_own = |place: &DynamicPlace| {
            let id = place.definition;
            let has_error = self.inference.rejected.contains(&id) || self.has_placeholder(Target::Global(id));
            !has_error && !self.is_built_in(place.span) && !inherits(place)
        };
        for DynamicPlace { definition, span, ty } in places.into_iter().filter(is_own).collect::<Vec<_>>() {
            let (message, hint) = match self.solver.conflict(ty) {
                Some((first, second)) => (
                    format!(
                        "this may be {} or {}, so it has no static type",
                        self.describe(first),
                        self.describe(second)
                    ),
                    "`--strict` forbids `Any`: make the two agree, or wrap them in the constructors of a sum type.",
                ),
                None => (
                    format!("this has the dynamic type {}", self.describe(ty)),
                    "`--strict` forbids `Any` and `Tuple`: use the value at one type, and write that type down.",
                ),
            };
            self.current = Some(definition);
            self.report(Diagnostic::error(codes::STRICT_DYNAMIC, span, message).with_hint(hint));
        }
    }

    pub(super) fn report_loose_edge(&mut self, node: NodeId, actual: Ty, goal: Goal, fit: Fit) {
        let span = self.program[node].span;
        if fit.widens {
            self.report_widening(span);
        } else if fit.needs_length && !self.is_built_in(span) {
            let message = format!(
                "this is {}, which may not have the length of {}",
                self.describe(actual),
                self.describe(goal.ty)
            );
            let hint = "`--strict` forbids checks of types at run time: build the tuple from the elements.";
            self.report(Diagnostic::error(codes::STRICT_DYNAMIC, span, message).with_hint(hint));
        }
    }

    pub(super) fn report_widening(&mut self, span: Span) {
        if !self.is_built_in(span) {
            let hint =
                "`--strict` forbids that: write a literal as `2.0`, and convert anything else with `int_to_float`.";
            let message = "an Int is converted to a float here, without being asked to";
            self.report(Diagnostic::error(codes::STRICT_CONVERSION, span, message).with_hint(hint));
        }
    }
}
