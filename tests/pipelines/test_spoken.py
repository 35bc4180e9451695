import json
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import soundfile

import onoma
from onoma.pipelines import corpus_search
from onoma.pipelines.driver import EXAMPLES
from tests.speech import RATE, say, searxng, write_scripted_whisper

NEWS = EXAMPLES / "spoken" / "news.csv"
BEST = "SELECT name FROM spoken_names WHERE rank = 1 ORDER BY id"
REASONS = "SELECT id, reason FROM rejects ORDER BY id"


def ask(cli, *typed, texts=None, options=()):
    queries = cli.write_csv("queries.csv", ["syllables"], *([each] for each in typed))
    corpus = cli.write_csv("texts.csv", ["text"], *([each] for each in texts)) if texts else NEWS
    cli.ok("spoken", queries, "--corpus", corpus, *options)
    return [name for (name,) in cli.rows(BEST)]


def sounds(**files):
    for name, samples in files.items():
        soundfile.write(f"{name}.wav", samples, RATE)
    return [f"{name}.wav" for name in files]


def test_names_come_as_the_corpus_writes_them_and_slips_are_mended(cli):
    typed = ("Gēběnhāgēn", "ai yin shi tan", "塔莫克鲁斯", "lei ke ya wei ke", "bu lu sai e", "yue han nei si bo la si")
    assert ask(cli, *typed) == ["哥本哈根", "爱因斯坦", "汤姆·克鲁斯", "雷克雅維克", "布鲁塞尔", "约翰内斯·勃拉姆斯"]
    ranked = cli.rows("SELECT rank, score, occurrences, query_syllables FROM spoken_names WHERE id = '1' ORDER BY rank")
    assert [rank for rank, *_ in ranked] == list(range(1, 11))
    assert [score for _, score, *_ in ranked] == sorted((score for _, score, *_ in ranked), reverse=True)
    assert ranked[0][2:] == (2, "ge ben ha gen")


def test_a_piece_of_a_longer_name_loses_to_a_whole_one(cli):
    texts = ["他在普林斯顿教书。"] * 12 + ["歌手浦林思来了。", "浦林思说好。"]
    assert ask(cli, "pu lin si", texts=texts) == ["浦林思"]


def test_a_name_that_the_corpus_lacks_is_joined_from_its_parts_in_its_script(cli):
    texts = ["喬治·華盛頓與這個國家的關係。", "導演說愛瑪·葛雷瑟會來這裡。", "記者問過愛瑪·葛雷瑟。"]
    assert ask(cli, "qiao zhi ge lei se", texts=texts) == ["喬治葛雷瑟"]
    assert cli.rows("SELECT occurrences FROM spoken_names WHERE rank = 1") == [(0,)]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_recovery_finds_a_spelling_that_the_name_model_alone_does_not_put_first(cli, method):
    texts, options = ["柯比说好。", "我问柯比。", "柯比来了。"], ("--method", method)
    assert ask(cli, "ke bi", texts=texts, options=options) == ["柯比"]
    assert ask(cli, "ke bi", texts=texts, options=(*options, "--no-recovery")) != ["柯比"]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_corpus_in_many_shards_gives_the_same_names(cli, monkeypatch, method):
    typed, options = ("de wo xia ke", "wei ye na", "ai yin si tan"), ("--method", method, "--cache-dir")
    whole, counts = ask(cli, *typed, options=(*options, "one")), "SELECT occurrences FROM spoken_names WHERE rank = 1"
    before = cli.rows(counts)
    monkeypatch.setattr(corpus_search, "SHARD_BYTES", 500)
    assert ask(cli, *typed, options=(*options, "many")) == whole
    assert cli.rows(counts) == before
    assert len(list(Path("many").glob("*/index/*"))) > 2


def test_a_character_that_folds_only_in_some_words_is_found(cli):
    assert ask(cli, "qian long", texts=["乾隆六下江南。"] * 3) == ["乾隆"]


def test_the_corpus_is_indexed_once(cli):
    ask(cli, "bo en")
    queries = cli.write_csv("other.csv", ["syllables"], ["hai dun"])
    assert "index the corpus: " not in cli.ok("spoken", queries, "--corpus", NEWS).err


