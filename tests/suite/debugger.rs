//! `irisc build --debug`, with gdb, and with the program that gives perf its lines.
#![cfg(has_runtime_archive)]

use regex_lite::Regex;

use crate::support::{Folder, finish};

const MAIN: &str = "import \"shapes/area\" as Area
let total n = do {
  var sum = 0;
  for side in 1..n {
    let square = Area.square side;
    sum := sum + square;
  }
  sum
}
let main n : Int -> Int =
  let sum = total n in
  let _ = print sum in
  100 / (sum - 5)
";

const AREA: &str = "let square side =
  let product = side * side in
  product
";

#[test]
fn gdb_breaks_steps_and_shows_the_calls() {
    let folder = Folder::with_main(MAIN);
    folder.write("shapes/area.iris", AREA);
    folder.build(&["--debug", "main.iris", "-o", "built"]).exits(0);
    finish(folder.command(folder.path("built")).arg("4"), "").prints("14\n11\n");

    let script = "break main.iris:3\nrun\nnext\nnext\nstep\nbacktrace\nnext\ntbreak main.iris:6\ncontinue\n\
                  tbreak area.iris:3\ncontinue\nbreak iris_saving_divisor_not_zero\ncontinue\nbacktrace 2\n";
    folder.write("script", script);
    let mut gdb = folder.command("gdb");
    gdb.env_remove("DEBUGINFOD_URLS").args(["-nx", "-batch", "-x", "script", "--args", "./built", "3"]);
    let session = finish(&mut gdb, "").exits(0).stdout;
    let found = |pattern: &str| -> Vec<String> {
        Regex::new(pattern).unwrap().captures_iter(&session).map(|found| found[1].to_owned()).collect()
    };
    assert_eq!(found(r"(?m)^(\d+)\t"), ["3", "4", "5", "2", "3", "6", "3"], "{session}");
    let frames = found(r"(?m)^#\d .*?(\w+ \(\) at \S+\.iris:\d+)");
    let calls = ["square () at shapes/area.iris:2", "total () at main.iris:5", "main () at main.iris:11"];
    assert_eq!(frames, [&calls[..], &["main () at main.iris:13"]].concat(), "{session}");

    let symbols = finish(folder.command("nm").arg("built"), "").stdout;
    let address = symbols.lines().find_map(|line| line.split_once(" t square.")).unwrap().0;
    finish(folder.command("addr2line").args(["-f", "-e", "built", address]), "")
        .shows("square\n")
        .shows("shapes/area.iris:1");
}
