//! Follows the quoting of a shell command, to tell what kind of place each placeholder stands in.
//!
//! In `cp {a} "{b}" $(( {c} + 1 ))`, `{a}` is bare, `{b}` is within double quotes and `{c}` is part of
//! a sum. Where the shells differ or the grammar is intricate, the scanner does not guess: it says that
//! the place is unclear, and the template then takes only cells that mean the same everywhere.

use std::ops::Range;

/// Commands that read their arguments as shell code.
const INTERPRETERS: [&str; 6] = ["eval", "ssh", "su", "trap", "let", "[["];
/// These do so with the first argument after `-c`.
const SHELLS: [&str; 8] = ["sh", "bash", "dash", "zsh", "ksh", "fish", "$SHELL", "flock"];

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

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Placeholder {
    /// With the braces.
    pub range: Range<usize>,
    pub place: Place,
    /// Whether a second shell reads the word, once this one has taken the quotes off.
    pub is_read_again: bool,
}

/// The text between the braces, if `text` begins with a pair of them that holds no other.
pub(crate) fn braced(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('{')?;
    let end = rest.find(['{', '}'])?;
    rest[end..].starts_with('}').then(|| &rest[..end])
}

/// Every `{name}` in `command` that is not the shell's own, such as `${name}`, nor in a comment.
pub(crate) fn find_braces(command: &str) -> Vec<Placeholder> {
    let mut scanner = Scanner {
        command,
        at: 0,
        found: Vec::new(),
        level: Level::default(),
        outer_levels: Vec::new(),
        awaits_here_document: false,
    };
    while let Some(character) = scanner.rest().chars().next() {
        scanner.step(character);
    }
    let last_shell = last_pipe_into_a_shell(command).unwrap_or(0);
    scanner.found.iter_mut().for_each(|it| it.is_read_again |= it.range.start < last_shell);
    scanner.found
}

/// Where the last `| sh` stands, which runs what the commands before it print.
fn last_pipe_into_a_shell(command: &str) -> Option<usize> {
    let feeds_a_shell = |&at: &usize| {
        let next =
            command[at + 1..].split(['|', ';', '&', ')', '>', '\n']).next().unwrap_or_default();
        let mut words = next.split_whitespace();
        let program = words.next().and_then(|word| word.rsplit('/').next());
        program.is_some_and(|name| SHELLS.contains(&name))
            && words.all(|word| word.starts_with('-'))
    };
    command.rmatch_indices('|').map(|(at, _)| at).find(feeds_a_shell)
}

/// The whole command, or what stands in one pair of parentheses.
#[derive(Default)]
struct Level {
    quote: Option<char>,
    /// The words of the simple command so far, without their quotes.
    words: Vec<String>,
    /// The word in progress.
    word: Option<String>,
}

impl Level {
    fn extend_word(&mut self, text: &str) {
        self.word.get_or_insert_default().push_str(text);
    }

    /// Whether the word in progress will be read as shell code.
    fn is_code(&self) -> bool {
        let is_among = |names: &[&str], word: &String| {
            word.rsplit('/').next().is_some_and(|name| names.contains(&name))
        };
        let options = self.words.iter().rev().take_while(|word| word.starts_with('-'));
        let follows_dash_c =
            options.clone().any(|word| !word.starts_with("--") && word.contains('c'));
        self.words.iter().any(|word| is_among(&INTERPRETERS, word))
            || follows_dash_c && self.words.iter().any(|word| is_among(&SHELLS, word))
    }
}

