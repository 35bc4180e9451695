"""Each rule of Chen and Lee's method, on a small lexicon and likelihoods written for the case."""

import itertools

import numpy as np
import pyarrow as pa
import pytest

from onoma.methods.common.chinese_folding import to_codes
from onoma.methods.common.folding import code_points
from onoma.methods.recognition.three_phase import generation as roles
from onoma.methods.recognition.three_phase.abbreviations import generate_abbreviations
from onoma.methods.recognition.three_phase.appellations import mind_appellations
from onoma.methods.recognition.three_phase.candidates import (
    ORGANISATION,
    PERSON,
    PLACE,
    QUANTITY,
    TIME,
    TRANSLITERATION,
    Candidates,
)
from onoma.methods.recognition.three_phase.filtering import segment
from onoma.methods.recognition.three_phase.generation import Evidence, generate_names, genuine_likelihood
from onoma.methods.recognition.three_phase.numbers import generate_numbers
from onoma.methods.recognition.three_phase.pruning import prune
from onoma.methods.recognition.three_phase.recovery import recover
from onoma.methods.recognition.three_phase.statistics import best_threshold, scaled_frequency
from onoma.methods.recognition.three_phase.text import LONGEST, WORD, Text
from onoma.methods.recognition.tokens import tokenize

SUFFIXES = {"市": [0, 1, 0], "公司": [0, 0, 4], "科技": [0.5, 0, 0], "研究": [0.5, 0, 0], "院": [0, 0, 1]}


class Case:
    """One sentence, with `words` as its whole lexicon."""

    def __init__(self, string, words="", frequent="", document_length=None, **likelihoods):
        self.string, size = string, len(string)
        word, times = np.zeros((size, LONGEST + 1), np.uint8), np.ones((size, LONGEST + 1), np.int32)
        suffix = np.zeros((size, roles.LONGEST_SUFFIX + 1, 3), np.float32)
        for start, stop in itertools.combinations(range(size + 1), 2):
            if len(piece := string[start:stop]) <= LONGEST:
                word[start, len(piece)] = WORD * (len(piece) == 1 or piece in words.split())
                times[start, len(piece)] = len(self.places(piece))
            if piece in SUFFIXES:
                suffix[start, len(piece)] = SUFFIXES[piece]
        room, lengths = np.minimum(size - np.arange(size), LONGEST), np.full(size, document_length or size)
        is_frequent = np.array([character in frequent for character in string])
        self.text = Text(to_codes(string), np.ones(size, bool), is_frequent, room, 0 * room, lengths, word, times)
        likelihood = np.zeros((size, roles.COMPOUND + 1), np.float32)
        for role, values in likelihoods.items():
            likelihood[:, getattr(roles, role.upper())] = [values.get(character, 0) for character in string]
        self.evidence = Evidence(likelihood, suffix, np.full(4, 0.5))

    def places(self, piece):
        return [at for at in range(len(self.string)) if self.string.startswith(piece, at)]

    def candidates(self, *names):
        """Each name is its text, its kind and perhaps its stem."""
        return Candidates.from_rows(
            [
                (at, len(name), stem[0] if stem else len(name), kind, kind, 0, 0, 1)
                for name, kind, *stem in names
                for at in self.places(name)
            ]
        )

    def texts(self, found):
        return {
            (self.string[at : at + n], kind) for at, n, kind in zip(found.start, found.length, found.kind, strict=True)
        }

    def likelihood(self, kind):
        return genuine_likelihood(self.text, self.evidence.likelihood, kind, 0, len(self.string))

    def generated(self):
        return self.texts(generate_names(self.text, self.evidence))

    def after_pruning(self, *names):
        return {name for name, _ in self.texts(prune(self.text, self.candidates(*names)))}

    def words(self, *names, recovering=False):
        """The segmentation, with a star after each name."""
        candidates = self.candidates(*names)
        words = segment(self.text, candidates, np.zeros(len(self.string), bool))
        if recovering:
            _, words = recover(self.text, self.evidence, candidates, words)
        pieces = zip(itertools.pairwise(words.bounds), words.candidate, strict=True)
        return " ".join(self.string[start:stop] + "*" * int(held >= 0) for (start, stop), held in pieces)


