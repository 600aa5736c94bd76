//! The routes that a thing may take, each in several ways.
//!
//! A way gets the thing as `$v`, and goes on with `$rest`, in which it is `$w`. `$T` is its type, and `$a` a type variable
//! that may stand for it. `$made` is all the code so far, which then gives the thing. `#` makes a name unique.

pub struct Route {
    pub name: &'static str,
    pub ways: &'static [Way],
}

pub struct Way {
    pub name: &'static str,
    pub passage: Passage,
    pub declarations: &'static str,
    pub code: &'static str,
}

/// What a way does to the thing.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// Hands it on exactly once, as a linear value needs.
    Moved,
    /// Keeps its type.
    Copied,
    Dynamic,
    /// Dynamic too, and makes the thing anew, since a Program has top-level values of its own.
    Evaluated,
    /// Leaves it alone, and takes the operand of its use from an ARG.
    Argument,
    /// Uses it in a predicate, and so comes last.
    Predicate,
}

use Passage::*;

const fn way(name: &'static str, passage: Passage, declarations: &'static str, code: &'static str) -> Way {
    Way { name, passage, declarations, code }
}

const PASSED: &str = "let $w = pass# $v in $rest";
const BOX: &str = "type Box#<T> = Box#(T)";

pub const ROUTES: &[Route] = &[
    Route {
        name: "Any",
        ways: &[
            way("a binder", Dynamic, "", "let $w : Any = $v in $rest"),
            way("and back", Dynamic, "", "let $w : $T = ($v : Any) in $rest"),
            way("a mixed list", Dynamic, "", "let $w = list_nth [$v, \"other\"] 0 in $rest"),
        ],
    },
    Route {
        name: "a written type variable",
        ways: &[
            way("to Any", Dynamic, "let pass# x : $a -> Any = x", PASSED),
            way("to itself", Moved, "let pass# x : $a -> $a = x", PASSED),
            way("to Any and back", Dynamic, "let pass# x : $a -> $a = (x : Any)", PASSED),
        ],
    },
    Route {
        name: "forall",
        ways: &[
            way(
                "to Any",
                Dynamic,
                "let pass# f x : (forall b. b -> Any) -> a -> Any = f x",
                "let $w = pass# (\\y -> y) $v in $rest",
            ),
            way(
                "to itself",
                Moved,
                "let pass# f x : (forall a. $a -> $a) -> $T -> $T = f x",
                "let $w = pass# (\\y -> y) $v in $rest",
            ),
            way(
                "from dynamic code",
                Dynamic,
                "let pass# f x : (forall b. b -> b) -> a -> a = f x",
                "let $w = pass# (\\y -> map_get (map_insert () \"k\" y) \"k\") $v in $rest",
            ),
        ],
    },
    Route {
        name: "a generic sum",
        ways: &[
            way("as Any", Dynamic, BOX, "let b# : Box#<$T> = Box# $v in match (b# : Any) with | Box#($w) -> $rest"),
            way("matched", Moved, BOX, "match Box# $v with | Box#($w) -> $rest"),
            way("without its argument", Dynamic, BOX, "let b# : Box# = Box# $v in match b# with | Box#($w) -> $rest"),
        ],
    },
    Route {
        name: "a map",
        ways: &[
            way("read as Any", Dynamic, "", "let $w = map_get (map_insert () \"k\" $v) \"k\" in $rest"),
            way("of its type", Copied, "", "let $w = list_nth (map_values (map_insert () \"k\" $v)) 0 in $rest"),
            way("in generic code", Dynamic, "let pass# x : a -> Any = map_get (map_insert () 1 x) 1", PASSED),
        ],
    },
    Route {
        name: "a thread",
        ways: &[
            way(
                "in generic code",
                Dynamic,
                "let start# x : $a -> Int = thread_spawn (\\u -> x)",
                "let $w = thread_join (start# $v) in $rest",
            ),
            way("as its result", Dynamic, "", "let $w = thread_join (thread_spawn (\\u -> $v)) in $rest"),
            way("captured", Moved, "", "thread_join (thread_spawn (\\u -> let $w = $v in $rest))"),
        ],
    },
    Route {
        name: "a channel",
        ways: &[
            way("sent", Dynamic, "", "let _ = send_message \"c#\" $v in let $w = recv_message \"c#\" in $rest"),
            way(
                "in generic code",
                Dynamic,
                "let post# x : $a -> Unit = send_message \"c#\" x",
                "let _ = post# $v in let $w = recv_message \"c#\" in $rest",
            ),
        ],
    },
    Route {
        name: "an exception",
        ways: &[
            way("of its type", Copied, "exception Up#($T)", "let $w = try raise (Up# $v) catch | Up#(x) -> x in $rest"),
            way(
                "in generic code",
                Dynamic,
                "exception Up#(Any)\nlet throw# x : $a -> Any = raise (Up# x)",
                "let $w = try throw# $v catch | Up#(x) -> x in $rest",
            ),
        ],
    },
    Route {
        name: "a port",
        ways: &[
            way("generic", Moved, "port Relay# { pass : $a -> $a }", RELAYED),
            way("generic, to Any", Dynamic, "port Relay# { pass : $a -> Any }", RELAYED),
            way("to Any", Dynamic, "port Relay# { pass : $T -> Any }", RELAYED),
        ],
    },
    Route {
        name: "a Program",
        ways: &[
            way("as its argument", Dynamic, "let same# x = x", "let $w = graph_eval (graph_of same#) ($v,) in $rest"),
            way("as its result", Evaluated, "let give# u = $made", "let $w = graph_eval (graph_of give#) 0 in $rest"),
        ],
    },
    Route {
        name: "an ARG",
        ways: &[
            way("as it is", Argument, "", "$arg"),
            way("in a list", Argument, "", "list_nth (map (\\y -> y) [$arg]) 0"),
        ],
    },
    Route {
        name: "a predicate",
        ways: &[
            way("a precondition", Predicate, "let ask# $w x : $T -> Any -> Int requires $holds = 5", "ask# $v $x"),
            way("a refinement", Predicate, "", "let $w = $v in let x = $x in let n# : {k#: Int | $holds} = 5 in n#"),
        ],
    },
    Route {
        name: "a top-level value",
        ways: &[
            way("inferred", Copied, "let held# = $made", "let $w = held# in $rest"),
            way("as Any", Dynamic, "let held# : Any = $made", "let $w = held# in $rest"),
            way(
                "a closure with state",
                Dynamic,
                "let swapper# u = let r = ref_new 0 in \\x -> let old = ref_get r in let _ = ref_set r x in old
let swap# = swapper# ()",
                "let _ = swap# $v in let $w : Any = swap# 0 in $rest",
            ),
        ],
    },
    Route {
        name: "a partial application",
        ways: &[
            way(
                "to itself",
                Moved,
                "let hold# x n : $a -> Int -> $a = x",
                "let h# = hold# $v in let $w = h# 0 in $rest",
            ),
            way(
                "to Any",
                Dynamic,
                "let hold# x n : $a -> Int -> Any = x",
                "let h# = hold# $v in let $w = h# 0 in $rest",
            ),
            way(
                "in generic code",
                Copied,
                "let hold# x n : $a -> Int -> $a = x
let both# f x : ($a -> b) -> $a -> (b, b) = let r = f x in (r, r)",
                "let (g#, h#) = both# hold# $v in let $w = if true then g# 0 else h# 0 in $rest",
            ),
        ],
    },
    Route {
        name: "an import",
        ways: &[
            way("to Any", Dynamic, "import \"m#.iris\" as M#\n-- file: m#.iris\nlet pass# x : $a -> Any = x", PASSED),
            way("to itself", Moved, "import \"m#.iris\" as M#\n-- file: m#.iris\nlet pass# x : $a -> $a = x", PASSED),
            way(
                "without a signature",
                Dynamic,
                "import \"m#.iris\" as M#\n-- file: m#.iris\nlet pass# x = if true then x else \"other\"",
                PASSED,
            ),
        ],
    },
];

const RELAYED: &str = "let $w = inject (handler Relay# { pass x = x }) in Relay#.pass $v in $rest";
