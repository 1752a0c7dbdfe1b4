//! Lists of byte strings.

use std::io::Write;

use vs_core::GroupId;
use vs_io::{Batch, List, ReadOptions, Source};

use crate::{pool, source};

fn options() -> ReadOptions {
    pool("cpu=2").defaults("cpu=1,duration=5").unwrap()
}

/// Each entry with its line.
fn entries(list: &List) -> Vec<(usize, &[u8])> {
    let batch = Batch::of_list(list, &options()).unwrap();
    assert_eq!((batch.instance().job_count(), batch.has_ids()), (list.len(), false));
    batch.instance().groups().map(|it| (batch.group_line(it), list.get(it.index()))).collect()
}

#[test]
fn an_entry_is_what_the_kept_column_holds() {
    let text = "a b\r\n\n \u{a0}\t\n '=é \n,;\nTotal\r\nlast";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(text.as_bytes()).unwrap();
    let inputs = [
        text.into(),
        format!("\u{feff}{text}").into(),
        format!("```sh\n{text}\n```").into(),
        format!("old\rmac\r\r\n{text}\r").into(),
        [&[0xff, 0xfe], &utf16[..]].concat(),
        utf16,
        packed.finish().unwrap(),
        b"caf\xe9\r\n\xa0\nx\n".to_vec(),
        Vec::new(),
    ];
    let stated = options().encoding("windows-1252").unwrap();
    for input in inputs {
        let batch = Batch::read(source(&input), &stated.clone().lines("line")).unwrap();
        let column = batch.kept_column("line").unwrap();
        let row = |group| (batch.group_line(group), column.get(group).as_bytes());
        let kept: Vec<_> = batch.instance().groups().map(row).collect();
        assert_eq!(entries(&List::read(source(&input), &stated, false).unwrap()), kept);
    }
}

#[test]
fn bytes_of_no_known_encoding_stay_as_they_are() {
    let mut list =
        List::read(source(b"caf\xe9\r\n\n\xa0\nth\xc3\xa9\n"), &options(), false).unwrap();
    assert_eq!(entries(&list), [(1, &b"caf\xe9"[..]), (3, b"\xa0"), (4, "thé".as_bytes())]);
    list.retain(|entry| entry.starts_with(b"th"));
    assert_eq!(entries(&list), [(4, "thé".as_bytes())]);
    let batch = Batch::of_list(&list, &options()).unwrap();
    assert!(batch.group_id(GroupId(0)) == "1" && batch.is_duration_defaulted(GroupId(0)));
}

#[test]
fn entries_that_end_in_zero_bytes_are_verbatim() {
    let list = List::read(source(b"\xef\xbb\xbfa\r\nb\0\0 \0\xe9\n"), &options(), true).unwrap();
    assert_eq!(entries(&list), [(1, &b"\xef\xbb\xbfa\r\nb"[..]), (3, b" "), (4, b"\xe9\n")]);
    let like_utf16 = List::read(source("1\x002\0"), &options(), true).unwrap();
    assert_eq!(entries(&like_utf16), [(1, &b"1"[..]), (2, b"2")]);
    for input in ["./a\0./b\0".to_owned(), "1\x002\0".to_owned(), "x".repeat(5000) + "\0y\0"] {
        let error = List::read(source(input), &options(), false).unwrap_err().to_string();
        assert!(error.starts_with("file, line 1: ") && error.ends_with("pass -0"), "{error}");
    }
}

#[test]
fn a_long_stream_of_entries_is_no_long_line() {
    let stream = ("x".repeat(1999) + "\0").repeat(35_000);
    assert_eq!(List::read(source(&stream), &options(), true).unwrap().len(), 35_000);
    let as_table = Batch::read(source(&stream), &options()).unwrap_err();
    assert!(as_table.to_string().contains("longer than the limit"), "{as_table}");
    let zeros = Source::read("device", std::io::repeat(0)).unwrap_err();
    assert!(zeros.to_string().contains("longer than the limit"), "{zeros}");
}
