//! The music player's tree of lists, and how far a track is from any place in it.

use std::collections::{HashSet, VecDeque};

use super::{Direction, Track};

/// The chosen row of each open list, from the top one down.
type Path = Vec<usize>;

pub struct Row {
    pub name: String,
    pub kind: RowKind,
}

pub enum RowKind {
    /// Never empty.
    List(Vec<Row>),
    Track(usize),
}

pub struct Menu {
    top: Vec<Row>,
    path: Path,
}

impl Menu {
    /// There must be a track.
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

    /// The names of the lists that lead to the open one, its rows, and the chosen row.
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

    /// Returns the track that the step plays.
    pub fn step(&mut self, direction: Direction) -> Option<usize> {
        let played;
        (self.path, played) = self.path_after(&self.path, direction);
        played
    }

    /// Lists wrap round, so that three fingers are enough.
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

    /// The fewest steps in these directions that play a track.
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
