"""The SQLite index. It holds nothing that the folder does not, so it may be deleted at any time."""

from __future__ import annotations

import sqlite3
import unicodedata
from collections.abc import Iterable
from typing import Any

from coiltest.archive.entry import StoredAnalysis, folded
from coiltest.model.errors import InputError

# Migration N takes the index from version N - 1 to N. Never edit a released one: append.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE analyses (
            id TEXT PRIMARY KEY, test TEXT NOT NULL, stored TEXT NOT NULL,
            file TEXT NOT NULL, sha256 TEXT NOT NULL,
            kind TEXT NOT NULL, verdict TEXT NOT NULL, limits TEXT, simulated INTEGER NOT NULL,
            coil TEXT NOT NULL, station TEXT, coil_id TEXT, tested TEXT, words TEXT NOT NULL,
            i_c_a REAL, i_res_a REAL, damping_pct REAL, coil_max_a REAL, warnings INTEGER NOT NULL,
            current INTEGER NOT NULL DEFAULT 0)""",
        "CREATE INDEX by_test ON analyses (test, stored)",
        "CREATE INDEX by_coil ON analyses (coil, current)",
        "CREATE TABLE coils (coil TEXT PRIMARY KEY, latest TEXT NOT NULL, tests INTEGER NOT NULL)",
    ),
)

_SHOWN = (
    "id, coil, station, coil_id, file, kind, verdict, limits, simulated, tested, stored,"
    " i_c_a, i_res_a, damping_pct, coil_max_a, warnings"
)
_FLEET = "FROM coils JOIN analyses USING (coil) WHERE id = latest AND instr(words, :words)"
_RANK = "CASE verdict WHEN 'bad' THEN 0 WHEN 'inconclusive' THEN 1 ELSE 2 END"
_WORST_FIRST = f"{_RANK}, warnings DESC, i_res_a / coil_max_a DESC, station, coil_id, id"
# The last moment at which a test can have been made: a day lasts to its end, and no test follows its storing.
_MADE_BY = "coalesce(tested || CASE length(tested) WHEN 10 THEN 'T24' ELSE '' END, stored)"

Row = dict[str, Any]


def version(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def migrate(db: sqlite3.Connection) -> None:
    """Bring the tables up to date, inside the caller's transaction."""
    found = version(db)
    if found > len(MIGRATIONS):
        raise InputError(
            "The archive's index was made by a newer coiltest. Install that version or a later one."
        )
    for number, statements in enumerate(MIGRATIONS[found:], found + 1):
        for statement in statements:
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {number}")


def add(db: sqlite3.Connection, entry: StoredAnalysis) -> None:
    result, site, first = entry.result, entry.site, entry.files[0]
    row = {
        "id": entry.id,
        "test": entry.test,
        "stored": entry.stored,
        "file": first.name,
        "sha256": first.sha256,
        "kind": entry.kind,
        "verdict": result["verdict"],
        "limits": result.get("limits"),
        "simulated": entry.simulated,
        "coil": entry.coil,
        "station": site.get("station"),
        "coil_id": entry.coil_name,
        "tested": entry.tested,
        "words": _searchable(f"{site.get('station') or ''}{entry.coil_name or ''}/{first.name}"),
        "i_c_a": entry.value("i_c_a"),
        "i_res_a": entry.value("i_res_a"),
        "damping_pct": entry.value("damping_pct"),
        "coil_max_a": site.get("coil_max_a"),
        "warnings": entry.warnings,
    }
    # SQLite refuses half a Unicode pair, and one such entry would block every rebuild.
    row = {key: v.encode(errors="replace").decode() if isinstance(v, str) else v for key, v in row.items()}
    db.execute(f"INSERT OR IGNORE INTO analyses ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
    _settle(db, entry.test)


def clear(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM analyses")
    db.execute("DELETE FROM coils")


def _settle(db: sqlite3.Connection, test: str) -> None:
    """A test's newest analysis stands for it, and a coil's latest test for the coil.

    Where the dates leave open which test is the latest, the worst of those stands.
    """
    db.execute(
        "UPDATE analyses SET current = (id = (SELECT id FROM analyses WHERE test = :test"
        " ORDER BY stored DESC, id LIMIT 1)) WHERE test = :test",
        {"test": test},
    )
    for (coil,) in db.execute("SELECT DISTINCT coil FROM analyses WHERE test = ?", [test]).fetchall():
        db.execute("DELETE FROM coils WHERE coil = ?", [coil])
        db.execute(
            "INSERT INTO coils SELECT coil, id, count(*) OVER () FROM analyses WHERE coil = ? AND current"
            f" ORDER BY {_MADE_BY} < coalesce(max(tested) OVER (), ''), {_RANK}, {_MADE_BY} DESC, stored DESC"
            " LIMIT 1",
            [coil],
        )


def ids(db: sqlite3.Connection) -> set[str]:
    return {row[0] for row in db.execute("SELECT id FROM analyses")}


def fleet(db: sqlite3.Connection, search: str, limit: int, offset: int) -> list[Row]:
    """Each coil's latest test, worst first."""
    query = f"SELECT {_SHOWN}, tests {_FLEET} ORDER BY {_WORST_FIRST} LIMIT :limit OFFSET :offset"
    return _rows(db.execute(query, {"words": _searchable(search), "limit": limit, "offset": offset}))


def verdict_counts(db: sqlite3.Connection, search: str) -> dict[str, int]:
    found = db.execute(f"SELECT verdict, count(*) {_FLEET} GROUP BY verdict", {"words": _searchable(search)})
    return {"bad": 0, "inconclusive": 0, "good": 0} | dict(map(tuple, found))


def tests_of(db: sqlite3.Connection, coil: str) -> list[str]:
    query = "SELECT id FROM analyses WHERE coil = ? AND current ORDER BY coalesce(tested, stored), stored"
    return [row[0] for row in db.execute(query, [coil])]


def analyses_of(db: sqlite3.Connection, test: str) -> list[Row]:
    return _rows(db.execute(f"SELECT {_SHOWN} FROM analyses WHERE test = ? ORDER BY stored DESC", [test]))


def newest_of_file(db: sqlite3.Connection, sha256: str) -> str | None:
    row = db.execute("SELECT id FROM analyses WHERE sha256 = ? ORDER BY stored DESC", [sha256]).fetchone()
    return str(row[0]) if row else None


def made_at(db: sqlite3.Connection, tested: str) -> list[str]:
    return [row[0] for row in db.execute("SELECT id FROM analyses WHERE tested = ? AND current", [tested])]


def _rows(found: Iterable[sqlite3.Row]) -> list[Row]:
    return [dict(row) | {"simulated": bool(row["simulated"])} for row in found]


def _searchable(text: str) -> str:
    """Without accents, so that a search for Kosice finds Košice."""
    return "".join(c for c in unicodedata.normalize("NFKD", folded(text)) if not unicodedata.combining(c))
