//! What happens where a value of one term is given for another. The solver and `finish` both go by this table.

use rustc_hash::FxHashSet;

use super::{Head, Solver, Term, Ty};

const FEW_PARTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::infer) enum Link {
    /// The value serves as it is, if its parts do.
    Direct,
    /// It serves as another kind of number.
    Converted,
    /// Only the value itself can tell.
    Checked,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::infer) enum Direction {
    /// A part of the value goes to a part of what is wanted.
    Along,
    /// Something is handed to the value: an argument, or the new content of a cell.
    Against,
}

pub(in crate::infer) struct Transfer {
    pub link: Link,
    /// The source and the destination of each flow between parts.
    pub flows: Vec<(Ty, Ty, Direction)>,
}

impl From<Link> for Transfer {
    fn from(link: Link) -> Transfer {
        Transfer { link, flows: Vec::new() }
    }
}

fn along(link: Link, pairs: impl IntoIterator<Item = (Ty, Ty)>) -> Transfer {
    Transfer { link, flows: pairs.into_iter().map(|(from, to)| (from, to, Direction::Along)).collect() }
}

fn zipped<'a>(from: &'a [Ty], to: &'a [Ty]) -> impl Iterator<Item = (Ty, Ty)> + 'a {
    from.iter().copied().zip(to.iter().copied())
}

impl Solver {
    /// Both must be terms.
    pub fn transfer(&mut self, actual: Ty, wanted: Ty) -> Transfer {
        use Head::*;
        let (Some(a), Some(w)) = (self.as_term(actual), self.as_term(wanted)) else { return Link::Direct.into() };
        let holds_values = |head: Head| head.is_sequence() || matches!(head, Map | Stream | Collection);
        let takes_collection = matches!(w.head, Sized | Foldable | Prefix | At(_) | Tail | Step | State);
        match (a.head, w.head) {
            (_, Any) => self.by_variance(Link::Direct, a.head, a.parts.iter().map(|part| (*part, Ty::ANY))),
            (_, Collection) if holds_values(a.head) => self.each_to(actual, &a, Ty::ANY),
            (Any, _) => self.dynamic_transfer(actual, &w),
            (Collection, _) if holds_values(w.head) || takes_collection => self.dynamic_transfer(Ty::ANY, &w),
            (Forall(_), _) => along(Link::Direct, [(self.instantiate_written(actual).0, wanted)]),
            (_, Forall(_)) => along(Link::Direct, [(actual, w.parts[0])]),
            _ if w.head.is_demand() => self.demand_transfer(actual, &a, &w),
            (Record(left), Record(right)) if left != right => Link::Never.into(),
            (Tuple | Record(_), Tuple | Record(_)) if a.parts.len() == w.parts.len() => {
                along(Link::Direct, zipped(&a.parts, &w.parts))
            }
            (Tuple, Tuple) => Link::Never.into(),
            (Tuple | Record(_), List) => self.each_to(actual, &a, w.parts[0]),
            (List, Tuple | Record(_)) => along(Link::Checked, w.parts.iter().map(|part| (a.parts[0], *part))),
            (Tuple, Map) if a.parts.is_empty() => Link::Direct.into(),
            _ if a.head == w.head => self.by_variance(Link::Direct, a.head, zipped(&a.parts, &w.parts)),
            (Data(left), Data(right)) if self.tables.data[left].family == self.tables.data[right].family => {
                let mut pairs = Vec::new();
                for tag in 0..self.tables.data[left].fields.len() as u32 {
                    let from = self.constructor_fields(left, &a.parts, tag);
                    pairs.extend(zipped(&from, &self.constructor_fields(right, &w.parts, tag)));
                }
                along(Link::Direct, pairs)
            }
            (Int | Bit, Int | Bit) => Link::Direct.into(),
            (Bit, Bool) | (Bool, Int) | (Int | Bit, Float64 | Float32) => Link::Converted.into(),
            _ => Link::Never.into(),
        }
    }

