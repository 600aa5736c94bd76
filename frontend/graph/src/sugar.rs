//! What the checker must know of forms that the front end has lowered to other nodes.
//!
//! It bears on which programs are accepted. What runs, and what is proved, is the graph.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::*;

#[derive(Clone, Debug, Default)]
pub struct Sugar {
    /// By its span, each match that has guards and further matches in place of some patterns.
    pub matches: FxHashMap<Span, SugaredMatch>,
    /// The variables that a list pattern takes apart, each element once, with the first part that it ignores.
    pub opened_lists: FxHashMap<VarId, Option<Span>>,
    /// The tuple patterns that are written as lists.
    pub list_patterns: FxHashSet<Span>,
    /// The variables of `let r = &x`, with their scopes.
    pub named_borrows: FxHashMap<VarId, Span>,
    /// *Before checking:* the `list_len` and the `list_nth` of each `for x in xs`, which may turn out to run over a String.
    pub loop_reads: FxHashSet<NodeId>,
    /// *Before checking:* the type variables of parameters' own types, which stand for what inference finds.
    pub inferred_variables: FxHashSet<TypeVarId>,
    /// The file of each opaque type.
    pub opaque_families: FxHashMap<FamilyId, FileId>,
    /// The bound on each row variable. `(A -> B [effects: E])` is the arrow under a `Forall` of one such variable.
    pub effect_bounds: FxHashMap<TypeVarId, Clause<Vec<Effect>>>,
    /// The written types that have such bounds. The graph has them without.
    pub bounded_types: FxHashMap<Typed, TypeId>,
}

/// What a type is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Typed {
    Binding(Target),
    Field { data: DataId, tag: u32, index: usize },
    Method(PortId, u32),
}

impl Sugar {
    /// The row variable and the arrow of `(A -> B [effects: E])`.
    pub fn as_bounded(&self, ty: &Type) -> Option<(TypeVarId, TypeId)> {
        let Type::Forall(variables, arrow) = ty else { return None };
        variables.first().filter(|row| self.effect_bounds.contains_key(row)).map(|row| (*row, *arrow))
    }
}

#[derive(Clone, Debug)]
pub enum SugaredMatch {
    Written(Vec<WrittenArm>),
    /// It tests or takes apart a value for a pattern of another match.
    Part,
}

#[derive(Clone, Debug)]
pub struct WrittenArm {
    pub cases: Cases,
    pub is_guarded: bool,
    /// Of its pattern.
    pub span: Span,
}

/// The values that a pattern matches.
#[derive(Clone, Debug)]
pub enum Cases {
    All,
    Literal(Literal),
    Tag(i64),
    Sequence(Vec<Cases>),
    /// The first and the last elements of a sequence that may have more between them.
    Ends(Vec<Cases>, Vec<Cases>),
    Constructor {
        data: DataId,
        tag: u32,
        fields: Vec<Cases>,
    },
    Record(Vec<(Name, Cases)>),
    /// A record pattern that goes by names, as the plain tuple that it also matches.
    Lookup(Vec<Cases>),
    Either(Vec<Cases>),
}

impl Cases {
    /// Whether it goes by the numbers of constructors.
    pub fn is_numbered(&self) -> bool {
        matches!(self, Cases::Tag(_)) || matches!(self, Cases::Either(all) if all.iter().all(Cases::is_numbered))
    }
}

impl From<&Pattern> for Cases {
    fn from(pattern: &Pattern) -> Cases {
        let each = |parts: &[Pattern]| parts.iter().map(Cases::from).collect();
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Bind(_) => Cases::All,
            PatternKind::Literal(literal) => Cases::Literal(literal.clone()),
            PatternKind::Tag(tag) => Cases::Tag(*tag),
            PatternKind::Tuple(parts) => Cases::Sequence(each(parts)),
            PatternKind::Constructor { data, tag, fields } => {
                Cases::Constructor { data: *data, tag: *tag, fields: each(fields) }
            }
            PatternKind::Lookup { fields, .. } => Cases::Lookup(each(fields)),
            PatternKind::Record(fields) => {
                Cases::Record(fields.iter().map(|(name, it)| (name.clone(), it.into())).collect())
            }
        }
    }
}
