"""The few words that profiling and standardization know. The lists of names only tell what a column holds."""

from onoma.methods.common.folding import fold_text


def _words(text: str) -> frozenset[str]:
    return frozenset(fold_text(text).split())


def _short_forms(text: str) -> dict[str, str]:
    """From `short=long,long`."""
    entries = (entry.split("=") for entry in fold_text(text).split())
    return {long: short for short, longs in entries for long in longs.split(",")}


GIVEN_NAMES = _words("""
    james john robert michael william david richard charles joseph thomas christopher daniel paul mark donald george
    kenneth steven edward brian ronald anthony kevin jason matthew gary timothy jose larry frank scott eric stephen
    andrew peter henry jack harry oliver charlie jacob joshua samuel benjamin alexander arthur alfred frederick ethan
    noah liam lucas luke ryan adam nicholas lachlan dylan oscar leo bob bill tom jim mike dave jon
    mary patricia linda barbara elizabeth jennifer maria susan margaret dorothy lisa nancy karen betty helen sandra
    donna carol ruth sharon michelle laura sarah kimberly deborah jessica emily emma olivia sophie sophia amelia isla
    ava mia chloe hannah grace lucy ella anna anne ann jane alice charlotte julia amy kate katherine rebecca rachel
    juan carlos luis miguel antonio francisco manuel pedro javier jorge ana carmen rosa isabel lucia joao paulo
    jean pierre michel philippe jacques francois nicolas louis marie nathalie catherine sylvie camille claire
    hans klaus jurgen wolfgang stefan andreas jan lukas ursula monika petra sabine katrin lars erik anders johan piet
    giuseppe giovanni marco luca francesco andrea giulia francesca piotr krzysztof tomasz katarzyna agnieszka
    ivan sergey dmitry vladimir olga elena natalia irina mehmet ayse emre raj rahul amit sanjay priya anil sunita
    mohamed mohammed muhammad ahmed ahmad ali omar hassan ibrahim mahmoud mustafa khaled youssef fatima aisha layla
    محمد أحمد محمود علي حسن حسين إبراهيم مصطفى خالد عمر عمرو يوسف عبدالله عبدالرحمن سعيد طارق ياسر هشام أشرف عادل
    وليد سامح أيمن فاطمة مريم عائشة زينب سارة نور منى هدى أمل ليلى
    александр сергей владимир андрей алексей дмитрий иван елена ольга наталья татьяна ирина анна мария
""")
FAMILY_NAMES = _words("""
    smith johnson williams jones brown davis miller wilson moore taylor anderson jackson white harris thompson
    robinson clark walker hall young wright hill green baker adams campbell roberts evans turner davies wood
    garcia martinez rodriguez hernandez lopez gonzalez perez sanchez fernandez silva santos oliveira pereira
    muller schmidt schneider fischer weber meyer wagner becker dubois durand moreau lefebvre rossi russo ferrari
    jansen devries nowak kowalski ivanov yilmaz kaya singh kumar patel sharma khan sato suzuki tanaka
    nguyen tran le pham hoang huynh phan vu vo dang bui kim park choi wang li zhang liu chen yang huang zhao wu zhou
    王 李 张 張 刘 劉 陈 陳 杨 楊 黄 黃 赵 趙 吴 吳 周 徐 孙 孫 马 朱 胡 郭 何 林 高
""")

LEGAL_FORMS = _words("""
    inc incorporated corp corporation co company ltd limited llc llp lp plc gmbh mbh ag kg sa sarl sas spa srl sl bv nv
    ab oy pty pvt kk jsc شركة
""")
COMPANY_WORDS = LEGAL_FORMS | _words("""
    group holdings bank international services systems technologies industries solutions associates university school
    center centre hospital clinic restaurant cafe hotel academy church مؤسسة مدرسة
""")
COMPANY_SHORT_FORMS = dict.fromkeys(LEGAL_FORMS | {"the", "and"}, "") | _short_forms("""
    intl=international,internat mfg=manufacturing bros=brothers assn=association,assoc univ=university natl=national
    ctr=center,centre,cntr svc=services,service,svcs tech=technologies,technology dept=department st=saint
    inst=institute elem=elementary grp=group mgmt=management labs=laboratories sys=systems ind=industries,inds
""")

