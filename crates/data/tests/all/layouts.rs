//! Tables among titles and footers, and files joined.

use std::fs;

use tailrisk_data::{CsvReader, into_prices, join_prices, read_csv, read_prices};

use crate::{assert_reads, packaged, read_with, shown};

#[test]
fn one_table_in_many_surroundings() {
    let rows = "2024-01-30,1.5,10\n2024-01-31,2.5,20\n";
    let files = [
        format!("Report\n\ndate,a,b\n{rows}"),
        format!("2024-02-01\ndate,a,b\n{rows}"),
        format!("Exported,2024-02-01\nRows,2\n\ndate,a,b\n{rows}"),
        format!("# Source: a bank, 2024\ndate,a,b\n{rows}# end\n"),
        format!("sep=,\ndate,a,b\n{rows}"),
        format!(",Group,Group\ndate,a,b\n{rows}"),
        format!("date,a,b\n,USD,EUR\n{rows}"),
        format!("when,a,b\n(day),(USD),(EUR)\n{rows}"),
        format!("a,b\n{rows}"),
        format!(",a,b\n{rows}"),
        format!("date,a,b\n{rows}Total,4,30\n"),
        format!("date,a,b\n{rows},,\nSource: a bank\n\"Data as of Jan 31, 2024\"\n2 rows selected"),
        format!("date,a,b\n{rows}\nHighest: 2.5,Lowest: 1.5,Average: 2"),
        format!("```csv\ndate,a,b\n{rows}```"),
        "date,a,b\n2024-01-30,1.5,10\n\n  \ndate,a,b\n2024-01-31,2.5,20".into(),
        "\"date,a,b\"\n\"2024-01-30,\"\"1.5\"\",10\"\n\"2024-01-31,2.5,20\"".into(),
        "date,a,b,\n2024-01-31,2.5,20,\n2024-01-30,1.5,10,".into(),
        "date, a, b\n\"2024-01-30\", \"1.5\" , 10\n2024-01-31 , 2.5, 20".into(),
        "a,name,b,date\n1.5,\"x, \"\"y\"\"\nz\",10,2024-01-30\n2.5,5\" pipe,20,2024-01-31".into(),
        "\"\",\"date\",\"a\",\"b\"\n\"1\",2024-01-30,1.5,10\n\"2\",2024-01-31,2.5,20".into(),
        "date\ta\tb\n2024-01-30\t1,5\t10\n2024-01-31\t2,5\t20".into(),
        "date        a    b\n2024-01-30  1.5  10\n2024-01-31  2.5  20".into(),
        "| date | a | b |\n|---|---|---|\n| 2024-01-30 | 1.5 | 10 |\n| 2024-01-31 | 2.5 | 20 |".into(),
    ];
    assert_reads(files.map(|file| (file, "date,a,b|2024-01-30,1.5,10|2024-01-31,2.5,20")));
}

#[test]
fn odd_names_and_rows() {
    assert_reads([
        ("2024-01-30,1.5\n2024-01-31,2.5", "date,x2|2024-01-30,1.5|2024-01-31,2.5"),
        ("date,7203,6758\n2024-01-30,1.5,2\n2024-01-31,2.5,3", "date,'7203,'6758|2024-01-30,1.5,2|2024-01-31,2.5,3"),
        ("date,1M,10 Yr\n2024-01-30,1.5,2\n2024-01-31,2.5,3", "date,'1M,10 Yr|2024-01-30,1.5,2|2024-01-31,2.5,3"),
        ("date,a,a\n2024-01-30,1,2", "date,a,a (column 3)|2024-01-30,1,2"),
        ("date,a,b\n2024-01-29\n2024-01-30,1\n2024-01-31,2,3", "date,a,b|2024-01-29,,|2024-01-30,1,|2024-01-31,2,3"),
        ("date,a\n2024-01-30,2\n2024-01-31,3\n2024-01-29,1", "date,a|2024-01-29,1|2024-01-30,2|2024-01-31,3"),
        ("date,LOW,OPEN,HD\n2024-01-30,1,2,3", "date,LOW,OPEN,HD|2024-01-30,1,2,3"),
        ("a,b\n-,-\n1.5,2\n2.5,3\nTotal,5", "a,b|1.5,2|2.5,3"),
        ("a,b\nNA,NA\n1.5,2", "a,b|,|1.5,2"),
        ("\"a\" \"b\"\n\"1\" 1.5 2\n\"2\" 2.5 7", "a,b|1.5,2|2.5,7"),
        ("1.5\n2.5", "x1|1.5|2.5"),
        ("a,b,c\n10,11,12\n10,11,13", "a,b,c|10,11,12|10,11,13"),
        ("a\tb\n100\t200\n101\t205", "a,b|100,200|101,205"),
        ("Year,a\n2023,3\n2022,2", "a|2|3"),
        ("day,a\n3,3.5\n2,2.5\n1,1.5", "a|1.5|2.5|3.5"),
        ("when,a\n45322,3\n45321,2\n45320,1", "date,a|2024-01-29,1|2024-01-30,2|2024-01-31,3"),
        ("datetime,a\n202401301600,1\n202401311600,2", "date,a|2024-01-30,1|2024-01-31,2"),
        ("time,a\n20240130160000,1\n20240131160000,2", "date,a|2024-01-30,1|2024-01-31,2"),
        ("time,a\n199411200000,1\n199497600000,2", "date,a|1976-04-27,1|1976-04-28,2"),
        ("date,a,date,b\n2024-01-30,1,2024-01-30,2", "date,a,b|2024-01-30,1,2"),
    ]);
}

