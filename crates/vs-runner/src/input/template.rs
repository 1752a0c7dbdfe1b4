//! A command with placeholders, each of which becomes a cell as one word of text.
//!
//! A cell goes in within single quotes, where the shell gives no character a meaning. Quotes that the
//! template has open are closed before it and opened again after it, so with the cell `it's`,
//! `echo "a {x} b"` becomes `echo "a "'it'\''s'" b"`. Where quoting cannot help, the cell must be plain.

use crate::input::shell::{Place, Placeholder, braced, find_braces};

/// Besides letters and digits, the characters that no shell treats specially.
const PLAIN_MARKS: &str = "_-+./:@%,";

/// The part of a path that a placeholder of `--lines` stands for, spelt as in GNU parallel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    WithoutExtension,
    Name,
    Folder,
    NameWithoutExtension,
}

impl Part {
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name {
            "" => Some(Self::Whole),
            "." => Some(Self::WithoutExtension),
            "/" => Some(Self::Name),
            "//" => Some(Self::Folder),
            "/." => Some(Self::NameWithoutExtension),
            _ => None,
        }
    }

    pub(crate) fn of(self, path: &str) -> &str {
        let name_start = path.rfind('/').map_or(0, |slash| slash + 1);
        let dot = path.rfind('.').filter(|&dot| dot > name_start).unwrap_or(path.len());
        match self {
            Self::Whole => path,
            Self::WithoutExtension => &path[..dot],
            Self::Name => &path[name_start..],
            Self::Folder if name_start == 0 => ".",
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
    text: &'a str,
    slots: Vec<(Placeholder, Source)>,
    /// Names in braces that look like placeholders but have no source, and whether each is bare.
    pub unknown: Vec<(&'a str, bool)>,
}

impl<'a, Source> Template<'a, Source> {
    /// Braces for which `source_of` has nothing stay as they are.
    pub(crate) fn new(text: &'a str, source_of: impl Fn(&str) -> Option<Source>) -> Self {
        let (mut slots, mut unknown) = (Vec::new(), Vec::new());
        for found in find_braces(text) {
            let name = &text[found.range.start + 1..found.range.end - 1];
            let is_word = name.starts_with(char::is_alphabetic)
                && name.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '-');
            match source_of(name) {
                Some(source) => slots.push((found, source)),
                // `HEAD@{upstream}` and curl's `%{http_code}` are not misspelt columns.
                None if text[..found.range.start].ends_with(['@', '%']) => {}
                None if is_word => unknown.push((name, found.place == Place::Bare)),
                None => {}
            }
        }
        Self { text, slots, unknown }
    }

    pub(crate) fn has_placeholders(&self) -> bool {
        !self.slots.is_empty()
    }

    /// Appends the command with the cells that `cell_of` gives.
    ///
    /// # Errors
    /// Words for why a cell cannot stand where its placeholder does.
    pub(crate) fn fill<'c>(
        &self,
        cell_of: impl Fn(&Source) -> &'c str,
        out: &mut String,
    ) -> Result<(), String> {
        let mut copied = 0;
        for (found, source) in &self.slots {
            let cell = cell_of(source);
            if let Some(obstacle) = obstacle(found, cell) {
                let placeholder = &self.text[found.range.clone()];
                let cell: String = cell.chars().take(60).collect();
                return Err(format!(
                    "{cell:?} would not stay text, since {placeholder} stands {obstacle}"
                ));
            }
            out.push_str(&self.text[copied..found.range.start]);
            copied = found.range.end;
            let (before, after) = match found.place {
                Place::Bare => ("'", "'"),
                Place::DoubleQuoted => ("\"'", "'\""),
                _ => ("", ""),
            };
            out.push_str(before);
            for (number, piece) in cell.split('\'').enumerate() {
                out.extend([if number > 0 { r"'\''" } else { "" }, piece]);
            }
            out.push_str(after);
        }
        out.push_str(&self.text[copied..]);
        Ok(())
    }
}

/// Where the placeholder stands and what to do, if `cell` cannot be kept as text there.
fn obstacle(found: &Placeholder, cell: &str) -> Option<String> {
    let is_made_of = |test: fn(char) -> bool| !cell.is_empty() && cell.chars().all(test);
    let is_plain = || is_made_of(|it| it.is_alphanumeric() || PLAIN_MARKS.contains(it));
    let by_variable = "put it in a variable first, as in x={HEADER}; ... \"$x\"";
    match found.place {
        Place::HereDocument => Some(format!("in or after a here-document; {by_variable}")),
        Place::Arithmetic if !is_made_of(|it| it.is_ascii_digit()) => {
            Some("in arithmetic, which takes only whole numbers; mend the cell".to_owned())
        }
        Place::Unclear(place) if !is_plain() => Some(format!("{place}; {by_variable}")),
        _ if found.is_read_again && !is_plain() => Some(
            "in code for another shell; pass it as an argument, as in sh -c 'gzip \"$1\"' sh {HEADER}"
                .to_owned(),
        ),
        _ => None,
    }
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
        let mut command = String::new();
        let template = Template::new(template, |name| (name == "x").then_some(()));
        template.fill(|()| cell, &mut command).map(|()| command)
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
            "env /bin/sh -ec \"echo $(echo {x})\"",
        ];
        for template in templates {
            check(template, "12", "12\n");
            for cell in AWKWARD_CELLS {
                assert!(fill(template, cell).unwrap_err().contains("would not stay text"));
            }
        }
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
        let parts =
            |path| ["", ".", "/", "//", "/."].map(|name| Part::named(name).unwrap().of(path));
        assert_eq!(parts("a.b/c.d.e"), ["a.b/c.d.e", "a.b/c.d", "c.d.e", "a.b", "c.d"]);
        assert_eq!(parts(".rc"), [".rc", ".rc", ".rc", ".", ".rc"]);
        assert_eq!(parts("/a"), ["/a", "/a", "a", "/", "a"]);
    }
}
