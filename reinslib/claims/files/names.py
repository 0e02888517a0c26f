"""What a column's name or a row's label says, in English, German or French.

The patterns apply to plain letters (see `table.words`). German joins its words, so many of its
stems have no boundary.
"""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import chain
from typing import Any

from reinslib.claims.files.amounts import CURRENCIES
from reinslib.claims.files.table import words


class Kind(Enum):
    """What a name suggests for a column of numbers."""

    AMOUNT = auto()  # a claim's amount
    PERHAPS = auto()  # money that may be the amount, and is a rival to one
    PART = auto()  # a reserve or a recovery: a rival, but never the amount unasked
    CLAIM = auto()  # the amount or just the claim's number
    UNKNOWN = auto()
    OTHER = auto()  # plainly something else


_LABEL = re.compile(
    r"nummer|nr\b|anzahl|ursache|#|\b(?:id(?![aeiou])\w*|no|n|num|number|numero|nombre|count|ref\w*|code"
    r"|type|ratio|cause|description|status|index|unnamed|rownames|postcode|postal|zip\w*|plz"
    r"|postleitzahl|latitude|longitude)\b"
)
# Of these, the word that comes first in a name decides: "premium amount" is no claim.
_KINDS = {
    Kind.OTHER: r"\w*(?:prae?mie|deckung|versicherungssumme|selbstbehalt)|\b(?:premium|prime|tiv"
    r"|rate|deductible|franchise|retention|limit|sum insured|policy|exposure|vers summe)\b"
    r"|\binsured\b(?! (?:loss|cost|damage|claim))"
    r"|(?:valeur|capital|somme) assure",
    Kind.PART: r"\w*(?:reserve|rue?ckstellung|regress)|\b(?:outstanding|os|o s|provisions?"
    r"|recover\w+|recours|salvage|legal|fees?|expenses?)\b",
    Kind.AMOUNT: r"amount|incurred|betrag|hoe?he\b|aufwand|zahlung|zahlt|leistung|entscha?e?digung"
    r"|schaden ?summe|\wschaden\b|montant|verlust|\b(?:amt|paid|payments?|loss(?:es)?|damages?"
    r"|severity|size|indemni\w+|settlement|charge|payee?s?|regle\w*|pertes?|dommages?)\b",
}
_PERHAPS = re.compile(
    r"kosten|summe|wert\b|[$€£¥]|\b(?:costs?|couts?|value|valeur|ultimate|gross|net|brutto|netto"
    r"|fgu|gu|ground ?up|unl|claimed|estimated?|indexed|as ?if"
    rf"|brut|total|[kmt]?(?:{CURRENCIES}))\b"
)
_CLAIM = re.compile(r"\b(?:claims?|scha?e?den|sinistres?)\b")

DATE = re.compile(
    r"datum|(?<!to )date\b|tag\b|zeitpunkt|eintritt"
    r"|\b(?:day|time|timestamp|occurr\w+|survenance|jour|dol)\b"
)
YEAR = re.compile(r"year(?! built)|(?<!bau)jahr(?!es)|annee|\b(?:yr|an|exercice|ay|uw?y|sj)\b")
_OF_LOSS = r"sim\w*|trial|event|loss|claim|accident|occurrence|calendar|schaden|anfall"
PLAINLY_WHEN = re.compile(rf"date|datum|(?:(?:{_OF_LOSS}) ?)?(?:year|jahr|annee)(?: id)?")
CURRENCY = re.compile(r"(?:\w+ )?(?:currency|ccy|curr?|\w*wae?hrung|devise|monnaie)(?: code)?")
_NUMBER = r"(?:id|no|nr|nbr|n|num|number|numero|nummer|ref|reference|key|#)"
_OF_CLAIM = r"(?:claim|clm|loss|schadens?|sinistre)"
CLAIM_NUMBER = re.compile(
    rf"(?:{_OF_CLAIM}|file|dossier) ?{_NUMBER}(?: {_NUMBER})?|aktenzeichen"
    rf"|{_NUMBER} (?:d[eu] )?(?:sinistre|dossier)"
)
BARE_CLAIM = re.compile(
    r"claim|schaden|sinistre|dossier|id|ref|reference"
)  # over a number or words
# A date with such a name is often months or years from the loss.
OTHER_DATE = re.compile(
    r"report|receiv|notif|settle|dispos|\bpaid|\bpay|clos(?:e|ing|ure)|\bfil(?:e|ing)|book|\bdue"
    r"|trans(?!p|it)|valuation|\bas (?:at|of)|updat|creat|ent(?:ry|ered)|open|judg|incept|expir"
    r"|underwr|\buw|policy|birth|regist|record|lodg|advi[cs]|submi|process|\bpost|invoic|approv"
    r"|modif|export|effective|renew|fnol"
    r"|meld|anzeige|zahl|stichtag|buchung|abschluss|zeichnung|ero?e?ffn|eingang|erfass|an(?:ge)?l[ae]g"
    r"|erledig|regulier|geburt|vertrag"
    r"|declar|regle|clotur|paiement|souscri|ouvert|recep|saisie|effet|echeance|naissance|compta"
    r"|apertur|aviso|denunc|\bpag[oa]|cierre|chiusura"
)
RATE = re.compile(
    r"(?:(?:annual|yearly|event|occurrence|occ|poisson|jahrliche) ?)*"
    r"(?:rate|freq(?:uen(?:cy|ce|z))?|prob(?:abilit[ye])?|lambda|hae?ufigkeit|return period)"
    r"(?: (?:per year|p a|pa|annuelle|of occurrence))?"
)
# Numbers under such a name are no money, unless the name also says that they are.
NO_MONEY = re.compile(
    r"%|\b(?:age|alter|days?|tage|jours|months?|monat|mois|weeks?|quarter|years?|hours?|duration"
    r"|dauer|duree|delay|lag|deaths|fatalities|injur\w+|claimants|lat|lon|lng|long|wind\w*|speed"
    r"|pressure|magnitude|area|flae?che|surface|floors|share|percent|pct|quote|anteil|score|class"
    r"|category|region|branch|line|sparte|zone|event|contract|vertrag|police|contrat|customer|client"
    r"|kunde|account|agent|broker|phone|cp|row|mileage|km|weight|built|baujahr|construction|model"
    r"|notes?|comments?|remarks?|text|bemerkung|libelle|name|address|place|ort|vs|si)\b"
)
# A sign within a word, as a wrong encoding leaves it. The pieces of that word mean nothing.
GARBLED = re.compile(r"(?<=[^\W\d])(?:\?|[^\x00-\x7f\w\s\u2019°€£¥])+(?=[^\W\d])")
# "Total of all claims" has it within a text. A plain "Total" may still be the extent of a loss.
NO_LABEL, WITHIN_TEXT, PLAIN, SURE = range(4)

