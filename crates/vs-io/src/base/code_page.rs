//! Decodes text in the encodings that came before Unicode, and guesses which one a file is in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::base::error::{ReadError, fault, quoted};

/// A code page is guessed from this many bytes, from the first that is not ASCII.
const SAMPLE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct CodePage(&'static Encoding);

impl CodePage {
    pub(crate) fn named(name: &str) -> Result<Self, ReadError> {
        match Encoding::for_label_no_replacement(name.as_bytes()) {
            Some(encoding) => Ok(Self(encoding)),
            None => fault!(
                Options,
                "{} is not an encoding; name one such as windows-1252",
                quoted(name)
            ),
        }
    }

    pub(crate) fn decode(self, bytes: &[u8]) -> Result<String, ReadError> {
        match self.0.decode_without_bom_handling_and_without_replacement(bytes) {
            Some(text) => Ok(text.into_owned()),
            None => fault!(Encoding, "it is not valid {}; save it again as UTF-8", self.0.name()),
        }
    }

    pub(crate) fn guess(bytes: &[u8]) -> Option<(String, &'static str)> {
        Some(guess(bytes))
    }
}

/// Decodes bytes that are not all UTF-8, and names the encoding that they were taken for.
fn guess(bytes: &[u8]) -> (String, &'static str) {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    if valid >= stray {
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            text.extend([
                chunk.valid(),
                &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0,
            ]);
        }
        return (text, "a mix of that and windows-1252");
    }
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    let encoding = detector.guess(None, Utf8Detection::Deny);
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => (text.into_owned(), encoding.name()),
        // Windows-1252 gives every byte a character, so nothing is lost.
        None => {
            (WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(), WINDOWS_1252.name())
        }
    }
}
