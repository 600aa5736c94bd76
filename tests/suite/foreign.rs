//! Calls of C functions and of loaded machine code.

use crate::support::{Engine, Folder};

#[test]
fn a_c_library_gets_arguments_in_registers_and_on_the_stack() {
    let folder = Folder::with_main(
        r#"extern "./libsmall.so" weigh : Int -> Float64 -> Int32 -> Float32 -> Int -> Float64 -> Int -> Float64 -> Int
             -> Float64 -> Int -> Float64 -> Int -> Float64 -> Int -> Float64 -> Int32 -> Float32 -> Int -> Float64 -> String
           extern "./libsmall" bump : Unit -> Unit
           extern "./libsmall.so" bumps : Unit -> Int32
           let main =
             let _ = (bump (), bump ()) in
             let _ = print (weigh 1 2.0 (-3) 4.5 5 6.0 7 8.0 9 10.0 11 12.0 13 14.0 15 16.0 (-17) 18.5 19 20.0) in
             let values = (1, 2.0, -3, to_float32 4.5, 5, 6.0, 7, 8.0, 9, 10.0, 11, 12.0, 13, 14.0, 15, 16.0, -17, to_float32 18.5, 19, 20.0) in
             let _ = print (ffi_call "./libsmall.so" "weigh" values : String) in
             bumps ()"#,
    );
    folder.write_c_library(
        "libsmall.so",
        r#"#include <stdio.h>
           static int count;
           void bump(void) { count--; }
           int bumps(void) { return count; }
           const char *weigh(long a, double b, int c, float d, long e, double f, long g, double h, long i, double j,
                             long k, double l, long m, double n, long o, double p, int q, float r, long s, double t) {
             static char text[200];
             sprintf(text, "%ld %g %d %g %ld %g %ld %g %ld %g %ld %g %ld %g %ld %g %d %g %ld %g",
                     a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t);
             return text;
           }"#,
    );

    let line = "1 2 -3 4.5 5 6 7 8 9 10 11 12 13 14 15 16 -17 18.5 19 20\n";
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[]).prints(&format!("{line}{line}-2\n"));
    }
}

#[test]
fn machine_code_runs_from_memory_that_is_not_writable() {
    // Each gives its first argument minus its second.
    let x86_64 = "0x48, 0x89, 0xF8, 0x48, 0x29, 0xF0, 0xC3";
    let aarch64 = "0x00, 0x00, 0x01, 0xCB, 0xC0, 0x03, 0x5F, 0xD6";
    let code = if cfg!(target_arch = "aarch64") { aarch64 } else { x86_64 };
    let folder = Folder::with_main(format!(
        r#"let main =
             let minus = mmap_exec (bytes_from_ints [{code}]) in
             (call_native minus (50, 8), str_contains (file_read "/proc/self/maps") " rwx")"#
    ));
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[]).prints("(42, false)\n");
    }
}
