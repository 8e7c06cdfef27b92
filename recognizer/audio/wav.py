"""Reads WAV from a stream that may not seek, and whose size fields may be wrong.

libsndfile believes those fields, and streaming recorders leave them at 0 or 0xFFFFFFFF. So we
find the format and the samples ourselves, and give libsndfile only the decoding.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from recognizer.arrays import Array
from recognizer.errors import AudioError

PCM, EXTENSIBLE = 1, 0xFFFE
BLOCK_CODECS = {PCM, 2, 3, 6, 7, 0x11, 0x31}
"""PCM, MS ADPCM, float, A-law, µ-law, IMA ADPCM and GSM."""
PLACEHOLDER = 0x7FFF_0000
"""Sizes from here up are what sox, arecord, espeak and ffmpeg write for "not known yet"."""
MAX_HEADER = 1 << 26
PIECE = 1 << 18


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


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_header(stream: io.BufferedIOBase, name: str) -> Header:
    """Read from just after the first 12 bytes up to the first sample."""
    form, long_size, passed = b"", None, 0
    head = stream.read(8)
    while len(head) == 8 and passed < MAX_HEADER:
        kind, size = struct.unpack("<4sI", head)
        if kind == b"data":
            return _parse(name, form, long_size if size == 0xFFFF_FFFF else size)
        if passed + size >= MAX_HEADER or not kind.isascii() or kind[0] < 32:
            break
        body = stream.read(size)
        if kind == b"fmt ":
            form = body
        elif kind == b"ds64":
            long_size = int.from_bytes(body[8:16], "little")
        head, passed = stream.read(8), passed + size + 8
        if size % 2 and head[:1] == b"\0":  # Some writers forget this padding.
            head = head[1:] + stream.read(1)
    raise AudioError(f"{name}: its WAV header is cut off or damaged; copy or export it again")


def blocks(
    stream: io.BufferedIOBase, header: Header, name: str, warnings: list[str]
) -> Iterator[Array]:
    """The samples, as (frames, channels) float32, as soon as they arrive."""
    left = header.size or 0
    while left:
        data = _arrived(stream, header.block, left)
        left -= len(data)
        if len(data) >= header.block:
            yield _decode(header, data, name)
        if not data:
            warnings.append("is cut off before its stated end; using what is there")
            return
    data = stream.read(-(-16 // header.block) * header.block)
    if len(data) < 16 or _is_chunk(data) or _is_chunk(data[1:]):
        return
    if header.size:
        warnings.append("holds more than its header states; reading to the end")
    while len(data) >= header.block:
        yield _decode(header, data, name)
        data = _arrived(stream, header.block)


def raw_blocks(start: bytes, stream: io.BufferedIOBase) -> Iterator[Array]:
    """The same for 16-bit mono PCM with no header, of which `start` has been read."""
    data = start
    while len(data) >= 2:
        yield _pcm16(data[: len(data) // 2 * 2], 1)
        data = _arrived(stream, 2)


def encode(samples: Array, rate: int) -> bytes:
    """A 16-bit mono WAV file."""
    pcm = np.rint(samples * 32768).clip(-32768, 32767).astype("<i2")
    return _file(struct.pack("<HHIIHH", PCM, 1, rate, 2 * rate, 2, 16), pcm.tobytes())


def _arrived(stream: io.BufferedIOBase, block: int, most: int = PLACEHOLDER) -> bytes:
    """What is there to read, without waiting for more than the rest of a block."""
    data = stream.read1(min(most, PIECE))
    return data + stream.read(min(-len(data) % block, most - len(data)))


def _parse(name: str, form: bytes, size: int | None) -> Header:
    if len(form) < 16:
        raise AudioError(f"{name}: its WAV header states no format; export it again")
    codec, channels, rate, _, block, bits = struct.unpack_from("<HHIIHH", form)
    if codec == EXTENSIBLE:
        codec = int.from_bytes(form[24:26], "little")
    if codec in (PCM, 3, 6, 7):
        needed = channels * -(-bits // 8)
        if block not in (0, needed):
            raise AudioError(f"{name}: its WAV header contradicts itself; export it again")
        block = needed
    size = size if size and size < PLACEHOLDER else None
    return Header(form, codec, channels, rate, max(block, 1), bits, size)


def _is_chunk(data: bytes) -> bool:
    """Whether metadata, and not more samples, starts here."""
    if data[:3] in (b"ID3", b"TAG"):
        return True
    named = data[:4].replace(b" ", b"x").replace(b"_", b"x").isalnum()
    return named and int.from_bytes(data[4:8], "little") < 1 << 24


def _decode(header: Header, data: bytes, name: str) -> Array:
    data = data[: len(data) - len(data) % header.block]
    if (header.codec, header.bits) == (PCM, 16):
        return _pcm16(data, header.channels)
    import soundfile

    try:
        with soundfile.SoundFile(io.BytesIO(_file(header.format_chunk, data))) as decoder:
            # No codec packs more than 8 samples into a byte, whatever its header claims.
            return decoder.read(min(decoder.frames, 8 * len(data)), "float32", always_2d=True)
    except soundfile.SoundFileError:
        raise AudioError(f"{name}: its WAV format is damaged; export it again") from None


def _pcm16(data: bytes, channels: int) -> Array:
    return (np.frombuffer(data, "<i2") * np.float32(1 / 32768)).reshape(-1, channels)


def _file(form: bytes, data: bytes) -> bytes:
    chunks = b"".join(
        kind + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)
        for kind, body in ((b"fmt ", form), (b"data", data))
    )
    return b"RIFF" + struct.pack("<I", len(chunks) + 4) + b"WAVE" + chunks
