//! What stands for code pages in a build without the feature `code-pages`.

use crate::base::error::{ReadError, fault};

/// It has no variants, so no code page can be named or guessed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CodePage {}

impl CodePage {
    pub(crate) fn named(_: &str) -> Result<Self, ReadError> {
        fault!(
            Unsupported,
            "this build reads only Unicode; turn on the feature `code-pages` of vs-io"
        )
    }

    pub(crate) fn decode(self, _: &[u8]) -> Result<String, ReadError> {
        match self {}
    }

    pub(crate) fn guess(_: &[u8]) -> Option<(String, &'static str)> {
        None
    }
}
