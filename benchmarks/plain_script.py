"""What an engineer would write instead: pandas and lmfit, with no diagnosis or verdict."""

import json
import sys
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd


def resonance(x, i_c_a, i_w_a, u_res_v):
    return u_res_v * i_w_a / np.sqrt(i_w_a**2 + (x - i_c_a) ** 2)


MODEL = lmfit.Model(resonance)


def fit(setting_a, voltage_v):
    peak_a = setting_a[voltage_v.argmax()]
    return MODEL.fit(
        voltage_v, x=setting_a, i_c_a=peak_a, i_w_a=0.05 * peak_a, u_res_v=voltage_v.max()
    ).best_values


if __name__ == "__main__":
    path = Path(sys.argv[1])
    for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
        frame = pd.read_csv(file, comment="#")
        setting_a = (
            frame["setting_a"] if "setting_a" in frame else frame["current_a"] * 100 / frame["voltage_v"]
        )
        print(json.dumps({"file": file.name, **fit(setting_a.to_numpy(), frame["voltage_v"].to_numpy())}))