# Every label passes this quick test, in lower case.
_HINT = re.compile(r"tot(?:al|aux)(?!schaden| loss)|sum(?:me|[^a-z]|$)|gesamt|ergebnis|somme|cumul")
_WORD = (
    r"(?:grand |sub ?|sous )?tot(?:als?|aux)|sum|somme|cumul|\w*summe|(?:ins)?gesamt\w*|ergebnis"
)
_TOTAL = re.compile(rf"\b(?:{_WORD})\b(?! (?:loss|schaden)\b)")
_ONLY_TOTAL = re.compile(rf"(?:\d{{4}} )?(?:{_WORD})(?: general| \d{{4}})?")
_SURELY_TOTAL = re.compile(r"sub|sous|grand|general|summe|ergebnis|\d")
STATISTIC = re.compile(
    r"average|mean|median|(?:max|min)(?:imum)?|count|mittelwert|durchschnitt|anzahl|moyenne|nombre"
)


def kind(name: str) -> Kind:
    """Return what the name suggests."""
    if _LABEL.search(name):
        return Kind.OTHER
    found = [(m.start(), key) for key, pattern in _KINDS.items() if (m := re.search(pattern, name))]
    if found:
        return min(found, key=lambda pair: pair[0])[1]
    if _PERHAPS.search(name):
        return Kind.PERHAPS
    return Kind.CLAIM if _CLAIM.search(name) else Kind.UNKNOWN


def recognised(names: list[str]) -> int:
    """Count which of the two these names have: one for an amount, and one for a date or a year."""
    timed = [bool(DATE.search(name) or YEAR.search(name)) for name in names]
    others = (kind(name) for name, is_timed in zip(names, timed, strict=True) if not is_timed)
    return any(timed) + any(found not in (Kind.UNKNOWN, Kind.OTHER) for found in others)


def labels_of(rows: Sequence[Sequence[Any]], amount: int) -> list[int]:
    """Tell for each row how it calls itself a total."""
    if not _has_hint(chain.from_iterable(rows)):
        return [NO_LABEL] * len(rows)
    return [_label(cells, amount) if _has_hint(cells) else NO_LABEL for cells in rows]


def _has_hint(cells: Iterable[Any]) -> bool:
    return bool(_HINT.search(" ".join([c for c in cells if isinstance(c, str)]).lower()))


def _label(cells: Sequence[Any], amount: int) -> int:
    """The column `amount` counts only if it is all that the row has."""
    found = {i: words(cell) for i, cell in enumerate(cells) if isinstance(cell, str) and cell}
    texts = [text for i, text in found.items() if i != amount or len(found) == 1]
    if labels := list(filter(_ONLY_TOTAL.fullmatch, texts)):
        return SURE if any(map(_SURELY_TOTAL.search, labels)) else PLAIN
    return WITHIN_TEXT if any(map(_TOTAL.search, texts)) else NO_LABEL
