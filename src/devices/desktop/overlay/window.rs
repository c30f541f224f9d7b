//! The overlay's X11 window. One thread draws it, and another waits for the server's events.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::Event;
use x11rb::protocol::shape::{self, ConnectionExt as _, SK, SO};
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ChangeWindowAttributesAux, ClipOrdering, ConfigureWindowAux, ConnectionExt as _,
    CreateGCAux, CreateWindowAux, EventMask, GcontextWrapper, ImageFormat, ImageOrder, PixmapWrapper,
    PropMode, Rectangle, VisualClass, Window, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT};

use super::OverlayState;
use super::picture::Picture;
use super::place::Place;
use super::stacking::Stacking;
use crate::devices::desktop::Activity;
use crate::devices::desktop::icon::Colour;
use crate::devices::desktop::services::Services;
use crate::devices::desktop::watcher::{Task, lock};
use crate::devices::desktop::x11::Display;
use crate::devices::thread;

/// The picture is sent in strips of this many rows, so that it is never held twice.
const STRIP_ROWS: usize = 16;

/// What the server has said since the drawing thread last looked.
#[derive(Default)]
struct News {
    windows_moved: AtomicBool,
    screen_changed: AtomicBool,
    is_closed: AtomicBool,
}

pub fn run(
    services: &Services,
    task: &Task,
    state: &Mutex<Option<OverlayState>>,
    wake: SyncSender<()>,
    woken: Receiver<()>,
) -> Result<()> {
    let display = Arc::new(Display::connect(services.display.as_deref(), task)?);
    let work_area = display.atom("_NET_WORKAREA")?;
    display.listen(
        display.root,
        EventMask::SUBSTRUCTURE_NOTIFY | EventMask::STRUCTURE_NOTIFY | EventMask::PROPERTY_CHANGE,
    )?;
    let panel = Panel::create(display.clone())?;
    let mut place = Place::read(&display, work_area)?;
    let news = Arc::<News>::default();
    let (their_display, their_news) = (display.clone(), news.clone());
    thread::spawn("overlay events", move || listen(&their_display, work_area, &their_news, &wake))?;
    task.ready();

    let (mut drawn, mut area, mut stacking) = (None, None, Stacking::new());
    loop {
        match stacking.due().filter(|_| area.is_some()) {
            Some(due) => drop(woken.recv_timeout(due.saturating_duration_since(Instant::now()))),
            None => woken.recv()?,
        }
        ensure!(!news.is_closed.load(SeqCst), "the X server has gone");
        let has_screen_changed = news.screen_changed.swap(false, SeqCst);
        if has_screen_changed {
            place = Place::read(&display, work_area)?;
        }
        let wanted = lock(state).clone().filter(|state| state.activity != Activity::Locked);
        if wanted != drawn || has_screen_changed {
            area = wanted.as_ref().map(|state| panel.show(state, &place)).transpose()?;
            if area.is_none() {
                display.unmap_window(panel.id)?;
            }
            drawn = wanted;
        }
        stacking.is_stale |= news.windows_moved.swap(false, SeqCst);
        if let Some(area) = area {
            stacking.keep_above(&display, panel.id, area, place.area)?;
        }
        display.flush()?;
    }
}

fn listen(display: &Display, work_area: Atom, news: &News, wake: &SyncSender<()>) {
    while !news.is_closed.load(SeqCst) {
        let flag = match display.wait_for_event() {
            // The root is configured whenever the monitors are.
            Ok(Event::ConfigureNotify(change)) if change.window == display.root => &news.screen_changed,
            Ok(Event::PropertyNotify(change))
                if [work_area, AtomEnum::RESOURCE_MANAGER.into()].contains(&change.atom) =>
            {
                &news.screen_changed
            }
            Ok(
                Event::ConfigureNotify(_)
                | Event::MapNotify(_)
                | Event::UnmapNotify(_)
                | Event::CirculateNotify(_),
            ) => &news.windows_moved,
            Ok(_) => continue,
            Err(_) => &news.is_closed,
        };
        flag.store(true, SeqCst);
        let _ = wake.try_send(());
    }
}

struct Panel {
    display: Arc<Display>,
    id: Window,
    /// The bits of red, green and blue in a pixel.
    masks: [u32; 3],
    pixel_bytes: usize,
    /// Each row's length is a multiple of this many bytes.
    row_unit: usize,
}

