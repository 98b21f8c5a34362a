//! Long tables, repeated rows, several tables in a file, folders, and files larger than the reader's window.

use std::fs;

use tailrisk_data::{CsvReader, Keep, join_prices, limits, read_prices};

use crate::{assert_reads, read, read_with, shown};

#[test]
fn a_long_table_gives_a_series_for_each_name() {
    let files = [
        "symbol,date,price\nA,Jan 30 2024,1.5\nA,Jan 31 2024,2.5\nNA,Jan 31 2024,7",
        "date;who;x\n31/01/2024;A;2,5\n30/01/2024;A;1,5\n31/01/2024;NA;7",
        "date,sector,ticker,open,close,volume\n2024-01-30,x,A,1,1.5,9\n2024-01-31,x,A,1,2.5,9\n2024-01-31,x,NA,1,7,9",
        "A,2024-01-30,1.5\nA,2024-01-31,2.5\nA,2024-01-31,2.5\nNA,2024-01-31,7",
    ];
    assert_reads(files.map(|file| (file, "date,A,NA|2024-01-30,1.5,|2024-01-31,2.5,7")));
    assert_eq!(read_with(&CsvReader::new().columns(["NA"]), files[2]), "date,NA|2024-01-31,7");
    assert_eq!(read_with(&CsvReader::new().columns(["open", "A"]), files[2]), "date,A|2024-01-30,1|2024-01-31,1");
    assert_reads([(
        "code,date,close\n000001,20240130,1\n000001,20240131,2\nMAX,20240131,3",
        "date,'000001,MAX|2024-01-30,1,|2024-01-31,2,3",
    )]);
}

#[test]
fn spellings_of_a_name_are_one_series_unless_they_share_a_date() {
    let table = |last: &str| {
        let rows =
            "date,ticker,p\n2024-01-29,AMZN,1\n2024-01-29,B,5\n2024-01-30,B,6\n2024-01-30,AMZN,2\n2024-01-31,B,7";
        let prices = CsvReader::new().parse(format!("{rows}\n{last}")).unwrap().prices().unwrap();
        (shown(&prices), prices.notes().iter().map(ToString::to_string).collect::<Vec<_>>())
    };
    for name in ["amzn", "AM ZN", "Amzn."] {
        let note = format!("AMZN: rows with another spelling, such as {name:?}, taken into this series: 1");
        let whole = "date,AMZN,B|2024-01-29,1,5|2024-01-30,2,6|2024-01-31,3,7".to_owned();
        assert_eq!(table(&format!("2024-01-31,{name},3")), (whole, vec![note]));
    }
    let (prices, notes) = table("2024-01-30,amzn,3");
    assert_eq!(prices, "date,AMZN,amzn,B|2024-01-29,1,,5|2024-01-30,2,3,6|2024-01-31,,,7");
    assert_eq!(notes, ["amzn: spelled much like \"AMZN\", but kept apart, as they share a date"]);
    assert_eq!(table("2024-01-31,AMZ.N,3").1, [""; 0]);
}

#[test]
fn crsp_has_signs_and_letters_of_its_own() {
    let text = "DATE,PERMNO,SHRCD,PRC,VOL,RET,RETX\n20240130,10145,11,-49.75,5,C,C\n20240131,10145,11,50.25,6,0.01,0.01\n\
                20240130,59328,11,0,,-66,-66\n20240131,59328,11,8.5,6,-0.02,-0.03";
    assert_eq!(read(text), "date,'10145,'59328|2024-01-30,49.75,|2024-01-31,50.25,8.5");
    let returns = CsvReader::new().parse(text).unwrap().returns().unwrap();
    assert_eq!(shown(&returns), "date,'10145,'59328|2024-01-30,,|2024-01-31,0.01,-0.02");
}

#[test]
fn doubts_about_a_long_table_are_settled_by_options() {
    assert!(read("symbol,price\nA,1\nA,2\nB,7").contains("make no series"));
    let by_number = "date,fund,p\n2024-01-30,1,5\n2024-01-30,2,6";
    assert!(read(by_number).contains("`name_column`"));
    assert_eq!(read_with(&CsvReader::new().name_column("fund"), by_number), "date,'1,'2|2024-01-30,5,6");
    assert!(
        read("date,ticker,p,q\n2024-01-30,A,1,2\n2024-01-30,B,3,4\n2024-01-31,A,1,2").contains("\"p\", \"q\" may be")
    );
    let twice = "date,ticker,p\n2024-01-30,A,1\n2024-01-30,B,3\n2024-01-31,A,1\n2024-01-31,B,3\n2024-01-31,B,4";
    assert!(read(twice).contains("line 6") && read(twice).contains("for \"B\""));
}

