"""The stages of `match --documents` (Chen, Yang and Lin 2003, section 5): from a corpus to names, and back."""

from dataclasses import dataclass, replace

from onoma.io.records import Records
from onoma.io.shards import Shards
from onoma.methods.bilingual.mentions import deal_mentions, distinct_names, join_mentions, link_documents
from onoma.methods.common.dealing import deal
from onoma.methods.recognition.recognizer import Recognizer
from onoma.pipelines.driver.run import Run
from onoma.pipelines.recognize import RECOGNIZER, SPLIT_BYTES, SPLIT_ROWS
from onoma.runners.stages import Spread
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Expand, Select

BYTES_PER_PARTITION = 2**27  # of the corpus's text


@dataclass(frozen=True)
class Corpus:
    names: Records  # the distinct texts of its entities
    mentions: Shards
    partitions: int

    @classmethod
    def index(cls, run: Run, documents: Records) -> "Corpus":
        """What is recognized stays in the cache, for the next run on the same corpus."""
        partitions = int(documents.row_count * documents.rows.row_bytes // BYTES_PER_PARTITION) + 1
        recognize = Select(RECOGNIZER, Recognizer.recognize)
        steps = recognize | Expand(None, deal_mentions, partitions=partitions)
        key = (documents.fingerprint, partitions)
        splits = documents.splits(SPLIT_ROWS, SPLIT_BYTES)
        mentions = run.stage("recognize", splits, steps, cache_key=key).rows
        names = run.stage("list names", mentions.partitions(), Select(None, distinct_names), cache_key=key).rows
        run.count("mentions in the documents", mentions.row_count)
        run.count("distinct names in them", names.row_count)
        return cls(replace(documents, rows=names), mentions, partitions)

    def link(self, run: Run, links: Shards) -> None:
        """Turn links to names into links to documents."""
        if not links.row_count:
            return
        by_name = Expand(None, deal, column="right_id", partitions=self.partitions)
        dealt = run.stage("find mentions", links.splits(), by_name, spread=Spread.THREADS).rows
        join = Expand(None, join_mentions, partitions=self.partitions)
        found = run.stage("find mentions", dealt.partitions(mentions=self.mentions), join, spread=Spread.THREADS).rows
        run.stage("link documents", found.partitions(), Select(None, link_documents), LINKS, spread=Spread.THREADS)
