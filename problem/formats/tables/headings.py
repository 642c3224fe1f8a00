"""The words that name a table's columns and a workbook's sheets."""

import re
import unicodedata
from functools import lru_cache

Vocabulary = dict[str, str]  # a folded word, and the role that it names

MINUTES_PER_UNIT = {
    unit: minutes
    for units, minutes in (
        ("s sec secs second seconds sek sekunden 秒 초", 1 / 60),
        ("m min mins minute minutes minuten 分 分鐘 分钟 분", 1.0),
        ("h hr hrs hour hours std stunden 時間 小時 小时 시간", 60.0),
        ("d day days tage 天 日", 1440.0),
    )
    for unit in units.split()
}
# After a space, one letter is no unit, or "Implanter D" would have one.
_UNIT = re.compile(
    r"[(\[] ?(?:in )?(\w{1,8})\b[^()\[\]/]*[)\]]$|(?:[ _/,-]in)?(?:[ _/,-]([a-z]{2,8})|_(h))$", re.I
)
_REMARK = re.compile(r"\([^()]*\)$|\[[^\[\]]*\]$")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Leave only letters and digits, in one case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def split_unit(heading: str) -> tuple[str, float | None]:
    """A heading without its unit of time, and the minutes in that unit."""
    plain = unicodedata.normalize("NFKC", heading)
    found = _UNIT.search(plain, max(0, len(plain) - 40))
    if (
        found
        and " per " not in found[0]
        and (minutes := MINUTES_PER_UNIT.get(found[found.lastindex or 0].lower()))
    ):
        return plain[: found.start()].rstrip(" _/,-") or heading, minutes
    return heading, None


def remark_of(heading: str) -> str:
    """What a heading has in brackets at its end."""
    found = _REMARK.search(unicodedata.normalize("NFKC", heading[:200]))
    return found[0] if found else ""


def role_of(heading: str, vocabulary: Vocabulary) -> str | None:
    bare = unicodedata.normalize("NFKC", split_unit(heading[:200])[0])
    return vocabulary.get(fold(bare)) or vocabulary.get(fold(_REMARK.sub("", bare)))


def _vocabulary(**roles: str) -> Vocabulary:
    return {fold(word): role for role, words in roles.items() for word in (role, *words.split(","))}


def _named(*things: str) -> str:
    endings = ("", "id", "name", "no", "nr", "number", "code")
    return ",".join(thing + ending for thing in things for ending in endings)


_JOB = _named("job", "lot", "los", "charge") + ",批號,批号,ロット,로트"
_MACHINE = _named("machine", "tool", "equipment", "eqp", "eq", "entity", "resource", "maschine")
_MACHINE += ",anlage,機台,机台,設備,设备,装置,설비"
_RECIPE = _named("recipe", "rezept") + ",ppid,配方,レシピ,레시피"

JOBS = _vocabulary(
    job=f"{_JOB},id",
    recipe=_RECIPE,
    weight="priority,prio,pri,lot priority,priority weight,priorität,gewicht,優先度,权重,權重",
    excess_weight="tardiness weight,late weight,qtime weight",
    pieces="wafers,wafer,wafer count,wafer qty,qty,quantity,pcs,lot size,no of wafers,"
    "number of wafers,片數,片数,枚数",
    arrival="arrival time,arrival date,arrive,arrives,arrived,arrived at,arrive time,release,"
    "release time,release date,ready,ready time,eta,ankunft,到達時間,到达时间,到着時刻",
    deadline="limited waiting time,due,due date,due time,due at,expiry,expires,expires at,"
    "expiry time,qtime deadline,qtime expiry,qtime end,qtime due,frist",
    qtime="queue time,qtime limit,queue time limit,qt,qt limit,max qtime,max queue time,max wait,"
    "max waiting time,waiting limit,waiting time limit,wait limit,time limit",
    machine=_MACHINE,
    machines="tools,qualified machines,qualified tools,available machines,available tools,"
    "available machine,eligible machines,eligible tools,machine list,tool list",
    time="processing time,process time,proc time,run time,duration,minutes,bearbeitungszeit",
    pinned="pinned to,pinned on,pin,pinned machine,pinned tool",
)
MACHINES = _vocabulary(
    machine=f"{_MACHINE},id,name,machines,tools",
    recovery="recovery time,available,available at,available from,available time,next available,"
    "free at,ready,ready at,ready time,busy until,back at",
    recipe=f"{_RECIPE},loaded recipe,current recipe,last recipe,initial recipe,loaded",
    pinned="pinned jobs,pinned lots",
    downtime="downtimes,down,maintenance,pm,pm window",
    start="down from,downtime from,downtime start,down start,pm start,maintenance start,from",
    end="down to,down until,downtime to,downtime end,down end,pm end,maintenance end,to",
)
DOWNTIME = _vocabulary(
    machine=_MACHINE,
    start="from,start time,begin,down from,downtime from,downtime start",
    end="to,until,end time,down to,down until,downtime to,downtime end",
)
SETUPS = _vocabulary(
    before="from,from recipe,recipe from,previous,previous recipe,von",
    after="to,to recipe,recipe to,next,next recipe,nach",
    time="setup,setup time,changeover,changeover time,duration,minutes,rüstzeit",
    machine=_MACHINE,
)
SCHEDULE = _vocabulary(
    job=_JOB, machine=_MACHINE, position="sequence,seq", start="start time", end="end time"
)
SHEETS = _vocabulary(
    jobs="job,lots,lot,lot list,wip,queue",
    machines="machine,tools,tool,tool list,equipment",
    setups="setup,setup times,setup matrix,changeovers,changeover",
    downtime="downtimes,maintenance,pm",
    settings="options",
    help="readme,notes,instructions",
)
# Columns that often hold numbers, and are seldom a machine.
_OTHER_WORDS = (
    "age area average avg batch bay carrier class col column comment cost count customer dose "
    "end energy fab field foup group hold hot index layer level line mask max mean min no node "
    "note nr op oper operation order owner param parameter part price product rank reticle "
    "rework route row setup shift size slack slot stage start status step sum temp temperature "
    "tilt total twist type unnamed value wait week yield "
)
OTHER_FACTS = frozenset(_OTHER_WORDS.split())


def is_known(heading: str) -> bool:
    return any(role_of(heading, each) for each in (JOBS, MACHINES, SETUPS))
