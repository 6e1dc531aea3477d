//! The logo, the accent colour and the way back. `end2end` uploads real images.

use super::*;

/// The shortest text that passes for a WebP image.
pub const IMAGE: &str = "RIFF\x08\0\0\0WEBPVP8L";

on_both_stores!(children_inherit_each_part_until_they_set_their_own);

fn between<'a>(text: &'a str, start: &str, end: char) -> Option<&'a str> {
    text.split_once(start)?.1.split(end).next()
}

fn children_inherit_each_part_until_they_set_their_own(store: &Store) {
    let site = site(store, &[]);
    site.add_organization("other", None);
    let upload = |actor: &str, content: &str| site.api(actor).send("PUT", "/v1/organization/logo", content);
    upload("root", "<svg onload='alert(1)'/>").problem(422, "PNG, JPEG or WebP");
    upload("root", &IMAGE.replace('\x08', "\x09")).problem(422, "whole");
    upload("root", &format!("{IMAGE}{}", " ".repeat(256 << 10))).problem(413, "256 KiB");
    assert_eq!(upload("root", IMAGE).status, 204);
    site.play(
        r##"
        root: PATCH /v1/organization {"accent": "red;}"} -> 422 not a colour
        root: PATCH /v1/organization {"return_url": "javascript:alert(1)"} -> 422 not an address
        security: PATCH /v1/organization {"accent": "#0f766e"} -> 403 branding.manage
        root: PATCH /v1/roles/usage {"permissions": ["branding.manage"]} -> 200
        root: POST /v1/roles/usage/grant {"users": ["cy"]} -> 200
        cy: PATCH /v1/organization {"accent": "#0f766e"} -> 200
        cy: PATCH /v1/organization {"return_url": "https://evil.example"} -> 403 Admin
        root: PATCH /v1/organization {"return_url": "https://app.example.com/?a=1&b=\"2"} -> 200
        kid/kim: GET /o/kid/me -> 200 href="https://app.example.com/?a=1&amp;b=&quot;2"
        "##,
    );
    let look = |org: &str| {
        let page = site.api("nobody").get(&format!("/o/{org}/sign-in")).body;
        [between(&page, "/accent-", '.'), between(&page, "/logos/", '"')].map(|found| found.map(str::to_owned))
    };
    let [accent, logo] = look("kid");
    assert_eq!((accent.as_deref(), look("other")), (Some("0f766e"), [None, None]));
    let served = site.api("nobody").get(&format!("/logos/{}", logo.as_deref().unwrap()));
    assert_eq!(
        (served.header("content-type"), served.header("x-content-type-options"), &*served.body),
        (Some("image/webp"), Some("nosniff"), IMAGE)
    );

    site.play(r##"kid/root: PATCH /v1/organization {"accent": "#ffff00"} -> 200"##);
    assert_eq!(look("kid"), [Some("ffff00".to_owned()), logo]);
    site.play("cy: DELETE /v1/organization/logo -> 204");
    assert_eq!(look("kid")[1], None);
    assert_eq!(actions(&site.api("root"))[0], "organization.set_logo");
}

/// As WCAG defines it.
fn contrast(one: &str, other: &str) -> f64 {
    let luminance = |colour: &str| {
        let digits =
            if colour.len() == 3 { colour.chars().flat_map(|it| [it, it]).collect() } else { colour.to_owned() };
        let channel = |at: usize| f64::from(u8::from_str_radix(&digits[at..at + 2], 16).unwrap()) / 255.0;
        let linear =
            [0, 2, 4].map(channel).map(|it| if it <= 0.04045 { it / 12.92 } else { ((it + 0.055) / 1.055).powf(2.4) });
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05
    };
    luminance(one).max(luminance(other)) / luminance(one).min(luminance(other))
}

#[test]
fn any_accent_stays_readable_in_both_themes() {
    let (store, tokens) = (Store::sqlite(), include_str!("../../../style/tokens.css"));
    let (server, levels) = (store.serve(), ["00", "40", "77", "c0", "ff"]);
    for colour in levels
        .iter()
        .flat_map(|red| levels.iter().flat_map(move |green| levels.map(|blue| format!("{red}{green}{blue}"))))
    {
        let sheet = server.client().get(&format!("/assets/any/accent-{colour}.css")).body
            + tokens
            + "--white: light-dark(#fff, #fff)";
        for theme in 0..2 {
            let value = |token: &str| {
                between(&sheet, &format!("--{token}: light-dark(#"), ')').unwrap().split(", #").nth(theme).unwrap()
            };
            let under_text =
                ["canvas", "surface", "sunken", "side", "hover", "accent-soft"].map(|back| ("accent-text", back, 4.5));
            let others = [
                ("white", "accent", 4.5),
                ("white", "accent-hover", 4.5),
                ("text-muted", "accent-soft", 4.5),
                ("accent", "surface", 3.0),
            ];
            for (front, back, least) in under_text.into_iter().chain(others) {
                let found = contrast(value(front), value(back));
                assert!(found >= least, "{colour} in theme {theme}: {front} on {back} has {found:.2}");
            }
        }
    }
}
