"""Small job tables in many languages and code pages, written by a model.

`python -m tests.io.code_page_corpus` compares our guess at the code page with charset-normalizer's.
"""

# ruff: noqa: RUF001

import random

# By language: its code page, a heading for the jobs, names of machines, and names of jobs.
LANGUAGES = """
cp1252 | Auftrag | Sägen Fräsen Drehen Schweißen Prüfen Härten
    | Gehäuse Träger Welle Bügel Deckel Stütze
cp1252 | Tâche | Découpe Perçage Soudure Contrôle Ébavurage Pliage
    | Boîtier Châssis Arbre Écrou Équerre Poignée
cp1252 | Pedido | Corte Inspección Fundición Baño Pintura Extrusión
    | Piñón Válvula Eje Cigüeñal Tapón Brida
cp1252 | Peça | Usinagem Inspeção Fundição Furação Solda Expedição
    | Pistão Braço Eixo Válvula Cabeçote Mola
cp1252 | Jobb | Sågning Fräsning Målning Svets Slipning Härdning
    | Fäste Hjul Kåpa Rör Fjäder Dörr
cp1250 | Zlecenie | Cięcie Gięcie Spawanie Montaż Toczenie Obróbka
    | Wałek Koło Śruba Łożysko Tuleja Sprężyna
cp1250 | Zakázka | Řezání Vrtání Svařování Broušení Montáž Lakování
    | Hřídel Šroub Čep Víko Skříň Páka
cp1250 | Munka | Vágás Fúrás Hegesztés Fűrészelés Festés Köszörülés
    | Tengely Cső Fedél Gyűrű Ház Rugó
cp1250 | Nalog | Rezanje Bušenje Brušenje Montaža Čišćenje Glodanje
    | Kućište Ploča Vijak Ležaj Nosač Zupčanik
cp1254 | Sipariş | Kesim Büküm Taşlama Yıkama Kaynak Dövme
    | Dişli Gövde Mil Cıvata Bağlantı Flanş
cp1257 | Užsakymas | Pjovimas Gręžimas Dažymas Šlifavimas Tekinimas Grūdinimas
    | Varžtas Ašis Plokštė Įvorė Rėmas Žiedas
cp1251 | Заказ | Резка Сварка Сборка Окраска Гибка Контроль
    | Вал Корпус Крышка Втулка Шестерня Рама
cp1251 | Виріб | Різання Зварювання Збирання Фарбування Свердління Гнуття
    | Вісь Корпус Кришка Кільце Шків Рама
cp1253 | Εργασία | Κοπή Συγκόλληση Βαφή Διάτρηση Έλεγχος Λείανση
    | Άξονας Βάση Καπάκι Γρανάζι Πλαίσιο Βίδα
cp1255 | הזמנה | חיתוך ריתוך צביעה הרכבה קידוח אריזה
    | ציר מכסה בורג מסגרת גלגל קפיץ
cp1256 | الطلب | قطع لحام طلاء تجميع ثقب فحص
    | عمود غطاء ترس إطار قاعدة صمام
cp874 | งาน | ตัด เชื่อม พ่นสี ประกอบ เจาะ กลึง
    | เพลา ฝาครอบ เฟือง โครง ฐาน สปริง
cp932 | 品名 | 切断 溶接 塗装 組立 プレス 穴あけ
    | シャフト 歯車 カバー 軸受 ねじ フレーム
gbk | 工件 | 切割 焊接 喷漆 装配 钻孔 检验
    | 齿轮 轴承 外壳 支架 法兰 螺栓
cp950 | 訂單 | 切割 焊接 噴漆 組裝 鑽孔 檢驗
    | 齒輪 軸承 外殼 支架 法蘭 螺栓
cp949 | 작업 | 절단 용접 도장 조립 검사 포장
    | 기어 베어링 커버 프레임 볼트 샤프트
"""


def tables(count, seed=0):
    """For each language, `count` pairs of a code page and a table that is not plain ASCII."""
    rng = random.Random(seed)
    for line in LANGUAGES.strip().replace("\n   ", "").split("\n"):
        code_page, corner, machines, jobs = line.split(" | ")
        made = 0
        while made < count:
            headings = [rng.choice([corner, "Job"])]
            headings += rng.sample(machines.split(), rng.randint(2, 5))
            stems = jobs.split() if rng.random() < 0.5 else ["J"]
            rows = [
                [f"{rng.choice(stems)} {j}", *(str(rng.randint(1, 99)) for _ in headings[1:])]
                for j in range(1, rng.randint(4, 30))
            ]
            text = "\r\n".join(map(rng.choice(",;\t").join, [headings, *rows]))
            if not text.isascii():
                made += 1
                yield code_page, text


if __name__ == "__main__":
    from collections import Counter

    from charset_normalizer import from_bytes

    from learnsched.io.text.decoding import decode

    corpus = [(name, text, text.encode(name)) for name, text in tables(50)]
    names = [*dict.fromkeys(name for name, _, _ in corpus)]
    readers = {
        "ours": lambda data: decode(data, None, []).replace("\n", "\r\n"),
        "charset-normalizer": lambda data: str(from_bytes(data).best()),
        "limited to these code pages": lambda x: str(from_bytes(x, cp_isolation=names).best()),
    }
    for label, reader in readers.items():
        right = Counter(name for name, text, data in corpus if reader(data) == text)
        print(f"{label}: {right.total()} of {len(corpus)}", {name: right[name] for name in names})
