//! Links the command at a fixed address on Linux.
//!
//! A position-independent executable has all of its pointers patched before `main`, which copies a megabyte of pages
//! and is about a fifth of the time of a small query. The heap, the stacks and the libraries still lie at random addresses.

fn main() {
    let setting = |name| std::env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    let is_static = setting("FEATURE").split(',').any(|feature| feature == "crt-static");
    if setting("OS") == "linux" && setting("ENV") == "gnu" && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
