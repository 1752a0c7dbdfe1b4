//! A command with placeholders, each of which becomes a cell as one word of text.
//!
//! A cell goes in within single quotes, where the shell gives no character a meaning. Quotes that the
//! template has open are closed before it and opened again after it, so with the cell `it's`,
//! `echo "a {x} b"` becomes `echo "a "'it'\''s'" b"`. Where quoting cannot help, the cell must be plain.

use crate::shell::bashisms::evaluates_text;
use crate::shell::scanner::scan;
use crate::shell::syntax::{Braces, PLAIN_MARKS, Place, Syntax, braced};

/// The part of a path that a placeholder stands for, spelt as in GNU parallel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    WithoutExtension,
    Name,
    Folder,
    NameWithoutExtension,
}

impl Part {
    /// What a placeholder ends with for each part, each before those that it ends with.
    const SUFFIXES: [(&str, Self); 4] = [
        ("//", Self::Folder),
        ("/.", Self::NameWithoutExtension),
        ("/", Self::Name),
        (".", Self::WithoutExtension),
    ];

    /// The column and the part of `file/.`. Of `/.` the column is empty.
    pub(crate) fn split(name: &str) -> (&str, Self) {
        let split = |(suffix, part)| Some((name.strip_suffix(suffix)?, part));
        Self::SUFFIXES.into_iter().find_map(split).unwrap_or((name, Self::Whole))
    }

    pub(crate) fn of(self, path: &[u8]) -> &[u8] {
        let last = |wanted: u8| path.iter().rposition(|&byte| byte == wanted);
        let name_start = last(b'/').map_or(0, |slash| slash + 1);
        let dot = last(b'.').filter(|&dot| dot > name_start).unwrap_or(path.len());
        match self {
            Self::Whole => path,
            Self::WithoutExtension => &path[..dot],
            Self::Name => &path[name_start..],
            Self::Folder if name_start == 0 => b".",
            Self::Folder => &path[..(name_start - 1).max(1)],
            Self::NameWithoutExtension => &path[name_start..dot],
        }
    }
}

/// Every name in braces, any of which may be a column.
pub(crate) fn names_in(template: &str) -> impl Iterator<Item = &str> {
    template.match_indices('{').filter_map(|(at, _)| braced(&template[at..]))
}

/// A command with its placeholders found. `Source` is what gives a placeholder its cells.
pub(crate) struct Template<'a, Source> {
    pub text: &'a str,
    pub syntax: Syntax<'a>,
    pub slots: Vec<(Braces, Source)>,
    /// The braces that have no source, and stay as they are.
    pub others: Vec<Braces>,
    /// Whether its shell reads quotes as `sh` does.
    is_for_bourne_shell: bool,
    evaluates_text: bool,
}

impl<'a, Source> Template<'a, Source> {
    pub(crate) fn new(
        text: &'a str,
        is_for_bourne_shell: bool,
        source_of: impl Fn(&str) -> Option<Source>,
    ) -> Self {
        let syntax = scan(text, &|name| source_of(name).is_some());
        let (mut slots, mut others) = (Vec::new(), Vec::new());
        for found in syntax.braces.iter().cloned() {
            match source_of(&text[found.range.start + 1..found.range.end - 1]) {
                Some(source) => slots.push((found, source)),
                None => others.push(found),
            }
        }
        Self {
            text,
            evaluates_text: evaluates_text(&syntax),
            syntax,
            slots,
            others,
            is_for_bourne_shell,
        }
    }

