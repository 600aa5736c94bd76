//! What must be protected. A use of `$v` that no check stops runs to its end, so nothing else can stop a misuse.

pub struct Thing {
    pub name: &'static str,
    pub nature: Nature,
    pub declarations: &'static str,
    pub value: &'static str,
    pub ty: &'static str,
    /// Gives the operand `$x`, which is 5.
    pub right: &'static str,
    pub misuses: &'static [Misuse],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Nature {
    Pure,
    /// Its use has an effect, which a predicate cannot.
    Effectful,
    /// It has effects, and is also read through its top-level name.
    Shared,
    Linear,
}

pub struct Misuse {
    pub name: &'static str,
    /// `None` if only the operand is wrong.
    pub code: Option<&'static str>,
    pub operand: &'static str,
    /// How the error of the guarding check starts, before or while the program runs.
    pub guard: &'static str,
}

const TYPE: &str = "E03|expected";
const CONTRACT: &str = "E05|contract";
pub const EFFECT: &str = "E07|permission denied";
pub const OWNERSHIP: &str = "E08";

const FLOAT: Misuse = Misuse { name: "a float for an Int", code: None, operand: "0.5", guard: TYPE };
const NEGATIVE: Misuse = Misuse { name: "a number out of range", code: None, operand: "-1", guard: CONTRACT };

const fn misuse(name: &'static str, code: &'static str, guard: &'static str) -> Misuse {
    Misuse { name, code: Some(code), operand: "5", guard }
}

const TOKEN: &str = "type Token = Token(Int)
let redeem t n : %Token -> Int -> Int = match t with | Token(_) -> n
let mint u : Unit -> %Token = Token 1
let peek t n : &Token -> Int -> Int = n
let both f t : (%Token -> b) -> %Token -> (b, b) = let r = f t in (r, r)
let feed f t : (%Token -> Int) -> %Token -> Int = f t
let lend f t : (&Token -> b) -> &Token -> Option<b> = Some (f t)";

pub const THINGS: &[Thing] = &[
    Thing {
        name: "a function with a contract",
        nature: Nature::Pure,
        declarations: "let positive n : Int -> Int requires n > 0 ensures result >= 1 = n",
        value: "positive",
        ty: "Int -> Int",
        right: "$v $x",
        misuses: &[NEGATIVE, FLOAT],
    },
    Thing {
        name: "a function with a tuple parameter",
        nature: Nature::Pure,
        declarations: "let first p : (Int, Int, Int) -> Int = p[0]",
        value: "first",
        ty: "(Int, Int, Int) -> Int",
        right: "$v ($x, 6, 7)",
        misuses: &[misuse("a short tuple", "$v ($x, 6)", TYPE), FLOAT],
    },
    Thing {
        name: "a typed cell",
        nature: Nature::Shared,
        declarations: "let cell : Ref<Int> = ref_new 1\nlet content u : Unit -> Int = ref_get cell",
        value: "cell",
        ty: "Ref<Int>",
        right: "let _ = ref_set $v $x in content ()",
        misuses: &[FLOAT],
    },
    Thing {
        name: "a refined cell",
        nature: Nature::Shared,
        declarations: "let cell : Ref<Nat> = ref_new 1\nlet content u : Unit -> Nat = ref_get cell",
        value: "cell",
        // Nothing can be cast to a refined cell.
        ty: "Any",
        right: "let _ = ref_set $v $x in content ()",
        misuses: &[NEGATIVE],
    },
    Thing {
        name: "the constructor of a refined sum",
        nature: Nature::Pure,
        declarations: "type Digit = Digit({n: Int | n >= 0 && n <= 9})",
        value: "Digit",
        ty: "Int -> Digit",
        right: "match $v $x with | Digit(n) -> n",
        misuses: &[NEGATIVE, FLOAT],
    },
    Thing {
        name: "a sum with a refined argument",
        nature: Nature::Pure,
        declarations: "type Sink<T> = Sink(T -> Int)
let natural n : Nat -> Int ensures result >= 0 = n
let sink : Sink<Nat> = Sink natural",
        value: "sink",
        ty: "Sink<Nat>",
        right: "match $v with | Sink(pour) -> pour $x",
        misuses: &[FLOAT, NEGATIVE],
    },
    Thing {
        name: "a stream",
        nature: Nature::Pure,
        declarations: "let natural n : Nat -> Int ensures result >= 0 = n
let naturals : Stream<Nat -> Int> = lazy_unfold 0 (\\n -> (natural, n))",
        value: "naturals",
        ty: "Stream<Nat -> Int>",
        right: "(list_nth (lazy_take $v 1) 0) $x",
        misuses: &[
            FLOAT,
            NEGATIVE,
            misuse("other elements", "let words : Stream<String> = $v in list_len (lazy_take words $x)", TYPE),
        ],
    },
    Thing {
        name: "a handler",
        nature: Nature::Effectful,
        declarations: "port Store { put : Nat -> Int }\nlet store = handler Store { put n = n }",
        value: "store",
        ty: "Store",
        right: "inject ($v : Store) in Store.put $x",
        misuses: &[
            Misuse { name: "its method called as a field", code: Some("(($v : Any).0) $x"), ..FLOAT },
            Misuse { name: "its method out of range", code: Some("(($v : Any).0) $x"), ..NEGATIVE },
            FLOAT,
        ],
    },
    Thing {
        name: "a linear value",
        nature: Nature::Linear,
        declarations: TOKEN,
        value: "mint ()",
        ty: "%Token",
        right: "redeem $v $x",
        misuses: &[
            misuse("two uses", "redeem $v (redeem $v $x)", OWNERSHIP),
            misuse("two uses of what waits with it", "let (g, h) = both redeem $v in g (h $x)", OWNERSHIP),
            misuse("no use", "$x", OWNERSHIP),
            misuse(
                "a borrow after its use",
                "let kept = lend peek &$v in let n = redeem $v $x in match kept with | Some(g) -> g n | None -> 0",
                OWNERSHIP,
            ),
            misuse("two uses by dynamic code", "feed ((\\t -> redeem t (redeem t $x)) : Any) $v", OWNERSHIP),
        ],
    },
    Thing {
        name: "a function that holds a linear value",
        nature: Nature::Linear,
        declarations: TOKEN,
        value: "redeem (mint ())",
        ty: "%(Int -> Int)",
        right: "$v $x",
        misuses: &[misuse("two calls", "$v ($v $x)", OWNERSHIP), misuse("no call", "$x", OWNERSHIP)],
    },
    Thing {
        name: "a closure with an effect",
        nature: Nature::Effectful,
        declarations: "import \"quiet.iris\" as Quiet
let loud u = \\n -> let _ = print_inline \"\" in n
-- file: quiet.iris
deny [Print]
let call f n = f n
let each f n = lazy_map (lazy_unfold n (\\k -> (k, k))) f",
        value: "loud ()",
        ty: "Int -> Int",
        right: "$v $x",
        misuses: &[
            misuse("a call where it is denied", "Quiet.call $v $x", EFFECT),
            misuse("a stream from where it is denied", "lazy_take (Quiet.each $v $x) 1", EFFECT),
            misuse("a call in a refinement", "let n : {k: Int | $v k > 0} = $x in n", EFFECT),
        ],
    },
];
