//! Reads the arms of a match as rows of tests, by the type of the scrutinee, and shows witnesses as patterns.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::lengths::Lengths;
use super::matrix::{Column, Domain, Head, OutOfBudget, Position, Question, Row, Search, Test};

pub(super) struct Arms<'a> {
    program: &'a Program,
    columns: Vec<Column>,
    fields: FxHashMap<(Position, Head, usize), Position>,
    /// Without the arms that no value of the type can match.
    arms: Vec<LoweredArm>,
    count: usize,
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

impl<'a> Arms<'a> {
    pub fn new(program: &'a Program, ty: TypeId, source: Option<(NodeId, &Lengths)>, arms: &[Arm]) -> Arms<'a> {
        let mut this = Arms::empty(program, arms.len());
        for (index, arm) in arms.iter().enumerate() {
            if let Ok(test) = this.lower(&arm.pattern, WHOLE, Scoped { ty, scope: None, source }) {
                this.arms.push(LoweredArm { index, test, guarded: arm.guard.is_some() });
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
            if let Ok(test) = this.test(WHOLE, Head::Sequence(row.len()), row, &types) {
                this.arms.push(LoweredArm { index, test: Some(test), guarded: false });
            }
        }
        this
    }

    fn empty(program: &'a Program, count: usize) -> Arms<'a> {
        Arms { program, columns: vec![UNTESTED], fields: FxHashMap::default(), arms: Vec::new(), count }
    }

    /// The indices of the arms that no value reaches.
    pub fn unreachable(&self) -> Result<Vec<usize>, OutOfBudget> {
        let (reached, _) = Search::run(&self.program.tables, &self.columns, Question::Reachability, self.rows(true))?;
        Ok((0..self.count).filter(|arm| reached.get(*arm) != Some(&true)).collect())
    }

    /// A pattern whose values no arm without a guard matches.
    pub fn uncovered(&self, question: Question) -> Result<Option<String>, OutOfBudget> {
        let mut rows = self.rows(false);
        rows.push(Row { arm: self.count, tests: Vec::new(), guarded: false, wanted: true });
        let (reached, witness) = Search::run(&self.program.tables, &self.columns, question, rows)?;
        Ok(reached[self.count].then(|| self.show(WHOLE, &witness.into_iter().collect())))
    }

    /// If the scrutinee is a sum or a Bool, the tag and the pattern of each constructor that has no arm without a guard.
    pub fn missing_tags(&self) -> Vec<(usize, String)> {
        let heads = || self.arms.iter().filter_map(|arm| Some((&arm.test.as_ref()?.head, arm.guarded)));
        let all: Vec<Head> = match heads().next() {
            Some((&Head::Variant(family, _), _)) if family != FamilyId::EXCEPTION => {
                let tags = 0..self.program.tables.families[family].constructors.len() as u32;
                tags.map(|tag| Head::Variant(family, tag)).collect()
            }
            Some((Head::Bool(_), _)) => vec![Head::Bool(false), Head::Bool(true)],
            _ => Vec::new(),
        };
        let covered: FxHashMap<&Head, bool> = heads().filter(|(_, guarded)| !guarded).collect();
        let missing = all.into_iter().enumerate().filter(|(_, head)| !covered.contains_key(head));
        missing.map(|(tag, head)| (tag, self.show(WHOLE, &[(WHOLE, head)].into_iter().collect()))).collect()
    }

    fn rows(&self, wanted: bool) -> Vec<Row<'_>> {
        let arms = self.arms.iter();
        arms.map(|arm| Row { arm: arm.index, tests: arm.test.iter().collect(), guarded: arm.guarded, wanted }).collect()
    }

    fn show(&self, position: Position, witness: &FxHashMap<Position, Head>) -> String {
        let Some(head) = witness.get(&position) else { return "_".into() };
        let fields = |count: usize| {
            let field = |index| self.fields.get(&(position, head.clone(), index));
            let shown = (0..count).map(|index| field(index).map_or("_".into(), |field| self.show(*field, witness)));
            shown.collect::<Vec<_>>().join(", ")
        };
        match head {
            Head::Variant(family, tag) => {
                let constructor = &self.program[self.program.tables.families[*family].constructors[*tag as usize]];
                match constructor.arity {
                    0 => constructor.name.to_string(),
                    arity => format!("{}({})", constructor.name, fields(arity as usize)),
                }
            }
            Head::Sequence(1) => format!("({},)", fields(1)),
            Head::Sequence(length) => format!("({})", fields(*length)),
            Head::Bool(value) => value.to_string(),
            Head::Int(value) | Head::Tag(value) => value.to_string(),
            Head::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Head::Text(text) => format!("{text:?}"),
        }
    }

    fn lower(&mut self, pattern: &Pattern, position: Position, mut at: Scoped) -> Result<Option<Test>, Impossible> {
        let tables = &self.program.tables;
        at.ty = at.source.and_then(|(node, lengths)| lengths.written_array(node)).unwrap_or(at.ty);
        let Scoped { ty, scope, source } = resolve(&tables.types, at);
        let shape = &tables.types[ty];
        let (mut inner_scope, mut parts): (_, &[NodeId]) = (None, &[]);
        let (head, domain, fields, field_types): (_, _, &[Pattern], Vec<TypeId>) = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Record(_) => return Ok(None),
            PatternKind::Literal(literal) => {
                let (head, domain) = literal_head(literal, shape)?;
                (head, domain, &[], Vec::new())
            }
            PatternKind::Tag(tag) => {
                let (head, domain) = tag_head(*tag, shape, tables)?;
                (head, domain, &[], Vec::new())
            }
            PatternKind::Tuple(fields) => {
                let (mut domain, types) = self.elements(shape, fields.len())?;
                let written_out = source.and_then(|(node, lengths)| lengths.elements(node));
                if let Some(elements) = written_out.filter(|elements| elements.len() == fields.len()) {
                    // No other length needs an arm, but one that has an arm is no mistake.
                    self.columns[position].is_closed = true;
                    (parts, domain) = (elements, if domain == Domain::List { Domain::Dynamic } else { domain });
                }
                (Head::Sequence(fields.len()), domain, fields, types)
            }
            PatternKind::Constructor { data, tag, fields } => {
                let family = tables.data[*data].family;
                let (domain, types) = match shape {
                    Type::Data(data, arguments) if tables.data[*data].family == family => {
                        let data = &tables.data[*data];
                        inner_scope = Some(Scope { parameters: &data.parameters, arguments, outer: scope });
                        (Domain::Known, data.fields[*tag as usize].clone())
                    }
                    _ => (Domain::Dynamic, tables.data[*data].fields[*tag as usize].clone()),
                };
                (Head::Variant(family, *tag), domain, fields, types)
            }
        };
        let column = &mut self.columns[position];
        column.domain = column.domain.max(domain);
        column.is_closed |= domain == Domain::Known;
        let field = |index: usize| Scoped {
            ty: field_types.get(index).copied().unwrap_or(TypeId::ANY),
            scope: inner_scope.as_ref().or(scope),
            source: parts.get(index).copied().zip(source.map(|source| source.1)),
        };
        self.test(position, head, fields, &(0..fields.len()).map(field).collect::<Vec<_>>()).map(Some)
    }

    fn test(
        &mut self,
        position: Position,
        head: Head,
        fields: &[Pattern],
        types: &[Scoped],
    ) -> Result<Test, Impossible> {
        let mut tests = Vec::new();
        for (index, (field, ty)) in fields.iter().zip(types).enumerate() {
            let at = *self.fields.entry((position, head.clone(), index)).or_insert_with(|| {
                self.columns.push(UNTESTED);
                self.columns.len() - 1
            });
            tests.extend(self.lower(field, at, *ty)?);
        }
        Ok(Test { position, head, fields: tests })
    }

    /// How a sequence pattern of this length sees a type, and the types of its elements.
    fn elements(&self, shape: &Type, length: usize) -> Result<(Domain, Vec<TypeId>), Impossible> {
        Ok(match shape {
            Type::Tuple(types) if types.len() == length => (Domain::Known, types.clone()),
            Type::Record(fields) if fields.len() == length => (Domain::Known, fields.iter().map(|f| f.1).collect()),
            Type::List(element) => (Domain::List, vec![*element; length]),
            Type::Array(element, size) => match self.program[*size].kind {
                NodeKind::Lit(Literal::Int(size)) if size == length as i64 => (Domain::Known, vec![*element; length]),
                NodeKind::Lit(Literal::Int(_)) => return Err(Impossible),
                _ => (Domain::List, vec![*element; length]),
            },
            _ => (Domain::Dynamic, Vec::new()),
        })
    }
}

/// Looks through type parameters, and through what says nothing about a value's shape.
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

fn literal_head(literal: &Literal, shape: &Type) -> Result<(Head, Domain), Impossible> {
    let head = match *literal {
        Literal::Int(value) => Head::Int(value),
        Literal::Int32(value) => Head::Int(value.into()),
        Literal::Float64(value) => Head::Float(value.to_bits()),
        Literal::Float32(value) => Head::Float(f64::from(value).to_bits()),
        Literal::Bool(value) => Head::Bool(value),
        Literal::String(ref text) => Head::Text(text.clone()),
    };
    Ok(match (head, shape) {
        (Head::Int(value @ (0 | 1)), Type::Bool) => (Head::Bool(value == 1), Domain::Known),
        (Head::Int(_), Type::Bool) => return Err(Impossible),
        (head @ Head::Bool(_), Type::Bool) => (head, Domain::Known),
        (Head::Bool(value), shape) if is_integer(shape) => (Head::Int(value.into()), Domain::Known),
        (head, _) => (head, Domain::Dynamic),
    })
}

fn tag_head(tag: i64, shape: &Type, tables: &Tables) -> Result<(Head, Domain), Impossible> {
    match shape {
        Type::Data(data, _) => {
            let data = &tables.data[*data];
            let tag = u32::try_from(tag).ok().filter(|tag| (*tag as usize) < data.fields.len()).ok_or(Impossible)?;
            Ok((Head::Variant(data.family, tag), Domain::Known))
        }
        shape if *shape == Type::Bool || is_integer(shape) => literal_head(&Literal::Int(tag), shape),
        _ => Ok((Head::Tag(tag), Domain::Dynamic)),
    }
}

fn is_integer(shape: &Type) -> bool {
    matches!(shape, Type::Int | Type::Int32 | Type::Nat | Type::Exactly(_))
}
