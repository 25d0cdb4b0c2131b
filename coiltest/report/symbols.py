"""The symbols that sentences spell as I_C and that a page sets with a subscript."""

import re

SYMBOL = re.compile(r"(?<![\w./\\-])([IUXR])_(C|L|F|E|w|n|0|res|p1|p2|Tp)(?![\w\\-]|\.\w)")
