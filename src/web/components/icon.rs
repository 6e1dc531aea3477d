//! Line icons on a 16-unit grid. They are decoration: text beside them carries the meaning.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Icon {
    Activity,
    Block,
    Box,
    Building,
    Chart,
    Check,
    CheckCircle,
    Clock,
    Close,
    Columns,
    Download,
    Flag,
    Grid,
    Home,
    Info,
    Key,
    Left,
    Lock,
    Mail,
    Menu,
    More,
    People,
    Person,
    Plug,
    Plus,
    Right,
    Search,
    Shield,
    SignOut,
    Sliders,
    Tag,
    Upload,
    Warning,
}

/// Draws an icon, which screen readers skip.
#[component]
pub fn SvgIcon(icon: Icon) -> AnyView {
    view! {
        <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
            <path d=icon.outline()></path>
        </svg>
    }
    .into_any()
}

impl Icon {
    fn outline(self) -> &'static str {
        match self {
            Self::Activity => "M1.5 8h3L6.5 3l3 10 2-5h3",
            Self::Block => "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2ZM3.8 3.8l8.4 8.4",
            Self::Building => "M3 14V2.5h7V14M10 6.5h3V14M1.5 14h13M5.5 5.5h2M5.5 8.5h2",
            Self::Chart => "M2.5 2.5v11h11M6 10.5V8M9 10.5V4.5M12 10.5V6.5",
            Self::Check => "M3 8.5l3.2 3.2L13 4.8",
            Self::CheckCircle => "M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5ZM5.4 8.2l1.8 1.8 3.4-3.7",
            Self::Close => "M4 4l8 8M12 4l-8 8",
            Self::Columns => {
                "M3 2.5h10a1 1 0 0 1 1 1v9a1 1 0 0 1-1 1H3a1 1 0 0 1-1-1v-9a1 1 0 0 1 1-1ZM6 2.5v11M10 2.5v11"
            }
            Self::Download => "M8 2.5v7.5M4.8 7L8 10.2 11.2 7M2.5 13.5h11",
            Self::Upload => "M8 10.5V3M4.8 6L8 2.8 11.2 6M2.5 13.5h11",
            Self::Home => "M2.5 7.2 8 2.5l5.5 4.7V13.5h-3.7V9.5H6.2v4H2.5Z",
            Self::Info => "M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5ZM8 7.5V11M8 5.2v.1",
            Self::Key => "M5 8a3 3 0 1 0 0 6 3 3 0 0 0 0-6ZM7.2 8.8L13.5 2.5M11 5l2 2",
            Self::Left => "M10 3.5L5.5 8l4.5 4.5",
            Self::Lock => {
                "M4 7h8a1 1 0 0 1 1 1v5a1 1 0 0 1-1 1H4a1 1 0 0 1-1-1V8a1 1 0 0 1 1-1ZM5.3 7V4.7a2.7 2.7 0 0 1 5.4 0V7"
            }
            Self::Menu => "M2 4h12M2 8h12M2 12h12",
            Self::Plug => "M6 2v3M10 2v3M4 5h8v2.5a4 4 0 0 1-8 0zM8 11.5V14",
            Self::Plus => "M8 3v10M3 8h10",
            Self::Right => "M6 3.5L10.5 8 6 12.5",
            Self::Search => "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9ZM10.3 10.3L14 14",
            Self::Shield => {
                "M8 1.6l5.3 1.9v4.1c0 3.2-2.1 5.5-5.3 6.8-3.2-1.3-5.3-3.6-5.3-6.8V3.5ZM5.8 7.9l1.6 1.6 2.9-3.1"
            }
            Self::SignOut => "M6.5 2.5h-3a1 1 0 0 0-1 1v9a1 1 0 0 0 1 1h3M10.5 5l3 3-3 3M13.5 8H6",
            Self::Box => "M8 1.8l5.6 3v6.4l-5.6 3-5.6-3V4.8ZM2.6 4.9L8 7.9l5.4-3M8 7.9V14",
            Self::Clock => "M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5ZM8 4.8V8l2.2 1.4",
            Self::Flag => "M3.5 14V2.5h9l-2 3 2 3h-9",
            Self::Grid => "M2.5 2.5h4.2v4.2H2.5ZM9.3 2.5h4.2v4.2H9.3ZM2.5 9.3h4.2v4.2H2.5ZM9.3 9.3h4.2v4.2H9.3Z",
            Self::Mail => {
                "M3 3.5h10a1 1 0 0 1 1 1v7a1 1 0 0 1-1 1H3a1 1 0 0 1-1-1v-7a1 1 0 0 1 1-1ZM2.3 4.5L8 8.8l5.7-4.3"
            }
            Self::More => "M3 7.5a.5.5 0 1 0 .01 0M8 7.5a.5.5 0 1 0 .01 0M13 7.5a.5.5 0 1 0 .01 0",
            Self::People => {
                "M6 2.8a2.4 2.4 0 1 0 .01 0M1.7 13.5a4.3 3.8 0 0 1 8.6 0M10.7 3a2.4 2.4 0 0 1 0 4.4M12 10.2a4 4 0 0 1 2.3 3.3"
            }
            Self::Person => "M8 2.3a2.7 2.7 0 1 0 .01 0M3 14a5 4.2 0 0 1 10 0",
            Self::Sliders => "M2 5h6M11.5 5H14M2 11h2.5M8 11h6M9.7 3.3a1.7 1.7 0 1 0 .01 0M6.3 9.3a1.7 1.7 0 1 0 .01 0",
            Self::Tag => "M2.3 2.3h5.4l6 6-5.4 5.4-6-6ZM5.3 5.3v.1",
            Self::Warning => "M8 2l6.5 11.5h-13ZM8 6.5v3.2M8 11.6v.1",
        }
    }
}
