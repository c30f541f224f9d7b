//! One X11 window that no window manager touches, and that the pointer passes through.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::shape::{self, ConnectionExt as _, SK, SO};
use x11rb::protocol::xproto::{
    AtomEnum, ChangeWindowAttributesAux, ClipOrdering, ConfigureWindowAux, ConnectionExt as _, CreateGCAux,
    CreateWindowAux, GcontextWrapper, ImageFormat, ImageOrder, PixmapWrapper, PropMode, Rectangle, StackMode,
    VisualClass, Window, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT};

use super::canvas::Canvas;
use crate::devices::desktop::icon::Colour;
use crate::devices::desktop::x11::Display;

/// A picture is sent in strips of this many rows, so that it is never held twice.
const STRIP_ROWS: usize = 16;

pub struct Surface {
    display: Arc<Display>,
    pub id: Window,
    /// The bits of red, green and blue in a pixel.
    masks: [u32; 3],
    pixel_bytes: usize,
    /// Each row's length is a multiple of this many bytes.
    row_unit: usize,
}

impl Surface {
    /// Makes a hidden window. `name` is one word, such as `overlay`.
    pub fn create(display: Arc<Display>, name: &str) -> Result<Self> {
        let has_shapes = display.extension_information(shape::X11_EXTENSION_NAME)?.is_some();
        ensure!(
            has_shapes,
            "the X server lacks the SHAPE extension, so the {name} would take clicks; turn that extension on"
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
        for (name, text) in [
            (AtomEnum::WM_NAME, format!("Sinew {name}")),
            (AtomEnum::WM_CLASS, format!("sinew-{name}\0Sinew\0")),
        ] {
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

    /// Makes a picture the window's background, which the server repaints by itself, and shows it at `area`.
    pub fn show(&self, picture: &Canvas, area: Rectangle) -> Result<()> {
        let connection = &**self.display;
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
        let outline: Vec<_> = (0..height).map(row).collect();
        connection.change_window_attributes(
            self.id,
            &ChangeWindowAttributesAux::new().background_pixmap(pixmap.pixmap()),
        )?;
        self.place(area)?;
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
        Ok(())
    }

    /// Shows the window at `area`, in one colour.
    pub fn fill(&self, colour: Colour, area: Rectangle) -> Result<()> {
        let background = ChangeWindowAttributesAux::new().background_pixel(self.pixel(colour));
        self.display.change_window_attributes(self.id, &background)?;
        self.place(area)?;
        self.display.clear_area(false, self.id, 0, 0, 0, 0)?;
        self.display.map_window(self.id)?;
        Ok(())
    }

    pub fn hide(&self) -> Result<()> {
        self.display.unmap_window(self.id)?;
        Ok(())
    }

    pub fn raise(&self) -> Result<()> {
        self.display.configure_window(self.id, &ConfigureWindowAux::new().stack_mode(StackMode::ABOVE))?;
        Ok(())
    }

    fn place(&self, area: Rectangle) -> Result<()> {
        let corner = ConfigureWindowAux::new().x(i32::from(area.x)).y(i32::from(area.y));
        self.display
            .configure_window(self.id, &corner.width(u32::from(area.width)).height(u32::from(area.height)))?;
        Ok(())
    }

    fn pixel(&self, colour: Colour) -> u32 {
        let part =
            |at: usize| (u64::from(self.masks[at]) * u64::from(colour[at]) / 255) as u32 & self.masks[at];
        part(0) | part(1) | part(2)
    }

    /// Packs rows of pixels as the server stores them.
    fn encode(&self, pixels: &[Colour], width: usize) -> Vec<u8> {
        let is_reversed = self.display.setup().image_byte_order == ImageOrder::MSB_FIRST;
        let mut bytes = Vec::with_capacity(4 * pixels.len());
        for row in pixels.chunks(width) {
            for colour in row {
                let pixel = &mut self.pixel(*colour).to_le_bytes()[..self.pixel_bytes];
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
