//! bebop

use anyhow::{Result, bail};

use super::Device;

pub fn open() -> Result<Box<dyn Device>> {
    bail!("this output is not built")
}