def test_bad_rows_are_rejected_and_the_others_answered(cli):
    cli.write_csv("q.csv", ["syllables", "path"], *[["bo en", ""]] * 3, ["bo enx", ""], [" ", "a.wav"], ["?", ""])
    cli.ok("spoken", "q.csv", "--corpus", NEWS, "--top", 1)
    assert cli.rows(BEST) == [("波恩",)] * 3
    assert cli.rows("SELECT place, reason FROM rejects ORDER BY id") == [
        ("line 5", "'enx' is no syllable of Hanyu Pinyin"),
        ("line 6", "it has only a sound file, which needs --asr"),
        ("line 7", "it has neither pinyin nor a Chinese character"),
    ]


def test_a_sound_without_a_name_is_not_lost(cli):
    ask(cli, "bo en", "nun", options=("--method", "paper"))
    assert cli.rows("SELECT id FROM spoken_names UNION SELECT id FROM rejects ORDER BY id") == [("1",), ("2",)]


def test_wrong_usage_says_what_to_do(cli, monkeypatch):
    typed, (sound,) = cli.write_csv("q.csv", ["syllables"], ["bo en"]), sounds(a=say("ma li"))
    assert "openai/whisper-base" in cli.refused("spoken", sound, "--corpus", NEWS)
    assert "--corpus TEXTS" in cli.refused("spoken", typed)
    assert "no Chinese" in cli.refused("spoken", typed, "--corpus", cli.write_csv("en.csv", ["text"], ["Bonn"]))
    assert "no server's address" in cli.refused("spoken", typed, "--search-url", "file:///tmp")
    assert "secret" not in cli.refused("spoken", typed, "--search-url", "http://:secret@127.0.0.1:1")
    Path("model").mkdir()
    Path("model", "config.json").write_text("{}")
    with_model = ("spoken", sound, "--corpus", NEWS, "--asr", "model")
    assert "has no model.bin" in cli.refused(*with_model)
    for name in ("model.bin", "vocabulary.txt"):
        Path("model", name).write_text("<|endoftext|>\n")
    assert "not a Whisper model" in cli.refused(*with_model)
    monkeypatch.setitem(sys.modules, "ctranslate2", None)
    assert "[speech]" in cli.refused(*with_model)


@pytest.mark.parametrize("method", ["default", "paper"])
def test_whispers_hypotheses_become_names_and_silence_a_reject(cli, tmp_path, method):
    model = write_scripted_whisper(tmp_path / "whisper", ["OK", "不", "普"], ["啦", "辣"], ["个"])
    noise = np.random.default_rng(0).normal(size=RATE) / 10
    files = sounds(name=say("bu la ku"), silence=np.zeros(RATE), noise=noise, long=np.tile(say("ba"), 100))
    Path("broken.wav").write_text("not sound")
    cli.write_csv("q.csv", ["id", "path"], *([Path(file).stem, file] for file in [*files, "broken.wav", "gone.wav"]))
    cli.ok("spoken", "q.csv", "--corpus", NEWS, "--asr", model, "--method", method, "--max-rejects", "100%")
    assert cli.rows("SELECT id, query_syllables, name FROM spoken_names WHERE rank = 1") == [
        ("name", "bu la ge", "布拉格")
    ]
    causes = {
        "broken": "damaged",
        "gone": "missing",
        "long": "30 seconds",
        "noise": "steady noise",
        "silence": "silence",
    }
    assert {id_: causes[id_] in reason for id_, reason in cli.rows(REASONS)} == dict.fromkeys(causes, True)


