//! Compares the algorithm with trying every value of a small type.

use fastrand::Rng;
use irisc_graph::*;

use super::arms::Arms;
use super::matrix::Question;

/// Int patterns name only the numbers below this, which stands for all the others.
const OTHER_INT: i64 = 2;
/// No pattern tells this length from the greater ones.
const LONGEST: usize = 4;

fn arm(cases: Cases, is_guarded: bool) -> WrittenArm {
    WrittenArm { cases, is_guarded, span: Span::default() }
}

fn random_type(rng: &mut Rng, types: &mut Types, depth: u32) -> TypeId {
    let choice = rng.u8(0..if depth == 0 { 2 } else { 7 });
    let mut parts = |count| (0..count).map(|_| random_type(rng, types, depth - 1)).collect();
    let ty = match choice {
        0 => Type::Bool,
        1 => Type::Int,
        2 => Type::Data(DataId::OPTION, parts(1)),
        3 => Type::Data(DataId::RESULT, parts(2)),
        4 if depth > 1 => Type::List(TypeId::BOOL),
        _ => Type::Tuple(parts(2)),
    };
    types.intern(ty)
}

/// Every value of the type, as a pattern without wildcards.
fn values(types: &Types, ty: TypeId) -> Vec<Cases> {
    let variant = |data, tag, fields| Cases::Constructor { data, tag, fields };
    let truth = |value| Cases::Literal(Literal::Bool(value));
    match &types[ty] {
        Type::Bool => [false, true].map(truth).into(),
        Type::Int => (0..=OTHER_INT).map(|value| Cases::Literal(Literal::Int(value))).collect(),
        Type::Data(data, arguments) => {
            let payloads = arguments.iter().zip(0..).flat_map(|(argument, tag)| {
                values(types, *argument).into_iter().map(move |value| variant(*data, tag, vec![value]))
            });
            payloads.chain((*data == DataId::OPTION).then(|| variant(*data, 1, Vec::new()))).collect()
        }
        Type::Tuple(parts) => {
            let (firsts, seconds) = (values(types, parts[0]), values(types, parts[1]));
            let pairs = firsts.iter().flat_map(|first| seconds.iter().map(move |second| [first, second]));
            pairs.map(|pair| Cases::Sequence(pair.map(Cases::clone).into())).collect()
        }
        Type::List(_) => {
            let list = |length, bits: usize| {
                Cases::Ends((0..length).map(|at| truth(bits >> at & 1 == 1)).collect(), Vec::new())
            };
            (0..=LONGEST).flat_map(|length| (0..1 << length).map(move |bits| list(length, bits))).collect()
        }
        other => unreachable!("{other:?} is not generated"),
    }
}

/// The elements of a value that is a tuple or a list.
fn elements(value: &Cases) -> &[Cases] {
    if let Cases::Sequence(parts) | Cases::Ends(parts, _) = value { parts } else { &[] }
}

/// A pattern for the value, with wildcards, rests and alternatives.
fn blur(rng: &mut Rng, value: &Cases, wildcards_in_ten: u8) -> Cases {
    let each = |rng: &mut Rng, parts: &[Cases]| parts.iter().map(|part| blur(rng, part, 3)).collect();
    match value {
        Cases::Literal(Literal::Int(OTHER_INT)) => Cases::All,
        _ if rng.u8(0..10) < wildcards_in_ten => Cases::All,
        _ if rng.u8(0..8) == 0 => Cases::Either(vec![blur(rng, value, 0), blur(rng, value, 1)]),
        Cases::Ends(parts, _) if parts.len() == LONGEST || rng.bool() => {
            let front = rng.usize(0..=parts.len().min(LONGEST / 2));
            let back = rng.usize(0..=(parts.len() - front).min(LONGEST / 2));
            Cases::Ends(each(rng, &parts[..front]), each(rng, &parts[parts.len() - back..]))
        }
        Cases::Sequence(parts) | Cases::Ends(parts, _) => Cases::Sequence(each(rng, parts)),
        Cases::Constructor { data, tag, fields } => {
            Cases::Constructor { data: *data, tag: *tag, fields: each(rng, fields) }
        }
        _ => value.clone(),
    }
}

fn matches(pattern: &Cases, value: &Cases) -> bool {
    use Cases::*;
    let all = |patterns: &[Cases], values: &[Cases]| patterns.iter().zip(values).all(|(p, v)| matches(p, v));
    let parts = elements(value);
    match (pattern, value) {
        (Literal(expected), Literal(found)) => expected == found,
        (Sequence(patterns), _) => patterns.len() == parts.len() && all(patterns, parts),
        (Ends(front, back), _) => {
            front.len() + back.len() <= parts.len()
                && all(front, parts)
                && all(back, &parts[parts.len() - back.len()..])
        }
        (Constructor { tag, fields, .. }, Constructor { tag: found, fields: values, .. }) => {
            tag == found && all(fields, values)
        }
        (Either(alternatives), _) => alternatives.iter().any(|alternative| matches(alternative, value)),
        _ => matches!(pattern, All),
    }
}

fn text(value: &Cases) -> String {
    let list = |fields: &[Cases]| fields.iter().map(text).collect::<Vec<_>>().join(", ");
    match value {
        Cases::Literal(literal) => literal.to_string(),
        Cases::Constructor { fields, .. } if fields.is_empty() => "None".into(),
        Cases::Constructor { data, tag, fields } => {
            format!("{}({})", ["Some", "Ok", "Err"][data.index() + *tag as usize], list(fields))
        }
        _ => format!("({})", list(elements(value))),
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
            if end == Some(0) {
                return false;
            }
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
        let arms: Vec<WrittenArm> = (0..rng.usize(1..9))
            .map(|_| {
                let mut pattern = || {
                    let value = &values[rng.usize(..values.len())];
                    blur(&mut rng, value, 0)
                };
                let (first, second) = (pattern(), pattern());
                arm(if rng.u8(0..4) == 0 { Cases::Either(vec![first, second]) } else { first }, rng.u8(0..6) == 0)
            })
            .collect();
        let passes =
            |value: &Cases, arms: &[WrittenArm]| arms.iter().all(|a| a.is_guarded || !matches(&a.cases, value));
        let lowered = Arms::new(&program, ty, None, &arms);

        let reached = |i: usize| values.iter().any(|value| matches(&arms[i].cases, value) && passes(value, &arms[..i]));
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
                let shown = shown.replace('[', "(").replace(']', ")").replace(",)", ")");
                let examples: Vec<&Cases> = values.iter().filter(|value| fits(&shown, &text(value))).collect();
                assert!(!examples.is_empty(), "seed {seed}: {shown}");
                assert!(examples.iter().all(|value| passes(value, &arms)), "seed {seed}: {shown}");
            }
        }
    }
    assert!((300..1200).contains(&exhaustive), "{exhaustive} matches were exhaustive");
}

/// A match on a tuple of Bools. Each row lists the columns that it tests.
fn boolean_match(width: usize, rows: impl Iterator<Item = Vec<(usize, bool)>>) -> (Program, TypeId, Vec<WrittenArm>) {
    let mut program = Program::default();
    let ty = program.tables.types.intern(Type::Tuple(vec![TypeId::BOOL; width]));
    let arms = rows.map(|row| {
        let mut fields = vec![Cases::All; width];
        row.into_iter().for_each(|(column, value)| fields[column] = Cases::Literal(Literal::Bool(value)));
        arm(Cases::Sequence(fields), false)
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