#[test]
fn every_choice_can_be_overridden() {
    let reader = CsvReader::new;
    let two_dates = "date,paid,a\n2024-01-30,2024-02-02,1\n2024-01-31,2024-02-01,2";
    assert_eq!(read_with(&reader().date_column("Paid"), two_dates), "date,a|2024-02-01,2|2024-02-02,1");
    assert_eq!(read_with(&reader().undated(), two_dates), "a|1|2");
    assert_eq!(read_with(&reader().last_line(2), two_dates), "date,a|2024-01-30,1");
    assert_eq!(read_with(&reader().header_line(1), "10,20\n1,2\n3,4.5"), "'10,'20|1,2|3,4.5");
    assert_eq!(read_with(&reader().header_line(0), "a,b\n1,2.5"), "x1,x2|1,2.5");
    assert_eq!(read_with(&reader().delimiter(':'), "a:b\n1:2"), "a,b|1,2");
    assert_eq!(read_with(&reader().columns(["ULTIMO"]), "Último,b\n1,2\n3,4\n5,oops"), "Último|1|3|5");
}

#[test]
fn format_and_notes_say_what_was_done() {
    let file = CsvReader::new().parse("Title\nData;Nome;Var\n31/01/24;x;1,5%\n30/01/24;y;2%\nFonte: banco").unwrap();
    assert_eq!(
        file.format().to_string(),
        "UTF-8, delimiter ';', decimal comma, day-first dates in \"Data\", names on line 2, data on lines 3 to 4"
    );
    let notes = format!("{:?}", file.notes());
    assert!(["line 5", "Nome", "percent", "2024"].iter().all(|part| notes.contains(part)), "{notes}");
}

#[test]
fn files_are_joined_on_dates_under_distinct_names() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("ibov.csv", "Date,Open,Close\n2024-01-30,1,2\n2024-01-31,3,4"),
        ("gold.csv", "date;close\n31.01.2024;5,5\n01.02.2024;6"),
        ("pair.csv", "date,close,rate\n2024-01-31,7,8"),
    ];
    let files = files.map(|(name, text)| {
        fs::write(folder.path().join(name), text).unwrap();
        CsvReader::new().read(folder.path().join(name)).unwrap()
    });
    let joined = shown(&join_prices(&files).unwrap());
    assert_eq!(joined, "date,ibov,gold,pair close,rate|2024-01-30,2,,,|2024-01-31,4,5.5,7,8|2024-02-01,,6,,");
    assert_eq!(shown(&into_prices(files.to_vec()).unwrap()), joined);
    let undated = CsvReader::new().read(packaged("eu_indices.csv")).unwrap();
    assert!(
        join_prices(&[files[0].clone(), undated])
            .unwrap_err()
            .to_string()
            .contains("eu_indices.csv: the file has no dates")
    );
    assert!(join_prices(&[]).is_err());
}

#[test]
fn packaged_files() {
    let stocks = read_prices(packaged("us_stocks.csv")).unwrap();
    assert_eq!((stocks.row_count(), stocks.column_count(), stocks.value(0, 0)), (4529, 20, Some(0.961)));
    assert_eq!(read_csv(packaged("dem_gbp.csv")).unwrap().row_count(), 1974);
    assert_eq!(read_csv(packaged("port_pirie.csv")).unwrap().row(64).unwrap(), [1987.0, 4.33]);
}
