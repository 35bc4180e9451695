"""One sense a document: a string that is surely a name in one place is likelier to be that name in the others."""

import numpy as np

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.span_lattice import Floats, Integers, Spans
from onoma.methods.recognition.phrases import span_keys
from onoma.methods.recognition.tokens import Tokens

MOST_SUPPORT = 10.0  # the factor on a span's odds when another mention is certain
SUPPORT_POWER = 2


def made_consistent(tokens: Tokens, spans: Spans, probability: Floats) -> Floats:
    """Raise each span's odds by how much surer the document's surest mention of it is. Its other types lose."""
    mention = joined(tokens.document_of(spans.start), span_keys(tokens, spans.start, spans.stop), spans.type)
    _, group = np.unique(mention, return_inverse=True)
    surest = np.zeros(len(group))
    np.maximum.at(surest, group, probability)
    gain = probability * (MOST_SUPPORT ** ((surest[group] - probability) * surest[group] ** SUPPORT_POWER) - 1)
    return (probability + gain) / (1 + over_types(spans.start, spans.stop, gain))


def over_types(start: Integers, stop: Integers, values: Floats) -> Floats:
    """For each span, the sum over all that have its bounds."""
    _, group = np.unique(joined(start, stop), return_inverse=True)
    return np.bincount(group, values)[group].astype(np.float64)
