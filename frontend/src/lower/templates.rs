//! Lowers a string with holes to a chain of `str_concat`.

use irisc_graph::text_format::Notation;
use irisc_graph::*;

use super::Lowerer;
use crate::syntax::tree::{Piece, Text};

impl<'a> Lowerer<'a> {
    pub(super) fn template(&mut self, pieces: &'a [Piece<'a>], span: Span) -> NodeId {
        let has_flow = self.has_flow(span);
        let parts = pieces.iter().map(|piece| match self.piece(piece) {
            part if has_flow => self.settle(part),
            part => part,
        });
        let parts: Vec<NodeId> = parts.collect();
        let joined = parts.into_iter().reduce(|text, part| self.builtin(Builtin::StrConcat, vec![text, part], span));
        joined.unwrap_or_else(|| self.faulty(span))
    }

    fn piece(&mut self, piece: &'a Piece<'a>) -> NodeId {
        let (written, format) = match piece {
            Piece::Text(text) => return self.text(text),
            Piece::Hole(written, format) => (written, format),
        };
        let value = self.value(written);
        let Some((format, text)) = format else { return self.builtin(Builtin::Show, vec![value], written.span) };
        let builtin = match format.notation {
            None => Builtin::Format,
            Some(Notation::Exponent) => Builtin::FormatNumber,
            Some(Notation::Hexadecimal | Notation::Binary) => Builtin::FormatInteger,
        };
        let operands = vec![value, self.text(text)];
        self.builtin(builtin, operands, written.span)
    }

    fn text(&mut self, text: &Text) -> NodeId {
        self.literal(Literal::String(text.value.as_str().into()), text.span)
    }
}
