//! The mappings built into the binary.

macro_rules! shipped {
    ($($name:literal),* $(,)?) => {
        /// Each mapping's name and text.
        pub const SHIPPED: &[(&str, &str)] = &[$(($name, include_str!(concat!("../../../mappings/", $name, ".ron")))),*];
    };
}

shipped![
    "arrows",
    "slides",
    "media",
    "alarm",
    "pointer",
    "platformer",
    "racing",
    "clone-hero",
    "one-handed",
    "one-muscle",
    "rover",
    "sphero",
    "tello",
    "pilot",
    "bebop",
    "mavlink"
];

/// The comment that a mapping opens with, a line at a time. The first line sums the mapping up.
pub fn introduction(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map_while(|line| line.strip_prefix("//")).map(str::trim)
}
