//! Converts between irisc's spans and the protocol's positions, which count UTF-16 units.

use std::rc::Rc;

use irisc_graph::Span;
use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};
use lsp_types::{Position, Range};

pub struct Lines {
    text: Rc<str>,
    index: LineIndex,
}

/// All of `text`, whatever its line ends.
pub fn whole_range(text: &str) -> Range {
    let ends = text.matches(['\n', '\r']).count() - text.matches("\r\n").count();
    let last = text.rsplit(['\n', '\r']).next().unwrap_or_default();
    Range::new(Position::default(), Position::new(ends as u32, last.encode_utf16().count() as u32))
}

impl Lines {
    pub fn new(text: Rc<str>) -> Lines {
        Lines { index: LineIndex::new(&text), text }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = TextSize::from(self.text.floor_char_boundary(offset as usize) as u32);
        let wide = self.index.try_line_col(offset).and_then(|place| self.index.to_wide(WideEncoding::Utf16, place));
        wide.map_or_else(Position::default, |wide| Position { line: wide.line, character: wide.col })
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> Option<u32> {
        let line = self.index.line(position.line).map_or(self.text.len()..self.text.len(), Into::into);
        let length = self.text[line.clone()].trim_end_matches('\n').len();
        let wide = WideLineCol { line: position.line, col: position.character.min(length as u32) };
        let column = self.index.to_utf8(WideEncoding::Utf16, wide)?.col as usize;
        Some(self.text.floor_char_boundary(line.start + column.min(length)) as u32)
    }
}
