"""`ffinx status`, and the commands that solve a problem in the jobs of a batch system."""

import argparse
from typing import Any

from ffinx.cli.options import add_problem
from ffinx.cli.run import checked_problem, write_answer
from ffinx.errors import InputError
from ffinx.exact.stored import open_workdir
from ffinx.output.formats import FORMATS
from ffinx.solving.run import Run
from reconstruct.running import WorkDirectoryError, read_status
from reconstruct.running.jobs.commands import Job, add_job_commands
from reconstruct.running.jobs.slurm import module_command

_EXAMPLES = {
    "status": "ffinx status work",
    "submit": "ffinx submit box.toml --workdir work --shares 100 --time 2:00:00 --output box.txt",
    "prepare": "ffinx prepare box.toml --workdir work --shares 100",
    "share": "ffinx share box.toml --workdir work --index 7",
    "collect": "ffinx collect box.toml --workdir work --output box.txt",
}


def register(commands: Any) -> None:
    add_job_commands(commands, lambda parser: add_problem(parser, FORMATS), _open_job)
    commands.choices["status"].set_defaults(handler=_status)
    for name, example in _EXAMPLES.items():
        parser = commands.choices[name]
        parser.formatter_class = argparse.RawDescriptionHelpFormatter
        parser.description = f"{parser.description[0].upper()}{parser.description[1:]}.\n\n  {example}"


def _status(options: argparse.Namespace) -> int:
    try:
        print(read_status(options.workdir))
    except WorkDirectoryError as error:
        raise InputError(str(error)) from error
    return 0


def _open_job(options: argparse.Namespace) -> Job:
    problem = checked_problem(options)
    request = Run(problem, str(options.problem))
    workdir = open_workdir(options.workdir, problem)

    def load_box() -> tuple[Any, tuple[str, ...]]:
        if not read_status(workdir.path).round:
            raise InputError(f"{workdir.path} holds no round of work; `ffinx prepare` writes one")
        from ffinx.program.box import Box

        return Box(request.plan(workdir).program), problem.parameters

    output = [] if options.output is None else [f"--output={options.output.absolute()}"]
    return Job(
        workdir,
        load_box,
        solve=lambda array: write_answer(request, options, array),
        program=module_command("ffinx"),
        arguments=[
            str(options.problem.absolute()),
            f"--format={options.format}",
            f"--method={options.method}",
            *output,
        ],
    )
