//! The parts of a shell command, as the scanner finds them.

use std::borrow::Cow;
use std::ops::Range;

/// Besides letters and digits, the characters that no shell treats specially.
pub(crate) const PLAIN_MARKS: &str = "_-+./:@%,";

/// What kind of place a pair of braces stands in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Bare,
    SingleQuoted,
    DoubleQuoted,
    Arithmetic,
    HereDocument,
    /// A place whose quoting cannot be told, with words that describe it for a message.
    Unclear(&'static str),
}

/// A pair of braces, which may be a placeholder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Braces {
    /// With the braces.
    pub range: Range<usize>,
    pub place: Place,
    /// Whether a second shell reads the word, once this one has taken the quotes off.
    pub is_read_again: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Word {
    /// Without its quotes. Expansions stand as they were written.
    pub text: String,
    /// The same with `_` for each part that is quoted, expanded or a placeholder, so that it holds
    /// only characters that can be syntax.
    pub shape: String,
}

/// Such as `&&` or `>`.
#[derive(Clone, Debug)]
pub(crate) struct Operator<'a> {
    pub text: &'a str,
    /// Where it ends.
    pub end: usize,
    /// Whether it stands in no parentheses or backquotes.
    pub is_outermost: bool,
    /// How many simple commands end before it, or at it.
    pub commands_before: usize,
}

/// An operator such as `>`, with the words around it.
#[derive(Clone, Debug)]
pub(crate) struct Redirection<'a> {
    pub operator: Operator<'a>,
    /// The digits just before it, if no other program than `exec` comes before those.
    pub descriptor: String,
    pub target: String,
}

#[derive(Debug, Default)]
pub(crate) struct Syntax<'a> {
    /// Every `{name}` that is not the shell's own, such as `${name}`, nor in a comment.
    pub braces: Vec<Braces>,
    /// The words of each simple command, without its redirections.
    pub commands: Vec<Vec<Word>>,
    pub operators: Vec<Operator<'a>>,
    pub redirections: Vec<Redirection<'a>>,
    /// Such as `$name`, `${name%.*}` or `$((1 + 2))`; of `$'…'` and its kin, only the first two characters.
    pub expansions: Vec<&'a str>,
    /// Where its last character that is not white space ends.
    pub end: usize,
    /// Whether all of it was understood, and every quote and parenthesis is closed.
    pub is_certain: bool,
}

/// Whether `character` may be part of the name of a variable.
pub(crate) fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// The text between the braces, if `text` begins with a pair of them that holds no other.
pub(crate) fn braced(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('{')?;
    let end = rest.find(['{', '}'])?;
    rest[end..].starts_with('}').then(|| &rest[..end])
}

/// `command` with `_` for each byte that is not UTF-8, so that positions stay the same.
pub(crate) fn as_text(command: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(command) {
        return text.into();
    }
    let mut text = String::with_capacity(command.len());
    for chunk in command.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| '_'));
    }
    text.into()
}
