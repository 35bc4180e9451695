"""The report, the measures and the export formats of `onoma genes`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any

import pyarrow as pa

from onoma.io.genes.annotated import GENE_KIND, Annotated, Annotation, Section
from onoma.io.genes.bioc_files import write_bioc_json, write_bioc_xml
from onoma.io.genes.documents import DocumentParser
from onoma.io.genes.pubtator import write_pubtator
from onoma.io.store.results import Results
from onoma.io.whole_file import whole_file
from onoma.methods.genes.measures import (
    Link,
    Links,
    Verdict,
    accuracy,
    article_quality,
    instance_quality,
    judge_instances,
)
from onoma.methods.genes.species import HUMAN
from onoma.methods.genes.tokens import SENTENCE_END
from onoma.report.jobs import Evaluation, Format, JobReport, Judged
from onoma.report.page import blocks, passages, summaries
from onoma.report.page.summaries import Row
from onoma.report.truth import Truth, read_truth
from onoma.report.watched_files import require_input
from onoma.schemas.errors import InputError
from onoma.schemas.tables.genes import SECTIONS, TRUE_MENTIONS

_DOCUMENTS = """
    SELECT docs.*, found.spans FROM input_docs AS docs LEFT JOIN (
        SELECT id, list(struct_pack(start_char, end_char, ids, score) ORDER BY start_char, end_char) AS spans
        FROM (
            SELECT id, start_char, end_char, string_agg(entity_id, ',' ORDER BY entity_id) AS ids, min(score) AS score
            FROM gene_mentions GROUP BY ALL
        ) GROUP BY id
    ) AS found USING (id) ORDER BY docs._file, docs._row
"""
_FACTS = """
    SELECT (SELECT count(*) FROM input_docs) AS documents, count(entity_id) AS "linked mentions",
        count(*) - count(entity_id) AS "mentions of no known gene", count(DISTINCT entity_id) AS genes
    FROM gene_mentions
"""
_GENES = """
    SELECT symbol, entity_id, count(*) AS mentions, count(DISTINCT id) AS documents, avg(score) AS "mean score",
        list_sort(list(DISTINCT text))[:8] AS "written as"
    FROM gene_mentions WHERE entity_id IS NOT NULL GROUP BY ALL