    /// All parts of the term `actual` go to `element`. A long tuple may be used as a list many times, so its distinct
    /// parts are remembered.
    fn each_to(&mut self, actual: Ty, term: &Term, element: Ty) -> Transfer {
        let distinct = || {
            let mut seen = FxHashSet::default();
            term.parts.iter().copied().filter(|part| seen.insert(*part)).collect()
        };
        let is_long = term.parts.len() > FEW_PARTS;
        let parts = if is_long { self.distinct_parts.entry(actual).or_insert_with(distinct) } else { &term.parts };
        along(Link::Direct, parts.iter().map(|part| (*part, element)))
    }

    fn dynamic_transfer(&mut self, any: Ty, wanted: &Term) -> Transfer {
        let link = if wanted.head.is_demand() { Link::Direct } else { Link::Checked };
        self.by_variance(link, wanted.head, wanted.parts.iter().map(|part| (any, *part)))
    }

    /// Whether they are two declarations of a sum. Those are compared by their fields, which may go on without end.
    pub(super) fn are_other_sums(&self, actual: Ty, wanted: Ty) -> bool {
        matches!((self.head(actual), self.head(wanted)), (Some(Head::Data(left)), Some(Head::Data(right))) if left != right)
    }

    /// Whether values can be handed to the parts of a type with this head, as well as taken from them.
    pub fn is_invariant(&mut self, head: Head) -> bool {
        match head {
            Head::Data(data) => !self.relation.is_covariant(&self.tables, data),
            _ => head == Head::Ref,
        }
    }

    fn by_variance(&mut self, link: Link, head: Head, pairs: impl Iterator<Item = (Ty, Ty)>) -> Transfer {
        let mut transfer = along(link, pairs);
        let reversed = |&(from, to, _): &(Ty, Ty, Direction)| (to, from, Direction::Against);
        if head == Head::Arrow {
            transfer.flows[0] = reversed(&transfer.flows[0]);
        } else if !transfer.flows.is_empty() && self.is_invariant(head) {
            let back: Vec<_> = transfer.flows.iter().map(reversed).collect();
            transfer.flows.extend(back);
        }
        transfer
    }

    fn demand_transfer(&mut self, actual: Ty, a: &Term, w: &Term) -> Transfer {
        use Head::*;

        let element_to_each = || along(Link::Direct, w.parts.iter().map(|part| (a.parts[0], *part)));
        match (a.head, w.head) {
            (Var(variable), _) if self.written_bound(variable) == Some(w.head) => Link::Direct.into(),
            (Bool, Number | Integer | Real) | (Int | Bit | Int32, Real) => Link::Converted.into(),
            (Int | Bit | Int32, Number | Integer) | (Float64 | Float32, Number | Real) => Link::Direct.into(),
            (String | Int | Bit | Bool, Key) | (Bool | Bit, Condition) => Link::Direct.into(),
            (String | Tuple | Record(_) | List, Sized | Joinable) => Link::Direct.into(),
            (_, Order) if a.head.is_numeric() => Link::Direct.into(),
            (Int | Bit | Bool, Foldable) => along(Link::Direct, [(self.counter_of(actual), w.parts[0])]),
            (Tuple | Record(_) | List, Foldable | Tail) => self.each_to(actual, a, w.parts[0]),
            (List, Prefix | At(_) | Step) => element_to_each(),
            (Tuple | Record(_), Prefix) => along(Link::Direct, zipped(&a.parts, &w.parts)),
            (Tuple | Record(_), Step) if a.parts.len() != 1 => along(Link::Direct, zipped(&a.parts, &w.parts)),
            (Tuple | Record(_), At(position)) if (position as usize) < a.parts.len() => {
                along(Link::Direct, [(a.parts[position as usize], w.parts[0])])
            }
            (Tuple | Record(_), State) if !a.parts.is_empty() => along(Link::Direct, [(a.parts[0], w.parts[0])]),
            // Whether these are taken apart depends on the value.
            (Var(_), Tail | State) | (List, State) => along(Link::Direct, [(actual, Ty::ANY), (Ty::ANY, w.parts[0])]),
            (_, Tail | State) => along(Link::Direct, [(actual, w.parts[0])]),
            (Data(data), Variant(other, tag)) if self.tables.data[data].family == self.tables.data[other].family => {
                along(Link::Direct, zipped(&self.constructor_fields(data, &a.parts, tag), &w.parts))
            }
            _ => Link::Never.into(),
        }
    }
}
