//! Tells the keywords `old`, `decreases` and `exists` from names.
//!
//! They are not reserved, so wherever one could be a name the grammar reads it as one, and the builder takes the phrase
//! apart again. What the builder cannot see, the rest of the file and its imports, it notes as a [`Rival`]. If one of
//! those turns out to be declared, the file is parsed once more.

use irisc_graph::Span;

use super::builder::Builder;
use super::parts::Parts;
use super::tree::*;
use super::{Pair, Parsed, Rule};

const DECREASES: &str = "decreases";

impl<'s> File<'s> {
    /// Those of its rivals that it declares itself, that `own` does, or that one of the imports offers.
    pub fn declared_rivals(&self, own: Option<&File<'s>>, imports: &[&File<'s>]) -> Vec<Rival<'s>> {
        let offered = imports.iter().flat_map(|it| &it.declarations).filter(|it| it.visibility != Visibility::Private);
        let declarations = [self].into_iter().chain(own).flat_map(|file| &file.declarations).chain(offered);
        let is_declared = |rival: &Rival| match *rival {
            Rival::Value(word) => declarations.clone().flat_map(Declaration::names).any(|name| name.text == word),
            Rival::Type(name, wanted) => {
                let arities = declarations.clone().filter_map(|declaration| match &declaration.kind {
                    DeclarationKind::Type(it) if it.name.text == name => Some(it.parameters.len()),
                    _ => None,
                });
                // No other predefined type has room for a measure.
                arities.chain((name == "Result").then_some(2)).any(|arity| arity == wanted)
            }
        };
        self.rivals.iter().copied().filter(is_declared).collect()
    }
}

/// A `decreases` that the grammar took for a part of the phrase before it.
pub(super) struct Swallowed<'s> {
    keyword: Pair<'s>,
    /// The keyword is one of its children, and the measure is those that follow.
    phrase: Pair<'s>,
}

impl<'s> Builder<'s> {
    /// Whether a name is the `old` of `old(e)`.
    pub(super) fn is_old(&mut self, word: &Pair<'s>, next: Option<Rule>) -> bool {
        self.enclosure.inside_ensures && next == Some(Rule::parentheses) && self.is_keyword(word, "old")
    }

    /// Whether a declaration has a `let` or an `inject` whose `in` may have gone to an `exists`.
    pub(super) fn may_misread_exists(&self, declaration: &Pair<'s>) -> bool {
        let has = |rule| declaration.clone().into_inner().flatten().any(|pair| pair.as_rule() == rule);
        declaration.as_str().contains("exists") && has(Rule::EXISTS) && has(Rule::no_in)
    }

    fn is_keyword(&mut self, pair: &Pair<'s>, word: &'static str) -> bool {
        if pair.as_rule() != Rule::variable || pair.as_str() != word {
            return false;
        }
        let (text, at) = (self.text, self.span(pair).start);
        let is_before = |name: &Ident| name.span.start < at || is_member_of_group(&text[..name.span.start as usize]);
        !self.namesakes().iter().any(|name| name.text == word && is_before(name)) && self.assumes(Rival::Value(word))
    }

