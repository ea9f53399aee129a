//! Workbooks, written here part by part.

use crate::reading::{assert_refused, read, read_with};
use crate::seeded;
use bvar_data::read::Reader;
use proptest::prelude::*;
use std::io::{Cursor, Write};

/// Each sheet has a name, and its rows with anything that follows them.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let each = |entry: &dyn Fn(usize, &str) -> String| {
        sheets
            .iter()
            .enumerate()
            .map(|(k, (name, _))| entry(k, name))
            .collect::<String>()
    };
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut parts = vec![
        (
            "_rels/.rels".to_owned(),
            format!(
                r#"<Relationships><Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml".into(),
            format!(
                r#"<workbook xmlns:r="{kind}"><sheets>{}</sheets><calcPr fullCalcOnLoad="1"/></workbook>"#,
                each(&|k, name| {
                    let state = if name == "Hidden" { "hidden" } else { "visible" };
                    format!(r#"<sheet name="{name}" state="{state}" sheetId="{k}" r:id="s{k}"/>"#)
                })
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!(
                "<Relationships>{}</Relationships>",
                each(&|k, _| format!(
                    r#"<Relationship Id="s{k}" Type="{kind}/worksheet" Target="worksheets/{k}.xml"/>"#
                ))
            ),
        ),
        (
            "xl/styles.xml".into(),
            r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0%;[Red]\-0.0%"/>
                <numFmt numFmtId="165" formatCode="0.0&quot;%&quot;"/></numFmts>
                <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/><xf numFmtId="164"/>
                <xf numFmtId="165"/></cellXfs></styleSheet>"#
                .into(),
        ),
    ];
    parts.extend(sheets.iter().enumerate().map(|(k, (_, rows))| {
        let (rows, merges) = rows.split_at(rows.find("<mergeCells").unwrap_or(rows.len()));
        (
            format!("xl/worksheets/{k}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData>{merges}</worksheet>"),
        )
    }));
    archive(parts)
}

fn archive(parts: Vec<(String, String)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook in which equal neighbours in the first `keys` columns are merged, as pandas merges
/// those of an index.
pub fn merged(rows: &[Vec<String>], keys: usize) -> Vec<u8> {
    let repeats = |t: usize, j: usize| {
        j < keys
            && (1..rows.len()).contains(&t)
            && rows[t]
                .get(..=j)
                .is_some_and(|start| rows[t - 1].starts_with(start))
    };
    let mut sheet = String::new();
    let mut merges = String::new();
    for (t, row) in rows.iter().enumerate() {
        sheet += &format!(r#"<row r="{}">"#, t + 1);
        for (j, text) in row.iter().enumerate().filter(|(j, _)| !repeats(t, *j)) {
            let letters = [j / 26, j % 26 + 1].map(|k| char::from(b'@' + k as u8));
            let column = String::from_iter(letters).replace('@', "");
            let content = match text.parse::<f64>() {
                Ok(number) => format!("><v>{number}</v>"),
                Err(_) => format!(r#" t="inlineStr"><is><t>{text}</t></is>"#),
            };
            sheet += &format!(r#"<c r="{column}{}"{content}</c>"#, t + 1);
            if let count @ 1.. = (t + 1..).take_while(|&t| repeats(t, j)).count() {
                merges += &format!(
                    r#"<mergeCell ref="{column}{}:{column}{}"/>"#,
                    t + 1,
                    t + 1 + count
                );
            }
        }
        sheet += "</row>";
    }
    workbook(&[("Data", &format!("{sheet}<mergeCells>{merges}</mergeCells>"))])
}

/// Three quarters as date-formatted serial numbers, after one with an error value.
const SHEET: &str = r#"<row r="2"><c r="C2" t="inlineStr"><is><t>a</t></is></c></row>
    <row r="3"><c r="B3" s="1"><v>36434</v></c><c r="C3" t="e"><v>#N/A</v></c></row>
    <row r="4"><c r="B4" s="1"><v>36526</v></c><c r="C4"><v>1.5</v></c></row>
    <row r="5"><c r="B5" s="1"><v>36617</v></c><c r="C5"><f>C4+1</f><v>2.5</v></c></row>
    <row r="6"><c r="B6" s="1"><v>36708</v></c><c r="C6"><v>2</v></c></row>"#;

#[test]
fn workbooks_give_dates_formula_results_and_a_choice_of_sheet() {
    let far = r#"<row r="1048576"><c r="XFD1048576" t="inlineStr"><is><t>stray</t></is></c></row>"#;
    let data = read(workbook(&[
        ("Notes", far),
        ("Data", &format!("{SHEET}{far}")),
    ]))
    .unwrap();
    assert_eq!(
        (data.date(0).to_string().as_str(), data.column(0)),
        ("2000Q1", &[1.5, 2.5, 2.0][..])
    );
    let twice = workbook(&[("Old", SHEET), ("New", &SHEET.replace("1.5", "9"))]);
    assert_refused(&twice, &["`Old`", "`New`", "`sheet`"]);
    assert_eq!(
        ["new", "2"].map(|sheet| read_with(Reader::new().sheet(sheet), &twice)
            .unwrap()
            .column(0)[0]),
        [9.0; 2]
    );
}

#[test]
fn a_hidden_sheet_is_read_only_by_its_name() {
    let both = workbook(&[("Hidden", &SHEET.replace("1.5", "9")), ("Data", SHEET)]);
    let first = |reader| read_with(reader, &both).unwrap().column(0)[0];
    assert_eq!(
        [
            Reader::new(),
            Reader::new().sheet("1"),
            Reader::new().sheet("hidden")
        ]
        .map(first),
        [1.5, 1.5, 9.0]
    );
    assert_refused(
        workbook(&[("Hidden", SHEET), ("Cover", "")]),
        &["`Hidden`", "`sheet`"],
    );
}

#[test]
fn formulas_that_were_never_calculated_are_refused() {
    for placeholder in ["", "<v/>", "<v>0</v>"] {
        let sheet = SHEET.replace("<v>2.5</v>", placeholder);
        assert_refused(
            workbook(&[("Data", &sheet)]),
            &["row 5", "recalculate", "save"],
        );
    }
    let one_zero = SHEET.replace("<v>2</v>", "<f>C5-C5</f><v>0</v>");
    assert_eq!(
        read(workbook(&[("Data", &one_zero)])).unwrap().column(0),
        [1.5, 2.5, 0.0]
    );
}

#[test]
fn a_percentage_is_the_number_that_its_cell_shows() {
    let sheet = (SHEET.replace(r#""C4"><v>1.5"#, r#""C4" s="2"><v>0.07"#))
        .replace(r#""C5"><f>C4+1</f><v>2.5"#, r#""C5" s="3"><v>-0.025"#)
        .replace(r#""C6">"#, r#""C6" s="4">"#);
    let text = "date,a\n2000Q1,7.00%\n2000Q2,-2.5%\n2000Q3,2.0%\n";
    assert_eq!(
        read(workbook(&[("Data", &sheet)])).unwrap(),
        read(text).unwrap()
    );
}

#[test]
fn a_merged_value_stays_one_value() {
    let row = |t: usize| {
        let date = format!(
            r#"<c r="A{t}" t="inlineStr"><is><t>{}Q{}</t></is></c>"#,
            2000 + t / 4,
            t % 4 + 1
        );
        let value = format!(r#"<c r="B{t}"><v>{t}0</v></c>"#);
        format!(
            r#"<row r="{t}">{date}{}</row>"#,
            if t.is_multiple_of(4) { &value } else { "" }
        )
    };
    let merge = |t: usize| format!(r#"<mergeCell ref="B{t}:B{}"/>"#, t + 3);
    let rows: String = (4..16).map(row).collect();
    let sheet = format!(
        "{rows}<mergeCells>{}</mergeCells>",
        [4, 8, 12].map(merge).concat()
    );
    let data = read(workbook(&[("Data", &sheet)])).unwrap();
    assert_eq!(
        (&*data.date(0).to_string(), data.column(0)),
        ("2001", &[40.0, 80.0, 120.0][..])
    );
}

#[test]
fn merges_count_against_the_limits() {
    let label = format!(
        r#"<c r="A1" t="inlineStr"><is><t>{}</t></is></c>"#,
        "x".repeat(100_000)
    );
    let row = |t: usize| {
        format!(
            r#"<row r="{t}">{}<c r="B{t}"><v>1</v></c></row>"#,
            if t == 1 { &label } else { "" }
        )
    };
    let rows: String = (1..=5_000).map(row).collect();
    let sheet = format!(r#"{rows}<mergeCells><mergeCell ref="A1:A1048576"/></mergeCells>"#);
    assert_refused(workbook(&[("Data", &sheet)]), &["above the limit"]);
}

#[test]
fn a_workbook_that_unpacks_beyond_the_limit_is_refused() {
    assert_refused(
        workbook(&[("Data", &" ".repeat(270 << 20))]),
        &["unpacked size"],
    );
}

const ROW: &str = "<table:table-row table:number-rows-repeated='3'><table:table-cell \
                   office:value-type='float' \
                   office:value='1.5'/><table:table-cell><text:p>R&amp;D</text:p></table:\
                   table-cell></table:table-row>";

fn open_document(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><table:table \
         table:name='Data'>{rows}</table:table></office:document-content>"
    );
    archive(vec![("content.xml".into(), content)])
}

#[test]
fn repeats_in_an_open_document_count_before_they_are_made() {
    let row = |rows: u64, columns: u64, cell: &str| {
        format!(
            "<table:table-row table:number-rows-repeated='{rows}'><table:table-cell \
             table:number-columns-repeated='{columns}' {cell}/></table:table-row>"
        )
    };
    let number = |value: f64| format!("office:value-type='float' office:value='{value}'");
    assert_refused(
        open_document(&row(1 << 40, 1 << 40, &number(1.0))),
        &["number of cells"],
    );
    assert_refused(
        open_document(&row(1, 1, "table:formula='of:=1+1'")),
        &["row 1", "recalculate"],
    );

    let rows = [
        row(2, 2, &number(1.5)),
        row(1, 2, &number(4.0)),
        row(1 << 60, 1 << 60, ""),
    ];
    assert_eq!(
        read(open_document(&rows.concat())).unwrap().column(1),
        [1.5, 1.5, 4.0]
    );
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn no_damage_to_a_sheet_makes_it_panic(
        at in 0..SHEET.len(),
        length in 0_usize..6,
        text in "[0-9A-Z<>/\"=e.-]{0,12}"
    ) {
        let damaged = format!(
            "{}{text}{}",
            &SHEET[..at],
            &SHEET[(at + length).min(SHEET.len())..]
        );
        prop_assert!(
            read(workbook(&[("Data", &damaged)]))
                .map_or(true, |data| data.values().is_all_finite())
        );
    }

    #[test]
    fn no_damage_to_an_open_document_makes_it_panic(
        at in 0..ROW.len(),
        length in 0_usize..6,
        text in "[0-9<>/'=&#;e.-]{0,5}"
    ) {
        let damaged = format!("{}{text}{}", &ROW[..at], &ROW[(at + length).min(ROW.len())..]);
        prop_assert!(read(open_document(&damaged)).map_or(true, |data| data.rows() > 0));
    }

    #[test]
    fn no_damage_to_an_archive_makes_it_panic(
        at in any::<prop::sample::Index>(),
        byte in any::<u8>()
    ) {
        let mut bytes = workbook(&[("Data", SHEET)]);
        *at.get_mut(&mut bytes) = byte;
        prop_assert!(read(bytes).map_or(true, |data| data.column(0) == [1.5, 2.5, 2.0]));
    }
}
