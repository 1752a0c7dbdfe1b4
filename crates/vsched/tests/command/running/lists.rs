//! Piped lists, their folders, and the placeholders of templates.

use super::harness::{UNTIL_GO, wait_until};
use crate::Folder;

#[test]
fn two_lists_of_a_script_keep_their_progress() {
    for second_lines in [r"a\nb", r"x\nb"] {
        let folder = Folder::with("");
        let script = |status| {
            folder.run_lines(r"a\nb", "--command 'echo {} >>first'").expect(0, &[]);
            folder
                .run_lines(second_lines, "--command 'echo {} >>second; [ {} != b -o -e mended ]'")
                .expect(status, &[]);
            folder.take_lines("second").len()
        };
        assert_eq!([script(1), script(1)], [2, 1]);
        folder.write("mended", "");
        assert_eq!(script(0), 1);
    }
}

#[test]
fn progress_that_another_template_may_have_outdated_gets_a_warning() {
    let folder = Folder::with("");
    let unfinished = || folder.run_lines(r"a\nb", "--command '[ {} = a ]'");
    assert!(!unfinished().err.contains("Another template"));
    folder.run_lines(r"a\nb", "--command ': {}'").expect(0, &[]);
    unfinished().expect(1, &["Another template has worked on the lines of 1 job"]);
}

#[test]
fn a_list_carries_on_and_a_template_that_is_changed_back_runs_again() {
    let folder = Folder::with("");
    let ran = |lines, word: &str| {
        folder.run_lines(lines, &format!("--command 'echo {word}{{}} >>ran'")).expect(0, &[]);
        folder.take_lines("ran").join(" ")
    };
    assert_eq!([ran(r"a\nb", "1"), ran(r"c\na\nb", "1")], ["1a 1b", "1c"]);
    assert_eq!([ran(r"b\na", "2"), ran(r"a\nb\nc", "1")], ["2a 2b", "1a 1b"]);
    assert_eq!(
        [ran(r"x\ny", "3"), ran(r"a\nb", "1")],
        ["3x 3y", ""],
        "other lines outdate nothing"
    );
    assert_eq!([ran(r"p", "{#}"), ran(r"q", "{#}"), ran(r"p", "{#}")], ["1p", "1q", "1p"]);
    assert!(folder.path(".vsched/stdin").exists() && !folder.path(".vsched/stdin-2").exists());
}

#[test]
fn two_lists_run_at_once_and_one_does_not_run_twice() {
    let folder = Folder::with("").and("job.sh", format!("echo $1 >>began; {UNTIL_GO}"));
    let list = |lines: &str| {
        format!("printf '{lines}' | \"$VSCHED\" run - --lines -j 2 --command 'sh job.sh {{}}'")
    };
    let both = folder.start_shell(&format!("{} & {} && wait $!", list(r"a\nb"), list(r"c\nd")));
    wait_until(|| folder.lines("began").len() == 4);
    folder.shell(&list(r"c\nd\ne")).expect(2, &["another vsched is running"]);
    folder.shell("\"$VSCHED\" stop").expect(2, &["several runs", "stdin-2"]);
    folder.write("go", "");
    assert_eq!(both.status(), Some(0));
    for lines in [r"a\nb", r"c\nd"] {
        folder.shell(&list(lines)).expect(0, &["Nothing to do"]);
    }
}

#[test]
fn the_files_of_runs_are_left_out_of_a_list() {
    let folder = Folder::with("");
    folder.run_lines("true", "--dir other").expect(0, &[]);
    let script = "find . -type f | \"$VSCHED\" run - --lines --again -k --command 'echo {}'";
    for _ in 0..2 {
        assert_eq!(
            folder.shell(script).expect(0, &["inside the folder of a run"]).out,
            "./jobs.csv\n"
        );
    }
}

#[test]
fn a_line_reaches_its_command_byte_for_byte() {
    let folder = Folder::with("");
    let template = "--command 'printf %s {} | od -An -tx1 | tr -d \" \"' -k";
    assert_eq!(
        folder.run_lines(r"\351\047a\n", template).expect(0, &[r"1 (\xE9'a)"]).out,
        "e92761\n"
    );
    assert_eq!(folder.run_lines(r" a\nb\0\351\0", &format!("-0 {template}")).out, "20610a62\ne9\n");
    folder.run_lines(r"a\0b\0", template).expect(2, &["-0"]);
}

#[test]
fn row_numbers_and_parts_of_cells_are_filled_in() {
    let folder = Folder::with("id,file,count\nno,x,0\nyes,in/a.b.c,1\n");
    let outcome = folder.run_jobs("-k --command 'echo {#} {file.} {file/} {file/.} {file//} ${#}'");
    assert_eq!(outcome.expect(0, &["`count` is 0"]).out, "2 in/a.b a.b.c a.b in 0\n");
}

#[test]
fn braces_and_columns_that_may_be_meant_otherwise_get_a_warning() {
    let folder = Folder::with("id,model,replicas\nx,a,3\ny,b,1\n");
    let warnings = |template: &str, options: &str| {
        folder.summary(&format!("--again --command '{template}' {options}"), 0)["warnings"]
            .to_string()
    };
    for braces in ["{.}", "{%}", "{1}", "{2/}"] {
        assert!(
            warnings(&format!(": {{model}} {braces}"), "")
                .contains(&format!("{braces} in --command stays"))
        );
    }
    assert!(warnings(": {model} out{1}.txt", "").contains("{1} in --command"));
    assert_eq!(warnings(": {id} {model} ${#} a{1} \"[0-9]{3}\" find -exec ls {} +", ""), "[]");
    assert!(warnings(": {replicas}", "").contains("also taken for each job's `count`"));
    assert_eq!(warnings(": {replicas}", "--column count="), "[]");
}

#[test]
fn one_list_neither_hides_nor_erases_the_work_of_another() {
    let folder = Folder::with("");
    let unfinished = || folder.run_lines(r"true\necho >>ran\nfalse", "").expect(1, &[]);
    unfinished();
    for word in ["one", "two", "one"] {
        folder.run_lines("out", &format!("--command 'echo {word} >{{}}'")).expect(0, &[]);
        assert_eq!(folder.lines("out"), [word]);
    }
    folder.run_lines(r"true\n: a\n: b", "--again").expect(0, &["3 of 3"]);
    unfinished();
    assert_eq!(folder.lines("ran").len(), 1);
}

#[test]
fn a_list_within_a_job_does_not_wait_for_that_job() {
    let folder =
        Folder::with("").and("inner.sh", "seq 3 | \"$VSCHED\" run - --lines --command ': {}'");
    folder.shell("sh inner.sh").expect(0, &[]);
    folder.run_lines("inner.sh", "--timeout 2m --command 'sh {}'").expect(0, &[]);
}
