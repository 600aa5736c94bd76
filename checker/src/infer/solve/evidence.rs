//! What one round of inference learns for the next: which signatures are not to be believed, which literals are
//! narrow, and which port a handler is for. The terms in question carry their origin, so that they are known wherever
//! they arrive.

use std::rc::Rc;

use irisc_graph::{DefId, Name, NodeId, PortId, Target, TypeVarId, VarId};
use rustc_hash::FxHashSet;

use super::{Head, Link, Solver, Ty};

/// A parameter or the result of a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::infer) struct Position {
    pub owner: Target,
    /// The result follows the parameters.
    pub index: u32,
    pub is_result: bool,
    /// It is written just `Int`, so it may be a placeholder.
    pub is_int: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::infer) enum Origin {
    Signature(Position),
    /// What a fold over this parameter gives to its function.
    Counter(Position),
    Literal(NodeId, Option<DefId>),
    /// The port that this `inject` is guessed to be for.
    Inject(NodeId),
}

/// Why a position is read as `Any`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::infer) enum Cause {
    /// An Int parameter is used as a sequence.
    Sequence,
    /// An Int result is `()`.
    Unit,
    /// An Int parameter is only folded over, and some call may pass a sequence.
    Folded,
    /// Any other contradiction, under `--lenient`.
    Contradicted,
}

#[derive(Debug, Default)]
pub(in crate::infer) struct Evidence {
    pub narrowed: Vec<NodeId>,
    /// The variables that a `for` runs over, and that hold a String.
    pub texts: Vec<VarId>,
    /// The literal indices of updates that turn out to be positions in a tuple.
    pub positions: Vec<NodeId>,
    pub same_width: Vec<(NodeId, NodeId)>,
    pub(super) given_any: Vec<TypeVarId>,
    /// The records that are taken for tuples, and the inferred records that tuples are taken for.
    pub(super) records_as_tuples: FxHashSet<Rc<[Name]>>,
    pub(super) tuples_as_records: FxHashSet<Rc<[Name]>>,
    pub(super) ports: Vec<(NodeId, PortId)>,
    pub(super) placeholders: Vec<(Position, Cause)>,
    pub(super) contradicted: Vec<Position>,
    /// Values of the first position are given for the second.
    pub(super) passes: Vec<(Position, Position)>,
    /// Those of `passes` in which an Int is wanted, be it as a part of the second position.
    pub passes_for_int: Vec<(Position, Position)>,
    /// Contradicted by what is done with it, and not by what it is given.
    pub(super) misused: Vec<Position>,
    pub(super) folded: Vec<Position>,
    /// Used as a number.
    pub(super) counted: FxHashSet<Position>,
    /// Given something that is, or may be, a sequence.
    pub(super) offered: Vec<Position>,
    /// Given something that is sure to be a sequence.
    pub(super) given_sequence: Vec<Position>,
    /// Given something that no fold takes.
    pub(super) given_other: Vec<Position>,
    /// Used in a way that suits a sequence, though it may not need one.
    pub(super) may_be_sequence: Vec<Position>,
}

impl Evidence {
    pub fn is_counted(&self, position: Position) -> bool {
        self.counted.contains(&position)
    }

    /// The positions that are at fault, for any cause.
    pub fn blamed(self) -> impl Iterator<Item = Position> {
        self.contradicted.into_iter().chain(self.placeholders.into_iter().map(|(position, _)| position))
    }

    fn note_misuse(&mut self, position: Position) {
        self.contradicted.push(position);
        self.misused.push(position);
    }
}

impl Position {
    pub(super) fn is_int_parameter(self) -> bool {
        self.is_int && !self.is_result
    }
}

impl Solver {
    fn position(&self, ty: Ty) -> Option<Position> {
        match self.origin(ty)? {
            Origin::Signature(position) => Some(position),
            _ => None,
        }
    }

    /// The type of the numbers that a fold over an Int of the type `limit` counts through.
    pub(super) fn counter_of(&mut self, limit: Ty) -> Ty {
        match self.position(limit).filter(|position| position.is_int_parameter()) {
            Some(position) => self.with_origin(Ty::INT, Origin::Counter(position)),
            None => Ty::INT,
        }
    }