    /// Appends the command with the cells that `cell_of` gives.
    ///
    /// # Errors
    /// Words for why a cell cannot stand where its placeholder does.
    pub(crate) fn fill<'c>(
        &self,
        cell_of: impl Fn(&Source) -> &'c [u8],
        out: &mut Vec<u8>,
    ) -> Result<(), String> {
        let mut copied = 0;
        for (found, source) in &self.slots {
            let cell = cell_of(source);
            if let Some(obstacle) = self.obstacle(found, cell) {
                let placeholder = &self.text[found.range.clone()];
                let cell: String = String::from_utf8_lossy(cell).chars().take(60).collect();
                return Err(format!(
                    "{cell:?} would not stay text, since {placeholder} stands {obstacle}"
                ));
            }
            out.extend(self.text[copied..found.range.start].bytes());
            copied = found.range.end;
            let (before, after) = match found.place {
                Place::Bare if self.is_end_of_range(found) && is_number(cell) => ("", ""),
                Place::Bare => ("'", "'"),
                Place::DoubleQuoted => ("\"'", "'\""),
                _ => ("", ""),
            };
            out.extend(before.bytes());
            for &byte in cell {
                if byte == b'\'' { out.extend(br"'\''") } else { out.push(byte) }
            }
            out.extend(after.bytes());
        }
        out.extend(self.text[copied..].bytes());
        Ok(())
    }

    /// Whether `found` stands as in `{1..{}}`, which bash expands only if it has no quotes.
    fn is_end_of_range(&self, found: &Braces) -> bool {
        let (before, after) = (&self.text[..found.range.start], &self.text[found.range.end..]);
        before.ends_with("..") && after.starts_with(['}', '.'])
            || before.ends_with('{') && after.starts_with("..")
    }

    /// Where the placeholder stands and what to do, if `cell` cannot be kept as text there.
    fn obstacle(&self, found: &Braces, cell: &[u8]) -> Option<String> {
        let is_plain = || {
            let is_plain = |it: char| it.is_alphanumeric() || PLAIN_MARKS.contains(it);
            str::from_utf8(cell).is_ok_and(|text| !text.is_empty() && text.chars().all(is_plain))
        };
        let by_variable = "put it in a variable first, as in x={HEADER}; ... \"$x\"";
        match found.place {
        Place::HereDocument => Some(format!("in or after a here-document; {by_variable}")),
        Place::Arithmetic if !is_number(cell) => {
            Some("in arithmetic, which takes only whole numbers; mend the cell".to_owned())
        }
        Place::Unclear(place) if !is_plain() => Some(format!("{place}; {by_variable}")),
        _ if found.is_read_again && !is_plain() => Some(
            "in code for another shell; pass it as an argument, as in sh -c 'gzip \"$1\"' sh {HEADER}"
                .to_owned(),
        ),
        // Other languages give these a meaning within single quotes too.
        _ if !self.is_for_bourne_shell && cell.iter().any(|byte| b"'\\!\n".contains(byte)) => Some(
            "in code for a --shell whose quotes vsched does not know; leave that out, and pass the cell to it as an argument"
                .to_owned(),
        ),
        _ if self.evaluates_text && has_code_in_subscript(cell) => {
            Some("in a command that works text out as a sum; mend the cell".to_owned())
        }
        _ => None,
    }
    }
}

fn is_number(cell: &[u8]) -> bool {
    !cell.is_empty() && cell.iter().all(u8::is_ascii_digit)
}

