"""Follows the tutorials as a reader would. `python -m tests.tutorials` rewrites the output that
they and the README show.

Blocks of `sh` and `python` are run. A comment above another block says what that is:

    <!-- save as FILE -->     a file that the reader writes
    <!-- add to FILE -->      lines that the reader adds to the end of a file
    <!-- part of FILE -->     lines that must be in a file
    <!-- output: REGEX -->    the paragraphs that begin so, of what the last command printed
"""

import io
import re
import shlex
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path
from textwrap import dedent

import hybrid.cli
from tests.paths import ROOT

README = ROOT / "README.md"
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
BLOCK = re.compile(
    r"^(?:<!-- (?P<kind>save as|add to|part of|output:) (?P<what>[^\n]*) -->\n)?"
    r"```(?P<language>\w+)\n(?P<body>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def commands(block):
    lines = block["body"].splitlines() if block["language"] == "sh" else []
    return [tuple(shlex.split(line, comments=True)) for line in lines]


def printed_by(command):
    program, *arguments = command
    if program == "sqlite-utils":
        line = [sys.executable, "-m", "sqlite_utils", *arguments]
        return subprocess.check_output(line, encoding="utf-8")
    assert program == "hybrid", command
    with redirect_stdout(io.StringIO()) as out:  # in this process, to load the libraries only once
        status = hybrid.cli.main(arguments)
    assert status == 0, command
    return out.getvalue()


def follow(page, folder, adapt=tuple):
    """Takes the page's steps in the folder, and returns what each command printed.

    `adapt` may change a command before it is run.
    """
    printed = {}
    with chdir(folder):
        for block in BLOCK.finditer(page.read_text("utf-8")):
            if block["kind"] == "save as":
                Path(block["what"]).write_text(block["body"], "utf-8")
            elif block["kind"] == "add to":
                with open(block["what"], "a", encoding="utf-8") as file:
                    file.write(block["body"] + "\n\n")
            elif block["kind"] == "part of":
                lines = Path(block["what"]).read_text("utf-8").splitlines()
                assert set(block["body"].splitlines()) <= set(lines), block["what"]
            elif block["language"] == "python":
                exec(block["body"], {})
            for command in commands(block):
                printed[command] = printed_by(adapt(command))
    return printed


def excerpt(output, beginning):
    paragraphs = re.sub(r" +$", "", output, flags=re.MULTILINE).strip("\n").split("\n\n")
    chosen = [each for each in paragraphs if re.match(beginning, each.lstrip())]
    assert chosen, f"No paragraph begins with {beginning!r} in:\n{output}"
    return dedent("\n\n".join(chosen)) + "\n"


def with_output(page, printed):
    """The page's text, with its output blocks filled from `printed`."""
    so_far = []

    def filled(block):
        so_far.extend(commands(block))
        if block["kind"] != "output:":
            return block[0]
        shown = excerpt(printed[so_far[-1]], block["what"])
        return f"<!-- output: {block['what']} -->\n```text\n{shown}```"

    return BLOCK.sub(filled, page.read_text("utf-8"))


def main():
    printed = {}
    for page in TUTORIALS:
        with tempfile.TemporaryDirectory() as folder:
            printed |= follow(page, folder)
    for page in (*TUTORIALS, README):
        page.write_text(with_output(page, printed), "utf-8")


if __name__ == "__main__":
    main()
