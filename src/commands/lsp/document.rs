//! Converts between irisc's paths and spans and the protocol's URIs and positions, which count UTF-16 units.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use irisc_graph::{FileId, Span};
use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};

/// The file that is loaded first.
pub const ROOT: FileId = FileId::from_raw_unchecked(0);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Position {
    line: u32,
    character: u32,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Range {
    start: Position,
    end: Position,
}

pub struct Lines<'a> {
    text: &'a str,
    index: LineIndex,
}

impl Range {
    /// All of `text`, whatever its line ends.
    pub fn around(text: &str) -> Range {
        let ends = text.matches(['\n', '\r']).count() - text.matches("\r\n").count();
        let last = text.rsplit(['\n', '\r']).next().unwrap_or_default();
        Range {
            start: Position::default(),
            end: Position { line: ends as u32, character: last.encode_utf16().count() as u32 },
        }
    }
}

impl Lines<'_> {
    pub fn new(text: &str) -> Lines<'_> {
        Lines { text, index: LineIndex::new(text) }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.start), end: self.position(span.end) }
    }

    fn position(&self, offset: u32) -> Position {
        let offset = TextSize::from(self.text.floor_char_boundary(offset as usize) as u32);
        let wide = self.index.try_line_col(offset).and_then(|place| self.index.to_wide(WideEncoding::Utf16, place));
        wide.map_or_else(Position::default, |wide| Position { line: wide.line, character: wide.col })
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> Option<usize> {
        let line = self.index.line(position.line).map_or(self.text.len()..self.text.len(), Into::into);
        let length = self.text[line.clone()].trim_end_matches('\n').len();
        let wide = WideLineCol { line: position.line, col: position.character.min(length as u32) };
        let column = self.index.to_utf8(WideEncoding::Utf16, wide)?.col as usize;
        Some(self.text.floor_char_boundary(line.start + column.min(length)))
    }
}

/// A buffer that was never saved has another scheme, and its URI serves as a relative path.
pub fn path_of(uri: &str) -> PathBuf {
    let path = uri.strip_prefix("file://").map_or(uri, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    OsString::from_vec(percent_decode_str(path).collect()).into()
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED))
}
