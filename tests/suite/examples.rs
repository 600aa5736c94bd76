//! The examples that need files, C libraries or a client.

use std::net::TcpStream;

use crate::support::{Engine, Folder, PROJECT, Running, finish};

fn example(name: &str) -> String {
    format!("{PROJECT}/examples/{name}.iris")
}

#[test]
fn the_word_counter_ranks_words() {
    let folder = Folder::new();
    folder.write("text", "The cat, the hat.\nÉté: the CAT!\n");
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
