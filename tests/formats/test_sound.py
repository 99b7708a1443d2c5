import subprocess

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from fetalbeat import read
from tests.formats.samples import cut, noise, patch, read_whole, refusal, replace_bytes
from tests.tools import program

RATE_HZ = 8000
SOUND = noise(4 * RATE_HZ, 2) / 32768
MP3_SLACK = 4 * 576  # without its length frame, an MP3 keeps the encoder's padding


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "clip.wav", SOUND, RATE_HZ, "PCM_16")
    return tmp_path / "clip.wav"


def write_mp3(path, sound):
    soundfile.write(path, sound, RATE_HZ, bitrate_mode="VARIABLE", compression_level=0.5)
    return path


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *[("WAV", subtype) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[(container, "PCM_24") for container in ("WAVEX", "RF64", "W64", "AIFF", "FLAC")],
    ],
)
def test_every_lossless_form_gives_the_same_samples(tmp_path, container, subtype):
    soundfile.write(tmp_path / "clip", SOUND, RATE_HZ, subtype, format=container)
    recording = read(tmp_path / "clip")
    assert (recording.kind, recording.rate_hz, recording.warnings) == ("doppler", RATE_HZ, ())
    assert_array_equal(recording.samples(), SOUND)
    assert_array_equal(recording.samples(1.5, 2), SOUND[12000:16000])


def test_floats_keep_their_scale_and_their_nans(tmp_path):
    loud = SOUND * 1e6
    loud[1000:1010] = np.nan
    soundfile.write(tmp_path / "loud.wav", loud, RATE_HZ, "DOUBLE")
    assert_array_equal(read(tmp_path / "loud.wav").samples(), loud)


@pytest.mark.parametrize(
    "name", ["a.MP3", "a.edf", "a.csv", "a.raw", "a.fhr", "запись плода 1.WAV"]
)
def test_the_name_does_not_matter(wav, name):
    assert_array_equal(read(wav.rename(wav.with_name(name))).samples(), SOUND)


def test_stereo_keeps_both_channels_unless_one_is_named(wav):
    assert read(wav).channels == ("1", "2")
    assert_array_equal(read(wav, channels=["2"]).samples(), SOUND[:, 1:])
    assert "one of: 1, 2" in refusal(wav, channels=["3"])


def test_an_ecg_may_be_saved_as_audio(wav):
    assert read(wav, kind="abdominal-ecg").kind == "abdominal-ecg"
    assert "--channel" in refusal(wav, kind="direct-ecg")


@pytest.mark.parametrize(
    ("options", "flag"),
    [({"rate_hz": 8000}, "--rate"), ({"unit": "s"}, "--unit"), ({"kind": "ctg"}, "--kind")],
)
def test_options_that_do_not_apply_are_refused(wav, options, flag):
    assert flag in refusal(wav, **options)


