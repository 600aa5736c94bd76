//! Drops the declarations of imported modules that a program cannot reach.
//!
//! It goes by words, so it may keep too much, but never too little.

use irisc_graph::Sources;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::queries::words;
use crate::syntax::tree::{Declaration, DeclarationKind};
use crate::unit::Unit;

/// The last of `units` is the program's own file, which stays whole.
pub(crate) fn drop_unreached(units: &mut [Unit], sources: &Sources) {
    let Some((root, imported)) = units.split_last_mut() else { return };
    let declarations = imported.iter().flat_map(|unit| &unit.tree.declarations);
    let texts: Vec<&str> = declarations.clone().map(|declaration| sources.text(declaration.span)).collect();
    let (mut named, mut kept) = (FxHashMap::<&str, Vec<usize>>::default(), vec![false; texts.len()]);
    let mut pending = vec![&*sources.files[root.file].text];
    for (at, declaration) in declarations.enumerate() {
        let names = names_of(declaration, texts[at]);
        if names.is_empty() {
            kept[at] = true;
            pending.push(texts[at]);
        }
        names.into_iter().for_each(|name| named.entry(name).or_default().push(at));
    }
    let mut seen = FxHashSet::default();
    while let Some(text) = pending.pop() {
        for &at in words(text).filter(|word| seen.insert(*word)).filter_map(|word| named.get(word)).flatten() {
            if !std::mem::replace(&mut kept[at], true) {
                pending.push(texts[at]);
            }
        }
    }
    let mut kept = kept.into_iter();
    imported.iter_mut().for_each(|unit| unit.tree.to_mut().declarations.retain(|_| kept.next() == Some(true)));
}

/// The words by which a declaration is reached. One without any is always kept.
fn names_of<'s>(declaration: &Declaration<'s>, text: &'s str) -> Vec<&'s str> {
    let names = declaration.names().into_iter().map(|name| name.text);
    match &declaration.kind {
        DeclarationKind::Import { .. } => Vec::new(),
        DeclarationKind::Let(group) if group.bindings.iter().any(|binding| binding.name().is_none()) => Vec::new(),
        // A record is reached by its fields, and a port by its methods.
        DeclarationKind::Type(_) | DeclarationKind::Port { .. } => names.chain(labels(text)).collect(),
        _ => names.collect(),
    }
}

/// The words that stand before a colon.
fn labels(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(':').filter_map(|(at, _)| text[..at].trim_end().rsplit(|it| !crate::is_name_letter(it)).next())
}
