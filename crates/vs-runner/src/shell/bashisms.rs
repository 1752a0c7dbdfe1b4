//! Finds syntax that bash understands and a plain `sh` would refuse or, worse, misread.
//!
//! dash takes `xz f &>log && rm f` for `xz f &` and then `>log && rm f`, and so removes the file while
//! it is being read. Only what the shell itself would read counts, and never quoted text.

use super::programs::from_program;
use super::scanner::scan;
use super::syntax::{PLAIN_MARKS, Redirection, Syntax, Word, braced, is_name_character};

const OPERATORS: [&str; 7] = ["&>", "&>>", "|&", "<<<", "<(", ">(", ";&"];
const BUILTINS: [&str; 16] = [
    "[[",
    "builtin",
    "compgen",
    "coproc",
    "declare",
    "disown",
    "function",
    "let",
    "mapfile",
    "popd",
    "pushd",
    "readarray",
    "select",
    "shopt",
    "source",
    "typeset",
];
/// `BASH` and `BASH_VERSION` are not among them, since portable code asks for those.
const VARIABLES: [&str; 14] = [
    "BASHPID",
    "BASH_REMATCH",
    "BASH_SOURCE",
    "EPOCHREALTIME",
    "EPOCHSECONDS",
    "EUID",
    "FUNCNAME",
    "HOSTNAME",
    "OSTYPE",
    "PIPESTATUS",
    "RANDOM",
    "SECONDS",
    "SRANDOM",
    "UID",
];

/// The first syntax in `command` that needs bash. `bash_programs` are further commands that only bash knows.
pub(crate) fn in_command(command: &str, bash_programs: &[String]) -> Option<String> {
    // Most commands of a large table are just words, and need no scanner.
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || PLAIN_MARKS.as_bytes().contains(&byte);
    if command.bytes().all(|byte| byte == b' ' || is_plain(byte)) {
        return in_words(command.split(' ').filter(|word| !word.is_empty()), bash_programs);
    }
    in_syntax(&scan(command, &|_| false), bash_programs)
}

/// As [`in_command`], for a command that has been scanned.
pub(crate) fn in_syntax(syntax: &Syntax<'_>, bash_programs: &[String]) -> Option<String> {
    let in_simple_command = |words: &Vec<Word>| {
        // A placeholder or a quoted word in the place of the program is no syntax, and neither is `x=1`.
        let words = from_program(words);
        words.first().filter(|program| program.shape == program.text)?;
        if words[0].text == "eval" {
            let code: Vec<&str> = words[1..].iter().map(|word| &*word.text).collect();
            return in_command(&code.join(" "), bash_programs);
        }
        in_words(words.iter().map(|word| &*word.text), bash_programs)
    };
    let mut operators = syntax.operators.iter().map(|operator| operator.text);
    let operator = operators.find(|operator| OPERATORS.contains(operator));
    // After `UID=5` the variable is the command's own. `SECONDS=0` starts bash's clock.
    let is_own = |expansion: &str| {
        let name = expansion.trim_matches(['$', '{', '}']);
        let assigns = |word: &Word| {
            word.text != "SECONDS=0" && word.text.split_once('=').is_some_and(|it| it.0 == name)
        };
        syntax.commands.iter().flatten().any(assigns)
    };
    let expansion =
        || syntax.expansions.iter().copied().find(|it| is_bash_expansion(it) && !is_own(it));
    let word = || syntax.commands.iter().flatten().find(|word| is_bash_word(&word.shape));
    (operator.or_else(expansion).map(str::to_owned))
        .or_else(|| syntax.commands.iter().find_map(in_simple_command))
        .or_else(|| word().map(|word| word.text.clone()))
        .or_else(|| syntax.redirections.iter().find_map(in_redirection))
        .or_else(|| array_assignment(syntax))
}

