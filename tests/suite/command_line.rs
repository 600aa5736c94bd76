//! Options, arguments, exit statuses and output files.

use std::fs::{self, File};

use crate::support::{Engine, Folder, IRISC, finish, wait};

#[test]
fn arguments_may_start_with_a_hyphen() {
    let folder = Folder::with_main("let main a b c d = (a, b, c, d)");
    for engine in Engine::chosen() {
        folder
            .run(engine, "main.iris", &["-5", "-1e-3", "--verbose", "-x"])
            .prints("(-5, -0.001, \"--verbose\", \"-x\")\n");
    }
}

#[test]
fn options_go_before_or_after_the_file_but_not_after_two_hyphens() {
    let folder = Folder::with_main("let main x = if x == 1 then 1 else \"other\"");
    for line in [["--strict", "main.iris", "1"], ["main.iris", "--strict", "1"], ["main.iris", "1", "--strict"]] {
        folder.irisc(&[&["run"], &line[..]].concat()).exits(1).complains("error[E03");
    }
    folder.irisc(&["run", "main.iris", "--", "--strict"]).prints("other\n");
}

#[test]
fn a_script_needs_no_command() {
    let folder = Folder::with_main("let main = 1");
    folder.write("script", "#!/usr/bin/env irisc\nlet main word = word");
    folder.irisc(&["script", "--help"]).prints("--help\n");
    folder.irisc(&["main.iris"]).exits(2);
}

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::with_main("let main n : Int -> Int = n");
    let lines: &[&[&str]] = &[
        &[],
        &["launch"],
        &["jit"],
        &["jit", "--stirct", "main.iris"],
        &["jit", "main.iris", "-e"],
        &["jit", "--strict", "--lenient", "main.iris", "1"],
        &["jit", "--allow", "Print=x", "main.iris", "1"],
        &["jit", "--deny", "Nothing", "main.iris", "1"],
        &["jit", "--disable-pass", "nothing", "main.iris", "1"],
        &["build", "main.iris"],
        &["emit", "nothing", "main.iris"],
        &["check", "main.iris", "main.iris", "--proof", "proof"],
        &["explain", "E9999"],
    ];
    for line in lines {
        assert_eq!(folder.irisc(line).exits(2).stdout, "");
    }
    for engine in Engine::chosen() {
        for arguments in [&[][..], &["one"], &["1", "2"]] {
            folder.run(engine, "main.iris", arguments).exits(2).complains("error");
        }
    }
}

#[test]
fn strict_refuses_an_argument_that_does_not_have_the_inferred_type() {
    let folder = Folder::with_main("let main n = n + 1");
    folder.irisc(&["interp", "main.iris", "one"]).exits(3);
    folder.irisc(&["interp", "--strict", "main.iris", "one"]).exits(2).complains("`n` must be of the type Int");
}

#[test]
fn help_and_version_succeed() {
    let folder = Folder::new();
    folder.irisc(&["--help"]).exits(0).shows("replay");
    folder.irisc(&["jit", "main.iris", "--help"]).exits(0).shows("--strict");
    folder.irisc(&["--version"]).exits(0).shows(env!("CARGO_PKG_VERSION"));
    folder.irisc(&["completions", "bash"]).exits(0).shows("--lenient");
    folder.irisc(&["explain"]).exits(0).shows("0101");
}

#[test]
fn a_missing_file_or_entry_is_named() {
    let folder = Folder::with_main("type Empty = Empty");
    folder.irisc(&["jit", "absent.iris"]).exits(1).complains("absent.iris");
    folder.irisc(&["jit", "main.iris"]).exits(1).complains("nothing to run");
    folder.irisc(&["check", "main.iris"]).exits(0);
}

#[test]
fn an_expression_takes_the_place_of_the_entry_and_is_always_printed() {
    let folder = Folder::with_main("let double n = n * 2\nlet main = print \"main\"");
    for engine in Engine::chosen() {
        for (expression, shown) in [("-double 21", "-42\n"), ("()", "()\n")] {
            finish(&mut folder.program(engine, &["-e", expression], "main.iris").unwrap(), "").prints(shown);
        }
    }
    folder.irisc(&["jit", "main.iris", "-e", "dubble 1"]).exits(1).complains("double");
}

