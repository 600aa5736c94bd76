//! Tells irisc's build script where this crate is, so that it can build it again as a static library.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=folder={}", std::env::var("CARGO_MANIFEST_DIR").unwrap());
}
