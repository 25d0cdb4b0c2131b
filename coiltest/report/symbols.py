"""Symbols such as I_C, which a page sets with a subscript, and the characters that no output prints."""

import re

SYMBOL = re.compile(r"(?<![\w./\\-])([IUXR])_(C|L|F|E|w|n|0|res|p1|p2|Tp)(?![\w\\-]|\.\w)")
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)
