-- %% [markdown]
-- # Patterns beyond water
-- The colour rule needs only the pattern of A. These are the two examples in the appendix of the
-- colorability paper.

-- %%
local dw = require "dowser"
local P = dw.pattern

---Try each set of sensors, and show the verdicts.
---@param a dowser.Pattern
---@param names string[] of the states
---@param trials integer[][]
local function try(a, names, trials)
  local function spell(states)
    local words = {}
    for i, state in ipairs(states) do
      words[i] = names[state]
    end
    return table.concat(words, " ")
  end
  local rows = { columns = { "sensors", "observable", "unobserved" } }
  for i, states in ipairs(trials) do
    local verdict = P.check(a, states)
    rows[i] = {
      sensors = spell(states),
      observable = verdict.observable and "yes" or "no",
      unobserved = spell(verdict.unobserved),
    }
  end
  dw.show(rows)
end

-- %% [markdown]
-- ## Masses, springs and dampers
-- Three masses hang in a chain from a wall. With positions q and velocities v, A = [0 I; K D]. K couples
-- each mass to its neighbours. Each mass has a damper whose constant may be anything, zero included.

-- %%
local springs = P.new { "**0", "***", "0**" }
local chain = P.blocks { { 0, P.diagonal(3) }, { springs, P.diagonal(3, "?") } }
print(chain)
try(chain, { "q1", "q2", "q3", "v1", "v2", "v3" }, { { 1 }, { 2 }, { 3 }, { 6 }, { 4, 5, 6 }, { 2, 4 } })

-- %% [markdown]
-- The position of either end mass is enough. The middle mass is not: it stands still while the outer two
-- swing against each other. Velocities alone miss a constant offset, since the pattern allows a singular K.
--
-- ## An RLC circuit
-- The states are the capacitor's voltage and the coil's current.

-- %%
local circuit = P.new { "0*", "**" }
print(circuit)
try(circuit, { "voltage", "current" }, { { 1 }, { 2 } })
print("Driven through the coil's equation, it is " .. tostring(P.controllable(circuit, { 2 })))
