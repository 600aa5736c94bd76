//! Loops over flat lists, long enough for vectors, and of the shapes that the passes for loops rewrite.
//!
//! The general rules seldom make such a loop, since one call or one branch too many rules it out.

/// Each symbol with what may stand for it, the plainest first. One that is given twice is twice as likely.
/// A `$` makes a name unique.
const RULES: &[(&str, &[&str])] = &[
    ("loop", &[
        "for i in lo..hi { «body» }", "for i in lo..hi { «body» }", "for i in lo..hi { «body» }", "for i in lo..hi { «body» }",
        "var i = hi - 1; while i >= lo { «body» i := i - 1; }",
        "var i = hi; while i > lo { i := i - 1; «body» }",
        "var i = lo; while i != hi { «body» i := i + 1; }",
        "var i = lo; while i <= hi - 1 && i < 30 + d { «body» i := i + «stride»; }",
        "for i in lo..hi { if «way out» { break; } «body» }",
        "for i in lo..hi { «statement» if «test» { continue; } «statement» }",
        "for row in 1..3 { for i in lo..hi { «in table» } }",
        "for row in 1..3 { for i in lo..hi { «in table» «statement» } }",
        "ints := map (\\i -> «int») (list_range lo hi);",
        "reals := map (\\i -> «float») (list_range lo hi);",
        "s := list_range lo hi |> filter (\\i -> «test») |> map (\\i -> «int») |> fold k «folder»;",
        "ints := map (\\e -> if e.0 < e.1 then e.0 - k else bitxor e.1 d) (zip a (list_drop b lo));",
        "for c in text { if c == «byte» || c < d { s := s + c; } }",
        "for i in lo..hi { ints := list_append ints («int» + ints[i - lo + «behind»]); }",
        "var i = lo; var j = lo; while i < hi && j < hi { if «order» { «merged» } }",
    ]),
    ("merged", &[
        "ints := list_append ints a[i]; i := i + 1; } else { ints := list_append ints b[j]; j := j + 1;",
        "reals := list_append reals f[i]; i := i + 1; } else { reals := list_append reals g[j + «shift»]; j := j + 1;",
        "p[i + j - 2 * lo] := a[i]; i := i + 1; } else { p[j] := b[j + «shift»] + 1; s := s + 1; j := j + 1;",
    ]),
    ("order", &["a[i] <= b[j]", "f[i] < g[j]", "a[i] - b[j] > k"]),
    ("stride", &["1", "1", "2", "3"]),
    ("behind", &["0", "0", "(0 - min (i - lo) 1)", "(list_len ints - 1 - i + lo)"]),
    ("way out", &["i == 29 + d", "i - d > 33", "k == 3", "«test»"]),
    ("body", &["«statement»", "«statement»", "«statement» «statement»", "«statement» «statement» «statement»", "if «test» { «statement» } else { «statement» }"]),
    ("statement", &[
        "s := s + «int»;", "s := «fold of s»;", "s := «fold of s»;", "if «test» { s := «fold of s»; }", "if «test» { s := s + 1; }",
        "x := «fold of x»;", "if «test» { x := «fold of x»; }", "if «test» { x := x + «float»; } else { x := x - «float»; }",
        "let e$ = «int»; if e$ > s { s := e$; }", "let e$ = «float»; if e$ < x { x := e$; }",
        "p[i] := «int»;", "p[«index»] := p[«index»] + «int»;", "if «test» { p[i] := «int»; }", "p[i] := max p[i] (p[i - d] + k);",
        "p[i] := p[i - 1] + «int»;", "p[i] := «int»; s := s + p[«index»];", "s := s + p[«index»]; p[i] := «int»;", "p[d + 3] := p[d + 3] * 3 + «int»;",
        "q[i] := «float»;", "q[«index»] := q[«index»] * 0.5 + «float»;", "if «test» { q[i] := «float»; } else { q[i] := q[i - 1]; }",
        "if a[i] < b[i] { p[i] := a[«index»]; } else { p[«index»] := «int»; }",
        "ints := list_append ints («int»);", "reals := list_append reals («float»);", "if «test» { ints := list_append ints («int»); }",
        "marks[i] := bool_to_int («byte test»);", "if marks[«index»] == 7 { marks[i] := 200; s := s + 1; }", "flags[i] := «test»;",
        "s := s + bitxor last i; last := «int»;", "if last != «byte» { s := s + 1; } last := bytes_at text i;",
        "let gap$ = «byte test»; if inside && gap$ { s := s + 1; } inside := !gap$;",
        "for o$ in -1..2 { s := s * 3 + a[i + o$]; }", "for o$ in 0..3 { for u$ in -1..1 { if o$ != u$ + 1 { p[i + o$] := p[i + u$] + «int»; } } }",
        "inside := inside && «rare test» == false;", "inside := inside || «rare test»;", "if «rare test» { inside := d == 0; }", "if «rare test» { inside := true; }", "if «rare test» { inside := false; }",
        "p[last] := «int»; last := last + 1;", "s := bitxor s last; last := last + k;",
        "s := s * 3 + i * k;", "s := s * 3 + i % (d + 5);", "s := s * 3 + (i + 2) % list_len (list_take a (d + 4));", "s := s + «int» / «divisor»;",
    ]),
    ("in table", &[
        "table[row][i] := table[row - 1][«index»] + «int»;", "table[row][i] := max table[row][i - 1] table[row - 1][i] + «int»;",
        "table[row][«index»] := table[d % 3][«index»] - grid[row][i];", "s := s + grid[row][i] * grid[row - 1][«index»];",
        "table[row][i] := if a[i] < b[row] then table[row - 1][i - 1] + 1 else table[row][i - 1];",
        "table[row][d + 3] := table[row][d + 3] + grid[row][i];", "if d > 0 { s := s + grid[d][i]; }",
        "let before = table[row]; table[row][i] := «int»; s := s + before[i];", "table[row][i] := i; table[d % 3][i] := table[row][i] + 1;",
    ]),
    ("fold of s", &["s - «int»", "«int» + s + «int»", "max s («int»)", "min («int») s", "bitxor s («int»)", "bitor s («int»)", "bitand s («int»)", "s * bitor 1 («int»)"]),
    ("fold of x", &["x + «float»", "x - «float»", "«float» + x + «float»", "x * «float»", "max x («float»)", "min x («float»)", "max («float») x"]),
    ("folder", &["(+)", "max", "min", "bitxor", "(-)"]),
    ("index", &["i", "i", "i", "i + «shift»", "i + «shift»", "47 - i", "i + d"]),
    ("shift", &["1", "2", "(-1)", "(-2)", "(-4)", "d"]),
    ("int", &[
        "a[i]", "a[«index»]", "b[«index»]", "b[i]", "i", "k", "a[d + 4]", "(bytes_at text («index»))", "(i * k)", "(2 * i - d)",
        "(«int» + «int»)", "(«int» - «int»)", "(«int» * «factor»)", "(if «test» then «int» else «int»)", "(max («int») («int»))", "(abs («int»))",
        "(bitand («int») «factor»)", "(shl («int») «count»)", "(shr («int») «count»)", "(rotl («int») «count»)", "(«int» / «power»)", "(«int» % «power»)",
        "(bool_to_int («test»))", "(to_int (to_int32 («int»)))",
    ]),
    ("factor", &["3", "8", "255", "(-7)", "k", "b[i]"]),
    ("count", &["1", "13", "32", "63", "64", "k"]),
    ("power", &["2", "8", "4611686018427387904"]),
    ("divisor", &["7", "1000", "(abs k % 9 + 1)", "(i - 20 + d)"]),
    ("float", &[
        "f[i]", "f[«index»]", "g[«index»]", "g[i]", "y", "0.1", "(int_to_float i)", "(int_to_float (i + k))", "(int_to_float («int»))",
        "(int_to_float ((i + k) * (2 * i - d) / «power»))",
        "(«float» + «float»)", "(«float» - «float»)", "(«float» * «float»)", "(«float» / «float»)", "(math_sqrt («float»))", "(abs («float»))", "(0.0 - «float»)",
        "(if «test» then «float» else «float»)", "(if «test» then 0.0 else «float»)", "(min («float») («float»))", "(to_float (to_float32 («float»)))",
    ]),
    ("test", &[
        "a[i] > k", "«int» «relation» «int»", "«float» «relation» «float»", "f[i] «relation» y", "«byte test»", "«byte test»", "bools[i]", "d > 0",
        "«int» % «modulus» == «remainder»", "i % «modulus» != «remainder»", "(«test» && «test»)", "(«test» || «test»)", "!(«test»)",
    ]),
    ("rare test", &["(a[i] < -99)", "(f[i] != f[i])", "(bytes_at text i == 120)", "(i == 11 + k)", "(«test»)"]),
    ("byte test", &["bytes_at text i == 32", "bytes_at text («index») «relation» «byte»", "bytes_at text i «relation» bytes_at text (i + 1)", "bitand (bytes_at text i) 3 == 1"]),
    ("byte", &["97", "32", "195", "256", "k", "(98 + d)"]),
    ("relation", &["<", "<=", "==", "!=", ">", ">="]),
    ("modulus", &["3", "6", "10", "(-7)", "2", "1000000007"]),
    ("remainder", &["0", "0", "1", "2", "(-1)", "6"]),
    // The last makes an index leave its list, in a round that batches would take.
    ("end", &["43", "43", "43", "43", "42", "41", "40", "39", "38", "37", "36", "35", "34", "33", "32", "31", "30", "29", "21", "70"]),
    ("extreme", &["(-1)", "9223372036854775790", "(-9223372036854775807 - 1)", "2251799813685230", "(-2251799813685260)", "256", "353"]),
    ("odd float", &["1.5", "(-0.0)", "(0.0 / 0.0)", "(1.0 / 0.0)", "1e300"]),
    ("start of p", &["a", "(map (\\e -> e + 1) b)", "(list_drop (list_append a 5) 1)"]),
    ("start of table", &["grid", "[[1; 48]; 3]", "(map (\\row -> map (\\e -> e + d) row) grid)"]),
    ("text", &["\"the quick brown fox  jumps over 13 lazy dogs, and back\"", "\"ça déjà été  très café, à côté de l'hôtel où\""]),
];

