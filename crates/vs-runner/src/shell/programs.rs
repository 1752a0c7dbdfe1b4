//! Which programs a command runs, and which of them read their arguments as shell code.

use super::syntax::Word;

/// Words of the shell's own that may stand before a program.
const KEYWORDS: [&str; 9] = ["!", "{", "if", "then", "elif", "else", "while", "until", "do"];
/// These run the program that follows their options.
const WRAPPERS: [&str; 12] = [
    "command", "env", "exec", "flock", "ionice", "nice", "nohup", "setsid", "stdbuf", "sudo",
    "time", "timeout",
];
/// These read their arguments as shell code.
const EVALUATORS: [&str; 9] = ["eval", "ssh", "su", "sg", "trap", "let", "[[", "watch", "tmux"];
/// The shells that read quotes and operators as `sh` does.
pub(crate) const BOURNE_SHELLS: [&str; 9] =
    ["sh", "bash", "dash", "ash", "zsh", "ksh", "mksh", "yash", "posh"];
/// These too take code after `-c`.
const OTHER_SHELLS: [&str; 6] = ["fish", "csh", "tcsh", "flock", "script", "runuser"];
/// With these, the script that follows says more of the work than the program does.
const INTERPRETERS: [&str; 9] =
    ["python", "perl", "ruby", "node", "java", "julia", "php", "Rscript", "lua"];

fn file_name(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

fn is_assignment(word: &Word) -> bool {
    word.shape.split_once('=').is_some_and(|(name, _)| {
        !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    })
}

/// A simple command from the program or builtin on that the shell itself runs.
pub(crate) fn from_program(words: &[Word]) -> &[Word] {
    let is_before = |word: &&Word| KEYWORDS.contains(&&*word.shape) || is_assignment(word);
    &words[words.iter().take_while(is_before).count()..]
}

/// The words that say what kind of work a simple command is: `python3` and `fit.py` of
/// `nice python3 -u fit.py 7`.
pub(crate) fn kind_of_work(words: &[Word]) -> impl Iterator<Item = &str> {
    let is_name = |word: &&Word| {
        !word.text.starts_with(|it: char| it == '-' || it.is_ascii_digit()) && !is_assignment(word)
    };
    let mut names = from_program(words).iter().filter(is_name).map(|word| file_name(&word.text));
    let program = names.find(|name| !WRAPPERS.contains(name));
    let is_interpreter = program.is_some_and(|name| {
        let name = name.trim_end_matches(|it: char| it == '.' || it.is_ascii_digit());
        INTERPRETERS.contains(&name) || BOURNE_SHELLS.contains(&name)
    });
    // Code after `-c` differs from job to job, and is no name of a script.
    let script = names.next().filter(|name| is_interpreter && !name.contains([' ', '(']));
    program.into_iter().chain(script)
}

/// Whether `word` names a shell, itself or as in `${SHELL:-sh}`, `$BASH` or `$(which zsh)`.
pub(crate) fn is_shell(word: &str) -> bool {
    let is_known = |name: &str| BOURNE_SHELLS.contains(&name) || OTHER_SHELLS.contains(&name);
    let is_hint = |part: &str| is_known(&part.to_lowercase()) || part.eq_ignore_ascii_case("shell");
    let is_expanded = file_name(word).contains(['$', '`', '}', ')']);
    is_known(file_name(word))
        || ["$0", "${0}"].contains(&word)
        || is_expanded && word.split(|it: char| !it.is_alphanumeric()).any(is_hint)
}

/// Whether the word that begins with `begun`, and follows `words`, will be read as shell code.
pub(crate) fn is_code(words: &[Word], begun: &str) -> bool {
    let mut options = words.iter().rev().take_while(|word| word.text.starts_with('-'));
    let follows_dash_c = options.any(|word| {
        word.text == "--command" || !word.text.starts_with("--") && word.text.contains('c')
    });
    // `$CC -c {}` compiles a file, while `$X -c "echo {}"` can only be code.
    let may_be_shell = |word: &Word| word.text.starts_with('$') && begun.contains(' ');
    words.iter().any(|word| EVALUATORS.contains(&file_name(&word.text)))
        || follows_dash_c && words.iter().any(|word| is_shell(&word.text) || may_be_shell(word))
        || begun.starts_with("--wrap=")
        || words.last().is_some_and(|word| word.text == "--wrap")
}

/// Whether a simple command is a shell that runs what its standard input holds.
pub(crate) fn runs_its_input(words: &[Word]) -> bool {
    let is_plain =
        |word: &&Word| !word.text.starts_with('-') && !WRAPPERS.contains(&file_name(&word.text));
    let mut names = from_program(words).iter().filter(is_plain);
    names.next().is_some_and(|word| is_shell(&word.text)) && names.next().is_none()
}
