//! Which shell reads a command, and what becomes of work in the background.

use super::harness::UNTIL_GO;
use crate::Folder;

#[test]
fn syntax_of_bash_runs_under_bash_and_a_cell_never_decides() {
    let folder = Folder::with("").and("f", "data");
    let template = "--command '(sleep 0.2; cp {} copy) &>/dev/null && rm {}'";
    folder.run_lines("f", template).expect(0, &["under bash, since `&>`"]);
    assert!(folder.read("copy") == "data" && !folder.path("f").exists());

    let lines = folder
        .run_lines(r"echo $0 a{1..2}\necho $0 \047[[:digit:]]\047", "-k")
        .expect(0, &["need it: 1,"]);
    assert!(lines.out.ends_with("bash a1 a2\n/bin/sh [[:digit:]]\n"), "{}", lines.out);
    let cells = folder.run_lines("source\na &>b $RANDOM", "-k --command 'echo $0 {}'");
    assert_eq!(cells.out, "/bin/sh source\n/bin/sh a &>b $RANDOM\n");
}

#[test]
fn without_bash_such_a_command_is_refused_before_anything_starts() {
    let folder = Folder::with("command\n: >ran\n: &>out\n");
    folder
        .shell("PATH=/nowhere \"$VSCHED\" run jobs.csv")
        .expect(2, &["line 3", "`&>` needs bash"]);
    std::os::unix::fs::symlink("/bin/sh", folder.path("dash")).unwrap();
    folder.run_jobs("--shell ./dash").expect(2, &["would take `&>` for `&`"]);
    folder.run_jobs("--shell nowhere").expect(2, &["no program \"nowhere\""]);
    assert!(!folder.path("ran").exists());
}

#[test]
fn exported_functions_reach_the_shell() {
    let script = "twice() { echo $1$1; exit; }; export -f twice; echo a | \"$VSCHED\" run - --lines -k --again $1 --command 'twice {}'";
    let folder = Folder::with("").and("run.sh", script);
    for option in ["--shell=bash", ""] {
        assert_eq!(folder.shell(&format!("bash run.sh {option}")).expect(0, &[]).out, "aa\n");
    }
}

#[test]
fn work_in_the_background_is_waited_for_and_its_status_counts() {
    let folder = Folder::with(
        "id,command\ngood,(sleep 0.3; echo ok >out) &\nbad,(sleep 0.1; exit 3) & true &\n",
    );
    folder.run_jobs("").expect(1, &["ends with `&`", "FAILED bad: exit status 3", "done good"]);
    assert_eq!(folder.read("out"), "ok\n");
}

#[test]
fn leftovers_at_work_hold_up_the_next_job_and_an_idle_server_is_ended_with_a_warning() {
    let folder = Folder::with(format!(
        "id,command,after\ncopy,(sleep 2.5; cp f g) & true,\nremove,rm f,copy\nserve,sleep 600 & true,\n\
         watch,while true; do sleep 0.1; done & true,\nslow,({UNTIL_GO}) & true,\ngo,touch go,remove\n"
    ));
    folder.write("f", "data");
    let outcome = folder.run_jobs("-j 6").expect(0, &["Waiting for what job copy has left"]);
    assert_eq!(folder.read("g"), "data");
    let warning = outcome
        .err
        .lines()
        .find(|line| line.contains("left in the background had to be ended"))
        .unwrap();
    assert_eq!(
        ["serve", "watch", "copy", "slow"].map(|id| warning.contains(id)),
        [true, true, false, false]
    );
}

#[test]
fn a_job_that_names_its_own_streams_loses_no_output() {
    let folder = Folder::with("command\necho a; echo b >/dev/stderr; echo c\n");
    assert_eq!(folder.run_jobs("--print").out, "a\nb\nc\n");
}

#[test]
fn thread_counts_follow_a_stated_booking() {
    let job = "echo $OMP_NUM_THREADS:$MKL_NUM_THREADS";
    let folder = Folder::with(format!("command,cpu\n{job},2.5\n{job},\n"));
    let run = |before: &str, options: &str| {
        let unset = "unset OMP_NUM_THREADS MKL_NUM_THREADS";
        folder
            .shell(&format!("{unset}; {before} \"$VSCHED\" run jobs.csv -k --again -j 4 {options}"))
            .out
    };
    assert_eq!(run("", ""), "3:3\n:\n");
    assert_eq!(run("OMP_NUM_THREADS=7", "--default cpu=1"), "7:3\n7:1\n");
}
