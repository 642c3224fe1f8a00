"""The headings that give a column its role, for each kind of table, and the names of sheets.

Phrases are listed with commas between them. Letter case, spaces and punctuation do not matter, and
neither do the filler words of `headings.py`, so "arrival" also covers "Planned Arrival Time".
"""

from itertools import product
from typing import Literal

from configs.mapping import Kind, SheetKind
from problem.formats.tables.words.roles import TIMES
from problem.formats.tables.words.spelling import fold
from problem.model.objective import TERMS

Vocabulary = dict[str, str]  # a folded phrase, and the role that it names

TableKind = Kind | Literal["plan", "history"]  # these are tables too, but of no instance


def _vocabulary(**roles: str) -> Vocabulary:
    phrases = {fold(word): role for role, words in roles.items() for word in words.split(",")}
    return {word: role for word, role in phrases.items() if word} | {fold(r): r for r in roles}


def _joined(firsts: str, seconds: str) -> str:
    """Each first word followed by each second one."""
    pairs = product(firsts.removesuffix(",").split(","), seconds.split(","))
    return ",".join(first + second for first, second in pairs) + ","


def _either_way(some: str, others: str) -> str:
    return _joined(some, others) + _joined(others, some)


_ID = ",id,name,no,nr,num,number,code"
_JOB = (
    _joined("job,lot,los,charge,lotto,lote", _ID)
    + "losnummer,批號,批号,ロット,ロットid,ロット番号,로트"
)
_TOOLS = "machines,tools,eqps,equipments,maschinen,anlagen"
_TOOL = "machine,tool,equipment,equip,eqp,eq,entity,resource,maschine,anlage"
_MACHINE = _joined(_TOOL, _ID) + "号機,équipement,macchina,機台,机台,設備,设备,装置,설비,"
# Other systems call a lot or a tool so, but beside a plainer heading these mean something else.
_WEAK_JOB = _joined("container,batch,work order,order,wo", _ID) + "id"
_WEAK_MACHINE = (
    _joined("work center,work centre,workstation,station,stn,asset,res", _ID) + "stnfam,"
)
WEAK = frozenset(map(fold, f"{_WEAK_JOB},{_WEAK_MACHINE}name,cycle time".split(","))) - {""}
_MACHINE += _WEAK_MACHINE
_ANY_TOOLS = f"{_TOOL},{_TOOLS}"
_RECIPE = _joined("recipe,rcp,rezept,recette,ricetta", _ID) + "ppid,配方,レシピ,레시피,"
_STATE = "state,status,stat,zustand,état,stato,estado,狀態,状态,状態,상태"
_UNIT = "unit,units,uom,unit of measure,einheit,單位,单位,単位,단위,basis,per"
_TIME = (
    _joined("processing,process,proc,run,machine,tool,recipe,cycle,operation,op,takt", "time")
    + _joined("processing,process,run", "duration")
    + "duration,minutes,rpt,pt,ptime,tpt,bearbeitungszeit,prozesszeit,laufzeit,dauer,zeit,durée,"
    "工時,工时,加工時間,加工时间,処理時間,처리시간"
)
_SETUP = "setup time,set up,changeover,changeover time,setup duration,stime,rüstzeit,段取り時間"

_QTIME = (
    "qtime,queue time,qt,cqt,qtimer,timer,time constraint,time link,queue timer,zeitbindung,"
    "koppelzeit,q時間,qタイム"
)
_LEFT = "left,remaining,remain,rem,rest,balance,to go,slack,margin,countdown,剩餘,剩余,残,残り,잔여"
_USED = "used,elapsed,spent,consumed,so far,actual"
_LIMIT = "limit,max,maximum,spec,allowed,window"
_EXPIRY = "expiry,expires,expire,expiration,expiring"
# These headings also say that the deadline is for the job's start.
_START_BY = (
    "start by,must start by,latest start,start before,start deadline,track in by,must track in by"
)
START_BY = frozenset(map(fold, _START_BY.split(",")))

