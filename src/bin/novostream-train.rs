//! The `novostream-train` command.

fn main() -> std::process::ExitCode {
    novostream::cli::train::main(std::env::args_os()).into()
}
