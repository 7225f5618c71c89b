//! The names that engines give to matches, out of a run, a scan, a charge and a rank.

use crate::labels::locator::{Locator, split_dotted};

#[derive(Default)]
pub struct MatchId<'a> {
    pub run: Option<&'a str>,
    pub locator: Locator,
    pub rank: Option<u64>,
    pub is_decoy: bool,
}

impl<'a> MatchId<'a> {
    /// Reads `run.1234.1234.2_1` (MSFragger), `run_1234_2_1` (Comet), `target_0_1234_2_1` (Crux)
    /// and `run_SII_7_1_1234_2_1` (MS-GF+). Anything else may be a title or a native id.
    pub fn read(text: &'a str) -> Self {
        let id = Self::dotted(text).or_else(|| Self::underscored(text)).unwrap_or_default();
        Self { locator: id.locator.or(Locator::read(text)), ..id }
    }

    fn dotted(text: &'a str) -> Option<Self> {
        let (run, scan) = split_dotted(text)?;
        let rank = text.rsplit('.').next()?.split_once('_').and_then(|(_, rank)| rank.parse().ok());
        let locator = Locator { number: Some(scan), ..Locator::default() };
        Some(Self { run: Some(run), locator, rank, is_decoy: false })
    }

    fn underscored(text: &'a str) -> Option<Self> {
        let mut parts = text.rsplitn(4, '_');
        let rank = parts.next()?.parse().ok()?;
        let _charge: u8 = parts.next()?.parse().ok()?;
        let scan: i64 = parts.next()?.parse().ok()?;
        let start = parts.next()?;
        let locator = Locator { number: scan.try_into().ok(), ..Locator::default() };
        let mut id = Self { run: Some(start), locator, rank: Some(rank), is_decoy: false };
        if let Some((run, item)) = start.split_once("_SII_") {
            id.run = Some(run);
            id.locator.index =
                item.split('_').next().and_then(|place| place.parse::<u64>().ok()?.checked_sub(1));
        } else if let Some((kind @ ("target" | "decoy"), file)) = start.split_once('_')
            && let Ok(file) = file.parse()
        {
            id.run = None;
            id.locator.file_number = Some(file);
            id.is_decoy = kind == "decoy";
        }
        Some(id)
    }
}
