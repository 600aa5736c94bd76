//! The formatter. It prints the syntax tree back, with all its parentheses, so it changes only the layout.

mod comments;
mod declarations;
mod expressions;
mod statements;
mod types;

use irisc_graph::{Diagnostic, Span};
use pretty::{Arena, DocAllocator, DocBuilder};

use crate::syntax::tree::{Ident, Path};
use crate::syntax::{self, Lexeme};

const WIDTH: usize = 100;
const INDENT: isize = 2;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// Lays out a decoded source text in the one standard way, or gives its first syntax error.
pub fn format(text: &str) -> Result<String, Diagnostic> {
    let file = syntax::parse_strictly(text)?;
    let script_line = syntax::interpreter_line(text);
    let mut comments: Vec<Lexeme> = syntax::lexemes(text, script_line.len()).filter(Lexeme::is_comment).collect();
    comments.reverse();

    let arena = Arena::new();
    let mut printer = Printer { arena: &arena, text, comments };
    let mut whole = printer.text(script_line.trim_end());
    for declaration in &file.declarations {
        whole += printer.next_line(declaration.span.start) + printer.declaration(declaration);
    }
    whole += printer.comments_before(text.len() as u32, true);

    let laid_out = whole.pretty(WIDTH).to_string();
    let laid_out = laid_out.trim_start_matches('\n');
    Ok(if laid_out.is_empty() { String::new() } else { format!("{laid_out}\n") })
}

struct Printer<'a> {
    arena: &'a Arena<'a>,
    text: &'a str,
    /// Those that are not yet printed, the next one last.
    comments: Vec<Lexeme<'a>>,
}

/// A pair of brackets, and how the items between them are laid out.
#[derive(Clone, Copy)]
struct Brackets {
    open: &'static str,
    close: &'static str,
    /// On one line, there is a space inside each bracket.
    is_padded: bool,
    /// A lone item keeps its comma.
    is_tuple: bool,
    /// Each line takes as many items as fit.
    is_filled: bool,
}

impl Brackets {
    const PARENTHESES: Brackets =
        Brackets { open: "(", close: ")", is_padded: false, is_tuple: false, is_filled: false };
    const TUPLE: Brackets = Brackets { is_tuple: true, ..Brackets::PARENTHESES };
    const SQUARE: Brackets = Brackets { open: "[", close: "]", ..Brackets::PARENTHESES };
    const ANGLES: Brackets = Brackets { open: "<", close: ">", ..Brackets::PARENTHESES };
    const BRACES: Brackets = Brackets { open: "{", close: "}", is_padded: true, ..Brackets::PARENTHESES };
}

impl<'a> Printer<'a> {
    fn text(&self, text: &'a str) -> Doc<'a> {
        self.arena.text(text)
    }

    fn source(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn path(&self, path: &Path) -> Doc<'a> {
        self.text(self.source(path.span()))
    }

    fn names(&self, names: &[Ident<'a>], separator: &'static str) -> Doc<'a> {
        self.arena.intersperse(names.iter().map(|name| name.text), separator)
    }

    /// Items with commas between them, in brackets that close at the end of `span`.
    fn bracketed<T>(
        &mut self,
        brackets: Brackets,
        items: &'a [T],
        span: Span,
        start_of: impl Fn(&T) -> Span,
        print: impl FnMut(&mut Self, &'a T) -> Doc<'a>,
    ) -> Doc<'a> {
        (self.text(brackets.open) + self.items(brackets, items, span, start_of, print)).group()
    }

    /// The same without the opening bracket, and not yet a group.
    fn items<T>(
        &mut self,
        brackets: Brackets,
        items: &'a [T],
        span: Span,
        start_of: impl Fn(&T) -> Span,
        mut print: impl FnMut(&mut Self, &'a T) -> Doc<'a>,
    ) -> Doc<'a> {
        if items.is_empty() {
            return self.empty_inside(span) + brackets.close;
        }
        let edge = if brackets.is_padded { self.arena.line() } else { self.arena.line_() };
        let mut inside = self.arena.nil();
        for (position, item) in items.iter().enumerate() {
            let start = start_of(item).start;
            inside += match position {
                0 => self.comments_before(start, false) + edge.clone(),
                _ if brackets.is_filled => self.text(",") + self.gap(start).group(),
                _ => self.text(",") + self.gap(start),
            };
            inside += print(self, item);
        }
        inside += if brackets.is_tuple && items.len() == 1 { self.text(",") } else { self.text(",").flat_alt("") };
        (inside + self.comments_before(span.end, false)).nest(INDENT) + edge + brackets.close
    }
}
