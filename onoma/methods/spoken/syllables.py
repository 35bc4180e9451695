"""Mandarin's toneless syllables, their initials and finals, and how easily one is taken for another."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

_FINALS_OF = {
    "": "a ai an ang ao e ei en eng er o ou",
    "b": "a ai an ang ao ei en eng i ian iao ie in ing o u",
    "p": "a ai an ang ao ei en eng i ian iao ie in ing o ou u",
    "m": "a ai an ang ao e ei en eng i ian iao ie in ing iu o ou u",
    "f": "a an ang ei en eng o ou u",
    "d": "a ai an ang ao e ei en eng i ia ian iao ie ing iu ong ou u uan ui un uo",
    "t": "a ai an ang ao e ei eng i ian iao ie ing ong ou u uan ui un uo",
    "n": "a ai an ang ao e ei en eng i ian iang iao ie in ing iu ong ou u uan un uo v ve",
    "l": "a ai an ang ao e ei eng i ia ian iang iao ie in ing iu o ong ou u uan un uo v ve",
    "g": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "k": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "h": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "j": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "q": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "x": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "zh": "a ai an ang ao e ei en eng i ong ou u ua uai uan uang ui un uo",
    "ch": "a ai an ang ao e en eng i ong ou u ua uai uan uang ui un uo",
    "sh": "a ai an ang ao e ei en eng i ou u ua uai uan uang ui un uo",
    "r": "an ang ao e en eng i ong ou u ua uan ui un uo",
    "z": "a ai an ang ao e ei en eng i ong ou u uan ui un uo",
    "c": "a ai an ang ao e en eng i ong ou u uan ui un uo",
    "s": "a ai an ang ao e en eng i ong ou u uan ui un uo",
    "y": "a an ang ao e i in ing o ong ou u uan ue un",
    "w": "a ai an ang ei en eng o u",
}
_SPELLINGS = sorted(
    (initial + final, initial, final) for initial in _FINALS_OF for final in _FINALS_OF[initial].split()
)
SYLLABLES = tuple(syllable for syllable, _, _ in _SPELLINGS)
SYLLABLE_IDS = {syllable: number for number, syllable in enumerate(SYLLABLES)}

# Each final as it sounds: a glide, a vowel and an ending. I is the buzzed vowel of zi and zhi, E that of ye, v is ü.
_SOUNDS = {
    "a": "-a-",
    "ai": "-ai",
    "an": "-an",
    "ang": "-ag",
    "ao": "-au",
    "e": "-e-",
    "ei": "-Ei",
    "en": "-en",
    "eng": "-eg",
    "er": "-er",
    "o": "-o-",
    "ou": "-ou",
    "ong": "-ug",
    "I": "-I-",
    "i": "ii-",
    "ia": "ia-",
    "ian": "iEn",
    "iang": "iag",
    "iao": "iau",
    "ie": "iE-",
    "in": "iin",
    "ing": "iig",
    "io": "io-",
    "iong": "iug",
    "iu": "iou",
    "v": "vv-",
    "van": "vEn",
    "ve": "vE-",
    "vn": "vvn",
    "u": "uu-",
    "ua": "ua-",
    "uai": "uai",
    "uan": "uan",
    "uang": "uag",
    "ui": "uEi",
    "un": "uen",
    "uo": "uo-",
    "ueng": "ueg",
}
_WITHOUT_INITIAL = {"yi": "i", "yin": "in", "ying": "ing", "you": "iu", "wu": "u", "wei": "ui", "wen": "un"}

# The cost of taking one sound for another: by the cheapest group that holds both, else the last number.
_INITIAL_COSTS = (
    {
        1.0: "z,zh c,ch s,sh n,l",
        1.5: "b,p d,t g,k z,c zh,ch j,q f,h l,r m,n k,h",
        2.0: "j,zh,z q,ch,c x,sh,s c,s ch,sh q,x b,d,g p,t,k p,f,h t,c ,h ,r ,g d,l d,z b,m b,f",
        2.8: "z,c,s,zh,ch,sh,j,q,x,r b,p,d,t,g,k,f,h m,n,l,r, ,b,d s,f",
    },
    4.0,
)
_GLIDE_COSTS = ({1.0: "i,v", 1.3: "-,i -,u", 1.8: "u,v -,v"}, 2.5)
_VOWEL_COSTS = ({0.8: "i,v e,E o,u e,o e,I", 1.4: "a,e a,o a,E i,E u,v I,u I,i e,u i,e"}, 2.6)
_ENDING_COSTS = ({0.9: "n,g", 1.3: "-,i -,u -,n -,r", 1.6: "-,g i,n u,g u,r"}, 2.3)


def initial_and_final(syllable: str) -> tuple[str, str]:
    """As they sound: yan has no initial, and ju ends in ü."""
    _, initial, final = _SPELLINGS[SYLLABLE_IDS[syllable]]
    if initial in ("j", "q", "x", "y") and final.startswith("u"):
        return initial.replace("y", ""), "v" + final[1:]
    if initial in ("y", "w"):
        return "", _WITHOUT_INITIAL.get(syllable) or {"y": "i", "w": "u"}[initial] + final
    if final == "i" and initial in ("z", "c", "s", "zh", "ch", "sh", "r"):
        return initial, "I"
    return initial, "uo" if initial and final == "o" else final


def final_sounds(final: str) -> str:
    """A letter each for the glide, the vowel and the ending; a hyphen where there is none."""
    return _SOUNDS[final]


@cache
def distances() -> NDArray[np.float32]:
    """[syllable, syllable]: 0 for the same, about 1 for the likeliest slips (zh and z, in and ing), and up to 11."""
    initials, finals = zip(*map(initial_and_final, SYLLABLES), strict=True)
    parts = (initials, *zip(*map(final_sounds, finals), strict=True))
    total = np.zeros((len(SYLLABLES),) * 2, np.float32)
    for sounds, (groups, most) in zip(parts, (_INITIAL_COSTS, _GLIDE_COSTS, _VOWEL_COSTS, _ENDING_COSTS), strict=True):
        column = np.array(sounds)
        costs = np.where(column[:, None] == column, 0, most)
        for cost, listed in groups.items():
            for member in (np.isin(column, group.split(",")) for group in listed.split()):
                costs = np.where(member[:, None] & member, np.minimum(costs, cost), costs)
        total += costs
    return total
