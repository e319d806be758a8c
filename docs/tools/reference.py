"""A Sphinx extension for the reference: the package's docstrings as reStructuredText, and the command's help."""

import itertools
import re

import typer.main
from sphinx.util.docutils import SphinxDirective

import srgm_jax as sg
from srgm_jax.cli.commands import app

# A docstring describes arguments and fields as "name, other: meaning", with further lines indented.
_ENTRY = re.compile(r"([a-z_]\w*(?:, [a-z_]\w*)*): (.*)")


def _linked(match):
    return f":py:obj:`sg.{match[1]} <srgm_jax.{match[1]}>`" if match[1] in sg.__all__ else match[0]


def _prose(line):
    return re.sub(r"`sg\.(\w+)`", _linked, line).replace("|", r"\|")


def as_restructured_text(_app, _kind, _name, _item, _options, lines):
    converted = []
    for is_text, paragraph in itertools.groupby(lines, key=bool):
        paragraph = list(paragraph)
        if not is_text or paragraph[0].startswith(">>>"):
            converted += paragraph
        elif not _ENTRY.match(paragraph[0]):
            converted += map(_prose, paragraph)
        else:
            for line in paragraph:
                if entry := _ENTRY.match(line):
                    converted += [", ".join(f"``{name}``" for name in entry[1].split(", ")), f"    {_prose(entry[2])}"]
                else:
                    converted.append(f"    {_prose(line.strip())}")
    lines[:] = converted


class CommandHelp(SphinxDirective):
    """What `srgm COMMAND --help` says, in Markdown. `:without:` names a heading that the page has elsewhere."""

    required_arguments = 1
    option_spec = {"without": str}  # noqa: RUF012 (docutils reads it from the class)

    def run(self):
        command = typer.main.get_command(app).commands[self.arguments[0]]
        by_heading = {}
        for parameter in command.params:
            is_flag = parameter.opts[0].startswith("-")
            names = [*parameter.opts, *parameter.secondary_opts] if is_flag else [parameter.name.upper()]
            heading = getattr(parameter, "rich_help_panel", None) or "Argument"
            row = f"| {', '.join(f'`{name}`' for name in names)} | {parameter.help} |"
            by_heading.setdefault(heading, []).append(row)
        by_heading.pop(self.options.get("without"), None)
        tables = ["\n".join([f"| {heading} | |", "|---|---|", *rows]) for heading, rows in by_heading.items()]
        return self.parse_text_to_nodes("\n\n".join([command.help, *tables]))


def setup(sphinx):
    sphinx.connect("autodoc-process-docstring", as_restructured_text)
    sphinx.add_directive("command-help", CommandHelp)
    return {"parallel_read_safe": True}
