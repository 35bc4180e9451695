"""The part of a report that `--truth` adds: what `onoma evaluate` prints, drawn."""

from collections import Counter

import pyarrow as pa

from onoma.report.evaluation import by_threshold, calibration
from onoma.report.jobs import Evaluation, Judged
from onoma.report.page.blocks import OTHERS, Block, Calibration, Curves, Facts, Figures, Matrix, Section

CURVE_STEPS = 50
MOST_CLASSES = 14  # on each side of a confusion matrix


def accuracy_section(evaluation: Evaluation) -> Section:
    blocks: list[Block] = [Facts(evaluation.measures)]
    if evaluation.judged and len(evaluation.judged.scores):
        blocks += _score_charts(evaluation.judged)
    if evaluation.confusions:
        blocks.append(_confusion_matrix(evaluation.confusions))
    examples = evaluation.examples()
    drawn = [example.title for example in examples]
    tables = {title: rows for title, rows in evaluation.tables.items() if rows is not evaluation.confusions}
    blocks += [Figures(title, rows) for title, rows in tables.items() if title not in drawn]
    return Section("Against the truth", [*blocks, *examples])


def _score_charts(judged: Judged) -> list[Block]:
    curves = by_threshold(judged, CURVE_STEPS).select(["threshold", "precision", "recall"])
    caption = f"If only the {judged.unit} that reach a threshold were kept. {judged.caveat}".strip()
    charts: list[Block] = [Curves("Precision and recall by threshold", curves, judged.threshold, caption=caption)]
    if judged.are_probabilities:
        caption = "On the dashed line, a probability means what it says. A larger dot holds more answers."
        charts.append(Calibration("Calibration", calibration(judged.scores, judged.right), caption=caption))
    return charts


def _confusion_matrix(confusions: pa.Table) -> Matrix:
    """Past the limit, the classes with the fewest mistakes are put together."""
    cells = list(zip(*(column.to_pylist() for column in confusions.columns), strict=True))
    mistakes: Counter[str] = Counter()
    for true, found, count in cells:
        for name in (true, found):
            mistakes[name] += count * (true != found)
    shown = {name for name, _ in mistakes.most_common(MOST_CLASSES)}
    counts: Counter[tuple[str, str]] = Counter()
    for true, found, count in cells:
        counts[true if true in shown else OTHERS, found if found in shown else OTHERS] += count
    order = sorted({*shown, OTHERS}, key=lambda name: (name.startswith("("), name))
    rows = sorted(((*cell, count) for cell, count in counts.items()), key=lambda row: order.index(row[0]))
    table = pa.table(list(zip(*rows, strict=True)), confusions.column_names)
    caption = f"The {MOST_CLASSES} with the most mistakes." if len(mistakes) > MOST_CLASSES else ""
    return Matrix("Confusion matrix", table, order, caption=caption)
