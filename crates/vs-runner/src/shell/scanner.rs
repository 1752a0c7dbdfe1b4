//! Takes a shell command apart, and tells what kind of place each pair of braces stands in.
//!
//! In `cp {a} "{b}" $(( {c} + 1 ))`, `{a}` is bare, `{b}` is within double quotes and `{c}` is part of
//! a sum. Where the shells differ or the grammar is intricate, the scanner reads on as well as it
//! can, but calls every later place unclear. A template then takes only cells that mean the same
//! everywhere.

use super::programs::{from_program, is_code, is_shell, runs_its_input};
use super::syntax::{Braces, Operator, Place, Redirection, Syntax, Word, braced};

/// Each before those that it begins with.
const OPERATORS: [&str; 25] = [
    "&>>", "&>", "&&", "&", "<<<", "<<-", "<<", "<&", "<>", "<(", "<", ">>", ">&", ">|", ">(", ">",
    "||", "|&", "|", ";;", ";&", ";", "(", ")", "\n",
];

/// `is_placeholder` says which names in braces stand for a cell, and so are no syntax.
pub(crate) fn scan<'a>(command: &'a str, is_placeholder: &dyn Fn(&str) -> bool) -> Syntax<'a> {
    let mut scanner = Scanner {
        command,
        is_placeholder,
        at: 0,
        found: Syntax::default(),
        level: Level::default(),
        outer_levels: Vec::new(),
        delimiters: Vec::new(),
        doubt: None,
    };
    while let Some(character) = scanner.rest().chars().next() {
        scanner.step(character);
    }
    let is_closed = scanner.level.quote.is_none() && scanner.outer_levels.is_empty();
    scanner.end_command();
    Syntax {
        is_certain: is_closed && scanner.doubt.is_none() && scanner.delimiters.is_empty(),
        ..scanner.found
    }
}

/// The whole command, or what stands in one pair of parentheses.
#[derive(Default)]
struct Level<'a> {
    /// Where it begins, with the `$(`, if it is part of a word.
    substitution: Option<usize>,
    quote: Option<char>,
    /// The words of the simple command so far.
    words: Vec<Word>,
    /// The word in progress.
    word: Option<Word>,
    /// The redirection whose target comes next.
    redirection: Option<Redirection<'a>>,
    /// Whether the simple command reads from a pipe.
    is_piped: bool,
}

impl Level<'_> {
    /// Whether the word in progress will be read as shell code.
    fn is_code(&self) -> bool {
        match &self.redirection {
            Some(redirection) => redirection.operator.text == "<<<" && runs_its_input(&self.words),
            None => is_code(&self.words, self.word.as_ref().map_or("", |word| &word.text)),
        }
    }

    /// Whether the word in progress names a script for a shell to run.
    fn is_script(&self) -> bool {
        let is_sourcing =
            |word: &Word| ["source", "."].contains(&&*word.text) || is_shell(&word.text);
        matches!(from_program(&self.words), [program] if is_sourcing(program))
    }
}

struct Scanner<'a, 'p> {
    command: &'a str,
    is_placeholder: &'p dyn Fn(&str) -> bool,
    at: usize,
    found: Syntax<'a>,
    level: Level<'a>,
    outer_levels: Vec<Level<'a>>,
    /// The words that end the here-documents which begin on the next line.
    delimiters: Vec<String>,
    /// Once it is set, the place of all further braces.
    doubt: Option<Place>,
}

