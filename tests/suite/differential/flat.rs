//! Statements on lists of small tuples, which machine code keeps flat until something boxes them.
//!
//! The general rules seldom keep one such list through many steps, and its faults need a view, a copy and a boxing in turn.

/// An element: its type, how it is made of the Int `k`, and a field of it that is an Int.
const FORMS: &[[&str; 3]] = &[
    ["(Int, Float)", "(k % 7, int_to_float k / 4.0)", "0"],
    ["(Float, Int)", "(if k == 9 then 0.0 / 0.0 else if k == 6 then -0.0 else int_to_float (k % 3), k)", "1"],
    ["Spot", "{ col = k % 5, up = 0.5, lit = k % 2 == 0 }", "col"],
    ["Span", "{ first = 3 - k, width = k % 4 }", "width"],
    ["Lone", "{ only = k }", "only"],
    ["(Int, Int, Int)", "(k % 2, 5 - k, k)", "2"],
    ["(Int32, Option<Int>, Int)", "(to_int32 k, None, k % 9)", "2"],
    ["(Int, Float, Int, Bool, Float32, Int, Int, Float)", "(k % 3, 1.5, k, k > 4, to_float32 k, 0, 0 - k, 0.25)", "6"],
];

const TYPES: &str = "type Spot = { col: Int, up: Float, lit: Bool }\ntype Span = { first: Int, width: Int }\ntype Lone = { only: Int }\n";

/// `A` and `B` are lists, `E` an element, `L` an expression for a list, `N` a length, `T` the type, `F` the field and `M`
/// the maker. `I` is an index in `A`, which is then not empty.
const LISTS: &[&str] = &[
    "map ‹M (list_range z ‹N)", "map ‹M (list_range z ‹N)", "[‹E; ‹N]", "[]", "[‹E]", "[‹E, ‹E, ‹E]", "[‹M z; 2] ++ [‹M 1, ‹M 2]",
    "fold () (\\l i -> list_append l (‹M i)) (z + ‹N)", "fold [] (\\l i -> [‹M i, ..l]) (z + ‹N)",
];
const DERIVED: &[&str] = &[
    "‹B", "list_append ‹B (‹E)", "[‹E, ..‹B]", "[‹E, ‹E, ..‹A]", "‹A ++ [‹E]", "list_take (‹A ++ ‹B) 300", "list_take (‹B ++ (‹L)) 300", "list_take ((‹L) ++ ‹A) 300",
    "list_drop ‹B 1", "list_drop ‹A ‹N", "list_take ‹B ‹N", "list_take ‹A (list_len ‹A - 1)", "list_take (list_drop ‹B 3) ‹N",
    "list_take ‹A 2 ++ [‹E] ++ list_drop ‹A 3", "filter (\\p -> p.‹F % 3 != 1) ‹B", "map (\\p -> ‹M (p.‹F + 1)) ‹B", "list_sort ‹B", "list_dedup ‹B",
    "sort_by (\\p q -> p.‹F < q.‹F) ‹B", "((‹B : Any) : List<‹T>)", "(ref_get (ref_new (‹B : Any)) : List<‹T>)", "map (\\e -> e.1) (zip ‹A ‹B)",
    "fold [] (\\l p -> [p, ..l]) ‹B", "flat_rebuilt ‹B", "table[1]", "ref_get cell", "‹L", "‹L",
];
const STATEMENTS: &[&str] = &[
    "‹A := ‹D;", "‹A := ‹D;", "‹A := ‹D;", "‹A := ‹D;", "‹A := ‹D;", "for i in z..‹N { ‹A := list_append ‹A (‹M i); }",
    "for i in z..‹N { ‹A := list_drop (list_append ‹A (‹M i)) 1; }", "for i in z..‹N { ‹A := [‹M i, ..‹A]; }",
    "if list_len ‹A > 0 { ‹A[‹I] := ‹E; }", "if list_len ‹A > 0 { ‹A[‹I].‹F := s; }", "if list_len ‹A > 0 { s := s + ‹A[‹I].‹F; }",
    "for i in 0..list_len ‹A { ‹A[i].‹F := ‹A[i].‹F + i; }", "for i in 1..list_len ‹A { let p = ‹A[i]; ‹A[i] := ‹A[i - 1]; ‹A[i - 1] := p; }",
    "if list_len ‹A > 0 { let p = ‹A[‹I]; print ‹A; ‹A[0] := ‹E; print (p, ‹A[‹I].‹F); }", "if list_len ‹A > 0 { held := [Some(‹A[‹I]), ..held]; }",
    "for p in ‹B { s := (s * 3 + p.‹F) % 1009; }", "for p in list_take ‹B 5 { ‹A := list_append ‹A p; print (list_len (list_dedup ‹B), p); }",
    "for p in ‹B { s := bitxor s p.‹F + 1; }", "for i in 0..min (list_len ‹A) (list_len ‹B) { ‹A[i] := ‹B[list_len ‹B - 1 - i]; }",
    "if z == 0 { let old = ‹B; for i in 0..min (list_len ‹A) (list_len old) { if i % 3 != 1 { ‹A[i].‹F := old[i].‹F + old[0].‹F; } } }",
    "for i in 0..list_len ‹A { ‹A[i].‹F := i; if i == 5 { print ‹B; } }",
    "print ‹A;", "print (inspect ‹A);", "print (‹A == ‹B, ‹A == [], ‹A == (‹D));", "print (zip ‹A (list_range z 3), zip (list_range 1 4) [0.5; 2]);",
    "print (list_take (‹A : Any) 2, list_len (list_append (‹A : Any) \"other\"));", "print (list_append (list_take (‹L) 0 : Any) (1.5, 2.5, s));",
    "print (match (‹A : Any) with | (p, q, r) -> show (r, q, p) | _ -> \"\");", "print (flat_firsts (if z == 0 then (‹A : Any) else [[1], [2, 3]]));",
    "kept := list_append kept (‹A : Any);", "table[bitand s 1] := ‹A;", "table[0] := list_append table[0] (‹E);",
    "if list_len table[1] > 1 { table[1][1] := ‹E; table[1][0].‹F := s; }", "ref_set cell (list_append (ref_get cell) (‹E));", "ref_set cell ‹A;",
];
/// A program with threads counts in another way, so only some have these.
const THREADED: &[&str] = &[
    "if z == 0 { let sent = ‹B; ‹A := thread_join (thread_spawn (\\_ -> list_append sent (‹M 5))); }", "print (par_map ‹A (\\p -> p.‹F));",
];
const LENGTHS: &[&str] = &["2", "0", "1", "3", "8", "9", "20", "33", "50", "140"];
const ELEMENTS: &[&str] = &["‹M z", "‹M 4", "‹M (z + 9)", "‹M (z - 2)"];

