//! What follows a source's colon: `TARGET,option=value,switch`.

use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

use crate::files::recording::Options;
use crate::model::text;

pub struct Argument {
    /// The one device to use. With none, the first that is found.
    pub device: Option<String>,
    options: Vec<(String, String)>,
}

impl Argument {
    /// `known` lists the options and switches that this kind of source takes.
    pub fn parse(text: &str, known: &[&str]) -> Result<Self> {
        let mut argument = Self { device: None, options: Vec::new() };
        for (at, part) in text.split(',').map(str::trim).enumerate().filter(|(_, part)| !part.is_empty()) {
            let (name, value) = part.split_once('=').unwrap_or((part, ""));
            if known.contains(&name) {
                argument.options.push((name.into(), value.into()));
            } else if at == 0 && name == part {
                argument.device = Some(part.into());
            } else {
                bail!(
                    "this source has no option `{name}`; {}",
                    text::suggestion(name, known.iter().copied())
                );
            }
        }
        Ok(argument)
    }

    /// Adds what the command line's flags say, where the source's own options do not.
    /// `--columns` stands for the option `selection`.
    pub fn or_flags(mut self, flags: &Options, selection: &str) -> Self {
        let kind = flags.envelope.filter(|_| !self.has("raw") && !self.has("envelope"));
        let given = [
            flags.rate.map(|hz| ("rate", hz.to_string())),
            (!flags.columns.is_empty()).then(|| (selection, flags.columns.join("+"))),
            kind.map(|envelope| (if envelope { "envelope" } else { "raw" }, String::new())),
        ];
        // The last of a name is the one that counts.
        self.options.splice(..0, given.into_iter().flatten().map(|(name, value)| (name.into(), value)));
        self
    }

    pub fn has(&self, switch: &str) -> bool {
        self.options.iter().any(|(name, _)| name == switch)
    }

    pub fn text(&self, option: &str) -> Option<&str> {
        self.options.iter().rfind(|(name, _)| name == option).map(|(_, value)| value.as_str())
    }

    pub fn number<T: FromStr>(&self, option: &str) -> Result<Option<T>> {
        let parse = |value: &str| {
            value.parse().map_err(|_| anyhow!("`{option}={value}` needs a number after the `=`"))
        };
        self.text(option).map(parse).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_device_and_each_option_are_optional() {
        let parse = |text| Argument::parse(text, &["baud", "raw"]);
        let full = parse("/dev/ttyUSB0,baud=9600,raw").unwrap();
        assert_eq!((full.number("baud").unwrap(), full.has("raw")), (Some(9600), true));
        assert_eq!(full.device.unwrap(), "/dev/ttyUSB0");
        assert_eq!(parse("raw").unwrap().device, None);
        assert!(parse("baud=fast").unwrap().number::<u32>("baud").is_err());
        assert!(parse("buad=1").err().unwrap().to_string().contains("did you mean `baud`?"));
    }

    #[test]
    fn a_source_option_overrides_a_flag() {
        let columns = vec!["2-3".into(), "biceps".into()];
        let flags = Options { rate: Some(50.0), columns, envelope: Some(true), label_column: None };
        let parse = |text| Argument::parse(text, &["channels", "raw"]).unwrap().or_flags(&flags, "channels");
        let (bare, own) = (parse(""), parse("channels=1,raw"));
        assert_eq!((bare.text("channels"), bare.has("envelope")), (Some("2-3+biceps"), true));
        assert_eq!(
            (own.text("channels"), own.has("envelope"), own.text("rate")),
            (Some("1"), false, Some("50"))
        );
    }
}
