//! Which programs a command runs, and which of them read their arguments as shell code.

use super::syntax::{Syntax, Word, is_name_character};

/// Words of the shell's own that may stand before a program.
const KEYWORDS: [&str; 9] = ["!", "{", "if", "then", "elif", "else", "while", "until", "do"];
/// These run the program that follows their options.
const WRAPPERS: [&str; 12] = [
    "command", "env", "exec", "flock", "ionice", "nice", "nohup", "setsid", "stdbuf", "sudo",
    "time", "timeout",
];
/// These read their arguments as shell code.
const EVALUATORS: [&str; 8] = ["eval", "ssh", "su", "sg", "trap", "let", "watch", "tmux"];
/// The shells that read quotes and operators as `sh` does.
pub(crate) const BOURNE_SHELLS: [&str; 9] =
    ["sh", "bash", "dash", "ash", "zsh", "ksh", "mksh", "yash", "posh"];
/// These too take code after `-c`.
const OTHER_SHELLS: [&str; 6] = ["fish", "csh", "tcsh", "flock", "script", "runuser"];
pub(crate) const REMOVERS: [&str; 3] = ["rm", "unlink", "shred"];
/// With these, the script that follows says more of the work than the program does.
const INTERPRETERS: [&str; 9] =
    ["python", "perl", "ruby", "node", "java", "julia", "php", "Rscript", "lua"];

fn file_name(word: &str) -> &str {
    word.rsplit('/').next().unwrap_or(word)
}

fn is_assignment(word: &Word) -> bool {
    word.shape
        .split_once('=')
        .is_some_and(|(name, _)| !name.is_empty() && name.chars().all(is_name_character))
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

/// The names that a command first reads and then removes, such as the `f` of `xz -c f >f.xz && rm f`.
/// A name that it has written to or only asked about is that of a temporary file.
pub(crate) fn used_and_removed<'s>(syntax: &'s Syntax<'_>) -> Vec<&'s str> {
    let is_redirected = |name: &str, sign: char| {
        syntax.redirections.iter().any(|it| it.target == name && it.operator.text.contains(sign))
    };
    let mut names = Vec::new();
    for (at, words) in syntax.commands.iter().enumerate() {
        let [program, removed @ ..] = from_program(words) else { continue };
        if !REMOVERS.contains(&file_name(&program.text)) {
            continue;
        }
        for name in removed.iter().map(|word| &*word.text).filter(|name| !name.starts_with('-')) {
            let first_use = syntax.commands[..at].iter().find_map(|words| reads(words, name));
            if first_use.unwrap_or(is_redirected(name, '<')) && !is_redirected(name, '>') {
                names.push(name);
            }
        }
    }
    names
}

/// Whether a simple command reads the file `name` or makes it, if it does either.
fn reads(words: &[Word], name: &str) -> Option<bool> {
    let words = from_program(words);
    let is_name =
        |word: &Word| word.text == name || word.text.split_once('=').is_some_and(|it| it.1 == name);
    let at = words.iter().position(is_name)?;
    let is_output = at > 0 && words[at - 1].text == "-o";
    match file_name(&words[0].text) {
        "[" | "[[" | "test" | "echo" | "rm" => None,
        "touch" | "mkdir" | "tee" | "flock" => Some(false),
        "cp" | "mv" | "ln" => Some(at + 1 < words.len()),
        _ => Some(!is_output),
    }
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
    let mut options = without_settings(words).rev().take_while(|word| word.text.starts_with('-'));
    let follows_dash_c = options.any(|word| {
        word.text == "--command" || !word.text.starts_with("--") && word.text.contains('c')
    });
    let has = |program: &str| words.iter().any(|word| file_name(&word.text) == program);
    // `$CC -c {}` compiles a file, while `$X -c "echo {}"` can only be code.
    let may_be_shell = |word: &Word| word.text.starts_with('$') && begun.contains(' ');
    EVALUATORS.into_iter().any(has)
        || follows_dash_c && words.iter().any(|word| is_shell(&word.text) || may_be_shell(word))
        || words.last().is_some_and(|word| word.text == "--command") && has("vsched")
        || has("parallel") && !words.iter().any(|word| word.text.starts_with(":::"))
        || begun.starts_with("--wrap=")
        || words.last().is_some_and(|word| word.text == "--wrap")
}

/// `words` without those such as the `pipefail` of `-o pipefail`.
fn without_settings(words: &[Word]) -> impl DoubleEndedIterator<Item = &Word> {
    let takes_setting = |word: &Word| word.text.starts_with('-') && word.text.ends_with(['o', 'O']);
    (0..words.len())
        .filter(move |&at| at == 0 || !takes_setting(&words[at - 1]))
        .map(|at| &words[at])
}

/// Whether a simple command runs what its standard input holds as shell code.
pub(crate) fn runs_its_input(words: &[Word]) -> bool {
    let is_operand =
        |word: &&Word| !word.text.starts_with('-') && !WRAPPERS.contains(&file_name(&word.text));
    let mut operands =
        without_settings(from_program(words)).filter(is_operand).map(|word| &*word.text);
    match operands.next() {
        // The one operand is a host, a user or a time.
        Some("ssh" | "su" | "at") => operands.nth(1).is_none_or(is_shell),
        Some("sbatch" | "batch") => operands.next().is_none(),
        Some(program) if is_shell(program) => {
            operands.next().is_none() || words.iter().any(|word| word.text == "-s")
        }
        _ => false,
    }
}
