//! The three MS-Numpress encodings (Teleman et al., 2014). Each decoder gives `None` for data that
//! stops halfway.

#[derive(Clone, Copy)]
pub(super) enum Numpress {
    Linear,
    /// For ion counts.
    PositiveIntegers,
    ShortLoggedFloats,
}

impl Numpress {
    /// `most` bounds the numbers that half-bytes may expand to.
    pub fn decode(self, bytes: &[u8], most: usize) -> Option<Vec<f64>> {
        match self {
            Self::Linear => linear(bytes, most),
            Self::PositiveIntegers => {
                Some(integers(bytes, most)?.into_iter().map(f64::from).collect())
            }
            Self::ShortLoggedFloats => short_logged_floats(bytes),
        }
    }
}

/// Residuals from a linear prediction, for m/z.
fn linear(bytes: &[u8], most: usize) -> Option<Vec<f64>> {
    let (scale, rest) = scale(bytes)?;
    let (seeds, residuals) = rest.split_at(rest.len().min(8));
    let (seeds, []) = seeds.as_chunks() else { return None };
    let mut values: Vec<i64> = seeds.iter().map(|&seed| u32::from_le_bytes(seed).into()).collect();
    for residual in integers(residuals, most)? {
        let &[before, last] = values.last_chunk()?;
        values.push(
            last.checked_mul(2)?.checked_sub(before)?.checked_add(residual.cast_signed().into())?,
        );
    }
    Some(values.into_iter().map(|value| value as f64 / scale).collect())
}

/// Logarithms in two bytes, for intensities.
fn short_logged_floats(bytes: &[u8]) -> Option<Vec<f64>> {
    let (scale, rest) = scale(bytes)?;
    let (pairs, []) = rest.as_chunks() else { return None };
    Some(pairs.iter().map(|&pair| (f64::from(u16::from_le_bytes(pair)) / scale).exp_m1()).collect())
}

fn scale(bytes: &[u8]) -> Option<(f64, &[u8])> {
    bytes.split_first_chunk().map(|(&scale, rest)| (f64::from_be_bytes(scale), rest))
}

/// Each integer is a half-byte that counts its leading half-bytes of 0 (up to 8) or of 15 (above
/// 8), then the other half-bytes from the least significant.
fn integers(bytes: &[u8], most: usize) -> Option<Vec<u32>> {
    let mut halves =
        bytes.iter().flat_map(|&byte| [byte >> 4, byte & 15]).map(u32::from).peekable();
    let mut values = Vec::new();
    while let Some(head) = halves.next() {
        let is_padding = head == 0 && halves.peek().is_none();
        if is_padding {
            break;
        }
        let (stored, mut value) =
            if head <= 8 { (8 - head, 0) } else { (16 - head, u32::MAX << (4 * (16 - head))) };
        for place in 0..stored {
            value |= halves.next()? << (4 * place);
        }
        if values.len() == most {
            return None;
        }
        values.push(value);
    }
    Some(values)
}
