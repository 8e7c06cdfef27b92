"""The formats that libraries decode for us: libsndfile where it can, and else FFmpeg."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from recognizer import missing
from recognizer.arrays import Array
from recognizer.audio import damage, wav
from recognizer.audio.sound import check_format
from recognizer.audio.source import Source
from recognizer.errors import AudioError
from recognizer.files import formats

BLOCK_SAMPLES = 1 << 19
UNKNOWN_FRAMES = 1 << 60
"""libsndfile gives a stream of unknown length more frames than this, and fails to finish it."""
CONTAINERS = "mov,matroska,ogg,aac,mp3,wav,w64,flac,amr,asf,caf,aiff,wv"
"""What FFmpeg may open. Playlists, which name other files and addresses, are not among them."""
BARE_STREAMS = ("mp3", "aac")
"""These have no header: FFmpeg guesses their length, and may take any bytes for one."""
BAD_OPENING_PACKETS = 3
"""A bare stream that opens with this many bad packets is not audio at all."""
LONGEST_PACKET_SECONDS = 1.0
"""Damage may state any length, so at most this much silence stands in for a packet."""
LONGEST_GAP_SECONDS = 10.0
"""The same for a jump in the timestamps."""
SHORTEST_GAP_SECONDS = 0.001
"""A smaller jump is only rounding."""
SHORTFALL_SHARE = 0.1
"""Stated lengths are rough, so a whole file may lack this share of its length."""
SHORTFALL_SECONDS = 0.1
"""It may lack this much more, which matters for short files."""
CUT_OFF = "is cut off or damaged before its end; using what is there"
BAD_PACKETS = "has parts that can't be decoded; they were skipped, and the rest is used"


def blocks(source: Source, stream: io.BufferedIOBase) -> Iterator[Array]:
    """(frames, channels) samples of a stream that can seek; none if its format is unknown.

    This sets the rate of `source` before the first block, and adds to its warnings.
    """
    stream = damage.without_repeated_headers(stream)
    if damage.is_cut_off(stream):
        source.warn(CUT_OFF)
    decoded = 0
    if _suits_libsndfile(stream):
        import soundfile

        with suppress(soundfile.SoundFileError):  # It does not know the format, or met damage.
            for block in _libsndfile(source, stream):
                decoded += len(block)
                yield block
            return
    # libsndfile stops at the first damage. FFmpeg starts again, and can go on past it.
    found_more = False
    for block in _ffmpeg(source, stream):
        repeated = min(decoded, len(block))
        decoded -= repeated
        if repeated < len(block):
            found_more = True
            yield block[repeated:]
    if not found_more:
        source.warn(CUT_OFF)


class _Forgiving:
    """A damaged header sends decoders to impossible places, and their callbacks must not raise."""

    def __init__(self, stream: io.BufferedIOBase) -> None:
        self.stream = stream
        self.tell, self.read, self.readinto = stream.tell, stream.read, stream.readinto
        stream.seek(0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self.stream.seek(offset, whence)
        except (OSError, ValueError, OverflowError):
            return self.stream.seek(0, io.SEEK_END)


def _suits_libsndfile(stream: io.BufferedIOBase) -> bool:
    """Its MP3 decoder prints complaints, and of joined files it reads only the first."""
    stream.seek(0)
    start = stream.read(formats.START_BYTES)
    may_be_mp3 = start.startswith((b"ID3", b"\xff")) or wav.is_wav(start)
    return not may_be_mp3 and not damage.is_joined(stream)


def _libsndfile(source: Source, stream: io.BufferedIOBase) -> Iterator[Array]:
    import soundfile

    with soundfile.SoundFile(_Forgiving(stream)) as decoder:
        if not 0 < decoder.frames < UNKNOWN_FRAMES:
            raise soundfile.SoundFileError("its length is unknown")
        check_format(source.name, decoder.samplerate, decoder.channels)
        source.rate = decoder.samplerate
        frames, size = 0, BLOCK_SAMPLES // decoder.channels
        while len(block := decoder.read(size, "float32", always_2d=True)):
            frames += len(block)
            yield block
        if frames < decoder.frames or _states_too_much(decoder.extra_info):
            source.warn(CUT_OFF)


def _states_too_much(log: str) -> bool:
    """Whether libsndfile logged a chunk as larger than the file.

    A program that writes to a pipe can't go back to fill sizes in, and leaves placeholders.
    """
    sizes = re.findall(r": (\d+) \(should be (\d+)\)", log)
    return any(int(true) < int(stated) < wav.PLACEHOLDER for stated, true in sizes)


def _ffmpeg(source: Source, stream: io.BufferedIOBase) -> Iterator[Array]:
    try:
        import av
    except ImportError:  # An error of this file's own, so that the rest of a folder is still read.
        raise AudioError(
            f"{source.name}: is damaged, or in a format that {missing.needs('av')}"
        ) from None

    options: dict[str, Any] = {"container_options": {"format_whitelist": CONTAINERS}}
    # Before version 19, a tag that is not UTF-8 is an error without this. From 19 on, it is gone.
    if int(av.__version__.partition(".")[0]) < 19:
        options["metadata_errors"] = "ignore"
    try:
        with av.open(_Forgiving(stream), "r", **options) as container:
            # Older versions of PyAV crash on a stream that they have no decoder for.
            if not container.streams.audio or container.streams.audio[0].codec_context is None:
                return
            frames = 0
            for block in _packets(source, container):
                frames += len(block)
                yield block
            stated = 0 if container.format.name in BARE_STREAMS else container.duration or 0
            least_seconds = (1 - SHORTFALL_SHARE) * stated / av.time_base - SHORTFALL_SECONDS
            if frames < least_seconds * source.rate:
                source.warn(CUT_OFF)
    except av.FFmpegError:
        source.warn(CUT_OFF)


def _packets(source: Source, container: Any) -> Iterator[Array]:
    """Decode packet by packet. Silence stands in for a bad one, so that later times stay true."""
    import av

    converter = _Converter(source)
    bad = 0
    lost_seconds, given_seconds = 0.0, 0.0
    for packet in container.demux(audio=0):
        try:
            frames = packet.decode()
        except av.FFmpegError:
            bad += 1
            is_bare = container.format.name in BARE_STREAMS
            if is_bare and not converter.channels and bad >= BAD_OPENING_PACKETS:
                return
            seconds = float((packet.duration or 0) * (packet.time_base or 0))
            lost_seconds += min(max(seconds, 0), LONGEST_PACKET_SECONDS)
            continue
        for frame in frames:
            # FLAC's parser drops damaged frames unseen, but each frame states its own time.
            if container.format.name == "flac" and given_seconds and frame.time:
                gap = min(frame.time - given_seconds, LONGEST_GAP_SECONDS)
                lost_seconds = gap if gap > SHORTEST_GAP_SECONDS else lost_seconds
            given_seconds += lost_seconds + frame.samples / frame.sample_rate
            converted = converter.convert(frame)
            if bad or lost_seconds:
                source.warn(BAD_PACKETS)
                yield from _silence(lost_seconds, source.rate, converter.channels)
                bad, lost_seconds = 0, 0.0
            yield from converted
    # A file that is cut off ends with one bad packet. AMR may end with many, which mean silence.
    if bad and converter.channels:
        source.warn(CUT_OFF if bad == 1 and not source.warnings else BAD_PACKETS)
        yield from _silence(lost_seconds, source.rate, converter.channels)


def _silence(seconds: float, rate: int, channels: int) -> Iterator[Array]:
    for left in range(round(seconds * rate), 0, -rate):
        yield np.zeros((min(left, rate), channels), np.float32)


class _Converter:
    """Brings every frame to the rate and channels of the first, as joined files may differ."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.channels = 0
        self._layout: Any = None
        self._resampler: Any = None
        self._form: tuple[object, ...] = ()

    def convert(self, frame: Any) -> list[Array]:
        import av

        if not self.channels:
            self._layout, self.channels = frame.layout, len(frame.layout.channels)
            check_format(self.source.name, frame.sample_rate, self.channels)
            self.source.rate = self.source.rate or frame.sample_rate
        form = frame.format.name, frame.layout.name, frame.sample_rate
        if form != self._form:
            # Interleaved, because some versions of PyAV crash on eight planes or more.
            self._resampler = av.AudioResampler("flt", self._layout, self.source.rate)
            self._form = form
        frame.pts = None
        converted = self._resampler.resample(frame)
        return [part.to_ndarray().reshape(-1, self.channels) for part in converted]
