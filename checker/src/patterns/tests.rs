//! Compares the algorithm with trying every value of a small type.

use fastrand::Rng;
use irisc_graph::*;

use super::arms::Arms;
use super::matrix::Question;

/// Int patterns name only the numbers below this, which stands for all the others.
const OTHER_INT: i64 = 2;

fn pattern(kind: PatternKind) -> Pattern {
    Pattern { kind, span: Span::default() }
}

fn arm(pattern: Pattern, guarded: bool) -> Arm {
    Arm { pattern, guard: guarded.then(|| NodeId::new(0)), body: NodeId::new(0) }
}

fn random_type(rng: &mut Rng, types: &mut Types, depth: u32) -> TypeId {
    let choice = rng.u8(0..if depth == 0 { 2 } else { 6 });
    let mut parts = |count| (0..count).map(|_| random_type(rng, types, depth - 1)).collect();
    let ty = match choice {
        0 => Type::Bool,
        1 => Type::Int,
        2 => Type::Data(DataId::OPTION, parts(1)),
        3 => Type::Data(DataId::RESULT, parts(2)),
        _ => Type::Tuple(parts(2)),
    };
    types.intern(ty)
}

/// Every value of the type, as a pattern without wildcards.
fn values(types: &Types, ty: TypeId) -> Vec<Pattern> {
    let variant = |data, tag, fields| PatternKind::Constructor { data, tag, fields };
    let kinds: Vec<PatternKind> = match &types[ty] {
        Type::Bool => [false, true].map(|value| PatternKind::Literal(Literal::Bool(value))).into(),
        Type::Int => (0..=OTHER_INT).map(|value| PatternKind::Literal(Literal::Int(value))).collect(),
        Type::Data(data, arguments) => {
            let payloads = arguments.iter().zip(0..).flat_map(|(argument, tag)| {
                values(types, *argument).into_iter().map(move |value| variant(*data, tag, vec![value]))
            });
            payloads.chain((*data == DataId::OPTION).then(|| variant(*data, 1, Vec::new()))).collect()
        }
        Type::Tuple(parts) => {
            let (firsts, seconds) = (values(types, parts[0]), values(types, parts[1]));
            let pairs = firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
            pairs.map(|pair| PatternKind::Tuple(pair.map(Pattern::clone).into())).collect()
        }
        other => unreachable!("{other:?} is not generated"),
    };
    kinds.into_iter().map(pattern).collect()
}

/// The value with some of its parts replaced by wildcards.
fn blur(rng: &mut Rng, value: &Pattern, wildcards_in_ten: u8) -> Pattern {
    let mut blurred = value.clone();
    match &mut blurred.kind {
        kind @ PatternKind::Literal(Literal::Int(OTHER_INT)) => *kind = PatternKind::Wildcard,
        kind if rng.u8(0..10) < wildcards_in_ten => *kind = PatternKind::Wildcard,
        PatternKind::Tuple(fields) | PatternKind::Constructor { fields, .. } => {
            fields.iter_mut().for_each(|field| *field = blur(rng, field, 3))
        }
        _ => {}
    }
    blurred
}

fn matches(pattern: &Pattern, value: &Pattern) -> bool {
    use PatternKind::*;
    let all = |patterns: &[Pattern], values: &[Pattern]| patterns.iter().zip(values).all(|(p, v)| matches(p, v));
    match (&pattern.kind, &value.kind) {
        (Literal(expected), Literal(found)) => expected == found,
        (Tuple(patterns), Tuple(values)) => all(patterns, values),
        (Constructor { tag, fields, .. }, Constructor { tag: found, fields: values, .. }) => {
            tag == found && all(fields, values)
        }
        (kind, _) => matches!(kind, Wildcard),
    }
}

fn text(value: &Pattern) -> String {
    let list = |fields: &[Pattern]| fields.iter().map(text).collect::<Vec<_>>().join(", ");
    match &value.kind {
        PatternKind::Literal(Literal::Bool(value)) => value.to_string(),
        PatternKind::Literal(Literal::Int(value)) => value.to_string(),
        PatternKind::Tuple(fields) => format!("({})", list(fields)),
        PatternKind::Constructor { fields, .. } if fields.is_empty() => "None".into(),
        PatternKind::Constructor { data, tag, fields } => {
            format!("{}({})", ["Some", "Ok", "Err"][data.index() + *tag as usize], list(fields))
        }
        other => unreachable!("{other:?} is no value"),
    }
}

