//! Who ran what, when and with which parameters.

use super::html::{self, Html, html};
use crate::store::inspect::Invocation;

const MOST_INVOCATIONS: usize = 30;
const MOST_SOURCES: usize = 12;
const LONGEST_SOURCE: usize = 100_000;

pub(super) fn section(invocations: &[Invocation]) -> Html {
    let latest = || invocations.iter().zip(1..invocations.len() + 1).rev().take(MOST_INVOCATIONS);
    // Each text is given once, under the number of the latest invocation that used it.
    let mut sources: Vec<(&(String, String), usize)> = Vec::new();
    let mut rows = Vec::new();
    for (invocation, number) in latest() {
        for source in &invocation.sources {
            if !sources.iter().any(|(known, _)| *known == source) {
                sources.push((source, number));
            }
        }
        let script = invocation.sources.first().map_or("", |(name, _)| name);
        let parameters: Vec<String> =
            invocation.parameters.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let texts =
            [&utc(invocation.unix_time), &invocation.host, &invocation.version, &invocation.seed.to_string(), script];
        rows.push(html!(
            "<tr><td class=\"aside\">{}</td>{}<td class=\"parameters\">{}</td></tr>\n",
            number.to_string(),
            texts.iter().map(|text| html::cell("td", &html::shortened(text, 200), false)).collect::<Html>(),
            html::shortened(&parameters.join("  "), 2000)
        ));
    }
    let headings = ["", "started (UTC)", "host", "version", "seed", "script", "parameters"];
    let listing = |((name, text), number): &(&(String, String), usize)| {
        html!(
            "<details><summary>{} <span class=\"aside\">as in job {}</span></summary>\n<pre>\n{}</pre></details>\n",
            name,
            number.to_string(),
            html::shortened(text, LONGEST_SOURCE)
        )
    };
    html!(
        "{}{}{}{}",
        html::table(headings.iter().map(|name| html::cell("th", name, false)).collect(), rows.into_iter().collect()),
        html::left_out(invocations.len(), MOST_INVOCATIONS, "jobs"),
        sources.iter().take(MOST_SOURCES).map(listing).collect::<Html>(),
        html::left_out(sources.len(), MOST_SOURCES, "texts")
    )
}

/// The Gregorian date and the time, by Howard Hinnant's `civil_from_days`: years start in March, eras last 400 years.
fn utc(unix_time: u64) -> String {
    let days = unix_time / 86_400 + 719_468;
    let (era, day_of_era) = (days / 146_097, days % 146_097);
    let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let from_march = (5 * day_of_year + 2) / 153;
    let (month, day) = ((from_march + 2) % 12 + 1, day_of_year - (153 * from_march + 2) / 5 + 1);
    let year = 400 * era + year_of_era + u64::from(month <= 2);
    format!("{year}-{month:02}-{day:02} {:02}:{:02}", unix_time / 3600 % 24, unix_time / 60 % 60)
}

#[cfg(test)]
mod tests {
    #[test]
    fn dates_are_those_of_the_calendar() {
        let dates = [0, 1_709_251_199, 4_107_542_400].map(super::utc);
        assert_eq!(dates, ["1970-01-01 00:00", "2024-02-29 23:59", "2100-03-01 00:00"]);
    }
}
