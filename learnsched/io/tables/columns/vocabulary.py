"""Words that head the columns of job tables, without accents and in lower case.

English, German, French, Spanish, Portuguese, Italian, Dutch, Polish, Czech, Turkish, Indonesian,
the Nordic languages, Russian, Chinese, Japanese and Korean, as far as each is commonly met.
"""

import re

_WORDS = {
    "job": """job jobs order orders task tasks part parts item items product products lot name
        ord workorder wo po prodorder joborder shoporder sku article model workpiece project auftrag
        auftrage teil artikel produkt aufgabe bezeichnung werkstuck tache taches commande produit
        nom travail piece trabajo trabajos tarea tareas pedido orden producto pieza nombre tarefa
        tarefas ordem produto peca nome trabalho lavoro ordine commessa prodotto articolo opdracht
        taak naam zadanie zadania zlecenie nazwa czesci czesc zakazka uloha nazev is isler siparis
        urun parca pekerjaan produk nama jobb ordre namn navn tyo tilaus nimi заказ работа задание
        задача деталь изделие название наименование 工件 作业
        订单 任务 产品 名称 ジョブ 品名 製品 작업 제품""",
    "id": """id ids no nr num number # code ref reference index idx key serial row unnamed sn sl
        nummer lfd numero nro nº codigo codice lp numer kod cislo sira nomor kode sorszam stt номер
        код пп 编号 序号 工单号 订单号 番号 번호""",
    "due": """due duedate duedates deadline deadlines dd dj termin termine frist fallig
        falligkeit falligkeitsdatum lieferdatum echeance limite entrega vencimiento vencimento plazo
        prazo scadenza consegna leverdatum teslim tenggat leveransdatum срок дедлайн 交货期 交期
        截止时间 納期 납기""",
    "release": """release releases released releasedate releasetime ready arrival available
        availability verfugbar verfugbarkeit disponible disponibilidad disponivel disponibilidade
        earliest rj ri freigabe freigabetermin ankunft starttermin disponibilite
        arrivee liberacion llegada liberacao chegada rilascio arrivo gotowosci поступление
        поступления 释放时间 到达时间""",
    "weight": """weight weights wj wi gewicht gewichtung poids peso ponderacion waga vaha agirlik
        bobot vikt вес 权重 重み 가중치""",
    "priority": """priority prio rank importance urgency penalty prioritat priorite prioridad
        prioridade priorita prioriteit priorytet oncelik prioritas prioritet приоритет 优先级 優先度
        우선순위""",
    "quantity": """quantity qty quantities units pieces pcs count amount demand size volume menge
        anzahl stuck stuckzahl stk losgroße losgrosse quantite qte cantidad unidades quantidade qtd
        qtde quantita aantal ilosc liczba sztuk mnozstvi pocet miktar adet jumlah antal maara
        количество кол 数量 수량""",
    "total": """total totals sum subtotal overall capacity average
        avg mean median gesamt summe insgesamt
        durchschnitt mittelwert somme totaux moyenne suma totales promedio soma totale somma totaal
        razem celkem soucet toplam summa totalt yhteensa \u03c3 итого
        всего сумма 合计 总计 合計 합계""",
    "other": """note notes comment comments remark remarks description customer client status cost
        costs price value profit revenue type category family group colour color material year
        month week shift length width height thickness diameter temperature start
        completion tardiness lateness slack makespan position pos batch bemerkung kommentar kunde
        preis kosten prix cout cliente precio costo coste preco custo prezzo uwagi klient cena""",
    "end": "end finish",
    "curve": "learning rate floor lernrate",
    "setup": """setup setups changeover changeovers rusten rustzeit rustzeiten ruestzeit reglage
        przezbrojenie przezbrojenia переналадка""",
    "machine": """machine machines m mc mach stage stages station stations workstation workcenter
        workcentre center centre resource wc maschine maschinen arbeitsplatz stufe poste maquina
        maquinas maq estacion etapa macchina macchine maszyna maszyny stanowisko stroj makine makina
        equipment workctr wkctr ctr posto puesto ressource recurso risorsa anlage
        mesin maskin kone станок машина 机器 设备 機械 기계""",
    "step": """operation operations op oper step steps process seq sequence arbeitsgang vorgang
        schritt etape operacion operacao operazione fase operacja операция 工序 工程 공정""",
    "time": """time times duration processing proc p pj pi pt t run runtime cycle minutes hours
        seconds zeit dauer bearbeitungszeit temps duree tiempo duracion tempo duracao durata tijd
        dur czas cas sure waktu tid aika время длительность 时间 加工时间 時間 시간""",
    "date": "date dates day datum fecha data tarih tanggal дата 日期",
    "vague": "delivery ship target lead delai livraison lieferzeit lieferung promised required",
    "filler": """grand of on at in by for the per de du del di do da la le en j i work shop
        production prod mfg manufacturing fabrication fabricacion produccion producao produzione
        am ab bis zum""",
}
WORDS = {word: kind for kind, words in _WORDS.items() for word in words.split()}

