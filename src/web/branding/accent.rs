//! The accent's tokens for any colour. Each keeps the hue, at a luminance that gives WCAG's contrast of 4.5 to 1 with what
//! `tokens.css` puts on it or under it.

use std::ops::RangeInclusive;

use crate::web::assets;

/// Each token's relative luminance, in the light theme and in the dark.
const TOKENS: [(&str, [RangeInclusive<f64>; 2]); 4] = [
    // Under white text. In the dark it also stands out from the page, by 3 to 1.
    ("accent", [0.0..=0.17, 0.14..=0.17]),
    ("accent-hover", [0.01..=0.11, 0.10..=0.11]),
    // On the page, and on the next one.
    ("accent-text", [0.0..=0.11, 0.48..=1.0]),
    ("accent-soft", [0.88..=0.88, 0.02..=0.02]),
];

/// `colour` is `#rrggbb`.
pub fn url(colour: &str) -> String {
    assets::url(&format!("accent-{}.css", colour.trim_start_matches('#')))
}

/// The asset that [`url`] names.
pub fn stylesheet(name: &str) -> Option<String> {
    let channels: [u8; 3] = hex::decode(name.strip_prefix("accent-")?.strip_suffix(".css")?).ok()?.try_into().ok()?;
    let tokens = TOKENS.map(|(token, ranges)| {
        let [light, dark] = ranges.map(|range| hex::encode(within(channels.map(linear), &range).map(encoded)));
        format!("--{token}: light-dark(#{light}, #{dark});")
    });
    Some(format!(":root {{ {} }}\n", tokens.join(" ")))
}

/// Mixed with black or with white, as little as it takes. In linear light, luminance follows a mixture in proportion.
fn within(colour: [f64; 3], range: &RangeInclusive<f64>) -> [f64; 3] {
    let own = 0.2126 * colour[0] + 0.7152 * colour[1] + 0.0722 * colour[2];
    match own.clamp(*range.start(), *range.end()) {
        wanted if wanted < own => colour.map(|channel| channel * wanted / own),
        wanted if wanted > own => colour.map(|channel| channel + (1.0 - channel) * (wanted - own) / (1.0 - own)),
        _ => colour,
    }
}

/// From sRGB.
fn linear(channel: u8) -> f64 {
    let share = f64::from(channel) / 255.0;
    if share <= 0.04045 { share / 12.92 } else { ((share + 0.055) / 1.055).powf(2.4) }
}

fn encoded(light: f64) -> u8 {
    let share = if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (share * 255.0).round() as u8
}
