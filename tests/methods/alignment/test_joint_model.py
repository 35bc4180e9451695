"""The paper's two examples, in sentences of our own."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.io.model_files import load_shipped
from onoma.methods.alignment.aligner import SHIPPED, AlignModel, align
from onoma.methods.alignment.joint_model import JointModel
from onoma.methods.alignment.names import EN, TYPES, ZH, Names, Scored, Sides, pair_bounds
from onoma.pipelines.bilingual_models import CHINESE_ENGLISH


def anchors(sentences, names, type):
    starts = np.array([sentence.index(name) for sentence, name in zip(sentences, names, strict=True)])
    found = Names.of(np.arange(len(names)), starts, starts + [len(name) for name in names])
    return found._replace(anchor=np.full(len(names), TYPES.index(type)))


def aligned(model, sides, names):
    found = align(model, sides, names)
    texts = found.side(ZH).texts(sides.zh_sentences), found.side(EN).texts(sides.en_sentences)
    return list(zip(*texts, (TYPES[kind] for kind in found.kind), strict=True))


def test_the_chinese_side_mends_the_type_of_lake_constance():
    zh, en = ["我们夏天常在康斯坦茨湖游泳。"], ["In summer we often swim in Lake Constance."]
    sides = Sides(zh, en, anchors(zh, ["康斯坦茨湖"], "LOC"), anchors(en, ["Lake Constance"], "PER"))
    model = load_shipped(AlignModel, SHIPPED["paper"]).own
    assert aligned(model, sides, CHINESE_ENGLISH.load()) == [("康斯坦茨湖", "Lake Constance", "LOC")]


def test_the_english_side_mends_the_boundary_of_the_news_agency_if_its_last_words_are_known():
    # As the paper's did, this recognizer often misses the end of an organisation's name.
    true = {
        "哈佛研究所": "Harvard Institute",
        "伦敦委员会": "London Committee",
        "柏林大学": "Berlin University",
        "巴黎银行": "Paris Bank",
    }
    zh, en = (
        [f"他在{name}工作了三年。" for name in true],
        [f"He worked at {name} for three years." for name in true.values()],
    )
    truth = anchors(zh, list(true), "ORG"), anchors(en, list(true.values()), "ORG")
    recognized = Sides(zh, en, anchors(zh, ["哈佛", "伦敦", "柏林大学", "巴黎银行"], "ORG"), truth[1])
    shipped = CHINESE_ENGLISH.load()
    model = JointModel.fit_factors(recognized, Scored(pair_bounds(*truth), truth[0].anchor, *np.ones((2, 4))), shipped)

    zh, en = ["据北韩中央通信社报道，会谈已经结束。"], ["The talks are over, North Korean Central News Agency reports."]
    agency = "North Korean Central News Agency"
    sides = Sides(zh, en, anchors(zh, ["北韩中央"], "ORG"), anchors(en, [agency], "ORG"))
    # The shipped tables know only today's spelling, 通讯社.
    entry = pa.array(["newsagency"]), pa.array(["通信社"]), np.array([-1.0]), np.array([False])
    knowing = replace(shipped, lexicon=shipped.lexicon.with_entries(*entry))
    assert aligned(model, sides, knowing) == [("北韩中央通信社", agency, "ORG")]
    assert aligned(model, sides, shipped) != [("北韩中央通信社", agency, "ORG")]
