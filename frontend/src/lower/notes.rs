//! Tells a survey what each name turns out to mean. Without a survey, all of this does nothing.

use irisc_graph::{Name, NodeId, PortId, Span, TypeId};

use super::Lowerer;
use super::heads::Head;
use super::namespaces::Entry;
use crate::survey::notes::Notes;
use crate::survey::{self, Call, FieldNames, Holder, Meaning, Mention};
use crate::syntax::tree::{self as ast, Binding, Expr, ExprKind, Ident, TypeKind};

fn field_names<'n>(names: impl Iterator<Item = &'n str>) -> FieldNames {
    let mut names: Vec<Name> = names.map(Name::from).collect();
    names.sort();
    names.into()
}

impl<'a> Lowerer<'a> {
    fn note(&mut self, write: impl FnOnce(&mut Notes, &Self)) {
        if let Some(notes) = self.notes.take() {
            write(notes, self);
            self.notes = Some(notes);
        }
    }

    fn note_mention(&mut self, span: Span, meaning: Meaning) {
        self.note(|notes, _| notes.mentions.push(Mention { span, meaning }));
    }

    pub(super) fn note_use(&mut self, name: Ident, declaration: Span) {
        self.note_mention(name.span, Meaning::Declared(declaration));
    }

    /// It is free unless a use is noted too.
    pub(super) fn note_lookup(&mut self, name: Ident) {
        self.note_mention(name.span, Meaning::Free);
    }

    /// The item of the entry that `name` stands for.
    pub(super) fn noted<T>(&mut self, name: Ident, entry: Entry<T>) -> T {
        self.note_use(name, entry.span);
        entry.item
    }

    /// For a bare name in an expression, whether or not it is a local.
    pub(super) fn note_local(&mut self, name: Ident) {
        self.note(|notes, this| {
            let locals = this.scope.locals.since(0);
            notes.scope(name.span, locals.len(), |depth| locals[depth].name.span);
            if let Some((_, local)) = this.scope.locals.find(name.text) {
                // `result` is declared nowhere.
                let is_written = this.program.sources.text(local.name.span) == name.text;
                let meaning = if is_written { Meaning::Declared(local.name.span) } else { Meaning::Free };
                notes.mentions.push(Mention { span: name.span, meaning });
            }
        });
    }

    pub(super) fn note_alternative(&mut self, first: &ast::Pattern, other: &ast::Pattern) {
        self.note(|notes, _| {
            let declared = first.names();
            let mention = |name: Ident| {
                let same = declared.iter().find(|same| same.text == name.text)?;
                Some(Mention { span: name.span, meaning: Meaning::Declared(same.span) })
            };
            notes.mentions.extend(other.names().into_iter().filter_map(mention));
        });
    }

    pub(super) fn note_constructor(&mut self, name: Ident) {
        self.note(|notes, _| _ = notes.constructors.insert(name.span));
    }

    pub(super) fn note_method(&mut self, name: Ident, port: Option<PortId>) {
        self.note(|notes, this| {
            notes.methods.extend(port.map(|port| (name.span, this.program.tables.ports[port].span)))
        });
    }

    /// For a port that is named where nothing else depends on it.
    pub(super) fn note_port(&mut self, name: Ident) {
        let declaration = self.visible_namespaces().find_map(|it| it.types.get(name.text)).map(|entry| entry.span);
        declaration.into_iter().for_each(|declaration| self.note_use(name, declaration));
    }

    pub(super) fn note_alias(&mut self, definition: &ast::TypeDefinition, ty: TypeId) {
        self.note(|notes, _| {
            notes.aliases.extend(definition.parameters.is_empty().then_some((definition.name.span, ty)))
        });
    }

    pub(super) fn note_head(&mut self, binding: &'a Binding<'a>) {
        self.note(|notes, _| {
            let parameters = Head::of(binding).parameters.iter().map(|parameter| parameter.untyped().0.span).collect();
            let last = binding.parameters.last().unwrap_or(&binding.target);
            let is_bare = binding.ty.is_none() && binding.parameters.iter().all(|it| it.untyped().1.is_none());
            let head = survey::Head { parameters, room_for_signature: is_bare.then_some(last.span.end) };
            notes.heads.extend(binding.name().map(|name| (name.span, head)));
        });
    }

    pub(super) fn note_call(&mut self, head: &Expr, arguments: &[&Expr]) {
        let ExprKind::Name(path) = &head.kind else { return };
        self.note(|notes, _| {
            let (name, follows) = (path.name.span, |span: &Span| span.start >= head.span.end);
            notes.calls.push(match arguments.first().map(|first| (&first.kind, first.span)) {
                Some((ExprKind::NamedArguments(named), list)) => Call {
                    name,
                    arguments: named.iter().map(|(label, value)| label.span.to(value.span)).collect(),
                    labels: named.iter().map(|(label, _)| label.span).collect(),
                    list_end: Some(list.end),
                },
                _ => {
                    let arguments = arguments.iter().map(|argument| argument.span).filter(follows).collect();
                    Call { name, arguments, labels: Vec::new(), list_end: None }
                }
            });
        });
    }

    pub(super) fn note_construction(&mut self, name: Ident, fields: &[Expr], span: Span) {
        self.note(|notes, _| {
            let arguments = fields.iter().map(|field| field.span).collect();
            notes.calls.push(Call { name: name.span, arguments, labels: Vec::new(), list_end: Some(span.end) });
        });
    }

    pub(super) fn note_field(&mut self, field: Ident, record: NodeId) {
        if !field.text.starts_with(|first: char| first.is_ascii_digit()) {
            self.note_mention(field.span, Meaning::Field(Holder::Value(record)));
        }
    }

    /// For a record literal, or an update of `base`.
    pub(super) fn note_record(&mut self, fields: &[(Ident, Expr)], base: Option<NodeId>) {
        let names = || field_names(fields.iter().map(|field| field.0.text));
        self.note_fields(fields, || base.map_or_else(|| Holder::Literal(names()), Holder::Value));
    }

    pub(super) fn note_fields<T>(&mut self, fields: &[(Ident, T)], holder: impl FnOnce() -> Holder) {
        self.note(|notes, _| {
            let holder = holder();
            let mention = |(name, _): &(Ident, T)| Mention { span: name.span, meaning: Meaning::Field(holder.clone()) };
            notes.mentions.extend(fields.iter().map(mention));
        });
    }

    /// A field that comes from another type has the span of that type.
    pub(super) fn note_record_type(&mut self, written: &ast::Type, fields: &[(Name, Span, TypeId)]) {
        self.note(|notes, this| {
            let names = field_names(fields.iter().map(|field| &*field.0));
            for (_, span, ty) in fields.iter().filter(|(name, span, _)| **name == *this.program.sources.text(*span)) {
                notes.mentions.push(Mention { span: *span, meaning: Meaning::Field(Holder::Type(names.clone(), *ty)) });
            }
            notes.compositions.extend(matches!(written.kind, TypeKind::Composed(_)).then_some(names));
        });
    }
}