def tokens_of(*texts):
    offsets, codes = code_points(pa.array(texts))
    return tokenize(codes, offsets, "zh")


def test_frequencies_are_logarithms_scaled_from_a_tenth_to_one():
    assert scaled_frequency(np.array([[0], [1], [10], [100]]))[:, 0] == pytest.approx([0, 0.1, 0.55, 1])


def test_the_threshold_parts_names_from_words():
    assert best_threshold(np.array([0.2, 0.6, 0.7, 0.9]), np.array([0, 0.1, 0.3, 0.4])) == 0.6


def test_a_personal_name_is_a_surname_times_the_geometric_mean_of_the_given_name():
    assert Case("林晓峰", surname={"林": 0.9}, given={"晓": 0.8, "峰": 0.2}).likelihood(PERSON) == pytest.approx(0.36)


def test_a_surname_may_be_a_compound_or_two_joined():
    given = {"明": 1, "华": 1}
    assert Case("欧阳明华", compound={"欧": 0.8}, given=given).likelihood(PERSON) == pytest.approx(0.8)
    assert Case("陈林明华", surname={"陈": 0.9, "林": 0.4}, given=given).likelihood(PERSON) == pytest.approx(0.6)


def test_a_transliteration_is_a_harmonic_mean_and_may_hold_a_dot():
    sounds = {"安": 1, "娜": 0.25}
    assert Case("安娜·安娜", foreign=sounds).likelihood(TRANSLITERATION) == pytest.approx(0.4)
    assert Case("安娜·", foreign=sounds).likelihood(TRANSLITERATION) == 0
    assert Case("安的娜", foreign=sounds).likelihood(TRANSLITERATION) == 0


def test_a_place_has_one_leading_character_and_an_organisation_one_following():
    lead, follow = {"青": 0.9, "石": 0.5}, {"石": 0.2, "沟": 1}
    case = Case("青石沟", place_lead=lead, place_follow=follow, body_lead=lead, body_follow=follow)
    assert (case.likelihood(PLACE), case.likelihood(ORGANISATION)) == pytest.approx((0.18, 0.45))


def test_suffixes_add_their_confidence_and_give_the_type():
    weak = {"body_lead": {"宏": 0.31}, "body_follow": {"达": 0.31}}  # needs a factor of 5.2
    assert Case("宏达公司", **weak).generated() == set()
    assert Case("宏达科技公司", **weak).generated() == {("宏达科技公司", ORGANISATION)}
    assert Case("卡罗市", foreign={"卡": 0.3, "罗": 0.3}).generated() == {("卡罗市", PLACE)}


def test_a_reoccurrence_counts_for_more_in_a_short_document():
    weak = {"surname": {"文": 0.6}, "given": {"竹": 0.5}}
    assert Case("文竹来了", **weak).generated() == set()
    assert Case("文竹来了文竹", **weak).generated() == {("文竹", PERSON)}
    assert Case("文竹来了文竹", document_length=4000, **weak).generated() == set()


@pytest.mark.parametrize(
    ("string", "expected"),
    [
        ("在2024年5月3日见", {("2024年5月3日", TIME)}),
        ("第三届", {("第三届", QUANTITY), ("第三", QUANTITY)}),
        ("花了三百多元", {("三百多元", QUANTITY), ("三百多", QUANTITY)}),
        ("涨3.5%", {("3.5%", QUANTITY), ("3.5", QUANTITY)}),
        ("一定", set()),
    ],
)
def test_times_and_quantities(string, expected):
    assert Case(string).texts(generate_numbers(tokens_of(string))) == expected


def test_no_number_of_reoccurrences_makes_a_name_of_an_unlikely_string():
    assert Case("文竹，" * 9, surname={"文": 0.2}, given={"竹": 0.2}).generated() == set()


