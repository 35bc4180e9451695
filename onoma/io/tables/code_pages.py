"""The legacy encodings that can be guessed, and what the languages written in each look like."""

import re
from dataclasses import dataclass
from enum import Enum, auto


class Script(Enum):
    LATIN = auto()
    ALPHABET = auto()
    IDEOGRAPHIC = auto()


@dataclass(frozen=True, eq=False)
class Language:
    """`letters` are the usual characters beyond ASCII: in lower case and by falling frequency, for an alphabet.

    `typical` matches whole words that speak for the language, and `impossible` what its spelling rules out.
    `tiers` are ranges of two-byte codes in `codec`, each with the bits that one of its characters costs.
    """

    script: Script
    letters: str
    typical: re.Pattern[str] | None = None
    impossible: re.Pattern[str] | None = None
    codec: str = "ascii"
    tiers: tuple[tuple[int, int, float], ...] = ()


@dataclass(frozen=True)
class CodePage:
    """The evidence that the code page needs to draw level with Windows-1252 is `rarity` bits, and `word_rarity` more
    for each word: a long list from all over western Europe drifts towards any other Latin alphabet."""

    name: str
    codec: str
    rarity: float
    languages: tuple[Language, ...]
    word_rarity: float = 0


def _latin(*alphabets: str) -> tuple[Language, ...]:
    return tuple(Language(Script.LATIN, letters) for letters in alphabets)


_ENGLISH, _FRENCH = _latin("’“”–é—‘…\xa0£", "éèàçêôëîâïûœù")
# German, Spanish, Portuguese, Italian, Danish, Swedish, Dutch, Icelandic, and Czech or Croatian as far as they fit.
_WESTERN = (
    _ENGLISH,
    _FRENCH,
    *_latin("üöäß", "áíéóñúü", "ãçéáíóêúâõô", "àòèéùì", "øåæé", "äöåé", "ëéïöü", "ðóáíöúæþéý", "šáíéýž"),
)
# Polish, Czech and Slovak, Hungarian, Croatian, Romanian, German.
# They rule out what the codes of æ, ñ, œ and ã would spell in western words.
_CENTRAL = tuple(
    Language(Script.LATIN, letters, impossible=re.compile("ć[bdfglrstv]|[ńś][aeiou]|ăo"))
    for letters in ("łóńśżąęćź", "áíéčšřýěžůňúľťďô", "áéóöőíüúű", "ćčšžđ", "ăşţîâ", "üöäß")
)

_TONES = "\u0300\u0301\u0323\u0309\u0303"
_VOWELS = "aăâeêioôơuưyáàéèíóùú"
_VIETNAMESE = Language(
    Script.LATIN,
    "\u0323\u0301\u0300ưôêâđ\u0309àơă\u0303áíúóùéè",
    typical=re.compile(
        f"(?:[bcdđghklmnprstvx]|[cgknpt]h|ngh?|tr|q)?(?:[{_VOWELS}][{_TONES}]?){{1,3}}(?:[cmnpt]|[cn]h|ng)?"
    ),
    impossible=re.compile(f"(?<![aăâeêioôơuưy])[{_TONES}]|ă[{_TONES}]?(?![{_TONES}cmnpt])|(?<=[a-z])đ|[fjwz]"),
)
_ARABIC = Language(
    Script.ALPHABET,
    "اليمدربنوحعسهةفتقكأجىصشطزخإضغذثئءظآؤ،پکگچ",
    typical=re.compile(
        "(?:عبد|ابو|أبو)?ال..+|محمد|[اأ]حمد|محمود|مصطف[ىي]|عل[ىي]|حسي?ن|عبد|[اأ]بو|[اإ]براهيم|[اإ]سماعيل|خالد|عمرو?"
        "|يوسف|سعي?د|صالح|سالم|سليمان|عثمان|فاطمة|مريم|زينب|عائشة|سارة|ليلى|نور|بن|بنت|ف[ىي]|من|عن|[اإ]لى"
    ),
    impossible=re.compile("[ةى](?=[ء-ي])|^[ةىءئؤ\u064b-\u0652]|[\u064b-\u064d](?=[ء-ي])"),
)
_RUSSIAN = Language(Script.ALPHABET, "аоеинрвлстксмдупяйчгбьызшхжюцфіщэёєїъ", impossible=re.compile("^[ыьъ]"))
_GREEK = Language(Script.ALPHABET, "αοιτνεςρηκπλμσυάίόέγδωήύχθφώβξζψ", impossible=re.compile(r"ς\w"))
_HEBREW = Language(Script.ALPHABET, "יוהלראמבנתשדםןעחקכסגפטזצךףץ", impossible=re.compile(r"[ךםןףץ]\w"))
_THAI = Language(Script.ALPHABET, "านรอกเง\u0e48ม\u0e31ยว\u0e34\u0e35ส\u0e49ทลดตะปบคหแพชข\u0e38จ\u0e4cใไศโ\u0e39ณธ")

