"""The words for yes and no, and for the states of lots and of tools."""

import re
from collections.abc import Collection

from problem.formats.tables.words.spelling import caseless, fold, word_set, words_of

_YES = word_set(
    "y,yes,true,t,1,x,ok,q,qual,qualified,on,enabled,allowed,released,ja,j,wahr,oui,si,o,v,是,可,예"
) | set("\u2713\u2714\u2611\u2705\u221a\u25cb\u25cf\u25ef\u3007\u25ce\u2022*+")
_NO = word_set(
    "n,no,false,f,0,nq,ng,not qualified,unqualified,disqualified,off,disabled,inhibit,inhibited,"
    "blocked,nein,falsch,non,否,不可"
) | set("\u2717\u2718\u2715\u274c\u00d7\u2610")
# Beside a circle or a tick, as is usual in East Asia, a cross means no.
TICKS = frozenset("ov\u2713\u2714\u221a\u25cb\u25cf\u25ef\u3007\u25ce")

_LOT_STATES = {
    "done": word_set(
        "done,complete,completed,finished,closed,shipped,scrap,scrapped,cancelled,canceled,"
        "terminated,merged,deleted,consumed,processed,tracked out,fertig,verschrottet,完了,完成,"
        "報廢,报废"
    ),
    "hold": word_set(
        "not released,not ready,not available,not dispatchable,do not run,"
        "hold,held,onhold,hld,blocked,block,locked,inhibit,inhibited,quarantine,quarantined,frozen,"
        "suspended,stopped,stop,paused,parked,bank,banked,mrb,inactive,unreleased,gesperrt,"
        "angehalten,bloqué,保留,扣留,暫停,暂停,ホールド,보류"
    ),
    "running": word_set(
        "running,run,processing,in process,inproc,in progress,tracked in,track in,started,on tool,"
        "in bearbeitung,läuft,処理中,加工中"
    ),
    "ready": word_set(
        "production,engineering,not on hold,no hold,off hold,not held,unhold,future hold,"
        "hold release,hold released,not started,"
        "ready,wait,waiting,queue,queued,in queue,active,released,release,available,open,ok,normal,"
        "idle,new,wip,transit,in transit,moving,transfer,incoming,arriving,arrived,staged,planned,"
        "created,go,wartend,wartet,bereit,frei,等待,待機,待ち,대기"
    ),
}
# With the states of SEMI E10 and their usual abbreviations.
_MACHINE_STATES = {
    "down": word_set(
        "out of order,out of production,production stop,scheduled down,unscheduled down,scheduled "
        "downtime,unscheduled downtime,not available,not ready,not scheduled,not in service,"
        "down,downtime,dwn,dn,engineering,eng,nonscheduled,non scheduled,unscheduled,sdt,udt,usd,"
        "nst,sd,ud,pm,maintenance,maint,repair,offline,off,unavailable,out of service,oos,fault,"
        "faulted,failed,failure,error,alarm,broken,breakdown,shutdown,inhibited,locked,blocked,"
        "disabled,inactive,hold,qual,qualification,calibration,decommissioned,mothballed,install,"
        "wait parts,waiting for parts,defekt,störung,wartung,ausfall,gesperrt,故障,停機,停机,當機,"
        "保養,고장"
    ),
    "busy": word_set(
        "productive,prd,prod,production,running,run,processing,busy,in use,in process,setup,"
        "produktiv,稼働"
    ),
    "up": word_set(
        "no wip,no product,no operator,waiting operator,not in use,waiting,wait,"
        "up,standby,stand by,sby,sb,idle,available,avail,ready,online,ok,free,active,operational,"
        "in service,enabled,normal,bereit,frei,verfügbar,待機,閒置,空闲"
    ),
}
_CALLED_OFF = word_set(
    "cancelled,canceled,done,complete,completed,closed,finished,deleted,void,rejected"
)
_BOOKED = word_set(
    "planned,scheduled,confirmed,approved,open,active,in progress,ongoing,started,due,pending,"
    "preventive,corrective,unplanned"
)
_QUEUED = word_set("wait,waiting,ready,queue,queued")
_FOR_A_TOOL = word_set(
    "for,to,in,at,tool,eqp,equipment,dispatch,process,processing,run,track,start"
)
_OF_A_TOOL = word_set(
    "tool,equipment,machine,in,under,for,scheduled,planned,unplanned,preventive,time"
)
_E10_DOWN = word_set("down,sdt,udt,usd,nst,sch,unscheduled,engineering,eng,non,nonscheduled")
_E10_UP = word_set("standby,sby,idle,productive,prd")
_NEGATIONS = word_set("not,no,non,off,nicht,kein")
_PAST_OR_FUTURE = word_set(
    "released,lifted,cleared,removed,future,next,release,was,after,complete,done"
)


