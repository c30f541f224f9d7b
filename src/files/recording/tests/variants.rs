use super::*;

#[test]
fn every_ordinary_way_of_saving_gives_the_same_samples() {
    for text in [sinew_table("# rate_hz: 200\n", false), sinew_table("", true)] {
        let lines = |change: &dyn Fn(&str) -> String| {
            text.lines().map(|line| change(line) + "\n").collect::<String>()
        };
        let utf16 =
            |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let marked = format!("\u{feff}{text}");
        let variants: Vec<Vec<u8>> = vec![
            gzip(&text),
            gzip(utf16(&marked, u16::to_le_bytes)),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            marked.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\n\n ,,,\n").into(),
            text.replace(',', ";").replace('.', ",").into(),
            text.replace(',', "\t").replace('.', ",").into(),
            text.replace(',', " , ").into(),
            text.replace('-', "\u{2212}").into(),
            text.replace('_', " ").replace("rate hz", "Sample rate").into(),
            text.to_uppercase().into(),
            text.trim_end().into(),
            text[..text.len() - 3].into(),
            format!("{text}0.2,3").into(),
            format!("{text}0.2,3\n").into(),
            format!("sep=,\nEMG session 2, left arm\nRows,40\n\n{text}").into(),
            text.replace("label\n", "label\ns,uV,uV,uV\n").into(),
            lines(&|line| format!("{line},")).into(),
            lines(&|line| format!("\"{}\"", line.replace(',', "\",\""))).into(),
            lines(&|line| line.rsplit(',').collect::<Vec<_>>().join(",")).into(),
        ];
        let expected = read(&text);
        assert_eq!((expected.description.info.rate_hz, expected.take.samples.emg.len()), (200.0, 120));
        for (at, bytes) in variants.iter().enumerate() {
            let Contents { description, take } =
                read_with(bytes, &Options::default()).unwrap_or_else(|error| panic!("{at}: {error:#}"));
            assert_eq!(description.info, expected.description.info, "variant {at}");
            assert_eq!(
                (&take.samples, &take.runs),
                (&expected.take.samples, &expected.take.runs),
                "variant {at}"
            );
        }
    }
}

#[test]
fn a_table_with_no_header_reads_alike_with_any_separator() {
    let text = table("", 30, 3, |_| "EMG,0.5,EMG".into());
    let expected = read_with(&text, &at_rate(200.0)).unwrap();
    assert_eq!(expected.shape(), ("table", 200.0, 7, 30, false));
    for variant in [
        text.replace(',', "   "),
        text.replace(',', "|"),
        text.replace(',', ", ").replace('.', ","),
        text.replace(',', ";").replace('.', ","),
        format!("My arm\n{text}"),
        format!("0,1,2,3,4,5,6\n{text}"),
    ] {
        assert_eq!(
            read_with(&variant, &at_rate(200.0)).unwrap().take.samples,
            expected.take.samples,
            "{variant}"
        );
    }
    assert_eq!(read("# rate_hz: 200\nemg1\n1,5\n-2,25\n3\n").take.samples.emg, [1.5, -2.25, 3.0]);
}

#[test]
fn a_cut_gzip_gives_its_whole_rows() {
    let text = table("# rate_hz: 200\n", 9000, 4, |_| "EMG".into());
    let (whole, packed) = (read(&text).take.samples.emg, gzip(&text));
    let part = read(&packed[..packed.len() * 3 / 4]).take.samples.emg;
    assert!(part.len() > whole.len() / 2 && whole.starts_with(&part));
}
