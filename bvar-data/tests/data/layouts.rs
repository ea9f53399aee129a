//! Long tables, dates across, and the other ways in which agencies lay out a table.

use crate::reading::{assert_refused, read, read_noted, read_with};
use bvar_data::Dataset;
use bvar_data::read::{Layout, Reader};
use bvar_data::series::Selection;

const DATES: [&str; 5] = ["2000Q4", "2001Q1", "2001Q2", "2001Q3", "2001Q4"];
const A: [f64; 5] = [1.5, 2.0, -0.25, 7.5, 3.0];
const B: [f64; 5] = [4.0, 4.5, 3.5, 5.25, 6.0];

/// A header, and the pattern filled in for each date.
fn table(header: &str, pattern: &str) -> String {
    let line = |t: usize| {
        let parts = [
            ("{date}", DATES[t].to_owned()),
            ("{year}", DATES[t][..4].into()),
            ("{quarter}", DATES[t][5..].into()),
            ("{a}", A[t].to_string()),
            ("{b}", B[t].to_string()),
            ("{t}", t.to_string()),
        ];
        parts.iter().fold(pattern.to_owned(), |line, (mark, text)| {
            line.replace(mark, text)
        }) + "\n"
    };
    format!(
        "{header}\n{}",
        (0..DATES.len()).map(line).collect::<String>()
    )
}

fn clean() -> Dataset {
    read(table("date,a,b", "{date},{a},{b}")).unwrap()
}

#[track_caller]
fn assert_clean(reader: Reader, text: &str, names: [&str; 2]) {
    let data = read_with(reader, text).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(data.names(), names, "{text}");
    assert_eq!(
        (data.date(0), data.values()),
        (clean().date(0), clean().values()),
        "{text}"
    );
}