def flag_of(text: str) -> bool | None:
    word = caseless(text).strip(". ")
    word = word if len(word) == 1 or word[:1] in "+-" or "." in word else fold(word)
    if word in _YES:
        return True
    return False if word in _NO else None


def _of_phrase(text: str, states: dict[str, frozenset[str]]) -> str | None:
    return next((state for state, phrases in states.items() if fold(text[:200]) in phrases), None)


def lot_state(text: str) -> str | None:
    """One of ready, hold, running and done. None if the text is unclear."""
    words = set(words_of(text))
    if state := _of_phrase(text, _LOT_STATES):
        return state
    if words & _LOT_STATES["hold"] or re.fullmatch("(?!thres).+hold", fold(text[:50])):
        return None if words & (_NEGATIONS | _PAST_OR_FUTURE) else "hold"
    # "Waiting for tool" is a queue, but "Waiting for process engineer" may be a hold.
    return "ready" if words & _QUEUED and words <= _QUEUED | _FOR_A_TOOL else None


def machine_state(text: str) -> str | None:
    """One of up, busy and down. None if the text is unclear."""
    if state := _of_phrase(text, _MACHINE_STATES):
        return state
    words = [word for word in words_of(text) if word not in _OF_A_TOOL]
    if not words or {"partial", "partially", "chamber", "due", "soon", "since", "was"} & set(words):
        return None
    # SEMI E10 names a state first and its detail after it, as in "Standby - no operator".
    are_down = [word in _MACHINE_STATES["down"] for word in words]
    if all(are_down) or (words[0] in _E10_DOWN and not _PAST_OR_FUTURE & set(words)):
        return "down"
    if words[0] in _E10_UP and not any(are_down):
        return _of_phrase(words[0], _MACHINE_STATES)
    return None


def downtime_state(text: str) -> str | None:
    """Whether a row of a downtime table holds ("down"), or is to be passed over ("none")."""
    if fold(text) in _CALLED_OFF:
        return "none"
    return "down" if fold(text) in _BOOKED or machine_state(text) == "down" else None


def qualification_state(text: str) -> str | None:
    state = "hold" if fold(text) == "expired" else lot_state(text)
    return {"ready": "yes", "hold": "no"}.get(state or "")


def mentions_hold(text: str) -> bool:
    telling = _LOT_STATES["hold"] - {"block", "stop", "bank"} | {"scrapped"}
    forbids = fold(text[:200]).startswith(("donotrun", "donotprocess"))
    return forbids or not telling.isdisjoint(words_of(text))


def mentions_down(text: str) -> bool:
    telling = {"down", "offline", "unavailable", "repair", "broken", "defekt"}
    return not telling.isdisjoint(words_of(text)) or machine_state(text) == "down"


# The words for the beginning of a run and for its end. A log that has several pairs is read by the
# first: a move may be only the arrival at a step.
_EVENT_PAIRS = tuple(
    (word_set(begins), word_set(ends))
    for begins, ends in (
        ("track in,tracked in,tkin,job in", "track out,tracked out,tkout,job out"),
        (
            "start,started,begin,process start,run start,start process,begin process",
            "end,ended,finish,finished,complete,completed,process end,run end,end process",
        ),
        ("in,move in,mvin", "out,move out,mvou,mvout"),
    )
)


def _event_word(text: str) -> str:
    return fold(text).removeprefix("lot").removesuffix("lot")


def is_abort(text: str) -> bool:
    """To cancel a hold is none."""
    undone = re.fullmatch(r"(?:cancell?(?:ed)?|undo)(.*)|(.*?)cancell?(?:ed)?", _event_word(text))
    what = undone and (undone[1] or undone[2] or "in")
    return "abort" in fold(text) or any(what in begins for begins, _ in _EVENT_PAIRS)


def events_among(texts: Collection[str]) -> dict[str, str]:
    """Those of a log's events that mean `in`, `out` or `abort`."""
    events = {text: "abort" for text in texts if is_abort(text)}
    for side, event in enumerate(("in", "out")):
        found = ([t for t in texts if _event_word(t) in pair[side]] for pair in _EVENT_PAIRS)
        events |= dict.fromkeys(next(filter(None, found), ()), event)
    return events
