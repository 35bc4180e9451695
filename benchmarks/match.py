"""Accuracy and speed of `onoma match`: python -m benchmarks.match [--accuracy] [--speed]"""

import random
import string
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import onoma
from benchmarks.match_peers import RATIO, TABLE_10, TOKEN_SORT_RATIO, Peer, best_of_every_pair
from benchmarks.measuring import DATA, Usage, measure_onoma, people, print_table
from onoma.io.store.results import open_results
from onoma.methods.names.habits import Habits
from onoma.methods.names.index import NameIndex
from onoma.methods.names.standardization import standardize, standardize_rows
from onoma.methods.names.vocabulary import Vocabulary, count_tokens

SETS = ("arabic_egypt", "arabic_classical", "arabic_known_as")
LATIN_NAMES, LATIN_QUERIES_OF_A_KIND = 50_000, 200
LARGE_NAMES, LARGE_QUERIES, PEER_QUERIES = 1_000_000, 100_000, 500
COMPARED_QUERIES = 2500  # on 500, one query is 0.2 points
SEED = 1


@dataclass(frozen=True)
class LookUp:
    names: pa.Table  # id, name
    queries: pa.Table  # id, name, distortion, right_id

    @classmethod
    def public(cls, name: str) -> "LookUp":
        names, queries, truth = (
            pq.read_table(DATA / "linkage" / name / f"{part}.parquet") for part in ("base", "queries", "truth")
        )
        return cls(names, queries.join(truth, "id", "left_id").sort_by("id"))

    @classmethod
    def made(cls, names: list[str], queries: Iterable[tuple[str, str, int]]) -> "LookUp":
        typed, distortions, places = zip(*queries, strict=True)
        columns = {"id": _ids(range(len(typed))), "name": typed, "distortion": distortions, "right_id": _ids(places)}
        return cls(pa.table({"id": _ids(range(len(names))), "name": names}), pa.table(columns))

    def credit(self, firsts: Iterable[set[str]]) -> np.ndarray:
        """For each query: 1/k if the right person is among the k who tie for first place."""
        pairs = zip(firsts, self.queries["right_id"].to_pylist(), strict=True)
        return np.array([(right in ids) / max(len(ids), 1) for ids, right in pairs])

    def of_peer(self, peer: Peer, standardized: bool = False) -> np.ndarray:
        texts = (
            (standardize(each["name"]) if standardized else each["name"]).to_pylist()
            for each in (self.queries, self.names)
        )
        ids = np.array(self.names["id"].to_pylist())
        return self.credit(set(ids[scores == scores.max()]) for scores in peer(*texts))

    def of_onoma(self, db: Path, method: str = "default") -> np.ndarray:
        onoma.match(
            self.queries.select(["id", "name"]), self.names, db=db, method=method, cache_dir=db.parent / "cache"
        )
        return self.of_run(db)

    def of_run(self, db: Path) -> np.ndarray:
        firsts = defaultdict(set)
        with open_results(str(db)) as results:
            for row in results.query("SELECT left_id, right_id FROM links UNION FROM ties").to_pylist():
                firsts[row["left_id"]].add(row["right_id"])
        return self.credit(firsts[query] for query in self.queries["id"].to_pylist())

    def of_every_pair(self, db: Path) -> np.ndarray:
        """With the habits that the last run in `db` learned."""
        with open_results(str(db)) as results:
            habits = results.model(Habits)
        rows = standardize_rows(self.names.append_column("_row", pa.array(range(len(self.names))))).table
        index = NameIndex.build(rows, Vocabulary.of(count_tokens(rows["name"])), len(rows))
        return self.credit(best_of_every_pair(index, standardize(self.queries["name"]), habits))


def _ids(places: Iterable[int]) -> list[str]:
    return [str(place) for place in places]


def person_names(script: str, count: int) -> list[tuple[str, str, str]]:
    records = pq.read_table(people(LARGE_NAMES, script) / "records.parquet")[:count]
    return list(
        zip(
            *(records[part].fill_null("").to_pylist() for part in ("first_name", "middle_name", "surname")), strict=True
        )
    )


def joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


def latin_look_up() -> LookUp:
    rng = random.Random(SEED)
    persons = [parts for parts in dict.fromkeys(person_names("latin", 2 * LATIN_NAMES)) if parts[0] and parts[2]]
    persons = persons[:LATIN_NAMES]

    def typo(word: str) -> str:
        at, letter = rng.randrange(len(word)), rng.choice(string.ascii_lowercase)
        head, rest = word[:at], word[at + 1 :]
        return head + rng.choice([rest, letter + rest, letter + word[at:], rest[:1] + word[at] + rest[1:]])

    distortions = {
        "two typos": lambda first, middle, last: joined(typo(first), middle, typo(last)),
        "no middle name": lambda first, middle, last: joined(first, last),
        "surname first": lambda first, middle, last: joined(last, first, middle),
        "surname first, typo": lambda first, middle, last: joined(typo(last), first, middle[:1]),
        "initials": lambda first, middle, last: joined(first[0] + ".", middle[:1], last),
        "short form": lambda first, middle, last: joined(first[: max(3, len(first) // 2)], middle, last),
        "space moved": lambda first, middle, last: (
            joined(first + middle, last) if middle else joined(first, last[:2], last[2:])
        ),
        "second surname": lambda first, middle, last: joined(first, middle, f"{last}-{rng.choice(persons)[2]}"),
    }
    queries = [
        (distort(*persons[place]), kind, place)
        for kind, distort in distortions.items()
        for place in rng.sample(range(len(persons)), LATIN_QUERIES_OF_A_KIND)
    ]
    return LookUp.made([joined(*parts) for parts in persons], queries)


def large_look_up(name_count: int, query_count: int) -> LookUp:
    rng = random.Random(SEED)
    names = [joined(*parts) for parts in person_names("arabic", name_count)]

    def less_a_letter(name: str) -> str:
        at = rng.choice([at for at, letter in enumerate(name) if letter != " "])
        return name[:at] + name[at + 1 :]

    places = rng.sample([place for place, name in enumerate(names) if len(name) > 1], query_count)
    return LookUp.made(names, [(less_a_letter(names[place]), "one_char", place) for place in places])


def print_by_distortion(title: str, look_up: LookUp, credits: dict[str, np.ndarray]) -> None:
    kinds = np.array(look_up.queries["distortion"].to_pylist())
    chosen = {kind: kinds == kind for kind in sorted(set(kinds))} | {"all": kinds == kinds}
    rows = ([kind, *(100 * credit[mask].mean() for credit in credits.values())] for kind, mask in chosen.items())
    print_table(title, ["Distortion", *credits], rows)


def accuracy(folder: Path) -> None:
    db, by_set = folder / "accuracy.duckdb", {}
    for name in SETS:
        look_up = LookUp.public(name)
        by_set[name] = {
            "`fuzz.ratio`": look_up.of_peer(RATIO),
            **{title: look_up.of_peer(peer, standardized=True) for title, peer in TABLE_10.items()},
            "`--method paper`": look_up.of_onoma(db, "paper"),
            "Default": look_up.of_onoma(db),
            "Default, every pair": look_up.of_every_pair(db),
        }
    rows = ([name, *(f"{100 * credit.mean():.2f}" for credit in credits.values())] for name, credits in by_set.items())
    print_table("Top-1 %", ["Set", *by_set[SETS[0]]], rows)
    print_by_distortion("arabic_egypt, top-1 %", LookUp.public(SETS[0]), by_set[SETS[0]])

    latin = latin_look_up()
    credits = {
        "`fuzz.ratio`": latin.of_peer(RATIO, standardized=True),
        "`fuzz.token_sort_ratio`": latin.of_peer(TOKEN_SORT_RATIO, standardized=True),
        "`--method paper`": latin.of_onoma(db, "paper"),
        "Default": latin.of_onoma(db),
    }
    print_by_distortion(f"{LATIN_NAMES:,} Latin names, top-1 %", latin, credits)
    header = ["Set", "Queries still listed", "Links of probability 0.95 or more", "Right, %"]
    print_table("With half of the true names removed", header, (with_half_removed(name, db) for name in SETS))
    large_accuracy(db)


def large_accuracy(db: Path) -> None:
    large = large_look_up(LARGE_NAMES, LARGE_QUERIES)
    credits = {
        "`fuzz.ratio`": replace(large, queries=large.queries[:COMPARED_QUERIES]).of_peer(RATIO),
        "Default": large.of_onoma(db),
        "Default, every pair": replace(large, queries=large.queries[:PEER_QUERIES]).of_every_pair(db),
    }
    rows = [
        [f"{count:,}", *(f"{100 * each[:count].mean():.2f}" if len(each) >= count else "" for each in credits.values())]
        for count in (PEER_QUERIES, COMPARED_QUERIES, LARGE_QUERIES)
    ]
    print_table(f"{LARGE_NAMES:,} Arabic names, a letter deleted, top-1 %", ["First queries", *credits], rows)


def with_half_removed(name: str, db: Path) -> list[object]:
    look_up = LookUp.public(name)
    wanted = sorted(set(look_up.queries["right_id"].to_pylist()))
    removed = random.Random(SEED).sample(wanted, len(wanted) // 2)
    halved = replace(look_up, names=look_up.names.filter(~np.isin(look_up.names["id"].to_pylist(), removed)))
    halved.of_onoma(db)
    measures = onoma.evaluate(DATA / "linkage" / name / "truth.parquet", db=db)
    listed = int((~np.isin(look_up.queries["right_id"].to_pylist(), removed)).sum())
    return [name, listed, measures["confident_links"], 100 * measures["confident_precision"]]


def timed(look_up: LookUp, db: Path, *options: object) -> Usage:
    files = db.with_suffix(".queries.parquet"), db.with_suffix(".names.parquet")
    if not files[0].exists():
        pq.write_table(look_up.queries.select(["id", "name"]), files[0])
        pq.write_table(look_up.names, files[1])
    db.unlink(missing_ok=True)
    return measure_onoma("match", *files, "--db", db, *options)


def speed(folder: Path) -> None:
    small, large = large_look_up(LARGE_NAMES // 100, LARGE_QUERIES // 100), large_look_up(LARGE_NAMES, LARGE_QUERIES)
    timed(small, folder / "small.duckdb")  # Numba compiles once after an install
    db, cache = folder / "large.duckdb", ("--cache-dir", folder / "large-cache")
    runs = {
        "`onoma match`": timed(large, db, *cache),
        "The same, index cached": timed(large, db, *cache),
    }
    sample = replace(large, queries=large.queries[:PEER_QUERIES])
    queries, names = sample.queries["name"].to_pylist(), large.names["name"].to_pylist()
    started, started_cpu = time.perf_counter(), time.process_time()
    for _ in RATIO(queries, names):
        pass
    peer, peer_cpu = (
        spent * LARGE_QUERIES / PEER_QUERIES
        for spent in (time.perf_counter() - started, time.process_time() - started_cpu)
    )

    rows = [[title, run.seconds, run.cpu_seconds, f"{run.peak_gb:.2f}"] for title, run in runs.items()]
    title = f"{LARGE_QUERIES:,} queries against {LARGE_NAMES:,} Arabic names"
    print_table(title, ["Run", "Seconds", "CPU seconds", "Peak GB"], [*rows, ["`cdist`, scaled", peer, peer_cpu, ""]])
    whole = runs["`onoma match`"]
    print(
        f"\n{peer / whole.seconds:.0f} times as fast as cdist; {peer_cpu / whole.cpu_seconds:.0f} times in CPU seconds."
    )
    print_table("Stages", ["Stage", "Seconds"], whole.summary["timings"].items())
    credits = (f"{100 * each.mean():.2f}" for each in (sample.of_peer(RATIO), sample.of_run(db)))
    print_table(f"Top-1 % on those {PEER_QUERIES} queries", ["`fuzz.ratio`", "Default"], [credits])


def main() -> None:
    parts = {"--accuracy": accuracy, "--speed": speed}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
