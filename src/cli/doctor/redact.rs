//! Removes personal details from the values in a bug report.

/// The groups that give access to devices. Any other group may be named after a person or an employer.
pub const DEVICE_GROUPS: [&str; 11] =
    ["root", "dialout", "uucp", "tty", "plugdev", "input", "uinput", "bluetooth", "audio", "video", "render"];

/// Replaces the home folder, the user's name and the host name in free text.
#[derive(Default)]
pub struct Redactor {
    /// Each private text and its replacement, longest first, so that a user name does not split a home path.
    replacements: Vec<(String, &'static str)>,
}

impl Redactor {
    /// Makes [`Self::redact`] replace `private` wherever it is a whole word, in any case.
    pub fn hide(&mut self, private: &str, replacement: &'static str) {
        // A home folder of `/` becomes empty, and so matches nothing.
        let private = private.trim_end_matches(['/', '\\']).to_ascii_lowercase();
        if !private.is_empty() {
            self.replacements.push((private, replacement));
            self.replacements.sort_by_key(|(private, _)| std::cmp::Reverse(private.len()));
        }
    }

    /// Returns `text` on one line, with everything private replaced.
    pub fn redact(&self, text: &str) -> String {
        let lower_case = text.to_ascii_lowercase();
        let (mut redacted, mut at) = (String::new(), 0);
        while let Some(character) = text[at..].chars().next() {
            let starts_word = !text[..at].ends_with(char::is_alphanumeric);
            let is_here = |private: &str| {
                lower_case[at..]
                    .strip_prefix(private)
                    .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
            };
            match self.replacements.iter().find(|(private, _)| starts_word && is_here(private)) {
                Some((private, replacement)) => {
                    redacted += replacement;
                    at += private.len();
                }
                None => {
                    redacted.push(if character.is_control() { ' ' } else { character });
                    at += character.len_utf8();
                }
            }
        }
        redacted
    }
}

/// Returns a group's name if it is one of [`DEVICE_GROUPS`], and otherwise a placeholder.
pub fn group(name: &str) -> &str {
    if DEVICE_GROUPS.contains(&name) { name } else { "<group>" }
}

/// Returns an X11 display without its host: `lab-pc:10.0` becomes `<host>:10.0`.
pub fn x11_display(display: &str) -> String {
    match display.rsplit_once(':') {
        Some(("", _)) => display.into(),
        Some((_, number)) => format!("<host>:{number}"),
        None => "<host>".into(),
    }
}

/// Returns a serial port's name without the part that macOS takes from the device's serial number or from
/// its Bluetooth name: `/dev/cu.usbserial-DM00Q0QN` becomes `/dev/cu.usbserial*`.
pub fn port_name(name: &str) -> String {
    let Some(device) = name.strip_prefix("/dev/cu.") else { return name.into() };
    let driver = ["usbserial", "usbmodem"].into_iter().find(|driver| device.starts_with(driver));
    format!("/dev/cu.{}*", driver.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replaces_whole_words_in_any_case_and_the_home_folder_first() {
        let mut redactor = Redactor::default();
        for (private, replacement) in [("al", "<user>"), ("/home/al/", "~"), ("/", "~"), ("", "<host>")] {
            redactor.hide(private, replacement);
        }
        assert_eq!(redactor.redact("/home/al/.local"), "~/.local");
        assert_eq!(redactor.redact("/media/AL/é/al_left\nalso"), "/media/<user>/é/<user>_left also");
    }
}