/// Each variable that a loop may change, and its start.
const STATE: &[(&str, &str)] = &[
    ("s", "k"), ("x", "y"), ("last", "lo"), ("inside", "d > 0"), ("p", "«start of p»"), ("q", "g"), ("ints", "[d]"), ("reals", "list_take f 0"),
    ("table", "«start of table»"), ("marks", "[7; 48 + d - d]"), ("flags", "[false; 48]"),
];

/// What the loops read. The lists have the values at which lanes could go wrong.
const DATA: &str = "let loop_ints seed = map (\\i -> if i == 17 then -9223372036854775807 - seed % 2 else if i % 11 == seed then shl (i - 20) 58 + i else (i * i * seed + i) % 23 - 9) (list_range 0 48)
let loop_floats seed = map (\\i -> if i % 9 == seed then -0.0 else if i == 40 + seed then 0.0 / 0.0 else int_to_float ((i * i + seed) % 13 - 5) / 7.0) (list_range 0 48)
";

/// Beyond this depth each symbol takes its plainest form.
const MAX_DEPTH: usize = 6;

struct Expander<I> {
    choices: I,
    names: usize,
}

impl<I: Iterator<Item = u16>> Expander<I> {
    fn expand(&mut self, template: &str, depth: usize) -> String {
        self.names += 1;
        let template = template.replace('$', &self.names.to_string());
        let piece = |(position, piece): (usize, &str)| {
            if position % 2 == 0 {
                return piece.to_owned();
            }
            let options = RULES.iter().find(|rule| rule.0 == piece).expect("a known symbol").1;
            let choice = if depth < MAX_DEPTH { self.choices.next().unwrap_or(0) } else { 0 };
            self.expand(options[usize::from(choice) % options.len()], depth + 1)
        };
        template.split(['«', '»']).enumerate().map(piece).collect()
    }

