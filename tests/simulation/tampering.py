"""A tiny fab and a tiny area, each with a sound log, and the changes that make those unsound.

Their times are constant or nearly so, so that each change breaks the rule that it is meant to.
"""

import json

# Cells are separated by commas here, and by tabs in the files.
FAB = {
    "tool.txt": """
        STNFAM,RULE,FWLRANK,STNCAP,STNQTY,STNFAMLOC,SETUPGRP
        Wet,rule_HotLotFIRST,rank_HP;rank_FIFO,2,1,Fab
        Oven,rule_HotLotFIRST,rank_HP;rank_FIFO,,1,Fab
        Beam,rule_LSSU,rank_HP;rank_FIFO,,2,Fab,Gases""",
    "part.txt": """
        PART,ROUTEFILE,ROUTE
        chip,route.txt,r""",
    "route.txt": """
        ROUTE,STEP,STNFAM,PDIST,PTIME,PTIME2,PTPER,BatchInterval,BATCHMN,BATCHMX,SETUP,FORSTEP,SVESTN,StepPercent,STEP_CQT,CQT
        r,1,Wet,uniform,10,5,per_lot,4,,,,,,,2,5
        r,2,Oven,constant,20,,per_batch,,50,50,,,,50
        r,3,Beam,constant,5,,per_lot,,,,boron,5,yes
        r,4,Wet,constant,5,,per_lot,,,,,,,50
        r,5,Beam,constant,5,,per_lot,,,,arsenic""",
    "order.txt": """
        LOT,PART,PRIOR,PIECES,START,RDIST,REPEAT,RUNITS,RPT#,LOTSPERRPT
        A,chip,10,25,01/01/18 00:00:00,constant,1,day,9,2""",
    "setup.txt": """
        CURSETUP,NEWSETUP,STIME,STUNITS
        ,boron,3,min
        boron,arsenic,2,min""",
    "setupgrp.txt": """
        SETUPGRP,SETUP,MINRUN
        Gases,boron,2""",
    "fromto.txt": """
        FROMLOC,TOLOC,DDIST,DTIME,DTIME2,DUNITS
        Fab,Fab,uniform,2,1,min""",
    "downcal.txt": """
        DOWNCALNAME,DOWNCALTYPE,MTTFDIST,MTTF,MTTRDIST,MTTR,MTTR2
        faults,mttf_by_cal,exponential,100,uniform,5,1""",
    "pmcal.txt": """
        PMCALNAME,PMCALTYPE,MTBPM,MTTRDIST,MTTR,MTTR2
        tube,mtbpm_by_cal,1000,uniform,10,1
        bath,mtbpm_by_pieces,1000,uniform,6,1""",
    "attach.txt": """
        CALNAME,CALTYPE,RESTYPE,RESNAME,FOADIST,FOA
        faults,down,stnfam,Oven,exponential,100
        tube,pm,stnfam,Oven,constant,30
        bath,pm,stnfam,Wet,constant,50""",
}
FAB_LOG = """
    0,release,A#1,A,1,,
    0,release,A#2,A,1,,
    0,arrive,A#1,A,1,,
    0,arrive,A#2,A,1,,
    0,start,A#1,A,1,Wet#1,0
    4,start,A#2,A,1,Wet#1,0
    10,finish,A#1,A,1,Wet#1,
    12,arrive,A#1,A,2,,
    14,finish,A#2,A,1,Wet#1,
    14,maintain,,,,Wet#1,
    16,arrive,A#2,A,2,,
    16,start,A#1,A,2,Oven#1,0
    16,start,A#2,A,2,Oven#1,0
    20,resume,,,,Wet#1,
    22,fail,,,,Oven#1,
    27,resume,,,,Oven#1,
    41,finish,A#1,A,2,Oven#1,
    41,finish,A#2,A,2,Oven#1,
    41,maintain,,,,Oven#1,
    43,arrive,A#1,A,3,,
    43,start,A#1,A,3,Beam#1,3
    44,arrive,A#2,A,3,,
    51,resume,,,,Oven#1,
    51,finish,A#1,A,3,Beam#1,
    51,start,A#2,A,3,Beam#1,0
    53,arrive,A#1,A,5,,
    56,finish,A#2,A,3,Beam#1,
    56,start,A#1,A,5,Beam#1,2
    58,arrive,A#2,A,5,,
    63,finish,A#1,A,5,Beam#1,
    63,complete,A#1,A,5,,
    63,start,A#2,A,5,Beam#1,0
    68,finish,A#2,A,5,Beam#1,
    68,complete,A#2,A,5,,"""

