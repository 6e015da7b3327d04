"""Words that head the columns of time logs, without accents and in lower case.

They add to the words of job tables in `learnsched.io.tables.columns.vocabulary`, in the same
languages.
"""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_KINDS = {
    "normal": """normal standard std nominal base basic norm planned sollzeit soll vorgabe
        vorgabezeit planzeit estandar padrao""",
    "observed": "observed actual measured elapsed istzeit ist",
    "unit": "unit units position pos repetition rep cycle piece trial stuck",
    "counter": "n no nr number # seq sequence",
    "operator": "operator worker employee",
    "no_duration": "cumulative cum total average avg start end stamp setup",
}
KINDS = {word: kind for kind, known in _KINDS.items() for word in known.split()}

PEOPLE = _set("""operator worker employee person people participant subject student trainee learner
    assembler technician surgeon player name who team mitarbeiter mitarbeiterin werker bediener
    proband teilnehmer operateur ouvrier personne sujet nom operario operador trabajador persona
    sujeto participante nombre pessoa funcionario nome operatore medewerker persoon naam pracownik
    osoba pracovnik kisi calisan pekerja nama namn navn оператор работник сотрудник имя 姓名 员工
    操作员 作業者 氏名 작업자 이름""")
TRIALS = _set("""trial try attempt rep repetition repeat run round cycle unit piece iteration
    observation obs reading lap versuch durchgang durchlauf wiederholung runde zyklus messung stuck
    essai tentative intento ensayo prueba ciclo repeticion unidad tentativa ensaio repeticao prova
    tentativo ripetizione poging ronde proba pomiar cykl pokus deneme percobaan forsok forsog yritys
    попытка цикл опыт 第 次 试验 試行 回 回目 회 회차""")
# Spans of time. Their numbers put observations in order, but do not count units.
PERIODS = _set("""day week wk cw month year session period quarter tag woche kw monat jahr sitzung
    jour semaine mois annee dia semana mes ano giorno settimana mese anno dag maand jaar dzien
    tydzien miesiac rok день неделя месяц год""")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
ORDINALS = {word: number for number, word in enumerate(_ORDINALS.split(), start=1)}

# The start and the end of an observation. A heading's word may also begin with one of the stems.
BOUNDS = {
    "start": _set("""start started starts begin began begun beginning from in on von ab debut
        inicio inicial comienzo desde comeco entrada inizio dalle van poczatek rozpoczecia
        rozpoczecie od zacatek baslangic baslama mulai alku fra начало начала"""),
    "end": _set("""end ended ends ending finish finished stop stopped completed completion done to
        until till out off ende bis fertig fin final hasta termino fim salida saida fine alle einde
        eind tot koniec zakonczenia zakonczenie do konec bitis selesai slut slutt loppu til конец
        окончание окончания"""),
}
BOUND_STEMS = {
    "start": _set("start beginn anfang begintijd begindatum 开始 開始 시작"),
    "end": _set("""endtime enddate endzeit enddatum endezeit stoptime stopp finishtime eindtijd
        einddatum sluttid slutdatum 结束 完成 終了 完了 종료"""),
}
# The ends of a range of serial numbers, which may also be headed like a start and an end.
FIRST_AND_LAST = {
    "start": _set("first erste erstes premier premiere primero primera primeiro primeira primo"),
    "end": _set("last letzte letztes dernier derniere ultimo ultima"),
}
SERIALS = _set("""serial serials sn unit units piece pieces seriennummer seriennummern seriennr
    stuck serie matricola unidad unidades""")
TIMES_OF_DAY = _set(
    "time clock uhrzeit zeit heure hora horario ora orario tijd godzina время 时间 時刻"
)
STAMPS = _set("timestamp stamp datetime when zeitstempel zeitpunkt horodatage")
BREAKS = _set("""break breaks pause pauses paused lunch downtime pausen pausenzeit pausa pausas
    descanso pauze przerwa перерыв 休息 休憩""")

GOOD = _set("""good ok okay accepted passed pass conforming yield gut gute gutmenge gutteile
    gutstuck io bon bons bonnes conforme conformes buenas buenos boas aprovadas buoni buone
    conformi goed goede dobre dobrych saglam baik godkanda годные годных 合格 合格数 合格数量 良品
    良品数 양품 양품수량""")
# Words that head a number of pieces even when they stand alone.
PRODUCED = _set("""made produced built output gefertigt produziert produites produite producida
    producidas produzida produzidas prodotti prodotta""")
MADE = PRODUCED | _set("completed finished done actual istmenge")
ORDERED = _set("""order ordered plan planned target required soll sollmenge auftragsmenge prevue
    commandee pedida""")
SCRAP = _set("""scrap scrapped reject rejects rejected defect defects defective bad nok ng waste
    failed fail nonconforming errors ausschuss ausschussmenge schlecht nio fehler rebut rebuts
    mauvaises rechazo rechazos rechazadas defectuosas malas merma desecho refugo sucata rejeitadas
    scarto scarti afkeur uitval braki brakow zmetky hurda cacat kassation брак брака 废品 废品数
    报废 不良 不良数 不良品 不良品数 不合格 不合格数 불량 불량수량""")
NEGATIONS = _set("not non nicht nao niet")