const HELPERS: &str = "let rec flat_rebuilt xs = match xs with | [] -> [] | [x, ..rest] -> [x, ..flat_rebuilt rest]
let flat_firsts rows = map (\\row -> list_nth row 0) rows
";

struct Writer<I> {
    choices: I,
    number: usize,
    form: [&'static str; 3],
    /// The lists that `A` and `B` stand for in this statement.
    lists: [&'static str; 2],
}

impl<I: Iterator<Item = u16>> Writer<I> {
    fn choose<T: Copy>(&mut self, options: &[T]) -> T {
        options[usize::from(self.choices.next().unwrap_or(0)) % options.len()]
    }

    fn write(&mut self, templates: &[&str]) -> String {
        let mut pieces = self.choose(templates).split('‹');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for (symbol, rest) in pieces.map(|piece| piece.split_at(1)) {
            text += &match symbol {
                "A" => self.lists[0].into(),
                "B" => self.lists[1].into(),
                "T" => self.form[0].into(),
                "F" => self.form[2].into(),
                "M" => format!("flat_make{}", self.number),
                "I" => self.write(&["abs s % list_len ‹A", "list_len ‹A - 1"]),
                "D" => self.write(DERIVED),
                "E" => self.write(ELEMENTS),
                "L" => self.write(LISTS),
                _ => self.write(LENGTHS),
            };
            text += rest;
        }
        text
    }

    fn function(&mut self, number: usize, statements: &[&str]) -> String {
        (self.number, self.form) = (number, self.choose(FORMS));
        let mut text = format!("let flat_make{number} k = {}\nlet flat{number} z = do {{\n", self.form[1]);
        text += &self.write(&["  var a = ‹L; var b = ‹L; var table = [‹L, ‹L]; let cell = ref_new (‹L); var s = z; var kept = []; var held = [];\n"]);
        for _ in 0..self.choose(&[3, 8, 12, 16]) {
            self.lists = self.choose(&[["a", "a"], ["a", "a"], ["a", "b"], ["b", "a"]]);
            text += &format!("  {}\n", self.write(statements));
        }
        text + "  print (a, b, table, ref_get cell, s, kept, held);\n}\n"
    }
}

/// Definitions that end with `flat_lists`, which takes a zero and prints what this many functions do.
pub fn definitions(choices: impl Iterator<Item = u16>, count: usize) -> String {
    let mut writer = Writer { choices, number: 0, form: FORMS[0], lists: ["a", "b"] };
    let statements = [STATEMENTS, writer.choose(&[&[], &[], THREADED])].concat();
    let functions: String = (0..count).map(|number| writer.function(number, &statements)).collect();
    let calls: String = (0..count).map(|number| format!("flat{number} z; ")).collect();
    format!("{TYPES}{HELPERS}{functions}let flat_lists z = do {{ {calls}}}\n")
}