def test_a_surname_before_an_appellation_is_the_whole_name():
    case = Case("吴先生来", surname={"吴": 0.9})
    names = mind_appellations(tokens_of(case.string), case.evidence, case.candidates(("吴先生", PERSON)))
    assert case.texts(names) == {("吴", PERSON)}


@pytest.mark.parametrize(
    ("name", "short"),
    [
        (("中央研究院", ORGANISATION, 2), "中研院"),
        (("林晓峰", PERSON, 1), "林"),
        (("林晓峰", PERSON, 1), "晓峰"),
        (("林晓峰", PERSON, 1), "老林"),
        (("林晓峰", PERSON, 1), "阿峰"),
    ],
    ids=["rule 1", "rule 2", "rule 3", "rule 4 with the surname", "rule 4 with a given character"],
)
def test_abbreviations_point_to_their_full_form_within_one_document(name, short):
    case = Case(f"问{name[0]}时{short}说{short}")
    tokens = tokens_of(case.string.removesuffix(short), short)
    found = generate_abbreviations(tokens, case.candidates(name), SUFFIXES)
    found = found.take(found.length == len(short))
    assert [list(column) for column in (found.start, found.kind, found.full_start, found.full_length)] == [
        [len(name[0]) + 2],
        [name[1]],
        [1],
        [len(name[0])],
    ]


def test_pruning_removes_two_words_or_a_word_and_a_frequent_monosyllable():
    names = ("高明的", PERSON), ("高明峰", PERSON), ("马上安排", TRANSLITERATION)
    case = Case("高明的高明峰马上安排", words="高明 马上 安排", frequent="的")
    assert case.after_pruning(*names) == {"高明峰"}


def test_pruning_removes_an_organisation_that_holds_a_word_seen_beside_names():
    names = ("前宏达", ORGANISATION), ("宏达系", ORGANISATION), ("鑫宏达", ORGANISATION), ("前宏", ORGANISATION)
    assert Case("前宏达系鑫宏达").after_pruning(*names) == {"鑫宏达", "前宏"}


def test_a_team_drops_the_leader_that_is_a_commoner_name_with_a_word_attached():
    names = [(name, TRANSLITERATION) for name in ("卡尔森拉", "卡尔森", "尔森拉", "卡尔")]
    assert Case("卡尔森拉琴卡尔森笑", frequent="拉").after_pruning(*names) == {"卡尔森", "卡尔"}
    assert "卡尔森拉" in Case("卡尔森拉琴", frequent="拉").after_pruning(*names)
    assert "卡尔森拉" in Case("卡尔森拉琴卡尔森笑").after_pruning(*names)


def test_a_dissolved_team_forms_new_teams():
    names = [(name, TRANSLITERATION) for name in ("比卡尔森拉", "卡尔森拉", "卡尔森")]
    case = Case("比卡尔森拉琴卡尔森拉弓卡尔森", frequent="比拉")
    assert case.after_pruning(*names) == {"卡尔森"}


# In each of the next cases the earlier rules tie, and the later ones would choose otherwise.


def test_rule_1_takes_the_first_word_of_the_longest_three():
    assert Case("研究生命起源吗", words="研究生 研究 生命 起源 起源吗 命起").words() == "研究 生命 起源吗"


def test_rule_2_prefers_fewer_names():
    assert Case("张开发票", words="开发票 发票").words(("张开", PLACE)) == "张 开发票"


def test_rule_3_prefers_the_name_that_appears_more_often():
    case = Case("林峰会谈判，林峰", words="会谈判 谈判")
    assert case.words(("林峰", PERSON), ("林峰会", PERSON)).startswith("林峰* 会谈判")


def test_rule_4_prefers_words_of_even_length():
    assert Case("研究生命", words="研究生 研究 生命").words() == "研究 生命"


def test_rule_4_does_not_count_a_suffix_or_a_personal_name():
    assert Case("赵青石市").words(("赵青石", PLACE), ("青石市", PLACE, 2)) == "赵 青石市*"
    assert Case("赵青石").words(("赵青", PERSON), ("青石", PLACE)) == "赵 青石*"