AREA = {
    "area.json": json.dumps(
        {
            "reticle_transport": 2,
            "min_run": {"A": 3},
            "batch_limits": {"C": {"min": 2}},
            "machines": [
                {"id": "M", "recovery": 5, "downtime": [[40, 50]]},
                {"id": "N"},
                {"id": "F", "capacity": 3},
            ],
            "jobs": [
                {"id": "J", "recipe": "A", "times": {"M": 10}, "reticle": "R"},
                {"id": "K", "recipe": "A", "times": {"N": 10}, "reticle": "R", "arrival": 3},
                {"id": "H", "recipe": "B", "times": {"M": 20}, "hot": True},
                {"id": "S", "recipe": "C", "times": {"F": 10}, "arrival": -70},
            ],
        }
    )
}
AREA_LOG = """
    0,maintain,,,,M,
    0,release,J,J,1,,
    0,release,H,H,1,,
    0,release,S,S,1,,
    0,arrive,J,J,1,,
    0,arrive,H,H,1,,
    0,arrive,S,S,1,,
    3,release,K,K,1,,
    3,arrive,K,K,1,,
    5,resume,,,,M,
    5,start,J,J,1,M,2
    17,finish,J,J,1,M,
    17,complete,J,J,1,,
    17,start,K,K,1,N,2
    18,start,H,H,1,M,0
    29,finish,K,K,1,N,
    29,complete,K,K,1,,
    38,finish,H,H,1,M,
    38,complete,H,H,1,,
    40,maintain,,,,M,
    50,resume,,,,M,
    50,start,S,S,1,F,0
    60,finish,S,S,1,F,
    60,complete,S,S,1,,"""

