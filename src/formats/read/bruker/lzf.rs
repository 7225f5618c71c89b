//! LZF, with which the first timsTOF instruments compressed each scan.

/// `None` if the data is corrupt, or would grow beyond `limit` bytes.
pub(super) fn decompress(mut packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        // The top three bits are the length of a repeat, or 0 before literal bytes.
        let (mut length, low_bits) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            bytes.extend(packed.split_off(..low_bits + 1)?);
        } else {
            if length == 7 {
                length += usize::from(*packed.split_off_first()?);
            }
            let distance = (low_bits << 8) + usize::from(*packed.split_off_first()?) + 1;
            let start = bytes.len().checked_sub(distance)?;
            // A repeat may overlap what it adds.
            for at in start..start + length + 2 {
                bytes.push(*bytes.get(at)?);
            }
        }
        if bytes.len() > limit {
            return None;
        }
    }
    Some(bytes)
}
