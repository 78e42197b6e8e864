//! Files that R itself writes, against the values that R gives their columns.

use std::process::Command;

use crate::{run, stdout};

const SCRIPT: &str = r#"
d <- expand.grid(year = c(2001:2004, 2006L), id = c("Côte d'Or", "two words", "back\\slash"), stringsAsFactors = FALSE)[2:1]
d$x <- c(NA, seq_len(14) / 8 - 1)
d$dose <- rep(c(10L, 20L, 80L), 5)
write.csv(d, "clean.csv", row.names = FALSE, na = "", fileEncoding = "UTF-8")

for (compress in c("gzip", "bzip2", "xz")) saveRDS(d, paste0(compress, ".rds"), compress = compress)
saveRDS(d, "version-2.rds", version = 2, compress = FALSE)
saveRDS(d, "ascii.rds", ascii = TRUE)
saveRDS(d, "hexadecimal.rds", ascii = NA)
writeBin(serialize(d, NULL, xdr = FALSE), "native.rds")
saveRDS(transform(d, id = iconv(id, "UTF-8", "latin1")), "latin1.rds")
saveRDS(transform(d, id = as.factor(id), year = as.factor(year), dose = relevel(as.factor(dose), "80")), "factors.rds")
saveRDS(transform(d, year = as.character(year), x = as.character(x)), "deferred.rds")
saveRDS(transform(d, x = .Internal(wrap_meta(x, 0L, 0L)), id = .Internal(wrap_meta(factor(id), 0L, 0L))), "wrappers.rds")
for (zone in c("Pacific/Auckland", "America/Los_Angeles", "UTC")) for (time in c("01-01 00:00", "12-31 23:30")) {
  saveRDS(transform(d, year = as.POSIXct(paste0(year, "-", time), tz = zone)), make.names(paste0(zone, time, ".rds")))
}
e <- d
e$year <- as.POSIXlt(paste0(d$year, "-12-31 23:00"), tz = "America/New_York")
saveRDS(e, "posixlt.rds")
e <- d
e$x <- structure(ifelse(is.na(d$x), -99, d$x), na_range = c(-Inf, -90), class = c("haven_labelled_spss", "haven_labelled"))
e$nested <- as.list(1:15)
attr(e, "extras") <- list(new.env(), new("externalptr"), compiler::cmpfun(function(a) a + sum(a, 1)), y ~ x, 1i, as.raw(1:3), sum, lm)
saveRDS(e, "extras.rds")
helper <- compiler::cmpfun(function(n) for (k in 1:n) print(k))
save(helper, d, file = "one.RData")
save(helper, d, file = "ascii.RData", ascii = TRUE)
other <- data.frame(a = 1:3)
save(other, d, file = "two.rda")
"#;

#[test]
fn every_way_that_r_saves_a_frame_gives_its_values() {
    if std::env::var_os("PANELFX_ALL_TESTS").is_none()
        && Command::new("Rscript").arg("--version").output().is_err()
    {
        return eprintln!("There is no Rscript, so files from R are not tested.");
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("write.R"), SCRIPT).unwrap();
    let r = Command::new("Rscript")
        .arg("write.R")
        .env("LC_ALL", "C.UTF-8")
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(r.status.success(), "{}", String::from_utf8_lossy(&r.stderr));

    let call = |name: &str| format!("convert {:?} --unit id --time year", folder.path().join(name));
    let clean = stdout(&call("clean.csv"));
    let names = folder
        .path()
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names =
        Vec::from_iter(names.filter(|name| name.ends_with(".rds") || name.ends_with(".RData")));
    assert_eq!(names.len(), 21);
    for name in names {
        assert_eq!(stdout(&call(&name)), clean, "{name}");
    }
    assert!(run(&call("two.rda")).stderr.contains("are `other` and `d`. Name one with --sheet"));
    assert_eq!(stdout(&format!("{} --sheet d", call("two.rda"))), clean);
}
