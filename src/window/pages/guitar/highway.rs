//! The highway: the 3D track that notes travel along. Each frame makes a list of its pieces, and a pool of
//! entities shows them.

use bevy::prelude::*;
use bevy_egui::egui::Color32;

use super::shapes::{FRET_COLOURS, HighwayAssets, Shape};
use super::song_run::{FLASH_S, SongRun};
use super::state::GuitarPage;
use crate::apps::guitar::{FRETS, Note, Song, Verdict};
use crate::window::page::Page;
use crate::window::ui::theme::{ACCENT, BACKDROP, DANGER, LINE, MUTED, RAISED, TEXT, TRACE, WARN};

/// How far the highway runs ahead of and behind the strike line, and how far a note travels in a second, all
/// in lane widths.
const AHEAD: f32 = 15.0;
const BEHIND: f32 = 1.6;
const SPEED: f32 = 5.5;
const WIDTH: f32 = FRETS as f32 + 0.2;
/// However dense a chart is, no more notes or beats than this are drawn.
const MAX_SHOWN: usize = 96;
pub const MULTIPLIER_COLOURS: [Color32; 4] = [MUTED, TRACE, ACCENT, WARN];

/// Marks an entity of the pool.
#[derive(Component)]
pub(super) struct Piece;

type PieceComponents<'a> =
    (&'a mut Mesh3d, &'a mut MeshMaterial3d<StandardMaterial>, &'a mut Transform, &'a mut Visibility);

pub(super) fn aim_camera(camera: Single<(&mut Transform, &mut Projection), With<Camera3d>>) {
    let (mut place, mut projection) = camera.into_inner();
    *place = Transform::from_xyz(0.0, 3.6, 4.5).looking_at(vec3(0.0, 0.0, -3.3), Vec3::Y);
    *projection = Projection::default();
}

/// Returns the x position of a fret's lane. For a left-handed player the frets run from right to left.
pub fn lane(fret: usize, left_handed: bool) -> f32 {
    (fret as f32 - 1.0) * if left_handed { -1.0 } else { 1.0 }
}

pub(super) fn draw(
    (page, time): (Res<GuitarPage>, Res<Time<Real>>),
    (mut assets, mut materials): (ResMut<HighwayAssets>, ResMut<Assets<StandardMaterial>>),
    mut pool: Query<PieceComponents, With<Piece>>,
    mut commands: Commands,
) {
    let mut list = PieceList { pieces: Vec::new(), left_handed: page.records.left_handed, now: 0.0 };
    list.board(page.fret(), page.song_run.as_ref().map_or(1, |song_run| song_run.judge.stats.multiplier()));
    match (&page.song_run, &page.song_list.song) {
        (Some(song_run), _) => {
            list.now = song_run.now;
            list.song(
                &song_run.song,
                &song_run.judge.notes,
                &song_run.judge.hits,
                song_run.judge.sustaining(),
            );
            list.flashes(song_run, page.fret());
        }
        // Behind the menu, loop a preview of the chosen part.
        (None, Some(Ok(song))) => {
            let notes = song.part(page.records.difficulty).1;
            let first = notes.first().map_or(0.0, |note| note.t) - 1.0;
            list.now = first + time.elapsed_secs_f64() % (song.end() - first);
            list.song(song, &notes, &vec![true; notes.partition_point(|note| note.t < list.now)], None);
        }
        _ => {}
    }
    let mut pool = pool.iter_mut();
    for (shape, colour, place) in list.pieces {
        let (mesh, material) =
            (Mesh3d(assets.mesh(shape)), MeshMaterial3d(assets.material(shape, colour, &mut materials)));
        if let Some(mut piece) = pool.next() {
            piece.0.set_if_neq(mesh);
            piece.1.set_if_neq(material);
            piece.2.set_if_neq(place);
            piece.3.set_if_neq(Visibility::Inherited);
        } else {
            commands.spawn((DespawnOnExit(Page::Guitar), Piece, mesh, material, place));
        }
    }
    pool.for_each(|mut piece| _ = piece.3.set_if_neq(Visibility::Hidden));
}

struct PieceList {
    pieces: Vec<(Shape, Color32, Transform)>,
    left_handed: bool,
    now: f64,
}

impl PieceList {
    fn put(&mut self, shape: Shape, colour: Color32, at: Vec3, size: Vec3) {
        self.pieces.push((shape, colour, Transform::from_translation(at).with_scale(size)));
    }

    /// Returns a note's x position and colour. An open note is white and in the middle.
    fn lane(&self, fret: Option<usize>) -> (f32, Color32) {
        fret.map_or((0.0, TEXT), |fret| (lane(fret, self.left_handed), FRET_COLOURS[fret]))
    }

    fn depth(&self, t: f64) -> f32 {
        (self.now - t) as f32 * SPEED
    }

