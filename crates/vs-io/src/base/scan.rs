//! Finds bytes, words and numbers in short texts, where the standard searches spend most of their
//! time starting up.

/// This many bytes are tested at once, with no branch for each.
const BLOCK: usize = 64;
/// A number of more digits may not fit 64 bits.
const MOST_DIGITS: usize = 19;

/// A bit for each of the first [`BLOCK`] bytes, set where it passes `test`.
#[inline(always)]
fn marks(bytes: &[u8], test: impl Fn(u8) -> bool) -> u64 {
    let mut padded = [0; BLOCK];
    let (block, valid) = match bytes.first_chunk() {
        Some(block) => (block, u64::MAX),
        None => {
            padded[..bytes.len()].copy_from_slice(bytes);
            (&padded, (1 << bytes.len()) - 1)
        }
    };
    let mut flags = [0u8; BLOCK];
    flags.iter_mut().zip(block).for_each(|(flag, &byte)| *flag = u8::from(test(byte)));
    // The product gathers the lowest bit of each of eight bytes in the highest byte.
    let packed =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |bits, eight| bits << 8 | packed(eight)) & valid
}

/// The positions of the bytes that pass `test`.
#[inline(always)]
pub(crate) fn positions(
    bytes: &[u8],
    test: impl Fn(u8) -> bool + Copy,
) -> impl Iterator<Item = usize> {
    let (mut block, mut left) = (0, marks(bytes, test));
    std::iter::from_fn(move || {
        while left == 0 {
            block += BLOCK;
            left = marks(bytes.get(block..).filter(|rest| !rest.is_empty())?, test);
        }
        let at = block + left.trailing_zeros() as usize;
        left &= left - 1;
        Some(at)
    })
}

/// Hands `visit` each part of `text` between blanks and control characters.
#[inline(always)]
pub(crate) fn each_word<'a>(text: &'a str, mut visit: impl FnMut(&'a str)) {
    let (mut start, mut last_bit) = (None, 0);
    for block in (0..=text.len()).step_by(BLOCK) {
        let in_word = marks(&text.as_bytes()[block..], |byte| byte > b' ');
        let mut edges = in_word ^ (in_word << 1 | last_bit);
        last_bit = in_word >> (BLOCK - 1);
        while edges != 0 {
            let at = block + edges.trailing_zeros() as usize;
            edges &= edges - 1;
            match start.take() {
                Some(start) => visit(&text[start..at]),
                None => start = Some(at),
            }
        }
    }
}

/// Where the words of [`each_word`] start in the first `length` of `bytes`, if there are exactly
/// `N`. Later bytes are ignored, but passing them saves padding a copy of the last block.
#[inline(always)]
pub(crate) fn word_starts<const N: usize>(bytes: &[u8], length: usize) -> Option<[usize; N]> {
    let (mut found, mut count, mut last_bit) = ([0; N], 0, 0);
    for block in (0..length).step_by(BLOCK) {
        let within = u64::MAX >> BLOCK.saturating_sub(length - block);
        let in_word = marks(&bytes[block..], |byte| byte > b' ') & within;
        let mut starts = in_word & !(in_word << 1 | last_bit);
        last_bit = in_word >> (BLOCK - 1);
        while starts != 0 {
            *found.get_mut(count)? = block + starts.trailing_zeros() as usize;
            starts &= starts - 1;
            count += 1;
        }
    }
    (count == N).then_some(found)
}

/// As [`str::split_once`], for an ASCII `mark`.
#[inline]
pub(crate) fn split_once(text: &str, mark: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == mark)?;
    Some((&text[..at], &text[at + 1..]))
}

/// As [`str::split`], for an ASCII `mark`.
#[inline]
pub(crate) fn split(text: &str, mark: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (piece, more) = split_once(rest?, mark).unzip();
        let whole = std::mem::replace(&mut rest, more);
        piece.or(whole)
    })
}

#[inline]
pub(crate) fn count_line_ends(bytes: &[u8]) -> usize {
    match bytes.len() {
        // The count fits a `u8`, which lets the compiler vectorise the loop.
        ..=255 => bytes.iter().fold(0u8, |count, &byte| count + u8::from(byte == b'\n')).into(),
        _ => memchr::memchr_iter(b'\n', bytes).count(),
    }
}

/// The value of the digits that `bytes` start with, and how many they are. Up to seven digits are
/// read with no branch for each. `None` if `bytes` is shorter than eight, or the number has more
/// than `MOST_DIGITS`.
#[inline(always)]
pub(crate) fn leading_number(bytes: &[u8]) -> Option<(u64, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*bytes.first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    // The sum sets the top bit of each byte above 9. A carry only spoils bytes after such a one.
    let others = (digits.wrapping_add(EACH_BYTE * (0x80 - 10)) | digits) & (EACH_BYTE * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if length == 8 {
        let digits = bytes.iter().take_while(|byte| byte.is_ascii_digit());
        let length = Some(digits.clone().count()).filter(|&length| length <= MOST_DIGITS)?;
        return Some((digits.fold(0, |value, byte| value * 10 + u64::from(byte - b'0')), length));
    }
    // With zeros in front, neighbouring digits merge into pairs, the pairs into fours, and those into one.
    let digits = (digits << 8) << (56 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32, length))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_agree_with_the_standard_ones_at_every_length() {
        let long = "ab,é  c,,\tlong-word-of-some-length\n ".repeat(9);
        for text in (0..=long.len()).filter_map(|length| long.get(..length)) {
            let commas = text.match_indices(',').map(|found| found.0);
            assert!(positions(text.as_bytes(), |byte| byte == b',').eq(commas));
            assert!(split(text, b',').eq(text.split(',')));
            assert_eq!(count_line_ends(text.as_bytes()), text.matches('\n').count());
            let mut words = Vec::new();
            each_word(text, |word| words.push(word));
            assert_eq!(words, text.split_ascii_whitespace().collect::<Vec<_>>());
            let starts: Vec<usize> =
                words.iter().map(|word| word.as_ptr().addr() - text.as_ptr().addr()).collect();
            assert_eq!(word_starts::<13>(long.as_bytes(), text.len()), starts.try_into().ok());
        }
    }

    #[test]
    fn a_leading_number_is_what_the_standard_parser_reads() {
        for length in 0..=MOST_DIGITS {
            for digits in ["9876543210987654321", "0012345678901234567"].map(|all| &all[..length]) {
                for next in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                    let bytes = [digits.as_bytes(), &[next], b"12345678"].concat();
                    assert_eq!(leading_number(&bytes), Some((digits.parse().unwrap_or(0), length)));
                }
            }
        }
        assert_eq!(leading_number(b"12345678901234567890,"), None);
    }
}
