import random

import pytest

from onoma.pipelines.driver.definitions import EXAMPLES

EXAMPLE = EXAMPLES / "mine" / "names.csv"

# Chen, Yang and Lin's examples, by their numbers.
PAPER = {
    1: ("Victoria Fall", "維多利亞瀑布"),
    2: ("Little Rocky Mountains", "小落磯山脈"),
    3: ("Great Salt Lake", "大鹽湖"),
    4: ("Kenmare", "康美爾"),
    5: ("East Chicago", "東芝加哥"),
    6: ("Aletschhorn Mountain", "阿利奇赫恩山"),
    7: ("Catalan Mountain", "卡太蘭山"),
    8: ("Cook Strait", "科克海峽"),
    9: ("Dover, Strait of", "多佛海峽"),
    10: ("World Trade Association", "世界貿易協會"),
    11: ("North Europe Chinese Association", "北歐華人聯誼會"),
    12: ("American Podiatric medical Association", "美國足病醫療學會"),
    13: ("American Public Health Association", "美國公共衛生學會"),
    14: ("American Society for Industrial Security", "美國工業安全協會"),
    15: ("American Society of Newspaper Editors", "美國報紙編輯人協會"),
}


def mine(cli, numbers, *options, more=()):
    rows = [(f"s{number}", *PAPER[number]) for number in numbers]
    rows += [(f"x{number}", *pair) for number, pair in enumerate(more)]
    return cli.ok("mine", cli.write_csv("pairs.csv", ("id", "en", "zh"), *rows), "--min-count", 2, *options)


def keywords(cli):
    return set(cli.rows("SELECT en, zh FROM keywords"))


def parts(cli, name):
    return cli.rows(f"SELECT en, zh, how FROM name_parts WHERE id = '{name}' ORDER BY part")


def test_s1_to_s5_are_split_into_what_is_translated_and_what_is_transliterated(cli):
    mine(cli, range(1, 6))
    assert parts(cli, "s1") == [("Victoria", "維多利亞", "transliterated"), ("Fall", "瀑布", "translated")]
    assert parts(cli, "s2") == [
        ("Little", "小", "translated"),
        ("Rocky", "落磯", "transliterated"),
        ("Mountains", "山脈", "translated"),
    ]
    assert {how for _, _, how in parts(cli, "s3")} == {"translated"}
    assert parts(cli, "s4") == [("Kenmare", "康美爾", "transliterated")]
    assert parts(cli, "s5") == [("East", "東", "translated"), ("Chicago", "芝加哥", "transliterated")]


@pytest.mark.parametrize("method", ["paper", "dictionary", "default"])
def test_s6_to_s9_give_two_keywords_and_three_rules(cli, method):
    mine(cli, range(6, 10), "--method", method)
    assert cli.rows("SELECT en, zh, count, how FROM keywords ORDER BY en") == [
        ("mountain", "山", 2, "translated"),
        ("strait", "海峽", 2, "translated"),
    ]
    assert set(cli.rows("SELECT en_pattern, zh_pattern, count FROM rules")) == {
        ("γ mountain", "δ山", 2),
        ("γ strait", "δ海峽", 1),
        ("γ, strait of", "δ海峽", 1),
    }
    assert ("δ海峽", 2) in cli.rows("SELECT pattern, count FROM formulation_rules WHERE lang = 'zh'")
    assert parts(cli, "s8") == [("Cook", "科克", "transliterated"), ("Strait", "海峽", "translated")]


def test_the_score_is_that_of_equations_1_to_3(cli):
    mine(cli, range(6, 10), "--method", "paper")
    # Two foreign segments, each with its own Chinese ones: f is 1 and idf is 1, which leaves log2(|c| + 1).
    assert dict(cli.rows("SELECT en, round(score, 3) FROM keywords")) == {"mountain": 1.0, "strait": 1.585}


def test_s10_and_s11_a_whole_translation_beats_the_suffix_that_it_shares(cli):
    more = [("Bakers Association", "麵包師協會"), ("Pilots Association", "飛行員協會")]
    mine(cli, (6, 7, 10, 11), "--method", "paper", more=more)
    assert ("association", "協會") in keywords(cli)


def test_an_abbreviation_is_found_only_without_a_dictionary(cli):
    more = [("World Taiwanese Association", "世台會"), ("World Bank", "世銀"), ("World Exposition", "世博")]
    mine(cli, (6, 7), "--method", "paper", more=more)
    assert ("world", "世") in keywords(cli)
    cli.write_csv("words.csv", ("zh", "en"), ("世界", "world"), ("山", "hill; mountain"))
    mine(cli, (6, 7), "--method", "dictionary", "--dictionary", "words.csv", more=more)
    assert keywords(cli) == {("mountain", "山")}


