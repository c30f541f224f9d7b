use std::fs;

use super::*;

const FILE: &str = "// caf#\r\n(version: 1, outputs: {\"k\": Keyboard},\n bindings: [\r\n  (on: \"fist\", to: \"k\", action: Tap(\"A\")),\r\n])";

fn edited(folder: &Path, bytes: &[u8]) -> Draft {
    fs::write(folder.join("m.ron"), bytes).unwrap();
    let mut draft = Draft::open(&folder.join("m.ron")).unwrap();
    draft.change(0, &vec![("action.0".into(), Some("\"B\"".into()))]).unwrap();
    draft
}

#[test]
fn encodings_and_line_endings_survive_the_form_and_the_editor() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.replace('#', "é").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| text.bytes().map(|byte| if byte == b'#' { 0xe9 } else { byte }).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let folder = tempfile::tempdir().unwrap();
        let mut draft = edited(folder.path(), &encode(FILE));
        draft.set_plain_text(&draft.plain_text().replace(")),\n", ")), // one\n  // two\n"));
        assert_eq!(draft.save(folder.path()).unwrap(), Saved::Done);
        let expected = FILE.replace("\"A\")),", "\"B\")), // one\r\n  // two");
        assert_eq!(fs::read(draft.path()).unwrap(), encode(&expected));
    }
}

#[test]
fn a_file_that_changed_meanwhile_is_replaced_only_when_asked() {
    let folder = tempfile::tempdir().unwrap();
    let mut draft = edited(folder.path(), FILE.as_bytes());
    fs::write(draft.path(), "theirs").unwrap();
    assert_eq!(draft.save(folder.path()).unwrap(), Saved::Conflict);
    draft.revert().unwrap();
    assert_eq!(draft.plain_text(), "theirs");
    draft.undo();
    draft.overwrite().unwrap();
    assert_eq!(fs::read_to_string(draft.path()).unwrap(), FILE.replace("\"A\"", "\"B\""));
}

#[test]
fn a_broken_mapping_is_not_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut draft = edited(folder.path(), FILE.as_bytes());
    draft.set_plain_text(&draft.plain_text().replace("Tap", "Tip"));
    assert!(draft.save(folder.path()).unwrap_err().to_string().starts_with("m.ron:4:"));
    assert_eq!(fs::read_to_string(draft.path()).unwrap(), FILE);
}

#[test]
fn a_shipped_mapping_is_saved_as_a_copy_under_a_free_name() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("my-arrows.ron"), "mine").unwrap();
    let mut draft = Draft::open(Path::new("arrows")).unwrap();
    draft.remove(0).unwrap();
    draft.save(folder.path()).unwrap();
    assert_eq!(Mapping::load(&folder.path().join("my-arrows-2.ron")).unwrap().bindings.len(), 5);
    assert_eq!(fs::read_to_string(folder.path().join("my-arrows.ron")).unwrap(), "mine");
    assert!(!draft.is_edited() && !draft.is_shipped());
}

#[test]
fn unsaved_edits_are_kept_until_they_are_saved_and_still_notice_another_programs_change() {
    let folder = tempfile::tempdir().unwrap();
    let (kept, first) = (folder.path().join("kept.ron"), edited(folder.path(), FILE.as_bytes()));
    fs::write(&kept, include_str!("../../../../tests/fixtures/unsaved-edits-v1.ron")).unwrap();
    let resumed = |path: &Path| {
        let mut draft = Draft::open(path).unwrap();
        draft.restore_unsaved(&kept).unwrap();
        draft
    };
    first.store_unsaved(&kept).unwrap();
    let mut second = resumed(first.path());
    assert!(second.text == first.text && second.is_edited() && !second.has_file_changed());
    fs::write(first.path(), "theirs").unwrap();
    assert_eq!(resumed(first.path()).save(folder.path()).unwrap(), Saved::Conflict);
    second.save_copy(folder.path()).unwrap();
    second.store_unsaved(&kept).unwrap();
    assert!(!resumed(first.path()).is_edited() && !resumed(second.path()).is_edited());
    assert_eq!(resumed(Path::new("arrows")).plain_text(), "// half done\n(version: 1, outputs: {");

    fs::write(&kept, "(damaged").unwrap();
    assert!(first.store_unsaved(&kept).is_err());
    assert_eq!(fs::read_to_string(&kept).unwrap(), "(damaged");
}

#[test]
fn a_setting_that_the_form_has_no_control_for_is_saved() {
    let (folder, text) =
        (tempfile::tempdir().unwrap(), FILE.replace("outputs", "keyboard_layout: \"fr\", outputs"));
    let mut draft = edited(folder.path(), text.as_bytes());
    assert_eq!(draft.save(folder.path()).unwrap(), Saved::Done);
    assert_eq!(fs::read_to_string(draft.path()).unwrap(), text.replace("\"A\"", "\"B\""));
}

#[test]
fn a_new_mapping_is_valid_and_stays_in_its_folder_and_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("game.ron"), "mine").unwrap();
    for (name, file) in
        [(" game ", "game-2.ron"), ("game.ron", "game-3.ron"), ("../a/b\n", "ab.ron"), ("", "new.ron")]
    {
        let path = Draft::create(folder.path(), name).unwrap();
        assert_eq!(path, folder.path().join(file));
        assert_eq!(Mapping::load(&path).unwrap().outputs.len(), 1);
    }
    assert_eq!(fs::read_to_string(folder.path().join("game.ron")).unwrap(), "mine");
}

#[test]
fn a_saved_sensitivity_keeps_unsaved_edits_unsaved_and_another_programs_change_in_the_file() {
    let fist = Sensitivity { gesture: "fist".into(), is_wake: false, value: 0.7 };
    let tuned = |text: &str| text.replace("1, ", "1, sensitivity: { \"fist\": 0.7 }, ");
    let encode = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    for (on_disk, outcome) in [(FILE.into(), Saved::Done), (FILE.replace("caf#", "theirs"), Saved::Conflict)]
    {
        let folder = tempfile::tempdir().unwrap();
        let mut draft = edited(folder.path(), &encode(FILE));
        fs::write(draft.path(), encode(&on_disk)).unwrap();
        draft.save_sensitivity(&fist, folder.path()).unwrap();
        assert_eq!(fs::read(draft.path()).unwrap(), encode(&tuned(&on_disk)));
        assert_eq!(draft.text, tuned(FILE).replace("\"A\"", "\"B\""));
        assert_eq!(draft.save(folder.path()).unwrap(), outcome);
    }
}