    /// A function that runs one loop from several starts. `z` is zero, which the compiler does not know.
    fn function(&mut self, name: &str) -> String {
        let code = self.expand("«loop»", 0);
        let words: Vec<&str> = code.split(|c: char| !c.is_alphanumeric()).collect();
        let state = || STATE.iter().filter(|(variable, _)| words.contains(variable));
        let starts: String = state().map(|(variable, start)| format!("var {variable} = {}; ", self.expand(start, 0))).collect();
        let results: String = state().map(|(variable, _)| format!("{variable}, ")).collect();
        let [text, runs] = ["«text»", "[(4, 4, 1, 0, 1.0), (5, 43, 3, 1, 0.25), (4, 37, 97, 0, «odd float»), (6, «end», «extreme», 2, -0.0)]"].map(|it| self.expand(it, 0));
        format!(
            "let {name} z a b f g = for_runs z {runs} (\\lo hi k d y -> do {{
  let text = str_concat {text} (int_to_string z); let grid = [a, b, list_sort a]; let bools = map (\\e -> e > 0) b;
  {starts}
  {code}
  print ({results}lo);
}})\n"
        )
    }
}

/// Definitions that end with `loops`, which takes a zero and prints what this many loops give.
pub fn definitions(choices: impl Iterator<Item = u16>, count: usize) -> String {
    let mut expander = Expander { choices, names: 0 };
    let functions: String = (0..count).map(|number| expander.function(&format!("loop{number}"))).collect();
    let calls: String = (0..count).map(|number| format!("loop{number} z a b f g; ")).collect();
    format!(
        "{DATA}let for_runs z runs body = do {{ for run in runs {{ body (run.0 + z) (run.1 + z) run.2 run.3 run.4; }} }}
{functions}let loops z = do {{
  let a = loop_ints (z + 1); let b = loop_ints (z + 4); let f = loop_floats (z + 1); let g = loop_floats (z + 9);
  {calls}print (a, b, f, g);
}}\n"
    )
}