impl Panel {
    fn create(display: Arc<Display>) -> Result<Self> {
        let has_shapes = display.extension_information(shape::X11_EXTENSION_NAME)?.is_some();
        ensure!(
            has_shapes,
            "the X server lacks the SHAPE extension, so it would take clicks; turn the overlay off"
        );
        let screen = &display.screen;
        let mut visuals = screen.allowed_depths.iter().flat_map(|depth| &depth.visuals);
        let visual = visuals
            .find(|visual| visual.visual_id == screen.root_visual && visual.class == VisualClass::TRUE_COLOR);
        let mut formats = display.setup().pixmap_formats.iter();
        let format = formats
            .find(|format| format.depth == screen.root_depth && (8..=32).contains(&format.bits_per_pixel));
        let (visual, format) =
            visual.zip(format).context("the screen has too few colours; set its depth to 24 bits")?;
        let masks = [visual.red_mask, visual.green_mask, visual.blue_mask];
        let (pixel_bytes, row_unit) =
            (usize::from(format.bits_per_pixel / 8), usize::from(format.scanline_pad / 8).max(1));

        let (id, class) = (display.generate_id()?, WindowClass::INPUT_OUTPUT);
        let unmanaged = CreateWindowAux::new().override_redirect(1);
        display.create_window(
            COPY_DEPTH_FROM_PARENT,
            id,
            display.root,
            0,
            0,
            1,
            1,
            0,
            class,
            COPY_FROM_PARENT,
            &unmanaged,
        )?;
        // With no shape for input, the pointer passes through.
        display.shape_rectangles(SO::SET, SK::INPUT, ClipOrdering::UNSORTED, id, 0, 0, &[])?.check()?;
        for (name, text) in
            [(AtomEnum::WM_NAME, "Sinew overlay"), (AtomEnum::WM_CLASS, "sinew-overlay\0Sinew\0")]
        {
            display.change_property8(PropMode::REPLACE, id, name, AtomEnum::STRING, text.as_bytes())?;
        }
        // Compositors read these even of an unmanaged window. The hints say that it takes no input.
        let (name, kind) =
            (display.atom("_NET_WM_WINDOW_TYPE")?, display.atom("_NET_WM_WINDOW_TYPE_NOTIFICATION")?);
        display.change_property32(PropMode::REPLACE, id, name, AtomEnum::ATOM, &[kind])?;
        let hints = [1, 0, 0, 0, 0, 0, 0, 0, 0];
        display.change_property32(PropMode::REPLACE, id, AtomEnum::WM_HINTS, AtomEnum::WM_HINTS, &hints)?;
        Ok(Self { display, id, masks, pixel_bytes, row_unit })
    }

    /// Draws the state as the window's background, which the server repaints by itself. Returns where it is.
    fn show(&self, state: &OverlayState, place: &Place) -> Result<Rectangle> {
        let (picture, connection) = (Picture::draw(state, place.scale)?, &**self.display);
        let (width, height, depth) = (picture.width, picture.height, self.display.screen.root_depth);
        let pixmap = PixmapWrapper::create_pixmap(connection, depth, self.id, width, height)?;
        let context = GcontextWrapper::create_gc(connection, self.id, &CreateGCAux::new())?;
        for (strip, top) in
            picture.pixels.chunks(STRIP_ROWS * usize::from(width)).zip((0..).step_by(STRIP_ROWS))
        {
            let (rows, bytes) = ((strip.len() / usize::from(width)) as u16, self.encode(strip, width.into()));
            connection.put_image(
                ImageFormat::Z_PIXMAP,
                pixmap.pixmap(),
                context.gcontext(),
                width,
                rows,
                0,
                top,
                0,
                depth,
                &bytes,
            )?;
        }
        let row = |y| {
            let inset = picture.inset(y);
            Rectangle { x: inset as i16, y: y as i16, width: width - 2 * inset, height: 1 }
        };
        let (outline, area): (Vec<_>, _) = ((0..height).map(row).collect(), place.corner(width, height));
        let geometry = ConfigureWindowAux::new().x(i32::from(area.x)).y(i32::from(area.y));
        connection.change_window_attributes(
            self.id,
            &ChangeWindowAttributesAux::new().background_pixmap(pixmap.pixmap()),
        )?;
        connection.configure_window(self.id, &geometry.width(u32::from(width)).height(u32::from(height)))?;
        connection.shape_rectangles(
            SO::SET,
            SK::BOUNDING,
            ClipOrdering::UNSORTED,
            self.id,
            0,
            0,
            &outline,
        )?;
        connection.clear_area(false, self.id, 0, 0, 0, 0)?;
        connection.map_window(self.id)?;
        Ok(area)
    }

    /// Packs rows of pixels as the server stores them.
    fn encode(&self, pixels: &[Colour], width: usize) -> Vec<u8> {
        let is_reversed = self.display.setup().image_byte_order == ImageOrder::MSB_FIRST;
        let mut bytes = Vec::with_capacity(4 * pixels.len());
        for row in pixels.chunks(width) {
            for colour in row {
                let part = |at: usize| {
                    (u64::from(self.masks[at]) * u64::from(colour[at]) / 255) as u32 & self.masks[at]
                };
                let pixel = &mut (part(0) | part(1) | part(2)).to_le_bytes()[..self.pixel_bytes];
                if is_reversed {
                    pixel.reverse();
                }
                bytes.extend_from_slice(pixel);
            }
            bytes.resize(bytes.len().next_multiple_of(self.row_unit), 0);
        }
        bytes
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        // This removes the window, and ends the thread that waits for events.
        self.display.close();
    }
}
