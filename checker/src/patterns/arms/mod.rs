//! Reads the arms of a match as rows of tests, by the type of the scrutinee.

mod questions;

use indexmap::IndexSet;
use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::lengths::Lengths;
use super::matrix::{Alternative, Column, Domain, Head, Position, Question, Row, Search, Test};

pub(super) struct Arms<'a> {
    program: &'a Program,
    columns: Vec<Column>,
    fields: FxHashMap<(Position, Head, usize), Position>,
    /// Without the arms that no value of the type can match.
    arms: Vec<LoweredArm>,
    count: usize,
    /// See [`longest_told_apart`].
    longest: usize,
    /// The fields of records whose type is not known.
    names: IndexSet<Name>,
    copies_left: usize,
    is_too_complex: bool,
    /// Some pattern tells records apart by their names, which the search does not see.
    has_lookups: bool,
}

struct LoweredArm {
    index: usize,
    test: Option<Test>,
    guarded: bool,
}

/// A type, with what the parameters of the sum that declares it stand for.
#[derive(Clone, Copy)]
struct Scoped<'a> {
    ty: TypeId,
    scope: Option<&'a Scope<'a>>,
    /// The expression that gives the value, where it is known.
    source: Option<(NodeId, &'a Lengths<'a>)>,
}

struct Scope<'a> {
    parameters: &'a [TypeVarId],
    arguments: &'a [TypeId],
    outer: Option<&'a Scope<'a>>,
}

/// No value of the type matches the pattern.
struct Impossible;

const WHOLE: Position = 0;
const UNTESTED: Column = Column { domain: Domain::Known, is_closed: false };
/// How many patterns may be copied for the lengths of lists.
const MAX_COPIES: usize = 500_000;

