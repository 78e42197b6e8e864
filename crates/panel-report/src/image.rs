//! A plot as PDF or PNG.

use std::sync::{Arc, OnceLock};

use panel_core::{Error, Result};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree, fontdb};

use crate::Plot;

/// A plot is 720 points wide, so this gives 360 dots an inch across a line of six inches.
const PIXELS_A_POINT: u32 = 3;
/// The first of these that is installed serves.
const FONTS: [&str; 5] = ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans", "Noto Sans"];

panel_core::choice! {
    /// The kind of a plot's file.
    pub enum PlotFormat {
        /// For web pages and Word.
        Svg = "svg",
        /// For LaTeX, with its font embedded.
        Pdf = "pdf",
        /// An image, 2160 pixels wide.
        Png = "png",
    }
}

impl PlotFormat {
    /// Refuses a format that this machine has no font for. A front end calls it before a long fit.
    pub fn check(self) -> Result<()> {
        if self != Self::Svg && fonts().is_empty() {
            let problem = "a plot as PDF or PNG needs a font, and this machine has none";
            return Err(Error::unusable(
                problem,
                "Install one, such as DejaVu Sans, or use ⟨plot_format=svg⟩",
            ));
        }
        Ok(())
    }
}

fn fonts() -> &'static Arc<fontdb::Database> {
    static FONT_FILES: OnceLock<Arc<fontdb::Database>> = OnceLock::new();
    FONT_FILES.get_or_init(|| {
        let mut fonts = fontdb::Database::new();
        fonts.load_system_fonts();
        let installed = fonts.faces().flat_map(|face| &face.families).map(|(name, _)| name);
        let best = installed
            .min_by_key(|name| FONTS.iter().position(|font| font == name).unwrap_or(FONTS.len()));
        if let Some(name) = best.cloned() {
            fonts.set_sans_serif_family(name);
        }
        fonts.into()
    })
}

impl Plot {
    /// The content of its file.
    pub fn bytes(&self, format: PlotFormat) -> Result<Vec<u8>> {
        if format == PlotFormat::Svg {
            return Ok(self.svg().into());
        }
        format.check()?;
        let fault = |cause: String| {
            Error::unusable(
                format!("the plot cannot be made as {format}: {cause}"),
                "Use ⟨plot_format=svg⟩",
            )
        };
        let options = Options { fontdb: fonts().clone(), ..Options::default() };
        let tree =
            Tree::from_str(self.svg(), &options).map_err(|cause| fault(cause.to_string()))?;
        if format == PlotFormat::Pdf {
            let pdf = svg2pdf::to_pdf(&tree, Default::default(), Default::default());
            return pdf.map_err(|cause| fault(cause.to_string()));
        }
        let (size, scale) = (tree.size().to_int_size(), PIXELS_A_POINT as f32);
        let mut image = Pixmap::new(size.width() * PIXELS_A_POINT, size.height() * PIXELS_A_POINT)
            .ok_or_else(|| fault("it is too large".into()))?;
        resvg::render(&tree, Transform::from_scale(scale, scale), &mut image.as_mut());
        image.encode_png().map_err(|cause| fault(cause.to_string()))
    }
}
