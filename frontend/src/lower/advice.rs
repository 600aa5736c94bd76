//! What is said about a name that is unknown or ambiguous.

use irisc_graph::{Diagnostic, ModuleId, PortId, Span, wording};

use super::Lowerer;
use super::names::Kind;
use super::namespaces::{Entry, Reach, exported_names};
use crate::syntax::tree::Ident;
use crate::{codes, limits};

impl<'a> Lowerer<'a> {
    pub(super) fn unknown_method(&mut self, port: PortId, name: Ident, code: u16) {
        let port = &self.program.tables.ports[port];
        let methods = || port.methods.iter().map(|method| &*method.name);
        let hint = wording::closest(name.text, methods())
            .map_or_else(|| format!("It has {}.", wording::listed(methods())), wording::did_you_mean);
        self.error(code, name.span, format!("the port `{}` has no method `{}`", port.name, name.text), hint);
    }

    pub(super) fn ambiguous(&mut self, name: Ident, offers: [Span; 2]) {
        let offered_by = |entry: &Entry<Option<ModuleId>>| entry.item.map(|module| self.program[module].file);
        let qualified = offers.map(|offer| {
            let aliases = self.namespace().modules.iter().filter(|(_, entry)| offered_by(entry) == Some(offer.file));
            format!("`{}.{}`", aliases.map(|(alias, _)| *alias).min().unwrap_or("Module"), name.text)
        });
        let message = format!("`{}` is ambiguous: two imports offer it", name.text);
        let error = Diagnostic::error(codes::AMBIGUOUS, name.span, message).with_label(offers[0], "this one");
        let hint = format!("Write {} or {}.", qualified[0], qualified[1]);
        self.diagnostics.push(error.with_label(offers[1], "and this one").with_hint(hint));
    }

    pub(super) fn out_of_reach<T>(&mut self, code: u16, name: Ident, entry: &Entry<T>) {
        let file = &self.program.sources.files[entry.span.file].name;
        let (message, hint) = match entry.reach {
            Reach::Sealed => (
                format!("`{}` is a constructor of an opaque type, and private to {file}", name.text),
                "Make and open such values with the functions of that module.",
            ),
            _ => (format!("`{}` is private to {file}", name.text), "To use it here, remove its `private`."),
        };
        let error = Diagnostic::error(code, name.span, message).with_label(entry.span, "declared here");
        self.diagnostics.push(error.with_hint(hint));
    }

    /// The hint for an unknown bare name.
    pub(super) fn advice<T>(&self, kind: &Kind<'a, T>, name: Ident) -> String {
        let is_value = kind.code == codes::UNKNOWN_NAME;
        if let Some(advice) = borrowed_word(name.text).filter(|_| is_value) {
            return advice.to_owned();
        }
        if is_value && self.scope.unfinished.contains(&name.text) {
            return "A local function that calls itself needs `let rec`.".to_owned();
        }
        if kind.code == codes::UNKNOWN_CONSTRUCTOR && self.type_in_scope(name.text).is_some() {
            return format!(
                "`{}` is a type. A value is made by one of a type's constructors, or as a record.",
                name.text
            );
        }
        if self.diagnostics.len() < limits::SUGGESTIONS {
            let imported = self.visible_namespaces().skip(1).flat_map(|it| exported_names((kind.table)(it)));
            let declared = (kind.table)(self.namespace()).keys().copied().chain(imported);
            let locals = self.scope.locals.since(0).iter().map(|local| local.name.text).filter(|_| is_value);
            if let Some(similar) = wording::closest(name.text, declared.chain(locals).chain((kind.predefined_names)()))
            {
                return wording::did_you_mean(similar);
            }
        }
        match kind.noun {
            "name" => "Define it with `let`, or import the module that has it.",
            "type" if !name.is_capitalized() => {
                "A type variable is introduced by a function's signature, by `forall`, or as in `type Box<a> = Box(a)`."
            }
            "type" => "Declare it with `type`, or import it. A type variable starts with a small letter.",
            "port" => "Declare it with `port`, or import it.",
            _ => "Declare it with `type` or `exception`, or import it. A variable starts with a small letter.",
        }
        .to_owned()
    }
}

/// Advice for a word from another language, or from the wrong place.
fn borrowed_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "_" => "`_` only ignores a value in a pattern. Give the value a name to use it.",
        "continue" => "`continue` goes on with a `while` or a `for` of the same function.",
        "decreases" => {
            "`decreases` and its measure follow the other clauses of a function, or the invariants of a loop."
        }
        "exists" => "Write `exists i in 0..n { … }` or `exists x in xs { … }`.",
        "old" => {
            "`old(e)`, with its parentheses, gives an entry value only in `ensures`. Elsewhere, keep one with `let`."
        }
        "eprint" | "eprintln" | "prerr_endline" => "`log value` writes to standard error.",
        "failwith" | "panic" | "error" => {
            "`fail \"message\"` ends the program with an error, and `raise` throws what `try` catches."
        }
        "not" => "Negation is `!`, as in `!done`.",
        "or" => "Conditions are joined with `||` and `&&`.",
        "fun" | "fn" | "lambda" | "function" => "A lambda is written `\\x -> x + 1`.",
        "return" | "var" | "while" | "for" | "break" => "Statements belong in a block: `do { … }`.",
        "null" | "nil" => "Use `None` for a missing value, or `()` for an empty one.",
        "println" | "printf" | "puts" => "`print` writes a value and a line end.",
        "result" => "`result` names the function's value only in `ensures`. Elsewhere, define it with `let`.",
        "len" => "Use `list_len` or `str_len`.",
        "sqrt" | "sin" | "cos" | "exp" | "floor" | "ceil" | "round" | "pi" => "Its name starts with `math_`.",
        _ => return None,
    })
}