# Common surnames, and characters common in given names, transliterations, names of places and firms, and prose.
_SIMPLIFIED = (
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何高林罗郑梁谢宋唐许韩冯邓曹彭曾肖田董袁潘于蒋蔡余杜叶程苏魏吕丁任沈姚卢姜崔钟"
    "谭陆汪范金石廖贾夏韦付方白邹孟熊秦邱江尹薛段雷侯龙史陶黎贺顾毛郝龚邵万钱严武戴莫孔向汤洪赖庄萧伟芳娜敏静丽强磊"
    "军洋勇艳杰娟涛明超秀霞平刚桂英华玉萍红玲芬燕彬鹏辉斌宇浩凯健俊帆旭宁欣怡佳婷雅淑惠美志建文国春梅兰德庆永荣海波"
    "峰飞晓小泽云雪慧宏家豪冠宗哲翰君子思涵轩琳东光成民生祥福斯尔克特拉里尼利卡布亚阿科伊格维巴纳萨塔奥洛普瓦夫诺哈"
    "莱安贝西达基托加勒埃沃鲁米蒂姆曼恩迪比塞多库索森蒙伦帕兹什奇顿耶茨费弗圣中北京上南山河湖州市省县区镇村城港台湾"
    "广深天新大学院校公司有限集团银行技工业电网理师医会部局所心政府委员商贸发展的一是不了在人我他这个们来为和地到以"
    "说时要就出可也你对能而那得着下自之年过后作用道然事种经法如同现当没动面起看定分还进好些其主样本前开但因只从想实"
    "日者意无力长与把机十第此已使情性知全三又关点正外将两间由问很最重并物手应体名姓月号路水世界等内化通合"
)
_TRADITIONAL = (
    "王李張劉陳楊黃趙吳周徐孫馬朱胡郭何高林羅鄭梁謝宋唐許韓馮鄧曹彭曾肖田董袁潘於蔣蔡餘杜葉程蘇魏呂丁任沈姚盧姜崔鍾"
    "譚陸汪範金石廖賈夏韋付方白鄒孟熊秦邱江尹薛段雷侯龍史陶黎賀顧毛郝龔邵萬錢嚴武戴莫孔向湯洪賴莊蕭偉芳娜敏靜麗強磊"
    "軍洋勇豔傑娟濤明超秀霞平剛桂英華玉萍紅玲芬燕彬鵬輝斌宇浩凱健俊帆旭寧欣怡佳婷雅淑惠美志建文國春梅蘭德慶永榮海波"
    "峰飛曉小澤雲雪慧宏家豪冠宗哲翰君子思涵軒琳東光成民生祥福斯爾克特拉裡尼利卡布亞阿科伊格維巴納薩塔奧洛普瓦夫諾哈"
    "萊安貝西達基托加勒埃沃魯米蒂姆曼恩迪比塞多庫索森蒙倫帕茲什奇頓耶茨費弗聖中北京上南山河湖州市省縣區鎮村城港臺灣"
    "廣深天新大學院校公司有限集團銀行技工業電網理師醫會部局所心政府委員商貿發展的一是不了在人我他這個們來為和地到以"
    "說時要就出可也你對能而那得著下自之年過後作用道然事種經法如同現當沒動面起看定分還進好些其主樣本前開但因只從想實"
    "日者意無力長與把機十第此已使情性知全三又關點正外將兩間由問很最重並物手應體名姓月號路水世界等內化通合台里范余于"
)
_HANGUL = (
    "김이박최정강조윤장임한오서신권황안송류전홍고문양손배백허유남심노하곽성차주우구민진지엄채원천방공현함변염여추도소석선설"
    "마길연위표명기반라왕금옥육인맹제모영수준희은미경재호훈철숙자순동상혜승태용광종규환예아빈식울부산대국회사시의는을를에가다"
)
_CHINESE = Language(
    Script.IDEOGRAPHIC,
    _SIMPLIFIED + _TRADITIONAL,
    codec="gb18030",
    tiers=((0xB0A1, 0xD7F9, 13.5), (0xD8A1, 0xF7FE, 16.5)),
)
_TAIWANESE = Language(
    Script.IDEOGRAPHIC, _TRADITIONAL, codec="cp950", tiers=((0xA440, 0xC67E, 14.0), (0xC940, 0xF9D5, 19.0))
)
_JAPANESE = Language(
    Script.IDEOGRAPHIC,
    "田藤山川本中村井木野大小佐子郎一美高橋鈴渡辺伊加吉松林原島崎太東京",
    codec="cp932",
    tiers=((0x815B, 0x815B, 6.0), (0x829F, 0x8396, 8.5), (0x889F, 0x9872, 12.5), (0x989F, 0xEAA4, 18.0)),
)
_KOREAN = Language(Script.IDEOGRAPHIC, _HANGUL, codec="cp949", tiers=((0xB0A1, 0xC8FE, 13.2),))

