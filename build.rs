//! Tells the binaries where libtorch is.

use std::env;

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    link_libtorch();
}

fn link_libtorch() {
    println!("cargo:rerun-if-env-changed=LIBTORCH");
    let (Some(_), Ok(root)) = (env::var_os("CARGO_FEATURE_TORCH"), env::var("LIBTORCH")) else { return };
    // An rpath, unlike a runpath, also serves the libraries that libtorch itself loads.
    println!("cargo:rustc-link-arg=-Wl,--disable-new-dtags,-rpath,{root}/lib");
    if std::path::Path::new(&root).join("lib/libtorch_cuda.so").exists() {
        // Nothing names a symbol of torch_cuda, so the linker would drop it and CUDA would look absent.
        println!("cargo:rustc-link-arg=-Wl,--no-as-needed,-L{root}/lib,-ltorch_cuda,--as-needed");
    }
}
