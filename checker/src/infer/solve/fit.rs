//! How a value of one final type serves for another.

use irisc_kernel::MAX_UNFOLDINGS;

use super::{Direction, Head, Link, Solver, Ty};

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::infer) struct Fit {
    /// The value, or a part of it, needs a check or a conversion.
    pub needs_cast: bool,
    /// It is or holds an annotated function or cell, and what is handed to that needs a check or a conversion.
    pub needs_guard: bool,
    /// An Int becomes a float.
    pub widens: bool,
    /// A list must turn out to have a certain length.
    pub needs_length: bool,
    converts: bool,
    /// The innermost two types that contradict each other: the one found and the one wanted.
    pub clash: Option<(Ty, Ty)>,
}

impl Solver {
    pub fn forget_fits(&mut self) {
        self.fits.clear();
    }

    pub fn fit(&mut self, actual: Ty, wanted: Ty) -> Fit {
        self.fit_parts(actual, wanted, true)
    }

    /// Only terms bind. The solver has seen to it that a class takes in whatever reaches it.
    fn fit_parts(&mut self, actual: Ty, wanted: Ty, binds: bool) -> Fit {
        let binds = binds && !self.is_class(wanted);
        let (Some(actual), Some(wanted)) = (self.value(actual), self.value(wanted)) else {
            return Fit::default();
        };
        let is_inert = self.is_ground(actual) && !self.takes_values(actual);
        if actual == wanted || (is_inert && (!binds || wanted == Ty::ANY)) {
            return Fit::default();
        }
        if let Some(known) = self.fits.get(&(actual, wanted, binds)) {
            return *known;
        }
        let (from, to, transfer) = (self.head(actual), self.head(wanted), self.transfer(actual, wanted));
        let mut fit = Fit::default();
        match transfer.link {
            _ if !binds => {}
            Link::Direct => {}
            Link::Converted => {
                (fit.needs_cast, fit.converts) = (true, true);
                fit.widens = to.is_some_and(|to| to.is_float() || to == Head::Real);
            }
            Link::Checked => (fit.needs_cast, fit.needs_length) = (true, from == Some(Head::List)),
            Link::Never => fit.clash = Some((actual, wanted)),
        }
        let unfolds = self.are_other_sums(actual, wanted);
        if transfer.flows.is_empty() || (unfolds && self.unfoldings >= MAX_UNFOLDINGS) {
            return fit;
        }
        self.fits.insert((actual, wanted, binds), fit);
        self.unfoldings += u32::from(unfolds);
        for (source, target, direction) in transfer.flows {
            let is_along = direction == Direction::Along;
            let part = self.fit_parts(source, target, binds || !is_along);
            fit.needs_cast |= part.needs_cast && is_along;
            fit.needs_guard |= part.needs_guard || (part.needs_cast && !is_along);
            fit.widens |= part.widens;
            fit.needs_length |= part.needs_length;
            fit.converts |= part.converts;
            fit.clash = fit.clash.or(part.clash);
        }
        self.unfoldings -= u32::from(unfolds);
        // A cell is shared, so its content cannot be converted on the way.
        if binds && from == Some(Head::Ref) && to == from && (fit.converts || fit.needs_length) {
            fit.clash = Some((actual, wanted));
        }
        self.fits.insert((actual, wanted, binds), fit);
        fit
    }
}
