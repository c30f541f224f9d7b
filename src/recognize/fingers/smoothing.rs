//! Saponas's two rules for smoothing a stream of classifications.

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// The last class seen three times in a row (section 4.3.3).
    ThreeInARow,
    /// The commonest of the last six, unless the last three agree (section 5.1.3).
    VoteOfSix,
}

pub struct Smoother {
    rule: Rule,
    /// The latest six classes, newest first.
    recent: [usize; 6],
    class: usize,
}

impl Smoother {
    pub fn new(rule: Rule, class: usize) -> Self {
        Self { rule, recent: [class; 6], class }
    }

    pub fn push(&mut self, newest: usize) {
        self.recent.rotate_right(1);
        self.recent[0] = newest;
        let votes = |class: &usize| self.recent.iter().filter(|other| *other == class).count();
        self.class = match self.rule {
            _ if self.recent[..3] == [newest; 3] => newest,
            Rule::ThreeInARow => self.class,
            // `max_by_key` returns the last maximum, so the current class wins a tie.
            Rule::VoteOfSix => {
                self.recent.into_iter().chain([self.class]).max_by_key(votes).unwrap_or(newest)
            }
        };
    }

    pub fn class(&self) -> usize {
        self.class
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn smoothed(rule: Rule, classes: &str) -> String {
        let mut smoother = Smoother::new(rule, b'.'.into());
        let step = |class: u8| {
            smoother.push(class.into());
            char::from(smoother.class() as u8)
        };
        classes.bytes().map(step).collect()
    }

    #[test]
    fn three_in_a_row_follows_the_thesis_example() {
        assert_eq!(smoothed(Rule::ThreeInARow, "immmrri"), "...mmmm");
        assert_eq!(smoothed(Rule::ThreeInARow, "iimiimii"), "........");
    }

    #[test]
    fn the_vote_outlasts_stray_classes_and_yields_to_three_in_a_row() {
        assert_eq!(smoothed(Rule::VoteOfSix, "iimiimii"), "...iiiii");
        assert_eq!(smoothed(Rule::VoteOfSix, "iiiiiimmm"), "..iiiiiim");
    }
}
