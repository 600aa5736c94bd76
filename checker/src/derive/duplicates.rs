//! Finds the functions that the kernel shows to be equal.

use irisc_graph::hash::Digest;
use irisc_graph::*;
use irisc_kernel::{Core, Derived, Theorem};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each function that has the hash of an earlier one, the first of them, if the kernel finds the two equal.
pub(crate) fn duplicates(core: &Core, functions: &[DefId]) -> FxHashMap<DefId, DefId> {
    // For each hash, its first function and the theorem that the latest one's body equals that one's.
    let mut classes: FxHashMap<Digest, (DefId, DefId, Theorem)> = FxHashMap::default();
    let (mut duplicates, mut seen) = (FxHashMap::default(), FxHashSet::default());
    let hashes: Vec<Digest> = functions.iter().filter_map(|id| Some(core.hashes()?.definition(*id))).collect();
    let repeated: FxHashSet<Digest> = hashes.iter().copied().filter(|hash| !seen.insert(*hash)).collect();
    for (&function, hash) in functions.iter().zip(hashes).filter(|(_, hash)| repeated.contains(hash)) {
        let body = core[function].body;
        let next = match classes.get(&hash) {
            None => core.refl(body, body).map(|equation| (function, equation)),
            Some((first, latest, chain)) => equal(core, core[*latest].body, body)
                .and_then(|link| core.symm(&link))
                .and_then(|link| Ok((*first, core.trans(&link, chain)?))),
        };
        let Ok((first, equation)) = next else { continue };
        duplicates.extend((first != function).then_some((function, first)));
        classes.insert(hash, (first, function, equation));
    }
    duplicates
}

fn equal(core: &Core, left: NodeId, right: NodeId) -> Derived {
    let (NodeKind::Apply { function: f, args: a }, NodeKind::Apply { function: g, args: b }) =
        (&core[left].kind, &core[right].kind)
    else {
        return core.refl(left, right);
    };
    let function = equal(core, *f, *g)?;
    let arguments: Derived<Vec<Theorem>> = a.iter().zip(b).map(|(a, b)| equal(core, *a, *b)).collect();
    core.congr(left, right, &function, &arguments?)
}
