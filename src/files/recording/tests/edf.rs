use super::*;

#[test]
fn edf_and_bdf_give_emg_motion_and_labels() {
    for (bytes, format) in [(edf(2), "EDF"), (edf(3), "BDF"), (gzip(edf(2)), "EDF")] {
        let contents = read(bytes);
        assert_eq!(contents.shape(), (format, 200.0, 2, 200, true));
        assert_eq!(contents.description.ignored_columns, ["ECG", "EMG slow"]);
        assert_eq!((contents.first(), contents.take.samples.emg[399]), (&[-1.5, -1.5][..], 98.0));
        assert_eq!(contents.motion_rows(), (0..200).step_by(4).collect::<Vec<_>>());
        assert_eq!(contents.take.samples.imu[20].unwrap().acc, [1.0, 1.0, 0.001]);
        assert_eq!(contents.take.runs, [("fist".into(), 50..150)]);
    }
}

#[test]
fn a_cut_file_gives_its_whole_records() {
    let bytes = edf(2);
    assert_eq!(read(&bytes[..bytes.len() - 1]).take.samples.len(), 100);
    assert!(read_error(&bytes[..300]).contains("ends inside its header"));
}

#[test]
fn columns_choose_signals_of_one_rate() {
    let choosing =
        |list: &str| read_with(edf(2), &Options { columns: vec![list.into()], ..Options::default() });
    assert_eq!(choosing("emg slow").unwrap().shape(), ("EDF", 100.0, 1, 100, true));
    assert!(format!("{:#}", choosing("3-4").unwrap_err()).contains("different rates"));
}
