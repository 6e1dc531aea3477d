//! Enums that are written as fixed words.

/// Declares an enum whose variants are written as fixed words in files, SQL and the API.
///
/// A word is a `tt` because utoipa cannot read a `literal`, and would describe the variant by its Rust name.
macro_rules! keywords {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:tt),+ $(,)? }) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
        $(#[$meta])*
        pub enum $name {
            $($(#[$variant_meta])* #[serde(rename = $word)] $variant),+
        }

        #[allow(dead_code, reason = "each enum uses its own part of these")]
        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),+];

            /// The word for this value in files and the API.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $word),+
                }
            }

            #[inline(always)]
            pub(crate) fn parse(word: &str) -> Option<Self> {
                match word {
                    $($word => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use keywords;