WINDOWS_1252 = CodePage("windows-1252", "cp1252", 0, _WESTERN)
CODE_PAGES = (
    WINDOWS_1252,
    CodePage("windows-1256", "cp1256", 0, (_ARABIC, _FRENCH, _ENGLISH)),
    CodePage("iso-8859-6", "iso8859-6", 2, (_ARABIC,)),
    CodePage("gb18030", "gb18030", 0, (_CHINESE,)),
    CodePage("big5", "cp950", 1, (_TAIWANESE,)),
    CodePage("windows-1258", "cp1258", 5, (_VIETNAMESE, _FRENCH, _ENGLISH)),
    # The rest are here so that they are not mistaken for one of the above.
    CodePage("windows-1250", "cp1250", 9, (*_CENTRAL, _ENGLISH), word_rarity=0.8),
    CodePage("windows-1254", "cp1254", 9, (*_latin("ıüşçğöİâ"), _ENGLISH), word_rarity=0.8),
    CodePage("windows-1257", "cp1257", 12, (*_latin("ėšūžčąįųę", "āēīšņļūžķģč"), _ENGLISH), word_rarity=0.8),
    CodePage("macintosh", "mac-roman", 12, _WESTERN, word_rarity=0.8),
    CodePage("cp850", "cp850", 12, _WESTERN[1:], word_rarity=0.8),
    CodePage("windows-1251", "cp1251", 6, (_RUSSIAN,)),
    CodePage("koi8-r", "koi8-r", 14, (_RUSSIAN,)),
    CodePage("windows-1253", "cp1253", 9, (_GREEK,)),
    CodePage("windows-1255", "cp1255", 9, (_HEBREW,)),
    CodePage("cp874", "cp874", 12, (_THAI,)),
    CodePage("cp932", "cp932", 6, (_JAPANESE,)),
    CodePage("cp949", "cp949", 6, (_KOREAN,)),
)
