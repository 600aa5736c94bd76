//! The types of arithmetic and of comparisons, and the widths of literals.

use super::{Head, Origin, Solver, Ty, Use};

/// The numbers that an operation works on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::infer) enum Numbers {
    All,
    Integers,
    Floats,
}

impl Numbers {
    pub fn demand(self) -> Head {
        match self {
            Numbers::All => Head::Number,
            Numbers::Integers => Head::Integer,
            Numbers::Floats => Head::Real,
        }
    }
}

/// An operation with one operand has it on both sides.
#[derive(Clone, Copy, Debug)]
pub(in crate::infer) struct Operation {
    pub numbers: Numbers,
    pub left: Ty,
    pub right: Ty,
    pub result: Ty,
}

impl Head {
    pub fn mixes_widths(self, other: Head) -> bool {
        let mixes = |narrow: Head, wide: Head| match narrow {
            Head::Int32 => wide.is_int(),
            Head::Float32 => wide == Head::Float64,
            _ => false,
        };
        mixes(self, other) || mixes(other, self)
    }

    /// Whether `<` can succeed on values with these heads.
    pub fn is_ordered_with(self, other: Head) -> bool {
        use Head::*;
        let is_sequence = |head: Head| head.is_sequence() || head == Collection;
        match (self, other) {
            (Arrow | Map | Stream | Ref | Program | Handler(_), _) => false,
            (_, Arrow | Map | Stream | Ref | Program | Handler(_)) => false,
            (Any, _) | (_, Any) | (Data(_), Data(_)) => true,
            _ if self.is_numeric() => other.is_numeric() && !self.mixes_widths(other),
            _ => self == other || (is_sequence(self) && is_sequence(other)),
        }
    }
}

impl Solver {
    /// The type of the result. That the operands are numbers is for the caller to demand.
    pub fn arithmetic(&mut self, numbers: Numbers, left: Ty, right: Ty) -> Ty {
        if !self.is_class(left) && !self.is_class(right) {
            return self.common_number(numbers, left, right).unwrap_or_else(|| self.fresh());
        }
        let operation = Operation { numbers, left, right, result: self.fresh() };
        self.class(operation.result).is_number = true;
        for operand in [left, right] {
            if self.is_class(operand) {
                self.attach(operand, Use::Arithmetic(operation));
            }
        }
        self.run();
        operation.result
    }

    pub(super) fn run_arithmetic(&mut self, Operation { numbers, left, right, result }: Operation) -> bool {
        let (left, right) = match (self.value(left), self.value(right)) {
            (Some(left), Some(right)) => (left, right),
            (Some(any), None) | (None, Some(any)) if self.head(any) == Some(Head::Any) => (any, any),
            _ => return true,
        };
        let common = self.common_number(numbers, left, right);
        common.inspect(|common| _ = self.send(*common, result, None)).is_some()
    }

    fn common_number(&mut self, numbers: Numbers, left: Ty, right: Ty) -> Option<Ty> {
        let (left, right) = (self.narrowed(left, right), self.narrowed(right, left));
        let heads = [self.head(left)?, self.head(right)?];
        if heads.contains(&Head::Any) {
            return Some(self.loose_join(left, right));
        }
        if matches!(heads, [Head::Var(one), Head::Var(other)] if one == other && self.written_bound(one) == Some(numbers.demand()))
        {
            return Some(left);
        }
        let has_float = heads.iter().any(|head| head.is_float());
        if !heads.iter().all(|head| head.is_numeric())
            || heads[0].mixes_widths(heads[1])
            || (has_float && numbers == Numbers::Integers)
        {
            return None;
        }
        let common = match () {
            _ if heads.contains(&Head::Float32) => Ty::FLOAT32,
            _ if has_float || numbers == Numbers::Floats => Ty::FLOAT64,
            _ if heads.contains(&Head::Int32) => Ty::INT32,
            _ => Ty::INT,
        };
        // Arithmetic on literals alone still takes the width that its context asks for.
        let same_kind = heads.iter().all(|head| head.is_float() == (common == Ty::FLOAT64));
        Some(match self.link_literals(left, right).filter(|_| same_kind) {
            Some(origin) => self.with_origin(common, origin),
            None => common,
        })
    }

