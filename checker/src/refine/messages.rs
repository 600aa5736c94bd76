//! How claims are put into words.

use irisc_graph::{Diagnostic, NodeId, NodeKind, Program, Span, TypeId, VarId};
use irisc_kernel::logic::Function;
use irisc_kernel::obligations::{Callee, Catalog, Check, Claim, Purpose};

use super::decision::Verdict;

const BROKEN_PROMISE: u16 = 501;
const BROKEN_CALL: u16 = 502;
const OUT_OF_RANGE: u16 = 503;
const NEEDS_OVERFLOW: u16 = 504;
const ALWAYS_FAILS: u16 = 505;
const OPEN_UNDER_STRICT: u16 = 506;
const NOT_INVARIANT: u16 = 507;

/// How many characters of the source a message quotes.
const MAX_QUOTE: usize = 90;

/// A check in words.
pub(super) struct Wording {
    /// What is claimed, and what is so if the claim is false.
    pub claim: String,
    pub breach: String,
    /// What to point at, and where the claim was made if that is elsewhere.
    pub span: Span,
    label: Option<(Span, &'static str)>,
    /// The caller is at fault, and not the function.
    pub blames_caller: bool,
    number: u16,
}

fn quote(program: &Program, span: Span) -> String {
    let words = program.sources.text(span).split_whitespace().flat_map(|word| [" ", word]).skip(1);
    let mut characters = words.flat_map(str::chars);
    let text: String = characters.by_ref().take(MAX_QUOTE).collect();
    if characters.next().is_some() { text + "…" } else { text }
}

/// The text of a clause. The span of a `let` is only that of its binding.
fn extent(program: &Program, clause: NodeId) -> Span {
    let mut span = program[clause].span;
    program.for_each_node(clause, |node| span.end = span.end.max(program[node].span.end));
    span
}

/// What the solver's last attempt at an open check shows.
pub(super) fn reasons(program: &Program, catalog: &Catalog, verdict: &Verdict) -> Vec<String> {
    let (check, diagnosis, mut reasons) = (verdict.check, &verdict.diagnosis, Vec::new());
    if let Claim::Requires(Callee::Local(label), _) = check.claim
        && catalog.interface(Callee::Local(label)).is_block
    {
        let mut is_round = false;
        for node in &program.nodes {
            let NodeKind::LetRec { bindings, .. } = &node.kind else { continue };
            let own = bindings.iter().filter(|binding| binding.0 == label);
            own.for_each(|binding| program.for_each_node(binding.1, |node| is_round |= node == check.place));
        }
        reasons.push(format!("it is in doubt {}", if is_round { "after a round" } else { "on entry to the loop" }));
    }
    let clause = match check.claim {
        Claim::Requires(_, clause) | Claim::Ensures(_, clause) => Some(quote(program, extent(program, clause))),
        _ => None,
    };
    let part = diagnosis.part.map(|part| quote(program, extent(program, part)));
    reasons.extend(
        part.filter(|part| clause.is_some_and(|it| it != *part)).map(|it| format!("the part in doubt is `{it}`")),
    );
    reasons.extend(diagnosis.partial.as_ref().and_then(|function| {
        let subject = match *function {
            Function::Call(id) => format!("a call of `{}`", program[id].name),
            Function::Builtin(builtin) => format!("a call of `{}`", builtin.info().name),
            Function::Expression(node) => format!("`{}`", quote(program, extent(program, node))),
            _ => return None,
        };
        Some(format!("{subject} in it is not known to give a result"))
    }));
    let named = diagnosis.state.iter().filter(|it| program[it.0].name.starts_with(char::is_alphabetic));
    let value = |(it, is_length, value): &(VarId, bool, i128)| {
        format!("{}{} = {value}", if *is_length { "list_len " } else { "" }, program[*it].name)
    };
    let state: Vec<String> = named.map(value).collect();
    reasons.extend((!state.is_empty()).then(|| format!("the solver could not rule out {}", state.join(", "))));
    reasons
}

impl Wording {
    pub fn of(program: &Program, catalog: &Catalog, check: Check) -> Wording {
        let span = program[check.place].span;
        let new = |subject: &str, verbs: [&str; 2], object: &str| {
            let [claim, breach] = verbs.map(|verb| format!("{subject} {verb}{object}"));
            Wording { claim, breach, span, label: None, blames_caller: false, number: BROKEN_PROMISE }
        };
        let typed = |subject: &str, ty: TypeId| {
            new(subject, ["has", "does not have"], &format!(" the refined type `{}`", program.type_text(ty)))
        };
        let meets = |subject: &str, keyword: &str, clause: NodeId| {
            new(subject, ["meets", "breaks"], &format!(" `{keyword} {}`", quote(program, extent(program, clause))))
        };
        let variable = |variable: VarId, ty: TypeId| {
            let declaration = &program[program[variable].version_of.unwrap_or(variable)];
            let subject = match (&*declaration.name, declaration.declared == Some(ty)) {
                ("_", _) => "the annotated value".to_string(),
                (name, true) => format!("`{name}`"),
                (name, false) if catalog.find(Callee::Local(variable)).is_some() => format!("the result of `{name}`"),
                (name, false) => format!("the new part of `{name}`"),
            };
            Wording {
                label: Some((declaration.span, "declared here")).filter(|_| &*declaration.name != "_"),
                ..typed(&subject, ty)
            }
        };
        let call = |wording: Wording| Wording { blames_caller: true, number: BROKEN_CALL, ..wording };
        match check.claim {
            Claim::Typed(ty, Purpose::Variable(bound)) => variable(bound, ty),
            Claim::Matched(bound) => {
                Wording { span: program[bound].span, ..variable(bound, program[bound].declared.unwrap_or(TypeId::ANY)) }
            }
            Claim::Typed(ty, Purpose::Field) => call(typed("the constructor's field", ty)),
            Claim::Typed(ty, Purpose::Argument | Purpose::DistantArgument) => call(typed("the argument", ty)),
            Claim::Typed(ty, Purpose::Cell) => typed("the content of the cell", ty),
            Claim::Typed(ty, Purpose::Escape) => {
                let subject = format!("the code that gets `{}`", quote(program, span));
                new(&subject, ["keeps", "does not keep"], &format!(" to the refined type `{}`", program.type_text(ty)))
            }
            Claim::Typed(ty, Purpose::SharedAs(other)) => {
                let [own, other] = [ty, other].map(|ty| program.type_text(ty));
                new(&format!("a `{own}`"), ["can", "cannot"], &format!(" serve as a `{other}`"))
            }
            Claim::Typed(ty, Purpose::LentAs(other)) => {
                let [own, other] = [ty, other].map(|ty| program.type_text(ty));
                new(&format!("a `var` of the type `{own}`"), ["can", "cannot"], &format!(" be lent as `&mut {other}`"))
            }
            Claim::Typed(ty, Purpose::Part) => typed("the function", ty),
            Claim::Typed(ty, Purpose::Method) => typed("the handler's method", ty),
            Claim::Typed(ty, Purpose::ForeignResult) => typed("the result of the C function", ty),
            Claim::Returns(callee) => {
                let subject = format!("the result of `{}`", program.name_of(callee));
                let ty = catalog.interface(callee).result.unwrap_or(TypeId::ANY);
                Wording { label: Some((program.type_span(callee), "declared here")), ..typed(&subject, ty) }
            }
            Claim::Ensures(callee, clause) => {
                let wording = meets(&format!("the result of `{}`", program.name_of(callee)), "ensures", clause);
                Wording { span: program[clause].span, label: Some((span, "the result")), ..wording }
            }
            Claim::Argument(callee, position) => {
                let interface = catalog.interface(callee);
                let subject = match &*program[interface.parameters[position]].name {
                    "_" => format!("argument {} of `{}`", position + 1, program.name_of(callee)),
                    parameter => format!("the argument `{parameter}` of `{}`", program.name_of(callee)),
                };
                call(Wording {
                    label: Some((program.type_span(callee), "declared here")),
                    ..typed(&subject, interface.types[position])
                })
            }
            Claim::Requires(callee, clause) if catalog.interface(callee).is_block => {
                Wording { span: program[clause].span, ..meets("the loop", "invariant", clause) }
            }
            Claim::Requires(callee, clause) => {
                let wording = meets(&format!("the call of `{}`", program.name_of(callee)), "requires", clause);
                call(Wording { label: Some((program[clause].span, "required here")), ..wording })
            }
            Claim::Decreases(from, to) => {
                let measures = &catalog.interface(from).measures;
                let texts: Vec<String> = measures.iter().map(|it| quote(program, extent(program, *it))).collect();
                let step = match catalog.interface(to).is_block {
                    true => "a round of the loop".to_string(),
                    false => format!("the call of `{}`", program.name_of(to)),
                };
                let wording =
                    new(&step, ["lowers", "does not lower"], &format!(" the measure `{}` towards 0", texts.join(", ")));
                let measure = measures.first().map(|it| program[*it].span);
                match catalog.interface(to).is_block {
                    true => Wording { span: measure.unwrap_or(span), ..wording },
                    false => Wording { label: measure.map(|span| (span, "the measure")), ..wording },
                }
            }
            Claim::InRange => Wording {
                number: OUT_OF_RANGE,
                ..new(&format!("`{}`", quote(program, span)), ["is in range", "is out of range"], "")
            },
            Claim::Count => {
                let subject = format!("the length of `{}`", quote(program, span));
                Wording { number: OUT_OF_RANGE, ..new(&subject, ["is not negative", "is negative"], "") }
            }
        }
    }

