"""Turns a class of options into a Typer command."""

import inspect
from collections.abc import Callable
from dataclasses import MISSING, Field
from typing import Any, TypeVar, get_args

import typer

from onoma.schemas.options import Declared, JobOptions, RunOptions, TrainOptions, flag

Options = TypeVar("Options", bound=RunOptions)

NO_FLAG = "beam_args"  # these follow '--'
SHARED = {field.name for options in (JobOptions, TrainOptions) for field, _ in options.declarations()}


def as_command(kind: type[Options], action: Callable[[Options], None]) -> Callable[..., None]:
    """The context's object is the list of Beam's options."""

    def command(context: typer.Context, **given: Any) -> None:
        action(kind(**given, beam_args=tuple(context.obj)))

    declarations = [each for each in kind.declarations() if each[0].name != NO_FLAG]
    # Help shows the job's own options first, then the shared ones that shape results.
    declarations.sort(
        key=lambda each: 0 if each[0].name not in SHARED - {"method", "db"} else 2 - each[1].shapes_results
    )
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters = [context, *(_parameter(*each) for each in declarations)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def _parameter(field: Field[Any], declared: Declared) -> inspect.Parameter:
    value_type = next((each for each in (bool, int, float) if each in (field.type, *get_args(field.type))), str)
    default = ... if field.default is MISSING else None if field.default == () else field.default
    if declared.positional:
        metavar = field.name.upper() + ("..." if declared.repeated else "")
        settings = typer.Argument(default, help=declared.help, metavar=metavar, show_default=False)
    else:
        metavar = declared.metavar or "|".join(declared.choices)
        shown = value_type is not bool
        settings = typer.Option(
            default, flag(field.name), help=declared.help, metavar=metavar or None, show_default=shown
        )
    annotation: Any = list[str] if declared.repeated else value_type
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=settings,
        annotation=annotation | None if default is None else annotation,
    )