/// Whether bash may take some text of the command for a sum or for the name of a variable. It then
/// runs the command within `a[$(…)]`, however that was quoted.
pub(crate) fn evaluates_text(syntax: &Syntax<'_>) -> bool {
    const WORDS: [&str; 7] = ["-v", "-eq", "-ne", "-lt", "-le", "-gt", "-ge"];
    let has_word =
        |words: &[&str]| syntax.commands.iter().flatten().any(|it| words.contains(&&*it.shape));
    let has_sum = |expansion: &&str| {
        let is_sum =
            expansion.contains("((") || expansion.starts_with("${") && is_bash_expansion(expansion);
        is_sum && expansion.contains(char::is_alphabetic)
    };
    syntax.expansions.iter().any(has_sum)
        || has_word(&["[[", "printf"]) && has_word(&WORDS)
        || has_word(&["declare", "typeset", "let"])
}

/// A program with its arguments.
fn in_words<'a>(
    mut words: impl Iterator<Item = &'a str>,
    bash_programs: &[String],
) -> Option<String> {
    let program = words.next()?;
    let has_option = |word: &str, letters: &str| {
        word.strip_prefix('-').is_some_and(|given| given.contains(|it| letters.contains(it)))
    };
    let argument = match program {
        "echo" => {
            let is_option = |word: &&str| {
                word.starts_with('-') && word[1..].chars().all(|it| "neE".contains(it))
            };
            words.take_while(is_option).find(|word| has_option(word, "eE"))
        }
        "[" | "test" => words.find(|word| ["==", "-v"].contains(word)),
        "read" => words.find(|word| has_option(word, "adnNstu")),
        "printf" => words.next().filter(|word| *word == "-v" || word.contains("%q")),
        "set" => words.find(|word| *word == "pipefail"),
        "trap" => words
            .skip(1)
            .find(|word| ["ERR", "DEBUG", "RETURN"].contains(word) || word.starts_with("SIG")),
        "kill" => words.find(|word| word.trim_start_matches('-').starts_with("SIG")),
        "exec" | "export" | "local" | "type" | "wait" => {
            words.next().filter(|word| has_option(word, "aAfinPt"))
        }
        // `time -v` is meant for the program of that name, which bash would not run.
        "time" if words.next().is_some_and(|word| word.starts_with('-') && word != "-p") => None,
        _ if BUILTINS.contains(&program) || bash_programs.iter().any(|name| name == program) => {
            return Some(program.to_owned());
        }
        _ => None,
    };
    argument.map(|argument| format!("{program} {argument}"))
}

fn is_bash_expansion(expansion: &str) -> bool {
    if let Some(sum) = expansion.strip_prefix("$((") {
        return ["**", "++", "--", "[", "10#"].iter().any(|operator| sum.contains(operator))
            || sum.split(|it| !is_name_character(it)).any(|name| VARIABLES.contains(&name));
    }
    let Some(inner) = expansion.strip_prefix("${") else {
        return expansion.starts_with("((")
            || ["$'", "$\"", "$[", "$(<"].contains(&expansion)
            || VARIABLES.contains(&&expansion[1..]);
    };
    let inner = inner.strip_prefix('#').unwrap_or(inner);
    let name_length = match inner.find(|it| !is_name_character(it)) {
        Some(0) if inner.starts_with(['@', '*']) => 1,
        length => length.unwrap_or(inner.len()),
    };
    let (name, operation) = inner.split_at(name_length);
    VARIABLES.contains(&name)
        || operation.starts_with(['/', '^', ',', '[', '@'])
        || operation.starts_with('!') && operation != "!}"
        || operation.strip_prefix(':').is_some_and(|rest| !rest.starts_with(['-', '=', '?', '+']))
}

/// Whether a word with this shape holds `{a,b}`, `{1..3}` or `[^a]`, or is `x+=1` or `x[0]=1`.
fn is_bash_word(shape: &str) -> bool {
    let is_range = |inner: &str| {
        let is_end =
            |end: &str| !end.is_empty() && end.chars().all(|it| is_name_character(it) || it == '-');
        inner.contains("..") && inner.split("..").all(is_end)
    };
    let mut lists = shape.match_indices('{').filter_map(|(at, _)| braced(&shape[at..]));
    let after_name = shape.trim_start_matches(is_name_character);
    let is_assignment = after_name.len() < shape.len()
        && (after_name.starts_with("+=")
            || after_name.starts_with('[') && after_name.contains("]="));
    lists.any(|inner| inner.contains(',') || is_range(inner))
        || shape.contains("[^")
        || is_assignment
}

