//! The newest rows of a stream, always readable as one slice.

/// A sliding window of `depth` rows. The buffer is twice that long and slides back when full, so that pushing
/// never allocates and reading never wraps.
#[derive(Clone, Debug)]
pub struct History {
    values: Vec<f32>,
    width: usize,
    depth: usize,
    end: usize,
}

impl History {
    /// Creates a history of `depth` rows of `width` zeros.
    pub fn new(width: usize, depth: usize) -> Self {
        Self { values: vec![0.0; 2 * width * depth], width, depth, end: width * depth }
    }

    pub fn push(&mut self, row: &[f32]) {
        if self.end == self.values.len() {
            let kept = self.width * self.depth;
            self.values.copy_within(kept.., 0);
            self.end = kept;
        }
        self.values[self.end..self.end + self.width].copy_from_slice(row);
        self.end += self.width;
    }

    /// The newest `rows` rows (at most the depth), oldest first.
    pub fn newest(&self, rows: usize) -> &[f32] {
        &self.values[self.end - rows.min(self.depth) * self.width..self.end]
    }

    /// Returns the row pushed `ago` rows ago; 0 is the newest.
    pub fn row(&self, ago: usize) -> &[f32] {
        &self.newest(ago + 1)[..self.width]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_the_newest_rows_across_slides() {
        let mut history = History::new(2, 3);
        for n in 1..20 {
            history.push(&[n as f32, -n as f32]);
        }
        assert_eq!(history.newest(9), [17.0, -17.0, 18.0, -18.0, 19.0, -19.0]);
        assert_eq!(history.row(1), [18.0, -18.0]);
    }
}
