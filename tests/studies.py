"""A made-up study: its events, and the roster of its subjects, and ways to save them."""

import numpy as np
import pandas as pd

ARMS = {"arm": "arm", "baseline": "a"}
SAVE = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
}


def study(seed, subjects=40, events=160):
    random = np.random.default_rng(seed)
    roster = pd.DataFrame({"id": np.arange(subjects) + 1})
    for name, labels in {"arm": "abc", "sex": "FM", "site": "pqrs", "safe": "YYYYN"}.items():
        roster[name] = random.choice(list(labels), subjects)
    roster["w"] = random.integers(1, 4, subjects)
    rows = pd.DataFrame({"id": random.integers(1, subjects - 4, events)})
    rows["term"] = random.choice(["rash", "cough", "rare"], events, p=[0.6, 0.35, 0.05])
    rows["model"] = random.choice(["old", "new"], events)
    rows["kept"] = random.choice(["Y", "N"], events, p=[0.9, 0.1])
    rows["ok"] = random.choice([1, 0, np.nan], events, p=[0.6, 0.3, 0.1])
    return rows, roster
