use super::*;

/// Two records of half a second. Sample `n` of each signal is `n - 3` counts, and a count is half a unit.
pub fn example(depth: usize) -> Vec<u8> {
    let signals = [
        ("EMG flexor", "uV", 100),
        ("ECG", "mV", 100),
        ("EMG extensor", "uV", 100),
        ("EMG slow", "uV", 50),
        ("Acc X", "g", 25),
        ("Acc Y", "g", 25),
        ("Acc Z", "mg", 25),
        ("EDF Annotations", "", 30),
    ];
    let mut head = format!("{:184}{:<52}{:<8}{:<8}{:<4}", "0", 256 * 9, 2, 0.5, signals.len());
    for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for (label, unit, samples) in signals {
            let text = [label, "", unit, "-500", "500", "-1000", "1000", "", &samples.to_string(), ""][field]
                .to_owned();
            head += &format!("{text:width$}");
        }
    }
    let mut bytes = head.into_bytes();
    if depth == 3 {
        bytes[..8].copy_from_slice(b"\xffBIOSEMI");
    }
    for (record, annotations) in
        ["+0\x14\x14\0", "+0.5\x14\x14\0+0.25\x150.5\x14fist\x14\0+0.9\x14beep\x14\0"].iter().enumerate()
    {
        for (.., samples) in &signals[..7] {
            let counts = (0..*samples).map(|at| record as i32 * samples + at - 3);
            bytes.extend(counts.flat_map(|count| count.to_le_bytes().into_iter().take(depth)));
        }
        bytes.extend(annotations.bytes().chain(std::iter::repeat(0)).take(30 * depth));
    }
    bytes
}

#[test]
fn edf_and_bdf_give_emg_motion_and_labels() {
    for (bytes, format) in [(example(2), "EDF"), (example(3), "BDF"), (gzip(example(2)), "EDF")] {
        let contents = read(bytes);
        assert_eq!(contents.shape(), (format, 200.0, 2, 200, true));
        assert_eq!(contents.about.ignored_columns, ["ECG", "EMG slow"]);
        assert_eq!((contents.first(), contents.take.samples.emg[399]), (&[-1.5, -1.5][..], 98.0));
        assert_eq!(contents.motion_rows(), (0..200).step_by(4).collect::<Vec<_>>());
        assert_eq!(contents.take.samples.imu[20].unwrap().acc, [1.0, 1.0, 0.001]);
        assert_eq!(contents.take.runs, [("fist".into(), 50..150)]);
    }
}

#[test]
fn a_cut_file_gives_its_whole_records() {
    let bytes = example(2);
    assert_eq!(read(&bytes[..bytes.len() - 1]).take.samples.len(), 100);
    assert!(refusal(&bytes[..300]).contains("ends inside its header"));
}

#[test]
fn columns_choose_signals_of_one_rate() {
    let choosing =
        |list: &str| read_with(example(2), &Options { columns: vec![list.into()], ..Options::default() });
    assert_eq!(choosing("emg slow").unwrap().shape(), ("EDF", 100.0, 1, 100, true));
    assert!(format!("{:#}", choosing("3-4").unwrap_err()).contains("different rates"));
}