# The words of a fault, and the texts to replace in the log or in the fab's files.
FAB_FAULTS = {
    "time goes back": {"20,resume": "15,resume"},
    "there is no event": {"22,fail": "22,explode"},
    "there is no tool": {"43,start,A#1,A,3,Beam#1": "43,start,A#1,A,3,Beam#3"},
    "there is no order": {"0,release,A#2,A": "0,release,A#2,B"},
    "the next lot of A is A#2": {"0,release,A#2": "0,release,A#3"},
    "releases more than its 2 lots": {"day,9": "day,1", "22,fail,,,,Oven#1": "22,release,A#3,A,1,"},
    "but ordered for 1": {"00:00:00": "00:01:00"},
    "is never released": {"1,day,9": "1,hr,9"},
    "may not begin at step 2": {"0,release,A#1,A,1": "0,release,A#1,A,2"},
    "A#1 is not in the fab": {"68,complete,A#2": "68,complete,A#1"},
    "cannot start after its finish": {"43,arrive,A#1,A,3,,": ""},
    "is at step 3, not 4": {"43,start,A#1,A,3": "43,start,A#1,A,4"},
    "may not go from step 2 to step 4": {"43,arrive,A#1,A,3": "43,arrive,A#1,A,4"},
    "may not go from step 3 to step 2": {"53,arrive,A#1,A,5": "53,arrive,A#1,A,2"},
    # Step 2 has a StepPercent, but it closes a Q-time.
    "may not go from step 1 to step 3": {"12,arrive,A#1,A,2": "12,arrive,A#1,A,3"},
    "before its route's end": {"53,arrive,A#1,A,5": "51,complete,A#1,A,3"},
    "completes later than": {"68,complete": "69,complete"},
    "neither arrives nor completes": {"63,complete,A#1,A,5,,": ""},
    "the transport of A#1 takes 0.5": {"12,arrive": "10.5,arrive"},
    "the transport of A#2 takes 4": {"44,arrive": "45,arrive"},
    "Wet#1 is not qualified": {"43,start,A#1,A,3,Beam#1": "43,start,A#1,A,3,Wet#1"},
    "must use the same tool": {"56,start,A#1,A,5,Beam#1": "56,start,A#1,A,5,Beam#2"},
    "Beam#1 has no room": {"44,arrive,A#2,A,3,,": "44,arrive,A#2,A,3,,\n44,start,A#2,A,3,Beam#1,0"},
    "runs no batches": {"4,start,A#2": "0,start,A#2"},
    "before its interval ends": {"4,start,A#2": "3,start,A#2"},
    "passes the lot ahead": {"10,finish,A#1": "10,finish,A#2"},
    "where it did not start": {"51,finish,A#1,A,3,Beam#1": "51,finish,A#1,A,3,Beam#2"},
    "below its minimum of 50": {"16,start,A#2,A,2,Oven#1,0": ""},
    "above its maximum of 25": {",50,50,": ",25,25,"},
    "does not end with its batch": {"41,finish,A#2": "42,finish,A#2"},
    "takes 0, not 3": {"Beam#1,3": "Beam#1,0"},
    "takes 3, not 2": {"Beam#1,2": "Beam#1,3"},
    "breaks its minimum run of boron": {"Gases,boron,2": "Gases,boron,3"},
    "is processed for 4, not 5": {"68,finish": "67,finish"},
    "is processed for 25, not 20": {"22,fail,,,,Oven#1,": "", "27,resume,,,,Oven#1,": ""},
    "never finishes": {
        "68,finish,A#2,A,5,Beam#1,": "",
        "68,complete,A#2,A,5,": "99,fail,,,,Oven#1",
    },
    "takes a lot while it is stopped": {"16,arrive": "15,fail,,,,Oven#1,\n16,arrive"},
    "finishes while Oven#1 is stopped": {"27,resume,,,,Oven#1,": ""},
    "already stopped": {"43,arrive": "42,fail,,,,Oven#1,\n43,arrive"},
    "resumes without having stopped": {"22,fail,,,,Oven#1,": ""},
    "has no calendar of failures": {"22,fail,,,,Oven#1": "22,fail,,,,Wet#1"},
    "the repair of Oven#1 lasts 2": {"27,resume": "24,resume"},
    "is maintained while it holds a lot": {"22,fail": "31,maintain"},
    "the maintenance of Wet#1 lasts 8": {"20,resume": "22,resume"},
    "Oven#1 is not due": {"Oven,constant,30": "Oven,constant,45"},
    "Wet#1 is not due": {"Wet,constant,50": "Wet,constant,51"},
    "Oven#1 takes a lot although its maintenance is due": {"Oven,constant,30": "Oven,constant,15"},
    "Wet#1 takes a lot although its maintenance is due": {"Wet,constant,50": "Wet,constant,25"},
    "begins later than it could": {"14,maintain": "15,maintain"},
    "never begins": {"14,maintain,,,,Wet#1,": "", "20,resume,,,,Wet#1,": ""},
    "never ends": {"20,resume,,,,Wet#1,": ""},
}
AREA_FAULTS = {
    "K is released at 3, but ordered for 4": {'"arrival": 3': '"arrival": 4'},
    "N is not qualified": {"18,start,H,H,1,M": "18,start,H,H,1,N"},
    "the reticle R is in use": {"17,finish": "6,start,K,K,1,N,2\n17,finish"},
    "takes 0, not 2": {"K,1,N,2": "K,1,N,0"},
    "breaks its minimum run of A": {'"hot": true': '"hot": false'},
    "below its minimum of 2": {'"arrival": -70': '"arrival": -69'},
    "mixes B and C": {"18,start,H,H,1,M,0": "18,start,H,H,1,F,0\n18,start,S,S,1,F,0"},
    "would run into its downtime": {"18,start": "21,start"},
    "no downtime of M begins": {"40,maintain": "41,maintain"},
    "no downtime of M ends": {"50,resume": "49,resume"},
    "is processed for 12, not 9 to 11": {"60,": "62,"},
    "S never completes": {"60,complete,S,S,1,,": ""},
}


def _written(folder, files, log, changes):
    """The log's path. The fab's files are beside it."""
    texts = files | {"events.csv": "time,event,lot,order,step,tool,setup" + log}
    for old, new in changes.items():
        assert any(old in text for text in texts.values()), f"{old!r} is not there to change"
        texts = {name: text.replace(old, new) for name, text in texts.items()}
    for name, text in texts.items():
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        separator = "\t" if name.endswith(".txt") else ","
        (folder / name).write_text("\n".join(lines).replace(",", separator))
    return folder / "events.csv"


def tampered_fab(folder, changes):
    return folder, _written(folder, FAB, FAB_LOG, changes)


def tampered_area(folder, changes):
    return folder / "area.json", _written(folder, AREA, AREA_LOG, changes)