@pytest.mark.parametrize("method", ["paper", "default"])
def test_s12_to_s15_keywords_at_a_distance(cli, method):
    mine(cli, (6, 7, 8, 9, 12, 13, 14, 15), "--method", method)
    assert {("american Δ association", "美國Δ學會"), ("american society", "美國Δ協會")} <= keywords(cli)


def test_a_keyword_at_a_distance_leaves_the_middle_of_the_rule_open(cli):
    mine(cli, (6, 7, 8, 9, 12, 13), "--method", "paper")
    assert ("american γ association", "美國δ學會", 2) in cli.rows("SELECT en_pattern, zh_pattern, count FROM rules")


def test_the_dictionary_confirms_a_compound_of_its_words(cli):
    more = [("Kruger National Park", "克魯格國家公園"), ("Banff National Park", "班夫國家公園")]
    cli.write_csv("words.csv", ("zh", "en"), ("国家", "national"), ("公园", "park"))
    mine(cli, (6, 7), "--method", "dictionary", "--dictionary", "words.csv", more=more)
    assert keywords(cli) == {("national", "國家"), ("park", "公園"), ("national park", "國家公園")}


@pytest.mark.parametrize("method", ["paper", "default"])
def test_names_of_thirty_words_that_share_nearly_all_are_no_problem(cli, method):
    choose = random.Random(0)
    words = ["".join(choose.choices("abcdefghiklmnop", k=6)) for _ in range(29)]
    characters = "".join(chr(0x4E10 + 7 * at) for at in range(58))
    more = [(" ".join([*words, last]), characters + end) for last, end in zip("xyz", "甲乙丙", strict=True)]
    mine(cli, (6, 7), "--method", method, more=more)
    assert ("mountain", "山") in keywords(cli)
    assert parts(cli, "x0")


def test_the_example_gives_rules_by_type_and_the_papers_table(cli):
    outcome = cli.ok("mine", EXAMPLE)
    rules = cli.rows("SELECT en_pattern, zh_pattern, type, count, en_example FROM rules")
    assert ("lake γ", "δ湖", "LOC", 5, "Lake Garda") in rules
    assert cli.rows("SELECT how, type FROM keywords WHERE en = 'maria'") == [("transliterated", "PER")]
    assert "successful records" in outcome.out + outcome.err
    assert cli.rows("SELECT zh_start, zh_end, en_start, en_end FROM name_parts WHERE id = '1' ORDER BY part") == [
        (0, 4, 5, 14),
        (4, 5, 0, 4),
    ]

    cli.write_csv("truth.csv", ("en", "zh"), ("Lake", "湖"), ("glacier", "冰川"))
    assert "glacier" in cli.ok("evaluate", "--db", "onoma.duckdb", "--truth", "truth.csv").out


def test_unusable_pairs_are_rejected_and_the_rest_are_mined(cli):
    more = [("", "湖"), ("Lake", " "), ("--", "湖"), ("大湖", "Great Lake")]
    mine(cli, range(1, 10), "--method", "paper", more=more)
    reasons = dict(cli.rows("SELECT id, reason FROM rejects"))
    assert set(reasons) == {"x0", "x1", "x2", "x3"}
    assert "swapped" in reasons["x3"]
    assert ("strait", "海峽") in keywords(cli)


def test_swapped_columns_are_named_with_the_mend(cli):
    cli.write_csv("pairs.csv", ("zh", "en"), *PAPER.values())
    assert "swapped" in (message := cli.refused("mine", "pairs.csv"))
    assert "--zh en --en zh" in message
    cli.ok("mine", "pairs.csv", "--zh", "en", "--en", "zh", "--method", "paper")


@pytest.mark.parametrize("method", ["paper", "default"])
def test_a_list_without_keywords_says_so(cli, method):
    outcome = mine(cli, (4,), "--method", method)
    assert "No keyword" in outcome.err
    assert parts(cli, "s4") == [("Kenmare", "康美爾", "transliterated")]


def test_a_type_is_one_however_it_is_encoded(cli):
    rows = [(*PAPER[6], "Re\u0301gion "), (*PAPER[7], "Région")]
    cli.ok("mine", cli.write_csv("pairs.csv", ("en", "zh", "type"), *rows), "--method", "paper", "--min-count", 2)
    assert cli.rows("SELECT en, type, count FROM keywords") == [("mountain", "Région", 2)]
