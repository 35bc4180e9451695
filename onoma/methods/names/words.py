"""What is known of single words: titles, particles, halves of compounds, and nicknames."""

import re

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
        لواء اللواء الفريق العميد العقيد المقدم الرائد النقيب الملازم القس القمص الآنسة مدام سمو
        mr mrs ms miss mx dr doctor prof professor sir dame rev revd reverend capt col lt sgt engr
        mme mlle madame monsieur herr frau sra srta senor senora dott shri smt
    """,
    TITLE_OR_NAME: """
        السيد السيدة سيد حاج شيخ عميد عقيد مقدم رائد نقيب القاضي المعلم الأمير الأميرة فضيلة معالي سعادة
        hon maj ing
    """,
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

# The parts of a joined token that people add or leave out: (van der) Berg, (ال)سيد, حسام (الدين).
OPTIONAL_HEADS = (
    "عبدال ابوال ابو ابي ابا ال vander vanden van vonder von dela della del de dos das da di du el al le la mac mc"
)
OPTIONAL_TAILS = "الدين"

# Names that stand for each other though neither begins the other. Each token is in one group at most.
_NICKNAMES = """
    محمد حمادة | إبراهيم برهوم | عبدالله عبده | فاطمة بطة
    albert bert bertie | alexander sasha sandy xander | alfred alfie | andrew andy drew | angela angie | anne annie nan
    anthony antonio tony | arthur artie | barbara babs | benjamin benny benji | bernard bernie
    charles chas chuck charlie
    christine christina tina chrissy | christopher kit | cynthia cindy | daniel danny | david dave davy
    deborah debra debbie | dolores lola | donald donnie | dorothy dot dottie dolly | edward eddie ted teddy ned
    elizabeth liz lizzie beth betty betsy bess libby | eleanor ellie nell nellie | enrique quique | eugene gene
    frances fanny frannie | francis frank frankie | francisco paco pancho | frederick freddie freddy fritz
    gerald gerry jerry | guillermo memo | harold hal | henry hank harry | ignacio nacho | jacob jake
    james jas jim jimmy jamie | jennifer jenny jennie | jesus chuy | john jack johnny | jose pepe | joseph joe joey
    judith judy | katherine catherine kathryn kathleen kate katie kathy cathy kitty | kenneth kenny
    lawrence laurence larry | leonard len lenny | louis lewis louie | margaret peggy maggie meg marge margie
    martin marty | mary molly polly | matthew matty | michael mike mick mickey | nathaniel nathan nate
    nicholas nick nicky | patricia patty patsy trish tricia | patrick paddy | rebecca becky becca
    richard dick rick ricky richie | robert robt bob bobby robbie | ronald ronnie | samuel sammy | sarah sally sadie
    stephen steven steve stevie | susan sue susie suzy | terence terrence terry | theresa teresa tess tessa
    thomas thos tom tommy | timothy timmy | victoria vicky vicki tori | virginia ginny | walter wally
    william wm bill billy willie liam | zachary zack
    mohammed mohammad mohamed muhammad muhammed mohd muhd md
"""
NICKNAME_GROUPS = {
    fold_text(name): number for number, group in enumerate(re.split(r"[|\n]", _NICKNAMES)) for name in group.split()
}
