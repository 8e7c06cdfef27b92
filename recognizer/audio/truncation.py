"""Tells that a file is cut off, in the formats whose decoders just stop without a word."""

import io
import math
import re

WINDOW = 1 << 17


def is_cut_off(stream: io.BufferedIOBase) -> bool:
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    head = stream.read(WINDOW)
    if head.startswith(b"OggS"):
        stream.seek(max(size - WINDOW, 0))
        tail = stream.read(WINDOW)
        page = tail[tail.rfind(b"OggS\0") :]
        segments = page[27 : 27 + page[26]] if len(page) > 26 else b""
        return len(page) < 27 + len(segments) + sum(segments) or not page[5] & 4  # 4: last page
    if head.startswith(b"NIST_1A") and b"shorten" not in head[:1024]:
        stated = dict(re.findall(rb"(\w+) -i (\d{1,12})", head[:1024]))
        sizes = (
            int(stated.get(k, 1)) for k in (b"sample_count", b"sample_n_bytes", b"channel_count")
        )
        return size - 1024 < math.prod(sizes)
    # An MP3's first frame may hold a tag with the counts of frames and bytes.
    tag = re.search(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", head, re.DOTALL)
    return tag is not None and size < int.from_bytes(tag[1], "big")
