"""How commands speak: results on standard output, warnings on standard error, flags by name."""

import argparse
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_OWN_WARNINGS = ("neo_mr", "data_loaders")
_RENAMED = {"rng": "seed"}


def as_flags(message: str, arguments: argparse.Namespace) -> str:
    """Reword the library's ``max_lag=`` as ``--max-lag``, and ``4 * pq.ms`` as ``4ms``."""

    def flag(match: re.Match[str]) -> str:
        name = _RENAMED.get(match[1], match[1])
        if name not in vars(arguments):
            return match[0]
        has_value = re.match(r"[\w'\"(\[-]", match.string[match.end() :]) and not match[2]
        return "--" + name.replace("_", "-") + (" " if has_value else "")

    message = re.sub(r"(?<![\w/.-])([a-z_]+)=(True\b)?", flag, message)
    return re.sub(r"(?<=\d) ?\* ?pq\.|\bpq\.", "", message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The list is filled, when the block ends, with the packages' own warnings."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    own = [item for item in caught if item.category.__module__.startswith(_OWN_WARNINGS)]
    messages += dict.fromkeys(str(item.message) for item in own)


def show(text: str, notes: Sequence[str], arguments: argparse.Namespace) -> None:
    """`text` holds the notes too; they are repeated where it may go unread."""
    print(text.rstrip("\n"))
    if not sys.stdout.isatty() or getattr(arguments, "json", False):
        for note in notes:
            print(f"warning: {as_flags(note, arguments)}", file=sys.stderr)
