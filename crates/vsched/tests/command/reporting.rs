//! What the report holds. `crates/vs-report/browser` tests how the page behaves.

use serde_json::{Value, json};

use crate::Folder;

fn data(page: &str) -> Value {
    let text = page.split(r#"type="application/json">"#).nth(1).unwrap();
    serde_json::from_str(text.split('<').next().unwrap()).unwrap()
}

#[test]
fn more_capacity_is_really_tried() {
    let folder = Folder::with("id,duration,cpu,mem,count\na,1,1,1,20\n");
    assert_eq!(
        folder.run("solve jobs.csv --capacity cpu=4,mem=9 --report r.html -o p.csv").status,
        0
    );
    let runs = data(&folder.read("r.html"))["runs"].take();
    let times: Vec<_> = runs.as_array().unwrap().iter().map(|run| &run["time"]).collect();
    assert_eq!(json!(times), json!([5.0, 4.0, 5.0, 5.0]));
    let page = folder.run("report jobs.csv p.csv --capacity cpu=4,mem=9 --no-what-if").out;
    assert_eq!(data(&page)["runs"].as_array().unwrap().len(), 1);
}

#[test]
fn an_overload_of_one_tick_survives_thinning() {
    let folder = Folder::with("id,duration,cpu\na,1000000000,1\nb,1,2\n")
        .and("p.csv", "id,start\na,0\nb,7\n");
    let data = data(&folder.run("report jobs.csv p.csv --capacity cpu=2").out);
    assert_eq!(data["resources"][0]["load"], json!([15000, 5000, 0]));
    assert_eq!(data["violations"][0]["at"], json!([7.0, 8.0]));
}

#[test]
fn names_stay_text_in_the_picture() {
    let folder = Folder::with("duration,<b>\n1,1\n");
    assert_eq!(folder.run("solve jobs.csv --capacity <b>=1 -o p.svg").status, 0);
    assert!(folder.read("p.svg").contains(">&lt;b&gt;</tspan>"));
}

#[test]
fn the_report_replaces_neither_an_input_nor_the_plan() {
    let folder = Folder::with("duration,cpu\n");
    for (options, status) in [("jobs.csv", 2), ("x -o ./x", 2), ("-", 2), ("x -o y.svg", 0)] {
        assert_eq!(
            folder.run(&format!("solve jobs.csv --capacity cpu=1 --report {options}")).status,
            status,
            "{options}"
        );
    }
}

#[test]
fn a_saved_replay_is_drawn_with_its_true_durations() {
    let folder = Folder::with("id,duration,took,cpu,deadline\na,5,30,1,20\nb,5,2,1,\n")
        .and("clash.csv", "id,start\na,0\nb,5\n");
    let options = "--capacity cpu=1 --actual took";
    folder.run(&format!("simulate jobs.csv {options} -o replay.csv"));
    let report = |plan| data(&folder.run(&format!("report jobs.csv {plan} {options}")).out);

    let replay = report("replay.csv");
    assert_eq!(
        replay["headline"],
        "Replayed, the batch ends after 32, which hindsight cannot beat."
    );
    assert_eq!(replay["deadlines"][0]["slack"], "10 late");
    assert_eq!(report("clash.csv")["headline"], "This plan is not valid: it has 2 violations.");
}