#[test]
fn long_tables_of_any_agency() {
    for (header, pattern) in [
        ("when,what,amount", "{date},a,{a}\n{date},b,{b}"),
        (
            ",Date,name,value,error",
            "{t}0,{date},a,{a},0.1{t}\n{t}1,{date},b,{b},0.2{t}",
        ),
        (
            "Series ID,Year,Period,Label,Value",
            "a,{year},Q0{quarter},{year} Qtr{quarter},{a}\nb,{year},Q0{quarter},{year} \
             Qtr{quarter},{b}",
        ),
        (
            "KEY,FREQ,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT,UNIT_MULT",
            "Q.U2.1,Q,U2,1,{date},{a},A{t},1,a,EUR,6\nQ.U2.2,Q,U2,2,{date},{b},E,2,b,PC,0",
        ),
        (
            "REF_DATE,GEO,Estimates,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
            "{date},Canada,a,Dollars,81,v1,1.1,{a},,1\n{date},Canada,b,Percent,239,v2,1.2,{b},E,1",
        ),
        (
            "realtime_start,series_id,date,value",
            "2024-05-01,a,{date},{a}\n2024-06-03,b,{date},{b}",
        ),
    ] {
        let text = table(header, pattern);
        let data = read(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(data.values(), clean().values(), "{text}");
        let by_name = Selection::new()
            .columns(["a", "b"])
            .apply(&Reader::new().stream(text.as_bytes()).unwrap());
        assert_eq!(by_name.unwrap().data(), &clean(), "{text}");
    }
}

#[test]
fn a_fault_at_either_end_of_a_long_table_is_not_trimmed() {
    let text = table("geo,item,date,value", "DE,a,{date},{a}\nDE,b,{date},{b}");
    assert_refused(text.replace(",1.5", ",#DIV/0!"), &["`a`", "line 2"]);
    assert_refused(text.replace(",6\n", ",six\n"), &["`b`", "line 11"]);
    assert_clean(
        Reader::new(),
        &text.replace(",a,", ",7,").replace(",b,", ",9,"),
        ["7", "9"],
    );
}

#[test]
fn countries_and_units_must_be_chosen() {
    let crossed = |column: &str| {
        let header = format!("date,{column},indicator,vector,value");
        table(
            &header,
            "{date},N,a,v1,{a}\n{date},N,b,v2,{b}\n{date},S,a,v3,{b}\n{date},S,b,v4,9",
        )
    };
    for column in ["geo", "unit"] {
        assert_refused(crossed(column), &[column, "`N`, `S`", "`where = "]);
        assert_clean(
            Reader::new().only(column, "n"),
            &crossed(column),
            ["a", "b"],
        );
        let both = Reader::new().only(column, "N,S").only("indicator", "a");
        assert_clean(both, &crossed(column), ["a_N", "a_S"]);
    }
    assert_refused(
        table(
            "date,sex,series,value",
            "{date},M,a,1\n{date},F,a,2\n{date},M,b,3\n{date},F,b,4",
        ),
        &["`sex`"],
    );

    let spliced = "country,year,a\nN,2001,1.5\nN,2002,2\nS,2003,7\nS,2004,3\n";
    assert_refused(spliced, &["`country`"]);
    let labelled = crossed("REF_AREA:Area").replace(",N,", ",N: North,");
    assert_clean(
        Reader::new().only("ref_area", "north"),
        &labelled,
        ["a", "b"],
    );

    let panel = table("id,date,a,b", "111,{date},{a},{b}\n112,{date},{b},{a}");
    assert_refused(&panel, &["`id`", "`111`, `112`"]);
    assert_clean(Reader::new().only("id", "111"), &panel, ["a", "b"]);
    let refusal = |reader: Reader| read_with(reader, &panel).unwrap_err().to_string();
    assert!(refusal(Reader::new().only("id", "7")).contains("choose from `111`, `112`"));
    let unknown = read_with(
        Reader::new().only("land", "N"),
        table("date,a", "{date},{a}"),
    );
    assert!(
        unknown
            .unwrap_err()
            .to_string()
            .contains("`land`, which is not a column")
    );
}

#[test]
fn dates_across_in_one_row_or_two() {
    for text in [
        "name,2000Q4,2001Q1,2001Q2,2001Q3,2001Q4\na,1.5,2,-0.25,7.5,3\nb,4,4.5,3.5,5.25,6\n",
        "\"freq,item\"\t\"2000Q4 \"\t\"2001Q1 \"\t\"2001Q2 \"\t\"2001Q3 \"\t\"2001Q4 \"\n\
         \"Q,a\"\t\"1.5 \"\t\"2 \"\t\"-0.25 \"\t\"7.5 \"\t\"3 \"\n\
         \"Q,b\"\t\"4 \"\t\"4.5 \"\t\"3.5 \"\t\"5.25 \"\t\"6 \"\n",
        ",2000,2001,,,\nseries,IV,I,II,III,IV\nHeading\na,1.5,2,-0.25,7.5,3\nb,4,4.5,3.5,5.25,6\n\
         Source: us\n",
        "TIME,2000-Q4,,2001-Q1,,2001-Q2,,2001-Q3,,2001-Q4,\nitem\na,1.5,,2,,-0.25,,7.5,,3,p\nb,4,\
         b,4.5,,3.5,,5.25,,6,\n",
        "x,2000Q4,2000,2001Q1,2001Q2,2001Q3,2001Q4,2001\na,1.5,9,2,-0.25,7.5,3,9\nb,4,9,4.5,3.5,5.\
         25,6,9\n",
        "Name,Code,2001Q4 [YR2001Q4],2001Q3 [YR2001Q3],2001Q2 [YR2001Q2],2001Q1 [YR2001Q1],2000Q4 \
         [YR2000Q4]\na,A.1,3,7.5,-0.25,2,1.5\nc,C.1,..,..,..,..,..\nb,B.1,6,5.25,3.5,4.5,4\n",
    ] {
        assert_clean(Reader::new(), text, ["a", "b"]);
    }
    let repeated = "Line,,2000Q4,2001Q1,2001Q2,2001Q3,2001Q4\n7,Goods,1.5,2,-0.25,7.5,3\n9,Goods,\
                    4,4.5,3.5,5.25,6\n";
    assert_clean(Reader::new(), repeated, ["Goods_7", "Goods_9"]);
    assert_refused(
        "x,2000Q4,2001Q1,2001Q2,2001Q3,2002Q1\na,1,2,3,4,6\n",
        &["no column for 2001Q4"],
    );
    assert_refused(
        "x,2000Q4,2001Q1,2001Q2,sum,2001Q3\na,1,2,3,6,4\n",
        &["column 5", "`sum`"],
    );
}

#[test]
fn headers_of_several_rows_and_dates_in_parts() {
    let rows = "{date},{a},{b}";
    assert_clean(
        Reader::new(),
        &table(",US,UK\ndate,gdp,gdp", rows),
        ["US_gdp", "UK_gdp"],
    );
    assert_clean(
        Reader::new(),
        &table("date,a,b\ncode,X1,X2\nunit,%,%", rows),
        ["a", "b"],
    );
    assert_clean(
        Reader::new(),
        &table("yr,t,a,b", "{year},{quarter},{a},{b}"),
        ["a", "b"],
    );
    assert_clean(
        Reader::new(),
        &table("country code,date,a,b", "111,{date},{a},{b}"),
        ["a", "b"],
    );
    assert_clean(
        Reader::new(),
        &table("yr,t,a,b\n-,-,-,-", "{year}.0,{quarter}.0,{a},{b}"),
        ["a", "b"],
    );
    let carried = ",a,b\n2000 Q4,1.5,4\n2001,9,9\nQ1,2,4.5\nQ2,-0.25,3.5\nQ3,7.5,5.25\nQ4*,3,6\n";
    assert_clean(Reader::new(), carried, ["a", "b"]);

    let coded = Reader::new()
        .stream(table("Title,a,b\nCDID,X1,X2", rows).as_bytes())
        .unwrap();
    assert_eq!(coded.values("x2").unwrap(), B);
    let ids: String = (2000..2005)
        .flat_map(|year| (1..=4).map(move |id| format!("{year},{id},{id}.5\n")))
        .collect();
    assert_refused(
        format!("year,country,gdp\n{ids}"),
        &["`country`", "`where = "],
    );
}

#[test]
fn each_value_goes_with_the_date_beside_it() {
    let later = ["2000Q3", "2000Q4", "2001Q1", "2001Q2", "2001Q3", "2001Q4"];
    let staggered = |header: &str, line: fn(&str, &str, &str, &str) -> String| {
        let row = |t: usize| {
            let a = A.get(t).map_or("#N/A".into(), f64::to_string);
            let b = if t == 0 { 99.0 } else { B[t - 1] };
            line(
                DATES.get(t).unwrap_or(&"#N/A"),
                &a,
                later[t],
                &b.to_string(),
            ) + "\n"
        };
        format!("{header}\n{}", (0..6).map(row).collect::<String>())
    };
    for text in [
        staggered("a,,,b,\nDate,PX_LAST,,Date,PX_LAST", |s, a, t, b| {
            format!("{s},{a},,{t},{b}")
        }),
        staggered("a,,b,", |s, a, t, b| format!("{s},{a},{t},{b}")),
        staggered("a,date,b,date", |s, a, t, b| format!("{a},{s},{b},{t}")),
    ] {
        assert_clean(Reader::new(), &text, ["a", "b"]);
    }
    let released = staggered("date,a,release date,b", |s, a, t, b| {
        format!("{s},{a},{t},{b}")
    });
    let released = released.rsplit_once("#N/A,#N/A").unwrap().0;
    assert_eq!(read(released).unwrap().column(1)[0], 99.0);
}

#[test]
fn years_by_quarters_need_a_choice() {
    let down = "Series Id:,a\nYear,Q1,Q2,Q3,Q4,Annual\n2000,,,,1.5,\n2001,2,-0.25,7.5,3,9\n";
    assert_refused(down, &["`Q1`", "quarters of one series", "`layout = "]);
    let folded = read_with(Reader::new().layout(Layout::Periods), down).unwrap();
    assert_eq!(folded, clean().select(&["a"]).unwrap());
    assert_eq!(
        read_with(Reader::new().layout(Layout::Wide), down)
            .unwrap()
            .names()
            .len(),
        5
    );

    let across = ",1998,1999,2000,2001\nI,,,,2\nII,,,,-0.25\nIII,,,,7.5\nIV,,,1.5,3\n";
    assert_refused(across, &["quarters of one series"]);
    assert_eq!(
        read_with(Reader::new().layout(Layout::Periods), across)
            .unwrap()
            .column(0),
        A
    );
}

#[test]
fn flags_go_but_multipliers_and_codes_do_not_pass_for_data() {
    let with = |cell: &str| table("date,a,b", "{date},{a},{b}").replace("7.5", cell);
    for cell in ["7.5 p", "7.5e", "7.5 (r)", "7.5*", "7.5 bep"] {
        assert_clean(Reader::new(), &with(cell), ["a", "b"]);
    }
    for cell in ["7.5k", "7.5 m", "7.5 bn", "7.5b", "7.5 B"] {
        assert_refused(with(cell), &[cell, "not a number"]);
    }
    assert_refused(with(": c"), &["no value", "2001Q3"]);

    for code in [-999.0, -99.99, 123456789.0, 9999.0] {
        let text = with(&code.to_string());
        assert_refused(&text, &["`a`", "2001Q3", &format!("`missing = {code}`")]);
        assert!(
            Reader::new()
                .missing([code])
                .stream(text.as_bytes())
                .unwrap()
                .values("a")
                .unwrap()[3]
                .is_nan()
        );
        assert_eq!(
            read_with(Reader::new().missing([]), &text)
                .unwrap()
                .column(0)[3],
            code
        );
    }
    let balance = Reader::new()
        .stream(&b"year,a\n2001,-1200\n2002,-999\n2003,310\n"[..])
        .unwrap();
    assert!(Selection::new().apply(&balance).unwrap().notes()[0].contains("read as a number"));
}

#[test]
fn what_looks_like_dates_is_read_or_refused() {
    let column =
        |dates: [&str; 3]| format!(",a\n{}", dates.map(|date| format!("{date},1.5\n")).concat());
    assert_eq!(
        read(column(["1971y", "1972y", "1973y"]))
            .unwrap()
            .date(2)
            .to_string(),
        "1973"
    );
    assert_refused(
        column(["2012w9", "2012w10", "2012w11"]),
        &["weekly", "`frequency = "],
    );
    assert_refused(
        column(["2012d47", "2012d48", "2012d49"]),
        &["2012d47", "working days"],
    );
    assert_refused(
        column(["2012H1", "2012H2", "2013H1"]),
        &["2012H1", "looks like dates"],
    );
    assert_refused(
        column(["FY2012", "FY2013", "FY2014"]),
        &["FY2012", "looks like dates"],
    );
    for unknown in [
        ["T398", "T498", "T199"],
        ["98-S1", "98-S2", "99-S1"],
        ["Market 2012", "Junk 2012", "Novel 2012"],
        ["Jan-Jun 2012", "Jul-Dec 2012", "Jan-Jun 2013"],
    ] {
        assert_refused(column(unknown), &[unknown[0], "looks like dates"]);
    }
    for labels in [["spring", "summer", "autumn"], ["180", "181", "182"]] {
        let (_, notes) = read_noted(Selection::new(), column(labels));
        assert!(notes.contains("are no dates"), "{notes}");
    }
    let thirds = "series,date,value\na,2012-T2,1\na,2012-T3,2\na,2013-T1,4\n";
    assert_refused(thirds, &["2012-T2", "trimesters"]);
}

#[test]
fn the_row_numbers_of_a_filtered_table_are_not_its_years() {
    let rows: String = (0..5)
        .map(|t| format!("{},{},{t}.5\n", 1850 + t, 2001 + t))
        .collect();
    assert_eq!(
        read(format!(",year,a\n{rows}"))
            .unwrap()
            .date(0)
            .to_string(),
        "2001"
    );
}

#[test]
fn a_label_that_is_written_once_holds_for_the_rows_under_it() {
    let once = |text: String, label: &str| {
        let (first, rest) = text.split_once(label).unwrap();
        format!("{first}{label}{}", rest.replace(label, ","))
    };
    let north = once(table("country,date,a,b", "N,{date},{a},{b}"), "N,");
    let south = once(table("", "S,{date},{b},{a}"), "S,");
    assert_clean(
        Reader::new().only("country", "N"),
        &(north + &south),
        ["a", "b"],
    );
    assert_clean(
        Reader::new(),
        &table("date,item,value", "{date},a,{a}\n,b,{b}"),
        ["a", "b"],
    );
    let across = "geo,item,2000Q4,2001Q1,2001Q2,2001Q3,2001Q4\nS,a,1,2,3,4,5\n,b,5,4,3,2,1\n\
                  N,a,1.5,2,-0.25,7.5,3\n,c,,,,,\n,b,4,4.5,3.5,5.25,6\n";
    assert_clean(Reader::new().only("geo", "N"), across, ["a", "b"]);

    // A blank before the dates may be a missing value, and one after them may be anything.
    let holed = table("b,date,a", "{t}0,{date},{a}").replace("20,2001Q2", ",2001Q2");
    assert_refused(holed, &["no value for `b` at 2001Q2"]);
    let inner = once(table("date,country,a", "{date},N,{a}"), "N,");
    let table = Reader::new().only("country", "N").stream(inner.as_bytes());
    assert!(table.unwrap().notes()[0].contains("nothing for `country`"));
}

#[test]
fn tables_under_each_other_are_one_only_if_they_have_the_same_names() {
    let text = table("date,a,b", "{date},{a},{b}");
    let broken = |lines: &str| text.replace("2001Q2", &format!("{lines}\n2001Q2"));
    assert_clean(
        Reader::new(),
        &broken("Table 1, continued\nquarter,a,b"),
        ["a", "b"],
    );
    let across =
        |second: &str| format!(",2001,2002,2003,2004\na,1.5,2,3,4\n{second}\nb,4,3,2,1.5\n");
    assert_eq!(
        read(across(",2001,2002,2003,2004")).unwrap().names(),
        ["a", "b"]
    );
    assert_refused(across(",2003,2004,2005,2006"), &["line 3", "another table"]);
    assert_refused(broken("date,b,a"), &["line 4", "another table"]);
    assert_refused(broken("Break in the series"), &["line 4", "date"]);
}

#[test]
fn wrapped_names_are_joined_and_headings_span_their_columns() {
    let names = |header: &str| {
        let data = read(table(header, "{date},{a},{b},1{t},2{t}.5")).unwrap();
        data.names().join("|")
    };
    assert_eq!(
        names(",Real,,Gross,Net\ndate,wages,rate,returns,returns"),
        "Real wages|rate|Gross returns|Net returns"
    );
    assert_eq!(
        names(",US,,,UK\ndate,gdp,cpi,oil,gdp"),
        "US_gdp|US_cpi|US_oil|UK_gdp"
    );
}

#[test]
fn numbers_without_a_name_matter_only_if_all_series_are_wanted() {
    let text = table("date,a,b,", "{date},{a},{b},").replace("5.25,", "5.25,9");
    assert_refused(&text, &["line 5", "no name", "`columns = "]);
    assert_eq!(
        read_noted(Selection::new().columns(["a", "b"]), &text).0,
        clean()
    );
    // A decimal comma has moved the cells of this line.
    let shifted = table("date,a,b", "{date},{a},{b}").replace("7.5", "7,5");
    assert!(Reader::new().stream(shifted.as_bytes()).is_err());
}

#[test]
fn a_first_date_in_angle_brackets_dates_all_rows() {
    let text = |start: &str| {
        let rows = table("a\t b", "  {a}\t{b}");
        format!("/* 2 series, 2000-2001;\n1 2 3 */\n{start}\n{rows}")
    };
    assert_clean(Reader::new(), &text("<2000 Q4>"), ["a", "b"]);
    for (start, first) in [("<2000 M4>", "2000-04"), ("<2000>", "2000"), ("", "1")] {
        assert_eq!(read(text(start)).unwrap().date(0).to_string(), first);
    }
    assert_refused(text("<2000.4>"), &["2000.4", "line 3"]);
}

#[test]
fn only_a_close_name_is_suggested() {
    let hint = |wanted| {
        bvar_data::series::find_name(&["growth", "inflation", "rate"], wanted)
            .unwrap_err()
            .to_string()
    };
    assert!(
        hint("grwoth").contains("did you mean `growth`?") && hint("infl").contains("`inflation`?")
    );
    assert!(hint("gdp").ends_with("choose from `growth`, `inflation`, `rate`"));
}
