"""Labels so much alike that one is probably a slip in typing the other."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

Pair = tuple[str, str]

_MOST_NAMED = 5
# Among more names than this, some differ by a letter by chance.
_MOST_NAMES = 20_000
_SHORTEST_WORD = 4

# The parts of a label that tell it from others.
_TELLING = re.compile(
    r"""
    (?<=\d) [\W_]+ (?=\d)                           # between digits: 1.1 is not 11
    | (?<![^\W_]) [-−+.] (?=\d)                     # before a number: -1, .5
    | - (?=\d+\D+\d) | (?<=\d[^\W\d_]) - (?=\d)     # the signs of coordinates: x-1y-2
    | (?: (?<=\d) | (?<![^\W_]) [^\W\d_]{1,2} )     # after a number or a short name: 3+, A'
      ['′″"*+−-]+ (?![^\W_])
    | \d+ | [^\W\d_]+
    | [^\x00-\x7f\w\s\u2000-\u202f、。]             # symbols, and the vowel signs of some scripts
    """,
    re.VERBOSE,
)
_ACCENT = re.compile("[\u0300-\u036f]")


def likely_slips(labels: Sequence[str], links: Iterable[tuple[int, int]]) -> list[Pair]:
    """The first few pairs of `labels`. The ends of `links` are places in that list."""
    pairs = list(islice(_same_but_for_form(labels), _MOST_NAMED))
    typos = list(islice(_one_key_apart(labels, links), _MOST_NAMED + 1))
    # Many such pairs are a scheme of naming.
    return pairs + typos * (len(typos) <= _MOST_NAMED)


def _same_but_for_form(labels: Sequence[str]) -> Iterator[Pair]:
    """Case, spaces, punctuation, accents and leading zeros."""
    first: dict[str, str] = {}
    for label in labels:
        if (other := first.setdefault(_bare(label), label)) != label:
            yield other, label


def _bare(label: str) -> str:
    text = label.casefold()
    if not text.isascii():
        # An accent is all that tells short names such as A and Ä apart.
        plain = _ACCENT.sub("", unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", plain if len(plain) > 2 else text)
    if not text.isalnum():
        text = "".join(_TELLING.findall(" ".join(text.split()))) or text
    return text.lstrip("0")


def _one_key_apart(labels: Sequence[str], links: Iterable[tuple[int, int]]) -> Iterator[Pair]:
    """Names that differ by a dropped, doubled or swapped letter, of which one is a dead end."""
    names = {label: n for n, label in enumerate(labels) if not re.search(r"\d", label)}
    if len(names) > _MOST_NAMES:
        return
    near: dict[int, set[int]] = {n: set() for n in names.values()}
    for ends in links:
        for node, other in (ends, ends[::-1]):
            if node in near:
                near[node].add(other)
    seen = set()
    for label, node in names.items():
        for typo in filter(names.__contains__, _typos(label)):
            pair = min(node, names[typo]), max(node, names[typo])
            joined = pair[1] in near[pair[0]]
            if pair not in seen and not joined and any(len(near[n]) < 2 for n in pair):
                seen.add(pair)
                yield labels[pair[0]], labels[pair[1]]


def _typos(label: str) -> Iterator[str]:
    """Codes in capitals, and a word's first and last letters, often differ on purpose."""
    for word in re.finditer(rf"[^\W\d_]{{{_SHORTEST_WORD},}}", label[:100]):
        for at in range(word.start() + 1, word.end()):
            before, letter, after = label[:at], label[at], label[at + 1 :]
            inner = at + 1 < word.end()
            if letter.islower() and (before[-1] == letter or (inner and len(word[0]) > 5)):
                yield before + after
            if inner and letter != after[0] and (letter + after[0]).islower():
                yield before + after[0] + letter + after[1:]
