//! The panel's pages, and the choices on each.

use super::{Scanner, Surroundings, grid};
use crate::files::mapping::Mapping;
use crate::model::command::{Key, NamedKey};
use crate::model::scan::Switch;

/// The keyboard. A character's cost is its row plus its place, so the commonest lie along the first diagonals.
/// `<` stands for Backspace, and `^` for Shift.
const LETTERS: [&str; 5] = [" eanlmy", "tos<fbk", "irdp.^j", "hcg,xq\n", "uwv'z?"];
const SYMBOLS: [&str; 6] = ["012345", "6789.,", "-@/:!\"", "()_;&+", "=*%$#~", "<>[]{}\\|^`"];
const MENU_ROW_LENGTH: usize = 4;
/// How far a nudge moves the pointer, as a share of the screen.
const NUDGE: f32 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Menu,
    Keyboard,
    Symbols,
    Keys,
    Pointer,
    Grid,
    Crosshair,
    /// One of the mapping's panels.
    File(usize),
    Morse,
    Paused,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Choice {
    Open(Page),
    Character(char),
    Word(String),
    Key(Key),
    /// Applies to the next key or click.
    Modifier(NamedKey),
    DeleteWord,
    /// Learns the word (`true`), or forgets it.
    SetWord(String, bool),
    DoubleClick,
    Drag,
    Nudge([f32; 2]),
    /// Shrinks the grid to the cell at this row and place.
    Cell(usize, usize),
    GridHere,
    GridBack,
    /// A choice of a panel file, by its index in the mapping.
    Action(usize),
    MovePanel,
    OpenWindow,
    Pause,
    Resume,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub label: String,
    pub choice: Choice,
    /// Whether the highlight stays on it once it has been picked.
    pub stays: bool,
}

fn item(label: impl Into<String>, choice: Choice) -> Item {
    Item { label: label.into(), choice, stays: false }
}

fn key(label: &str, key: NamedKey) -> Item {
    item(label, Choice::Key(Key::Named(key)))
}

fn staying(item: Item) -> Item {
    Item { stays: true, ..item }
}

fn modifier(key: NamedKey) -> Item {
    item(format!("{key:?}"), Choice::Modifier(key))
}

impl Page {
    pub fn first(mapping: &Mapping) -> Self {
        if mapping.binds(Switch::Dot) { Self::Morse } else { Self::Menu }
    }

    pub fn title(self, mapping: &Mapping) -> String {
        match self {
            Self::File(at) => mapping.panels.working[at].1.name.to_string(),
            Self::Symbols => "Numbers".into(),
            other => format!("{other:?}"),
        }
    }
}

impl Scanner {
    /// Returns the current page's rows.
    pub(super) fn items(&self, around: Surroundings) -> Vec<Vec<Item>> {
        let mapping = around.mapping;
        let link = |page: Page| item(page.title(mapping), Choice::Open(page));
        // The last row of a page leads to others, and always to the menu and the pause.
        let ways_out = |pages: &[Page]| {
            let pages = pages.iter().filter(|_| mapping.scan_keyboard().is_some()).chain(&[Page::Menu]);
            let morse = mapping.binds(Switch::Dot).then(|| link(Page::Morse));
            morse.into_iter().chain(pages.copied().map(link)).chain([item("Pause", Choice::Pause)]).collect()
        };
        let (mut rows, last) = match self.page {
            Page::Menu => return menu(around),
            Page::Keyboard => (self.keyboard(around), ways_out(&[Page::Pointer, Page::Symbols, Page::Keys])),
            Page::Symbols => (symbols(), ways_out(&[Page::Keyboard, Page::Keys])),
            Page::Keys => (keys(), ways_out(&[Page::Keyboard, Page::Pointer])),
            Page::Pointer => (pointer(), ways_out(&[Page::Keyboard])),
            Page::File(at) => (panel_file(mapping, at), ways_out(&[Page::Keyboard, Page::Pointer])),
            Page::Grid => (cells(), vec![item("Here", Choice::GridHere), item("Undo", Choice::GridBack)]),
            // The first choice changes nothing, so that a run of stray presses cannot resume.
            Page::Paused => {
                (Vec::new(), vec![item("Stay paused", Choice::Pause), item("Resume", Choice::Resume)])
            }
            Page::Crosshair | Page::Morse => return Vec::new(),
        };
        rows.push(last);
        rows
    }

