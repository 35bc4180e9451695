from collections import Counter

import networkx as nx
import pytest

from onoma.pipelines.driver import EXAMPLES
from tests.speech import searxng

NEWS = EXAMPLES / "spoken" / "news.csv"
EDGES = "SELECT parent, name, depth FROM ontology WHERE depth > 0"
TEXTS = [
    "导演请海明威去巴黎。",
    "海明威住在巴黎，写了很多。",
    "记者说海明威在巴黎。",
    "巴黎的画家毕加索。",
    "毕加索喜欢巴黎。",
    "安徒生生于丹麦。",
]


def grow(cli, seeds, texts, *options):
    corpus = cli.write_csv("texts.csv", ["text"], *([text] for text in texts)) if texts else NEWS
    return cli.ok("ontology", cli.write_csv("seeds.csv", ["name"], *([s] for s in seeds)), "--corpus", corpus, *options)


@pytest.mark.parametrize("method", ["default", "paper"])
def test_names_that_stand_near_each_other_form_layers(cli, method):
    grow(cli, ["海明威"], TEXTS, "--method", method)
    assert cli.rows(EDGES) == [("海明威", "巴黎", 1), ("巴黎", "毕加索", 2)]
    scores = [score for (score,) in cli.rows("SELECT score FROM ontology ORDER BY depth")]
    assert scores == pytest.approx([1, (3 / 3 * 3 / 5) ** 0.15, (2 / 5 * 2 / 2) ** 0.15], abs=1e-5)


def test_a_name_whose_own_snippets_lack_the_seed_fails_the_double_check(cli):
    texts = ["毕加索喜欢巴黎。", *(f"他第{number}次去巴黎。" for number in range(100))]
    grow(cli, ["毕加索"], texts, "--snippets", 2)
    assert cli.rows(EDGES) == []
    grow(cli, ["毕加索"], texts, "--snippets", 101)
    assert cli.rows(EDGES) == [("毕加索", "巴黎", 1)]


def test_neither_the_order_of_the_texts_nor_their_length_decides(cli):
    cities = ["伦敦", "柏林", "罗马", "东京", "开罗", "华沙", "曼谷", "河内"]
    texts = [f"{'天气很好。' * 16}他从巴黎飞到{city}。{'天气很好。' * 16}" for city in cities]
    found = []
    for corpus in (texts, texts[::-1], ["".join(texts)]):
        grow(cli, ["巴黎"], corpus, "--snippets", 4, "--depth", 1)
        found.append(cli.rows(EDGES))
    assert len(found[0]) == 4
    assert found[0] == found[1] == found[2]


def test_a_seed_does_not_come_back_under_its_full_name(cli):
    grow(cli, ["德沃夏克"], None)
    names = [name for _, name, _ in cli.rows(EDGES)]
    assert "布拉格" in names
    assert "安东宁·德沃夏克" not in names


def test_the_threshold_cuts_weak_ties(cli):
    grow(cli, ["海明威"], TEXTS, "--threshold", 0.9)
    assert cli.rows(EDGES) == [("海明威", "巴黎", 1)]


def test_each_layer_has_fewer_children_and_no_name_twice(cli):
    capitals = [
        "巴黎",
        "伦敦",
        "柏林",
        "罗马",
        "东京",
        "开罗",
        "华沙",
        "曼谷",
        "河内",
        "雅典",
        "悉尼",
        "孟买",
        "首尔",
        "芝加哥",
        "莫斯科",
        "维也纳",
        "马德里",
        "里斯本",
    ]
    grow(cli, ["巴黎"], [f"他去过{'、'.join(capitals)}。"], "--children", 3, "--depth", 3)
    edges = cli.rows(EDGES)
    children = Counter((depth, parent) for parent, _, depth in edges)
    assert [max(n for (depth, _), n in children.items() if depth == layer) for layer in (1, 2, 3)] == [3, 2, 1]
    assert max(depth for *_, depth in edges) == 3
    assert len({name for _, name, _ in edges}) == len(edges)


def test_a_tree_is_the_same_beside_other_seeds_and_in_either_script(cli):
    own = "SELECT name, depth, score FROM ontology WHERE id = '1' AND depth > 0"
    grow(cli, ["玛丽·居里"], None)
    alone = cli.rows(own)
    summary = grow(cli, ["瑪麗居里", "贝多芬", "塞万提斯", "Marie"], None).err
    assert cli.rows(own) == alone != []
    assert "seeds that were not found: 1" in summary
    assert cli.rows("SELECT value FROM rejects") == [("Marie",)]


def test_graphml_reads_back_as_the_same_graph(cli):
    grow(cli, ["安东宁·德沃夏克", "玛丽·居里"], None, "--out", "names.graphml")
    graph = nx.read_graphml("names.graphml")
    assert set(graph.edges) == {(parent, name) for parent, name, _ in cli.rows(EDGES)}
    assert graph.nodes["玛丽·居里"]["is_seed"] is True
    assert graph.nodes["巴黎"] == {"type": "LOC", "depth": 1, "is_seed": False}
    assert 0.1 < graph.edges["玛丽·居里", "巴黎"]["score"] < 1


def test_graphml_has_one_node_for_a_name_in_two_scripts(cli):
    grow(cli, [" 貝多芬 ", "海顿"], None, "--out", "names.graphml")
    graph = nx.read_graphml("names.graphml")
    assert ("海顿", "貝多芬") in graph.edges
    assert "贝多芬" not in graph


def test_it_grows_from_the_web_too(cli):
    with searxng(*TEXTS) as server:
        cli.ok(
            "ontology", cli.write_csv("s.csv", ["name"], ["海明威"]), "--search-url", server.url, "--search-rate", 1000
        )
    assert cli.rows(EDGES) == [("海明威", "巴黎", 1), ("巴黎", "毕加索", 2)]
