//! Which jobs share a band, and what it is called.

use serde_json::json;

use crate::support::{batch, data, each, report, schedule};

/// Each band as "name ×jobs", for rows of `header` that all start at once.
fn bands_of(header: &str, rows: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let rows: String = rows.into_iter().map(|row| format!("1,1,{}\n", row.as_ref())).collect();
    let batch = batch(&format!("duration,cpu,{header}\n{rows}"), "cpu=100000");
    let data = data(&report(&batch, &schedule(vec![0; batch.instance().job_count()])));
    let bands = data["bands"].as_array().unwrap().iter();
    bands.map(|band| format!("{} ×{}", band["name"].as_str().unwrap(), band["jobCount"])).collect()
}

#[test]
fn ids_that_differ_in_a_number_or_a_last_word_share_a_band() {
    let cases: [(&[&str], &[&str]); 9] = [
        (&["align-1", "sort-1", "align-2", "index"], &["align ×2", "sort-1 ×1", "index ×1"]),
        (&["align-a", "align-b", "index"], &["align ×2", "index ×1"]),
        (&["a1", "a2", "b1", "b2"], &["a ×2", "b ×2"]),
        (&["run1.sort", "run2.sort", "run1.call", "run2.call"], &["run*.sort ×2", "run*.call ×2"]),
        (&["mAdd_ID001", "mAdd_ID002", "mView_ID003"], &["mAdd ×2", "mView_ID003 ×1"]),
        (&["P:BWA2 (x)", "P:BWA2 (y)", "P:QC (x)", "P:QC (y)"], &["P:BWA2 ×2", "P:QC ×2"]),
        (&["größe_1", "größe_2", "東京1", "東京2"], &["größe ×2", "東京 ×2"]),
        (&["j1", "j2", "j3"], &["all jobs ×3"]),
        (&["--", "++"], &["all jobs ×2"]),
    ];
    for (ids, expected) in cases {
        assert_eq!(bands_of("id", ids), expected);
    }
}

#[test]
fn a_long_path_is_cut_to_the_parts_that_tell_it_apart() {
    let ids = ["TUMOUR.INDEX_7", "TUMOUR.STATS", "NORMAL.STATS", "MULTIQC_35", "FASTQC_12"];
    assert_eq!(
        bands_of("id", ids.map(|id| format!("SOME_PIPELINE.MAIN.{id}"))),
        ["INDEX_7 ×1", "TUMOUR.STATS ×1", "NORMAL.STATS ×1", "MULTIQC_35 ×1", "FASTQC_12 ×1"]
    );
}

#[test]
fn each_counted_row_has_a_band_while_there_is_room() {
    assert_eq!(bands_of("id,count", ["fit-1,3", "fit-2,4"]), ["fit-1 ×3", "fit-2 ×4"]);
    assert_eq!(bands_of("id,count", (0..40).map(|n| format!("fit-{n},2"))), ["fit ×80"]);
}

/// A different word of letters for each number.
fn word(number: usize) -> String {
    number.to_string().bytes().map(|digit| char::from(digit - b'0' + b'g')).collect()
}

#[test]
fn too_many_families_are_joined_by_their_first_words() {
    let id = |n: usize| format!("{}_{}_{}", ["map", "fold"][n % 2], word(n / 4), n);
    assert_eq!(bands_of("id", (0..400).map(id)), ["map ×200", "fold ×200"]);
}

#[test]
fn ids_with_nothing_in_common_are_other_jobs() {
    let ids = (0..50).map(|n| format!("align-{n}")).chain((0..50).map(word));
    assert_eq!(bands_of("id", ids), ["align ×50", "other jobs ×50"]);
    let hash = |n: u64| format!("{:016x}", n.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    assert_eq!(bands_of("id", (1..=300).map(hash)), ["all jobs ×300"]);
}

#[test]
fn where_ids_say_nothing_the_bands_are_stages() {
    let diamond = ["j1,j2 j3", "j2,j4", "j3,j4", "j4,"];
    assert_eq!(bands_of("id,after", diamond), ["stage 1 ×1", "stage 2 ×2", "stage 3 ×1"]);

    let chain = (1..100).map(|n| format!("j{n},j{}", n - 1)).chain(["j0,".to_owned()]);
    let bands = bands_of("id,after", chain);
    assert_eq!((bands.len(), bands[24].as_str()), (25, "stages 97–100 ×4"));
}

#[test]
fn a_large_batch_of_nameless_jobs_is_sorted_by_length() {
    let row = |n: usize| format!("j{n},{},1\n", ["59s", "1m", "9m", "30h"][n % 4]);
    let batch =
        batch(&format!("id,duration,cpu\n{}", (0..2000).map(row).collect::<String>()), "cpu=2000");
    let bands = &data(&report(&batch, &schedule(vec![0; 2000])))["bands"];
    assert_eq!(
        each(bands, "name"),
        json!(["lasting 1s–1m", "lasting 1m–10m", "lasting 1d or more"])
    );
    assert_eq!(each(bands, "jobCount"), json!([500, 1000, 500]));
}
