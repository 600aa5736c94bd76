use irisc_graph::*;

use super::{ANY, Graph, INT, STRING};
use crate::Relation;

impl Graph {
    fn passes(&mut self, from: TypeId, check: TypeId, to: TypeId) -> bool {
        Relation::default().over(&mut self.0.tables).passes(from, check, to)
    }

    fn fits(&mut self, sub: TypeId, sup: TypeId) -> bool {
        self.passes(sub, ANY, sup)
    }

    /// `forall a. a -> a`.
    fn identity(&mut self, bound: Option<Bound>, exposure: Exposure) -> TypeId {
        let (variable, a) = self.type_variable(bound, exposure);
        let body = self.arrow(a, a);
        self.ty(Type::Forall(vec![variable], body))
    }
}

#[test]
fn only_what_bears_any_use_fits_any() {
    let mut g = Graph::default();
    let (picky, tolerant) = (g.arrow(INT, INT), g.arrow(ANY, INT));
    let [picky_list, typed_cell, dynamic_cell] = [Type::List(picky), Type::Ref(INT), Type::Ref(ANY)].map(|it| g.ty(it));
    for ty in [INT, tolerant, dynamic_cell] {
        assert!(g.fits(ty, ANY) && !g.fits(ANY, ty));
    }
    for ty in [picky, picky_list, typed_cell] {
        assert!(!g.fits(ty, ANY) && g.passes(ty, ty, ANY) && g.passes(ANY, ty, ty));
    }
}

#[test]
fn a_cast_gives_no_more_than_it_checks() {
    let mut g = Graph::default();
    let [both, first, second] = [[INT, STRING], [INT, ANY], [ANY, STRING]].map(|parts| g.ty(Type::Tuple(parts.into())));
    assert!(g.passes(second, first, both) && !g.passes(ANY, first, both) && !g.passes(first, first, both));
    let (picky, result_only) = (g.arrow(INT, INT), g.arrow(ANY, INT));
    assert!(!g.passes(picky, result_only, ANY));
}

#[test]
fn a_variable_meets_any_as_far_as_it_is_exposed() {
    let mut g = Graph::default();
    let picky = g.arrow(INT, INT);
    let at_picky = g.arrow(picky, picky);
    let cases = [(Exposure::Hidden, false, false), (Exposure::Exposed, true, false), (Exposure::Dynamic, true, true)];
    for (exposure, up, down) in cases {
        let (a, identity) = (g.type_variable(None, exposure).1, g.identity(None, exposure));
        assert_eq!((g.fits(a, ANY), g.passes(ANY, a, a)), (up, down));
        assert_eq!((g.fits(identity, at_picky), g.fits(identity, picky)), (!up, !down));
    }
}

#[test]
fn subtyping_respects_bounds() {
    let mut g = Graph::default();
    let (on_numbers, on_all) = (g.identity(Some(Bound::Number), Exposure::Hidden), g.identity(None, Exposure::Hidden));
    let (on_ints, on_strings) = (g.arrow(INT, INT), g.arrow(STRING, STRING));
    assert!(g.fits(on_all, on_numbers) && !g.fits(on_numbers, on_all));
    assert!(g.fits(on_numbers, on_ints) && !g.fits(on_numbers, on_strings) && !g.fits(on_ints, on_all));
}
