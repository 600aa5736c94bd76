//! The state that turning pest's pairs into the syntax tree needs.

use std::cell::OnceCell;
use std::collections::VecDeque;

use irisc_graph::{Diagnostic, FileId, Span};
use pest::Parser;

use super::advice::expectation;
use super::lexemes::{BLOCK_KEYWORDS, MODIFIERS};
use super::parts::Parts;
use super::tree::{Declaration, Expr, File, Ident, Jump, JumpKind, Path, Rival};
use super::window::Windows;
use super::{Grammar, Pair, Parsed, Rule};
use crate::{codes, limits};

pub(super) struct Builder<'s> {
    pub text: &'s str,
    file: FileId,
    /// Where the text of the current pairs starts.
    base: usize,
    windows: Windows,
    /// For each modifier, whether the file defines a value of that name. Found when it first matters.
    pub defined_modifiers: OnceCell<[bool; MODIFIERS.len()]>,
    pub tree: File<'s>,
    pub enclosure: Enclosure<'s>,
    /// The columns of the arms of those enclosing matches that could go on after the current expression.
    pub arm_columns: Vec<usize>,
    /// Arms that the parser gave to an inner match, on their way out to the match that they belong to.
    pub outer_arms: VecDeque<Pair<'s>>,
    /// Each `_` in an expression that no stage of a pipeline has claimed.
    pub placeholders: Vec<Span>,
    /// The declaration so far has a variable called `continue`.
    pub binds_continue: bool,
    pub declared_rivals: Vec<Rival<'s>>,
    /// The current definition, until it has been searched for its `namesakes`.
    pub unsearched: Option<Pair<'s>>,
    pub namesakes: Vec<Ident<'s>>,
}

/// What encloses the current phrase.
#[derive(Clone, Copy, Default)]
pub(super) struct Enclosure<'s> {
    pub function_name: &'s str,
    pub function_start: u32,
    pub loop_start: Option<u32>,
    pub inside_try: bool,
    pub inside_block: bool,
    pub inside_ensures: bool,
    /// Where, in the text of the current pairs, the phrase ends that has swallowed a `decreases`.
    pub end: Option<usize>,
    chain: usize,
}

