//! The `novostream` command.

fn main() -> std::process::ExitCode {
    novostream::cli::main(std::env::args_os()).into()
}
