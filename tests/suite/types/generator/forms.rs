//! The forms that are sugar for others. Each gives an expression of the type `ty`, and may use values of the type `other`.

use super::{Generator, Type};

impl Generator {
    /// Makes a name unique, since a block shadows none.
    fn number(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    /// `++`, a spread or a string with holes. The result is cut short, or loops would double it again and again.
    pub(super) fn joined(&mut self, other: &Type, ty: &Type, depth: u32) -> Option<String> {
        let choice = self.random.u8(..3);
        Some(match ty {
            Type::String if choice == 0 && !matches!(other, Type::Arrow(..)) => {
                let (shown, count) = (self.expression(other, depth), self.expression(&Type::Int, depth));
                format!("(str_slice \"\\{{{count}:>3}}:\\{{{shown}}}\" 0 9)")
            }
            Type::String => {
                format!("(str_slice ({} ++ {}) 0 9)", self.expression(ty, depth), self.expression(ty, depth))
            }
            Type::List(element) => {
                let (first, second) = (self.expression(ty, depth), self.expression(ty, depth));
                let whole = match choice {
                    0 => format!("[..{first}, {}, ..{second}]", self.expression(element, depth)),
                    _ => format!("{first} ++ {second}"),
                };
                let (n, length) = (self.number(), format!("list_len all{}", self.names));
                let ends =
                    [format!("..min 3 ({length})"), format!("max 0 ({length} - 3).."), format!("0..min 2 ({length})")];
                format!("(let all{n} = {whole} in all{n}[{}])", ends[self.random.usize(..3)])
            }
            _ => return None,
        })
    }

    /// A match with list patterns, alternatives or `as`.
    pub(super) fn matching(&mut self, other: &Type, ty: &Type, depth: u32) -> String {
        let (list, option) = (Type::List(other.clone().into()), Type::Option(other.clone().into()));
        let otherwise = self.expression(ty, depth);
        let (value, arm, body, rest) = match self.random.u8(..4) {
            0 => {
                let (value, ([head, tail], body)) =
                    (self.expression(&list, depth), self.under([other, &list], ty, depth));
                (value, format!("[{head}, ..{tail}]"), body, "[]")
            }
            1 => {
                let (value, ([last, all], body)) =
                    (self.expression(&list, depth), self.under([other, &list], ty, depth));
                (value, format!("[{last}] | [_, .., {last}] as {all}"), body, "[]")
            }
            2 => {
                let (first, second) = (self.expression(&option, depth), self.expression(&list, depth));
                let ([name], body) = self.under([other], ty, depth);
                (
                    format!("({first}, {second})"),
                    format!("(Some({name}), _) | (None, [{name}, ..])"),
                    body,
                    "(None, [])",
                )
            }
            _ => {
                let (value, ([name], body)) = (self.expression(&Type::Int, depth), self.under([&Type::Int], ty, depth));
                (value, format!("2 | 3 | 5 as {name}"), body, "_")
            }
        };
        format!("(match {value} with | {arm} -> {body} | {rest} -> {otherwise})")
    }

    /// A block that changes a `var`, with jumps, several variables at once, or arms that are statements.
    pub(super) fn block(&mut self, other: &Type, ty: &Type, depth: u32) -> String {
        let (start, annotation) = (self.expression(ty, depth), self.annotation(&ty.to_string()));
        let option = Type::Option(other.clone().into());
        let n = self.number();
        let statements = match self.random.u8(..4) {
            0 => {
                let (text, ([letter], step)) = (self.fixed(&Type::String, depth), self.under([&Type::Int], ty, depth));
                format!(
                    "for {letter} in str_slice {text} 0 2 {{ if {letter} % 2 == 0 {{ continue; }} state{n} := {step}; }}"
                )
            }
            1 => {
                let (value, ([name], step)) = (self.expression(&option, depth), self.under([other], ty, depth));
                format!("for _ in 0..1 {{ let Some({name}) = {value} else {{ continue; }}; state{n} := {step}; }}")
            }
            2 => {
                let (value, ([name], step)) = (self.expression(&option, depth), self.under([other], ty, depth));
                format!("for _ in 0..1 {{ match {value} with | None -> break | Some({name}) -> state{n} := {step}; }}")
            }
            _ => {
                let (spare, extra) = (self.expression(ty, depth), self.expression(other, depth));
                format!(
                    "var (spare{n}, extra{n}) = ({spare}, {extra}); (state{n}, spare{n}, extra{n}) := (spare{n}, state{n}, extra{n});"
                )
            }
        };
        format!("(do {{ var state{n}{annotation} = {start}; {statements} state{n} }})")
    }

    /// A function with a typed parameter or a bound on its effects, a thunk, or a named borrow.
    pub(super) fn application(&mut self, other: &Type, ty: &Type, depth: u32) -> String {
        let n = self.number();
        match self.random.u8(..5) {
            0 | 1 => {
                let (annotation, value) = (self.annotation(&other.to_string()), self.expression(other, depth));
                let ([name], body) = self.under([other], ty, depth);
                format!("((\\({name}{annotation}) -> {body}) {value})")
            }
            2 => {
                let (annotation, value) =
                    (self.annotation(&format!("(Int -> {ty} [effects:])")), self.expression(&Type::Int, depth));
                let held = self.expression(ty, depth);
                format!("(let held{n} = {held} in let pure{n}{annotation} = \\_ -> held{n} in pure{n} {value})")
            }
            3 => format!("(let @later{n} = {} in @(later{n}))", self.expression(ty, depth)),
            _ => {
                let (text, ([name], body)) = (self.fixed(&Type::String, depth), self.under([&Type::Int], ty, depth));
                format!(
                    "(let %owned{n} = [str_len {text}] in let {name} = (let lent{n} = &owned{n} in list_len lent{n}) in {body})"
                )
            }
        }
    }
}
