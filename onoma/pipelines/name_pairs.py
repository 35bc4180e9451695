"""The stages that `mine` and `train match` share: checking pairs of names, and mining their keywords."""

from collections.abc import Sequence
from dataclasses import dataclass

import apache_beam as beam
import pyarrow as pa

from onoma.io.records import Records
from onoma.io.shards import Shards
from onoma.methods.bilingual.dictionary import cedict_pairs, dictionary_pairs
from onoma.methods.bilingual.mining.counts import (
    PairCounts,
    count_pairs,
    count_words,
    frequent,
    sum_statistics,
    sum_words,
)
from onoma.methods.bilingual.mining.keywords import choose_keywords
from onoma.methods.bilingual.mining.segments import MOST_PIECES, NO_SEGMENTS, Segments
from onoma.methods.bilingual.pairs import in_their_scripts, native_script, usable_pairs
from onoma.pipelines.driver.run import Run
from onoma.runners.stages import Spread
from onoma.schemas.errors import InputError
from onoma.transforms import Expand, Select, Standardize

MIN_COUNT = 3  # the paper keeps the pairs of segments that occur more than twice
PAIRS_PER_COUNT = 32_000
SAMPLE_ROWS = 1000
SPLIT_ROWS = 8000  # a pair has some hundred pairs of segments


@dataclass(frozen=True)
class Mined:
    keywords: pa.Table
    segments: Segments
    statistics: pa.Table  # type ("" for none) records, learning and vocabulary


def checked_pairs(run: Run, given: Records, native: tuple[str, ...], latin: tuple[str, ...]) -> tuple[str, Shards]:
    """The script of the native names, and the usable pairs. The first of each side's columns is also its option."""
    if not set(latin) & set(given.origins):
        raise InputError(
            f"{given.name}: it has no column {' or '.join(map(repr, latin))}. Choose one with --{latin[0]}."
        )
    sample = usable_pairs(given.sample(SAMPLE_ROWS), native, latin).table if given.row_count else []
    if not len(sample):
        raise InputError(f"{given.name}: there is no usable pair of names in it. Give a name in each of two columns.")
    first, second = (next(given.origins[name][0] for name in side if name in given.origins) for side in (native, latin))
    script = native_script(sample, given.name, (first, second), (f"--{native[0]}", f"--{latin[0]}"))
    check = Standardize(None, usable_pairs, native=native, latin=latin) | Standardize(None, in_their_scripts)
    return script, run.stage("check pairs", given.splits(), check, spread=Spread.THREADS).rows


def read_dictionary(given: Records | None = None) -> pa.Table:
    """The user's, or else CC-CEDICT."""
    if given is None:
        return cedict_pairs()
    pairs = dictionary_pairs(given.rows.table())
    if not len(pairs):
        raise InputError(
            f"{given.name}: no entry has a gloss of one to four words in Latin letters. Check its columns."
        )
    return pairs


def usual_min_count(pairs: Shards) -> int:
    """Support is a share of a large list, so that the work for each pair does not grow with the list."""
    return max(MIN_COUNT, round(pairs.row_count / PAIRS_PER_COUNT))


def mine_keywords(run: Run, pairs: Shards, method: str, dictionary: pa.Table, least: int) -> Mined:
    splits = pairs.splits(SPLIT_ROWS)

    def count(name: str, step: beam.PTransform, keys: Sequence[str], then: beam.PTransform) -> pa.Table:
        """Only what `then` keeps of the sums comes to the driver."""
        sums = run.sum_stage(name, splits, step, keys).rows
        return run.stage(name, sums.splits(1_000_000), then, spread=Spread.THREADS).rows.table()

    statistics = sum_statistics(
        count("count words", Expand(None, count_words), ["type", "word"], Select(None, sum_words))
    )
    types, prune, segments = statistics["type"].to_pylist(), Select(None, frequent, least=least), NO_SEGMENTS
    for _ in range(MOST_PIECES):
        segments = segments.grown(
            count("count segments", Expand(run.share(segments), Segments.count_longer), ["side", "text"], prune)
        )
    together = count("count pairs", Expand(run.share(segments), count_pairs, types=types), ["key"], prune)
    counts = PairCounts.of(together, segments, types)
    keywords = run.timed("choose keywords", lambda: choose_keywords(counts, segments, types, method, dictionary))
    return Mined(keywords, segments, statistics)
