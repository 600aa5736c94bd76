//! Rules for ports, exceptions, cells, combinators and contracts, in the notation of `rules.rs`.

/// Declarations for these rules. They come after those of `rules.rs`.
pub const DECLARATIONS: &[(&[&str], &str)] = &[
    (&["Store"], "port Store { get : Unit -> List<Int>, put : Int -> Int -> Unit, limit : Unit -> Int }"),
    (&["Parser"], "type Parser<T> = Parser(Int -> Option<(T, Int)>)"),
    (&["gives"], "let gives v = Parser(\\at -> Some((v, at + 1)))"),
    (&["andthen"], "let andthen p f = Parser(\\at -> match p with | Parser(run) ->
  match run at with | Some((v, next)) -> (match f v with | Parser(more) -> more next) | None -> None)"),
    (&["orelse"], "let orelse p q = Parser(\\at -> match (p, q) with | (Parser(a), Parser(b)) -> match a at with | None -> b at | found -> found)"),
    (&["ping"], "let rec ping n k : Int -> Int -> Int ensures result * result != k - 3 = if n <= 0 then bitxor k n % 5 + min 0 (clock_ns ()) else pong (n - 1) (k + 1)
and pong n k : Int -> Int -> Int ensures result * result != n + k + 1 = if n % 5 == 4 then pong (n - 1) k else if n % 7 == 3 then 1 + ping (n - 2) k else ping (n - 1) (k - 2)"),
    (&["bounce"], "let bounce f k : (Int -> Int) -> Int -> Int ensures popcount result != k = f k"),
    (&["pick"], "let pick xs i : List<Nat> -> Int -> Int = if list_len xs == 0 then 0 else list_nth xs (abs (i % list_len xs))"),
    (&["below"], "let below top xs : Int -> List<{v: Int | v < top}> -> Int = list_len xs"),
];

pub const STRUCTURES: &[(&str, &[&str])] = &[
    ("T", &[
        "(inject handler Source { next $n = «I n:I» } in inject handler Source { next $n = Source.next ($n + 1) * 2 } in fold «T» (\\$a $i -> let $k = Source.next $i in «T a:T k:I») 3)",
        "(inject handler Source { next $n = if «B n:I» then raise (Stop $n) else $n } in let $h = handler Source { next $n = Source.next $n + 1 } in inject $h in let $j = try Source.next «I» catch | Stop($n) -> $n in let $k = try Source.next $j catch | Stop(_) -> 0 in «T j:I k:I»)",
        "(let $c = ref_new [1, 2, «I»] in let $h = handler Store { get _ = ref_get $c, put $i $v = ref_set $c (list_set (ref_get $c) (abs ($i % 3)) $v), limit _ = «I» % 5 } in inject $h in do { let $o = Store.get (); for $i in 0..Store.limit () { Store.put $i («I i:I»); } let $l = Store.get (); print ($o, $l); «T l:[I]» })",
        "(let $f $n = Source.next $n in let $g $k = handler Source { next $n = $n * $k } in let $a = inject $g «I» in $f 2 in let $b = inject (if «B» then $g 3 else handler Source { next = neg }) in fold 0 (+) (par_map [1, 2] $f) in «T a:I b:I»)",
        "(let $f $n = if «B n:I» then raise (Stop $n) else if «B» then raise (Carry(«R», «S»)) else «T» in try (try (if «B» then raise Odd else $f «I») catch | Stop($n) when «B n:I» -> raise Odd | Carry($t, _) -> «T t:R») catch | $e -> let _ = print $e in «T»)",
        "(let rec $f $n = if $n <= 0 then (if «B» then Err((«S», $n)) else Ok(«U»)) else match $f ($n - 1) with | Ok($v) when «B v:U» -> Ok(«U v:U») | Err(($s, $k)) when $k < 2 -> Err(($s, $k + 1)) | $o -> $o in let $r = $f («I» % 4) in let _ = print [$r] in match $r with | Ok($v) -> «T v:U» | Err(($s, _)) -> «T s:S»)",
        "(let $p = andthen (orelse (Parser(\\$a -> if «B a:I» then None else Some((«U», $a)))) (gives «U»)) (\\$u -> andthen (gives «V u:U») (\\$v -> gives «T u:U v:V»)) in match list_nth [$p, orelse $p $p] (bool_to_int «B») with | Parser($r) -> match $r «I» with | Some(($v, _)) -> $v | None -> «T»)",
        "(let rec $f $n $k = if $n <= 0 then $k «T» else let $r = $f ($n - 1) (\\$a -> $f ($n - 2) (\\$b -> $k (if «B n:I» then $a else $b))) in $r in $f («I» % 5) (\\$v -> $v))",
    ]),
    ("oT", &[
        "(let $o = if «B» then Some(«T») else «oT» in if $o == None then Some(«T») else $o)",
        "(fold «oT» (\\$o $e -> match $o with | Some($v) when «B v:T» -> $o | Some(_) -> None | None -> Some($e)) «[T]»)",
    ]),
    ("P", &[
        "(let $c = ref_new «P» in let $o = ref_get $c in let _ = fold () (\\_ $i -> ref_set $c { x = «I i:I», y = (ref_get $c).y, tags = list_append (ref_get $c).tags (ref_get $c).x }) («I» % 5) in if «B» then $o else ref_get $c)",
        "(let $c = ref_new { x = 0, y = «F», tags = [1, 2, «I»] } in do { for $i in 0..(«I» % 6) { let $s = ref_get $c; if «B i:I» { ref_set $c { $s with tags = list_set $s.tags ($i % 3) («I i:I c:cP»), x = 7 / ($i + 1) }; } else { print $s; } } ref_get $c })",
        "(let $c = ref_new «P» in let rec $f $a $n = if $n <= 0 then $a else if «B n:I» then raise Odd else $f (list_append $a («I n:I c:cP»)) ($n - 1) in let _ = try (let $s = ref_get $c in ref_set $c { $s with tags = $f $s.tags («I» % 4) }) catch | Odd -> print $c in ref_get $c)",
    ]),
    ("[T]", &[
        "(let $c = ref_new «[T]» in let $d = if «B» then $c else ref_new «[T]» in let $a = list_append (ref_get $c) «T» in let $b = list_append (ref_get $d) «T» in let _ = ref_set $c $a in let _ = ref_set $d $b in list_take (ref_get $c ++ ref_get $d) 20)",
        "(let $c = ref_new «[T]» in let $e = «T» in do { var $a = ref_get $c; for $i in 0..(«I» % 4) { $a := if $i == 1 then list_drop $a 1 else list_append $a $e; } ref_set $c $a; ref_get $c })",
        "(let $a = fold «[T]» (\\$l $i -> [«T i:I», ..$l]) («I» % 14) in let $b = [«T», ..$a] in list_take ([«T», ..list_drop $a 2] ++ list_drop $b 1) 20)",
    ]),
    ("B", &["(«(II)» < «(II)»)", "(«(FI)» <= «(FI)»)", "(«(ISF)» > «(ISF)»)", "((1, «S») >= (1, «S»))", "((«I» % 2, «F») < («B», «I»))"]),
    ("I", &[
        "(ping («I» % 30) («I» % 9))",
        "(let rec $f $n = if $n <= 0 then «I» else bounce (\\$k -> if «B k:I» then $f ($n - 1) else ping $n $k) ($n + «I» % 3) in $f («I» % 6))",
        "(let rec $f $n = if $n <= 0 then «I» else bounce (\\$k -> (map_get (map_insert () 1 $f) 1 : Any) ($n - 1)) $n in $f («I» % 6))",
        "(do { var $a = map (\\$i -> abs ($i * «I» % 50)) (list_range 0 40); var $s = 0; for $i in 0..6 { $s := $s + pick $a $i; if $i == 3 { $a[7] := «I» % 9 + 7; } } $s })",
        "(let $a = map (\\$i -> $i * $i % 9) (list_range 0 40) in fold 0 (\\$s $i -> $s + below (if $i < 3 then 9 else 9 + «I» % 2) $a) 5)",
    ]),
];

/// Whole programs, which are too long to be written out: a record too wide for registers, and a function that is cut.
pub fn long_program(random: &mut fastrand::Rng) -> String {
    let width = random.usize(49..70);
    let listed = |field: &dyn Fn(usize) -> String| (2..width).map(field).collect::<Vec<_>>().join(", ");
    let mut text = format!(
        "exception Stop(Int)\ntype Broad = {{ tags: List<Int>, name: String, {} }}\nlet main n z x s = do {{
var r : Broad = {{ tags = [n], name = s, {} }}; var old = r; var sum = n;\n",
        listed(&|at| format!("f{at}: Int")),
        listed(&|at| format!("f{at} = n + {at}")),
    );
    for line in 0..random.usize(230..260) {
        let [a, b, k] = [(); 3].map(|()| random.usize(2..width));
        text += &match random.usize(..12) {
            0 => format!("r := {{ r with f{a} = r.f{b} + sum }};\n"),
            1 => format!("r := {{ r with tags = list_set r.tags 0 r.f{a}, name = show {k} }};\n"),
            2 => format!("if sum % {k} == 0 {{ old := r; }} else {{ print (old.f{a}, old.tags); }}\n"),
            3 | 4 => format!("for i{line} in 0..n {{ if i{line} == sum {{ break; }} sum := sum + i{line} * {k}; }}\n"),
            5 | 6 => format!("sum := try (if sum % {a} == 1 then raise (Stop {k}) else sum / {b}) catch | Stop(k) -> sum + k;\n"),
            7 => format!("if sum % 4001 == {k} {{ return (sum, r); }}\n"),
            _ => format!("if sum % {a} < {b} {{ sum := sum * 3 % 1000003 + {k}; }} else {{ print (s ++ show sum, r.name); }}\n"),
        };
    }
    text + "(sum / (sum % 5), old) }\n"
}
