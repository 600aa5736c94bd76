//! The inferred types, to be shown where they could be written.

use std::collections::BTreeSet;

use irisc_graph::Span;
use lsp_types::{InlayHint, InlayHintKind};

use super::symbol::Symbol;
use super::view::View;

/// A type with more characters is cut short, and is whole in the tooltip.
const LONGEST: usize = 60;

pub fn hints(view: &View, shown: Span) -> Vec<InlayHint> {
    let (survey, spell) = (&view.survey, view.speller());
    let parameters: BTreeSet<Span> = survey.heads.values().flat_map(|head| &head.parameters).copied().collect();
    // The type of its function shows it.
    let is_in_parameter = |name: Span| {
        let around = parameters.range(..=Span { end: u32::MAX, ..name }).next_back();
        around.is_some_and(|parameter| parameter.file == name.file && name.end <= parameter.end)
    };
    let is_annotated = |name: Span| survey.file(name.file).text()[name.end as usize..].trim_start().starts_with(':');
    let hints = survey.mentions_in(shown).iter().filter_map(|mention| {
        let (name, symbol) = (mention.span, view.symbol(mention)?);
        let room = match (symbol, survey.heads.get(&name)) {
            (Symbol::Item(..) | Symbol::Local(..), Some(head)) => head.room_for_signature?,
            (Symbol::Local(at, _), None) if at == name && !is_in_parameter(name) && !is_annotated(name) => name.end,
            _ => return None,
        };
        let text = spell(&[view.type_of(symbol)?]).concat();
        let cut = text.char_indices().nth(LONGEST).map(|(end, _)| format!("{}…", &text[..end]));
        Some(InlayHint {
            position: view.lines(name.file).position(room),
            label: format!(": {}", cut.as_ref().unwrap_or(&text)).into(),
            kind: Some(InlayHintKind::TYPE),
            tooltip: cut.map(|_| text.into()),
            padding_left: Some(true),
            padding_right: None,
            text_edits: None,
            data: None,
        })
    });
    hints.collect()
}
