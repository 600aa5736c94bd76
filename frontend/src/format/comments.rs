//! Puts comments and blank lines back.
//!
//! Comments come out only where a line may break. One from anywhere else moves on to the next such place, and stays
//! there from then on. A comment that ended a line of code still does, and one on a line of its own still is.

use irisc_graph::Span;
use pretty::{BuildDoc, DocAllocator, DocBuilder};

use super::{Doc, INDENT, Printer};

impl<'a> Printer<'a> {
    /// A space or a line break before the item at `start`.
    pub(super) fn gap(&mut self, start: u32) -> Doc<'a> {
        self.comments_before(start, false) + self.arena.line()
    }

    /// A line break before the item at `start`, which keeps a blank line there.
    pub(super) fn next_line(&mut self, start: u32) -> Doc<'a> {
        self.comments_before(start, true) + self.line_break(start as usize, true)
    }

    /// The comments before an offset. If there are any, a line break of the enclosing group must follow.
    pub(super) fn comments_before(&mut self, offset: u32, keeps_blank_lines: bool) -> Doc<'a> {
        let (mut printed, mut is_first) = (self.arena.nil(), true);
        while let Some(comment) = self.comments.pop_if(|comment| comment.start < offset as usize) {
            let ends_code = self.line_ends_before(comment.start) == Some(0);
            printed += match is_first && ends_code {
                true => self.weightless(" "),
                false => self.line_break(comment.start, keeps_blank_lines),
            };
            printed += self.weightless(comment.text.trim_end()) + self.arena.nil().flat_alt(self.arena.hardline());
            is_first = false;
        }
        printed
    }

    /// What lies between two brackets that have no item, and close at the end of `span`.
    pub(super) fn empty_inside(&mut self, span: Span) -> Doc<'a> {
        if !self.has_comment_in(span) {
            return self.arena.nil();
        }
        self.comments_before(span.end, false).nest(INDENT) + self.arena.hardline()
    }

    pub(super) fn has_comment_in(&self, span: Span) -> bool {
        let next = self.comments.iter().rev().find(|comment| comment.start >= span.start as usize);
        next.is_some_and(|comment| comment.start < span.end as usize)
    }

    pub(super) fn has_comment_before(&self, offset: u32) -> bool {
        self.comments.last().is_some_and(|comment| comment.start < offset as usize)
    }

    fn line_break(&self, start: usize, keeps_blank_line: bool) -> Doc<'a> {
        let is_after_blank = keeps_blank_line && self.line_ends_before(start).is_some_and(|count| count > 1);
        // A blank line has no indentation.
        self.weightless(if is_after_blank { "\n" } else { "" }) + self.arena.hardline()
    }

    /// How many lines end in the white space before an offset. Gives nothing at the start of the text.
    fn line_ends_before(&self, offset: usize) -> Option<usize> {
        let code = self.text[..offset].trim_end_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}');
        (!code.is_empty()).then(|| self.text[code.len()..offset].matches('\n').count())
    }

    /// Text that does not count towards the width of its line, so that a comment never breaks the code before it.
    fn weightless(&self, text: &'a str) -> Doc<'a> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        DocBuilder(self.arena, BuildDoc::Doc(pretty::Doc::RenderLen(0, text)))
    }
}