def test_trained_hmms_hear_syllables_in_orders_that_they_never_heard(cli):
    syllables = ["".join(each) for each in product("bdlm", "aiu")]
    rng = np.random.default_rng(0)
    said = [" ".join(rng.choice(syllables, size)) for size in [1] * 40 + [3] * 20]
    files = [f"train{at}.wav" for at in range(len(said))]
    cli.write_csv("train.csv", ["path", "syllables"], *zip(files, said, strict=True), [files[0], "ba " * 50])
    assert "rejected" in cli.refused("train", "spoken", "--audio", "train.csv", "--out", "hmm.onoma")
    sounds(**{f"train{at}": say(each, at) for at, each in enumerate(said)})  # the same command now finds them
    trained = cli.ok("train", "spoken", "--audio", "train.csv", "--out", "hmm.onoma")
    assert "too short" in trained.err
    assert "--asr hmm.onoma" in trained.err
    Path("heard").mkdir()
    sounds(**{"heard/1": say("ma la bu du", 100), "heard/2": say("ba li ma li", 101)})
    corpus = cli.write_csv("texts.csv", ["text"], ["他住在马拉布杜。"], ["巴利玛丽来了。"])
    cli.ok("spoken", "heard", "--corpus", corpus, "--asr", "hmm.onoma")
    heard = cli.rows("SELECT query_syllables, name FROM spoken_names WHERE rank = 1 ORDER BY id")
    assert onoma.evaluate([{"path": "2.wav", "name": "巴利玛丽"}])["accuracy"] == 1
    assert heard == [("ma la bu du", "马拉布杜"), ("ba li ma li", "巴利玛丽")]
    again = ("spoken", cli.write_csv("q.csv", ["path"], ["q.wav"]), "--asr", "hmm.onoma", "--no-recovery")
    for spoken, runs in (("ma la", 2), (None, 2), ("ba li ma", 3)):
        sounds(**{"q": say(spoken, 1)} if spoken else {})
        cli.ok(*again, "--skip-unchanged")
        assert cli.rows("SELECT count(*) FROM runs") == [(runs,)]
    assert "'spoken-asr' model" in cli.refused(
        "spoken", "heard", "--corpus", corpus, "--asr", "hmm.onoma", "--model", "hmm.onoma"
    )


@pytest.mark.parametrize("method", ["default", "paper"])
def test_the_web_takes_the_place_of_the_corpus(cli, method):
    cli.write_csv("q.csv", ["syllables"], ["tang mu ke lu si"])
    with searxng("湯姆·克魯斯來了", "影星汤姆·克鲁斯说", "<b>汤姆·克鲁斯</b>的新片", "前锋克鲁斯") as server:
        command = ("spoken", "q.csv", "--search-url", server.url, "--search-rate", 1000, "--method", method)
        cli.ok(*command)
        asked = len(server.requests)
        cli.ok(*command)
        assert 0 < asked == len(server.requests)
        assert cli.rows(BEST) == [("汤姆·克鲁斯",)]
        server.faults.append((403, {}, ""))
        assert "JSON is not enabled" in cli.refused(*command, "--cache-dir", "fresh")


def test_training_drops_unused_names_and_adds_those_of_an_ontology(cli):
    names = cli.write_csv("names.csv", ["name"], ["博恩"], ["博恩"], ["海頓"], ["瑪麗·居里"], ["Bonn"])
    queries = cli.write_csv("q.csv", ["syllables"], ["bo en"])

    def trained(*arguments):
        counts = json.loads(cli.ok("train", "spoken", *arguments, "--out", "m.onoma", "--json").out)["counts"]
        cli.ok("spoken", queries, "--model", "m.onoma", "--no-recovery")
        return counts, cli.rows(BEST)

    counts, best = trained(names)
    assert (counts["distinct names"], counts["data rejected"], best) == (4, 1, [("博恩",)])
    cli.ok("demo", "ontology")
    counts, best = trained(names, "onoma.duckdb:ontology", "--corpus", NEWS, "--method", "paper")
    assert (counts["names that the corpus never uses"], best) == (1, [("波恩",)])
    assert cli.rows("SELECT max(score) < 0 FROM spoken_names") == [(True,)]  # the model has set the paper's method
    assert "nothing to learn" in cli.refused("train", "spoken", "--out", "m.onoma")


def test_evaluation_compares_names_folded_and_counts_missing_queries(cli):
    ask(cli, "tang mu ke lu si", "lei ke ya wei ke", "hai dun", options=("--top", 2))
    (second,) = cli.rows("SELECT name FROM spoken_names WHERE id = '3' AND rank = 2")[0]
    truth = cli.write_csv("truth.csv", ["accepted"], ["湯姆克魯斯"], ["别的|雷克雅维克"], [second], ["波恩"])
    measures = onoma.evaluate(truth)
    assert (measures["accuracy"], measures["recall_at_2"], measures["mrr"]) == (0.5, 0.75, 0.625)


@pytest.mark.parametrize(("method", "recall", "mrr"), [("default", 0.92, 0.80), ("paper", 0.81, 0.68)])
def test_appendix_a_reaches_its_floors(cli, data, method, recall, mrr):
    queries = data / "spoken" / "queries_appendix_a.parquet"
    cli.ok("spoken", queries, "--corpus", data / "spoken" / "corpus.parquet", "--method", method)
    measures = onoma.evaluate(queries)
    assert measures["recall_at_10"] >= recall
    assert measures["mrr"] >= mrr
