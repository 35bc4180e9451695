"""`onoma train spoken`: workers count the characters of names, or turn speech into features for the driver to fit."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import soxr

from onoma.io.audio import AudioError
from onoma.io.recordings import locate
from onoma.io.speech import read_speech
from onoma.methods.spoken import cepstra, hmm_training
from onoma.methods.spoken.folding import is_chinese, name_parts
from onoma.methods.spoken.hmm import SyllableHmms
from onoma.methods.spoken.hmm_training import SPEEDS, Utterance
from onoma.methods.spoken.lattice import UnreadableError
from onoma.methods.spoken.name_model import TRIPLES, NameModel, triples_of
from onoma.methods.spoken.nuclei import RATE
from onoma.methods.spoken.pinyin import read_transcript
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.snippets import CorpusEngine
from onoma.pipelines import corpus_search
from onoma.pipelines.driver import Run
from onoma.pipelines.sound_files import sound_versions
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch, reject_where, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.spoken import TrainSpokenOptions
from onoma.schemas.tables.spoken import NAMES, SPEECH
from onoma.transforms import Expand, Standardize

NAMES_PER_SPLIT, FILES_PER_SPLIT = 100_000, 100
MAX_FILES, MAX_FRAMES = 30_000, 4_000_000  # the latter are under 4 hours at each speed, and 1.5 GB to fit
UTTERANCES = pa.schema({"statics": pa.list_(pa.float32()), "syllables": pa.list_(pa.int16()), "voice": pa.string()})


def train(options: TrainSpokenOptions, run: Run) -> NameModel | SyllableHmms:
    return _train_names(options, run) if options.audio is None else _train_hmms(options, run)


def also_reads(options: TrainSpokenOptions) -> object:
    return options.audio is not None and sound_versions(options, options.audio, options.path)


def _train_names(options: TrainSpokenOptions, run: Run) -> NameModel:
    (names,) = run.read(NAMES)
    parts = run.stage("fold names", names.splits(NAMES_PER_SPLIT), Standardize(None, _folded), spread=Spread.THREADS)
    distinct = run.sum_stage("list names", parts.rows.splits(), Standardize(None, _counted), ["name"]).rows
    corpus = None if options.corpus is None else corpus_search.index_corpus(run)
    counted = run.stage("count characters", distinct.splits(NAMES_PER_SPLIT), Expand(None, _triples, corpus=corpus))
    if not counted.rows.row_count:
        why = "the corpus uses none of its names" if distinct.row_count else "it has no names in Chinese characters"
        raise InputError(f"{names.name}: {why}. Give a table with foreign names as Chinese writes them.")
    return NameModel.of(options.method, counted.rows.table())


def _folded(names: pa.Table) -> Batch:
    """Each part of a full name is a name."""
    parts = [name_parts(name) for name in names["name"].to_pylist()]
    unusable = pa.array([not is_chinese("".join(own)) for own in parts], pa.bool_())
    checked = reject_where(names, unusable, "the name is not in Chinese characters alone", "name")
    kept = [part for own in parts if is_chinese("".join(own)) for part in own]
    return replace(checked, table=pa.table({"name": pa.array(kept, pa.string())}))


def _counted(names: pa.Table) -> pa.Table:
    return names.append_column("count", pa.repeat(1, len(names)))


def _triples(names: pa.Table, corpus: CorpusEngine | None) -> Batch:
    used = names["name"] if corpus is None else names["name"].filter(corpus.holds(names["name"].to_pylist()))
    counts = {"distinct names": len(used), "names that the corpus never uses": len(names) - len(used)}
    return Batch(
        NameModel.of("default", triples_of(used) if len(used) else TRIPLES.empty_table()).triples, counts=counts
    )


def _train_hmms(options: TrainSpokenOptions, run: Run) -> SyllableHmms:
    run.summary.used_with = "--asr"
    (manifest,) = run.read(SPEECH)
    rows = manifest.with_provenance()
    if rows.row_count > MAX_FILES:
        run.count("files left out of the sample", rows.row_count - MAX_FILES)
        rows = replace(run.write(rows.sample(MAX_FILES, options.seed)), role=manifest.role)
    if "speaker" not in manifest.columns:
        run.note("With no 'speaker' column, all files are taken for one voice.")
    describe = Standardize(corpus_search.readings(run), _utterances)
    described = run.stage("listen", rows.splits(FILES_PER_SPLIT), describe, spread=Spread.THREADS).rows
    if not described.row_count:
        run.finish()
        raise InputError(f"{manifest.name}: it names no usable speech. Check that paths are relative to it.")
    most = int(MAX_FRAMES * cepstra.STATICS * np.float32().nbytes / described.row_bytes)
    sample = described.sample(most, options.seed)
    utterances = [
        Utterance(statics.values.to_numpy().reshape(-1, cepstra.STATICS), syllables.as_py(), voice.as_py())
        for statics, syllables, voice in zip(*sample.columns, strict=True)
    ]
    run.count("distinct syllables", len({syllable for each in utterances for syllable in each.syllables}))
    return run.timed("fit", lambda: hmm_training.train(utterances))


def _utterances(readings: Readings, rows: pa.Table) -> Batch:
    utterances, rejects = [], []
    for row in rows.to_pylist():
        try:
            syllables = read_transcript(row["syllables"], readings)
            samples = read_speech(locate(row["path"], row["_file"]))
            features = {speed: cepstra.static_features(soxr.resample(samples, RATE * speed, RATE)) for speed in SPEEDS}
            if not hmm_training.fits(len(features[max(SPEEDS)]), len(syllables)):
                raise UnreadableError(f"the sound is too short for its {len(syllables)} syllables")
        except (AudioError, UnreadableError) as error:
            rejects.append(rejected(error.reason, id=row["id"], value=row["path"]))
            continue
        for speed, statics in features.items():
            utterances.append(
                {"statics": statics.ravel(), "syllables": syllables, "voice": f"{speed} {row.get('speaker')}"}
            )
    return Batch(pa.Table.from_pylist(utterances, UTTERANCES), rejects=rejects)
