//! Where the overlay and the panel go, and how large they are drawn.

use anyhow::Result;
use x11rb::connection::RequestConnection;
use x11rb::protocol::randr::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt as _, Rectangle};

use crate::devices::desktop::x11::{Display, unless_gone};

/// The gap to the screen's edges, in points.
const MARGIN: f32 = 16.0;
const MAX_RESOURCES_BYTES: u32 = 1 << 18;

pub struct Place {
    /// The primary monitor, less the desktop's panels.
    pub area: Rectangle,
    /// The width and height of all the monitors together.
    pub desktop: [u16; 2],
    /// Pixels in a point.
    pub scale: f32,
}

impl Place {
    pub fn read(display: &Display, work_area: Atom) -> Result<Self> {
        let monitor = primary_monitor(display)?;
        let free = match display.root_numbers(work_area)?[..] {
            [x, y, width, height] => overlap(
                monitor,
                Rectangle { x: x as i16, y: y as i16, width: width as u16, height: height as u16 },
            ),
            _ => None,
        };
        let resources = display.property(display.root, AtomEnum::RESOURCE_MANAGER, MAX_RESOURCES_BYTES)?;
        let resources = resources.unwrap_or_default().value;
        let resources = String::from_utf8_lossy(&resources);
        let dpi =
            resources.lines().find_map(|line| line.strip_prefix("Xft.dpi:")?.trim().parse::<f32>().ok());
        // Where the desktop names no density, the overlay takes the share of the screen that it has at 1080p.
        let by_size = f32::from(monitor.height.min(monitor.width)) / 1080.0;
        let scale = dpi.filter(|dpi| dpi.is_finite()).map_or(by_size, |dpi| dpi / 96.0).clamp(1.0, 4.0);
        let root = display.get_geometry(display.root)?.reply()?;
        let area = free.filter(|free| free.height > monitor.height / 2).unwrap_or(monitor);
        Ok(Self { area, desktop: [root.width, root.height], scale })
    }

    /// Places a window in the middle of the top or the bottom edge.
    pub fn edge(&self, width: u16, height: u16, is_top: bool) -> Rectangle {
        let Rectangle { x, y, width: room, height: depth } = self.area;
        let x = x.saturating_add_unsigned(room.saturating_sub(width) / 2);
        let y = y.saturating_add_unsigned(if is_top { 0 } else { depth.saturating_sub(height) });
        Rectangle { x, y, width, height }
    }

    /// Places a window in the bottom right corner.
    pub fn corner(&self, width: u16, height: u16) -> Rectangle {
        let start = |edge: i16, room: u16, length: u16| {
            edge.saturating_add_unsigned(room.saturating_sub(length + (MARGIN * self.scale) as u16))
        };
        let area = self.area;
        Rectangle {
            x: start(area.x, area.width, width),
            y: start(area.y, area.height, height),
            width,
            height,
        }
    }
}

fn primary_monitor(display: &Display) -> Result<Rectangle> {
    if display.extension_information(randr::X11_EXTENSION_NAME)?.is_some()
        && let Some(reply) = unless_gone(display.randr_get_monitors(display.root, true)?.reply())?
        && let Some(at) = reply.monitors.iter().find(|monitor| monitor.primary).or(reply.monitors.first())
    {
        return Ok(Rectangle { x: at.x, y: at.y, width: at.width, height: at.height });
    }
    let root = display.get_geometry(display.root)?.reply()?;
    Ok(Rectangle { x: 0, y: 0, width: root.width, height: root.height })
}

pub fn overlap(a: Rectangle, b: Rectangle) -> Option<Rectangle> {
    let end = |start: i16, length: u16| i32::from(start) + i32::from(length);
    let (x, y) = (a.x.max(b.x), a.y.max(b.y));
    let width = u16::try_from(end(a.x, a.width).min(end(b.x, b.width)) - i32::from(x)).ok()?;
    let height = u16::try_from(end(a.y, a.height).min(end(b.y, b.height)) - i32::from(y)).ok()?;
    (width > 0 && height > 0).then_some(Rectangle { x, y, width, height })
}