def test_rule_5_prefers_a_frequent_monosyllable_which_rule_4_counted_as_even():
    """This reading has as many even words as 是非 常规 范的 only if 是 and 的 are two of them."""
    assert Case("是非常规范的", words="是非 常规 范的 非常规范", frequent="是的").words() == "是 非常规范 的"


def test_rule_6_prefers_the_longer_first_word():
    assert Case("白天鹅", words="白天 天鹅").words() == "白天 鹅"


def plain_segmentation(case, names):
    """Lists every sequence of three words, as the paper does."""
    size, named = len(case.string), dict(names)

    def sequences(start, words):
        if not words:
            yield ()
        elif start >= size:
            yield ("_",) * words
        else:
            for length in range(1, case.text.room[start] + 1):
                if case.text.word[start, length] or case.string[start : start + length] in named:
                    piece = case.string[start : start + length]
                    yield from ((piece, *rest) for rest in sequences(start + length, words - 1))

    def merits(sequence):
        real = [word for word in sequence if word != "_"]
        entities = [word for word in real if word in named]
        frequent = sum(len(word) == 1 and case.text.frequent[case.string.index(word)] for word in real)
        even = sum(len(word) % 2 == 0 and named.get(word) != PERSON for word in real) + frequent
        appearances = sum(len(case.places(word)) for word in entities)
        return len("".join(sequence)), -len(entities), appearances, even, frequent, [len(word) for word in sequence]

    words = []
    while (done := len("".join(words))) < size:
        words.append(max(sequences(done, 3), key=merits)[0])
    return " ".join(word + "*" * (word in named) for word in words)


@pytest.mark.parametrize("seed", range(40))
def test_the_filter_agrees_with_listing_all_sequences(seed):
    random = np.random.default_rng(seed)
    string = "".join(random.choice(list("甲乙丙丁"), 18))
    pieces = list(dict.fromkeys(string[at : at + n] for at, n in random.integers((0, 2), (15, 5), (16, 2))))
    names = [(piece, kind) for piece, kind in zip(pieces[::2], itertools.cycle((PERSON, PLACE)))]
    case = Case(string, words=" ".join(pieces[1::2]), frequent="甲")
    assert case.words(*names) == plain_segmentation(case, names)


def test_recovery_revives_a_name_among_three_seldom_monosyllables():
    sounds = dict.fromkeys("芙蕾雅", 0.3)
    assert Case("是芙蕾雅的", frequent="是的", foreign=sounds).words(recovering=True) == "是 芙蕾雅* 的"
    assert Case("是芙蕾的", frequent="是的", foreign=sounds).words(recovering=True) == "是 芙 蕾 的"
    assert Case("芙蕾雅", foreign=dict.fromkeys("芙蕾雅", 0.1)).words(recovering=True) == "芙 蕾 雅"


def test_recovery_completes_a_personal_name_that_was_cut_short():
    figures = {"surname": {"林": 1}, "given": {"晓": 0.6, "翎": 0.1, "的": 0.1}}
    assert Case("林晓翎来", frequent="来", **figures).words(("林晓", PERSON), recovering=True) == "林晓翎* 来"
    assert Case("林晓的书", frequent="的", **figures).words(("林晓", PERSON), recovering=True) == "林晓* 的 书"


def test_recovery_cuts_a_false_name_into_one_word_more():
    case = Case("蝴蝶中飞舞来", words="蝴蝶 飞舞", frequent="中")
    false_name = ("蝶中飞舞来", PLACE)
    assert case.words(false_name, recovering=True) == "蝴 蝶中飞舞来*"  # four words would be two more
    case = Case("蝴蝶中飞舞", words="蝴蝶 飞舞", frequent="中")
    assert case.words(("蝶中飞舞", PLACE)) == "蝴 蝶中飞舞*"
    assert case.words(("蝶中飞舞", PLACE), recovering=True) == "蝴蝶 中 飞舞"
