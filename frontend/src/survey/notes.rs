//! The notes that lowering takes for a survey. Their spans are still those of the graph.

use irisc_graph::{Program, Span, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Call, FieldNames, Head, ItemKind, Meaning, Mention, Survey};

#[derive(Default)]
pub(crate) struct Notes {
    /// A place may have several, since it may be lowered twice and is free until it is resolved.
    pub mentions: Vec<Mention>,
    /// Each use of a method, with the name of its port.
    pub methods: Vec<(Span, Span)>,
    pub constructors: FxHashSet<Span>,
    pub heads: Vec<(Span, Head)>,
    pub calls: Vec<Call>,
    pub aliases: Vec<(Span, TypeId)>,
    pub compositions: Vec<FieldNames>,
    scopes: Vec<(Span, Option<usize>)>,
    binders: Vec<(Span, Option<usize>)>,
    /// Those of `binders` that were in scope at the last name, the outermost first.
    open: Vec<usize>,
}

impl Notes {
    /// Notes that `count` locals are in scope at `name`, given the place of each by its depth.
    pub fn scope(&mut self, name: Span, count: usize, binder: impl Fn(usize) -> Span) {
        self.open.truncate(count);
        while self.open.last().is_some_and(|last| self.binders[*last].0 != binder(self.open.len() - 1)) {
            self.open.pop();
        }
        for depth in self.open.len()..count {
            self.binders.push((binder(depth), self.open.last().copied()));
            self.open.push(self.binders.len() - 1);
        }
        self.scopes.push((name, self.open.last().copied()));
    }

    pub(super) fn is_constructor(&self, name: Span) -> bool {
        self.constructors.contains(&name)
    }

    /// Moves the notes into a survey that has its files.
    pub(super) fn complete(self, survey: &mut Survey, program: &Program) {
        for (id, variable) in program.variables.iter_enumerated().filter(|(_, it)| it.version_of.is_none()) {
            let span = survey.as_written(variable.span);
            if *variable.name != *"_" && *variable.name == *survey.text(span) {
                survey.locals.entry(span).or_insert(id);
            }
        }
        survey.mentions = resolved(self.mentions, &self.methods, survey);

        let at = |span| survey.as_written(span);
        let all = |spans: &[Span]| spans.iter().copied().map(at).collect();
        let end = |name: Span, end: u32| at(Span { end, ..name }).end;
        let head = |(name, head): &(Span, Head)| {
            let room_for_signature = head.room_for_signature.map(|room| end(*name, room));
            (at(*name), Head { parameters: all(&head.parameters), room_for_signature })
        };
        let call = |call: &Call| Call {
            name: at(call.name),
            arguments: all(&call.arguments),
            labels: all(&call.labels),
            list_end: call.list_end.map(|list_end| end(call.name, list_end)),
        };
        (survey.heads, survey.calls, survey.aliases, survey.scopes, survey.binders) = (
            self.heads.iter().map(head).collect(),
            self.calls.iter().map(call).collect(),
            self.aliases.iter().map(|(name, ty)| (at(*name), *ty)).collect(),
            self.scopes.iter().map(|(name, binder)| (at(*name), *binder)).collect(),
            self.binders.iter().map(|(name, outer)| (at(*name), *outer)).collect(),
        );
        survey.compositions = self.compositions;
    }
}

/// One mention for each place, those of the declarations included.
fn resolved(noted: Vec<Mention>, methods: &[(Span, Span)], survey: &Survey) -> Vec<Mention> {
    let (mut uses, mut mentions) = (FxHashMap::default(), Vec::new());
    for Mention { span, meaning } in noted {
        let span = survey.as_written(span);
        match meaning {
            Meaning::Declared(origin) if survey.as_written(origin) != span => {
                uses.insert(span, survey.as_written(origin));
            }
            Meaning::Declared(_) => mentions.push(Mention { span, meaning: Meaning::Declared(span) }),
            meaning => mentions.push(Mention { span, meaning }),
        }
    }
    for (name, port) in methods.iter().map(|(name, port)| (survey.as_written(*name), survey.as_written(*port))) {
        let mut members = survey.item(port).into_iter().flat_map(|(port, _)| &port.members);
        uses.extend(members.find(|method| method.name == survey.text(name)).map(|method| (name, method.at)));
    }
    let items = survey.files.iter().flat_map(|file| &file.items).flat_map(|it| [it].into_iter().chain(&it.members));
    let named = items.filter(|item| item.kind != ItemKind::Field).map(|item| item.at);
    let aliases = survey.files.iter().flat_map(|file| &file.imports).filter_map(|import| import.alias);
    for span in
        named.chain(aliases).chain(survey.locals.keys().copied()).chain(uses.iter().flat_map(<[_; 2]>::from).copied())
    {
        // A name in a later alternative of a pattern leads to the first, through as many as are nested.
        let origin = std::iter::successors(Some(span), |span| uses.get(span).copied()).take(uses.len() + 1).last();
        mentions.push(Mention { span, meaning: Meaning::Declared(origin.unwrap_or(span)) });
    }
    mentions.sort_by_key(|mention| (mention.span, matches!(mention.meaning, Meaning::Free)));
    mentions.dedup_by_key(|mention| mention.span);
    mentions
}
