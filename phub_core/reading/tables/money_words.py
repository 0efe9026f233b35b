"""The words for costs, capacities, currencies and today's hubs, in headers, titles and cells."""

import re

from phub_core.reading.tables.vocabulary import HUB_KINDS, TIME, word_set, words

_CODES = "EUR USD GBP CHF JPY CNY RMB INR CAD AUD NZD SEK NOK DKK PLN CZK HUF RON TRY TL BRL MXN ZAR SGD HKD KRW AED"
_SIGNS = "€$£¥₹₺₩"
CURRENCY = re.compile(
    rf"(?-i:\b(?:R|A|C|US|NZ)\$|\b(?:Kč|zł|kr|Rs|lei)\b\.?)|"
    rf"[{_SIGNS}]|(?<![a-z])(?:(?-i:[kKMT])?(?:{_CODES.replace(' ', '|')})|euros?|dollars?)(?![a-z])",
    re.IGNORECASE,
)
_MULTIPLES = {
    1e6: re.compile(
        rf"\b(?:(?i:millions?|millionen|milioni|millones|mio|mln|mn)\b|M(?:[{_SIGNS}]|EUR|USD))|[{_SIGNS}] ?[mM]\b"
    ),
    1e3: re.compile(
        rf"\b(?:(?i:thousands?|tsd|tausend|tis|tys|tkr|mila|milliers)\b|[kKT] ?(?:[{_SIGNS}]|EUR|USD|GBP|CHF))|"
        rf"[{_SIGNS}] ?[kK]\b|(?<![\d,.])'?000s?\b"
    ),
    1e7: re.compile(r"(?i)\bcrores?\b"),
    1e5: re.compile(r"(?i)\b(?:lakh|lac)s?\b"),
    0.01: re.compile(r"¢|\b(?:ct|cts|(?:euro)?cents?|pence|rappen)\b", re.IGNORECASE),
}
_MANY = {"hundred": 100, "thousand": 1000}
_PER_MANY = re.compile(r"(?:/|\b(?:per|pro|je)\b) ?(1[,.' ]?00+|hundred|thousand)(?!\d)", re.IGNORECASE)
PERIODS_IN_A_YEAR = {"year": 1, "half-year": 2, "quarter": 4, "month": 12, "week": 52, "day": 365}
_PERIOD_WORDS = {
    "half-year": r"halfyear(ly)?|semestr\w+|halbjahr\w*|halfjaar\w*|polrocz\w+|pololet\w+|halvar\w*",
    "year": r"years?|yr|yearly|annu(al|el|o|a|m)\w*|jahr\w*|jaehrlich|annee|anno|ano|anual|jaar\w*|rok|roczn\w+|"
    r"yillik|rocn[ei]\w*|arlig\w*|vuosi\w*|eves",
    "quarter": r"quarter(ly)?|quartal\w*|trimestr\w+|kwartaa?l\w*|kvartal\w*|ctvrtlet\w+",
    "month": r"month(ly)?|mo|pcm|mtl|monat\w*|mois|mens(u\w+|a[li]s?|il\w+)|mese|mes|maand\w*|mies(i[ae]c\w*)?|aylik|"
    r"mesic\w*|manad\w*|maned\w*|havi",
    "week": r"week\w*|wk|wochen?\w*|semaine|hebdo\w*|settiman\w+|semana\w*|wekelijks\w*|tydzien|tygodn\w+|"
    r"hafta\w*|tyden\w*|tydn\w+|veck[ao]\w*|ugentlig\w*|ukentlig\w*|viikko\w*|heti",
    "day": r"day|daily|nightly|(arbeits|werk)?tag|werkdag|"
    r"tages\w+|taglich\w*|jour|journalier|giorn\w+|dia|diari[oa]|dag|dagelijks\w*|dzien\w*|gunluk|denn[ei]|daglig\w*",
}
_COST = word_set(
    "cost costs fee fees charge charges expense expenses opex cout couts coste costes costo costi koszt koszty "
    "maliyet maliyeti"
)
_OPENING = word_set(
    "fixed fix opening open setup establishment overhead fixe fixes fijo fijos fisso fissi vaste staly stale sabit"
)
_OPENING_ALONE = word_set(
    "rent rental lease miete pacht loyer affitto canone alquiler huur czynsz najem najmu kira aluguel "
    "fcost fixedcost fixcost openingcost setupcost fixkosten"
)
_STARTUP = word_set(
    "startup oneoff onetime once upfront capex investment invest fitout launch construction build einmalig einmalige "
    "einmaliger einmalkosten anlaufkosten aufbaukosten investition investitionskosten eroffnungskosten investissement "
    "demarrage lancement inversion investimento avviamento tantum investering eenmalig eenmalige opstartkosten "
    "inwestycja jednorazowy jednorazowe yatirim"
)
_CLOSING = word_set(
    "closing closure close exit shutdown decommissioning decommission severance redundancy termination dilapidations "
    "schliessung schliessungskosten stilllegung stilllegungskosten ruckbau ruckbaukosten fermeture cierre chiusura "
    "dismissione encerramento sluiting sluitingskosten zamkniecia likwidacji kapanis"
)
# Without a word for cost or a currency, 'Closing' may be an hour, and 'Exit' a motorway's.
_ONE_OFF_ALONE = word_set("capex investment investition investissement investimento investering severance")
_SETTING_UP = word_set("setup set establishment opening")
_ASSIGNED = word_set(
    "assigned assignment allocated allocation served serving serviced home parent zugeordnet zugeordneter "
    "zugeordnetes zuordnung rattachement asignado assegnato toegewezen przypisany"
)
_HANDLING = word_set(
    "handling sorting sort sortation variable var throughput transshipment processing crossdock dock touch"
)
_HANDLING_ALONE = word_set(
    "handling handlingcost umschlagkosten umschlagskosten handlingkosten sortierkosten manutention"
)
_CAPACITY = word_set("capacity capacities kapazitaten capacite capacites capacidad capacita capaciteit kapasite")
_GOODS = word_set("throughput volume durchsatz pallets paletten parcels pakete shipments sendungen tonnes tons")
_OTHER_CAPACITIES = word_set(
    "vehicle truck van trailer lkw fahrzeug storage stock link arc road seat seats used use utilisation utilization "
    "spare free remaining unit class type"
)
_PERIODS = word_set("year yr yearly annual annum pa p a month monthly mo week weekly day daily period jahr monat")
_UNITS = word_set("unit units parcel parcels piece item pallet shipment kg t ton tonne lb paket stuck sendung palette")
_HUBS = word_set(
    "hub hubs depot depots site sites location locations facility facilities warehouse warehouses dc dcs terminal "
    "terminals network standort standorte lager center centre centers centres"
)
_FILLERS = word_set("is a an as the s of in per pro je total y n yes no flag status our be to use must 0 1")
_CURRENT = word_set(
    "current currently existing exists today todays present baseline now asis aktuell aktuelle aktueller bestehend "
    "bestehende bestehender heute heutige heutiger ist actuel actuels actual existant attuale "
    "attuali esistente atual huidig huidige bestaand bestaande obecny obecnie mevcut"
)
_KEEP = word_set("keep required mandatory forced locked pflicht")
_BILL = word_set("freight spend spent invoice invoiced bill billed paid fracht frachtkosten transportkosten kosten")
_NO_BILL = word_set(
    "per pro je unit rate tariff goods cargo product value revenue sales nr no number id date code type"
)


