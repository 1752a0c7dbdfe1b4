use std::io::Write;

use crate::Folder;

pub(crate) fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn times_are_read_as_written() {
    let times = [
        ("90s", "90"),
        ("1h 30m", "5400"),
        ("1-02:03:04", "93784"),
        ("PT5M", "300"),
        ("P1DT1.5S", "86401.5"),
        ("25ms", "0.025"),
        ("1e3", "1000"),
    ];
    for (text, seconds) in times {
        let plan =
            Folder::with(format!("duration,a\n{text},1\n")).run("solve - --capacity a=1").out;
        assert_eq!(plan, format!("id,start,end\n1,0,{seconds}\n"));
    }
}

#[test]
fn units_are_exact() {
    for (demand, capacity) in
        [("1G", "1073741824B"), ("1GB", "1000000kB"), ("512Mi", "0.5GiB"), ("250m", "0.25")]
    {
        let summary = Folder::with(format!("duration,a\n1,{demand}\n"))
            .solve(&format!("--capacity a={capacity}"));
        assert_eq!(summary["utilisation"]["a"], 1.0, "{demand}");
    }
}

#[test]
fn a_table_gives_one_plan_however_it_was_saved() {
    let clean = "id,duration,a,count\né,2,1,2\n";
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(',', " ; "),
        format!("\u{feff}\n{clean},,\n"),
        "ID,\"Duration\",A,Count\n\"é\",2,1,2".to_owned(),
    ];
    for saved in texts.map(String::into_bytes).into_iter().chain([gzip(clean), utf16]) {
        assert_eq!(
            Folder::with(saved).run("solve - --capacity a=1").out,
            "id,start,end\né#1,0,2\né#2,2,4\n"
        );
    }
}

#[test]
fn an_swf_log_keeps_the_jobs_that_ran() {
    let rest = "1 1 1 -1 1 -1 -1 -1";
    let log = format!(
        "; Version: 2.2\n7 0 0 10 2 -1 -1 4 60 1024 {rest}\n8 5 0 0 2 -1 -1 2 60 1024 {rest}\n9 50 0 10 -1 -1 512 4 60 -1 {rest}\n"
    );
    let folder = Folder::with(gzip(&log));
    let summary = folder.solve("--capacity cpu=6,mem=4MiB");
    assert!(
        summary["makespan"] == 10
            && summary["never_ran"] == 1
            && summary["utilisation"]["mem"] == 1.0,
        "{summary}"
    );
    folder.solve("--capacity cpu=6 --column release=submit");
    assert_eq!(folder.read("plan.csv"), "id,start,end\n7,0,10\n9,50,60\n");
}

#[test]
fn what_is_left_out_is_said_and_order_passes_through_it() {
    let folder = Folder::with("id,duration,a,gpu,after\nx,1,1,1,\nbig,1,9,,x\ny,1,1,,big\n");
    let summary = folder.solve("--capacity a=2 --skip-oversized");
    assert!(summary["makespan"] == 2 && summary["skipped_oversized"] == 1, "{summary}");
    assert_eq!(summary["notes"][0], "Ignored columns: `gpu`.");
}

#[test]
fn the_bound_is_true_for_numbers_with_more_digits_than_fit() {
    let third = format!("0.{}", "3".repeat(30));
    let summary =
        Folder::with(format!("duration,a,count\n{third},{third},3\n")).solve("--capacity a=1");
    assert!(summary["lower_bound"].as_f64().unwrap() < 0.334, "{summary}");
    assert!(summary["notes"][0].as_str().unwrap().starts_with("Rounded to the safe side"));
}

#[test]
fn awkward_ids_survive_both_plan_formats() {
    let folder = Folder::with("id,duration,a,count\n\"a,\"\"b\"\"\",0.5,1,2\n");
    folder.solve("--capacity a=1");
    folder.run("solve jobs.csv --capacity a=1 -o plan.json");
    let plan: serde_json::Value = serde_json::from_str(&folder.read("plan.json")).unwrap();
    assert_eq!(plan[1], serde_json::json!({"id": "a,\"b\"#2", "start": 0.5, "end": 1}));
    assert_eq!(folder.run("verify jobs.csv plan.json --capacity a=1").status, 0);
}