    /// Where the claim was made.
    pub fn origin(&self) -> Span {
        self.label.map_or(self.span, |label| label.0)
    }

    fn finish(&self, diagnostic: Diagnostic, hint: &str) -> Diagnostic {
        self.label
            .into_iter()
            .fold(diagnostic.with_hint(hint), |diagnostic, (span, text)| diagnostic.with_label(span, text))
    }

    pub fn on(&self, inputs: &str) -> String {
        if inputs.is_empty() { self.breach.clone() } else { format!("{}, for {inputs}", self.breach) }
    }

    pub fn refuted(&self, inputs: &str) -> Diagnostic {
        let hint = match self.number {
            _ if inputs.is_empty() => "This happens on every run: change the code, or what it claims.",
            BROKEN_PROMISE => "Change the code or the claim, or rule these inputs out with `requires`.",
            BROKEN_CALL => "Test the value before the call, or rule these inputs out with `requires`.",
            _ => "Test the number first, or rule these inputs out with `requires`.",
        };
        self.finish(Diagnostic::error(self.number, self.span, self.on(inputs)), hint)
    }

    pub fn overflows(&self, inputs: &str) -> Diagnostic {
        let message = format!("through overflow, {}", self.on(inputs));
        let hint = "Int arithmetic wraps, and predicates do not. Bound the inputs with `requires`; until then this is checked at run time.";
        self.finish(Diagnostic::warning(NEEDS_OVERFLOW, self.span, message), hint)
    }

    pub fn always_fails(&self) -> Diagnostic {
        let message = format!("whenever this is reached, {}", self.breach);
        let hint =
            "No trial run without effects got here, so it is checked at run time. Change the code, or what it claims.";
        self.finish(Diagnostic::warning(ALWAYS_FAILS, self.span, message), hint)
    }

    pub fn not_invariant(&self) -> Diagnostic {
        let hint = "`Ref` and `&mut` are invariant, as both sides write. Declare the same type on both.";
        self.finish(Diagnostic::error(NOT_INVARIANT, self.span, self.breach.clone()), hint)
    }

    pub fn open_under_strict(&self, reasons: &[String]) -> Diagnostic {
        let message = format!("it is not proved that {}, and `--strict` allows no check at run time", self.claim);
        let hint = "Give the checker the missing fact: a `requires`, a refined type, an `invariant`, or a test before this place.";
        let reasons: String =
            reasons.iter().map(|reason| format!("{}{}. ", reason[..1].to_uppercase(), &reason[1..])).collect();
        self.finish(Diagnostic::error(OPEN_UNDER_STRICT, self.span, message), &(reasons + hint))
    }
}