    fn keyboard(&self, around: Surroundings) -> Vec<Vec<Item>> {
        let predicts = around.mapping.scan.predict;
        let words = if predicts { self.typing.predictions(around.learned) } else { Vec::new() };
        let letter = |character: char| match character {
            ' ' => item("Space", Choice::Character(' ')),
            '<' => staying(key("Backspace", NamedKey::Backspace)),
            '^' => modifier(NamedKey::Shift),
            '\n' => key("Enter", NamedKey::Enter),
            _ => item(self.typing.shifted(character), Choice::Character(character)),
        };
        let mut rows = vec![words.into_iter().map(|word| item(&word, Choice::Word(word.clone()))).collect()];
        rows.extend(LETTERS.iter().map(|row| row.chars().map(letter).collect::<Vec<_>>()));
        let mut editing = vec![
            item("Delete word", Choice::DeleteWord),
            staying(key("Left", NamedKey::Left)),
            staying(key("Right", NamedKey::Right)),
            staying(key("Tab", NamedKey::Tab)),
            modifier(NamedKey::Ctrl),
            modifier(NamedKey::Alt),
        ];
        editing.extend(self.typing.last_word().filter(|_| predicts).map(|word| {
            let is_new = !around.learned.iter().any(|known| known.eq_ignore_ascii_case(word));
            item(if is_new { "Learn word" } else { "Forget word" }, Choice::SetWord(word.into(), is_new))
        }));
        rows.push(editing);
        rows
    }
}

fn menu(Surroundings { mapping, has_window, .. }: Surroundings) -> Vec<Vec<Item>> {
    let morse = mapping.binds(Switch::Dot).then_some(Page::Morse);
    let built_in = mapping.scan_keyboard().map(|_| [Page::Keyboard, Page::Pointer]);
    let pages = morse.into_iter().chain(built_in.into_iter().flatten());
    let pages = pages.chain((0..mapping.panels.working.len()).map(Page::File));
    let links: Vec<_> = pages.map(|page| item(page.title(mapping), Choice::Open(page))).collect();
    let mut last = vec![item("Pause", Choice::Pause), item("Move panel", Choice::MovePanel)];
    last.extend(has_window.then(|| item("Sinew's window", Choice::OpenWindow)));
    links.chunks(MENU_ROW_LENGTH).map(<[_]>::to_vec).chain([last]).collect()
}

fn symbols() -> Vec<Vec<Item>> {
    let symbol = |character| item(character, Choice::Character(character));
    let mut rows: Vec<Vec<_>> = SYMBOLS.iter().map(|row| row.chars().map(symbol).collect()).collect();
    rows[0].push(staying(key("Backspace", NamedKey::Backspace)));
    rows[1].push(item("Space", Choice::Character(' ')));
    rows[2].push(key("Enter", NamedKey::Enter));
    rows
}

fn keys() -> Vec<Vec<Item>> {
    use NamedKey::*;
    let repeated = |label, named| staying(key(label, named));
    let function = |number| item(format!("F{number}"), Choice::Key(Key::Function(number)));
    vec![
        vec![repeated("Down", Down), repeated("Up", Up), repeated("Left", Left), repeated("Right", Right)],
        vec![
            repeated("Tab", Tab),
            key("Enter", Enter),
            key("Escape", Escape),
            key("Space", Space),
            key("Windows key", Meta),
            key("Context menu", Menu),
        ],
        vec![
            repeated("Delete", Delete),
            key("Home", Home),
            key("End", End),
            repeated("Page down", PageDown),
            repeated("Page up", PageUp),
        ],
        [Ctrl, Shift, Alt, Meta].map(modifier).into(),
        (1..=6).map(function).collect(),
        (7..=12).map(function).collect(),
    ]
}

fn pointer() -> Vec<Vec<Item>> {
    use NamedKey::*;
    let scroll = |label, named| staying(key(label, named));
    let nudge = |label, step| staying(item(label, Choice::Nudge(step)));
    vec![
        vec![item("Grid", Choice::Open(Page::Grid)), item("Crosshair", Choice::Open(Page::Crosshair))],
        vec![
            key("Click", MouseLeft),
            item("Double click", Choice::DoubleClick),
            key("Right click", MouseRight),
            item("Drag", Choice::Drag),
        ],
        vec![
            scroll("Scroll down", ScrollDown),
            scroll("Scroll up", ScrollUp),
            scroll("Scroll left", ScrollLeft),
            scroll("Scroll right", ScrollRight),
        ],
        vec![
            nudge("Nudge left", [-NUDGE, 0.0]),
            nudge("Nudge right", [NUDGE, 0.0]),
            nudge("Nudge up", [0.0, -NUDGE]),
            nudge("Nudge down", [0.0, NUDGE]),
        ],
    ]
}

fn cells() -> Vec<Vec<Item>> {
    let cell = |row: usize, place: usize| {
        item((row * grid::CELLS + place + 1).to_string(), Choice::Cell(row, place))
    };
    (0..grid::CELLS).map(|row| (0..grid::CELLS).map(|place| cell(row, place)).collect()).collect()
}

fn panel_file(mapping: &Mapping, at: usize) -> Vec<Vec<Item>> {
    let rows = mapping.panels.working[at].1.rows.iter().map(|row| {
        row.iter().map(|choice| Item {
            stays: choice.stays,
            ..item(&*choice.label, Choice::Action(choice.binding))
        })
    });
    rows.map(Iterator::collect).collect()
}
