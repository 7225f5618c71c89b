//! Generates the gRPC messages, their JSON mapping and the client, with no need for protoc, and tells the binaries where
//! libtorch is.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=build.rs");
    link_libtorch();
    compile_proto()
}

fn compile_proto() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=proto/novostream/v1");
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).open_file("novostream/v1/sequencer.proto")?;
    compiler.open_file("novostream/v1/jobs.proto")?;
    let descriptors = compiler.encode_file_descriptor_set();
    fs::write(Path::new(&env::var("OUT_DIR")?).join("descriptors.bin"), &descriptors)?;
    // With default values left out, the first result would have no index.
    pbjson_build::Builder::new()
        .register_descriptors(&descriptors)?
        .emit_fields()
        .build(&[".novostream"])?;
    // The server reads requests itself, so that it can refuse one before holding it: see
    // service/grpc/inbox.rs.
    Ok(tonic_prost_build::configure()
        .build_server(false)
        .compile_fds(compiler.file_descriptor_set())?)
}

fn link_libtorch() {
    println!("cargo:rerun-if-env-changed=LIBTORCH");
    let (Some(_), Ok(root)) = (env::var_os("CARGO_FEATURE_TORCH"), env::var("LIBTORCH")) else {
        return;
    };
    match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        // An rpath, unlike a runpath, also serves the libraries that libtorch itself loads.
        Ok("linux") => println!("cargo:rustc-link-arg=-Wl,--disable-new-dtags,-rpath,{root}/lib"),
        Ok("macos") => return println!("cargo:rustc-link-arg=-Wl,-rpath,{root}/lib"),
        // Windows looks for libraries on the PATH.
        _ => return,
    }
    if Path::new(&root).join("lib/libtorch_cuda.so").exists() {
        // Nothing names a symbol of torch_cuda, so the linker would drop it and CUDA would look
        // absent.
        println!("cargo:rustc-link-arg=-Wl,--no-as-needed,-L{root}/lib,-ltorch_cuda,--as-needed");
    }
}
