"""Prints the least CPU seconds that pandas takes for each piece of work in frame_bench.lua, on rows.csv."""
import time
import timeit

import pandas

rows = pandas.read_csv("rows.csv")
for work in (
    lambda: rows.groupby("method", sort=False)["cost"].mean(),
    lambda: rows.groupby("seed", sort=False)["cost"].mean(),
    lambda: rows.groupby("pipe", sort=False)["cost"].sum(),
    lambda: rows.groupby(["method", "seed"], sort=False)["cost"].agg(["mean", "std", "min", "max"]),
    lambda: rows.groupby("seed", sort=False)["cost"].median(),
    lambda: pandas.read_csv("rows.csv").groupby("method", sort=False)["cost"].mean(),
):
    print(min(timeit.repeat(work, timer=time.process_time, number=1, repeat=5)))
