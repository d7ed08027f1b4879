"""What pandas makes of left.csv and right.csv in the current folder, as one CSV file for each question."""
import pandas

left, right = (pandas.read_csv(f"{name}.csv", float_precision="round_trip") for name in ("left", "right"))
groups = left.groupby(["word", "level"], sort=False, dropna=False)["value"]
answers = {}
for statistic in "count sum mean median std var sem min max first last".split():
    answers[statistic] = groups.agg(statistic).reset_index()
answers["quantile"] = groups.agg(lambda values: values.quantile(0.37)).reset_index()
answers["sort"] = left.sort_values(["word", "value"], ascending=[True, False], kind="stable")
answers["filter"] = left[left.value > 0].assign(twice=lambda frame: 2 * frame.value)
answers["drop_missing"] = left.dropna()
answers["fill_missing"] = left.fillna({"value": 0, "word": "none"})
keyed = left.dropna(subset="word")  # pandas pairs missing keys with each other
for how in "inner left right outer".split():
    answers[how] = keyed.merge(right.dropna(subset="word"), on=["word", "level"], how=how, suffixes=("", "_right"))
answers["pivot"] = keyed.pivot_table(index="word", columns="level", values="value", dropna=False).reset_index()
answers["unpivot"] = left.rename(columns={"value": "v"}).melt(["row", "word"], ["level", "v"], "name")
for name, answer in answers.items():
    answer.to_csv(f"{name}-answer.csv", index=False)