_BATCH = "batch,batch size,batch qty,batch quantity,load,load size,boat load,chargengröße"
_BATCH_MIN = (
    _either_way("min,minimum,least", _BATCH) + "batchmn,mindestbeladung,min beladung,最小批量"
)
_BATCH_MAX = _either_way("max,maximum,most", _BATCH) + "batchmx,max beladung,最大批量,최대 배치"
_MIN_RUN = _joined("min,minimum", "run,run length,run size,run lots,campaign,lots per setup")
_LIMITS = {"batch_min": _BATCH_MIN, "batch_max": _BATCH_MAX, "min_run": _MIN_RUN}
# "In" is a filler in other headings, so these are spelled out.
_WHEN = ",time,date,datetime,timestamp,ts,dt"
_TRACKED = "track,tracked,move,moved"
_REAL = "process,run,actual"
_TRACK_IN = _joined(_joined(_TRACKED, "in"), _WHEN) + _joined(_REAL, "start")
_TRACK_OUT = _joined(_TRACKED, "out") + _joined(_REAL, "end,finish")

_OPTIONS = {  # the columns that say which machines can run a job, and how long they take
    "recipe": _RECIPE,
    "machine": _MACHINE + _joined("assigned,target", _TOOL),
    "machines": _joined(",qualified,available,eligible,allowed,capable,possible", _TOOLS)
    + _joined("qualified,available,eligible,allowed", _TOOL)
    + _joined(_TOOL, "list")
    + "qualified on,runs on",
    "time": _TIME,
    "setup": _SETUP,
    "unit": _UNIT,
    TIMES: "",
    **_LIMITS,
}
_HOLD = {
    "state": _STATE + "," + _joined("job,lot,wip,process,proc,processing,dispatch,release", _STATE),
    "hold": "on hold,held,blocked,locked,inhibit,inhibited,frozen,suspended,quarantine,stopped,"
    "scrapped,do not run,current hold count,gesperrt,sperre,保留,ホールド,"
    + _joined("hold,on hold,block", _STATE + ",code,reason,type,ind,indicator,comment"),
    "released": "dispatchable,runnable,schedulable,active,can run,ok to run,freigegeben,include",
    "hold_until": "held until,on hold until,hold end,hold release,not before,earliest start",
}
_STEP = (
    _joined("step,operation,oper,op,ope,stage,seq,sequence,route step,process step", _ID + ",seq")
    + "schritt,arbeitsgang,vorgang,工程,站點,站点,공정"
)
_ROUTE = _joined("route", _ID)
_RETICLE = _joined("reticle", _ID)
_OF_STEPS = {
    "transport": "transport time",
    "min_wait": "min wait,minimum wait,cooling time," + _joined("min,minimum", _QTIME),
    "qtime_after": _joined(_QTIME, "after,after step,from step"),
    "reticle": _RETICLE,
}
# Beside a Q-time, these headings give a due date. Alone, they give the deadline.
_DUE = "due,due date,due by,need by,needed by,customer due,termin,fällig,échéance,交期,納期,납기"
DUE = frozenset(map(fold, _DUE.split(",")))
_QTIME_LIMIT = (
    f"{_QTIME},max wait,max waiting time,max wait time,waiting limit,waiting time limit,"
    "wait limit,time limit,queue limit,q limit," + _either_way(_QTIME, _LIMIT)
)
JOBS = _vocabulary(
    job=f"{_JOB},{_WEAK_JOB}",
    overhead=_joined("overhead,fixed,load,loading,handling,load unload", "time") + "load unload",
    **_OPTIONS,
    **_HOLD,
    weight=_joined("priority,prio,pri,dispatch priority", ",class,level,code,weight,rank,score")
    + "rank,ranking,urgency,importance,priorität,priorité,gewicht,"
    "優先度,優先級,优先级,权重,權重,우선순위",
    hot="hot lot,rush,urgent,expedite,expedited,super hot,super hot lot,eilig",
    excess_weight="tardiness weight,late weight,qtime weight",
    pieces=_joined("wafer,wafers,wfr,wfrs", ",count,cnt,qty,quantity")
    + "qty,quantity,operation qty,pcs,lot size,no of wafers,number of wafers,num wafers,menge,"
    "stückzahl,scheiben,片數,片数,枚数,數量,数量,수량",
    size="",
    alternatives="",  # further machines, on which a job takes the same time
    arrival="arrive,arrives,arrived,arr,release,ready,eta,available,available from,queue in,"
    "queued,queued since,in queue since,waiting since,queue entry,enqueued,step entry,"
    "ankunft,arrivée,到達時間,到达时间,到着時刻,到着,도착",
    waited="time in queue,in queue,queued for,waiting for,queue age,time at step,time waited,"
    "elapsed," + _either_way(_QTIME + ",wait,wait time", _USED),
    deadline=f"{_DUE},limited waiting time,finish by,must finish by,complete by,frist,期限",
    due_date="",
    expiry=f"{_EXPIRY},{_START_BY},process by,must process by,ablauf,"
    + _either_way(_QTIME, _EXPIRY + ",deadline,end,ends,due,until,out,over,target"),
    time_left="remaining time,remaining,remain time,slack,restzeit,剩餘時間,剩余时间,残り時間,"
    + _joined(
        ",time,time left,time remaining,left,remaining",
        "to expiry,to expire,until expiry,to deadline",
    )
    + _joined("time", "to limit,to violation,to scrap,to breach,remaining")
    + _either_way(_QTIME, _LEFT)
    + _joined(_QTIME, "time left,time remaining")
    + _joined(_joined("time to,to", _QTIME), "violation,expiry,limit,breach")
    + "expires in,due in",
    qtime=_QTIME_LIMIT,
    qtime_start=_joined(_QTIME, "start,started,begin,since,from,trigger"),
    dedicated=_joined("dedicated,required,mandatory,only", _ANY_TOOLS)
    + "dedication,tool dedication,dedicated to,only on,must run on",
    excluded=_joined("excluded,inhibited,forbidden,blocked,banned,disqualified", _ANY_TOOLS)
    + "not on,exclude,tool inhibit",
    pinned="pinned to,pinned on,pin,pinned machine,pinned tool",
    running_on=_joined("current,running,running on,tracked in,track in", _TOOL)
    + _joined(_joined("current", _TOOL), _ID)
    + "on tool,running on",
    track_in=_TRACK_IN + "started,running since",
    track_out=_TRACK_OUT,
    expected_end=_joined("expected,estimated,planned,est", "end,finish,track out,move out"),
    step=_STEP,
    route=_ROUTE,
    route_step="",
    **_OF_STEPS,
    date="datum,日期,日付",
    ignore=_joined("last,previous,prev,next,from,source", f"{_TOOL},step,time")
    + "current step,current time,"
    + "parent lot,mother lot",
) | {"duedate": "deadline", "orderduedate": "due_date"}  # `settle_deadlines` tells the two apart
# In a list of holds, "Active" and any state are said of the hold.
HOLDS = _vocabulary(job=f"{_JOB},{_WEAK_JOB}", **_HOLD, ignore="") | _vocabulary(
    hold=f"state,released,{_HOLD['state']},{_HOLD['released']}"
)
TIMES_TABLE = _vocabulary(
    job=_JOB,
    **_OPTIONS,
    recipes="qualified recipes,recipe list",
    released=f"qualified,qual,qualification,qual status,enabled,active,allowed,{_STATE}",
    ignore="",
) | _vocabulary(batch_max="capacity,batch size,load size")
ROUTES = _vocabulary(
    route=_ROUTE, route_step=_STEP, **_OPTIONS, **_OF_STEPS, qtime=_QTIME_LIMIT, ignore=""
)
QTIMES = _vocabulary(
    route=_ROUTE,
    job=_JOB,
    qtime_after="after,after step,from,from step,start step",
    qtime_before="before,before step,to,to step,end step",
    qtime=f"max,limit,{_QTIME_LIMIT}",
    excess_weight="",
    unit=_UNIT,
    ignore="",
)
RETICLES = _vocabulary(
    reticle=_RETICLE,
    machine=_MACHINE + "location",
    recovery="available,available at,free,free at,busy until",
    ignore="",
)
BATCH_LIMITS = _vocabulary(
    recipe=_RECIPE,
    batch_min=f"min,minimum,least,min size,minimum size,{_BATCH_MIN}",
    batch_max=f"max,maximum,most,max size,maximum size,capacity,batch size,{_BATCH_MAX}",
    min_run=_MIN_RUN,
    ignore="",
)