#[test]
fn limits_from_outside_bind_the_program() {
    let folder = Folder::with_main("let main path = file_read path");
    folder.write("open/a", "text");
    folder.write("closed/a", "secret");
    folder.irisc(&["jit", "--deny", "Fs", "main.iris", "open/a"]).exits(1).complains("error[E07");
    folder.irisc(&["jit", "--allow", "Print,Log", "main.iris", "open/a"]).exits(1).complains("FileRead");
    for engine in Engine::chosen() {
        let limited = || folder.program(engine, &["--allow", "FileRead=open/**"], "main.iris").unwrap();
        finish(limited().arg("open/a"), "").prints("text\n");
        finish(limited().arg("closed/a"), "").exits(3).complains("closed/a");
    }
}

#[test]
fn running_only_counts_the_warnings() {
    let folder = Folder::with_main("let f o = match o with | _ -> 0 | None -> 1 | Some(_) -> 2\nlet main = f None");
    let counted = folder.irisc(&["jit", "main.iris"]).prints("0\n");
    assert_eq!(counted.stderr, "2 warnings, which `irisc check main.iris` shows\n");
    folder.irisc(&["check", "main.iris"]).exits(0).complains("warning[W04");
    folder.irisc(&["jit", "--strict", "main.iris"]).exits(1).complains("error[E04");
}

#[test]
fn check_reports_on_every_file() {
    let folder = Folder::new();
    folder.write("code/a.iris", "let bad = 1 + \"a\"");
    folder.write("code/b.iris", "let good n = n + 1");
    let text = folder.irisc(&["check", "code"]).exits(1).shows("good : Int -> Int").complains("code/a.iris:1:");
    assert!(!text.stderr.contains('\x1b'), "a file is not a terminal");

    let json = folder.irisc(&["check", "--json", "code/a.iris", "code/b.iris"]).exits(1);
    let report: serde_json::Value = serde_json::from_str(&json.stdout).unwrap();
    assert_eq!(report["fragments"][0]["name"], "good");
    assert_eq!(report["diagnostics"][0]["file"], "code/a.iris");
}

#[test]
fn an_unknown_name_hides_no_type_error_and_causes_none() {
    let folder = Folder::with_main("let a n : Int -> Nat = missing n\nlet b = 1 + \"x\"\nlet c = a 1 + 1");
    let errors = folder.irisc(&["check", "--strict", "main.iris"]).exits(1).complains("[E02").complains("[E03");
    assert_eq!(errors.stderr.matches("error[").count(), 2);
}

#[test]
fn outputs_never_overwrite_a_source() {
    let folder = Folder::with_main("import \"part\" as Part\nlet main = one");
    folder.write("part", "let one = 1");
    folder.write("other.iris", "let two = 2");
    std::os::unix::fs::symlink("main.iris", folder.path("link")).unwrap();
    fs::hard_link(folder.path("main.iris"), folder.path("twin")).unwrap();
    for output in ["main.iris", "./part", "other.iris", "link", "twin"] {
        let before = folder.read(output);
        folder.irisc(&["build", "main.iris", "-o", output]).exits(2).complains("source");
        folder.irisc(&["check", "main.iris", "--proof", output]).exits(2).complains("source");
        assert_eq!(folder.read(output), before);
    }
}

