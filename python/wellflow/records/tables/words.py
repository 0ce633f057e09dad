"""The words of headings, units and dates, in the languages that field files come in."""
# ruff: noqa: RUF001

import re

_FOREIGN = {
    "temperature": "температур|温度|溫度|水温|수온|온도|θερμοκρασ|sıcaklık|teplota|lämpötila",
    "barometer": "атмосфер|气压|氣壓|気圧|기압",
    "rate": "дебит|расход|流量|揚水量|抽水量|涌水量|양수량|παροχή",
    "drawdown": "понижение|降深|洩降|水位降下|水位低下|강하|πτώση|düşüm|snížení",
    "depth": "глубина до|埋深",
    "head": "напор|отметка|标高|標高|高程|水头|水頭|수두|rzędna",
    "pressure": "давление|压力|壓力|圧力|水圧|水压|압력|πίεση|ciśnienie|basınç",
    "level": "уровень|глубина|水位|水深|深度|수위|심도|στάθμη|βάθος|głębokość",
    "date": "дата|日期|日付|日時|날짜|일시|일자|ημερομηνία",
    "time": "время|时间|時間|時刻|시간|시각|χρόνος|ώρα|\\bčas\\b",
}

#: What a level is counted down from, and up from, when the word follows its unit.
_MARKS = r"g[ls]|lsd?|to[cw]|tc|ct|[mr]p|ref|gws|dat|top|wh|m?sl"
BELOW = rf"b(?:{_MARKS})|(?<=[mt])b[dcg]|(?<=[mt] )b[dcg]|bns|ugok|umpk?|upok"
ABOVE = (
    r"a(?:g[ls]|m?sl|hd|od|toc|[mr]p|ref|dat)|(?<=m)ad|(?<=m )ad|od|msl|nap|taw|ngf|snm|slm|nh?n"
    r"|[uü]e?nh?n|navd(?:88)?|ngvd(?:29)?|npm|ü ?a"
)
#: What makes a length a column of water.
COLUMN = r"h2o|h20|wc|ws|wk|wg|ce|ca"