"""
_UNKNOWN = "SELECT text, count(*) AS mentions FROM gene_mentions WHERE entity_id IS NULL GROUP BY text"
_VERDICTS = pa.schema(
    {"id": "string", "start_char": "int64", "end_char": "int64", "label": "string", "score": "f8", "verdict": "string"}
)
_TRUE_LINKS = "FROM judged WHERE verdict <> 'wrong'"


def sections(results: Results) -> list[blocks.Section]:
    symbols = "SELECT coalesce(symbol, entity_id) AS gene FROM gene_mentions WHERE entity_id IS NOT NULL"
    shown: list[blocks.Block] = [
        blocks.Facts(summaries.one_row(results, _FACTS)),
        summaries.commonest(results, "Mentions of each gene", symbols, "mentions"),
        summaries.histogram(results, "Scores", "SELECT score FROM gene_mentions", "mentions"),
        passages.sampled(results, "Documents", "FROM input_docs", "FROM gene_mentions", _span),
        summaries.table(results, "Genes", _GENES, "mentions DESC, symbol, entity_id"),
        summaries.table(results, "Mentions of no known gene", _UNKNOWN, "mentions DESC, text"),
    ]
    return [blocks.Section("Results", shown)]


def _span(row: Row) -> blocks.Span:
    kind = "linked" if row["entity_id"] else "no known gene"
    hint = ", ".join(filter(None, [row["entity_id"], f"score {row['score']:.3f}", row["evidence"]]))
    return blocks.Span(row["start_char"], row["end_char"], kind, row["symbol"] or row["entity_id"] or "NIL", hint)


def evaluate(results: Results, given: Truth) -> Evaluation:
    """Over the documents of the truth. One that the run did not read counts as missed."""
    truth = _read_true_links(results, given, str(results.options["taxon"] or HUMAN))
    read = set(results.query("SELECT id FROM input_docs")["id"].to_pylist())
    if read.isdisjoint(truth):
        raise InputError(f"{given}: none of its ids is a document of run {results.run_id}. Check --truth.")
    found, scores = defaultdict(list), {}
    for row in results.query("SELECT id, start_char, end_char, entity_id, score FROM gene_mentions").to_pylist():
        found[row["id"]].append(link := Link(row["start_char"], row["end_char"], row["entity_id"]))
        scores[row["id"], link] = row["score"]
    measures: dict[str, float] = {"documents": len(truth)}
    if unread := len(truth.keys() - read):
        measures["documents_not_in_run"] = unread
    for level, quality in (("article", article_quality(found, truth)), ("instance", instance_quality(found, truth))):
        measures |= {f"{level}_precision": quality.precision, f"{level}_recall": quality.recall}
        measures[f"{level}_f1"] = quality.f
    verdicts = [
        (document, *link, scores.get((document, link)) if verdict != Verdict.MISSED else None, verdict.value)
        for document, link, verdict in judge_instances(found, truth)
    ]
    judged = pa.Table.from_pylist([dict(zip(_VERDICTS.names, row, strict=True)) for row in verdicts], _VERDICTS)
    answers = results.query("SELECT score, verdict = 'right' FROM judged WHERE verdict <> 'missed'", judged=judged)
    errors = results.query("FROM judged WHERE verdict <> 'right'")
    return Evaluation(
        {**measures, "accuracy": accuracy(found, truth)},
        judged=Judged(answers[0], answers[1], summaries.count(results, _TRUE_LINKS), "linked mentions"),
        examples=lambda: [passages.worst_errors(results, "FROM input_docs", errors)],
    )


def _read_true_links(results: Results, given: Truth, taxon: str) -> Links:
    parser = DocumentParser(taxon, given.options)
    batches = parser(given.path) if given.path else None
    table = (
        read_truth(results, given, TRUE_MENTIONS)
        if batches is None
        else pa.concat_tables(each.table for each in batches)
    )
    for rejects in parser.rejects:
        first = rejects.to_pylist()[0]
        raise InputError(f"{first['file']}, {first['place']}: {first['reason']}. Mend or remove it.")
    truth: dict[str, list[Link]] = defaultdict(list)
    for row in table.select(["id", "mentions"]).to_pylist():
        if any(not each or None in (each["start"], each["end"]) for each in row["mentions"] or ()):
            raise InputError(f"{given}: a mention of {row['id']!r} lacks its start or its end. Mend or remove it.")
        truth[row["id"]] += [Link(**each) for each in row["mentions"] or ()]
    return truth


def _export(write: Callable[[Iterable[Annotated], IO[bytes]], None], results: Results, path: str) -> None:
    require_input(results)
    with whole_file(path) as stream:
        write(_documents(results), stream)


def _documents(results: Results) -> Iterator[Annotated]:
    """Every document that was read, with one annotation for each span."""
    for batch in results.batches(_DOCUMENTS):
        for row in batch.to_pylist():
            annotations = [
                Annotation(span["start_char"], span["end_char"], GENE_KIND, span["ids"] or "", span["score"])
                for span in row["spans"] or ()
            ]
            yield Annotated(row["id"], row["text"], _sections(row), annotations)


def _sections(row: dict[str, Any]) -> list[Section]:
    """Of a text that came without any, the first sentence is the title."""
    if given := row.get(SECTIONS.name):
        return [Section(**section) for section in given]
    text = row["text"]
    gap = SENTENCE_END.search(text)
    if not gap:
        return [Section(0, len(text), "title")]
    return [Section(0, gap.start(), "title"), Section(gap.end(), len(text), "abstract")]


REPORT = JobReport(
    sections,
    evaluate,
    {
        "pubtator": Format(partial(_export, write_pubtator), (".pubtator",)),
        "bioc": Format(partial(_export, write_bioc_xml), (".xml", ".bioc")),
        "bioc-json": Format(partial(_export, write_bioc_json), (".bioc.json",)),
    },
)
