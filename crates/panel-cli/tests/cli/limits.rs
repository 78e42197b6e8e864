//! Input beyond a limit is refused before it takes the memory.

use std::io::Write;
use std::process::Command;

const CAP_IN_KILOBYTES: usize = 600_000;

#[test]
#[cfg(target_os = "linux")]
fn under_a_cap_on_memory() {
    let folder = tempfile::tempdir().unwrap();
    let write =
        |name: &str, content: &[u8]| std::fs::write(folder.path().join(name), content).unwrap();
    let rows =
        (0..2_000).map(|row| format!("{},{},{},{row},1\n", row / 10, row % 10, row * row % 99_991));
    write("data.csv", format!("id,t,sales,y,x\n{}", rows.collect::<String>()).as_bytes());
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    member.write_all(&vec![b'0'; 10_000_000]).unwrap();
    write("bomb.gz", &member.finish().unwrap().repeat(200));

    let model = |formula: &str| format!("fe data.csv '{formula}' --unit id --time t");
    for (arguments, says) in [
        (
            "fe data.csv 'y ~ x' --unit id --time sales".into(),
            "Check that `sales` is the time column",
        ),
        ("diagnose data.csv 'y ~ x' --unit id --time t --lags 100000".into(), "--lags"),
        (
            "iv data.csv 'y ~ x' --unit id --time t --iv 'L(0/999).x + L(0/999).sales, lags=1000'"
                .into(),
            "fewer lags",
        ),
        (
            "mc corr-hom --estimator fe --units 100000 --periods 1000 --reps 2".into(),
            "MB of memory",
        ),
        ("simulate corr-hom --units 100000 --periods 1000".into(), "MB of memory"),
        ("describe bomb.gz".into(), "expands beyond the limit"),
        (model("y ~ L(0/999999999).x"), "1000"),
        (model(&format!("y ~ {}x{}", "log(".repeat(5_000), ")".repeat(5_000))), "200"),
        (model(&format!("y ~ x{}", " + x".repeat(30_000))), "100000"),
        (model("y ~ L(0/999).x * L(0/999).sales"), "2000"),
    ] {
        let script = format!(
            "ulimit -v {CAP_IN_KILOBYTES}; exec {:?} {arguments}",
            env!("CARGO_BIN_EXE_panelfx")
        );
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-c", &script])
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(&folder)
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && message.contains(says),
            "{says}: {message}"
        );
    }
}