def currency_in(text: str) -> str:
    found = CURRENCY.search(text)
    if not found:
        return ""
    name = found[0].upper()
    if not name[-3:].isalpha() or len(name) < 3 or name == "LEI":  # a sign or a short form
        return found[0].rstrip(".")
    return "EUR" if name.startswith("EURO") else "$" if name.startswith("DOLLAR") else name[-3:]


def multiple_in(header: str) -> float:
    """1,000 for 'Rent (k€)'; 0.01 for 'Handling (ct)' and for 'Handling per 100 parcels'."""
    text = header.replace("_", " ")
    per = _PER_MANY.search(text)
    text = _PER_MANY.sub(" ", text)
    factor = next((factor for factor, pattern in _MULTIPLES.items() if pattern.search(text)), 1.0)
    return factor / (_MANY.get(per[1].lower()) or int(re.sub(r"\D", "", per[1]))) if per else factor


def unknown_words(header: str) -> list[str]:
    """Those of a header of opening costs that name no cost, currency, period or site."""
    known = _COST | _OPENING | _OPENING_ALONE | _PERIODS | _HUBS | _FILLERS | {"and", "rates", "operating", "running"}
    found = [word for word in words(CURRENCY.sub(" ", header)) if len(word) > 1 and word not in known]
    return [word for word in found if not (word.isdigit() or period_in(word) or fact_named(word))]