    fn board(&mut self, held: Option<usize>, multiplier: usize) {
        let beam = |x, width| (vec3(x, 0.0, BEHIND), vec3(width, 1.0, AHEAD + BEHIND));
        let rail = MULTIPLIER_COLOURS[multiplier - 1];
        let edges = [-0.5, 0.5].map(|side| [(LINE, beam(side, 0.025)), (rail, beam(side * WIDTH, 0.06))]);
        for &(colour, (at, size)) in [(RAISED, beam(0.0, WIDTH))].iter().chain(edges.as_flattened()) {
            self.put(Shape::Beam, colour, at, size);
        }
        self.put(Shape::Block, MUTED, Vec3::ZERO, vec3(WIDTH, 0.006, 0.05));
        for fret in 0..FRETS {
            let (x, colour) = self.lane(Some(fret));
            let is_held = held == Some(fret);
            let ring = if is_held { TEXT } else { colour.lerp_to_gamma(BACKDROP, 0.2) };
            self.put(Shape::Ring(fret), ring, Vec3::X * x, Vec3::ONE);
            if is_held {
                self.put(Shape::Gem(fret), colour, Vec3::X * x, vec3(0.75, 0.2, 0.75));
                self.put(
                    Shape::Beam,
                    colour.lerp_to_gamma(BACKDROP, 0.62),
                    Vec3::X * x,
                    vec3(0.97, 1.0, 7.0),
                );
            }
        }
    }

    fn song(&mut self, song: &Song, notes: &[Note], hits: &[bool], sustaining: Option<usize>) {
        let (past, future) = (self.now - f64::from(BEHIND / SPEED), self.now + f64::from(AHEAD / SPEED));
        let beats = &song.beats[song.beats.partition_point(|t| *t < past)..];
        for &t in beats.iter().take_while(|t| **t < future - 0.5).take(MAX_SHOWN) {
            self.put(Shape::Block, LINE, Vec3::Z * self.depth(t), vec3(WIDTH, 0.003, 0.04));
        }
        let first = notes.partition_point(|note| note.end() < past);
        for (at, note) in
            notes.iter().enumerate().skip(first).take_while(|(_, n)| n.t < future).take(MAX_SHOWN)
        {
            let (x, colour) = self.lane(note.fret);
            let (hit, is_held, z) = (hits.get(at).copied(), sustaining == Some(at), self.depth(note.t));
            let colour = if hit.is_none() || is_held { colour } else { LINE };
            let (near, far) =
                (z.min(if hit == Some(true) { 0.0 } else { BEHIND }), self.depth(note.end()).max(-AHEAD));
            if near > far {
                let width = if is_held { 0.22 + 0.03 * (30.0 * self.now).sin() as f32 } else { 0.13 };
                self.put(
                    Shape::Block,
                    colour,
                    vec3(x, 0.0, near.midpoint(far)),
                    vec3(width, 0.04, near - far),
                );
            }
            if is_held {
                self.put(Shape::Glow, colour, vec3(x, 0.08, 0.0), Vec3::splat(0.65));
                self.sparks(x, colour, (2.5 * self.now).rem_euclid(1.0) as f32, 0.5);
            }
            // Notes grow to full size as they come out of the distance.
            let size = ((AHEAD + z) / 3.0).min(1.0) * if note.in_run { 0.68 } else { 1.0 };
            match note.fret {
                _ if hit == Some(true) || z > BEHIND => {}
                Some(fret) => self.put(Shape::Gem(fret), colour, vec3(x, 0.0, z), Vec3::splat(size)),
                None => self.put(Shape::Block, colour, Vec3::Z * z, size * vec3(WIDTH - 0.3, 0.12, 0.16)),
            }
        }
    }

    fn flashes(&mut self, song_run: &SongRun, held: Option<usize>) {
        // Each lane shows only its newest flash, or a fast run of notes would be too bright.
        let mut lit = Vec::new();
        for (verdict, at) in song_run.flashes.iter().rev() {
            let age = (at.elapsed().as_secs_f32() / FLASH_S).min(0.99);
            let (fret, strength) = match *verdict {
                Verdict::Hit { note, perfect } => {
                    (song_run.judge.notes[note].fret, if perfect { 1.0 } else { 0.6 })
                }
                Verdict::Miss { note } => (song_run.judge.notes[note].fret, 0.0),
                Verdict::StrayStrum | Verdict::ReleasedEarly => (held, 0.0),
            };
            if lit.contains(&fret) {
                continue;
            }
            lit.push(fret);
            let (x, colour) = self.lane(fret);
            let glow = Vec3::splat((1.0 - age) * (0.7 + 0.25 * strength));
            self.put(Shape::Glow, if strength > 0.0 { colour } else { DANGER }, vec3(x, 0.09, 0.0), glow);
            if strength > 0.0 {
                self.put(Shape::Glow, TEXT, vec3(x, 0.1, 0.0), 0.45 * glow);
                self.sparks(x, colour, age, strength);
            }
        }
    }

    /// Adds a fountain of sparks. `age` runs from 0 to 1.
    fn sparks(&mut self, x: f32, colour: Color32, age: f32, strength: f32) {
        for spark in 0..10u8 {
            // The golden angle spreads the sparks evenly, with no visible pattern.
            let (across, along) = (2.4 * f32::from(spark)).sin_cos();
            let rise = (1.6 + 0.2 * f32::from(spark) - 1.5 * age) * age;
            let at =
                vec3(x, 0.1, 0.0) + strength * vec3(across * (0.2 + age), rise, 0.6 * along * (0.2 + age));
            self.put(Shape::Block, colour, at, Vec3::splat(0.065 * (1.0 - age)));
        }
    }
}
