//! Random function bodies over the parameters `a`, `b` and `xs`, full of claims that may or may not hold.

use fastrand::Rng;

/// What the bodies may call. Not all of its contracts are true.
pub const PRELUDE: &str = "\
exception Stop(Int)
type Digit = Digit({d: Int | d >= 0 && d <= 9})
let limit = 5
let hide v : Any -> Any = v
let relay f v = f v
let below n k : Int -> Int -> Nat requires k > 0 ensures result < k = abs (n % k)
let next n : Int -> Int ensures result > n = n + 1
let halvings n : Int -> Nat ensures result <= 64 = if n <= 0 then 0 else min 64 (1 + halvings (n / 2))
let descend n : Int -> Int ensures result * result <= 9 = if n < 4 then n else descend (n / 2)
let attempt n : Int -> Nat = if n < 0 then raise (Stop n) else n
let lower n : &mut Int -> Unit ensures n <= 3 = do { n := min (n - 1) 3; if n == 1 { raise (Stop n); } }
let shorten v : &mut [Int] -> Unit = do { v := list_drop v 1; }
let twice f n : (Nat -> Nat) -> Nat -> Nat = f (f n)
";

pub const BOUNDARIES: [i64; 6] = [i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 1 << 32, 1 << 62];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    List,
    Grid,
}

#[derive(Clone)]
struct Variable {
    name: String,
    kind: Kind,
    is_var: bool,
}

