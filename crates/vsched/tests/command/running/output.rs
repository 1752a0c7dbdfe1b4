//! `-k` and `--print`, and how jobs without ids are named.

use std::fs;

use super::harness::{UNTIL_GO, wait_until};
use crate::Folder;

const THIRD_FAILS: &str = "--command 'echo out{}; echo error{} >&2; [ {} != 3 -o -e mended ]'";

#[test]
fn output_in_order_is_whole_over_several_runs() {
    let folder = Folder::with("");
    let run = |status| {
        folder
            .run_lines(r"1\n2\n3\n4", &format!("-k --retries 1 --dir d {THIRD_FAILS}"))
            .expect(status, &["error1\n", "error4\n"])
    };
    assert_eq!(run(1).out, "out1\nout2\nout3\nout4\n");
    folder.write("mended", "");
    assert_eq!([run(0).out, run(0).out], ["out1\nout2\nout3\nout4\n"; 2]);

    let logs: Vec<_> =
        fs::read_dir(folder.path("d/logs")).unwrap().map(|it| it.unwrap().path()).collect();
    let first = logs.iter().find(|log| log.to_str().unwrap().contains("/1-1-")).unwrap();
    assert_eq!((logs.len(), &*fs::read_to_string(first).unwrap()), (4, "error1\nout1\n"));
    fs::write(first, "err").unwrap();
    folder.run_lines(r"1\n2\n3\n4", &format!("-k --dir d {THIRD_FAILS}")).expect(1, &["cut short"]);
}

#[test]
fn output_in_order_streams_and_waits_for_an_earlier_job() {
    let folder = Folder::with(format!(
        "id,command,after\na,echo a,\nbad,false,\nskipped,echo no,bad\nb,{UNTIL_GO}; echo b,\nc,echo c,\n"
    ));
    let run = folder.start_jobs("-k -j 4 >out");
    wait_until(|| !folder.lines("out").is_empty() && folder.read("err").contains("done c"));
    assert_eq!(folder.read("out"), "a\n");
    folder.write("go", "");
    assert_eq!((run.status(), &*folder.read("out")), (Some(1), "a\nb\nc\n"));
}

#[test]
fn output_that_is_left_out_or_mixed_gets_a_warning() {
    let folder = Folder::with("");
    let run = |option: &str| folder.run_lines(r"1\n2\n3", &format!("{option} {THIRD_FAILS}"));
    run("--print").expect(1, &[]);
    folder.write("mended", "");
    assert_eq!(
        run("--print").expect(0, &["left out the output of 2 jobs", "-k"]).out,
        "out3\nerror3\n"
    );
    let all = run("-k").expect(0, &["3 jobs ran earlier without -k"]);
    assert_eq!(all.out, "out1\nerror1\nout2\nerror2\nout3\nerror3\n");
    run("-k --json").expect(2, &["-k takes standard output"]);
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_a_failure() {
    for option in ["--print", "-k", "--json"] {
        Folder::with("command\necho a\n")
            .run_jobs(&format!("{option} >/dev/full"))
            .expect(1, &["cannot print"]);
    }
}

#[test]
fn a_job_without_an_id_goes_by_what_tells_it_from_the_others() {
    let folder = Folder::with("model,rate,data\nsmall,0.1,d\nlarge,0.5,d\n");
    let outcome =
        folder.run_jobs("--command '[ {model} = small ] && : {rate} {data}' -o record.csv");
    let label = "2 (model=large rate=0.5)";
    outcome.expect(
        1,
        &[&format!("FAILED {label}"), &format!("Failed: {label}."), "logs/2-model=large_rate=0.5-"],
    );
    assert!(folder.lines("record.csv")[0].ends_with(",peak_mem,name"));
    assert!(folder.lines("record.csv")[2].ends_with(",model=large rate=0.5"));
    assert_eq!(folder.standing("")["failed_jobs"][0]["job"], label);

    let long = "a-long-word-that-all-of-them-share";
    folder
        .run_lines(&format!(r"false {long} a.txt {long}\nfalse {long} b.txt {long}"), "")
        .expect(1, &["2 (… b.txt …)"]);
}
