use std::io::{Cursor, Write};

use crate::{check, check_refused, pool, warnings};

pub(crate) type Parts = Vec<(String, String)>;

pub(crate) fn archive(parts: &[(String, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in parts {
        archive.start_file(name, options).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Rows end in `/` and cells in `,`. A cell is text, a number, or `STYLE@NUMBER`, where the styles
/// 1, 2 and 3 are `h:mm`, `[h]:mm:ss` and a date with its time.
pub(crate) fn xlsx(sheets: &[(&str, &str)]) -> Parts {
    let cell = |row: usize, (column, cell): (char, &str)| match cell
        .split_once('@')
        .unwrap_or(("0", cell))
    {
        (_, "") => String::new(),
        (style, number) if number.parse::<f64>().is_ok() => {
            format!(r#"<c r="{column}{row}" s="{style}"><v>{number}</v></c>"#)
        }
        _ => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    let row = |(row, cells): (usize, &str)| {
        format!(
            r#"<row r="{row}">{}</row>"#,
            ('A'..).zip(cells.split(',')).map(|at| cell(row, at)).collect::<String>()
        )
    };
    let relation = |id: usize, kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationship Id="r{id}" Type="{kind}" Target="{target}"/>"#)
    };
    let (mut parts, mut list, mut relations) = (Vec::new(), String::new(), String::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        let rows: String = (1..).zip(rows.split('/')).map(row).collect();
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    let styles = [0, 20, 46, 22].map(|format| format!(r#"<xf numFmtId="{format}"/>"#)).concat();
    let namespace =
        r#"xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships""#;
    let rest = [
        (
            "_rels/.rels",
            format!(
                "<Relationships>{}</Relationships>",
                relation(1, "officeDocument", "xl/workbook.xml")
            ),
        ),
        ("xl/workbook.xml", format!("<workbook {namespace}><sheets>{list}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{relations}</Relationships>")),
        ("xl/styles.xml", format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")),
    ];
    parts.into_iter().chain(rest.map(|(name, content)| (name.to_owned(), content))).collect()
}

/// One job of an hour and a half, in a row that is there `repeats` times.
pub(crate) fn ods(repeats: u64) -> Parts {
    let text = |text| {
        format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let header = ["duration", "a", "release"].map(text).concat();
    let job = [
        r#"time" office:time-value="PT01H30M00S"#,
        r#"float" office:value="2"#,
        r#"date" office:date-value="2026-03-02T09:00:00"#,
    ];
    let job =
        job.map(|value| format!(r#"<table:table-cell office:value-type="{value}"/>"#)).concat();
    let blank = r#"<table:table-cell table:number-columns-repeated="16000"/>"#;
    let row = |repeats, cells| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{repeats}">{cells}{blank}</table:table-row>"#
        )
    };
    let rows = [row(1, &*header), row(repeats, &job), row(1_000_000, "")].concat();
    let parts = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".to_owned()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".to_owned()),
        (
            "content.xml",
            format!(
                r#"<office:body><table:table table:name="Jobs">{rows}</table:table></office:body>"#
            ),
        ),
    ];
    parts.map(|(name, content)| (name.to_owned(), content)).to_vec()
}

pub(crate) const JOBS: &str = "March//id,duration,a,release/x,1@0.0625,0.30000000000000004,3@46083.375/7,2@1.5,1.125/Total,2@1.5625";

#[test]
fn cells_mean_what_the_spreadsheet_shows() {
    let options = pool("a=2").start("2026-03-02T08:00").unwrap();
    check(archive(&xlsx(&[("Jobs", JOBS)])), &options, "x,5400s,0.3,3600s 7,129600s,1.125,");
    check(archive(&ods(2)), &options, "1,5400s,2,3600s 2,5400s,2,3600s");
    check_refused(
        archive(&xlsx(&[("Jobs", "/duration,a//soon,1")])),
        &options,
        "line 4, column `duration`",
    );
}

#[test]
fn merged_cells_formulas_and_times_of_day_are_not_misread() {
    let changed = |rows, old: &str, new: &str| {
        let mut parts = xlsx(&[("Jobs", rows)]);
        parts[0].1 = parts[0].1.replace(old, new);
        archive(&parts)
    };
    let merged = r#"</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>"#;
    check(
        changed("a,duration/4,1/,2/,3", "</sheetData>", merged),
        &pool("a=4"),
        "1,1,4 2,2,4 3,3,0",
    );
    check_refused(
        changed("a,duration/4,1", "<v>4</v>", "<f>2*2</f><v></v>"),
        &pool("a=4"),
        "open and save",
    );
    let options = pool("a=4").start("2026-03-02T08:00").unwrap();
    check_refused(changed("a,duration,release/4,1,1@0.4375", "?", ""), &options, "time of day");
}

#[test]
fn an_ods_file_has_merged_cells_and_lengths_that_show_days() {
    let changed = |changes: &[(&str, &str)]| {
        let mut parts = ods(1);
        changes.iter().for_each(|(old, new)| parts[2].1 = parts[2].1.replace(old, new));
        archive(&parts)
    };
    let options = pool("a=2").start("2026-03-02T08:00").unwrap();
    let time = r#"time" office:time-value="PT01H30M00S"#;
    let days = (time, r#"date" office:date-value="1900-01-01T12:00:00"#);
    check(changed(&[days]), &options, "1,216000s,2,3600s");
    let later_zero = r#"<office:body><table:null-date table:date-value="1900-01-01"/>"#;
    check(changed(&[days, ("<office:body>", later_zero)]), &options, "1,43200s,2,3600s");

    let spanned = (r#"office:value="2""#, r#"office:value="2" table:number-rows-spanned="2""#);
    let covered =
        format!(r#""1"><table:table-cell office:value-type="{time}"/><table:covered-table-cell/>"#);
    check(changed(&[spanned, (r#""1000000">"#, &covered)]), &options, "1,5400s,2,3600s 2,5400s,2,");
}

#[test]
fn the_sheet_with_the_columns_is_taken() {
    let (notes, first, second) =
        (("Notes", "Read,this"), ("May", "duration,a/1,1"), ("June", "duration,a/2,1"));
    assert!(check(archive(&xlsx(&[notes, first])), &pool("a=1"), "1,1,1").contains("sheet `May`"));
    let both = archive(&xlsx(&[notes, first, second]));
    check_refused(
        &both,
        &pool("a=1"),
        "`May`, `June` all have the columns; choose one with --sheet",
    );
    check(&both, &pool("a=1").sheet("june"), "1,2,1");
    check(&both, &pool("a=1").sheet("2"), "1,1,1");
    check_refused(&both, &pool("a=1").sheet("July"), "one of `Notes`, `May`, `June`");
    check_refused(archive(&[("jobs.csv".to_owned(), "")]), &pool("a=1"), "unpack it");
}

fn edited(mut parts: Parts, changes: &[(&str, &str)]) -> Vec<u8> {
    for (old, new) in changes {
        let part = parts.iter_mut().find(|part| part.1.contains(old)).unwrap();
        part.1 = part.1.replacen(old, new, 1);
    }
    archive(&parts)
}

#[test]
fn a_formula_that_adds_up_its_column_is_no_job_and_hidden_rows_are() {
    let changes = [
        ("<v>30</v>", "<f>SUM($B$2:B3)</f><v>30</v>"),
        ("<v>15</v>", "<f>SUBTOTAL(109,[duration])</f><v>15</v>"),
        ("<v>21</v>", "<f>MAX(B2:B3)</f><v>21</v>"),
        ("<v>22</v>", "<f>MAX(B2:B3)</f><v>22</v>"),
        ("<v>5</v>", "<f>SUM(C2:C3)</f><v>5</v>"),
        (r#"<row r="3">"#, r#"<row r="3" hidden="1">"#),
    ];
    let book = edited(
        xlsx(&[("Jobs", "id,duration,a/x,10,1/y,20,4/Phase,30/z,5,1/Shown,15/w,21/Max,22")]),
        &changes,
    );
    assert!(check(&book, &pool("a=4"), "x,10,1 y,20,4 z,5,1 w,21,0").contains("subtotals"));
    assert!(warnings(&book, &pool("a=4")).contains("hidden"));

    let total = r#""1"><table:table-cell table:formula="of:=SUBTOTAL(9;[.A2:.A3])" office:value-type="float" office:value="7"/>"#;
    let book = edited(
        ods(2),
        &[
            (r#""1000000">"#, total),
            (r#"rows-repeated="2""#, r#"rows-repeated="2" table:visibility="filter""#),
        ],
    );
    let options = pool("a=2").start("2026-03-02T08:00").unwrap();
    assert!(check(&book, &options, "1,5400s,2,3600s 2,5400s,2,3600s").contains("all the same: 2"));
}

#[test]
fn a_unit_that_a_number_format_shows_counts() {
    let formats = r#"<numFmts><numFmt numFmtId="164" formatCode="0&quot; min&quot;"/><numFmt numFmtId="165" formatCode="0.0,,\ \M\B"/></numFmts><cellXfs>"#;
    let changes =
        [("<cellXfs>", formats), (r#"Id="20""#, r#"Id="164""#), (r#"Id="46""#, r#"Id="165""#)];
    check(
        edited(xlsx(&[("Jobs", "duration,mem/1@1.125,2@2500000")]), &changes),
        &pool("mem=1G"),
        "1,67.5s,2500000B",
    );

    let shown = r#"float" office:value="1.25"><text:p>1,3 h</text:p></table:table-cell>"#;
    let book = edited(ods(1), &[(r#"time" office:time-value="PT01H30M00S"/>"#, shown)]);
    check(book, &pool("a=2").start("2026-03-02T08:00").unwrap(), "1,4500s,2,3600s");
}

#[test]
fn an_unknown_unit_in_a_number_format_gets_a_warning() {
    let book = |word| {
        let formats = format!(
            r#"<numFmts><numFmt numFmtId="164" formatCode="0&quot; {word}&quot;"/></numFmts><cellXfs>"#
        );
        let changes = [("<cellXfs>", &*formats), (r#"Id="20""#, r#"Id="164""#)];
        ["1@2,1,1", "2,1@1,1", "2,1,1@1"]
            .map(|row| edited(xlsx(&[("Jobs", &format!("duration,cpu,cost/{row}"))]), &changes))
    };
    let [time, cores, ignored] = book("shifts");
    let options = pool("cpu=4");
    assert!(warnings(&time, &options).contains("`shifts`, which is no known unit"));
    assert!(warnings(&cores, &options).contains("--unit cpu="));
    assert_eq!(warnings(&ignored, &options), "");
    assert_eq!(warnings(&time, &options.clone().unit("duration=h").unwrap()), "");
    assert_eq!(warnings(&book("cores")[1], &options), "");

    let shown = r#"float" office:value="2"><text:p>2 shifts</text:p></table:table-cell>"#;
    let book = edited(ods(1), &[(r#"time" office:time-value="PT01H30M00S"/>"#, shown)]);
    assert!(warnings(book, &pool("a=2").start("2026-03-02T08:00").unwrap()).contains("`shifts`"));
}
