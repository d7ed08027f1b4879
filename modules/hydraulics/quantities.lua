-- The results that are numbers: what each belongs to, and its name in a CSV header.

---@type { name: string, of: "nodes"|"links", column: string }[]
return {
  { name = "heads", of = "nodes", column = "head" },
  { name = "pressures", of = "nodes", column = "pressure" },
  { name = "demands", of = "nodes", column = "demand" },
  { name = "served", of = "nodes", column = "served" },
  { name = "leaks", of = "nodes", column = "leak" },
  { name = "flows", of = "links", column = "flow" },
  { name = "losses", of = "links", column = "loss" },
  { name = "slopes", of = "links", column = "slope" },
  { name = "settings", of = "links", column = "setting" },
}
