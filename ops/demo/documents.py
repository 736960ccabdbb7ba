"""Small made-up files of the kinds that the browser can preview."""

import csv
import io
import math
import struct
import zlib
from collections.abc import Iterable, Sequence
from random import Random

NOTICE = "Made up for the Fairkeep demo. It describes no real person or experiment."


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().encode()


def note(title: str, *paragraphs: str) -> bytes:
    return "\n\n".join([f"# {title}", *paragraphs, f"*{NOTICE}*\n"]).encode()


def reads(random: Random, name: str) -> bytes:
    bases = ("".join(random.choices("ACGT", k=60)) for _ in range(random.randint(20, 200)))
    return "".join(f"@{name}.{n}\n{read}\n+\n{'F' * 60}\n" for n, read in enumerate(bases, 1)).encode()


def micrograph(random: Random, width: int = 480, height: int = 320) -> bytes:
    """A PNG of glowing spots, which pass for stained cells."""
    pixels = bytearray(b"\6\10\24" * width * height)
    for _ in range(random.randint(18, 30)):
        radius, channel = random.randint(9, 18), random.choice((0, 1, 1, 2))
        left, top = random.randrange(width - 2 * radius), random.randrange(height - 2 * radius)
        for y in range(2 * radius):
            for x in range(2 * radius):
                glow = int(230 * max(0.0, 1 - (math.hypot(x - radius, y - radius) / radius) ** 2))
                at = 3 * ((top + y) * width + left + x)
                pixels[at + channel] = min(255, pixels[at + channel] + glow)
                pixels[at + 2] = min(255, pixels[at + 2] + glow // 2)
    lines = b"".join(b"\0" + pixels[3 * width * y : 3 * width * (y + 1)] for y in range(height))
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(lines), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )


def pdf(title: str, *lines: str) -> bytes:
    """One page. The text is ASCII without brackets or backslashes."""
    body = " ".join(f"({line}) '" for line in ("", *lines, "", NOTICE))
    stream = f"BT /F 22 Tf 64 760 Td ({title}) Tj /F 11 Tf 20 TL {body} ET"
    objects = (
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R"
        " /Resources << /Font << /F 5 0 R >> >> >>",
        f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    )
    text, index = "%PDF-1.4\n", "xref\n0 6\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{content}\nendobj\n"
    return f"{text}{index}trailer\n<< /Size 6 /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n".encode("ascii")
