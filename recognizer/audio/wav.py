"""Reads WAV from a stream that may not seek, and whose size fields may be wrong.

libsndfile believes those fields, and streaming recorders leave them at 0 or 0xFFFFFFFF. So we
find the format and the samples ourselves, and give libsndfile only the decoding.
"""

import io
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from recognizer.arrays import Array
from recognizer.audio.source import Source
from recognizer.errors import AudioError
from recognizer.files.formats import START_BYTES

PCM = 1
MS_ADPCM = 2
FLOAT = 3
A_LAW = 6
MU_LAW = 7
IMA_ADPCM = 0x11
GSM = 0x31
EXTENSIBLE = 0xFFFE
"""With this format tag, the true one comes later in the chunk."""
SAMPLE_CODECS = {PCM, FLOAT, A_LAW, MU_LAW}
"""These code each sample by itself."""
BLOCK_CODECS = SAMPLE_CODECS | {MS_ADPCM, IMA_ADPCM, GSM}
"""These can be decoded a piece at a time."""
PLACEHOLDER = 0x7F00_0000
"""Sizes from here up are what sox, arecord, espeak and ffmpeg write for "not known yet"."""
FORMAT_FIELDS = "<HHIIHH"
"""Codec, channels, rate, bytes a second, bytes a block, and bits a sample."""
SIZE_IS_IN_DS64 = 0xFFFF_FFFF
"""An RF64 file gives this size, and the true one in its `ds64` chunk."""
MAX_HEADER_BYTES = 1 << 26
MAX_METADATA_BYTES = 1 << 24
PIECE_BYTES = 1 << 18
CHUNK_HEAD_BYTES = 8
"""A chunk opens with four letters and its size."""
USUAL_CHUNKS = (b"data", b"fmt ", b"fact", b"LIST", b"JUNK", b"bext", b"iXML", b"id3 ", b"cue ")
TAG_MARKS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN")
FEWEST_STRAY_BYTES = 16
"""Fewer bytes than this, after the stated samples, are padding."""
FEWEST_STRAY_SAMPLES = 400
"""Bytes after the RIFF chunk are sound only if this many of their samples are not zero."""
LOUDEST_SOUND = 0.45
"""Their RMS level must also be under this. Random bytes have 0.58, and text has more."""
FULL_SCALE_16 = 1 << 15
FULL_SCALE_32 = 1 << 31


@dataclass(frozen=True)
class Header:
    format_chunk: bytes
    codec: int
    channels: int
    rate: int
    block: int
    """Bytes in the smallest piece that decodes alone."""
    bits: int
    size: int | None = None
    """Bytes of samples, if the header knows."""
    rest: int | None = None
    """Bytes from the end of those to the end of the RIFF chunk, if the header knows."""


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_header(start: bytes, stream: io.BufferedIOBase, name: str) -> Header:
    """Read on from the first 12 bytes, which are `start`, up to the first sample."""
    riff_size = int.from_bytes(start[4:8], "little")
    form, long_size = b"", 0
    passed = len(b"WAVE")
    head = stream.read(CHUNK_HEAD_BYTES)
    while len(head) == CHUNK_HEAD_BYTES:
        kind, size = struct.unpack("<4sI", head)
        passed += CHUNK_HEAD_BYTES
        if kind == b"data":
            header = _parse(name, form)
            size = long_size if size == SIZE_IS_IN_DS64 else size
            if not 0 < size < PLACEHOLDER:
                return header
            rest = max(riff_size - passed - size, 0) if 0 < riff_size < PLACEHOLDER else None
            return replace(header, size=size, rest=rest)
        if passed + size >= MAX_HEADER_BYTES or not kind.isascii() or kind[:1] < b" ":
            break
        body = stream.read(size)
        passed += size
        if kind == b"fmt ":
            form = body
        elif kind == b"ds64":
            long_size = int.from_bytes(body[8:16], "little")
        head = stream.read(CHUNK_HEAD_BYTES)
        # A chunk of odd size is followed by a pad byte of any value, which some writers forget.
        if size % 2 and head[:4] not in USUAL_CHUNKS and _is_name(head[1:5]):
            head = head[1:] + stream.read(1)
            passed += 1
    raise AudioError(f"{name}: its WAV header is cut off or damaged; copy or export it again")


def blocks(stream: io.BufferedIOBase, header: Header, source: Source) -> Iterator[Array]:
    """The samples, as (frames, channels) float32, as soon as they arrive."""
    left = header.size or 0
    while left:
        data = _arrived(stream, header.block, left)
        if not data:
            source.warn("is cut off before its stated end; using what is there")
            return
        left -= len(data)
        if len(data) >= header.block:
            yield _decode(header, data, source.name)

    # A recorder that crashed leaves its sizes too small, so what follows may be samples too.
    wanted = FEWEST_STRAY_BYTES if header.size is None else PIECE_BYTES
    data = stream.read(wanted + -wanted % header.block)
    if not _are_samples(data, header, source):
        return
    if header.size:
        source.warn("holds more than its header states; reading to the end")
    while len(data) >= header.block:
        yield _decode(header, data, source.name)
        data = _arrived(stream, header.block)