    /// Unifies an operand that nothing flows into with what it meets.
    pub(super) fn assume_arithmetic(&mut self, class: Ty, operation: Operation) {
        let Operation { left, right, result, .. } = operation;
        let other = if self.find(left) == self.find(class) { right } else { left };
        match self.head(other) {
            None => {
                self.merge(other, class);
                self.merge(class, result);
            }
            Some(Head::Int32) => self.assume(class, Ty::INT32),
            Some(Head::Float32) => self.assume(class, Ty::FLOAT32),
            Some(Head::Float64) => {
                let real = self.term(Head::Real, &[]);
                self.attach(class, Use::Need { wanted: real, blame: None });
                self.merge(class, result);
            }
            Some(head) if head.is_numeric() => self.merge(class, result),
            // Nothing is known of the operand, but the result must not be left free to be any type that a user picks.
            Some(_) => _ = self.send(Ty::ANY, result, None),
        }
    }

    pub fn comparison(&mut self, left: Ty, right: Ty, orders: bool) {
        for (operand, other) in [(left, right), (right, left)] {
            if self.is_class(operand) {
                self.attach(operand, Use::Compare { other, orders });
            } else {
                self.run_comparison(operand, other, orders);
            }
        }
        self.run();
    }

    pub(super) fn run_comparison(&mut self, operand: Ty, other: Ty, orders: bool) -> bool {
        let (Some(left), Some(right)) = (self.value(operand), self.value(other)) else { return true };
        let (left, right) = (self.narrowed(left, right), self.narrowed(right, left));
        let (Some(left_head), Some(right_head)) = (self.head(left), self.head(right)) else { return true };
        if orders && left_head.is_numeric() && right_head.is_numeric() {
            self.note_counted(left);
            self.note_counted(right);
        }
        let served = if orders { left_head.is_ordered_with(right_head) } else { left_head != Head::Arrow };
        if !served && orders && self.is_class(other) {
            self.failed.push(other);
        }
        served
    }

    /// Any two values can be compared, but what is compared is most often of one type.
    pub(super) fn assume_comparison(&mut self, class: Ty, other: Ty) {
        let demand = match self.value(other).zip(self.head(other)) {
            _ if self.bound(class).is_some() => return,
            None => return self.merge(class, other),
            Some((Ty::UNIT, _) | (_, Head::Any | Head::Arrow | Head::Collection)) => return,
            Some((_, Head::Int | Head::Bit)) => Head::Number,
            Some((_, Head::Float64)) => Head::Real,
            Some((value, _)) => return self.assume(class, value),
        };
        let wanted = self.term(demand, &[]);
        self.attach(class, Use::Need { wanted, blame: None });
    }

    /// The join of two number terms. Nothing is converted where values merely share a place.
    pub(super) fn join_numbers(&mut self, current: Ty, incoming: Ty) -> Option<Ty> {
        let (old, new) = (self.narrowed(current, incoming), self.narrowed(incoming, current));
        let (old_head, new_head) = (self.head(old)?, self.head(new)?);
        if old_head != new_head && !(old_head.is_int() && new_head.is_int()) {
            return None;
        }
        let is_literal = matches!(self.origin(old), Some(Origin::Literal(..)));
        let loses_literal = self.link_literals(old, new).is_none() && is_literal;
        Some(match (old_head, new_head) {
            (Head::Bit, Head::Int) if is_literal || self.origin(new).is_none() || !self.is_literal(new) => new,
            (Head::Bit, Head::Int) => Ty::INT,
            (Head::Int, Head::Bit) if loses_literal => Ty::INT,
            _ if loses_literal => new,
            _ => old,
        })
    }

    fn is_literal(&self, ty: Ty) -> bool {
        matches!(self.origin(ty), Some(Origin::Literal(..)))
    }

    /// The type of `ty` where it meets `context`: a literal of this definition takes a narrow width from it.
    pub(super) fn narrowed(&mut self, ty: Ty, context: Ty) -> Ty {
        let Some(Origin::Literal(node, owner)) = self.origin(ty) else { return ty };
        let narrow = match (self.head(ty), self.head(context)) {
            _ if owner != self.current => return ty,
            (Some(Head::Int | Head::Bit), Some(Head::Int32)) => Ty::INT32,
            (Some(Head::Float64), Some(Head::Float32)) => Ty::FLOAT32,
            _ => return ty,
        };
        self.evidence.narrowed.push(node);
        narrow
    }

    /// If both are literals, they take the same width, and one can speak for both.
    fn link_literals(&mut self, left: Ty, right: Ty) -> Option<Origin> {
        let (Origin::Literal(first, owner), Origin::Literal(second, other)) = (self.origin(left)?, self.origin(right)?)
        else {
            return None;
        };
        let same_kind = self.head(left)?.is_float() == self.head(right)?.is_float();
        (owner == other && same_kind).then(|| {
            self.evidence.same_width.extend([(first, second), (second, first)]);
            Origin::Literal(first, owner)
        })
    }
}
