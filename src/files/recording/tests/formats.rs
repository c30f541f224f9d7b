use super::*;

#[test]
fn every_version_of_the_open_bci_format_is_read() {
    let names = "Sample Index, EXG Channel 0, EXG Channel 1, EXG Channel 2, EXG Channel 3, Accel Channel 0, \
                 Accel Channel 1, Accel Channel 2, Analog Channel 0, Timestamp, Timestamp (Formatted)\n";
    for (channels, head, tail) in [
        (8, "", ""),
        (16, "", ", 12:00:53.329"),
        (4, "%Number of channels = 4\n", ", 12:00:53.329, 1557936053329"),
        (4, names, ", 257, 1.6E9, 2020-09-13 12:00:53.329"),
    ] {
        let contents = read(open_bci(channels, head, tail));
        assert_eq!(contents.shape(), ("OpenBCI GUI", 200.0, channels, 30, true));
        assert_eq!((contents.first(), contents.motion_rows()), (&*noise(0, channels), vec![0, 10, 20]));
    }
}

#[test]
fn brain_flow_boards_are_identified_by_their_column_count() {
    for (channels, others, rate, marker) in [
        (8, 10, 250.0, ",0"),
        (8, 10, 1000.0, ""),
        (16, 10, 125.0, ",0"),
        (4, 5, 200.0, ",0"),
        (4, 15, 1600.0, ",0"),
    ] {
        let contents = read(brain_flow(channels, others, rate, marker));
        assert_eq!(contents.shape(), ("BrainFlow", rate, channels, 300, true));
        assert_eq!(contents.first(), noise(0, channels));
    }
}

#[test]
fn open_signals_gives_each_devices_emg_in_order_of_position() {
    let contents = read(open_signals());
    assert_eq!(contents.shape(), ("OpenSignals", 1000.0, 2, 30, false));
    assert_eq!(contents.first(), [noise(0, 1)[0], 7.0]);
}

#[test]
fn delsys_motion_is_joined_by_time_and_not_by_row() {
    for text in [delsys(&EMG_WORKS.replace("ACC.X 1", "ACC.X 1 [g]"), true), delsys(DISCOVER, false)] {
        let contents = read(text);
        assert_eq!(contents.shape(), ("Delsys", 2000.0, 1, 40, true));
        assert_eq!(contents.motion_rows(), (0..40).step_by(4).collect::<Vec<_>>());
        assert_eq!(contents.take.samples.imu[36].unwrap().acc, [9.0, 0.0, 1.0]);
    }
}

#[test]
fn mind_rove_gives_its_raw_channels() {
    let names = "Channel1,Channel2,FilteredChannel1,FilteredChannel2,GyroX,GyroY,GyroZ,AccX,AccY,AccZ,rawPPG1,Battery,NumMeasurements,Timestamp\n";
    let text =
        table(names, 50, 2, |row| format!("EMG,1,2,4,5,6,0,0,1,-1,72,{row},{}", EPOCH + row as f64 / 470.0));
    let contents = read(text.replace(',', "\t"));
    assert_eq!((contents.shape(), contents.first()), (("MindRove", 500.0, 2, 50, true), &*noise(0, 2)));
    assert_eq!(contents.take.samples.imu[0], Some(Imu { acc: [0.0, 0.0, 1.0], gyro: [4.0, 5.0, 6.0] }));
}