#[test]
fn a_failed_command_leaves_the_old_output() {
    let folder = Folder::with_main("let main = 1");
    folder.write("wrong.iris", "let main = 1 + \"a\"");
    folder.write("out", "old");
    folder.irisc(&["build", "wrong.iris", "-o", "out"]).exits(1);
    folder.irisc(&["check", "wrong.iris", "--proof", "out"]).exits(1);
    finish(folder.command(IRISC).args(["build", "main.iris", "-o", "out"]).env("CC", "false"), "").exits(1);
    folder.irisc(&["check", "main.iris", "--proof", "absent/out"]).exits(1).complains("cannot write absent/out");
    assert_eq!(folder.read("out"), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[cfg(has_runtime_archive)]
#[test]
fn a_missing_linker_says_what_to_install() {
    let folder = Folder::with_main("let main = 1");
    let mut command = folder.command(IRISC);
    command.args(["build", "main.iris", "-o", "out"]).env("PATH", folder.path("")).env_remove("CC");
    finish(&mut command, "").exits(1).complains("apt install gcc");
}

#[cfg(has_runtime_archive)]
#[test]
fn bench_compares_the_three_engines() {
    let folder = Folder::with_main("let main n = fold 0 (+) (100 / n)");
    folder.irisc(&["bench", "main.iris", "-1"]).exits(0).shows("interpreter").shows("executable").shows("agree");
    folder.irisc(&["bench", "main.iris", "0"]).exits(3).complains("zero");
}

#[cfg(has_runtime_archive)]
#[test]
fn bench_gives_its_options_to_every_engine() {
    let folder = Folder::with_main("let main : Int ensures result == 1 = if timestamp () > 0 then 2 else 1");
    folder.irisc(&["bench", "main.iris"]).exits(3).complains("contract broken");
    folder.irisc(&["bench", "--no-contracts", "main.iris"]).exits(0).shows("The outputs agree");
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let folder = Folder::new();
    folder.write("mes données/é.iris", "import \"ü b.iris\" as B\nlet main n = (\"é\", part n)");
    folder.write("mes données/ü b.iris", "let part n = let é = 6 in é / n");
    for engine in Engine::chosen() {
        folder.run(engine, "mes données/é.iris", &["2"]).prints("(\"é\", 3)\n");
        folder.run(engine, "mes données/é.iris", &["0"]).exits(3).complains("mes données/ü b.iris:1:27");
    }
}

#[test]
fn a_linked_file_finds_its_imports_beside_its_real_path() {
    let folder = Folder::new();
    folder.write("real/part.iris", "import \"place\" as Place\nlet found = Place.name");
    folder.write("real/place.iris", "let name = \"real\"");
    folder.write("place.iris", "let name = \"beside the link\"");
    std::os::unix::fs::symlink("real/part.iris", folder.path("link.iris")).unwrap();
    for [first, second] in [["link", "real/part"], ["real/part", "link"]] {
        folder.write("main.iris", format!("import \"{first}\" as A\nimport \"{second}\" as B\nlet main = A.found"));
        folder.irisc(&["interp", "main.iris"]).prints("real\n");
    }
    folder.irisc(&["interp", "link.iris"]).prints("real\n");
    fs::remove_file(folder.path("real/place.iris")).unwrap();
    folder.irisc(&["interp", "link.iris"]).exits(1).complains("cannot read `real/place");

    std::os::unix::fs::symlink("place.iris", folder.path("real/place.iris")).unwrap();
    folder.irisc(&["interp", "link.iris"]).exits(1).complains("`real/place.iris`").complains("symbolic link");
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_an_error() {
    let folder = Folder::with_main("let main = fold () (\\_ i -> print i) 1000000");
    let tool = |line: &[&str]| {
        let mut command = folder.command(IRISC);
        command.args(line);
        (command, 1)
    };
    let programs = Engine::chosen().into_iter().map(|engine| (folder.program(engine, &[], "main.iris").unwrap(), 3));
    for (mut command, failure) in programs.chain([tool(&["check", "main.iris"]), tool(&["emit", "graph", "main.iris"])])
    {
        let (_, closed) = std::io::pipe().unwrap();
        command.stderr(File::create(folder.path("errors")).unwrap());
        assert_eq!(wait(command.stdout(closed).spawn().unwrap()), 0, "{command:?}");
        assert_eq!(folder.read("errors"), "");
        let full = File::options().write(true).open("/dev/full").unwrap();
        assert_eq!(wait(command.stdout(full).spawn().unwrap()), failure, "{command:?}");
        assert!(folder.read("errors").contains("No space left"));
    }
}

#[test]
fn a_cap_on_the_address_space_leaves_room_to_run() {
    let folder = Folder::with_main("let main = 6 * 7");
    folder.irisc_after("ulimit -v 1000000", &["jit", "main.iris"]).prints("42\n");
}

#[test]
fn passes_can_be_turned_off() {
    let folder = Folder::with_main("let double n = n * 2\nlet main n = double n + double 3");
    folder.irisc(&["jit", "--disable-pass", "all", "main.iris", "4"]).prints("14\n");
    assert_ne!(folder.emit("ir", &[]), folder.emit("ir", &["--disable-pass", "inline,simplify"]));
}

const SHAPES: &str = r#"type Shape = Dot | Box(Int)
let describe shape : Shape -> String =
  match shape with
  | Box(n) when n < 2 -> "<&\"\\>"
  | _ -> let text = "any" in if true then text else ""
"#;

#[test]
fn the_graph_prints_as_an_outline() {
    let outline = Folder::with_main(SHAPES).irisc(&["emit", "graph", "main.iris"]).exits(0);
    outline.shows("describe : Shape -> String\n  Lambda shape").shows("\n      Box(n) when Prim lt : Bool\n");
}

#[test]
fn graphviz_reads_the_drawing() {
    let folder = Folder::with_main(SHAPES);
    let drawing = folder.emit("dot", &[]);
    let rendered =
        finish(folder.command("dot").arg("-Tsvg"), &drawing).exits(0).shows("Box(n) when").shows("&lt;&amp;");
    assert!(!rendered.stderr.contains("Warning"), "{}", rendered.stderr);
}
