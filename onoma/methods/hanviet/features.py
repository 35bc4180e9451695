"""What the ranker knows of a candidate. Model files name their features, so none may change its name or meaning.

Throughout, `rows` gives each candidate's word, in ascending order, and `phrases` holds the candidates.
"""

import numpy as np
from scipy.sparse import csr_array

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.ragged import Indices, spread
from onoma.methods.hanviet.chinese import ChineseWords
from onoma.methods.hanviet.knowledge import Knowledge, bigram_keys, edge_keys
from onoma.methods.hanviet.sequences import Floats, Sequences
from onoma.methods.hanviet.sparse import cells, matrix

ORIGINS = ("reading", "meaning", "reordered", "synonym")
# What is too little to matter. These keep logarithms finite.
SMALL, UNSEEN_BIGRAM, RARE_EDGE, FEW_VOTES = 1e-3, 1e-4, 0.01, 0.03

Features = dict[str, np.ndarray]


def describe(
    words: Sequences,
    rows: Indices,
    phrases: Sequences,
    scores: Floats,
    votes: csr_array,
    knowledge: Knowledge,
    chinese: ChineseWords,
) -> Features:
    """`scores` has a row for each of ORIGINS, and `votes` are the synonyms'."""
    features = _origin_features(rows, scores) | _phrase_features(phrases, knowledge)
    features |= _alignment_features(words, rows, phrases, knowledge)
    features |= _gloss_features(words, rows, phrases, knowledge, chinese)
    features |= _support_features(votes, rows, phrases, knowledge)
    features |= _word_features(words, rows, phrases, features, knowledge, chinese)
    features |= _compound_features(words, rows, phrases, features, knowledge, chinese)
    return features


def best_of_word(rows: Indices, values: Floats) -> Floats:
    """For each candidate, the largest value among those of its word."""
    return np.asarray(np.maximum.reduceat(values, np.flatnonzero(np.diff(rows, prepend=-1)))[rows])


def _origin_features(rows: Indices, scores: Floats) -> Features:
    features = {}
    for origin, score in zip(ORIGINS, scores, strict=True):
        is_found = np.isfinite(score)
        plain = np.where(is_found, score, 0)
        features[origin] = is_found
        features[f"{origin} score"] = plain
        features[f"{origin} share of best"] = np.exp(score - np.where(is_found, best_of_word(rows, score), 0))
    return features


def _phrase_features(phrases: Sequences, knowledge: Knowledge) -> Features:
    """How much the candidate looks like Vietnamese."""
    keys, uses = phrases.keys(), knowledge.syllable_uses[phrases.values]
    fluency = np.log(knowledge.bigrams[bigram_keys(phrases)] / (np.roll(uses, 1) + 1) + UNSEEN_BIGRAM)
    fluency[phrases.offsets[:-1]] = 0
    return {
        "listed": knowledge.listings[keys] > 0,
        "everyday": knowledge.everyday[keys] > 0,
        "uses": np.log1p(knowledge.uses[keys]),
        "one syllable": phrases.lengths == 1,
        "worst bigram": phrases.least(fluency),
    }


def _alignment_features(words: Sequences, rows: Indices, phrases: Sequences, knowledge: Knowledge) -> Features:
    """How well the characters account for the syllables, and the syllables for the characters."""
    characters = matrix(1, words.owners, words.values, (len(words), knowledge.is_reading.shape[0]))
    at = (rows[phrases.owners], phrases.values)
    explained = np.log(cells(characters @ knowledge.syllable_given_character, *at) + SMALL)
    read = phrases.mean(cells(characters @ knowledge.is_reading, *at) > 0)

    zh = words.take(rows)
    candidate = zh.owners
    character, place = spread(phrases.lengths[candidate])
    syllables = phrases.values[phrases.offsets[candidate][character] + place]
    given = cells(knowledge.character_given_syllable, zh.values[character], syllables)
    covered = np.log(np.bincount(character, given, len(zh.values)) + SMALL)
    extra = phrases.lengths - zh.lengths
    edges = [np.log1p(knowledge.edges[keys] / RARE_EDGE) for keys in edge_keys(zh, phrases)]
    shared = np.log1p(knowledge.character_uses[joined(zh.values, phrases.keys()[candidate])])
    return {
        **dict(zip(("first to first", "first to last", "last to first", "last to last"), edges, strict=True)),
        "used with characters": zh.mean(shared),
        "used with each character": zh.least(shared),
        "none read": read == 0,
        "syllables explained": phrases.mean(explained),
        "worst syllable": phrases.least(explained),
        "characters covered": zh.mean(covered),
        "worst character": zh.least(covered),
        "share read": read,
        "longer": extra.clip(min=0),
        "shorter": (-extra).clip(min=0),
    }


