"""Lossless packing of grades, which is undone about as fast as memory is copied.

Each pixel is stored as its difference from the one above, and each 16 differences of a row take
as many bits as their largest needs. zstd packs a scene as well, but takes many times as long.

A chunk is one or more layers of a rectangle. It begins with where each layer begins, in two words.
A layer has its first grade, four bits for each width, and the differences. Lane n of those is a
stream of bits for the columns n, n + 16 and so on, so that no bit moves between lanes.
"""

from typing import Any

import numpy as np

from histocover.methods.compiled import inner, kernel
from histocover.methods.digital_numbers import Counts, DigitalNumbers
from histocover.methods.lanes import LANES, aligned, bit_length, full, load, store, where

ROWS, COLUMNS = 64, 512
"""The largest chunk."""


def pack(layers: DigitalNumbers, chunks: Counts) -> DigitalNumbers:
    """The words of these chunks of (layers, rows, columns).

    A row of `chunks` is a box of the layers, and a last column that gets the chunk's first word.
    """
    rows, columns = chunks[:, 2] - chunks[:, 0], chunks[:, 3] - chunks[:, 1]
    most = len(layers) * int((rows * (columns // LANES + 1) * (LANES + 1) + 4 * LANES).sum())
    words = np.empty(most, np.uint16)
    return words[: _pack(layers, chunks, words, aligned((2 * COLUMNS,), np.uint16))]


def unpack(
    words: DigitalNumbers,
    chunks: Counts,
    wanted: Counts,
    corner: tuple[int, int],
    step: int,
    into: DigitalNumbers,
) -> None:
    """Fill what the chunks cover of `into`, whose pixels are `step` apart from `corner` on.

    `wanted` has for each layer of `into` its number in the chunks, or -1 to leave it alone.
    """
    _unpack(words, chunks, wanted, *corner, step, into, aligned((COLUMNS,), np.uint16))


@kernel
def _pack(
    layers: DigitalNumbers, chunks: Counts, words: DigitalNumbers, lines: DigitalNumbers
) -> int:
    end = 0
    for chunk in range(len(chunks)):
        start = chunks[chunk, 4] = end
        end += 2 * len(layers)
        for layer in range(len(layers)):
            words[start + 2 * layer], words[start + 2 * layer + 1] = end - start, end - start >> 16
            top, left, rows = (
                chunks[chunk, 0],
                chunks[chunk, 1],
                chunks[chunk, 2] - chunks[chunk, 0],
            )
            columns = chunks[chunk, 3] - left
            vectors, widths = (columns + LANES - 1) // LANES, end + 1
            first = words[end] = layers[layer, top, left]
            end = widths + (rows * vectors + 3) // 4
            for at in range(0, 2 * COLUMNS, LANES):
                store(lines, at, full(first))
            held, filled, count, codes = full(np.uint16(0)), 0, 0, 0
            for row in range(top, top + rows):
                source = (layer * layers.shape[1] + row) * layers.shape[2] + left
                # The last vector of a row must not read beyond the row.
                for column in range(columns // LANES * LANES, columns):
                    lines[COLUMNS + column] = layers[layer, row, left + column]
                for at in range(0, columns, LANES):
                    whole = at + LANES <= columns
                    line = load(layers, source + at) if whole else load(lines, COLUMNS + at)
                    change = line - load(lines, at)
                    store(lines, at, line)
                    folded = where(change > 2**15 - 1, (change << 1) ^ 0xFFFF, change << 1)
                    code = bit_length(folded)
                    code -= code >> 4
                    codes = codes >> 4 | code << 12
                    words[widths + (count >> 2)] = codes >> 12 - 4 * (count & 3)
                    count += 1
                    held = held | (folded << filled)
                    store(words, end, held)
                    rest = (folded >> 1) >> 15 - filled
                    filled += _width(code)
                    held = rest if filled >= 16 else held
                    end, filled = end + (filled & 16), filled & 15
            store(words, end, held)
            end += LANES * (filled > 0)
    return end


@inner
def _width(code: int) -> int:
    """Four bits cannot tell 17 widths apart, so 15 stands for 16."""
    return code + (code + 1 >> 4)


@kernel
def _unpack(
    words: DigitalNumbers,
    chunks: Counts,
    wanted: Counts,
    top: int,
    left: int,
    step: int,
    into: DigitalNumbers,
    line: DigitalNumbers,
) -> None:
    _, height, width = into.shape
    for chunk in range(len(chunks)):
        up, begin, start = chunks[chunk, 0] - top, chunks[chunk, 1] - left, chunks[chunk, 4]
        rows, columns = chunks[chunk, 2] - chunks[chunk, 0], chunks[chunk, 3] - chunks[chunk, 1]
        first_row, end_row = max(-(-up // step), 0), min(-(-(up + rows) // step), height)
        first, end = max(-(-begin // step), 0), min(-(-(begin + columns) // step), width)
        for layer in range(len(wanted) if first_row < end_row and first < end else 0):
            if wanted[layer] < 0:
                continue
            head = start + 2 * wanted[layer]
            widths = start + words[head] + (words[head + 1] << 16) + 1
            stream = widths + (rows * ((columns + LANES - 1) // LANES) + 3) // 4
            for at in range(0, columns, LANES):
                store(line, at, full(words[widths - 1]))
            done, bit, count = 0, 0, 0
            for row in range(first_row, end_row):
                for _ in range(done, row * step - up + 1):
                    for at in range(0, columns, LANES):
                        four: Any = np.int64(words[np.uint64(widths + (count >> 2))])
                        bits, word = _width(four >> 4 * (count & 3) & 15), stream + (bit & -16)
                        low, high = load(words, word), load(words, word + LANES) << 1
                        folded = ((low >> (bit & 15)) | (high << (~bit & 15))) & (1 << bits) - 1
                        change = (folded >> 1) ^ (full(np.uint16(0)) - (folded & 1))
                        store(line, at, load(line, at) + change)
                        bit, count = bit + bits, count + 1
                done, target = row * step - up + 1, (layer * height + row) * width
                column = first
                while step == 1 and column + LANES <= end:
                    store(into, target + column, load(line, column - begin))
                    column += LANES
                while column < end:
                    into[layer, row, column] = line[column * step - begin]
                    column += 1