impl<'a> Scanner<'a, '_> {
    fn rest(&self) -> &'a str {
        &self.command[self.at..]
    }

    /// Moves past `character`, or past the construct that it begins.
    fn step(&mut self, character: char) {
        let (rest, quote) = (self.rest(), self.level.quote);
        match character {
            '{' => self.brace(),
            '$' if quote == Some('\'') && rest.starts_with("${") => self.take_text(2, false),
            _ if quote == Some(character) => (self.level.quote, self.at) = (None, self.at + 1),
            _ if quote == Some('\'') => self.take_text(character.len_utf8(), false),
            '\\' => self.backslash(),
            '$' => self.dollar(),
            '`' => self.backquotes(),
            _ if quote.is_some() => self.take_text(character.len_utf8(), false),
            '\'' | '"' => {
                self.take_text(0, false);
                (self.level.quote, self.at) = (Some(character), self.at + 1);
            }
            '#' if self.level.word.is_none() => self.at += rest.find('\n').unwrap_or(rest.len()),
            '(' if rest.starts_with("((") => self.arithmetic(),
            ' ' | '\t' => {
                self.end_word();
                self.at += 1;
            }
            _ => match OPERATORS.into_iter().find(|operator| rest.starts_with(operator)) {
                Some(operator) => self.operator(operator),
                None => self.take_text(character.len_utf8(), true),
            },
        }
    }

    /// Adds `length` bytes to the word in progress.
    fn take_text(&mut self, length: usize, can_be_syntax: bool) {
        let (text, word) = (&self.rest()[..length], self.level.word.get_or_insert_default());
        word.text.push_str(text);
        word.shape.push_str(if can_be_syntax { text } else { "_" });
        self.at += length;
    }

    fn brace(&mut self) {
        let place = match self.level.quote {
            None => Place::Bare,
            Some('"') => Place::DoubleQuoted,
            Some(_) => Place::SingleQuoted,
        };
        self.note(place);
        match braced(self.rest()) {
            Some(name) if (self.is_placeholder)(name) => self.take_text(name.len() + 2, false),
            _ => self.take_text(1, place == Place::Bare),
        }
    }

    /// Records the pair of braces that begins here, if one does.
    fn note(&mut self, place: Place) {
        let Some(name) = braced(self.rest()) else { return };
        // A shell may read what the commands of `<(…)` print as its script.
        let is_fed = |(outer, inner): (&Level<'_>, &Level<'_>)| {
            outer.is_script()
                && inner.substitution.is_some_and(|at| self.command[at..].starts_with('<'))
        };
        let levels = || self.outer_levels.iter().chain([&self.level]);
        let is_read_again =
            levels().any(Level::is_code) || levels().zip(levels().skip(1)).any(is_fed);
        let (range, place) = (self.at..self.at + name.len() + 2, self.doubt.unwrap_or(place));
        self.found.braces.push(Braces { range, place, is_read_again });
    }

    /// Adds `length` bytes to the word in progress, in which all braces are in `place`.
    fn take_all(&mut self, length: usize, place: Place) {
        let start = self.at;
        for (offset, _) in self.rest()[..length].match_indices('{') {
            self.at = start + offset;
            if !self.command[..self.at].ends_with('$') {
                self.note(place);
            }
        }
        self.at = start;
        self.take_text(length, false);
    }

    /// Passes over `length` bytes that begin something intricate.
    fn doubt_from_here(&mut self, length: usize, place: Place) {
        self.doubt.get_or_insert(place);
        self.take_text(length, false);
    }

    fn backslash(&mut self) {
        match self.rest()[1..].chars().next() {
            Some('\n') => self.at += 2,
            // Within double quotes this backslash is text, and would escape a quote put after it.
            Some('{') if self.level.quote.is_some() => {
                self.take_all(2, Place::Unclear("after a backslash"))
            }
            Some(escaped) => {
                self.at += 1;
                self.take_text(escaped.len_utf8(), false);
            }
            None => self.doubt_from_here(1, Place::Unclear("after a backslash")),
        }
    }

    fn dollar(&mut self) {
        let (rest, after) = (self.rest(), &self.rest()[1..]);
        let is_bare = self.level.quote.is_none();
        match after.chars().next() {
            Some('(') if after.starts_with("((") => self.arithmetic(),
            Some('(') => {
                self.found.expansions.extend(rest.starts_with("$(<").then_some("$(<"));
                self.open_substitution();
            }
            Some('{') => {
                self.found.expansions.push(rest.split_inclusive('}').next().unwrap_or(rest));
                match braced(after).filter(|it| !it.contains(['\'', '"', '`', '(', '\\'])) {
                    Some(inner) => self.take_text(inner.len() + 3, false),
                    None => self.doubt_from_here(2, Place::Unclear("in or after a nested ${...}")),
                }
            }
            Some('\'') if is_bare => {
                self.found.expansions.push(&rest[..2]);
                // Only some shells let a backslash escape the closing quote.
                let place = Place::Unclear("in or after $'...'");
                match after[1..].split_once('\'').filter(|(inner, _)| !inner.ends_with('\\')) {
                    Some((inner, _)) => self.take_all(inner.len() + 3, place),
                    None => self.doubt_from_here(1, place),
                }
            }
            Some('"') if is_bare => {
                self.found.expansions.push(&rest[..2]);
                self.take_text(1, false);
            }
            Some('[' | '\\') => {
                self.found.expansions.push(&rest[..2]);
                self.doubt_from_here(1, Place::Unclear("after an unusual use of $"));
            }
            next => {
                let name = after.bytes().take_while(|&it| it.is_ascii_alphanumeric() || it == b'_');
                let length = 1 + if matches!(next, Some('$' | '!')) { 1 } else { name.count() };
                self.found.expansions.push(&rest[..length]);
                self.take_text(length, false);
            }
        }
    }

    fn backquotes(&mut self) {
        let place = Place::Unclear("in or after backquotes, for which $(...) would do");
        let Some((inner, _)) = self.rest()[1..].split_once('`') else {
            return self.doubt_from_here(1, place);
        };
        if inner.contains('\\') {
            self.doubt.get_or_insert(place);
        }
        let Syntax { commands, operators, expansions, .. } = scan(inner, self.is_placeholder);
        self.found.commands.extend(commands);
        self.found
            .operators
            .extend(operators.into_iter().map(|it| Operator { is_outermost: false, ..it }));
        self.found.expansions.extend(expansions);
        self.take_all(inner.len() + 2, place);
    }

    fn arithmetic(&mut self) {
        let (rest, mut depth) = (self.rest(), 0);
        for (offset, character) in rest.char_indices() {
            match character {
                '(' => depth += 1,
                ')' if depth == 1 => {
                    self.found.expansions.push(&rest[..=offset]);
                    return self.take_all(offset + 1, Place::Arithmetic);
                }
                ')' => depth -= 1,
                '\'' | '"' | '`' | '\\' => break,
                _ => {}
            }
        }
        self.found.expansions.push(&rest[..2]);
        self.doubt_from_here(2, Place::Arithmetic);
    }

    /// Passes over `$(`, `<(` or `>(`.
    fn open_substitution(&mut self) {
        let inner = Level { substitution: Some(self.at), ..Level::default() };
        self.outer_levels.push(std::mem::replace(&mut self.level, inner));
        self.at += 2;
    }

    fn close_parenthesis(&mut self) {
        let outer = self.outer_levels.pop().unwrap_or_default();
        if let Some(start) = std::mem::replace(&mut self.level, outer).substitution {
            let word = self.level.word.get_or_insert_default();
            word.text.push_str(&self.command[start..self.at]);
            word.shape.push('_');
        }
    }

    fn operator(&mut self, text: &'static str) {
        let is_redirection = text.contains(['<', '>']) && !text.ends_with('(');
        let mut descriptor = String::new();
        let is_number = |word: &mut Word| word.shape.bytes().all(|byte| byte.is_ascii_digit());
        if is_redirection && let Some(number) = self.level.word.take_if(is_number) {
            let program = from_program(&self.level.words).first();
            if program.is_none_or(|word| ["exec", "}", "done", "fi"].contains(&&*word.text)) {
                descriptor = number.text;
            }
        }
        match text {
            "<(" | ">(" => {}
            _ if is_redirection => self.end_word(),
            _ => self.end_command(),
        }
        let operator = Operator {
            text,
            end: self.at + text.len(),
            is_outermost: self.outer_levels.is_empty(),
            commands_before: self.found.commands.len(),
        };
        self.found.operators.push(operator.clone());
        if matches!(text, "<(" | ">(") {
            return self.open_substitution();
        }
        self.at = operator.end;
        match text {
            "(" => self.outer_levels.push(std::mem::take(&mut self.level)),
            ")" => self.close_parenthesis(),
            "|" | "|&" => self.level.is_piped = true,
            "\n" => self.here_documents(),
            _ if is_redirection => {
                self.level.redirection =
                    Some(Redirection { operator, descriptor, target: String::new() });
            }
            _ => {}
        }
    }

    fn here_documents(&mut self) {
        for delimiter in std::mem::take(&mut self.delimiters) {
            self.doubt = Some(Place::HereDocument);
            let mut length = 0;
            for line in self.rest().split_inclusive('\n') {
                length += line.len();
                if line.trim() == delimiter {
                    break;
                }
            }
            self.take_all(length, Place::HereDocument);
            self.level.word = None;
        }
    }

    fn end_word(&mut self) {
        let Some(word) = self.level.word.take() else { return };
        // The patterns of a `case` end in `)`, which would be taken for the end of the enclosing
        // parentheses.
        if word.text == "case" && !self.outer_levels.is_empty() {
            self.doubt.get_or_insert(Place::Unclear("after a `case` in parentheses"));
        }
        let Some(redirection) = self.level.redirection.take() else {
            return self.level.words.push(word);
        };
        if matches!(redirection.operator.text, "<<" | "<<-") {
            self.delimiters.push(word.text.clone());
        }
        self.found.redirections.push(Redirection { target: word.text, ..redirection });
    }

    fn end_command(&mut self) {
        self.end_word();
        let words = std::mem::take(&mut self.level.words);
        if words.is_empty() {
            return;
        }
        // A pipe into a shell runs what the commands before it print.
        if std::mem::take(&mut self.level.is_piped) && runs_its_input(&words) {
            self.found.braces.iter_mut().for_each(|braces| braces.is_read_again = true);
        }
        self.found.commands.push(words);
    }
}
