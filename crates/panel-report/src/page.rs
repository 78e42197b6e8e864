//! One self-contained web page.

use panel_core::Warning;
use panel_core::text::printable;

use crate::formats::html_text as html;
use crate::{Format, Grid, Plot};

const STYLE: &str = "\
body{font:16px/1.45 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:62rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.5rem}h2{font-size:1.15rem;margin-top:2rem}
table{font-variant-numeric:tabular-nums}.warning{background:#fff4e0;border-left:4px solid #d55e00;padding:.4rem .8rem}
figure{margin:1.5rem 0}svg{max-width:100%;height:auto}pre{font-size:.8rem;overflow-x:auto}";

/// A page with the warnings, a table, the plots and the whole text of a result. It has no scripts, and
/// needs no network.
pub fn page(title: &str, warnings: &[Warning], table: &Grid, plots: &[Plot], text: &str) -> String {
    let title = html(&printable(title));
    let warning = |warning: &Warning| {
        format!("<p class=\"warning\">{}</p>\n", html(&printable(&warning.message)))
    };
    let figure = |plot: &Plot| format!("<figure>\n{}</figure>\n", plot.svg());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
         {}{}{}<h2>Full result</h2>\n<pre>{}</pre>\n</body>\n</html>\n",
        String::from_iter(warnings.iter().map(warning)),
        table.render(Format::Html),
        String::from_iter(plots.iter().map(figure)),
        html(text),
    )
}