# Words that seldom name a machine alone, though "Line 2" or "Tool room" may. They raise a doubt.
_SUSPECT = """pallets boxes cartons sheets copies pages operators workers crew staff headcount
    margin sales scrap yield oee efficiency utilisation utilization stock inventory backlog wip age
    score rating level class zone line plant area location version rev revision drawing ticket
    invoice case patient sample tool mass depth speed late left eta etd sla tat takt idle flow
    throughput content workload budget sold fee kw wk cw urgent rush tot ttl all max maximum min
    minimum std dev stdev deviation variance dlv rdd edd avail wt wgt pri tail tails
    ordered shipped delivered invoiced backorder backordered bestellt geliefert
    los stuckpreis colis lote piezas cant pezzi darab mennyiseg hatarido cantitate termen maaraaika
    ποσοτητα кількість термін الكمية כמות"""
SUSPECT = frozenset(_SUSPECT.split())
_PHRASES = {
    "due": "need by, needed by, complete by, finish by, done by, deliver by, han chot",
    "release": "not before, start after, available from, ready from, available after",
    "machine": "poste de charge, poste de travail, centre de charge, centro de trabajo, "
    "puesto de trabajo, centro de trabalho, posto de trabalho, centro di lavoro",
    "quantity": "q ta, so luong, "
    + ", ".join(
        f"{state} {word}, {word} {state}"
        for state in ("open", "ordered", "planned", "remaining", "outstanding", "to make")
        for word in ("qty", "quantity")
    ),
}
PHRASES = {tuple(p.split()): kind for kind, text in _PHRASES.items() for p in text.split(", ")}
# Rows under the jobs that describe the machines.
_MACHINE_FACTS = """operators workers crew staff headcount available availability efficiency
    utilisation utilization oee rate cost hourly hour hours per count std dev stdev deviation"""
MACHINE_FACTS = frozenset(_MACHINE_FACTS.split())

# Words for an order, which names a job better than a word for the product that is ordered.
_ORDERS = """job jobs order orders ord workorder prodorder joborder shoporder wo po auftrag
    commande ordre orden ordem pedido ordine commessa opdracht zlecenie zakazka siparis jobb tilaus
    заказ 订单 工单号 订单号"""
ORDERS = frozenset(_ORDERS.split())
_PRODUCTS = """part parts item items product products sku article model workpiece teil artikel
    produkt werkstuck artikelnummer teilenummer materialnummer produit piece producto pieza produto
    peca prodotto articolo czesc czesci urun parca produk деталь изделие 产品 品名 製品 제품"""
PRODUCTS = frozenset(_PRODUCTS.split())
# Words beside "order" that make it a customer's order, which may take several production orders.
SALES = frozenset({"sales", "customer", "client", "cust", "purchase", "kundenauftrag"})
# Words beside "order" or "job" that leave a heading that of the jobs' names.
ORDER_KINDS = SALES | {"planned", "process", "factory", "works", "build", "card", "ticket"}

# Words for a machine that may also number the steps of a job, and other words for a step's place.
STAGES = frozenset({"stage", "stages", "stufe", "etapa"})
ORDERED_STEPS = frozenset({"step", "seq", "sequence", "schritt"})  # An "operation" may be an id.
POSITIONS = frozenset({"position", "pos", "rank"})
_ORDINALS = "st nd rd th first second third fourth fifth sixth seventh eighth ninth tenth"
ORDINALS = frozenset(_ORDINALS.split())
# Words that head a column of routes, such as "Cut > Weld".
_ROUTE = """route routes routing path sequence seq order flow arbeitsfolge reihenfolge
    maschinenfolge gamme ruta rota roteiro secuencia sequencia percorso marszruta"""
ROUTE = frozenset(_ROUTE.split())
# Words for who or what an operation needs besides its machine.
_NO_MACHINES = """operator worker employee person who by assignee assigned technician team unit uom
    state done skill fixture supplier vendor bediener mitarbeiter werker operador operateur"""
NO_MACHINES = frozenset(_NO_MACHINES.split())
# Suspect words for a place where work is done, and words for the text that describes an operation.
WORKPLACES = frozenset({"line", "area", "zone", "location", "description", "group"})
# Words that are no plain word for a time, but head the times of some tables.
_LOOSE_TIMES = "length value size workload load content takt tat flow days effort"
LOOSE_TIMES = frozenset(_LOOSE_TIMES.split())

# Words for a machine's availability, and the words that show it to be a moment and no capacity.
_AVAILABLE = """available availability avail verfugbar verfugbarkeit disponible disponibilite
    disponibilidad disponivel disponibilidade"""
AVAILABLE = frozenset(_AVAILABLE.split())
_FROM_OR_UNTIL = """from until till ab bis desde partir hasta ate des jusqu jusque dal dalle fino
    vanaf"""
