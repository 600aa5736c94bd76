//! Updates of records and lists.

use irisc_graph::{Literal, Name, NodeId, NodeKind, Op};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Place, Ty};

impl Walk<'_> {
    pub(super) fn record_update(&mut self, node: NodeId, names: &[Name], args: &[NodeId], goal: Option<Goal>) -> Ty {
        let goal = goal.filter(|goal| !self.solver.is_class(goal.ty) && self.positions_in(goal.ty, names).is_some());
        let base = self.infer_or_check(args[0], goal);
        let fields = self.field_uses(node, base, names);
        self.demand_fields(args[0], node, names);
        let mut ty = base;
        for (field, value) in fields.iter().zip(&args[1..]) {
            ty = self.replace(ty, Place::Field(*field), goal, &mut |walk, _, goal| walk.infer_or_check(*value, goal));
        }
        self.step(Step::Fields { node, base, fields });
        ty
    }

    /// The type of `base` with a new part at `place`. `part` gives the type of that, from the goal for it.
    fn replace(
        &mut self,
        base: Ty,
        place: Place,
        goal: Option<Goal>,
        part: &mut dyn FnMut(&mut Self, Place, Option<Goal>) -> Ty,
    ) -> Ty {
        let written = self.solver.is_written_record(base).then(|| Goal::new(base, Why::RecordField));
        let goal = goal.filter(|goal| goal.ty == base).or(written);
        let wanted = goal.and_then(|goal| {
            let term = self.solver.as_term(base)?;
            let position = self.solver.position_in(base, place).filter(|_| term.head.is_product());
            let is_uniform = term.head.is_sequence() && term.parts.iter().all(|part| *part == term.parts[0]);
            let position = position.or((is_uniform && !matches!(place, Place::Field(_))).then_some(0))?;
            Some(goal.part(*term.parts.get(position as usize)?))
        });
        let new = part(self, place, wanted);
        if wanted.is_some_and(|wanted| wanted.ty == new) { base } else { self.solver.updated(base, place, new) }
    }

    /// `list[i][j]… := value`.
    pub(super) fn update(&mut self, node: NodeId, args: &[NodeId], goal: Option<Goal>) -> Ty {
        let base = self.infer(args[0]);
        self.update_from(node, args, 1, base, goal)
    }

    /// Tells the next round which literal indices lead into a tuple.
    pub(super) fn note_positions(&mut self) {
        for &(node, at, base) in &self.literal_indices {
            let is_position =
                self.solver.view(base).is_some_and(|it| it.head.is_product() && (at as usize) < it.parts.len());
            self.solver.evidence.positions.extend(is_position.then_some(node));
        }
    }

    fn update_from(&mut self, node: NodeId, args: &[NodeId], index: usize, base: Ty, goal: Option<Goal>) -> Ty {
        let place = match &self.program[args[index]].kind {
            NodeKind::Prim { op: Op::FieldPosition(name), args: record, .. } => {
                self.infer(record[0]);
                let fields = self.field_uses(node, base, std::slice::from_ref(name));
                let place = Place::Field(fields[0]);
                self.nodes[args[index]] = Ty::INT;
                self.step(Step::Fields { node: args[index], base, fields });
                place
            }
            kind => {
                self.operand(node, args, index, Ty::INT);
                let is_product = self.solver.head(base).is_some_and(Head::is_product)
                    || self.findings.positions.contains(&args[index]);
                match if let NodeKind::Lit(Literal::Int(at)) = kind { u32::try_from(*at).ok() } else { None } {
                    Some(at) if is_product => Place::Position(at),
                    at => {
                        self.literal_indices.extend(at.map(|at| (args[index], at, base)));
                        Place::Index
                    }
                }
            }
        };
        let subject = if index == 1 { args[0] } else { node };
        self.replace(base, place, goal, &mut |walk, place, goal| {
            let old = walk.projection(subject, base, place);
            if index + 2 == args.len() {
                walk.infer_or_check(args[index + 1], goal)
            } else {
                walk.update_from(node, args, index + 1, goal.map_or(old, |goal| goal.ty), goal)
            }
        })
    }
}