    /// The variables of the current definition that are spelled like one of the keywords.
    fn namesakes(&mut self) -> &mut Vec<Ident<'s>> {
        if let Some(definition) = self.unsearched.take() {
            let names = binders(definition).map(|name| self.ident(&name));
            self.namesakes = names.filter(|name| matches!(name.text, "old" | DECREASES)).collect();
        }
        &mut self.namesakes
    }

    /// Takes it that a rival is not declared, unless that is known to be wrong.
    fn assumes(&mut self, rival: Rival<'s>) -> bool {
        self.tree.rivals.insert(rival);
        !self.declared_rivals.contains(&rival)
    }

    /// Looks at the end of an expression, which may be that of an `if`, a `match`, a `let` or a lambda in it.
    pub(super) fn measure_in_expr(&mut self, mut phrase: Pair<'s>) -> Option<Swallowed<'s>> {
        use Rule::{arm, case_arm, expr, first_arm, if_else, inject, lambda, let_in, match_with, try_catch};
        use Rule::{operator, prefix, projection};
        loop {
            let parts: Vec<Pair> = phrase.clone().into_inner().collect();
            for window in parts.windows(3).filter(|_| phrase.as_rule() == expr) {
                let [before, keyword, after] = window else { continue };
                let starts_measure = match after.as_rule() {
                    operator => after.as_str() == "-",
                    Rule::list => after.as_span().start() > keyword.as_span().end(),
                    rule => rule != projection,
                };
                if !matches!(before.as_rule(), operator | prefix)
                    && starts_measure
                    && self.is_keyword(keyword, DECREASES)
                {
                    return Some(Swallowed { keyword: keyword.clone(), phrase });
                }
            }
            let is_open = |last: &Pair| {
                matches!(last.as_rule(), expr | let_in | if_else | lambda | inject)
                    || matches!(last.as_rule(), match_with | try_catch | arm | first_arm | case_arm)
            };
            phrase = parts.into_iter().next_back().filter(is_open)?;
        }
    }

    /// Looks at the result type of a signature.
    pub(super) fn measure_in_type(&mut self, mut phrase: Pair<'s>) -> Option<Swallowed<'s>> {
        while let Some(last) = phrase.clone().into_inner().next_back().filter(|last| last.as_rule() == Rule::forall) {
            phrase = last.into_inner().next_back()?;
        }
        let parts: Vec<Pair> = phrase.clone().into_inner().filter(|part| part.as_rule() != Rule::sigil).collect();
        let result = parts.rsplit(|part| part.as_str() == "->").next()?;
        result.split(|part| part.as_rule() == Rule::type_operator).find_map(|operand| {
            let [head, arguments @ .., _] = operand else { return None };
            let keyword = arguments.iter().filter_map(bare_type).find(|name| name.as_str() == DECREASES)?;
            let rival = bare_type(head).map(|path| Rival::Type(self.path(&path).name.text, operand.len() - 1));
            rival.is_none_or(|rival| self.assumes(rival)).then(|| Swallowed { keyword, phrase: phrase.clone() })
        })
    }

    /// Looks at a function's name and parameters. What repeats one of them cannot be a further parameter.
    pub(super) fn measure_in_head(&mut self, phrase: Pair<'s>) -> Option<Swallowed<'s>> {
        let keyword = phrase.clone().into_inner().skip(2).find(|atom| atom.as_str() == DECREASES)?;
        let parameters = binders(phrase.clone()).filter(|name| name.as_span().start() > phrase.as_span().start());
        let (before, after): (Vec<Pair>, Vec<Pair>) = parameters
            .filter(|name| name.as_str() != "_")
            .partition(|name| name.as_span().start() <= keyword.as_span().start());
        let known: rustc_hash::FxHashSet<&str> = before.iter().map(Pair::as_str).collect();
        after.iter().find(|name| known.contains(name.as_str()))?;
        let span = self.span(&keyword);
        self.namesakes().retain(|name| name.span != span);
        Some(Swallowed { keyword, phrase })
    }

    /// Builds a phrase as far as the `decreases` that it swallowed, if any, and adds that clause to `clauses`.
    pub(super) fn before_measure<T>(
        &mut self,
        pair: Pair<'s>,
        find: fn(&mut Self, Pair<'s>) -> Option<Swallowed<'s>>,
        build: fn(&mut Self, Pair<'s>) -> Parsed<T>,
    ) -> Parsed<(T, Option<Clause<'s>>)> {
        let found = if pair.as_str().contains(DECREASES) { find(self, pair.clone()) } else { None };
        let Some(Swallowed { keyword, phrase }) = found else { return Ok((build(self, pair)?, None)) };
        let keyword_span = self.span(&keyword);
        let measure = if phrase.as_rule() == Rule::expr {
            let mut parts = Parts::of(phrase);
            while parts.pop() != keyword {}
            self.scoped(|this| {
                this.enclosure.inside_ensures = false;
                this.enclosed(|this| this.binary(&mut parts, 0))
            })?
        } else {
            match self.reread(Span { start: keyword_span.end, ..self.span(&phrase) }) {
                Ok(measure) => measure,
                // The formatter reads no imports, and one may declare the type that takes these arguments.
                Err(_) if phrase.as_rule() == Rule::ty => return Ok((build(self, pair)?, None)),
                Err(error) => return Err(error),
            }
        };
        let built = self.scoped(|this| {
            this.enclosure.end = Some(keyword.as_span().start());
            build(this, pair)
        })?;
        Ok((built, Some(Clause { span: keyword_span.to(measure.span), kind: ClauseKind::Decreases(measure) })))
    }
}

/// The name of a type without arguments in angles.
fn bare_type<'s>(atom: &Pair<'s>) -> Option<Pair<'s>> {
    let mut parts = atom.clone().into_inner();
    parts.next().filter(|_| atom.as_rule() == Rule::named_type && parts.next().is_none())
}

/// The names of all the variables that are bound in a phrase.
fn binders(phrase: Pair<'_>) -> impl Iterator<Item = Pair<'_>> {
    use Rule::*;
    let binding_phrases =
        [phrase.clone()].into_iter().chain(phrase.into_inner().flatten()).filter_map(|pair| match pair.as_rule() {
            pattern | linear_name | thunk_name | rest_pattern | alias | var => Some(pair),
            brace_type if pair.clone().into_inner().any(|part| part.as_rule() == expr) => pair.into_inner().next(),
            _ => None,
        });
    binding_phrases.flat_map(Pair::into_inner).filter(|part| part.as_rule() == name)
}

/// Whether a name after this text may be in scope above itself: it follows `and`, or a comment that may hide one.
fn is_member_of_group(before: &str) -> bool {
    let before = before.trim_end();
    before.ends_with("and") || before.rsplit('\n').next().is_some_and(|line| line.contains("--"))
}