@pytest.mark.parametrize("suffix", ["wav", "rf64", "aiff", "flac", "mp3"])
def test_a_cut_file_gives_what_is_there_and_both_lengths(tmp_path, capfd, suffix):
    path = tmp_path / f"cut.{suffix}"
    soundfile.write(path, SOUND, RATE_HZ)
    cut(path, path.stat().st_size // 2)
    recording = read_whole(path)
    assert 1.4 < recording.duration_s < 2.1
    assert "4.00 s" in recording.warnings[0]
    assert f"{recording.duration_s:.2f} s" in recording.warnings[0]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("claimed_s", [0, 1])
def test_a_wav_whose_recorder_never_finished_the_header_is_read_whole(wav, claimed_s):
    patch(wav, 40, (4 * RATE_HZ * claimed_s).to_bytes(4, "little"))
    recording = read(wav)
    assert_array_equal(recording.samples(), SOUND)
    assert f"{claimed_s}.00 s" in recording.warnings[0]


def test_a_chunk_after_the_audio_is_no_audio(wav):
    wav.write_bytes(wav.read_bytes() + b"JUNK" + (4000).to_bytes(4, "little") + bytes(4000))
    assert (read(wav).length, read(wav).warnings) == (len(SOUND), ())


def test_damage_inside_a_flac_is_refused(tmp_path):
    soundfile.write(path := tmp_path / "hole.flac", SOUND, RATE_HZ)
    patch(path, 30000, bytes(3000))
    assert "Copy it again" in refusal(path)


@pytest.mark.parametrize("suffix", ["mp3", "ogg"])
def test_compressed_audio_is_the_same_in_blocks_as_in_one_piece(tmp_path, suffix):
    path = tmp_path / f"long.{suffix}"
    soundfile.write(path, noise(70 * RATE_HZ) / 32768, RATE_HZ)
    whole, _ = soundfile.read(path, always_2d=True)
    assert len(whole) == 70 * RATE_HZ
    assert_allclose(read(path).samples(), whole, atol=1e-6)
    assert_allclose(read(path).samples(60, 61), whole[60 * RATE_HZ : 61 * RATE_HZ], atol=1e-6)


@pytest.mark.parametrize("order", [1, -1], ids=["loud first", "quiet first"])
def test_an_mp3_with_no_length_frame_has_its_true_length(tmp_path, capfd, order):
    sound = np.concatenate([SOUND[:, 0] * 8, np.zeros(16 * RATE_HZ)])[::order]
    path = write_mp3(tmp_path / "bare.mp3", sound)
    replace_bytes(path, b"Xing", bytes(4))
    recording = read_whole(path)
    assert 0 <= recording.length - len(sound) <= MP3_SLACK
    assert (recording.warnings, capfd.readouterr().err) == ((), "")


def test_mp3_files_joined_end_to_end_are_read_to_the_end(tmp_path):
    path = write_mp3(tmp_path / "joined.mp3", SOUND)
    path.write_bytes(path.read_bytes() * 2)
    assert 0 <= read_whole(path).length - 2 * len(SOUND) <= 2 * MP3_SLACK


@pytest.mark.parametrize(
    ("shape", "rate_hz", "limit"),
    [((10, 65), 8000, "64"), ((10, 1), 400_000, "384 kHz"), ((180_000, 1), 1, "48 hours")],
)
def test_audio_past_a_limit_is_refused(tmp_path, shape, rate_hz, limit):
    soundfile.write(tmp_path / "big.wav", np.zeros(shape), rate_hz)
    assert f"the limit is {limit}" in refusal(tmp_path / "big.wav")


def test_a_header_with_no_sound_is_refused(wav):
    cut(wav, 44)
    assert "no sound" in refusal(wav)


def test_without_ffmpeg_an_m4a_gets_the_command_that_converts_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (path := tmp_path / "voice memo.m4a").write_bytes(b"\0\0\0\x18ftypM4A " + bytes(100))
    assert f"ffmpeg -i '{path}' " in refusal(path)


def converted(source, name, *options):
    path = source.with_name(name)
    subprocess.run([program("ffmpeg"), "-v", "error", "-i", source, *options, path], check=True)
    return path


def test_an_m4a_is_read_through_ffmpeg(wav, capfd):
    path = converted(wav, "-a:b.m4a", "-c:a", "alac", "-movflags", "faststart")
    assert read(path).warnings == ()
    assert_array_equal(read(path).samples(), SOUND)
    assert_array_equal(read(path).samples(1.5, 2), SOUND[12000:16000])
    cut(path, path.stat().st_size // 2)
    assert "damage" in read_whole(path).warnings[0]
    cut(path, 100)
    assert "no sound" in refusal(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.avi", "pcm_s16le"), ("a.caf", "alac"), ("a.oga", "flac"), ("a.tta", "tta")],
)
def test_whatever_ffmpeg_decodes_is_read(wav, name, codec):
    path = converted(wav, name, "-c:a", codec).rename(wav.with_name("nameless"))
    recording = read(path)
    assert recording.warnings == ()
    assert_array_equal(recording.samples(), SOUND)


def test_aac_may_start_with_a_tag(wav):
    path = converted(wav, "a.aac", "-write_id3v2", "1", "-metadata", "title=visit")
    assert path.read_bytes().startswith(b"ID3")
    assert read_whole(path).duration_s == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "alac"), ("a.mkv", "pcm_s16le")])
def test_a_hole_in_the_sound_is_a_gap(tmp_path, name, codec):
    sound = noise(30 * 4096) / 32768
    soundfile.write(wav := tmp_path / "a.wav", sound, RATE_HZ, "PCM_16")
    holed = "asetnsamples=4096,aselect='not(between(n,5,9))'"
    recording = read(converted(wav, name, "-af", holed, "-c:a", codec))
    sound[5 * 4096 : 10 * 4096] = np.nan
    assert recording.gaps == ((2.56, 5.12),)
    assert "2.56 s" in recording.warnings[0]
    assert_array_equal(recording.samples(), sound)
    assert_array_equal(recording.samples(3, 6), sound[24000:48000])


def test_a_playlist_is_not_followed(wav):
    program("ffmpeg")
    (path := wav.with_name("list.ffconcat")).write_bytes(
        b"ffconcat version 1.0\nfile clip.wav\n#" + b"\1" * 99
    )
    assert "not a recording" in refusal(path)


def test_one_channel_of_many_may_be_named(tmp_path):
    sound = noise(100, 70) / 32768
    soundfile.write(path := tmp_path / "wide.wav", sound, RATE_HZ)
    assert_array_equal(read(path, channels=["70"]).samples(), sound[:, 69:])
