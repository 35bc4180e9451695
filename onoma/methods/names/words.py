"""The words that have a part to play in a name beside naming: titles, particles, and halves of compounds."""

from onoma.methods.common.folding import fold_text

# The role of a word in standardization.
NAME = 0
TITLE = 1  # dropped before the name
TITLE_OR_NAME = 2  # a title only before a slash or another title
DEGREE = 3  # dropped after the name
GENERATION = 4  # kept, and put last: it tells a son from his father
PREFIX = 5  # joined to the next word
PREFIX_OR_NAME = 6  # the same, unless it opens the name: Al Gore, Le Thi Hoa
SUFFIX = 7  # joined to the word before
SON_OF = 8  # dropped before another word
SON_OF_OR_NAME = 9  # the same, unless it opens the name: Bin Wang
OPEN, CLOSE, COMMA, SLASH = 10, 11, 12, 13

_WORDS = {
    TITLE: """
        أ د م دكتور الدكتور دكتورة الدكتورة أستاذ الأستاذ أستاذة الأستاذة مهندس المهندس مهندسة المهندسة
        بروفيسور البروفيسور مستشار المستشار مستشارة المستشارة المحامي المحامية محاسب المحاسب المحاسبة الصيدلي الطبيب
        النائب النائبة الوزير السفير الإعلامي الإعلامية الصحفي الصحفية كابتن الكابتن العمدة الشيخ الشيخة الحاج الحاجة
        لواء اللواء الفريق العميد العقيد المقدم الرائد النقيب الملازم القس القمص الآنسة مدام فضيلة معالي سعادة سمو
        mr mrs ms miss mx dr doctor prof professor sir dame rev revd reverend hon capt col lt sgt maj engr ing
        mme mlle madame monsieur herr frau sra srta senor senora dott shri smt
    """,
    TITLE_OR_NAME: "السيد السيدة سيد حاج شيخ عميد عقيد مقدم رائد نقيب القاضي المعلم الأمير الأميرة",
    DEGREE: "phd dphil md dds dvm esq mba msc bsc cpa obe mbe cbe",
    GENERATION: "jr jnr sr snr ii iii iv",
    PREFIX: "عبد أبو أبي أبا أم ال abd abdul abdel abu abou mc de der den des von vom zu ter dos das delle degli el",
    PREFIX_OR_NAME: "al van le la di da du del della ten mac st",
    SUFFIX: "الدين الله الإسلام",
    SON_OF: "بن ابن بنت ابنة ibn bint binti",
    SON_OF_OR_NAME: "bin",
    OPEN: "(",
    CLOSE: ")",
    COMMA: ",",
    SLASH: "/",
}
ROLES = {fold_text(word): role for role, words in _WORDS.items() for word in words.split()}
