//! Compiling copes with few threads and with very large code, and a failure loses nothing that outlives it.

use crate::support::{Engine, Folder, IRISC, finish, numbered};

/// Lets a process start `THREADS` threads. A limit on processes would count those of other tests, and spare root.
const FEW_THREADS: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>

int pthread_create(void *thread, void *attributes, void *work, void *argument) {
    static _Atomic int started;
    int (*create)(void *, void *, void *, void *) = dlsym(RTLD_NEXT, "pthread_create");
    return started++ < atoi(getenv("THREADS")) ? create(thread, attributes, work, argument) : EAGAIN;
}
"#;

#[test]
fn compiling_goes_on_where_no_more_threads_can_be_started() {
    // Enough text and enough functions for the parser, the checker and the code generator to want threads.
    let function =
        |n| format!("-- {}\nlet rec f{n} k : Int -> Int = if k < 1 then {n} else 1 - f{n} (k - 1)\n", "x".repeat(1000));
    let folder = Folder::with_main(numbered(40, function) + "let main k = 0" + &numbered(40, |n| format!(" + f{n} k")));
    folder.write_c_library("few.so", FEW_THREADS);
    let with_threads = |threads: &str, arguments: &[&str]| {
        let mut irisc = folder.command(IRISC);
        finish(irisc.env("LD_PRELOAD", folder.path("few.so")).env("THREADS", threads).args(arguments), "")
    };
    with_threads("0", &["emit", "ir", "main.iris"]).exits(0).shows("function f39");
    with_threads("0", &["jit", "main.iris", "2"]).exits(3).complains("cannot start the program");

    // Here nothing before the code generator wants a thread, besides the compiler's own and the program's.
    let function = |n| format!("let rec f{n} k = if k < 1 then {n} else 1 - f{n} (k - 1) in\n");
    folder.write(
        "main.iris",
        format!("let main k =\n{}0{}", numbered(40, function), numbered(40, |n| format!(" + f{n} k"))),
    );
    with_threads("2", &["jit", "main.iris", "2"]).prints("780\n");
}

#[test]
fn a_constructor_of_40_000_fields() {
    let fields = |field: &str| vec![field; 40_000].join(", ");
    let (declared, made) = (format!("Wide({})", fields("Int")), format!("Wide({})", fields("k")));
    let source = format!("type Wide = {declared}\nlet main k = str_len (show ({made}, {made}))");
    Folder::with_main(source).run(Engine::Jit, "main.iris", &["3"]).prints("240012\n");
}

#[test]
fn a_cell_keeps_its_map_when_an_update_of_it_fails() {
    let source = "let table = ref_new (map_insert state_empty 1 2)
        let put a b = ref_set table (map_insert (map_remove (ref_get table) a) b 3)
        let key good : Bool -> Any = if good then 7 else 1.5
        let test_first = put (key (random () < 0)) 5
        let test_second = put 5 (key (random () < 0))
        let test_last = print (map_size (ref_get table), map_get (ref_get table) 1)";
    Folder::with_main(source).irisc(&["test", "main.iris"]).exits(1).shows("(1, 2)\n").shows("1 passed, 2 failed");
}
