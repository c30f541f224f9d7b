use super::*;
use crate::devices::desktop::stand_in::{PYTHON, command, listener};

/// Makes a player. A child writes it, since a file that any thread's child holds open for writing cannot run.
fn install(folder: &Path, name: &str, script: &str) {
    let mut write = command("/bin/sh -c");
    write.arg(r#"printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0""#).arg(folder.join(name)).arg(script);
    assert!(write.status().unwrap().success());
}

#[test]
fn a_player_that_fails_gives_way_and_the_next_gets_a_valid_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, log) = (folder.path(), folder.path().join("log"));
    assert!(check_in(path.as_os_str()).unwrap_err().to_string().contains("install"));
    install(path, "pw-play", "exit 1");
    let read = "import sys, wave; w = wave.open(sys.argv[1]); n = w.getnframes(); \
        print(w.getnchannels(), w.getframerate(), len(w.readframes(n)) == 2 * n > 30000, sys.argv[1])";
    install(path, "aplay", &format!("{PYTHON} -c '{read}' \"$2\" > {}", log.display()));
    check_in(path.as_os_str()).unwrap();
    play_now(Sound::Lost, path.as_os_str(), Duration::from_secs(60));
    let heard = std::fs::read_to_string(log).unwrap();
    let file = heard.strip_prefix("1 44100 True ").expect(&heard);
    assert!(!Path::new(file.trim()).exists());
}

#[test]
fn a_player_that_hangs_is_killed() {
    assert!(!program::run(&mut command("sleep 600"), Duration::from_millis(1)));
}

#[test]
fn wake_rises_while_sleep_and_lost_fall() {
    // The pitch, from how often the wave rises through zero in a tenth of a second.
    let pitch_hz = |sound, from_s: f32| {
        let samples: Vec<_> =
            wav(sound)[44..].chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]])).collect();
        let part = &samples[(from_s * RATE_HZ as f32) as usize..][..RATE_HZ as usize / 10];
        10 * part.windows(2).filter(|pair| pair[0] < 0 && pair[1] >= 0).count()
    };
    for (sound, from_s, expected) in
        [(Sound::Wake, 0.1, 990), (Sound::Sleep, 0.1, 440), (Sound::Lost, 0.35, 262)]
    {
        assert!(pitch_hz(sound, from_s).abs_diff(expected) <= 12, "{sound:?}");
    }
}

#[test]
fn sounds_do_not_pile_up() {
    static QUEUE: Queue = Queue::new();
    let ((hear, heard), (finish, finished)) = (listener(), listener());
    QUEUE.push(Sound::Wake, move |sound| {
        hear(sound);
        finished.next()
    });
    assert_eq!(heard.next(), Sound::Wake);
    [Sound::Sleep, Sound::Wake, Sound::Lost].into_iter().for_each(|sound| QUEUE.push(sound, drop));
    [(); 2].into_iter().for_each(finish);
    assert_eq!(heard.next(), Sound::Lost);
    heard.ends();
}