_DOWN = "down,downtime,pm,maintenance,maint,outage,repair,unavailable,offline,stop,service,wartung"
_FROM = "from,start,starts,begin,begins,since,von,beginn,début,開始,开始,시작"
_TO = "to,until,till,end,ends,finish,stop,bis,ende,fin,終了,結束,结束,종료"
_WORKING = "shift,working,work,operating,staffed,schicht"
_PERIODS = {
    "downtime": _joined(_DOWN, ",s,window,slot,period,schedule") + "next pm",
    "start": _joined(f",{_DOWN},next pm,window", _FROM) + _joined("start of", _DOWN),
    "end": _joined(f",{_DOWN},next pm,window", _TO) + _joined("end of", _DOWN) + "completion",
    "length": _joined(f",{_DOWN},shift", "duration,dur,length,dauer") + "for",
    "repeat": _joined(f",{_DOWN}", "repeat,repeats,every,interval,frequency,freq,recurrence,cycle")
    + "recurring,repeat every,wiederholung",
    "repeat_until": "last date,valid until",
    "days": "day,weekday,weekdays,day of week,days of week,wochentag,"
    + _joined(f"{_WORKING},{_DOWN}", "days,day"),
    "date": "datum,日期,日付," + _joined(_DOWN, "date"),
    "unit": _UNIT,
    "shift": "shifts,calendar,opening hours," + _joined(_WORKING, "hours,time,times,window"),
    "shift_start": _joined(_WORKING, _FROM) + "opens,open from",
    "shift_end": _joined(_WORKING, _TO) + "closes,open until",
}
MACHINES = _vocabulary(
    machine=f"{_MACHINE}id,name,machines,tools,furnace,furnace id,ofen",
    recovery="available,available at,available from,available time,next available,available in,"
    "free,free at,free from,free in,next free,ready,ready at,ready time,ready in,busy until,"
    "back at,back,back up,up at,etr,eta,return,remaining time,time left,frei ab,verfügbar ab",
    available_until="available to,available till,up until",
    recipe=_RECIPE + _joined("loaded,current,last,initial,running", "recipe,setup,ppid") + "loaded",
    recipes=_joined(",qualified,allowed,released", "recipes") + "qualifications,recipe list",
    state=f"{_STATE},e10,condition,"
    + _joined(f"{_TOOL},e10,semi e10,new,working", _STATE + ",mode"),
    up="online,enabled,active,in service,usable,operational,availability",
    down="disabled,blocked,locked,inhibited,out of service,gesperrt",
    group=_joined(f",{_TOOL}", "group,family,set"),
    pinned="pinned jobs,pinned lots",
    pinned_batch="loaded batch,loaded lots,loaded jobs",
    capacity=_joined(",batch,load,boat,tube,furnace,max,maximum", "capacity,cap")
    + f"batch size,load size,boat size,kapazität,chargengröße,{_BATCH_MAX},"
    + "capacidad,capacité,capacità,容量,バッチサイズ",
    batch_min=_BATCH_MIN,
    run_count=_joined("lots,jobs,runs", "since setup,since change,since changeover,on recipe"),
    running_jobs=_joined("current,running", "lot,lots,job,jobs,lot id"),
    track_in=_TRACK_IN + "running since",
    setup=_SETUP,
    time="",  # mostly a rate, for the jobs that have no time of their own
    **_PERIODS,
    ignore=_joined("last,previous", _DOWN) + "last lot",
) | {"down": "downtime"}
DOWNTIME = _vocabulary(
    machine=_MACHINE + _TOOLS,
    state=f"{_STATE},type,kind",
    up="available,working",
    weekday_column="mon,monday,montag",  # any day of the week does, but one shows the header
    **_PERIODS,
    ignore="",
) | _vocabulary(
    start="down at,first day",
    end="back,back at,back up,up at,etr,return,available at,last day",
    downtime="when,time",
)
SHIFTS = {
    phrase: {"start": "shift_start", "end": "shift_end", "downtime": "shift"}.get(role, role)
    for phrase, role in DOWNTIME.items()
    if role not in ("state", "up")
} | _vocabulary(
    shift="hours",
    break_start=_joined("break,pause,lunch", _FROM),
    break_end=_joined("break,pause,lunch", _TO),
)
_BEFORE = (
    "from,previous,prev,old,current,cur,last,before,source,loaded,preceding,predecessor,outgoing,"
    "von,alt"
)
_AFTER = "to,next,new,after,target,following,successor,incoming,nach,neu"
SETUPS = _vocabulary(
    before=_either_way(_BEFORE, ",recipe,setup,ppid,rezept")
    + "前,変更前,切替前,précédente,precedente",
    after=_either_way(_AFTER, ",recipe,setup,ppid,rezept")
    + "後,后,変更後,切替後,suivante,successiva",
    recipe=_RECIPE,
    time=f"setup,{_SETUP},duration,minutes,dauer,zeit",
    machine=_MACHINE + _TOOLS,
    unit=_UNIT,
    times="",
    ignore="",
)
SCHEDULE = _vocabulary(
    job=_JOB,
    machine=_MACHINE,
    position="sequence,seq",
    batch="",
    step="",
    start="",
    end="",
    note="",
    ignore="",
)
HISTORY = _vocabulary(
    job=f"{_JOB},{_WEAK_JOB}",
    machine=_MACHINE,
    step=_STEP,
    recipe=_RECIPE,
    state="status,result,outcome",
    start=f"{_TRACK_IN},{_FROM},started,in,time in,in time,load time,"
    + _joined("tkin,mvin,job in,lot in", _WHEN),
    end=f"{_TRACK_OUT},{_TO},ended,finished,completed,out,time out,unload time,"
    + _joined("tkout,mvou,job out,lot out", _WHEN),
    event="activity,transaction,txn,action," + _joined("event,txn,transaction", "type,name"),
    event_time=_joined("event,txn,transaction", "time,date") + "timestamp,time,datetime",
    date="datum",
    ignore=_joined(_joined("planned,plan,scheduled,expected,estimated", "start,end,finish"), _WHEN),
)

