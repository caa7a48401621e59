"""WAV and FLAC, through libsndfile. Each track is a column, named "track 1" and so on."""

from pathlib import Path

from trackside_producers.files.tables import Column, Contents, Even, Format, Table
from trackside_producers.files.text import MAX_FILE_BYTES
from trackside_schemas.errors import InputError


def recognises(head: bytes) -> bool:
    return head[:4] == b"fLaC" or (head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE")


def read(path: Path) -> Contents:
    import soundfile

    try:
        with soundfile.SoundFile(path) as sound:
            if sound.frames * sound.channels * 4 > MAX_FILE_BYTES:
                raise InputError(f"its header promises more than the limit, {MAX_FILE_BYTES >> 20} MiB")
            samples = sound.read(sound.frames, dtype="float32", always_2d=True)
            rate_hz, log = sound.samplerate, sound.extra_info
    except soundfile.LibsndfileError as error:
        raise InputError(f"the sound file is damaged or cut short ({error.error_string})") from None
    cut = any(line.startswith("data") and "should be" in line for line in log.splitlines())
    columns = [Column(f"track {index + 1}", "", track) for index, track in enumerate(samples.T)]
    notes = (f"it is cut short, after {len(samples) / rate_hz:.2f} s",) if cut else ()
    return Contents([Table(columns, Even(rate_hz))], notes)


FORMAT = Format("sound", (".wav", ".flac"), recognises, read)
