//! The columns that `--quantify` gives the peptides and the protein groups, for each file.

use super::cell::Cell;
use crate::{
    analysis::{Amounts, Run},
    quant::Channel,
};

#[derive(Clone, Copy)]
enum Quantity {
    Spectra,
    Area,
    Reporter(usize, &'static Channel),
}

pub(super) struct FileColumn {
    pub file: usize,
    quantity: Quantity,
}

impl FileColumn {
    /// None without `--quantify`. A label's channels take the place of the area, which would be
    /// that of all the samples together.
    pub fn all(run: &Run) -> Vec<Self> {
        let channels = run.channels().iter().enumerate();
        let reporters = channels.map(|(at, channel)| Quantity::Reporter(at, channel));
        let area = run.channels().is_empty().then_some(Quantity::Area);
        let quantities: Vec<_> =
            [Quantity::Spectra].into_iter().chain(area).chain(reporters).collect();
        let files = (0..run.files.len()).filter(|_| run.is_quantified());
        files
            .flat_map(|file| quantities.iter().map(move |&quantity| Self { file, quantity }))
            .collect()
    }

    /// Without the file.
    pub fn name(&self) -> &'static str {
        match self.quantity {
            Quantity::Spectra => "spectra",
            Quantity::Area => "area",
            Quantity::Reporter(_, channel) => channel.column,
        }
    }

    pub fn cell(&self, amounts: &Amounts) -> Option<Cell<'static>> {
        let amount = amounts.of_file(self.file)?;
        match self.quantity {
            Quantity::Spectra => Some(Cell::Integer(amount.spectra as i64)),
            Quantity::Area => amount.area().map(Cell::quantity),
            Quantity::Reporter(at, _) => amount.reporters.get(at)?.map(Cell::quantity),
        }
    }
}