#[test]
fn a_repeated_row_counts_once_and_two_prices_need_a_choice() {
    assert_reads([(
        "date,a\n30/01/2024,1\n31/01/2024,2\n30/01/2024,1\n31/01/2024,2",
        "date,a|2024-01-30,1|2024-01-31,2",
    )]);
    let rows = ["2024-01-30,09:00,1", "2024-01-30,17:00,2", "2024-01-31,09:00,3", "2024-01-31,17:00,4"];
    for rows in [rows.join("\n"), rows.into_iter().rev().collect::<Vec<_>>().join("\n")] {
        let text = format!("date,time,a\n{rows}");
        assert!(read(&text).contains("`repeated_dates`"));
        assert_eq!(read_with(&CsvReader::new().repeated_dates(Keep::Last), &text), "date,a|2024-01-30,2|2024-01-31,4");
        assert_eq!(read_with(&CsvReader::new().repeated_dates(Keep::First), &text), "date,a|2024-01-30,1|2024-01-31,3");
    }
}

#[test]
fn one_of_several_tables_is_chosen_by_number_title_or_line() {
    let text = "Made from a database.\n\n  Value Weighted\n,a,b\n202401,1,2\n202402,3,4\n\n  Equal Weighted\n,a,b\n\
                202401,5,6\n202402,7,8\n\n  Annual\n,a,b\n2023,9,9.5\n2024,8,8.5\n\nCopyright 2024";
    assert!(read(text).contains("3 tables") && read(text).contains("2 \"Equal Weighted\" on line 9"));
    for reader in [CsvReader::new().table("2"), CsvReader::new().table("equal"), CsvReader::new().header_line(9)] {
        assert_eq!(read_with(&reader, text), "date,a,b|2024-01-01,5,6|2024-02-01,7,8");
    }
    assert!(read_with(&CsvReader::new().table("weighted"), text).contains("no one table"));
    assert!(read("date,a\n2024-01-29,1\n2024-01-30,1\ndate,b\n2024-01-31,2\n2024-02-01,2").contains("2 tables"));
    assert_reads([(
        "date,a\n2024-01-30,1\n2024-01-31,2\n\nmeasure,a\nskew,0.1\nkurtosis,3",
        "date,a|2024-01-30,1|2024-01-31,2",
    )]);
}

#[test]
fn a_folder_gives_a_series_for_each_file() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    assert!(read_prices(folder.path()).unwrap_err().to_string().contains("too few files"));
    write("MSFT.csv", "Date,Open,Close\n2024-01-30,1,2\n2024-01-31,3,4");
    write("AAPL.txt", "Datum;Hoch;Schluss\n31.01.2024;6;5,5");
    ["README.md", ".DS_Store", "~$open.xlsx", "get.py"].into_iter().for_each(|name| write(name, "no table"));
    let prices = read_prices(folder.path()).unwrap();
    assert_eq!(shown(&prices), "date,AAPL,MSFT|2024-01-30,,2|2024-01-31,5.5,4");
    assert_eq!(join_prices(&CsvReader::new().read_all(folder.path()).unwrap()).unwrap(), prices);
    write("XOM.csv", "<html>Too many requests");
    assert!(read_prices(folder.path()).unwrap_err().to_string().contains("XOM.csv"));
}

#[test]
fn rows_and_letters_are_whole_across_the_edges_of_the_window() {
    let remark = "é€".repeat(40);
    let row = |i: usize| format!("{i}.5,\"{remark}\r\n{i}\",\"{i},000.25\"\r\n");
    let rows = 3 * limits::LINE_BYTES / row(1).len();
    let text = "a,remark,b\r\n".to_owned() + &(1..=rows).map(|i| row(i % 999 + 1)).collect::<String>();
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &[b"\xff\xfe", &utf16[..]].concat(), &[b"Pre\xe7o\n", text.as_bytes()].concat()] {
        let panel = CsvReader::new().parse(bytes).unwrap().panel().unwrap();
        let expected = |i: usize| [(i % 999 + 1) as f64 + 0.5, (i % 999 + 1) as f64 * 1000.0 + 0.25];
        assert_eq!(panel.row_count(), rows);
        assert!((1..=rows).all(|i| panel.row(i - 1).unwrap() == expected(i)));
    }
}