VOCABULARIES: dict[TableKind, Vocabulary] = {
    "jobs": JOBS,
    "machines": MACHINES,
    "times": TIMES_TABLE,
    "qualifications": TIMES_TABLE,
    "setups": SETUPS,
    "downtime": DOWNTIME,
    "shifts": SHIFTS,
    "holds": HOLDS,
    "batch_limits": BATCH_LIMITS,
    "routes": ROUTES,
    "qtimes": QTIMES,
    "reticles": RETICLES,
    "plan": SCHEDULE,
    "history": HISTORY,
}
ROLES_OF_KIND = {kind: frozenset(words.values()) for kind, words in VOCABULARIES.items()}

_OF_SETUPS = ("after", "before", "machine")
_OF_TIMES = (("recipe", "job", "machine"),)
# A table needs one role of each group. The first group shows which row is its header.
NEEDED: dict[TableKind, tuple[tuple[str, ...], ...]] = {
    "jobs": (("job",),),
    "machines": (("machine",),),
    "times": _OF_TIMES,
    "qualifications": _OF_TIMES,
    "setups": ((*_OF_SETUPS, "time"), ("time", TIMES), _OF_SETUPS),
    "downtime": (("start", "end", "downtime", "date", "days", "weekday_column"),),
    "shifts": (("shift_start", "shift", "weekday_column"),),
    "holds": (("job",),),
    "batch_limits": (("recipe",), ("batch_max", "batch_min", "min_run")),
    "routes": (("route",), ("route_step",), ("recipe",)),
    "qtimes": (("qtime_after",), ("qtime_before",), ("qtime",)),
    "reticles": (("reticle",),),
    "plan": (("job",), ("machine",)),
    "history": (("job",), ("machine",), ("start", "event_time")),
}

