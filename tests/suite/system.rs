//! A program among the limits and the oddities of the system that runs it.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use crate::support::{Engine, Folder, finish, wait};

/// A folder with a program in which `kilobytes ()` reads this field of the process's status.
fn measuring(field: &str, program: &str) -> Folder {
    Folder::with_main(format!(
        r#"let kilobytes _ =
             let lines = str_split (file_read "/proc/self/status") "\n" in
             let line = list_nth (filter (\l -> str_starts_with l "{field}:") lines) 0 in
             str_to_int (str_slice line (str_len "{field}:") (-2))
           {program}"#
    ))
}

#[test]
fn a_file_does_not_take_the_place_of_a_closed_stream() {
    let folder = Folder::with_main(
        r#"let main = do {
             let (source, target) = (file_open "main.iris" 0, file_open "data" 1);
             print "out"; log "error";
             file_write_bytes target (show (read_line ()));
             file_close target;
           }"#,
    );
    for engine in Engine::chosen() {
        let program = folder.program(engine, &[], "main.iris").unwrap();
        for closing in ["<&-", ">&-", "2>&-", "<&- >&-", "<&- >&- 2>&-"] {
            finish(&mut folder.after(&format!("exec {closing}"), &program), "").exits(0);
            assert_eq!(folder.read("data"), "()", "{engine:?} {closing}");
        }
    }
}

#[test]
fn read_line_waits_on_a_non_blocking_input() {
    let folder = Folder::with_main(
        r#"let main = do { file_write "ready" ""; file_write "lines" (show (read_line (), read_line (), read_line ())) }"#,
    );
    for engine in Engine::chosen() {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let mut program = folder.program(engine, &[], "main.iris").unwrap();
        let mut child = program.stdin(Stdio::from(OwnedFd::from(theirs))).spawn().unwrap();
        let pause = || std::thread::sleep(std::time::Duration::from_millis(30));
        while std::fs::remove_file(folder.path("ready")).is_err() && child.try_wait().unwrap().is_none() {
            pause();
        }
        for part in ["o", "ne\nt", "wo"] {
            pause();
            ours.write_all(part.as_bytes()).unwrap();
        }
        drop(ours);
        assert_eq!(wait(child), 0);
        assert_eq!(folder.read("lines"), r#"("one", "two", ())"#);
    }
}

#[test]
fn a_live_thread_takes_under_100_kilobytes() {
    let folder = measuring(
        "VmRSS",
        r#"let work i =
             let held = (show i, [i, i], Some(i), map_insert state_empty "k" i, [i; 9], ref_new i) in
             let _ = send_message "ready" () in
             let _ = recv_message "go" in
             list_len held.4
           let main n = do {
             let before = kilobytes ();
             let threads = map (\i -> thread_spawn (\_ -> work i)) (list_range 0 n);
             for i in 0..n { recv_message "ready"; }
             let each = (kilobytes () - before) / n;
             for i in 0..n { send_message "go" (); }
             (fold 0 (+) (map thread_join threads), if each < 100 then "small" else show each)
           }"#,
    );
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &["1000"]).prints("(9000, \"small\")\n");
    }
}

#[test]
fn a_stack_overflow_is_recovered_from() {
    let folder = Folder::with_main(
        r#"let rec deep held = str_len (deep (list_take held 1)) + list_len held |> show
           let cut_short n = match recover (\_ -> deep [n]) with | Err(why) -> str_slice why 0 14 | Ok(_) -> ""
           let main = thread_join (thread_spawn (\_ -> list_dedup (map cut_short [1, 2])))"#,
    );
    for engine in Engine::chosen() {
        let program = folder.program(engine, &[], "main.iris").unwrap();
        finish(&mut folder.after("ulimit -v 1000000", &program), "").prints("(\"stack overflow\",)\n");
    }
}

/// A leak of even one small block for each error would come to 800 kilobytes.
#[test]
fn recovered_errors_do_not_grow_memory() {
    let folder = measuring(
        "RssAnon",
        r#"let failures n = fold 0 (\count i -> match recover (\_ -> [show i, "x"][i + 2]) with | Err(_) -> count + 1 | Ok(_) -> count) n
           let main n : Int -> Any = do {
             failures 1000;
             let before = kilobytes ();
             let count = failures n;
             let growth = kilobytes () - before;
             (count, if growth < 400 then "flat" else show growth)
           }"#,
    );
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &["50000"]).prints("(50000, \"flat\")\n");
    }
}

#[test]
fn a_small_memory_is_not_overshot() {
    const MEGABYTES: usize = 96;
    let folder = measuring(
        "VmHWM",
        r#"let rec hoard held rounds =
             let _ = print (kilobytes ()) in
             if rounds == 0 then (recv_message "never", held) else hoard ([rounds; 40000], held) (rounds - 1)
           let main threads = map thread_join (map (\_ -> thread_spawn (\_ -> hoard () (800 / threads))) (list_range 0 threads))"#,
    );
    folder.write_c_library("small.so",
        format!(
            "#include <unistd.h>
             long __sysconf(int);
             long sysconf(int name) {{ return name == _SC_PHYS_PAGES ? ({MEGABYTES} << 20) / getpagesize() : __sysconf(name); }}"
        ),
    );

    for engine in Engine::chosen() {
        let program = folder.program(engine, &[], "main.iris").unwrap();
        for threads in ["1", "20"] {
            let outcome = finish(folder.after("export LD_PRELOAD=./small.so", &program).arg(threads), "");
            let outcome = outcome.exits(3).complains("out of memory");
            let kilobytes = outcome.stdout.lines().map(|line| line.trim().parse::<usize>().unwrap()).max().unwrap();
            assert!((MEGABYTES / 2..MEGABYTES).contains(&(kilobytes >> 10)), "{engine:?}: {kilobytes} KB");
        }
    }
}

/// Under the usual stack, these calls would need too many rounds to show that it does not grow.
#[test]
fn open_postconditions_keep_tail_calls_in_a_small_stack() {
    let folder = Folder::with_main(
        r"let ping n : Int -> Int ensures popcount result == 1 = if n <= 0 then 1 else pong (n - 1)
          let pong n : Int -> Int ensures clz result == 63 = ping n
          let bounce k : (Unit -> Int) -> Int ensures result > 0 = k ()
          let rec down n = if n <= 0 then 1 else bounce (\u -> down (n - 1))
          let rec deep n = if n <= 0 then 1 else bounce (\u -> max 1 (deep (n - 1)))
          let main n = let _ = print (ping n, down n) in deep (100 * n)",
    );
    for engine in Engine::chosen() {
        let program = folder.program(engine, &[], "main.iris").unwrap();
        let outcome = finish(folder.after("ulimit -d 100000", &program).arg("200000"), "");
        // `deep` makes no tail call, and shows that there is no room for so many others.
        assert_eq!(outcome.exits(3).stdout, "(1, 1)\n", "{engine:?}");
    }
}
