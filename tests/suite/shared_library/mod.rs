//! `irisc build --lib`, called from C and from Python.
#![cfg(has_runtime_archive)]

use crate::support::{Folder, Outcome, PROJECT, finish};

fn run_c(folder: &Folder, source: &str, library: &str) -> Outcome {
    let options = ["-Wall", "-Wextra", "-Werror", "-I.", "-L.", "-Wl,-rpath,$ORIGIN", "-pthread", "-ldl", "-o", "host"];
    finish(folder.command("cc").arg(format!("{PROJECT}/{source}")).arg(format!("-l{library}")).args(options), "")
        .exits(0);
    finish(folder.command(folder.path("host")).env_remove("IRISC_CHECK_LEAKS"), "")
}

#[test]
fn the_example_is_called_from_c_and_from_python() {
    let (folder, example) = (Folder::new(), |name| format!("{PROJECT}/examples/library/{name}"));
    folder.build(&["--lib", "--strict", &example("stats.iris"), "-o", "libstats.so"]).exits(0);
    assert!(folder.read("libstats.h").contains("requires sorted xs"));
    let from_c = run_c(&folder, "examples/library/main.c", "stats").exits(0);
    from_c
        .shows("3 primes are below 6\nmean: 1.75\nfrom -0.25 to 0.25\nthe arguments break")
        .shows("`requires sorted xs`");
    let from_python = finish(folder.command("python3").arg(example("main.py")), "").exits(0);
    from_python.shows("3 primes are below 6\n[-0.25, 0.0, 0.25]\ngröße: 1.75\n").shows("`requires list_len xs > 0`");
}

#[test]
fn no_call_harms_the_host() {
    let folder = Folder::with_main("let which : Int = list_len [\"a\", \"b\"]");
    folder.write("guest.iris", include_str!("guest.iris"));
    folder.build(&["--lib", "guest.iris", "-o", "libguest.so"]).exits(0).complains("`pair` is not exported");
    let header = folder.read("libguest.h");
    assert!(header.contains("requires 0 <= n && (n < 100) */\nint guest_square(int64_t n, char **result"), "{header}");
    assert!(["guest_pair", "guest_unsigned", "guest_pile"].iter().all(|name| !header.contains(name)), "{header}");
    folder.build(&["--lib", "--debug", "main.iris", "-o", "libother.so"]).exits(0);
    run_c(&folder, "tests/suite/shared_library/host.c", "guest").prints("done\n");
}

#[test]
fn what_cannot_be_a_library_is_refused() {
    let source = "let free n : Int -> Int = n\nlet same x : a -> a = x\nlet bump n : &mut Int -> Unit = do { n := n + 1; }\n\
                  private let plus a b : Int -> Nat -> Int = a + b\nlet unnamed : Nat -> Int = plus 1";
    let folder = Folder::with_main(source);
    let outcome = folder.build(&["--lib", "main.iris", "-o", "libx.so"]).exits(1).complains("nothing to export");
    outcome.complains("`free` is not").complains("the type `a`").complains("`&mut`").complains("has no name");
    for name in ["lib2d.so", "libx.h", "a b.so"] {
        folder.build(&["--lib", "main.iris", "-o", name]).exits(2).complains("libNAME.so");
    }
    folder.build(&["--lib", "main.iris", "-o", "main.iris"]).exits(2).complains("source file");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}