pub struct Generator {
    random: Rng,
    scope: Vec<Variable>,
    names: usize,
    in_loop: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let parameters = [("a", Kind::Int), ("b", Kind::Int), ("xs", Kind::List)];
        let scope = parameters.map(|(name, kind)| Variable { name: name.into(), kind, is_var: false }).into();
        Generator { random: Rng::with_seed(seed), scope, names: 0, in_loop: false }
    }

    pub fn body(&mut self) -> String {
        if self.random.u32(0..3) == 0 { self.int(4) } else { self.block(2) }
    }

    /// A predicate on `subject`, which holds of many values.
    pub fn claim(&mut self, subject: &str) -> String {
        let other = self.constants(|this| match this.random.u32(0..5) {
            4 => format!("(if a < {} then b + {} else -b)", this.literal(), this.literal()),
            0 => format!("list_len {}", this.variable(Kind::List)),
            1 => format!("{} + {}", this.variable(Kind::Int), this.literal()),
            _ => this.literal(),
        });
        format!("{subject} {} {other}", self.pick(&["<=", ">=", "!=", "!=", "<", ">"]))
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    fn literal(&mut self) -> String {
        let number = match self.random.u32(0..12) {
            0 => BOUNDARIES[self.random.usize(..BOUNDARIES.len())],
            1 | 2 => self.random.i64(-4..0),
            _ => self.random.i64(0..5),
        };
        if number < 0 { format!("({number})") } else { number.to_string() }
    }

    fn choose(&mut self, wanted: impl Fn(&Variable) -> bool) -> Option<String> {
        let found: Vec<&Variable> = self.scope.iter().filter(|variable| wanted(variable)).collect();
        // The latest variables are the likeliest.
        let at = self.random.usize(..found.len().max(1)).max(self.random.usize(..found.len().max(1)));
        found.get(at).map(|variable| variable.name.clone())
    }

    fn variable(&mut self, kind: Kind) -> String {
        self.choose(|variable| variable.kind == kind).unwrap_or_else(|| "[[1, 2], [3, 4]]".into())
    }

    fn declare(&mut self, kind: Kind, is_var: bool) -> String {
        self.names += 1;
        self.scope.push(Variable { name: format!("v{}", self.names), kind, is_var });
        format!("v{}", self.names)
    }

    fn scoped(&mut self, make: impl FnOnce(&mut Self) -> String) -> String {
        let (scope, in_loop) = (self.scope.clone(), self.in_loop);
        let text = make(self);
        (self.scope, self.in_loop) = (scope, in_loop);
        text
    }

    /// For a lambda or a type, which cannot mention a `var`.
    fn constants(&mut self, make: impl FnOnce(&mut Self) -> String) -> String {
        self.scoped(|this| {
            this.scope.retain(|variable| !variable.is_var);
            this.in_loop = false;
            make(this)
        })
    }

    /// Fills a template. `I`, `B`, `L` and `O` after `$` are expressions, `$N` is a literal, `$i` an index that is often
    /// in range, and `$l` and `$g` variables. `$x` and `$y` declare an Int and a list, and `$1` repeats the first name
    /// declared. Between `«` and `»` is a lambda, and between `‹` and `›` a scope.
    fn fill(&mut self, template: &str, depth: u32) -> String {
        let (mut text, mut declared, mut scopes) = (String::new(), Vec::new(), Vec::new());
        let mut characters = template.chars();
        while let Some(character) = characters.next() {
            match character {
                '«' | '‹' => {
                    scopes.push((self.scope.clone(), self.in_loop));
                    self.scope.retain(|variable| character == '‹' || !variable.is_var);
                    self.in_loop &= character == '‹';
                }
                '»' | '›' => (self.scope, self.in_loop) = scopes.pop().unwrap(),
                '$' => {
                    text += &match characters.next().unwrap() {
                        'I' => self.int(depth),
                        'B' => self.bool(depth),
                        'L' => self.list(depth),
                        'O' => self.one_of(OPTIONS, depth.saturating_sub(1)),
                        'N' => self.literal(),
                        'i' => self.int(depth.min(1)),
                        'l' => self.variable(Kind::List),
                        'g' => self.variable(Kind::Grid),
                        'P' => self.claim("p"),
                        'S' => self.scoped(|this| this.statements(depth)),
                        'R' => self.scoped(|this| {
                            this.in_loop = true;
                            this.statements(depth)
                        }),
                        binder @ ('x' | 'y') => {
                            declared.push(self.declare(if binder == 'x' { Kind::Int } else { Kind::List }, false));
                            declared.last().unwrap().clone()
                        }
                        digit => declared[digit.to_digit(10).unwrap() as usize - 1].clone(),
                    }
                }
                _ => text.push(character),
            }
        }
        text
    }

    fn one_of(&mut self, templates: &[&str], depth: u32) -> String {
        let template = self.pick(templates);
        format!("({})", self.fill(template, depth))
    }

    fn int(&mut self, depth: u32) -> String {
        match self.random.u32(0..10) {
            0 => self.literal(),
            kind if depth == 0 || kind < 3 => self.variable(Kind::Int),
            3..7 => self.one_of(ARITHMETIC, depth - 1),
            _ => self.one_of(INTS, depth - 1),
        }
    }

    fn bool(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.u32(0..3) == 0 {
            return self.one_of(BOOLS, depth - 1);
        }
        let (left, relation) = (self.int(depth.min(1)), self.pick(&["<", "<=", "==", "!=", ">", ">="]));
        format!("({left} {relation} {})", self.int(depth.min(1)))
    }

    fn list(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.bool() { self.variable(Kind::List) } else { self.one_of(LISTS, depth - 1) }
    }

    fn block(&mut self, depth: u32) -> String {
        self.scoped(|this| {
            let start = [Kind::Int, Kind::Int, Kind::List].map(|kind| this.declaration(kind)).concat();
            let (first, second) = (this.statements(depth), this.statements(depth));
            format!("do {{\n{start}{first}{second}{}\n}}", this.int(2))
        })
    }

    fn declaration(&mut self, kind: Kind) -> String {
        let (ty, value) = match kind {
            Kind::Int => (self.pick(&["", "", "", " : Int", " : Nat"]), self.int(1)),
            Kind::List => (self.pick(&["", "", " : [Int]", " : [Nat]"]), self.list(2)),
            Kind::Grid => ("", self.fill("[$L; below $I 3 + 1]", 1)),
        };
        format!("var {}{ty} = {value};\n", self.declare(kind, true))
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..self.random.u32(1..4)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let kind = [Kind::Int, Kind::Int, Kind::Int, Kind::List, Kind::List, Kind::Grid][self.random.usize(..6)];
        let Some(target) = self.choose(|variable| variable.is_var && variable.kind == kind) else {
            return self.declaration(kind);
        };
        let templates = match (self.random.u32(0..10), kind) {
            (0..2, Kind::Int) if depth > 0 => COUNTING,
            (0..5, _) if depth > 0 => COMPOUND,
            (5, _) if self.in_loop => &["if $B { break; }"],
            (6, _) => &["if $B { return $I; }"],
            (_, Kind::Int) => INT_STATEMENTS,
            (_, Kind::List) => LIST_STATEMENTS,
            (_, Kind::Grid) => &["#[$i][$i] := $I;", "#[$i] := $L;", "# := list_append # $L;"],
        };
        let template = self.pick(templates).replace('#', &target);
        self.fill(&template, if template.contains(['{']) { depth.saturating_sub(1) } else { 1 })
    }
}

#[rustfmt::skip]
const ARITHMETIC: &[&str] = &[
    "$I + $I", "$I - $I", "$I + $N", "$I - $N", "$I * $N", "$I * $I", "$I / $N", "$I % $N", "$I / $I", "$I % $I", "-$I",
    "abs $I", "min $I $I", "max $I $I", "bitand $I $N", "bitand $I $I", "bitor $I $I", "bitxor $I $I", "bitnot $I",
    "shl $I $N", "shr $I $N", "shr $I $I", "pow $I $N", "popcount $I", "list_len $L", "list_len $l - 1", "$l[$i]", "limit",
];

