//! Makes of a command the script that runs, whose end and output are those of all that it does.
//!
//! A shell does not wait for `work &`, and gives it the status 0. So where a command ends with `&`,
//! the script goes on to wait for what it has started, and fails if any of that does.

use std::path::PathBuf;

use vs_exec::Script;

use super::programs::from_program;
use super::syntax::{Operator, Redirection, Syntax, Word};

/// With one of these, a shell may not come to a further line, or may still have work to do after it.
const DIVERSIONS: [&str; 9] =
    ["exit", "exec", "return", "trap", "eval", "source", ".", "alias", "command"];
/// The words that end a compound command.
const CLOSERS: [&str; 4] = ["done", "fi", "esac", "}"];
/// The names of a job's own log.
const OWN_STREAMS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd/1", "/dev/fd/2"];

const REMEMBER: &str = r#" vsched_waits="${vsched_waits-} wait $! || vsched_status=\$?;"; "#;
const AWAIT: &str = "\nvsched_status=$?; eval \"${vsched_waits-}\"; (exit $vsched_status)";

/// `syntax` is that of `command`, and `shell` reads it as `sh` would.
pub(crate) fn script(command: &[u8], syntax: &Syntax<'_>, shell: Option<PathBuf>) -> Script {
    let awaited = awaited(syntax);
    let mut insertions: Vec<(usize, &str)> = awaited.iter().map(|it| (it.end, REMEMBER)).collect();
    for Redirection { operator, target, .. } in &syntax.redirections {
        // `>/dev/stderr` opens the log anew, and would empty it. `>>` adds to it.
        if syntax.is_certain
            && matches!(operator.text, ">" | "&>")
            && OWN_STREAMS.contains(&&**target)
        {
            insertions.push((operator.end, ">"));
        }
    }
    insertions.sort_unstable();
    if !awaited.is_empty() {
        insertions.push((command.len(), AWAIT));
    }
    let (mut text, mut copied) = (Vec::with_capacity(command.len()), 0);
    for (at, insertion) in insertions {
        text.extend(&command[copied..at]);
        text.extend(insertion.bytes());
        copied = at;
    }
    text.extend(&command[copied..]);

    let is_unfinished = syntax.operators.last().is_some_and(|last| {
        matches!(last.text, "&&" | "||" | "|" | "\n")
            && last.commands_before == syntax.commands.len()
    });
    let falls_through = syntax.is_certain && !is_unfinished && !runs_any(syntax, &DIVERSIONS);
    Script { text, shell, falls_through, is_endless: is_endless(syntax) }
}

fn runs_any(syntax: &Syntax<'_>, names: &[&str]) -> bool {
    let mut programs = syntax.commands.iter().filter_map(|words| from_program(words).first());
    programs.any(|program| names.contains(&&*program.text))
}

/// Each `&` whose work the script waits for. There are none unless the command ends with one.
pub(crate) fn awaited<'s>(syntax: &'s Syntax<'_>) -> Vec<&'s Operator<'s>> {
    let is_background = |operator: &&Operator<'_>| operator.text == "&" && operator.is_outermost;
    let mut all: Vec<_> = syntax.operators.iter().filter(is_background).collect();
    let is_last = all.last().is_some_and(|last| {
        let mut later_words = syntax.commands[last.commands_before..].iter().flatten();
        later_words.all(|word| CLOSERS.contains(&&*word.shape))
    });
    if !is_last || !syntax.is_certain {
        return Vec::new();
    }
    // A command that looks after the earlier ones itself may have ended them, or collected their status.
    if runs_any(syntax, &["wait", "kill"]) || syntax.expansions.contains(&"$!") {
        all.drain(..all.len() - 1);
    }
    all
}

/// Whether it has a loop such as `while true`, and no way out of it.
fn is_endless(syntax: &Syntax<'_>) -> bool {
    let loops_for_ever = |words: &Vec<Word>| {
        words.windows(2).any(|pair| {
            pair[0].shape == "while" && ["true", ":", "sleep"].contains(&&*pair[1].text)
        })
    };
    syntax.commands.iter().any(loops_for_ever) && !runs_any(syntax, &["break", "exit"])
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::shell::scanner::scan;

    fn script_of(command: &str) -> Script {
        script(command.as_bytes(), &scan(command, &|_| false), None)
    }

    #[test]
    fn work_in_the_background_at_the_end_gives_the_status() {
        let cases = [
            ("(sleep 0.1; exit 3) &", 3),
            ("(exit 4) & true & # two of them", 4),
            ("for n in 0 5 0; do (exit $n) & done", 5),
            ("case a in a) (exit 6) &;; esac", 6),
            ("sleep 9 & kill $!; wait; true &", 0),
            ("(exit 7) & true", 0),
            ("set -u; if false; then false & fi", 0),
            ("echo 'a &'", 0),
        ];
        for (command, status) in cases {
            let text = String::from_utf8(script_of(command).text).unwrap();
            let output = Command::new("sh").args(["-c", &text]).output().unwrap();
            assert_eq!(output.status.code(), Some(status), "{text}");
        }
    }

    #[test]
    fn only_a_whole_command_with_no_way_out_falls_through() {
        for command in ["true", "a && b # c", "cp f . | (b)", "echo exit"] {
            assert!(script_of(command).falls_through, "{command}");
        }
        for command in [
            "a &&",
            "a |\n",
            "a \\",
            "echo 'a",
            "(a",
            "a; exit",
            "if a; then exec b; fi",
            ". f",
            "cat <<A",
        ] {
            assert!(!script_of(command).falls_through, "{command}");
        }
    }
}