#: The first pattern found in a heading gives its role.
ROLES = {
    "fraction": r"^(100 )?ms$|^milliseconds?$",
    "zone": r"^(time ?zone|tz|tz cd|utc offset)$",
    "unit": r"^(units?|unit of measure|eenheid|einheit|unit[eé]|unidad)( code)?$",
    "temperature": r"temp(?!s\b|o\b|\w* ?(comp|corr))|celsius|fahrenheit",
    "barometer": r"^(?!.*(compensat|correct|\bcomp\b|\bcorr\b))"
    r".*(baro|atmos|\batm\b|\bair\b|airpres|lufttry|luftdruck|luchtdruk|^bp$"
    r"|^(m?slp|qfe|qnh|patm|pair)$"
    r"|\b(station|stn|surface|sea level|msl) ?pres|\bpres\w* (at )?(msl|sea level|station))",
    "rate": r"\brate\b|flow|discharge|^q$|d[eé]bie?t|caudal|vaz[aã]o|portata"
    r"|f[oö]e?rder(rate|menge)",
    "other": r"\bcond|salin|batter|volt|remark|comment|note|screen|radius|error"
    r"|(?<!from )(?<!below )(?<!above )\bstatic\b|derivative|^recnbr$"
    r"|\b(available|allowable|incremental|specific) draw ?down"
    r"|(?<!ter)rain|\b(prcp|et[o0p]|pluie|lluvia|chuva|pioggia|regen)\b|nedb[oø]r|nederbörd"
    r"|thickness|\blength$|head loss|\bdepth to (the )?(bedrock|product|[ld]napl|sensor|logger)"
    r"|uncert|precip|neerslag|niederschlag|oxygen|partial|turbid|counter|quality|\bflag"
    r"|\bstatus|\bcode\b|interpolation|^(no|nr|record|index|row|id)$|interval|\btides?$"
    r"|itude\b|\b(sqrt|log|log10|ln|ratio)\b.*\b(t|time)\b|^t t$"
    r"|\b(snow|soil|total|well|hole|pump|intake|casing) depth$"
    r"|\bdepth (of|to) (the )?(well|pump|bottom)\b|^pump (intake|setting)( (m|ft)? ?b\w+)?$"
    r"|\b(toc|casing|ground|(ground|land) surface|mp|measuring point|reference) (elev\w*|height)$"
    r"|stick ?up|evapo|\bsnow|\bswe\b|\bwaves?\b|vapou?r|moisture|humid|\bwind|diameter"
    r"|chloro|fluoresc|nitrat|\b(ph|ec|tds|orp)\b|concentration|density|resistiv|velocity"
    r"|approval|^grade$|qualifier|\bmodified$|\b(confidence|signal|tank|fuel|alarm) level",
    "residual-drawdown": r"resid\w* (draw ?down|ddn?\b)|rabattement r[eé]siduel|restabsenkung"
    r"|(abatimiento|descenso|rebaixamento) residual",
    "recovery": r"^(?!.*(time|level|depth|head|draw ?down|percent))"
    r".*(recovery|wiederanstieg|remont[eé]e|recuperaci[oó]n|recupera[cç][aã]o)|^rise\b",
    "drawdown": r"draw ?down|^dd?n?$|\bdd(n?|own)\d*\b|^s\d?$|displacement|absenkung"
    r"|below static|sænkning"
    r"|rabattement|verlaging|abatimiento|descenso|rebaixamento|abbassamento|avs[aä]nkning|depresja",
    "head-change": r"(head|level) change|change (in|of) (water )?(head|level)|^(d|delta |δ ?)h$"
    r"|above static",
    "depth": rf"depth ?to|\bdt[wg]w?\d*\b|\bbelow\b(?! (the )?water)|\b(m|cm|ft?)?({BELOW})\b"
    r"|abstich|\b(level|depth|wl) (toc|top of casing)\b"
    r"|\bt ?o ?v (mp|mv|bkb|maaiveld|meetpunt)\b|\b(u|unter) (gok|pok|mp|mpk|rok|gel)|flurabstand"
    r"|\b(onder|beneden) (mv|mp|maaiveld)|\bc?m mv\b|soggiacenza|\bdips?\b|\bfrom (toc|top of)"
    r"|\bdepth lsd\b|(distance|height|top|toc|casing|rim) to (the )?water"
    r"|\bc?m (bkb|mp)\b|nedstik|\bunder (mark|terr|rör)"
    r"|\b(sous|bajo) (le |el )?(sol|rep[eè]re|terreno|brocal)"
    r"|prof\w+ ((de (la )?)?nappe|del? (agua|nivel)|(al|hasta el|até a|à|da) [aá]gua)"
    r"|profondeur (jusqu )?à l eau|tiefe (bis )?zum (grund)?wasser|diepte tot (het )?(grond)?water",
    "head": r"(?<!well)head(?!space)"
    rf"|elevation|\belev\b|height|water column|submergence|^h\d?$|\b(m|ft)?({ABOVE})\b"
    r"|\babove\b|stijghoogte|waterkolom|wassers[aä]e?ule|hauteur|\bcot[ae]\b|\bstage\b|\brwl\b"
    r"|\bc?m (ü|über|boven|över|ö h)\b|waterhoogte|wasserhöhe|colonne d eau",
    "pressure": r"press(ure|ion|ão|ao)|presi[oó]n|druc?k|tryc?k|\bpress?\d*\b",
    "level": r"level|depth|\b((g?w|[spd]w)l|lvl)\d*\b|niveau|wasserstand|waterstand|\bstand\b"
    r"|n[ií]vel|livello|niv[aå]\b|pegel|\bpeil\b|profondeur|profundidad|tiefe|diepte|hladina"
    r"|poziom|seviye|wasserspiegel\b|waterpeil|vandstand|vannstand|wasserstd"
    r"|water ?table|^ground ?water$",
    "date": r"^y{2,4} ?(mm|doy|ddd)|^year doy$|^(dd ?mm|mm ?dd) ?yy|\bdate|datum|stamp|clock"
    r"|watch|fecha|^dat[ao]\b|^data ?(hora|ora)|tarih",
    "time": r"\btime\b|elapsed|^t$|^et$|zeit|tijd|\btemps\b|tiempo|\btempo\b"
    r"|^(heure|hora|ora|tid)\b|\bczas\b|zaman|waktu",
    "well": r"^((obs|observation) )?(well|bore|borehole|piezometer|location|station|locatie|"
    r"messstelle|peilbuis|pozo|puits)( ?(id|no|name|number))?$|^r$|^distance$|^site (id|no)$"
    r"|^filternummer$",
}
ROLES |= {role: f"{ROLES[role]}|{words}" for role, words in _FOREIGN.items()}