def _gloss_features(
    words: Sequences, rows: Indices, phrases: Sequences, knowledge: Knowledge, chinese: ChineseWords
) -> Features:
    """How well the word's English glosses account for the syllables."""
    stems = chinese.stems[chinese.rows(words.keys())]
    given = cells(stems @ knowledge.syllable_given_stem, rows[phrases.owners], phrases.values)
    explained = np.log1p(given / SMALL)
    return {"gloss explains": phrases.mean(explained), "gloss explains worst": phrases.least(explained)}


def _support_features(votes: csr_array, rows: Indices, phrases: Sequences, knowledge: Knowledge) -> Features:
    """How well the translations of the word's synonyms, syllable by syllable, agree with the candidate."""
    support = np.log1p(cells(votes @ knowledge.synonyms.syllables, rows[phrases.owners], phrases.values) / FEW_VOTES)
    return {"synonyms agree": phrases.mean(support), "synonyms agree worst": phrases.least(support)}


def _word_features(
    words: Sequences, rows: Indices, phrases: Sequences, so_far: Features, knowledge: Knowledge, chinese: ChineseWords
) -> Features:
    """What kind of word it is, which tells what kind of candidate to trust."""
    keys = words.keys()
    as_reading, is_cognate = so_far["reading share of best"], so_far["reading"] & so_far["listed"]
    count, is_glossed = chinese.counts[keys][rows], (chinese.index.find(keys) >= 0)[rows]
    first, last = words.ends()
    swap_odds = (knowledge.modifier_odds[first] + knowledge.head_odds[last])[rows]
    order = so_far["reordered"].astype(np.float32) - so_far["meaning"]
    homophones = np.maximum(knowledge.homophone_counts[phrases.keys()], count)
    return {
        "cognate": is_cognate,
        "cognate among homophones": is_cognate * np.log((count + 1) / (homophones + 1)),
        "word has cognate": best_of_word(rows, is_cognate.astype(np.float32)),
        "reading by frequency": as_reading * np.log1p(count),
        "reading of glossed word": as_reading * is_glossed,
        "reading of proper noun": as_reading * chinese.proper[keys][rows],
        "reading of name": as_reading * chinese.names[keys][rows],
        "reading of cognate characters": as_reading * words.mean(knowledge.cognate_odds[words.values])[rows],
        "reading of read characters": as_reading * words.mean(knowledge.reading_odds[words.values])[rows],
        "order by characters": order * swap_odds,
        "order of noun": order * chinese.nouns[keys][rows],
        "order of verb": order * chinese.verbs[keys][rows],
        "reordered long word": so_far["reordered share of best"] * (words.lengths > 2)[rows],
        "reading of long word": as_reading * (words.lengths > 2)[rows],
        "frequency": np.log1p(count),
        "long word": (words.lengths > 2)[rows],
        "glossed": is_glossed,
    }


def _compound_features(
    words: Sequences, rows: Indices, phrases: Sequences, so_far: Features, knowledge: Knowledge, chinese: ChineseWords
) -> Features:
    """Vietnamese borrowed short words whole, but joins two words in its own order, head first."""
    word, modifiers, heads = words.cuts()
    is_compound = (chinese.counts[modifiers] > 0) & (chinese.counts[heads] > 0) & (words.lengths[word] > 2)
    compound = (np.bincount(word, is_compound, len(words)) > 0)[rows]
    phrase, firsts, seconds = phrases.cuts()
    first_is_word, second_is_word = (knowledge.listings[keys] + knowledge.names[keys] > 0 for keys in (firsts, seconds))
    are_words = first_is_word & second_is_word & (phrases.lengths[phrase] > 2)
    two_words = np.bincount(phrase, are_words, len(phrases)) > 0
    is_pair = is_compound & (words.lengths[word] > 3) & (chinese.nouns[heads] > 0)
    noun_pair = two_words * (np.bincount(word, is_pair, len(words)) > 0)[rows]
    # Of all the word's readings alike, or a misreading would gain from being no pair of words.
    is_read_as_pair = best_of_word(rows, (noun_pair & so_far["reading"]).astype(np.float32))
    return {
        "reading of noun pair": so_far["reading"] * is_read_as_pair,
        "reordered noun pair": so_far["reordered share of best"] * noun_pair,
        "reading of compound": so_far["reading share of best"] * compound,
        "reordered compound": so_far["reordered share of best"] * two_words * compound,
        "two words": two_words,
    }
