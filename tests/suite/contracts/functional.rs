//! Random recursive functions, and claims about them with quantifiers. Not all of the functions end, and some fail.

use fastrand::Rng;

/// Each `$` and letter is filled by the rules of that letter, of which the first few have no further `$`.
const RULES: [(char, usize, &[&str]); 9] = [
    ('T', 5, &["turn t", "[..turn t, h]", "[..turn t, h]", "turn t ++ turn t", "t"]),
    ('N', 7, &["0", "1", "2", "3", "(-1)", "1", "9223372036854775807"]),
    ('R', 6, &["<", "<=", "==", "!=", ">=", ">"]),
    ('O', 7, &["+", "+", "-", "-", "*", "/", "%"]),
    ('I', 4, &[
        "a", "b", "result", "list_len xs", "$N", "($I $O $I)", "(total $V $I)", "(steps $I)", "$L[$I]", "(list_len $L)",
        "(if $P then $I else $I)", "(match $V with | Nil -> $I | Cons(h, _) -> h)", "(part $I $I)",
    ]),
    ('L', 1, &[
        "xs", "xs", "[$I, $I]", "(list_set $L $N $I)", "(list_append $L $I)", "(list_drop $L $N)", "(list_take $L $I)",
        "($L ++ $L)", "[$I; 3]", "(if $P then $L else $L)", "(turn $L)", "(turn $L)", "(count $I)",
    ]),
    ('V', 2, &["Nil", "(build xs 0)", "(Cons($I, $V))", "(Cons($I, $V))", "(twist $V)", "(build $L 0)"]),
    ('P', 2, &[
        "a < b", "a == 1", "(let v = $I in v == v)", "$I $R $I", "$I $R $I", "$V == $V", "$L == $L", "($P ==> $P)", "($P && $P)", "!($P)", "(good $V)",
        "(forall x in $L { x $R $I })", "(exists x in $L { x $R $I })", "(forall i in $N..$I { $L[i] $R $I })",
        "(forall i in 0..list_len xs { exists j in i..list_len xs { xs[i] $R xs[j] $O $N } })",
    ]),
    ('B', 1, &[
        "a",
        "total (build xs 0) a",
        "steps (a $O $N)",
        "do { var m = a; for k in 0..list_len xs invariant forall i in 0..k { xs[i] $R m } { if xs[k] $R m { m := xs[k]; } } m }",
        "do { var ys = xs; for k in 0..list_len ys invariant forall i in 0..k { ys[i] $R a } { ys[k] := a $O $N; } list_len ys }",
        "do { var n = a; while n > b decreases n $O b { n := n - $N; } n }",
        "do { var ys = [a, b, 0]; ys[a % 3] := b; if a $R b { ys[1] := 7; } ys[b % 3] }",
    ]),
];

const FUNCTIONS: &str = "\
type Ints = Nil | Cons(Int, Ints)
let rec build ys i : [Int] -> Nat -> Ints = if i >= list_len ys then Nil else Cons(ys[i], build ys (i + 1))
let rec total l k : Ints -> Int -> Int = match l with | Nil -> k $O $N | Cons(h, t) -> h $O total t (k $O $N)
let rec steps n : Int -> Int $C = if n $R $N then n else $N $O steps (n - $N)
let rec twist l : Ints -> Ints = match l with | Nil -> Nil | Cons(h, t) -> if h $R $N then twist t else Cons(h $O $N, twist t)
let rec good l : Ints -> Bool = match l with | Nil -> $N $R $N | Cons(h, t) -> h $R $N && good t
let rec turn ys : [Int] -> [Int] = match ys with | [] -> [] | [h, ..t] -> if h $R $N then $T else [h $O $N, ..turn t]
let rec count n : Int -> [Int] requires n < 9 ensures list_len result == max n 0 = if n <= 0 then [] else [..count (n - 1), n]
let part n d : Int -> Int -> Int = n $O d
";

const CLAUSES: [&str; 6] = ["", "", "", "requires n >= 0", "decreases n", "requires n >= 0 ensures result >= 0"];

fn fill(random: &mut Rng, template: &str, depth: u32) -> String {
    let mut parts = template.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let choices = match RULES.iter().find(|rule| part.starts_with(rule.0)) {
            Some((_, leaves, all)) if depth == 0 => &all[..*leaves],
            Some((.., all)) => all,
            None => &CLAUSES[..],
        };
        let choice = choices[random.usize(..choices.len())];
        text += &(fill(random, choice, depth.saturating_sub(1)) + &part[1..]);
    }
    text
}

/// Some functions, a body for `main a b xs`, and a claim on it.
pub fn functions_body_and_claim(random: &mut Rng) -> [String; 3] {
    [(FUNCTIONS, 1), ("$B", 2), ("$P", 3)].map(|(template, depth)| fill(random, template, depth))
}
