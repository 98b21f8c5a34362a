//! Files of loss events.

use tailrisk_data::{CsvReader, read_losses};

use crate::packaged;

fn events(reader: &CsvReader, text: &str) -> String {
    let shown = |event: &tailrisk_core::LossEvent| format!("{} {} {}", event.date.day(), event.kind, event.amount);
    match reader.parse(text).and_then(|file| file.losses()) {
        Ok(losses) => losses.iter().map(shown).collect::<Vec<_>>().join("|"),
        Err(error) => error.to_string(),
    }
}

#[test]
fn both_layouts_give_the_same_events() {
    for text in [
        "date,cause,loss\n2024-01-13,fire,1500\n2024-01-13,flood,20\n2024-01-14,fire,7",
        "Betrag;Ursache;Datum\n7,00 €;fire;14.01.2024\n20,00 €;flood;13.01.2024\n1.500,00 €;fire;13.01.2024\n1.527,00 €;Summe;",
        "id,date,remark,type,loss_1984,loss\n7,2024-01-13,a,fire,1,1500\n9,2024-01-13,b,flood,1,20\n12,2024-01-14,c,fire,1,7",
        "date,fire,flood\n2024-01-13,1500,20\n2024-01-14,7,",
        "date,all,fire,flood,remark\n2024-01-13,1520,1500,20,x\n2024-01-14,7,7,0,y",
        "date,fire,flood,total loss\n2024-01-13,1500,20,1520\n2024-01-14,7,0,7",
    ] {
        assert_eq!(events(&CsvReader::new(), text), "13 fire 1500|13 flood 20|14 fire 7", "{text}");
    }
}

#[test]
fn spellings_of_a_type_are_merged_and_rows_without_amount_are_counted() {
    let text =
        "date,type,loss\n2024-01-01,FIRE.,1\n2024-01-02,Fire,2\n2024-01-03,Fire,3\n2024-01-04,Fire,\n2024-01-05,,5";
    assert_eq!(events(&CsvReader::new(), text), "1 Fire 1|2 Fire 2|3 Fire 3|5 unspecified 5");
    let notes = format!("{:?}", CsvReader::new().parse(text).unwrap().losses().unwrap().notes());
    assert!(notes.contains("commoner one: 1") && notes.contains("1, the first on line 5"), "{notes}");
    let codes = "date,type,loss\n2024-01-01,L1.11,1\n2024-01-02,L11.1,2\n2024-01-03,€,3\n2024-01-04,£,4";
    assert_eq!(events(&CsvReader::new(), codes), "1 L1.11 1|2 L11.1 2|3 € 3|4 £ 4");
}

#[test]
fn doubts_about_the_columns_are_settled_by_options() {
    let text = "date,type,desk,gross,net\n2024-01-01,fraud,7,10,8";
    assert!(events(&CsvReader::new(), text).contains("`columns`"));
    assert_eq!(events(&CsvReader::new().columns(["net"]), text), "1 fraud 8");
    assert_eq!(events(&CsvReader::new().columns(["net"]).kind_column("desk"), text), "1 7 8");
    assert!(events(&CsvReader::new(), "type,loss\nfraud,1").contains("`date_column`"));
}

#[test]
fn dates_and_counts_are_no_losses_and_two_costs_need_a_choice() {
    let list = |costs: &str, amounts: &str| {
        format!(
            "Disasters\nName,Disaster,Begin Date,End Date,{costs},Deaths\nAllen,Storm,19800807,19800811,{amounts},13"
        )
    };
    assert_eq!(events(&CsvReader::new(), &list("Total Cost (Millions)", "2177.2")), "7 Storm 2177.2");
    assert!(events(&CsvReader::new(), &list("Adjusted Cost,Unadjusted Cost", "2236.2,590")).contains("Cost\" may be"));
    let end_first = "name,End Date,Begin Date,cost\nAllen,19800811,19800807,5\nSource: an agency";
    assert_eq!(events(&CsvReader::new(), end_first), "7 cost 5");
    assert!(events(&CsvReader::new(), "date,gross,net\n2024-01-01,10,8").contains("`columns`"));
    assert!(events(&CsvReader::new(), "date,deaths\n2024-01-01,10").contains("looks like an amount"));
    assert_eq!(events(&CsvReader::new(), "date,claim count,area,total cost\n2024-01-01,2,30,8"), "1 total cost 8");
}

#[test]
fn danish_fires_add_up_to_their_published_mean() {
    let losses = read_losses(packaged("danish_fire.csv")).unwrap();
    let count = |kind| losses.iter().filter(|event| event.kind == kind).count();
    assert_eq!([count("building"), count("contents"), count("profits"), count("total")], [1990, 1679, 616, 0]);
    assert!((losses.iter().map(|event| event.amount).sum::<f64>() / 2167.0 - 3.385).abs() < 1e-3);
}
