"""Runs a page of the manual, and checks the numbers that its comments promise. Usage: python manual.py PAGE.

A comment on a `print` promises the numbers that stand before its first colon or semicolon, and after any equals sign.
Each must be among those that the line prints, to its last digit, or within 1 % if the comment says "about".
"""

import re
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import koiter as kt

NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"


def promises(line):
    """Pairs of a number and its tolerance."""
    comment = line.partition("  # ")[2] if "print(" in line else ""
    claim = re.split("[:;]", comment)[0].rpartition("=")[2]
    for text in re.findall(NUMBER, claim):
        number = float(text.replace(",", ""))
        yield number, 0.01 * abs(number) if "about" in claim else 0.5 * 10.0 ** -len(text.partition(".")[2])


def broken_promises(code):
    printed = defaultdict(list)

    def record(*values):
        printed[sys._getframe(1).f_lineno] += map(float, re.findall(NUMBER, " ".join(map(str, values))))

    Path("page.py").write_text(code, encoding="utf-8")
    names = {"__name__": "__main__", "print": record}
    exec(compile(code, "page.py", "exec"), names)
    return [
        f"{line.strip()} prints {printed[place]}"
        for place, line in enumerate(code.splitlines(), 1)
        for number, tolerance in promises(line)
        if not any(abs(value - number) <= tolerance for value in printed[place])
    ]


if __name__ == "__main__":
    warnings.simplefilter("error", kt.KoiterWarning)
    blocks = re.findall(r"```python\n(.*?)```", Path(sys.argv[1]).read_text(encoding="utf-8"), re.S)
    sys.exit("\n".join(broken_promises("\n".join(blocks))) or 0)
