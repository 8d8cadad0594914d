//! The interactive page: plotly.js, the figure as JSON, and the script that joins them.

use super::Recorder;
use super::above::above;
use super::figure::Figure;

const PAGE: &str = include_str!("page/page.html");
const SCRIPTS: [&str; 3] =
    [include_str!("page/plot.js"), include_str!("page/table.js"), include_str!("page/main.js")];

/// One HTML file that needs no other and no network.
pub(crate) fn page(recorder: &Recorder) -> serde_json::Result<String> {
    // With no `<` left, no name can end the script element or open a comment.
    let figure = serde_json::to_string(&Figure::of(recorder))?.replace('<', "\\u003c");
    // The crate puts MathJax after plotly.js. It is large, and would read `$…$` in a name as TeX.
    let sources = plotly::Plot::offline_js_sources();
    let plotly = sources.split_inclusive("</script>").next().unwrap_or(&sources);
    let (room, _) = recorder.room.as_ref().and_then(above).unwrap_or_default();
    let page = PAGE.replace("<!-- room -->", &room);
    Ok(format!(
        "{page}<script id=\"figure\" type=\"application/json\">{figure}</script>\n\
         {plotly}\n<script>\n\"use strict\";\n{}</script>\n",
        SCRIPTS.concat()
    ))
}