    /// The `Any` that two terms give together. It remembers if one is from a signature that is not believed.
    pub(super) fn loose_join(&self, left: Ty, right: Ty) -> Ty {
        let is_loose = |ty: &Ty| self.head(*ty) == Some(Head::Any) && self.origin(*ty).is_some();
        [left, right].into_iter().find(is_loose).unwrap_or(Ty::ANY)
    }

    pub(super) fn note_counted(&mut self, ty: Ty) {
        self.evidence.counted.extend(self.position(ty));
    }

    /// A value of `actual` is the operand of a built-in that works on the container type `wanted`.
    pub fn note_container(&mut self, actual: Ty, wanted: Ty) {
        let position = self.position(actual).filter(|position| position.is_int_parameter());
        if self.head(wanted) == Some(Head::List) {
            self.evidence.placeholders.extend(position.map(|position| (position, Cause::Sequence)));
        }
    }

    /// The values of two terms share a place, and have no common type.
    pub(super) fn note_mixture(&mut self, left: Ty, right: Ty) {
        for (one, other) in [(left, right), (right, left)] {
            if self.head(other).is_some_and(|head| head.is_sequence() || head == Head::Collection) {
                self.evidence.may_be_sequence.extend(self.position(one));
            }
        }
    }

    pub(super) fn note_transfer(&mut self, actual: Ty, wanted: Ty, link: Link) {
        use Head::*;
        let (source, target) = (self.origin(actual), self.position(wanted));
        let (Some(from), Some(to)) = (self.head(actual), self.head(wanted)) else { return };
        let is_unit = |ty| self.parts_of(ty, Tuple).is_some_and(|parts| parts.is_empty());
        let (is_unit, wants_unit, returning) = (is_unit(actual), is_unit(wanted), self.returning);
        if let (Handler(port), Some(Origin::Inject(node))) = (from, self.origin(wanted)) {
            self.evidence.ports.extend((from != to).then_some((node, port)));
        }
        let evidence = &mut self.evidence;
        if let (Any, Var(variable)) = (from, to) {
            evidence.given_any.push(variable);
        }
        if let Some(target) = target.filter(|target| target.is_int_parameter()) {
            let is_sequence = from.is_sequence() || from == Collection;
            evidence.offered.extend((is_sequence || from == Any).then_some(target));
            evidence.given_sequence.extend(is_sequence.then_some(target));
            evidence.given_other.extend((!is_sequence && !matches!(from, Any | Int | Bit | Bool)).then_some(target));
        }
        if let Some(Origin::Signature(source)) = source {
            evidence.passes.extend(target.map(|target| (source, target)));
            evidence.passes_for_int.extend(target.filter(|_| to == Int).map(|target| (source, target)));
            match to {
                Foldable => evidence.folded.push(source),
                Tail => evidence.may_be_sequence.push(source),
                Number | Integer | Real | Key | Float64 | Float32 => _ = evidence.counted.insert(source),
                Int if target.is_none() => _ = evidence.counted.insert(source),
                _ => {}
            }
        }
        if link != Link::Never {
            return;
        }
        let wants_sequence = to.is_sequence() || matches!(to, Collection | Sized | Prefix | At(_));
        match (source, target) {
            (Some(Origin::Counter(source)), _) => evidence.placeholders.push((source, Cause::Sequence)),
            (Some(Origin::Signature(source)), _) if source.is_int_parameter() && wants_sequence => {
                // Giving a parameter back as the result, or for `()`, is no use of it.
                if wants_unit || returning == Some(source.owner) || target.is_some_and(|target| target.is_result) {
                    evidence.contradicted.push(source);
                    evidence.may_be_sequence.push(source);
                } else {
                    evidence.placeholders.push((source, Cause::Sequence));
                }
            }
            (_, Some(target)) if target.is_int && target.is_result && is_unit => {
                evidence.placeholders.push((target, Cause::Unit))
            }
            // Old code writes `Int` for anything, so of two signatures that is the one to doubt.
            (Some(Origin::Signature(source)), Some(target)) if source.is_int && !target.is_int => {
                evidence.note_misuse(source)
            }
            (_, Some(target)) => evidence.contradicted.push(target),
            (Some(Origin::Signature(source)), None) => evidence.note_misuse(source),
            _ => {}
        }
    }
}
