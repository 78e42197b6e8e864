//! The small panel that formulas and conditions are tried on.

use std::sync::LazyLock;

use panel_core::Panel;

const DATA: &str = "\
id,t,y,x,d.z,r
a,2010q1,1,2,0,n
a,2010q2,3,-1,1,n
a,2010q4,2,,5,s
b,2010q1,4,0,2,s
b,2010q2,0,7,1e300,
b,2010q3,9,1,3,é
";

pub static PANEL: LazyLock<Panel> = LazyLock::new(|| {
    panel_io::Reader::new().read_bytes(DATA.as_bytes()).unwrap().into_panel("id", "t").unwrap()
});
