use super::*;
use crate::model::signal::Grid;

#[test]
fn version_1_is_read_and_written_as_its_fixture() {
    let Contents { description, take } = read(NATIVE);
    let grid = Some(Grid { rows: 2, columns: 2, open: true });
    assert_eq!(description.info, SensorInfo { imu: true, grid, ..SensorInfo::ring(200.0, 4) });
    assert_eq!(take.samples.emg[..5], [7.0, -33.0, -14.0, 0.5, -8.0]);
    assert_eq!(take.samples.imu[..2], [Some(Imu { acc: [0.41, -0.5, 0.71], gyro: [-1.4, 0.3, -0.2] }), None]);
    assert_eq!(take.runs, [("rest".into(), 0..1), ("thumb, \"up\"".into(), 2..3), ("=1+1".into(), 3..4)]);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/arm.csv");
    let mut writer = Writer::create(&path, description.info, false).unwrap();
    for ((emg, imu), label) in take.samples.rows().zip(["rest", "", "thumb, \"up\"", "=1+1"]) {
        writer.push(emg, imu, label);
        if label.is_empty() {
            writer.comment("the sensor was lost here");
        }
    }
    writer.finish().unwrap();
    assert!(Writer::create(&path, description.info, false).is_err());
    assert_eq!(std::fs::read_to_string(path).unwrap(), NATIVE);
}

#[test]
fn a_file_with_no_version_is_read_and_a_newer_version_is_refused() {
    assert_eq!(read(NATIVE.replace("# version: 1\n", "")).shape(), read(NATIVE).shape());
    assert!(read_error(NATIVE.replace("version: 1", "version: 2")).contains("upgrade Sinew"));
}

#[test]
fn an_unfinished_file_is_readable_whatever_its_labels() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["arm.csv", "arm.csv.gz"] {
        for label in ["", "5", "#1", "a b c;d", "'-x", "Zoë's", "\"", "1,5"] {
            let path = folder.path().join(name);
            let mut writer = Writer::create(&path, SensorInfo::ring(500.0, 1), true).unwrap();
            (0..3).for_each(|row| writer.push(&noise(row, 1), None, label));
            writer.flush().unwrap();
            let contents = read_path(&path, &Options::default()).unwrap();
            assert_eq!(contents.shape(), ("Sinew", 500.0, 1, 3, false), "{label}");
            assert_eq!(contents.take.runs.first().map_or("", |(label, _)| label), label);
        }
    }
}

#[test]
fn a_bad_line_is_reported_unless_it_is_a_truncated_last_line() {
    let with = |line: &str| format!("# rate_hz: 200\nemg1,emg2\n1,2\n3,-4\n{line}\n5,6\n7,1\n");
    assert!(read_error(with("7,x")).contains("line 5, column 2: `x` is not a number"));
    assert!(read_error(with("7")).contains("line 5 has too few values"));
    assert!(read_error(with("7,8,9")).contains("line 5 has more values"));
    assert!(read(with("7,n/a")).take.samples.emg[5].is_nan());
    assert!(read_error(with("1,2") + "7,x\n").contains("line 8"));
    assert_eq!(read(with("1,2") + "7,1e").take.samples.len(), 5);
}

#[test]
fn the_error_for_each_limit_states_the_limit() {
    let start = table("# rate_hz: 200\nemg1\n", 5000, 1, |_| "EMG".into());
    let wide = |columns| format!("# rate_hz: 200\n{}\n", vec!["7"; columns].join(","));
    for (text, message) in [
        (wide(1025), "1 to 1024"),
        (wide(8193), "limit of 8192"),
        (start.replace("200", "1e9"), "50000 Hz"),
        ("1".repeat(2 << 20), "limit of 1 MB"),
        ("# title\n".repeat(5000), "limit of 4096 lines"),
        (start.clone() + &(" ".repeat(99) + "\n").repeat(200_000), "limit of 16 MB"),
        (start + &("#".repeat(999) + "\n").repeat(20_000), "limit of 16 MB"),
        (String::new(), "no samples"),
    ] {
        assert!(read_error(&text).contains(message), "{message}");
    }
}

#[test]
fn a_gzip_that_grows_while_it_is_read_still_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("arm.csv.gz");
    let mut writer = Writer::create(&path, SensorInfo::ring(200.0, 8), false).unwrap();
    let mut add = || {
        (0..4).for_each(|row| writer.push(&noise(row, 8), None, ""));
        writer.flush().unwrap();
    };
    add();
    let reader = Reader::open(&path, &Options::default()).unwrap();
    add();
    assert_eq!(reader.into_take().unwrap().samples.len(), 4);
}
