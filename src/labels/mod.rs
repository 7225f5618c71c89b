//! Labels for spectra, from `SEQ=` lines or from the tables that database searches write.

mod account;
mod engine_names;
mod evidence;
mod fit;
mod flags;
mod join;
mod label;
mod locator;
mod numbering;
mod run_name;
mod shift;
mod shortlist;
mod split;
mod tables;

use std::path::PathBuf;

pub use account::{Account, Dropped};
use anyhow::Result;
pub use fit::{Checks, Judge, fit_precursor};
pub use flags::LabelFlags;
pub(crate) use join::own_label;
pub use label::parse_label;
pub use split::is_held_out;
pub(crate) use tables::cells;

use crate::{chemistry::Peptidoform, spectrum::Spectrum};

/// Streams each spectrum with a sound label, in order, with its input's number and its peptide.
///
/// The spectrum's `charges` hold the one charge at which the peptide fits. Its precursor may be a
/// higher isotope peak. Keeping no spectrum at all is not an error here: look at [`Account::kept`].
pub fn read_labelled(
    inputs: &[PathBuf],
    flags: &LabelFlags,
    checks: Checks,
    mut each: impl FnMut(usize, Spectrum, Peptidoform) -> Result<()>,
) -> Result<Account> {
    let mut account = Account::default();
    let judge = fit::Judge {
        checks,
        implied: flags.implied_rules()?,
        precursors_as_measured: flags.precursors_as_measured,
    };
    let shortlist =
        (!flags.psms.is_empty()).then(|| shortlist::Shortlist::read(inputs, flags, &mut account));
    let mut shortlist = shortlist.transpose()?;
    for (input, path) in inputs.iter().enumerate() {
        let keep = &mut |spectrum, peptide| each(input, spectrum, peptide);
        let Some(shortlist) = &mut shortlist else {
            join::with_own_labels(path, &flags.decoy_rule(), &judge, &mut account, keep)?;
            continue;
        };
        let candidates = shortlist.take(input, &mut account)?;
        let copy = join::copy_if_stream(path)?;
        let run = copy.as_deref().unwrap_or(path);
        match join::with_matches(run, shortlist, &candidates, &judge, &mut account, keep) {
            Err(error) if copy.is_some() => return Err(error.context(path.display().to_string())),
            joined => joined?,
        }
    }
    Ok(account)
}
