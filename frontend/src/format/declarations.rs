//! Prints declarations and bindings.

use irisc_graph::Span;
use pretty::DocAllocator;

use super::{Brackets, Doc, INDENT, Printer};
use crate::syntax::tree::*;

impl<'a> Printer<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Declaration<'a>) -> Doc<'a> {
        let modifier = match declaration.visibility {
            Visibility::Public => "",
            Visibility::Opaque => "opaque ",
            Visibility::Private => "private ",
        };
        self.text(modifier) + self.declaration_kind(&declaration.kind, declaration.span)
    }

    fn declaration_kind(&mut self, kind: &'a DeclarationKind<'a>, span: Span) -> Doc<'a> {
        match kind {
            DeclarationKind::Import { path, alias } => {
                self.text("import ") + self.source(path.span) + alias.map(|alias| self.text(" as ") + alias.text)
            }
            DeclarationKind::Policy { allows, permissions } => {
                let print = |this: &mut Self, (name, glob): &'a (Ident<'a>, Option<Text>)| {
                    this.text(name.text) + glob.as_ref().map(|glob| this.text(" ") + this.source(glob.span))
                };
                let permissions = self.bracketed(Brackets::SQUARE, permissions, span, |entry| entry.0.span, print);
                self.text(if *allows { "allow " } else { "deny " }) + permissions
            }
            DeclarationKind::Type(definition) => self.type_definition(definition),
            DeclarationKind::Exception(variant) => self.text("exception ") + self.ty(&variant.written),
            DeclarationKind::Extern { library, name, ty } => {
                self.text("extern ") + self.source(library.span) + " " + name.text + " : " + self.ty(ty).nest(INDENT)
            }
            DeclarationKind::Port { name, methods } => {
                self.text("port ") + name.text + " " + self.field_types(methods, " : ", span)
            }
            DeclarationKind::Let(group) => self.let_group(group, self.arena.nil()),
        }
    }

    fn type_definition(&mut self, definition: &'a TypeDefinition<'a>) -> Doc<'a> {
        let parameters = Some(&definition.parameters).filter(|parameters| !parameters.is_empty());
        let head = self.text("type ") + definition.name.text + parameters.map(|names| self.names(names, ", ").angles());
        let variants = match &definition.body {
            TypeBody::Single(body) => return head + " = " + self.ty(body),
            TypeBody::Sum(variants) => variants,
        };
        let mut body = self.arena.nil();
        for (position, variant) in variants.iter().enumerate() {
            // Without its bar, a lone constructor might read as an alias.
            let bar = if position == 0 && variants.len() > 1 { self.text("| ").flat_alt("") } else { self.text("| ") };
            body += self.gap(variant.written.span.start) + bar + self.ty(&variant.written).nest(INDENT);
        }
        (head + " =" + body.nest(INDENT)).group()
    }

    /// `end` follows the last value, inside its group.
    pub(super) fn let_group(&mut self, group: &'a LetGroup<'a>, end: Doc<'a>) -> Doc<'a> {
        let mut printed = self.text(if group.recursive { "let rec " } else { "let " });
        for (position, binding) in group.bindings.iter().enumerate() {
            if position > 0 {
                let start = binding.target.span.start;
                let before = self.text[..start as usize].trim_end_matches(' ').strip_suffix("and");
                printed += self.next_line(before.map_or(start, |before| before.len() as u32)) + "and ";
            }
            let is_last = position + 1 == group.bindings.len();
            printed += self.binding(binding, if is_last { end.clone() } else { self.arena.nil() });
        }
        printed
    }

    pub(super) fn binding(&mut self, binding: &'a Binding<'a>, end: Doc<'a>) -> Doc<'a> {
        let mut head = self.pattern(&binding.target);
        for parameter in &binding.parameters {
            head += self.text(" ") + self.pattern(parameter);
        }
        let mut declared = self.arena.nil();
        if let Some(ty) = &binding.ty {
            declared += self.gap(ty.span.start) + ": " + self.ty(ty).nest(INDENT);
        }
        let is_contract = |clause: &Clause| !matches!(clause.kind, ClauseKind::Cost(_) | ClauseKind::Effects(_));
        let (brief, contract) =
            binding.clauses.split_at(binding.clauses.iter().take_while(|c| !is_contract(c)).count());
        for clause in brief {
            declared += (self.gap(clause.span.start) + self.clause(clause)).group();
        }
        let head = head + declared.nest(INDENT).group();
        if contract.is_empty() {
            return head + " =" + (self.body(&binding.value) + end).group();
        }
        let mut rest = self.arena.nil();
        for clause in contract {
            rest += self.comments_before(clause.span.start, false) + self.arena.hardline() + self.clause(clause);
        }
        rest += self.comments_before(binding.value.span.start, false) + self.arena.hardline() + "= ";
        let value = self.expr(&binding.value);
        let value = if binding.value.opens_bracket() { value } else { value.nest(INDENT) };
        head + (rest + value).nest(INDENT) + end
    }

    pub(super) fn effects(&self, effects: &[Path]) -> Doc<'a> {
        let comma = self.text(",") + self.arena.softline();
        let listed = self.arena.intersperse(effects.iter().map(|effect| self.path(effect)), comma);
        self.text(if effects.is_empty() { "[effects:" } else { "[effects: " }) + listed.nest(INDENT) + "]"
    }

    fn clause(&mut self, clause: &'a Clause<'a>) -> Doc<'a> {
        match &clause.kind {
            ClauseKind::Cost(cost) => self.text("[cost: ") + self.expr(cost) + "]",
            ClauseKind::Effects(effects) => self.effects(effects),
            ClauseKind::Requires(predicate) => self.text("requires ") + self.expr(predicate),
            ClauseKind::Ensures(predicate) => self.text("ensures ") + self.expr(predicate),
            ClauseKind::Decreases(measure) => self.text("decreases ") + self.expr(measure),
        }
    }
}
