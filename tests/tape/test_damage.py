"""However a valid file is damaged, the result is a pool or an InputError."""

import gzip
import io
import os
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import load_deal
from rmbs_lib.errors import InputError
from rmbs_lib.files.table import read_table
from rmbs_lib.tape.draft import draft_mapping
from rmbs_lib.tape.made_up import made_up_tape
from tests.tape.tapes import DEAL, as_boe, as_ecb, as_xml, pool_of, saved, split

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", "10"))  # raise it for a longer search
TAPE = made_up_tape(8, multi_part=0.5, arrears=0.3).astype(str)
JUNK = [
    *(
        "",
        " ",
        "ND1",
        "ND5",
        "-1",
        "0",
        "1e999",
        "1e17",
        "1e-300",
        "nan",
        "12,5",
        "1.234",
        "50%",
        "£",
        "text",
        "é",
        "\0",
    ),
    *("2026-13-45", "01/02/03", "1800-01-01", "2200-12-31", "Q5", "99999", "²", "٣", '"', "'", ",", ";", "\t", "\n"),
    *(
        "Total",
        "RREL30",
        "L0000001",
        "P0000001",
        "RDMD",
        "CHF",
        "[",
        "{",
        "]",
        "}",
        ": ",
        "- ",
        "&a",
        "*a",
        "~",
        "[]",
        "{}",
    ),
]


def as_bytes(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


FILES = {
    "esma.csv": TAPE.to_csv(index=False).encode(),
    "utf16.csv": TAPE.to_csv(index=False, sep="\t").encode("utf-16"),
    "ecb.csv": as_ecb(TAPE).to_csv(index=False, sep=";").encode(),
    "boe.csv": as_boe(TAPE).to_csv(index=False).encode(),
    "esma.xml": as_xml(TAPE).encode(),
    "esma.gz": gzip.compress(TAPE.to_csv().encode(), mtime=0),
    "esma.zip": as_bytes(lambda buffer: TAPE.to_csv(buffer, compression="zip")),
    "esma.xlsx": as_bytes(TAPE.to_excel),
    "esma.parquet": as_bytes(TAPE.to_parquet),
}


def damaged(data, dice):
    for _ in range(dice.randint(1, 3)):
        at, junk = dice.randrange(len(data) + 1), dice.choice(JUNK).encode()
        word = re.compile(rb"[\w.%-]*").match(data, at).end()
        data = dice.choice([
            data[:at],
            data[:at] + junk + data[at:],
            data[:at] + junk + data[word:],
            data[:at] + junk + data[word:],
            data[:at] + data[at + dice.randint(1, 200) :],
            data[:at] + bytes([dice.randrange(256)]) + data[at + 1 :],
            data + data[at:],
        ])  # fmt: skip
    return data


def with_junk(table, dice):
    table = table.copy()
    for _ in range(dice.randint(1, 3)):
        where = dice.choice([dice.randrange(len(table)), dice.randrange(len(table)), slice(None)])
        table.iloc[where, dice.randrange(table.shape[1])] = dice.choice([*JUNK[:6] * 6, *JUNK])
    return table.drop(columns=dice.sample(list(table), dice.randint(0, 3)))


def assert_sound(pool):
    needed = pool.loans[["balance", "rate", "original_ltv", "bullet", "age_months", "remaining_months"]]
    assert np.isfinite(needed.to_numpy(float)).all()
    assert (pool.loans["balance"] > 0).all()
    assert np.isfinite(pool.borrowers["value"]).all()
    assert set(pool.links["loan"]) == set(pool.loans.index)


@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes(name, tmp_path):
    dice, path = random.Random(name), tmp_path / name
    for _ in range(ROUNDS):
        path.write_bytes(damaged(FILES[name], dice))
        try:
            assert_sound(pool_of(path))
        except InputError as error:
            assert all(name in problem for problem in error.problems)


def test_parquet_text_that_is_not_utf8_is_refused(tmp_path):
    whole = as_bytes(lambda buffer: TAPE.to_parquet(buffer, compression=None))
    (path := tmp_path / "tape.parquet").write_bytes(whole.replace(b"L0000002", b"L000\xdb002"))
    with pytest.raises(InputError, match=r"tape\.parquet"):
        pool_of(path)


def test_a_workbook_damaged_within_its_archive(tmp_path):
    dice, path = random.Random(0), tmp_path / "tape.xlsx"
    with zipfile.ZipFile(io.BytesIO(FILES["esma.xlsx"])) as archive:
        parts = {name: archive.read(name) for name in sorted(archive.namelist())}
    for _ in range(3 * ROUNDS):
        name = dice.choice([name for name in parts if name.startswith("xl/") and "theme" not in name])
        with zipfile.ZipFile(path, "w") as archive:
            for part, data in (parts | {name: damaged(parts[name], dice)}).items():
                archive.writestr(part, data)
        with suppress(InputError):
            read_table(path)


@pytest.mark.parametrize("files", [1, 2])
def test_damaged_cells(files, tmp_path):
    dice, (loans, held) = random.Random(files), split(TAPE)
    for _ in range(2 * ROUNDS):
        with suppress(InputError):
            if files == 1:
                assert_sound(pool_of(with_junk(pd.concat([TAPE, TAPE[:1].assign(RREC4="P9")]), dice)))
            else:
                assert_sound(
                    pool_of(with_junk(loans, dice), collateral=saved(with_junk(held, dice), tmp_path / "held.csv"))
                )


def test_a_draft_of_any_table_is_a_mapping_that_awaits_confirmation(tmp_path):
    dice, path = random.Random(0), tmp_path / "tape.csv"
    for _ in range(ROUNDS):
        path.write_bytes(
            damaged(b"Loan,Balance,Rate,Status,Start Date\n1,100,3.5,OK,2020-01-01\n2,90,4,Late,2021-01-01\n", dice)
        )
        with suppress(InputError):
            saved(draft_mapping([read_table(path)]), tmp_path / "draft.yaml")
            with pytest.raises(InputError, match="still a draft"):
                pool_of(path, layout=tmp_path / "draft.yaml")


def test_damaged_deal_files(tmp_path):
    dice, path = random.Random(0), tmp_path / "deal.yaml"
    saved(TAPE, tmp_path / "loans.csv")
    for _ in range(5 * ROUNDS):
        path.write_bytes(damaged(DEAL.format(tape="loans.csv").encode(), dice))
        with suppress(InputError):
            assert_sound(load_deal(path).pool)
