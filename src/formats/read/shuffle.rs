//! The two layouts in which mzML stores numbers so that zstd packs them better. Each gives `None`
//! for corrupt bytes.

const DICTIONARY_HEADER_BYTES: usize = 16;

/// Shuffled bytes hold the first byte of every number, then the second of every number, and so on.
pub(super) fn unshuffle(bytes: &[u8], width: usize) -> Option<Vec<u8>> {
    let count = bytes.len().is_multiple_of(width).then(|| bytes.len() / width)?;
    Some((0..count).flat_map(|number| bytes.iter().skip(number).step_by(count).copied()).collect())
}

/// A dictionary is the offset of its indices and the number of its values, each in 8 bytes, then
/// the distinct values and then an index for each number. Values and indices are shuffled apart.
pub(super) fn expand_dictionary(
    bytes: &[u8],
    width: usize,
    declared: Option<usize>,
) -> Option<Vec<u8>> {
    let (&offset, rest) = bytes.split_first_chunk()?;
    let (&distinct, rest) = rest.split_first_chunk()?;
    let distinct = u64::from_le_bytes(distinct);
    let offset = usize::try_from(u64::from_le_bytes(offset)).ok()?;
    if distinct == 0 {
        return rest.is_empty().then(Vec::new);
    }
    let (values, indices) = rest.split_at_checked(offset.checked_sub(DICTIONARY_HEADER_BYTES)?)?;
    let values =
        unshuffle(values, width).filter(|values| (values.len() / width) as u64 == distinct)?;
    // Writers differ on the width of an index at exactly 255 or 256 values, so the stated length
    // decides.
    let stated = [1, 2, 4, 8]
        .into_iter()
        .find(|&index_width| declared.map(|n| n * index_width) == Some(indices.len()));
    let index_width = stated.unwrap_or(match distinct {
        ..=0xff => 1,
        0x100..=0xffff => 2,
        _ => 4,
    });
    if indices.len() / index_width > super::binary::MAX_POINTS {
        return None;
    }
    let mut numbers = Vec::new();
    for index in unshuffle(indices, index_width)?.chunks(index_width) {
        let index = index.iter().rfold(0u64, |index, &byte| index << 8 | u64::from(byte));
        numbers.extend_from_slice(values.chunks(width).nth(usize::try_from(index).ok()?)?);
    }
    Some(numbers)
}
