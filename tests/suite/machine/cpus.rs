//! An executable runs on the CPUs that it was built for, and refuses older ones in words.

use crate::support::{Engine, Folder, Outcome, finish};

/// Each part has an instruction of its own on newer CPUs.
const SOURCE: &str = "let main n x : Int -> Float -> Any =
    (clz n, popcount (n + 6), shl n (n + 2), shr 64 n, math_floor x, math_ceil x, x * x + x)";
const RESULT: &str = "(63, 3, 8, 32, -3, -2, 3.75)\n";
const ARGUMENTS: [&str; 2] = ["1", "-2.5"];

/// As qemu names the first x86-64 CPU, one of the second level, and one of the third.
const CPUS: [&str; 3] = ["Opteron_G1", "IvyBridge", "Haswell"];

fn run_on(cpu: &str, folder: &Folder) -> Outcome {
    finish(folder.command("qemu-x86_64").args(["-cpu", cpu, "./built"]).args(ARGUMENTS), "")
}

fn built(options: &[&str]) -> Folder {
    let folder = Folder::with_main(SOURCE);
    folder.program(Engine::Build, options, "main.iris").unwrap();
    folder
}

#[test]
fn the_default_executable_runs_on_every_cpu() {
    let folder = built(&[]);
    CPUS.into_iter().for_each(|cpu| drop(run_on(cpu, &folder).prints(RESULT)));
}

#[test]
fn an_executable_for_a_level_refuses_the_cpus_below() {
    for (level, older, newer, lacking) in
        [("x86-64-v2", CPUS[0], CPUS[1], "popcnt"), ("x86-64-v3", CPUS[1], CPUS[2], "lzcnt")]
    {
        let folder = built(&["--cpu", level]);
        run_on(newer, &folder).prints(RESULT);
        let refused = run_on(older, &folder).exits(3).complains(&format!("built with `--cpu {level}`"));
        assert_eq!(refused.complains(lacking).stdout, "");
    }
}

#[test]
fn a_native_executable_runs_here() {
    let folder = built(&["--cpu", "native"]);
    finish(folder.command(folder.path("built")).args(ARGUMENTS), "").prints(RESULT);
}

#[test]
fn an_unknown_cpu_is_refused_with_the_known_ones() {
    let folder = Folder::with_main(SOURCE);
    folder.irisc(&["build", "--cpu", "z80", "main.iris", "-o", "built"]).exits(2).complains("x86-64-v2");
    assert!(!folder.path("built").exists());
}