fn in_redirection(
    Redirection { operator, descriptor, target }: &Redirection<'_>,
) -> Option<String> {
    let is_descriptor =
        target == "-" || target.starts_with('$') || target.bytes().all(|it| it.is_ascii_digit());
    let needs_bash = descriptor.len() > 1
        || operator.text == ">&" && !is_descriptor
        || target.starts_with("/dev/tcp/");
    needs_bash.then(|| format!("{descriptor}{}{target}", operator.text))
}

/// Such as `files=(a b)`.
fn array_assignment(syntax: &Syntax<'_>) -> Option<String> {
    let openings = syntax.operators.iter().filter(|operator| operator.text == "(");
    let mut words_before =
        openings.filter_map(|it| syntax.commands[..it.commands_before].last()?.last());
    words_before.find(|word| word.shape.ends_with('=')).map(|word| format!("{}(", word.text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn syntax_of_bash_is_found() {
        let cases = [
            ("xz f &>/dev/null && rm f", "&>"),
            ("a |& b", "|&"),
            ("diff <(a) f", "<("),
            ("cat <<<text", "<<<"),
            ("if [[ -e f ]]; then :; fi", "[["),
            ("source env.sh", "source"),
            ("A=1 true && source env.sh", "source"),
            ("echo x{1..3}", "x{1..3}"),
            ("cp f{,.old}", "f{,.old}"),
            ("echo \"n$RANDOM\"", "$RANDOM"),
            ("echo $((RANDOM % 3))", "$((RANDOM % 3))"),
            ("((n > 1)) && rm f", "((n > 1))"),
            ("echo ${f//a/b}", "${f//a/b}"),
            ("echo \"${f:0:2}\"", "${f:0:2}"),
            ("cut -d$'\\t'", "$'"),
            ("n=$(<f)", "$(<"),
            ("echo -ne a", "echo -ne"),
            ("[ a == b ]", "[ =="),
            ("set -euo pipefail; a | b", "set pipefail"),
            ("all=(a b); :", "all=("),
            ("all+=b", "all+=b"),
            ("rm [^a]*", "[^a]*"),
            ("(flock 200) 200>lock", "200>lock"),
            ("make >& log", ">&log"),
            ("echo `a &>b`", "&>"),
            ("cat <<END\nit's\nEND\na &>b", "&>"),
            ("echo ${a:-\"b\"}; a &>b", "&>"),
            ("eval 'a &>b'", "&>"),
            ("n=$( < f)", "$(<"),
            ("mine a", "mine"),
        ];
        for (command, found) in cases {
            assert_eq!(
                in_command(command, &["mine".to_owned()]).as_deref(),
                Some(found),
                "{command}"
            );
        }
    }

    #[test]
    fn quoted_text_and_portable_syntax_are_not() {
        let commands = [
            "grep '[[:digit:]]' f; grep [[:digit:]] f",
            "echo 'a &>b $RANDOM {1..3}' \"<(a) {a,b}\" \\$RANDOM \\{a,b}",
            "a >f 2>&1 & b >&2; c >&-; seq 100>f",
            "echo source ${a:-b} ${#a} ${a%%.*} ${#} $((1 + 2)) $! ${BASH_VERSION-}",
            "find . -exec ls {} + # &>",
            "cat <<END\na &>b\nEND",
            "awk '{print $1,$2}'; [ a = b ]; echo a -e; grep \"a$\" f",
            "f() { (a); }; x= f",
            "UID=5; echo $UID $(<f wc -l)",
        ];
        for command in commands {
            assert_eq!(in_command(command, &[]), None, "{command}");
        }
    }
}
