"""Reading the command line. It uses argparse, which starts in a sixth of typer's time."""

from __future__ import annotations

from argparse import SUPPRESS, Action, ArgumentParser
from itertools import takewhile
from typing import Any, NamedTuple, NoReturn

from instances.errors import InputError, unknown
from reports.cli import flags
from reports.cli.flags import Flag


class HelpText(Exception):
    """The help or the version: text to print in place of running a command."""


class Command(NamedTuple):
    """`arguments` are the positional ones, and `groups` the options under their headings."""

    summary: str
    arguments: tuple[str, ...]
    groups: dict[str, dict[str, Flag]]


_INPUT = {"reading files": flags.READING, "your own code": flags.PLUGINS}
_MARKET = {
    "any run": flags.RUN,
    "networks": flags.NETWORKS,
    "the arbitrageur market": flags.ARBITRAGEURS,
    "economies": flags.ECONOMIES,
    "solvers": flags.RIVALS,
    **_INPUT,
}
COMMANDS = {
    "solve": Command(
        "Run a market or a solver, and verify its answer.",
        ("instance",),
        {"output": flags.SOLVE, **_MARKET, "networks": {**flags.NETWORKS, **flags.START}},
    ),
    "oracle": Command(
        "Solve centrally with cvxpy, and verify the answer.",
        ("instance",),
        {
            "output": flags.OUTPUT,
            "solving": flags.ORACLE,
            "the restricted optimum": flags.RESTRICTED,
            "economies": {name: flags.ECONOMIES[name] for name in ("numeraire", "start_prices")},
            **_INPUT,
        },
    ),
    "compare": Command(
        "Run the markets beside the oracle; write results.csv and report.html.",
        ("instances",),
        {"the comparison": flags.COMPARE, **_MARKET},
    ),
    "sweep": Command(
        "Run a grid of instances, markets, options and seeds.",
        ("experiment",),
        {"the sweep": flags.SWEEP, "your own code": flags.PLUGINS},
    ),
    "report": Command("Rebuild the report from stored rows.", ("dir",), {"output": flags.FIGURES}),
    "inspect": Command(
        "Show what was read, and the size of each market.",
        ("instance",),
        {"output": flags.JSON, **_INPUT},
    ),
    "parameters": Command(
        "List what --param may set in a run, with defaults and meanings.",
        ("instance",),
        {"output": flags.JSON, **_MARKET},
    ),
    "verify": Command(
        "Score another solver's link flows with the certificate.",
        ("instance", "flows"),
        {"scoring": flags.VERIFY, **_INPUT},
    ),
    "smallest": Command(
        "Find the fewest arbitrageurs within a loss.",
        ("instance",),
        {"searching": flags.SMALLEST, **_INPUT},
    ),
    "compile": Command(
        "Compile the markets now, so that no later run waits.", (), {"what": flags.COMPILE}
    ),
}
_INSTANCE = (
    "A built-in name (harker), a family (grid:rows=5,cols=5,seed=1), a folder or file of TNTP, "
    "GMNS or CSV, or an economy file."
)
_ARGUMENTS: dict[str, dict[str, Any]] = {
    "instance": {"help": _INSTANCE},
    "instances": {"help": f"{_INSTANCE} Without any: a tour.", "nargs": "*", "metavar": "INSTANCE"},
    "experiment": {"help": "A TOML file, or the name of a shipped one, such as partial-sets."},
    "dir": {"help": "A folder that compare or sweep wrote."},
    "flows": {
        "help": "A TNTP flow file, or a table with from, to and flow columns. "
        "Without it: the flows that the links file states.",
        "nargs": "?",
    },
}
_EXIT = "Exit status: 0 if the result is verified, 1 if a run ended without that, 2 for bad input."


def parse(words: list[str]) -> tuple[str, dict[str, Any]]:
    """The command's name, and the arguments and options that were given."""
    if not words:
        raise InputError(f"a command is needed\n\n{_overview()}")
    name, *rest = words
    if name in ("-h", "--help", "help"):
        raise HelpText(
            _parser(rest[0]).format_help() if rest and rest[0] in COMMANDS else _overview()
        )
    if name == "--version":
        from reports.run.provenance import release

        raise HelpText(f"walras {release()}")
    if name.startswith("-"):
        raise InputError(
            f"{unknown('option', name, ('--help', '--version'))} (the command is first)"
        )
    if name not in COMMANDS:
        raise InputError(unknown("command", name, COMMANDS))
    parser = _parser(name)
    known = [_flag(option) for group in COMMANDS[name].groups.values() for option in group]
    for word in takewhile("--".__ne__, rest):
        if word in ("-h", "--help"):
            raise HelpText(parser.format_help().rstrip())
        if word.startswith("--") and (flag := word.partition("=")[0]) not in known:
            raise InputError(_stray(flag, name, known))
    options = vars(parser.parse_intermixed_args(rest))
    for parameter, value in options.pop("param", ()):
        if parameter in options.setdefault("params", {}):
            parser.error(f"--param {parameter} is given twice, and takes one value")
        options["params"][parameter] = value
    return name, options


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Once(Action):
    """Stores a value, and refuses a second one, which would silently take the first's place."""

    def __call__(self, parser: ArgumentParser, given: Any, value: Any, flag: Any = None) -> None:
        if hasattr(given, self.dest) and getattr(given, self.dest) != value:
            parser.error(f"{flag} is given twice, and takes one value")
        setattr(given, self.dest, value)


def _parser(name: str) -> ArgumentParser:
    command = COMMANDS[name]
    shown = " ".join(command.arguments).upper().replace("INSTANCES", "[INSTANCE ...]")
    shown = shown.replace("FLOWS", "[FLOWS]")
    parser = _Parser(
        prog=f"walras {name}",
        usage=" ".join(filter(None, ["%(prog)s", shown, "[options]"])),
        description=command.summary,
        epilog=_EXIT,
        add_help=False,
        allow_abbrev=False,
    )
    for argument in command.arguments:
        parser.add_argument(argument, **{"metavar": argument.upper(), **_ARGUMENTS[argument]})
    for heading, options in command.groups.items():
        group = parser.add_argument_group(heading)
        for option, flag in options.items():
            manner: dict[str, Any] = {"action": "store_true"}
            if flag.value:
                action = "append" if flag.repeats else _Once
                manner = {"action": action, "metavar": flag.value, "type": flag.read}
            words = flag.help.replace("%", "%%") + " May be repeated." * flag.repeats
            group.add_argument(_flag(option), default=SUPPRESS, help=words, **manner)
    return parser


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _stray(flag: str, command: str, known: list[str]) -> str:
    takers = [
        name
        for name, other in COMMANDS.items()
        if any(flag == _flag(option) for group in other.groups.values() for option in group)
    ]
    if takers:
        return f"{flag} is an option of {' and '.join(takers)}, not of {command}"
    return f"{unknown('option', flag, known)} (see walras {command} --help)"


def _overview() -> str:
    lines = [f"  {name:<12}{command.summary}" for name, command in COMMANDS.items()]
    return "\n".join(
        [
            "usage: walras COMMAND ... | --help | --version",
            "",
            "Wellman's WALRAS markets, verified against a central optimum.",
            "",
            *lines,
            "",
            "Start with `walras compare`. Each command has its own --help.",
            _EXIT,
        ]
    )