impl<'a> Arms<'a> {
    pub fn new(program: &'a Program, ty: TypeId, source: Option<(NodeId, &Lengths)>, arms: &[WrittenArm]) -> Arms<'a> {
        let longest = longest_told_apart(arms.iter().map(|arm| &arm.cases));
        let mut this = Arms { longest, ..Arms::empty(program, arms.len()) };
        for (index, arm) in arms.iter().enumerate() {
            if let Ok(test) = this.lower(&arm.cases, WHOLE, Scoped { ty, scope: None, source }) {
                this.arms.push(LoweredArm { index, test, guarded: arm.is_guarded });
            }
        }
        this
    }

    /// Rows of patterns for the fields of one constructor, read as tuples.
    pub fn of_fields(program: &'a Program, types: &[TypeId], rows: &[&[Pattern]]) -> Arms<'a> {
        let mut this = Arms::empty(program, rows.len());
        this.columns[WHOLE].is_closed = true;
        let types: Vec<Scoped> = types.iter().map(|ty| Scoped { ty: *ty, scope: None, source: None }).collect();
        for (index, row) in rows.iter().enumerate() {
            let row: Vec<Cases> = row.iter().map(Cases::from).collect();
            let fields = row.iter().zip(&types).enumerate().map(|(index, (cases, ty))| (index, cases, *ty));
            if let Ok(only) = this.alternative(WHOLE, (Head::Sequence(row.len()), Domain::Known), fields) {
                let test = Test { position: WHOLE, alternatives: vec![only] };
                this.arms.push(LoweredArm { index, test: Some(test), guarded: false });
            }
        }
        this
    }

    fn empty(program: &'a Program, count: usize) -> Arms<'a> {
        let (fields, arms, longest, names, is_too_complex, has_lookups) = Default::default();
        let (columns, copies_left) = (vec![UNTESTED], MAX_COPIES);
        Arms { program, columns, fields, arms, count, longest, names, copies_left, is_too_complex, has_lookups }
    }

    /// Gives nothing for a pattern that matches all.
    fn lower(&mut self, cases: &Cases, position: Position, mut at: Scoped) -> Result<Option<Test>, Impossible> {
        let tables = &self.program.tables;
        at.ty = at.source.and_then(|(node, lengths)| lengths.written_array(node)).unwrap_or(at.ty);
        let at @ Scoped { ty, scope, .. } = resolve(&tables.types, at);
        let form = &tables.types[ty];
        let alternative = match cases {
            Cases::All => return Ok(None),
            Cases::Either(alternatives) => return self.either(alternatives, position, at),
            Cases::Ends(front, back) => return self.ends(front, back, position, at).map(Some),
            Cases::Literal(literal) => self.alternative(position, literal_head(literal, form)?, [])?,
            Cases::Tag(tag) => self.alternative(position, tag_head(*tag, form, tables)?, [])?,
            Cases::Sequence(fields) => self.sequence(fields.len(), fields.iter().enumerate(), position, at)?,
            Cases::Lookup(fields) => {
                self.has_lookups = true;
                self.sequence(fields.len(), fields.iter().enumerate(), position, at)?
            }
            Cases::Record(fields) => self.record(fields, position, at)?,
            Cases::Constructor { data, tag, fields } => {
                let family = tables.data[*data].family;
                let (mut inner_scope, mut declaration, mut domain) = (None, &tables.data[*data], Domain::Dynamic);
                if let Type::Data(data, arguments) = form
                    && tables.data[*data].family == family
                {
                    (declaration, domain) = (&tables.data[*data], Domain::Known);
                    inner_scope = Some(Scope { parameters: &declaration.parameters, arguments, outer: scope });
                }
                let field = |ty: &TypeId| Scoped { ty: *ty, scope: inner_scope.as_ref().or(scope), source: None };
                let fields = fields.iter().zip(&declaration.fields[*tag as usize]).enumerate();
                let fields = fields.map(|(index, (cases, ty))| (index, cases, field(ty)));
                self.alternative(position, (Head::Variant(family, *tag), domain), fields)?
            }
        };
        Ok(Some(Test { position, alternatives: vec![alternative] }))
    }

    fn either(&mut self, written: &[Cases], position: Position, at: Scoped) -> Result<Option<Test>, Impossible> {
        let mut test = Test { position, alternatives: Vec::new() };
        for cases in written {
            match self.lower(cases, position, at) {
                Ok(None) => return Ok(None),
                Ok(Some(own)) => test.alternatives.extend(own.alternatives),
                Err(Impossible) => {}
            }
        }
        if test.alternatives.is_empty() {
            return Err(Impossible);
        }
        // Alternatives that leave nothing out would only double the search, for each place that has them.
        let row = |arm, tests, wanted| Row { arm, tests, guarded: false, wanted };
        let rows = vec![row(0, vec![&test], false), row(1, Vec::new(), true)];
        let search = Search::run(&self.program.tables, &self.columns, Question::Reachability, rows);
        Ok(Some(test).filter(|_| !search.is_ok_and(|(reached, _)| !reached[1])))
    }

    /// The last elements lie elsewhere in each length, so those are alternatives, up to one that stands for the rest.
    fn ends(&mut self, front: &[Cases], back: &[Cases], position: Position, at: Scoped) -> Result<Test, Impossible> {
        let least = front.len() + back.len();
        let fields = |length: usize| front.iter().enumerate().chain((length - back.len()..).zip(back));
        if let Some(length) = self.fixed_length(at) {
            let only =
                self.sequence(length, fields(Some(length).filter(|it| *it >= least).ok_or(Impossible)?), position, at)?;
            return Ok(Test { position, alternatives: vec![only] });
        }
        let longest = if back.iter().all(|it| matches!(it, Cases::All)) { least } else { self.longest };
        let mut alternatives = Vec::new();
        for length in least..=longest {
            self.copies_left =
                self.copies_left.checked_sub(usize::from(length > least) * (least + 1)).ok_or_else(|| {
                    self.is_too_complex = true;
                    Impossible
                })?;
            let own = self.sequence(length, fields(length), position, Scoped { source: None, ..at })?;
            alternatives.push(if length == longest { Alternative { head: Head::AtLeast(length), ..own } } else { own });
        }
        let column = &mut self.columns[position];
        column.is_closed |= column.domain == Domain::List;
        Ok(Test { position, alternatives })
    }

    fn fixed_length(&self, at: Scoped) -> Option<usize> {
        match &self.program.tables.types[at.ty] {
            form @ (Type::Tuple(_) | Type::Record(_)) => Some(form.parts().len()),
            Type::Array(_, size) if let NodeKind::Lit(Literal::Int(size)) = self.program[*size].kind => {
                size.try_into().ok()
            }
            _ => None,
        }
    }

    /// A sequence of this length, with patterns for the elements at some indices.
    fn sequence<'c>(
        &mut self,
        length: usize,
        fields: impl Iterator<Item = (usize, &'c Cases)>,
        position: Position,
        at: Scoped,
    ) -> Result<Alternative, Impossible> {
        let form = &self.program.tables.types[at.ty];
        let (mut domain, types) = (self.sequence_domain(form, length)?, form.parts());
        let written_out = at.source.and_then(|(node, lengths)| lengths.elements(node)).filter(|it| it.len() == length);
        self.columns[position].is_closed |= written_out.is_some();
        if written_out.is_some() && domain == Domain::List {
            // No other length needs an arm, but one that has an arm is no mistake.
            domain = Domain::Dynamic;
        }
        let element = |index: usize| Scoped {
            ty: match form {
                Type::List(element) | Type::Array(element, _) => *element,
                _ if domain == Domain::Known => types[index],
                _ => TypeId::ANY,
            },
            scope: at.scope,
            source: written_out.zip(at.source).map(|(elements, source)| (elements[index], source.1)),
        };
        self.alternative(
            position,
            (Head::Sequence(length), domain),
            fields.map(|(index, it)| (index, it, element(index))),
        )
    }

    fn record(&mut self, fields: &[(Name, Cases)], position: Position, at: Scoped) -> Result<Alternative, Impossible> {
        if let Type::Record(declared) = &self.program.tables.types[at.ty] {
            let index = |name: &Name| declared.iter().position(|field| field.0 == *name);
            let fields = fields.iter().filter_map(|(name, cases)| Some((index(name)?, cases)));
            return self.sequence(declared.len(), fields, position, at);
        }
        self.has_lookups = true;
        let unknown = Scoped { ty: TypeId::ANY, scope: None, source: None };
        let fields = fields.iter().map(|(name, cases)| (self.names.insert_full(name.clone()).0, cases, unknown));
        let fields: Vec<_> = fields.collect();
        self.alternative(position, (Head::Fields, Domain::Known), fields)
    }

    fn alternative<'c, 's>(
        &mut self,
        position: Position,
        (head, domain): (Head, Domain),
        fields: impl IntoIterator<Item = (usize, &'c Cases, Scoped<'s>)>,
    ) -> Result<Alternative, Impossible> {
        let column = &mut self.columns[position];
        column.domain = column.domain.max(domain);
        column.is_closed |= domain == Domain::Known;
        let mut tests = Vec::new();
        for (index, field, ty) in fields {
            let at = *self.fields.entry((position, self.field_key(&head), index)).or_insert_with(|| {
                self.columns.push(UNTESTED);
                self.columns.len() - 1
            });
            tests.extend(self.lower(field, at, ty)?);
        }
        Ok(Alternative { head, fields: tests })
    }

    /// Where a pattern takes many lengths, sequences of all lengths share the positions of their elements.
    fn field_key(&self, head: &Head) -> Head {
        if matches!(head, Head::Sequence(_)) && self.longest > 0 { Head::AtLeast(0) } else { head.clone() }
    }

    /// How a sequence pattern of this length sees a type.
    fn sequence_domain(&self, form: &Type, length: usize) -> Result<Domain, Impossible> {
        Ok(match form {
            Type::Tuple(_) | Type::Record(_) if form.parts().len() == length => Domain::Known,
            Type::List(_) => Domain::List,
            Type::Array(_, size) => match self.program[*size].kind {
                NodeKind::Lit(Literal::Int(size)) if size == length as i64 => Domain::Known,
                NodeKind::Lit(Literal::Int(_)) => return Err(Impossible),
                _ => Domain::List,
            },
            _ => Domain::Dynamic,
        })
    }
}

/// A length from which on the patterns tell no two lengths apart, or 0 if each takes only one length.
fn longest_told_apart<'c>(patterns: impl Iterator<Item = &'c Cases>) -> usize {
    let (mut pending, mut exact, mut ends): (Vec<&Cases>, _, Option<(usize, usize)>) = (patterns.collect(), 0, None);
    while let Some(cases) = pending.pop() {
        match cases {
            Cases::Ends(front, back) => {
                let (first, last) = ends.unwrap_or_default();
                ends = Some((first.max(front.len()), last.max(back.len())));
                pending.extend(front.iter().chain(back));
            }
            Cases::Sequence(parts) | Cases::Lookup(parts) => {
                exact = parts.len().max(exact);
                pending.extend(parts);
            }
            Cases::Constructor { fields: parts, .. } | Cases::Either(parts) => pending.extend(parts),
            Cases::Record(fields) => pending.extend(fields.iter().map(|field| &field.1)),
            Cases::All | Cases::Literal(_) | Cases::Tag(_) => {}
        }
    }
    ends.map_or(0, |(first, last)| (first + last).max(exact + 1))
}

/// Looks through type parameters, and through what says nothing about a value's form.
fn resolve<'a>(types: &Types, mut at: Scoped<'a>) -> Scoped<'a> {
    loop {
        match &types[at.ty] {
            Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) | Type::Forall(_, inner) => {
                at.ty = *inner
            }
            Type::Var(variable) => {
                let Some(scope) = at.scope else { return at };
                let argument = scope.parameters.iter().zip(scope.arguments).find(|pair| pair.0 == variable);
                at = Scoped { ty: argument.map_or(TypeId::ANY, |pair| *pair.1), scope: scope.outer, source: None };
            }
            _ => return at,
        }
    }
}

