//! Files that other programs wrote: pandas, polars, xlwt and odfpy. Each has the same small table,
//! with `rate` shown as a percentage where the format can.

use crate::reading::{assert_refused, read, read_with};
use crate::seeded;
use bvar_data::read::Reader;
use proptest::prelude::*;
use std::path::Path;

const TABLE: &str =
    "date,growth,rate\n2000Q4,1.5,7\n2001Q1,2.1,2.5\n2001Q2,-0.25,3\n2001Q3,7,3.25\n2001Q4,3,4\n";

fn files(folder: &str) -> Vec<(String, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/files")
        .join(folder);
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .map(|path| (path.display().to_string(), std::fs::read(path).unwrap()))
        .collect();
    files.sort();
    files
}

#[test]
fn every_container_gives_the_same_table() {
    for (name, bytes) in files("same") {
        let reader = if name.contains("panel") {
            Reader::new().only("country", "North")
        } else {
            Reader::new()
        };
        let data = read_with(reader, bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(data, read(TABLE).unwrap(), "{name}");
    }
}

#[test]
fn a_small_file_that_holds_too_much_is_refused() {
    for (name, bytes) in files("too-large") {
        assert!(
            read(bytes)
                .unwrap_err()
                .to_string()
                .contains("above the limit"),
            "{name}"
        );
    }
}

#[test]
fn what_is_no_table_is_named() {
    assert_refused("<?xml version='1.0'?><Workbook>1</Workbook>", &["XML"]);
    assert_refused("[ {\"date\": 2001, \"a\": 1} ]", &["JSON"]);
    assert_refused([0x1F, 0x8B, 8, 0], &["unpack"]);
}

proptest! {
    #![proptest_config(seeded(1_500))]

    #[test]
    fn no_damage_makes_the_reader_panic(
        file in any::<prop::sample::Index>(),
        at in any::<prop::sample::Index>(),
        byte in any::<u8>()
    ) {
        let (_, mut bytes) = file.get(&files("same")).clone();
        *at.get_mut(&mut bytes) = byte;
        prop_assert!(read(bytes).map_or(true, |data| data.values().is_all_finite()));
    }
}
