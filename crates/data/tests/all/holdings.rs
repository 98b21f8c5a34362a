//! Lists of holdings.

use tailrisk_book::{Market, Quote};
use tailrisk_core::Panel;
use tailrisk_data::{CsvReader, read_holdings};

use crate::packaged;
use crate::workbooks::workbook;

fn listed_with(reader: &CsvReader, contents: impl AsRef<[u8]>) -> String {
    match reader.parse_holdings(contents) {
        Ok(holdings) => {
            holdings.iter().map(|row| format!("{} {:?}|", row.name(), row.quantity().or(row.value()))).collect()
        }
        Err(error) => error.to_string(),
    }
}

fn listed(contents: impl AsRef<[u8]>) -> String {
    listed_with(&CsvReader::new(), contents)
}

const FUND: &str = "A Fund\nFund Holdings as of,\"Apr 06, 2023\"\nShares Outstanding,\"743,100.00\"\nStock,\"-\"\n\u{a0}\n\
    Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Notional Value,Shares,Price,Currency,Market Currency\n\
    \"AAPL\",\"APPLE\",\"Tech\",\"Equity\",\"1,650.00\",\"55.00\",\"1,650.00\",\"10.00\",\"165.00\",\"USD\",\"USD\"\n\
    \"SAP\",\"SAP\",\"Tech\",\"Equity\",\"1,100.00\",\"36.67\",\"1,100.00\",\"10.00\",\"110.00\",\"USD\",\"EUR\"\n\
    \"XTSLA\",\"CASH FUND\",\"Cash\",\"Money Market\",\"250.00\",\"8.33\",\"250.00\",\"2.50\",\"100.00\",\"USD\",\"USD\"\n\
    \"ESM3\",\"EMINI\",\"Cash\",\"Futures\",\"0.00\",\"0.00\",\"400,000.00\",\"2.00\",\"4,000.00\",\"USD\",\"USD\"\n\
    \u{a0}\n\"The content is owned by us.\nHoldings are subject to change, 2023.\"\n";

#[test]
fn a_funds_file_is_valued_as_the_fund_values_it() {
    let holdings = CsvReader::new().parse_holdings(FUND).unwrap();
    assert_eq!(
        (holdings.len(), holdings.tags(), holdings[0].get("Name")),
        (4, &["sector".to_owned()][..], Some("APPLE"))
    );
    let today = Panel::new([("AAPL", [165.0]), ("SAP", [100.0]), ("ESM3", [4000.0]), ("EURUSD", [1.1])]).unwrap();
    let book = Market::new(&today, "USD").exchange_rate("EURUSD", "EUR", "USD").value(&holdings.positions().unwrap());
    assert!((book.unwrap().value() - 3000.0).abs() < 1e-9);
    assert!(format!("{:?}", holdings.positions().unwrap()[3]).contains("multiplier: 50.0"));
}

#[test]
fn one_list_in_many_forms() {
    let sheet = "Fund Name:|A fund\n\nName|Ticker|Weight|Shares Held\nToyota|7203|60|1500\nTotal SA|TOTAL|40|-20.5\n\nPast returns, alas.";
    let files = [
        "name,quantity\n7203,1500\nTOTAL,-20.5".into(),
        "Symbol;Marktwert (EUR)\n7203;1.500,00\nTOTAL;-20,50\nSumme;1.479,50".into(),
        "ticker,sector,qty\nAsia\n7203,cars,1500\nSubtotal,,1500\nEurope\nTOTAL,oil,(20.5)\n,,1479.5\nSource: a bank, 2024".into(),
        "ticker,name,sector,shares\n7203,Toyota,cars,1500\n-,TOTAL,oil,-20.5\n\nNet assets,,,99".into(),
        workbook(&[("History", "Date|NAV\n2024-01-02|1\n2024-01-03|2"), ("Holdings", sheet)]),
    ];
    for file in files as [Vec<u8>; 5] {
        assert_eq!(listed(&file), "7203 Some(1500.0)|TOTAL Some(-20.5)|", "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn faults_name_their_line() {
    assert!(listed("date,a\n2024-01-02,1").contains("no line names the columns"));
    assert!(listed("name,quantity\nA,1\nB,2\nC,many").contains("line 4"));
    assert!(listed("name,quantity\nA,1\n,7\nC,2").contains("line 3"));
    let two = "Equity\nname,quantity\nA,1\n\nBonds\nname,quantity\nB,2";
    assert!(listed(two).contains("`table`"));
    assert_eq!(listed_with(&CsvReader::new().table("bonds"), two), "B Some(2.0)|");
    let positions = |text| CsvReader::new().parse_holdings(text).unwrap().positions().unwrap_err().to_string();
    assert!(positions("name,type,quantity\nA,swap,1").starts_with("line 2, \"A\": the type is \"swap\""));
    assert!(positions("name,type,quantity,years\nA,put,1,2").contains("`strike`"));
    assert!(positions("name,type,quantity\nA,bond,1").contains("curve"));
}

#[test]
fn options_and_bonds_have_their_terms() {
    assert_eq!(read_holdings(packaged("holdings.csv")).unwrap().positions().unwrap().len(), 8);
    let text =
        "name,type,quantity,coupon,years,strike,volatility,multiplier\nB,bond,3,0.05,2,,,\nA,call,2,,1,100,0.2,10";
    let positions = CsvReader::new().parse_holdings(text).unwrap().positions_on(&[(1.0, Quote::from(0.0))]).unwrap();
    let book = Market::new(&Panel::new([("A", [100.0])]).unwrap(), "USD").value(&positions).unwrap();
    // At zero rates the bond is worth its payments, and the call 100 (2 Φ(0.1) − 1).
    assert!((book.value() - (3.0 * 110.0 + 20.0 * 7.965_567_455)).abs() < 1e-6);
}

#[test]
fn terms_may_be_in_percent() {
    let value = |titles: &str, terms: &str| {
        let holdings =
            CsvReader::new().parse_holdings(format!("name,type,quantity,years,{titles}\nA,call,1,1,{terms}"))?;
        Market::new(&Panel::new([("A", [100.0])])?, "USD").value(&holdings.positions()?).map(|book| book.value())
    };
    let plain = value("strike,volatility,rate", "100,0.04,0.03").unwrap();
    assert_eq!(value("strike,volatility,rate", "100,4%,3%"), Ok(plain));
    assert_eq!(value("Strike (USD),Volatility (%),Rate in %", "100,4,3"), Ok(plain));
    assert!(value("strike,volatility", "95%,0.2").unwrap_err().to_string().contains("the strike is \"95%\""));
    let holdings = CsvReader::new().parse_holdings("name,quantity,rate (bp)\nA,1,300").unwrap();
    assert!(holdings.to_string().contains("its unit is not known"));
}

#[test]
fn spellings_of_a_tag_are_merged() {
    let holdings = CsvReader::new().parse_holdings("name,sector,qty\nA,Tech,1\nB,tech,2\nC,Tech,3").unwrap();
    assert_eq!(holdings[1].get("sector"), Some("Tech"));
    assert!(holdings.to_string().contains("rows whose sector is another spelling of a commoner one: 1"));
}
