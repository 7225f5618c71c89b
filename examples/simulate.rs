//! Writes simulated, labelled HCD spectra as MGF. With no arguments it writes `examples/demo.mgf`:
//!
//!     cargo run --release --example simulate > examples/demo.mgf

use std::io::{self, BufWriter, Write};

use clap::Parser;
use novostream::simulate::{Simulator, write_mgf};

/// Write simulated spectra of random tryptic peptides to standard output
#[derive(Parser)]
struct Arguments {
    /// How many spectra
    #[arg(long, default_value_t = 40)]
    count: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn main() -> io::Result<()> {
    let Arguments { count, seed } = Arguments::parse();
    let mut simulator = Simulator::new(seed);
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(
        out,
        "# Simulated spectra of random peptides, not measurements. Made by examples/simulate.rs."
    )?;
    for _ in 0..count {
        write_mgf(&simulator.tryptic_spectrum(), &mut out)?;
    }
    out.flush()
}