impl<'s> Builder<'s> {
    pub fn new(text: &'s str, file: FileId, declared_rivals: &[Rival<'s>]) -> Builder<'s> {
        let (defined_modifiers, tree, enclosure, arm_columns, outer_arms, placeholders) = Default::default();
        Builder {
            text,
            file,
            base: 0,
            windows: Windows::of(text),
            defined_modifiers,
            tree,
            enclosure,
            arm_columns,
            outer_arms,
            placeholders,
            binds_continue: false,
            declared_rivals: declared_rivals.to_vec(),
            unsearched: None,
            namesakes: Vec::new(),
        }
    }

    pub fn finish(mut self) -> File<'s> {
        self.tree.jumps.sort_by_key(|jump| jump.at);
        self.tree
    }

    /// Parses and builds the declaration at `offset`. There is none at the end of the file.
    pub fn declaration_at(&mut self, offset: usize) -> Parsed<Option<Declaration<'s>>> {
        self.parse(Rule::declaration, offset).and_then(|pair| self.declaration(pair))
    }

    /// Parses the phrase at `offset`. The pair that it gives holds no mistake.
    pub fn parse(&mut self, rule: Rule, offset: usize) -> Parsed<Pair<'s>> {
        self.base = offset;
        self.enclosure = Enclosure::default();
        self.arm_columns.clear();
        self.outer_arms.clear();
        self.placeholders.clear();
        self.binds_continue = false;
        let end = self.windows.end(offset);
        let mut pair = self.parse_until(rule, end)?;
        if rule == Rule::declaration && offset + pair.as_span().end() == end && self.may_misread_exists(&pair) {
            let second_try = self.parse_until(Rule::without_exists, end).ok();
            pair = second_try.filter(|it| self.first_mistake(it).is_none()).unwrap_or(pair);
        }
        self.unsearched = Some(pair.clone());
        if let Some(modifier) = self.swallowed_modifier(&pair) {
            let pair = self.parse_until(rule, modifier)?;
            return self.first_mistake(&pair).map_or(Ok(pair), Err);
        }
        if offset + pair.as_span().end() < end {
            return Ok(pair);
        }
        if end < self.text.len() && !has_early_mistake(&pair) {
            let limit = limits::DECLARATION_TOKENS;
            let message = format!("this declaration is longer than the limit of {limit} words and symbols");
            let error = Diagnostic::error(codes::TOO_LARGE, self.span_of(end, end), message);
            return Err(error.with_hint("Split it into several definitions, or fold over a list."));
        }
        self.first_mistake(&pair).map_or(Ok(pair), Err)
    }

    /// Parses as an expression what the grammar took for types or patterns.
    pub fn reread(&mut self, span: Span) -> Parsed<Expr<'s>> {
        let (base, unsearched) = (std::mem::replace(&mut self.base, span.start as usize), self.unsearched.take());
        let expr = self.scoped(|this| {
            this.enclosure.end = None;
            let pair = this.parse_until(Rule::lone_expression, span.end as usize)?;
            this.first_mistake(&pair).map_or_else(|| this.expr(Parts::of(pair).pop()), Err)
        });
        (self.base, self.unsearched) = (base, unsearched);
        expr
    }

    /// The children of a pair that belong to the current phrase.
    pub fn own_parts(&self, pair: Pair<'s>) -> Parts<'s> {
        Parts::of(pair).until(self.enclosure.end)
    }

    fn parse_until(&self, rule: Rule, end: usize) -> Parsed<Pair<'s>> {
        // The grammar accepts any text, so the parser fails only when it runs out of stack.
        let pair = Grammar::parse(rule, &self.text[self.base..end]).ok().and_then(|mut pairs| pairs.next());
        pair.ok_or_else(|| too_deep(self.span_of(self.base, self.base)))
    }

    pub fn span_of(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start: start as u32, end: end as u32 }
    }

    /// A rule that ends in an optional part also spans the white space after it.
    pub fn span(&self, pair: &Pair<'s>) -> Span {
        let span = pair.as_span();
        self.span_of(self.base + span.start(), self.base + span.end())
    }

    pub fn ident(&self, pair: &Pair<'s>) -> Ident<'s> {
        Ident { text: pair.as_str(), span: self.span(pair) }
    }

    /// The name of a variable.
    pub fn name(&self, pair: &Pair<'s>) -> Parsed<Ident<'s>> {
        let name = self.ident(pair);
        if self.enclosure.inside_block && BLOCK_KEYWORDS.contains(&name.text) {
            let message = format!("`{}` is a reserved word inside a block", name.text);
            let hint = match name.text {
                "break" | "return" | "while" | "for" | "var" => {
                    "Choose another name. Or, for a statement inside an expression, put it in `do { … }`."
                }
                _ => "Choose another name.",
            };
            return Err(Diagnostic::error(codes::RESERVED_WORD, name.span, message).with_hint(hint));
        }
        Ok(name)
    }

    pub fn path(&self, pair: &Pair<'s>) -> Path<'s> {
        let mut name = self.ident(pair);
        let mut qualifiers = Vec::new();
        while let Some((first, rest)) = name.text.split_once('.') {
            let end = name.span.start + first.len() as u32;
            qualifiers.push(Ident { text: first, span: Span { end, ..name.span } });
            name = Ident { text: rest, span: Span { start: end + 1, ..name.span } };
        }
        Path { qualifiers, name }
    }

    /// Builds a phrase, and then returns to the present enclosure.
    pub fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.enclosure;
        let built = build(self);
        self.enclosure = outer;
        built
    }

    pub fn enter_function(&mut self, name: &'s str, start: u32) {
        let enclosure = &mut self.enclosure;
        (enclosure.function_name, enclosure.function_start) = (name, start);
        (enclosure.loop_start, enclosure.inside_try) = (None, false);
    }

    /// Counts a link of a flat chain, which becomes a level of the graph, until the current enclosure ends.
    pub fn lengthen_chain(&mut self, at: Span) -> Parsed<()> {
        self.enclosure.chain += 1;
        if self.enclosure.chain <= limits::CHAIN {
            return Ok(());
        }
        let message = format!("this chain is longer than the limit of {} steps", limits::CHAIN);
        let error = Diagnostic::error(codes::TOO_DEEP, Span { end: at.start, ..at }, message);
        Err(error.with_hint("Split it into several definitions, or fold over a list."))
    }

    pub fn note_write(&mut self, name: Ident<'s>) {
        let owner = self.enclosure.function_start;
        self.tree.jumps.push(Jump { kind: JumpKind::Write(name.text), at: name.span.start, owner });
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested more deeply than the limit of {} levels", limits::NESTING);
    Diagnostic::error(codes::TOO_DEEP, span, message).with_hint("Move the inner parts into definitions of their own.")
}

/// Whether there is a mistake other than that the text ends.
fn has_early_mistake(root: &Pair) -> bool {
    // A cut between the two characters of a symbol leaves the first as a mistake.
    let is_early = |pair: Pair| expectation(pair.as_rule()).is_some() && pair.as_str().trim_end().len() > 1;
    root.clone().into_inner().flatten().any(is_early)
}