# The setting that gives each term's weight. The setting `setup` is the length of a setup.
TERM_SETTINGS = {term: "setup_price" if term == "setup" else term for term in TERMS}

_SHEET_NAMES: dict[SheetKind, str] = {
    "jobs": "job,lots,lot,lot list,wip,queue,lose",
    "machines": f"{_ANY_TOOLS},furnaces,öfen," + _joined(_TOOL, "list,status,state,states"),
    "times": _joined(f",{_TIME},throughput,recipe", ",s,table,matrix") + "wph,rates",
    "qualifications": "qualification,quals,qual,qual matrix,qualification matrix,eligibility",
    "setups": "setup,setup times,setup time,setup matrix,changeovers,changeover,rüstzeiten",
    "downtime": _joined(_DOWN, ",s,plan,schedule,calendar"),
    "shifts": "shift,calendar,shift calendar,shift plan,working hours,schichten",
    "holds": "hold,on hold,held lots,hold list,lots on hold,hold lots",
    "batch_limits": "batch limit,batch sizes,batch size,batch rules,batching,load limits,"
    "min run,min runs,minimum run,minimum runs",
    "routes": "route",
    "qtimes": _joined(_QTIME, ",s,limits"),
    "reticles": "reticle",
    "settings": "options",
    "ignore": "help,readme,notes,instructions,legend",
}
SHEETS: dict[str, SheetKind] = {
    fold(name): kind
    for kind, names in _SHEET_NAMES.items()
    for name in (kind, *names.split(","))
    if len(name) > 1 and name not in ("table", "matrix")
}