_STREET_TYPES = _short_forms("""
    st=street,str,strasse,saint rd=road ave=avenue,av,avenida blvd=boulevard,bd,boul dr=drive ln=lane ct=court pl=place
    sq=square hwy=highway pkwy=parkway ter=terrace cres=crescent cir=circle cct=circuit cl=close ش=شارع
""")
STREET_WORDS = _words("way rue calle via rua laan straat weg platz طريق duong") | {
    *_STREET_TYPES,
    *_STREET_TYPES.values(),
}
ADDRESS_SHORT_FORMS = _STREET_TYPES | _short_forms("""
    n=north s=south e=east w=west ne=northeast nw=northwest se=southeast sw=southwest mt=mount ft=fort fl=floor
    apt=apartment,flat,unit,suite,ste bldg=building 1st=first 2nd=second 3rd=third 4th=fourth 5th=fifth 6th=sixth
    7th=seventh 8th=eighth 9th=ninth 10th=tenth
""")

# Folded values that stand for "not known". NA and NULL are names too, so those are matched as typed.
PLACEHOLDERS = frozenset(
    fold_text(
        "n/a|n.a.|n.a|n\\a|#n/a|<na>|\\n|none|nil|unknown|unk|not known|not available|not applicable|not provided"
        "|not given|not specified|unspecified|undefined|missing|no data|no name|tbd|tba|(null)|(blank)|(none)|<null>"
        "|inconnu|unbekannt|desconocido|غير معروف|لا يوجد|غير متوفر|未知|不详|无|không rõ"
    ).split("|")
)
PLACEHOLDERS_AS_TYPED = frozenset({"NA", "NULL", "null", "NaN", "nan", "NaT"})
PLACEHOLDER_DATES = frozenset(
    {"19000101", "18000101", "18991230", "18991231", "17530101", "00010101", "99991231", "99999999", "00000000"}
)

# What a header's words suggest. The values have the last word.
HEADER_HINTS = {
    hint: _words(words)
    for hint, words in {
        "label": "cluster clusterid label truth trueid groundtruth",
        "position": "index row rownumber rowid unnamed",
        "phone": "phone telephone tel mobile cell fax telefon telefono هاتف الهاتف موبايل الجوال 电话 手机",
        "postcode": "postcode zip zipcode postal postalcode plz cp cep البريدي 邮编",
        "birth": "dob birth born birthdate birthday dateofbirth naissance geburtsdatum nacimiento "
        "الميلاد 出生日期 sinh",
        "date": "date datum fecha created updated modified registered joined visit timestamp time تاريخ 日期",
        "event": "created updated modified registered joined visit timestamp time signup order entry admission death",
        "sex": "sex gender sexe sexo geschlecht الجنس النوع 性别",
        "latitude": "lat latitude breitengrad",
        "longitude": "lon lng long longitude langengrad",
        "address": "address addr street strasse adresse rue direccion calle indirizzo العنوان الشارع 地址",
        "given": "first firstname fname given givenname forename vorname prenom nombre الأول",
        "middle": "middle middlename mname midname father patronymic الأب",
        "family": "last lastname lname surname family familyname nachname apellido apellidos cognome العائلة اللقب 姓",
        "place": "city town suburb state county country region province place district ville stadt ort ciudad المدينة",
        "company": "company organization organisation org business firm employer vendor supplier site firma "
        "الشركة 公司",
        "title": "title product item titel titre titulo",
        "name": "name fullname nom naam nome الاسم اسم 姓名 名称 ten",
        "identifier": "id ssn sec nino passport isbn issn doi ean upc gtin sku code key ref account vat الرقم",
        "number": "price amount cost age year weight height salary total count qty quantity preis prix السعر",
    }.items()
}
