"""`onoma train hanviet`: the driver reads the lexicons, and fits on a bounded sample of their dictionary."""

from dataclasses import replace

from onoma.io.hanviet_lexicons import installed_lexicons, read_lexicons
from onoma.io.model_files import load_shipped
from onoma.methods.hanviet import fitting
from onoma.methods.hanviet.lexicons import Lexicons
from onoma.methods.hanviet.model import SHIPPED, HanvietModel
from onoma.pipelines.driver import Run
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.hanviet import TrainHanvietOptions


def train(options: TrainHanvietOptions, run: Run) -> HanvietModel:
    (folder,) = options.data
    fit = _portable_model if options.portable else adapted_model
    return run.timed("fit", lambda: fit(folder, run))


def shipped_model(method: str) -> HanvietModel:
    model = load_shipped(HanvietModel, SHIPPED).completed(installed_lexicons())
    return replace(model, ranker=None) if method == "paper" else model


def adapted_model(folder: str, run: Run) -> HanvietModel:
    base, own = shipped_model(run.options.method), _read(folder, run)
    model = fitting.adapt(base, own, run.options.seed)
    if len(own.dictionary) and base.ranker and model.ranker is base.ranker:
        run.note(f"The shipped ranker is kept: fitting one takes a dictionary of {fitting.LEAST_WORDS:,} words.")
    return model


def _portable_model(folder: str, run: Run) -> HanvietModel:
    own, installed = _read(folder, run), installed_lexicons()
    count = len(fitting.practice_words(replace(installed, dictionary=own.dictionary), run.options.seed))
    if count < fitting.LEAST_WORDS:
        raise InputError(
            f"{folder}: its dictionary has {count:,} words to fit on, and --portable needs {fitting.LEAST_WORDS:,}. "
            "Add more, or leave out --portable."
        )
    return fitting.fit_portable(own, installed, run.options.seed)


def _read(folder: str, run: Run) -> Lexicons:
    lexicons = read_lexicons(folder, run.read_options)
    for name, table in lexicons.tables().items():
        if len(table):
            run.count(f"entries in {name}", len(table))
    return lexicons
