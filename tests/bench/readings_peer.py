"""Writes a long table of readings, or prints the CPU seconds that pandas takes to load it as one column a tag."""
import datetime as dt
import random
import sys
import time

import pandas as pd


def write(path, tags, times, order):
    rng, start = random.Random(1), dt.datetime(2024, 1, 1)
    dates = [str(start + dt.timedelta(minutes=15 * i)) for i in range(times)]
    names = [f"Logger {k:04}" for k in range(tags)]
    values = [f"{rng.uniform(20, 60):.2f}" for _ in range(10007)]
    if order == "tag":
        pairs = ((date, name) for name in names for date in dates)
    else:
        pairs = ((date, name) for date in dates for name in names)
    with open(path, "w") as file:
        file.write("time,tag,value\n")
        file.writelines(f"{date},{name},{values[i % len(values)]}\n" for i, (date, name) in enumerate(pairs))


def load(path):
    start = time.process_time()
    pd.read_csv(path, parse_dates=["time"]).pivot(index="time", columns="tag", values="value")
    print(time.process_time() - start)


if len(sys.argv) > 2:
    write(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
else:
    load(sys.argv[1])