def raw_blocks(start: bytes, stream: io.BufferedIOBase, channels: int = 1) -> Iterator[Array]:
    """The same for 16-bit PCM with no header, of which `start` has been read."""
    frame = 2 * channels
    data = start + stream.read(-len(start) % frame)
    while len(data) >= frame:
        yield _pcm16(data[: len(data) // frame * frame], channels)
        data = _arrived(stream, frame)


def encode(samples: Array, rate: int, title: str = "") -> bytes:
    """A 16-bit mono WAV file. Any title comes after the samples, where simple readers stop."""
    pcm = np.rint(samples * FULL_SCALE_16).clip(-FULL_SCALE_16, FULL_SCALE_16 - 1).astype("<i2")
    form = struct.pack(FORMAT_FIELDS, PCM, 1, rate, 2 * rate, 2, 16)
    return _file(form, pcm.tobytes(), _signed_title(title) if title else b"")


def has_title(path: Path, title: str) -> bool:
    """Whether `encode` made this file, with that title."""
    ending = _signed_title(title)
    try:
        with path.open("rb") as stream:
            stream.seek(-len(ending), io.SEEK_END)
            return stream.read() == ending
    except OSError:
        return False


def is_titled(content: bytes) -> bool:
    """Whether `encode` made this, with any title."""
    return content.endswith(_chunk(b"ISFT", b"recognizer\0"))


def _signed_title(title: str) -> bytes:
    name = _chunk(b"INAM", title.encode(errors="replace") + b"\0")
    return _chunk(b"LIST", b"INFO" + name + _chunk(b"ISFT", b"recognizer\0"))


def _arrived(stream: io.BufferedIOBase, block: int, most: int = PLACEHOLDER) -> bytes:
    """What is there to read, without waiting for more than the rest of a block."""
    data = stream.read1(min(most, PIECE_BYTES))
    rest_of_block = -len(data) % block
    return data + stream.read(min(rest_of_block, most - len(data)))


def _parse(name: str, form: bytes) -> Header:
    if len(form) < struct.calcsize(FORMAT_FIELDS):
        raise AudioError(f"{name}: its WAV header states no format; export it again")
    codec, channels, rate, _, block, bits = struct.unpack_from(FORMAT_FIELDS, form)
    if codec == EXTENSIBLE:
        codec = int.from_bytes(form[24:26], "little")
    is_24_in_32 = (codec, bits, block) == (PCM, 24, 4 * channels)
    if codec in SAMPLE_CODECS and not is_24_in_32:
        needed = channels * math.ceil(bits / 8)
        if block not in (0, needed):
            raise AudioError(f"{name}: its WAV header contradicts itself; export it again")
        block = needed
    return Header(form, codec, channels, rate, max(block, 1), bits)


def _are_samples(data: bytes, header: Header, source: Source) -> bool:
    """Whether the bytes after the stated samples are more of them, and not metadata or padding."""
    if len(data) < max(FEWEST_STRAY_BYTES, header.block):
        return False
    after = data[header.rest or 0 :]
    if is_wav(after[:START_BYTES]):
        source.warn("has another WAV file joined to its end, which is left out; join them with sox")
    if _is_metadata(data) or _is_metadata(data[1:]):
        return False
    if header.rest is None or header.rest >= FEWEST_STRAY_BYTES:
        return True
    samples = _decode(header, data, source.name)
    moving = samples[1:][samples[1:] != samples[:-1]]
    if len(moving) < FEWEST_STRAY_SAMPLES or not np.abs(moving).max() <= 1:
        return False
    return bool(np.sqrt(np.square(moving).mean()) < LOUDEST_SOUND)


def _is_metadata(data: bytes) -> bool:
    is_chunk = _is_name(data[:4]) and int.from_bytes(data[4:8], "little") < MAX_METADATA_BYTES
    return is_chunk or data.startswith(TAG_MARKS)


def _is_name(letters: bytes) -> bool:
    return letters.replace(b" ", b"x").replace(b"_", b"x").isalnum()


def _decode(header: Header, data: bytes, name: str) -> Array:
    data = data[: len(data) - len(data) % header.block]
    if (header.codec, header.bits) == (PCM, 16):
        return _pcm16(data, header.channels)
    if (header.codec, header.bits, header.block) == (PCM, 24, 4 * header.channels):
        return _pcm24_in_32(data, header.channels)
    import soundfile

    try:
        with soundfile.SoundFile(io.BytesIO(_file(header.format_chunk, data))) as decoder:
            # No codec packs more than 8 samples into a byte, whatever its header claims.
            return decoder.read(min(decoder.frames, 8 * len(data)), "float32", always_2d=True)
    except soundfile.SoundFileError:
        raise AudioError(f"{name}: its WAV format is damaged; export it again") from None


def _pcm16(data: bytes, channels: int) -> Array:
    return (np.frombuffer(data, "<i2") * np.float32(1 / FULL_SCALE_16)).reshape(-1, channels)


def _pcm24_in_32(data: bytes, channels: int) -> Array:
    """ALSA fills the low three bytes, and leaves the sign or zero above. Others fill the top."""
    values = np.frombuffer(data, "<i4")
    if np.isin(values >> 24, (0, -1)).all():
        values = values << 8
    return (values / FULL_SCALE_32).astype(np.float32).reshape(-1, channels)


def _file(form: bytes, data: bytes, metadata: bytes = b"") -> bytes:
    return _chunk(b"RIFF", b"WAVE" + _chunk(b"fmt ", form) + _chunk(b"data", data) + metadata)


def _chunk(kind: bytes, body: bytes) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)
