import pyarrow as pa

from onoma.methods.common.hashing import hash_texts


def test_a_hash_depends_on_the_text_alone_not_on_its_place_in_an_array():
    texts = pa.array(["x", "ليلى", "", "007", "7"])
    chunked = pa.chunked_array([texts.slice(1, 2), texts.slice(3)])
    assert list(hash_texts(chunked)) == list(hash_texts(texts)[1:]) == list(hash_texts(texts.slice(1)))
    assert len(set(hash_texts(texts))) == len(texts)


def test_another_seed_gives_other_hashes():
    texts = pa.array(["a", "b", None])
    assert not set(hash_texts(texts, seed=1)) & set(hash_texts(texts))
