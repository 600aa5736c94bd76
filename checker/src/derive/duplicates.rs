//! Finds the functions that the kernel shows to be equal.

use irisc_graph::hash::Digest;
use irisc_graph::*;
use irisc_kernel::{Derived, Kernel, Theorem};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each function that has the hash of an earlier one, the first of them, if the kernel finds the two equal.
pub(crate) fn duplicates(program: &Program, kernel: &mut Kernel, functions: &[DefId]) -> FxHashMap<DefId, DefId> {
    // For each hash, its first function and the theorem that the latest one's body equals that one's.
    let mut classes: FxHashMap<Digest, (DefId, DefId, Theorem)> = FxHashMap::default();
    let (mut duplicates, mut seen) = (FxHashMap::default(), FxHashSet::default());
    let hashes: Vec<Digest> = functions.iter().filter_map(|id| Some(kernel.hashes()?.definition(*id))).collect();
    let repeated: FxHashSet<Digest> = hashes.iter().copied().filter(|hash| !seen.insert(*hash)).collect();
    for (&function, hash) in functions.iter().zip(hashes).filter(|(_, hash)| repeated.contains(hash)) {
        let body = program[function].body;
        let next = match classes.get(&hash) {
            None => kernel.refl(body, body).map(|equation| (function, equation)),
            Some((first, latest, chain)) => equal(program, kernel, program[*latest].body, body)
                .and_then(|link| kernel.symm(&link))
                .and_then(|link| Ok((*first, kernel.trans(&link, chain)?))),
        };
        let Ok((first, equation)) = next else { continue };
        duplicates.extend((first != function).then_some((function, first)));
        classes.insert(hash, (first, function, equation));
    }
    duplicates
}

fn equal(program: &Program, kernel: &mut Kernel, left: NodeId, right: NodeId) -> Derived {
    let (NodeKind::Apply { function: f, args: a }, NodeKind::Apply { function: g, args: b }) =
        (&program[left].kind, &program[right].kind)
    else {
        return kernel.refl(left, right);
    };
    let function = equal(program, kernel, *f, *g)?;
    let arguments: Derived<Vec<Theorem>> = a.iter().zip(b).map(|(a, b)| equal(program, kernel, *a, *b)).collect();
    kernel.congr(left, right, &function, &arguments?)
}
