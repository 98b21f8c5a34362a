//! What the names in a header mean, in the languages of the usual data vendors.

/// The words of `text` in lower case and without accents, so that spellings of one name compare equal.
pub(crate) fn words(text: &str) -> Vec<String> {
    plain(text).split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// The words of `text` run together.
pub(crate) fn key(text: &str) -> String {
    words(text).concat()
}

/// What the spellings of one ticker or type share. Signs tell "A+" from "A-", so only a final full stop is dropped.
pub(crate) fn spelling(text: &str) -> String {
    plain(text.trim_end_matches('.')).replace(char::is_whitespace, "")
}

fn plain(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).filter_map(without_accent).collect()
}

fn without_accent(letter: char) -> Option<char> {
    Some(match letter {
        '\u{300}'..='\u{36f}' => return None,
        'à'..='å' | 'ą' | 'ă' => 'a',
        'ç' | 'ć' | 'č' => 'c',
        'è'..='ë' | 'ę' | 'ě' => 'e',
        'ğ' => 'g',
        'ì'..='ï' | 'ı' => 'i',
        'ñ' | 'ń' => 'n',
        'ò'..='ö' => 'o',
        'ś' | 'š' | 'ş' => 's',
        'ù'..='ü' => 'u',
        'ý' | 'ÿ' => 'y',
        'ź' | 'ż' | 'ž' => 'z',
        'ё' => 'е',
        other => other,
    })
}

/// Words with one meaning, separated by spaces and spelled as [`words`] leaves them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vocabulary(pub &'static str);

impl Vocabulary {
    pub fn has(self, word: &str) -> bool {
        // The search is quick, and nearly always fails.
        !word.is_empty()
            && self.0.contains(word)
            && self.0.as_bytes().split(|&byte| byte == b' ').any(|known| known == word.as_bytes())
    }

    /// Whether the whole of `name` is one of the words.
    pub fn is(self, name: &str) -> bool {
        self.has(&key(name))
    }

    /// Whether `name` is or contains one of the words.
    pub fn occurs_in(self, name: &str) -> bool {
        let words = words(name);
        words.iter().any(|word| self.has(word)) || self.has(&words.concat())
    }
}

pub(crate) const DATE: Vocabulary = Vocabulary(
    "date dates datetime timestamp time day period month tradedate pricedate asof caldt dt yyyymmdd \
     data datum fecha dia jour tag dato tarih tanggal дата 日期 交易日期 日付 年月日 날짜 일자",
);
pub(crate) const YEAR: Vocabulary = Vocabulary("year yr yyyy ano annee anno jahr");
pub(crate) const MONTH: Vocabulary = Vocabulary("month mm mes mois mese monat");
pub(crate) const DAY: Vocabulary = Vocabulary("day dd dia jour giorno tag");
pub(crate) const ROW_NUMBER: Vocabulary =
    Vocabulary("id no nr n num number obs row rownames index idx t x unnamed0 eventid lossid");
/// Words of a column that names things, though it may do so in digits.
pub(crate) const IDENTIFIER: Vocabulary = Vocabulary(
    "ticker symbol tic id code permno permco gvkey cusip ncusip sedol isin ric stkcd secid tenor codigo тикер 代码 股票代码 \
     证券代码 コード 銘柄コード 종목코드",
);
pub(crate) const LOSS: Vocabulary = Vocabulary(
    "loss losses lossamount cost costs claim claims damage damages severity perda perdida perte schaden verlust",
);
pub(crate) const TOTAL: Vocabulary = Vocabulary("total totals totale totaal totais sum summe suma soma somme gesamt");
pub(crate) const STATISTIC: Vocabulary =
    Vocabulary("subtotal mean average avg median media min max minimum maximum highest lowest count stdev");

/// Symbols and codes that may stand beside an amount of money.
pub(crate) fn is_currency(text: &str) -> bool {
    const CODES: Vocabulary = Vocabulary(
        "USD EUR GBP JPY CHF CAD AUD NZD CNY RMB HKD SGD INR KRW TWD BRL ARS MXN CLP COP PEN DKK NOK SEK PLN CZK HUF \
         RON RUB TRY ZAR ILS AED SAR THB IDR MYR PHP DEM kr kr. Fr. Rs Rs. zł Kč Ft 円 元",
    );
    let mut symbol = text.trim_start_matches(|c: char| c.is_ascii_uppercase()).chars();
    let is_symbol = matches!(symbol.next(), Some('$' | '£' | '¥' | '¢' | '\u{20a0}'..='\u{20bf}'));
    (is_symbol && symbol.next().is_none() && text.len() <= 6) || (text.len() > 1 && CODES.has(text))
}
