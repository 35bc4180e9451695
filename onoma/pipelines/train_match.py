"""`onoma train match`: workers check the pairs and count keywords, and the driver fits a bounded sample."""

import pyarrow as pa

from onoma.io.shards import Shards
from onoma.methods.bilingual.dictionary import NO_DICTIONARY, keyword_pairs
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.training import train_model
from onoma.methods.common.scripts import HAN
from onoma.pipelines.bilingual_models import SHIPPED_MODELS
from onoma.pipelines.driver.run import Run
from onoma.pipelines.name_pairs import checked_pairs, mine_keywords, read_dictionary, usual_min_count
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.match import TrainMatchOptions
from onoma.schemas.tables.match import LATIN_COLUMNS, NATIVE_COLUMNS, SOUND_PAIRS, TRAINING_PAIRS
from onoma.schemas.tables.mine import DICTIONARY

MAX_PAIRS = 200_000  # of each input
FEW_PAIRS = 2000


def train(job: TrainMatchOptions, run: Run) -> BilingualModel:
    given = run.read(TRAINING_PAIRS, *([] if job.sounds_only is None else [SOUND_PAIRS]))
    (script, pairs), *others = (checked_pairs(run, each, NATIVE_COLUMNS, LATIN_COLUMNS) for each in given)
    samples = [_sample(job, run, pairs, sounds_only=False)]
    for other_script, more in others:
        if other_script != script:
            raise InputError(f"{given[1].name}: its names are in {other_script} script, not {script}. Leave it out.")
        samples.append(_sample(job, run, more, sounds_only=True))
    table = pa.concat_tables(samples)
    if len(table) < FEW_PAIRS:
        run.note(f"{len(table):,} pairs show few of the ways to spell by sound. A model needs some thousands.")
        if script in SHIPPED_MODELS:
            run.note("On names that these pairs lack, the shipped model that this one would replace is far better.")

    own = [] if job.dictionary is None else run.read(DICTIONARY)
    dictionary = read_dictionary(*own) if own or script == HAN else NO_DICTIONARY
    if script == HAN:
        keywords = mine_keywords(run, pairs, "default", dictionary, usual_min_count(pairs)).keywords
        run.count("keyword pairs", len(keywords))
        dictionary = pa.concat_tables([dictionary, keyword_pairs(keywords)])
    model: BilingualModel = run.timed(f"fit {script}–Latin", lambda: train_model(script, table, dictionary, job.seed))
    run.count("spellings in context", len(model.spellings))
    run.count("entries of the translation tables", len(model.lexicon.entries))
    return model


def _sample(job: TrainMatchOptions, run: Run, pairs: Shards, sounds_only: bool) -> pa.Table:
    table = pairs.sample(MAX_PAIRS, job.seed)
    if len(table) < pairs.row_count:
        run.note(f"A random {len(table):,} of the {pairs.row_count:,} pairs were learnt from, which is the limit.")
    return table.append_column("sounds_only", pa.repeat(sounds_only, len(table)))