fn literal_head(literal: &Literal, form: &Type) -> Result<(Head, Domain), Impossible> {
    let head = match *literal {
        Literal::Int(value) => Head::Int(value),
        Literal::Int32(value) => Head::Int(value.into()),
        Literal::Float64(value) => Head::Float(value.to_bits()),
        Literal::Float32(value) => Head::Float(f64::from(value).to_bits()),
        Literal::Bool(value) => Head::Bool(value),
        Literal::String(ref text) => Head::Text(text.clone()),
    };
    Ok(match (head, form) {
        (Head::Int(value @ (0 | 1)), Type::Bool) => (Head::Bool(value == 1), Domain::Known),
        (Head::Int(_), Type::Bool) => return Err(Impossible),
        (head @ Head::Bool(_), Type::Bool) => (head, Domain::Known),
        (Head::Bool(value), form) if is_integer(form) => (Head::Int(value.into()), Domain::Known),
        (head, _) => (head, Domain::Dynamic),
    })
}

fn tag_head(tag: i64, form: &Type, tables: &Tables) -> Result<(Head, Domain), Impossible> {
    match form {
        Type::Data(data, _) => {
            let data = &tables.data[*data];
            let tag = u32::try_from(tag).ok().filter(|tag| (*tag as usize) < data.fields.len()).ok_or(Impossible)?;
            Ok((Head::Variant(data.family, tag), Domain::Known))
        }
        form if *form == Type::Bool || is_integer(form) => literal_head(&Literal::Int(tag), form),
        _ => Ok((Head::Tag(tag), Domain::Dynamic)),
    }
}

fn is_integer(form: &Type) -> bool {
    matches!(form, Type::Int | Type::Int32 | Type::Nat | Type::Exactly(_))
}
