//! Source files and positions in them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

use index_vec::IndexVec;
use line_index::{LineIndex, TextSize, WideEncoding};
use serde::{Deserialize, Serialize};

index_vec::define_index_type! { pub struct FileId = u16; DEFAULT = FileId::from_raw_unchecked(0); }

/// A range of bytes in a decoded source file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

/// A line and a column, both counted from 1, the column in characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

impl Place {
    const FIELD_BITS: u32 = 24;
    const FIELD_MAX: u32 = (1 << Self::FIELD_BITS) - 1;

    /// Packs the place into one word, which machine code carries as an immediate.
    pub fn to_bits(self) -> u64 {
        let field = |value: u32| u64::from(value.min(Self::FIELD_MAX));
        u64::from(self.file.raw()) << (2 * Self::FIELD_BITS) | field(self.column) << Self::FIELD_BITS | field(self.line)
    }

    pub fn from_bits(bits: u64) -> Place {
        Place {
            file: FileId::from_raw((bits >> (2 * Self::FIELD_BITS)) as u16),
            column: (bits >> Self::FIELD_BITS) as u32 & Self::FIELD_MAX,
            line: bits as u32 & Self::FIELD_MAX,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SourceFile {
    /// The path as messages show it.
    pub name: String,
    /// The decoded text, with `\n` for every line end.
    pub text: String,
    /// Where the file was read from. Absent for a built-in module and for `-e`.
    #[serde(skip)]
    pub path: Option<PathBuf>,
    /// A module of the standard library: built in, or a file with exactly its text.
    #[serde(skip)]
    pub is_standard: bool,
    #[serde(skip)]
    lines: OnceLock<LineIndex>,
}

impl SourceFile {
    fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    /// The line that holds an offset, counted from 0.
    pub fn line_at(&self, offset: usize) -> usize {
        let offset = TextSize::from(self.text.floor_char_boundary(offset) as u32);
        self.lines().try_line_col(offset).map_or(0, |position| position.line as usize)
    }

    /// The bytes of a line, with its line end.
    pub fn line(&self, line: usize) -> Option<Range<usize>> {
        self.lines().line(line as u32).map(Range::from)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sources {
    pub files: IndexVec<FileId, SourceFile>,
}

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> FileId {
        self.files.push(SourceFile { name, text, path: None, is_standard: false, lines: OnceLock::new() })
    }

    pub fn text(&self, span: Span) -> &str {
        self.files[span.file].text.get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// Where `span` starts, as `file:line:column`.
    pub fn place_text(&self, span: Span) -> String {
        let Place { file, line, column } = self.place(span);
        format!("{}:{line}:{column}", self.files[file].name)
    }

    /// Where `span` starts.
    pub fn place(&self, span: Span) -> Place {
        let lines = self.files[span.file].lines();
        let position = lines
            .try_line_col(TextSize::from(span.start).min(lines.len()))
            .and_then(|position| lines.to_wide(WideEncoding::Utf32, position));
        let (line, column) = position.map_or((0, 0), |position| (position.line, position.col));
        Place { file: span.file, line: line + 1, column: column + 1 }
    }
}