def period_in(header: str) -> str:
    """The period that an amount covers, if its header says: a key of `PERIODS_IN_A_YEAR`."""
    # The French 'an' is a year only after 'par' or a stroke.
    spelled_out = re.sub(r"(?i)\bp\. ?a\b|\bpa$|\bp/j\b|(/ ?|\bpar )an\b", " year ", header)
    spelled_out = re.sub(r"(?i)\bhalf[ _-]year(ly)?|\bH[12][ /-]20\d\d", " halfyear ", spelled_out)
    found = words(re.sub(r"(?i)\bm-c\b", " month ", spelled_out))
    for period, spellings in _PERIOD_WORDS.items():
        if any(re.fullmatch(spellings, word) for word in found):
            return period
    return ""


def fact_named(text: str) -> str | None:
    """The fact about a site that a header or a title names: a key of `SITE_FACTS`."""
    found = set(words(CURRENCY.sub(" ", text)))
    if flag := flag_named(text):
        return flag
    says_cost = bool(found & _COST) or any(word.endswith("kosten") for word in found)
    if found & _ASSIGNED and found <= _ASSIGNED | _HUBS | HUB_KINDS | _FILLERS | _CURRENT | {"by", "from", "de", "id"}:
        return "assigned"
    if not says_cost and _names_a_capacity(text, found):
        return "capacity"
    is_money = says_cost or bool(currency_in(text))
    if one_off := _one_off_named(text, is_money):
        return one_off
    if not says_cost and (found & TIME[0] or found & {"capacity", "volume", "hour", "date"}):
        return None
    says_rent = any(word.endswith(("miete", "mietkosten", "huur")) for word in found)
    if found & _OPENING_ALONE or says_rent or (says_cost and found & _OPENING):
        return "opening_cost"
    if found & _HANDLING_ALONE or (found & _HANDLING and (is_money or "rate" in found)):
        return "handling_cost"
    rest = {w for w in found - _COST - _HUBS - _FILLERS - _PERIODS if not w.isdigit() and not w.endswith("kosten")}
    rest -= {"operating", "running", "k", "m", "million", "millions", "mio", "thousand", "thousands"}
    if (is_money and rest and rest <= _OPENING) or (says_cost and not rest):
        return "opening_cost"
    return "handling_cost" if says_cost and rest <= _UNITS else None


def _one_off_named(text: str, is_money: bool) -> str | None:
    """An amount for each period is none, whatever else its header says."""
    joined = re.sub(r"(?i)\b(start|one|fit|up|shut)[ _-](up|off|time|out|front|down)(?![a-z])", r"\1\2", text)
    found = set(words(joined))
    if period_in(text) or found & _UNITS or not (is_money or found & _ONE_OFF_ALONE):
        return None
    if found & _CLOSING:
        return "closing_cost"
    return "startup_cost" if found & _STARTUP else None


def may_be_paid_once(header: str) -> bool:
    """'Setup cost' is a hub's cost for each period in the literature, but not beside a rent."""
    return bool(set(words(header)) & _SETTING_UP) and not period_in(header) and header != "opening_cost"


def _names_a_capacity(text: str, found: set[str]) -> bool:
    """'cap' alone is also Italy's postcode, so it counts only as in 'hub cap' or the file name 'CapT'."""
    is_named = bool(found & _CAPACITY) or any(word.endswith("kapazitat") for word in found)
    is_a_limit = bool(found & {"max", "maximum", "limit"} and found & _GOODS)
    is_short = bool(re.fullmatch(r"(?i)cap[ _]?[lt][\d._]*|hub[ _]?caps?", text.strip()))
    return is_short or ((is_named or is_a_limit) and not found & _OTHER_CAPACITIES)


def flag_named(text: str) -> str | None:
    """'current' for 'Existing hub?', 'keep' for 'must stay open'; nothing for 'current volume'."""
    found = set(words(re.sub(r"(?i)\bas[ _-]is\b", "asis", text)))
    rest = found - _HUBS - HUB_KINDS - _FILLERS
    if (rest & _KEEP or "must" in found) and rest <= _KEEP | _CURRENT | {"open", "stay", "remain"}:
        return "keep"
    return "current" if rest & _CURRENT and rest <= _CURRENT | {"open", "operating"} else None


def names_a_bill(header: str) -> bool:
    """What a row's transport cost in all: no price per unit, and not the worth of the goods."""
    header = re.sub(r"(?i)(?:/|\b(?:per|pro|je)\b) ?(\w+)", lambda per: "" if period_in(per[1]) else per[0], header)
    found = set(words(header))
    if found & (_NO_BILL | TIME[0] | TIME[1] | _UNITS) or "/" in header:
        return False
    return bool(found & _COST or found & _BILL - {"freight", "fracht"} or (found & _BILL and currency_in(header)))