#[test]
fn a_myo_capture_is_joined_from_any_of_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let time = |row: usize| 1_541_872_950_000_000 + row as u64 * 5000;
    let motion =
        |x: usize| table("timestamp,x,y,z\n", 5, 0, |row| format!("{},{},0,1", time(row * 4 + 1), row * x));
    let emg = table("timestamp,emg1,emg2,emg3,emg4,emg5,emg6,emg7,emg8\n", 20, 8, |row| {
        format!("{},EMG", time(row / 2 * 2))
    });
    assert_eq!(read(&emg).shape(), ("Myo Data Capture", 200.0, 8, 20, false));
    let files = [
        ("emg-7.csv", emg.into()),
        ("accelerometer-7.csv.gz", gzip(motion(1))),
        ("gyro-7.csv", motion(10).into()),
    ];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    for (name, _) in files {
        let contents = read_path(&folder.path().join(name), &Options::default()).unwrap();
        assert_eq!(contents.motion_rows(), [2, 6, 10, 14, 18]);
        assert_eq!(contents.take.samples.imu[6], Some(Imu { acc: [1.0, 0.0, 1.0], gyro: [10.0, 0.0, 1.0] }));
    }
}

#[test]
fn counters_times_and_markers_are_not_emg() {
    for (head, line) in [
        ("", (|row| format!("{row},EMG")) as fn(usize) -> String),
        ("", |row| format!("{},EMG,{},{}", row % 16, row / 20 % 2, row * row)),
        ("", |_| "EMG,0".into()),
        ("", |_| "EMG,fist".into()),
        ("Sample,a,b,c,d,e,f,g,h,Battery (%),Marker\n", |row| format!("{row},EMG,{},0", row % 3)),
    ] {
        let text = table(head, 100, 8, line);
        assert!(read_error(&text).contains("--rate HZ"), "{text}");
        assert_eq!(read_with(&text, &at_rate(200.0)).unwrap().first(), noise(0, 8), "{text}");
    }
}

#[test]
fn times_give_the_rate_in_any_unit() {
    for (name, time) in [
        ("Time (ms)", (|row| (row * 4).to_string()) as fn(usize) -> String),
        ("timestamp", |row| (row * 4 + 977).to_string()),
        ("t", |row| (row * 4000).to_string()),
        ("timestamp", |row| (1_700_000_000_000 + row as u64 / 5 * 20).to_string()),
        ("time", |row| (row as f64 * 0.004 + if row > 100 { 9.0 } else { 0.0 }).to_string()),
        ("when", |row| format!("2024-05-01T12:00:{:06.3}Z", row as f64 * 0.004)),
    ] {
        let text = table(&format!("{name},biceps\n"), 300, 1, |row| format!("{},EMG", time(row)));
        assert_eq!(read(text).shape(), ("table", 250.0, 1, 300, false), "{name}");
    }
}

#[test]
fn motion_is_turned_into_g_and_degrees() {
    let text = table("Myoware,X-axis,Y-axis,Z-axis,gx (rad/s),gy,gz,Output\n", 20, 1, |_| {
        "EMG,0,0,9.80665,1,0,0,curl".into()
    });
    let Contents { take, .. } = read_with(text, &at_rate(100.0)).unwrap();
    let Imu { acc, gyro } = take.samples.imu[0].unwrap();
    assert!((acc[2] - 1.0).abs() < 1e-5 && (gyro[0] - 57.296).abs() < 1e-3);
    assert_eq!(take.runs, [("curl".into(), 0..20)]);
}

#[test]
fn flags_supply_what_a_file_does_not_state() {
    let text = table("ecg,ppg,eda,trial\n", 20, 0, |row| format!("1,2,{row},7"));
    assert!(read_error(&text).contains("--columns"));
    let choosing = |list: &str| Options {
        columns: list.split(',').map(Into::into).collect(),
        label_column: Some("trial".into()),
        envelope: Some(true),
        ..at_rate(200.0)
    };
    let contents = read_with(&text, &choosing("EDA,2-1")).unwrap();
    assert_eq!((contents.first(), contents.description.info.envelope), (&[0.0, 2.0, 1.0][..], true));
    assert_eq!(contents.take.runs, [("7".into(), 0..20)]);
    assert!(format!("{:#}", read_with(&text, &choosing("1-9")).unwrap_err()).contains("no column `9`"));
    assert!(read_with("300\n310\n305\n", &at_rate(50.0)).unwrap().description.info.envelope);
}
