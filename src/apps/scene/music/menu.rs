//! The music player's menu: a tree of lists, and the number of steps to a track.

use std::collections::{HashSet, VecDeque};

use super::{Direction, Track};

/// The index of the selected row in each open list, from the top list down.
type Path = Vec<usize>;

pub struct Row {
    pub name: String,
    pub kind: RowKind,
}

/// What a row opens: another list, or a track by its index.
pub enum RowKind {
    /// The rows of a submenu. There is at least one.
    List(Vec<Row>),
    Track(usize),
}

pub struct Menu {
    top: Vec<Row>,
    path: Path,
}

impl Menu {
    /// Builds the menu. `tracks` must not be empty.
    pub fn new(tracks: &[Track]) -> Self {
        let list = |name: &str, rows| Row { name: name.into(), kind: RowKind::List(rows) };
        let songs = |artist: Option<&str>| {
            let by_artist =
                (0..).zip(tracks).filter(|(_, track)| artist.is_none_or(|name| name == track.artist));
            by_artist.map(|(at, track)| Row { name: track.title.clone(), kind: RowKind::Track(at) }).collect()
        };
        let mut artists: Vec<_> = tracks.iter().map(|track| &*track.artist).collect();
        artists.sort_unstable();
        artists.dedup();
        let artists = artists.into_iter().map(|artist| list(artist, songs(Some(artist)))).collect();
        Self { top: vec![list("Songs", songs(None)), list("Artists", artists)], path: vec![0] }
    }

    /// Returns the names of the lists that lead to the open list, that list's rows, and the selected row.
    pub fn open_list(&self) -> (Vec<&str>, &[Row], usize) {
        self.list_at(&self.path)
    }

    fn list_at(&self, path: &[usize]) -> (Vec<&str>, &[Row], usize) {
        let (mut names, mut rows, depth) = (Vec::new(), &self.top, path.len() - 1);
        for at in &path[..depth] {
            if let Row { name, kind: RowKind::List(inner) } = &rows[*at] {
                names.push(&**name);
                rows = inner;
            }
        }
        (names, rows, path[depth])
    }

    /// Takes one step. Returns the index of the track that the step plays, if any.
    pub fn step(&mut self, direction: Direction) -> Option<usize> {
        let played;
        (self.path, played) = self.path_after(&self.path, direction);
        played
    }

    /// Returns the path after a step, and any track played. Lists wrap round, so three fingers are enough.
    fn path_after(&self, path: &[usize], direction: Direction) -> (Path, Option<usize>) {
        let ((_, rows, at), mut path) = (self.list_at(path), path.to_vec());
        let depth = path.len() - 1;
        match (direction, &rows[at].kind) {
            (Direction::Up, _) => path[depth] = (at + rows.len() - 1) % rows.len(),
            (Direction::Down, _) => path[depth] = (at + 1) % rows.len(),
            (Direction::Left, _) => path.truncate(depth.max(1)),
            (Direction::Right, RowKind::List(_)) => path.push(0),
            (Direction::Right, RowKind::Track(track)) => return (path, Some(*track)),
        }
        (path, None)
    }

    /// Returns the fewest steps that play `track`, using only these directions.
    pub fn steps_to(&self, track: usize, directions: &[Direction]) -> Option<usize> {
        let (mut seen, mut queue) = (HashSet::new(), VecDeque::from([(self.path.clone(), 1)]));
        while let Some((path, steps)) = queue.pop_front() {
            for direction in directions {
                let (next, played) = self.path_after(&path, *direction);
                if played == Some(track) {
                    return Some(steps);
                }
                if seen.insert(next.clone()) {
                    queue.push_back((next, steps + 1));
                }
            }
        }
        None
    }
}
