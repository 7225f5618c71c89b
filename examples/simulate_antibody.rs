//! Writes simulated digests of a made-up antibody, and its chains:
//!
//!     cargo run --release --example simulate_antibody examples/antibody

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};
use novostream::{
    formats::{Output, write_atomically},
    simulate::{ANTIBODY, DIGESTS, antibody_spectra, write_mgf},
};

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("give a folder to write into")?);
    std::fs::create_dir_all(&folder)?;
    for (enzyme, seed) in DIGESTS.into_iter().zip(1..) {
        let mut out = Output::create(&folder.join(format!("{enzyme}.mgf.gz")))?;
        writeln!(
            out,
            "# Simulated spectra, not measurements. Made by examples/simulate_antibody.rs."
        )?;
        for spectrum in antibody_spectra(enzyme.parse()?, seed) {
            write_mgf(&spectrum, &mut out)?;
        }
        out.commit()?;
    }
    let records = ANTIBODY.map(|(name, chain)| format!(">{name} made up\n{chain}\n"));
    Ok(write_atomically(&folder.join("truth.fasta"), records.concat().as_bytes())?)
}