FROM_OR_UNTIL = frozenset(_FROM_OR_UNTIL.split())
_MOMENT = "at after ready free busy earliest start date release"
MOMENT = FROM_OR_UNTIL | frozenset(_MOMENT.split())
# Words for a machine's state. They give its availability only beside a word for "from" or "until".
_STATES = """occupied booked blocked frei bereit belegt besetzt dispo libre pret prete occupe
    occupee listo lista ocupado ocupada livre libero libera disponibile occupato occupata vrij bezet
    beschikbaar"""
STATES = frozenset(_STATES.split())
# Words for money, beside which a "Total" is an amount too.
_PRICES = "price cost costs preis kosten prix cout precio costo coste preco custo prezzo cena"
PRICES = frozenset(_PRICES.split())

# The word in a heading such as "Product family", and whole headings of predecessors.
FAMILY = re.compile(r"famil(y|ies|ie|le|ia)$|famiglia|rodzina|^(setup|changeover)(group|class)$")
_AFTER = """after comesafter runafter mustfollow follows predecessor predecessors precededby
    dependson nach vorganger apres despuesde"""
AFTER = frozenset(_AFTER.split())
SKIP_MARKS = frozenset({"-", "--", "\u2013", "\u2014", "\u2212", "n/a", "n.a.", "na", "skip"})

REMARK = re.compile("note|comment|remark", re.IGNORECASE)
COMMENT_MARKS = ("#", "//", "%")
# Words by which a comment is a sentence, and no row of headings.
_PROSE = """the an of for and or with each per in on is are by from to this these my our below here
    two three four five six seven eight nine ten times jobs machines data instance example file
    problem flow shop flowshop matrix table row rows generated created exported small"""
PROSE = frozenset(_PROSE.split())
# What a title dates a plan by, as in "Week 4" or "Month, May".
PERIODS = frozenset({"week", "wk", "cw", "kw", "woche", "semaine", "semana", "month", "year"})
_MONTHS = "january february march april may june july august september october november december"
MONTHS = frozenset(name for month in _MONTHS.split() for name in (month, month[:3]))
# In dates: also German, French, Spanish, Portuguese, Italian and Dutch.
_OTHER_MONTHS = """januar janner janvier janv enero ene janeiro gennaio gen januari,
    februar fevrier fevr fev febrero fevereiro febbraio februari,
    marz mrz mars marzo marco maart mrt, avril avr abril abr aprile, mai mayo maio maggio mag mei,
    juni juin junio junho giugno giu, juli juillet juil julio julho luglio lug,
    aout agosto ago augustus, sept septembre septiembre setembro settembre set,
    oktober okt octobre octubre outubro out ottobre ott, novembre noviembre novembro,
    dezember dez decembre diciembre dic dezembro dicembre"""
MONTH_NUMBERS = {
    name: number
    for number, (month, others) in enumerate(
        zip(_MONTHS.split(), _OTHER_MONTHS.split(","), strict=True), start=1
    )
    for name in (month, month[:3], *others.split())
}

# Languages that join words: "Auftragsnummer" ends like an id, "Gesamtzeit" starts like a total.
ENDINGS = {
    "id": ("nummer", "nr", "numero", "szam", "编号", "番号", "번호"),
    "job": ("auftrag",),
    "due": ("termin", "frist"),
    "quantity": ("menge", "anzahl"),
    "date": ("datum",),
}
BEGINNINGS = {"total": ("gesamt", "总")}

# Stems of work that machines do. Such a heading is a machine whatever its numbers look like.
_WORK = """anneal assembl bak bend bor cast clean coat cool cur cut deburr drill dry fold forg
    furnace grind heat inspect kiln label lathe machining mill mix mold mould oven pack packag paint
    pick polish prep press print punch qc rins sand saw sew solder stamp test trim turn wash weld"""
WORK = frozenset(
    stem + ending
    for stem in _WORK.split()
    for ending in ("", "e", "er", "ing", "ion", "y", stem[-1] + "ing", stem[-1] + "er")
)

_UNITS = {
    "s": "s sec secs second seconds sek sekunden seg segundos secondes сек 秒",
    "min": "min mins minute minutes minuten minutos minuti minuty dk menit мин 分 分钟",
    "h": "h hr hrs hour hours std stunden heures horas ore uur godz saat jam ч 小时",
    "days": "d day days tage jours dias giorni dagen dni weeks wochen",
    "h:mm": "h:mm hh:mm h:mm:ss hh:mm:ss h:m h:min hr:min hrs:min hrs:mins std:min",
    "m:ss": "m:ss mm:ss m:s min:s min:ss min:sec min:sek mins:secs",
    "other": "kg g lb lbs t tons mm cm m m2 m3 l pcs % $ € £ eur usd °c",
}
WEEKS = frozenset({"weeks", "wochen"})  # among the "days", which are never converted
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}
