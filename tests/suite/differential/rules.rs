//! The grammar of generated programs: for each type, the expressions that have it.
//!
//! In a template, `«X a:Y»` is an expression of type `X` in which `$a` is in scope with type `Y`, and `‹X›` is the
//! type `X` as source text. Types are `I F B S` (Int, Float, Bool, String), `i f` (Int32, Float32), `R` (a tree),
//! `W` (a wide variant), `P` (a record), `D` (any of them), `[X]`, `(XY)`, `mX` (map), `oX` (Option), `cX` (cell),
//! `lX` (linked list), `>XY` (function), and the variables `T U V`.

/// Declarations, each with the words that show that a program needs it. One may use only those above it.
pub const PRELUDE: &[(&[&str], &str)] = &[
    (&["Tree", "Leaf", "Fork", "Tip"], "type Tree = Leaf | Fork(Tree, Int, Tree) | Tip(String)"),
    (&["Wide", "Narrow"], "type Wide = Narrow | Wide(Int, Float, String, Bool, Int, Int, Tree, Int, String, Int)"),
    (&["Chain", "Link", "End"], "type Chain<T> = End | Link(T, Chain<T>)"),
    (&["Point", "tags", ".x", ".y", "with x"], "type Point = { x: Int, y: Float, tags: List<Int> }"),
    (&["Stop"], "exception Stop(Int)"),
    (&["Odd"], "exception Odd"),
    (&["Carry"], "exception Carry(Tree, String)"),
    (&["Source"], "port Source { next : Int -> Int }"),
    (&["weight"], "let rec weight t = match t with | Leaf -> 0 | Tip(s) -> str_len s | Fork(l, v, r) -> weight l + v + weight r"),
    (&["grow"], "let rec grow t k = match t with
  | Fork(l, v, r) when k < v -> Fork(grow l k, v, r)
  | Fork(l, v, r) -> if k == v then t else Fork(l, v, grow r k)
  | _ -> Fork(Leaf, k, t)"),
    (&["twice"], "let twice f x = f (f x)"),
    (&["swap"], "let swap a b : &mut Int -> &mut Int -> Unit = do { let t = a; a := b; b := t; }"),
    (&["scale"], "let scale a k : &mut List<Int> -> Int -> Unit = do { for i in 0..list_len a { if a[i] == k { raise Odd; } a[i] := a[i] * k; } }"),
    (&["clamp"], "let clamp v top : Int -> Int -> Nat ensures result <= max top 0 = if v < 0 || top < 0 then 0 else min v top"),
    (&["positive"], "let positive v requires v > 0 = 100 / v"),
];

/// Expressions without parts, by type. Every type has one here or, first, in `COMPOSITE`.
pub const LEAVES: &[(&str, &[&str])] = &[
    ("I", &["0", "1", "2", "3", "7", "(-1)", "(-8)", "64", "1000003", "9223372036854775807", "(-9223372036854775808)", "'a'"]),
    ("F", &["0.0", "1.5", "(-2.25)", "0.1", "1e300", "4.0", "(0.0 / 0.0)", "math_pi", "math_e"]),
    ("B", &["false", "true"]),
    ("S", &["\"\"", "\"a\"", "\"ab\"", "\"b,a,c\"", "\"héllo wörld\"", "\" 12 \"", "\"7\"", "\"-2.5\"", "(buf_new ())"]),
    ("i", &["(to_int32 0)", "(to_int32 5)", "(to_int32 (-1))", "(to_int32 2147483647)", "(to_int32 (-2147483648))"]),
    ("f", &["(to_float32 0.0)", "(to_float32 0.1)", "(to_float32 16777216.0)"]),
    ("R", &["Leaf", "(Fork(Leaf, 1, Leaf))"]),
    ("W", &["Narrow"]),
    ("[I]", &["[3, -1, 4, 1, 5, 9, 2, 6, 5]", "(list_range (-2) 15)", "(7, 0, 7)"]),
    ("[F]", &["[0.5, -0.0, 1e16, 3.25, -1e16]"]),
    ("[S]", &["(str_chars \"abça\")"]),
    ("[T]", &["()", "[]"]),
    ("mT", &["state_empty", "()"]),
    ("oT", &["None"]),
    ("lT", &["End"]),
];

/// The plainest way to build a value from its parts.
pub const COMPOSITE: &[(&str, &str)] = &[
    ("(TU)", "(«T», «U»)"),
    ("(TUV)", "(«T», «U», «V»)"),
    ("P", "({ x = «I», y = «F», tags = «[I]» })"),
    ("cT", "(ref_new «T»)"),
    (">TU", "(\\$x -> «U x:T»)"),
    ("D", "(«U» : Any)"),
];

/// Rules for any type.
pub const GENERAL: &[&str] = &[
    "(if «B» then «T» else «T»)",
    "(let $x = «U» in «T x:U»)",
    "(let $x = «T» in «T x:T»)",
    "(let ($x, $y) = «(UV)» in «T x:U y:V»)",
    "(let $f $x $y = «T x:U y:V» in $f «U» «V»)",
    "(let $f $x $y = «T x:U y:V» in let $g = $f «U» in if «B» then $g «V» else $g «V»)",
    "(«>UT» «U»)",
    "(«U» |> «>UT»)",
    "(twice «>TT» «T»)",
    "(«(TU)».0)",
    "(«(UTV)».1)",
    "(«T» : ‹T›)",
    "((«T» : Any) : ‹T›)",
    "(let $d = if «B» then «T» else «T» in let $e = if list_len (list_range 0 1) == 1 then $d else «U» in $e)",
    "(list_nth («T», «U», «V») (list_len (list_take («U»,) 0)))",
    "(fold «T» (\\$a $x -> «T a:T x:U») «[U]»)",
    "(fold «T» (\\$a $x -> «T a:T x:I») («I» % 5))",
    "(fold «T» (\\$a $x -> «T a:T x:I») (if «B» then «I» % 4 else «[I]»))",
    "(fold_until (\\$a -> «B a:T») «T» (\\$a $x -> «T a:T x:U») «[U]»)",
    "((fold («T», «U») (\\$s $x -> («T s:(TU) x:I», «U s:(TU)»)) («I» % 4)).0)",
    "(let rec $go $n $a = if $n <= 0 then $a else $go ($n - 1) «T n:I a:T» in $go («I» % 4) «T»)",
    "(let rec $go $n = if $n <= 0 then «T» else let $a = $go ($n - 1) in «T n:I a:T» in $go («I» % 4))",
    "(let rec $p $n $a = if $n <= 0 then $a else $q ($n - 1) «T a:T» and $q $n $a = $p ($n - 1) «T a:T» in twice ($p («I» % 5)) «T»)",
    "(match «oU» with | Some($x) -> «T x:U» | None -> «T»)",
    "(match «R» with | Fork(Leaf, $v, $r) when «B v:I» -> «T v:I r:R» | Fork($l, 1, Tip($s)) -> «T l:R s:S» | Tip($s) -> «T s:S» | $t -> «T t:R»)",
    "(match («oI», «B») with | (Some(0), _) -> «T» | (Some($x), true) -> «T x:I» | (None, false) -> «T» | _ -> «T»)",
    "(match «W» with | Wide($a, $b, $c, _, _, _, $d, _, _, $e) -> «T a:I b:F c:S d:R e:I» | Narrow -> «T»)",
    "(match «I» with | 0 -> «T» | 1 -> «T» | -1 -> «T» | $n -> «T n:I»)",
    "(match «S» with | \"\" -> «T» | \"a\" -> «T» | $s -> «T s:S»)",
    "(match «R» case 0 -> «T» case 2 -> «T» case _ -> «T»)",
    "(match «D» with | ($a, $b) -> «T a:D b:D» | 0 -> «T» | Some($a) -> «T a:D» | \"a\" -> «T» | _ -> «T»)",
    "(let $xs = «[T]» in let $i = «I» in if $i >= 0 && $i < list_len $xs then list_nth $xs $i else «T»)",
    "(let $xs = list_append «[T]» «T» in $xs[abs («I» % list_len $xs)])",
    "(let $m = map_insert «mT» «S» «T» in map_get $m (list_nth (map_keys $m) 0))",
    "(ref_get «cT»)",
    "(let $c = «cU» in let _ = ref_set $c «U» in «T c:cU»)",
    "(let _ = print «U» in «T»)",
    "(try (if «B» then raise (Stop «I») else «T») catch | Stop($n) -> «T n:I»)",
    "(try (let $x = «U» in let $y = map (\\$z -> if «B z:V» then raise Odd else $x) «[V]» in «T x:U y:[U]») catch | Odd -> «T»)",
    "(try (try (let $x = «U» in if «B» then raise Odd else «T x:U») catch | Stop(_) -> «T») catch | Odd -> «T»)",
    "(inject handler Source { next $n = «I n:I» } in let $k = Source.next «I» in «T k:I»)",
    "(let @$t = «T» in @$t)",
    "(do { var $v = «T»; for $i in 0..(«I» % 4) { let $c = $v; if «B i:I» { break; } $v := «T c:T i:I»; } $v })",
    "(do { var $v = «T»; var $w = «U»; var $n = 0; while $n < 3 { $n := $n + 1; let $c = $w; if «B c:U» { $w := «U c:U»; } else { $v := «T c:U»; } } $v })",
    "((\\$u -> do { for $x in «[U]» { if «B x:U» { return «T x:U»; } } «T» }) ())",
];

pub const TYPED: &[(&str, &[&str])] = &[
    ("I", &[
        "(«I» + «I»)", "(«I» - «I»)", "(«I» * «I»)", "(«I» + «B»)", "(-«I»)", "(«I» / 4)", "(«I» % 8)", "(«I» / 7)", "(«I» % (-3))",
        "(«I» / bitor «I» 1)", "(«I» % bitor «I» 1)", "(abs «I»)", "(min «I» «I»)", "(max «I» «I»)", "(pow «I» («I» % 70))",
        "(bitand «I» «I»)", "(bitxor «I» «I»)", "(bitnot «I»)", "(shl «I» «I»)", "(shr «I» «I»)", "(popcount «I»)", "(clz «I»)",
        "(rotl «I» «I»)", "(rotr «I» «I»)", "(float_to_int «F»)", "(bool_to_int «B»)", "(to_int «i»)", "(to_int «f»)",
        "(math_floor «F»)", "(math_ceil «F»)", "(math_round «F»)", "(float_to_bits (int_to_float «I»))", "(list_len «[T]»)",
        "(list_len «S»)", "(map_size «mT»)", "(str_len «S»)", "(char_at «S» «I»)", "(str_index_of «S» «S»)", "(str_to_int «S»)",
        "(bytes_len «S»)", "(bytes_at (str_concat «S» \"é\") 1)", "(weight «R»)", "(«P».x)", "(tuple_get «[I]» «I»)",
        "(let $v = map_get «mI» «I» in if $v == () then 1 else $v + 1)", "(list_nth («I», «I», «I») (abs («I» % 3)))",
        "(fold 0 (+) (map «>TI» (filter «>TB» «[T]»)))", "(list_range («I» % 3) («I» % 9) |> filter «>IB» |> map «>II» |> fold 0 (+))",
        "(do { var $x = «I»; var $y = «I»; swap &mut $x &mut $y; $x - $y })",
        "(let $xs = «[I]» in fold 0 (\\$a $i -> $a * 3 + list_nth $xs $i) (list_len $xs))",
    ]),
    ("F", &[
        "(«F» + «F»)", "(«F» - «I»)", "(«I» * «F»)", "(«F» / «F»)", "(«F» / 4.0)", "(«F» % «F»)", "(-«F»)", "(abs «F»)", "(min «F» «F»)",
        "(max «F» «F»)", "(pow «F» «F»)", "(int_to_float «I»)", "(to_float «f»)", "(to_float «i»)", "(bits_to_float «I»)", "(math_sqrt «F»)",
        "(math_sqrt «I»)", "(math_log «F»)", "(math_exp «F»)", "(math_sin «F»)", "(math_cos «F»)", "(str_to_float «S»)", "(«P».y)",
        "(«I» : Float)", "(0.5 * fold 0 (+) «[F]»)", "(1.0 + (if «B» then «I» else «F»))",
    ]),
    ("i", &["(«i» + «i»)", "(«i» * «i»)", "(«i» - 1)", "(-«i»)", "(«i» / bitor «i» 1)", "(shl «i» «i»)", "(shr «i» «i»)", "(clz «i»)", "(rotl «i» «i»)", "(to_int32 «I»)", "(to_int32 «F»)"]),
    ("f", &["(«f» + «f»)", "(«f» * «f»)", "(«f» / «f»)", "(«f» + 0.1)", "(math_sqrt «f»)", "(to_float32 «F»)", "(to_float32 «I»)"]),
    ("B", &[
        "(«I» < «I»)", "(«I» >= «I»)", "(«I» == «I»)", "(«I» % 2 == 0)", "(«F» <= «F»)", "(«F» != «F»)", "(«I» > «F»)", "(«i» < «i»)", "(«f» == «f»)",
        "(«S» == «S»)", "(«S» < «S»)", "(«R» == «R»)", "(«R» < «R»)", "(«R» != Leaf)", "(«[I]» == «[I]»)", "(«[S]» <= «[S]»)", "(«(IS)» == «(IS)»)",
        "(«oI» == None)", "(«mI» == «mI»)", "(«D» == ())", "(«D» == «I»)", "(«S» == «D»)", "(«[T]» == ())", "(«B» && «B»)", "(«B» || «B»)", "(!«B»)",
        "(«B» == «B»)", "(is_unit «D»)", "(map_contains_key «mT» «S»)", "(str_eq «S» «S»)", "(str_contains «S» «S»)",
        "(str_starts_with «S» «S»)", "(str_ends_with «S» «S»)",
    ]),
    ("S", &[
        "(str_slice (str_concat «S» «S») 0 20)", "(str_concat «S» \"z\")", "(str_slice «S» «I» «I»)", "(str_trim «S»)", "(str_upper «S»)", "(str_lower «S»)",
        "(str_slice (str_join «[S]» \"-\") 0 20)", "(str_replace «S» \"a\" \"é\")", "(int_to_string «I»)", "(float_to_string «F»)",
        "(str_slice (float_format «F» 2) 0 20)", "(str_slice (show «T») 0 30)", "(str_from_chars (map (\\$c -> 97 + abs ($c % 200)) «[I]»))",
        "(buf_finish (buf_push «S» \"b\"))", "(bytes_concat (bytes_from_ints «[I]») \"c\")",
    ]),
    ("R", &["(Fork(«R», «I», Leaf))", "(Fork Leaf «I» «R»)", "(Tip «S»)", "(grow «R» «I»)", "(fold «R» grow «[I]»)"]),
    ("W", &["(Wide(«I», «F», «S», «B», 1, 2, «R», 3, \"w\", «I»))"]),
    ("P", &["({ «P» with x = «I» })", "({ «P» with tags = «[I]», y = «F» })", "(do { var $p : Point = «P»; $p.tags := list_append $p.tags «I»; $p })"]),
    ("D", &["(if «B» then «U» else «V»)", "(map_get «mU» «S»)", "(list_nth («U», «V») (abs («I» % 2)))", "(tuple_get ((\"a\", «U»), (\"7\", «V»)) «S»)"]),
    ("[I]", &["(list_range («I» % 4) («I» % 12))", "(list_sort «[I]»)", "(list_dedup «[I]»)", "(«P».tags)", "(unfold («I», «I») (+) («I» % 6))"]),
    ("[S]", &["(str_split «S» \",\")", "(str_chars «S»)", "(map_keys «mT»)", "(list_sort «[S]»)"]),
    ("[(TU)]", &["(zip «[T]» «[U]»)"]),
    ("[T]", &[
        "(«T»,)", "(«T», «T», «T»)", "([«T», «T»])", "([«T»; abs («I» % 5)])", "(let $x = «T» in ($x, $x, «T», $x, $x, $x, $x, $x, $x, «T»))",
        "(list_append «[T]» «T»)", "(list_take (list_concat «[T]» (list_append «[T]» «T»)) 12)", "(list_take «[T]» «I»)", "(list_drop «[T]» «I»)",
        "(map (\\$x -> «T x:U») «[U]»)", "(map «>UT» «[U]»)", "(filter (\\$x -> «B x:T») «[T]»)", "(map_values «mT»)",
        "(fold () (\\$a $x -> list_append $a «T x:I») («I» % 40))",
        "((fold ((), («I», «[T]»)) (\\$s $x -> (list_append $s.0 «T x:I», ($s.1.0 + 1, list_append $s.1.1 «T»))) 3).1.1)",
        "(let $xs = list_append «[T]» «T» in list_set $xs (abs («I» % list_len $xs)) «T xs:[T]»)",
        "(let $xs = list_append «[T]» «T» in let $ys = list_set $xs 0 «T» in «[T] xs:[T] ys:[T]»)",
        "(let $xs = «[T]» in let $i = «I» % 3 in list_concat (list_append (list_take $xs $i) «T») (list_drop $xs ($i + 1)))",
        "(sort_by (\\$a $b -> str_len (show $a) - str_len (show $b)) «[T]»)", "(sort_by (\\$p -> show $p.0 < show $p.1) «[T]»)",
        "(lazy_take (lazy_map (lazy_unfold 0 (\\$n -> if $n > 3 then () else ($n, $n + 1))) «>IT») («I» % 6))",
        "(unfold («T», 0) (\\$s -> («T s:(TI)», $s.1 + 1)) («I» % 4))",
        "(do { var $a = «[T]»; for $i in 0..list_len $a { if «B i:I» { $a[$i] := «T i:I»; } } $a })",
        "(do { var $a = «[T]»; var $b = $a; for $i in 1..list_len $a { let $h = $a[$i]; $a[$i] := $a[$i - 1]; $a[$i - 1] := $h; } if «B» { $a } else { $b } })",
        "(do { var $g = [[«T»; 2]; 3]; let $r = $g[1]; for $i in 0..2 { $g[$i][1] := «T r:[T] i:I»; } $g[abs («I» % 3)] })",
    ]),
    ("mT", &["(map_insert «mT» «S» «T»)", "(map_insert «mT» «I» «T»)", "(map_remove «mT» «S»)", "(fold () (\\$m $k -> map_insert $m $k «T k:I») «[I]»)"]),
    ("oT", &["(Some «T»)", "(map_find «mT» «S»)"]),
    (">TT", &["(twice «>TT»)", "(\\$x -> $x)"]),
    (">II", &["((+) «I»)", "(max «I»)", "neg"]),
    (">TU", &["(let $k = «V» in \\$x -> «U k:V x:T»)", "((\\$a $b -> «U a:V b:T») «V»)", "(let $f = «>VU» in let $g = «>TV» in \\$x -> $f ($g $x))"]),
];

/// Rules that may end the run, and so are picked less often.
pub const RISKY: &[(&str, &[&str])] = &[
    ("I", &["(«I» / «I»)", "(«I» % «I»)", "(«D» + 1)", "(list_len «D»)", "(if «D» then 1 else 2)", "(fold 0 (\\$a $x -> $a + 1) (list_take «D» 3))"]),
    ("B", &["(«D» < «D»)", "(«D» == «D»)"]),
    ("D", &["(«D».1)", "(«D» «I»)", "(«D» * «D»)", "(list_append «D» «D»)", "(min «D» «D»)"]),
    ("[T]", &["(list_set «[T]» «I» «T»)"]),
    ("T", &[
        "(list_nth «[T]» «I»)", "(«D» : ‹T›)", "(if «B» then raise Odd else «T»)",
        "(let $xs = «[T]» in fold «T» (\\$a $i -> list_nth $xs ($i + 1)) (list_len $xs))",
    ]),
];