const INTS: &[&str] = &[
    "if $B then $I else $I",
    "match $I with | 0 -> $I | ‹$x when $B -> $I› | _ -> $I",
    "match $O with | ‹Some($x) -> $I› | None -> $I",
    "match ($I, $I) with | ‹(0, $x) -> $I› | ‹($x, $x) -> $I›",
    "match Digit (below $I 10) with | ‹Digit($x) -> $I›",
    "match $L with | [] -> $I | ‹[$x] when $B -> $I› | ‹[$x, ..$y] -> $I›",
    "match $l with | ‹[_, ..$y, 0 | 1] -> $I› | [_, _] | [_] -> $I | _ -> $I",
    "match $I with | ‹0 | 1 | 4 as $x -> $I› | _ -> $I",
    "let f «($x : Nat) = $I» in f $I + relay f $I",
    "«(\\($x : Nat) -> $I)» $I",
    "($I, $I).1",
    "$L[$i]",
    "$l[below $I (max 1 (list_len $l))]",
    "$g[$i][$i]",
    "list_nth $L $i",
    "match ($i, $i, $i) with | ‹($x, $x, $x) when $1 < $2 && $2 < 5 && $3 < 5 -> [0; $2 * $3][$1 * $3 + $i]› | _ -> $I",
    "$l[$i * $i]",
    "list_len (str_split (str_concat \"a,\" (show $I)) \",\")",
    "$B + 0",
    "(list_set (list_set $l $i $I) $i $I)[$i]",
    "to_int (to_int32 $I + to_int32 $I)",
    "to_int (to_int32 $I / to_int32 $I)",
    "($I : {p: Int | $P})",
    "($I : Nat)",
    "(hide $I : Int)",
    "below $I $I",
    "next $I",
    "halvings $I",
    "descend $I",
    "relay (below $I) $I",
    "twice «(\\$x -> $I)» $I",
    "try attempt $I catch | ‹Stop($x) -> $I›",
    "try $I + attempt $I catch | Stop(_) -> $I",
    "fold $I «(\\$x $x -> $I)» $L",
    "fold $I «(\\$x $x -> $I)» (min $I 6)",
    "fold $N «(\\$x $x -> if $B then $1 + 1 else $1)» $L",
    "fold_until «(\\$x -> $B)» $I «(\\$x $x -> $I)» $L",
    "«(\\$x -> $I)» $I",
    "let f = «\\$x -> $I» in f $I + f $I",
    "let rec go «$x $x = if $1 <= 0 || $1 > 9 || $B then $I else go ($1 - 1) $I» in go $I $I",
    "let rec go «$x = if $1 <= 0 || $1 > 9 then $I else $I + go ($1 - 1)» in go $I",
    "let @t = «$I» in $I + @t",
    "char_at \"ab\" $I",
    "str_len (int_to_string $I)",
];

#[rustfmt::skip]
const BOOLS: &[&str] = &["$B && $B", "$B || $B", "!$B", "$B == $B", "$L == $L", "$O == None", "is_unit $L"];

const OPTIONS: &[&str] = &["Some $I", "if $B then Some $I else None"];

const LISTS: &[&str] = &[
    "[$I, $I, $I]",
    "[$I; min $I 5]",
    "[$N; list_len $l]",
    "list_range (max $I (-3)) (min $I 6)",
    "list_append $L $I",
    "list_concat $L $L",
    "$L ++ $L",
    "[$I, ..$L]",
    "$l[$i..]",
    "$L[$i..$i]",
    "list_take $L $I",
    "list_drop $L $I",
    "list_set $L $i $I",
    "list_sort $L",
    "list_dedup $L",
    "map «(\\$x -> $I)» $L",
    "filter «(\\$x -> $B)» $L",
    "map next $L",
    "map (below $I) $L",
    "if $B then $L else $L",
    "($L : [Nat])",
    "fold $L «(\\$y $x -> list_append $1 $I)» $L",
    "fold $L «(\\$y $x -> $L)» $L",
];

const INT_STATEMENTS: &[&str] =
    &["# := $I;", "# := $I;", "# := # + 1;", "# := # - 1;", "# := # + $I;", "try lower &mut # catch | Stop(_) -> ();"];

const LIST_STATEMENTS: &[&str] = &["# := $L;", "#[$i] := $I;", "# := list_append # $I;", "# := list_drop # 1;"];

const COUNTING: &[&str] = &[
    "while # < min $I 9 && # > -9 { $R # := # + 1; }",
    "while # > 0 { $R # := # / 2; }",
    "# := 0; while # < list_len $l { $R # := # + 1; }",
    "# := list_len $l; while # != 0 invariant # >= 0 { # := # - 1; $R }",
    "for ‹$x in 0..3 invariant # >= $1 - 2 { $R }›",
];

const COMPOUND: &[&str] = &[
    "if $B { $S }",
    "if $B { $S } else { $S }",
    "for ‹$x in 0..list_len xs { $R }›",
    "for ‹$x in max a (-2)..min b 4 { $R }›",
    "for ‹$x in xs { $R }›",
    "for ‹$x in 0..3 { let [$x, ..] = $l else { continue; }; $R }›",
];
