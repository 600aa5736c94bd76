//! Finds the lists that a model makes of the same pieces, such as `(a ++ b)[1..]` and `a[1..] ++ b`.

use irisc_graph::Builtin;
use irisc_kernel::logic::{Function, Term};
use rustc_hash::FxHashMap;

use super::valuation::{Application, Key, Valuation};

/// Through how many operations a list is followed.
const MAX_DEPTH: u32 = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Piece {
    /// The elements of a list from the first index up to the second.
    Range(Key, i128, i128),
    Item(Key),
}

pub(super) struct Contents<'a> {
    valuation: &'a Valuation<'a>,
    /// The operation that makes each list, if there is one.
    makers: FxHashMap<Key, &'a Application>,
    lengths: FxHashMap<Key, i128>,
    /// For a value, the list and the index at which it was read.
    origins: FxHashMap<Key, Piece>,
}

impl<'a> Contents<'a> {
    pub fn of(valuation: &'a Valuation<'a>) -> Contents<'a> {
        use Builtin::{ListAppend, ListConcat, ListDrop, ListTake};
        let (makers, lengths, origins) = Default::default();
        let mut contents = Contents { valuation, makers, lengths, origins };
        for application in &valuation.applications {
            let own = valuation.key_of(application.symbol);
            match (&application.function, &application.operands[..]) {
                (Function::Items | Function::Builtin(ListAppend | ListConcat | ListDrop | ListTake), _) => {
                    contents.makers.entry(own).or_insert(application);
                }
                (Function::Length, &[list]) => contents
                    .lengths
                    .extend(valuation.value_of(application.symbol).map(|length| (valuation.key(list), length))),
                (Function::Element, &[list, index]) if let Some(at) = contents.number(index) => {
                    contents.origins.entry(own).or_insert(Piece::Range(valuation.key(list), at, at + 1));
                }
                _ => {}
            }
        }
        contents
    }

    /// Pairs of the `lists` that have the same pieces, and that the model takes to differ.
    pub fn alike(&self, lists: impl Iterator<Item = Term>) -> Vec<[Term; 2]> {
        let (mut first, mut seen) = (FxHashMap::default(), Vec::new());
        let pair = |list: Term| {
            let key = Some(self.valuation.key(list)).filter(|key| !seen.contains(key))?;
            seen.push(key);
            let other = *first.entry(self.pieces(key, MAX_DEPTH)?).or_insert(list);
            (other != list).then_some([other, list])
        };
        lists.filter_map(pair).collect()
    }

    fn number(&self, term: Term) -> Option<i128> {
        self.valuation.value(self.valuation.logic.linear(term))
    }

    fn pieces(&self, list: Key, depth: u32) -> Option<Vec<Piece>> {
        let Some(maker) = self.makers.get(&list).filter(|_| depth > 0) else {
            return Some(joined([Piece::Range(list, 0, *self.lengths.get(&list)?)]));
        };
        let part = |term: Term| self.pieces(self.valuation.key(term), depth - 1);
        let item = |term: &Term| {
            let key = self.valuation.key(*term);
            self.origins.get(&key).copied().unwrap_or(Piece::Item(key))
        };
        Some(match (&maker.function, &maker.operands[..]) {
            (Function::Builtin(Builtin::ListConcat), &[a, b]) => joined([part(a)?, part(b)?].concat()),
            (Function::Builtin(Builtin::ListAppend), [a, last]) => joined(part(*a)?.into_iter().chain([item(last)])),
            (Function::Builtin(Builtin::ListTake), &[a, count]) => slice(part(a)?, 0, self.number(count)?),
            (Function::Builtin(_), &[a, count]) => slice(part(a)?, self.number(count)?, i128::from(i64::MAX)),
            (_, items) => joined(items.iter().map(item)),
        })
    }
}

/// Without empty pieces, and with neighbouring ranges of one list as one.
fn joined(pieces: impl IntoIterator<Item = Piece>) -> Vec<Piece> {
    let mut all = Vec::new();
    for piece in pieces {
        match (all.last_mut(), piece) {
            (_, Piece::Range(_, from, to)) if from >= to => {}
            (Some(Piece::Range(last, _, end)), Piece::Range(list, from, to)) if (*last, *end) == (list, from) => {
                *end = to
            }
            _ => all.push(piece),
        }
    }
    all
}

fn slice(pieces: Vec<Piece>, from: i128, to: i128) -> Vec<Piece> {
    let mut start = 0;
    joined(pieces.into_iter().filter_map(|piece| {
        let (offset, length) = (start, if let Piece::Range(_, low, high) = piece { high - low } else { 1 });
        start += length;
        let [skipped, kept] = [from, to].map(|bound| (bound - offset).clamp(0, length));
        match piece {
            Piece::Range(list, low, _) => Some(Piece::Range(list, low + skipped, low + kept)),
            Piece::Item(_) => (skipped < kept).then_some(piece),
        }
    }))
}
