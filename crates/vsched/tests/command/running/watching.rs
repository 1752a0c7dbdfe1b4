//! `vsched status` and `vsched stop`.

use serde_json::{Value, json};

use super::harness::{UNTIL_GO, counts, wait_until};
use crate::Folder;

fn figures(standing: &Value) -> Value {
    json!(["jobs", "done", "failed", "running", "alive"].map(|key| &standing[key]))
}

fn half_way() -> (Folder, super::harness::Background) {
    let folder = Folder::with(format!(
        "id,command,duration,after\na,true,1s,\nbad,exit 3,1s,\nwaiter,{UNTIL_GO},1h,a\nlast,touch last,1s,waiter\n"
    ));
    folder.shell("\"$VSCHED\" status").expect(2, &["there is no run"]);
    let run = folder.start_jobs("-j 2");
    wait_until(|| figures(&folder.standing("")) == json!([4, 1, 1, 1, true]));
    (folder, run)
}

#[test]
fn a_run_shows_how_it_stands_and_stops_when_asked() {
    let (folder, run) = half_way();
    wait_until(|| folder.standing("jobs.csv")["remaining"].is_f64());
    let text = folder.shell("\"$VSCHED\" status .vsched/jobs.csv").out;
    for part in [
        "1 of 4 jobs done, 1 failed, 1 running, 1 left",
        "  waiter, for",
        "bad: exit status 3",
        "expected to end",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }

    folder.shell("\"$VSCHED\" stop").expect(0, &["starts nothing more"]);
    folder.write("go", "");
    assert_eq!(run.status(), Some(130));
    assert_eq!(figures(&folder.standing("")), json!([4, 2, 1, 0, false]));
    assert!(!folder.path("last").exists());

    folder.shell("\"$VSCHED\" stop").expect(0, &["nothing to stop"]);
    assert_eq!(counts(&folder.summary("", 1)), [3, 1, 0]);
}

#[test]
fn a_request_to_stop_does_not_outlast_its_run() {
    let (folder, run) = half_way();
    run.signal("STOP");
    folder.shell("\"$VSCHED\" stop jobs.csv").expect(0, &["starts nothing more"]);
    run.signal("KILL");
    assert_eq!(run.status(), None);
    assert!(folder.shell("\"$VSCHED\" status").out.contains("gone without finishing"));
    folder.write("go", "");
    assert_eq!(counts(&folder.summary("", 1)), [3, 1, 0]);
}

#[test]
fn from_another_machine_a_run_is_alive_while_its_sign_is_fresh() {
    let (folder, run) = half_way();
    run.signal("KILL");
    assert_eq!(run.status(), None);
    let file = ".vsched/jobs.csv/alive.json";
    let mut sign: Value = serde_json::from_str(&folder.read(file)).unwrap();
    sign["host"] = "elsewhere".into();
    folder.write(file, sign.to_string());
    assert_eq!(figures(&folder.standing("")), json!([4, 1, 1, 1, true]));
    sign["written"] = (sign["written"].as_u64().unwrap() - 600_000_000).into();
    folder.write(file, sign.to_string());
    assert_eq!(figures(&folder.standing("")), json!([4, 1, 1, 0, false]));
}