/// As in `a[$(command)]`.
fn has_code_in_subscript(cell: &[u8]) -> bool {
    cell.iter().skip_while(|&&byte| byte != b'[').any(|byte| b"$`".contains(byte))
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    const AWKWARD_CELLS: [&str; 14] = [
        "",
        "a  b",
        "it's",
        "\"",
        "\\",
        "a\\",
        "$(echo run)",
        "`echo run`",
        "'; echo run; '",
        "\"; echo run; \"",
        "*",
        "one\ntwo",
        "$HOME {x} ~ #",
        "é)}",
    ];

    fn fill(template: &str, cell: &str) -> Result<String, String> {
        let mut command = Vec::new();
        let template = Template::new(template, true, |name| (name == "x").then_some(()));
        template
            .fill(|()| cell.as_bytes(), &mut command)
            .map(|()| String::from_utf8(command).unwrap())
    }

    /// What each shell of this machine prints.
    #[track_caller]
    fn check(template: &str, cell: &str, expected: &str) {
        let command = fill(template, cell).unwrap();
        let outputs =
            ["sh", "bash"].map(|shell| Command::new(shell).args(["-c", &command]).output());
        assert!(outputs[0].is_ok());
        for output in outputs.into_iter().flatten() {
            assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{command}");
        }
    }

    #[test]
    fn a_cell_stays_text_wherever_it_stands() {
        let templates = [
            ("printf '[%s]' {x}", "[@]"),
            ("printf '[%s]' a{x}b '<{x}>' \"<{x}>\"", "[a@b][<@>][<@>]"),
            (
                "v=1; printf '[%s]' $v{x} \"$v{x}\" ${v}{x} \"it's {x}\" '\"{x}'",
                "[1@][1@][1@][it's @][\"@]",
            ),
            ("printf %s \"$(printf '[%s]' {x} \"{x}\" '{x}') {x}\"", "[@][@][@] @"),
            ("printf '[%s]' \\'{x} \"\\\"{x}\" '\\'{x} \\\\{x} a#{x}", "['@][\"@][\\@][\\@][a#@]"),
            ("# it's {x}\n(printf '[%s]' `echo a` $((1 + (2))) {x}) # {x}", "[a][3][@]"),
            ("case a in a) printf '[%s]' {x};; esac", "[@]"),
            ("sh -c 'printf \"[%s]\" \"$1\"' sh {x}", "[@]"),
            ("eval true; v={x}; cat <<END\n[$v]\nEND", "[@]\n"),
        ];
        for (template, expected) in templates {
            AWKWARD_CELLS
                .iter()
                .for_each(|cell| check(template, cell, &expected.replace('@', cell)));
        }
    }

    #[test]
    fn where_quotes_cannot_help_only_plain_cells_go() {
        let templates = [
            "echo `echo {x}`",
            "echo ${unset:-{x}}",
            "echo \"$(case a in a) echo \"{x}\";; esac)\"",
            "echo $(({x} + 0))",
            "eval echo {x}",
            "echo echo {x} | sh",
            "sh -c 'echo {x}'",
            "SHELL=sh; ${SHELL} -c \"echo {x}\"",
            "\"${NONE:-/bin/sh}\" -c 'echo {x}'",
            "$(command -v sh) -c echo\\ {x}",
            "X=sh; $X -c 'echo {x}'",
            "SHELL=sh; echo echo {x} | env $SHELL -e",
            "env /bin/sh -ec \"echo $(echo {x})\"",
        ];
        for template in templates {
            check(template, "12", "12\n");
            for cell in AWKWARD_CELLS {
                assert!(fill(template, cell).unwrap_err().contains("would not stay text"));
            }
        }
        for template in [
            "bash <<< 'echo {x}'",
            "source <(echo echo {x})",
            "sbatch --wrap='echo {x}'",
            "ssh host <<< {x}",
            "bash -s a <<< {x}",
            "echo >& {x}",
            "a[{x}]=1",
            "echo {x} | ssh host",
            "echo {x} | bash -o pipefail",
            "echo {x} | (cd .; sh)",
            "bash -c -o pipefail {x}",
        ] {
            assert!(fill(template, "a b").is_err(), "{template}");
        }
        for template in [
            "$CC -c {x}",
            "ssh host date > {x}",
            "bash job.sh <(cat {x})",
            "[[ -s {x} ]]",
            "echo {x} | ssh host cat",
        ] {
            assert!(fill(template, "a b").is_ok(), "{template}");
        }
        for template in ["[[ -n a && {x} -gt 1 ]]", "n={x}; echo $((n + 1))", "declare -i n={x}"] {
            assert!(
                fill(template, "a[$(run)]").is_err() && fill(template, "a b").is_ok(),
                "{template}"
            );
        }
        assert_eq!(fill("echo {1..{x}} {x}", "3").unwrap(), "echo {1..3} '3'");
        assert!(fill("echo \"\\{x}\"", "\"").is_err());
        assert!(fill("echo $'\\'{x}'", "a b").is_err());
        assert!(fill("cat <<END\n{x}\nEND", "END").is_err());
    }

    #[test]
    fn other_braces_pass_untouched() {
        let template = "echo ${x} '${x}' \\{x} {a,b}; awk '{print $1}'; find -exec ls {} +; { :; }";
        assert_eq!(fill(template, "cell").unwrap(), template);
    }

    #[test]
    fn parts_of_a_path() {
        let parts = |path: &'static str| {
            let part = |name| str::from_utf8(Part::split(name).1.of(path.as_bytes())).unwrap();
            ["", ".", "file/", "//", "file/."].map(part)
        };
        assert_eq!(parts("a.b/c.d.e"), ["a.b/c.d.e", "a.b/c.d", "c.d.e", "a.b", "c.d"]);
        assert_eq!(parts(".rc"), [".rc", ".rc", ".rc", ".", ".rc"]);
        assert_eq!(parts("/a"), ["/a", "/a", "a", "/", "a"]);
    }
}
