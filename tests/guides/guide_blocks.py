"""The commands of a page, and the output that the page shows for them.

An `sh` or `python` block is run, unless the line before it is a comment that starts with
`<!-- not run`. A `text` block shows all that the block before it prints, on both streams.
"""

import re
from dataclasses import dataclass

BLOCK = re.compile(r"^(<!-- not run.*-->\n)?```(\w+)\n((?s:.*?))^```$", re.MULTILINE)
# Digits in a name, such as P001, K277A or 273-281, are no number.
NUMBER = re.compile(r"(?<![^\s(])(-?\d+(?:\.\d+)?)(?=[%,)]?(?:\s|$))")
# These columns identify a row, so they get no tolerance.
EXACT_COLUMNS = ("scan", "position")


@dataclass
class Step:
    language: str
    code: str
    line: int
    shown: str | None = None
    shown_span: tuple[int, int] | None = None


def steps_of(page: str) -> list[Step]:
    steps: list[Step] = []
    follows_step = False
    for block in BLOCK.finditer(page):
        not_run, language, text = block.groups()
        line = page.count("\n", 0, block.start()) + 1
        is_step = language in ("sh", "python") and not not_run
        if is_step:
            steps.append(Step(language, text, line))
        elif language == "text":
            assert follows_step, f"line {line} shows output that no command has printed"
            steps[-1].shown, steps[-1].shown_span = text, block.span(3)
        else:
            assert not_run or language == "yaml", f"line {line}: a {language} block cannot be run"
        follows_step = is_step
    return steps


def is_near(shown: str, real: str) -> bool:
    """Confidences differ a little between processors, and counts differ with them."""
    is_probability = "." in shown and abs(float(shown)) <= 1
    slack = 0.05 if is_probability else 0.1 * abs(float(shown))
    return abs(float(shown) - float(real)) <= slack


def agrees(shown: str, real: str) -> bool:
    shown_lines, real_lines = shown.splitlines(), real.splitlines()
    if len(shown_lines) != len(real_lines):
        return False
    header = shown_lines[0].split()
    exact = [place for place, name in enumerate(header) if name in EXACT_COLUMNS]
    for lines in zip(shown_lines, real_lines, strict=True):
        ours, theirs = (line.split() for line in lines)
        if any(ours[place : place + 1] != theirs[place : place + 1] for place in exact):
            return False
        # Text and numbers alternate.
        ours, theirs = (NUMBER.split(" ".join(words)) for words in (ours, theirs))
        if ours[::2] != theirs[::2] or not all(map(is_near, ours[1::2], theirs[1::2])):
            return False
    return True


def rewritten(page: str, steps: list[Step], outputs: list[str]) -> str:
    for step, output in reversed(list(zip(steps, outputs, strict=True))):
        if step.shown_span:
            start, end = step.shown_span
            lines = "".join(line.rstrip() + "\n" for line in output.splitlines())
            page = page[:start] + lines + page[end:]
    return page