/// Whether the text of a value fits the text of a pattern, in which `_` stands for one whole part.
fn fits(pattern: &str, mut value: &str) -> bool {
    for (index, piece) in pattern.split('_').enumerate() {
        if index > 0 {
            let mut depth = 0;
            let end = value.find(|c| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                depth < 0 || (depth == 0 && c == ',')
            });
            value = &value[end.unwrap_or(value.len())..];
        }
        let Some(rest) = value.strip_prefix(piece) else { return false };
        value = rest;
    }
    value.is_empty()
}

#[test]
fn agrees_with_enumeration() {
    let mut exhaustive = 0;
    for seed in 0..1500 {
        let (mut rng, mut program) = (Rng::with_seed(seed), Program::default());
        let depth = rng.u32(1..4);
        let ty = random_type(&mut rng, &mut program.tables.types, depth);
        let values = values(&program.tables.types, ty);
        let arms: Vec<Arm> = (0..rng.usize(1..9))
            .map(|_| {
                let value = &values[rng.usize(..values.len())];
                arm(blur(&mut rng, value, 0), rng.u8(0..6) == 0)
            })
            .collect();
        let passes =
            |value: &Pattern, arms: &[Arm]| arms.iter().all(|a| a.guard.is_some() || !matches(&a.pattern, value));
        let lowered = Arms::new(&program, ty, None, &arms);

        let reached =
            |i: usize| values.iter().any(|value| matches(&arms[i].pattern, value) && passes(value, &arms[..i]));
        let unreachable: Vec<usize> = (0..arms.len()).filter(|index| !reached(*index)).collect();
        assert_eq!(lowered.unreachable().ok(), Some(unreachable), "seed {seed}");

        let uncovered = |question| lowered.uncovered(question).ok().expect("within the budget");
        assert_eq!(uncovered(Question::Certainty).is_none(), uncovered(Question::Coverage).is_none(), "seed {seed}");
        match uncovered(Question::Coverage) {
            None => {
                exhaustive += 1;
                assert!(!values.iter().any(|value| passes(value, &arms)), "seed {seed}");
            }
            Some(shown) => {
                let examples: Vec<&Pattern> = values.iter().filter(|value| fits(&shown, &text(value))).collect();
                assert!(!examples.is_empty(), "seed {seed}: {shown}");
                assert!(examples.iter().all(|value| passes(value, &arms)), "seed {seed}: {shown}");
            }
        }
    }
    assert!((300..1200).contains(&exhaustive), "{exhaustive} matches were exhaustive");
}

/// A match on a tuple of Bools. Each row lists the columns that it tests.
fn boolean_match(width: usize, rows: impl Iterator<Item = Vec<(usize, bool)>>) -> (Program, TypeId, Vec<Arm>) {
    let mut program = Program::default();
    let ty = program.tables.types.intern(Type::Tuple(vec![TypeId::BOOL; width]));
    let arms = rows.map(|row| {
        let mut fields = vec![pattern(PatternKind::Wildcard); width];
        row.into_iter().for_each(|(column, value)| fields[column].kind = PatternKind::Literal(Literal::Bool(value)));
        arm(pattern(PatternKind::Tuple(fields)), false)
    });
    (program, ty, arms.collect())
}

#[test]
fn wide_matches_stay_within_the_budget() {
    let pairs = (0..63).rev().map(|column| vec![(column, true), (column + 1, true)]);
    let singles = (0..64).rev().map(|column| vec![(column, true)]);
    let last = [(0..64).map(|column| (column, false)).collect()];
    let (program, ty, arms) = boolean_match(64, pairs.chain(singles).chain(last));
    let lowered = Arms::new(&program, ty, None, &arms);
    assert_eq!(lowered.uncovered(Question::Coverage).ok(), Some(None));
    assert_eq!(lowered.unreachable().ok(), Some(Vec::new()));
}
