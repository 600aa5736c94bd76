//! The examples that need files, C libraries or a client.

use std::net::TcpStream;

use crate::support::text::as_people_save;
use crate::support::{Engine, Folder, PROJECT, Running, finish};

fn example(name: &str) -> String {
    format!("{PROJECT}/examples/{name}.iris")
}

#[test]
fn the_word_counter_ranks_words() {
    let folder = Folder::new();
    folder.write("text", "The cat, the\u{A0}hat.\nÉté: the CAT!\n");
    for engine in Engine::chosen() {
        let ranking = "      3 the\n      2 cat\n      1 hat\n      1 été\n7 words, 4 different\n";
        folder.run(engine, &example("word_count"), &["text"]).prints(ranking);
    }
}

#[test]
fn the_c_example_calls_libc_and_libm() {
    for engine in Engine::chosen() {
        let outcome = Folder::new().run(engine, &example("call_c"), &[]).exits(0);
        outcome.shows("within 2 sigma: 95.45%\n").shows("2718abc: 4\n").shows("directory\nprintf says 3.142\n");
    }
}

#[test]
fn the_json_service_answers_curl() {
    let folder = Folder::new();
    for engine in Engine::chosen() {
        let mut service = Running::start(folder.program(engine, &[], &example("json_service")).unwrap().arg("0"));
        let base = service.line_after("listening on ");
        let curl = |path: &str, options: &[&str]| {
            let mut command = folder.command("curl");
            command.args(["-q", "--silent", "--noproxy", "*", "--write-out", "%{http_code} %{content_type}"]);
            finish(command.args(options).arg(format!("{base}{path}")), "")
        };
        // A client that says nothing must not hold up the others.
        let silent = TcpStream::connect(base.trim_start_matches("http://")).unwrap();
        std::thread::scope(|scope| {
            for _ in 0..6 {
                scope.spawn(|| {
                    curl("/summary", &["-d", "[1, 2, 4.5]"]).prints("{\"count\":3,\"mean\":2.5}\n200 application/json")
                });
            }
        });
        curl("/summary", &["-d", "[1,"]).shows("expected a value at line 1, column 4").shows("400");
        curl("/summary", &["-d", "[]", "-H", "Expect: 100-continue"]).shows("{\"count\":0,\"mean\":null}");
        curl("/stats", &[]).shows("{\"summaries\":7}");
        curl("/elsewhere", &[]).shows("404");
        drop(silent);
        curl("/stop", &["-X", "POST"]).shows("{\"stopped\":true}");
        assert_eq!(service.status(), 0);
    }
}

#[test]
fn the_examples_pass_their_own_tests() {
    Folder::new().irisc(&["test", &format!("{PROJECT}/examples")]).exits(0).shows("13 passed");
}

#[test]
fn grep_selects_lines_and_sets_its_status() {
    let folder = Folder::new();
    folder.write("fruit", "apple\r\nÄpfel\r\na.b");
    folder.write("deep/er/trees", "pine\napple tree\n");
    // The arguments, the status, the output, and a part of the complaint.
    let runs: &[(&[&str], i32, &str, &str)] = &[
        (&["le$", "fruit"], 0, "apple\n", ""),
        (&["-in", "äpf", "fruit", "-"], 0, "fruit:2:Äpfel\n(input):1:äpfel\n", ""),
        (&["-Fvc", ".", "fruit"], 0, "2\n", ""),
        (&["-rl", "apple", "deep", "fruit"], 0, "deep/er/trees\nfruit\n", ""),
        (&["-q", "pine", "lost", "deep/er/trees"], 0, "", "lost"),
        (&["pear", "fruit"], 1, "", ""),
        (&["^ap", "deep", "fruit"], 2, "fruit:apple\n", "`deep`: Is a directory"),
        (&["(", "fruit"], 2, "", "grep: "),
        (&["-z", "a"], 2, "", "no option -z\nusage:"),
    ];
    for engine in Engine::chosen() {
        let grep = folder.program(engine, &[], &example("grep")).unwrap();
        // Each run on the other engines would compile it again.
        for (words, status, output, complaint) in runs.iter().step_by(if engine == Engine::Jit { 6 } else { 1 }) {
            let mut run = folder.command(grep.get_program());
            let outcome = finish(run.args(grep.get_args()).args(*words), "äpfel\n").exits(*status).complains(complaint);
            assert_eq!(outcome.stdout, *output, "{engine:?} {words:?}");
        }
    }
}

#[test]
fn the_csv_report_reads_files_as_people_save_them_and_names_what_is_wrong() {
    let folder = Folder::new();
    let report = |bytes: &[u8]| {
        folder.write("data.csv", bytes);
        folder.run(Engine::Interp, &example("csv_report"), &["data.csv", "ort", "sum"])
    };
    let table = "ort   rows  total  mean   share\n----  ----  -----  ----  ------\n\
                 Köln     2   3.00  1.50   75.0%\nUlm      1   1.00  1.00   25.0%\n\
                 ----  ----  -----  ----  ------\nall      3   4.00  1.33  100.0%\n";
    for bytes in as_people_save("Ort;Sum\nUlm;1\nKöln;0.5\n;\n\"Köln\";2.5\n") {
        report(&bytes).prints(table);
    }
    report(b"ort;sum\nUlm;1,5\n").exits(1).complains("data.csv: row 2: \"1,5\" is not a number");
    report(b"ort,total\n").exits(1).complains(r#"no column "sum" among ["ort", "total"]"#);
    report(b"ort,sum\nK\xF6ln,1\n").exits(1).complains("on line 2, the byte 0xF6");
}

#[test]
fn the_interpreter_runs_a_file_and_reports_mistakes() {
    let folder = Folder::new();
    let run = |program: &str| {
        folder.write("program", program);
        folder.run(Engine::Interp, &example("interpreter/main"), &["program"])
    };
    run("let total n sum = if n == 0 then sum else total (n - 1) (sum + n) in total 1000 0").prints("500500\n");
    run("let x = 1 in\nif x then").exits(1).complains("line 2: expected a value, but found the end");
    run("(fun x -> x) + 1").exits(1).complains("`+` needs two numbers, but got a function of x and 1");
}
