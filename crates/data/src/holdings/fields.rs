//! What the columns of a list of holdings are called.

use crate::words::{Vocabulary, is_currency, key, words};

/// A column with a meaning of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Ticker,
    Name,
    Identifier,
    Quantity,
    Value,
    Weight,
    Notional,
    Price,
    Type,
    Currency,
    /// The currency in which it trades, where a fund states its values in another.
    MarketCurrency,
    /// One of the terms of an option, a future, a forward or a bond.
    Term,
    /// Of no use to group positions by.
    Detail,
}

/// In the order of the variants.
const FIELDS: [(Field, Vocabulary); 13] = [
    (
        Field::Ticker,
        Vocabulary(
            "ticker symbol issuerticker holdingticker stockticker tickersymbol emittententicker simbolo ativo codigo code 代码 证券代码 股票代码 コード 銘柄コード",
        ),
    ),
    (
        Field::Name,
        Vocabulary(
            "name security securityname securitydescription description holding holdings holdingname position company companyname instrument asset stock issuer nome nombre nom bezeichnung wertpapier 名称 证券名称 銘柄名",
        ),
    ),
    (Field::Identifier, Vocabulary("isin cusip sedol figi ric wkn identifier securityidentifier id")),
    (
        Field::Quantity,
        Vocabulary(
            "quantity qty shares sharesheld numberofshares units sharespar sharesparvalue nominal nominale parvalue faceamount quantidade cantidad quantite stuck anzahl menge 数量 持股数量 株数",
        ),
    ),
    (
        Field::Value,
        Vocabulary(
            "value marketvalue mktvalue mktval mv currentvalue positionvalue amount exposure marktwert wert valor valordemercado valeur 市值 評価額",
        ),
    ),
    (
        Field::Weight,
        Vocabulary(
            "weight weighting weights portfolioweight offund offunds ofnetassets percentofassets gewichtung gewicht peso poids 权重",
        ),
    ),
    (Field::Notional, Vocabulary("notional notionalvalue nominalwert")),
    (Field::Price, Vocabulary("price lastprice marketprice kurs preco precio prix")),
    (Field::Type, Vocabulary("type assetclass assettype securitytype instrumenttype anlageklasse")),
    (Field::Currency, Vocabulary("currency ccy wahrung moeda moneda devise")),
    (Field::MarketCurrency, Vocabulary("marketcurrency localcurrency tradingcurrency marktwahrung")),
    (Field::Term, Vocabulary("underlying strike years volatility rate coupon frequency multiplier")),
    (Field::Detail, Vocabulary("fxrate date accrualdate asofdate maturity effectivedate")),
];

fn without_unit(name: &str) -> String {
    words(name).into_iter().filter(|word| word != "in" && !is_currency(&word.to_uppercase())).collect()
}

/// The term that a column called `name` gives, unless the name has a unit other than a currency or a percent sign.
pub(super) fn term(name: &str) -> Option<String> {
    Some(without_unit(name)).filter(|term| FIELDS[Field::Term as usize].1.has(term))
}

impl Field {
    pub const COUNT: usize = FIELDS.len();

    /// The meaning of a column's name, which may end in a unit: `Market value (USD)`.
    pub fn of(name: &str) -> Option<Self> {
        let find = |key: &str| FIELDS.iter().find(|(_, names)| names.has(key)).map(|&(field, _)| field);
        find(&key(name)).or_else(|| find(&without_unit(name.split('(').next().unwrap_or_default())))
    }

    pub fn names_position(self) -> bool {
        self <= Self::Identifier
    }

    pub fn is_amount(self) -> bool {
        matches!(self, Self::Quantity | Self::Value | Self::Weight)
    }
}