struct Scanner<'a> {
    command: &'a str,
    at: usize,
    found: Vec<Placeholder>,
    level: Level,
    outer_levels: Vec<Level>,
    /// `<<` was seen, so a here-document begins on the next line.
    awaits_here_document: bool,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.command[self.at..]
    }

    /// Moves past `character`, or past the construct that it begins.
    fn step(&mut self, character: char) {
        let (rest, quote) = (self.rest(), self.level.quote);
        match character {
            '{' => return self.brace(),
            '$' if quote == Some('\'') && rest.starts_with("${") => return self.take_text(2),
            _ if quote == Some(character) => self.level.quote = None,
            _ if quote == Some('\'') => return self.take_text(character.len_utf8()),
            '\\' => return self.backslash(),
            '$' => return self.dollar(),
            '`' => return self.backquotes(),
            _ if quote.is_some() => return self.take_text(character.len_utf8()),
            '\'' | '"' => {
                self.level.quote = Some(character);
                self.level.extend_word("");
            }
            '#' if self.level.word.is_none() => {
                return self.at += rest.find('\n').unwrap_or(rest.len());
            }
            '\n' if self.awaits_here_document => return self.give_up(Place::HereDocument),
            '(' if rest.starts_with("((") => return self.arithmetic(),
            ' ' | '\t' | '\n' | ';' | '&' | '|' | '<' | '>' | '(' | ')' => {
                return self.separator(character);
            }
            _ => return self.take_text(character.len_utf8()),
        }
        self.at += 1;
    }

    fn take_text(&mut self, length: usize) {
        self.level.extend_word(&self.command[self.at..][..length]);
        self.at += length;
    }

    fn brace(&mut self) {
        let place = match self.level.quote {
            None => Place::Bare,
            Some('"') => Place::DoubleQuoted,
            Some(_) => Place::SingleQuoted,
        };
        self.note(place);
        self.take_text(1);
    }

    /// Records the pair of braces that begins here, if one does.
    fn note(&mut self, place: Place) {
        if let Some(name) = braced(self.rest()) {
            let is_read_again = self.outer_levels.iter().chain([&self.level]).any(Level::is_code);
            self.found.push(Placeholder {
                range: self.at..self.at + name.len() + 2,
                place,
                is_read_again,
            });
        }
    }

    /// Passes over `length` bytes, in which every placeholder is in `place`.
    fn skip(&mut self, length: usize, place: Place) {
        let start = self.at;
        for (offset, _) in self.rest()[..length].match_indices('{') {
            self.at = start + offset;
            if !self.command[..self.at].ends_with('$') {
                self.note(place);
            }
        }
        self.level.extend_word("");
        self.at = start + length;
    }

    fn give_up(&mut self, place: Place) {
        self.skip(self.rest().len(), place);
    }

    fn backslash(&mut self) {
        match self.rest()[1..].chars().next() {
            Some('\n') => self.at += 2,
            // Within double quotes this backslash is text, and would escape a quote put after it.
            Some('{') if self.level.quote.is_some() => {
                self.skip(2, Place::Unclear("after a backslash"))
            }
            escaped => self.take_text(1 + escaped.map_or(0, char::len_utf8)),
        }
    }

    fn dollar(&mut self) {
        let after = &self.rest()[1..];
        match after.chars().next() {
            Some('(') if after.starts_with("((") => self.arithmetic(),
            Some('(') => {
                self.level.extend_word("");
                self.outer_levels.push(std::mem::take(&mut self.level));
                self.at += 2;
            }
            Some('{') => match braced(after).filter(|it| !it.contains(['\'', '"', '`', '(', '\\']))
            {
                Some(inner) => self.take_text(inner.len() + 3),
                None => self.give_up(Place::Unclear("in or after a nested ${...}")),
            },
            Some('\'') if self.level.quote.is_none() => {
                // Only some shells let a backslash escape the closing quote.
                let place = Place::Unclear("in or after $'...'");
                match after[1..].split_once('\'').filter(|(inner, _)| !inner.ends_with('\\')) {
                    Some((inner, _)) => self.skip(inner.len() + 3, place),
                    None => self.give_up(place),
                }
            }
            Some('[' | '\\') => self.give_up(Place::Unclear("after an unusual use of $")),
            Some('$') => self.take_text(2),
            _ => self.take_text(1),
        }
    }

    fn backquotes(&mut self) {
        let place = Place::Unclear("in or after backquotes, for which $(...) would do");
        match self.rest()[1..].split_once('`').filter(|(inner, _)| !inner.contains('\\')) {
            Some((inner, _)) => self.skip(inner.len() + 2, place),
            None => self.give_up(place),
        }
    }

    fn arithmetic(&mut self) {
        let mut depth = 0;
        for (offset, character) in self.rest().char_indices() {
            match character {
                '(' => depth += 1,
                ')' if depth == 1 => return self.skip(offset + 1, Place::Arithmetic),
                ')' => depth -= 1,
                '\'' | '"' | '`' | '\\' => break,
                _ => {}
            }
        }
        self.give_up(Place::Arithmetic);
    }

    /// White space or an operator, which ends a word.
    fn separator(&mut self, character: char) {
        let word = self.level.word.take();
        // The patterns of a `case` end in `)`, which would be taken for the end of the enclosing
        // parentheses.
        if word.as_deref() == Some("case") && !self.outer_levels.is_empty() {
            return self.give_up(Place::Unclear("after a `case` in parentheses"));
        }
        self.level.words.extend(word);
        match character {
            '(' => self.outer_levels.push(std::mem::take(&mut self.level)),
            ')' => self.level = self.outer_levels.pop().unwrap_or_default(),
            '<' if self.rest().starts_with("<<<") => self.at += 2,
            '<' if self.rest().starts_with("<<") => self.awaits_here_document = true,
            '&' if self.command[..self.at].ends_with(['<', '>']) => {}
            ';' | '&' | '|' | '\n' => self.level.words.clear(),
            _ => {}
        }
        self.at += 1;
    }
}
