"""Stored analyses made by hand, so that these tests do not depend on the analysis."""

import hashlib
from datetime import UTC, datetime, timedelta
from itertools import count

from coiltest.archive.entry import StoredAnalysis, StoredFile, digest

SITE = {"station": "Košice", "coil_id": "TL1", "coil_min_a": 20, "coil_max_a": 210}
_numbers = count()


def entry(tested_on=None, i_c_a=100.0, verdict="good", *, u95=0.1, file=None, result=None, **site):
    """Each is stored a second after the one before, in 2030."""
    number = next(_numbers)
    file = file or StoredFile(f"{number}.csv", hashlib.sha256(str(number).encode()).hexdigest())
    values = {"file": file.name, "kind": "sweep", "verdict": verdict, "checks": [], "findings": []}
    return StoredAnalysis(
        id=digest(number),
        stored=(datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=number)).isoformat(),
        files=(file,),
        options={
            "site": {k: v for k, v in (SITE | site | {"tested_on": tested_on}).items() if v is not None}
        },
        result=values
        | dict.fromkeys(["i_c_a", "i_res_a"], i_c_a and {"value": i_c_a, "u95": u95})
        | (result or {}),
    )