_STATIC = r"static|statique|statico|est[aá]tico|ruhe\w*|initial|(?<![a-z])swl(?![a-z])"
#: What names the level before pumping, in a heading and in the place of a first time.
STATIC = re.compile(_STATIC, re.IGNORECASE)
BEFORE_PUMPING = re.compile(rf"({_STATIC})( (water )?level)?:?", re.IGNORECASE)

#: The units of a sonde's other channels.
OTHER_UNITS = re.compile(
    r"(?i)[mμu]s|(?!.*s/n|.*[dmy]{2}/)[^\W\d][\w°^]{0,5} ?/ ?\w[\w^]{0,4}|pp[mbt]|ps[us]"
    r"|[nfr][tnf]u"
    r"|ohm.*|m?v|ma|k?hz|volts?|ph|%.*|(°|deg ?|o)?[cf]|deg\w*|°|lux|db|counts?"
)
#: Headings and labels that annotate the readings of one series.
ANNOTATION = re.compile(
    r"(?i)remark|comment|\bnotes?\b|opmerk|bemerk|observa(ti|ci|ç)[oóõ]n?e?s|quali|flag|status"
    r"|approv|provisional|estimated|\bgrade|valid|\bq[ac]\b|_cd$|method|source|origin|\bfile|serial"
    r"|operator|observer|technician|initials|\bby\b|weather|season|month|weekday|event|accura"
    r"|anmerk|remarque|kwalit|\bgüte\b|\b(who|person|init)\b|waarnemer|beobachter"
    r"|version|firmware|quarter|quartal|kwartaal|trimest|\bshift"
    r"|phase|\bstep|\bstage\b|period|stufe|palier|\b(stap|[eé]tap[ae]|escal[oó]n)\b"
    r"|pump(ing|ed)?$|recover|drawdown|static|manual"
    r"|^(on|off|yes|no|true|false|ok|good|bad|[ap]m|dry|wet)$|^(utc|gmt)|^[-+]\d\d:\d\d$"
)
#: Headings of a column of names.
NAMING = re.compile(
    r"(?i)(?<![a-z])(name|naam|nom|nombre|id|(?<!dew.)(?<!set.)point|site|well|bore|hole|tube|pipe"
    r"|standpipe|filter)(?![a-z])"
)

_STAMP_PARTS = {
    "Y": "year yr yyyy yy jahr jaar année annee an año ano anno år rok год 年",
    "M": "month mon mo monat maand mois mes mês mese månad месяц 月",
    "D": "day dy dd tag dag jour día dia giorno день 日",
    "J": "doy dayofyear julianday julian jday yday",
    "h": "hour hr hh stunde uur heure hora ora час 时 時",
    "m": "minute min mi mn minuut minuto минута 分",
    "x": "mm",
    "s": "second sec ss sekunde seconde segundo secondo секунда 秒",
    "k": "hourminute hrmin",
    "t": "time timeofday clocktime uhrzeit tijd",
}
#: A letter for the part of a stamp that a column may hold; x is a month or a minute, and k is hhmm.
STAMP_PARTS = {word: part for part, words in _STAMP_PARTS.items() for word in words.split()}

_MONTHS = (
    "jan ene gen янв",
    "feb fév fev фев",
    "mar mär mrz mrt maa мар",
    "apr avr abr апр",
    "may mai mei maj mag май мая",
    "jun juin giu июн",
    "jul juil lug июл",
    "aug aoû aou ago авг",
    "sep set сен",
    "oct okt ott out окт",
    "nov ноя",
    "dec dez déc dic des дек",
)
#: How the months' names begin.
MONTHS = {word: number for number, words in enumerate(_MONTHS, 1) for word in words.split()}

_ZONES = {
    0: "z ut utc gmt wet",
    1: "cet mez bst west",
    2: "cest mesz eet sast",
    3: "eest msk",
    8: "awst",
    9: "jst kst",
    9.5: "acst",
    10: "aest chst",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
    -3: "adt",
    -4: "edt ast",
    -5: "est cdt",
    -6: "cst mdt",
    -7: "mst pdt",
    -8: "pst akdt",
    -9: "akst hdt",
    -10: "hst",
}
#: Each zone's hours ahead of UTC. Where two share their letters, this is the American or British.
ZONES = {word: hours for hours, words in _ZONES.items() for word in words.split()}
